//! The time axis. Relays work in milliseconds and points in tens of seconds, so a long wait in
//! which nothing changes is shortened, and all the rest shares one scale.

use crate::text::decimal;

/// A stretch of time that is drawn evenly.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub from: f64,
    pub to: f64,
    pub left: f64,
    pub right: f64,
    pub shortened: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub pieces: Vec<Piece>,
    pub width: f64,
    /// Width of a second, outside the shortened waits.
    scale: f64,
}

impl Axis {
    /// Spreads `moments` (at least two, ascending) over `width`. A shortened wait takes at least
    /// `least_wait`.
    pub fn fit(moments: &[f64], width: f64, least_wait: f64) -> Self {
        let mut gaps: Vec<f64> = moments.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        let longest = longest_kept(&gaps, width, least_wait);
        let scale = width / gaps.iter().map(|gap| gap.min(longest)).sum::<f64>();
        let mut pieces: Vec<Piece> = Vec::new();
        let mut left = 0.0;
        for pair in moments.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let shortened = to - from > longest;
            let right = left + (to - from).min(longest) * scale;
            match pieces.last_mut() {
                Some(last) if !last.shortened && !shortened => (last.to, last.right) = (to, right),
                _ => pieces.push(Piece {
                    from,
                    to,
                    left,
                    right,
                    shortened,
                }),
            }
            left = right;
        }
        Self {
            pieces,
            width,
            scale,
        }
    }

    pub fn x(&self, time: f64) -> f64 {
        let index = self.pieces.partition_point(|piece| piece.to < time);
        self.pieces.get(index).map_or(self.width, |piece| {
            let share = ((time - piece.from) / (piece.to - piece.from)).max(0.0);
            piece.left + share * (piece.right - piece.left)
        })
    }

    /// Round times at least `spacing` apart on each even stretch, with their x. A stretch too
    /// short to hold one is marked at its start.
    pub fn ticks(&self, spacing: f64) -> Vec<(f64, String)> {
        let least = spacing / self.scale;
        let power = 10_f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|m| m * power)
            .into_iter()
            .find(|&s| s >= least);
        let step = step.unwrap_or(10.0 * power);
        let mut ticks = Vec::new();
        for piece in self.pieces.iter().filter(|piece| !piece.shortened) {
            let first = (piece.from / step - 1e-9).ceil() as i64;
            let last = (piece.to / step + 1e-9).floor() as i64;
            if first > last {
                ticks.push((piece.left, decimal(piece.from, 3)));
            }
            let times = (first..=last).map(|count| count as f64 * step);
            ticks.extend(times.map(|time| (self.x(time), decimal(time, 9))));
        }
        ticks
    }
}

/// The longest gap, in seconds, that is drawn to scale. `gaps` ascend.
fn longest_kept(gaps: &[f64], width: f64, least_wait: f64) -> f64 {
    // Enlarging stops once the middling gap is plain to see.
    let enough = width / 40.0 / gaps[gaps.len() / 2];
    let total: f64 = gaps.iter().sum();
    let (mut best, mut kept) = (f64::INFINITY, total);
    for (count, pair) in (1..).zip(gaps.windows(2).rev()) {
        kept -= pair[1];
        // What is shortened must still look longer than anything that is not.
        let waits = f64::from(count);
        let free = width - waits * least_wait;
        if free < width / 4.0 {
            break;
        }
        let longest = (least_wait * kept / free).max(pair[0] * 1.25);
        if pair[1] > 2.0 * longest {
            let before = width / gaps.iter().map(|gap| gap.min(best)).sum::<f64>();
            let after = width / (kept + waits * longest);
            if before < enough && after > 1.3 * before {
                best = longest;
            }
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_wait_is_shortened_and_the_rest_keeps_one_scale() {
        let axis = Axis::fit(&[0.0, 0.1, 0.2, 0.4, 20.0, 20.1, 20.3], 1000.0, 100.0);
        let shortened: Vec<_> = axis
            .pieces
            .iter()
            .filter(|p| p.shortened)
            .map(|p| (p.from, p.to))
            .collect();
        assert_eq!(shortened, [(0.4, 20.0)]);
        assert!((axis.x(20.1) - axis.x(20.0) - axis.x(0.1)).abs() < 1e-6);
        assert!((axis.x(20.3) - 1000.0).abs() < 1e-6);
    }

    #[test]
    fn a_code_of_long_and_short_impulses_is_left_to_scale() {
        let axis = Axis::fit(&[0.0, 0.13, 0.26, 0.93, 1.06, 1.46, 1.59], 1000.0, 100.0);
        assert_eq!(axis.pieces.len(), 1);
    }
}
