//! The search of every order of operator actions and train moves for one that breaks a rule.

mod json;
mod text;

use std::fmt::Display;
use std::num::NonZero;
use std::time::Duration;

use relayroom_netlist as netlist;
use relayroom_sim::ticks;
use relayroom_verify::{MAX_OVERLAP, Options, Verdict, verify};

use crate::scope::{any_fault, has_clock, inputs, rules};
use crate::text::{plain, styled};
use crate::values::{seconds, texts};
use crate::{Circuit, Control, Error, Result, Status, Style, replay};

/// Searches a circuit, as `relayroom verify` does.
#[derive(Clone, Debug)]
pub struct Search {
    circuit: Circuit,
    options: Options,
    free: Vec<String>,
    fixed: Vec<String>,
    faults: Vec<String>,
    any_fault: bool,
    rules: Vec<String>,
}

/// What a [`Search`] found.
#[derive(Clone, Debug)]
pub struct Report {
    circuit: Circuit,
    options: Options,
    report: relayroom_verify::Report,
}

/// A way to break a rule, which has been replayed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hazard {
    /// The rule's name.
    pub rule: String,
    /// When it is broken.
    pub at: Duration,
    /// What breaks it, in scenario syntax.
    pub steps: Vec<String>,
}

impl Search {
    /// With the command's defaults.
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            circuit: circuit.clone(),
            options: Options::default(),
            free: Vec::new(),
            fixed: Vec::new(),
            faults: Vec::new(),
            any_fault: false,
            rules: Vec::new(),
        }
    }

    setters! { it:
        /// How many more actions may follow one before the circuit is at rest.
        overlap(actions: usize) => it.options.overlap = actions;
        /// Lets the stages of a movement that are shorter than this share one try.
        shortest_stage(time: Duration) => it.options.shortest_stage = seconds(time);
        /// Also works these inputs, such as `*.crank`.
        free(inputs: impl IntoIterator<Item = impl AsRef<str>>) => it.free.extend(texts(inputs));
        /// Leaves these inputs alone.
        fixed(inputs: impl IntoIterator<Item = impl AsRef<str>>) => it.fixed.extend(texts(inputs));
        /// Lets trains pass signals at stop.
        overrun(yes: bool) => it.options.overrun = yes;
        /// Lets trains stop at any signal that is put back, however near they are.
        stop_dead(yes: bool) => it.options.stop_dead = yes;
        /// Lets trains turn back wherever they stand, and not only at a buffer.
        turn_back(yes: bool) => it.options.turn_back = yes;
        /// Faults that are present from the start, such as `Break("line")`.
        faults(faults: impl IntoIterator<Item = impl AsRef<str>>) => it.faults.extend(texts(faults));
        /// Lets any one fault of those that a [fault study](crate::faults) lists begin at any time.
        any_fault(yes: bool) => it.any_fault = yes;
        /// Judges only these rules.
        rules(names: impl IntoIterator<Item = impl AsRef<str>>) => it.rules.extend(texts(names));
        /// Goes on after a rule is broken, and finds a scenario for each rule that can be.
        all(yes: bool) => it.options.all = yes;
        /// Leaves the answer open beyond this many states.
        max_states(states: usize) => it.options.max_states = states;
        /// Leaves it open beyond this many simulated movements.
        max_runs(runs: u64) => it.options.max_runs = runs;
        /// Leaves it open after this long. That needs the system's clock, which WebAssembly lacks.
        max_time(time: Duration) => it.options.max_time = Some(time);
    }

    /// Makes the search.
    pub fn run(&self, control: &Control) -> Result<Report> {
        let (circuit, mut options) = (self.circuit.clone(), self.options().map_err(Error::of)?);
        options.threads = NonZero::new(control.threads).unwrap_or(options.threads);
        options.cancel = control.cancel.clone();
        let progress = |states| control.tell("states", states, None);
        let report = control.whole(|| verify(&circuit.0, &options, &progress))?;
        Ok(Report {
            circuit,
            options,
            report,
        })
    }

    /// With every name looked up.
    fn options(&self) -> netlist::Result<Options> {
        let (circuit, mut options) = (&self.circuit.0, self.options.clone());
        if options.overlap > MAX_OVERLAP {
            let message = format!(
                "--overlap is {}; give from 0 to {MAX_OVERLAP}",
                options.overlap
            );
            return Err(netlist::Error::new(message));
        }
        has_clock(options.max_time)?;
        options.free = inputs(circuit, &self.free)?;
        options.fixed = inputs(circuit, &self.fixed)?;
        for fault in &self.faults {
            options.faults.push(circuit.parse_fault(fault)?);
        }
        if self.any_fault {
            (options.any_fault, options.not_tried) = any_fault(circuit);
        }
        options.rules = rules(circuit, &self.rules)?;
        Ok(options)
    }
}

impl Report {
    /// It has held only if the search was whole, and had something to judge.
    pub fn status(&self) -> Status {
        match self.report.verdict() {
            Verdict::Holds => Status::Held,
            Verdict::Broken => Status::Failed,
            Verdict::Open => Status::Open,
        }
    }

    /// One for each rule that was seen to break, the shortest first.
    pub fn hazards(&self) -> Vec<Hazard> {
        let circuit = &self.circuit.0;
        let hazards = self.report.hazards.iter().map(|it| Hazard {
            rule: circuit.rules[it.rule].name.clone(),
            at: Duration::from_nanos(ticks(it.at)),
            steps: circuit.step_texts(&it.steps),
        });
        hazards.collect()
    }

    /// What was and was not tried, in sentences.
    pub fn assumptions(&self) -> impl Iterator<Item = &str> {
        self.report.assumptions.iter().map(String::as_str)
    }

    /// For a reader.
    pub fn text(&self, style: Style) -> impl Display {
        let Circuit(circuit, origin) = &self.circuit;
        styled(style, |out| text::write(out, circuit, origin, &self.report))
    }

    /// A line of JSON for each hazard, and then one with the summary.
    pub fn json(&self) -> impl Display {
        plain(|out| json::write(out, &self.circuit.0, &self.options, &self.report))
    }

    /// A file with a scenario for each hazard, which finds its circuit by the path `circuit`.
    pub fn replays(&self, circuit: &str) -> String {
        let hazards = self.hazards();
        replay::scenarios(circuit, hazards.iter().map(|it| (&*it.rule, &*it.steps)))
    }
}
