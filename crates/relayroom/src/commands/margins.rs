//! `relayroom margins`: the scenarios under other supplies, temperatures and tolerances.

mod lines;
mod summary;

use std::io::Write;
use std::path::PathBuf;

use relayroom_netlist::Between;
use relayroom_netlist::words::printable;
use relayroom_report::{limit_report, margin_report};
use relayroom_sim::Simulation;
use relayroom_study::margins::{self, Grade, Options, Witness};

use crate::shell::numbers::number;
use crate::shell::text::shell_word;
use crate::shell::{Error, Input, Outcome, Output, Progress, Status, Threads};

/// Vary supplies, temperature, resistances and relays' times, or find one's working limits
#[derive(clap::Args)]
#[command(after_help = "Example:
  relayroom margins point-machine.ron
  relayroom margins point-machine.ron --vary temperature=-40..70 --samples 500 --html report.html
  relayroom margins point-machine.ron --search РБ.volts

A parameter is supply, line or ballast (factors), temperature (of coils, in °C), or a part's value
such as B.volts, in which * stands for any text.")]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Find how far this parameter can go, as NAME or NAME=LOW..HIGH
    #[arg(long, value_name = "PARAMETER", value_parser = parameter,
          conflicts_with_all = ["samples", "max_corners", "max_races", "scatter", "variant", "seed", "stated", "all"])]
    search: Option<(String, Option<Between>)>,

    /// Give a parameter a range, as NAME=LOW..HIGH, or a value, as NAME=VALUE; may be repeated
    #[arg(long, value_name = "RANGE", value_parser = range)]
    vary: Vec<(String, Between)>,

    /// Vary only what the file or --vary gives a range for
    #[arg(long)]
    stated: bool,

    /// How much longer or shorter each delay with no stated range may be, in per cent
    #[arg(long, value_name = "PERCENT", default_value_t = 100.0 * Options::default().scatter,
          value_parser = percent, conflicts_with = "stated")]
    scatter: f64,

    /// Run just the variant that has this value, as NAME=VALUE, or `nominal`; may be repeated
    #[arg(long, value_name = "VALUE", value_parser = setting)]
    variant: Vec<Setting>,

    /// Run only this scenario; may be repeated
    #[arg(short, long, value_name = "NAME")]
    scenario: Vec<String>,

    /// The most corners to try
    #[arg(long, value_name = "N", default_value_t = Options::default().corners as u32, value_parser = clap::value_parser!(u32).range(..=100_000))]
    max_corners: u32,

    /// The most variants to aim at races
    #[arg(long, value_name = "N", default_value_t = Options::default().races as u32,
          value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    max_races: u32,

    /// The number of random samples
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(..=100_000))]
    samples: u32,

    /// Decides the samples
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Let times and meter readings be out of tolerance, and search for no limits of theirs
    #[arg(long)]
    loose: bool,

    /// Print JSON objects in place of the summary
    #[arg(long)]
    json: bool,

    /// Write a report as one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Show every line of the summary, not only the worst few
    #[arg(long)]
    all: bool,

    /// Write to this file what would go to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    threads: Threads,
}

fn parameter(text: &str) -> Result<(String, Option<Between>), String> {
    // A part's name may hold an equals sign, but the name of a value after it cannot.
    let given = text.rsplit_once('=');
    let Some((name, range)) = given.filter(|(_, it)| {
        !it.rsplit_once('.')
            .is_some_and(|(_, last)| last.starts_with(char::is_alphabetic))
    }) else {
        return Ok((text.to_owned(), None));
    };
    let (low, high) = range.split_once("..").unwrap_or((range, range));
    match (number(low)?, number(high)?) {
        (low, high) if low <= high => Ok((name.to_owned(), Some(Between(low, high)))),
        _ => Err("give the lower number first, as in B.volts=20..28".into()),
    }
}

fn range(text: &str) -> Result<(String, Between), String> {
    let (name, range) = parameter(text)?;
    Ok((name, range.ok_or("give a range, as in B.volts=20..28")?))
}

/// A parameter and its value; none for `nominal`.
type Setting = Option<(String, f64)>;

fn setting(text: &str) -> Result<Setting, String> {
    match parameter(text)? {
        (name, None) if name == "nominal" => Ok(None),
        (name, Some(Between(low, high))) if low == high => Ok(Some((name, low))),
        _ => Err("give one value, as in B.volts=20".into()),
    }
}

