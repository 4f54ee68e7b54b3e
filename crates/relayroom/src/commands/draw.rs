//! `relayroom draw`: the schematic, the track diagram and the lever frames.

use std::io::Write;
use std::path::PathBuf;

use relayroom_draw::{Page, Scene, Schematic, Svg, frame_diagrams, track_diagram};
use relayroom_netlist::words::printable;
use relayroom_netlist::{Circuit, normalized, unknown_name};
use relayroom_sim::{ScenarioRun, Simulation};

use crate::shell::{Error, Input, Moment, Outcome, Output, Script, Status, log};

/// Draw the circuit, its track and its lever frames
#[derive(clap::Args)]
#[command(after_help = r#"Example:
  relayroom draw point-machine.ron -o point.svg
  relayroom draw point-machine.ron --at 5 -o throwing.svg
  relayroom draw three-track-loop.ron -o plans.html"#)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Where to write the SVG; a name ending in .html gets a page that prints sheet by sheet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw only this sheet, by its number or its instance's name; may be repeated
    #[arg(long, value_name = "SHEET")]
    sheet: Vec<String>,

    /// Draw only the track diagram
    #[arg(long)]
    track: bool,

    /// Draw only the levers and their locking tables
    #[arg(long)]
    frames: bool,

    /// List the sheets instead
    #[arg(long, conflicts_with_all = ["sheet", "track", "frames"])]
    list: bool,

    /// Draw the contacts as they stand with no supply, rather than powered and at rest
    #[arg(long, conflicts_with_all = ["name", "scenario", "steps", "faults", "at", "after", "when"])]
    unfed: bool,

    #[command(flatten)]
    script: Script,

    #[command(flatten)]
    moment: Moment,
}

pub fn run(args: Args) -> Outcome {
    let circuit = args.input.load()?;
    let schematic = Schematic::new(&circuit);
    let mut out = Output::file_or_stdout(args.output.as_deref())?;
    let is_html = args
        .output
        .as_ref()
        .and_then(|path| path.extension())
        .is_some_and(|end| end.eq_ignore_ascii_case("html"));
    if args.list {
        for (number, name) in (1..).zip(schematic.sheets()) {
            writeln!(out, "{number:>4}  {}", printable(name))?;
        }
    } else if is_html {
        let mut page = Page::new(&circuit.title);
        for drawing in drawings(&args, &circuit, &schematic)? {
            page.drawing(&drawing);
        }
        write!(out, "{page}")?;
    } else {
        write!(
            out,
            "{}",
            Svg::stacked(&circuit.title, drawings(&args, &circuit, &schematic)?)
        )?;
    }
    out.finish()?;
    Ok(Status::Held)
}

fn drawings(args: &Args, circuit: &Circuit, schematic: &Schematic) -> Result<Vec<Svg>, Error> {
    let is_all = args.sheet.is_empty() && !args.track && !args.frames;
    let mut sheets: Vec<usize> = (0..schematic.sheets().len()).filter(|_| is_all).collect();
    for wanted in &args.sheet {
        sheets.extend(find_sheets(schematic, wanted)?);
    }
    let scene = scene(args, circuit)?;

    let mut drawings = Vec::new();
    let mut add = |is_asked: bool, found: Vec<Svg>, lack: &str| match found.is_empty() && is_asked {
        true => Err(Error::bad_input(format!(
            "there is nothing to draw: the circuit has no {lack}"
        ))),
        false => {
            drawings.extend(found);
            Ok(())
        }
    };
    if is_all || args.track {
        add(
            args.track,
            track_diagram(circuit, &scene).into_iter().collect(),
            "`track:`",
        )?;
    }
    if is_all || args.frames {
        add(args.frames, frame_diagrams(circuit, &scene), "levers")?;
    }
    drawings.extend(
        sheets
            .into_iter()
            .map(|sheet| schematic.sheet(sheet, &scene)),
    );
    if drawings.is_empty() {
        return Err(Error::bad_input(
            "there is nothing to draw: the circuit has no paths, track or levers",
        ));
    }
    Ok(drawings)
}

fn find_sheets(schematic: &Schematic, wanted: &str) -> Result<Vec<usize>, Error> {
    let (count, wanted) = (schematic.sheets().len(), &*normalized(wanted));
    if let Some(number) = wanted
        .parse()
        .ok()
        .filter(|number| (1..=count).contains(number))
    {
        return Ok(vec![number - 1]);
    }
    let is_within = |name: &str| {
        name.strip_prefix(wanted)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    let found: Vec<usize> = (0..)
        .zip(schematic.sheets())
        .filter(|sheet| is_within(sheet.1))
        .map(|sheet| sheet.0)
        .collect();
    if found.is_empty() {
        let mut names: Vec<_> = schematic.sheets().collect();
        names.dedup();
        let error = unknown_name("there is no sheet", wanted, names);
        return Err(Error::bad_input(format!(
            "{error}\n  note: --list shows the {count} that there are"
        )));
    }
    Ok(found)
}

fn scene(args: &Args, circuit: &Circuit) -> Result<Scene, Error> {
    if args.script.is_given() || args.moment.is_given() {
        let run = ScenarioRun::new(
            Simulation::settled(circuit)?,
            &args.script.scenario(circuit)?,
        )
        .keep_going();
        return Ok(relayroom_report::scene_with_currents(
            &args.moment.reach(run, |_, _| {})?,
        ));
    }
    if args.unfed {
        return Ok(Scene::unfed(circuit));
    }
    // A drawing is most wanted when the circuit does not work.
    Ok(Simulation::settled(circuit)
        .as_ref()
        .map(relayroom_report::scene)
        .unwrap_or_else(|error| {
            log::say(format_args!(
                "warning: drawn with no supply, because the circuit cannot be started: {error}"
            ));
            Scene::unfed(circuit)
        }))
}
