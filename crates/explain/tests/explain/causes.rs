use relayroom_explain::Explanation;

use super::{RELAY, after, case, circuit};

fn chain(why: &Explanation) -> Vec<&str> {
    assert!(
        why.complete && why.causes.iter().all(|cause| !cause.is_inferred),
        "{why}"
    );
    why.causes.iter().map(|cause| cause.what.as_str()).collect()
}

#[test]
fn a_lost_race_goes_back_to_the_switch() {
    let steps =
        r#"Set("PICK", "on"), Wait(1), Set("PICK", "off"), Wait(1), Set("S", "off"), Wait(1)"#;
    let why = after(&case("race"), steps, "C");
    assert_eq!(
        chain(&why),
        [r#"Set("S", "off")"#, "S off", "A starts to drop", "C down"]
    );
    assert_eq!(why.causes[2].effect.as_deref(), Some("opens A front in C"));
}

#[test]
fn a_fault_can_be_the_origin() {
    let steps = r#"Set("SET", "on"), Wait(1), Set("SET", "off"), Inject(Break("hold")), Wait(1)"#;
    assert_eq!(
        chain(&after(&case("stick"), steps, "SR")),
        [r#"Inject(Break("hold"))"#, "SR down"]
    );
}

#[test]
fn a_later_action_on_a_parallel_branch_is_not_blamed() {
    let circuit = circuit(
        r#""T": Switch(positions: ["off", "on"])"#,
        r#"[Plus("B"), Parallel([[At("S", "on"), At("S", "on")], [At("T", "on")]]), Coil("K"), Minus("B")]"#,
    );
    let why = after(
        &circuit,
        r#"Set("S", "on"), Wait(0.01), Set("T", "on"), Wait(1)"#,
        "K",
    );
    assert_eq!(chain(&why)[0], r#"Set("S", "on")"#);
}

#[test]
fn a_shunt_and_a_change_of_polarity_are_causes() {
    assert_eq!(
        chain(&after(
            &case("shunt-down"),
            r#"Set("S", "on"), Wait(1)"#,
            "T"
        )),
        [r#"Set("S", "on")"#, "S on", "T down"]
    );
    assert_eq!(
        chain(&after(
            &case("pole-change"),
            r#"Set("2", "R"), Wait(1)"#,
            "K"
        )),
        [r#"Set("2", "R")"#, "2 R", "K up"]
    );
}

#[test]
fn a_long_chain_is_followed_to_its_start() {
    let parts: String = (0..60).map(|n| format!(r#""R{n}": {RELAY},"#)).collect();
    let paths: String = (1..60)
        .map(|n| {
            format!(
                r#"[Plus("B"), Front("R{}"), Coil("R{n}"), Minus("B")],"#,
                n - 1
            )
        })
        .collect();
    let circuit = circuit(
        &parts,
        &format!(r#"{paths} [Plus("B"), At("S", "on"), Coil("R0"), Minus("B")]"#),
    );
    let why = after(&circuit, r#"Set("S", "on"), Wait(5)"#, "R59");
    let expected: Vec<String> = (0..60).map(|n| format!("R{n} up")).collect();
    assert_eq!(chain(&why)[2..], expected);
    assert!(
        why.to_string().contains("34 more links") && !format!("{why:#}").contains("more links")
    );
}

#[test]
fn a_load_that_pulls_down_a_shared_feed_is_only_the_likeliest_cause() {
    let circuit = circuit(
        r#""feed": Resistor(ohms: 100), "load": Resistor(ohms: 5)"#,
        r#"[Plus("B"), Via("feed"), Parallel([[Coil("K")], [At("S", "on"), Via("load")]]), Minus("B")]"#,
    );
    let why = after(&circuit, r#"Set("S", "on"), Wait(1)"#, "K");
    assert_eq!(
        (why.causes[1].what.as_str(), why.causes[1].is_inferred),
        ("S on", true)
    );
}
