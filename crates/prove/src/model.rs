//! The circuit as logic that can do everything that the simulator can.
//!
//! In a *step* any parts may change, and it takes no time. Time passes only in a step that is
//! `still`. Delays are kept in seconds, as [`Must`]s and [`Clock`]s, so that one model serves every
//! grid of time.

mod electric;
mod faults;
mod influence;
mod level;
mod lever;
mod linkage;
mod plain;
mod points;
mod train;
mod wiring;

use relayroom_netlist::railway::PieceEnd;
use relayroom_netlist::{ChannelKey, Circuit, Condition, Fault, Kind, Part, PartKey, Rule, State};
use relayroom_sim::{Result, Simulation};
use relayroom_verify::Deadline;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use influence::rings;

use crate::aig::{Aig, Lit};
use crate::network::{Guard, Guards, Variable};
use crate::tolerances::Tolerances;

/// Once `guard` has held for `seconds`, `effect` holds for as long as it goes on doing so.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Must {
    pub guard: Lit,
    pub seconds: f64,
    pub effect: Lit,
    /// Nothing else keeps the effect from ending while the guard holds.
    pub also_keeps: bool,
}

/// An input of the graph that stands for a measure of time.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Clock {
    /// Only if this has held for longer than so many seconds.
    Held(Lit, f64),
    /// Whenever this has not held for so many seconds.
    Since(Lit, f64),
}

/// What limits a part, beyond the next values of its latches.
#[derive(Clone, Debug, Default)]
pub(crate) struct Behaviour {
    /// True of each step.
    pub steps: Vec<Lit>,
    /// True of its own latches in each state.
    pub always: Vec<Lit>,
    pub musts: Vec<Must>,
    /// What follows from the rest, but would be hard to see.
    pub corollaries: Vec<Must>,
    /// What must each hold now and then, of some list, if it is to go on changing by itself.
    pub to_and_fro: Vec<Vec<Lit>>,
    /// Why it is left freer than its kind would be, if it is.
    pub unbounded: Option<&'static str>,
}

impl Behaviour {
    pub fn all_musts(&self) -> impl Iterator<Item = &Must> {
        self.musts.iter().chain(&self.corollaries)
    }

    /// Whether it has so much to it, as a train has, that it is left out wherever it can be.
    pub fn is_large(&self) -> bool {
        self.always.len() > 40
    }
}

/// What is done to a circuit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Handling {
    /// The inputs that are worked.
    pub free: Vec<ChannelKey>,
    /// Trains stop at any signal, however late it is put back.
    pub stop_dead: bool,
}

pub(crate) struct Model {
    pub circuit: Circuit,
    pub aig: Aig,
    pub still: Lit,
    /// Nothing is under way at the start.
    pub was_at_rest: bool,
    /// By channel and state.
    pub states: Vec<Vec<Lit>>,
    /// By part, and then one for what belongs to none.
    pub behaviours: Vec<Behaviour>,
    /// By the node of a latch or clock, the index of its behaviour.
    pub owners: FxHashMap<usize, usize>,
    pub clocks: FxHashMap<usize, Clock>,
    /// By rule: what all holds in its forbidden state.
    pub forbidden: Vec<Vec<Lit>>,
    /// By behaviour: that the step does something to it from outside.
    pub acts: Vec<Lit>,
    /// By behaviour: those that it depends on.
    pub reads: Vec<Vec<usize>>,
    /// By latch or its negation: what lets it come to hold, where that is simply said.
    pub causes: FxHashMap<Lit, Lit>,
    /// The latches that follow a flux or a heat, and change for no other cause than that.
    pub levels: FxHashSet<usize>,
    /// By literal: the clocks that hold whenever it does. The rest of the model ensures that.
    pub needs: FxHashMap<Lit, Vec<Lit>>,
    /// By latch: the train, and the way over a piece on which it says that train is.
    pub spans: FxHashMap<usize, (ChannelKey, PieceEnd, usize)>,
    /// The longest time constant of any flux or heat.
    pub slowest: f64,
    pub shorted: Lit,
    /// By fault: that it is present.
    pub faults: Vec<Lit>,
    /// Those that cannot end are all present.
    pub is_faulty: Lit,
}

