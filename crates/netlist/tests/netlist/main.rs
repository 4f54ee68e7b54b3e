//! The loader, tested through its public interface.

mod encodings;
mod fuzz;
mod layers;
mod messages;
mod model;
mod modules;
#[path = "../../../../tests/support/property.rs"]
mod property;
mod warnings;

use std::fmt;

use property::for_all;
use relayroom_netlist::{Circuit, Error, Loader};

/// A circuit that uses most of the format.
const SAMPLE: &str = include_str!("sample.ron");

const RELAY: &str = "ohms: 500, henries: 20, slug_seconds: 0.002, pickup_volts: 6, \
                     release_volts: 2, travel_seconds: 0.01";

/// A circuit with a battery `B`, a switch `S`, a relay `K` and `parts`, and `rest` on line 3.
fn text(parts: &str, rest: &str) -> String {
    format!(
        "Circuit(format: 1, parts: {{\"B\": Battery(volts: 12), \"K\": Relay({RELAY}), \
         \"S\": Switch(positions: [\"off\", \"on\"]),\n{parts}}},\n{rest})"
    )
}

fn load(text: &str) -> Circuit {
    Circuit::parse(text).unwrap_or_else(|error| panic!("{error}"))
}

/// Loads the first of some files.
fn load_files(files: &[(&'static str, &[u8])]) -> Result<Circuit, Error> {
    loader(files).load(files[0].0)
}

fn loader(files: &[(&'static str, &[u8])]) -> Loader {
    let files: Vec<_> = files
        .iter()
        .map(|(name, bytes)| (*name, bytes.to_vec()))
        .collect();
    Loader::new().files(move |path: &std::path::Path| {
        let file = files.iter().find(|(name, _)| path == *name);
        file.map(|(_, bytes)| bytes.clone())
            .ok_or(std::io::ErrorKind::NotFound.into())
    })
}

/// A file that a failing case prints as it is, without escapes.
struct Text(String);

impl fmt::Debug for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

fn part_names(circuit: &Circuit) -> Vec<&str> {
    circuit
        .parts
        .values()
        .map(|part| part.name.as_str())
        .collect()
}

#[track_caller]
fn assert_says(error: &Error, words: &[&str]) {
    let said = format!(
        "{}\n{}",
        error.message(),
        error.remedy().unwrap_or_default()
    );
    assert!(
        words.iter().all(|word| said.contains(word)),
        "expected {words:?} in: {error}"
    );
}
