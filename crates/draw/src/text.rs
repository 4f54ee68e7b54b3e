//! How much room text takes, how it is escaped, and how quantities are written.

// Advance widths in hundredths of an em, rounded up, regular then bold. Arial, Helvetica and
// Liberation Sans share them. The tables start at U+0020 and U+0400.
const ASCII: [[u8; 95]; 2] = [
    [
        28, 28, 36, 56, 56, 89, 67, 20, 34, 34, 39, 59, 28, 34, 28, 28, 56, 56, 56, 56, 56, 56, 56,
        56, 56, 56, 28, 28, 59, 59, 59, 56, 102, 67, 67, 73, 73, 67, 62, 78, 73, 28, 50, 67, 56,
        84, 73, 78, 67, 78, 73, 67, 62, 73, 67, 95, 67, 67, 62, 28, 28, 28, 47, 56, 34, 56, 56, 50,
        56, 56, 28, 56, 56, 23, 23, 50, 23, 84, 56, 56, 56, 56, 34, 50, 28, 56, 50, 73, 50, 50, 50,
        34, 26, 34, 59,
    ],
    [
        28, 34, 48, 56, 56, 89, 73, 24, 34, 34, 39, 59, 28, 34, 28, 28, 56, 56, 56, 56, 56, 56, 56,
        56, 56, 56, 34, 34, 59, 59, 59, 62, 98, 73, 73, 73, 73, 67, 62, 78, 73, 28, 56, 73, 62, 84,
        73, 78, 67, 78, 73, 67, 62, 73, 67, 95, 67, 67, 62, 34, 28, 34, 59, 56, 34, 56, 62, 56, 62,
        56, 34, 62, 62, 28, 28, 56, 28, 89, 62, 62, 62, 62, 39, 56, 34, 62, 56, 78, 56, 56, 50, 39,
        28, 39, 59,
    ],
];
const CYRILLIC: [[u8; 96]; 2] = [
    [
        67, 67, 87, 55, 72, 67, 28, 28, 50, 106, 102, 86, 59, 73, 64, 72, 67, 66, 67, 55, 68, 67,
        93, 61, 72, 72, 59, 66, 84, 73, 78, 72, 67, 73, 62, 64, 77, 67, 74, 67, 92, 94, 80, 89, 66,
        72, 102, 73, 56, 58, 54, 37, 59, 56, 67, 46, 56, 56, 44, 59, 69, 56, 56, 55, 56, 50, 46,
        50, 83, 50, 58, 53, 81, 83, 63, 72, 53, 52, 75, 55, 56, 56, 56, 37, 52, 50, 23, 28, 23, 91,
        82, 56, 44, 56, 50, 56,
    ],
    [
        67, 67, 89, 57, 72, 67, 28, 28, 56, 110, 107, 88, 62, 73, 63, 72, 73, 72, 73, 57, 72, 67,
        91, 63, 72, 72, 62, 71, 84, 73, 78, 72, 67, 73, 62, 63, 86, 67, 74, 71, 101, 102, 87, 98,
        72, 72, 104, 72, 56, 62, 62, 42, 64, 56, 71, 50, 62, 62, 51, 64, 74, 61, 62, 61, 62, 56,
        49, 56, 88, 56, 62, 59, 84, 85, 73, 86, 62, 56, 86, 59, 56, 56, 62, 42, 56, 56, 28, 29, 28,
        97, 91, 62, 51, 62, 56, 61,
    ],
];

/// The width of `text` in ems. A letter outside the tables is taken to be wide, so that a label
/// may get too much room but not too little.
pub(crate) fn ems(text: &str, bold: bool) -> f64 {
    let weight = usize::from(bold);
    let hundredths = |letter: char| match letter {
        ' '..='~' => ASCII[weight][letter as usize - 0x20],
        '\u{400}'..='\u{45f}' => CYRILLIC[weight][letter as usize - 0x400],
        '\u{300}'..='\u{36f}' => 0,
        '−' | '–' | 'µ' | '·' | '°' => 60,
        'Ω' => 81,
        _ => 105,
    };
    text.chars().map(|c| f64::from(hundredths(c))).sum::<f64>() / 100.0
}

/// Breaks `text` at spaces into lines at most `width` ems wide. A longer word keeps its own line.
pub(crate) fn wrap(text: &str, width: f64, bold: bool) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if ems(line, bold) + ems(" ", bold) + ems(word, bold) <= width => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

/// Makes `text` safe as the content of an element or of a quoted attribute, in SVG and in HTML.
///
/// ```
/// assert_eq!(relayroom_draw::escape("<b>\"1&2\""), "&lt;b&gt;&quot;1&amp;2&quot;");
/// ```
pub fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            '\'' => safe.push_str("&#39;"),
            '\t' => safe.push_str("&#9;"),
            '\n' => safe.push_str("&#10;"),
            '\r' => safe.push_str("&#13;"),
            // XML has no way at all to write these.
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => safe.push('\u{fffd}'),
            _ => safe.push(letter),
        }
    }
    safe
}

/// `value` to at most `places` decimals, without trailing zeros.
pub(crate) fn decimal(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    let text = match places {
        0 => &text,
        _ => text.trim_end_matches('0').trim_end_matches('.'),
    };
    if text == "-0" { "0" } else { text }.to_owned()
}

/// `value` to about `digits` significant digits.
pub(crate) fn significant(value: f64, digits: i32) -> String {
    let whole = value.abs().max(1e-12).log10().floor() as i32 + 1;
    decimal(value, (digits - whole).clamp(0, 12) as usize)
}

/// A quantity as a plan gives it: `39 mA`, `1440 Ω`, `100 kΩ`.
pub(crate) fn quantity(value: f64, unit: &str) -> String {
    let (scale, prefix) = match value.abs() {
        size if size >= 1e6 => (1e6, "M"),
        size if size >= 1e4 => (1e3, "k"),
        size if size >= 1e-3 && unit == "Ω" => (1.0, ""),
        size if !(1e-12..0.1).contains(&size) => (1.0, ""),
        size if size >= 1e-3 => (1e-3, "m"),
        size if size >= 1e-7 => (1e-6, "µ"),
        _ => (1e-9, "n"),
    };
    format!("{} {prefix}{unit}", significant(value / scale, 3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cyrillic_is_measured_by_letter_not_by_byte() {
        assert_eq!(ems("РАВ", false), ems("PAB", false));
        assert!(ems("Щ", false) > 1.5 * ems("Г", false));
    }

    #[test]
    fn quantities_read_as_on_a_plan() {
        assert_eq!(quantity(0.0385, "A"), "38.5 mA");
        assert_eq!(quantity(1440.0, "Ω"), "1440 Ω");
        assert_eq!(quantity(100_000.0, "Ω"), "100 kΩ");
        assert_eq!(quantity(-0.0, "V"), "0 V");
    }
}
