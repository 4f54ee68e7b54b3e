//! Names and numbers as a reader is to see them.

use std::borrow::Cow;
use std::fmt::{self, Display};

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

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

/// "1 relay", "2 relays".
pub fn count(number: usize, noun: &str) -> impl Display {
    fmt::from_fn(move |f| write!(f, "{number} {noun}{}", if number == 1 { "" } else { "s" }))
}

/// A quantity to three figures or more, as a meter would show it: "2.50 A", "39.0 mA".
pub fn reading(value: f64, unit: &str) -> impl Display {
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

/// A sort key by which `station 2` comes before `station 10`.
pub fn natural(name: &str) -> Vec<(usize, String)> {
    let letters: Vec<char> = name.chars().collect();
    let runs = letters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| {
        (
            if run[0].is_ascii_digit() {
                run.len()
            } else {
                usize::MAX
            },
            run.iter().collect(),
        )
    })
    .collect()
}

/// A string in quotes, escaped as RON.
pub fn quoted(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 2);
    out.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            c if c.is_control() => out.extend(c.escape_default()),
            c => out.push(c),
        }
    }
    out.push('"');
    out
}

/// Text with composed letters, plain spaces, Unix line ends and no invisible characters, so that
/// what looks the same in an editor is the same.
pub fn normalized(text: &str) -> Cow<'_, str> {
    let clean = match text.is_ascii() {
        true => !text.contains('\r'),
        false => {
            text.chars().all(|c| plain(c) == Some(c))
                && is_nfc_quick(text.chars()) == IsNormalized::Yes
        }
    };
    match clean {
        true => Cow::Borrowed(text),
        false => Cow::Owned(
            text.replace("\r\n", "\n")
                .chars()
                .filter_map(plain)
                .nfc()
                .collect(),
        ),
    }
}

fn plain(c: char) -> Option<char> {
    match c {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}' => Some(' '),
        '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        _ => Some(c),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelt_out() {
        assert_eq!(printable("2КР\x1b[2J\n"), "2КР\\u{1b}[2J\\n");
    }

    #[test]
    fn quantities_keep_three_figures() {
        let shown =
            [2.5, -0.039, 0.9999, 1234.0, 2e-5, -1e-15].map(|x| reading(x, "A").to_string());
        assert_eq!(
            shown,
            ["2.50 A", "-39.0 mA", "1.00 A", "1234 A", "20.0 µA", "0 A"]
        );
    }
}
