//! The values that parameters and expressions have.

use std::fmt;
use std::rc::Rc;

use crate::limits;
use crate::model::error::{Error, Result};

/// The value of a parameter or an expression.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Datum {
    Number(f64),
    Text(Rc<str>),
    Bool(bool),
    /// The items, and the [`weight`](Datum::weight) and depth of the whole.
    List(Rc<[Datum]>, usize, usize),
    /// A list of pairs of key and value.
    Map(Rc<Datum>),
}

impl Datum {
    pub fn list(items: Vec<Datum>) -> Result<Datum> {
        let weight = 1 + items.iter().map(Datum::weight).sum::<usize>();
        let depth = 1 + items.iter().map(Datum::depth).max().unwrap_or(0);
        if weight > limits::LENGTH || depth > limits::NESTING {
            return Err(too_long());
        }
        Ok(Datum::List(items.into(), weight, depth))
    }

    /// The whole numbers from `first` to `last`; none if `last` is less.
    pub fn range(first: f64, last: f64) -> Result<Datum> {
        if first.fract() != 0.0 || last.fract() != 0.0 {
            return Err(
                Error::new(format!("the range from {first} to {last} has a fraction"))
                    .with_remedy("count in whole numbers, and scale them in an expression"),
            );
        }
        if last - first >= limits::LENGTH as f64 {
            return Err(too_long());
        }
        let count = (last - first + 1.0).max(0.0) as usize;
        Datum::list(
            (0..count)
                .map(|step| Datum::Number(first + step as f64))
                .collect(),
        )
    }

    /// How many values it would be if it were written out.
    pub fn weight(&self) -> usize {
        match self {
            Datum::Text(text) => 1 + text.len() / 16,
            Datum::List(_, weight, _) => *weight,
            Datum::Map(pairs) => pairs.weight(),
            _ => 1,
        }
    }

    fn depth(&self) -> usize {
        match self {
            Datum::List(_, _, depth) => *depth,
            Datum::Map(pairs) => pairs.depth(),
            _ => 0,
        }
    }

    pub fn wrong(&self, wanted: &str) -> Error {
        let found = match self {
            Datum::Text(text) => format!("the text {text:?}"),
            other => other.to_string(),
        };
        Error::new(format!(
            "expected {wanted}, but the expression gives {found}"
        ))
        .with_remedy("check the parameter's value: 2 is a number, \"2\" a text, [2] a list")
    }

    pub fn number(&self) -> Result<f64> {
        match self {
            Datum::Number(number) => Ok(*number),
            other => Err(other.wrong("a number")),
        }
    }

    pub fn truth(&self) -> Result<bool> {
        match self {
            Datum::Bool(truth) => Ok(*truth),
            other => Err(other.wrong("true or false")),
        }
    }

    /// The items of a list, the keys of a map, or the letters of a text.
    pub fn items(&self) -> Result<Rc<[Datum]>> {
        match self {
            Datum::List(items, ..) => Ok(items.clone()),
            Datum::Map(pairs) => pairs
                .items()?
                .iter()
                .map(|pair| pair.index(&ZERO))
                .collect(),
            Datum::Text(text) => Ok(text
                .chars()
                .map(|c| Datum::Text(c.to_string().into()))
                .collect()),
            other => Err(other.wrong("a list")),
        }
    }

    pub fn index(&self, key: &Datum) -> Result<Datum> {
        if let Datum::Map(pairs) = self {
            for pair in pairs.items()?.iter() {
                if let [known, value] = &*pair.items()?
                    && known.same(key)
                {
                    return Ok(value.clone());
                }
            }
            return Err(Error::new(format!("the map has no key {key}")).with_remedy("add it"));
        }
        let (items, index) = (self.items()?, key.number()?);
        match items.get(index as usize) {
            Some(item) if index >= 0.0 && index.fract() == 0.0 => Ok(item.clone()),
            _ => Err(
                Error::new(format!("a list of {} has no item {index}", items.len()))
                    .with_remedy("the first item is number 0"),
            ),
        }
    }

    /// A number equals the text that it would be written as, since names are often numbers.
    pub fn same(&self, other: &Datum) -> bool {
        match (self, other) {
            (number @ Datum::Number(_), Datum::Text(text))
            | (Datum::Text(text), number @ Datum::Number(_)) => number.to_string() == **text,
            _ => self == other,
        }
    }
}

pub(super) const ZERO: Datum = Datum::Number(0.0);

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            // Adding zero turns -0 into 0.
            Datum::Number(number) => write!(f, "{}", number + 0.0),
            Datum::Text(text) => f.write_str(text),
            Datum::Bool(truth) => write!(f, "{truth}"),
            Datum::List(items, ..) => {
                let items: Vec<_> = items.iter().map(Datum::to_string).collect();
                write!(f, "[{}]", items.join(", "))
            }
            Datum::Map(pairs) => pairs.fmt(f),
        }
    }
}

pub(super) fn too_long() -> Error {
    Error::new(format!(
        "a list or text is longer than the limit of {}",
        limits::LENGTH
    ))
    .with_remedy("check the ends of the range, and look for a value that keeps doubling")
}
