//! Help and completions.

use crate::shell::Shell;

/// Each is run in an empty folder, after `relayroom examples` has copied out the circuit it names.
#[test]
fn every_command_has_examples_that_work() {
    let help = Shell::empty()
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
        let shell = match name {
            "import" => Shell::in_copy_of("fixtures/nxsys"),
            _ => Shell::empty(),
        };
        if name == "test" {
            shell.run("relayroom examples neutral").exits(0);
        }
        let help = shell.run(&format!("relayroom {name} --help")).exits(0);
        let help = help.prints(&format!("\n  relayroom {name}")).stdout;
        for line in help.lines().filter(|it| it.starts_with("  relayroom ")) {
            let circuit = line.split(' ').find(|word| word.ends_with(".ron"));
            if let Some(circuit) = circuit.filter(|_| name != "import") {
                shell.run(&format!("relayroom examples {circuit}")).exits(0);
                assert!(shell.path(circuit).is_file(), "{line}");
            }
            if name != "serve" {
                let ran = shell.run(line.split(" > ").next().unwrap());
                assert!(matches!(ran.status, Some(0 | 1 | 3)), "{ran:#?}");
            }
        }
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
