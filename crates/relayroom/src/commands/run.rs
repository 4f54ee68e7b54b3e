//! `relayroom run`: one scenario, told as it happens.
//!
//! Each form of output is a [`Recorder`]. Nothing is kept from one instant to the next, so memory
//! does not grow with the length of the run.

mod account;
mod changes;
mod csv;
mod digits;
mod meters;
mod phrases;
mod pictures;
mod selection;
mod vcd;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use meters::Meter;
use relayroom_sim::{EVENT_LIMIT, Event, Progress, ScenarioRun, Simulation, Tick, findings, ticks};
use selection::Selection;

use crate::shell::numbers::{whole, within};
use crate::shell::{self, Error, Input, Outcome, Outlet, Script, Status, log};

/// Run one scenario, and give a timed account of it
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  relayroom run point-machine.ron
  relayroom run electrical-stick.ron "holds until cancelled" --fault 'Break("hold")'
  relayroom run neutral.ron --csv trace.csv --amps K --volts B+ B- --every 0.001"#)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    script: Script,

    /// Print one JSON object for each change, in place of the account
    #[arg(long)]
    json: bool,

    /// Write the chosen currents and voltages as CSV; with none chosen, the changes
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    csv: Option<PathBuf>,

    /// Write the states, and the chosen currents and voltages, for a waveform viewer
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    vcd: Option<PathBuf>,

    /// Write to this file what would go to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Measure a part's current; may be repeated
    #[arg(long, value_name = "PART")]
    amps: Vec<String>,

    /// Measure the voltage between two wires (a pole is B+ or B-); may be repeated
    #[arg(long, value_names = ["WIRE", "WIRE"], num_args = 2)]
    volts: Vec<String>,

    /// The time between measurements in --csv and --vcd; each change is measured as well
    #[arg(long, value_name = "SECONDS", default_value = "0.01", value_parser = within(1e-9..=1e9))]
    every: f64,

    /// Show the changes of these parts only (* stands for any text); may be repeated
    #[arg(long, value_name = "PART")]
    only: Vec<String>,

    /// Leave out the changes, and print only how the run ended
    #[arg(short, long, conflicts_with = "json")]
    quiet: bool,

    /// Give up, with status 3, after this many events
    #[arg(long, value_name = "N", default_value_t = EVENT_LIMIT, value_parser = whole::<u64>)]
    max_events: u64,

    #[command(flatten)]
    pictures: pictures::PictureArgs,
}

/// One form of output. It is made while the run stands before its first step.
trait Recorder {
    /// Takes the events of one instant, or some of them. The run stands just after them.
    fn events(&mut self, run: &ScenarioRun, events: &[Event]) -> io::Result<()>;

    /// Whether it wants [`sample`](Self::sample), which slows the run.
    fn wants_samples(&self) -> bool {
        false
    }

    /// Is called at regular times and after each instant that had events, at most once a tick.
    fn sample(&mut self, _sim: &Simulation) -> io::Result<()> {
        Ok(())
    }

    /// Completes the output. It is not called if the simulation gave up.
    fn finish(self: Box<Self>, run: &ScenarioRun) -> io::Result<()>;
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let scenario = args.script.scenario(&circuit)?;
    let meters = Meter::all(&circuit, &args.amps, &args.volts)?;
    let shown = Selection::new(&circuit, &args.only)?;
    // Rules are judged to the end, even after an expectation has failed.
    let mut run = ScenarioRun::new(Simulation::settled(&circuit)?, &scenario).keep_going();
    run.simulation_mut().set_event_limit(args.max_events);

    let mut main = Outlet::new(args.output.as_deref())?;
    let mut recorders: Vec<Box<dyn Recorder>> = Vec::new();
    if args.json {
        recorders.push(Box::new(changes::json(main.take()?, &circuit, &shown)));
    }
    if let Some(path) = &args.csv {
        recorders.push(match meters.is_empty() {
            true => Box::new(changes::csv(main.or_file(path)?, &circuit, &shown)?),
            false => Box::new(csv::Csv::new(main.or_file(path)?, &meters)?),
        });
    }
    if let Some(path) = &args.vcd {
        recorders.push(Box::new(vcd::Vcd::new(
            main.or_file(path)?,
            run.simulation(),
            &shown,
            &meters,
        )?));
    }
    pictures::write(&args, &run, &mut main)?;
    let main = main.rest();
    let has_account = main.is_some();
    if let Some(out) = main {
        recorders.push(Box::new(account::Account::new(
            out, &run, &shown, &meters, args.quiet,
        )?));
    }

    // A line of progress would get mixed up with changes that go to the same terminal.
    let is_silent = args.quiet || args.output.is_some() || !io::stdout().is_terminal();
    let counter = is_silent.then(|| shell::Progress::new("events"));
    record(&mut run, &mut recorders, ticks(args.every), counter)?;
    for recorder in recorders {
        recorder.finish(&run)?;
    }
    if !has_account || args.output.is_some() {
        findings::all(&run).iter().for_each(log::say);
    }
    let status = if run.passed() {
        Status::Held
    } else {
        Status::Failed
    };
    // The process is about to end, which frees a large circuit far sooner than dropping it would.
    std::mem::forget(run);
    Ok(status)
}

/// Takes the run to its end, telling the recorders as it goes.
fn record(
    run: &mut ScenarioRun,
    recorders: &mut [Box<dyn Recorder + '_>],
    every: Tick,
    counter: Option<shell::Progress>,
) -> Result<(), Error> {
    let is_sampling = recorders.iter().any(|recorder| recorder.wants_samples());
    // While a sample is due the clock is held, until the present instant has nothing more to give.
    let mut limit = if is_sampling { 0 } else { Tick::MAX };
    let mut sampled = None;
    let mut events = Vec::new();
    loop {
        events.clear();
        let before = run.simulation().now();
        let progress = run.advance(limit, &mut |event| events.push(event));
        if !events.is_empty() {
            recorders
                .iter_mut()
                .try_for_each(|recorder| recorder.events(run, &events))?;
        }
        if let Some(counter) = &counter {
            counter.show(run.simulation().event_count() as usize, None);
        }
        let is_done = progress? == Progress::Done;

        if is_sampling {
            let now = run.simulation().now();
            if is_done || (now == before && events.is_empty()) {
                if sampled.replace(now) != Some(now) {
                    recorders
                        .iter_mut()
                        .try_for_each(|recorder| recorder.sample(run.simulation()))?;
                }
                limit = (now / every + 1).saturating_mul(every);
            } else if now == limit || !events.is_empty() {
                limit = now;
            }
        }
        if is_done {
            return Ok(());
        }
    }
}
