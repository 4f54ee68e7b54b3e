//! Electromagnetic relays: windings on one core, whose flux works one armature or two.

use std::hash::Hasher;

use relayroom_netlist::Fault;
use relayroom_netlist::part::states::{DOWN, UP};
use relayroom_netlist::part::{self, Dynamics, RelayStyle, Thresholds};
use relayroom_solver::{Branch, Core, Factor, Gauge, Law, Probe};
use relayroom_timing::{Constants, Datasheet, DatasheetError, Magnet, Pull, Sense, Tick, ticks};

use super::armature::{Armature, Style, surge_seconds};
use super::immunity::Immunity;
use super::{Behaviour, Context};
use crate::error::Result;
use crate::plan::{Builder, Timer};
use crate::state_vector::StateVector;

/// While feeds are reported, a coil is looked at when its current has changed by this share.
const FEED_STEP: f64 = 0.02;
/// A slug that conducts less than this share of what the winding does is lost in rounding.
const LEAST_SLUG_SHARE: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(crate) struct Relay {
    core: Core,
    /// The henries and siemens of the core when down and when up, if they differ.
    gap: Option<[(f64, f64); 2]>,
    /// How it answers alternating current, if not by its flux at each instant.
    sensing: Option<Box<Sensing>>,
    neutral: Option<Armature>,
    polar: Option<Armature>,
    /// The neutral armature is held up until the circuit has first settled.
    propped: bool,
}

#[derive(Clone, Debug)]
enum Sensing {
    /// By the mean square of its flux, with the coil's ohms if its thresholds are voltages.
    Shaded {
        gauge: Gauge,
        ohms: Option<f64>,
        is_gauged: bool,
    },
    Immune(Immunity),
}

impl Relay {
    pub(super) fn new(builder: &mut Builder, values: &part::Relay) -> Result<Relay> {
        let constants = relay_constants(values).map_err(|error| builder.error(error))?;
        let gap = [constants.down, constants.up].map(|end| (end.henries, end.siemens()));
        let (henries, siemens) = gap[usize::from(values.neutral && values.starts_up)];
        let polar_volts = values.polar.map_or(f64::INFINITY, |polar| polar.volts);
        let least_amps = values.release_volts.min(polar_volts) / values.ohms;
        let core = builder.core_at_scale(henries, siemens, least_amps);
        let mut winding = Branch(0);
        for index in 0..builder.part().shape.windings.len() {
            let (ohms, turns) = values.winding(index);
            winding = builder.body(index, Law::Winding { core, turns, ohms });
        }
        let shaded = values.alternating.map(|thresholds| Sensing::Shaded {
            gauge: builder.gauge(
                &[(1.0, [Factor::Flux(core); 2])],
                surge_seconds(henries * (1.0 / values.ohms + siemens)),
            ),
            ohms: (thresholds == Thresholds::Volts).then_some(values.ohms),
            is_gauged: false,
        });
        let immune = values
            .immune_volts
            .map(|it| Sensing::Immune(Immunity::new(builder, winding, core, it)));

        let magnet = |sense, pickup: f64, release: f64| {
            Magnet::new(sense, pickup / values.ohms, release / values.ohms)
        };
        let (style, sense) = match (values.style, values.biased) {
            (RelayStyle::Latch, _) => (Style::Latch, Sense::Stays),
            (_, true) => (Style::Neutral, Sense::Forward),
            (_, false) => (Style::Neutral, Sense::Either),
        };
        let neutral = values.neutral.then(|| {
            let magnet = magnet(sense, values.pickup_volts, values.release_volts);
            let mut armature = Armature::new(builder, 0, style, magnet, constants.travel_seconds);
            armature.bounce =
                u32::try_from(ticks(values.bounce_seconds / 14.0)).unwrap_or(u32::MAX);
            armature
        });
        let polar = values.polar.map(|polar| {
            let (style, magnet) = match polar.centre {
                true => (
                    Style::Centred,
                    magnet(Sense::Either, polar.volts, values.release_volts),
                ),
                false => (Style::Polar, magnet(Sense::Stays, polar.volts, polar.volts)),
            };
            Armature::new(
                builder,
                usize::from(values.neutral),
                style,
                magnet,
                polar.seconds,
            )
        });
        let propped = values.neutral && values.starts_up && style == Style::Neutral;

        Ok(Relay {
            core,
            sensing: shaded.or(immune).map(Box::new),
            gap: (gap[0] != gap[1]).then_some(gap),
            neutral,
            polar,
            propped,
        })
    }

    fn armatures(&mut self) -> impl Iterator<Item = &mut Armature> {
        self.neutral.iter_mut().chain(&mut self.polar)
    }

