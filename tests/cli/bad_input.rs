//! Bad input gets exit status 2, and a message with the file, the line, the text and a remedy.

use crate::shell::Shell;

const SOUND: &str = r#"Circuit(format: 1, title: "Sound",
    parts: {
        "B": Battery(volts: 24, ohms: 0),
        "КР": Relay(ohms: 1000, henries: 50, slug_seconds: 0.002, pickup_volts: 12, release_volts: 4, travel_seconds: 0.01),
    },
    paths: [[Plus("B"), Coil("КР"), Minus("B")]],
    scenarios: {"up": [Expect("КР", "up")]})"#;

#[test]
fn every_command_shows_the_place_and_the_cause() {
    let shell = Shell::empty();
    for (right, wrong, line, cause) in [
        ("volts: 24,", "volts: 24", 3, "ohms: 0"),
        ("Battery", "Batery", 3, "Battery"),
        ("ohms: 1000", "ohms: -1000", 4, "negative"),
        ("ohms: 1000", "ohms: inf", 4, "finite"),
        ("release_volts: 4", "release_volts: 14", 4, "pickup_volts"),
        (r#"Coil("КР")"#, r#"Coil("KP")"#, 6, "Cyrillic"),
        (r#""up")"#, r#""upp")"#, 7, "help:"),
        (
            r#"Coil("КР"), "#,
            r#"Parallel([[Coil("КР")], [Wire("w")]]), "#,
            3,
            "short",
        ),
        (r#"Coil("КР")"#, r#"Back("КР"), Coil("КР")"#, 4, "settle"),
    ] {
        shell.write("bad.ron", SOUND.replace(right, wrong));
        for command in ["check", "run", "test"] {
            let ran = shell.run(&format!("relayroom {command} bad.ron"));
            ran.exits(2)
                .complains("error: ")
                .complains(&format!("bad.ron:{line}"))
                .complains(cause);
        }
    }
}

#[test]
fn what_is_not_a_circuit_is_refused() {
    let shell = Shell::empty();
    shell.write("empty.ron", "");
    shell.write("binary.ron", [0x7f, b'E', b'L', b'F', 0, 0xff, 0xfe, 1]);
    shell.write("library.ron", "Library(format: 1)");
    shell.write("folder/a", "");
    for file in [
        "missing.ron",
        "empty.ron",
        "binary.ron",
        "library.ron",
        "folder",
    ] {
        shell
            .run(&format!("relayroom run {file}"))
            .exits(2)
            .complains(file);
    }
}

#[test]
fn names_on_the_command_line_get_the_same_help() {
    let shell = Shell::empty();
    shell.write("a.ron", SOUND);
    for option in ["--amps KP", "--only KP", r#"--fault 'Open("KP")'"#] {
        shell
            .run(&format!("relayroom run a.ron {option}"))
            .exits(2)
            .complains("Cyrillic");
    }
    for option in [
        "--every 0",
        "--every nan",
        "--fault Break",
        "--only 'x*'",
        "--volts B+ nowhere",
        "--encoding klingon",
    ] {
        shell
            .run(&format!("relayroom run a.ron {option}"))
            .exits(2)
            .complains("error: ");
    }
}

#[test]
fn an_old_encoding_is_read_when_it_is_named() {
    let shell = Shell::empty();
    let pieces: Vec<_> = SOUND.split("КР").map(str::as_bytes).collect();
    for (encoding, name) in [("windows-1251", [0xca, 0xd0]), ("koi8-r", [0xeb, 0xf2])] {
        shell.write("old.ron", pieces.join(&name[..]));
        shell
            .run("relayroom run old.ron")
            .exits(2)
            .complains("--encoding");
        shell
            .run(&format!("relayroom run old.ron --encoding {encoding}"))
            .exits(0)
            .prints("КР up");
        shell
            .run(&format!("relayroom test old.ron --encoding {encoding}"))
            .exits(0);
    }
}

#[test]
fn a_limit_leaves_the_answer_open() {
    let shell = Shell::empty();
    shell.write(
        "a.ron",
        SOUND.replace("[Expect", &format!("[{}Expect", "Wait(1e9), ".repeat(20))),
    );
    shell.run("relayroom run a.ron").exits(3);
    shell
        .run("relayroom test a.ron")
        .exits(3)
        .prints("0 passed, 1 failed");
}

#[test]
fn slips_on_the_command_line_are_named() {
    let shell = Shell::new();
    for (options, cause) in [
        ("run FILE --only '2KP*'", "\"2КР\" nearly fits"),
        ("run FILE --only “2КР”", "curly quotes"),
        (
            "run FILE --amps '2КР frnot'",
            "no one contact or coil is labelled",
        ),
        ("run FILE --csv --every 0,5", "decimal comma; write 0.5"),
        ("run FILE --timing --to 5s", "leave the unit out"),
        ("run FILE --timing --from 1000", "past the end"),
        (
            "test FILE --filter STONE",
            "\"a stone in the blades\" nearly fits",
        ),
        ("test FILE -j 0", "1 or more"),
        ("draw FILE --sheet mian", "did you mean \"main\""),
        ("faults FILE --filter Break --filter 2KP", "nearly fits"),
        ("faults FILE --leak-ohms 0,5", "decimal comma"),
        (
            "margins FILE --vary '2K*.ohms=20..25'",
            "no part's name matches",
        ),
        ("margins FILE --vary supply=0,9..1,1", "decimal comma"),
        ("verify FILE --shortest-stage 0,5", "decimal comma"),
    ] {
        let line = options.replace("FILE", "circuits/point-machine.ron");
        shell
            .run(&format!("relayroom {line}"))
            .exits(2)
            .complains(cause);
    }
    let filter = "relayroom test circuits/point-machine.ron --filter 'a\u{a0}stone'";
    shell.run(filter).exits(0).prints("1 passed");
}

#[test]
fn the_limit_on_events_leaves_the_answer_open() {
    let shell = Shell::new();
    for command in ["run", "test"] {
        let line = format!("relayroom {command} circuits/point-machine.ron --max-events 5");
        let run = shell.run(&line).exits(3);
        assert!((run.stdout + &run.stderr).contains("`--max-events`"));
    }
}
