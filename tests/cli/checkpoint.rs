//! `faults --checkpoint`.

use crate::shell::Shell;

const STUDY: &str = "relayroom faults single-cut.ron --double --json --checkpoint work";

fn finished() -> (Shell, String, String) {
    let shell = Shell::in_copy_of("circuits/faults");
    let result = shell.run(STUDY).exits(1).stdout.clone();
    let work = shell.read("work");
    (shell, result, work)
}

#[test]
fn a_study_resumes_wherever_it_was_cut_off() {
    let (shell, result, work) = finished();
    assert_eq!(
        shell
            .run("relayroom faults single-cut.ron --double --json")
            .stdout,
        result
    );
    let lines = work.lines().count();
    for length in [
        0,
        20,
        work.find('\n').unwrap() + 1,
        work.len() / 3,
        work.len() - 1,
    ] {
        shell.write("work", &work[..length]);
        assert_eq!(
            shell.run(STUDY).exits(1).stdout,
            result,
            "after {length} bytes"
        );
        // Nothing that was done is done again.
        let resumed = shell.read("work");
        assert!(resumed.starts_with(&work[..work[..length].rfind('\n').unwrap_or(0)]));
        assert_eq!(resumed.lines().count(), lines);
    }
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_and_left_alone() {
    let (shell, _, work) = finished();
    let circuit = shell.read("single-cut.ron");
    let damaged = work.replacen(r#""faults":[null,"#, r#""faults":[null,1"#, 1);
    for (text, command, cause) in [
        (&damaged, STUDY, "work:2: the checkpoint is damaged"),
        (&circuit, STUDY, "work:1: this is not a checkpoint"),
        (
            &"notes".to_owned(),
            STUDY,
            "work:1: this is not a checkpoint",
        ),
        (
            &work,
            &STUDY.replace("single", "double"),
            "work:1: this checkpoint is of another study",
        ),
        (&work, &format!("{STUDY} --permanent"), "of another study"),
        (&work, &format!("{STUDY} --shard 1/2"), "of another shard"),
        (&work, &format!("{STUDY} -o work"), "would overwrite"),
    ] {
        shell.write("work", text);
        let ran = shell.run(command).exits(2);
        assert!(ran.stderr.contains(cause), "{}", ran.stderr);
        assert_eq!(shell.read("work"), *text);
    }
}
