//! An alternating current is zero at every round time, so it is judged over a whole cycle.

use relayroom_netlist::ElementKey;

use super::FeedTracer;
use crate::explanation::{Feed, Verdict};
use relayroom_netlist::words::reading;

impl FeedTracer<'_> {
    /// The element's circuit with r.m.s. currents and its own mean, if alternating current reaches it and nothing
    /// moves in the coming cycle.
    pub(super) fn over_a_cycle(&self, key: ElementKey) -> Option<Feed> {
        let load = key.index();
        let part = self.moment.circuit.elements[key].part;
        self.sim.hertz_of(part)?;

        let mut samples = Vec::new();
        let is_whole =
            (self.sim).sample_cycle(|sim| samples.push((sim.all_element_amps(), sim.clone())));
        is_whole.then_some(())?;
        let squares = |element: usize| {
            samples
                .iter()
                .map(|sample| sample.0[element].powi(2))
                .sum::<f64>()
        };
        let rms: Vec<f64> = (0..self.amps.len())
            .map(|element| (squares(element) / samples.len() as f64).sqrt())
            .collect();

        let mean = samples.iter().map(|it| it.0[load]).sum::<f64>() / samples.len() as f64;

        // The path is traced at the crest of the half cycle in which the supply drives forwards.
        samples.sort_by(|a, b| b.0[load].abs().total_cmp(&a.0[load].abs()));
        samples.iter().find_map(|(amps, sim)| {
            let amps = rms
                .iter()
                .zip(amps)
                .map(|(rms, now)| rms.copysign(*now))
                .collect();
            let mut feed = FeedTracer { sim, amps, ..*self }.instant(key);
            feed.summary += &match mean.abs() < 1e-3 * rms[load] {
                true => " (alternating, r.m.s.)".to_owned(),
                false => format!(" (r.m.s.; the mean is {})", reading(mean, "A")),
            };
            (feed.verdict != Verdict::Stored).then_some(feed)
        })
    }
}
