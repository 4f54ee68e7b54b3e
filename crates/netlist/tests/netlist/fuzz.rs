//! Seeded mutations of good files. Set `FUZZ_ROUNDS` for a longer run.

use std::cell::Cell;

use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use relayroom_netlist::Circuit;

use crate::{SAMPLE, Text, for_all, load_files};

const SPLICES: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "\"",
    ",",
    ":",
    "\\",
    "/*",
    "//",
    "#",
    "r#",
    "'",
    "-",
    ".",
    "é",
    "0",
    "1e308",
    "-1",
    "\"\"",
    "[]",
    "{}",
    "()",
    "None",
    "Earth",
    "\"{i}\"",
    "\u{2028}",
    "“",
    "Between(0, 1)",
    "Parallel([[]])",
    "Flipped(Earth)",
    "#![enable(implicit_some)]",
    "r\"a\"",
];

/// What is done to a piece of the file, which runs to the next bracket, comma or colon.
#[derive(Clone, Debug)]
enum Edit {
    Remove,
    Insert(&'static str),
    Shorten(usize),
    Replace(&'static str),
    CopyFrom(Index),
}

fn mutate(edits: Vec<(Index, Edit)>) -> String {
    let mut pieces: Vec<_> = SAMPLE
        .split_inclusive(['(', ')', '[', ']', ',', ':', '{', '}'])
        .collect();
    for (at, edit) in edits {
        let at = at.index(pieces.len());
        let piece = pieces[at];
        // A piece that ends alike keeps the syntax whole, so that the later stages are reached.
        let end = &piece[piece.floor_char_boundary(piece.len().saturating_sub(1))..];
        match edit {
            Edit::Remove => drop(pieces.remove(at)),
            Edit::Insert(splice) => pieces.insert(at, splice),
            Edit::Shorten(length) => pieces[at] = &piece[..piece.floor_char_boundary(length)],
            Edit::Replace(splice) => drop(pieces.splice(at..=at, [splice, end])),
            Edit::CopyFrom(other) => {
                let mut later = pieces[other.index(pieces.len())..].iter().copied();
                pieces[at] = later.find(|it| it.ends_with(end)).unwrap_or(piece);
            }
        }
    }
    pieces.concat()
}

fn mutant() -> impl Strategy<Value = Text> {
    let edit = prop_oneof![
        1 => Just(Edit::Remove),
        1 => select(SPLICES).prop_map(Edit::Insert),
        1 => (0..12_usize).prop_map(Edit::Shorten),
        1 => select(SPLICES).prop_map(Edit::Replace),
        4 => any::<Index>().prop_map(Edit::CopyFrom),
    ];
    let texts = vec((any::<Index>(), edit), 1..3).prop_map(mutate);
    // Every line is kept at first. Shrinking drops those that a failure does not need.
    (texts, vec(weighted(1.0), SAMPLE.lines().count())).prop_map(|(text, kept)| {
        let (mut kept, lines) = (kept.into_iter(), text.split_inclusive('\n'));
        Text(lines.filter(|_| kept.next().unwrap_or(true)).collect())
    })
}

/// A file either loads and can be checked, or is refused with a place.
fn loads(text: &str) -> bool {
    match Circuit::parse(text) {
        Ok(circuit) => {
            circuit.check();
            for step in circuit.scenarios.iter().flat_map(|it| &it.steps) {
                let written = circuit.step_text(&step.action);
                circuit.parse_step(&written).unwrap();
            }
            true
        }
        Err(error) => {
            assert!(error.location().is_some(), "{error}");
            false
        }
    }
}

#[test]
fn mutated_files_load_or_are_refused() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let loaded = Cell::new(0);
    for_all(rounds, mutant(), |Text(text)| {
        loaded.update(|count| count + u32::from(loads(&text)));
        Ok(())
    });
    let loaded = loaded.get();
    assert!(
        loaded > rounds / 100 && loaded < rounds,
        "{loaded} of {rounds} loaded"
    );
}

#[test]
fn cuts_and_stray_bytes_are_refused() {
    let cuts = (0..SAMPLE.len() - 2, vec(any::<u8>(), 0..3));
    for_all(500, cuts, |(end, strays)| {
        let bytes = [&SAMPLE.as_bytes()[..end], &strays].concat();
        let refused = load_files(&[("a.ron", &bytes)]).is_err();
        prop_assert!(refused, "{}", bytes.escape_ascii());
        Ok(())
    });
}

#[test]
fn odd_syntax() {
    for text in [
        "#",
        "#![",
        "r#",
        "r#a(",
        "(r#a:",
        "(r#format: 1)",
        "\"\\",
        "/*",
        "[1, }",
        "(a:1é",
        "b\"a\"",
        "1f64",
    ] {
        println!("{text}");
        loads(text);
    }
    assert!(loads(
        "#![enable(implicit_some)] /* a /* b */ */ (format: 1, title: r#\"a\"b\"#) // end"
    ));
}
