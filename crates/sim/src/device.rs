//! The behaviour of parts.
//!
//! To add a kind: write a plain-data struct in a file of its own, with a constructor that takes a
//! [`Builder`] and an implementation of [`Behaviour`], and add it to the `devices!` list and to
//! [`Device::build`] below.

mod armature;
mod battery;
mod context;
mod heated;
mod immunity;
mod passive;
mod relay;
mod supply;
mod switch;
mod timer;
mod vane;
mod warmth;

use relayroom_netlist::{ChannelKey, Fault, Kind, State};
use relayroom_solver::{Probe, Solver};
use relayroom_timing::Tick;

pub use armature::{REBOUNDS, surge_seconds};
pub use battery::battery_share;
pub(crate) use context::Context;
pub use heated::{DARK_SHARE, FILAMENT_SECONDS, WARMING_SECONDS};
pub use relay::relay_constants;

use crate::diagram::Switched;
use crate::error::Result;
use crate::plan::{Builder, Timer};
use crate::railway;
use crate::state_vector::StateVector;

/// How a part answers what happens to it. Every method may act through its [`Context`].
pub(crate) trait Behaviour {
    /// The dead circuit is powered: set the first watches.
    fn start(&mut self, _: &mut Context) {}

    /// The circuit has settled once: stop propping up the state in which the part was declared.
    /// Called only after [`propped`](Self::propped) has said so.
    fn unprop(&mut self, _: &mut Context) {}

    /// Whether the part holds its declared state until the rest of the circuit has settled.
    fn propped(&self) -> bool {
        false
    }

    /// The circuit has settled, and its clock reads 0.
    fn begin(&mut self, _: &mut Context) {}

    /// A battery is to run down no further.
    fn hold_charge(&mut self, _: &mut Context) {}

    /// A probe on one of its branches or cores left its band. The watch is now cleared.
    fn watched(&mut self, _: &mut Context, _: Probe) {}

    /// One of its timers came due.
    fn timer(&mut self, _: &mut Context, _: Timer) {}

    /// A channel that it [listens](Builder::listen) to took this state, at this same tick.
    fn told(&mut self, _: &mut Context, _: ChannelKey, _: State) {}

    /// The operator asks for one of the positions of the channel of this index. To refuse,
    /// change nothing and give the reason.
    fn set(&mut self, _: &mut Context, _channel: usize, _: State) -> Result<(), String> {
        Err("it is not worked by hand".into())
    }

    /// A fault in this part began or ended. A repair may come without a beginning. Faults of
    /// contacts, windings and supplies, and `Stuck`, take effect without the device's help.
    fn fault(&mut self, _: &mut Context, _: &Fault, _present: bool) {}

    /// The laws that it gives to branches as its state changes, or because of these faults of its own.
    fn switched(&self, _faults: &[&Fault]) -> Vec<Switched> {
        Vec::new()
    }

    /// From now on, keep [`Context::set_fed`] up to date.
    fn report_feed(&mut self, _: &mut Context) {}

    /// Adds whatever its future depends on beyond its channels, its timers, its flux and its charge.
    /// Studies and searches take two states for one if they are recorded alike.
    fn record(&self, _: &mut StateVector) {}

    /// Adds the levels that the solver keeps for it under alternating current.
    fn record_gauges(&self, _: &Solver, _: &mut StateVector) {}

    /// The clock jumps on while the part stands still: add the span to every moment that it keeps.
    /// Its timers are moved for it.
    fn postpone(&mut self, _span: Tick) {}

    /// Moves its [free](crate::state_vector::Level::free) level on, as the cycles left out would have.
    fn creep(&mut self, _by: f64) {}
}

macro_rules! devices {
    ($($name:ident($behaviour:ty),)*) => {
        /// The state and behaviour of one part. Keep a variant no larger than a relay, by boxing
        /// its bulky fields.
        #[derive(Clone, Debug)]
        pub(crate) enum Device {
            $($name($behaviour),)*
        }

        impl Device {
            #[inline]
            pub(crate) fn behaviour(&self) -> &dyn Behaviour {
                match self { $(Device::$name(device) => device,)* }
            }

            #[inline]
            pub(crate) fn behaviour_mut(&mut self) -> &mut dyn Behaviour {
                match self { $(Device::$name(device) => device,)* }
            }
        }
    };
}

