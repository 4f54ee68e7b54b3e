//! `coverage`: its exit statuses and outputs. The verdicts are tested in the crate `study`.

use crate::shell::Shell;

fn shell_with(rest: &str) -> Shell {
    let shell = Shell::empty();
    let circuit = format!(
        r#"Circuit(format: 1,
        parts: {{"B": Battery(volts: 24), "S": Switch(positions: ["off", "on"]), "K": Relay(type: "НМШ1-1440")}},
        paths: [[Plus("B"), At("S", "on"), Coil("K"), Minus("B")]], {rest})"#
    );
    shell.write("c.ron", circuit);
    shell
}

#[test]
fn the_exit_status_keeps_three_answers_apart() {
    let run = |rest: &str| shell_with(rest).run("relayroom coverage c.ron");
    let (blind, reason) = (
        r#"scenarios: {"s": [Wait(1)]}"#,
        r#"survivors: {"S on": "spare"}"#,
    );
    run(blind).exits(3).prints("1 unexplained");
    run(&format!("{blind}, {reason}"))
        .exits(0)
        .prints("S on: spare");
    run(&format!(
        r#"scenarios: {{"s": [Stays("K", "down", 1)]}}, {reason}"#
    ))
    .exits(0)
    .prints("Caught only by an expectation\n  S on\n");
    run(r#"scenarios: {"s": [Expect("K", "up")]}"#)
        .exits(1)
        .prints(r#"without any bridge: "s" is left out"#);
    shell_with(&format!("{blind}, {reason}"))
        .run("relayroom coverage c.ron --max-events 1")
        .exits(3)
        .prints("1 unfinished");
}

#[test]
fn without_scenarios_the_rules_are_judged_at_rest_and_the_catch_replays() {
    let shell = shell_with(r#"rules: {"r": Never(when: [("K", "up"), ("S", "off")])}"#);
    let ran = shell.run("relayroom coverage c.ron --all").exits(0);
    let text = ran
        .prints("only watched at rest")
        .prints("Caught by a rule")
        .stdout;
    let command = text.lines().find(|it| it.contains("relayroom run"));
    shell.run(command.unwrap().trim()).exits(1);
}

#[test]
fn json_has_one_line_for_each_contact_on_any_number_of_threads() {
    let shell = Shell::new();
    let line = "relayroom coverage circuits/point-machine.ron --json";
    let one = shell.run(&format!("{line} -j 1"));
    shell.run(&format!("{line} -j 3 -o out.json"));
    assert_eq!(one.stdout, shell.read("out.json"));
    let lines = one.json();
    assert!(lines.len() > 10);
    for line in lines {
        assert!(line["contact"].is_string());
        assert!(line["verdict"] == "caught" || line["verdict"] == "survives");
    }
    let few = shell.run(&format!("{line} --filter undetected")).json();
    assert_eq!(few.len(), 1);
    shell
        .run(&format!("{line} --filter nothing"))
        .exits(2)
        .complains("no contact's label holds");
}
