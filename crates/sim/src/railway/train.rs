//! Trains: their orders, and what they do at signals, points, buffers and one another.

use relayroom_netlist::railway::{Layout, PieceEnd, Section, Start, Train as Values};
use relayroom_netlist::{ChannelKey, FaultKind, PartKey, State, quoted};
use relayroom_timing::ticks;

use super::run::{HAIR, Run, Span, Status};
use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::simulation::Simulation;

/// A handle on one of the railway's runs.
#[derive(Clone, Debug)]
pub(crate) struct Train {
    timer: Timer,
    /// Its place among the runs.
    index: usize,
}

impl Train {
    pub(crate) fn new(builder: &mut Builder) -> Self {
        let layout = &builder.circuit.railway.layout;
        let signals = layout.posts.iter().map(|post| post.stop.channel);
        for channel in signals.chain(layout.pieces.iter().filter_map(|piece| piece.blades)) {
            builder.listen(channel);
        }
        Self {
            timer: builder.timer(),
            index: 0,
        }
    }

    /// Brings every train up to now, lets `act` at them, and works out what follows.
    fn with_traffic<T>(&self, cx: &mut Context, act: impl FnOnce(&mut Traffic, usize) -> T) -> T {
        let mut runs = std::mem::take(&mut cx.world.railway.runs);
        runs.iter_mut().for_each(|run| run.advance(cx.now()));
        let layout = &cx.plan.circuit.railway.layout;
        let mut traffic = Traffic { cx, layout, runs };
        let result = act(&mut traffic, self.index);
        traffic.carry_on();
        traffic.cx.world.railway.runs = traffic.runs;
        result
    }
}

impl Behaviour for Train {
    fn start(&mut self, cx: &mut Context) {
        let Some(values) = cx.part().kind.nature().train else {
            return;
        };
        self.index = cx.world.railway.runs.len();
        cx.world.railway.runs.push(Run {
            train: cx.key,
            timer: self.timer,
            metres: values.metres,
            speed: values.metres_per_second,
            status: Status::Away,
            spans: Vec::new(),
            outside: None,
            head: 0.0,
            overrun: false,
            since: cx.now(),
        });
    }

    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.with_traffic(cx, |_, _| {});
    }

    fn told(&mut self, cx: &mut Context, channel: ChannelKey, state: State) {
        let (run, layout) = (
            &cx.world.railway.runs[self.index],
            &cx.plan.circuit.railway.layout,
        );
        let split = |span: &Span| {
            layout.pieces[span.piece].blades == Some(channel)
                && !span.forced
                && span.leg() != usize::from(state) + 1
        };
        if run.status < Status::Derailed && run.spans.iter().any(split) {
            self.with_traffic(cx, |traffic, index| {
                traffic.runs[index].status = Status::Derailed
            });
        } else if run.status == Status::Waiting {
            self.with_traffic(cx, |_, _| {});
        }
    }

    fn set(&mut self, cx: &mut Context, _: usize, order: State) -> Result<(), String> {
        self.with_traffic(cx, |traffic, index| traffic.order(index, order.into()))
    }
}

impl Simulation {
    /// The pieces under a train from its tail to its head: for each, the end by which the train
    /// entered it, and the index of the end by which it will leave.
    pub fn pieces_under(&self, train: PartKey) -> Vec<(PieceEnd, usize)> {
        let runs = self
            .world
            .railway
            .runs
            .iter()
            .filter(|run| run.train == train);
        let entry = |it: &Span| PieceEnd {
            piece: it.piece,
            end: it.entry,
        };
        runs.flat_map(|run| &run.spans)
            .map(|it| (entry(it), it.exit))
            .collect()
    }

    /// The places with a signal that lie within `metres` of a train's head, over the points as they
    /// lie, the nearest first. Each is the end by which the train would enter a piece.
    pub fn signals_ahead(&self, train: ChannelKey, metres: f64) -> Vec<PieceEnd> {
        let (circuit, mut found) = (self.circuit(), Vec::new());
        let (layout, train) = (&circuit.railway.layout, circuit.channels[train].part);
        let mut runs = self.world.railway.runs.iter();
        let Some(mut run) = runs.find(|run| run.train == train).cloned() else {
            return found;
        };
        run.advance(self.world.solver.now());
        let (mut next, mut distance) = match run.head_to_go(layout) {
            Some((end, left)) => (layout.beyond(end), left),
            None => (run.outside, 0.0),
        };
        // A track may be a ring, but then no piece is entered more than once from each end.
        for _ in 0..3 * layout.pieces.len() {
            let Some(entry) = next.filter(|_| distance < metres + HAIR) else {
                break;
            };
            if layout.posts_into(entry).next().is_some() && !found.contains(&entry) {
                found.push(entry);
            }
            let piece = &layout.pieces[entry.piece];
            let lie = piece.blades.map_or(0, |blades| self.state_of(blades));
            let end = Span::through(entry, lie).exit;
            next = layout.beyond(PieceEnd { end, ..entry });
            distance += piece.metres;
        }
        found
    }
}

