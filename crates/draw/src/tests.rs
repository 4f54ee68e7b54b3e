//! Draws every bundled circuit, and random ones, and looks at the geometry.

mod overlap;
mod railway;
mod schematic;
mod timing;

use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};
use relayroom_netlist::Circuit;

use crate::Svg;
use crate::figure::{Figure, Shape};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The same cases on every run, and no file left behind by a failure.
fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1933),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Every circuit under `circuits/` and `fixtures/cases/`.
fn bundled() -> Vec<Circuit> {
    let mut paths = vec![root().join("circuits"), root().join("fixtures/cases")];
    let mut circuits = Vec::new();
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "ron") {
            match Circuit::load(&path) {
                Ok(circuit) => circuits.push(circuit),
                Err(error) => assert!(error.is_library(), "{error}"),
            }
        }
    }
    assert!(circuits.len() >= 10);
    circuits
}

#[track_caller]
fn assert_clear(drawing: &Svg) {
    let found = overlap::overlaps(&drawing.figure);
    assert!(
        found.is_empty(),
        "{}: {} overlaps, such as {}",
        drawing.title(),
        found.len(),
        found[0]
    );
}

/// The groups that carry the tag `name`, as its value, their classes and their shapes.
fn tagged<'a>(figure: &'a Figure, name: &str) -> Vec<(&'a str, &'a str, &'a Figure)> {
    let mut found = Vec::new();
    for shape in &figure.shapes {
        if let Shape::Group {
            class,
            tags,
            figure,
        } = shape
        {
            let values = tags.iter().filter(|tag| tag.0 == name);
            found.extend(values.map(|tag| (tag.1.as_str(), class.as_str(), figure)));
            found.extend(tagged(figure, name));
        }
    }
    found
}

fn words(figure: &Figure) -> Vec<&str> {
    let texts = figure.leaves().into_iter().filter_map(|shape| match shape {
        Shape::Text { words, .. } => Some(words.as_str()),
        _ => None,
    });
    texts.collect()
}
