//! Each kind of part against the formula for it.

use std::f64::consts::{LN_2, SQRT_2};
use std::time::Duration;

use approx::assert_relative_eq;
use relayroom_sim::{Change, Simulation, seconds, ticks};

use crate::{about, circuit, passes};

const FED: &str = r#"[Plus("B"), At("S", "on"), Coil("K"), Minus("B")]"#;
/// `S` feeds `K` forwards, and `T` feeds it in reverse.
const POLE_CHANGER: &str = r#"
    [Plus("B"), At("S", "on"), Wire("a"), Coil("K"), Wire("b"), At("S", "on"), Minus("B")],
    [Plus("B"), At("T", "on"), Wire("b")], [Wire("a"), At("T", "on"), Minus("B")]"#;
const T: &str = r#""T": Switch(positions: ["off", "on"])"#;
const PICKS: f64 = 0.042 * LN_2 + 0.01;

fn datasheet_times(volts: f64, pickup: f64, release: f64) -> (f64, f64) {
    let parts = format!(
        r#""V": Battery(volts: {volts}, ohms: 0), "K": Relay(ohms: 560, pickup_volts: 14, release_volts: 4.6,
           rated_volts: 24, pickup_seconds: {pickup}, release_seconds: {release})"#
    );
    let circuit = circuit(
        &parts,
        r#"paths: [[Plus("V"), At("S", "on"), Coil("K"), Minus("V")]]"#,
    );
    let mut sim = Simulation::settled(&circuit).unwrap();
    let mut time = |position, state| {
        sim.wait(Duration::from_secs(60)).unwrap();
        sim.set("S", position).unwrap();
        sim.until("K", state, Duration::from_secs(60))
            .unwrap()
            .as_secs_f64()
    };
    let times = (time("on", "up"), time("off", "down"));
    assert_relative_eq!(time("on", "up"), times.0, max_relative = 1e-4);
    times
}

#[test]
fn datasheet_times_hold_at_rated_voltage_and_shift_with_it() {
    for pickup in [0.005, 0.03, 0.15, 3.0] {
        for release in [0.002, 0.02, 0.45, 4.0] {
            let (picks, drops) = datasheet_times(24.0, pickup, release);
            assert_relative_eq!(picks, pickup, max_relative = 1e-3);
            assert_relative_eq!(drops, release, max_relative = 1e-3);
            let (picks, drops) = datasheet_times(18.0, pickup, release);
            assert!(picks > pickup * 1.2 && drops < release * 0.95);
        }
    }
}

#[test]
fn one_datasheet_time_is_enough() {
    let relay = |time| {
        format!(
            r#""K": Relay(ohms: 500, pickup_volts: 6, release_volts: 2, rated_volts: 12, {time}: 0.5)"#
        )
    };
    let steps = |up: &str, down: &str| {
        format!(
            r#"Set("S", "on"), Becomes("K", "up", {up}), Wait(10), Set("S", "off"), Becomes("K", "down", {down})"#
        )
    };
    let (given, quick) = (about(0.5), "Between(0.01, 0.1)");
    passes(&relay("pickup_seconds"), FED, &steps(&given, quick));
    passes(&relay("release_seconds"), FED, &steps(quick, &given));
}

