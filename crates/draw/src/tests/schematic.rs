use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use relayroom_netlist::Circuit;

use super::{assert_clear, bundled, root, seeded, tagged, words};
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

const NAMES: [&str; 5] = [
    "K",
    "2КР",
    "ЖЩШЮ/ЩЖМФ-1440",
    "the home signal's lamp proving relay",
    "道岔表示继电器",
];

/// The text of items in series, which are fewer the deeper they lie in branches.
fn series(depth: usize) -> BoxedStrategy<String> {
    let mut item = prop_oneof![
        5 => select(&NAMES[..]).prop_map(|name| format!("Front({name:?})")),
        1 => select(&NAMES[..]).prop_map(|name| format!("Flipped(Back({name:?}))")),
        1 => (0..6).prop_map(|number| format!("Wire(\"провод {number}\")")),
    ]
    .boxed();
    if depth < 3 {
        let branches = vec(series(depth + 1), 2..4);
        let parallel = branches.prop_map(|it| format!("Parallel([[{}]])", it.join("],[")));
        item = prop_oneof![7 => item, 1 => parallel].boxed();
    }
    let items = vec(item, 1..14 - 4 * depth);
    items.prop_map(|items| items.join(",")).boxed()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn random_nests_of_branches_are_drawn_whole_and_without_overlaps(feeds in vec(series(0), 5)) {
        let path = |(feed, name)| format!(r#"[Plus("B"), {feed}, Coil({name:?}), Minus("B")],"#);
        let paths: String = feeds.iter().zip(NAMES).map(path).collect();
        assert_sound(&circuit(&NAMES, &paths));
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
