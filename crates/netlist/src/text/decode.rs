//! Files as people save them, turned into one clean form of text.

use std::borrow::Cow;
use std::str::FromStr;

use encoding_rs::{IBM866, KOI8_R, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251};

use crate::model::error::{Error, Result};
use crate::model::source::Location;
use crate::model::words::normalized;

/// The encoding of files that are not Unicode. Parses from a name such as `windows-1251`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Encoding> {
        match encoding_rs::Encoding::for_label_no_replacement(name.as_bytes()) {
            Some(encoding) => Ok(Encoding(encoding)),
            None => Err(Error::new(format!("unknown encoding {name:?}")).with_remedy(
                "use a name such as utf-8, utf-16, windows-1251, koi8-r, windows-1250 or ibm866",
            )),
        }
    }
}

/// Reads the bytes of the file `name` as [`normalized`] text.
///
/// UTF-8 and UTF-16 are recognised, with or without a byte-order mark. Anything else is read in
/// `encoding`. Without one it is an error that names the likely encoding, since a wrong guess
/// would garble names silently.
pub fn decode(name: &str, bytes: Vec<u8>, encoding: Option<Encoding>) -> Result<String> {
    let marked = encoding_rs::Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let text = match marked.or_else(|| unmarked_utf16(&bytes)) {
        Some(_) if bytes.starts_with(&[0xff, 0xfe, 0, 0]) => {
            return Err(Error::new(format!("{name} is in UTF-32")).with_remedy("save it as UTF-8"));
        }
        Some(encoding) => decode_as(name, &bytes, encoding)?,
        None => match (String::from_utf8(bytes), encoding) {
            (Ok(text), _) => text,
            (Err(error), Some(Encoding(encoding))) if encoding != UTF_8 => {
                decode_as(name, error.as_bytes(), encoding)?
            }
            (Err(error), _) => {
                return Err(not_utf8(
                    name,
                    error.as_bytes(),
                    error.utf8_error().valid_up_to(),
                ));
            }
        },
    };
    Ok(match normalized(&text) {
        Cow::Borrowed(_) => text,
        Cow::Owned(clean) => clean,
    })
}

/// In UTF-16 every other byte of ASCII is zero, and any netlist has plenty of ASCII.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |from| {
        start
            .iter()
            .skip(from)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > start.len() / 20 && odd > 4 * even => Some(UTF_16LE),
        (even, odd) if even > start.len() / 20 && even > 4 * odd => Some(UTF_16BE),
        _ => None,
    }
}

fn decode_as(name: &str, bytes: &[u8], encoding: &'static encoding_rs::Encoding) -> Result<String> {
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    if damaged {
        let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        return Err(
            Error::new(format!("the file is not valid {}", encoding.name()))
                .with_location(Location::new(name, &text, at))
                .with_remedy("mend the text and save it as UTF-8"),
        );
    }
    Ok(text.into_owned())
}

fn not_utf8(name: &str, bytes: &[u8], valid: usize) -> Error {
    if bytes.contains(&0) {
        return Error::new(format!("{name} is not a text file")).with_remedy("name a netlist");
    }
    let sample = &bytes[valid..bytes.len().min(valid + (1 << 16))];
    // What stands just before the first odd byte tells whether it starts a name.
    let likely = likely_encoding(&bytes[valid.saturating_sub(1)..valid + sample.len()]);
    let before = String::from_utf8_lossy(&bytes[..valid]);
    let text = format!("{before}{}", likely.decode_without_bom_handling(sample).0);
    let error = if before.chars().filter(|c| !c.is_ascii()).count() > 2 {
        Error::new("the file starts as UTF-8, but has other bytes here")
            .with_remedy("retype this text and save the file as UTF-8")
    } else {
        Error::new(format!(
            "the file is not UTF-8; it looks like {}",
            likely.name()
        ))
        .with_remedy(format!(
            "if the line above reads well, give `--encoding {}` or save the file as UTF-8; \
                 the usual encodings are windows-1251, koi8-r and windows-1250",
            likely.name().to_lowercase()
        ))
    };
    error.with_location(Location::new(name, &text, valid))
}

/// Accented Latin letters stand among plain ones, while Cyrillic ones stand together. Of the
/// Cyrillic code pages, the right one gives the common letters and capitals in their places.
fn likely_encoding(sample: &[u8]) -> &'static encoding_rs::Encoding {
    let pairs = |test: fn(u8, u8) -> bool| {
        sample
            .windows(2)
            .filter(|pair| test(pair[0], pair[1]) || test(pair[1], pair[0]))
            .count()
    };
    if pairs(|a, b| a >= 0x80 && b.is_ascii_alphabetic()) > pairs(|a, b| a >= 0x80 && b >= 0x80) {
        return WINDOWS_1250;
    }
    let score = |encoding: &&'static encoding_rs::Encoding| {
        let text = encoding.decode_without_bom_handling(sample).0;
        let (mut score, mut last) = (0, ' ');
        for c in text.chars() {
            let small = c.to_lowercase().next().unwrap_or(c);
            score += match c {
                _ if c.is_ascii() => 0,
                _ if !('а'..='я').contains(&small) => -4,
                _ if c.is_uppercase() && last.is_lowercase() => -6,
                // Relay names are in capitals.
                _ if c.is_uppercase() && (last == '"' || last.is_ascii_digit()) => 3,
                _ if "оеаинтсрвлкп".contains(small) => 2,
                _ if "ъёфщюцжйы".contains(small) => -1,
                _ => 0,
            };
            last = c;
        }
        score
    };
    [IBM866, KOI8_R, WINDOWS_1251]
        .into_iter()
        .max_by_key(score)
        .unwrap_or(WINDOWS_1251)
}
