//! `relayroom test`.

use crate::shell::Shell;

const MIXED: &str = r#"Circuit(format: 1, title: "Right and wrong",
    parts: {
        "B": Battery(volts: 24, ohms: 0),
        "S": Switch(positions: ["off", "on"]),
        "K": Relay(ohms: 1000, henries: 50, slug_seconds: 0.002, pickup_volts: 12, release_volts: 4, travel_seconds: 0.01),
    },
    paths: [[Plus("B"), At("S", "on"), Wire("w"), Coil("K"), Minus("B")]],
    rules: {"no false feed": Never(when: [("K", "up"), ("S", "off")], longer_than: 0.1)},
    scenarios: {
        "right": [Set("S", "on"), Becomes("K", "up", Between(0.04, 0.05))],
        "<wrong>": [Set("S", "on"), Wait(1), Expect("K", "down")],
        "dangerous": [Inject(Short("B+", "w")), Wait(1)],
    })"#;

#[test]
fn the_reference_cases_pass() {
    Shell::new()
        .run("relayroom test fixtures/cases")
        .exits(0)
        .shows("...\n16 passed, 0 failed");
}

#[test]
fn currents_and_parts_follow_their_formulas() {
    Shell::new()
        .run("relayroom test fixtures/currents fixtures/parts --quiet")
        .exits(0)
        .prints("59 passed, 0 failed");
}

#[test]
fn the_bundled_circuits_pass() {
    Shell::new()
        .run("relayroom test circuits --quiet")
        .exits(0)
        .prints(" passed, 0 failed");
}

#[test]
fn a_failure_shows_expected_actual_and_the_last_events() {
    let shell = Shell::empty();
    shell.write("mixed.ron", MIXED);
    shell.run("relayroom test mixed.ron").exits(1).shows(
        r#"ok    mixed.ron: right
FAIL  mixed.ron: <wrong>
      step failed at 1.0000 s (mixed.ron:11)
        expected: Expect("K", "down")
        actual:   it is "up"
      last events:
          0.0000 s  S on
          0.0360 s  K moving
          0.0460 s  K up
FAIL  mixed.ron: dangerous
      rule "no false feed" broken at 0.1460 s (mixed.ron:8)
        the forbidden state began at 0.0460 s
...
1 passed, 2 failed"#,
    );
    shell
        .run("relayroom test mixed.ron --filter right")
        .exits(0)
        .prints("1 passed, 0 failed");
    shell
        .run("relayroom test mixed.ron --filter nothing")
        .exits(2);
}

#[test]
fn a_folder_is_searched_and_a_bad_file_does_not_stop_the_rest() {
    let shell = Shell::empty();
    shell.write("a/bad.ron", "Circuit(");
    shell.write("a/library.ron", "Library(format: 1)");
    shell.write("a/notes.txt", "not a circuit");
    shell.write("a/more/mixed.ron", MIXED);
    let ran = shell
        .run("relayroom test a a/bad.ron --json --junit out.xml")
        .exits(2)
        .complains("bad.ron:1");
    let lines = ran.json();
    let results: Vec<_> = lines
        .iter()
        .filter_map(|line| line["verdict"].as_str())
        .collect();
    assert_eq!(results, ["error", "passed", "failed", "failed"]);
    assert_eq!(lines[4], serde_json::json!({"passed": 1, "failed": 3}));

    let xml = shell.read("out.xml");
    assert!(
        xml.contains(r#"<testsuites name="relayroom" tests="4" failures="2" errors="1">"#),
        "{xml}"
    );
    assert!(xml.contains(r#"name="&lt;wrong&gt;">"#), "{xml}");
}

#[test]
fn nothing_to_test_is_not_a_pass() {
    let shell = Shell::empty();
    shell
        .run("relayroom test .")
        .exits(2)
        .complains("no circuit to test");
    shell
        .run("relayroom test missing.ron")
        .exits(2)
        .complains("missing.ron");
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let shell = Shell::new();
    shell.write("mixed.ron", MIXED);
    let run = |threads| {
        shell
            .run(&format!(
                "relayroom test fixtures/cases mixed.ron circuits/basics -j {threads}"
            ))
            .exits(1)
    };
    assert_eq!(run(1).stdout, run(7).stdout);
}
