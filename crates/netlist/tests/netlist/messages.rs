use relayroom_netlist::Circuit;

use crate::{RELAY, assert_says, text};

#[track_caller]
fn refused(text: &str, line: usize, words: &[&str]) {
    let error = Circuit::parse(text).expect_err(text);
    assert_says(&error, words);
    assert_eq!(
        error.location().map(|place| place.line),
        Some(line),
        "{error}"
    );
    assert!(error.remedy().is_some(), "{error}");
}

#[test]
fn a_message_shows_file_line_text_and_remedy() {
    let error = Circuit::parse(&text("", "paths: [[Coil(\"k\")]]")).unwrap_err();
    let expected = "unknown part \"k\"\n --> <text>:3:15\n3 | paths: [[Coil(\"k\")]])\n  |               ^\n  \
                    help: upper and lower case differ: write \"K\"";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn slips_in_parts() {
    for (part, words) in [
        ("Resistor(ohms: 1,5)", &["decimal comma", "1.5"][..]),
        ("Resistor(ohms: 1 500)", &["without spaces"]),
        ("Resistor(ohms: 2.2k)", &["unit `k`", "2200"]),
        ("Battery(volts: 24 V)", &["unit `V`"]),
        ("Capacitor(farads: 100uF)", &["unit `uF`", "0.0001"]),
        ("Resistor(ohms: \"5\")", &["expected a number"]),
        ("Resistor(ohms: -5)", &["`ohms` is negative"]),
        ("Resistor(ohms: NaN)", &["not a finite number"]),
        ("Resistor(ohms: -inf)", &["not a finite number"]),
        ("Resistor(ohms: 1e999)", &["not a finite number"]),
        ("Resistor(ohm: 5)", &["unknown field `ohm`", "`ohms`"]),
        ("Resistor(ohms: 5, ohms: 6)", &["repeated field"]),
        ("Resistor()", &["missing field `ohms`"]),
        ("Resistor(5)", &["Resistor(ohms: …)"]),
        ("Resistor(ohms = 5)", &["colon"]),
        ("resistor(ohms: 5)", &["case", "`Resistor`"]),
        ("Battery(volts: 5 ohms: 1)", &["comma is missing"]),
        ("Switch(positions: [“a”])", &["curly quote"]),
        ("Switch(positions: [\"a\", \"a\"])", &["repeated name"]),
        ("Switch(positions: [])", &["0 positions"]),
        (
            "Relay(type: \"HMШ1-1440\")",
            &["\"НМШ1-1440\"", "Latin H", "Cyrillic Н"],
        ),
        (
            &format!("Relay({})", RELAY.replace(": 2,", ": 7,")),
            &["release is above pickup"],
        ),
        (&format!("Relay({RELAY}, polar_volts: 3)"), &["Polarized"]),
        ("Button(), \"K\": Button()", &["repeated name", "\"K\""]),
    ] {
        refused(&text(&format!("\"X\": {part}"), ""), 2, words);
    }
}

#[test]
fn slips_in_paths_and_steps() {
    let path = |items| format!("paths: [[{items}]]");
    let step = |step| format!("scenarios: {{\"s\": [{step}]}}");
    for (rest, words) in [
        (
            path("Coil(\"2KP\")"),
            &["\"2КР\"", "Latin K", "Cyrillic К"][..],
        ),
        (path("Via(\"K\")"), &["Relay", "Coil(\"K\")"]),
        (path("Plus(\"S\")"), &["Switch", "At(\"S\", \"on\")"]),
        (path("At(\"S\", \"of\")"), &["\"off\""]),
        (path("Coil(K)"), &["write \"K\""]),
        (path("Frnot(\"K\")"), &["`Front`"]),
        (path("Coil(\"K\"), Coil(\"K\")"), &["twice"]),
        (path("Coil(\"K\"]"), &["does not match"]),
        (path("Coil(\"K”)"), &["curly quote"]),
        (path("Parallel([Front(\"K\")])"), &["square brackets"]),
        (step("Wait(0,5)"), &["decimal comma", "0.5"]),
        (step("Wait(5 ms)"), &["0.005"]),
        (step("Wait(-1)"), &["negative"]),
        (step("Set(\"K\", \"up\")"), &["cannot be set"]),
        (
            step("Expect(\"K\", \"picked\")"),
            &["\"down\", \"moving\", \"up\""],
        ),
        (
            step("Becomes(\"K\", \"up\", Between(2, 1))"),
            &["backwards"],
        ),
        (
            step("Impulses(\"K\", \"up\", [0,13, 0,4])"),
            &["decimal comma"],
        ),
        (step("Inject(Break(\"nowhere\"))"), &["unknown wire"]),
        (step("Inject(Blown(\"K\"))"), &["cannot happen"]),
        ("scenario: {}".to_owned(), &["`scenarios`"]),
        (
            "include: [\"no such file.ron\"]".to_owned(),
            &["cannot read"],
        ),
    ] {
        refused(&text("\"2КР\": Button()", &rest), 3, words);
    }
}

#[test]
fn slips_in_the_whole_file() {
    refused("Circuit(format: 2, novelty: 1)", 1, &["format 2 is newer"]);
    refused("Circuit(title: \"\")", 1, &["format: 1"]);
    refused("", 1, &["nothing to read"]);
    refused("Circuit(format: 1,\npaths: [\n", 2, &["never closed"]);
    refused(
        "Circuit(format: 1,\ntitle: \"a,\nparts: {\"B\": Button()})",
        2,
        &["no closing quote"],
    );
}
