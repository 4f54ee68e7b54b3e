//! `relayroom prove` and `export aiger`.

use serde_json::{Value, json};

use crate::shell::Shell;
use crate::verdicts::assert_replays;

/// A relay that is down 0.2 s after its feed has gone, with a rule that allows it so long.
fn slow_relay(name: &str, allowed: f64) -> String {
    format!(
        r#"Circuit(format: 1, parts: {{"B": Battery(volts: 24), {name:?}: Switch(positions: ["on", "off"]),
            "K": Relay(ohms: 1000, pickup_volts: 14, release_volts: 6, henries: 10, slug_seconds: 0.1443, travel_seconds: 0)}},
            paths: [[Plus("B"), At({name:?}, "on"), Coil("K"), Minus("B")]],
            rules: {{{name:?}: Never(when: [("K", "up"), ({name:?}, "off")], longer_than: {allowed})}})"#
    )
}

fn cuts(lines: &[Value]) -> Vec<&Value> {
    lines.iter().filter(|it| it["faults"].is_array()).collect()
}

#[test]
fn a_rule_is_decided_by_the_delay_and_its_tolerance() {
    // The flux falls to a quarter in 0.1443 s × ln 4 = 0.2 s, and from 26.4 V in 0.1443 s × ln 4.4 = 0.214 s.
    let shell = Shell::empty();
    let verdict = |allowed, options: &str, status| {
        shell.write("a.ron", slow_relay("S", allowed));
        shell
            .run(&format!("relayroom prove a.ron --json --stated {options}"))
            .exits(status)
            .json()
            .remove(0)
    };
    assert_eq!(verdict(0.203, "", 0)["verdict"], "proved");
    assert_eq!(verdict(0.197, "", 1)["values"], json!({}));
    assert_eq!(
        verdict(0.217, "--vary B.volts=21.6..26.4", 0)["verdict"],
        "proved"
    );
    assert_eq!(
        verdict(0.21, "--vary B.volts=21.6..26.4", 1)["values"],
        json!({"B.volts": 26.4})
    );
}

#[test]
fn a_breach_with_other_values_is_replayed_by_margins() {
    let shell = Shell::in_copy_of("fixtures/verdicts");
    let ran = shell
        .run("relayroom prove race-won-by-4-ms.ron --replays replays.ron")
        .exits(1);
    let (_, command) = ran.stdout.split_once("--replays replays.ron: ").unwrap();
    shell
        .run(command.lines().next().unwrap())
        .exits(1)
        .prints("HR must lose");
    shell.run("relayroom test replays.ron").exits(0);
}

