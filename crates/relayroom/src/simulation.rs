//! A circuit at work.

use std::time::Duration;

use crate::{Circuit, Error, Result};

/// How a value is read over the coming cycle of the supplies. Where nothing alternates, it is read
/// at this instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meter {
    /// The mean.
    Dc,
    /// The r.m.s. of what is left when the mean is taken away.
    Ac,
    /// The r.m.s. of both.
    Rms,
    /// The largest magnitude.
    Peak,
}

impl Meter {
    pub(crate) fn read(
        self,
        sim: &relayroom_sim::Simulation,
        value: impl Fn(&relayroom_sim::Simulation) -> f64,
    ) -> f64 {
        use relayroom_netlist::Meter as Range;
        sim.meter(value).read(match self {
            Meter::Dc => Range::Dc,
            Meter::Ac => Range::Ac,
            Meter::Rms => Range::Rms,
            Meter::Peak => Range::Peak,
        })
    }
}

/// A circuit at one moment. Cloning it forks the run, so two futures can be compared.
///
/// ```
/// # use relayroom::{Circuit, Simulation};
/// # use std::time::Duration;
/// let circuit = Circuit::load("circuits/basics/electrical-stick.ron")?;
/// let mut sound = Simulation::settled(&circuit)?;
/// let second = Duration::from_secs(1);
/// sound.set("set", "pressed")?;
/// sound.wait(second)?;
/// sound.set("set", "released")?;
///
/// let mut faulty = sound.clone();
/// faulty.inject(r#"Break("hold")"#)?;
/// faulty.wait(second)?;
/// sound.wait(second)?;
/// assert_eq!((sound.state("K")?, faulty.state("K")?), ("up", "down"));
/// # Ok::<(), relayroom::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simulation(pub(crate) relayroom_sim::Simulation);

impl Simulation {
    /// Powers the circuit from dead and runs it until it is still. The clock then reads zero.
    pub fn settled(circuit: &Circuit) -> Result<Self> {
        relayroom_sim::Simulation::settled(&circuit.0)
            .map(Self)
            .map_err(Error::of)
    }

    /// Moves a switch, button, lever or other input. No time passes. If the locking does not allow
    /// the move, the error is [`Refused`](crate::ErrorKind::Refused).
    pub fn set(&mut self, part: &str, position: &str) -> Result<()> {
        self.0.set(part, position).map_err(Error::of)
    }

    /// Lets time pass.
    pub fn wait(&mut self, time: Duration) -> Result<()> {
        self.0.wait(time).map_err(Error::of)
    }

    /// Runs until a part is in a state, and says how long that took. If `limit` passes first, the
    /// error is [`Timeout`](crate::ErrorKind::Timeout).
    pub fn until(&mut self, part: &str, state: &str, limit: Duration) -> Result<Duration> {
        self.0.until(part, state, limit).map_err(Error::of)
    }

    /// Begins a fault, written as in a scenario: `Break("line")`.
    pub fn inject(&mut self, fault: &str) -> Result<()> {
        self.0.inject(fault).map_err(Error::of)
    }

    /// Ends a fault.
    pub fn repair(&mut self, fault: &str) -> Result<()> {
        self.0.repair(fault).map_err(Error::of)
    }

    /// Allows this many more events from now, in place of the usual 20 million. Beyond them the
    /// error is [`Limit`](crate::ErrorKind::Limit). An event is one waking of a part.
    pub fn set_event_limit(&mut self, events: u64) {
        self.0.set_event_limit(events);
    }

    /// The time since the circuit settled.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(self.0.now())
    }

    /// The state of a part such as `K`, or of one of its members such as `K.polar`.
    pub fn state(&self, part: &str) -> Result<&str> {
        self.0.state(part).map_err(Error::of)
    }

    /// A part's current, signed, in its forward direction.
    pub fn amps(&self, part: &str) -> Result<f64> {
        self.0.amps(part).map_err(Error::of)
    }

    /// How far wire `a` stands above wire `b`; 0 if nothing connects them. The poles of a battery
    /// `B` are `B+` and `B-`.
    pub fn volts(&self, a: &str, b: &str) -> Result<f64> {
        self.0.volts(a, b).map_err(Error::of)
    }

    /// As [`amps`](Self::amps), on a meter. No time passes.
    pub fn meter_amps(&self, part: &str, meter: Meter) -> Result<f64> {
        self.amps(part)?;
        Ok(meter.read(&self.0, |sim| sim.amps(part).unwrap_or(0.0)))
    }

    /// As [`volts`](Self::volts), on a meter. No time passes.
    pub fn meter_volts(&self, a: &str, b: &str, meter: Meter) -> Result<f64> {
        self.volts(a, b)?;
        Ok(meter.read(&self.0, |sim| sim.volts(a, b).unwrap_or(0.0)))
    }

    /// The name of each rule that has been broken so far, and when it first was. A broken rule
    /// does not stop the simulation.
    pub fn broken_rules(&self) -> impl Iterator<Item = (&str, Duration)> {
        let rules = &self.0.circuit().rules;
        let violations = self.0.violations().iter();
        violations.map(|broken| {
            (
                rules[broken.rule].name.as_str(),
                Duration::from_nanos(broken.at),
            )
        })
    }
}
