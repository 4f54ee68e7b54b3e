//! Finds the races that real timing exposes, and the slow relays that cure them.

use std::collections::{BTreeSet, VecDeque};
use std::fmt;

use relayroom_netlist::{Circuit, Result};
use relayroom_sim::Simulation;

use crate::bench::{Bench, Difference, Outcome};
use crate::ideal::Move;
use crate::model::Id;
use crate::types::{Delay, Types};

/// What is tried as a cure, in order. A slow release cannot help a relay that never got to pick up;
/// then its rival must be slow to pick up.
const DELAYS: [Delay; 4] = [
    Delay::Release(0.15),
    Delay::Release(0.4),
    Delay::Pickup(0.12),
    Delay::Pickup(0.25),
];
/// How many relays are tried as the cure of one race, nearest first.
const SUSPECTS: usize = 12;
/// One cure can upset a trial that had passed, so all are run again, up to this many times.
const PASSES: usize = 5;
/// The search stops after this many events.
const WORK: u64 = 40_000_000;

/// A sequence of moves that ends otherwise with real timing than in NXSYS.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Race {
    /// The moves that show it, from rest, in scenario syntax.
    pub steps: Vec<String>,
    /// The relay at which the difference begins.
    pub loser: String,
    /// The state in which NXSYS leaves it.
    pub wanted: &'static str,
    /// It does not come to rest at all.
    pub oscillates: bool,
    /// The others that take part.
    pub rivals: Vec<String>,
    /// The relay to make slow, and how.
    pub cure: Option<(String, Delay)>,
    /// The netlist has that cure.
    pub cured: bool,
}

impl fmt::Display for Race {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Race { loser, wanted, .. } = self;
        let rivals = if self.rivals.is_empty() {
            "itself".into()
        } else {
            self.rivals.join(", ")
        };
        let fate = if self.oscillates {
            "keeps moving"
        } else {
            "does not"
        };
        write!(
            f,
            "{loser} races with {rivals}: in NXSYS it ends {wanted}, but here it {fate}; "
        )?;
        match &self.cure {
            Some((relay, delay)) => {
                let (field, seconds) = delay.field();
                let kind = field.trim_end_matches("_seconds");
                let done = if self.cured { "applied" } else { "not applied" };
                write!(
                    f,
                    "a slow {kind} of {seconds} s on {relay} cures it ({done})"
                )
            }
            None => write!(f, "no cure by one slow relay was found"),
        }
    }
}

/// What the trials showed.
#[derive(Default)]
pub(crate) struct Findings {
    /// Each race, with the relay that cures it.
    pub races: Vec<(Race, Option<Id>)>,
    /// How many trials were run to their end on the cured plant.
    pub finished: usize,
}

pub(crate) struct Search<'a, 'b> {
    pub bench: &'b mut Bench<'a>,
    pub types: &'b mut Types,
    /// With the cures so far.
    pub circuit: Circuit,
    pub start: Simulation,
}

impl Search<'_, '_> {
    pub fn run(mut self, trials: &[Vec<Move>]) -> Result<Findings> {
        let mut findings = Findings::default();
        let (mut cured, mut hopeless) = (Vec::new(), BTreeSet::new());
        // The trials since the last cure; once that is all of them, the plant has been checked.
        let mut since_cure = Vec::new();
        let mut turns = (0..PASSES).flat_map(|_| trials).peekable();
        while let Some(&moves) = turns.peek()
            && since_cure.len() < trials.len()
            && self.bench.work < WORK
        {
            let outcome = self.bench.compare(&self.start, moves);
            if let Outcome::Differs(difference) = &outcome {
                let (moves, origin) = (&moves[..=difference.step], self.origin(difference));
                if !hopeless.contains(&origin) {
                    if let Some(cure) = self.cure(moves, difference, &origin, &cured)? {
                        findings
                            .races
                            .push((self.describe(moves, difference, Some(cure)), Some(cure.0)));
                        cured.push(moves);
                        since_cure.clear();
                        continue;
                    }
                    hopeless.insert(origin);
                }
            }
            since_cure.push((moves, outcome));
            turns.next();
        }
        let mut told = BTreeSet::new();
        for (moves, outcome) in since_cure {
            findings.finished += usize::from(!matches!(outcome, Outcome::Open));
            if let Outcome::Differs(difference) = outcome
                && told.insert(self.origin(&difference))
            {
                findings.races.push((
                    self.describe(&moves[..=difference.step], &difference, None),
                    None,
                ));
            }
        }
        Ok(findings)
    }