    /// Works the armature by something other than the instant's flux, if it is to be.
    fn sense(&mut self, cx: &mut Context, is_due: bool) -> Option<()> {
        let (sensing, armature) = (self.sensing.as_deref_mut()?, self.neutral.as_mut()?);
        match sensing {
            Sensing::Shaded {
                gauge,
                ohms,
                is_gauged,
            } => {
                let (mean, flux) = (Probe::Mean(*gauge), cx.read(Probe::Flux(self.core)));
                let was_gauged = std::mem::replace(is_gauged, cx.hertz(mean).is_some());
                if was_gauged != *is_gauged && armature.is_pulled() {
                    armature.pull = if *is_gauged || flux > 0.0 {
                        Pull::Forward
                    } else {
                        Pull::Reverse
                    };
                }
                let hertz = cx.hertz(mean)?;
                // How many times the coil's resistance its impedance is.
                let (henries, siemens) = cx.world.solver.network().core(self.core);
                let lag =
                    |ohms: f64| std::f64::consts::TAU * hertz * henries * (1.0 / ohms + siemens);
                let ratio = ohms.map_or(1.0, |it| lag(it).hypot(1.0));
                if !was_gauged {
                    let square = (flux / ratio).powi(2);
                    cx.set_gauge(*gauge, square, square);
                }
                if !self.propped {
                    armature.feel_gauge(cx, *gauge, |it| (it / ratio).powi(2));
                }
            }
            Sensing::Immune(immunity) => {
                let pull = immunity.pull(cx, &armature.magnet, armature.pull, is_due)?;
                (!self.propped).then(|| armature.obey(cx, pull));
            }
        }
        cx.ignore(Probe::Flux(self.core));
        Some(())
    }

    fn feel(&mut self, cx: &mut Context) {
        let was_pulled = self.is_pulled();
        if self.sense(cx, false).is_none() {
            self.feel_flux(cx);
        }
        self.follow_gap(cx);
        if was_pulled
            && !self.is_pulled()
            && !cx.world.fed.is_empty()
            && cx.hertz(Probe::Flux(self.core)).is_some()
        {
            cx.set_fed(false);
            self.report_feed(cx);
        }
    }

    fn is_pulled(&self) -> bool {
        self.neutral
            .iter()
            .chain(&self.polar)
            .take(1)
            .any(Armature::is_pulled)
    }

    fn feel_flux(&mut self, cx: &mut Context) {
        let probe = Probe::Flux(self.core);
        let flux = cx.read(probe);
        let mut band = (f64::NEG_INFINITY, f64::INFINITY);
        let propped = usize::from(self.propped);
        for armature in self.armatures().skip(propped) {
            let (low, high) = armature.feel(cx, flux);
            band = (band.0.max(low), band.1.min(high));
        }
        cx.watch(probe, band);
    }

    /// `v = ohms·i + turns·e`. The slug's current gives `e`, if there is a slug.
    fn winding_volts(&self, cx: &Context, branch: Branch, turns: f64, ohms: f64) -> f64 {
        let solver = &cx.world.solver;
        let (_, siemens) = solver.network().core(self.core);
        if siemens * ohms * turns.powi(-2) < LEAST_SLUG_SHARE {
            return solver.read_volts(branch);
        }
        let ampere_turns = |&winding: &Branch| match solver.law(winding) {
            Law::Winding { turns, .. } => turns * cx.read(Probe::Amps(winding)),
            _ => 0.0,
        };
        let total: f64 = cx
            .plan
            .bodies
            .of(cx.key.index())
            .iter()
            .map(ampere_turns)
            .sum();
        ohms * cx.read(Probe::Amps(branch))
            + turns * (total - cx.read(Probe::Flux(self.core))) / siemens
    }

    fn follow_gap(&mut self, cx: &mut Context) {
        if let (Some(gap), Some(neutral)) = (&self.gap, &self.neutral) {
            let (henries, siemens) = match cx.state(neutral.channel) {
                DOWN => gap[0],
                UP => gap[1],
                _ => return,
            };
            cx.set_core(self.core, henries, siemens);
        }
    }
}

