//! The runs without a bridge: where each contact first opens, and the snapshots to fork from.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use relayroom_netlist::{Action, Circuit, ElementKey, Fault, PartKey, Scenario, quoted};
use relayroom_sim::{Change, Progress, Result, ScenarioRun, Simulation};
use rustc_hash::FxHashMap;

use crate::pool::Pool;

/// A circuit without scenarios is watched at rest for this long.
pub const REST_SECONDS: f64 = 60.0;
/// Snapshots are kept while their parts number fewer than this: about 200 MB.
const SNAPSHOT_PARTS: usize = 200_000;

pub(super) struct Healthy {
    pub settled: Simulation,
    /// The scenarios that pass.
    pub scripts: Vec<Script>,
    /// What is wrong with the others.
    pub troubles: Vec<String>,
    /// One of them fails, rather than being unfinished.
    pub fails: bool,
    /// By path: the parts that stand in it.
    neighbours: Vec<Vec<PartKey>>,
}

/// One scenario and its healthy run.
pub(super) struct Script {
    pub name: String,
    pub events: u64,
    /// The contacts on which a bridge may have an effect.
    excited: FxHashMap<ElementKey, Excited>,
    /// The run before some of its steps, and always before the first.
    snapshots: BTreeMap<usize, ScenarioRun>,
    /// By part: whether it changes state.
    moves: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Excited {
    /// Before this step the bridge has no effect.
    step: usize,
    /// The contact was seen open.
    opens: bool,
}

impl Healthy {
    pub fn new(circuit: &Circuit, contacts: &[ElementKey], pool: Pool) -> Result<Healthy> {
        let settled = Simulation::settled(circuit)?;
        let at_rest = [Scenario::new("at rest", [Action::Wait(REST_SECONDS)])];
        let scenarios = match circuit.scenarios.is_empty() {
            true => &at_rest[..],
            false => &circuit.scenarios[..],
        };
        let room = SNAPSHOT_PARTS / circuit.parts.len().max(10) / scenarios.len();
        let runs = pool.map("scenarios", scenarios, |scenario| {
            Script::new(&settled, scenario, contacts, room)
        })?;
        let mut healthy = Healthy {
            settled,
            scripts: Vec::new(),
            troubles: Vec::new(),
            fails: false,
            neighbours: vec![Vec::new(); circuit.paths.len()],
        };
        for (scenario, run) in scenarios.iter().zip(runs) {
            let trouble = match run {
                Ok(Ok(script)) => {
                    healthy.scripts.push(script);
                    continue;
                }
                Ok(Err(failure)) => {
                    healthy.fails = true;
                    failure
                }
                Err(error) => format!("cannot be finished: {}", error.message()),
            };
            let name = quoted(&scenario.name);
            (healthy.troubles).push(format!("{name} is left out, because it {trouble}"));
        }
        for element in circuit.elements.values() {
            healthy.neighbours[element.path.index()].push(element.part);
        }
        Ok(healthy)
    }

    /// The scripts on which a bridge may have an effect: first those in which most of the contact's
    /// path moves, and among these the shortest.
    pub fn likeliest_first(&self, contact: ElementKey) -> Vec<&Script> {
        let path = self.settled.circuit().elements[contact].path;
        let neighbours = &self.neighbours[path.index()];
        let mut scripts: Vec<_> = self.scripts.iter().collect();
        scripts.retain(|script| script.excited.contains_key(&contact));
        scripts.sort_by_cached_key(|script| {
            let moving = neighbours.iter().filter(|it| script.moves[it.index()]);
            (Reverse(moving.count()), script.events)
        });
        scripts
    }
}

impl Script {
    /// Runs a scenario, and keeps at most `room` snapshots. The inner error says how it fails.
    fn new(
        settled: &Simulation,
        scenario: &Scenario,
        contacts: &[ElementKey],
        room: usize,
    ) -> Result<Result<Script, String>> {
        let circuit = settled.circuit();
        let mut run = ScenarioRun::new(settled.clone(), scenario).keep_going();
        let mut script = Script {
            name: scenario.name.clone(),
            events: 0,
            excited: FxHashMap::default(),
            snapshots: BTreeMap::from([(0, run.clone())]),
            moves: vec![false; circuit.parts.len()],
        };
        // A fault of the scenario's own may open a contact, or give it resistance, with no event.
        let is_damaged = (scenario.actions().iter()).any(|action| {
            matches!(action, Action::Inject(fault)
                if matches!(fault.inner(), Fault::Weld(_) | Fault::Resistive(..) | Fault::Open(..)))
        });
        // By part: its contacts that have not yet been seen open.
        let mut closed = vec![Vec::new(); circuit.parts.len()];
        for &contact in contacts {
            let (part, opens) = (circuit.elements[contact].part, !settled.is_closed(contact));
            // A contact that follows no state, such as a lever's band, also opens with no event.
            if opens
                || is_damaged
                || circuit.closed_when(contact).is_none()
                || circuit.parts[part].kind.contact_ohms() > 0.0
            {
                script.excited.insert(contact, Excited { step: 0, opens });
            }
            if !opens {
                closed[part.index()].push(contact);
            }
        }

        for step in 0.. {
            let before = (script.snapshots.len() < room).then(|| run.clone());
            let known = script.excited.len();
            let progress = run.step(&mut |event| {
                let Change::State(channel, state) = event.change else {
                    return;
                };
                let part = circuit.channels[channel].part.index();
                script.moves[part] = true;
                closed[part].retain(|&contact| {
                    let opens = (circuit.closed_when(contact))
                        .is_none_or(|it| it.channel == channel && !it.states.contains(state));
                    if opens {
                        let entry = script.excited.entry(contact);
                        entry.or_insert(Excited { step, opens }).opens = true;
                    }
                    !opens
                });
            });
            if let Some(violation) = run.violations().first() {
                let rule = quoted(&circuit.rules[violation.rule].name);
                return Ok(Err(format!("breaks the rule {rule}")));
            }
            if let Some(failure) = run.failures().first() {
                let (expected, actual) = (&failure.expected, &failure.actual);
                return Ok(Err(format!("fails at {expected}: {actual}")));
            }
            if let Some(before) = before.filter(|_| script.excited.len() > known) {
                script.snapshots.insert(step, before);
            }
            if progress? == Progress::Done {
                break;
            }
        }
        script.events = run.simulation().event_count() - settled.event_count();
        Ok(Ok(script))
    }

    /// The last snapshot before a bridge has any effect, and its step.
    fn snapshot(&self, contact: ElementKey) -> (usize, &ScenarioRun) {
        let last = self.snapshots.range(..=self.excited[&contact].step).last();
        last.map_or((0, &self.snapshots[&0]), |(&step, run)| (step, run))
    }

    /// The run with a bridge on the contact.
    pub fn fork(&self, contact: ElementKey) -> ScenarioRun {
        let mut run = self.snapshot(contact).1.clone();
        run.inject(&Fault::Bridged(contact));
        run
    }

    /// Whether that run begins after the first step.
    pub fn forks_late(&self, contact: ElementKey) -> bool {
        self.snapshot(contact).0 > 0
    }

    /// Whether the contact opens. One that follows no state is taken to, if its part moves.
    pub fn opens(&self, contact: ElementKey) -> bool {
        self.excited[&contact].opens
    }
}
