//! What an import has to tell besides the netlist.

use std::collections::BTreeMap;

use crate::source::{Place, Sources};

#[derive(Default)]
pub(crate) struct Notes {
    /// Each kind of form that was passed over, how often, and where first.
    forms: BTreeMap<String, (usize, Place)>,
    skipped: Vec<String>,
}

impl Notes {
    /// One of a kind of form was passed over.
    pub fn skip(&mut self, kind: &str, place: Place) {
        self.forms.entry(kind.into()).or_insert((0, place)).0 += 1;
    }

    /// Something was passed over that deserves a line of its own.
    pub fn skipped(&mut self, line: String) {
        self.skipped.push(line);
    }

    pub fn lines(&self, sources: &Sources) -> Vec<String> {
        let forms = self
            .forms
            .iter()
            .map(|(kind, &(count, first))| match count {
                1 => format!("{kind} at {}", sources.cite(first)),
                _ => format!("{kind}, {count} times from {}", sources.cite(first)),
            });
        self.skipped.iter().cloned().chain(forms).collect()
    }
}
