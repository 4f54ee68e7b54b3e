//! `relayroom verify`.

use crate::shell::Shell;

const UNSAFE: &str = "circuits/frames/kareisha-fig-08.ron";

#[test]
fn the_last_object_has_the_states_and_the_lever_combinations() {
    let shell = Shell::new();
    let ran = shell.run("relayroom verify circuits/frames/kareisha-fig-04.ron --json");
    let last = ran.exits(0).json().pop().unwrap();
    assert_eq!(last["verdict"], "holds");
    assert_eq!(
        (&last["states"], &last["lever_combinations"]),
        (&17.into(), &17.into())
    );
    assert_eq!(last["signals_together"][2][0], "signal 7");

    let ran = shell.run("relayroom verify circuits/point-machine.ron --json");
    let last = ran.exits(0).json().pop().unwrap();
    assert!(last.get("lever_combinations").is_none());
    assert_eq!(last["fixed"][0], "point.crank");
}

#[test]
fn run_replays_the_printed_command_and_the_saved_file() {
    let shell = Shell::new();
    shell.write("out/keep", "");
    let ran = shell
        .run(&format!(
            "relayroom verify {UNSAFE} --replays out/hazard.ron"
        ))
        .exits(1);
    let replay = ran
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("Replay: "));
    let rule = "signals 1 and 3 are not clear together";
    shell.run(replay.unwrap()).exits(1).prints(rule);
    shell
        .run("relayroom run out/hazard.ron")
        .exits(1)
        .prints(rule);
    shell
        .run("relayroom test out/hazard.ron")
        .exits(1)
        .prints("0 passed, 4 failed");
    // A file of scenarios is searched as its circuit is, and can itself be named by another.
    shell
        .run("relayroom verify out/hazard.ron --replays  again.ron")
        .exits(1);
    shell.run("relayroom run again.ron").exits(1).prints(rule);
}

#[test]
fn nothing_is_saved_without_a_hazard() {
    let shell = Shell::new();
    shell
        .run("relayroom verify circuits/frames/kareisha-fig-03.ron --replays  hazard.ron")
        .exits(0);
    assert!(!shell.path("hazard.ron").exists());
}

#[test]
fn a_limit_gives_status_3() {
    Shell::new()
        .run("relayroom verify circuits/frames/kareisha-fig-14.ron --max-states 50")
        .exits(3)
        .prints("--max-states")
        .prints("The answer is open: 50 states");
}

#[test]
fn any_fault_finds_a_dangerous_one() {
    Shell::new()
        .run("relayroom verify circuits/point-machine.ron --any-fault")
        .exits(1)
        .prints("Inject(");
}

#[test]
fn inputs_are_named_with_patterns_and_wrong_names_are_refused() {
    let shell = Shell::new();
    let run = |options| {
        shell.run(&format!(
            "relayroom verify circuits/point-machine.ron {options}"
        ))
    };
    run("--overlap 0 --free '*.crank' --fixed 2")
        .exits(0)
        .prints("Free inputs: \"point.crank\".");
    run("--free plus").exits(2).complains("unknown input");
    run("--rule nothing").exits(2).complains("unknown rule");
    run("--overlap 99").exits(2).complains("--overlap");
    run("--shortest-stage NaN")
        .exits(2)
        .complains("--shortest-stage");
}

#[test]
fn any_fault_says_which_faults_were_taken_on_trust() {
    let line = "relayroom verify circuits/faults/double-cut.ron --any-fault --overlap 0";
    Shell::new()
        .run(line)
        .exits(0)
        .prints(r#"Assumed proof against Weld, Stuck: "TR"."#);
}

#[test]
fn empty_rules_are_named_and_leave_the_answer_open() {
    let shell = Shell::new();
    for (file, empty) in [("no-rules-holds", 0), ("vacuous-rules-hold", 3)] {
        let line = format!("relayroom verify fixtures/verdicts/{file}.ron");
        shell.run(&line).exits(3).prints("nothing was judged");
        let last = shell.run(&format!("{line} --json")).exits(3).json().pop();
        let last = last.unwrap();
        assert_eq!(last["verdict"], "open");
        assert_eq!(last["empty_rules"].as_array().unwrap().len(), empty);
    }
}

#[test]
fn any_fault_lets_a_supply_return() {
    Shell::new()
        .run("relayroom verify fixtures/verdicts/power-dip-releases-route.ron --any-fault")
        .exits(1)
        .prints(r#"Repair(Dead("TB"))"#);
    Shell::new()
        .run("relayroom verify fixtures/verdicts/power-dip-releases-route-sound.ron --any-fault")
        .exits(0)
        .prints("may also end");
}

#[test]
fn a_fault_that_never_rests_is_reported_under_a_time_limit() {
    Shell::new()
        .run(
            r#"relayroom verify fixtures/verdicts/intermittent-ignores-max-seconds.ron --max-seconds 600 --fault 'Intermittent(Weld("track clear"), 10, 10)'"#,
        )
        .exits(1);
}
