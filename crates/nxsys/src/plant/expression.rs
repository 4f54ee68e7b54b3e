//! A relay's terms, read as a network of contacts.

use super::{Loader, nearest};
use crate::limits;
use crate::logic::Network;
use crate::read::{Form, Name, Value};
use crate::source::{Place, Result};

impl Loader {
    pub(super) fn terms(&mut self, terms: &[Form]) -> Result<Vec<Network<Name>>> {
        terms
            .iter()
            .map(|term| self.enter(term, Self::term))
            .collect()
    }

    fn term(&mut self, form: &Form) -> Result<Network<Name>> {
        match (&form.value, form.call()) {
            (Value::Name(name), _) => {
                self.count_contacts(1, form.place)?;
                Ok(Network::Contact(name.clone(), true))
            }
            (&Value::Number(bit), _) if bit == 0.0 || bit == 1.0 => Ok(Network::constant(bit == 1.0)),
            (Value::Symbol(symbol), _) => self.symbol(symbol, form.place),
            (Value::List(items), _) if items.is_empty() => Ok(Network::constant(false)),
            (_, Some(("AND", terms))) => Ok(Network::series(self.terms(terms)?)),
            (_, Some(("OR", terms))) => Ok(Network::parallel(self.terms(terms)?)),
            (_, Some(("NOT", [term]))) => Ok(self.enter(term, Self::term)?.negated()),
            (_, Some(("NOT", _))) => Err(form.malformed("(NOT term)")),
            (_, Some(("LABEL", rest))) => self.label(form, rest),
            (_, Some((head, _))) => Err(self.unknown(form, head, &["AND", "OR", "NOT", "LABEL"])),
            _ => Err(form.place.mistake(
                "expected a contact",
                "write a relay's name such as 4H or !4H, a label, or a list that starts with AND or OR",
            )),
        }
    }

    fn symbol(&mut self, symbol: &str, place: Place) -> Result<Network<Name>> {
        if let "T" | "NIL" = symbol {
            return Ok(Network::constant(symbol == "T"));
        }
        let Some((network, contacts)) = self.labels.get(symbol).cloned() else {
            let remedy = match nearest(symbol, self.labels.keys().map(String::as_str)) {
                Some(near) => format!("did you mean {near}?"),
                None => {
                    "a LABEL must come before its use, and a relay's name starts with digits".into()
                }
            };
            return Err(place.mistake(format!("unknown label {symbol}"), remedy));
        };
        self.count_contacts(contacts, place)?;
        Ok(network)
    }

    fn label(&mut self, form: &Form, rest: &[Form]) -> Result<Network<Name>> {
        let name = rest
            .first()
            .and_then(Form::symbol)
            .filter(|_| rest.len() > 1);
        let name = name.ok_or_else(|| {
            form.malformed("(LABEL name terms…), with a name that starts with a letter")
        })?;
        let network = Network::series(self.terms(&rest[1..])?);
        if network.depth() > limits::NESTING {
            let cause = format!("labels are nested more than {} deep", limits::NESTING);
            return Err(form.place.mistake(cause, "make one of them a relay"));
        }
        let mut contacts = 0;
        network.each(&mut |_| contacts += 1);
        // The copy that is kept takes room too.
        self.count_contacts(contacts, form.place)?;
        self.labels.insert(name.into(), (network.clone(), contacts));
        Ok(network)
    }

    fn count_contacts(&mut self, more: usize, place: Place) -> Result<()> {
        self.contacts += more;
        if self.contacts > limits::CONTACTS {
            let cause = format!(
                "the plant expands to more than {} contacts",
                limits::CONTACTS
            );
            return Err(place.mistake(cause, "look for macros or labels that multiply each other"));
        }
        Ok(())
    }
}
