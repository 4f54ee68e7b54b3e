//! Seeded mutations of the fixtures. Each must be refused with its place, or give a netlist that
//! loads. `RELAYROOM_SEEDS=10` tries ten times as many.

use std::fs;

use relayroom_nxsys::Options;

use crate::{fixture, import, import_files, without_trials};

const SCRAPS: [&str; 30] = [
    "(",
    ")",
    "!",
    "\"",
    "#|",
    "#\\",
    ";",
    "0",
    "1",
    "3",
    "-1",
    "0.5",
    "4294967295",
    "999999999999999999999",
    "é",
    "\0",
    "(arg 1)",
    "(or)",
    "T",
    "A",
    "B",
    "normal",
    "11T",
    "3NWP",
    "2PB",
    "(home 1 1 1 1)",
    "(ij 2)",
    "(switch normal 3 0)",
    "(tc 0)",
    "(signal 1 2 L ())",
];

fn tokens(text: &str) -> Vec<String> {
    let code = text
        .lines()
        .filter(|line| !line.starts_with([';']) && !line.starts_with("(include"));
    let spaced = code
        .collect::<Vec<_>>()
        .join(" ")
        .replace('(', " ( ")
        .replace(')', " ) ");
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// The end of the form that starts at a token.
fn end_of(tokens: &[String], start: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &String| {
        depth += i32::from(token == "(") - i32::from(token == ")");
        depth <= 0
    };
    tokens[start..]
        .iter()
        .position(closes)
        .map_or(tokens.len(), |last| start + last + 1)
}

fn mutant(seed: u64, parts: &[Vec<String>]) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut parts, victim) = (parts.to_vec(), random.usize(..parts.len()));
    let tokens = &mut parts[victim];
    for _ in 0..random.usize(1..4) {
        let starts: Vec<_> = (0..tokens.len()).filter(|&at| tokens[at] != ")").collect();
        let (Some(&at), Some(&from)) = (random.choice(&starts), random.choice(&starts)) else {
            break;
        };
        let new = match random.u8(..4) {
            0 => Vec::new(),
            1 => vec![SCRAPS[random.usize(..SCRAPS.len())].to_owned()],
            _ => tokens[from..end_of(tokens, from)].to_vec(),
        };
        let end = if random.bool() {
            at
        } else {
            end_of(tokens, at)
        };
        tokens.splice(at..end, new);
    }
    let mut bytes = parts.concat().join(" ").into_bytes();
    if random.u8(..8) == 0 {
        let at = random.usize(..bytes.len());
        bytes[at] = random.u8(..);
    }
    bytes
}

#[test]
fn mutants_are_refused_or_load() {
    let parts = ["junction.trk", "junction-layout.trk"]
        .map(|name| tokens(&fs::read_to_string(fixture(name)).unwrap()));
    let times = std::env::var("RELAYROOM_SEEDS").map_or(1, |times| times.parse().unwrap());
    let (mut loaded, mut finds) = (0, Vec::new());
    for seed in 0..400 * times {
        let bytes = mutant(seed, &parts);
        let options = if seed % 4 == 0 {
            Options::default()
        } else {
            without_trials()
        };
        match import_files(&[("a.trk", &bytes)], &options) {
            Ok(_) => loaded += 1,
            Err(error) if error.location().is_some() || error.message().contains("a.trk") => {}
            Err(error) => finds.push(format!("seed {seed}: {error}")),
        }
    }
    assert_eq!(finds, [""; 0]);
    assert!(
        loaded > 40 * times,
        "only {loaded} mutants got past the reader"
    );
}

#[test]
fn tangled_layouts_load() {
    for paths in [
        "(path (ij 1 0 0) (tc 1) (ij 1))",
        "(path (ij 1 0 0) (tc 1) (ij 2 9) (ij 1))",
        "(path (ij 1 0 0) (tc 1) (ij 2 9) (ij 3 9 9) (ij 1)) (signal 1 1 R ())",
        "(path (ij 1 0 0) (tc 1) (ij 2 0) (ij 3 0)) (path (ij 2) (tc 2) (ij 4 5 5)) (signal 2 1 R ())",
        "(path (ij 1 0 0) (switch stem 3 0 9) (20 0) (20 9) (switch reverse 3 0)) (signal 1 1 R ())",
        "(path (switch stem 3 0 0 0) (switch normal 3 0))",
        "(path (ij 1) (tc 1) (switch stem 3 A)) (signal 7 1 R ())",
    ] {
        assert_eq!(
            import(&format!("(layout {paths}) (relay 1H 1T (or 1PB 1H))")).relays,
            1,
            "{paths}"
        );
    }
}
