//! The `relayroom` command.
//!
//! [`commands`] has one file for each command. [`shell`] holds what they share: loading a circuit,
//! writing output safely, colour, progress and the exit status. All the rest is the library's:
//! nothing here names a crate beneath it.

mod commands;
#[cfg(feature = "serve")]
mod server;
mod shell;

use std::process::ExitCode;

use clap::Parser;

/// Simulates railway relay circuits from their real currents.
#[derive(Parser)]
#[command(name = "relayroom", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,

    /// Log to standard error; repeat for more detail
    #[arg(short, long, global = true, action = clap::ArgAction::Count, display_order = 900)]
    verbose: u8,
}

const AFTER_HELP: &str = "\
Example:
  relayroom examples point-machine
  relayroom run point-machine.ron

Exit status:
  0  all held
  1  an expectation or a rule failed
  2  bad input or usage
  3  a limit left the answer open";

fn main() -> ExitCode {
    let cli = Cli::parse();
    shell::log::start(cli.verbose);
    shell::status::exit_code(cli.command.run())
}
