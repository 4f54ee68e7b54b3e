//! Many short lists in one allocation.

/// A list for each index from 0.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self {
            starts: Vec::new(),
            items: Vec::new(),
        }
    }
}

impl<T: Copy> Lists<T> {
    /// Sorts entries into `count` lists by their index, keeping their order within each.
    pub fn new(count: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        entries
            .clone()
            .for_each(|(index, _)| starts[index + 2] += 1);
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let first = entries.clone().next();
        let mut items = first.map_or(Vec::new(), |(_, item)| {
            vec![item; starts[count + 1] as usize]
        });
        for (index, item) in entries {
            items[starts[index + 1] as usize] = item;
            starts[index + 1] += 1;
        }
        Self { starts, items }
    }

    /// The list of this index.
    #[inline]
    pub fn of(&self, index: usize) -> &[T] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}
