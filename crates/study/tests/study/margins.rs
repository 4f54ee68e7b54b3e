use std::collections::BTreeSet;

use approx::assert_relative_eq;
use relayroom_netlist::{Between, Circuit};
use relayroom_study::margins::{self, Grade, Limits, Options, Report};

use crate::{load, parse};

fn study(circuit: &Circuit, vary: &[(&str, f64, f64)], threads: usize) -> Report {
    let mut options = Options::default();
    let vary = vary
        .iter()
        .map(|&(name, low, high)| (name.into(), Between(low, high)));
    (options.vary, options.assumes) = (vary.collect(), false);
    (options.samples, options.threads) = (10, threads);
    margins::study(circuit, &options, &|_, _, _| {}).unwrap()
}

fn search(circuit: &Circuit, name: &str) -> Limits {
    margins::search(circuit, (name, None), &Options::default(), &|_, _, _| {}).unwrap()
}

/// 1000 Ω and 100 H, picking up at 12 V, on a stiff 24 V.
fn line(relay: &str) -> Circuit {
    parse(&format!(
        r#"parts: {{"B": Battery(volts: 24), "S": Switch(positions: ["off", "on"]),
            "K": Relay(ohms: 1000, pickup_volts: 12, release_volts: 4, {relay})}},
        paths: [[Plus("B"), At("S", "on"), Coil("K"), Minus("B")]],
        scenarios: {{"works": [Set("S", "on"), Becomes("K", "up", Between(0.05, 0.1)), Wait(3),
                               Set("S", "off"), Becomes("K", "down", Between(0, 1))]}}"#
    ))
}

const CONSTANTS: &str = "henries: 100, slug_seconds: 0, travel_seconds: 0";

fn pickup_seconds(volts: f64, warmth: f64) -> f64 {
    0.1 / warmth * (volts / (volts - 12.0 * warmth)).ln()
}

#[test]
fn margins_and_times_at_the_corners_follow_the_formulas() {
    let vary = [("supply", 0.9, 1.1), ("temperature", -20.0, 70.0)];
    let report = study(&line(CONSTANTS), &vary, 1);
    let hot = 1.0 + 0.00393 * 50.0;
    let pickup = report.relays[0].pickup.as_ref().unwrap();
    assert_relative_eq!(pickup.nominal, 1.0, max_relative = 1e-4);
    assert_relative_eq!(
        pickup.worst.unwrap(),
        21.6 / (12.0 * hot) - 1.0,
        max_relative = 1e-4
    );
    assert_eq!(pickup.worst_in, "supply=0.9, temperature=70");
    let spread = &report.spreads[0];
    let cold = 1.0 - 0.00393 * 40.0;
    assert_relative_eq!(spread.most, pickup_seconds(21.6, hot), max_relative = 1e-4);
    assert_relative_eq!(
        spread.least,
        pickup_seconds(26.4, cold),
        max_relative = 1e-4
    );
    assert_eq!(
        (report.with(Grade::Holds).count(), report.races.len()),
        (15, 0)
    );
    assert_eq!(report, study(&line(CONSTANTS), &vary, 3));
}

#[test]
fn a_datasheet_relay_warms_as_its_constants_would() {
    let sheet =
        "rated_volts: 24, pickup_seconds: 0.0693147, release_seconds: 0.01, travel_seconds: 0";
    let report = study(&line(sheet), &[("temperature", 70.0, 70.0)], 1);
    let hot = 1.0 + 0.00393 * 50.0;
    assert_relative_eq!(
        report.spreads[0].nominal,
        pickup_seconds(24.0, hot),
        max_relative = 1e-4
    );
    // The slug is quicker, and the flux starts nearer to the release.
    let release = 0.01 / hot * (6.0 / hot).ln() / 6.0_f64.ln();
    assert_relative_eq!(report.spreads[1].nominal, release, max_relative = 1e-4);
}

#[test]
fn a_late_relay_is_out_of_tolerance_and_one_that_stays_down_fails() {
    let grade = |volts| {
        let report = study(&line(CONSTANTS), &[("B.volts", volts, 24.0)], 1);
        (
            report.trials[1].judgement.grade,
            report.relays[0].pickup.clone().unwrap().worst.is_some(),
        )
    };
    assert_eq!(grade(14.0), (Grade::OutOfTolerance, true));
    assert_eq!(grade(11.0), (Grade::Fails, false));
}

