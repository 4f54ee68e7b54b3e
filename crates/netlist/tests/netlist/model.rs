use approx::assert_relative_eq;
use proptest::prelude::*;
use relayroom_netlist::part::Dynamics;
use relayroom_netlist::{Action, Between, Circuit, FaultKind, Impulse, Kind, catalogue};

use crate::{SAMPLE, Text, assert_says, for_all, load, text};

#[test]
fn every_step_and_fault_reads_back_from_its_text() {
    let circuit = load(SAMPLE);
    assert_eq!(circuit.scenarios[0].steps.len(), 29);
    for step in &circuit.scenarios[0].steps {
        let written = circuit.step_text(&step.action);
        let read = circuit
            .parse_step(&written)
            .unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(circuit.step_text(&read), written);
        assert!(
            read == step.action || matches!(read, Action::Meanwhile(_)),
            "{written}"
        );
    }
}

#[test]
fn every_label_names_its_own_thing() {
    let c = load(SAMPLE);
    assert!(
        c.elements
            .keys()
            .all(|key| c.element(c.element_label(key)) == Ok(key))
    );
    assert!(
        c.conductors
            .keys()
            .all(|key| c.conductor(c.conductor_label(key)) == Ok(key))
    );
    assert!(
        c.wires
            .keys()
            .all(|key| c.wire(c.wire_label(key)) == Ok(key))
    );
    assert_says(
        &c.parse_fault("Weld(\"W front\")").unwrap_err(),
        &["W front in bell", "W front in W"],
    );
}

#[test]
fn the_order_of_parts_and_paths_changes_no_key() {
    let describe = |circuit: Circuit| {
        let conductors = circuit.conductors.iter();
        let described = conductors.map(|(key, conductor)| {
            (
                circuit.conductor_label(key).to_owned(),
                conductor.ends,
                circuit.net(conductor.ends[0]),
            )
        });
        described.collect::<Vec<_>>()
    };
    let lines: Vec<_> = SAMPLE.lines().collect();
    let runs = [("\"B\": Battery", 8), ("// The polarized", 5)].map(|(start, count)| {
        let at = lines.iter().position(|line| line.trim().starts_with(start));
        let run = at.unwrap()..at.unwrap() + count;
        (Just(lines[run.clone()].to_vec()).prop_shuffle(), Just(run))
    });
    let texts = runs.prop_map(|runs| {
        let mut lines = lines.clone();
        for (shuffled, run) in runs {
            lines[run].copy_from_slice(&shuffled);
        }
        Text(lines.join("\n"))
    });
    for_all(20, texts, |Text(text)| {
        prop_assert_eq!(describe(load(&text)), describe(load(SAMPLE)));
        Ok(())
    });
}

#[test]
fn a_flipped_element_faces_the_other_way_and_a_break_parts_the_branches() {
    let circuit = load(SAMPLE);
    let nets = |label| circuit.elements[circuit.element(label).unwrap()].nets;
    let [x, minus] = ["x", "B-"].map(|name| &circuit.wires[circuit.wire(name).unwrap()]);
    assert_eq!(nets("Й coil"), [x.net, minus.net]);
    assert_eq!(nets("D"), [minus.net, x.net]);
    let broken: Vec<_> = x
        .conductors
        .iter()
        .map(|&key| circuit.conductor_label(key))
        .collect();
    assert_eq!(broken.len(), 4);
    assert!(broken.contains(&"fork in Й to D") && broken.contains(&"b pressed to x"));
}

#[test]
fn ranges_proofs_and_comments_are_kept() {
    let circuit = load(SAMPLE);
    let relay = &circuit.parts[circuit.part("1/2КР").unwrap()];
    let range = &relay.ranges[0];
    assert_eq!(
        (range.field, range.low, range.high),
        ("pickup_volts", 4.0, 6.0)
    );
    assert!(relay.is_proof(FaultKind::Weld) && !relay.is_proof(FaultKind::Stuck));
    let battery = &circuit.parts[circuit.part("B").unwrap()];
    assert_eq!(
        (battery.kind.values()[0], battery.ranges[0].low),
        (("volts", 24.0), 20.0)
    );
    assert!(circuit.channels[circuit.channel("2/key").unwrap()].fixed);
    let path = circuit.elements[circuit.element("D").unwrap()].path;
    assert_eq!(
        circuit.comment(circuit.paths[path].position).unwrap(),
        "The polarized relay."
    );
}

#[test]
fn a_code_expands_to_impulses() {
    let step = r#"Impulses("K", "up", Code("S L", {"S": [1, Gap(2)], "L": Times(2, 4)}), 0.25)"#;
    let Ok(Action::Impulses { train, .. }) = load(&text("", "")).parse_step(step) else {
        panic!()
    };
    let long = Impulse {
        length: Between(3.0, 5.0),
        gap: None,
    };
    assert_eq!(
        train,
        [
            Impulse {
                length: Between(0.75, 1.25),
                gap: Some(Between(1.5, 2.5))
            },
            long,
            long
        ]
    );
}

#[test]
fn every_built_in_type_loads_and_has_a_source() {
    assert!(catalogue().count() > 130);
    for entry in catalogue() {
        assert!(
            !entry.source.is_empty() && !entry.given.is_empty(),
            "{}",
            entry.name
        );
        load(&text(
            &format!("\"T\": {}(type: \"{}\")", entry.style.keyword(), entry.name),
            "",
        ));
    }
}

#[test]
fn fields_override_a_type() {
    let relay = |fields: &str| {
        let circuit = load(&text(&format!("\"T\": Relay({fields})"), ""));
        let Kind::Relay(relay) = &circuit.parts[circuit.part("T").unwrap()].kind else {
            panic!()
        };
        relay.clone()
    };
    let plain = relay("type: \"НМШ1-1440\"");
    assert_eq!(
        (plain.ohms, plain.pickup_volts, plain.release_volts),
        (1440.0, 14.2, 6.0)
    );
    assert_relative_eq!(relay("type: \"BR939A\"").pickup_volts, 20.0 * 0.081);
    let changed = relay("type: \"НМШ1-1440\", pickup_amps: 0.01, henries: 9, slug_seconds: 0");
    assert_relative_eq!(changed.pickup_volts, 14.4);
    assert!(matches!(
        changed.dynamics,
        Dynamics::Constants { henries: 9.0, .. }
    ));
}
