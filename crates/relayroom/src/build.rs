//! Circuits put together in code, in the words of the file format.
//!
//! ```
//! use relayroom::build::{Fields, at, minus, plus, via};
//! use relayroom::{Circuit, Simulation};
//!
//! let circuit = Circuit::builder("A line wire")
//!     .part("B", Fields::of("Battery").with("volts", 24).with("ohms", 0))
//!     .part("S", Fields::of("Switch").with("positions", ["on", "off"]))
//!     .part("line", Fields::of("Line").with("km", 10).with("ohms_per_km", 12))
//!     .path([plus("B"), at("S", "on"), via("line"), minus("B")])
//!     .build()?;
//! let amps = Simulation::settled(&circuit)?.amps("line")?;
//! approx::assert_relative_eq!(amps, 24.0 / 120.0, max_relative = 1e-9);
//! # Ok::<(), relayroom::Error>(())
//! ```

use std::fmt;

use relayroom_netlist::{Loader, quoted};

use crate::{Circuit, Error, Result};

/// Any value of the file format. Numbers, strings, arrays and pairs convert to it.
#[derive(Clone, Debug, PartialEq)]
pub struct Term(String);

fn joined(terms: impl IntoIterator<Item = impl Into<Term>>) -> String {
    terms
        .into_iter()
        .map(|term| term.into().0)
        .collect::<Vec<_>>()
        .join(", ")
}

impl Term {
    /// A value as it would be written in a file.
    pub fn ron(text: impl Into<String>) -> Term {
        Term(text.into())
    }

    /// `keyword(arguments…)`.
    pub fn call(keyword: &str, arguments: impl IntoIterator<Item = impl Into<Term>>) -> Term {
        Term(format!("{keyword}({})", joined(arguments)))
    }

    /// `[items…]`.
    pub fn list(items: impl IntoIterator<Item = impl Into<Term>>) -> Term {
        Term(format!("[{}]", joined(items)))
    }
}

macro_rules! terms {
    ($($type:ty: $write:expr),*) => {$(
        impl From<$type> for Term {
            fn from(value: $type) -> Term {
                Term($write(&value))
            }
        }
    )*};
}

terms!(f64: f64::to_string, i32: i32::to_string, bool: bool::to_string, &str: quoted, String: quoted);

impl<T: Into<Term>, const N: usize> From<[T; N]> for Term {
    fn from(items: [T; N]) -> Term {
        Term::list(items)
    }
}

impl<A: Into<Term>, B: Into<Term>> From<(A, B)> for Term {
    fn from((a, b): (A, B)) -> Term {
        Term::call("", [a.into(), b.into()])
    }
}

/// A keyword with named fields: a part or a rule.
#[derive(Clone, Debug)]
pub struct Fields(String, Vec<Term>);

impl Fields {
    /// `keyword()`.
    pub fn of(keyword: &str) -> Fields {
        Fields(keyword.to_owned(), Vec::new())
    }

    /// Adds `name: value`.
    pub fn with(mut self, name: &str, value: impl Into<Term>) -> Fields {
        self.1.push(Term(format!("{name}: {}", value.into().0)));
        self
    }
}

impl From<Fields> for Term {
    fn from(Fields(keyword, fields): Fields) -> Term {
        Term::call(&keyword, fields)
    }
}

macro_rules! elements {
    ($($function:ident $keyword:literal ($($name:ident),*);)*) => {$(
        #[doc = concat!("`", $keyword, "(", stringify!($($name),*), ")` in a path.")]
        pub fn $function($($name: &str),*) -> Term {
            Term::call($keyword, [$($name),*])
        }
    )*};
}

elements! {
    plus "Plus" (supply);
    minus "Minus" (supply);
    wire "Wire" (name);
    coil "Coil" (relay);
    winding "Winding" (part, name);
    via "Via" (part);
    front "Front" (relay);
    back "Back" (relay);
    normal "Normal" (relay);
    reverse "Reverse" (relay);
    at "At" (part, position);
}

/// `Flipped(element)` in a path.
pub fn flipped(element: Term) -> Term {
    Term::call("Flipped", [element])
}

/// `Parallel(branches)` in a path.
pub fn parallel(branches: impl IntoIterator<Item = Vec<Term>>) -> Term {
    Term::call(
        "Parallel",
        [Term::list(branches.into_iter().map(Term::list))],
    )
}

/// Gathers a circuit, starting from [`Circuit::builder`]. It displays as the circuit's file.
#[derive(Clone, Debug)]
pub struct Builder {
    title: String,
    parts: Vec<String>,
    paths: Vec<String>,
    cables: Vec<String>,
    rules: Vec<String>,
    scenarios: Vec<String>,
}

fn entry(name: &str, value: impl Into<Term>) -> String {
    format!("{}: {}", quoted(name), value.into().0)
}

impl Builder {
    pub(crate) fn new(title: &str) -> Builder {
        let (parts, paths, cables, rules, scenarios) = Default::default();
        Builder {
            title: title.to_owned(),
            parts,
            paths,
            cables,
            rules,
            scenarios,
        }
    }

    /// Adds a part.
    pub fn part(&mut self, name: &str, part: impl Into<Term>) -> &mut Builder {
        self.parts.push(entry(name, part));
        self
    }

    /// Adds a path.
    pub fn path(&mut self, items: impl IntoIterator<Item = Term>) -> &mut Builder {
        self.paths.push(Term::list(items).0);
        self
    }

    /// Adds a cable of named wires.
    pub fn cable(
        &mut self,
        name: &str,
        wires: impl IntoIterator<Item = impl Into<Term>>,
    ) -> &mut Builder {
        self.cables.push(entry(name, Term::list(wires)));
        self
    }

    /// Adds a rule.
    pub fn rule(&mut self, name: &str, rule: impl Into<Term>) -> &mut Builder {
        self.rules.push(entry(name, rule));
        self
    }

    /// Adds a scenario.
    pub fn scenario(&mut self, name: &str, steps: impl IntoIterator<Item = Term>) -> &mut Builder {
        self.scenarios.push(entry(name, Term::list(steps)));
        self
    }

    /// Checks the circuit exactly as a file would be checked.
    pub fn build(&self) -> Result<Circuit> {
        Loader::new()
            .parse("<built>", &self.to_string())
            .map(|circuit| Circuit::new(circuit, "<built>", None))
            .map_err(Error::of)
    }
}

impl fmt::Display for Builder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(
            f,
            "Circuit(\n    format: 1,\n    title: {},",
            quoted(&self.title)
        )?;
        for (opening, lines, closing) in [
            ("parts: {", &self.parts, '}'),
            ("paths: [", &self.paths, ']'),
            ("cables: {", &self.cables, '}'),
            ("rules: {", &self.rules, '}'),
            ("scenarios: {", &self.scenarios, '}'),
        ] {
            if !lines.is_empty() {
                writeln!(
                    f,
                    "    {opening}\n        {},\n    {closing},",
                    lines.join(",\n        ")
                )?;
            }
        }
        writeln!(f, ")")
    }
}
