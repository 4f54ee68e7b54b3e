//! The plant as its author saw it work: relays that take no time, and move in the order of the
//! file. It gives the state at rest, and the outcomes with which real timing is compared.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::model::{Id, Kind, MOVING, Model, STOP_SECONDS, SWITCH_SECONDS};
use crate::plant::Plant;

/// How long a button is held, as by `Press`.
pub(crate) const PRESS_SECONDS: f64 = 0.5;

/// Something that an operator or a train does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Move {
    Press(Id),
    Set(Id, u8),
}

#[derive(Clone)]
pub(crate) struct Ideal<'a> {
    model: &'a Model,
    pub states: Vec<u8>,
    /// The running timers and moving machines: when each is due, and in what state.
    due: BTreeMap<Id, (f64, u8)>,
    /// How long the last move took to play out.
    pub seconds: f64,
    /// What moved in it, in order.
    pub moved: Vec<Id>,
    /// What it left moving for ever: flashers, buzzers and their repeaters.
    pub restless: BTreeSet<Id>,
    /// Relays have been evaluated this often.
    pub work: usize,
}

impl<'a> Ideal<'a> {
    /// Starts as NXSYS does, and then lets every relay follow its circuit, as real ones must.
    pub fn at_rest(model: &'a Model, plant: &Plant) -> Self {
        let mut ideal = Ideal {
            model,
            states: vec![0; model.parts.len()],
            due: BTreeMap::new(),
            seconds: 0.0,
            moved: Vec::new(),
            restless: BTreeSet::new(),
            work: 0,
        };
        for &switch in model.switches.keys() {
            for relay in ["NWZ", "NWC"]
                .iter()
                .filter_map(|letters| model.relay(switch, letters))
            {
                ideal.states[relay] = 1;
            }
        }
        model
            .sections
            .values()
            .for_each(|&section| ideal.states[section] = 1);
        model
            .sections
            .values()
            .for_each(|&section| ideal.change(section, 0));
        for (id, part) in model.parts.iter().enumerate() {
            if part
                .plain_relay()
                .is_some_and(|name| ["AS", "D", "DV", "RGP"].contains(&&*name.letters))
            {
                ideal.consider(id);
            }
        }
        let levers = plant.panel.traffic_levers.iter();
        let levers = levers.filter_map(|&lever| model.button(lever, "NL"));
        let pulses: Vec<_> = model.button(0, "RAS").into_iter().chain(levers).collect();
        for round in 0..2 {
            for &button in &pulses {
                ideal.change(button, 1);
                ideal.change(button, 0);
            }
            if round == 0 {
                (0..model.parts.len()).for_each(|id| ideal.consider(id));
            }
        }
        ideal.settle();
        ideal
    }

    pub fn play(&mut self, action: Move) {
        let before = self.seconds;
        self.due.values_mut().for_each(|(due, _)| *due -= before);
        (self.seconds, self.work) = (0.0, 0);
        self.moved.clear();
        match action {
            Move::Set(input, state) => self.change(input, state),
            Move::Press(button) => {
                self.change(button, 1);
                while self.next_due().is_some_and(|(due, ..)| due < PRESS_SECONDS)
                    && !self.is_spent()
                {
                    self.advance();
                }
                self.seconds = PRESS_SECONDS;
                self.change(button, 0);
            }
        }
        self.settle();
    }

    /// Whether a signal shows anything but red.
    pub fn is_clear(&self, signal: u32) -> bool {
        let Kind::Signal(aspects) = &self.model.parts[self.model.signals[&signal]].kind else {
            return false;
        };
        aspects
            .iter()
            .any(|(_, relays)| relays.iter().all(|&relay| self.states[relay] == 1))
    }

    /// Past this, a plant is taken to be oscillating throughout.
    fn is_spent(&self) -> bool {
        self.work > 200_000 + 200 * self.states.len()
    }

    fn settle(&mut self) {
        let rounds = 100 + 4 * self.due.len();
        let mut half = self.moved.len();
        for round in 0..2 * rounds {
            if self.due.is_empty() || self.is_spent() {
                break;
            } else if round == rounds {
                half = self.moved.len();
            }
            self.advance();
        }
        if !self.due.is_empty() {
            self.restless.extend(&self.moved[half..]);
        }
    }

    fn next_due(&self) -> Option<(f64, Id, u8)> {
        let all = self.due.iter().map(|(&id, &(due, state))| (due, id, state));
        all.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn advance(&mut self) {
        self.work += self.due.len() / 16;
        if let Some((due, id, state)) = self.next_due() {
            self.due.remove(&id);
            self.seconds = self.seconds.max(due);
            self.change(id, state);
            self.consider(id);
        }
    }

    fn consider(&mut self, id: Id) {
        if let Some(state) = self.evaluate(id) {
            self.change(id, state);
        }
    }

    /// Changes a part, and then all that follows from it at once, breadth first.
    fn change(&mut self, id: Id, state: u8) {
        let (model, start) = (self.model, self.moved.len());
        self.states[id] = state;
        let mut queue = VecDeque::from([id]);
        while let Some(changed) = queue.pop_front() {
            self.moved.push(changed);
            let count = self.moved.len() - start;
            if count > 600 + 4 * self.states.len() || self.is_spent() {
                self.restless.extend(&self.moved[start + count / 2..]);
                return;
            }
            for &dependent in &model.dependents[changed] {
                if let Some(state) = self.evaluate(dependent) {
                    self.states[dependent] = state;
                    queue.push_back(dependent);
                }
            }
        }
    }

    /// The state that a part takes at once, if that is a new one. Starts or stops its clock.
    fn evaluate(&mut self, id: Id) -> Option<u8> {
        self.work += 1 + self.model.inputs[id].len() / 16;
        let (states, now) = (&self.states, self.states[id]);
        // Of two equal delays, the one that began first ends first.
        let start = self.seconds + 1e-9 * self.work as f64;
        let is_up = |relay: &Option<Id>| relay.is_some_and(|relay| states[relay] == 1);
        let (called, seconds) = match &self.model.parts[id].kind {
            Kind::Relay { feed, seconds, .. } => {
                let fed = u8::from(feed.is_closed(&|&(of, state)| states[of] == state));
                match seconds {
                    Some(seconds) if fed > now => {
                        self.due.entry(id).or_insert((start + seconds, 1));
                        return None;
                    }
                    Some(_) => _ = self.due.remove(&id),
                    None => {}
                }
                return (fed != now).then_some(fed);
            }
            Kind::Switch([normal, reverse]) if is_up(normal) != is_up(reverse) => {
                (u8::from(is_up(reverse)), SWITCH_SECONDS)
            }
            Kind::Stop(valve) => (u8::from(is_up(valve)), STOP_SECONDS),
            _ => return None,
        };
        (now != MOVING && now != called).then(|| {
            self.due.insert(id, (start + seconds, called));
            MOVING
        })
    }
}
