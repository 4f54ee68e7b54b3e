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
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[derive(Clone, Debug)]
    enum Step {
        Set(u32, Tick),
        Cancel(u32),
        Pop(Tick),
    }

    fn step() -> impl Strategy<Value = Step> {
        prop_oneof![
            2 => (0..40_u32, 0..50_u64).prop_map(|(timer, due)| Step::Set(timer, due)),
            1 => (0..40_u32).prop_map(Step::Cancel),
            1 => (0..50_u64).prop_map(Step::Pop),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 16,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            max_shrink_iters: 10_000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn timers_come_due_as_a_plain_list_says(steps in prop::collection::vec(step(), 0..1000)) {
            let (mut agenda, mut plain) = (Agenda::new(40), [None; 40]);
            for step in steps {
                match step {
                    Step::Set(timer, due) => {
                        agenda.set(timer, due);
                        plain[timer as usize] = Some(due);
                    }
                    Step::Cancel(timer) => {
                        agenda.cancel(timer);
                        plain[timer as usize] = None;
                    }
                    Step::Pop(now) => {
                        let first = (0..40).filter_map(|t| Some((plain[t as usize]?, t))).min();
                        let first = first.filter(|&(due, _)| due <= now).map(|(_, timer)| timer);
                        prop_assert_eq!(agenda.pop(now), first);
                        first.inspect(|&timer| plain[timer as usize] = None);
                    }
                }
                prop_assert!((0..40).all(|timer| agenda.due(timer) == plain[timer as usize]));
            }
        }
    }
}
