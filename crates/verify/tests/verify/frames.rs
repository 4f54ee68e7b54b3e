//! Kareisha's locking tables (1895). The files hold only the direct locking; the book's column of
//! indirect locks and its lists of parallel moves are the expected values.

use std::collections::BTreeSet;

use relayroom_netlist::{ChannelKey, Circuit};
use relayroom_verify::{Frame, Verdict};

use super::{broken, load, parse, search, steps};

struct Figure {
    name: &'static str,
    /// The book's column: for each lever, those that it locks normal through others.
    indirect: &'static str,
    /// Locks that follow from the table too, but that the book does not list.
    unlisted: &'static str,
    /// The largest sets of signals that are clear together.
    parallel: &'static str,
}

const fn figure(name: &'static str, indirect: &'static str, parallel: &'static str) -> Figure {
    Figure {
        name,
        indirect,
        unlisted: "",
        parallel,
    }
}

const FIGURES: [Figure; 15] = [
    figure("01", "", "1 4; 5"),
    figure("02", "", "1 5; 6"),
    figure("03", "1: 2 6; 2: 1 5; 5: 2 6; 6: 1 5", "1; 2; 5; 6"),
    figure("04", "1: 2 7; 2: 1; 6: 7; 7: 1 6", "1 6; 2 6; 7"),
    figure("05", "1: 2; 2: 1; 6: 7; 7: 6", "1 6; 2 6; 2 7"),
    figure("06", "1: 2 7; 2: 1; 6: 7; 7: 1 6", "1 6; 2 6; 7"),
    // The book also has 2 under lever 6, which locks it directly. Points 4 and 5 lock each other;
    // signals 1 and 2 need 4, and 9 needs 5.
    Figure {
        unlisted: "1: 5; 2: 5; 4: 9; 9: 4",
        ..figure(
            "07",
            "1: 2 9; 2: 1 9; 5: 1 2; 8: 9; 9: 1 2 8",
            "1 8; 2 8; 9",
        )
    },
    figure("08-mended", "", "1 2; 3; 4"),
    figure("09", "", "1 2; 3; 4"),
    figure(
        "10",
        "1: 7 9 10 12; 3: 7 10; 4: 7 9 10 12; 6: 7 10; 7: 1 3 4 6; 9: 1 4; 10: 1 3 4 6; 12: 1 4",
        "1 4; 7; 10",
    ),
    figure("11", "", "1 8"),
    figure("13", "1: 2 3 6; 2: 1 3; 3: 1 2 5; 5: 3; 6: 1", "1; 2; 3"),
    // Points 8 lock 4, which signal 10 needs.
    Figure {
        unlisted: "8: 10",
        ..figure(
            "14",
            "1: 2 3 4 9 10 11 12; 2: 1 3 10; 3: 1 2 6 10; 4: 1 12; 6: 3 10; 9: 1; \
             10: 1 2 3 6 8 11 12; 11: 1 10 12; 12: 1 4 10 11",
            "1; 2 11; 2 12; 3 11; 3 12; 10",
        )
    },
    figure(
        "15",
        "11: 12 14; 12: 11 13 14; 13: 12 14; 14: 11 12 13 15; 15: 14",
        "11 13 15; 12 15; 14",
    ),
    // Points 5 and 6 lock each other; signals 14 and 16 need 6, and 17 needs 5. The book's list of
    // parallel moves lacks 4 with 14.
    Figure {
        unlisted: "5: 14 16; 6: 17; 16: 5",
        ..figure(
            "17",
            "1: 2 3 4 14 16 17; 2: 1 3 4 14 16 17; 3: 1 2 4 16 17; 4: 1 2 3 16 17; \
             14: 1 2 5 15 16 17; 15: 14 17; 16: 1 2 3 4 14 17; 17: 1 2 3 4 6 14 15 16",
            "1 15; 2 15; 3 14; 3 15; 4 14; 4 15; 15 16; 17",
        )
    },
];

fn kareisha(name: &str) -> Circuit {
    load(&format!("frames/kareisha-fig-{name}.ron"))
}

fn frame(circuit: &Circuit) -> Frame {
    let report = search(circuit, |_| {});
    assert_eq!(report.verdict(), Verdict::Holds, "{}", circuit.title);
    report.frame.unwrap()
}

