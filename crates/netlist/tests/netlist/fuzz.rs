//! Seeded mutations of good files. Set `FUZZ_ROUNDS` for a longer run.

use relayroom_netlist::Circuit;

use crate::{SAMPLE, load_files};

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

fn mutate(text: &str, random: &mut fastrand::Rng) -> String {
    let mut pieces: Vec<_> = text
        .split_inclusive(['(', ')', '[', ']', ',', ':', '{', '}'])
        .collect();
    for _ in 0..random.usize(1..3) {
        let (at, other) = (random.usize(..pieces.len()), random.usize(..pieces.len()));
        // A piece that ends alike keeps the syntax whole, so that the later stages are reached.
        let last = pieces[at].chars().last();
        let alike = pieces[other..]
            .iter()
            .copied()
            .find(|piece| piece.chars().last() == last);
        match random.u8(..8) {
            0 => drop(pieces.remove(at)),
            1 => pieces.insert(at, SPLICES[random.usize(..SPLICES.len())]),
            2 => pieces[at] = &pieces[at][..pieces[at].floor_char_boundary(random.usize(..12))],
            3 => {
                let end = &pieces[at][pieces[at].len() - last.map_or(0, char::len_utf8)..];
                pieces.splice(at..=at, [SPLICES[random.usize(..SPLICES.len())], end]);
            }
            _ => pieces[at] = alike.unwrap_or(pieces[at]),
        }
    }
    pieces.concat()
}

/// A file either loads and can be checked, or is refused with a place.
fn loads(text: &str) -> bool {
    let outcome = std::panic::catch_unwind(|| match Circuit::parse(text) {
        Ok(circuit) => {
            circuit.check();
            for step in circuit
                .scenarios
                .iter()
                .flat_map(|scenario| &scenario.steps)
            {
                circuit
                    .parse_step(&circuit.step_text(&step.action))
                    .unwrap();
            }
            true
        }
        Err(error) => {
            assert!(error.location().is_some(), "{error}");
            false
        }
    });
    outcome.unwrap_or_else(|_| panic!("on this file:\n{text}"))
}

#[test]
fn mutated_files_load_or_are_refused() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(1933);
    let loaded = (0..rounds)
        .filter(|_| loads(&mutate(SAMPLE, &mut random)))
        .count();
    assert!(
        loaded > rounds / 100 && loaded < rounds,
        "{loaded} of {rounds} loaded"
    );
}

#[test]
fn every_cut_and_stray_byte_is_survived() {
    let mut random = fastrand::Rng::with_seed(138);
    for end in (0..SAMPLE.len() - 2).step_by(7) {
        let mut bytes = SAMPLE.as_bytes()[..end].to_vec();
        bytes.extend(std::iter::repeat_with(|| random.u8(..)).take(end % 3));
        assert!(load_files(&[("a.ron", &bytes)]).is_err());
    }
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
        loads(text);
    }
    assert!(loads(
        "#![enable(implicit_some)] /* a /* b */ */ (format: 1, title: r#\"a\"b\"#) // end"
    ));
}
