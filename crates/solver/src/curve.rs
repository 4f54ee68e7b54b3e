//! Exponentials: their integrals, and the moment at which a sum of them leaves a band.
//!
//! See `docs/solver.md#closed-forms` and `docs/solver.md#the-threshold-search`.

use smallvec::SmallVec;

/// `e^-x` and its repeated averages `φ1 = (1 - e^-x)/x`, `φ2 = (1 - φ1)/x`, `φ3 = (1/2 - φ2)/x`.
#[derive(Clone, Copy)]
pub(crate) struct Phi {
    pub decay: f64,
    pub one: f64,
    pub two: f64,
    pub three: f64,
}

impl Phi {
    #[inline]
    pub fn new(x: f64) -> Self {
        let (decay, one, two, three);
        if x < 0.125 {
            // The quotients cancel here, and the series Σ (-x)^k / (k + 3)! does not.
            const FACTORIALS: [f64; 9] = [
                39916800., 3628800., 362880., 40320., 5040., 720., 120., 24., 6.,
            ];
            three = FACTORIALS.iter().fold(0.0, |sum, f| 1.0 / f - x * sum);
            two = 0.5 - x * three;
            one = 1.0 - x * two;
            decay = 1.0 - x * one;
        } else {
            decay = self::decay(x);
            one = (1.0 - decay) * (1.0 / x);
            two = (1.0 - one) * (1.0 / x);
            three = (0.5 - two) * (1.0 / x);
        }
        Phi {
            decay,
            one,
            two,
            three,
        }
    }

    /// The change over `span` of a mode that starts at `speed` and whose drive grows at `ramp`.
    #[inline]
    pub fn change(&self, span: f64, speed: f64, ramp: f64) -> f64 {
        span * (speed * self.one + ramp * span * self.two)
    }
}

/// `e^-x`, cut off before the slow arithmetic of subnormal numbers.
#[inline]
pub(crate) fn decay(x: f64) -> f64 {
    if x > 80.0 { 0.0 } else { (-x).exp() }
}

/// The values that a quantity may take without anybody being told.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Band {
    pub low: f64,
    pub high: f64,
}

impl Band {
    pub const ANY: Band = Band::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NONE: Band = Band::new(f64::INFINITY, f64::NEG_INFINITY);

    pub const fn new(low: f64, high: f64) -> Band {
        Band { low, high }
    }

    pub fn contains(&self, other: Band) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn include(&mut self, value: f64) {
        (self.low, self.high) = (self.low.min(value), self.high.max(value));
    }

    pub fn excludes(&self, value: f64) -> bool {
        value < self.low || value > self.high
    }
}

/// `start + slope t + Σ size (e^(-rate t) - 1)`.
#[derive(Default)]
pub(crate) struct Curve {
    pub start: f64,
    pub slope: f64,
    /// `(size, rate)`.
    terms: SmallVec<[(f64, f64); 4]>,
}

impl Curve {
    /// Adds `weight` times a mode `z' = -rate z + drive + ramp t` that starts at `z`.
    #[inline]
    pub fn add_mode(&mut self, weight: f64, rate: f64, z: f64, drive: f64, ramp: f64) {
        self.start += weight * z;
        // A mode that does not decay is a trapped charge, which nothing drives either.
        if rate > 0.0 && weight != 0.0 {
            let slope = ramp / rate;
            self.slope += weight * slope;
            let size = weight * (z - (drive - slope) / rate);
            self.terms.push((size, rate));
        }
    }

    /// A time before which the curve stays in `band`: the moment that it leaves, unless the
    /// search ran long. `None` if it stays inside up to `horizon`.
    pub fn leaves(&self, band: Band, horizon: f64) -> Option<f64> {
        let above = self.passes(1.0, band.high, horizon);
        let below = self.passes(-1.0, band.low, above.unwrap_or(horizon));
        below.or(above)
    }

    /// As [`Curve::leaves`], for one limit: an upper one if `sign` is 1, a lower one if -1.
    pub fn passes(&self, sign: f64, limit: f64, horizon: f64) -> Option<f64> {
        let (gap, slope) = (sign * (limit - self.start), sign * self.slope);
        if gap < 0.0 {
            return Some(0.0);
        }
        // Bounding 1 - e^-x by min(x, 1) dismisses most cases without an exponential.
        let rising =
            |&(size, rate): &(f64, f64)| (-sign * size).max(0.0) * (rate * horizon).min(1.0);
        if self.terms.iter().map(rising).sum::<f64>() + slope.max(0.0) * horizon <= gap {
            return None;
        }
        if let (&[(size, rate)], 0.0) = (&self.terms[..], slope) {
            let time = -(gap / (sign * size)).ln_1p() / rate;
            return (time <= horizon).then_some(time);
        }
        // Each step goes to the root of a parabola that lies above the curve, so no crossing
        // is stepped over, and near one the steps converge as Newton's do.
        let mut time = 0.0;
        for _ in 0..64 {
            // What is left of the gap, the speed towards the limit, a bound on the second
            // derivative from here on, and the most that the curve can still rise.
            let (mut left, mut speed) = (gap - slope * time, slope);
            let (mut bend, mut reach) = (0.0, slope.max(0.0) * (horizon - time));
            for &(size, rate) in &self.terms {
                let phi = Phi::new(rate * time);
                let remaining = sign * size * phi.decay;
                left += sign * size * rate * time * phi.one;
                speed -= rate * remaining;
                bend += rate * rate * remaining.max(0.0);
                reach -= remaining.min(0.0);
            }
            if left < 0.0 {
                break;
            }
            if reach <= left {
                return None;
            }
            // Of the two forms of the root, each is taken where it does not cancel.
            let root = (speed * speed + 2.0 * bend * left).sqrt();
            let step = match (speed > 0.0, bend > 0.0) {
                (true, _) => 2.0 * left / (speed + root),
                (false, true) => (root - speed) / bend,
                (false, false) => return None,
            };
            time += step;
            if time > horizon {
                return None;
            }
            if step < 1e-10 {
                break;
            }
        }
        Some(time)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_series_meets_the_quotients() {
        let (below, above) = (Phi::new(0.125 - 1e-15), Phi::new(0.125));
        assert_relative_eq!(below.decay, above.decay, max_relative = 1e-14);
        assert_relative_eq!(below.three, above.three, max_relative = 1e-11);
    }

    #[test]
    fn a_hump_that_comes_back_is_not_missed() {
        // e^-t - e^-2t peaks at 1/4, and first reaches 0.24 where e^-t = 0.6.
        let mut hump = Curve::default();
        hump.add_mode(1.0, 1.0, 1.0, 0.0, 0.0);
        hump.add_mode(-1.0, 2.0, 1.0, 0.0, 0.0);
        let time = hump.passes(1.0, 0.24, 1e9).unwrap();
        assert_relative_eq!(time, -0.6f64.ln(), max_relative = 1e-9);
        assert_eq!(hump.passes(1.0, 0.2501, 1e9), None);
    }
}
