//! `relayroom examples`: the circuits carried in the binary.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use relayroom::Status;

use crate::shell::{Error, Outcome, Output};

/// Each file under `circuits/`: its path from there, and its text. The build script lists them.
const FILES: &[Bundled] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

type Bundled = (&'static str, &'static str);

/// List the bundled circuits, or copy one out with everything it includes
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom examples
  relayroom examples point-machine
  relayroom examples basics -o lessons")]
pub struct Args {
    /// The circuit to copy, or a folder of them [default: list them]
    name: Option<String>,

    /// The folder to copy into. Nothing in it is overwritten [default: the current folder]
    #[arg(short, long, value_name = "FOLDER", requires = "name")]
    output: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let mut out = Output::stdout();
    match args.name {
        None => list(&mut out)?,
        Some(name) => copy(
            &with_includes(find(&name)?),
            &args.output.unwrap_or_default(),
            &mut out,
        )?,
    }
    out.finish()?;
    Ok(Status::Held)
}

fn list(out: &mut Output) -> Result<(), Error> {
    let width = circuits()
        .map(|(path, _)| stem(path).chars().count())
        .max()
        .unwrap_or(0);
    for (path, text) in circuits() {
        let title = code(text)
            .find_map(|line| line.strip_prefix("title:"))
            .unwrap_or_default();
        let title = title.trim_matches([' ', ',']).trim_matches('"');
        writeln!(
            out,
            "{}",
            format!("{:width$}  {title}", stem(path)).trim_end()
        )?;
    }
    Ok(())
}

/// The files that can be run, which leaves out the libraries that they include.
fn circuits() -> impl Iterator<Item = Bundled> {
    FILES
        .iter()
        .copied()
        .filter(|(_, text)| !code(text).any(|line| line.starts_with("Library(")))
}

fn code(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .map(str::trim)
        .filter(|line| !line.starts_with("//"))
}

fn stem(path: &str) -> &str {
    path.strip_suffix(".ron").unwrap_or(path)
}

/// A circuit by its whole name, a folder of them, or a circuit by the last part of its name.
fn find(name: &str) -> Result<Vec<Bundled>, Error> {
    let name = stem(name.strip_prefix("circuits/").unwrap_or(name)).trim_end_matches('/');
    let select = |wanted: &dyn Fn(&str) -> bool| -> Vec<Bundled> {
        FILES
            .iter()
            .copied()
            .filter(|(path, _)| wanted(stem(path)))
            .collect()
    };
    let exact = select(&|path| path == name);
    let folder = select(&|path| path.starts_with(&format!("{name}/")));
    let mut near = select(&|path| path.ends_with(&format!("/{name}")));
    if !exact.is_empty() {
        return Ok(exact);
    } else if !folder.is_empty() {
        return Ok(folder);
    } else if near.len() == 1 {
        return Ok(near);
    } else if near.is_empty() {
        near = select(&|path| path.contains(&name.to_lowercase()));
    }
    let near: Vec<_> = near.iter().map(|(path, _)| stem(path)).collect();
    let remedy = match near.len() {
        1..=8 => format!("did you mean {}?", near.join(" or ")),
        _ => "`relayroom examples` lists them".to_owned(),
    };
    Err(Error::bad_input(format!(
        "no example is called {name:?}; {remedy}"
    )))
}

/// Adds every bundled file that these name, as an include or as the circuit of some scenarios.
fn with_includes(mut waiting: Vec<Bundled>) -> BTreeSet<Bundled> {
    let mut found = BTreeSet::new();
    while let Some(file @ (path, text)) = waiting.pop() {
        if found.insert(file) {
            let quoted = code(text)
                .flat_map(|line| line.split('"'))
                .filter(|piece| piece.ends_with(".ron"));
            for name in quoted.map(|name| beside(path, name)) {
                waiting.extend(FILES.iter().find(|(path, _)| *path == name));
            }
        }
    }
    found
}

/// The bundled path of `name`, as written in the file at `path`.
fn beside(path: &str, name: &str) -> String {
    let mut parts: Vec<_> = path.split('/').collect();
    parts.pop();
    for part in name.split('/') {
        match part {
            "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

fn copy(files: &BTreeSet<Bundled>, folder: &Path, out: &mut Output) -> Result<(), Error> {
    // Folders are kept only as far as the includes need them.
    let shared = files
        .iter()
        .flat_map(|(path, _)| Path::new(path).ancestors().skip(1))
        .find(|shared| {
            files
                .iter()
                .all(|(path, _)| Path::new(path).starts_with(shared))
        })
        .unwrap_or(Path::new(""));

    // Every file is looked at before any is written, so that a refusal leaves nothing half copied.
    let mut plan = Vec::new();
    for (path, text) in files {
        let destination = folder.join(
            Path::new(path)
                .strip_prefix(shared)
                .unwrap_or(Path::new(path)),
        );
        let exists = destination.symlink_metadata().is_ok();
        let is_same = destination.is_file()
            && fs::read(&destination).is_ok_and(|found| found == text.as_bytes());
        if exists && !is_same {
            return Err(Error::bad_input(format!(
                "{} already exists and differs from the example; move it, or choose another folder with -o",
                destination.display()
            )));
        }
        plan.push((destination, text, exists));
    }

    for (destination, text, exists) in plan {
        if exists {
            writeln!(out, "{} is already there", destination.display())?;
            continue;
        }
        let parent = destination.parent().unwrap_or(folder);
        fs::create_dir_all(parent).map_err(|error| {
            Error::bad_input(format!("cannot create {}: {error}", parent.display()))
        })?;
        let mut file = Output::file(&destination)?;
        file.write_all(text.as_bytes())?;
        file.finish()?;
        writeln!(out, "wrote {}", destination.display())?;
    }
    Ok(())
}
