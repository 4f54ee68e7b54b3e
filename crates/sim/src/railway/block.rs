//! The Siemens block: a key presses fields and has an inductor cranked, and the fields count the
//! reversals of the current that really reaches them.

use std::f64::consts::SQRT_2;
use std::hash::Hash;

use relayroom_netlist::railway::{BlockField, BlockKey, Inductor};
use relayroom_netlist::{ChannelKey, Condition, State};
use relayroom_solver::{Branch, Core, Law, Probe};
use relayroom_timing::{Magnet, Pull, Sense, Tick, ticks};

use super::locking::Obstacle;
use crate::device::{Behaviour, Context};
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

/// Eddy currents in the iron, as a slug. They give the flux a way to die when the coil is opened.
const EDDY_SECONDS: f64 = 0.001;

/// The conditions that the keys over the part that is awake are working it.
fn keys<'a>(cx: &Context<'a>) -> impl Iterator<Item = Condition> + use<'a> {
    let lists = cx.plan.circuit.railway.conditions(cx.key);
    lists.iter().flatten().copied()
}

/// A hand inductor.
#[derive(Clone, Debug)]
pub(crate) struct Crank {
    branch: Branch,
    timer: Timer,
    peak_volts: f64,
    hertz: f64,
    ohms: f64,
    /// The cycles of one cranking.
    cycles: f64,
    /// When the present wave began.
    since: Option<Tick>,
}

impl Crank {
    pub(crate) fn new(builder: &mut Builder, values: &Inductor) -> Self {
        builder.listen_to_conditions();
        let ohms = values.ohms;
        Self {
            branch: builder.body(0, Law::Resistor { ohms }),
            timer: builder.timer(),
            peak_volts: values.volts * SQRT_2,
            hertz: values.hertz,
            ohms,
            cycles: (values.seconds * values.hertz).round().max(1.0),
            since: None,
        }
    }

    /// Starts a cranking, or prolongs one. It ends with a whole cycle, where the voltage is zero.
    fn turn(&mut self, cx: &mut Context) {
        let since = *self.since.get_or_insert(cx.now());
        let done = (relayroom_timing::seconds(cx.now() - since) * self.hertz).ceil();
        cx.wake_at(self.timer, since + ticks((done + self.cycles) / self.hertz));
        let origin = cx.world.solver.wave_origin() + cx.world.skipped;
        let ahead = relayroom_timing::seconds(origin.abs_diff(since)) * self.hertz;
        let wave = Law::Wave {
            peak_volts: self.peak_volts,
            hertz: self.hertz,
            ohms: self.ohms,
            turns: if since > origin {
                -ahead.fract()
            } else {
                ahead.fract()
            },
        };
        cx.set_law(self.branch, wave);
        cx.set_state(cx.part().channel(0), Inductor::CRANKING);
    }

    fn stop(&mut self, cx: &mut Context) {
        self.since = None;
        cx.cancel(self.timer);
        cx.set_law(self.branch, Law::Resistor { ohms: self.ohms });
        cx.set_state(cx.part().channel(0), Inductor::STILL);
    }
}

impl Behaviour for Crank {
    fn timer(&mut self, cx: &mut Context, _: Timer) {
        self.stop(cx);
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, key: State) {
        if key == BlockKey::BLOCKING {
            self.turn(cx);
        }
    }

    fn set(&mut self, cx: &mut Context, _: usize, position: State) -> Result<(), String> {
        match position {
            Inductor::STILL => self.stop(cx),
            _ => self.turn(cx),
        }
        Ok(())
    }
}

/// A key over one field or several.
#[derive(Clone, Debug)]
pub(crate) struct Plunger {
    inductor: ChannelKey,
}

impl Plunger {
    pub(crate) fn new(builder: &mut Builder, values: &BlockKey) -> Self {
        let inductor = builder.circuit.parts[values.inductor].channel(0);
        builder.listen(inductor);
        Self { inductor }
    }

    /// Refuses to go down against a pawl or a lock.
    fn admit(cx: &Context) -> Result<(), String> {
        let [all, any] = cx.plan.circuit.railway.conditions(cx.key) else {
            return Ok(());
        };
        if cx.state(cx.part().channel(0)) != BlockKey::UP {
            return Ok(());
        }
        let none = any
            .first()
            .filter(|_| !any.iter().any(|&one| cx.holds(one)));
        match all.iter().find(|&&one| !cx.holds(one)).or(none) {
            Some(&lack) => Err(Obstacle::Needs(lack).describe(cx)),
            None => Ok(()),
        }
    }

