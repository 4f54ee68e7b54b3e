//! Seeded mutations of the fixtures. Each must be refused with its place, or give a netlist that
//! loads. `RELAYROOM_SEEDS=10` tries ten times as many.

use std::cell::Cell;
use std::fs;

use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use relayroom_nxsys::Options;

use crate::{fixture, for_all, import, import_files};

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

/// What an edit writes.
#[derive(Clone, Debug)]
enum Insertion {
    Nothing,
    Scrap(&'static str),
    CopyOf(Index),
}

fn insertion() -> impl Strategy<Value = Insertion> {
    prop_oneof![
        1 => Just(Insertion::Nothing),
        1 => select(&SCRAPS[..]).prop_map(Insertion::Scrap),
        2 => any::<Index>().prop_map(Insertion::CopyOf),
    ]
}

/// Writes before the form at `at`, or in its place.
fn edit(tokens: &mut Vec<String>, at: Index, insertion: Insertion, replaces: bool) {
    let starts: Vec<_> = (0..tokens.len()).filter(|&at| tokens[at] != ")").collect();
    if starts.is_empty() {
        return;
    }
    let form = |choice: Index| *choice.get(&starts)..end_of(tokens, *choice.get(&starts));
    let new = match insertion {
        Insertion::Nothing => Vec::new(),
        Insertion::Scrap(scrap) => vec![scrap.to_owned()],
        Insertion::CopyOf(other) => tokens[form(other)].to_vec(),
    };
    let old = form(at);
    tokens.splice(old.start..if replaces { old.end } else { old.start }, new);
}

prop_compose! {
    /// The two files in one, after a few edits to one of them.
    fn mutant(files: [Vec<String>; 2])(
        edits in vec((any::<Index>(), insertion(), any::<bool>()), 1..4),
        victim in 0..2_usize,
        // Every form is kept at first. Shrinking drops those that a failure does not need.
        kept in vec(weighted(1.0), 30),
    ) -> String {
        let mut files = files.clone();
        for (at, insertion, replaces) in edits {
            edit(&mut files[victim], at, insertion, replaces);
        }
        let (tokens, mut kept) = (files.concat(), kept.into_iter());
        let (mut forms, mut start) = (Vec::new(), 0);
        while start < tokens.len() {
            let end = end_of(&tokens, start);
            if kept.next().unwrap_or(true) {
                forms.push(tokens[start..end].join(" "));
            }
            start = end;
        }
        forms.join(" ")
    }
}

#[test]
fn mutants_are_refused_or_load() {
    let files = ["junction.trk", "junction-layout.trk"]
        .map(|name| tokens(&fs::read_to_string(fixture(name)).unwrap()));
    let times = std::env::var("RELAYROOM_SEEDS").map_or(1, |times| times.parse().unwrap());
    let stray = option::weighted(0.125, any::<(Index, u8)>());
    let cases = (mutant(files), stray, weighted(0.25)).prop_map(|(text, stray, trials)| {
        let stray = stray.filter(|_| !text.is_empty());
        let stray = stray.map(|(at, byte)| (at.index(text.len()), byte));
        (text, stray, trials)
    });
    let loaded = Cell::new(0);
    for_all(400 * times, cases, |(text, stray, trials)| {
        let (mut bytes, mut options) = (text.into_bytes(), Options::default());
        stray.inspect(|&(at, byte)| bytes[at] = byte);
        options.trials = trials;
        match import_files(&[("a.trk", &bytes)], &options) {
            Ok(_) => loaded.update(|count| count + 1),
            Err(error) if error.location().is_some() || error.message().contains("a.trk") => {}
            Err(error) => prop_assert!(false, "{}", error),
        }
        Ok(())
    });
    let loaded = loaded.get();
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
