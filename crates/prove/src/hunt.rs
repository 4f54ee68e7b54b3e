//! Looks for ways to break rules by seeded random walks in the simulator.
//!
//! A walk that has come to something new is kept, and others go on from it. They favour the inputs
//! that are wired nearest to what was new, and the moments at which something changes.

use fastrand::Rng;
use relayroom_netlist::part::Handling as Manner;
use relayroom_netlist::part::states::PRESSED;
use relayroom_netlist::{ChannelKey, Circuit, PartKey, State, StateSet};
use relayroom_sim::{Simulation, Tick, ticks};
use relayroom_verify::Deadline;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::aim::{Aim, Need};
use crate::model::{Model, rings};
use crate::walk::{Act, Ground, MILLISECOND, Stuck, Walk};

/// The walks that are kept have no more parts than this between them.
const KEPT_PARTS: usize = 400_000;
/// No walk goes on from more acts than this.
const LONGEST: usize = 160;

/// Which inputs are near which parts.
pub(crate) struct Map {
    /// By part: those that it reads, and those that it reads or is read by.
    links: [Vec<Vec<usize>>; 2],
    /// By part.
    pub inputs: Vec<Vec<ChannelKey>>,
    pub trains: Vec<ChannelKey>,
    /// The state that a node of the model stands for.
    pub states: FxHashMap<usize, (ChannelKey, State)>,
    /// No wait needs to be longer, in seconds.
    longest: f64,
    /// What a second of simulation costs beyond its events.
    cost: f64,
}

impl Map {
    pub fn new(model: &Model, free: &[ChannelKey]) -> Map {
        let (circuit, mut both) = (&model.circuit, model.reads.clone());
        for (part, reads) in model.reads.iter().enumerate() {
            reads.iter().for_each(|&it| both[it].push(part));
        }
        let mut inputs = vec![Vec::new(); both.len()];
        free.iter()
            .for_each(|&it| inputs[circuit.channels[it].part.index()].push(it));
        let musts = model
            .behaviours
            .iter()
            .flat_map(|it| &it.musts)
            .map(|it| it.seconds);
        let times = musts.chain(circuit.rules.iter().map(|it| it.longer_than));
        let hertz = circuit.parts.values().filter_map(|it| it.kind.hertz());
        let is_train = |it: &ChannelKey| {
            circuit
                .railway
                .layout
                .starts
                .contains_key(&circuit.channels[*it].part)
        };
        let states = circuit.channels.keys().flat_map(|channel| {
            let own = (0..).zip(&model.states[channel.index()]);
            own.map(move |(state, lit)| (lit.node(), (channel, state)))
        });
        Map {
            trains: free.iter().copied().filter(is_train).collect(),
            states: states.filter(|it| it.0 > 0).collect(),
            links: [model.reads.clone(), both],
            inputs,
            longest: 3.0 * times.fold(model.slowest.max(1.0), f64::max).min(1e5),
            cost: hertz.fold(0.0, f64::max),
        }
    }

    /// All the inputs, those nearest to some parts first: upstream of them, or either way.
    fn inputs_near(&self, parts: Vec<usize>, either_way: bool) -> Vec<ChannelKey> {
        let mut order = rings(&self.links[usize::from(either_way)], parts).concat();
        let seen: FxHashSet<_> = order.iter().copied().collect();
        order.extend((0..self.inputs.len()).filter(|it| !seen.contains(it)));
        order
            .into_iter()
            .flat_map(|it| &self.inputs[it])
            .copied()
            .collect()
    }
}

/// A walk from which others go on.
struct Camp {
    walk: Walk,
    /// What was new in it.
    near: Vec<usize>,
    /// How often it has been gone on from, for its worth.
    tries: f64,
    worth: f64,
}

pub(crate) struct Hunt<'a> {
    model: &'a Model,
    map: &'a Map,
    ground: &'a Ground<'a>,
    /// The rules that are yet to be broken.
    rules: Vec<usize>,
    /// If there is one rule: its channels, whose states make each other change a different novelty.
    context: Vec<ChannelKey>,
    rng: Rng,
    /// In events of the simulator.
    spent: f64,
    camps: Vec<Camp>,
    seen: FxHashSet<u64>,
    nearest: FxHashMap<(Vec<usize>, bool), Vec<ChannelKey>>,
    /// The broken rules, whether by flickering, and how.
    pub found: Vec<(usize, bool, Vec<Act>)>,
    /// By channel: the states that it has had.
    pub reached: Vec<StateSet>,
}

