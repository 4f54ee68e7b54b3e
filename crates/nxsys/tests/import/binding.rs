use relayroom_netlist::Circuit;
use relayroom_nxsys::{Import, Options};
use relayroom_sim::Simulation;

use crate::{failures, fixture, import, import_files, run};

fn junction() -> Import {
    Import::new(&fixture("junction.trk"), &Options::default()).unwrap()
}

const DIVERGING: &str =
    r#"Press("2PB"), Press("6XPB"), Becomes("signal 2", "yellow", Between(2.1, 3.5))"#;

#[test]
fn the_junction_starts_at_rest_and_passes_its_own_scenarios() {
    let plant = junction();
    let counts = [
        plant.relays,
        plant.timers,
        plant.track_circuits,
        plant.switches,
        plant.signals,
        plant.routes,
    ];
    assert_eq!(counts, [28, 3, 4, 1, 3, 4]);
    assert!(
        plant.warnings.is_empty() && plant.undefined.is_empty() && plant.complete,
        "{:?}",
        plant.remarks()
    );
    let circuit = Circuit::parse(&plant.text).unwrap();
    assert_eq!(circuit.check(), []);
    assert!(Simulation::settled(&circuit).unwrap().is_still());
    assert_eq!((circuit.scenarios.len(), failures(&circuit)), (6, vec![]));
    assert_eq!(plant.text, junction().text);
}

#[test]
fn machines_take_their_times_and_report_back() {
    run(
        &junction(),
        r#"Expect("3NWC", "up"), Press("2PB"), Set("6XPB", "pressed"),
           Becomes("switch 3", "moving", Between(0, 0.2)), Becomes("switch 3", "reverse", Between(1.799, 1.801)),
           Becomes("stop 2", "moving", Between(0, 0.5)), Expect("signal 2", "red"),
           Becomes("stop 2", "clear", Between(0.839, 0.841)), Becomes("signal 2", "yellow", Between(0, 0.1))"#,
    );
}

#[test]
fn a_train_follows_the_layout_and_releases_the_route() {
    // 150 pixels are 180 m, which take 19.8 s at 30 feet a second.
    let steps = r#"Set("train", "from IJ 1"), Becomes("11T", "occupied", Between(19.5, 20)),
        Becomes("signal 2", "red", Between(0, 0.3)), Becomes("13T", "occupied", Between(0, 60)),
        Expect("12T", "clear"), Expect("3LS", "down"), Becomes("3LS", "up", Between(9, 11))"#;
    run(&junction(), &format!("{DIVERGING}, {steps}"));
}

#[test]
fn cancelling_before_a_train_waits_for_the_timer() {
    let steps = r#"Set("10T", "occupied"), Press("cancel 2"), Expect("signal 2", "red"),
        Press("3NL"), Expect("switch 3", "reverse"), Becomes("3LS", "up", Between(4, 4.6))"#;
    run(&junction(), &format!("{DIVERGING}, {steps}"));
}

#[test]
fn the_rules_catch_a_plant_that_forgets_a_track_circuit() {
    let text = std::fs::read_to_string(fixture("junction.trk")).unwrap();
    let flawed = text.replace("(and 3RWC !13T)", "");
    let layout = std::fs::read(fixture("junction-layout.trk")).unwrap();
    let plant = import_files(
        &[
            ("a.trk", flawed.as_bytes()),
            ("junction-layout.trk", &layout),
        ],
        &Options::default(),
    );
    let steps =
        format!("scenarios: {{\"test\": [{DIVERGING}, Set(\"13T\", \"occupied\"), Wait(5)],");
    let circuit = Circuit::parse(&plant.unwrap().text.replace("scenarios: {", &steps)).unwrap();
    assert_eq!(
        failures(&circuit),
        ["signal 2 clear into 13T occupied, by 3R"]
    );
}

#[test]
fn without_a_layout_names_tell_what_there_is() {
    let plant = import(
        "(relay 5NWZ !5FL) (relay 5RWZ 5FL) (relay 2H 7T 5RWP) (relay 2V 2H) (relay 2D 2RVP 8T) (relay 2K !2NVP)",
    );
    run(
        &plant,
        r#"Expect("2K", "down"), Set("5FL", "on"), Becomes("signal 2", "yellow", Between(1.8, 2)), Settle,
           Expect("signal 2", "green"), Expect("2K", "up"), Set("7T", "occupied"), Settle, Expect("signal 2", "red")"#,
    );
}

#[test]
fn traffic_levers_start_normal() {
    let logic = "(layout (trafficlever 1 9 0 0 0) (panelswitch 1 8 2 \"\" 0 0 BZ)) (relay 8K 8BZ)
        (relay 9N (or 9NL 9N) !9RL) (relay 9R (or 9RL 9R) !9NL)";
    let turned = r#"Settle, Expect("9N", "down"), Expect("9R", "up"), Set("8BZ", "on"), Settle, Expect("8K", "up")"#;
    run(
        &import(logic),
        &format!(r#"Expect("9N", "up"), Set("lever 9", "reverse"), {turned}"#),
    );
    let tristate = import(&format!(
        "(route \"\" #\\A 0 north :traffic-levers-tristate t) {logic}"
    ));
    run(
        &tristate,
        &format!(r#"Expect("9N", "up"), Press("9RL"), {turned}"#),
    );
}

#[test]
fn a_flasher_does_not_stop_the_import() {
    let plant = import("(timer 1U 1 !1A) (timer 2U 1 1A) (relay 1A (or 1U 1A) !2U) (relay 3K 3FL)");
    assert!(
        plant.warnings[0].starts_with("these never come to rest"),
        "{:?}",
        plant.warnings
    );
    assert!(plant.races.is_empty(), "{:?}", plant.races);
    run(
        &plant,
        r#"Becomes("1A", "up", Between(0, 1.2)), Becomes("1A", "down", Between(0, 1.2))"#,
    );
}

#[test]
fn a_room_full_of_buzzers_is_imported_but_not_tried() {
    let buzzers: String = (1..300).map(|n| format!("(relay {n}A !{n}A)")).collect();
    let plant = import(&buzzers);
    assert_eq!(
        (plant.relays, plant.trials, plant.complete),
        (299, 0, false)
    );
}

#[test]
fn a_block_too_long_to_follow_is_reported() {
    let plant = |sections: usize| {
        let track: String = (1..=sections)
            .map(|n| format!("(TC {n}) (IJ {n} {} 0)", 10 * n))
            .collect();
        let text =
            format!("(LAYOUT (PATH (IJ 0 0 0) {track}) (SIGNAL 1 2 R (GYR) NOSTOP)) (RELAY 2H 2T)");
        crate::import_files(&[("a.trk", text.as_bytes())], &crate::without_trials()).unwrap()
    };
    // The signal stands after the first section.
    let short = plant(401);
    assert!(short.complete && short.text.contains("into 401T occupied"));
    let long = plant(402);
    assert!(!long.complete);
    assert!(
        long.warnings
            .iter()
            .any(|it| it.contains("farther track of: signal 2"))
    );
}
