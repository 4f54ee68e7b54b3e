//! What a study of margins assumed, and what leaves its answer open.

use relayroom_netlist::words::count;
use relayroom_netlist::{Action, Circuit};

use super::report::{Grade, Note, Report};
use super::trial::Bench;
use super::{Options, variants};

/// Whether no run could ever go wrong.
pub(super) fn is_empty(circuit: &Circuit, bench: &Bench) -> bool {
    use Action::*;
    let mut actions = bench.scenarios.iter().flat_map(|[it, _]| it.actions());
    circuit.rules.is_empty()
        && actions.all(|it| {
            matches!(
                it,
                Set(..) | Press(..) | Wait(_) | Settle | Inject(_) | Repair(_) | Note(_)
            )
        })
}

pub(super) const EMPTY: &str =
    "there is no rule, and no scenario expects anything; write what the circuit must do";

/// `untried` counts the variants that are impossible, and for which no possible one stands.
pub(super) fn all(
    circuit: &Circuit,
    bench: &Bench,
    options: &Options,
    report: &Report,
    untried: usize,
) -> Vec<Note> {
    let mut notes = Vec::new();
    let mut note = |open, message: String| notes.push(Note { open, message });
    if options.variant.is_some() {
        note(false, "only this one variant was run".into());
    } else if report.parameters.iter().any(|it| it.is_scatter) {
        let percent = super::parameter::rounded(100.0 * options.scatter);
        let text = "each delay with no stated range is assumed to be within";
        note(false, format!("{text} {percent} % (--scatter)"));
    } else {
        note(false, "delays with no stated range were not varied".into());
    }
    if report.with(Grade::WithinScatter).next().is_some() {
        let text = "a time or reading that is missed only with that scatter is not counted";
        note(false, format!("{text}; state a range to have it counted"));
    }
    if report.trials.len() > 1 {
        let text = "values between those tried, and events that no scenario has, are not covered";
        note(false, text.into());
    }
    if variants::are_tied(&report.parameters) && report.corners > 0 {
        let text = "there are too many sorts of value for every combination to be a corner";
        note(false, text.into());
    }
    if let left @ 1.. = circuit
        .scenarios
        .len()
        .saturating_sub(bench.scenarios.len())
    {
        note(false, format!("{} not run", count(left, "other scenario")));
    }
    if is_empty(circuit, bench) {
        note(true, EMPTY.into());
    } else if circuit.rules.is_empty() {
        note(
            false,
            "there are no rules, so only expectations were judged".into(),
        );
    }
    if report.corners_left > 0 {
        let left = count(report.corners_left, "corner");
        note(true, format!("{left} left out; raise --max-corners"));
    }
    if report.races_left > 0 {
        let left = count(report.races_left, "aimed variant");
        note(true, format!("at least {left} left out; raise --max-races"));
    }
    if untried > 0 {
        let left = count(untried, "impossible variant");
        note(
            true,
            format!("nothing could stand in for {left}; narrow the ranges"),
        );
    }
    notes
}
