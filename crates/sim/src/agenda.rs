//! A fixed set of timers, each set or not, that come due in order of time and then of number.

use relayroom_timing::Tick;

const UNSET: u32 = u32::MAX;

/// A binary heap that knows where each timer is, so that one can be moved without leaving litter.
#[derive(Clone, Debug)]
pub(crate) struct Agenda {
    heap: Vec<(Tick, u32)>,
    places: Vec<u32>,
}

impl Agenda {
    pub(crate) fn new(timers: usize) -> Self {
        Self {
            heap: Vec::new(),
            places: vec![UNSET; timers],
        }
    }

    pub(crate) fn next(&self) -> Option<Tick> {
        self.heap.first().map(|&(due, _)| due)
    }

    pub(crate) fn due(&self, timer: u32) -> Option<Tick> {
        self.heap
            .get(self.places[timer as usize] as usize)
            .map(|&(due, _)| due)
    }

    /// Every timer that is set, in no particular order.
    pub(crate) fn pending(&self) -> &[(Tick, u32)] {
        &self.heap
    }

    pub(crate) fn set(&mut self, timer: u32, due: Tick) {
        let mut place = self.places[timer as usize];
        if place == UNSET {
            place = self.heap.len() as u32;
            self.heap.push((due, timer));
        }
        self.sift(place as usize, (due, timer));
    }

    pub(crate) fn cancel(&mut self, timer: u32) {
        let place = std::mem::replace(&mut self.places[timer as usize], UNSET);
        if place != UNSET
            && let Some(last) = self.heap.pop()
            && last.1 != timer
        {
            self.sift(place as usize, last);
        }
    }

    /// Takes the first timer that is due by `now`.
    pub(crate) fn pop(&mut self, now: Tick) -> Option<u32> {
        let &(_, timer) = self.heap.first().filter(|(due, _)| *due <= now)?;
        self.cancel(timer);
        Some(timer)
    }

    /// Moves the hole at `place` to where `entry` belongs, and fills it.
    fn sift(&mut self, mut place: usize, entry: (Tick, u32)) {
        while place > 0 && entry < self.heap[(place - 1) / 2] {
            self.put(place, self.heap[(place - 1) / 2]);
            place = (place - 1) / 2;
        }
        loop {
            let mut child = 2 * place + 1;
            if child + 1 < self.heap.len() && self.heap[child + 1] < self.heap[child] {
                child += 1;
            }
            if child >= self.heap.len() || entry < self.heap[child] {
                return self.put(place, entry);
            }
            self.put(place, self.heap[child]);
            place = child;
        }
    }

    fn put(&mut self, place: usize, entry: (Tick, u32)) {
        self.heap[place] = entry;
        self.places[entry.1 as usize] = place as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timers_come_due_as_a_plain_list_says() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut agenda, mut plain) = (Agenda::new(40), [None; 40]);
        for _ in 0..5000 {
            let (timer, tick) = (random.u32(..40), random.u64(..50));
            match random.u8(..4) {
                0 => {
                    agenda.cancel(timer);
                    plain[timer as usize] = None;
                }
                1 => {
                    let first = (0..40).filter_map(|t| Some((plain[t as usize]?, t))).min();
                    let first = first
                        .filter(|&(due, _)| due <= tick)
                        .map(|(_, timer)| timer);
                    assert_eq!(agenda.pop(tick), first);
                    first.inspect(|&timer| plain[timer as usize] = None);
                }
                _ => {
                    agenda.set(timer, tick);
                    plain[timer as usize] = Some(tick);
                }
            }
            assert_eq!(agenda.due(timer), plain[timer as usize]);
        }
    }
}
