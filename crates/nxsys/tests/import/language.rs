use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use relayroom_netlist::Circuit;
use relayroom_nxsys::Options;
use relayroom_sim::Simulation;

use crate::{for_all, import, import_files, run, without_trials};

/// A term's text, and its truth table over four inputs as a mask of 16 bits.
type Known = (&'static str, u16);

const INPUTS: &[Known] = &[
    ("0fl", 0xaaaa),
    ("1fl", 0xcccc),
    ("2fl", 0xf0f0),
    ("3fl", 0xff00),
];
const CONSTANTS: &[Known] = &[
    ("T", !0),
    ("1", !0),
    ("nil", 0),
    ("0", 0),
    ("(and)", !0),
    ("(or)", 0),
];

#[derive(Clone, Debug)]
enum Term {
    Leaf(Known),
    /// Names an earlier label, or is `T` if there is none.
    Reference(Index),
    Not(Box<Term>),
    Bang(Box<Term>),
    And(Box<[Term; 2]>),
    Or(Box<[Term; 2]>),
    Label(Box<[Term; 2]>),
}

fn term(depth: u32) -> BoxedStrategy<Term> {
    let input = select(INPUTS).prop_map(Term::Leaf);
    let other = prop_oneof![
        select(CONSTANTS).prop_map(Term::Leaf),
        any::<Index>().prop_map(Term::Reference),
    ];
    if depth == 0 {
        return prop_oneof![4 => input, 1 => other].boxed();
    }
    let inner = term(depth - 1);
    let one = inner.clone().prop_map(Box::new);
    let two = [inner.clone(), inner].prop_map(Box::new);
    prop_oneof![
        1 => input,
        1 => other,
        3 => one.clone().prop_map(Term::Bang),
        1 => one.prop_map(Term::Not),
        2 => two.clone().prop_map(Term::And),
        4 => two.clone().prop_map(Term::Or),
        1 => two.prop_map(Term::Label),
    ]
    .boxed()
}

/// A term's text and truth table, given the tables of the labels so far.
fn write(term: &Term, labels: &mut Vec<u16>) -> (String, u16) {
    match term {
        Term::Leaf((text, table)) => (text.to_string(), *table),
        Term::Reference(_) if labels.is_empty() => ("T".into(), !0),
        Term::Reference(label) => (
            format!("L{}", label.index(labels.len())),
            *label.get(labels),
        ),
        Term::Not(inner) | Term::Bang(inner) => match (term, write(inner, labels)) {
            (Term::Not(_), (text, table)) => (format!("(not {text})"), !table),
            (_, (text, table)) => (format!("!{text}"), !table),
        },
        Term::And(both) | Term::Or(both) | Term::Label(both) => {
            let [(a, first), (b, second)] = both.each_ref().map(|term| write(term, labels));
            match term {
                Term::And(_) => (format!("(and {a} {b})"), first & second),
                Term::Or(_) => (format!("(or {a} {b})"), first | second),
                _ => {
                    labels.push(first & second);
                    (
                        format!("(label L{} {a} {b})", labels.len() - 1),
                        first & second,
                    )
                }
            }
        }
    }
}

#[test]
fn random_terms_keep_their_truth_tables() {
    let plants = vec(term(5), 1..150).prop_map(|terms| {
        let mut labels = Vec::new();
        let relays = terms.iter().enumerate().map(|(n, term)| {
            let (text, table) = write(term, &mut labels);
            (format!("(relay {n}X {text})\n"), table)
        });
        relays.unzip::<_, _, String, Vec<_>>()
    });
    for_all(3, plants, |(text, tables)| {
        // This relay keeps every input in a plant that has shrunk.
        let text = text + "(relay 0ALL 0fl 1fl 2fl 3fl)";
        let mut sim = Simulation::settled(&Circuit::parse(&import(&text).text).unwrap()).unwrap();
        for row in 0..16 {
            for input in 0..4 {
                sim.set(&format!("{input}FL"), ["off", "on"][row >> input & 1])
                    .unwrap();
            }
            sim.wait(Duration::from_secs(1)).unwrap();
            for (n, table) in tables.iter().enumerate() {
                let wanted = ["down", "up"][usize::from(table >> row & 1)];
                let got = sim.state(&format!("{n}X")).unwrap();
                prop_assert_eq!(got, wanted, "{}X in row {} of\n{}", n, row, text);
            }
        }
        Ok(())
    });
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
