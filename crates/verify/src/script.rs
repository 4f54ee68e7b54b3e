//! Turns a path of the search into a scenario, and proves it by running it.

use relayroom_netlist::{Action, ChannelKey, Circuit, Kind, Scenario, quoted};
use relayroom_sim::{ScenarioRun, Simulation, Tick, seconds, ticks};

use crate::inputs::order;
use crate::movement::MILLISECOND;
use crate::report::{Hazard, Unfinished};
use crate::working::{Move, Working};

/// Something that happened on a path.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Entry {
    Did(Action),
    /// The circuit came to rest, at once or after a movement.
    Rested {
        moved: bool,
    },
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
        matches!(self.circuit.parts[part].kind, Kind::Train(_))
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
                (since, writer.pause) = (None, 0);
            }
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
fn replay(settled: &Simulation, steps: &[Action], rule: usize) -> Option<Tick> {
    let circuit = settled.circuit();
    let text: Vec<_> = steps.iter().map(|step| circuit.step_text(step)).collect();
    let steps = circuit
        .parse_steps(&format!("[{}]", text.join(", ")))
        .ok()?;
    let mut run = ScenarioRun::new(settled.clone(), &Scenario::new("", steps));
    // What stops the run after the rule is broken does not mend it.
    let _ = run.finish(&mut |_| {});
    let broken = run.violations().iter().find(|broken| broken.rule == rule)?;
    run.failures().is_empty().then_some(broken.at)
}

/// The plainest scenario that follows a path and breaks its rule.
pub(crate) fn hazard(
    working: &Working,
    settled: &Simulation,
    rule: usize,
    path: &[Move],
) -> Result<Hazard, Unfinished> {
    let circuit = settled.circuit();
    let log = working.retrace(path).log.unwrap_or_default();
    let breach = log
        .iter()
        .position(|(_, entry)| *entry == Entry::Broke(rule));
    let (log, end) = breach.map_or((&log[..0], 0), |index| (&log[..index], log[index].0));
    let mut steps = Vec::new();
    for rests in [Rests::SettleIfMoved, Rests::Settle, Rests::Exact] {
        steps = write(circuit, log, end, rests);
        if let Some(at) = replay(settled, &steps, rule) {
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