    fn follow_hand(cx: &mut Context) {
        let held = cx.state(cx.part().channel(BlockKey::HAND)) != 0;
        let state = if held { BlockKey::DOWN } else { BlockKey::UP };
        cx.set_state(cx.part().channel(0), state);
    }
}

impl Behaviour for Plunger {
    fn told(&mut self, cx: &mut Context, _: ChannelKey, inductor: State) {
        if inductor == Inductor::STILL && cx.state(self.inductor) == Inductor::STILL {
            Self::follow_hand(cx);
        }
    }

    fn set(&mut self, cx: &mut Context, channel: usize, position: State) -> Result<(), String> {
        let key = cx.part().channel(0);
        if channel != BlockKey::HAND {
            Self::admit(cx)?;
            cx.set_state(key, BlockKey::BLOCKING);
            return Ok(());
        }
        if position != 0 {
            Self::admit(cx)?;
        }
        cx.set_state(cx.part().channel(channel), position);
        if cx.state(key) != BlockKey::BLOCKING {
            Self::follow_hand(cx);
        }
        Ok(())
    }
}

/// A block field.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    core: Core,
    magnet: Magnet,
    teeth: u8,
    catch_teeth: u8,
    /// The window with the sector up, and down.
    colours: [State; 2],
    anchor: Pull,
    /// How many teeth the sector has gone down.
    tooth: u8,
    /// What holds the rod when no key does: nothing, the catch, or the catch and the pawl.
    hold: State,
    pressed: bool,
}

impl Field {
    pub(crate) fn new(builder: &mut Builder, values: &BlockField) -> Self {
        builder.listen_to_conditions();
        let core = builder.core(values.henries, EDDY_SECONDS / values.henries);
        let (turns, ohms) = (1.0, values.ohms);
        builder.body(0, Law::Winding { core, turns, ohms });
        let amps = values.pickup_volts / ohms;
        Self {
            core,
            magnet: Magnet::new(Sense::Stays, amps, amps),
            teeth: values.teeth,
            catch_teeth: values.catch_teeth,
            colours: [false, true].map(|blocked| values.colour(blocked)),
            anchor: Pull::Reverse,
            tooth: values.teeth * u8::from(values.starts_blocked()),
            hold: builder.part().shape.channels[0].initial,
            pressed: false,
        }
    }

    /// The anchor has rocked. The sector falls if the key has taken its spring away, and else rises.
    fn escape(&mut self) {
        self.tooth = match self.pressed {
            true => self.tooth.saturating_add(1).min(self.teeth),
            false => self.tooth.saturating_sub(1),
        };
        self.hold = match self.tooth {
            0 => BlockField::RELEASED,
            tooth if tooth == self.teeth => BlockField::BLOCKED,
            tooth if tooth >= self.catch_teeth => self.hold.max(BlockField::HALF_BLOCKED),
            _ => self.hold,
        };
    }

    fn show(&self, cx: &mut Context) {
        let state = if self.pressed {
            BlockField::PRESSED
        } else {
            self.hold
        };
        let window = match self.tooth {
            0 => self.colours[0],
            tooth if tooth == self.teeth => self.colours[1],
            _ => BlockField::SPLIT,
        };
        cx.set_state(cx.part().channel(BlockField::WINDOW), window);
        cx.set_state(cx.part().channel(0), state);
    }
}

impl Behaviour for Field {
    fn start(&mut self, cx: &mut Context) {
        cx.watch(Probe::Flux(self.core), self.magnet.band(self.anchor));
    }

    fn watched(&mut self, cx: &mut Context, probe: Probe) {
        let anchor = self.magnet.pull(self.anchor, cx.read(probe));
        if std::mem::replace(&mut self.anchor, anchor) != anchor {
            self.escape();
            self.show(cx);
        }
        cx.watch(probe, self.magnet.band(anchor));
    }

    fn told(&mut self, cx: &mut Context, _: ChannelKey, _: State) {
        self.pressed = keys(cx).any(|down| cx.holds(down));
        self.show(cx);
    }

    fn record(&self, vector: &mut StateVector) {
        (self.anchor, self.tooth, self.hold).hash(vector);
    }
}
