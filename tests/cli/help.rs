//! Help and completions.

use crate::shell::Shell;

#[test]
fn every_command_has_an_example() {
    let shell = Shell::empty();
    let help = shell
        .run("relayroom --help")
        .exits(0)
        .prints("Exit status:")
        .stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed
        .map_while(|line| line.split_whitespace().next())
        .collect();
    assert!(names.contains(&"run"), "{help}");
    for name in names.into_iter().filter(|name| *name != "help") {
        shell
            .run(&format!("relayroom {name} --help"))
            .exits(0)
            .prints("Example")
            .prints(&format!("  relayroom {name}"));
    }
}

#[test]
fn wrong_usage_exits_with_2() {
    let shell = Shell::empty();
    shell.run("relayroom").exits(2).complains("Usage:");
    shell.run("relayroom runn").exits(2).complains("'run'");
}

#[test]
fn completions_know_the_options() {
    for name in ["bash", "zsh", "fish", "powershell"] {
        Shell::empty()
            .run(&format!("relayroom completions {name}"))
            .exits(0)
            .prints("junit");
    }
}
