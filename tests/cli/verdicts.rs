//! `fixtures/verdicts`: hazards that a study must not miss, each beside a sound twin.

use serde_json::Value;

use crate::shell::Shell;

fn shell() -> Shell {
    Shell::in_copy_of("fixtures/verdicts")
}

/// Asserts that the steps of a line of JSON break its rule when they are run.
#[track_caller]
pub fn assert_replays(shell: &Shell, name: &str, line: &Value) -> String {
    let steps = line["steps"].as_array().unwrap().iter();
    let steps = Vec::from_iter(steps.map(|it| it.as_str().unwrap())).join(", ");
    shell
        .run(&format!("relayroom run {name}.ron --steps '{steps}'"))
        .exits(1)
        .prints(line["rule"].as_str().unwrap());
    steps
}

#[test]
fn faults_finds_each_hazard_and_none_in_its_twin() {
    let shell = shell();
    for (name, fault, step) in [
        (
            "earth-on-unnamed-conductor",
            r#"Earth("HR coil to track clear")"#,
            "Inject",
        ),
        (
            "flickering-green-is-latent",
            r#"Short("control", "red feed")"#,
            "NoFlicker",
        ),
        ("power-dip-releases-route", r#"Dead("TB")"#, "Repair"),
        ("shorted-lamp-not-tried", r#"Shorted("red")"#, "Inject"),
        (
            "swap-crosses-the-wrong-place",
            r#"Swap("Л1", "Л2", ["VD to Л1", "Л2 to blades normal"])"#,
            "Inject",
        ),
    ] {
        let lines = shell
            .run(&format!("relayroom faults {name}.ron --json"))
            .exits(1)
            .json();
        let line = lines.iter().find(|it| it["fault"] == fault).expect(fault);
        assert_eq!(line["verdict"], "wrong-side", "{fault}");
        assert!(assert_replays(&shell, name, line).contains(step), "{fault}");
        shell
            .run(&format!("relayroom faults {name}-sound.ron"))
            .exits(0);
    }
}

#[test]
fn verify_finds_them_too() {
    let shell = shell();
    for (name, options) in [
        ("flasher-hides-slow-timer", ""),
        (
            "flickering-green-is-latent",
            r#"--fault 'Short("control", "red feed")'"#,
        ),
        ("earth-on-unnamed-conductor", "--any-fault"),
        ("shorted-lamp-not-tried", "--any-fault"),
    ] {
        let lines = shell
            .run(&format!("relayroom verify {name}.ron --json {options}"))
            .exits(1)
            .json();
        assert_replays(&shell, name, &lines[0]);
    }
    shell
        .run("relayroom verify flasher-hides-slow-timer-sound.ron")
        .exits(0);
    shell
        .run("relayroom verify flickering-green-is-latent-sound.ron --any-fault")
        .exits(0);
}

#[test]
fn an_alternator_hides_a_draining_capacitor_no_more_than_a_flasher_does() {
    let shell = shell();
    let flasher = r#"[Plus("B"), Front("XR"), Back("F"), Coil("F"), Minus("B")],"#;
    for load in ["", r#"[Plus("M"), Via("L"), Minus("M")],"#] {
        let text = shell.read("flasher-hides-slow-timer.ron").replace(flasher, load).replace(
            r#""C": Cap"#,
            r#""M": Alternator(volts: 12, hertz: 50, ohms: 1), "L": Resistor(ohms: 50), "C": Cap"#,
        );
        shell.write("mains.ron", &text);
        // τ ln(12 / 2) is 31.4 s, and the rule allows half a second.
        let at = shell
            .run("relayroom verify mains.ron --fixed M --json")
            .exits(1)
            .json()[0]["steps"]
            .to_string();
        assert!(at.contains("Wait(31.9"), "{at}");
    }
}

#[test]
fn a_lamp_that_is_meant_to_flash_goes_on_holding_its_rule() {
    let shell = shell();
    let rule = r#"rules: {"never steady": Never(when: [("F", "up")], longer_than: 2), "#;
    let text = shell
        .read("flasher-hides-slow-timer-sound.ron")
        .replace("rules: {", rule);
    shell.write("flashing.ron", &text);
    let fault = r#"--fault 'Weld("XR front")'"#;
    shell
        .run(&format!("relayroom verify flashing.ron {fault}"))
        .exits(0);
    shell
        .run(&format!("relayroom faults flashing.ron {fault}"))
        .exits(0)
        .prints(r#"flicker is allowed by "never steady""#);
}

#[test]
fn a_scenario_with_a_flicker_passes_unless_it_forbids_that() {
    let run =
        r#"relayroom run flickering-green-is-latent.ron --fault 'Short("control", "red feed")'"#;
    let steps = r#"Set("track", "occupied"), Wait(30)"#;
    shell().run(&format!("{run} --steps '{steps}'")).exits(0);
    shell()
        .run(&format!(
            r#"{run} --steps 'NoFlicker("no green over a train"), {steps}'"#
        ))
        .exits(1)
        .prints("has kept coming back since");
}

#[test]
fn a_study_that_can_judge_nothing_is_open() {
    let shell = shell();
    let text = shell.read("no-rules-holds.ron");
    shell.write(
        "no-rules.ron",
        text.replace(r#", Expect("HR", "down")"#, ""),
    );
    shell
        .run("relayroom faults no-rules.ron")
        .exits(3)
        .prints("The answer is open");
    let text = shell.read("earth-on-unnamed-conductor.ron");
    shell.write(
        "no-train.ron",
        text.replace(
            r#"Set("track", "occupied"), Wait(2), Expect("HR", "down")"#,
            "Wait(2)",
        ),
    );
    shell
        .run("relayroom faults no-train.ron")
        .exits(3)
        .prints(r#"no scenario works "track""#);
    shell
        .run("relayroom faults vacuous-rules-hold.ron")
        .prints(r#"Empty rule "green is never shown": "S" is never "green" in any run"#);
}

#[test]
fn permanent_faults_alone_miss_the_dip() {
    shell()
        .run("relayroom faults power-dip-releases-route.ron --permanent")
        .exits(0)
        .prints("no supply or shunt returns");
}