#[test]
fn no_hazard_is_proved() {
    let shell = Shell::in_copy_of("fixtures/verdicts");
    for (name, options) in [
        ("flasher-hides-slow-timer", ""),
        ("letting-go-spends-the-overlap", ""),
        ("tap-in-chain-of-fast-relays", ""),
        ("train-stops-dead-no-approach-locking", ""),
        ("earth-on-unnamed-conductor", "--faults 1"),
        (
            "flickering-green-is-latent",
            r#"--fault 'Short("control", "red feed")'"#,
        ),
        ("intermittent-ignores-max-seconds", "--faults 1"),
        ("power-dip-releases-route", r#"--fault 'Dead("TB")'"#),
        ("shorted-lamp-not-tried", "--faults 1"),
        (
            "swap-crosses-the-wrong-place",
            r#"--fault 'Swap("Л1", "Л2", ["VD to Л1", "Л2 to blades normal"])'"#,
        ),
    ] {
        let lines = shell
            .run(&format!("relayroom prove {name}.ron --json {options}"))
            .exits(1)
            .json();
        assert_replays(&shell, name, &lines[0]);
    }
    for name in ["no-rules-holds", "vacuous-rules-hold"] {
        let lines = shell
            .run(&format!("relayroom prove {name}.ron --json"))
            .exits(3)
            .json();
        assert_eq!(lines[lines.len() - 1]["proved"], 0);
    }
    for name in [
        "letting-go-spends-the-overlap",
        "tap-in-chain-of-fast-relays",
        "train-stops-dead-no-approach-locking",
        "vacuous-rules-hold",
    ] {
        shell
            .run(&format!("relayroom prove {name}-sound.ron"))
            .exits(0);
    }
    shell.run("relayroom prove train-stops-dead-no-approach-locking.ron --stop-dead --effort 0.1 --json").prints(r#""broken":0"#);
}

#[test]
fn each_accident_is_found_and_its_twin_cleared_of_it() {
    let shell = Shell::in_copy_of("circuits/faults");
    for (name, twin, fault) in [
        ("single-cut", "double-cut", r#"Short("bell feed", "line")"#),
        (
            "clapham",
            "clapham-sound",
            r#"Short("bare end", "old terminal")"#,
        ),
        ("rockledge", "rockledge-sound", r#"Foreign("line", 24, 1)"#),
        ("waterloo", "waterloo-sound", r#"Obstruct("A")"#),
        ("dalwhinnie", "dalwhinnie-sound", r#"Obstruct("A")"#),
    ] {
        let lines = shell
            .run(&format!("relayroom prove {name}.ron --faults 1 --json"))
            .exits(1)
            .json();
        assert!(
            cuts(&lines).iter().any(|it| it["faults"] == json!([fault])),
            "{name}"
        );
        cuts(&lines)
            .iter()
            .for_each(|it| drop(assert_replays(&shell, name, it)));
        shell
            .run(&format!("relayroom prove {twin}.ron --faults 1"))
            .exits(0);
    }
}

#[test]
fn pairs_are_minimal_and_the_same_on_any_threads() {
    let shell = Shell::in_copy_of("circuits/faults");
    let faults = [
        r#"Earth("feed")"#,
        r#"Earth("line")"#,
        r#"Break("return")"#,
        r#"Stuck("HR")"#,
    ];
    let faults = faults.map(|it| format!("--fault '{it}'")).join(" ");
    let prove = |threads| {
        shell
            .run(&format!(
                "relayroom prove two-earths.ron --faults 2 {faults} --json -j {threads}"
            ))
            .exits(1)
    };
    let (lines, on_three) = (prove(1).json(), prove(3).json());
    assert_eq!(lines, on_three);
    let sets: Vec<_> = cuts(&lines).iter().map(|it| it["faults"].clone()).collect();
    assert_eq!(
        sets,
        [
            json!([r#"Stuck("HR")"#]),
            json!([r#"Earth("feed")"#, r#"Earth("line")"#])
        ]
    );
    assert!(lines[0].get("undecided").is_none());
}

#[test]
fn limits_and_unbounded_parts_leave_a_rule_open() {
    let shell = Shell::new();
    let open = |line: &str, reason| {
        shell
            .run(&format!("relayroom prove {line}"))
            .exits(3)
            .prints(reason)
    };
    open(
        "circuits/faults/single-cut.ron --max-seconds 0",
        "the time ran out",
    );
    open(
        "circuits/point-machine.ron --rule 'the point does not leave normal against its lever' --max-megabytes 1",
        "the memory ran out",
    );
    open(
        "fixtures/proofs/unbounded.ron --effort 0.05",
        r#"it depends on "K""#,
    );
    let short = r#"[Plus("B"), At("S", "off"), Minus("B")], [Plus("B"),"#;
    shell.write(
        "short.ron",
        slow_relay("S", 1.0).replace(r#"[Plus("B"),"#, short),
    );
    open("short.ron --effort 0.05", "may be shorted");
}

#[test]
fn bad_options_are_refused() {
    let shell = Shell::in_copy_of("circuits/faults");
    for (options, complaint) in [
        ("--rule nothing", "unknown rule"),
        ("--faults 3", "3"),
        ("--vary Q.volts=1..2", "Q"),
        (
            r#"--fault 'Intermittent(Break("line"), 1, 1)'"#,
            "intermittent",
        ),
    ] {
        shell
            .run(&format!("relayroom prove single-cut.ron {options}"))
            .exits(2)
            .complains(complaint);
    }
}

#[test]
fn names_stay_text_in_the_report_and_the_model() {
    let shell = Shell::empty();
    shell.write(
        "a.ron",
        slow_relay("<img src=x>", 1.0).replace("rules: {\"<img src=x>", "rules: {\"<b>\\no1 x"),
    );
    shell
        .run("relayroom prove a.ron --faults 1 --html a.html")
        .exits(1);
    let page = shell.read("a.html");
    assert!(
        page.contains("&lt;img")
            && page.contains(r#"class="tree""#)
            && !page.contains("<img")
            && !page.contains("<b>")
    );
    shell.run("relayroom export aiger a.ron -o a.aig").exits(0);
    let model = String::from_utf8_lossy(&std::fs::read(shell.path("a.aig")).unwrap()).into_owned();
    assert!(model.starts_with("aig ") && model.contains("\no0 rule 0: <b> o1 x\n"));
}

#[test]
fn an_imported_plant_needs_its_approach_locking() {
    let shell = Shell::in_copy_of("fixtures/nxsys");
    let (sound, rule) = (
        shell.read("junction.trk"),
        "signal 2 releases its route in front of a train",
    );
    for (text, status) in [
        (sound.clone(), 0),
        (sound.replace("(or 1AS 2T 1U 0RAS)", ""), 1),
    ] {
        shell.write("plant.trk", text);
        shell.run("relayroom import nxsys plant.trk -o plant.ron --no-trials");
        shell
            .run(&format!("relayroom prove plant.ron --rule '{rule}'"))
            .exits(status);
        let steps = r#"Press("2PB"), Press("4XPB"), Wait(3), Set("10T", "occupied"), Wait(1), Press("cancel 2"), Press("3RL"), Wait(3)"#;
        shell
            .run(&format!("relayroom run plant.ron --steps '{steps}'"))
            .exits(status);
    }
}
