//! `relayroom serve`: the circuit live in a browser.

use std::net::{Ipv4Addr, TcpListener};
use std::time::{Instant, SystemTime};

use relayroom::Status;
use relayroom::panel::Panel;

use crate::server;
use crate::shell::{Error, Input, Outcome, Output, log};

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
    // The time of day can be set back, so it only gives the start.
    let epoch = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let began = Instant::now();
    let clock = move || epoch + began.elapsed();
    let panel = Panel::open(&args.input.file, &args.input.encoding.loader(), clock)?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, args.port)).map_err(|error| {
        Error::bad_input(format!(
            "cannot listen on port {}: {error}\nchoose another with --port, or any free one with --port 0",
            args.port
        ))
    })?;
    Output::stdout().complete(format_args!("http://{}/\n", listener.local_addr()?))?;
    log::say("Open that address in a browser. Ctrl-C stops the panel.");
    server::run(listener, panel)?;
    Ok(Status::Held)
}
