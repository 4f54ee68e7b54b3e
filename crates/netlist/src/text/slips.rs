//! Names the slip of the keyboard behind a syntax error.

use super::parse::{number_end, skip_blank, word_end};
use super::tree::{Node, Token};
use crate::model::error::Error;
use crate::model::suggest::CURLY_QUOTES;

fn slip(message: impl Into<String>, remedy: impl Into<String>) -> Error {
    Error::new(message).with_remedy(remedy)
}

pub(crate) fn not_finite() -> Error {
    slip(
        "this is not a finite number",
        "give an ordinary number; leave out a part that is open",
    )
}

/// The error for a whole number at `at` that has a comma and more digits close behind it.
pub(super) fn decimal_comma(text: &str, at: usize) -> Option<Error> {
    let comma = number_end(text, at);
    let whole = &text[at..comma];
    let rest = text[comma..].strip_prefix(',')?;
    let fraction = &rest[..number_end(rest, 0)];
    let digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let mantissa = fraction.split(['e', 'E']).next()?;
    (digits(whole.trim_start_matches('-')) && digits(mantissa)).then(|| {
        let thousands = match fraction.len() == 3 && whole != "0" {
            true => format!(", or {whole}{fraction} if the comma marks thousands"),
            false => String::new(),
        };
        slip(
            format!("`{whole},{fraction}` has a decimal comma"),
            format!("use a decimal point: {whole}.{fraction}{thousands}"),
        )
    })
}

/// The error for a number at `at` that has a unit after it.
pub(super) fn unit(text: &str, at: usize) -> Option<Error> {
    let end = number_end(text, at);
    let number = &text[at..end];
    let rest = text[end..].trim_start_matches([' ', '\t']);
    if rest.starts_with(|c: char| c.is_ascii_digit()) {
        return Some(slip(
            "two numbers stand side by side",
            "write a number without spaces, as 1440; put a comma between two numbers",
        ));
    }
    let length = if rest.starts_with('%') {
        1
    } else {
        word_end(rest, 0)
    };
    let unit = &rest[..length];
    // A field or a step that follows is a missing comma instead.
    if unit.is_empty()
        || rest[length..]
            .trim_start_matches(' ')
            .starts_with([':', '('])
    {
        return None;
    }
    let mut letters = unit.chars();
    let prefixed = [
        "", "s", "A", "V", "H", "F", "W", "Ω", "ohm", "ohms", "Ohm", "Hz",
    ]
    .into_iter()
    .chain(["с", "А", "В", "Гн", "Ф", "Ом", "кФ"]);
    let (first, base) = (letters.next()?, letters.as_str());
    let power = match first {
        _ if unit == "m" || unit == "м" || !{ prefixed }.any(|known| known == base) => 0,
        'м' if base == "кФ" => -6,
        'm' | 'м' => -3,
        'u' | 'µ' | 'μ' => -6,
        'n' => -9,
        'k' | 'к' => 3,
        'M' | 'М' => 6,
        _ => 0,
    };
    let remedy = match format!("{number}e{power}").parse::<f64>() {
        Ok(value) if power != 0 => format!("numbers are SI, without prefixes: write {value}"),
        _ => "leave the unit out: numbers are SI, and a field's name gives the unit".to_owned(),
    };
    Some(slip(
        format!("the unit `{unit}` follows the number {number}"),
        remedy,
    ))
}

/// The error for a string that runs on beyond its line.
pub(super) fn open_string(contents: &str) -> Error {
    match contents
        .lines()
        .next()
        .is_some_and(|line| line.contains(CURLY_QUOTES))
    {
        true => slip(
            "this text ends in a curly quote",
            "use a straight quote: \"",
        ),
        false => slip("this text has no closing quote", "end it with \""),
    }
}

