//! Ways to make a circuit's rules stronger. They are not warnings: nothing is wrong as it stands.

use crate::model::circuit::Netlist;
use crate::model::error::{Error, Warning};
use crate::model::railway::StandardRules;
use crate::model::source::Position;
use crate::model::words::quoted;

impl Netlist {
    /// What would let the rules catch more. The codes are `standard-rules`, `aspect-order` and
    /// `no-train`.
    pub fn suggestions(&self) -> Vec<Warning> {
        let suggest = |code, position, message: &str, remedy: &str| Warning {
            code,
            details: self.error_at(position, Error::new(message).with_remedy(remedy)),
        };
        let layout = &self.railway.layout;
        let points = layout.pieces.iter().filter(|it| it.blades.is_some());
        let Some(standard) = &self.railway.standard_rules else {
            // A track that gives no rule, or too many, would refuse the line.
            let rules = || StandardRules::new(Position::NOWHERE).derive(self);
            let wanted =
                points.count() + layout.posts.len() > 0 && rules().is_ok_and(|it| !it.is_empty());
            let first = layout.pieces.iter().map(|it| it.position).min();
            let message = "the standard rules of this track are not switched on";
            let remedy = "add `standard_rules: FromTrack(),` to the circuit";
            let first = first.filter(|_| wanted);
            return Vec::from_iter(first.map(|at| suggest("standard-rules", at, message, remedy)));
        };
        let mut suggestions = Vec::new();
        for signal in standard.unranked.iter().map(|&key| &self.parts[key]) {
            let name = quoted(&signal.name);
            let message =
                format!("no aspect of {name} is known to promise anything of the next signal");
            let remedy = "say what its aspects promise: FromTrack(promises: {\"aspect\": […]})";
            suggestions.push(suggest("aspect-order", signal.position, &message, remedy));
        }
        if layout.starts.is_empty() && points.into_iter().any(|it| it.section.is_some()) {
            let message = "with no train, `verify` occupies sections at will, even as points move";
            let remedy = "add a `Train`, which obeys the signals";
            suggestions.push(suggest("no-train", standard.position, message, remedy));
        }
        suggestions
    }
}
