//! Every netlist and command in the manual is run.
//!
//! - A `ron` block that starts with `Circuit(` or `Scenarios(` is loaded, and its scenarios must
//!   pass. A first line `// name.ron` saves a block of any kind under that name for the rest of the
//!   page. A block marked `ron,fails` or `ron,invalid` must give exit status 1 or 2 instead.
//! - A `console` block holds `$ relayroom ...` lines, each followed by its output, in which a line
//!   of `...` skips any number. `$ cat FILE` shows a file, and `$ echo $?` the last exit status.
//!
//! `DOCS_PAGE=tutorial cargo test --test cli docs` checks one page.

use std::path::PathBuf;
use std::{env, fs, thread};

use crate::shell::{Ran, Shell, root};

#[test]
fn the_manual_tells_the_truth() {
    let only = env::var("DOCS_PAGE").unwrap_or_default();
    let mut pages = vec![root().join("README.md")];
    for folder in ["docs", "circuits"] {
        find_pages(root().join(folder), &mut pages);
    }
    pages.retain(|page| page.to_string_lossy().contains(&only));
    assert!(!pages.is_empty());

    // A thread named after each page, so that one run reports every page that is wrong.
    let checks: Vec<_> = pages
        .into_iter()
        .map(|page| {
            let name = page.strip_prefix(root()).unwrap().display().to_string();
            let thread = thread::Builder::new().name(name.clone());
            (
                name,
                thread
                    .spawn(move || check_page(&fs::read_to_string(page).unwrap()))
                    .unwrap(),
            )
        })
        .collect();
    let wrong: Vec<_> = checks
        .into_iter()
        .filter_map(|(name, check)| check.join().err().map(|_| name))
        .collect();
    assert!(wrong.is_empty(), "wrong pages: {wrong:?}");
}

fn find_pages(path: PathBuf, pages: &mut Vec<PathBuf>) {
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            find_pages(entry.unwrap().path(), pages);
        }
    } else if path.extension().is_some_and(|extension| extension == "md") {
        pages.push(path);
    }
}

fn check_page(page: &str) {
    let shell = Shell::new();
    let mut lines = page.lines().zip(1..);
    while let Some((line, number)) = lines.next() {
        let Some((indent, language)) = line
            .split_once("```")
            .filter(|(indent, _)| indent.trim().is_empty())
        else {
            continue;
        };
        let block: Vec<_> = lines
            .by_ref()
            .map(|(line, _)| line.strip_prefix(indent).unwrap_or(line))
            .take_while(|line| *line != "```")
            .collect();
        match language {
            "ron" => check_netlist(&shell, &block, number, 0),
            "ron,fails" => check_netlist(&shell, &block, number, 1),
            "ron,invalid" => check_netlist(&shell, &block, number, 2),
            "console" => check_transcript(&shell, &block),
            _ => {}
        }
    }
}

fn check_netlist(shell: &Shell, block: &[&str], line_number: usize, status: i32) {
    let given = block[0]
        .strip_prefix("// ")
        .filter(|name| name.ends_with(".ron") && !name.contains(' '));
    let name = given.map_or_else(|| format!("line-{line_number}.ron"), str::to_owned);
    shell.write(&name, block.join("\n") + "\n");

    let start = block.iter().find(|line| !line.starts_with("//")).unwrap();
    if start.starts_with("Circuit(") || start.starts_with("Scenarios(") {
        shell.run(&format!("relayroom test {name}")).exits(status);
    }
}

fn check_transcript(shell: &Shell, block: &[&str]) {
    let mut status = None;
    for exchange in block.chunk_by(|_, next| !next.starts_with("$ ")) {
        let line = exchange[0]
            .strip_prefix("$ ")
            .expect("a console block starts with `$ `");
        let printed = |stdout| Ran {
            line: line.to_owned(),
            status: Some(0),
            stdout,
            stderr: String::new(),
        };
        let ran = if line == "echo $?" {
            printed(
                status
                    .map(|status: i32| status.to_string())
                    .unwrap_or_default(),
            )
        } else if let Some(name) = line.strip_prefix("cat ") {
            printed(shell.read(name))
        } else {
            shell.run(line)
        };
        let expected = exchange[1..].join("\n");
        // `...` must not hide a command that no longer works.
        let is_hidden =
            ran.stderr.lines().any(|line| line.starts_with("error")) && !expected.contains("error");
        assert!(!is_hidden, "$ {line}\n{}", ran.stderr);
        status = ran.shows(expected.trim_end()).status;
    }
}
