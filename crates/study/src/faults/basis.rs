//! States what a study assumed, and what it could not see.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use relayroom_netlist::{
    Action, Circuit, Condition, Fault, FaultKind, Part, Rule, Scenario, quoted, words,
};
use relayroom_sim::seconds;

use super::Options;
use super::baseline::Baseline;
use super::dips::{LONGEST_OUTAGE, LONGEST_SHUNT_LOSS};
use super::report::Basis;

/// What a list of faults lacks if the circuit has no cables.
pub const NO_CABLES: &str =
    "the circuit has no cables, so no short, leak, swap or foreign supply was tried";

/// Raised whenever the same faults could get other verdicts, so that old work is not mixed with new.
const METHOD: u32 = 2;

pub(super) fn basis(
    baseline: &Baseline,
    options: &Options,
    faults: &[Fault],
    ruled_out: &[Fault],
) -> Basis {
    let circuit = baseline.settled.circuit();
    let scripts = baseline.scripts.iter();
    let idle = baseline.unexercised.iter();
    let void = |(index, rule): (usize, &Rule)| {
        let reason = rule.void(circuit).map(|it| it.text(circuit));
        Some((
            rule.name.clone(),
            reason.or_else(|| unworked(baseline, index))?,
        ))
    };
    Basis {
        title: circuit.title.clone(),
        digest: String::new(),
        rules: circuit.rules.len(),
        scenarios: scripts.len(),
        has_scenarios: !circuit.scenarios.is_empty(),
        places: scripts.map(|script| script.steps().len().max(1)).sum(),
        troubles: baseline.troubles.clone(),
        fails_when_healthy: baseline.fails,
        assumptions: assumptions(circuit, ruled_out),
        unexercised: idle.map(|&it| circuit.parts[it].name.clone()).collect(),
        notes: notes(baseline, options, faults),
        void: circuit.rules.iter().enumerate().filter_map(void).collect(),
        unreached: Vec::new(),
    }
}

/// Says so if a rule needs an input in a position to which no scenario even tries to move it.
fn unworked(baseline: &Baseline, rule: usize) -> Option<String> {
    let circuit = baseline.settled.circuit();
    let scenarios = baseline.scripts.iter().map(|it| it.start.scenario());
    let is_tried = |input| {
        let mut actions = scenarios.clone().flat_map(Scenario::actions);
        actions.any(|it| matches!(*it, Action::Set(at, _) | Action::Press(at, _) | Action::Refused(at, _) if at == input))
    };
    let is_unworked = |it: &Condition| {
        let shape = circuit.channel_shape(it.channel);
        let is_position = |state| {
            shape
                .positions
                .iter()
                .any(|name| name == circuit.state_name(it.channel, state))
        };
        // A fault may let a train reach a section that it never reaches otherwise.
        let trains = circuit.railway.layout.starts.keys();
        it.states.iter().all(is_position)
            && !is_tried(it.channel)
            && !trains
                .map(|&train| circuit.parts[train].channel(0))
                .any(is_tried)
    };
    let mut unreached = baseline.unreached.0.iter().filter(|it| it.1 == rule);
    let (condition, _) = unreached.find(|it| is_unworked(&it.0))?;
    Some(format!(
        "no scenario works {}",
        quoted(&circuit.channel_name(condition.channel))
    ))
}

/// The conditions that no run met, given those that faulty runs did.
pub(super) fn unreached(baseline: &Baseline, reached: &BTreeSet<usize>) -> Vec<(String, String)> {
    let circuit = baseline.settled.circuit();
    let all = baseline.unreached.0.iter().enumerate();
    let text = |(_, &(condition, rule)): (_, &(Condition, usize))| {
        let part = quoted(&circuit.channel_name(condition.channel));
        let states = quoted(&circuit.states_text(condition));
        (
            circuit.rules[rule].name.clone(),
            format!("{part} is never {states} in any run"),
        )
    };
    all.filter(|(place, _)| !reached.contains(place))
        .map(text)
        .collect()
}

/// Kinds of fault among `ruled_out`, each with the parts that are declared proof against them.
pub fn assumptions(circuit: &Circuit, ruled_out: &[Fault]) -> Vec<(String, Vec<String>)> {
    let mut by_part = BTreeMap::<_, BTreeSet<_>>::new();
    for fault in ruled_out {
        if let Some(part) = circuit.faulty_part(fault) {
            by_part.entry(part).or_default().insert(fault.kind());
        }
    }
    let mut by_kinds = BTreeMap::<String, Vec<String>>::new();
    for (part, kinds) in by_part {
        let kinds: Vec<_> = kinds.into_iter().map(FaultKind::name).collect();
        let parts = by_kinds.entry(kinds.join(", ")).or_default();
        parts.push(circuit.parts[part].name.clone());
    }
    by_kinds.into_iter().collect()
}

