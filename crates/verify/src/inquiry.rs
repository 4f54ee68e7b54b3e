//! Runs a search of a circuit, and builds its report as it goes.

use std::ops::ControlFlow;

use relayroom_netlist::{Action, Circuit, quoted};
use relayroom_sim::{Result, Simulation};

use crate::deadline::Deadline;
use crate::empty::{Emptiness, EmptyRule, Reached};
use crate::frame::Tally;
use crate::inputs::Inputs;
use crate::movement::Motion;
use crate::options::Options;
use crate::report::{Report, Unfinished};
use crate::search::{self, Counts, End, Plan, Watcher};
use crate::working::{Move, Working};
use crate::{assumptions, script};

/// The indices of the rules to judge.
fn judged(circuit: &Circuit, options: &Options) -> impl Iterator<Item = usize> {
    let is_judged = |rule: &usize| options.rules.is_empty() || options.rules.contains(rule);
    (0..circuit.rules.len()).filter(is_judged)
}

/// Whether the circuit is only a lever frame, whose combinations are an answer in themselves.
fn is_bare_frame(circuit: &Circuit) -> bool {
    circuit.paths.is_empty() && Tally::of(circuit).is_some()
}

/// The report of a search whose time ran out before it began.
pub(crate) fn first_report(circuit: &Circuit, options: &Options) -> Report {
    let inputs = Inputs::new(circuit, options);
    let motion = Motion::new(circuit, &inputs, options);
    let void = |rule: usize| {
        let cause = Emptiness::Void(circuit.rules[rule].void(circuit)?);
        Some(EmptyRule { rule, cause })
    };
    Report {
        hazards: Vec::new(),
        end: End::TimeLimit,
        states: 0,
        runs: 0,
        depth: 0,
        unfinished_runs: 0,
        unfinished: None,
        free: inputs.free.iter().map(|input| input.channel).collect(),
        assumptions: assumptions::state(circuit, options, &inputs, &motion),
        fixed: inputs.fixed,
        frame: None,
        rules: judged(circuit, options).count(),
        empty_rules: judged(circuit, options).filter_map(void).collect(),
        only_frame: circuit.rules.is_empty() && is_bare_frame(circuit),
    }
}

struct Reporter<'a> {
    working: &'a Working<'a>,
    tally: Option<Tally>,
    report: Report,
    tell: &'a dyn Fn(&Report),
    /// Whether a rule's forbidden state keeps coming back without any fault.
    flashes: &'a dyn Fn(usize) -> bool,
    /// Such rules, which the search took to be broken.
    flashing: Vec<usize>,
}

impl Watcher<Move> for Reporter<'_> {
    fn state(&mut self, sight: &[u8]) {
        self.tally.iter_mut().for_each(|tally| tally.add(sight));
    }

    fn breach(&mut self, rule: usize, path: &[Move]) {
        let name = quoted(&self.working.settled.circuit().rules[rule].name);
        let late = Unfinished {
            steps: Vec::new(),
            cause: format!("the search broke the rule {name}, but had no time to replay it"),
        };
        let mut if_late = self.report.clone();
        if_late.add_unfinished(1, late.clone());
        (self.tell)(&if_late);
        match script::hazard(self.working, rule, path) {
            Ok(hazard)
                if hazard.steps.first() == Some(&Action::NoFlicker(rule))
                    && (self.flashes)(rule) =>
            {
                return self.flashing.push(rule);
            }
            Ok(hazard) => self.report.hazards.push(hazard),
            Err(_) if self.working.motion.is_late() => self.report.add_unfinished(1, late),
            Err(example) => self.report.add_unfinished(1, example),
        }
        (self.tell)(&self.report);
    }

    fn progress(&mut self, counts: Counts) -> ControlFlow<()> {
        self.report.count(counts);
        (self.tell)(&self.report);
        ControlFlow::Continue(())
    }
}

/// Stops a search as soon as a test is met.
struct Until<F>(F);

impl<F: Fn() -> bool> Watcher<Move> for Until<F> {
    fn progress(&mut self, _: Counts) -> ControlFlow<()> {
        match self.0() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}

/// Notes whether a search ends at a flicker.
struct Flickers<'a>(&'a Working<'a>, bool);

impl Watcher<Move> for Flickers<'_> {
    fn breach(&mut self, _: usize, path: &[Move]) {
        self.1 = self
            .0
            .retrace(path)
            .sim
            .violations()
            .iter()
            .any(|it| it.flickers);
    }
}

