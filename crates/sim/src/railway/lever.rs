//! A lever's travel, from one mark on its quadrant to the next.
//!
//! A mark is an angle at which something happens: a position, the edge of a band, an electric
//! lock, or the place where the mechanical locking bites.

use std::hash::Hash;
use std::sync::Arc;

use relayroom_netlist::railway::{Hold, Lever as Values};
use relayroom_netlist::{ChannelKey, Condition, Kind, State, StateSet};
use relayroom_timing::{Tick, seconds, ticks};

use super::locking::{self, InTravel, Obstacle};
use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

/// What never changes about a lever.
#[derive(Debug)]
struct Quadrant {
    /// By angle.
    positions: Vec<(f64, State)>,
    /// In order.
    marks: Vec<f64>,
    /// The angles on either side of normal within which the locking does not act.
    slack: (f64, f64),
    seconds_per_degree: f64,
}

impl Quadrant {
    fn new(values: &Values) -> Quadrant {
        let mut positions: Vec<_> = values
            .positions
            .iter()
            .map(|&(_, angle)| angle)
            .zip(0..)
            .collect();
        positions.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (normal, (low, high)) = (values.positions[0].1, values.span());
        let angles = || positions.iter().map(|&(angle, _)| angle);
        let bite =
            |next: Option<f64>| normal + values.acts.slack() * (next.unwrap_or(normal) - normal);
        let slack = (
            bite(angles().rfind(|&angle| angle < normal)),
            bite(angles().find(|&angle| angle > normal)),
        );
        let mut marks: Vec<_> = angles()
            .chain(values.bands.iter().flat_map(|&(_, (from, to))| [from, to]))
            .chain(values.locks.iter().map(|hold| hold.at))
            .chain([slack.0, slack.1])
            .collect();
        marks.sort_by(f64::total_cmp);
        marks.dedup();
        let seconds_per_degree = values.seconds() / (high - normal).max(normal - low);
        Quadrant {
            positions,
            marks,
            slack,
            seconds_per_degree,
        }
    }

    /// The positions that the locking takes the lever to be in at an angle.
    fn stance(&self, angle: f64) -> StateSet {
        if (self.slack.0..=self.slack.1).contains(&angle) {
            return StateSet::only(0);
        }
        let below = self.positions.iter().rfind(|position| position.0 <= angle);
        let above = self.positions.iter().find(|position| position.0 >= angle);
        below
            .into_iter()
            .chain(above)
            .map(|position| position.1)
            .collect()
    }

    fn next_mark(&self, angle: f64, goal: f64) -> f64 {
        let mut marks = self.marks.iter().copied();
        let next = if goal > angle {
            marks.find(|&mark| mark > angle)
        } else {
            marks.rfind(|&mark| mark < angle)
        };
        next.unwrap_or(goal)
    }
}

/// A mark on a lever's quadrant, or the travel from one mark to the next.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// That of the mark, or of the middle of the travel.
    pub angle: f64,
    /// How long the travel takes; none for a mark.
    pub seconds: Option<f64>,
    /// The positions that the locking takes the lever to be in.
    pub stance: StateSet,
}

/// A lever's marks in order of angle, with the travel between each two.
pub fn lever_stretches(values: &Values) -> Vec<Stretch> {
    let quadrant = Quadrant::new(values);
    let at = |angle, seconds| Stretch {
        angle,
        seconds,
        stance: quadrant.stance(angle),
    };
    let onward = quadrant.marks.windows(2).flat_map(|it| {
        let seconds = (it[1] - it[0]) * quadrant.seconds_per_degree;
        [at(it[0].midpoint(it[1]), Some(seconds)), at(it[1], None)]
    });
    std::iter::once(at(quadrant.marks[0], None))
        .chain(onward)
        .collect()
}

#[derive(Clone, Debug)]
pub(crate) struct Lever {
    quadrant: Arc<Quadrant>,
    timer: Timer,
    goal: State,
    /// Where it stands, or stood at `since`.
    angle: f64,
    since: Tick,
    /// The mark that it is making for, unless it stands.
    next: Option<f64>,
    /// The way that it was going when it came to `angle`; 0 if it was at rest in a position.
    came: i8,
    /// What `came` was before it set off for `next`.
    came_before: i8,
    passed_a_lock: bool,
    /// One bit for each closed band.
    closed: u64,
}

fn values<'a>(cx: &Context<'a>) -> &'a Values {
    match &cx.part().kind {
        Kind::Lever(values) => values,
        _ => unreachable!("a lever's device is built only for a lever"),
    }
}

fn way(from: f64, to: f64) -> i8 {
    i8::from(to > from) - i8::from(to < from)
}

impl Lever {
    pub(crate) fn new(builder: &mut Builder, values: &Values) -> Self {
        builder.listen_to_conditions();
        let rows = builder.circuit.railway.rows_with(builder.key);
        rows.flat_map(|row| &row.only_if)
            .for_each(|release| builder.listen(release.channel));
        let goal = builder.part().shape.channels[0].initial;
        Self {
            quadrant: Arc::new(Quadrant::new(values)),
            timer: builder.timer(),
            goal,
            angle: values.positions[goal as usize].1,
            since: 0,
            next: None,
            came: 0,
            came_before: 0,
            passed_a_lock: false,
            closed: 0,
        }
    }

