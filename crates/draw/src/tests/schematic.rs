use std::collections::BTreeSet;

use relayroom_netlist::Circuit;

use super::{assert_clear, bundled, root, tagged, words};
use crate::{Scene, Schematic, Svg};

const RELAY: &str = "Relay(ohms: 500, henries: 20, slug_seconds: 0.002, pickup_volts: 6, release_volts: 2, travel_seconds: 0.01)";

fn sheets(circuit: &Circuit) -> Vec<Svg> {
    let (schematic, scene) = (Schematic::new(circuit), Scene::unfed(circuit));
    (0..schematic.sheets().len())
        .map(|index| schematic.sheet(index, &scene))
        .collect()
}

/// Nothing overlaps, and nothing of the circuit is left out.
fn assert_sound(circuit: &Circuit) {
    let sheets = sheets(circuit);
    sheets.iter().for_each(assert_clear);
    let all = |tag| {
        sheets
            .iter()
            .flat_map(move |sheet| tagged(&sheet.figure, tag))
            .map(|found| found.0)
    };
    assert_eq!(
        all("element").count(),
        circuit.elements.len(),
        "{}",
        circuit.title
    );
    assert_eq!(
        all("conductor").collect::<BTreeSet<_>>().len(),
        circuit.conductors.len(),
        "{}",
        circuit.title
    );
}

fn circuit(relays: &[&str], paths: &str) -> Circuit {
    let parts: String = relays
        .iter()
        .map(|name| format!("{name:?}: {RELAY},"))
        .collect();
    let text = format!(
        r#"Circuit(format: 1, title: "t", parts: {{"B": Battery(volts: 12, ohms: 0), {parts}}}, paths: [{paths}])"#
    );
    Circuit::parse(&text).unwrap()
}

#[test]
fn bundled_circuits_are_drawn_whole_and_without_overlaps() {
    bundled().iter().for_each(assert_sound);
}

#[test]
fn random_nests_of_branches_are_drawn_whole_and_without_overlaps() {
    const NAMES: [&str; 5] = [
        "K",
        "2КР",
        "ЖЩШЮ/ЩЖМФ-1440",
        "the home signal's lamp proving relay",
        "道岔表示继电器",
    ];
    fn series(random: &mut fastrand::Rng, depth: u32) -> String {
        let items = (0..random.u32(1..14 - 4 * depth)).map(|_| match random.u32(..8) {
            0 if depth < 3 => {
                let branches =
                    (0..random.u32(2..4)).map(|_| format!("[{}]", series(random, depth + 1)));
                format!("Parallel([{}])", branches.collect::<Vec<_>>().join(","))
            }
            1 => format!("Wire(\"провод {}\")", random.u32(..6)),
            2 => format!("Flipped(Back({:?}))", NAMES[random.usize(..5)]),
            _ => format!("Front({:?})", NAMES[random.usize(..5)]),
        });
        items.collect::<Vec<_>>().join(",")
    }
    for seed in 0..40 {
        let mut random = fastrand::Rng::with_seed(seed);
        let paths = NAMES.map(|name| {
            format!(
                "[Plus(\"B\"), {}, Coil({name:?}), Minus(\"B\")]",
                series(&mut random, 0)
            )
        });
        assert_sound(&circuit(&NAMES, &paths.join(",")));
    }
}

#[test]
fn a_long_path_is_carried_over_between_paired_letters() {
    let contacts = "Front(\"A\"),".repeat(40);
    let sheet = sheets(&circuit(
        &["A"],
        &format!("[Plus(\"B\"), {contacts} Coil(\"A\"), Minus(\"B\")]"),
    ))
    .remove(0);
    assert!(sheet.size().0 < 1250.0);
    for letter in ["a", "b"] {
        assert_eq!(
            words(&sheet.figure)
                .iter()
                .filter(|&&word| word == letter)
                .count(),
            2
        );
    }
}

#[test]
fn contacts_and_coils_refer_to_each_other() {
    // Rows 1 and 2 feed C and D over contacts of A, whose coil is in row 4; row 3 feeds B.
    let sheet = sheets(&Circuit::load(root().join("fixtures/cases/race.ron")).unwrap()).remove(0);
    let fronts = tagged(&sheet.figure, "label")
        .into_iter()
        .filter(|found| found.0.starts_with("A front") && found.1.starts_with("element"));
    assert_eq!(
        fronts.map(|found| words(found.2)).collect::<Vec<_>>(),
        [["A", "4"]; 3]
    );
    assert!(words(&sheet.figure).contains(&"front: 1, 2, 3"));
}

#[test]
fn a_fault_is_marked_where_it_strikes() {
    let circuit = Circuit::load(root().join("fixtures/cases/stick.ron")).unwrap();
    let mut scene = Scene::unfed(&circuit);
    scene.mark(&circuit.parse_fault(r#"Break("hold")"#).unwrap());
    let sheet = Schematic::new(&circuit).sheet(0, &scene);
    let marked = tagged(&sheet.figure, "label")
        .into_iter()
        .filter(|found| found.1.contains("marked"));
    assert_eq!(marked.map(|found| found.0).collect::<Vec<_>>(), ["hold"]);
}

#[test]
fn names_stay_text() {
    let name = "<script>\"&";
    let svg = sheets(&circuit(
        &[name],
        &format!("[Plus(\"B\"), Wire({name:?}), Coil({name:?}), Minus(\"B\")]"),
    ))[0]
        .to_string();
    assert!(!svg.contains("<script"));
    assert!(svg.contains(r#"data-part="&lt;script&gt;&quot;&amp;""#));
}
