//! What names and parameters mean at one place in the expanded circuit.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::datum::Datum;
use crate::limits;
use crate::model::error::{Error, Result};
use crate::model::source::Position;
use crate::model::suggest::unknown_word;
use crate::model::words::quoted;
use crate::text::tree::Value;

/// The keywords of nodes.
pub(super) const NODES: &[&str] = &["Wire", "Plus", "Minus", "Terminal", "Earth"];

/// A node by its full name, which has yet to be looked up.
#[derive(Clone, Debug)]
pub(super) enum NodeName {
    Wire(String),
    Earth,
    /// A part, and the name of one of its terminals.
    Terminal(String, Cow<'static, str>, Position),
}

/// What an instance has connected to a port.
#[derive(Clone, Debug)]
pub(super) enum Port {
    Node(NodeName),
    Part(String, Position),
}

/// The names of one instance.
#[derive(Default)]
pub(super) struct Space {
    /// Stands before each name to make it a full name: `west/`.
    pub prefix: String,
    pub ports: FxHashMap<String, Port>,
    /// The instance's full name, for messages.
    pub instance: String,
    /// Its sheet, numbered in the order of expansion.
    pub sheet: usize,
}

struct Variable {
    name: String,
    value: Datum,
    outer: Option<Rc<Variable>>,
}

/// What the whole load has used up.
#[derive(Default)]
struct Budget {
    spent: Cell<usize>,
    depth: Cell<usize>,
}

#[derive(Clone)]
pub(super) struct Scope {
    pub space: Rc<Space>,
    variables: Option<Rc<Variable>>,
    /// Braces in strings hold expressions.
    pub template: bool,
    budget: Rc<Budget>,
}

impl Scope {
    pub fn top() -> Scope {
        Scope {
            space: Rc::default(),
            variables: None,
            template: false,
            budget: Rc::default(),
        }
    }

    /// The scope inside a module, which sees none of its caller's variables.
    pub fn enter(&self, space: Space) -> Scope {
        Scope {
            space: Rc::new(space),
            variables: None,
            template: true,
            ..self.clone()
        }
    }

    /// The same variables among other names.
    pub fn moved_to(&self, space: Space) -> Scope {
        Scope {
            space: Rc::new(space),
            ..self.clone()
        }
    }

    pub fn template(&self) -> Scope {
        Scope {
            template: true,
            ..self.clone()
        }
    }

    /// The same names, for values that have been worked out already.
    pub fn literal(&self) -> Scope {
        Scope {
            template: false,
            ..self.clone()
        }
    }

    pub fn with(&self, name: &str, value: Datum) -> Scope {
        let variable = Variable {
            name: name.to_owned(),
            value,
            outer: self.variables.clone(),
        };
        Scope {
            variables: Some(Rc::new(variable)),
            ..self.template()
        }
    }

    fn variables(&self) -> impl Iterator<Item = &Variable> {
        std::iter::successors(self.variables.as_deref(), |variable| {
            variable.outer.as_deref()
        })
    }

    pub fn variable(&self, name: &str) -> Result<Datum> {
        match self.variables().find(|variable| variable.name == name) {
            Some(variable) => Ok(variable.value.clone()),
            None => {
                let known: Vec<_> = self.variables().map(|variable| &*variable.name).collect();
                Err(unknown_word("parameter", name, &known))
            }
        }
    }

    /// Adds to an error which instance, and which values, it arose with.
    pub fn explain(&self, error: Error) -> Error {
        error.within(|| {
            let mut facts: Vec<_> = (self.variables().take(6))
                .filter(|variable| variable.value.weight() < 4)
                .map(|variable| format!("{} = {}", variable.name, variable.value))
                .collect();
            facts.reverse();
            match (self.space.instance.as_str(), facts.join(", ")) {
                ("", facts) if facts.is_empty() => None,
                ("", facts) => Some(format!("with {facts}")),
                (name, facts) if facts.is_empty() => {
                    Some(format!("in the instance {}", quoted(name)))
                }
                (name, facts) => Some(format!("in the instance {}, with {facts}", quoted(name))),
            }
        })
    }