/// Whether the forbidden state of a rule can keep coming back without any fault, as that of a lamp
/// which is meant to flash does.
fn flashes(
    settled: &Simulation,
    inputs: &Inputs,
    options: &Options,
    plan: &Plan,
    rule: usize,
) -> bool {
    let (mut sound, mut plan) = (options.clone(), plan.clone());
    (sound.faults, sound.any_fault, plan.exhaust) = (Vec::new(), Vec::new(), false);
    plan.wanted.fill(false);
    plan.wanted[rule] = true;
    let reached = Reached::new(settled.circuit());
    let mut working = Working::new(settled, inputs, &sound, &plan, &reached);
    working.steady = vec![rule];
    let mut watcher = Flickers(&working, false);
    search::search(&working, &plan, &mut watcher);
    watcher.1
}

/// Searches a circuit, and `tell`s from time to time what `report` would be if time ran out.
pub(crate) fn run(
    (circuit, options): (&Circuit, &Options),
    deadline: Deadline,
    report: Report,
    tell: &dyn Fn(&Report),
) -> Result<Report> {
    let mut settled = Simulation::settled(circuit)?;
    settled.hold_batteries();
    let (inputs, reached) = (Inputs::new(circuit, options), Reached::new(circuit));
    let mut plan = Plan {
        wanted: vec![false; circuit.rules.len()],
        // A bare frame is quick to search, and its report needs every combination.
        exhaust: options.all || is_bare_frame(circuit),
        max_states: options.max_states,
        max_runs: options.max_runs,
        deadline,
        threads: options.threads.get(),
    };
    judged(circuit, options).for_each(|rule| plan.wanted[rule] = true);
    let mut working = Working::new(&settled, &inputs, options, &plan, &reached);
    working.watched = Tally::of(circuit)
        .map(|it| it.channels())
        .unwrap_or_default();
    if !(options.faults.is_empty() && options.any_fault.is_empty()) {
        working.steady = judged(circuit, options).collect();
    }
    // Asking whether a rule flashes takes a search, so it waits until the rule is seen to flicker.
    let (outcome, tally, mut report) = loop {
        let mut reporter = Reporter {
            working: &working,
            tally: Tally::of(circuit),
            report: report.clone(),
            tell,
            flashes: &|rule| flashes(&settled, &inputs, options, &plan, rule),
            flashing: Vec::new(),
        };
        let outcome = search::search(&working, &plan, &mut reporter);
        let Reporter {
            tally,
            report,
            flashing,
            ..
        } = reporter;
        if flashing.is_empty() {
            break (outcome, tally, report);
        }
        working.steady.retain(|rule| !flashing.contains(rule));
    };
    report.count(outcome.counts);
    if let Some(path) = &outcome.first_unfinished {
        report.add_unfinished(outcome.unfinished, script::unfinished(&working, path));
    }
    let whole = outcome.end == End::Complete && report.unfinished_runs == 0;
    report.frame = tally.map(|tally| tally.finish(circuit, &inputs, whole));
    tell(&report);
    report.end = outcome.end;
    if !whole {
        return Ok(report);
    }

    let is_named = |rule: &usize| {
        report.hazards.iter().any(|it| it.rule == *rule)
            || report.empty_rules.iter().any(|it| it.rule == *rule)
    };
    let held = Vec::from_iter(judged(circuit, options).filter(|rule| !is_named(rule)));
    let lacks = |&rule: &usize| {
        let cause = reached.lack(circuit, &circuit.rules[rule])?;
        Some(EmptyRule { rule, cause })
    };
    let all_apply = || held.iter().filter_map(lacks).next().is_none();
    if !options.faults.is_empty() && !all_apply() {
        // A fault that keeps a signal at stop is on the safe side, and leaves its rules as good as
        // they were. So they are empty only if the sound circuit cannot make them apply either.
        let mut sound = options.clone();
        sound.faults.clear();
        plan.wanted.fill(false);
        let working = Working::new(&settled, &inputs, &sound, &plan, &reached);
        let end = search::search(&working, &plan, &mut Until(all_apply)).end;
        if end != End::Complete && !all_apply() {
            report.end = end;
            return Ok(report);
        }
    }
    report.empty_rules.extend(held.iter().filter_map(lacks));
    report.empty_rules.sort_by_key(|it| it.rule);
    Ok(report)
}
