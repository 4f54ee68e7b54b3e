//! The fault study of the three-track loop, beside that of the first release.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use relayroom_study::faults::Finding;

use crate::measure::kilobytes;
use crate::report;

const RELEASE: &str = "6637045f62a83c34e60c3c699bb055c11281b76a";
const LOOP: &str = "circuits/low-voltage/three-track-loop.ron";
/// The two programs take turns, so that a slow spell of the machine falls on both.
const TURNS: usize = 4;

/// The folder of the release, which is built from the repository's history the first time.
pub fn release() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(RELEASE);
    let script = format!(
        "mkdir -p \"$0\" && git archive {RELEASE} | tar -xC \"$0\" --skip-old-files && cd \"$0\" \
         && cargo build --locked --release --target-dir target"
    );
    let mut shell = Command::new("sh");
    shell.current_dir(env!("CARGO_MANIFEST_DIR"));
    let status = shell.args(["-c", &script]).arg(&folder).status();
    assert!(status.is_ok_and(|it| it.success()), "the release is built");
    folder
}

/// The processor time of the child processes that have ended, as Linux reports it.
fn children_seconds() -> f64 {
    let stat = std::fs::read_to_string("/proc/self/stat").expect("this is Linux");
    let (_, fields) = stat.rsplit_once(')').expect("the name is in brackets");
    let hundredths = fields.split_whitespace().skip(13).take(2);
    hundredths.flat_map(str::parse::<f64>).sum::<f64>() / 100.0
}

fn findings(program: &Path, file: &Path, options: &[&str], seconds: &mut f64) -> Vec<Finding> {
    let mut command = Command::new(program);
    command
        .arg("faults")
        .arg(file)
        .args(["--json", "--threads", "1"]);
    let began = children_seconds();
    let output = command.args(options).stderr(Stdio::null()).output();
    *seconds += children_seconds() - began;
    let text = String::from_utf8(output.expect("relayroom runs").stdout).expect("it prints text");
    let lines = text.lines().map(serde_json::from_str);
    lines.collect::<Result<_, _>>().expect("it prints findings")
}

/// Both try the release's faults on the release's circuit.
pub fn study(_: &Path) {
    let folder = release();
    let (file, released) = (folder.join(LOOP), folder.join("target/release/relayroom"));
    let (mut before, mut now, mut permanent, mut pairs) = (0.0, 0.0, 0.0, Vec::new());
    for turn in 1..=TURNS {
        let shard = format!("{turn}/{TURNS}");
        let theirs = findings(&released, &file, &["--shard", &shard], &mut before);
        let faults: Vec<_> = theirs
            .iter()
            .flat_map(|it| ["--fault", &it.fault])
            .collect();
        let ours = findings(
            env!("CARGO_BIN_EXE_relayroom").as_ref(),
            &file,
            &faults,
            &mut now,
        );
        let options = [&faults[..], &["--permanent"]].concat();
        findings(
            env!("CARGO_BIN_EXE_relayroom").as_ref(),
            &file,
            &options,
            &mut permanent,
        );
        assert_eq!(ours.len(), theirs.len());
        pairs.extend(
            theirs
                .iter()
                .zip(ours)
                .map(|(old, new)| (old.verdict, new.verdict)),
        );
    }
    report(
        "the loop's faults, first release / now",
        [before, now],
        "s",
        "≥ 5",
    );

    // The release tried no fault that ends.
    report("the same with --permanent", [before, permanent], "s", "≥ 5");

    // An unfinished fault had no verdict, so any is news.
    use relayroom_study::faults::Verdict::Unfinished;
    let milder = pairs
        .iter()
        .filter(|(old, new)| new > old && *old != Unfinished);
    let unfinished = pairs.iter().filter(|(_, new)| *new == Unfinished);
    println!(
        "of {} verdicts, {} are milder and {} unfinished (target 0 and 0)",
        pairs.len(),
        milder.count(),
        unfinished.count()
    );
}

pub fn study_memory(_: &Path) {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(LOOP);
    let peaks = ["1/4", "1/32"].map(|shard| {
        kilobytes(
            &["faults", "--json", "--threads", "1", "--shard", shard],
            &file,
        )
    });
    report(
        "memory over a 4th / a 32nd of the loop's faults",
        peaks,
        "kB",
        "about 1",
    );
}
