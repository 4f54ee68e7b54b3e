//! The arguments for the timing diagram and the report of a run.

use std::path::PathBuf;
use std::time::Duration;

use relayroom::run::{Options, Run};

use crate::shell::numbers::time;
use crate::shell::{Error, Outlet};

const USUAL_COLUMNS: usize = 100;

#[derive(clap::Args)]
#[command(next_help_heading = "Timing diagrams")]
pub struct PictureArgs {
    /// Print a timing diagram, as wide as $COLUMNS, in place of the account
    #[arg(long)]
    timing: bool,

    /// Write a timing diagram as SVG; --only chooses its rows, and --amps and --volts its plots
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Write a self-contained report: verdict, timing diagram, events and drawings
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// The diagram starts at this time
    #[arg(long, value_name = "SECONDS", value_parser = time)]
    from: Option<f64>,

    /// The diagram ends at this time
    #[arg(long, value_name = "SECONDS", value_parser = time)]
    to: Option<f64>,

    /// Keep one time scale, instead of drawing long waits shorter
    #[arg(long)]
    linear: bool,
}

impl PictureArgs {
    /// Opens the outputs that were asked for, and writes them.
    pub fn write(&self, run: &Run, options: &Options, main: &mut Outlet) -> Result<(), Error> {
        if !self.timing && self.svg.is_none() && self.html.is_none() {
            return match self.from.is_some() || self.to.is_some() || self.linear {
                true => Err(Error::bad_input(
                    "--from, --to and --linear shape a diagram; add --timing, --svg or --html",
                )),
                false => Ok(()),
            };
        }
        let text = self.timing.then(|| main.take()).transpose()?;
        let svg = main.optional(self.svg.as_deref())?;
        let html = main.optional(self.html.as_deref())?;

        let mut options = options.clone().linear(self.linear);
        if let Some(from) = self.from {
            options = options.from(Duration::from_secs_f64(from));
        }
        if let Some(to) = self.to {
            options = options.to(Duration::from_secs_f64(to));
        }
        let diagram = run.diagram(&options)?;
        let columns = std::env::var("COLUMNS").ok().and_then(|it| it.parse().ok());
        let columns = columns.unwrap_or(USUAL_COLUMNS);
        text.map_or(Ok(()), |out| out.complete(diagram.text(columns)))?;
        svg.map_or(Ok(()), |out| out.complete(diagram.svg()))?;
        html.map_or(Ok(()), |out| out.complete(diagram.html()))?;
        Ok(())
    }
}
