//! Coils, armatures and heaters.
//!
//! A flux, a stroke and a heat are each the voltage on a capacitor. A plain relay is linear but
//! for its switches, which is the leanest that ngspice can run.

use std::f64::consts::TAU;

use relayroom_netlist::part::states::{
    BLOWN, CENTRE, DARK, DOWN, INTACT, LIT, MOVING, NORMAL, REVERSE, UP,
};
use relayroom_netlist::part::{
    Choke, Fuse, Lamp, Relay, RelayStyle, Thermal, Thresholds, Transformer, Vane,
};
use relayroom_netlist::{ChannelKey, PartKey, Role, State};
use relayroom_sim::Result;
use relayroom_sim::models::{DARK_SHARE, FILAMENT_SECONDS, WARMING_SECONDS, relay_constants};

use crate::gates::{Gate, Gauge};
use crate::writer::{CLOSED_OHMS, Writer, line};

/// An armature has arrived when it is within this share of its stroke from the end.
pub(crate) const BRAKE: f64 = 5e-4;
pub(crate) const LEAST_SECONDS: f64 = 1e-6;

/// One winding: its nodes, ohms and turns.
pub(crate) type Winding = ([String; 2], f64, f64);

impl Writer<'_> {
    pub fn relay(&mut self, key: PartKey, values: &Relay) -> Result<()> {
        let constants =
            relay_constants(values).map_err(|_| self.inexpressible(key, "its timing"))?;
        let (part, sharp) = (&self.circuit.parts[key], self.options.sharpness);
        let pickup = values
            .polar
            .filter(|_| !values.neutral)
            .map_or(values.pickup_volts, |polar| polar.volts);
        let per_volt = sharp / pickup;
        let level = self.script.settled.flux(key).unwrap_or(0.0) * values.ohms * per_volt;
        let flux = self.name();
        let (forward, reverse) = (format!("{flux} 0"), format!("0 {flux}"));
        let release = values.release_volts * per_volt;

        let hertz = self.script.hertz[key.index()];
        if hertz.and(values.immune_volts).is_some() {
            return Err(self.inexpressible(key, "its immunity to alternating current"));
        }
        let mut stroke = None;
        if values.neutral {
            let is_up = self.script.settled.state_of(part.channel(0)) == UP;
            let both = [
                (forward.clone(), is_up && level > 0.0),
                (reverse.clone(), is_up && level < 0.0),
            ];
            let pull = match (values.style, values.biased) {
                _ if let Some((hertz, thresholds)) = hertz.zip(values.alternating) => {
                    let [down, up] = [constants.down, constants.up].map(|end| match thresholds {
                        Thresholds::Amps => 1.0,
                        Thresholds::Volts => {
                            (TAU * hertz * (end.henries / values.ohms + end.slug_seconds))
                                .hypot(1.0)
                        }
                    });
                    let (square, scale) = (
                        format!("v({flux})*v({flux})/{sharp}"),
                        (values.ohms * per_volt).powi(2) / sharp,
                    );
                    let seconds =
                        constants.down.henries / values.ohms + constants.down.slug_seconds;
                    self.gauged_pull(
                        key,
                        (&square, scale),
                        seconds,
                        [sharp / down.powi(2), (release / up).powi(2) / sharp],
                    )
                }
                (RelayStyle::Latch, _) => self.latch(&[(forward.clone(), is_up)], sharp, -release),
                (_, true) => self.latch(&both[..1], sharp, release),
                _ => self.latch(&both, sharp, release),
            };
            stroke = Some(self.armature(part.channel(0), &pull, constants.travel_seconds));
            if values.bounce_seconds > 0.0 {
                self.bounce(part.channel(0), values.bounce_seconds);
            }
        }
        if let Some(polar) = values.polar {
            let channel = part.channel(usize::from(values.neutral));
            let (state, throws) = (
                self.script.settled.state_of(channel),
                polar.volts * per_volt,
            );
            let back = self.latch(
                &[(reverse, state == REVERSE)],
                throws,
                if polar.centre { release } else { -throws },
            );
            if polar.centre {
                let forth = self.latch(&[(forward, state == NORMAL)], throws, release);
                self.needle(channel, [&forth, &back], polar.seconds);
            } else {
                self.armature(channel, &back, polar.seconds);
            }
        }

        let winding = |index: usize| {
            let (ohms, turns) = values.winding(index);
            (self.body(key, Role::Winding(index as u8)), ohms, turns)
        };
        let windings: Vec<_> = (0..part.shape.windings.len()).map(winding).collect();
        let [down, up] = [constants.down, constants.up].map(|end| {
            (
                end.henries,
                end.slug_seconds.max(LEAST_SECONDS) / end.henries,
            )
        });
        let gap = stroke.filter(|_| down != up).map(|stroke| {
            let is_up = self.script.settled.state_of(part.channel(0)) == UP;
            (
                self.latch(
                    &[(format!("{stroke} 0"), is_up)],
                    sharp * (1.0 - BRAKE),
                    sharp * BRAKE,
                ),
                up,
            )
        });
        self.core(&flux, values.ohms * per_volt, &windings, down, gap);
        self.starts_at(&flux, level);
        Ok(())
    }

    pub fn transformer(&mut self, key: PartKey, values: &Transformer) {
        let windings = values.windings().zip(0..).map(|((_, volts, ohms), index)| {
            (
                self.body(key, Role::Winding(index)),
                ohms,
                volts / values.primary_volts,
            )
        });
        let windings: Vec<_> = windings.collect();
        self.inductance(
            &windings,
            values.henries,
            self.script.settled.flux(key).unwrap_or(0.0),
        );
    }

    pub fn choke(&mut self, key: PartKey, values: &Choke) {
        let winding = (
            self.body(key, Role::Via),
            values.ohms.max(CLOSED_OHMS / 10.0),
            1.0,
        );
        self.inductance(
            &[winding],
            values.henries,
            self.script.settled.flux(key).unwrap_or(0.0),
        );
    }

    pub fn vane(&mut self, key: PartKey, values: &Vane) {
        let (channel, sharp) = (self.circuit.parts[key].channel(0), self.options.sharpness);
        let fluxes = self.script.settled.stores_of(key);
        let [track, local] = [0, 1].map(|index| {
            let ((ohms, henries), ends) = (
                values.windings()[index],
                self.body(key, Role::Winding(index as u8)),
            );
            let flux = self.inductance(&[(ends.clone(), ohms, 1.0)], henries, fluxes[index]);
            (
                format!("v({flux})"),
                format!("(v({},{})-{ohms}*v({flux}))/{henries}", ends[0], ends[1]),
            )
        });
        let scale = sharp / values.pickup_volts;
        let torque = format!(
            "{:e}*({}*{}-{}*{})",
            0.5 * scale / values.torque_per_volt(),
            local.0,
            track.1,
            track.0,
            local.1
        );
        let pull = self.gauged_pull(
            key,
            (&torque, scale),
            values.henries / values.ohms,
            [sharp, values.release_volts * scale],
        );
        self.armature(channel, &pull, values.travel_seconds);
    }

    /// Windings on a core without a slug. Returns the node of its flux.
    pub fn inductance(&mut self, windings: &[Winding], henries: f64, amps: f64) -> String {
        let flux = self.name();
        self.starts_at(&flux, amps);
        self.core(
            &flux,
            1.0,
            windings,
            (henries, LEAST_SECONDS / henries),
            None,
        );
        flux
    }

    /// Windings on a core whose flux is `v(flux) / per_amp`. `gap` gives the henries and siemens
    /// that apply while its gate holds.
    fn core(
        &mut self,
        flux: &str,
        per_amp: f64,
        windings: &[Winding],
        (henries, siemens): (f64, f64),
        gap: Option<(Gate, (f64, f64))>,
    ) {
        line!(self, "C{flux} {flux} 0 1");
        let total = siemens
            + windings
                .iter()
                .map(|(_, ohms, turns)| turns * turns / ohms)
                .sum::<f64>();
        if let ([([from, to], ohms, turns)], None) = (windings, &gap) {
            // With one winding the voltage per turn needs no node.
            let share = turns / (ohms * total);
            self.resistor([from, to], ohms * total / siemens);
            line!(self, "G{flux}i {from} {to} {flux} 0 {:e}", share / per_amp);
            line!(
                self,
                "G{flux} 0 {flux} {from} {to} {:e}",
                share * per_amp / henries
            );
            line!(self, "R{flux} {flux} 0 {:e}", total * henries);
            return;
        }
        let emf = format!("{flux}e");
        for (index, ([from, to], ohms, turns)) in windings.iter().enumerate() {
            self.resistor([from, to], *ohms);
            line!(
                self,
                "G{flux}i{index} {to} {from} {emf} 0 {:e}",
                turns / ohms
            );
            line!(self, "G{emf}{index} 0 {emf} {from} {to} {:e}", turns / ohms);
        }
        line!(self, "R{emf} {emf} 0 {:e}", 1.0 / total);
        line!(self, "G{emf} {emf} 0 {flux} 0 {:e}", 1.0 / per_amp);
        let Some((up, (up_henries, up_siemens))) = gap else {
            return line!(self, "G{flux} 0 {flux} {emf} 0 {:e}", per_amp / henries);
        };
        line!(
            self,
            "B{emf} {emf} 0 I={}?v({emf})*({:e}):0",
            up.test(),
            up_siemens - siemens
        );
        line!(
            self,
            "B{flux} 0 {flux} I=v({emf})*({}?{:e}:{:e})",
            up.test(),
            per_amp / up_henries,
            per_amp / henries
        );
    }

    /// A node that moves by `speed`, an expression in whole strokes per `seconds`.
    fn stroke(
        &mut self,
        seconds: f64,
        start: f64,
        speed: impl Fn(&dyn Fn(f64) -> String) -> String,
    ) -> String {
        let (node, sharp) = (self.name(), self.options.sharpness);
        let towards =
            |place: f64| format!("({}-v({node}))*{}", place * sharp, 1.0 / (BRAKE * sharp));
        line!(self, "B{node} 0 {node} I={}", speed(&towards));
        line!(
            self,
            "C{node} {node} 0 {:e}",
            seconds.max(LEAST_SECONDS) / sharp
        );
        self.starts_at(&node, start * sharp);
        node
    }

    pub fn level(&mut self, channel: ChannelKey, node: &str, states: &[State], edges: &[f64]) {
        let edges = edges
            .iter()
            .map(|edge| edge * self.options.sharpness)
            .collect();
        self.gauges[channel.index()] = Gauge::Level {
            node: node.into(),
            states: states.into(),
            edges,
        };
    }

    /// From down to up, or from normal to reverse, which have the same numbers.
    fn armature(&mut self, channel: ChannelKey, pull: &Gate, seconds: f64) -> String {
        let (node, sharp) = (self.name(), self.options.sharpness);
        // An ampere either way charges the capacitor, and a switch at each end stops it.
        line!(self, "G{node} 0 {node} {} half 2", pull.node);
        line!(
            self,
            "C{node} {node} 0 {:e}",
            seconds.max(LEAST_SECONDS) / sharp
        );
        let stop = self.switch_model(0.0, 0.0, 0.0);
        line!(
            self,
            "S{node}t {node} top {node} top {stop}\nS{node}b {node} 0 0 {node} {stop}"
        );
        self.starts_at(
            &node,
            sharp * f64::from(self.script.settled.state_of(channel) == UP),
        );
        self.level(channel, &node, &[DOWN, MOVING, UP], &[BRAKE, 1.0 - BRAKE]);
        node
    }

    fn needle(&mut self, channel: ChannelKey, [forth, back]: [&Gate; 2], seconds: f64) {
        let start = match self.script.settled.state_of(channel) {
            NORMAL => 0.0,
            REVERSE => 2.0,
            _ => 1.0,
        };
        let node = self.stroke(seconds, start, |towards| {
            format!(
                "max(-1,min(1,{}?{}:({}?{}:{})))",
                forth.test(),
                towards(0.0),
                back.test(),
                towards(2.0),
                towards(1.0)
            )
        });
        self.level(
            channel,
            &node,
            &[NORMAL, MOVING, CENTRE, MOVING, REVERSE],
            &[BRAKE, 1.0 - BRAKE, 1.0 + BRAKE, 2.0 - BRAKE],
        );
    }

    pub fn thermal(&mut self, key: PartKey, values: &Thermal) {
        let cools = (values.release_volts / values.pickup_volts).powi(2);
        let ends = self.body(key, Role::Winding(0));
        self.resistor([&ends[0], &ends[1]], values.ohms);
        self.heater(
            key,
            &ends,
            [values.pickup_volts, cools, values.heat_seconds],
            [DOWN, UP],
        );
    }

    pub fn lamp(&mut self, key: PartKey, values: &Lamp) {
        let ends = self.body(key, Role::Via);
        if values.cold_fraction < 1.0 {
            return self.filament(key, &ends, values);
        }
        self.resistor([&ends[0], &ends[1]], values.ohms());
        self.heater(
            key,
            &ends,
            [
                values.lit_amps() * values.ohms(),
                DARK_SHARE,
                FILAMENT_SECONDS,
            ],
            [DARK, LIT],
        );
    }

    /// A lamp whose resistance follows its heat.
    fn filament(&mut self, key: PartKey, [from, to]: &[String; 2], values: &Lamp) {
        let (heat, name, cold) = (self.name(), self.name(), values.cold_fraction);
        let scale = self.options.sharpness / values.lit_heat();
        let share = format!("max(0,v({heat})/{scale})");
        let amps = format!(
            "v({from},{to})/({}*({cold}+{}*{share}/(1+3*{share})))",
            values.ohms(),
            4.0 * (1.0 - cold)
        );
        line!(self, "B{name} {from} {to} I={amps}");
        line!(
            self,
            "B{heat} 0 {heat} I={:e}*v({from},{to})*{amps}",
            scale / values.watts
        );
        let settled = &self.script.settled;
        let squared = settled
            .hertz_of(key)
            .and(settled.gauges_of(key).next())
            .map_or(settled.amps_of(key, None).powi(2), |it| it[0]);
        let steady = values.heat_of(squared.sqrt());
        self.glow(
            key,
            &heat,
            [steady * scale, DARK_SHARE, WARMING_SECONDS],
            None,
            [DARK, LIT],
        );
    }

    pub fn fuse(&mut self, key: PartKey, values: &Fuse) {
        let ([from, to], inner) = (self.body(key, Role::Via), self.name());
        self.resistor([&inner, &to], values.ohms);
        let blown = self.heater(
            key,
            &[inner.clone(), to],
            [values.amps * values.ohms, -1.0, values.seconds],
            [INTACT, BLOWN],
        );
        self.contact([&from, &inner], &blown.not(), 0.0);
    }

    /// Hot from the heat that `volts` sustain, until it has fallen to the share `cools` of that.
    fn heater(
        &mut self,
        key: PartKey,
        [from, to]: &[String; 2],
        [volts, cools, seconds]: [f64; 3],
        states: [State; 2],
    ) -> Gate {
        let part = &self.circuit.parts[key];
        let (heat, sharp) = (self.name(), self.options.sharpness);
        let gain = sharp / (volts * volts);
        line!(
            self,
            "B{heat} 0 {heat} I={gain:e}*v({from},{to})*v({from},{to})"
        );
        let role = if part.shape.via {
            Role::Via
        } else {
            Role::Winding(0)
        };
        let (settled, ohms) = (&self.script.settled, part.kind.nature().ohms.unwrap_or(0.0));
        let gauge = settled.hertz_of(key).and(settled.gauges_of(key).next());
        let start = gauge.map_or(self.settled_volts(key, role).powi(2), |it| {
            it[0] * ohms * ohms
        });
        // A fuse, which never cools, must also be beyond its rating over a whole cycle.
        let is_rated = cools < 0.0 && self.script.hertz[key.index()].is_some();
        let square = format!("{gain:e}*v({from},{to})*v({from},{to})");
        let mean = is_rated.then(|| self.mean(key, &square, gain * ohms * ohms));
        self.glow(key, &heat, [gain * start, cools, seconds], mean, states)
    }

    /// Gives a node of heat its time constant and its state. `also` must be hot as well.
    fn glow(
        &mut self,
        key: PartKey,
        heat: &str,
        [start, cools, seconds]: [f64; 3],
        also: Option<String>,
        states: [State; 2],
    ) -> Gate {
        let (channel, sharp) = (self.circuit.parts[key].channel(0), self.options.sharpness);
        line!(
            self,
            "R{heat} {heat} 0 1\nC{heat} {heat} 0 {:e}",
            seconds.max(LEAST_SECONDS)
        );
        self.starts_at(heat, start);
        let heat = also.map_or(heat.to_owned(), |also| {
            self.any(vec![format!("min(v({heat}),v({also}))")]).node
        });
        let is_hot = self.script.settled.state_of(channel) == states[1];
        // A hair early, like an armature, so that an action which awaits the change cannot forestall it.
        let hot = self.latch(
            &[(format!("{heat} 0"), is_hot)],
            sharp * (1.0 - BRAKE),
            cools * sharp * (1.0 + BRAKE),
        );
        self.level(channel, &hot.node, &states, &[0.5 / sharp]);
        hot
    }
}