struct Builder<'a> {
    model: Model,
    circuit: &'a Circuit,
    tolerances: &'a Tolerances,
    start: &'a Simulation,
    handling: &'a Handling,
    faults: &'a [Fault],
    /// The index of the behaviour that is being built.
    owner: usize,
    /// It is the first step.
    first: Lit,
    /// How long a part may take to notice that an alternating current has changed; 0 without any.
    hum: f64,
    guards: Guards,
    /// By channel, its variable in the guards.
    variables: FxHashMap<ChannelKey, Variable>,
    /// By part and index of contact, for those that a part's behaviour closes.
    driven: FxHashMap<(PartKey, usize), Guard>,
    /// Where a channel's rules also look: a stuck input's sent state, and what a signal is about to show.
    sent: FxHashMap<ChannelKey, Vec<Lit>>,
    coming: FxHashMap<ChannelKey, Vec<Lit>>,
    /// The channels that movers and signals follow.
    read_signals: FxHashSet<ChannelKey>,
    frame: lever::Frame,
    /// By part: a train is trailing its points.
    forced: FxHashMap<PartKey, Lit>,
    /// By section: that each train is on it.
    occupants: FxHashMap<PartKey, Vec<Lit>>,
}

impl Model {
    /// From a circuit at rest, where each of `faults` may begin at any time.
    pub fn new(
        tolerances: &Tolerances,
        start: &Simulation,
        (handling, faults): (&Handling, &[Fault]),
        deadline: &Deadline,
    ) -> Result<Model> {
        let (circuit, mut aig) = (&tolerances.circuit, Aig::new());
        let unknown = |channel| {
            let states = circuit.channel_shape(channel).states.iter();
            states.map(|_| aig.input()).collect()
        };
        let states = circuit.channels.keys().map(unknown).collect();
        let count = circuit.parts.len() + 1;
        let model = Model {
            circuit: circuit.clone(),
            still: aig.input(),
            was_at_rest: circuit.settle_seconds.is_none() && start.timers().next().is_none(),
            aig,
            states,
            behaviours: vec![Behaviour::default(); count],
            owners: FxHashMap::default(),
            clocks: FxHashMap::default(),
            forbidden: Vec::new(),
            acts: vec![Lit::FALSE; count],
            reads: Vec::new(),
            causes: FxHashMap::default(),
            levels: FxHashSet::default(),
            needs: FxHashMap::default(),
            spans: FxHashMap::default(),
            slowest: 0.0,
            shorted: Lit::FALSE,
            faults: Vec::new(),
            is_faulty: Lit::TRUE,
        };
        let follows = |it: &(_, &Part)| matches!(it.1.kind, Kind::Mover(_) | Kind::Signal(_));
        let followers = circuit.parts.iter().filter(follows);
        let read = followers.flat_map(|it| circuit.railway.conditions(it.0).iter().flatten());
        let mut builder = Builder {
            model,
            circuit,
            tolerances,
            start,
            handling,
            faults,
            owner: count - 1,
            first: Lit::FALSE,
            hum: wiring::hum(circuit, faults),
            guards: Guards::new(),
            variables: FxHashMap::default(),
            driven: FxHashMap::default(),
            sent: FxHashMap::default(),
            coming: FxHashMap::default(),
            read_signals: read.map(|it| it.channel).collect(),
            frame: lever::Frame::default(),
            forced: FxHashMap::default(),
            occupants: FxHashMap::default(),
        };
        builder.build(deadline)?;
        Ok(builder.model)
    }
}

