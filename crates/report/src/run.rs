//! The report of one run.

use relayroom_draw::{Page, Schematic, frame_diagrams, track_diagram};
use relayroom_sim::{Change, Event, seconds};

use crate::{MOST_SHEETS, Recording, scene_with_currents};

/// Beyond this a page grows too heavy for a browser.
const MOST_EVENTS: usize = 5000;

/// The verdict, timing diagram and events of a run, and the drawings as they stand at its end.
pub fn run_report(recording: &Recording) -> Page {
    let mut page = Page::new(&recording.trace.title);
    verdict(&mut page, recording);
    page.heading("Timing").drawing(&recording.trace.svg());
    events(&mut page, recording);
    drawings(&mut page, recording);
    page
}

fn time(at: u64) -> String {
    format!("{:.4}", seconds(at))
}

fn verdict(page: &mut Page, Recording { run, error, .. }: &Recording) {
    let circuit = run.simulation().circuit();
    let ended = format!("{:.3} s", seconds(run.simulation().now()));
    match error {
        Some(error) => page
            .verdict(
                false,
                &format!("Not finished: the simulation stopped at {ended}."),
            )
            .listing(&error.to_string()),
        None if !run.passed() => page.verdict(false, &format!("Failed. The run ended at {ended}.")),
        None if circuit.rules.is_empty() => page.verdict(
            true,
            &format!("Passed in {ended}: every expectation held. The circuit has no rules."),
        ),
        None => page.verdict(
            true,
            &format!("Passed in {ended}: every expectation and every rule held."),
        ),
    };
    let faults: Vec<String> = run
        .simulation()
        .faults()
        .map(|fault| circuit.fault_text(fault))
        .collect();
    if !faults.is_empty() {
        page.paragraph(&format!(
            "Faults in force at the end: {}.",
            faults.join(", ")
        ));
    }
    if !run.violations().is_empty() {
        let rows = run
            .violations()
            .iter()
            .map(|broken| [time(broken.at), circuit.rules[broken.rule].name.clone()]);
        page.table("violations", &["Seconds", "Rule broken"], rows);
    }
    if !run.failures().is_empty() {
        let rows = run.failures().iter().map(|failure| {
            [
                time(failure.at),
                failure.expected.clone(),
                failure.actual.clone(),
            ]
        });
        page.table("failures", &["Seconds", "Expected", "Actual"], rows);
    }
}

fn events(page: &mut Page, Recording { run, events, .. }: &Recording) {
    let circuit = run.simulation().circuit();
    let row = |event: &Event| {
        let (step, change) = match event.change {
            Change::Step(index) => (
                circuit.step_text(&run.scenario().steps[index].action),
                String::new(),
            ),
            Change::State(channel, state) => (
                String::new(),
                format!(
                    "{} {}",
                    circuit.channel_name(channel),
                    circuit.state_name(channel, state)
                ),
            ),
            Change::Violation(rule) => (
                String::new(),
                format!("rule broken: {}", circuit.rules[rule].name),
            ),
            Change::Failure(_) => (String::new(), "expectation failed".to_owned()),
            _ => return None,
        };
        Some([time(event.at), step, change])
    };
    let count = events.iter().filter_map(row).count();
    let summary = match count > MOST_EVENTS {
        true => format!("The first {MOST_EVENTS} of {count} steps and changes"),
        false => format!("{count} steps and changes"),
    };
    page.heading("Events").folded(&summary, |page| {
        page.table(
            "events",
            &["Seconds", "Step", "Change"],
            events.iter().filter_map(row).take(MOST_EVENTS),
        );
    });
}

fn drawings(page: &mut Page, Recording { run, events, .. }: &Recording) {
    let circuit = run.simulation().circuit();
    let scene = scene_with_currents(run.simulation());
    page.heading("At the end of the run");
    for drawing in track_diagram(circuit, &scene)
        .iter()
        .chain(&frame_diagrams(circuit, &scene))
    {
        page.drawing(drawing);
    }

    let schematic = Schematic::new(circuit);
    let names: Vec<&str> = schematic.sheets().collect();
    let mut changes = vec![0_usize; names.len()];
    for event in events {
        if let Change::State(channel, _) = event.change {
            let elements = &circuit.parts[circuit.channels[channel].part].elements;
            for &coil in elements
                .iter()
                .filter(|&&element| circuit.contact(element).is_none())
            {
                changes[schematic.sheet_of(circuit.elements[coil].path)] += 1;
            }
        }
    }
    let mut shown: Vec<usize> = (0..names.len()).collect();
    if shown.len() > MOST_SHEETS {
        shown.sort_by_key(|&sheet| std::cmp::Reverse(changes[sheet]));
        shown.truncate(MOST_SHEETS);
        shown.sort_unstable();
        page.paragraph(&format!(
            "These are the {MOST_SHEETS} busiest of {} sheets.",
            names.len()
        ));
    }
    for sheet in shown {
        let drawing = schematic.sheet(sheet, &scene);
        match names.len() {
            1 => page.drawing(&drawing),
            _ => page.folded(&format!("Sheet {}: {}", sheet + 1, names[sheet]), |page| {
                page.drawing(&drawing);
            }),
        };
    }
}
