//! Closed intervals of real numbers.

use std::ops::{Add, Mul, Neg};

/// Every value from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub const ZERO: Range = Range::at(0.0);
    pub const ANY: Range = Range::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const EMPTY: Range = Range::new(f64::INFINITY, f64::NEG_INFINITY);

    pub const fn new(low: f64, high: f64) -> Range {
        Range { low, high }
    }

    pub const fn at(value: f64) -> Range {
        Range::new(value, value)
    }

    pub fn around(middle: f64, radius: f64) -> Range {
        Range::new(middle - radius, middle + radius)
    }

    /// The least range that holds them all.
    pub fn over(ranges: impl IntoIterator<Item = Range>) -> Range {
        ranges.into_iter().fold(Range::EMPTY, Range::hull)
    }

    pub fn hull(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn within(self, other: Range) -> Range {
        Range::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn is_point(self) -> bool {
        self.high - self.low <= 1e-12 * self.size()
    }

    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    /// The greatest magnitude.
    pub fn size(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    pub fn end(self, is_high: bool) -> f64 {
        if is_high { self.high } else { self.low }
    }

    pub fn squared(self) -> Range {
        let least = self.low.max(-self.high).max(0.0);
        Range::new(least.powi(2), self.size().powi(2))
    }

    /// Its product with a range, where neither has negative values.
    pub fn times(self, other: Range) -> Range {
        Range::new(self.low * other.low, self.high * other.high)
    }
}

impl Add for Range {
    type Output = Range;

    fn add(self, other: Range) -> Range {
        Range::new(self.low + other.low, self.high + other.high)
    }
}

impl Neg for Range {
    type Output = Range;

    fn neg(self) -> Range {
        Range::new(-self.high, -self.low)
    }
}

impl Mul<f64> for Range {
    type Output = Range;

    /// Nothing of an endless range is nothing.
    fn mul(self, factor: f64) -> Range {
        match factor {
            0.0 => Range::ZERO,
            0.0.. => Range::new(self.low * factor, self.high * factor),
            _ => Range::new(self.high * factor, self.low * factor),
        }
    }
}