fn notes(baseline: &Baseline, options: &Options, faults: &[Fault]) -> Vec<String> {
    let circuit = baseline.settled.circuit();
    let mut notes = Vec::new();
    if circuit.rules.is_empty() {
        notes.push("the circuit has no rules, so nothing can be judged wrong-side".into());
    }
    if circuit.scenarios.is_empty() {
        notes.push("the circuit has no scenarios, so it was only watched at rest".into());
    }
    if options.is_narrowed() {
        notes.push("only the faults that were asked for were tried".into());
    } else if circuit.cables.is_empty() {
        notes.push(NO_CABLES.into());
    }
    let earthed = faults.iter().any(|it| it.kind() == FaultKind::Earth);
    if earthed
        && options.pairs == super::Pairs::None
        && circuit.wires[circuit.earth()].conductors.is_empty()
    {
        let note = "nothing is earthed, so one earth fault or foreign supply is latent; pairs of \
                    faults were not tried";
        notes.push(note.into());
    }
    notes.extend(limits(baseline, options, faults));
    let injects = |action: &&Action| matches!(action, Action::Inject(_));
    let own: Vec<_> = (baseline.scripts.iter())
        .filter(|script| script.start.scenario().actions().iter().any(injects))
        .map(|script| quoted(&script.start.scenario().name))
        .collect();
    if !own.is_empty() {
        let own = own.join(", ");
        notes.push(format!(
            "each fault is added to the scenario's own in {own}"
        ));
    }
    notes
}

/// What was left out of the faults, and of their runs.
fn limits(baseline: &Baseline, options: &Options, faults: &[Fault]) -> Vec<String> {
    let circuit = baseline.settled.circuit();
    let mut notes = Vec::new();
    let note = |text: &str, names: Vec<&String>| {
        let names: Vec<_> = names.into_iter().map(|it| quoted(it)).collect();
        (!names.is_empty()).then(|| format!("{text} {}", names.join(", ")))
    };
    if options.intermittent.is_none() && options.faults.is_empty() {
        notes.push(match options.dips {
            true => format!(
                "faults have one size and stay, but supplies also return within {} s, and shunts \
                 within {} s",
                seconds(LONGEST_OUTAGE),
                seconds(LONGEST_SHUNT_LOSS)
            ),
            false => "faults have one size and stay; no supply or shunt returns".into(),
        });
    }
    let flashing = baseline.flashing.iter().map(|&it| &circuit.rules[it].name);
    notes.extend(note(
        "the healthy circuit flashes, so flicker is allowed by",
        flashing.collect(),
    ));
    let unsafe_ends = baseline.scripts.iter().filter(|it| !it.ends_safely);
    let names = unsafe_ends.map(|it| &it.start.scenario().name).collect();
    notes.extend(note(
        "even the healthy circuit cannot be left alone, and so none was, after",
        names,
    ));
    let is_unwired = |part: &&Part| {
        let mut terminals =
            (0..part.shape.terminals.len()).map(|it| &circuit.wires[part.terminal(it)]);
        part.shape.faults.contains(&FaultKind::PoorShunt)
            && terminals.all(|it| it.conductors.is_empty())
    };
    if !options.is_narrowed() && circuit.parts.values().any(|part| is_unwired(&part)) {
        notes.push("a section whose rails are not wired is taken to detect every train".into());
    }
    let is_partial = |fault: &&Fault| matches!(fault, Fault::Swap(a, b, only) if only.is_empty() && circuit.divisions([*a, *b]).is_partial);
    if let count @ 1.. = faults.iter().filter(is_partial).count() {
        let pairs = words::count(count, "pair");
        notes.push(format!(
            "{pairs} of wires with many ends could be crossed in more ways than were tried"
        ));
    }
    notes
}

/// Changes with anything that could change a verdict, but not with the machine or the file's name.
pub(super) fn digest(circuit: &Circuit, options: &Options, faults: &[Fault]) -> String {
    let mut text = format!(
        "{} {METHOD} {} {:?} {:?} {:?}",
        env!("CARGO_PKG_VERSION"),
        options.dips,
        options.pairs,
        options.events,
        circuit.settle_seconds
    );
    for part in circuit.parts.values() {
        let _ = write!(text, "{}{:?}", part.name, part.kind);
    }
    for element in circuit.elements.values() {
        let _ = write!(text, "{:?}", (element.part, element.role, element.nets));
    }
    for rule in &circuit.rules {
        let (name, when, unless) = (&rule.name, &rule.when, &rule.unless);
        let _ = write!(text, "{name}{when:?}{unless:?}{}", rule.longer_than);
    }
    let _ = write!(text, "{:?}", circuit.railway.locking);
    let _ = write!(text, "{:?}", circuit.railway.layout);
    for conductor in circuit.conductors.values() {
        let _ = write!(text, "{:?}", conductor.ends);
    }
    for scenario in &circuit.scenarios {
        text += &scenario.name;
        text.extend(
            scenario
                .steps
                .iter()
                .map(|it| circuit.step_text(&it.action)),
        );
    }
    text.extend(faults.iter().map(|fault| circuit.fault_text(fault)));
    format!("{:016x}", checksum(text.as_bytes()))
}

/// FNV-1a, which unlike the standard hasher is the same in every build.
pub fn checksum(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    })
}
