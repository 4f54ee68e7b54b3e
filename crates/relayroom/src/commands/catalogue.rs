//! `relayroom catalogue`: the built-in relay types.

use std::io::Write;

use relayroom::Status;
use relayroom::catalogue::{Type, search};

use crate::shell::{Outcome, Output};

/// List and search the relay types, with their sources
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom catalogue
  relayroom catalogue track immune
  relayroom catalogue QN1 --json")]
pub struct Args {
    /// Show in full the types that hold all of these words [default: a line for every type]
    words: Vec<String>,

    /// Print one JSON object for each type
    #[arg(long)]
    json: bool,
}

fn fields(it: &Type) -> [(&'static str, &'static str); 4] {
    [
        ("note", it.note()),
        ("source", it.source()),
        ("given", it.given()),
        ("assumed", it.assumed()),
    ]
}

pub fn run(args: Args) -> Outcome {
    let (mut out, found): (_, Vec<Type>) = (Output::stdout(), search(&args.words).collect());
    let width = found
        .iter()
        .map(|it| it.name().chars().count())
        .max()
        .unwrap_or(0);
    for it in &found {
        if args.json {
            let all = [("name", it.name()), ("kind", it.kind())]
                .into_iter()
                .chain(fields(it));
            writeln!(out, "{}", serde_json::Value::from_iter(all))?;
        } else if args.words.is_empty() {
            let source = Some(it.source())
                .filter(|it| !it.is_empty())
                .unwrap_or("all values are assumed");
            writeln!(out, "{:width$}  {:9}  {source}", it.name(), it.kind())?;
        } else {
            writeln!(out, "{}(type: \"{}\")", it.kind(), it.name())?;
            for (name, text) in fields(it).into_iter().filter(|it| !it.1.is_empty()) {
                writeln!(out, "  {name:8} {text}")?;
            }
        }
    }
    if found.is_empty() && !args.json {
        writeln!(out, "No type holds all of those words.")?;
    }
    out.finish()?;
    Ok(if found.is_empty() {
        Status::Failed
    } else {
        Status::Held
    })
}
