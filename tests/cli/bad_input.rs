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