/// All the trains, while one of them is awake.
struct Traffic<'a, 'b> {
    cx: &'a mut Context<'b>,
    layout: &'b Layout,
    runs: Vec<Run>,
}

impl Traffic<'_, '_> {
    fn order(&mut self, index: usize, order: usize) -> Result<(), String> {
        let run = &mut self.runs[index];
        match (Values::ORDERS.get(order).copied(), run.status) {
            (Some("away"), _) => self.take_off(index),
            (None, Status::Away) => {
                let start = self.layout.starts[&run.train][order - Values::ORDERS.len()];
                return self.put_on(index, start);
            }
            (None, _) => return Err("it is on the track already".into()),
            (_, Status::Away) => return Err("it is not on the track".into()),
            (_, Status::Derailed | Status::Collided) => return Err("it is wrecked".into()),
            (Some("turn back"), _) if run.spans.is_empty() => self.take_off(index),
            (Some(order), _) => {
                run.status = if order == "stop" {
                    Status::Stopped
                } else {
                    Status::Running
                };
                run.overrun = order == "overrun";
                if order == "turn back" {
                    run.turn_back(self.layout);
                }
            }
        }
        Ok(())
    }

    fn take_off(&mut self, index: usize) {
        let run = &mut self.runs[index];
        (run.status, run.outside, run.overrun, run.head) = (Status::Away, None, false, 0.0);
        while let Some(span) = self.runs[index].spans.pop() {
            self.count_trains(span.piece);
        }
    }

    fn put_on(&mut self, index: usize, start: Start) -> Result<(), String> {
        let mut run = self.runs[index].clone();
        match start {
            Start::From(end) => run.spans.push(self.way_through(end).0),
            Start::At { head, behind } => self.lay_out(&mut run, head, behind)?,
        }
        let outside = match start {
            Start::From(end) => Some(end),
            Start::At { .. } => None,
        };
        let in_the_way = |other: &&Run| {
            run.seconds_to_hit(other, self.layout) == Some(0.0)
                || (outside.is_some() && other.outside == outside)
        };
        if let Some(other) = self.runs.iter().find(in_the_way) {
            return Err(format!(
                "{} is in the way",
                quoted(&self.cx.plan.circuit.parts[other.train].name)
            ));
        }
        (run.status, run.outside) = (Status::Stopped, outside);
        if outside.is_some() {
            run.status = Status::Running;
            run.spans.clear();
        }
        self.runs[index] = run;
        for span in 0..self.runs[index].spans.len() {
            self.count_trains(self.runs[index].spans[span].piece);
        }
        Ok(())
    }

    /// Stretches a train back from its head, over the points as they lie.
    fn lay_out(&self, run: &mut Run, head: PieceEnd, behind: usize) -> Result<(), String> {
        let (mut span, mut sound) = self.way_through(head);
        sound &= span.exit == behind;
        let mut left = run.metres;
        loop {
            if !sound || run.spans.iter().any(|laid| laid.piece == span.piece) {
                return Err("the points do not lie so that it can stand there".into());
            }
            run.spans.insert(
                0,
                Span {
                    entry: span.exit,
                    exit: span.entry,
                    ..span
                },
            );
            left -= self.layout.pieces[span.piece].metres;
            let end = PieceEnd {
                piece: span.piece,
                end: span.exit,
            };
            match self.layout.beyond(end) {
                Some(next) if left > HAIR => (span, sound) = self.way_through(next),
                None if left > HAIR && self.layout.joint_at(end).buffer => {
                    return Err("it is too long to stand there".into());
                }
                _ => break,
            }
        }
        run.head = self.layout.pieces[head.piece].metres;
        Ok(())
    }

    /// The way over a piece from one of its ends, and whether the blades lie right for it.
    fn way_through(&self, entry: PieceEnd) -> (Span, bool) {
        let lie = self.layout.pieces[entry.piece]
            .blades
            .map_or(0, |blades| self.cx.state(blades));
        let span = Span::through(entry, lie);
        (span, span.leg() == usize::from(lie) + 1)
    }