fn percent(text: &str) -> Result<f64, String> {
    match number(text)? {
        percent @ 0.0..=50.0 => Ok(percent),
        _ => Err("give a percentage from 0 to 50".into()),
    }
}

/// The command that runs a witness by itself, among the parameters of this study.
fn command(args: &Args, witness: &Witness) -> String {
    let mut line = format!(
        "relayroom margins {}",
        shell_word(&args.input.file.to_string_lossy())
    );
    let mut add = |option: &str, value: &str| {
        // Standing apart, a value with a leading hyphen would be taken for an option.
        let gap = if value.starts_with('-') { '=' } else { ' ' };
        line += &format!(" --{option}{gap}{}", shell_word(value));
    };
    (args.input.encoding.name.iter()).for_each(|name| add("encoding", name));
    for (name, Between(low, high)) in &args.vary {
        add("vary", &format!("{name}={low}..{high}"));
    }
    if args.scatter != 100.0 * Options::default().scatter {
        add("scatter", &args.scatter.to_string());
    }
    (witness.scenario.iter()).for_each(|name| add("scenario", name));
    (witness.settings().iter()).for_each(|setting| add("variant", setting));
    if args.stated {
        line += " --stated";
    }
    printable(&line).into_owned()
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    // A circuit that cannot be powered is bad input, not a poor margin.
    Simulation::settled(&circuit)?;
    let mut options = Options::default();
    options.vary = args.vary.clone();
    (options.scatter, options.races) = (args.scatter / 100.0, args.max_races as usize);
    let settings = args.variant.iter().flatten().cloned();
    options.variant = (!args.variant.is_empty()).then(|| settings.collect());
    options.assumes = !args.stated;
    options.scenarios = args.scenario.clone();
    (options.corners, options.samples) = (args.max_corners as usize, args.samples as usize);
    (options.seed, options.tolerances) = (args.seed, !args.loose);
    options.threads = args.threads.count().get();
    let status = |grade| match grade {
        Grade::Holds | Grade::WithinScatter | Grade::Impossible => Status::Held,
        Grade::OutOfTolerance if args.loose => Status::Held,
        Grade::Unfinished => Status::Open,
        _ => Status::Failed,
    };

    let mut out = Output::file_or_stdout(args.output.as_deref())?;
    if args.html.as_deref().is_some_and(Output::is_stdout) {
        return Err(Error::bad_input(
            "give --html a file, as in --html report.html",
        ));
    }
    let html = args.html.as_deref().map(Output::file).transpose()?;
    let page;
    let progress = Progress::new("");
    let watcher = |unit, done, total| progress.show_in(unit, done, Some(total));
    let worst = if let Some((name, range)) = &args.search {
        let limits = margins::search(&circuit, (name, *range), &options, &watcher)?;
        progress.clear();
        match args.json {
            true => lines::limits(&mut out, &limits)?,
            false => summary::limits(&mut out, &limits)?,
        }
        page = limit_report(&circuit.title, &limits);
        let ends = limits.works.iter().chain(&limits.in_tolerance).flatten();
        let mut beyond = ends.filter_map(|limit| limit.judgement.as_ref());
        match limits.start.grade {
            Grade::Impossible => Status::BadInput,
            start if limits.open.is_some() || beyond.any(|it| it.grade == Grade::Unfinished) => {
                status(start).max(Status::Open)
            }
            start => status(start),
        }
    } else {
        let report = margins::study(&circuit, &options, &watcher)?;
        progress.clear();
        let commands: Vec<_> = (report.witnesses.iter().map(|it| command(&args, it))).collect();
        match args.json {
            true => lines::report(&mut out, &report, &commands)?,
            false => summary::report(&mut out, &circuit, &report, &commands, args.all)?,
        }
        page = margin_report(&circuit.title, &report);
        let statuses = report.trials.iter().map(|it| status(it.judgement.grade));
        match report.notes.iter().any(|it| it.open) {
            true => statuses.fold(Status::Open, Status::max),
            false => statuses.fold(Status::Held, Status::max),
        }
    };
    if let Some(mut html) = html {
        write!(html, "{page}")?;
        html.finish()?;
    }
    out.finish()?;
    Ok(worst)
}
