//! How much of whole stations `prove` decides on two threads, within the time that each is allowed.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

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

/// Puts a wire in the place of one contact after another: of track circuits in the home circuits,
/// of locks in the switches' calls, and of their detection.
pub fn bridged(scratch: &Path) {
    let file = imported("Progman/progman.trk", scratch);
    let plant = std::fs::read_to_string(&file).expect("the plant is read");
    let contacts = [
        ("4HY", r#"At("2707T", "clear")"#),
        ("4HY", r#"At("4707T", "clear")"#),
        ("8HY", r#"At("4714T", "clear")"#),
        ("16HY", r#"At("1707T", "clear")"#),
        ("7NWZ", r#"Front("7LS")"#),
        ("15RWZ", r#"Front("15LS")"#),
        ("25RWZ", r#"Front("25LS")"#),
        ("7NWC", r#"At("switch 7", "normal")"#),
        ("15RWC", r#"At("switch 15", "reverse")"#),
        ("25NWC", r#"At("switch 25", "normal")"#),
    ];
    let mut caught = 0;
    for (relay, contact) in contacts {
        let (before, after) =
            plant.split_at(plant.find(&format!("Coil({relay:?})")).expect("the coil"));
        let (start, end) = before.rsplit_once(contact).expect("the contact");
        assert!(
            !end.contains("Plus("),
            "{contact} is in the path of {relay}"
        );
        std::fs::write(&file, format!("{start}Wire(\"bridge\"){end}{after}"))
            .expect("the plant is written");
        let (lines, ..) = answer(&["prove", "--max-seconds", "15"], &file, scratch);
        let broken = lines.iter().find(|it| it["verdict"] == "broken");
        caught += usize::from(broken.is_some());
        println!(
            "  {contact} in {relay}: {}",
            broken.map_or("not caught".into(), |it| it["rule"].to_string())
        );
    }
    println!(
        "Progman with a contact bridged: {caught} of {} caught in 15 s (target all)",
        contacts.len()
    );
}
