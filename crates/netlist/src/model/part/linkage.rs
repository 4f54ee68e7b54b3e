//! What levers work by wire or rod: points and semaphores.

use std::sync::Arc;

use serde::Deserialize;

use super::fields::{Wanted, resolve_all};
use crate::model::error::{Error, Result};
use crate::model::fault::FaultKind::{BrokenLinkage, Obstruct, Trail};
use crate::model::keys::PartKey;
use crate::model::part::ContactStyle::At;
use crate::model::part::{Aspects, Blades, Describe, Nature, Pace, Parts, Shape, not_negative};
use crate::model::state::{Condition, State, StateSet};

/// What joins a lever to its points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[non_exhaustive]
pub enum Linkage {
    /// A pair of wires, from a pulley that shifts on the lever when anything is amiss.
    #[default]
    Wire,
    /// Rodding, which shows nothing at the lever.
    Rod,
}

/// Points that a lever works. Their first two states are `normal` and `reverse`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct WorkedPoints {
    /// A lever with two positions.
    pub lever: PartKey,
    /// What joins them.
    #[serde(default)]
    pub by: Linkage,
}

impl WorkedPoints {
    /// Their state while neither blade is closed.
    pub const OPEN: State = 2;
    /// Their state after they have been forced.
    pub const TRAILED: State = 3;
    /// The index of the channel of the pulley, if they are worked by wire: `home` or `shifted`.
    pub const PULLEY: usize = 1;
}

impl Describe for WorkedPoints {
    fn nature(&self) -> Nature<'_> {
        Nature {
            blades: Some(Blades {
                worked_by: Some(self.lever),
                unlocked: StateSet::from_iter([Self::OPEN, Self::TRAILED]),
                trailed: StateSet::only(Self::TRAILED),
                ..Blades::default()
            }),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        let shape = Shape::default()
            .channel("", ["normal", "reverse", "open", "trailed"])
            .contact(At, "normal", &[0])
            .contact(At, "reverse", &[1])
            .contact(At, "undetected", &[Self::OPEN, Self::TRAILED])
            .faults(&[BrokenLinkage, Obstruct, Trail]);
        Arc::new(match self.by {
            Linkage::Wire => shape
                .channel("pulley", ["home", "shifted"])
                .contact_per_state(),
            Linkage::Rod => shape,
        })
    }

    /// That the lever is normal; that it is reversed.
    fn conditions(&self, parts: &dyn Parts) -> Result<Vec<Vec<Condition>>> {
        let part = parts.get(self.lever);
        if (part.kind.nature().lever).is_none_or(|lever| lever.positions.len() != 2) {
            return Err(Error::new(format!("{:?} cannot work points", part.name))
                .with_remedy("name a `Lever` with two positions"));
        }
        let at = |position| Condition {
            channel: part.channel(0),
            states: StateSet::only(position),
        };
        Ok(vec![vec![at(0)], vec![at(1)]])
    }
}

/// A mast with up to three arms, or a distant disc.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Semaphore {
    /// From the top down.
    pub arms: Vec<Arm>,
    /// An arm's travel.
    #[serde(default)]
    pub seconds: f64,
    /// It only warns, and stops no train.
    #[serde(default)]
    pub distant: bool,
}

/// One arm of a [`Semaphore`].
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Arm {
    pulled_by: Vec<Wanted>,
    #[serde(default)]
    slots: Vec<Wanted>,
    /// The electromagnet that must be up to couple it to its wire.
    pub coupler: Option<PartKey>,
}

impl Semaphore {
    /// Its state, and an arm's, at rest.
    pub const STOP: State = 0;
    /// Its state, and an arm's, while an arm travels.
    pub const MOVING: State = 1;
    /// An arm's state when it is raised. The semaphore's is one more for each further arm.
    pub const CLEAR: State = 2;

    /// The index of an arm's channel. A lone arm has the semaphore's own.
    pub fn arm_channel(&self, arm: usize) -> usize {
        arm + usize::from(self.arms.len() > 1)
    }

    /// Its state when an arm is raised below one that is not.
    pub fn irregular(&self) -> State {
        Self::CLEAR + self.arms.len() as State
    }

    /// The states at which a train stops.
    pub fn stop(&self) -> StateSet {
        let irregular = (self.arms.len() > 1).then(|| self.irregular());
        let stopping = [Self::STOP, Self::MOVING].into_iter().chain(irregular);
        stopping.filter(|_| !self.distant).collect()
    }
}

impl Describe for Semaphore {
    fn nature(&self) -> Nature<'_> {
        Nature {
            pace: Pace::of(self.seconds),
            aspects: Some(Aspects {
                stop: Some(self.stop()),
                is_distant: self.distant,
            }),
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        let rest = if self.distant { "caution" } else { "stop" };
        let arm = [rest, "moving", "clear"];
        let count = self.arms.len();
        let mut shape = Shape::default().faults(&[BrokenLinkage, Obstruct]);
        if count == 1 {
            return Arc::new(shape.channel("", arm).contact_per_state());
        }
        let raised = ["one arm", "two arms", "three arms"]
            .into_iter()
            .take(count);
        let aspects = [rest, "moving"].into_iter().chain(raised);
        let clear: Vec<_> = (Self::CLEAR..self.irregular()).collect();
        shape = shape
            .channel("", aspects.chain(["irregular"]))
            .contact_per_state()
            .contact(At, "clear", &clear);
        for number in 1..=count {
            shape = shape.channel(&format!("arm {number}"), arm);
        }
        Arc::new(shape)
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![("seconds", &mut self.seconds)]
    }

    fn validate(&self) -> Result<()> {
        let most = if self.distant { 1 } else { 3 };
        if !(1..=most).contains(&self.arms.len()) {
            return Err(Error::new(format!("`arms` has {} arms", self.arms.len()))
                .with_remedy("give from one to three, and a distant signal one"));
        }
        if self.arms.iter().any(|arm| arm.pulled_by.is_empty()) {
            return Err(Error::new("nothing pulls one of the `arms`")
                .with_remedy("write, say, Arm(pulled_by: [(\"lever\", \"reverse\")])"));
        }
        not_negative("seconds", self.seconds)
    }

    /// Three lists for each arm: what pulls it, its slots, and that its coupler is up.
    fn conditions(&self, parts: &dyn Parts) -> Result<Vec<Vec<Condition>>> {
        let mut lists = Vec::new();
        for arm in &self.arms {
            let up = |&coupler| super::fields::part_in(coupler, "up", parts);
            lists.push(resolve_all(&arm.pulled_by, parts)?);
            lists.push(resolve_all(&arm.slots, parts)?);
            lists.push(arm.coupler.iter().map(up).collect::<Result<_>>()?);
        }
        Ok(lists)
    }
}
