//! Where a train is on the layout, and how far it is from the next thing that happens to it.

use std::hash::Hash;

use relayroom_netlist::railway::{Layout, PieceEnd};
use relayroom_netlist::{PartKey, State};
use relayroom_timing::{Tick, seconds};

use crate::plan::Timer;
use crate::state_vector::StateVector;

/// Places closer than this, in metres, are one. It is more than any train covers in a tick.
pub(super) const HAIR: f64 = 1e-5;

/// A train's states, in the order of its channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Away,
    Running,
    Waiting,
    Stopped,
    Derailed,
    Collided,
}

/// A piece of track under a train, and the ends by which the train passes over it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Span {
    pub piece: usize,
    pub entry: usize,
    pub exit: usize,
    /// These are points that the train has trailed.
    pub forced: bool,
}

impl Span {
    /// The way over a piece from one of its ends, with any blades in the state `lie`.
    pub fn through(PieceEnd { piece, end: entry }: PieceEnd, lie: State) -> Span {
        let exit = if entry > 0 {
            0
        } else {
            1 + usize::from(lie == 1)
        };
        Span {
            piece,
            entry,
            exit,
            forced: false,
        }
    }

    /// 1 for plain line or the normal leg of points, 2 for the reverse leg.
    pub fn leg(&self) -> usize {
        self.entry.max(self.exit)
    }

    fn metres(&self, layout: &Layout) -> f64 {
        layout.pieces[self.piece].metres
    }
}

/// A train.
#[derive(Clone, Debug)]
pub(super) struct Run {
    pub train: PartKey,
    pub timer: Timer,
    pub metres: f64,
    pub speed: f64,
    pub status: Status,
    /// From its tail to its head.
    pub spans: Vec<Span>,
    /// The open end at which it stands, if it has not yet come in.
    pub outside: Option<PieceEnd>,
    /// How far its head is into the last span. It goes past the span's end as the train leaves.
    pub head: f64,
    /// It is to pass the next signal at stop.
    pub overrun: bool,
    pub since: Tick,
}

impl Run {
    /// Moves it on to `now`.
    pub fn advance(&mut self, now: Tick) {
        self.head += self.velocity() * seconds(now - self.since);
        self.since = now;
    }

    fn velocity(&self) -> f64 {
        if self.status == Status::Running {
            self.speed
        } else {
            0.0
        }
    }

    /// How far its head is past the start of the span of this index.
    fn head_beyond(&self, index: usize, layout: &Layout) -> f64 {
        let between = &self.spans[index..self.spans.len() - 1];
        self.head + between.iter().map(|span| span.metres(layout)).sum::<f64>()
    }

    /// How far its tail must go to clear the first span.
    pub fn tail_to_go(&self, layout: &Layout) -> Option<f64> {
        Some(self.spans.first()?.metres(layout) + self.metres - self.head_beyond(0, layout))
    }

    /// The end that its head is making for and the way there, unless it is an open end.
    pub fn head_to_go(&self, layout: &Layout) -> Option<(PieceEnd, f64)> {
        let span = self.spans.last()?;
        let end = PieceEnd {
            piece: span.piece,
            end: span.exit,
        };
        let joint = layout.joint_at(end);
        (joint.buffer || joint.ends.len() > 1).then(|| (end, span.metres(layout) - self.head))
    }

    /// Makes its tail its head.
    pub fn turn_back(&mut self, layout: &Layout) {
        self.head = self.tail_to_go(layout).unwrap_or(0.0);
        self.spans.reverse();
        for span in &mut self.spans {
            (span.entry, span.exit) = (span.exit, span.entry);
        }
    }

    /// Its two ends and its velocity, measured along a span's piece from that piece's first end.
    fn along(&self, index: usize, layout: &Layout) -> (f64, f64, f64) {
        let (span, head) = (self.spans[index], self.head_beyond(index, layout));
        if span.entry == 0 {
            (head - self.metres, head, self.velocity())
        } else {
            let head = span.metres(layout) - head;
            (head, head + self.metres, -self.velocity())
        }
    }

    /// The time until it hits a train with which it shares a piece; 0 if it has.
    pub fn seconds_to_hit(&self, other: &Run, layout: &Layout) -> Option<f64> {
        let shared = self.spans.iter().enumerate().filter_map(|(index, span)| {
            let theirs = other
                .spans
                .iter()
                .position(|their| their.piece == span.piece)?;
            if span.leg() != other.spans[theirs].leg() {
                return Some(0.0);
            }
            let (mine, theirs) = (self.along(index, layout), other.along(theirs, layout));
            let (first, second) = if mine.0 < theirs.0 {
                (mine, theirs)
            } else {
                (theirs, mine)
            };
            let (gap, closing) = (second.0 - first.1, first.2 - second.2);
            if gap < -HAIR || (gap < HAIR && closing > 0.0) {
                return Some(0.0);
            }
            (closing > 0.0).then(|| gap / closing)
        });
        shared.min_by(f64::total_cmp)
    }

    /// Where its head is at `now`, in seconds of running.
    pub fn progress(&self, now: Tick) -> f64 {
        (self.head + self.velocity() * seconds(now - self.since)) / self.speed
    }

    pub fn record(&self, vector: &mut StateVector) {
        // A running train's place shows in its timer.
        let standing = (self.status != Status::Running).then_some(self.head.round() as i64);
        (&self.spans, self.outside, self.overrun, standing).hash(vector);
    }
}
