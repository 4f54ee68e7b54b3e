//! Numbers on the command line.

use std::ops::RangeInclusive;

/// Reads a finite number. The error names the slip, if it is a usual one.
pub fn number(text: &str) -> Result<f64, String> {
    let read = |text: &str| text.trim().parse().ok().filter(|it: &f64| it.is_finite());
    let pointed = text.replace(',', ".");
    let bare = pointed.trim_end_matches(|c: char| !c.is_ascii_digit());
    match read(text) {
        Some(number) => Ok(number),
        None if read(&pointed).is_some() => Err(format!("it has a decimal comma; write {pointed}")),
        None if read(bare).is_some() => {
            Err("leave the unit out: numbers are SI, without prefixes".into())
        }
        None => Err("it is not a number; write it as 14.2 or 1e-6".into()),
    }
}

/// Reads a number in a range.
pub fn within(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| match number(text)? {
        value if range.contains(&value) => Ok(value),
        _ => Err(format!(
            "give a number from {} to {}",
            range.start(),
            range.end()
        )),
    }
}

/// Reads a time on a scenario's clock, in seconds.
pub fn time(text: &str) -> Result<f64, String> {
    within(0.0..=1e9)(text)
}

/// Reads a count of at least 1, which may be written as 1e6.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let value = number(text)?;
    let count = (value >= 1.0 && value.fract() == 0.0).then(|| T::try_from(value as u64).ok());
    count
        .flatten()
        .ok_or_else(|| "give a whole number, 1 or more".into())
}

/// `NAME`, `NAME=VALUE` or `NAME=LOW..HIGH`.
pub fn parameter(text: &str) -> Result<(String, Option<RangeInclusive<f64>>), String> {
    // A part's name may hold an equals sign, but the name of a value after it cannot.
    let given = text.rsplit_once('=');
    let Some((name, range)) = given.filter(|(_, it)| {
        !it.rsplit_once('.')
            .is_some_and(|(_, last)| last.starts_with(char::is_alphabetic))
    }) else {
        return Ok((text.to_owned(), None));
    };
    let (low, high) = range.split_once("..").unwrap_or((range, range));
    match (number(low)?, number(high)?) {
        (low, high) if low <= high => Ok((name.to_owned(), Some(low..=high))),
        _ => Err("give the lower number first, as in B.volts=20..28".into()),
    }
}

/// As [`parameter`], with a value or a range.
pub fn range(text: &str) -> Result<(String, RangeInclusive<f64>), String> {
    let (name, range) = parameter(text)?;
    Ok((name, range.ok_or("give a range, as in B.volts=20..28")?))
}

/// How much a delay may scatter.
pub fn percent(text: &str) -> Result<f64, String> {
    match number(text)? {
        percent @ 0.0..=50.0 => Ok(percent),
        _ => Err("give a percentage from 0 to 50".into()),
    }
}
