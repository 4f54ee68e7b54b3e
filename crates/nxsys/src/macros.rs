//! Relay macros: templates in which a relay's number stands for that of an argument.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::read::{Form, Name, Tally, Value};
use crate::source::{Place, Result};

struct Macro {
    arguments: usize,
    template: Form,
}

#[derive(Default)]
pub(crate) struct Macros(BTreeMap<String, Macro>);

impl Macros {
    /// Whether the name was new. The first definition stands.
    pub fn define(&mut self, name: &str, arguments: usize, template: &Form) -> bool {
        let new = !self.has(name);
        self.0.entry(name.into()).or_insert_with(|| Macro {
            arguments,
            template: template.clone(),
        });
        new
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Whether a call of a known macro has the right number of arguments.
    pub fn check_call(&self, name: &str, given: &[Form], place: Place) -> Result<()> {
        let wanted = self.0[name].arguments;
        if given.len() != wanted {
            let noun = if wanted == 1 { "argument" } else { "arguments" };
            let cause = format!("macro {name} takes {wanted} {noun}, not {}", given.len());
            return Err(place.mistake(cause, "compare the call with its DEFRMACRO"));
        }
        Ok(())
    }

    /// What a call of a known macro stands for. Calls within the result are left as they are.
    pub fn expand(&self, name: &str, given: &[Form], tally: &mut Tally) -> Result<Form> {
        fill(&self.0[name].template, name, given, tally)
    }

    /// The shortest chain of calls by which a macro's template leads back to it.
    pub fn cycle<'a>(&'a self, name: &'a str) -> Option<Vec<&'a str>> {
        let mut callers = BTreeMap::new();
        let mut queue = VecDeque::from([name]);
        while let Some(caller) = queue.pop_front() {
            let mut called = BTreeSet::new();
            self.calls_in(&self.0.get(caller)?.template, &mut called);
            if called.contains(name) {
                let back = std::iter::successors(Some(caller), |one| callers.get(one).copied());
                let mut chain: Vec<_> = std::iter::once(name).chain(back).collect();
                chain.reverse();
                return Some(chain);
            }
            for next in called {
                callers.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    caller
                });
            }
        }
        None
    }

    fn calls_in<'a>(&self, form: &'a Form, called: &mut BTreeSet<&'a str>) {
        called.extend(
            form.call()
                .map(|(head, _)| head)
                .filter(|head| self.has(head)),
        );
        for item in form.list().unwrap_or_default() {
            self.calls_in(item, called);
        }
    }
}

fn fill(template: &Form, name: &str, given: &[Form], tally: &mut Tally) -> Result<Form> {
    let place = template.place;
    tally.count(place)?;
    let argument = |index: u32| {
        given.get((index as usize).wrapping_sub(1)).ok_or_else(|| {
            let remedy = "in a template, (arg 2) and the 2 of 2T both mean the second argument";
            place.mistake(format!("macro {name} has no argument {index}"), remedy)
        })
    };
    if let Some(("ARG", rest)) = template.call() {
        let index = rest
            .first()
            .and_then(Form::whole)
            .filter(|_| rest.len() == 1);
        return argument(index.ok_or_else(|| template.malformed("(arg 2)"))?).cloned();
    }
    let value = match &template.value {
        Value::List(items) => {
            let items = items.iter().map(|item| fill(item, name, given, tally));
            Value::List(items.collect::<Result<_>>()?)
        }
        Value::Name(relay) if relay.number != 0 => {
            let source = argument(relay.number)?;
            let number = source.whole().or(source.name().map(|name| name.number));
            let number = number.ok_or_else(|| {
                let cause = format!("{relay} in macro {name} needs a number from this argument");
                source
                    .place
                    .mistake(cause, "give a whole number or a relay name")
            })?;
            let letters = relay.letters.clone();
            Value::Name(Name { number, letters })
        }
        other => other.clone(),
    };
    Ok(Form { place, value })
}
