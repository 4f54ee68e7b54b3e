//! What a wrong name was probably meant to be.

use crate::model::error::Error;
use crate::model::words::quoted;

pub(crate) const CURLY_QUOTES: [char; 9] = ['“', '”', '„', '‟', '«', '»', '‘', '’', '″'];
/// Letters of other alphabets, and in the same order the Latin letters or digits that they look
/// like.
const FOREIGN: &str = "АВЕКМНОРСТХУІЈЅЗаеорсухіјѕΑΒΕΖΗΙΚΜΝΟΡΤΥΧο‐‑–—−";
const LATIN: &str = "ABEKMHOPCTXYIJS3aeopcyxijsABEZHIKMNOPTYXo-----";

fn shape_of(c: char) -> char {
    if c.is_ascii() {
        return c;
    }
    FOREIGN
        .chars()
        .zip(LATIN.chars())
        .find(|&(foreign, _)| foreign == c)
        .map_or(c, |pair| pair.1)
}

/// Equal for two names that a reader cannot tell apart.
pub(crate) fn skeleton(name: &str) -> String {
    let words: Vec<_> = name.split_whitespace().collect();
    words.join(" ").chars().map(shape_of).collect()
}

fn alphabet(c: char) -> &'static str {
    match c {
        '\u{400}'..='\u{52f}' => "Cyrillic",
        '\u{370}'..='\u{3ff}' => "Greek",
        '0'..='9' => "the digit",
        _ if c.is_alphabetic() => "Latin",
        _ => "the sign",
    }
}

/// Says how two names with the same skeleton differ.
pub(crate) fn difference(a: &str, b: &str) -> String {
    match a.chars().zip(b.chars()).find(|(x, y)| x != y) {
        Some((x, y)) if !x.is_whitespace() && !y.is_whitespace() => format!(
            "{} has {} {x} where {} has {} {y}",
            quoted(a),
            alphabet(x),
            quoted(b),
            alphabet(y)
        ),
        _ => format!(
            "{} and {} differ only in their spaces",
            quoted(a),
            quoted(b)
        ),
    }
}

/// The remedy for `wrong`, if one of `known` is close to it. `show` puts a name in its quotes.
fn closest(wrong: &str, known: &[impl AsRef<str>], show: fn(&str) -> String) -> Option<String> {
    // Nobody mistypes a name this long, and comparing it would be slow.
    if wrong.len() > 200 {
        return None;
    }
    let known = || {
        known
            .iter()
            .map(AsRef::as_ref)
            .filter(|name| name.len() <= 200)
    };
    let unquoted = wrong.trim_matches(CURLY_QUOTES);
    if unquoted != wrong && known().any(|name| name == unquoted) {
        return Some(format!(
            "the curly quotes are taken for part of the name: write {}",
            show(unquoted)
        ));
    }
    let shape = skeleton(wrong);
    if let Some(name) = known().find(|name| skeleton(name) == shape) {
        let how = difference(wrong, name);
        return Some(format!(
            "did you mean {}? They look alike, but {how}",
            show(name)
        ));
    }
    let small = wrong.to_lowercase();
    if let Some(name) = known().find(|name| name.to_lowercase() == small) {
        return Some(format!("upper and lower case differ: write {}", show(name)));
    }
    let fold = |name: &str| skeleton(&name.to_uppercase());
    let (folded, length) = (fold(wrong), wrong.chars().count());
    let allowed = (length / 3).clamp(1, 3);
    let misspelt = known()
        .filter(|name| name.chars().count().abs_diff(length) <= allowed)
        .map(|name| (strsim::osa_distance(&folded, &fold(name)), name))
        .filter(|&(distance, _)| distance <= allowed && distance < length)
        .min();
    let longer: Vec<_> = known()
        .filter(|name| {
            name.strip_prefix(wrong)
                .is_some_and(|rest| rest.starts_with([' ', '_', '.']))
                || name
                    .strip_suffix(wrong)
                    .is_some_and(|rest| rest.ends_with(['/', '_']))
        })
        .take(6)
        .map(show)
        .collect();
    match longer.is_empty() {
        true => misspelt.map(|(_, name)| format!("did you mean {}?", show(name))),
        false => Some(format!("did you mean {}?", longer.join(" or "))),
    }
}

fn unknown(
    message: String,
    wrong: &str,
    known: &[impl AsRef<str>],
    show: fn(&str) -> String,
) -> Error {
    const LISTED: usize = 32;
    let remedy = closest(wrong, known, show).unwrap_or_else(|| {
        let names: Vec<_> = known
            .iter()
            .take(LISTED)
            .map(|name| show(name.as_ref()))
            .collect();
        match known.len() {
            0 => "there are none to choose from".to_owned(),
            1..=LISTED => format!("choose from {}", names.join(", ")),
            count => format!(
                "choose from {} and {} more",
                names[..8].join(", "),
                count - 8
            ),
        }
    });
    Error::new(message).with_remedy(remedy)
}

/// The error `{complaint} "{wrong}"` for a name that is not among `known`, with the name that was
/// probably meant: one that looks alike, differs in case, or is spelt nearly the same.
pub fn unknown_name(
    complaint: &str,
    wrong: &str,
    known: impl IntoIterator<Item = impl AsRef<str>>,
) -> Error {
    let known: Vec<_> = known.into_iter().collect();
    unknown(
        format!("{complaint} {}", quoted(wrong)),
        wrong,
        &known,
        quoted,
    )
}

/// As [`unknown_name`], for a part of a name, or a pattern with `*`, that fits none of `known`.
pub fn unmatched(
    complaint: &str,
    pattern: &str,
    known: impl IntoIterator<Item = impl AsRef<str>>,
) -> Error {
    let known: Vec<_> = known.into_iter().collect();
    let fold = |text: &str| skeleton(&text.to_uppercase());
    let pieces: Vec<_> = pattern
        .trim_matches(CURLY_QUOTES)
        .split('*')
        .map(fold)
        .collect();
    let fits = |name: &&str| {
        let name = fold(name);
        pieces.iter().all(|piece| name.contains(piece))
    };
    let error = unknown_name(complaint, pattern, &known);
    match known.iter().map(AsRef::as_ref).find(fits) {
        Some(name) => error.with_remedy(format!(
            "{} nearly fits; check the case, the quotes, and Latin letters that look like \
             Cyrillic ones",
            quoted(name)
        )),
        None => error,
    }
}

/// As [`unknown_name`], for a keyword or a field.
pub(crate) fn unknown_word(what: &str, wrong: &str, known: &[&str]) -> Error {
    unknown(format!("unknown {what} `{wrong}`"), wrong, known, |word| {
        format!("`{word}`")
    })
}