    /// Both plants are at rest, so a part differs only if one that feeds it does. Following that
    /// back ends in a loop, most often one stick relay, and there the race was lost.
    fn origin(&self, difference: &Difference) -> Vec<Id> {
        let within = |id| difference.parts.contains(&id);
        let upstream = difference
            .parts
            .iter()
            .take(500)
            .map(|&id| self.upstream(&[id], within));
        let mut origin = upstream.min_by_key(Vec::len).unwrap_or_default();
        origin.sort();
        origin
    }

    /// These parts and all that feed them by way of parts `within`, nearest first.
    fn upstream(&self, from: &[Id], within: impl Fn(Id) -> bool) -> Vec<Id> {
        let mut seen: BTreeSet<_> = from.iter().copied().collect();
        let (mut queue, mut order) = (VecDeque::from(from.to_vec()), Vec::new());
        while let Some(id) = queue.pop_front() {
            let inputs = self.bench.model.inputs[id].iter();
            queue.extend(inputs.filter(|&&input| within(input) && seen.insert(input)));
            order.push(id);
        }
        order
    }

    /// Adopts the first delay with which `moves`, and those `cured` before, end as ideally.
    fn cure(
        &mut self,
        moves: &[Move],
        difference: &Difference,
        origin: &[Id],
        cured: &[&[Move]],
    ) -> Result<Option<(Id, Delay)>> {
        let model = self.bench.model;
        let mut suspects = self.upstream(origin, |id| difference.moved.contains(&id));
        suspects.retain(|id| {
            model.parts[*id].plain_relay().is_some() && !self.types.cures.contains_key(id)
        });
        for delay in DELAYS {
            let can_help =
                |id: &&Id| matches!(delay, Delay::Pickup(_)) || difference.dropped.contains(id);
            for &relay in suspects.iter().filter(can_help).take(SUSPECTS) {
                if self.bench.work > WORK {
                    return Ok(None);
                }
                let mut circuit = self.circuit.clone();
                let key = circuit.part(&model.parts[relay].name)?;
                *circuit.kind_mut(key) = self
                    .types
                    .slow_relay(delay, self.bench.rest.states[relay] == 1)?;
                self.bench.work += 10 * model.parts.len() as u64;
                let Ok(start) = Simulation::settled(&circuit) else {
                    continue;
                };
                let mut passes = |moves| matches!(self.bench.compare(&start, moves), Outcome::Same);
                if passes(moves) && cured.iter().all(|&moves| passes(moves)) {
                    (self.circuit, self.start) = (circuit, start);
                    self.types.cures.insert(relay, delay);
                    return Ok(Some((relay, delay)));
                }
            }
        }
        Ok(None)
    }

    fn describe(&self, moves: &[Move], difference: &Difference, cure: Option<(Id, Delay)>) -> Race {
        let model = self.bench.model;
        let origin = self.origin(difference);
        let name = |id: Id| model.parts[id].name.clone();
        let cured_one = cure.map(|(relay, _)| relay);
        let loser = cured_one
            .filter(|relay| origin.contains(relay))
            .unwrap_or(origin[0]);
        let inputs = model.inputs[loser]
            .iter()
            .filter(|input| difference.moved.contains(input));
        let rivals = cured_one
            .iter()
            .chain(inputs)
            .chain(&origin)
            .filter(|&&id| id != loser);
        let rivals: BTreeSet<_> = rivals.take(8).map(|&id| name(id)).collect();
        Race {
            steps: moves
                .iter()
                .map(|&action| crate::scenarios::step(model, action))
                .collect(),
            loser: name(loser),
            wanted: model.parts[loser].states()[usize::from(difference.wanted[loser] == 1)],
            oscillates: difference.oscillates,
            rivals: rivals.into_iter().collect(),
            cure: cure.map(|(relay, delay)| (name(relay), delay)),
            cured: false,
        }
    }
}
