//! A circuit that only repeats itself is recognised, and one that creeps is not taken for it.

use approx::assert_relative_eq;
use relayroom_netlist::{Circuit, Scenario};
use relayroom_sim::{ErrorKind, Result, ScenarioRun, Simulation, seconds};

use crate::circuit;

/// `K` buzzes while `S` is on, beside these parts and paths.
fn buzzer(parts: &str, paths: &str, more: &str) -> Circuit {
    circuit(
        &format!(r#""K": Relay(COIL), {parts}"#),
        &format!(
            r#"paths: [[Plus("B"), At("S", "on"), Back("K"), Coil("K"), Minus("B")], {paths}], {more}"#
        ),
    )
}

/// Runs the steps with `S` on. Gives the run, and the events that it took.
fn run(circuit: &Circuit, steps: &str, skips: bool) -> (Result<ScenarioRun>, u64) {
    let steps = circuit
        .parse_steps(&format!(r#"[Set("S", "on"), {steps}]"#))
        .unwrap();
    let mut run = ScenarioRun::new(
        Simulation::settled(circuit).unwrap(),
        &Scenario::new("", steps),
    );
    run = if skips { run.skip_cycles() } else { run };
    let result = run.finish(&mut |_| {});
    let events = run.simulation().event_count();
    (result.map(|()| run), events)
}

const SECOND_BUZZER: (&str, &str) = (
    r#""L": Relay(ohms: 700, henries: 31, slug_seconds: 0.01, pickup_volts: 9, release_volts: 4, travel_seconds: 0.013)"#,
    r#"[Plus("B"), At("S", "on"), Back("L"), Coil("L"), Minus("B")]"#,
);

#[test]
fn an_endless_buzzer_is_refused_at_once_or_skipped() {
    for (parts, paths) in [("", ""), SECOND_BUZZER] {
        let circuit = buzzer(parts, paths, "");
        let (refused, events) = run(&circuit, "Wait(1e7)", false);
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Limit);
        assert!(events < 20_000, "{events}");
        let (skipped, events) = run(&circuit, "Wait(1e7)", true);
        assert_eq!(seconds(skipped.unwrap().simulation().now()), 1e7);
        assert!(events < 20_000, "{events}");
    }
}

#[test]
fn a_timer_runs_down_beside_a_cycle_that_is_skipped() {
    let circuit = buzzer(
        r#""T": Timer(ohms: 500, pickup_volts: 6, release_volts: 2, seconds: 5000)"#,
        r#"[Plus("B"), At("S", "on"), Coil("T"), Minus("B")]"#,
        "",
    );
    let (run, events) = run(
        &circuit,
        r#"Becomes("T", "up", Between(4999.999, 5000.001))"#,
        true,
    );
    assert!(run.unwrap().passed());
    assert!(events < 1000, "{events}");
}

/// The time that the steps take, which must be the same with and without skipping.
fn assert_skipping_changes_nothing(circuit: &Circuit, steps: &str, share: f64) -> [u64; 2] {
    let [plain, skipped] = [false, true].map(|skips| run(circuit, steps, skips));
    let [before, after] = [&plain, &skipped].map(|(run, _)| {
        let run = run.as_ref().unwrap();
        assert!(run.failures().is_empty(), "{:?}", run.failures());
        seconds(run.simulation().now())
    });
    assert_relative_eq!(before, after, max_relative = share);
    [plain.1, skipped.1]
}

#[test]
fn a_store_that_a_buzzer_fills_reaches_its_threshold() {
    for (parts, paths) in [
        (
            r#""X": Thermal(ohms: 100, pickup_volts: 4, release_volts: 2, heat_seconds: 300)"#,
            r#"[Plus("B"), At("S", "on"), Back("K"), Coil("X"), Minus("B")]"#,
        ),
        (
            r#""R": Resistor(ohms: 1000), "C": Capacitor(farads: 0.02),
            "X": Timer(ohms: 1e6, pickup_volts: 9, release_volts: 2, seconds: 0.1)"#,
            r#"[Plus("B"), At("S", "on"), Back("K"), Via("R"), Parallel([[Via("C")], [Coil("X")]]), Minus("B")]"#,
        ),
    ] {
        let steps = r#"Becomes("X", "up", Between(5, 1e4))"#;
        assert_skipping_changes_nothing(&buzzer(parts, paths, ""), steps, 1e-9);
    }
}

#[test]
fn a_point_that_a_buzzer_drives_in_jerks_arrives_in_its_time() {
    let circuit = buzzer(
        r#""M": PointMachine(volts: 12, amps: 0.1, throw_seconds: 40, start_seconds: 0.5), "P": Battery(volts: 24, ohms: 1)"#,
        r#"[Plus("P"), At("S", "on"), Back("K"), Winding("M", "armature"), Winding("M", "field"), Minus("P")]"#,
        "",
    );
    let steps = r#"Becomes("M", "reverse", Between(5, 1e4))"#;
    let [plain, skipped] = assert_skipping_changes_nothing(&circuit, steps, 0.02);
    assert!(2 * skipped < plain, "{skipped} of {plain}");
}

#[test]
fn two_buzzers_are_followed_until_they_have_met() {
    let pulses = |n: &str| {
        format!(
            r#"[Plus("B"), At("S", "on"), LateBack("{n}"), Coil("{n}T"), Minus("B")],
            [Plus("B"), Front("{n}T"), Coil("{n}"), Minus("B")],"#
        )
    };
    let circuit = circuit(
        r#""K": Relay(COIL), "KT": Timer(ohms: 500, pickup_volts: 6, release_volts: 2, seconds: 3.1),
        "L": Relay(COIL), "LT": Timer(ohms: 500, pickup_volts: 6, release_volts: 2, seconds: 4.37)"#,
        &format!(
            r#"paths: [{} {}], rules: {{"apart": Never(when: [("K", "up"), ("L", "up")])}}"#,
            pulses("K"),
            pulses("L")
        ),
    );
    let [plain, skipped] = [false, true].map(|skips| run(&circuit, "Wait(5000)", skips).0.unwrap());
    assert!(seconds(plain.violations()[0].at) > 50.0, "they meet late");
    assert_eq!(plain.violations(), skipped.violations());
}

#[test]
fn a_wait_for_stillness_gives_up_at_once_on_a_buzzer_but_not_on_alternating_current() {
    let lamp = circuit(
        r#""A": Alternator(volts: 24, hertz: 50), "L": Lamp(volts: 24, watts: 5)"#,
        r#"paths: [[Plus("A"), At("S", "on"), Via("L"), Minus("A")]]"#,
    );
    for skips in [false, true] {
        let (buzzing, events) = run(&buzzer("", "", ""), "Settle", skips);
        assert!(!buzzing.unwrap().passed() && events < 20_000, "{events}");
        assert!(run(&lamp, "Settle", skips).0.unwrap().passed());
    }
}
