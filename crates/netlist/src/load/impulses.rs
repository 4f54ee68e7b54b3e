//! The step that expects a train of impulses.

use super::reader::Reader;
use crate::model::error::Result;
use crate::model::scenario::{Action, Between, Impulse};
use crate::model::suggest::unknown_name;
use crate::text::tree::{Token, Value};

/// The fraction by which a plain length may be out, unless the step says.
const TOLERANCE: f64 = 0.1;
/// The longest wait for an impulse, unless the step says.
const PATIENCE_SECONDS: f64 = 10.0;

impl Reader<'_> {
    pub fn impulses(self, item: Value) -> Result<Action> {
        let ([part, state, lengths], [tolerance, patience]) = item.arguments_and(
            "\"part\", \"state\", [seconds, Gap(seconds), …], tolerance, patience",
        )?;
        item.refuse_decimal_comma()?;
        let tolerance = match tolerance {
            Some(given) if self.size(given, "the tolerance")? >= 1.0 => {
                return Err(
                    given.error("the tolerance is 1 or more", "give a fraction: 0.1 is 10 %")
                );
            }
            Some(given) => self.scope.number(given)?,
            None => TOLERANCE,
        };
        let mut train = Train {
            impulses: Vec::new(),
            tolerance,
        };
        train.add(self, lengths)?;
        if train.impulses.is_empty() {
            return Err(lengths.error("there are no impulses", "use Stays to expect none"));
        }
        Ok(Action::Impulses {
            condition: self.condition(part, state)?,
            train: train.impulses,
            patience: patience.map_or(Ok(PATIENCE_SECONDS), |time| self.seconds(time))?,
        })
    }
}

struct Train {
    impulses: Vec<Impulse>,
    tolerance: f64,
}

impl Train {
    fn add(&mut self, reader: Reader, item: Value) -> Result<()> {
        let scope = reader.scope;
        if item.token() == Token::List || scope.computed_tree(item)?.is_some() {
            item.refuse_decimal_comma()?;
            return scope.each(item, &mut |scope, item| {
                self.add(Reader { scope, ..reader }, item)
            });
        }
        match item.keyword() {
            "Gap" => {
                let gap = self.length(reader, item.arguments::<1>("seconds")?[0])?;
                match self.impulses.last_mut() {
                    Some(Impulse {
                        gap: slot @ None, ..
                    }) => *slot = Some(gap),
                    _ => return Err(item.error("a gap has no impulse before it", "put one first")),
                }
            }
            "Times" => {
                let [count, inner] = item.arguments("count, [seconds, …]")?;
                for _ in 0..reader.parse::<u16>(count)? {
                    scope.nested(item, || self.add(reader, inner))?;
                }
            }
            "Code" => {
                let [code, key] = item.arguments("\"SLS\", {\"S\": 0.13, \"L\": 0.4}")?;
                let meanings = key
                    .map()?
                    .map(|(sign, meaning)| Ok((scope.text(sign)?, meaning)));
                let meanings = meanings.collect::<Result<Vec<_>>>()?;
                for sign in scope.text(code)?.chars().map(String::from) {
                    scope.spend(meanings.len() / 16)?;
                    match meanings.iter().find(|(known, _)| *known == sign) {
                        Some(&(_, meaning)) => scope.nested(item, || self.add(reader, meaning))?,
                        None if sign == " " => {}
                        None => {
                            let known = meanings.iter().map(|(known, _)| known);
                            return Err(unknown_name("the key has no sign", &sign, known)
                                .at(code.position()));
                        }
                    }
                }
            }
            _ => self.impulses.push(Impulse {
                length: self.length(reader, item)?,
                gap: None,
            }),
        }
        Ok(())
    }

    fn length(&self, reader: Reader, item: Value) -> Result<Between> {
        match item.keyword() {
            "" => reader.seconds(item).map(|seconds| {
                Between(
                    seconds * (1.0 - self.tolerance),
                    seconds * (1.0 + self.tolerance),
                )
            }),
            "Between" => reader.between(item, |end| reader.seconds(end)),
            _ => Err(item.not_one_of("impulse", &["Between", "Gap", "Times", "Code"])),
        }
    }
}