pub(crate) fn mix(a: u64, b: u64) -> u64 {
    (a.rotate_left(23) ^ b).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl<'a> Hunt<'a> {
    pub fn new(
        (model, map, ground): (&'a Model, &'a Map, &'a Ground),
        rules: &[usize],
        seed: u64,
    ) -> Self {
        let context = match rules {
            &[only] => conditions(&model.circuit, only)
                .map(|it| it.channel)
                .collect(),
            _ => Vec::new(),
        };
        Hunt {
            model,
            map,
            ground,
            rules: rules.to_vec(),
            context,
            rng: Rng::with_seed(seed),
            spent: 0.0,
            camps: Vec::new(),
            seen: FxHashSet::default(),
            nearest: FxHashMap::default(),
            found: Vec::new(),
            reached: vec![StateSet(0); model.circuit.channels.len()],
        }
    }

    /// From 1 up to `most`, with each order of magnitude as likely as another.
    fn spread(&mut self, most: f64) -> f64 {
        // By whole doublings, which round alike on every machine.
        let doublings = (most.max(1.0) as u64).ilog2();
        ((1u64 << self.rng.u32(..=doublings)) as f64 * (1.0 + self.rng.f64())).min(most)
    }

    fn input_near(&mut self, parts: &[usize]) -> Option<ChannelKey> {
        let key = (parts.to_vec(), self.rng.bool());
        let near = |key: &(Vec<usize>, bool)| self.map.inputs_near(key.0.clone(), key.1);
        let count = self
            .nearest
            .entry(key.clone())
            .or_insert_with_key(near)
            .len();
        let among = (3.0 * self.spread(count as f64)) as usize;
        let index = self.rng.usize(..among.min(count).max(1));
        self.nearest[&key].get(index).copied()
    }

    /// How long to wait at most, and through how many changes.
    fn pause(&mut self, sim: &Simulation) -> (Tick, u32) {
        let longest = ticks(self.map.longest);
        let timers: Vec<_> = sim.timers().map(|it| it.1 - sim.now()).collect();
        let (span, changes) = match (self.rng.u8(..10), self.rng.choice(timers)) {
            (0..=2, _) => (longest, self.spread(24.0) as u32),
            (3, Some(due)) => (
                due.saturating_sub(self.spread(4000.0) as Tick * MILLISECOND),
                u32::MAX,
            ),
            (4, Some(due)) => (due + self.spread(4000.0) as Tick * MILLISECOND, u32::MAX),
            (5 | 6, _) => (
                self.spread(1000.0 * self.map.longest) as Tick * MILLISECOND,
                u32::MAX,
            ),
            (7, _) => (self.spread(500.0) as Tick * MILLISECOND, u32::MAX),
            _ => (
                longest.min(ticks(self.rng.choice([1.0, 3.0, 6.0]).unwrap_or(1.0))),
                u32::MAX,
            ),
        };
        (span.next_multiple_of(MILLISECOND), changes)
    }

    fn keep(&mut self, walk: &Walk, near: Vec<usize>, worth: f64) {
        if walk.acts.len() > LONGEST {
            return;
        }
        let camp = Camp {
            walk: walk.clone(),
            near,
            tries: 0.0,
            worth,
        };
        if self.camps.len() * self.model.circuit.parts.len().max(200) < KEPT_PARTS {
            return self.camps.push(camp);
        }
        let some = [(); 4].map(|()| self.rng.usize(1..self.camps.len()));
        let spent = some
            .into_iter()
            .max_by(|&a, &b| self.camps[a].tries.total_cmp(&self.camps[b].tries));
        self.camps[spent.unwrap_or(0)] = camp;
    }

    /// Waits, and takes note of what comes of it.
    fn watch(&mut self, walk: &mut Walk, pause: (Tick, u32)) -> Result<(), Stuck> {
        let (circuit, mut changes) = (&self.model.circuit, Vec::new());
        let context = |sim: &Simulation| {
            let states = self.context.iter().map(|&it| sim.state_of(it).into());
            states.fold(sim.faults().count() as u64, mix)
        };
        walk.wait(self.ground, pause, &mut |channel, state| {
            changes.push((channel, state))
        })?;
        let (sim, context) = (&walk.sim, context(&walk.sim));
        let mut new = None;
        for &(channel, state) in &changes {
            self.reached[channel.index()].0 |= 1 << state;
            let novelty = mix(mix(context, channel.index() as u64), state.into());
            if sim.state_of(channel) == state && self.seen.insert(novelty) {
                new = Some((vec![circuit.channels[channel].part.index()], 1.0));
            }
        }
        for broken in sim.violations() {
            if let Some(index) = self.rules.iter().position(|&it| it == broken.rule) {
                self.found
                    .push((self.rules.remove(index), broken.flickers, walk.acts.clone()));
            }
        }
        for &rule in self.rules.iter().filter(|_| !changes.is_empty()) {
            let met = conditions(circuit, rule).map(|it| sim.holds(*it));
            let novelty = met.fold(mix(context, !(rule as u64)), |sum, it| mix(sum, it.into()));
            if self.seen.insert(novelty) {
                let unmet = circuit.rules[rule]
                    .when
                    .iter()
                    .filter(|it| !sim.holds(**it));
                let lits = unmet.map(|it| self.model.states[it.channel.index()].iter().copied());
                new = Some((self.model.owners_of(lits.flatten()), 4.0));
            }
        }
        if let Some((near, worth)) = new {
            self.keep(walk, near, worth);
        }
        Ok(())
    }

    /// A few acts with a few inputs.
    fn go_on(&mut self, walk: &mut Walk, near: &[usize]) -> Result<(), Stuck> {
        let (circuit, faults) = (&self.model.circuit, self.ground.faults);
        let goal = self
            .rng
            .choice(&self.rules)
            .map(|&it| self.model.forbidden[it].clone());
        let goal = self.model.owners_of(goal.unwrap_or_default());
        let mut inputs = Vec::new();
        for _ in 0..self.rng.usize(1..=3) {
            let is_for_goal = !self.context.is_empty() && self.rng.bool();
            inputs.extend(self.input_near(if is_for_goal { &goal } else { near }));
        }
        for _ in 0..self.spread(10.0) as usize {
            if !faults.is_empty() && self.rng.u8(..4) == 0 {
                let index = self.rng.usize(..faults.len());
                let is_present = walk.sim.faults().any(|it| *it == faults[index]);
                walk.act(
                    self.ground,
                    Act::Fault(index, !(is_present && faults[index].may_end())),
                )?;
            } else if let Some(&input) = self.rng.choice(&inputs).filter(|_| self.rng.u8(..8) > 0) {
                let (shape, state) = (circuit.channel_shape(input), walk.sim.state_of(input));
                let is_new =
                    |&it: &State| shape.positions[it as usize] != shape.states[state as usize];
                let positions = (0..shape.positions.len() as State).filter(is_new);
                let positions: Vec<_> = positions.filter(|&it| walk.allows(input, it)).collect();
                let Some(position) = self.rng.choice(positions) else {
                    continue;
                };
                walk.act(self.ground, Act::Set(input, position))?;
                let manner = circuit.parts[circuit.channels[input].part]
                    .kind
                    .nature()
                    .handling;
                if manner == Manner::Button && position == PRESSED && self.rng.u8(..8) > 0 {
                    let pause = if self.rng.bool() {
                        (500 * MILLISECOND, u32::MAX)
                    } else {
                        self.pause(&walk.sim)
                    };
                    walk.wait(self.ground, pause, &mut |_, _| {})?;
                    walk.act(self.ground, Act::Set(input, 1 - PRESSED))?;
                }
            }
            let pause = self.pause(&walk.sim);
            self.watch(walk, pause)?;
        }
        Ok(())
    }

    /// Does what a rule's forbidden state lacks, one thing after another.
    fn pursue(&mut self, walk: &mut Walk) -> Result<(), Stuck> {
        let rule = self.rng.choice(&self.rules).copied().unwrap_or(0);
        let (seed, is_patient) = (self.rng.u64(..), self.rng.u8(..4) > 0);
        let (mut last, mut repeats) = (Need::Blocked, 0);
        for _ in 0..40 {
            let mut aim = Aim::new(self.model, self.map, walk, seed);
            let need = aim.all(self.model.forbidden[rule].clone());
            self.spent += aim.effort() as f64 / 20.0;
            repeats = if std::mem::replace(&mut last, need) == need {
                repeats + 1
            } else {
                0
            };
            let second = 1000 * MILLISECOND;
            let pause = match need {
                _ if !self.rules.contains(&rule) => break,
                Need::Set(input, position) if repeats == 0 => {
                    walk.act(self.ground, Act::Set(input, position))?;
                    if is_patient {
                        (second, u32::MAX)
                    } else {
                        self.pause(&walk.sim)
                    }
                }
                // It has been refused, so something else is put back that may lock it.
                Need::Set(..)
                    if self.rng.u8(..8) > 0 && !self.model.circuit.railway.locking.is_empty() =>
                {
                    let (circuit, sim) = (&self.model.circuit, &walk.sim);
                    let start = |it: ChannelKey| circuit.channel_shape(it).initial;
                    let is_lever = |it: ChannelKey| {
                        circuit.parts[circuit.channels[it].part]
                            .kind
                            .nature()
                            .is_lockable
                    };
                    let moved = self.map.inputs.iter().flatten().copied();
                    let moved: Vec<_> = moved
                        .filter(|&it| is_lever(it) && sim.state_of(it) != start(it))
                        .collect();
                    let Some(lever) = self.rng.choice(moved) else {
                        break;
                    };
                    walk.act(self.ground, Act::Set(lever, start(lever)))?;
                    last = Need::Blocked;
                    (2 * second, u32::MAX)
                }
                Need::Met if repeats < 4 => (second << (2 * repeats), u32::MAX),
                Need::Train if repeats < 12 => {
                    let is_train = |it: &(PartKey, Tick)| {
                        self.model.circuit.railway.layout.starts.contains_key(&it.0)
                    };
                    let due = walk
                        .sim
                        .timers()
                        .filter(is_train)
                        .map(|it| it.1 - walk.sim.now())
                        .min();
                    (
                        due.unwrap_or(second).next_multiple_of(MILLISECOND) + MILLISECOND,
                        u32::MAX,
                    )
                }
                _ => break,
            };
            self.watch(walk, pause)?;
        }
        Ok(())
    }

    fn episode(&mut self, walk: &mut Walk, near: &[usize]) -> Result<(), Stuck> {
        let manner = self.rng.u8(..4);
        if manner == 1 || manner == 2 {
            self.go_on(walk, near)?;
        }
        if manner != 1 {
            self.pursue(walk)?;
        }
        // A forbidden state that has begun is given time to last.
        let due = walk
            .sim
            .rule_clocks()
            .filter(|it| self.rules.contains(&it.0))
            .map(|it| it.1)
            .min();
        due.map_or(Ok(()), |due| {
            let span = due
                .saturating_sub(walk.sim.now())
                .next_multiple_of(MILLISECOND);
            self.watch(walk, (span, u32::MAX))
        })
    }

    /// `effort` is counted in events of the simulator.
    pub fn run(&mut self, start: Walk, effort: f64, deadline: &Deadline) {
        (self.reached.iter_mut().zip(start.sim.states())).for_each(|(all, &it)| all.0 |= 1 << it);
        self.keep(&start, Vec::new(), 2.0);
        let copying = 10.0 + self.model.circuit.parts.len() as f64 / 20.0;
        while self.spent < effort && !self.rules.is_empty() && !deadline.has_passed() {
            let some = [(); 3].map(|()| self.rng.usize(..self.camps.len()));
            let least = some
                .into_iter()
                .min_by(|&a, &b| self.camps[a].tries.total_cmp(&self.camps[b].tries));
            let camp = &mut self.camps[least.filter(|_| self.rng.u8(..4) > 0).unwrap_or(0)];
            camp.tries += 1.0 / camp.worth;
            let (mut walk, near) = (camp.walk.clone(), camp.near.clone());
            let (events, began) = (walk.sim.event_count(), walk.sim.now());
            _ = self.episode(&mut walk, &near);
            let seconds = relayroom_sim::seconds(walk.sim.now() - began);
            self.spent +=
                (walk.sim.event_count() - events) as f64 + copying + seconds * self.map.cost;
        }
    }
}

fn conditions(
    circuit: &Circuit,
    rule: usize,
) -> impl Iterator<Item = &relayroom_netlist::Condition> {
    circuit.rules[rule]
        .when
        .iter()
        .chain(&circuit.rules[rule].unless)
}
