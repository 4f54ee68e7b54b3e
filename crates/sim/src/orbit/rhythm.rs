//! Finds the parts that change state in a rhythm, and the groups of them that keep step.

use relayroom_netlist::State;
use relayroom_timing::Tick;

/// The most changes of one part in a cycle.
const LONGEST_BAR: usize = 96;
/// How far the cycles of a rhythm may differ, as a share, and how many must then have been seen.
/// Groups that share a battery, or run on alternating current, disturb each other a little.
const EXACT: (f64, usize) = (1e-3, 2);
const ROUGH: (f64, usize) = (0.1, 8);
/// The solver cannot tell periods apart that differ by less than this share.
const SAME_PERIOD: f64 = 1e-5;
/// Two rhythms keep step if they meet again within this many cycles of the slower.
const MOST_CYCLES: usize = 8;
/// A cycle has at least this many phases, but none need be shorter than a millisecond.
const LEAST_PHASES: u64 = 32;
const LEAST_DWELL: Tick = 1_000_000;

/// A change of state.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beat {
    pub at: Tick,
    /// The index of its channel.
    pub source: u32,
    pub state: State,
}

/// Rhythms that keep step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    /// The source that marks its cycles, and how often it changes in one.
    pub leader: u32,
    pub beats: usize,
    pub period: Tick,
    /// The leader's last change.
    pub last: Tick,
    /// The briefest state of any part that has a rhythm.
    dwell: Tick,
}

impl Group {
    pub fn is_like(&self, other: &Group) -> bool {
        (self.leader, self.beats) == (other.leader, other.beats)
    }

    /// Into how many phases its cycle is cut. Each is no longer than the briefest state, so two
    /// states that can ever overlap do so throughout some phase.
    pub fn phases(&self) -> u64 {
        self.period.div_ceil(self.dwell).max(LEAST_PHASES)
    }

    /// Takes in a faster rhythm, if that would slip by less than a phase within `wanted`.
    fn admit(&mut self, other: &Group, wanted: Tick) -> bool {
        let slip = other.period as f64 / (other.phases() as f64 * wanted as f64);
        let cycles = (1..=MOST_CYCLES).find(|&cycles| {
            let ratio = (cycles as f64 * self.period as f64) / other.period as f64;
            (ratio - ratio.round()).abs() <= ratio * slip.clamp(SAME_PERIOD, EXACT.0)
        });
        if let Some(cycles) = cycles {
            self.beats *= cycles;
            self.period *= cycles as Tick;
        }
        cycles.is_some()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Rhythms {
    /// The last time that anything changed out of rhythm.
    pub since: Tick,
    /// The slowest first.
    pub groups: Vec<Group>,
    /// No rhythm is rough.
    pub is_exact: bool,
    /// Each source that has a rhythm, in order, with the index of its group.
    pub members: Vec<(u32, usize)>,
}

impl Rhythms {
    /// The rhythms that go on at `now`. Those in one group keep step for `wanted` at least.
    pub fn find(beats: &[Beat], now: Tick, wanted: Tick) -> Rhythms {
        let mut beats = beats.to_vec();
        beats.sort_by_key(|beat| beat.source);
        let (mut found, mut all) = (Rhythms::default(), Vec::new());
        found.is_exact = true;
        for beats in beats.chunk_by(|a, b| a.source == b.source) {
            let last = beats[beats.len() - 1].at;
            let [exact, rough] = [EXACT, ROUGH].map(|rule| rhythm(beats, now, rule));
            // A rough rhythm may be exact for a few cycles by chance.
            let is_exact = exact.is_some_and(|(_, began)| {
                rough.is_none_or(|(_, earlier)| last - earlier <= 2 * (last - began))
            });
            let Some((group, began)) = (if is_exact { exact } else { rough }) else {
                found.since = found.since.max(last);
                continue;
            };
            found.since = found.since.max(began);
            found.is_exact &= is_exact;
            all.push(group);
        }
        // The leader must not depend on the last digits of the periods.
        all.sort_by_key(|it| (-(20.0 * (it.period as f64).ln()) as i64, it.leader));
        let dwell = all.iter().map(|it| it.dwell).min().unwrap_or(Tick::MAX);
        for rhythm in all.into_iter().map(|it| Group { dwell, ..it }) {
            let known = (found.groups.iter_mut()).position(|it| it.admit(&rhythm, wanted.max(1)));
            found
                .members
                .push((rhythm.leader, known.unwrap_or(found.groups.len())));
            found.groups.extend(known.is_none().then_some(rhythm));
        }
        found.members.sort_unstable();
        found
    }

    pub fn has(&self, source: u32) -> bool {
        self.members
            .binary_search_by_key(&source, |it| it.0)
            .is_ok()
    }
}

/// The rhythm that explains the most of one source's last beats, and when it set in.
fn rhythm(beats: &[Beat], now: Tick, (share, cycles): (f64, usize)) -> Option<(Group, Tick)> {
    let end = beats.len() - 1;
    let (last, mut best) = (beats[end], None::<(usize, usize)>);
    for bar in 2..=LONGEST_BAR.min(end / cycles) {
        let period = last.at - beats[end - bar].at;
        // A long bar gets no more slack than a short one, or it would swallow what is new.
        let slack = (share * period as f64 * (4.0 / bar as f64).min(1.0)) as Tick;
        let repeats = |&index: &usize| {
            let (beat, before) = (beats[index], beats[index - bar]);
            beat.state == before.state && (beat.at - before.at).abs_diff(period) <= slack
        };
        let span = bar - 1 + (bar..=end).rev().take_while(repeats).count();
        // A multiple of the true bar explains about as much, and is no better.
        if span >= cycles * bar
            && (1..=period + slack).contains(&(now - last.at).max(1))
            && best.is_none_or(|(_, known)| span > known + bar)
        {
            best = Some((bar, span));
            if span == end || span >= 2 * LONGEST_BAR {
                break;
            }
        }
    }
    let (bar, span) = best?;
    let measured = (span / bar / 2).max(1);
    let period = (last.at - beats[end - measured * bar].at) / measured as Tick;
    let first = end - span;
    let before = first.checked_sub(1).map_or(0, |index| beats[index].at);
    let dwells = beats[end - bar..].windows(2).map(|it| it[1].at - it[0].at);
    let group = Group {
        leader: last.source,
        beats: bar,
        period: period.max(1),
        last: last.at,
        dwell: dwells.filter(|&it| it > 0).min()?.max(LEAST_DWELL),
    };
    Some((group, before.max(beats[first].at.saturating_sub(period))))
}
