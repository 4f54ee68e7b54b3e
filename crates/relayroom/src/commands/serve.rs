//! `relayroom serve`: the circuit live in a browser.

use std::io::Write;

use relayroom_server::{self as server, Server};

use crate::shell::{Error, Input, Outcome, Output, Status, log};

/// Work the circuit live in a browser, on this machine only
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom serve point-machine.ron
  relayroom serve three-track-loop.ron --port 0")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// The port of 127.0.0.1 to listen on; 0 takes any free one
    #[arg(long, value_name = "N", default_value_t = 1933)]
    port: u16,
}

pub fn run(args: Args) -> Outcome {
    let loader = args.input.encoding.loader()?;
    let server =
        Server::bind(&args.input.file, loader, args.port).map_err(|error| match error {
            server::Error::Circuit(error) => Error::from(*error),
            other => Error::bad_input(format!(
                "{other}\nchoose another with --port, or any free one with --port 0"
            )),
        })?;
    let mut out = Output::stdout();
    writeln!(out, "http://{}/", server.address())?;
    out.finish()?;
    log::say("Open that address in a browser. Ctrl-C stops the panel.");
    server.run()?;
    Ok(Status::Held)
}
