//! `fixtures/design-errors`: each circuit has one classic error, and a twin without it.
//!
//! The header of `NAME.ron` names the command that catches the error and the rule that it breaks.

use std::fs;

use crate::shell::{Shell, root};

const FOLDER: &str = "fixtures/design-errors";

/// The name of each pair, from its sound twin.
fn pairs() -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(root().join(FOLDER))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter_map(|file| file.strip_suffix("-sound.ron").map(str::to_owned))
        .collect();
    names.sort();
    names
}

/// What follows `start` in the first line that begins with it.
#[track_caller]
fn after<'a>(text: &'a str, start: &str) -> &'a str {
    text.lines()
        .map(|line| line.trim().trim_start_matches("Replay: "))
        .find_map(|line| line.strip_prefix(start))
        .unwrap_or_else(|| panic!("no line starts with {start:?} in\n{text}"))
}

#[test]
fn there_are_at_least_twenty_pairs_and_no_error_lacks_its_twin() {
    let files = fs::read_dir(root().join(FOLDER)).unwrap().count();
    assert!(pairs().len() >= 20);
    // The odd one is the library.
    assert_eq!(files, 2 * pairs().len() + 1);
}

#[test]
fn each_error_is_caught_with_default_options_and_its_replay_breaks_the_rule() {
    let shell = Shell::in_copy_of(FOLDER);
    for name in pairs() {
        let text = shell.read(&format!("{name}.ron"));
        let command = after(&text, "// Caught by: ");
        let rule = after(&text, "// Breaks: ");
        assert!(!command.contains('-'), "{name} needs an option");
        let ran = shell
            .run(&format!("{command} {name}.ron"))
            .exits(1)
            .prints(rule);
        let replay = after(&ran.stdout, "relayroom ");
        shell
            .run(&format!("relayroom {replay}"))
            .exits(1)
            .prints(rule);
    }
}

#[test]
fn no_sound_twin_raises_an_alarm() {
    let shell = Shell::in_copy_of(FOLDER);
    for name in pairs() {
        let text = shell.read(&format!("{name}.ron"));
        let command = after(&text, "// Caught by: ");
        shell.run(&format!("{command} {name}-sound.ron")).exits(0);
    }
}
