//! States what a study assumed, and what it could not see.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use relayroom_netlist::{Action, Circuit, Fault, FaultKind, quoted};

use super::Options;
use super::baseline::Baseline;
use super::report::Basis;

/// What a list of faults lacks if the circuit has no cables.
pub const NO_CABLES: &str =
    "the circuit has no cables, so no short, leak, swap or foreign supply was tried";

pub(super) fn basis(
    baseline: &Baseline,
    options: &Options,
    faults: &[Fault],
    ruled_out: &[Fault],
) -> Basis {
    let circuit = baseline.settled.circuit();
    let scripts = baseline.scripts.iter();
    let idle = baseline.unexercised.iter();
    Basis {
        title: circuit.title.clone(),
        digest: digest(circuit, options, faults),
        rules: circuit.rules.len(),
        scenarios: scripts.len(),
        has_scenarios: !circuit.scenarios.is_empty(),
        places: scripts.map(|script| script.steps().len().max(1)).sum(),
        troubles: baseline.troubles.clone(),
        fails_when_healthy: baseline.fails,
        assumptions: assumptions(circuit, ruled_out),
        unexercised: idle.map(|&it| circuit.parts[it].name.clone()).collect(),
        notes: notes(baseline, options, faults),
    }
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

/// Changes with anything that could change a verdict, but not with the machine or the file's name.
fn digest(circuit: &Circuit, options: &Options, faults: &[Fault]) -> String {
    let mut text = format!(
        "{} {:?} {:?} {:?}",
        env!("CARGO_PKG_VERSION"),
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
    let _ = write!(text, "{:?}", circuit.railway.layout.pieces);
    let _ = write!(text, "{:?}", circuit.railway.layout.posts);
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
    // FNV-1a, which unlike the standard hasher is the same in every build.
    let hash = text.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
    });
    format!("{hash:016x}")
}
