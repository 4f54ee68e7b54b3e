//! Turns a path of the search into a scenario, and proves it by running it.

use relayroom_netlist::{Action, ChannelKey, Circuit, Fault, Scenario, quoted};
use relayroom_sim::{Progress, ScenarioRun, Simulation, Tick, seconds, ticks};

use crate::braking::SIGHTING;
use crate::deadline::Deadline;
use crate::inputs::order;
use crate::movement::{MILLISECOND, SECOND};
use crate::report::{Hazard, Unfinished};
use crate::working::{Move, Situation, Working};

/// Something that happened on a path.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Entry {
    Did(Action),
    /// The circuit came to rest, at once or after a movement.
    Rested {
        moved: bool,
    },
    /// A circuit that is never still was left to go on from its rest.
    Waited,
    /// A signal went to proceed.
    Cleared,
    Broke(usize),
}

/// How the pauses at rest are written. The first is the easiest to read, and the last is exactly
/// what the search did.
#[derive(Clone, Copy, PartialEq)]
enum Rests {
    SettleIfMoved,
    Settle,
    Exact,
}

/// Steps, and the time since the last of them.
struct Writer<'a> {
    circuit: &'a Circuit,
    steps: Vec<Action>,
    pause: Tick,
}

impl Writer<'_> {
    fn push(&mut self, action: Action) {
        let pause = std::mem::take(&mut self.pause).next_multiple_of(MILLISECOND);
        if pause > 0 {
            self.steps.push(Action::Wait(seconds(pause)));
        }
        self.steps.push(action);
    }

    fn is_train(&self, channel: ChannelKey) -> bool {
        let part = self.circuit.channels[channel].part;
        self.circuit.railway.layout.starts.contains_key(&part)
    }

    /// Takes back a halt from which the train goes straight on. Says whether there was one.
    fn run_through(&mut self, action: &Action) -> bool {
        let &Action::Set(train, order::GO) = action else {
            return false;
        };
        let settled = usize::from(self.steps.last() == Some(&Action::Settle));
        let halt = self.steps.iter().rev().nth(settled);
        if !self.is_train(train) || halt != Some(&Action::Set(train, order::STOP)) {
            return false;
        }
        self.steps.truncate(self.steps.len() - settled - 1);
        if let Some(&Action::Wait(before)) = self.steps.last() {
            self.steps.pop();
            self.pause = ticks(before);
        }
        true
    }
}

/// Writes a log as far as `end`.
fn write(circuit: &Circuit, log: &[(Tick, Entry)], end: Tick, rests: Rests) -> Vec<Action> {
    let mut writer = Writer {
        circuit,
        steps: Vec::new(),
        pause: 0,
    };
    // The time of the last step; none while the circuit rests.
    let mut since = Some(0);
    // A train that cannot stop must have had time to see its signal clear.
    let overruns = (log.iter()).any(|(_, entry)| matches!(entry, Entry::Did(Action::Note(_))));
    let mut cleared = false;
    for (time, entry) in log {
        match entry {
            Entry::Did(action) => {
                writer.pause += since.replace(*time).map_or(0, |since| time - since);
                // Steps side by side would act as one, whereas the search solves after each.
                if rests == Rests::Exact && writer.pause == 0 {
                    writer.steps.push(Action::Wait(0.0));
                }
                if rests == Rests::Exact || !writer.run_through(action) {
                    writer.push(action.clone());
                }
            }
            Entry::Rested { moved } if rests != Rests::Exact => {
                if *moved || rests == Rests::Settle {
                    writer.steps.push(Action::Settle);
                }
                let sighted = std::mem::take(&mut cleared);
                (since, writer.pause) = (None, if sighted { SIGHTING } else { 0 });
            }
            Entry::Cleared => cleared = overruns,
            Entry::Waited => since = since.or(Some(*time)),
            Entry::Rested { .. } | Entry::Broke(_) => {}
        }
    }
    let pause = writer.pause + since.map_or(0, |since| end - since);
    if pause > 0 {
        let pause = pause.next_multiple_of(MILLISECOND);
        writer.steps.push(Action::Wait(seconds(pause)));
    }
    writer.steps
}

/// When some steps break a rule, if they do so with no step refused. They are read back from their
/// text, as a user's copy will be.
pub fn replay(
    settled: &Simulation,
    steps: &[Action],
    rule: usize,
    deadline: &Deadline,
) -> Option<Tick> {
    let circuit = settled.circuit();
    let text: Vec<_> = steps.iter().map(|step| circuit.step_text(step)).collect();
    let steps = circuit
        .parse_steps(&format!("[{}]", text.join(", ")))
        .ok()?;
    let mut run = ScenarioRun::new(settled.clone(), &Scenario::new("", steps));
    // The steps end with the breach, but for rounding. What would stop the run later is no matter.
    loop {
        let progress = run.advance(Tick::MAX, &mut |_| {});
        if let Some(broken) = run.violations().iter().find(|broken| broken.rule == rule) {
            return run.failures().is_empty().then_some(broken.at);
        }
        if progress != Ok(Progress::Running) || deadline.has_passed() {
            return None;
        }
    }
}

/// The plainest scenario that follows a path and breaks its rule.
pub(crate) fn hazard(working: &Working, rule: usize, path: &[Move]) -> Result<Hazard, Unfinished> {
    let circuit = working.settled.circuit();
    let Situation { log, sim, .. } = working.retrace(path);
    let flickers = sim
        .violations()
        .iter()
        .any(|it| it.rule == rule && it.flickers);
    let log = log.unwrap_or_default();
    let breach = log
        .iter()
        .position(|(_, entry)| *entry == Entry::Broke(rule));
    let (log, end) = breach.map_or((&log[..0], 0), |index| (&log[..index], log[index].0));
    let mut steps = Vec::new();
    // `Settle` would wait in vain under a fault that comes and goes.
    let turns = |(_, entry): &(Tick, Entry)| {
        matches!(entry, Entry::Did(Action::Inject(Fault::Intermittent(..))))
    };
    let ways: &[_] = match log.iter().any(turns) {
        true => &[Rests::Exact],
        false => &[Rests::SettleIfMoved, Rests::Settle, Rests::Exact],
    };
    for &rests in ways {
        // The last return comes a little later if the circuit has rested for less long.
        steps = write(circuit, log, end + if flickers { SECOND } else { 0 }, rests);
        steps.splice(..0, flickers.then_some(Action::NoFlicker(rule)));
        if let Some(at) = replay(working.settled, &steps, rule, &working.motion.deadline) {
            return Ok(Hazard {
                rule,
                steps,
                at: seconds(at),
                actions: path.iter().map(Move::len).sum(),
            });
        }
    }
    let name = quoted(&circuit.rules[rule].name);
    let cause = format!("the search broke the rule {name}, but its scenario does not");
    Err(Unfinished { steps, cause })
}

/// The steps that lead to a run that could not be finished.
pub(crate) fn unfinished(working: &Working, path: &[Move]) -> Unfinished {
    let end = working.retrace(path);
    let log = end.log.unwrap_or_default();
    let last = log
        .iter()
        .rfind(|(_, entry)| matches!(entry, Entry::Did(_)));
    let time = last.map_or(0, |(time, _)| *time);
    let mut steps = write(end.sim.circuit(), &log, time, Rests::SettleIfMoved);
    steps.push(Action::Settle);
    Unfinished {
        steps,
        cause: end.trouble.unwrap_or_default(),
    }
}
