//! Disjoint sets of small integers.

/// Numbers from 0, gathered into sets by [`join`](Self::join).
///
/// A set is known by its least member, so that no result depends on the order of the joins.
#[derive(Clone, Debug, Default)]
pub struct Sets(Vec<u32>);

impl Sets {
    /// Each of `count` numbers in a set of its own.
    pub fn new(count: usize) -> Sets {
        Sets((0..count as u32).collect())
    }

    /// As [`new`](Self::new), in the memory that it already has.
    pub fn reset(&mut self, count: usize) {
        self.0.clear();
        self.0.extend(0..count as u32);
    }

    /// The least number in the set of `item`.
    #[inline]
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    /// Makes one set of the two that hold `a` and `b`.
    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
    }

    /// The number of each item's set, counted from 0 without gaps, and how many sets there are.
    pub fn numbered(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        // An item's parent is less than it, so has its number by now.
        for item in 0..self.0.len() {
            let parent = self.0[item] as usize;
            self.0[item] = if parent == item {
                count
            } else {
                self.0[parent]
            };
            count += u32::from(parent == item);
        }
        (self.0, count as usize)
    }
}
