//! Working a circuit through the routes.

use std::fs;

use approx::assert_relative_eq;
use relayroom_netlist::Circuit;
use relayroom_sim::{ScenarioRun, Simulation};
use serde_json::{Value, json};

use crate::{LINE, Site};

fn switch_on(site: &Site) {
    site.command(json!({"do": "set", "part": "S", "position": "on"}));
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_meter_obeys_ohm_and_kirchhoff() {
    let site = Site::of(LINE);
    switch_on(&site);
    site.wait(5.0);
    let coil = json!({"element": site.find("parts", "K").1["element"]});
    for (place, volts, amps) in [
        (coil, 20.0, 0.02),
        (site.wire("out"), 20.0, 0.02),
        (site.wire("feed"), 24.0, 0.12),
    ] {
        let reading = &site.post("/api/look", json!({"meter": place}))["meter"];
        assert_relative_eq!(number(&reading["volts"]), volts, max_relative = 1e-4);
        assert_relative_eq!(number(&reading["amps"]), amps, max_relative = 1e-4);
    }
    let reading = &site.post("/api/look", json!({"meter": site.wire("bus")}))["meter"];
    assert_eq!(
        (&reading["against"], &reading["amps"]),
        (&json!("B-"), &Value::Null)
    );
}

#[test]
fn the_meter_gives_alternating_values_as_rms() {
    let site = Site::of(
        r#"Circuit(format: 1, settle_seconds: 0.1,
        parts: {"G": Alternator(volts: 110, hertz: 50, ohms: 10), "R": Resistor(ohms: 100)},
        paths: [[Plus("G"), Wire("live"), Via("R"), Minus("G")]])"#,
    );
    let reading = &site.post("/api/look", json!({"meter": site.wire("live")}))["meter"];
    assert_eq!(reading["rms"], true);
    assert_relative_eq!(number(&reading["volts"]), 100.0, max_relative = 1e-3);
    assert_relative_eq!(number(&reading["amps"]), 1.0, max_relative = 1e-3);
}

#[test]
fn stepping_stops_at_each_change_both_ways() {
    let site = Site::of(LINE);
    switch_on(&site);
    // The current reaches half its final value after ln 2 time constants of 120 H / 1,200 ohms.
    let pulls = number(&site.command(json!({"do": "next"}))["t"]);
    assert_relative_eq!(pulls, 0.1 * 2_f64.ln(), max_relative = 0.02);
    assert_eq!(site.state("K"), "moving");
    let up = number(&site.command(json!({"do": "next"}))["t"]);
    assert_relative_eq!(up - pulls, 0.01, max_relative = 1e-6);
    assert_eq!(site.state("K"), "up");
    assert!(site.refusal(json!({"do": "next"})).contains("nothing more"));

    site.command(json!({"do": "seek", "t": up}));
    assert_eq!(site.command(json!({"do": "previous"}))["t"], pulls);
    assert_eq!(site.state("K"), "moving");
    let why = site.post("/api/inspect", json!({"part": site.find("parts", "K").0}));
    let causes = why["explanation"]["causes"].as_array().unwrap();
    assert_eq!(causes.last().unwrap()["what"], "K starts to pick up");

    let timing = site.post("/api/look", json!({"timing": {"seconds": 1}}));
    let row = &timing["timing"]["rows"][1];
    assert_eq!(row["channel"], site.find("channels", "K").0);
    assert_eq!(
        row["changes"],
        json!([[0.0, 0, true], [pulls, 1, true], [up, 2, true]])
    );
}

#[test]
fn a_short_that_breaks_a_rule_raises_an_alarm() {
    let site = Site::of(LINE);
    site.command(json!({"do": "short", "between": [site.wire("bus"), site.wire("out")]}));
    site.wait(1.0);
    assert_eq!(site.look()["alarms"][0]["text"], "no false pickup");
}

#[test]
fn a_short_that_cannot_be_solved_is_refused() {
    let site = Site::of(LINE);
    let short = json!({"do": "short", "between": [site.wire("bus"), site.wire("return")]});
    assert!(site.refusal(short).contains("shorted"));
    assert_eq!(site.look()["faults"], json!([]));
    switch_on(&site);
    site.wait(1.0);
    assert_eq!(site.state("K"), "up");
}

