//! The currents and voltages that the user asked for.

use relayroom_netlist::{Circuit, ElementKey, PartKey, Result, WireKey, normalized};
use relayroom_sim::Simulation;

#[derive(Clone)]
pub struct Meter {
    /// What it measures: `K`, or `a to b`.
    pub name: String,
    place: Place,
    range: Option<crate::Meter>,
}

#[derive(Clone, Copy)]
enum Place {
    Through(PartKey, Option<ElementKey>),
    Between(WireKey, WireKey),
}

impl Meter {
    /// An ammeter for each of `parts`, and then a voltmeter for each pair of `wires`.
    pub fn all(
        circuit: &Circuit,
        parts: &[String],
        wires: &[[String; 2]],
        range: Option<crate::Meter>,
    ) -> Result<Vec<Self>> {
        let ammeters = parts.iter().map(|name| {
            let (part, element) = circuit.meter(name)?;
            Ok(Self {
                name: normalized(name).into(),
                place: Place::Through(part, element),
                range,
            })
        });
        let voltmeters = wires.iter().map(|[a, b]| {
            let place = Place::Between(circuit.wire(a)?, circuit.wire(b)?);
            Ok(Self {
                name: normalized(&format!("{a} to {b}")).into(),
                place,
                range,
            })
        });
        ammeters.chain(voltmeters).collect()
    }

    pub fn unit(&self) -> &'static str {
        match self.place {
            Place::Through(..) => "A",
            Place::Between(..) => "V",
        }
    }

    /// A voltmeter between wires that nothing connects reads 0, as a real one does.
    pub fn read(&self, sim: &Simulation) -> f64 {
        let value = |sim: &Simulation| match self.place {
            Place::Through(part, element) => sim.amps_of(part, element),
            Place::Between(a, b) => sim.volts_between(a, b).unwrap_or(0.0),
        };
        self.range
            .map_or_else(|| value(sim), |range| range.read(sim, value))
    }

    /// The reading for a file: seven figures, which is more than the solver promises, and no -0.
    pub fn sample(&self, sim: &Simulation) -> f32 {
        self.read(sim) as f32 + 0.0
    }
}
