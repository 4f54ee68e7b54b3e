//! How much of whole stations `prove` decides on two threads, within the time that each is allowed.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use relayroom_netlist::{Circuit, Fault};
use serde_json::Value;

use crate::bundled;
use crate::measure::kilobytes;

/// The lines of JSON that a command writes, its seconds, and its megabytes.
fn answer(args: &[&str], file: &Path, scratch: &Path) -> (Vec<Value>, f64, f64) {
    let (out, began) = (scratch.join("answer.json"), Instant::now());
    let args = [
        args,
        &[
            "--json",
            "--threads",
            "2",
            "-o",
            out.to_str().expect("a plain path"),
        ],
    ]
    .concat();
    let megabytes = kilobytes(&args, file) / 1000.0;
    let text = std::fs::read_to_string(&out).expect("an answer");
    let lines = text
        .lines()
        .map(|it| serde_json::from_str(it).expect("JSON"));
    (lines.collect(), began.elapsed().as_secs_f64(), megabytes)
}

fn decided(name: &str, file: &Path, (seconds, target): (&str, u32), scratch: &Path) {
    let (lines, took, megabytes) = answer(&["prove", "--max-seconds", seconds], file, scratch);
    let [proved, broken, open] = ["proved", "broken", "open"]
        .map(|it| lines[lines.len() - 1][it].as_f64().expect("a count"));
    let percent = 100.0 * (proved + broken) / (proved + broken + open);
    println!(
        "{name}: {proved} proved, {broken} broken, {open} open = {percent:.2} % (target {target} % in {seconds} s) \
         in {took:.1} s and {megabytes:.0} MB (target under 2,000)"
    );
}

fn imported(plant: &str, scratch: &Path) -> PathBuf {
    let shared = std::env::var("RELAYROOM_SHARED")
        .unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared").into());
    let (source, file) = (
        Path::new(&shared).join("nxsys").join(plant),
        scratch.join("plant.ron"),
    );
    let mut import = Command::new(env!("CARGO_BIN_EXE_relayroom"));
    let done = import
        .args(["import", "nxsys"])
        .arg(&source)
        .arg("-o")
        .arg(&file)
        .output();
    assert!(
        done.is_ok_and(|it| it.status.success()),
        "{} is imported",
        source.display()
    );
    file
}

pub fn passing_loop(scratch: &Path) {
    decided(
        "The three-track loop",
        &bundled("low-voltage/three-track-loop.ron"),
        ("60", 100),
        scratch,
    );
}

pub fn progman(scratch: &Path) {
    decided(
        "Progman",
        &imported("Progman/progman.trk", scratch),
        ("10", 100),
        scratch,
    );
}

pub fn plants(scratch: &Path) {
    for (name, plant) in [
        ("Islington", "Islington/islingtn.trk"),
        ("irt240", "irt240/irt.240tl.trk"),
    ] {
        decided(name, &imported(plant, scratch), ("600", 97), scratch);
    }
}

/// Bridges, one at a time, each track-circuit contact in the home relays of Progman's signals 4, 8
/// and 16, and each lock and detection contact of its switches 7, 15 and 25.
pub fn bridged(scratch: &Path) {
    let file = imported("Progman/progman.trk", scratch);
    let circuit = Circuit::load(&file).expect("the plant loads");
    let labels = circuit
        .contacts()
        .map(|it| circuit.fault_text(&Fault::Bridged(it)));
    let is_in = |label: &str, relays: &[&str]| {
        relays
            .iter()
            .any(|it| label.ends_with(&format!(" in {it}\")")))
    };
    let is_chosen = |label: &String| {
        label.contains("T clear") && is_in(label, &["4HY", "8HY", "16HY"])
            || label.contains("LS front")
                && is_in(label, &["7NWZ", "7RWZ", "15NWZ", "15RWZ", "25NWZ", "25RWZ"])
            || label.contains("switch")
                && is_in(label, &["7NWC", "7RWC", "15NWC", "15RWC", "25NWC", "25RWC"])
    };
    let (mut tried, mut caught) = (0, 0);
    for fault in labels.filter(is_chosen) {
        let (lines, took, _) = answer(
            &["prove", "--effort", "0.1", "--fault", &fault],
            &file,
            scratch,
        );
        let rule = lines
            .iter()
            .find(|it| it["faults"].is_array())
            .map(|it| it["rule"].to_string());
        (tried, caught) = (tried + 1, caught + usize::from(rule.is_some()));
        println!(
            "  {fault}: {}, in {took:.1} s",
            rule.unwrap_or("not caught".into())
        );
    }
    println!(
        "Progman with a contact bridged: {caught} of {tried} caught with a replay (target all)"
    );
}