devices! {
    Passive(passive::Passive),
    Mains(supply::Mains),
 Cells(battery::Cells),
 Zener(passive::Zener),
 Vane(vane::Vane),
    Switch(switch::Switch),
    Relay(relay::Relay),
    Heated(heated::Heated),
    Timer(timer::TimeRelay),
    PointMachine(railway::PointMachine),
    Mover(railway::Mover),
    Lever(railway::Lever),
    Key(railway::Key),
    TimeRelease(railway::TimeRelease),
    Section(railway::Section),
    Signal(railway::Signal),
    Train(railway::Train),
    WorkedPoints(railway::WorkedPoints),
    Semaphore(railway::Semaphore),
    Inductor(railway::Crank),
    BlockField(railway::Field),
    BlockKey(railway::Plunger),
    PedalLock(railway::PedalLock),
    Treadle(railway::Treadle),
}

impl Device {
    pub(crate) fn build(builder: &mut Builder) -> Result<Device> {
        Ok(match &builder.part().kind {
            Kind::Battery(values) if values.amp_hours > 0.0 => {
                Device::Cells(battery::Cells::new(builder, values))
            }
            Kind::Battery(values) => Device::Passive(supply::battery(builder, values)),
            Kind::Alternator(values) => Device::Mains(supply::alternator(builder, values)),
            Kind::Charger(values) => Device::Mains(supply::charger(builder, values)),
            Kind::Resistor(values) => Device::Passive(passive::resistor(builder, values.ohms)),
            Kind::Line(values) => Device::Passive(passive::line(builder, values)),
            Kind::Capacitor(values) => Device::Passive(passive::capacitor(builder, values)),
            Kind::Choke(values) => Device::Passive(passive::choke(builder, values)),
            Kind::Rectifier(values) => Device::Passive(passive::rectifier(builder, values)),
            Kind::Zener(values) => Device::Zener(passive::Zener::new(
                builder,
                [values.forward_volts, values.volts],
                values.ohms,
            )),
            Kind::Varistor(values) => {
                Device::Zener(passive::Zener::new(builder, [values.volts; 2], values.ohms))
            }
            Kind::Transformer(values) => Device::Passive(passive::transformer(builder, values)),
            Kind::Lamp(values) => Device::Heated(heated::lamp(builder, values)),
            Kind::Fuse(values) => Device::Heated(heated::fuse(builder, values)),
            Kind::Thermal(values) => Device::Heated(heated::thermal(builder, values)),
            Kind::Switch(_) | Kind::Button(_) => Device::Switch(switch::Switch),
            Kind::Relay(values) => Device::Relay(relay::Relay::new(builder, values)?),
            Kind::Timer(values) => Device::Timer(timer::timer(builder, values)),
            Kind::Flasher(values) => Device::Timer(timer::flasher(builder, values)),
            Kind::Impulse(values) => Device::Timer(timer::impulse(builder, values)),
            Kind::Vane(values) => Device::Vane(vane::Vane::new(builder, values)),
            Kind::PointMachine(values) => {
                Device::PointMachine(railway::PointMachine::new(builder, values))
            }
            Kind::Mover(values) => Device::Mover(railway::Mover::new(builder, values)),
            Kind::Lever(values) => Device::Lever(railway::Lever::new(builder, values)),
            Kind::TimeRelease(values) => {
                Device::TimeRelease(railway::TimeRelease::new(builder, values))
            }
            Kind::Section(values) => Device::Section(railway::Section::new(builder, values)),
            Kind::Signal(values) => Device::Signal(railway::Signal::new(builder, values)),
            Kind::Key(_) => Device::Key(railway::Key),
            Kind::Train(_) => Device::Train(railway::Train::new(builder)),
            Kind::WorkedPoints(values) => {
                Device::WorkedPoints(railway::WorkedPoints::new(builder, values))
            }
            Kind::Semaphore(values) => Device::Semaphore(railway::Semaphore::new(builder, values)),
            Kind::Inductor(values) => Device::Inductor(railway::Crank::new(builder, values)),
            Kind::BlockField(values) => Device::BlockField(railway::Field::new(builder, values)),
            Kind::BlockKey(values) => Device::BlockKey(railway::Plunger::new(builder, values)),
            Kind::PedalLock(values) => Device::PedalLock(railway::PedalLock::new(builder, values)),
            Kind::Treadle(values) => Device::Treadle(railway::Treadle::new(builder, values)),
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_device_stays_small() {
        assert!(
            size_of::<super::Device>() <= 256,
            "{} bytes",
            size_of::<super::Device>()
        );
    }
}