#[test]
fn the_lowest_battery_is_the_pickup_voltage() {
    let limits = search(&line(CONSTANTS), "B.volts");
    let [low, high] = limits.works.unwrap();
    assert_relative_eq!(low.works, 12.0, max_relative = 1e-3);
    assert_eq!((high.works, high.beyond), (72.0, None));
    // t = 0.1 ln(V / (V − 12)) at the two ends of the range that the scenario allows.
    let [low, high] = limits.in_tolerance.unwrap();
    assert_relative_eq!(
        low.works,
        12.0 / (1.0 - (-1.0_f64).exp()),
        max_relative = 1e-3
    );
    assert_relative_eq!(
        high.works,
        12.0 / (1.0 - (-0.5_f64).exp()),
        max_relative = 1e-3
    );
}

#[test]
fn the_longest_track_circuit_and_its_drop_shunt_are_those_of_the_examination() {
    // The IRSE question of 2008: see fixtures/railway/track-circuits.ron for the formulas.
    let track = |metres: f64| {
        parse(&format!(
            r#"parts: {{"B": Battery(volts: 5, ohms: 12), "T": Section(metres: {metres}, ballast_ohm_km: 2.5),
                "TR": Relay(ohms: 9, henries: 0.3, slug_seconds: 0.002, pickup_amps: 0.04,
                            release_amps: 0.0272, travel_seconds: 0.01)}},
            paths: [[Plus("B"), Terminal("T", "feed+")], [Terminal("T", "feed-"), Minus("B")],
                    [Terminal("T", "relay+"), Coil("TR"), Terminal("T", "relay-")]],
            scenarios: {{"a train": [Expect("TR", "up"), Set("T", "occupied"), Wait(5), Expect("TR", "down")]}}"#
        ))
    };
    let highest = |metres, name| search(&track(metres), name).works.unwrap()[1].works;
    assert_relative_eq!(highest(1000.0, "T.metres"), 2407.0, max_relative = 1e-3);
    assert_relative_eq!(highest(2407.3, "T.shunt_ohms"), 1.836, max_relative = 1e-3);

    // At the relay, 0.06 Ω beside 2.5 Ω and 9 Ω divides 5 V with 12 Ω.
    let across = 1.0 / (1.0 / 0.06 + 1.0 / 2.5 + 1.0 / 9.0);
    let amps = 5.0 * across / (across + 12.0) / 9.0;
    let release = study(&track(1000.0), &[], 1).relays[0]
        .release
        .clone()
        .unwrap();
    assert_relative_eq!(release.nominal, 1.0 - amps / 0.0272, max_relative = 1e-4);
}

#[test]
fn a_race_is_named_with_its_rival() {
    let circuit = load("fixtures/cases/race.ron");
    let report = study(&circuit, &[("D.slug_seconds", 0.01, 0.1)], 1);
    let [race] = &report.races[..] else {
        panic!("{:?}", report.races)
    };
    assert_eq!(
        [&race.part, &race.nominal, &race.varied],
        ["D", "stays up", "goes down"]
    );
    let rival = race.rival.as_ref().unwrap();
    assert_eq!([&rival.part, &rival.state], ["B", "down"]);
}

#[test]
fn stated_ranges_are_used_and_the_rest_are_marked_assumed() {
    let circuit = parse(
        r#"parts: {"B": Battery(volts: Around(24, 20, 27)), "C": Battery(volts: 12), "L": Line(km: 1, ohms_per_km: 9),
            "K": Relay(ohms: 1000, pickup_volts: Between(7, 13), release_volts: Between(4, 8),
                       henries: 1, slug_seconds: 0, travel_seconds: 0)},
        paths: [[Plus("B"), Via("L"), Coil("K"), Minus("B")]], vary: {"line": Between(1, 2)},
        scenarios: {"up": [Expect("K", "up")]}"#,
    );
    let report = margins::study(&circuit, &Options::default(), &|_, _, _| {}).unwrap();
    let names = report
        .parameters
        .iter()
        .map(|it| (it.name.as_str(), it.assumed));
    let stated = ["line", "B.volts", "K.pickup_volts", "K.release_volts"].map(|it| (it, false));
    let assumed = ["C.volts", "temperature", "K.henries"].map(|it| (it, true));
    assert_eq!(
        names.collect::<BTreeSet<_>>(),
        stated.into_iter().chain(assumed).collect()
    );
    // A quarter of the corners have the release above the pickup.
    let corners = &report.trials[1..=report.corners];
    let impossible = corners
        .iter()
        .filter(|it| it.judgement.grade == Grade::Impossible);
    assert_eq!((corners.len(), impossible.count()), (64, 16));
}
