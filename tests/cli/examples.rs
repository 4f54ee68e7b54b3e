//! `relayroom examples`.

use crate::shell::Shell;

#[test]
fn every_example_copies_out_with_all_that_it_includes() {
    let list = Shell::empty()
        .run("relayroom examples")
        .exits(0)
        .prints("A neutral relay changes a lamp");
    for name in list
        .stdout
        .lines()
        .map(|line| line.split(' ').next().unwrap())
    {
        let shell = Shell::empty();
        let copied = shell.run(&format!("relayroom examples {name}")).exits(0);
        let mut files = copied
            .stdout
            .lines()
            .map(|line| line.strip_prefix("wrote ").unwrap());
        let file = files
            .find(|file| format!("/{name}.ron").ends_with(&format!("/{file}")))
            .unwrap();
        shell.run(&format!("relayroom check {file}")).exits(0);
    }
}

#[test]
fn a_folder_of_examples_is_copied_whole() {
    let shell = Shell::empty();
    shell
        .run("relayroom examples basics -o lessons")
        .exits(0)
        .prints("thermal.ron");
    shell
        .run("relayroom test lessons")
        .exits(0)
        .prints(" 0 failed");
}

#[test]
fn nothing_is_overwritten() {
    let shell = Shell::empty();
    shell
        .run("relayroom examples thermal")
        .exits(0)
        .shows("wrote thermal.ron");
    shell
        .run("relayroom examples thermal")
        .exits(0)
        .shows("thermal.ron is already there");

    shell.write("thermal.ron", "my changes");
    shell
        .run("relayroom examples basics")
        .exits(2)
        .complains("thermal.ron already exists");
    assert_eq!(shell.read("thermal.ron"), "my changes");
    assert_eq!(shell.list(), ["thermal.ron"]);
}

#[test]
fn an_unknown_name_gets_a_suggestion() {
    Shell::empty()
        .run("relayroom examples Magnetic")
        .exits(2)
        .complains("basics/magnetic-stick");
}
