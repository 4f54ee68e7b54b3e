use serde_json::Value;

use crate::shell::Shell;

#[test]
fn an_imported_plant_passes_its_scenarios() {
    let shell = Shell::new();
    shell
        .run("relayroom import nxsys fixtures/nxsys/junction.trk -o junction.ron")
        .exits(0)
        .prints("TEXT in the layout at junction-layout.trk:11")
        .prints("28 relays, 3 timers");
    shell
        .run("relayroom test junction.ron")
        .exits(0)
        .prints("6 passed, 0 failed");
    let checked = shell.run("relayroom check --json junction.ron").exits(0);
    let checked: Value = serde_json::from_str(&checked.stdout).unwrap();
    assert_eq!(
        (checked["relays"].as_u64(), checked["timers"].as_u64()),
        (Some(28), Some(3))
    );
}

#[test]
fn without_an_output_the_report_goes_to_standard_error() {
    let ran = Shell::new()
        .run("relayroom import nxsys fixtures/nxsys/race.trk --json")
        .exits(0);
    let report: Value = serde_json::from_str(&ran.prints("Circuit(").stderr).unwrap();
    assert_eq!(report["races"][0]["cure"]["relay"], "1A");
}

#[test]
fn a_failed_import_leaves_every_file_as_it_was() {
    let shell = Shell::new();
    let layout = "fixtures/nxsys/junction-layout.trk";
    let before = shell.read(layout);
    shell
        .run(&format!(
            "relayroom import nxsys fixtures/nxsys/junction.trk -o {layout}"
        ))
        .exits(2);
    shell.write("bad.trk", "(relay 1A)\n(relay 2A");
    let ran = shell
        .run(&format!("relayroom import nxsys bad.trk -o {layout}"))
        .exits(2);
    assert!(ran.stderr.contains("bad.trk:2"), "{ran:?}");
    assert_eq!(shell.read(layout), before);
}