/// The place and cause of the error that stopped `ron` at `stopped`, inside the value `open`.
pub(super) fn diagnose(
    text: &str,
    stopped: usize,
    open: Option<&Node>,
    error: &ron::Error,
) -> (usize, Error) {
    let at = skip_blank(text, stopped);
    let closer = match open.map(|node| node.token) {
        Some(Token::List) => ']',
        Some(Token::Map) => '}',
        _ => ')',
    };
    let line_start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let in_quotes_before = text[line_start..at]
        .rfind(CURLY_QUOTES)
        .map(|found| line_start + found);
    let curly = || {
        slip(
            "a curly quote stands for a straight one",
            "use straight quotes: \"name\"",
        )
    };
    let error = match (error, text[at..].chars().next()) {
        (ron::Error::UnclosedBlockComment, _) => {
            let start = text[..stopped].rfind("/*").unwrap_or(0);
            return (
                start,
                slip("this comment is never closed", "end it with */"),
            );
        }
        (ron::Error::ExpectedStringEnd, _) => return (stopped, open_string(&text[stopped..])),
        (ron::Error::InvalidEscape(_), _) => slip(
            "a backslash starts no known escape",
            "write \\\\ for a backslash, or / in a path",
        ),
        (_, None) => match open {
            Some(node) => {
                let remedy = format!("the file ends first; add `{closer}`");
                return (
                    node.offset as usize,
                    slip("this bracket is never closed", remedy),
                );
            }
            None => slip(
                "there is nothing to read",
                "a file starts with `Circuit(format: 1,`",
            ),
        },
        (_, Some(c)) if CURLY_QUOTES.contains(&c) => curly(),
        (_, Some('\'' | '`')) => slip("a name is in single quotes", "use double quotes: \"name\""),
        (_, Some('−' | '–' | '—')) => {
            slip("a dash stands for a minus sign", "use the hyphen: -")
        }
        (_, Some('#')) => slip("`#` does not start a comment", "start a comment with //"),
        (_, Some(';')) => slip("a semicolon stands for a comma", "separate values with `,`"),
        (_, Some('=')) => slip("`=` stands for a colon", "write name: value"),
        (ron::Error::TrailingCharacters, _) => slip(
            "there is more text after the last closing bracket",
            "remove it, or look above for a bracket too many",
        ),
        (ron::Error::ExpectedMapColon, _) => slip("a colon is missing", "write name: value"),
        (_, Some(found @ (')' | ']' | '}'))) if found != closer => {
            let opened = open.map_or(0, |node| node.offset as usize);
            let line = text[..opened].matches('\n').count() + 1;
            slip(
                format!("`{found}` does not match the bracket opened on line {line}"),
                format!("close that with `{closer}` first"),
            )
        }
        (_, Some(',' | ')' | ']' | '}')) => {
            slip("a value is missing", "give one, or remove the comma")
        }
        _ if in_quotes_before.is_some() && text[line_start..at].ends_with('"') => {
            return (in_quotes_before.unwrap_or(at), curly());
        }
        (ron::Error::ExpectedComma, Some(':')) => slip(
            "a colon stands among plain values",
            "is a bracket above left open? If not: a map of names is written in braces, \
             {\"name\": value}, and a field's name has no quotes",
        ),
        (ron::Error::ExpectedComma, _) => {
            let last = text[..at].trim_end().len();
            let at = if text[last..at].contains('\n') {
                last
            } else {
                at
            };
            return (
                at,
                slip(
                    "a comma is missing",
                    format!("add `,`, or close with `{closer}`"),
                ),
            );
        }
        (ron::Error::SuggestRawIdentifier(word), _) => slip(
            format!("`{word}` has no quotes"),
            format!("a name is written \"{word}\""),
        ),
        (ron::Error::ExpectedIdentifier, Some('"')) => slip(
            "a text stands where a field's name should",
            "write a field as name: value, without quotes; is a bracket above left open?",
        ),
        (ron::Error::ExpectedFloat, _) => slip("this is not a number", "write it as 14.2 or 1e-6"),
        (error, Some(found)) => slip(
            format!("unexpected `{}`: {error}", found.escape_debug()),
            "write names in straight quotes, and commas between values",
        ),
    };
    (at, error)
}
