//! A scratch folder in which the real binary is run, a line at a time.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// The top of the source tree.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A scratch folder that holds copies of `circuits/` and `fixtures/`.
pub struct Shell {
    folder: TempDir,
}

/// What a command did.
#[derive(Debug, PartialEq)]
pub struct Ran {
    pub line: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Shell {
    pub fn new() -> Self {
        let shell = Self::empty();
        for name in ["circuits", "fixtures"] {
            copy_folder(&root().join(name), &shell.path(name));
        }
        shell
    }

    pub fn empty() -> Self {
        Self {
            folder: TempDir::new().unwrap(),
        }
    }

    /// One that holds what a folder of the source tree does.
    pub fn in_copy_of(folder: &str) -> Self {
        let shell = Self::empty();
        copy_folder(&root().join(folder), shell.folder.path());
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names at the top of the folder, hidden ones too.
    pub fn list(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A line such as `relayroom run a.ron 'a scenario'`, ready to start.
    pub fn command(&self, line: &str) -> Command {
        let words = shlex::split(line).expect("balanced quotes");
        assert_eq!(words[0], "relayroom", "in `{line}`");
        let mut command = Command::new(env!("CARGO_BIN_EXE_relayroom"));
        command
            .args(&words[1..])
            .current_dir(self.folder.path())
            .stdin(Stdio::null());
        command
    }

    /// Runs the line to its end. Whatever else a test expects, it expects no panic.
    #[track_caller]
    pub fn run(&self, line: &str) -> Ran {
        Ran::of(line, &mut self.command(line))
    }
}

impl Ran {
    #[track_caller]
    pub fn of(line: &str, command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let ran = Self {
            line: line.to_owned(),
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        };
        ran.require(!ran.stderr.contains("panicked"), "no panic");
        ran
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        self.require(
            self.status == Some(status),
            &format!("exit status {status}"),
        );
        self
    }

    /// Standard output contains `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        self.require(
            self.stdout.contains(text),
            &format!("{text:?} on standard output"),
        );
        self
    }

    /// Standard error contains `text`.
    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        self.require(
            self.stderr.contains(text),
            &format!("{text:?} on standard error"),
        );
        self
    }

    /// Standard output and then standard error are these lines, where `...` skips any number.
    #[track_caller]
    pub fn shows(self, transcript: &str) -> Self {
        let expected: Vec<_> = transcript.lines().map(str::trim_end).collect();
        let actual: Vec<_> = self
            .stdout
            .lines()
            .chain(self.stderr.lines())
            .map(str::trim_end)
            .collect();
        self.require(
            lines_match(&expected, &actual),
            &format!("the output\n{transcript}"),
        );
        self
    }

    /// Standard output, read as JSON Lines.
    #[track_caller]
    pub fn json(&self) -> Vec<serde_json::Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).expect(line))
            .collect()
    }

    #[track_caller]
    fn require(&self, held: bool, expected: &str) {
        let Self {
            line,
            status,
            stdout,
            stderr,
        } = self;
        assert!(
            held,
            "$ {line}\n{stdout}{stderr}[exit status {status:?}]\nexpected {expected}"
        );
    }
}

fn lines_match(expected: &[&str], actual: &[&str]) -> bool {
    match expected {
        [] => actual.is_empty(),
        [skip, rest @ ..] if skip.trim() == "..." => {
            (0..=actual.len()).any(|n| lines_match(rest, &actual[n..]))
        }
        [line, rest @ ..] => actual.first() == Some(line) && lines_match(rest, &actual[1..]),
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

#[test]
fn a_transcript_matches_line_for_line_except_where_it_skips() {
    assert!(lines_match(&["a", "...", "d"], &["a", "b", "c", "d"]));
    assert!(lines_match(&["...", "a", "..."], &["a"]));
    assert!(!lines_match(&["a"], &["a", "b"]));
    assert!(!lines_match(&["...", "b", "...", "a"], &["a", "b"]));
}
