//! An output is complete or absent, and never takes the place of an input.

use crate::shell::Shell;

const RUN: &str = "relayroom run circuits/basics/neutral.ron";

#[test]
fn an_input_is_never_overwritten() {
    let shell = Shell::empty();
    let files = [
        ("common.ron", "Library(format: 1)"),
        (
            "a.ron",
            r#"Circuit(format: 1, title: "a", include: ["common.ron"], parts: {}, paths: [])"#,
        ),
        (
            "b.ron",
            r#"Scenarios(format: 1, circuit: "a.ron", scenarios: {"wait": [Wait(1)]})"#,
        ),
    ];
    for (name, text) in files {
        shell.write(name, text);
    }
    std::fs::hard_link(shell.path("a.ron"), shell.path("alias")).unwrap();
    for line in [
        "run b.ron -o",
        "run b.ron --csv",
        "run b.ron --vcd",
        "test b.ron --junit",
        "test . --junit",
    ] {
        for output in ["./b.ron", "a.ron", "common.ron", "alias"] {
            shell
                .run(&format!("relayroom {line} {output}"))
                .exits(2)
                .complains("would overwrite the input");
        }
    }
    for (name, text) in files {
        assert_eq!(shell.read(name), text);
    }
}

#[test]
fn two_outputs_cannot_share_a_place() {
    let shell = Shell::new();
    shell
        .run(&format!("{RUN} --csv x --vcd ./x"))
        .exits(2)
        .complains("two outputs");
    shell
        .run(&format!("{RUN} --csv --vcd"))
        .exits(2)
        .complains("only one");
    assert_eq!(shell.list(), ["circuits", "fixtures"]);
}

#[test]
fn a_refused_run_keeps_the_old_file() {
    let shell = Shell::new();
    shell.write("old.csv", "old");
    shell
        .run(&format!("{RUN} --csv old.csv --amps nothing"))
        .exits(2);
    shell
        .run(&format!("{RUN} --csv old.csv --vcd no/such/folder.vcd"))
        .exits(2)
        .complains("cannot write");
    assert_eq!(shell.read("old.csv"), "old");
    assert_eq!(shell.list(), ["circuits", "fixtures", "old.csv"]);
}

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::{self, File};
    use std::io::Read;
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};
    use std::thread::sleep;
    use std::time::Duration;

    use super::RUN;
    use crate::shell::{Ran, Shell};

    /// Sixty million rows: more than any test waits for.
    const LONG: &str = "relayroom run circuits/basics/magnetic-stick.ron --amps K --every 0.000002";

    #[test]
    fn devices_and_links_are_written_through() {
        let shell = Shell::new();
        let account = shell.run(RUN).exits(0).stdout;
        assert_eq!(
            shell.run(&format!("{RUN} -o /dev/stdout")).exits(0).stdout,
            account
        );
        shell.run(&format!("{RUN} -o /dev/null")).exits(0).shows("");
        assert!(!fs::metadata("/dev/null").unwrap().is_file());

        std::os::unix::fs::symlink("target", shell.path("link")).unwrap();
        shell.run(&format!("{RUN} -o link")).exits(0);
        assert!(shell.path("link").is_symlink());
        assert_eq!(shell.read("target"), account);
    }

    #[test]
    fn a_full_disk_is_an_error() {
        let shell = Shell::new();
        for line in [
            RUN,
            "relayroom test fixtures/cases",
            "relayroom examples",
            "relayroom completions bash",
        ] {
            let full = File::options().write(true).open("/dev/full").unwrap();
            Ran::of(line, shell.command(line).stdout(full))
                .exits(2)
                .complains("cannot write standard output");
        }
    }

    #[test]
    fn a_file_that_cannot_grow_keeps_its_old_content() {
        let shell = Shell::new();
        shell.write("old.csv", "old");
        let line = format!(
            "ulimit -f 8; exec \"$0\"{} --csv old.csv",
            &LONG["relayroom".len()..]
        );
        let mut command = Command::new("sh");
        command
            .args(["-c", &line, env!("CARGO_BIN_EXE_relayroom")])
            .current_dir(shell.path(""));
        Ran::of(&line, &mut command)
            .exits(2)
            .complains("cannot write old.csv");
        assert_eq!(shell.read("old.csv"), "old");
        assert_eq!(shell.list(), ["circuits", "fixtures", "old.csv"]);
    }

    #[test]
    fn a_closed_pipe_ends_the_run_quietly() {
        let shell = Shell::new();
        let mut command = shell.command(&format!("{LONG} --vcd trace.vcd --csv"));
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child
            .stdout
            .take()
            .unwrap()
            .read_exact(&mut [0; 10])
            .unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), ended.stderr), (Some(141), vec![]));
        assert_eq!(shell.list(), ["circuits", "fixtures"]);
    }

    #[test]
    fn an_interrupted_run_leaves_nothing_behind() {
        for signal in [2, 15] {
            let shell = Shell::new();
            shell.write("old.csv", "old");
            let mut child = shell
                .command(&format!("{LONG} --csv old.csv"))
                .stdout(Stdio::null())
                .spawn()
                .unwrap();
            while shell.list().len() < 4 {
                assert!(child.try_wait().unwrap().is_none(), "the run ended early");
                sleep(Duration::from_millis(5));
            }
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", child.id())])
                .status()
                .unwrap();
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!(shell.read("old.csv"), "old");
            assert_eq!(shell.list(), ["circuits", "fixtures", "old.csv"]);
        }
    }
}