    /// Deals with whatever each train has come to, and sets the timers for what comes next.
    fn carry_on(&mut self) {
        for index in 0..self.runs.len() {
            while self.enter_next(index) {}
            while self.runs[index]
                .tail_to_go(self.layout)
                .is_some_and(|left| left < HAIR)
            {
                let cleared = self.runs[index].spans.remove(0);
                self.count_trains(cleared.piece);
                if self.runs[index].spans.is_empty() {
                    self.take_off(index);
                }
            }
        }
        while let Some(pair) = self.collision() {
            pair.into_iter()
                .for_each(|index| self.runs[index].status = Status::Collided);
        }
        self.press_treadles();
        for run in &self.runs {
            self.cx.set_state(
                self.cx.plan.circuit.parts[run.train].channel(0),
                run.status as State,
            );
            let metres = [
                run.tail_to_go(self.layout),
                run.head_to_go(self.layout).map(|(_, left)| left),
            ];
            let others = self.runs.iter().filter(|other| other.train != run.train);
            let next = (metres
                .into_iter()
                .flatten()
                .map(|metres| metres / run.speed))
            .chain(others.filter_map(|other| run.seconds_to_hit(other, self.layout)));
            match next.min_by(f64::total_cmp) {
                Some(next) if run.status == Status::Running => {
                    self.cx
                        .wake_at(run.timer, self.cx.now() + ticks(next).max(1));
                }
                _ => self.cx.cancel(run.timer),
            }
        }
    }

    /// A treadle is down from when a train's head reaches its joint until the tail has passed.
    fn press_treadles(&mut self) {
        for &(joint, treadle) in &self.layout.treadles {
            let mut following = self.runs.iter().flat_map(|run| run.spans.iter().skip(1));
            let pressed =
                following.any(|span| self.layout.pieces[span.piece].joints[span.entry] == joint);
            let channel = self.cx.plan.circuit.parts[treadle].channel(0);
            self.cx.set_state(channel, State::from(pressed));
        }
    }

    /// Two trains that have met, and are not both known to have.
    fn collision(&self) -> Option<[usize; 2]> {
        let mut pairs =
            (0..self.runs.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        pairs.find(|pair| {
            let [first, second] = pair.map(|index| &self.runs[index]);
            (first.status != Status::Collided || second.status != Status::Collided)
                && first.seconds_to_hit(second, self.layout) == Some(0.0)
        })
    }

    /// Takes a train's head over the joint that it has come to, if it has and may. Says if it did.
    fn enter_next(&mut self, index: usize) -> bool {
        let run = &mut self.runs[index];
        if !matches!(run.status, Status::Running | Status::Waiting) {
            return false;
        }
        let next = match (run.outside, run.head_to_go(self.layout)) {
            (Some(end), _) => Some(end),
            (None, Some((end, left))) if left < HAIR => self.layout.beyond(end),
            _ => return false,
        };
        let Some(next) = next else {
            run.status = Status::Stopped;
            return false;
        };
        let at_stop = self
            .layout
            .posts_into(next)
            .any(|post| self.cx.holds(post.stop));
        if at_stop && !std::mem::take(&mut run.overrun) {
            run.status = Status::Waiting;
            return false;
        }
        let (mut span, sound) = self.way_through(next);
        span.forced = !sound && span.entry > 0 && self.force(span.piece);
        let run = &mut self.runs[index];
        run.status = if sound || span.forced {
            Status::Running
        } else {
            Status::Derailed
        };
        (run.outside, run.head) = (None, 0.0);
        run.spans.push(span);
        self.count_trains(span.piece);
        true
    }

    /// Trails a set of points, if whatever works them can give way.
    fn force(&mut self, piece: usize) -> bool {
        let circuit = &self.cx.plan.circuit;
        let Some(blades) = self.layout.pieces[piece].blades else {
            return false;
        };
        let points = circuit.channels[blades].part;
        let gives_way = circuit.parts[points]
            .shape
            .faults
            .contains(&FaultKind::Trail);
        if gives_way {
            self.cx.world.railway.forced.push(points);
            self.cx.nudge(blades);
        }
        gives_way
    }

    /// Tells the section of a piece how many trains are on it.
    fn count_trains(&mut self, piece: usize) {
        let pieces = &self.layout.pieces;
        let Some(section) = pieces[piece].section else {
            return;
        };
        let on_it = |run: &&Run| {
            run.spans
                .iter()
                .any(|span| pieces[span.piece].section == Some(section))
        };
        let count = self.runs.iter().filter(on_it).count().min(2);
        let channel = self.cx.plan.circuit.parts[section].channel(Section::TRAINS);
        self.cx.set_state(channel, count as State);
    }
}
