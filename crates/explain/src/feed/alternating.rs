//! An alternating current is zero at every round time, so it is judged over a whole cycle.

use relayroom_netlist::ElementKey;

use super::FeedTracer;
use crate::explanation::{Feed, Verdict};
use relayroom_netlist::graph::{Class, Hop, Link};

impl FeedTracer<'_> {
    /// The element's circuit with r.m.s. currents, if an alternating supply feeds it and nothing
    /// moves in the coming cycle.
    pub(super) fn over_a_cycle(&self, key: ElementKey) -> Option<Feed> {
        let (graph, load) = (self.graph, key.index());

        let closed = |hop: Hop| graph.conducts(hop, self.moment).then(|| graph.cost(hop));
        graph
            .feed(load, closed, |hop| graph.is_source(hop))
            .filter(|hops| self.alternates(hops[0]))?;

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

        // The path is traced at the crest of the half cycle in which the supply drives forwards.
        samples.sort_by(|a, b| b.0[load].abs().total_cmp(&a.0[load].abs()));
        samples.iter().find_map(|(amps, sim)| {
            let amps = rms
                .iter()
                .zip(amps)
                .map(|(rms, now)| rms.copysign(*now))
                .collect();
            let mut feed = FeedTracer { sim, amps, ..*self }.instant(key);
            feed.summary += " (alternating, r.m.s.)";
            (feed.verdict != Verdict::Stored).then_some(feed)
        })
    }

    fn alternates(&self, hop: Hop) -> bool {
        match self.graph.edges[hop.0].link {
            Link::Supply(part) => self.moment.circuit.parts[part].kind.hertz().is_some(),
            Link::Element(_) => self.graph.edges[hop.0].class == Class::Source,
            _ => false,
        }
    }
}