#[test]
fn a_stroke_turns_back_without_closing_the_front() {
    // The flux at 31 ms has to decay to release; the armature then returns as far as it went.
    let pulls = 0.042 * LN_2;
    let lets_go = 0.002 * (12.0 * (1.0 - (-0.031f64 / 0.042).exp()) / 2.0).ln();
    let back = about(lets_go + (0.031 + lets_go - pulls));
    let steps = format!(
        r#"Meanwhile([Stays("K", "not up", 1)]), Set("S", "on"), Wait(0.031), Expect("K", "moving"),
           Set("S", "off"), Becomes("K", "down", {back})"#
    );
    passes(r#""K": Relay(COIL)"#, FED, &steps);
}

#[test]
fn a_biased_relay_ignores_reverse_current() {
    let steps = format!(
        r#"Set("T", "on"), Stays("K", "down", 1), Set("T", "off"), Wait(1),
           Set("S", "on"), Becomes("K", "up", {})"#,
        about(PICKS)
    );
    passes(
        &format!(r#""K": Relay(COIL, biased: true), {T}"#),
        POLE_CHANGER,
        &steps,
    );
}

#[test]
fn a_latch_holds_unfed_and_meets_its_datasheet() {
    let latch = "ohms: 200, pickup_volts: 6, release_volts: 5, rated_volts: 12, pickup_seconds: 0.05, release_seconds: 0.08";
    let steps = format!(
        r#"Set("S", "on"), Becomes("K", "up", {}), Set("S", "off"), Stays("K", "up", 10),
           Set("T", "on"), Becomes("K", "down", {}), Set("T", "off"), Stays("K", "down", 10)"#,
        about(0.05),
        about(0.08)
    );
    passes(
        &format!(r#""K": Latch({latch}), {T}"#),
        POLE_CHANGER,
        &steps,
    );
}

#[test]
fn a_needle_returns_to_centre() {
    let throws = about(0.042 * (12.0f64 / 9.0).ln() + 0.02);
    let steps = format!(
        r#"Expect("K.polar", "centre"), Set("T", "on"), Becomes("K.polar", "reverse", {throws}), Wait(1),
           Set("T", "off"), Becomes("K.polar", "centre", {}), Wait(1),
           Set("S", "on"), Becomes("K.polar", "normal", {throws})"#,
        about(0.002 * 6f64.ln() + 0.02)
    );
    let needle = r#""K": Polarized(COIL, polar_volts: 3, polar_seconds: 0.02, centre: true)"#;
    passes(&format!("{needle}, {T}"), POLE_CHANGER, &steps);
}

#[test]
fn opposed_windings_cancel() {
    let parts = r#""K": Relay(COIL, windings: {"a": Winding(ohms: 500), "b": Winding(ohms: 500)})"#;
    let paths = r#"[Plus("B"), Winding("K", "a"), Minus("B")],
                   [Plus("B"), At("S", "on"), Flipped(Winding("K", "b")), Minus("B")]"#;
    // Both windings damp the flux: the time constant is 2 L/R and the slug's.
    let drops = about(0.082 * 6f64.ln() + 0.01);
    passes(
        parts,
        paths,
        &format!(r#"Expect("K", "up"), Set("S", "on"), Becomes("K", "down", {drops})"#),
    );
}

#[test]
fn a_relay_that_starts_up_sticks_through_slower_relays_but_not_unfed() {
    let parts =
        r#""K": Relay(COIL, starts: "up"), "A": Relay(COIL), "U": Relay(COIL, starts: "up")"#;
    let paths = r#"[Plus("B"), Coil("A"), Minus("B")], [Plus("B"), At("S", "on"), Coil("U"), Minus("B")],
                   [Minus("B"), Front("A"), Front("K"), Coil("K"), Plus("B")]"#;
    passes(parts, paths, r#"Expect("U", "down"), Stays("K", "up", 1)"#);
}

#[test]
fn continuity_contacts_overlap_in_mid_stroke() {
    let paths =
        format!(r#"{FED}, [Plus("B"), EarlyFront("K"), LateBack("K"), Via("R"), Minus("B")]"#);
    let steps = format!(
        r#"Amps("R", Between(0, 0)), Set("S", "on"), Wait(0.035), Amps("R", {}), Wait(1), Amps("R", Between(0, 0))"#,
        about(12.0 / 101.0)
    );
    passes(
        r#""K": Relay(COIL, contact_ohms: 0.5), "R": Resistor(ohms: 100)"#,
        &paths,
        &steps,
    );
}

#[test]
fn a_timer_restarts_from_zero() {
    let steps = r#"Set("S", "on"), Stays("K", "down", 4.9), Set("S", "off"), Wait(0.001), Set("S", "on"),
                   Becomes("K", "up", Between(5, 5)), Set("S", "off"), Expect("K", "down")"#;
    passes(
        r#""K": Timer(ohms: 500, pickup_volts: 6, release_volts: 2, seconds: 5)"#,
        FED,
        steps,
    );
}

#[test]
fn a_thermal_relay_integrates_a_decaying_current() {
    // Through a capacitor v² = 144 e^(-2t/RC). With RC/2 = 2 s and a 1 s heater the heat is
    // 288 (x - x²), where x = e^(-t/2).
    let time = |heat: f64, sign: f64| -2.0 * ((1.0 + sign * (1.0 - heat / 72.0).sqrt()) / 2.0).ln();
    let (up, down) = (time(64.0, 1.0), time(25.0, -1.0));
    passes(
        r#""K": Thermal(ohms: 100, pickup_volts: 8, release_volts: 5, heat_seconds: 1), "C": Capacitor(farads: 0.04)"#,
        r#"[Plus("B"), At("S", "on"), Via("C"), Coil("K"), Minus("B")]"#,
        &format!(
            r#"Set("S", "on"), Becomes("K", "up", {}), Becomes("K", "down", {})"#,
            about(up),
            about(down - up)
        ),
    );
}

#[test]
fn a_lamp_is_lit_by_its_real_current() {
    let parts = r#""L": Lamp(volts: 12, watts: 12), "R": Resistor(ohms: 20)"#;
    let paths = r#"[Plus("B"), Parallel([[At("S", "on")], [Via("R")]]), Via("L"), Minus("B")]"#;
    // From the heat of 0.375 A to that of 0.5 A, on the way to that of 1 A.
    let lights = about(0.02 * ((1.0 - 0.375f64.powi(2)) / 0.75).ln());
    let steps = format!(
        r#"Stays("L", "dark", 1), Set("S", "on"), Becomes("L", "lit", {lights}), Wait(1),
           Set("S", "off"), Becomes("L", "dark", {})"#,
        about(0.02 * ((1.0 - 0.375f64.powi(2)) / (0.2 - 0.375f64.powi(2))).ln())
    );
    passes(parts, paths, &steps);
}

#[test]
fn a_fuse_blows_and_can_be_replaced() {
    let blows = about(0.1 * (4.0f64 / 3.0).ln());
    passes(
        r#""F": Fuse(amps: 1, ohms: 1, seconds: 0.1), "R": Resistor(ohms: 5)"#,
        r#"[Plus("B"), Via("F"), At("S", "on"), Via("R"), Minus("B")]"#,
        &format!(
            r#"Set("S", "on"), Becomes("F", "blown", {blows}), Amps("R", Between(0, 0)), Stays("F", "blown", 10),
               Repair(Blown("F")), Expect("F", "intact"), Becomes("F", "blown", {blows})"#
        ),
    );
}

#[test]
fn a_charger_floats_a_battery_and_takes_nothing_back() {
    passes(
        r#""V": Battery(volts: 12, ohms: 1), "C": Charger(volts: 14, ohms: 3)"#,
        r#"[Plus("V"), Plus("C")], [Minus("V"), Minus("C")]"#,
        &format!(
            r#"Amps("C", {}), Amps("V", {}), Set("C", "off"), Amps("V", Between(0, 0)),
               Set("C", "on"), Inject(Low("C", 0.5)), Amps("C", Between(0, 0))"#,
            about(0.5),
            about(-0.5)
        ),
    );
}

#[test]
fn a_transformer_lights_a_lamp_without_flicker() {
    let circuit = circuit(
        r#""A": Alternator(volts: 220, hertz: 50, ohms: 0), "L": Lamp(volts: 12, watts: 12),
           "T": Transformer(primary_volts: 220, secondary_volts: 11, primary_ohms: 40, secondary_ohms: 0.1, henries: 100)"#,
        r#"paths: [[Plus("A"), Winding("T", "primary"), Minus("A")], [Wire("x"), Winding("T", "secondary"), Via("L"), Wire("x")]]"#,
    );
    let mut sim = Simulation::settled(&circuit).unwrap();
    let mut peak: f64 = 0.0;
    for _ in 0..200 {
        sim.wait(Duration::from_micros(200)).unwrap();
        assert_eq!(sim.state("L").unwrap(), "lit");
        peak = peak.max(sim.amps("L").unwrap());
    }
    assert_relative_eq!(peak, 11.0 * SQRT_2 / 12.2, max_relative = 5e-3);
    sim.set("A", "off").unwrap();
    sim.until("L", "dark", Duration::from_millis(50)).unwrap();
}

#[test]
fn a_thermal_relay_on_alternating_current_heats_by_the_mean_square() {
    passes(
        r#""A": Alternator(volts: 12, hertz: 50, ohms: 0),
           "K": Thermal(ohms: 100, pickup_volts: 8, release_volts: 5, heat_seconds: 5)"#,
        r#"[Plus("A"), At("S", "on"), Coil("K"), Minus("A")]"#,
        // 5 ln(144 / 80) = 2.939 s, give or take the ripple of a half cycle.
        r#"Set("S", "on"), Becomes("K", "up", Between(2.929, 2.949))"#,
    );
}

#[test]
fn a_coil_loses_its_feed_at_once_though_a_rectifier_holds_it() {
    let circuit = circuit(
        r#""K": Relay(COIL), "D": Rectifier(forward_volts: 0.3, ohms: 1)"#,
        r#"paths: [[Plus("B"), At("S", "on"), Parallel([[Coil("K")], [Flipped(Via("D"))]]), Minus("B")]]"#,
    );
    let mut sim = Simulation::settled(&circuit).unwrap();
    sim.report_feeds();
    let mut feeds = Vec::new();
    for (position, until) in [("on", 1.0), ("off", 2.0)] {
        sim.set("S", position).unwrap();
        sim.run_until(ticks(until), &mut |event| {
            if let Change::Feed(_, fed) = event.change {
                feeds.push(((seconds(event.at) * 500.0) as u32, fed));
            }
        })
        .unwrap();
    }
    assert_eq!(feeds, [(0, true), (500, false)]);
}