impl Builder<'_> {
    fn build(&mut self, deadline: &Deadline) -> Result<()> {
        self.first = self.latch(true);
        self.model.aig.set_next(self.first, Lit::FALSE);
        self.let_faults_begin();
        self.hold_fixed_inputs();
        self.trains();
        let parts = || self.circuit.parts.iter();
        let (all, mut strokes) = (parts().collect::<Vec<_>>(), FxHashMap::default());
        for &(key, part) in &all {
            self.owner = key.index();
            match &part.kind {
                Kind::Lever(lever) => self.lever(key, lever),
                Kind::Key(_) => self.key(key),
                Kind::PointMachine(_) => drop(strokes.insert(key, self.stroke(key))),
                _ => {}
            }
        }
        self.lock_frame();
        let network = self.network(deadline)?;
        self.model.shorted = network.shorted;
        for &(key, part) in &all {
            self.owner = key.index();
            match &part.kind {
                Kind::Lever(_) | Kind::Key(_) | Kind::Train(_) => {}
                Kind::PointMachine(it) => self.point_machine(key, it, strokes[&key], &network),
                Kind::Mover(it) => self.mover(key, it),
                Kind::Signal(it) => self.signal(key, it),
                Kind::WorkedPoints(_) => self.worked_points(key),
                Kind::Semaphore(it) => self.semaphore(key, it),
                Kind::Section(_) => self.section(key),
                Kind::TimeRelease(_) => self.time_release(key),
                Kind::Switch(_) | Kind::Button(_) | Kind::Alternator(_) | Kind::Charger(_) => {
                    part.channels().for_each(|it| drop(self.input(it)));
                }
                _ => self.electric(key, &network),
            }
        }
        let rules = self.circuit.rules.iter();
        self.model.forbidden = rules.map(|it| self.forbidden(it)).collect();
        self.model.reads = self.model.reads();
        Ok(())
    }

    fn forbidden(&mut self, rule: &Rule) -> Vec<Lit> {
        let mut all = Vec::new();
        for &condition in &rule.when {
            let (shown, sent) = (self.holds(condition), self.sent.get(&condition.channel));
            let sent = sent.map_or(Lit::FALSE, |it| among(&mut self.model.aig, it, condition));
            all.push(self.aig().or(shown, sent));
            let coming = self.coming.get(&condition.channel);
            all.extend(coming.map(|it| among(&mut self.model.aig, it, condition)));
        }
        let mut excuse = Vec::new();
        for &condition in &rule.unless {
            excuse.push(self.holds(condition));
            let sent = self.sent.get(&condition.channel);
            excuse.extend(sent.map(|it| among(&mut self.model.aig, it, condition)));
        }
        all.extend((!excuse.is_empty()).then(|| !self.aig().all(excuse)));
        all
    }

    fn aig(&mut self) -> &mut Aig {
        &mut self.model.aig
    }

    fn behaviour(&mut self) -> &mut Behaviour {
        &mut self.model.behaviours[self.owner]
    }

    fn holds(&mut self, condition: Condition) -> Lit {
        let states = &self.model.states[condition.channel.index()];
        among(&mut self.model.aig, states, condition)
    }

    fn all_hold(&mut self, conditions: &[Condition]) -> Lit {
        let lits: Vec<_> = conditions.iter().map(|&it| self.holds(it)).collect();
        self.aig().all(lits)
    }

    fn starts_in(&self, channel: ChannelKey, state: State) -> bool {
        self.start.state_of(channel) == state
    }

    fn is_free(&self, channel: ChannelKey) -> bool {
        self.handling.free.contains(&channel)
    }

    fn latch(&mut self, start: bool) -> Lit {
        let latch = self.aig().latch(start);
        self.model.owners.insert(latch.node(), self.owner);
        latch
    }

    /// Lets a latch come on, and go off, in steps where these allow it.
    fn allow(&mut self, latch: Lit, on: Lit, off: Lit) {
        let aig = self.aig();
        let wanted = aig.input();
        let (stays, comes) = (aig.or(wanted, !off), aig.and(wanted, on));
        let next = aig.either(latch, stays, comes);
        aig.set_next(latch, next);
        self.model.causes.extend([(latch, on), (!latch, off)]);
    }

    /// A latch that may change in any step.
    fn choice(&mut self, start: bool) -> Lit {
        let (latch, next) = (self.latch(start), self.aig().input());
        self.aig().set_next(latch, next);
        latch
    }

    /// That a latch, or its negation, comes to hold in the step.
    fn rises(&mut self, latch: Lit) -> Lit {
        let next = self.aig().next(latch);
        self.aig().and(!latch, next)
    }

    fn changes(&mut self, latches: &[Lit]) -> Lit {
        let aig = self.aig();
        let each: Vec<_> = latches
            .iter()
            .map(|&it| aig.differ(it, aig.next(it)))
            .collect();
        aig.any(each)
    }

    /// The step does this from outside.
    fn note_act(&mut self, act: Lit) {
        let known = self.model.acts[self.owner];
        self.model.acts[self.owner] = self.aig().or(known, act);
    }

    /// In a step in which `when` holds, so does `then`.
    fn require(&mut self, when: Lit, then: Lit) {
        let lit = self.aig().implies(when, then);
        self.behaviour()
            .steps
            .extend((lit != Lit::TRUE).then_some(lit));
    }

    /// The same of each state.
    fn always(&mut self, when: Lit, then: Lit) {
        let lit = self.aig().implies(when, then);
        self.behaviour()
            .always
            .extend((lit != Lit::TRUE).then_some(lit));
    }

    /// For an effect that cannot end while the guard holds.
    fn must(&mut self, guard: Lit, seconds: f64, effect: Lit) {
        self.add_must(Must {
            guard,
            seconds,
            effect,
            also_keeps: false,
        });
    }

    /// For one that could.
    fn must_keep(&mut self, guard: Lit, seconds: f64, effect: Lit) {
        self.add_must(Must {
            guard,
            seconds,
            effect,
            also_keeps: true,
        });
    }

    fn add_must(&mut self, mut must: Must) {
        // The simulator's times are whole nanoseconds.
        must.seconds += if must.seconds > 0.0 { 3e-9 } else { 0.0 };
        if must.guard != Lit::FALSE && must.effect != Lit::TRUE && must.seconds.is_finite() {
            self.behaviour().musts.push(must);
        }
    }

    fn clock(&mut self, clock: Clock) -> Lit {
        let lit = self.aig().input();
        self.model.clocks.insert(lit.node(), clock);
        self.model.owners.insert(lit.node(), self.owner);
        lit
    }

    fn held(&mut self, guard: Lit, seconds: f64) -> Lit {
        match guard != Lit::FALSE && seconds.is_finite() {
            true => self.clock(Clock::Held(guard, seconds)),
            false => Lit::FALSE,
        }
    }

    fn since(&mut self, last: Lit, seconds: f64) -> Lit {
        match last != Lit::FALSE && seconds > 0.0 && seconds.is_finite() {
            true => self.clock(Clock::Since(last, seconds)),
            false => Lit::TRUE,
        }
    }

    /// One of `count` values, which may change in any step: that it is each, and that it will be.
    fn any_of(&mut self, count: usize, start: usize) -> [Vec<Lit>; 2] {
        let latches: Vec<_> = (1..count).map(|it| self.choice(it - 1 == start)).collect();
        let next: Vec<_> = latches.iter().map(|&it| self.aig().next(it)).collect();
        [latches, next].map(|it| self.aig().first_of(&it))
    }

    /// Lets a channel be in any state at any time.
    fn anything(&mut self, channel: ChannelKey) -> [Vec<Lit>; 2] {
        let count = self.model.states[channel.index()].len();
        let states = self.any_of(count, self.start.state_of(channel).into());
        self.show(channel, states[0].clone());
        states
    }
}

/// That a channel, whose states are these, meets a condition.
fn among(aig: &mut Aig, states: &[Lit], condition: Condition) -> Lit {
    // The shorter way of saying it tells the solver more.
    let is_most = 2 * condition.states.0.count_ones() as usize > states.len();
    let named = (0..)
        .zip(states)
        .filter(|it| condition.states.contains(it.0) != is_most);
    aig.any(named.map(|it| *it.1)).is(!is_most)
}
