use relayroom_netlist::{Action, Circuit};

use crate::{SAMPLE, assert_says, load, load_files, part_names, text};

#[test]
fn an_instance_has_its_own_parts_and_shares_its_ports() {
    let circuit = load(SAMPLE);
    assert_eq!(
        part_names(&circuit)[..6],
        ["1/2КР", "1/key", "1/line", "2/2КР", "2/key", "2/line"]
    );
    assert_eq!(
        circuit.parts[circuit.part("2/line").unwrap()].kind.values()[0],
        ("km", 4.0)
    );
    assert_eq!(circuit.wire("1/B"), circuit.wire("B+"));
    assert!(circuit.element("1/key a").is_err() && circuit.element("2/key a").is_ok());
    assert_eq!(
        (circuit.cables.len(), circuit.cables[0].wires.len()),
        (1, 2)
    );
    assert_eq!(
        (circuit.rules[1].name.as_str(), circuit.relay_count()),
        ("2/off", 4)
    );
}

#[test]
fn an_inline_instance_shares_the_callers_names() {
    let circuit = load(&text(
        "",
        r#"modules: {"m": Module(params: {"n": Required}, parts: {"{n}R": Resistor(ohms: 1)}, paths: [[Front("K"), Via("{n}R")]])},
           instances: {"a": Instance(module: "m", inline: true, params: {"n": 2})}"#,
    ));
    let part = &circuit.parts[circuit.part("2R").unwrap()];
    assert_eq!(circuit.sheets[part.sheet].name, "a");
}

#[test]
fn expressions() {
    let circuit = load(&text("", ""));
    for (expression, value) in [
        (
            "{1 + 2 * i} {(1 + 2) * i} {7 % i} {-1 % i} {i / 2}",
            "7 9 1 2 1.5",
        ),
        (
            "{i == '3'} {i in [1, 2]} {!(i < 3)} {'b' in 'abc'}",
            "true false true true",
        ),
        (
            "{i > 5 && [1][i] == 1} {i > 2 ? 'a' + 'b' : 1 / 0}",
            "false ab",
        ),
        (
            "{pad(i, 2)} {len(range(1, i))} {floor(i / 2)} {'SLS'[1]} {{i}}",
            "03 3 1 L {i}",
        ),
    ] {
        let step = format!("For(var: \"i\", over: [3], steps: [Note(\"{expression}\")])");
        assert_eq!(
            circuit.parse_step(&step),
            Ok(Action::Note(value.to_owned()))
        );
    }
    assert_eq!(
        circuit.parse_step("Note(\"{i}\")"),
        Ok(Action::Note("{i}".to_owned()))
    );
}

#[test]
fn a_scenario_file_brings_its_circuit_and_a_library_is_read_once() {
    let circuit = load_files(&[
        ("t/s.ron", br#"Scenarios(format: 1, circuit: "../c.ron", include: ["../l.ron"], scenarios: {"new": [Do("rest")]})"#),
        ("c.ron", br#"Circuit(format: 1, title: "T", include: ["l.ron"], scenarios: {"old": []})"#),
        ("l.ron", br#"Library(format: 1, sequences: {"rest": Sequence(steps: [Wait(2)])})"#),
    ])
    .unwrap();
    assert_eq!(
        circuit.files().collect::<Vec<_>>(),
        ["t/s.ron", "c.ron", "l.ron"]
    );
    assert_eq!((circuit.title.as_str(), circuit.scenarios.len()), ("T", 1));
    assert_eq!(
        circuit.scenario("new").unwrap().steps[0].action,
        Action::Wait(2.0)
    );
    assert!(
        Circuit::parse("Library(format: 1)")
            .unwrap_err()
            .is_library()
    );
}

#[test]
fn cycles_are_named() {
    let files = load_files(&[
        ("a.ron", br#"Library(format: 1, include: ["b.ron"])"#),
        ("b.ron", br#"Library(format: 1, include: ["./a.ron"])"#),
    ]);
    assert_says(
        &files.unwrap_err(),
        &["include cycle: a.ron → b.ron → a.ron"],
    );
    let uses = |module| format!("instances: {{\"i\": Instance(module: \"{module}\")}}");
    let modules = format!(
        "modules: {{\"a\": Module({}), \"b\": Module({})}}, {}",
        uses("b"),
        uses("a"),
        uses("a")
    );
    assert_says(
        &Circuit::parse(&text("", &modules)).unwrap_err(),
        &["module cycle: a → b → a"],
    );
    let sequences = r#"sequences: {"a": Sequence(steps: [Do("a")])}, scenarios: {"s": [Do("a")]}"#;
    assert_says(
        &Circuit::parse(&text("", sequences)).unwrap_err(),
        &["sequence cycle: a → a"],
    );
}

#[test]
fn runaway_files_are_refused() {
    let many = "For(var: \"i\", over: Range(1, 9999), steps: [";
    for (rest, words) in [
        (format!("paths: {}", "[".repeat(100_000)), "nested over 64"),
        (
            format!("scenarios: {{\"s\": [{many}{many}{many}])])])]}}"),
            "beyond the limit",
        ),
        (
            "repeat: [For(var: \"i\", over: Range(1, 1e18))]".to_owned(),
            "limit of 100000",
        ),
        (
            format!(
                "repeat: [For(var: \"i\", over: \"{{{}\")]",
                "(-".repeat(100_000)
            ),
            "nested over 64",
        ),
    ] {
        assert_says(&Circuit::parse(&text("", &rest)).unwrap_err(), &[words]);
    }
}
