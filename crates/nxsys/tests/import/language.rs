use std::time::Duration;

use relayroom_netlist::Circuit;
use relayroom_nxsys::Options;
use relayroom_sim::Simulation;

use crate::{import, import_files, run, without_trials};

/// A random term over four inputs, with its truth table as a mask of 16 bits.
fn term(random: &mut fastrand::Rng, depth: u32, labels: &mut Vec<u16>) -> (String, u16) {
    const INPUTS: [u16; 4] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];
    match random.u32(if depth == 0 { 0..5 } else { 3..16 }) {
        0..=3 => {
            let input = random.usize(..4);
            (format!("{input}fl"), INPUTS[input])
        }
        4 if !labels.is_empty() && random.bool() => {
            let label = random.usize(..labels.len());
            (format!("L{label}"), labels[label])
        }
        4 => {
            let (text, table) = [
                ("T", !0),
                ("1", !0),
                ("nil", 0),
                ("0", 0),
                ("(and)", !0),
                ("(or)", 0),
            ][random.usize(..6)];
            (text.into(), table)
        }
        kind @ 5..=8 => {
            let (text, table) = term(random, depth - 1, labels);
            (
                if kind == 5 {
                    format!("(not {text})")
                } else {
                    format!("!{text}")
                },
                !table,
            )
        }
        kind => {
            let (a, b) = (
                term(random, depth - 1, labels),
                term(random, depth - 1, labels),
            );
            let both = format!("{} {}", a.0, b.0);
            match kind {
                9 | 10 => (format!("(and {both})"), a.1 & b.1),
                11 => {
                    labels.push(a.1 & b.1);
                    (format!("(label L{} {both})", labels.len() - 1), a.1 & b.1)
                }
                _ => (format!("(or {both})"), a.1 | b.1),
            }
        }
    }
}

#[test]
fn random_terms_keep_their_truth_tables() {
    let (mut random, mut labels) = (fastrand::Rng::with_seed(9), Vec::new());
    let terms: Vec<_> = (0..150)
        .map(|_| term(&mut random, 5, &mut labels))
        .collect();
    let text: String = (0..)
        .zip(&terms)
        .map(|(n, (text, _))| format!("(relay {n}X {text})\n"))
        .collect();
    let mut sim = Simulation::settled(&Circuit::parse(&import(&text).text).unwrap()).unwrap();
    for row in 0..16 {
        for input in 0..4 {
            sim.set(&format!("{input}FL"), ["off", "on"][row >> input & 1])
                .unwrap();
        }
        sim.wait(Duration::from_secs(1)).unwrap();
        for (n, (text, table)) in terms.iter().enumerate() {
            let wanted = ["down", "up"][usize::from(table >> row & 1)];
            assert_eq!(
                sim.state(&format!("{n}X")).unwrap(),
                wanted,
                "{text} in row {row}"
            );
        }
    }
}

#[test]
fn terms_nest_deeper_than_a_netlist_does() {
    let deep = format!(
        "(relay 1X {} 3FL {})",
        "(or 1FL (and 2FL ".repeat(45),
        "))".repeat(45)
    );
    run(
        &import(&deep),
        r#"Set("3FL", "on"), Stays("1X", "down", 1), Set("2FL", "on"), Settle, Expect("1X", "up")"#,
    );
}

#[test]
fn macros_take_numbers_from_arguments_and_nest() {
    let plant = import(
        "(defrmacro either 2 (or 1FL !(arg 2) 0CPB))
         (defrmacro pair 2 (forms (relay 1A 2FL) (relay 2B (either (arg 1) (either 2X T)))))
         (defrmacro pair 2 (relay 1WRONG))
         (pair 7 9Q)",
    );
    assert_eq!(plant.relays, 2);
    assert_eq!(
        plant.skipped,
        ["a later definition of macro PAIR at a.trk:3"]
    );
    run(
        &plant,
        r#"Expect("7A", "down"), Expect("9B", "up"), Set("9FL", "on"), Settle, Expect("7A", "up"), Expect("9B", "down"),
           Set("7FL", "on"), Settle, Expect("9B", "up")"#,
    );
}

