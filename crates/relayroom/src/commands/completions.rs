//! `relayroom completions`: a completion script for a shell.

use std::io::Write;

use clap::CommandFactory;
use relayroom::Status;

use crate::shell::{Outcome, Output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom completions bash > relayroom.bash
  source relayroom.bash")]
pub struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Outcome {
    // The generator panics when a write fails, so it is given memory to write to.
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut crate::Cli::command(),
        "relayroom",
        &mut script,
    );
    let mut out = Output::stdout();
    out.write_all(&script)?;
    out.finish()?;
    Ok(Status::Held)
}
