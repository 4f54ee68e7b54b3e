//! Many short lists in one allocation.

/// A list for each index from 0.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Lists<T> {
    /// Sorts entries into `count` lists by their index, keeping their order within each.
    pub fn new(count: usize, entries: impl IntoIterator<Item = (usize, T)>) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_by_key(|&(index, _)| index);
        let mut starts = vec![0; count + 1];
        for &(index, _) in &entries {
            starts[index + 1] += 1;
        }
        for index in 0..count {
            starts[index + 1] += starts[index];
        }
        let mut items: Vec<T> = entries.into_iter().map(|(_, item)| item).collect();
        items.shrink_to_fit();
        Self { starts, items }
    }

    /// The list of this index.
    #[inline]
    pub fn of(&self, index: usize) -> &[T] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}
