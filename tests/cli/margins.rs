//! `margins`: close races, and the answers that it leaves open.

use crate::shell::Shell;

const RACE: &str = "relayroom margins fixtures/verdicts/race-won-by-4-ms.ron";
const SOUND: &str = "relayroom margins fixtures/verdicts/race-won-by-4-ms-sound.ron";

#[test]
fn a_close_race_is_reported_with_a_command_that_reproduces_it() {
    let shell = Shell::new();
    shell
        .run(RACE)
        .exits(1)
        .prints("HR goes up where it nominally stays down");
    for options in [
        "",
        "--scatter 3",
        "--stated --vary CUT.pickup_seconds=0.2..0.206",
    ] {
        let lines = shell.run(&format!("{RACE} --json {options}")).json();
        let witness = lines.iter().find(|it| it["kind"] == "witness").unwrap();
        assert_eq!(witness["verdict"], "breaks-rule");
        shell
            .run(witness["command"].as_str().unwrap())
            .exits(1)
            .prints("breaks a rule 1\n");
    }
    shell.run(&format!("{RACE} --variant nominal")).exits(0);
    shell.run(&format!("{RACE} --scatter 0.5")).exits(0);
    shell
        .run(&format!("{RACE} --stated"))
        .exits(0)
        .prints("delays with no stated range were not varied");
    shell.run(SOUND).exits(0).prints("within 5 %");
}

#[test]
fn what_is_left_out_leaves_the_answer_open() {
    let shell = Shell::new();
    for (option, note) in [
        ("--max-corners 1", "raise --max-corners"),
        ("--max-races 1", "raise --max-races"),
        ("--vary temperature=-300..20", "nothing could stand in"),
    ] {
        shell
            .run(&format!("{SOUND} {option}"))
            .exits(3)
            .prints(note);
    }
    shell.write(
        "empty.ron",
        r#"Circuit(format: 1, parts: {"B": Battery(volts: 12)}, scenarios: {"s": [Wait(1)]})"#,
    );
    for options in ["", "--search B.volts"] {
        shell
            .run(&format!("relayroom margins empty.ron {options}"))
            .exits(3)
            .prints("no scenario expects anything");
    }
    shell
        .run(&format!("{SOUND} --variant B.vlots=3"))
        .exits(2)
        .complains("B.volts");
}
