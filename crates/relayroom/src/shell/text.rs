//! Users' names made safe for each kind of output, and numbers made readable.

use std::borrow::Cow;
use std::fmt::{self, Display};

/// Text for one line of a terminal: control characters are spelt out.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    let spell = |c: char| {
        if c.is_control() {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(spell).collect()
}

/// A CSV field of text. An apostrophe keeps a spreadsheet from taking `=1+1` for a formula.
pub fn csv(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let guard = if is_formula { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// Text for an XML element or a quoted attribute.
pub fn xml(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\n' | '\t' => escaped.push(c),
            // XML 1.0 cannot hold these, even as references.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.extend(c.escape_default()),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// One word of a POSIX shell's command line.
pub fn shell_word(text: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.into(),
        false => format!("'{}'", text.replace('\'', r"'\''")).into(),
    }
}

/// "1 relay", "2 relays".
pub fn count(number: usize, noun: &str) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{number} {noun}{}", if number == 1 { "" } else { "s" }))
}

/// A quantity to three figures or more, as a meter would show it: "2.50 A", "39.0 mA".
pub fn quantity(value: f64, unit: &str) -> impl Display {
    fmt::from_fn(move |f| {
        let (scaled, prefix) = match value.abs() {
            0.9995.. => (value, ""),
            0.9995e-3.. => (value * 1e3, "m"),
            1e-8.. => (value * 1e6, "µ"),
            _ => return write!(f, "0 {unit}"),
        };
        let decimals = match scaled.abs() {
            99.95.. => 0,
            9.995.. => 1,
            _ => 2,
        };
        write!(f, "{scaled:.decimals$} {prefix}{unit}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        assert_eq!(csv("=1+1"), "'=1+1");
        assert_eq!(csv("-\"a\",b"), "\"'-\"\"a\"\",b\"");
        assert_eq!(
            xml("<a & \"b\">\x07"),
            "&lt;a &amp; &quot;b&quot;&gt;\\u{7}"
        );
        assert_eq!(printable("2КР\x1b[2J\n"), "2КР\\u{1b}[2J\\n");
    }

    #[test]
    fn quantities_keep_three_figures() {
        let shown =
            [2.5, -0.039, 0.9999, 1234.0, 2e-5, -1e-15].map(|x| quantity(x, "A").to_string());
        assert_eq!(
            shown,
            ["2.50 A", "-39.0 mA", "1.00 A", "1234 A", "20.0 µA", "0 A"]
        );
    }
}
