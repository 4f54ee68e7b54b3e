//! Why a part stands as it does at one moment of a scenario.

use std::fmt::Display;

use relayroom_explain::{History, explain};
use relayroom_sim::ScenarioRun;

use crate::text::{plain, printable};
use crate::{Circuit, Error, Moment, Result, Script, Simulation, Style};

/// A part's current, or what stands in its way, and what made it move.
#[derive(Clone, Debug)]
pub struct Explanation(relayroom_explain::Explanation);

impl Circuit {
    /// Explains a part, or one of its states such as `K.polar`, as `relayroom explain` does.
    pub fn explain(&self, part: &str, script: &Script, moment: &Moment) -> Result<Explanation> {
        let scenario = script.resolve(&self.0).map_err(Error::of)?;
        let mut sim = Simulation::settled(self)?.0;
        let mut history = History::new(&mut sim);
        // A wrong name is refused before the run, not after it.
        explain(&sim, &history, part).map_err(Error::of)?;
        let run = ScenarioRun::new(sim, &scenario).keep_going();
        let sim = moment.reach(run, |events, sim| history.record(events, sim));
        let explanation = explain(&sim.map_err(Error::of)?, &history, part);
        explanation.map(Explanation).map_err(Error::of)
    }
}

impl Explanation {
    /// The open contacts and faults that keep current from the part, in words.
    pub fn obstacles(&self) -> impl Iterator<Item = &str> {
        let ways = self.0.feeds.iter().flat_map(|feed| &feed.blocked);
        ways.flat_map(|way| &way.obstacles).map(String::as_str)
    }

    /// The chain of events that led to its latest change, from the first, in words.
    pub fn causes(&self) -> impl Iterator<Item = &str> {
        self.0.causes.iter().map(|cause| cause.what.as_str())
    }

    /// For a reader. With [`Style::all`] it has every link of a long chain.
    pub fn text(&self, style: Style) -> impl Display {
        plain(move |out| {
            let text = match style.all {
                true => format!("{:#}", self.0),
                false => self.0.to_string(),
            };
            (text.lines()).try_for_each(|line| writeln!(out, "{}", printable(line)))
        })
    }

    /// One line of JSON.
    pub fn json(&self) -> impl Display {
        plain(|out| out.json(&self.0))
    }
}