#[test]
fn an_error_in_the_run_stops_the_clock_just_before_it() {
    let shorting = r#"paths: [[Plus("B"), Front("K"), Minus("B")],"#;
    let site = Site::of(&LINE.replace("paths: [", shorting));
    switch_on(&site);
    site.wait(1.0);
    assert!(
        site.look()["run_error"]
            .as_str()
            .unwrap()
            .contains("shorted")
    );
    assert_eq!(site.state("K"), "moving");
    site.command(json!({"do": "seek", "t": 0.01}));
    site.command(json!({"do": "set", "part": "S", "position": "off"}));
    site.wait(1.0);
    assert_eq!(site.look()["run_error"], Value::Null);
    assert_eq!(site.state("K"), "down");
}

#[test]
fn what_was_played_and_done_is_saved_as_a_scenario_that_passes() {
    let site = Site::of(LINE);
    site.command(json!({"do": "play", "scenario": "works"}));
    site.wait(3.0);
    assert_eq!(site.look()["scenario"]["done"], true);
    assert_eq!(site.state("K"), "down");
    site.command(json!({"do": "break", "at": site.wire("out")}));
    site.wait(1.0);

    let saved = site.get("/api/scenario");
    let (file, text) = (
        site.path(saved["file"].as_str().unwrap()),
        saved["text"].as_str().unwrap(),
    );
    let steps = text
        .lines()
        .map(str::trim)
        .filter(|line| line.ends_with("),"));
    assert_eq!(
        steps
            .filter(|line| !line.starts_with("Wait"))
            .collect::<String>(),
        r#"Set("S", "on"),Inject(Break("out")),Repair(Break("out")),Expect("K", "up"),Expect("S", "on"),"#
    );
    fs::write(&file, text).unwrap();
    let circuit = Circuit::load(&file).unwrap();
    let mut run = ScenarioRun::new(
        Simulation::settled(&circuit).unwrap(),
        &circuit.scenarios[0],
    );
    run.finish(&mut |_| {}).unwrap();
    assert!(run.passed());
    assert_eq!(
        site.look()["t"],
        relayroom_sim::seconds(run.simulation().now())
    );
}

#[test]
fn a_file_of_scenarios_can_be_served_and_saved_from() {
    let scenarios = r#"Scenarios(format: 1, circuit: "line.ron", scenarios: {"idle": [Wait(1)]})"#;
    let site = Site::of_files(&[("tests.ron", scenarios), ("line.ron", LINE)]);
    let file = site.path("saved.ron");
    fs::write(&file, site.get("/api/scenario")["text"].as_str().unwrap()).unwrap();
    assert_eq!(
        Circuit::load(&file).unwrap().scenarios[0].name,
        "from the panel"
    );
}

#[test]
fn saving_an_included_file_reloads_and_an_error_keeps_the_old_circuit() {
    let library = |part: &str| format!(r#"Library(format: 1, parts: {{"{part}": Button()}})"#);
    let circuit = LINE.replace("format: 1,", r#"format: 1, include: ["more.ron"],"#);
    let site = Site::of_files(&[("line.ron", &circuit), ("more.ron", &library("one"))]);
    switch_on(&site);
    let version = site.look()["version"].clone();

    fs::write(site.path("more.ron"), "Library(format: 1,\n  prats: {})").unwrap();
    let frame = site.look_until(|frame| frame["load_error"].to_string().contains("more.ron:2"));
    assert_eq!(frame["version"], version);
    assert_eq!(site.state("S"), "on");

    fs::write(site.path("more.ron"), library("A new first part")).unwrap();
    let frame = site.look_until(|frame| frame["version"] != version);
    assert_eq!(frame["load_error"], Value::Null);
    assert_eq!(site.state("A new first part"), "released");
    assert_eq!(site.state("S"), "off");
    site.command(json!({"do": "play", "scenario": "what you did before the reload"}));
    assert_eq!(site.state("S"), "on");
}

#[test]
fn a_press_lasts_half_a_second_at_any_speed() {
    let text = LINE.replace(r#"Switch(positions: ["off", "on"])"#, "Button()");
    let text = text.replace(r#""S", "on""#, r#""S", "pressed""#);
    let site = Site::of(&text.replace(r#""S", "off""#, r#""S", "released""#));
    site.command(json!({"do": "press", "part": "S"}));
    site.wait(20.0);
    let saved = site.get("/api/scenario")["text"]
        .as_str()
        .unwrap()
        .to_owned();
    let steps = saved.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        steps.contains(r#"Set("S", "pressed"), Wait(0.5), Set("S", "released")"#),
        "{saved}"
    );
    site.refusal(json!({"do": "press", "part": "K"}));
}