fn pairs(text: &str) -> impl Iterator<Item = (String, String)> {
    let rows = text.split("; ").filter_map(|row| row.split_once(": "));
    rows.flat_map(|(lever, others)| {
        others
            .split(' ')
            .map(move |other| (lever.into(), other.into()))
    })
}

fn sets(circuit: &Circuit, sets: &[Vec<ChannelKey>]) -> String {
    let name = |&channel: &ChannelKey| circuit.channel_name(channel).replace("signal ", "");
    let set = |set: &Vec<_>| set.iter().map(name).collect::<Vec<_>>().join(" ");
    sets.iter().map(set).collect::<Vec<_>>().join("; ")
}

#[test]
fn the_indirect_locks_and_parallel_moves_are_the_books() {
    for figure in FIGURES {
        let circuit = kareisha(figure.name);
        let (frame, name) = (frame(&circuit), |lever| circuit.channel_name(lever));
        let found = (frame.indirect.iter()).flat_map(|lock| {
            lock.normal
                .iter()
                .map(|&other| (name(lock.lever), name(other)))
        });
        let expected: BTreeSet<_> = pairs(figure.indirect)
            .chain(pairs(figure.unlisted))
            .collect();
        assert_eq!(
            found.collect::<BTreeSet<_>>(),
            expected,
            "fig. {}",
            figure.name
        );
        assert_eq!(
            sets(&circuit, &frame.together),
            figure.parallel,
            "fig. {}",
            figure.name
        );
        assert_eq!(frame.never_pulled, [], "fig. {}", figure.name);
    }
}

#[test]
fn the_junctions_have_8_17_and_23_combinations() {
    let counts = ["03", "04", "05"].map(|name| frame(&kareisha(name)).combinations);
    assert_eq!(counts, [8, 17, 23]);
}

#[test]
fn fig_8_is_unsafe_as_printed() {
    let circuit = kareisha("08");
    let report = search(&circuit, |_| {});
    assert_eq!(
        report.hazards.len(),
        4,
        "either main signal with either minor one"
    );
    let expected = [
        ("1", "reverse"),
        ("2", "reverse"),
        ("3", "reverse"),
        ("1", "normal"),
    ];
    assert_eq!(
        steps(&circuit, &report),
        expected.map(|(lever, to)| format!("Set({lever:?}, {to:?})"))
    );
    // Levers 1 and 2 stand anyhow, with 3, 4 or neither.
    assert_eq!(report.frame.unwrap().combinations, 4 * 3);
}

#[test]
fn locking_at_the_end_of_travel_fails_only_when_levers_are_pulled_together() {
    let circuit = load("frames/end-of-travel.ron");
    let report = search(&circuit, |_| {});
    assert_eq!(
        broken(&circuit, &report),
        ["the signals are not clear together"]
    );
    assert_eq!(report.hazards[0].actions, 2);
    assert_eq!(
        search(&circuit, |options| options.overlap = 0).verdict(),
        Verdict::Holds
    );

    let early = search(&load("frames/early-in-travel.ron"), |options| {
        options.overlap = 3
    });
    assert_eq!(early.verdict(), Verdict::Holds);
    assert_eq!(
        early.frame.unwrap().combinations,
        3,
        "a held lever is in no combination"
    );
}

#[test]
fn a_lever_that_needs_two_conflicting_ones_is_never_pulled() {
    let circuit = parse(
        r#"parts: {"a": Lever(), "b": Lever(), "c": Lever(), "d": Lever(), "e": Lever()},
        locking: [
            Row(lever: "a", locks_normal: ["b"]), Row(lever: "c", released_by: ["a", "b"]),
            Row(lever: "d", released_by: ["a"]), Row(lever: "e", released_by: ["d"]),
        ]"#,
    );
    let (frame, lever) = (frame(&circuit), |name| circuit.channel(name).unwrap());
    assert_eq!(frame.never_pulled, [(lever("c"), 1)]);
    assert_eq!(sets(&circuit, &frame.together), "a d e; b");
    let last = frame.indirect.last().unwrap();
    assert_eq!(last.lever, lever("e"));
    assert_eq!(
        (&*last.normal, &*last.reversed),
        (&[lever("b")][..], &[lever("a")][..])
    );
}
