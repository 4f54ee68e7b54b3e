//! Things that are due at a tick.

use std::collections::BTreeSet;

use crate::Tick;

/// Keys in order of their ticks, and then of themselves, so that every run takes the same course.
#[derive(Clone, Default)]
pub(crate) struct Agenda<K>(BTreeSet<(Tick, K)>);

impl<K: Copy + Ord> Agenda<K> {
    /// Moves `key` from the tick in `due`, which its owner keeps, to `new`.
    #[inline]
    pub fn set(&mut self, key: K, due: &mut Option<Tick>, new: Option<Tick>) {
        if *due != new {
            if let Some(old) = std::mem::replace(due, new) {
                self.0.remove(&(old, key));
            }
            self.0.extend(new.map(|new| (new, key)));
        }
    }

    #[inline]
    pub fn first(&self) -> Option<Tick> {
        self.0.first().map(|&(due, _)| due)
    }

    /// Those that are due, which stay so.
    pub fn due(&self, now: Tick) -> impl Iterator<Item = K> {
        self.0
            .iter()
            .take_while(move |it| it.0 == now)
            .map(|it| it.1)
    }

    #[inline]
    pub fn pop_due(&mut self, now: Tick) -> Option<K> {
        self.first().filter(|&due| due == now)?;
        self.0.pop_first().map(|(_, key)| key)
    }
}
