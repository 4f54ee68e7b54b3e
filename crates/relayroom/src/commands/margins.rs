//! `relayroom margins`: the scenarios under other supplies, temperatures and tolerances.

use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use relayroom::margins::Study;

use crate::shell::numbers::{parameter, percent, range};
use crate::shell::{Error, Input, Outcome, Output, Progress, Threads};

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
    search: Option<(String, Option<RangeInclusive<f64>>)>,

    /// Give a parameter a range, as NAME=LOW..HIGH, or a value, as NAME=VALUE; may be repeated
    #[arg(long, value_name = "RANGE", value_parser = range)]
    vary: Vec<(String, RangeInclusive<f64>)>,

    /// Vary only what the file or --vary gives a range for
    #[arg(long)]
    stated: bool,

    /// How much longer or shorter each delay with no stated range may be, in per cent
    #[arg(long, value_name = "PERCENT", default_value_t = 5.0,
          value_parser = percent, conflicts_with = "stated")]
    scatter: f64,

    /// Run just the variant that has this value, as NAME=VALUE, or `nominal`; may be repeated
    #[arg(long, value_name = "VALUE", value_parser = setting)]
    variant: Vec<Setting>,

    /// Run only this scenario; may be repeated
    #[arg(short, long, value_name = "NAME")]
    scenario: Vec<String>,

    /// The most corners to try
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = clap::value_parser!(u32).range(..=100_000))]
    max_corners: u32,

    /// The most variants to aim at races
    #[arg(long, value_name = "N", default_value_t = 10_000,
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

/// A parameter and its value; none for `nominal`.
type Setting = Option<(String, f64)>;

fn setting(text: &str) -> Result<Setting, String> {
    match parameter(text)? {
        (name, None) if name == "nominal" => Ok(None),
        (name, Some(it)) if it.start() == it.end() => Ok(Some((name, *it.start()))),
        _ => Err("give one value, as in B.volts=20".into()),
    }
}

pub fn run(args: Args) -> Outcome {
    let mut study = Study::new(&args.input.load()?)
        .stated(args.stated)
        .scatter(args.scatter)
        .scenarios(&args.scenario)
        .max_corners(args.max_corners as usize)
        .max_races(args.max_races as usize)
        .samples(args.samples as usize)
        .seed(args.seed)
        .loose(args.loose);
    for (name, range) in args.vary {
        study = study.vary(&name, range);
    }
    if !args.variant.is_empty() {
        study = study.variant(args.variant.into_iter().flatten());
    }

    let mut out = Output::file_or_stdout(args.output.as_deref())?;
    if args.html.as_deref().is_some_and(Output::is_stdout) {
        return Err(Error::bad_input(
            "give --html a file, as in --html report.html",
        ));
    }
    let html = args.html.as_deref().map(Output::file).transpose()?;
    let style = out.style().all(args.all);
    let status = if let Some((name, range)) = args.search {
        let limits = study.search(&name, range, &args.threads.control(&Progress::new()))?;
        match args.json {
            true => write!(out, "{}", limits.json())?,
            false => write!(out, "{}", limits.text(style))?,
        }
        html.map_or(Ok(()), |html| html.complete(limits.html()))?;
        limits.status()
    } else {
        let report = study.run(&args.threads.control(&Progress::new()))?;
        match args.json {
            true => write!(out, "{}", report.json())?,
            false => write!(out, "{}", report.text(style))?,
        }
        html.map_or(Ok(()), |html| html.complete(report.html()))?;
        report.status()
    };
    out.finish()?;
    Ok(status)
}