    /// The electric locks that lie where the lever is and face the way to `goal`: for each, what
    /// lifts it.
    fn locks_ahead<'a>(
        &self,
        cx: &Context<'a>,
        goal: f64,
    ) -> impl Iterator<Item = Condition> + use<'a> {
        let (values, angle) = (values(cx), self.angle);
        let onwards = way(angle, goal);
        // A lever that turns back from a lock has not passed it.
        let turning_back = self.came == -onwards;
        let faces = move |hold: &Hold| {
            let toward = hold.toward.as_deref().and_then(|name| values.angle(name));
            hold.at == angle
                && !turning_back
                && toward.is_none_or(|toward| way(angle, toward) == onwards)
        };
        let locks = values
            .locks
            .iter()
            .zip(cx.plan.circuit.railway.conditions(cx.key));
        locks
            .filter(move |(hold, _)| faces(hold))
            .flat_map(|(_, lifted)| lifted.iter().copied())
    }

    /// Why the lever, which is now at `angle`, cannot set off for `goal`.
    fn refusal(&self, cx: &Context, angle: f64, goal: f64) -> Option<Obstacle> {
        let mut stance = locking::stance(cx, cx.part().channel(0));
        let mut ahead = self.quadrant.positions.iter().filter(|&&(at, _)| {
            at != angle && way(angle, at) == way(angle, goal) && way(at, goal) != -way(angle, goal)
        });
        while let Some(&(_, to)) = if goal > angle {
            ahead.next()
        } else {
            ahead.next_back()
        } {
            if !stance.contains(to) {
                let from = stance.iter().next()?;
                if let Some(obstacle) = locking::obstacle(cx, from, to) {
                    return Some(obstacle);
                }
            }
            stance = StateSet::only(to);
        }
        let mut locks = self
            .locks_ahead(cx, goal)
            .filter(|_| self.came == 0 && self.next.is_none());
        locks
            .find(|&lifted| angle != goal && !cx.holds(lifted))
            .map(Obstacle::Needs)
    }

    /// Goes on from where it stands, as far as it can in no time.
    fn go(&mut self, cx: &mut Context) {
        let (values, channel) = (values(cx), cx.part().channel(0));
        let goal = values.positions[self.goal as usize].1;
        self.next = None;
        while self.angle != goal {
            let next = self.quadrant.next_mark(self.angle, goal);
            let between = self.angle.midpoint(next);
            let (here, there) = (
                self.quadrant.stance(self.angle),
                self.quadrant.stance(between),
            );
            let gained = StateSet(there.0 & !here.0);
            let mut legs = here.iter().zip(gained.iter());
            if legs.any(|(from, to)| locking::obstacle(cx, from, to).is_some())
                || self.locks_ahead(cx, goal).any(|lifted| !cx.holds(lifted))
            {
                return self.show(cx, self.angle, values.held());
            }
            self.passed_a_lock |= self.locks_ahead(cx, goal).next().is_some();
            self.came_before = std::mem::replace(&mut self.came, way(self.angle, goal));
            let travel = ticks((next - self.angle).abs() * self.quadrant.seconds_per_degree);
            if travel > 0 {
                (self.next, self.since) = (Some(next), cx.now());
                cx.wake_at(self.timer, cx.now() + travel);
                return self.show(cx, between, values.moving());
            }
            self.angle = next;
        }
        self.came = 0;
        cx.set_state(channel, self.goal);
        self.close_bands(cx, goal);
        locking::record(cx, None);
    }

    fn show(&mut self, cx: &mut Context, angle: f64, state: State) {
        let lever = cx.part().channel(0);
        let stance = self.quadrant.stance(angle);
        locking::record(
            cx,
            Some(InTravel {
                lever,
                stance,
                passed_a_lock: self.passed_a_lock,
            }),
        );
        cx.set_state(lever, state);
        self.close_bands(cx, angle);
    }

    fn close_bands(&mut self, cx: &mut Context, angle: f64) {
        for (index, &(_, (from, to))) in values(cx).bands.iter().enumerate() {
            let closed = (from.min(to)..=from.max(to)).contains(&angle);
            if closed != (self.closed >> index & 1 == 1) {
                self.closed ^= 1 << index;
                cx.set_contact(index, closed);
            }
        }
    }
}

impl Behaviour for Lever {
    fn start(&mut self, cx: &mut Context) {
        self.close_bands(cx, self.angle);
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.angle = self.next.unwrap_or(self.angle);
        self.go(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        if self.next.is_none() && cx.state(cx.part().channel(0)) == values(cx).held() {
            self.go(cx);
        }
    }

    fn set(&mut self, cx: &mut Context, _: usize, position: State) -> Result<(), String> {
        if position == self.goal {
            return Ok(());
        }
        let angle = self.next.map_or(self.angle, |next| {
            let turned = seconds(cx.now() - self.since) / self.quadrant.seconds_per_degree;
            self.angle
                + turned
                    .min((next - self.angle).abs())
                    .copysign(next - self.angle)
        });
        if let Some(obstacle) = self.refusal(cx, angle, values(cx).positions[position as usize].1) {
            return Err(obstacle.describe(cx));
        }
        // A lever that is sent back and on again at one tick has not left the lock that held it.
        if self.next.is_some() && angle == self.angle {
            self.came = self.came_before;
        }
        (self.angle, self.goal, self.passed_a_lock) = (angle, position, false);
        cx.cancel(self.timer);
        self.go(cx);
        Ok(())
    }

    fn record(&self, vector: &mut StateVector) {
        (
            self.goal,
            self.next.unwrap_or(self.angle).to_bits(),
            self.came,
            self.passed_a_lock && self.came != 0,
            self.next.map(|_| self.came_before),
        )
            .hash(vector);
    }
}
