//! Fault studies and margins, against formulas and against studies that leave nothing out.

mod coverage;
mod faults;
mod margins;
mod races;

use relayroom_netlist::Circuit;

fn load(name: &str) -> Circuit {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    Circuit::load(root.join(name)).unwrap_or_else(|error| panic!("{error}"))
}

fn parse(body: &str) -> Circuit {
    Circuit::parse(&format!("Circuit(format: 1, {body})")).unwrap_or_else(|error| panic!("{error}"))
}