    /// Counts `units` against [`limits::EXPANSION`].
    pub fn spend(&self, units: usize) -> Result<()> {
        self.budget.spent.set(self.budget.spent.get() + units);
        if self.budget.spent.get() > limits::EXPANSION {
            return Err(Error::new(format!(
                "the circuit expands beyond the limit, which is room for {} relays",
                limits::PARTS
            ))
            .with_remedy("check the ranges of `For`, and modules or sequences that multiply"));
        }
        Ok(())
    }

    /// Expands something inside `value`, one level deeper.
    pub fn nested<T>(&self, value: Value, expand: impl FnOnce() -> Result<T>) -> Result<T> {
        let depth = self.budget.depth.get();
        if depth >= limits::DEPTH {
            let message = format!("this is nested over {} deep after expansion", limits::DEPTH);
            return Err(value.error(message, "use `For` rather than a chain of calls"));
        }
        self.spend(4).map_err(|error| error.at(value.position()))?;
        self.budget.depth.set(depth + 1);
        let result = expand();
        self.budget.depth.set(depth);
        result.map_err(|error| self.explain(error.at(value.position())))
    }

    /// The full name of something that is declared here. In a module, a name that starts with a
    /// slash is one of the top level.
    pub fn full<'a>(&self, name: Cow<'a, str>) -> Cow<'a, str> {
        match name.strip_prefix('/') {
            Some(outer) if !self.space.instance.is_empty() => Cow::Owned(outer.to_owned()),
            _ if self.space.prefix.is_empty() => name,
            _ => Cow::Owned([self.space.prefix.as_str(), &name].concat()),
        }
    }

    /// The full name of a part, or of something that starts with one, such as `K.polar`.
    pub fn part_name<'a>(&self, value: Value<'a>) -> Result<Cow<'a, str>> {
        let name = self.text(value)?;
        self.spend(self.space.prefix.len() / 32)?;
        if !self.space.ports.is_empty() {
            let ends = name.match_indices(['.', '/']).map(|(at, _)| at).take(8);
            for end in std::iter::once(name.len()).chain(ends) {
                if let Some(Port::Part(part, _)) = self.space.ports.get(&name[..end]) {
                    self.spend(part.len() / 32)?;
                    return Ok(Cow::Owned([part, &name[end..]].concat()));
                }
            }
        }
        Ok(self.full(name))
    }

    /// The node that `Wire(name)` means.
    pub fn wire_name(&self, value: Value) -> Result<NodeName> {
        let name = self.text(value)?;
        self.spend(self.space.prefix.len() / 32)?;
        match self.space.ports.get(&*name) {
            Some(Port::Node(node)) => Ok(node.clone()),
            Some(Port::Part(..)) => Err(value.error(
                format!(
                    "the port {} is given a part, but used as a wire",
                    quoted(&name)
                ),
                "connect it to Wire(…), Plus(…) or Minus(…) in the instance",
            )),
            None => Ok(NodeName::Wire(self.full(name).into_owned())),
        }
    }

    /// The node that a value is, if it is one.
    pub fn node(&self, value: Value) -> Result<Option<NodeName>> {
        let terminal = |part: Value, name| {
            Ok(NodeName::Terminal(
                self.part_name(part)?.into_owned(),
                name,
                part.position(),
            ))
        };
        let node = match value.keyword() {
            "Wire" => self.wire_name(value.arguments::<1>("\"name\"")?[0]),
            "Plus" => terminal(value.arguments::<1>("\"battery\"")?[0], "+".into()),
            "Minus" => terminal(value.arguments::<1>("\"battery\"")?[0], "-".into()),
            "Earth" => value.arguments("").map(|[]| NodeName::Earth),
            "Terminal" => {
                let [part, name] = value.arguments("\"part\", \"terminal\"")?;
                terminal(part, self.text(name)?.into_owned().into())
            }
            _ => return Ok(None),
        };
        node.map(Some)
    }
}
