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