/// A relay's inductances and travel, as given or as derived from its datasheet times.
pub fn relay_constants(values: &part::Relay) -> Result<Constants, DatasheetError> {
    let levels = Datasheet {
        ohms: values.ohms,
        pickup: values.pickup_volts,
        release: values.release_volts,
        ..Datasheet::default()
    };
    let sheet = match values.dynamics {
        Dynamics::Constants {
            henries,
            slug_seconds,
            travel_seconds,
        } => Datasheet {
            henries: Some(henries),
            slug_seconds: Some(slug_seconds),
            travel_seconds: Some(travel_seconds),
            ..levels
        },
        Dynamics::Datasheet {
            rated_volts,
            pickup_seconds,
            release_seconds,
            travel_seconds,
        } => Datasheet {
            rated: Some(rated_volts),
            pickup_seconds,
            release_seconds,
            travel_seconds,
            ..levels
        },
    };
    match values.style {
        RelayStyle::Latch => sheet.latch_constants(),
        _ => sheet.constants(),
    }
}

impl Behaviour for Relay {
    fn start(&mut self, cx: &mut Context) {
        self.feel(cx);
    }

    fn propped(&self) -> bool {
        self.propped
    }

    fn unprop(&mut self, cx: &mut Context) {
        self.propped = false;
        if let Some(neutral) = &mut self.neutral
            && cx.read(Probe::Flux(self.core)) < 0.0
            && (self.sensing.is_none() || cx.hertz(Probe::Flux(self.core)).is_none())
        {
            neutral.pull = Pull::Reverse;
        }
        self.feel(cx);
    }

    fn watched(&mut self, cx: &mut Context, probe: Probe) {
        match probe {
            Probe::Amps(_) => self.report_feed(cx),
            _ => self.feel(cx),
        }
    }

    fn timer(&mut self, cx: &mut Context, timer: Timer) {
        if let Some(armature) = self.armatures().find(|armature| armature.timer == timer) {
            armature.arrive(cx);
        } else if self.sense(cx, true).is_none() {
            self.feel_flux(cx);
        }
        self.follow_gap(cx);
        // The impedance has changed with the gap.
        if self.sensing.is_some() {
            self.feel(cx);
        }
    }

    fn fault(&mut self, cx: &mut Context, fault: &Fault, present: bool) {
        if let (&Fault::Stuck(channel, _), false) = (fault, present) {
            let flux = cx.read(Probe::Flux(self.core));
            if let Some(armature) = self
                .armatures()
                .find(|armature| armature.channel == channel)
            {
                armature.come_free(cx, flux);
            }
        }
        self.feel(cx);
    }

    /// A winding is fed while it takes power at a voltage that could hold the relay. That tells a
    /// feed from the current that the coil itself drives round a rectifier or a shunt.
    fn report_feed(&mut self, cx: &mut Context) {
        let Some(armature) = self.neutral.as_ref().or(self.polar.as_ref()) else {
            return;
        };
        let holds = armature.magnet.release_amps();
        let mut fed = false;
        // An alternating current passes through zero, so there a feed lasts until the armature lets go.
        if cx.hertz(Probe::Flux(self.core)).is_some() {
            let branches = cx
                .plan
                .bodies
                .of(cx.key.index())
                .iter()
                .map(|&it| Probe::Amps(it));
            fed = cx.world.fed.get(cx.key.index()) == Some(&true)
                || self.neutral.as_ref().is_some_and(Armature::is_pulled)
                || branches.clone().any(|it| cx.read(it).abs() >= holds);
            let reach = if fed { f64::MAX } else { holds };
            if !cx.world.samples_feeds {
                branches.for_each(|it| cx.watch(it, (-reach, reach)));
            }
            return cx.set_fed(fed);
        }
        for &branch in cx.plan.bodies.of(cx.key.index()) {
            let amps = cx.read(Probe::Amps(branch));
            let mut least = holds;
            if let Law::Winding { turns, ohms, .. } = cx.world.solver.law(branch) {
                let volts = self.winding_volts(cx, branch, turns, ohms);
                least /= turns.abs();
                // A sample comes at the very tick of the feed, when only a slug yet takes current.
                let share = match cx.world.samples_feeds {
                    false => FEED_STEP / 2.0,
                    true if cx.world.solver.network().core(self.core).1 > 0.0 => 1e-9,
                    true => -1e-9,
                };
                fed |= volts.abs() >= least * ohms && amps * volts.signum() > least * share;
            }
            if !cx.world.samples_feeds {
                let step = FEED_STEP * amps.abs().max(least);
                cx.watch(Probe::Amps(branch), (amps - step, amps + step));
            }
        }
        cx.set_fed(fed);
    }

    fn postpone(&mut self, span: Tick) {
        self.armatures().for_each(|it| it.stroke.postpone(span));
    }

    fn record(&self, vector: &mut StateVector) {
        for armature in self.neutral.iter().chain(&self.polar) {
            vector.write_u8(armature.memory());
        }
        if let Some(Sensing::Immune(immunity)) = self.sensing.as_deref() {
            vector.write_u8(immunity.memory());
        }
    }
}