#[test]
fn the_last_definition_of_a_relay_wins() {
    let plant = import("(relay 1A (label kept 1FL))\n(timer 1a 2 !kept)");
    assert_eq!((plant.relays, plant.timers), (0, 1));
    assert_eq!(
        plant.skipped,
        ["1A at a.trk:1, which is defined again at a.trk:2"]
    );
    run(
        &plant,
        r#"Expect("1A", "up"), Set("1FL", "on"), Becomes("1A", "down", Between(0, 0.001))"#,
    );
}

#[test]
fn a_timer_starts_again_from_zero() {
    run(
        &import("(timer 4U 5 4FL) (timer 5U 15/2 4FL)"),
        r#"Set("4FL", "on"), Wait(4.9), Set("4FL", "off"), Wait(0.01), Set("4FL", "on"),
           Becomes("4U", "up", Between(4.999, 5.001)), Becomes("5U", "up", Between(2.499, 2.501))"#,
    );
}

#[test]
fn what_is_passed_over_is_listed() {
    let plant = import(
        "#| a #| nested |# (relay 9A) |# (route \"a \\\"b\\\" {c}\" #\\( 0 south :irt t)
         (comment (relay 9B)) (eval-when (load) (relay 9C)) (eval-when (load eval) (relay 1A 1E5))
         (track 1 (693 700)) (menu 2MNU 1A \"ID\" () ((\"Local\" 2MNA 2K))) (relay 2K 2MNA)
         (quit) (relay 9D",
    );
    let circuit = Circuit::parse(&plant.text).unwrap();
    assert_eq!(
        (circuit.relay_count(), circuit.title.as_str()),
        (3, "a \"b\" {c}")
    );
    assert_eq!(plant.undefined, ["1E5"]);
    let skipped = [
        ":IRT at a.trk:1",
        "COMMENT at a.trk:2",
        "EVAL-WHEN without EVAL at a.trk:2",
        "TRACK outside a LAYOUT at a.trk:3",
        "the rest of a file after QUIT at a.trk:4",
        "the texts and lamps of a MENU at a.trk:3",
    ];
    assert_eq!(plant.skipped, skipped);
    run(
        &plant,
        r#"Set("2MNA", "pressed"), Set("1E5", "up"), Settle, Expect("2K", "up"), Expect("2MNU", "up")"#,
    );
}

#[test]
fn includes_are_relative_and_ignore_case() {
    let files: [(_, &[u8]); 3] = [
        ("a.trk", b"(include \"SUB\\B.TRK\") (relay 3A)"),
        ("sub/b.trk", b"(include \"c.trk\") (relay 2A)"),
        ("sub/c.trk", b"(relay 1A) (quit) (relay 9A)"),
    ];
    let plant = import_files(&files, &without_trials()).unwrap();
    assert_eq!((plant.relays, plant.files.len()), (3, 3));
}

#[test]
fn files_as_people_save_them_give_the_same_netlist() {
    let clean = "(route \"Café\" #\\A 0 north)\n; a note\n(relay 1A 1FL !2FL)\n";
    let read =
        |bytes: &[u8], options: &Options| import_files(&[("a.trk", bytes)], options).unwrap();
    let wanted = read(clean.as_bytes(), &without_trials()).text;
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let (before, after) = clean.split_once("note").unwrap();
    for bytes in [
        format!("\u{feff}{clean}").into_bytes(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        format!("{}\x1a", clean.replace('\n', "\r\n")).into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(' ', "\u{a0}\t").into_bytes(),
        clean.replace('é', "e\u{301}").into_bytes(),
        [before.as_bytes(), b"\xa9 \xff\xe0", after.as_bytes()].concat(),
    ] {
        assert_eq!(read(&bytes, &without_trials()).text, wanted, "{bytes:?}");
    }

    let latin: Vec<_> = clean.chars().map(|c| c as u8).collect();
    let unread = read(&latin, &without_trials());
    assert!(unread.skipped[0].contains("--encoding") && !unread.text.contains('\u{fffd}'));
    let mut options = without_trials();
    options.encoding = "windows-1250".parse().ok();
    assert_eq!(read(&latin, &options).text, wanted);
}
