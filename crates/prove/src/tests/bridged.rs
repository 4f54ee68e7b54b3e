//! With any one contact of a bundled circuit bridged, no rule is proved that `verify` or a random
//! walk breaks.

use relayroom_netlist::{Circuit, Fault};
use relayroom_verify::Deadline;

use super::bundled;
use crate::case::{Case, Setting, in_parallel};
use crate::options::Options;
use crate::tolerances::Tolerances;

/// How many breaches there were, of every `stride`th contact.
fn breaches(name: &str, circuit: &Circuit, stride: usize) -> usize {
    let (options, deadline) = (
        &Options {
            effort: 0.02,
            ..Options::default()
        },
        Deadline::default(),
    );
    let tolerances = &Tolerances::new(circuit, options, &deadline).unwrap();
    let setting = Setting::new(tolerances, options, deadline);
    let (rules, faults): (_, Vec<_>) = (
        options.chosen(circuit),
        circuit
            .contacts()
            .step_by(stride)
            .map(Fault::Bridged)
            .collect(),
    );
    let check = |fault: &Fault| {
        let faults = [fault.clone()];
        let case = Case::new(&setting, &faults, 1).unwrap();
        let mut search = relayroom_verify::Options::default();
        (search.all, search.max_runs, search.overlap, search.faults) =
            (true, 60, 0, faults.to_vec());
        search.max_time = Some(std::time::Duration::from_secs(3));
        search.threads = 1.try_into().unwrap();
        let hazards =
            relayroom_verify::verify(circuit, &search, &|_| {}).map_or(Vec::new(), |it| it.hazards);
        let lasting = hazards.iter().filter(|it| {
            !matches!(
                it.steps.first(),
                Some(relayroom_netlist::Action::NoFlicker(_))
            )
        });
        let walked = case.hunt(&tolerances.starts[0], (&rules, &[]), 1, 4.0).0;
        let mut broken: Vec<_> = lasting
            .map(|it| it.rule)
            .chain(walked.iter().map(|it| it.0))
            .collect();
        broken.sort_unstable();
        broken.dedup();
        let proved: Vec<_> = case
            .provable(&broken)
            .into_iter()
            .map(|it| &circuit.rules[it].name)
            .collect();
        assert!(
            proved.is_empty(),
            "{name} under {}: {proved:?}",
            circuit.fault_text(fault)
        );
        broken.len()
    };
    let mut count = 0;
    in_parallel(&faults, 0, check, |it| count += it);
    println!("{name}: {} contacts, {count} breaches", faults.len());
    count
}

fn check(parts: std::ops::Range<usize>, stride: usize) -> usize {
    let ruled = bundled(parts)
        .into_iter()
        .filter(|it| !it.1.rules.is_empty());
    ruled
        .map(|(name, circuit)| breaches(&name, &circuit, stride))
        .sum()
}

#[test]
fn in_the_smallest_circuits() {
    assert!(check(0..10, 1) > 20);
}

#[test]
#[ignore = "long"]
fn in_circuits_of_up_to_60_parts() {
    assert!(check(10..60, 1) > 80);
}

/// This is too long for `.ci/run`. `RELAYROOM_STRIDE=40` tries only every fortieth contact.
#[test]
#[ignore = "hours"]
fn in_the_largest_circuits() {
    let stride = std::env::var("RELAYROOM_STRIDE").map_or(1, |it| it.parse().unwrap());
    assert!(check(60..usize::MAX, stride) > 0);
}
