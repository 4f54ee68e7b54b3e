//! The reference cases, whose figures come from ngspice.

use relayroom_netlist::Circuit;

#[test]
fn every_reference_case_passes() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/cases");
    let files: Vec<_> = std::fs::read_dir(folder)
        .unwrap()
        .map(|file| file.unwrap().path())
        .collect();
    assert!(files.len() >= 10);
    for file in files {
        crate::assert_passes(&Circuit::load(&file).unwrap());
    }
}
