//! The rules that follow from the track. Each design error is searched for beside its sound twin.

use crate::shell::Shell;

/// A home signal `H` with a distant `D`, facing points `P`, two exit signals `M` and `L` whose
/// roads join at `Q`, and a signal `E` for the other way.
///
///     west --D>-- A --H>-- T:P -- main --M>-- U:Q -- <E -- east
///                            \--- loop --L>--/
const STATION: &str = r#"Circuit(format: 1, standard_rules: FromTrack(),
    parts: {
        "h": Lever(), "m": Lever(), "l": Lever(), "e": Lever(), "p": Lever(), "q": Lever(),
        "P": Mover(seconds: 4, to: {"normal": [("p", "normal"), ("T", "clear")], "reverse": [("p", "reverse"), ("T", "clear")]}),
        "Q": Mover(seconds: 4, to: {"normal": [("q", "normal"), ("U", "clear")], "reverse": [("q", "reverse"), ("U", "clear")]}),
        "T": Section(metres: 50), "U": Section(metres: 50), "main": Section(metres: 300), "loop": Section(metres: 300),
        "D": Signal(when: {"green": [("H", "not red")]}, otherwise: "yellow", stop: []),
        "H": Signal(when: {
            "green": [("h", "reverse"), ("P", "normal"), ("T", "clear"), ("main", "clear"), ("M", "green")],
            "yellow": [("h", "reverse"), ("P", "normal"), ("T", "clear"), ("main", "clear")],
            "two yellows": [("h", "reverse"), ("P", "reverse"), ("T", "clear"), ("loop", "clear")],
        }, otherwise: "red"),
        "M": Signal(when: {"green": [("m", "reverse"), ("Q", "normal"), ("U", "clear")]}, otherwise: "red"),
        "L": Signal(when: {"green": [("l", "reverse"), ("Q", "reverse"), ("U", "clear")]}, otherwise: "red"),
        "E": Signal(when: {"yellow": [("e", "reverse"), ("Q", "reverse"), ("U", "clear"), ("loop", "clear"), ("P", "reverse"), ("T", "clear")]}, otherwise: "red"),
        "train": Train(metres: 100, metres_per_second: 10, from: ["west"]),
    },
    locking: [
        Row(lever: "h", both_ways: ["p"]), Row(lever: "m", locks_normal: ["q"]), Row(lever: "l", released_by: ["q"]),
        Row(lever: "e", released_by: ["p", "q"], locks_normal: ["h", "l"]),
    ],
    track: [
        Plain(from: "west", to: "d", metres: 100), Post(signal: "D", at: "d", toward: "h"),
        Plain(from: "d", to: "h", metres: 500), Post(signal: "H", at: "h", toward: "main west"),
        Points(points: "P", section: "T", toe: "h", normal: "main west", reverse: "loop west"),
        Plain(section: "main", from: "main west", to: "m"), Post(signal: "M", at: "m", toward: "e"),
        Plain(section: "loop", from: "loop west", to: "l"), Post(signal: "L", at: "l", toward: "e"),
        Points(points: "Q", section: "U", toe: "e", normal: "m", reverse: "l"),
        Plain(from: "e", to: "east", metres: 100), Post(signal: "E", at: "e", toward: "m"),
    ])"#;

/// One signal before points, with a section between.
const JUNCTION: &str = r#"Circuit(format: 1, standard_rules: FromTrack(),
    parts: {
        "s": Lever(), "p": Lever(), "A": Section(metres: 200), "T": Section(metres: 50),
        "P": Mover(seconds: 1, to: {"reverse": [("p", "reverse"), ("S", "red"), ("A", "clear"), ("T", "clear")]}),
        "S": Signal(when: {"green": [("s", "reverse"), ("P", "normal|reverse"), ("A", "clear"), ("T", "clear")]}, otherwise: "red"),
        "train": Train(metres: 100, metres_per_second: 10, from: ["west"]),
    },
    track: [
        Plain(from: "west", to: "s", metres: 100), Post(signal: "S", at: "s", toward: "toe"),
        Plain(section: "A", from: "s", to: "toe"),
        Points(points: "P", section: "T", toe: "toe", normal: "main", reverse: "branch"),
    ],
    scenarios: {"steps": []})"#;

