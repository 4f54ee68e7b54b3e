//! Travel at constant speed that can turn back.

use crate::Tick;

/// Something that moves towards a target at constant speed.
///
/// A position is measured in ticks of travel from one end, so a stroke that turns back takes
/// exactly as long to return as it has been under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stroke {
    from: Tick,
    target: Tick,
    since: Tick,
}

impl Stroke {
    /// At rest at `position`.
    pub fn resting(position: Tick) -> Self {
        Self {
            from: position,
            target: position,
            since: 0,
        }
    }

    /// Sets off for `target` from wherever it is at `now`.
    pub fn aim(&mut self, now: Tick, target: Tick) {
        *self = Self {
            from: self.position(now),
            target,
            since: now,
        };
    }

    /// Lets a span of time pass in which it stands still.
    pub fn postpone(&mut self, span: Tick) {
        self.since += span;
    }

    /// Where it is at `now`.
    pub fn position(&self, now: Tick) -> Tick {
        let covered = now
            .saturating_sub(self.since)
            .min(self.from.abs_diff(self.target));
        if self.target > self.from {
            self.from + covered
        } else {
            self.from - covered
        }
    }

    /// Where it is going, or has come to rest.
    pub fn target(&self) -> Tick {
        self.target
    }

    /// When it reaches, or reached, its target.
    pub fn arrival(&self) -> Tick {
        self.since + self.from.abs_diff(self.target)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stroke_turns_back_twice_and_stops_at_its_end() {
        let mut stroke = Stroke::resting(0);
        stroke.aim(100, 10);
        stroke.aim(107, 0);
        assert_eq!((stroke.position(109), stroke.arrival()), (5, 114));
        stroke.aim(109, 10);
        assert_eq!((stroke.position(500), stroke.arrival()), (10, 114));
    }
}
