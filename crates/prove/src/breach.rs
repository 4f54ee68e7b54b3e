//! Makes of a walk that broke a rule the plainest scenario that does, and replays that.

use relayroom_netlist::Action;
use relayroom_sim::{Simulation, Tick, Violation, seconds, ticks};
use relayroom_verify::{Deadline, replay};

use crate::report::Breach;
use crate::tolerances::{Tolerances, Variant};
use crate::walk::{Act, Ground, MILLISECOND, Walk};

/// The most times that a scenario is run to shorten it, and that a circuit is built to.
const TRIES: usize = 400;
const VARIANTS: usize = 80;

pub(crate) struct Shortener<'a> {
    pub tolerances: &'a Tolerances,
    pub ground: &'a Ground<'a>,
    pub rule: usize,
    pub flickers: bool,
    pub deadline: &'a Deadline,
}

/// Takes away runs of items, long ones first, for as long as what is left will do.
fn thin<T: Clone>(
    mut items: Vec<T>,
    tries: usize,
    mut will_do: impl FnMut(&[T]) -> bool,
) -> Vec<T> {
    let (mut tries, mut size) = (0..tries, items.len());
    while size > 0 {
        let (before, mut start) = (items.len(), 0);
        while start < items.len() && tries.next().is_some() {
            let fewer = [&items[..start], &items[items.len().min(start + size)..]].concat();
            match will_do(&fewer) {
                true => items = fewer,
                false => start += size,
            }
        }
        size = if size == 1 && items.len() < before {
            1
        } else {
            size / 2
        };
    }
    items
}

impl Shortener<'_> {
    fn play(&self, settled: &Simulation, acts: &[Act]) -> Option<(Walk, Violation)> {
        let steady = [self.rule];
        let mut walk = Walk::new(settled, self.ground, &steady[..self.flickers.into()]);
        // What is left out may have been all that the last wait was for.
        let grace = ticks(settled.circuit().rules[self.rule].longer_than + 2.0);
        let end = Act::Wait(grace.next_multiple_of(MILLISECOND));
        for &act in acts.iter().chain([&end]) {
            walk.act(self.ground, act)
                .ok()
                .filter(|()| !self.deadline.has_passed())?;
            if !matches!(act, Act::Wait(_)) {
                walk.act(self.ground, Act::Wait(0)).ok()?;
            }
            if let Some(&broken) = walk.sim.violations().iter().find(|it| it.rule == self.rule) {
                return Some((walk, broken));
            }
        }
        None
    }

    fn written(&self, variant: &Variant, acts: &[Act]) -> Option<Breach> {
        let (walk, broken) = self.play(&variant.settled, acts)?;
        let mut steps = walk.steps(self.ground, broken.at);
        steps.splice(..0, broken.flickers.then_some(Action::NoFlicker(self.rule)));
        // Steps side by side act as one, whereas a walk solves after each.
        let apart = steps
            .iter()
            .flat_map(|it| [it.clone(), Action::Wait(0.0)])
            .collect();
        let replayed = |steps: Vec<_>| {
            Some((
                replay(&variant.settled, &steps, self.rule, self.deadline)?,
                steps,
            ))
        };
        let (at, steps) = [steps, apart].into_iter().find_map(replayed)?;
        let values = self.tolerances.parameters.iter().zip(&variant.values);
        let faults = self
            .ground
            .faults
            .iter()
            .filter(|&it| steps.contains(&Action::Inject(it.clone())));
        Some(Breach {
            at: seconds(at),
            values: values
                .filter(|it| it.0.nominal != *it.1)
                .map(|it| (it.0.name.clone(), *it.1))
                .collect(),
            faults: faults.cloned().collect(),
            steps,
        })
    }

    /// With as many values nominal as can be.
    fn plainest(&self, mut variant: Variant, acts: &[Act]) -> Variant {
        let (parameters, values) = (&self.tolerances.parameters, variant.values.clone());
        let odd = (0..values.len())
            .filter(|&it| values[it] != parameters[it].nominal)
            .collect();
        thin(odd, VARIANTS, |odd| {
            let mut fewer: Vec<_> = parameters.iter().map(|it| it.nominal).collect();
            odd.iter().for_each(|&it| fewer[it] = values[it]);
            let plainer = self
                .tolerances
                .variant(fewer)
                .filter(|it| self.play(&it.settled, acts).is_some());
            plainer.map(|it| variant = it).is_some()
        });
        variant
    }

    fn shortest(&self, settled: &Simulation, acts: Vec<Act>) -> Vec<Act> {
        let breaks = |acts: &[Act]| self.play(settled, acts).is_some();
        let mut acts = thin(acts, TRIES, breaks);
        acts.dedup_by(|next, last| match (*next, last) {
            (Act::Wait(more), Act::Wait(span)) => {
                *span += more;
                true
            }
            _ => false,
        });
        for index in 0..acts.len() {
            let Act::Wait(span) = acts[index] else {
                continue;
            };
            let round = [1, 2, 5, 10, 30]
                .map(|it| it * 1000 * MILLISECOND)
                .into_iter();
            let units = [10_000, 1000, 100, 10].map(|it| it * MILLISECOND);
            let near = units
                .into_iter()
                .flat_map(|it| [span / it * it, span.next_multiple_of(it)]);
            let mut spans = round
                .filter(|&it| it < span)
                .chain(near.filter(|&it| it > 0 && it / 4 <= span));
            let is_plainer = |&plain: &Tick| {
                acts[index] = Act::Wait(plain);
                breaks(&acts)
            };
            acts[index] = Act::Wait(spans.find(is_plainer).unwrap_or(span));
        }
        acts
    }

    pub fn breach(&self, variant: &Variant, acts: &[Act]) -> Option<Breach> {
        let mut short = acts.to_vec();
        short.retain(|&it| it != Act::Wait(0));
        let plainest = self.plainest(variant.clone(), &short);
        let short = self.shortest(&plainest.settled, short);
        let plainest = self.plainest(plainest, &short);
        // A breach that has been found is kept, even when the time has run out.
        let deadline = &Deadline::default();
        let last = Shortener { deadline, ..*self };
        last.written(&plainest, &short)
            .or_else(|| last.written(variant, acts))
    }
}