/// A circuit with a piece of its text replaced.
#[track_caller]
fn with(circuit: &str, old: &str, new: &str) -> String {
    assert!(circuit.contains(old), "no {old}");
    circuit.replacen(old, new, 1)
}

fn shell_with(circuit: &str) -> Shell {
    let shell = Shell::empty();
    shell.write("c.ron", circuit);
    shell
}

/// The standard rules' names, without their prefix.
#[track_caller]
fn names(circuit: &str) -> Vec<String> {
    let listed = shell_with(circuit)
        .run("relayroom check c.ron --rules")
        .exits(0)
        .stdout;
    let names = listed
        .lines()
        .filter_map(|line| line.strip_prefix("\"standard: ")?.split('"').next());
    names.map(String::from).collect()
}

/// The steps break the rule in the circuit with the error, and no rule in the sound one.
#[track_caller]
fn is_told_from(sound: &str, (old, new): (&str, &str), steps: &str, rule: &str) {
    let run = format!("relayroom run c.ron --steps '{steps}, Wait(5)'");
    shell_with(sound).run(&run).exits(0);
    let ran = shell_with(&with(sound, old, new)).run(&run).exits(1);
    ran.prints(&format!("\"standard: {rule}\" broken"));
}

#[test]
fn a_search_finds_the_error_and_clears_its_twin() {
    let search = "relayroom verify c.ron --fixed train";
    shell_with(STATION).run(search).exits(0);
    shell_with(&with(STATION, r#"["h", "l"]"#, r#"["l"]"#))
        .run(search)
        .exits(1)
        .prints("standard: E and H do not both show proceed, by Q reverse");
}

#[test]
fn no_proceed_into_an_occupied_section() {
    is_told_from(
        STATION,
        (
            r#"("T", "clear"), ("loop", "clear")],"#,
            r#"("T", "clear")],"#,
        ),
        r#"Set("loop", "occupied"), Set("p", "reverse"), Set("h", "reverse"), Wait(5)"#,
        "H shows no proceed into occupied loop, by P reverse",
    );
}

#[test]
fn no_proceed_over_facing_points_that_are_not_locked() {
    is_told_from(
        JUNCTION,
        (r#"("P", "normal|reverse"), "#, ""),
        r#"Inject(Trail("P")), Set("s", "reverse")"#,
        "S shows proceed only with P locked",
    );
}

#[test]
fn no_proceed_over_trailing_points_that_lie_wrong() {
    is_told_from(
        STATION,
        (
            r#"("l", "reverse"), ("Q", "reverse")"#,
            r#"("l", "reverse")"#,
        ),
        r#"Set("U", "occupied"), Set("q", "reverse"), Set("l", "reverse"), Wait(1), Inject(Obstruct("Q")), Set("U", "clear")"#,
        "L shows proceed only with Q locked reverse",
    );
}

#[test]
fn closed_blades_are_not_locked_ones() {
    // The crank unlocks the machine for 12 s before the blades open.
    let mover = JUNCTION.lines().find(|it| it.contains("Mover")).unwrap();
    let machine = r#""P": PointMachine(volts: 24, amps: 3, throw_seconds: 20),"#;
    is_told_from(
        &with(JUNCTION, mover, machine),
        (
            r#"("P", "normal|reverse")"#,
            r#"("P.blades", "normal|reverse")"#,
        ),
        r#"Set("P.crank", "to reverse"), Wait(3), Set("P.crank", "in"), Set("s", "reverse"), Expect("P.blades", "normal")"#,
        "S shows proceed only with P locked",
    );
}

#[test]
fn no_converging_signals() {
    is_told_from(
        &with(STATION, r#"Row(lever: "l", released_by: ["q"]),"#, ""),
        (
            r#"("l", "reverse"), ("Q", "reverse")"#,
            r#"("l", "reverse")"#,
        ),
        r#"Set("m", "reverse"), Set("l", "reverse")"#,
        "L and M do not both show proceed",
    );
}

#[test]
fn no_signals_across_a_diamond() {
    let diamond = r#"Circuit(format: 1, standard_rules: FromTrack(),
        parts: {
            "a": Lever(), "b": Lever(), "X": Section(metres: 50),
            "A": Semaphore(arms: [Arm(pulled_by: [("a", "reverse")], slots: [("X", "clear")])]),
            "B": Semaphore(arms: [Arm(pulled_by: [("b", "reverse")], slots: [("X", "clear"), ("a", "normal")])]),
        },
        track: [
            Plain(section: "X", from: "west", to: "east"), Post(signal: "A", at: "west", toward: "east"),
            Plain(section: "X", from: "north", to: "south"), Post(signal: "B", at: "north", toward: "south"),
        ])"#;
    is_told_from(
        diamond,
        (r#", ("a", "normal")"#, ""),
        r#"Set("a", "reverse"), Set("b", "reverse")"#,
        "A and B do not both show proceed",
    );
}

#[test]
fn no_points_move_under_or_in_front_of_a_train() {
    let passed = r#"Set("s", "reverse"), Set("train", "from west")"#;
    for (old, wait, rule) in [
        (
            r#", ("T", "clear")]"#,
            41,
            "P does not move under a train in T",
        ),
        (
            r#", ("A", "clear")"#,
            15,
            "P does not move ahead of a train in A",
        ),
    ] {
        let new = if old.ends_with(']') { "]" } else { "" };
        let steps = format!(r#"{passed}, Wait({wait}), Set("p", "reverse")"#);
        is_told_from(JUNCTION, (old, new), &steps, rule);
    }
    // The throw is over before the signal has used up its time to go back.
    is_told_from(
        &with(
            JUNCTION,
            r#"("P", "normal|reverse")"#,
            r#"("P", "not trailed")"#,
        ),
        (r#", ("S", "red")"#, ""),
        r#"Set("s", "reverse"), Wait(1), Set("p", "reverse")"#,
        "P does not move while S shows proceed",
    );
}

#[test]
fn points_are_free_behind_a_train_that_may_be_leaving_them() {
    let ahead = "P does not move ahead of a train in A".to_owned();
    assert!(names(JUNCTION).contains(&ahead));
    assert!(!names(&with(JUNCTION, r#"["west"]"#, r#"["west", "main"]"#)).contains(&ahead));
}

#[test]
fn no_aspect_promises_more_than_the_next_signal_gives() {
    is_told_from(
        STATION,
        (r#", ("M", "green")"#, ""),
        r#"Set("h", "reverse")"#,
        "H at green promises no more than M gives, by P normal",
    );
    is_told_from(
        STATION,
        (r#"("H", "not red")"#, r#"("h", "reverse")"#),
        r#"Set("main", "occupied"), Set("h", "reverse")"#,
        "D at green promises no more than H gives",
    );
}

#[test]
fn a_distant_semaphore_repeats_its_home_signal() {
    let distant = STATION.lines().find(|it| it.contains("stop: []")).unwrap();
    let disc = r#""D": Semaphore(distant: true, arms: [Arm(pulled_by: [("h", "reverse")], slots: [("H", "not red")])]),"#;
    is_told_from(
        &with(STATION, distant, disc),
        (r#", slots: [("H", "not red")]"#, ""),
        r#"Set("main", "occupied"), Set("h", "reverse")"#,
        "D at clear promises no more than H gives",
    );
}

#[test]
fn green_promises_two_blocks_where_there_is_a_double_yellow() {
    let aspects = r#""green": [("H", "green")], "double yellow": [("H", "not red")]"#;
    is_told_from(
        &with(STATION, r#""green": [("H", "not red")]"#, aspects),
        (r#"("H", "green")"#, r#"("H", "green|yellow")"#),
        r#"Set("h", "reverse")"#,
        "D at green promises no more than H gives",
    );
}

#[test]
fn the_file_can_say_what_an_aspect_promises() {
    let renamed = STATION.replace("green", "grün").replace("yellow", "gelb");
    let checked = shell_with(&renamed)
        .run("relayroom check c.ron --strict")
        .exits(0);
    checked.prints("no aspect of \"D\" is known to promise");
    let given = r#"FromTrack(promises: {"grün": ["gelb", "grün"]})"#;
    is_told_from(
        &with(
            &with(&renamed, "FromTrack()", given),
            "not red",
            "gelb|grün",
        ),
        ("gelb|grün", "not red"),
        r#"Set("p", "reverse"), Set("h", "reverse"), Wait(5)"#,
        "D at grün promises no more than H gives",
    );
}

#[test]
fn trains_neither_derail_nor_collide() {
    is_told_from(
        JUNCTION,
        (r#", ("T", "clear")]"#, "]"),
        r#"Set("s", "reverse"), Set("train", "from west"), Wait(41), Set("p", "reverse")"#,
        "train is not derailed",
    );
    let second = r#""goods": Train(metres: 100, metres_per_second: 10, from: ["s"]), "train""#;
    let two = with(JUNCTION, r#""train""#, second).replace(r#"["west"]"#, r#"["s"]"#);
    is_told_from(
        &with(&two, r#"Plain(from: "west", to: "s", metres: 100),"#, ""),
        (
            r#""normal|reverse"), ("A", "clear")"#,
            r#""normal|reverse")"#,
        ),
        r#"Set("s", "reverse"), Set("goods", "from s"), Wait(15), Set("goods", "stop"), Set("train", "from s"), Wait(20)"#,
        "train does not collide",
    );
}

#[test]
fn a_calling_on_aspect_may_lead_into_an_occupied_section() {
    let calls_on = r#"], "call-on": [("s", "reverse"), ("P", "normal")]}, otherwise"#;
    is_told_from(
        &with(JUNCTION, "]}, otherwise", calls_on),
        ("FromTrack()", "FromTrack(on_sight: [])"),
        r#"Set("A", "occupied"), Set("s", "reverse")"#,
        "S shows no proceed into occupied A",
    );
}

#[test]
fn a_signal_has_the_time_that_the_file_gives_it() {
    let careless = with(
        JUNCTION,
        r#""normal|reverse"), ("A", "clear")"#,
        r#""normal|reverse")"#,
    );
    is_told_from(
        &careless,
        ("FromTrack()", "FromTrack(longer_than: 0.5)"),
        r#"Set("s", "reverse"), Set("A", "occupied"), Wait(1), Set("s", "normal")"#,
        "S shows no proceed into occupied A",
    );
}

#[test]
fn the_rules_of_a_junction_are_these() {
    let all = [
        "P does not move ahead of a train in A",
        "P does not move under a train in T",
        "P does not move while S shows proceed",
        "S shows no proceed into occupied A",
        "S shows no proceed into occupied T",
        "S shows proceed only with P locked",
        "train is not derailed",
    ];
    assert_eq!(names(JUNCTION), all);
    // A train that waits at the signal stands in A.
    let inside = with(JUNCTION, "Plain(from", r#"Plain(section: "A", from"#);
    assert_eq!(names(&inside), [1, 2, 4, 5, 6].map(|index| all[index]));
    // Points on a lever that takes no time are never between their positions.
    let instant = with(JUNCTION, r#"points: "P""#, r#"points: "p""#);
    assert_eq!(names(&instant), [3, 4, 6].map(|index| all[index]));
    // A train stop neither begins a route nor ends one.
    let stop = r#""V": Mover(positions: ["tripping", "clear"], seconds: 1), "s""#;
    let post = r#"track: [Post(signal: "V", at: "toe", toward: "main", stop: ["tripping"]),"#;
    assert_eq!(
        names(&with(&with(JUNCTION, r#""s""#, stop), "track: [", post)),
        all
    );
}

#[test]
fn a_route_round_a_ring_ends() {
    let ring = r#"Circuit(format: 1, standard_rules: FromTrack(),
        parts: {
            "A": Section(metres: 100), "B": Section(metres: 100), "C": Section(metres: 100),
            "S": Signal(when: {"green": [("A", "clear")], "yellow": [("B", "clear")]}, otherwise: "red"),
        },
        track: [
            Plain(section: "A", from: "a", to: "b"), Plain(section: "B", from: "b", to: "c"),
            Plain(section: "C", from: "c", to: "a"), Post(signal: "S", at: "a", toward: "b"),
        ])"#;
    assert_eq!(
        names(ring),
        ["A", "B"].map(|it| format!("S shows no proceed into occupied {it}"))
    );
    shell_with(&with(ring, r#"otherwise: "red""#, "stop: []"))
        .run("relayroom check c.ron")
        .exits(2)
        .complains("no standard rule follows");
}

#[test]
fn too_many_routes_are_refused() {
    // Forty loops in a row, with no signal between, make 2^40 routes.
    let loops = r#"Circuit(format: 1, standard_rules: FromTrack(),
        parts: {"S": Signal(when: {"green": []}, otherwise: "red")},
        track: [Post(signal: "S", at: "1", toward: "1n")],
        repeat: [For(var: "i", over: Range(1, 40), parts: {"P{i}": Mover(seconds: 1), "Q{i}": Mover(seconds: 1)}, track: [
            Points(points: "P{i}", toe: "{i}", normal: "{i}n", reverse: "{i}r", metres: 10),
            Points(points: "Q{i}", toe: "{i + 1}", normal: "{i}n", reverse: "{i}r", metres: 10),
        ])])"#;
    shell_with(loops)
        .run("relayroom check c.ron")
        .exits(2)
        .complains("too many routes")
        .complains("c.ron:1");
}

#[test]
fn an_exception_needs_a_rule_and_a_reason() {
    let except = |entry: &str| {
        with(
            JUNCTION,
            "FromTrack()",
            &format!("FromTrack(except: {{{entry}}})"),
        )
    };
    let excepted = except(r#""S shows no proceed into *": "permissive working""#);
    assert_eq!(names(&excepted).len(), names(JUNCTION).len() - 2);
    shell_with(&excepted)
        .run("relayroom check c.ron")
        .prints("excepted: \"standard: S shows no proceed into occupied T\": permissive working");
    for (entry, complaint) in [
        (r#""Z shows *": "gone""#, "no standard rule's name matches"),
        (r#""train is not derailed": " ""#, "has no reason"),
    ] {
        let refused = shell_with(&except(entry))
            .run("relayroom check c.ron")
            .exits(2);
        refused.complains(complaint).complains("c.ron:1");
    }
}

#[test]
fn check_suggests_them_without_a_warning() {
    let without = with(JUNCTION, "standard_rules: FromTrack(),", "");
    shell_with(&without)
        .run("relayroom check c.ron --strict")
        .exits(0)
        .prints("standard_rules: FromTrack(),")
        .prints("0 warnings");
    for (circuit, codes) in [(&*without, &["standard-rules"][..]), (JUNCTION, &[])] {
        let report = shell_with(circuit)
            .run("relayroom check c.ron --json")
            .json()
            .remove(0);
        let suggestions = report["suggestions"].as_array().unwrap().iter();
        assert_eq!(Vec::from_iter(suggestions.map(|it| &it["code"])), codes);
    }
}
