//! The model against the simulator. The long forms are ignored here, and run by `.ci/checks/prove`.

mod bridged;
mod inclusion;
mod random;
mod verdicts;

use std::path::{Path, PathBuf};

use relayroom_netlist::Circuit;

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|it| it.unwrap().path())
        .collect();
    paths.sort();
    let expand = |it: PathBuf| if it.is_dir() { files_in(&it) } else { vec![it] };
    paths.into_iter().flat_map(expand).collect()
}

/// The bundled circuits and the fixtures, with a number of parts in this range.
fn bundled(parts: std::ops::Range<usize>) -> Vec<(String, Circuit)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let folders = ["circuits", "fixtures/verdicts", "fixtures/currents"];
    let files = folders.into_iter().flat_map(|it| files_in(&root.join(it)));
    let is_circuit = |it: &PathBuf| {
        std::fs::read_to_string(it).is_ok_and(|it| it.lines().any(|it| it.starts_with("Circuit(")))
    };
    let load = |it: PathBuf| {
        (
            it.strip_prefix(&root).unwrap().display().to_string(),
            Circuit::load(&it).unwrap(),
        )
    };
    let all = files
        .filter(|it| it.extension().is_some_and(|it| it == "ron"))
        .filter(is_circuit);
    all.map(load)
        .filter(|it| parts.contains(&it.1.parts.len()))
        .collect()
}
