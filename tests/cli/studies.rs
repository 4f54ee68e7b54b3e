//! `relayroom faults`, `merge` and `margins`.

use serde_json::Value;

use crate::shell::Shell;

const SINGLE_CUT: &str = "circuits/faults/single-cut.ron";

fn objects(text: &str) -> Vec<Value> {
    text.lines()
        .map(|it| serde_json::from_str(it).unwrap())
        .collect()
}

/// A lamp behind a switch, on a battery of these ohms.
fn lamp(ohms: f64, name: &str, rules: &str) -> String {
    format!(
        r#"Circuit(format: 1,
            parts: {{"B": Battery(volts: 12, ohms: {ohms}), "S": Switch(positions: ["off", "on"]), "{name}": Lamp(volts: 12, watts: 6)}},
            paths: [[Plus("B"), At("S", "on"), Wire("a"), Via("{name}"), Wire("b"), Minus("B")]],
            cables: {{"pair": ["a", "b"]}}, rules: {{ {rules} }},
            scenarios: {{"{name}": [Set("S", "on"), Becomes("{name}", "lit", Between(0, 0.1)), Set("S", "off"), Wait(1)]}})"#
    )
}

#[test]
fn the_exit_status_tells_the_worst_verdict() {
    let shell = Shell::new();
    shell
        .run(&format!("relayroom faults {SINGLE_CUT}"))
        .exits(1);
    shell
        .run("relayroom faults circuits/faults/double-cut.ron")
        .exits(0);
    shell.write("ideal.ron", lamp(0.0, "L", ""));
    (shell.run("relayroom faults ideal.ron").exits(3))
        .prints("not shown to be safe")
        .prints("nothing can be judged wrong-side");
    (shell.run("relayroom faults ideal.ron --json").exits(3))
        .prints(r#""verdict":"unfinished""#)
        .complains("nothing can be judged wrong-side");
    shell.write(
        "unsound.ron",
        lamp(1.0, "L", r#""dark": Never(when: [("L", "lit")])"#),
    );
    shell
        .run("relayroom faults unsound.ron")
        .exits(1)
        .prints("No fault was tried");
}

#[test]
fn each_printed_command_and_each_saved_scenario_breaks_its_rule() {
    let shell = Shell::new();
    std::fs::create_dir(shell.path("out")).unwrap();
    let study = "relayroom faults circuits/point-machine.ron --kind Stuck,Swap,Reversed";
    shell
        .run(&format!("{study} -o summary --replays out/replays.ron"))
        .exits(1);
    let summary = shell.read("summary");
    let commands = summary.lines().filter(|it| it.contains("relayroom run"));
    assert!(commands.clone().count() >= 5);
    for command in commands {
        shell
            .run(&format!("{command} --json"))
            .exits(1)
            .complains(" broken at ");
    }
    shell
        .run("relayroom test out/replays.ron")
        .exits(1)
        .prints("\n0 passed,");
    let first = r#"relayroom run out/replays.ron 'Stuck("2КР")' --json"#;
    shell.run(first).exits(1).complains(" broken at ");
}

#[test]
fn shards_merge_to_the_whole_and_a_missing_one_is_noticed() {
    let shell = Shell::new();
    let study = format!("relayroom faults {SINGLE_CUT} --double");
    shell
        .run(&format!(
            "{study} -o whole.txt --csv whole.csv --html whole.html"
        ))
        .exits(1);
    for k in 1..=3 {
        shell.run(&format!("{study} --shard {k}/3 --json -o {k}.json"));
    }
    (shell.run(
        "relayroom merge 3.json 1.json 2.json -o merged.txt --csv merged.csv --html merged.html",
    ))
    .exits(1);
    for form in ["txt", "csv", "html"] {
        let [whole, merged] = ["whole", "merged"].map(|it| shell.read(&format!("{it}.{form}")));
        assert!(whole == merged, "the {form} differs");
    }

    let refused = |files: &str, cause: &str| {
        shell
            .run(&format!("relayroom merge {files}"))
            .exits(2)
            .complains(cause);
    };
    refused("1.json 3.json", "shard 2/3 is missing");
    refused("1.json 2.json 2.json 3.json", "shard 2/3 is given twice");
    let second = shell.read("2.json");
    shell.write("short.json", second.lines().next().unwrap());
    refused("1.json short.json 3.json", "cut short");
    shell.write("torn.json", &second[..40]);
    refused("1.json torn.json 3.json", "torn.json:1");
    shell.run(&format!(
        "{study} --leak-ohms 9 --shard 2/3 --json -o other.json"
    ));
    refused("1.json other.json 3.json", "another study");
    refused(
        "1.json 2.json 3.json -o 1.json",
        "would overwrite the input",
    );
}

#[test]
fn every_break_and_short_of_the_line_wires_is_tried_singly_and_in_pairs() {
    let shell = Shell::new();
    let file = "circuits/remote-control/signals.ron";
    shell.run(&format!(
        "relayroom faults {file} --cable line --kind Break,Short --pairs --json -o out"
    ));
    // Three wires have three breaks and three shorts, and six faults make fifteen pairs.
    let findings = objects(&shell.read("out"));
    let pairs = findings.iter().filter(|it| it["pair"].is_array());
    assert_eq!((findings.len(), pairs.count()), (21, 15));
}

#[test]
fn names_stay_text_in_reports() {
    let shell = Shell::new();
    let name = "=1+1<script>";
    let rule =
        format!(r#""{name}": Never(when: [("{name}", "lit"), ("S", "off")], longer_than: 0.5)"#);
    shell.write("odd.ron", lamp(1.0, name, &rule));
    shell
        .run("relayroom faults odd.ron --csv f.csv --html f.html")
        .exits(1);
    shell
        .run("relayroom margins odd.ron --html m.html")
        .exits(0);
    shell
        .run(&format!(
            "relayroom margins odd.ron --search '{name}.watts' --html s.html"
        ))
        .exits(0);
    for page in ["f.html", "m.html", "s.html"].map(|it| shell.read(it)) {
        assert!(page.contains("=1+1&lt;script&gt;") && !page.contains("<script>"));
    }
    let page = shell.read("f.html");
    assert!(page.contains(" marked\"") && page.contains(", healthy") && page.contains(", faulty"));
    assert!(!shell.read("f.csv").contains(",=1+1"));
}

#[test]
fn margins_fail_on_a_missed_time_unless_loose() {
    let shell = Shell::new();
    let study =
        "relayroom margins fixtures/cases/pickup-time.ron --stated --vary supply=0.98..1.02";
    shell.run(study).exits(1).prints("out of tolerance");
    shell
        .run(&format!("{study} --loose --json -o out"))
        .exits(0);
    let lines = objects(&shell.read("out"));
    let count = |kind: &str| lines.iter().filter(|it| it["kind"] == kind).count();
    assert_eq!((count("parameter"), count("variant")), (1, 103));
}

#[test]
fn bad_options_are_refused_with_their_cause() {
    let shell = Shell::new();
    for (line, cause) in [
        ("faults FILE --shard 4/3", "K from 1 to N"),
        ("faults FILE --kind Melt", "the kinds are Break"),
        ("faults FILE --cable linside", "lineside"),
        ("faults FILE --kind Trail", "no such fault"),
        ("faults FILE --json --csv", "only one form"),
        ("margins FILE --search B.vlots", "its values are volts"),
        ("margins FILE --search ballast", "no ballast"),
        ("margins FILE --vary B.volts=28..20", "lower number first"),
        ("margins FILE --vary B.volts=20.5V", "leave the unit out"),
        (r#"run FILE --fault 'Dead("B")' --before 99"#, "no step 99"),
    ] {
        let line = line.replace("FILE", SINGLE_CUT);
        shell
            .run(&format!("relayroom {line}"))
            .exits(2)
            .complains(cause);
    }
}
