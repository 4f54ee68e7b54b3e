//! A flux or a heat that crosses two thresholds: when it may, when it must, and how soon it can.

use super::Builder;
use crate::aig::Lit;
use crate::network::{Case, Feed};
use crate::range::Range;

/// A drive is sure to cross a threshold only if it is beyond it by this share.
const MARGIN: f64 = 0.03;
/// A level is full when it has come this share of the way from the threshold to its drive.
const FULL: f64 = 0.95;
/// Every delay is allowed to be wrong by this share, for rounding.
const ROUNDING: f64 = 0.005;

/// It is on from when a level has risen to `on` until it has fallen to `off`.
#[derive(Clone, Copy)]
pub(super) struct Thresholds {
    pub on: Range,
    pub off: Range,
    /// It may notice a crossing this much later.
    pub lateness: f64,
}

/// The time in which a level goes from `from` to `to`, when it makes for `drive`.
fn rise(lag: f64, from: f64, to: f64, drive: f64) -> f64 {
    match lag == 0.0 || from >= to {
        true => 0.0,
        false => lag * ((drive - from) / (drive - to)).ln(),
    }
}

/// Cases as one.
fn joined<'a>(cases: impl Iterator<Item = &'a Case> + Clone) -> (Vec<Lit>, Range, Range) {
    let guards = cases.clone().map(|it| it.guard).collect();
    let drive = Range::over(cases.clone().map(|it| it.drive));
    (guards, drive, Range::over(cases.map(|it| it.lag)))
}

impl Builder<'_> {
    /// Makes `goal` hold in time while a level is surely driven beyond `threshold`. While `goal` holds
    /// the level is above `other`. Gives levels that it surely has reached later on, and that it has.
    fn force(
        &mut self,
        feed: &Feed,
        (threshold, other): (f64, f64),
        lateness: f64,
        goal: Lit,
    ) -> Vec<(f64, Lit)> {
        let is_sure = |it: &&Case| it.drive.low > threshold + MARGIN * threshold.abs();
        let seconds = |drive: Range, lag: Range, to: f64| {
            rise(lag.high, feed.bound.low, to, drive.low) * (1.0 + ROUNDING) + lateness
        };
        let sure = feed.cases.iter().filter(is_sure);
        let (guards, drive, lag) = joined(sure.clone());
        if guards.is_empty() && feed.regimes.is_empty() {
            return Vec::new();
        }
        let (guard, slowest) = (self.aig().any(guards), seconds(drive, lag, threshold));
        self.must(guard, slowest, goal);
        // An open circuit, say, is much quicker than a short.
        let own = |it: &Case| seconds(it.drive, it.lag, threshold);
        let quickest = sure.clone().map(own).fold(f64::INFINITY, f64::min);
        let quick = joined(sure.clone().filter(|it| own(it) <= 1.5 * quickest));
        if 1.5 * seconds(quick.1, quick.2, threshold) < slowest {
            let guard = self.aig().any(quick.0);
            self.must(guard, seconds(quick.1, quick.2, threshold), goal);
        }
        let known: Vec<_> = sure.map(|it| it.guard).collect();
        for regime in &feed.regimes {
            let (guards, drive, lag) = joined(regime.cases.iter().filter(is_sure));
            if guards.iter().any(|it| !known.contains(it)) {
                let any = self.aig().any(guards);
                let guard = self.aig().and(regime.guard, any);
                self.must_keep(guard, regime.after + seconds(drive, lag, threshold), goal);
            }
        }
        if known.is_empty() || lateness > 0.0 {
            return Vec::new();
        }
        let full = threshold + FULL * (drive.low - threshold);
        let (half, is_on) = (other.midpoint(drive.low), self.aig().and(guard, goal));
        let to_half = rise(lag.high, other, half, drive.low) * (1.0 + ROUNDING);
        vec![
            (full, self.held(guard, seconds(drive, lag, full))),
            (half, self.held(is_on, to_half)),
        ]
    }

    /// That a level may rise to `threshold` in the step. Each of `marks` is a level that it had not
    /// exceeded when a literal last held.
    fn may_reach(
        &mut self,
        feed: &Feed,
        threshold: f64,
        lateness: f64,
        marks: Vec<(f64, Lit)>,
    ) -> Lit {
        let can = feed
            .cases
            .iter()
            .filter(|it| it.drive.high >= threshold - 1e-6 * threshold.abs());
        let may = self.aig().any(can.map(|it| it.guard));
        if lateness > 0.0 && may != Lit::FALSE {
            return !self.held(!may, lateness);
        }
        let mut all = vec![may];
        for (from, last) in marks.into_iter().filter(|_| may != Lit::FALSE) {
            let (_, drive, lag) = joined(feed.cases.iter().filter(|it| it.drive.high > from));
            let least = rise(lag.low, from, threshold, drive.high) * (1.0 - ROUNDING);
            all.push(self.since(last, least));
        }
        self.aig().all(all)
    }

    /// A latch that follows a level. While `unknown` it may be anything.
    pub(super) fn level(&mut self, feed: &Feed, at: Thresholds, start: bool, unknown: Lit) -> Lit {
        let Thresholds { on, off, lateness } = at;
        if !start && feed.bound.high < on.low * (1.0 - 1e-6) {
            return Lit::FALSE;
        }
        let (latch, falling) = (self.latch(start), feed.clone().map(|it| -it, |it| it));
        let mut highs = self.force(feed, (on.high, off.low), lateness, latch);
        let mut lows = self.force(&falling, (-off.low, -on.high), lateness, !latch);
        // It has come from the other threshold, at least, since it last changed.
        lows.push((-off.high, self.aig().and(latch, !unknown)));
        highs.push((on.low, self.aig().and(!latch, !unknown)));
        let [lows, highs] =
            [lows, highs].map(|it| it.into_iter().map(|it| (-it.0, it.1)).collect());
        let may_set = self.may_reach(feed, on.low, lateness, lows);
        let may_clear = self.may_reach(&falling, -off.high, lateness, highs);
        let ways = [(!latch, may_set), (latch, may_clear)].map(|it| self.aig().and(it.0, it.1));
        let own = self.behaviour();
        let forced = own
            .musts
            .iter()
            .filter(|it| it.effect.node() == latch.node());
        (own.to_and_fro).push(
            forced
                .map(|it| !it.guard)
                .chain(ways)
                .chain([feed.is_live])
                .collect(),
        );
        let [may_set, may_clear] = [may_set, may_clear].map(|it| self.aig().or(it, unknown));
        self.allow(latch, may_set, may_clear);
        self.model.levels.insert(latch.node());
        let lags = feed.cases.iter().map(|it| it.lag.high);
        let lags = lags.chain(feed.regimes.iter().map(|it| it.after / 4.0));
        self.model.slowest = lags
            .filter(|it| it.is_finite())
            .fold(self.model.slowest, f64::max);
        if !feed.bound.is_finite() {
            self.behaviour().unbounded = Some("its current could not be bounded");
        }
        latch
    }

    /// The same for a level of either sign: one latch for forwards, and one for backwards.
    pub(super) fn either_way(
        &mut self,
        feed: &Feed,
        at: Thresholds,
        start: f64,
        unknown: Lit,
    ) -> [Lit; 2] {
        let forward = self.level(feed, at, start > 0.0, unknown);
        let backward = self.level(
            &feed.clone().map(|it| -it, |it| it),
            at,
            start < 0.0,
            unknown,
        );
        self.always(forward, !backward);
        [forward, backward]
    }
}
