//! What pulls the armature of an AC-immune relay, while alternating current can reach it.
//!
//! Its slug and magnetic shunt keep the alternating flux from the armature, and the surge with
//! which that begins too. No linear core can do that and still be quick on direct current. So the
//! armature goes by the mean voltage and the mean flux together: a surge moves the flux alone, or
//! the two in opposite ways, or both for less than a cycle.

use relayroom_solver::{Branch, Core, Factor, Gauge, Law, Probe};
use relayroom_timing::{Magnet, Pull, ticks};

use super::Context;
use crate::plan::{Builder, Timer};

/// The frequency at which immunity is rated. It grows with the frequency, as the reactance does.
const RATED_HERTZ: f64 = 50.0;
/// It is lost at this share of the rated voltage, and is back at that.
const LOST: (f64, f64) = (1.02, 1.01);
/// The cycles for which a new pull must last.
const PATIENCE: f64 = 1.25;

#[derive(Clone, Debug)]
pub(super) struct Immunity {
    winding: Branch,
    core: Core,
    /// Of the voltage, its square and the flux.
    gauges: [Gauge; 3],
    timer: Timer,
    volts: f64,
    is_lost: bool,
    is_waiting: bool,
    /// The armature is its to pull. That lasts until the flux of the last half wave has died.
    is_engaged: bool,
    was_gauged: bool,
}

/// The stretch between two of a magnet's thresholds in which a flux lies.
fn stretch(magnet: &Magnet, flux: f64) -> (f64, f64) {
    let (pickup, release) = (magnet.pickup_amps(), magnet.release_amps());
    let edges = [-pickup, -release, release, pickup].into_iter();
    let below = edges
        .clone()
        .filter(|&it| it <= flux)
        .fold(f64::NEG_INFINITY, f64::max);
    (
        below,
        edges.filter(|&it| it > flux).fold(f64::INFINITY, f64::min),
    )
}

impl Immunity {
    pub fn new(builder: &mut Builder, winding: Branch, core: Core, volts: f64) -> Immunity {
        let across = Factor::Volts(winding);
        let products = [
            [across, Factor::One],
            [across; 2],
            [Factor::Flux(core), Factor::One],
        ];
        Immunity {
            winding,
            core,
            gauges: products.map(|it| builder.gauge(&[(1.0, it)], 0.0)),
            timer: builder.timer(),
            volts,
            is_lost: false,
            is_waiting: false,
            is_engaged: false,
            was_gauged: false,
        }
    }

    pub fn memory(&self) -> u8 {
        u8::from(self.is_lost) + 2 * u8::from(self.is_engaged)
    }

    /// The pull from now on, unless the flux alone is to decide it. `is_due` says that its timer has run out.
    pub fn pull(
        &mut self,
        cx: &mut Context,
        magnet: &Magnet,
        before: Pull,
        is_due: bool,
    ) -> Option<Pull> {
        let [mean, square, mean_flux] = self.gauges.map(Probe::Mean);
        let (hertz, flux) = (cx.hertz(mean), cx.read(Probe::Flux(self.core)));
        if hertz.is_none() && !self.is_engaged {
            return None;
        }
        // The flux that a volt sustains. A fault may have opened the winding, or turned it round.
        let per_volt = match cx.world.solver.law(self.winding) {
            Law::Winding { turns, ohms, .. } => turns / ohms,
            _ => f64::MIN_POSITIVE,
        };
        if !std::mem::replace(&mut self.was_gauged, hertz.is_some()) && hertz.is_some() {
            let volts = if per_volt.abs() > f64::MIN_POSITIVE {
                flux / per_volt
            } else {
                0.0
            };
            (self.gauges.into_iter().zip([volts, volts * volts, flux]))
                .for_each(|(it, mean)| cx.set_gauge(it, 0.0, mean));
        }
        let sensed = match hertz {
            Some(_) => [cx.read(mean) * per_volt, cx.read(mean_flux)],
            None => [cx.world.solver.read_volts(self.winding) * per_volt, flux],
        };
        let wanted = match sensed.map(|it| magnet.pull(before, it)) {
            [by_volts, by_flux] if by_volts == by_flux => by_flux,
            both if both.contains(&before) => before,
            _ => Pull::None,
        };
        let Some(hertz) = hertz else {
            (self.is_lost, self.is_waiting) = (false, false);
            self.is_engaged = magnet.pull(before, flux) != wanted;
            match self.is_engaged {
                true => cx.wake_at(self.timer, cx.now() + ticks(1.0 / RATED_HERTZ)),
                false => cx.cancel(self.timer),
            }
            return self.is_engaged.then_some(wanted);
        };

        let [lost, back] =
            [LOST.0, LOST.1].map(|it| (it * self.volts * hertz / RATED_HERTZ).powi(2));
        self.is_lost = cx.read(square) >= if self.is_lost { back } else { lost };
        cx.watch(
            square,
            if self.is_lost {
                (back, f64::INFINITY)
            } else {
                (f64::NEG_INFINITY, lost)
            },
        );
        let (low, high) = stretch(magnet, sensed[0]);
        let [a, b] = [low, high].map(|it| it / per_volt);
        cx.watch(mean, (a.min(b), a.max(b)));
        cx.watch(mean_flux, stretch(magnet, sensed[1]));
        let was_waiting = self.is_waiting && self.is_engaged;
        self.is_engaged = true;
        self.is_waiting = wanted != before && !self.is_lost && !is_due;
        match (self.is_waiting, was_waiting) {
            (true, false) => cx.wake_at(self.timer, cx.now() + ticks(PATIENCE / hertz)),
            (true, true) => {}
            (false, _) => cx.cancel(self.timer),
        }
        Some(if self.is_lost {
            Pull::Forward
        } else if is_due {
            wanted
        } else {
            before
        })
    }
}
