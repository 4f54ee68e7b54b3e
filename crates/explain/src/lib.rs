//! Says why a part stands as it does, as one would by tracing the drawing with a finger.
//!
//! [`explain`] takes a simulation and its [`History`], and gives an [`Explanation`]: for each
//! winding a [`Feed`], which holds the path of its current or the [`Way`]s that are blocked, and
//! for the part's latest change the chain of [`Cause`]s.
//!
//! ```
//! use relayroom_explain::{History, Verdict, explain};
//! # use relayroom_netlist::Circuit;
//! # use relayroom_sim::{Simulation, ticks};
//! let circuit = Circuit::parse(r#"Circuit(format: 1, title: "A lamp",
//!     parts: {"B": Battery(volts: 12, ohms: 0), "S": Switch(positions: ["on", "off"]),
//!             "L": Lamp(volts: 12, watts: 15)},
//!     paths: [[Plus("B"), At("S", "on"), Via("L"), Minus("B")]])"#)?;
//! let mut sim = Simulation::settled(&circuit)?;
//! let mut history = History::new(&mut sim);
//!
//! sim.set("S", "off")?;
//! let mut events = Vec::new();
//! sim.run_until(ticks(1.0), &mut |event| events.push(event))?;
//! history.record(&events, &sim);
//!
//! let why = explain(&sim, &history, "L")?;
//! assert_eq!(why.feeds[0].verdict, Verdict::Dead);
//! assert_eq!(why.feeds[0].blocked[0].obstacles, ["S on is open (S is off)"]);
//! assert_eq!(why.causes[0].what, r#"Set("S", "off")"#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cause;
mod explanation;
mod feed;

mod history;
mod moment;
mod search;

use relayroom_netlist::{ChannelKey, Netlist, PartKey, Result};
use relayroom_sim::{Simulation, seconds};

pub use explanation::{Cause, Explanation, Feed, Stop, Verdict, Way};
pub use history::History;

use feed::FeedTracer;
use moment::Moment;
use search::Router;

/// Explains a part, or one of its states such as `K.polar`, as `sim` stands now. `history` must
/// have been given every event so far. The only error is a name that the circuit does not have.
pub fn explain(sim: &Simulation, history: &History, name: &str) -> Result<Explanation> {
    let circuit = sim.circuit();
    let (key, channels) = subject(circuit, name)?;
    let part = &circuit.parts[key];
    let moment = Moment::of(sim);
    let trace = FeedTracer {
        sim,
        moment: &moment,
        graph: &Router::new(&moment),
        amps: sim.all_element_amps(),
    };
    let loads = part
        .elements
        .iter()
        .filter(|&&element| circuit.contact(element).is_none());
    let state = |channel| {
        (
            circuit.channel_name(channel),
            circuit
                .state_name(channel, sim.state_of(channel))
                .to_owned(),
        )
    };
    let (causes, complete) = cause::chain(&moment, history, &channels);
    Ok(Explanation {
        part: part.name.clone(),
        seconds: seconds(sim.now()),
        states: part.channels().map(state).collect(),
        faults: moment
            .faults
            .iter()
            .map(|fault| circuit.fault_text(fault))
            .collect(),
        feeds: loads.map(|&element| trace.feed(element)).collect(),
        causes,
        complete,
    })
}

/// The part that a name means, and the states of it whose changes are of interest.
fn subject(circuit: &Netlist, name: &str) -> Result<(PartKey, Vec<ChannelKey>)> {
    match circuit.part(name) {
        Ok(part) => Ok((part, circuit.parts[part].channels().collect())),
        Err(error) => {
            let channel = circuit.channel(name).map_err(|_| error)?;
            Ok((circuit.channels[channel].part, vec![channel]))
        }
    }
}
