//! What goes by the clock: timers, flashers, impulse relays, bounce, and means over a cycle.

use relayroom_netlist::part::states::{DOWN, UP};
use relayroom_netlist::part::{Flasher, Impulse, Timer};
use relayroom_netlist::{ChannelKey, PartKey, Role};
use relayroom_sim::models::{REBOUNDS, surge_seconds};

use crate::gates::{Gate, Gauge};
use crate::relays::{BRAKE, LEAST_SECONDS};
use crate::writer::{Writer, line};

impl Writer<'_> {
    /// A node at the mean of an expression over the last cycle, which a delay line remembers. The
    /// expression is `scale` times what the part's own gauge follows.
    pub fn mean(&mut self, key: PartKey, expression: &str, scale: f64) -> String {
        let (node, hertz) = (self.name(), self.script.hertz[key.index()].unwrap_or(50.0));
        let start = scale
            * self
                .script
                .settled
                .gauges_of(key)
                .next()
                .map_or(0.0, |it| it[1]);
        line!(
            self,
            "B{node}q 0 {node}q I={expression}-({start:e})\nC{node}q {node}q 0 {:e}",
            1.0 / hertz
        );
        line!(self, "E{node} {node}e 0 {node}q 0 1\nR{node}d {node}d 0 1");
        line!(
            self,
            "T{node} {node}e 0 {node}d 0 z0=1 td={:e} rel=1e9 abs=1e9",
            1.0 / hertz
        );
        // relayroom's mean is a 64th of a cycle late.
        line!(
            self,
            "B{node} 0 {node} I={start:e}+v({node}q,{node}d)\nR{node} {node} 0 1\nC{node} {node} 0 {:e}",
            1.0 / (64.0 * hertz)
        );
        self.starts_at(&node, start);
        node
    }

    /// The pull on an armature whose gauge follows `expression`: see [`mean`](Self::mean). To pick
    /// up, the gauge's heat must have come up too.
    pub fn gauged_pull(
        &mut self,
        key: PartKey,
        (expression, scale): (&str, f64),
        winding_seconds: f64,
        [on, off]: [f64; 2],
    ) -> Gate {
        let (mean, heat) = (self.mean(key, expression, scale), self.name());
        line!(
            self,
            "B{heat} 0 {heat} I={expression}\nR{heat} {heat} 0 1\nC{heat} {heat} 0 {:e}",
            surge_seconds(winding_seconds)
        );
        self.starts_at(
            &heat,
            scale
                * self
                    .script
                    .settled
                    .gauges_of(key)
                    .next()
                    .map_or(0.0, |it| it[0]),
        );
        let pull = self.any(vec![format!(
            "min(v({mean}),max(v({heat}),{}))",
            on.midpoint(off)
        )]);
        self.latch(&[(format!("{} 0", pull.node), self.is_up(key))], on, off)
    }

    /// An expression of the seconds for which a gate has held, which starts at `start`.
    fn lasted(&mut self, gate: &Gate, start: f64) -> String {
        let node = self.name();
        line!(
            self,
            "B{node} 0 {node} I={}?1:-100*v({node})\nC{node} {node} 0 1e-3",
            gate.test()
        );

        self.starts_at(&node, 1e3 * start);
        format!("(v({node})*1e-3)")
    }

    /// A gate that one expression sets and another clears.
    fn memory(&mut self, set: &str, clear: &str, holds: bool) -> Gate {
        let node = self.name();
        line!(
            self,
            "B{node} 0 {node} I={set}-{clear}\nR{node} {node} 0 1\nC{node} {node} 0 {LEAST_SECONDS:e}"
        );
        self.latch(&[(format!("{node} 0"), holds)], 0.5, -0.5)
    }

    /// Writes a resistive coil. Returns whether it is fed, and whether it is at first.
    fn feed(&mut self, key: PartKey, ohms: f64, pickup: f64, release: f64) -> (Gate, bool) {
        let ([from, to], settled) = (self.body(key, Role::Winding(0)), &self.script.settled);
        self.resistor([&from, &to], ohms);
        let is_up = settled.state_of(self.circuit.parts[key].channel(0)) == UP;
        let least = if is_up { release } else { pickup };
        if self.script.hertz[key.index()].is_some() {
            let scale = self.options.sharpness / (pickup * pickup);
            let is_fed = settled
                .gauges_of(key)
                .any(|it| it[1].sqrt() * ohms >= least);
            let mean = self.mean(
                key,
                &format!("{scale:e}*v({from},{to})*v({from},{to})"),
                scale * ohms * ohms,
            );
            let [on, off] = [pickup, release].map(|it| scale * it * it);
            return (
                self.latch(&[(format!("{mean} 0"), is_fed)], on, off),
                is_fed,
            );
        }
        let volts = self.settled_volts(key, Role::Winding(0));
        // ngspice cannot step up to a switch's threshold if the voltage jumps across it.
        let node = self.name();
        line!(
            self,
            "G{node} 0 {node} {from} {to} 1\nR{node} {node} 0 1\nC{node} {node} 0 {LEAST_SECONDS:e}"
        );
        self.starts_at(&node, volts);
        let controls = [
            (format!("{node} 0"), volts >= least),
            (format!("0 {node}"), volts <= -least),
        ];
        (self.latch(&controls, pickup, release), volts.abs() >= least)
    }

    fn is_up(&self, key: PartKey) -> bool {
        self.script
            .settled
            .state_of(self.circuit.parts[key].channel(0))
            == UP
    }

    fn show(&mut self, key: PartKey, up: &Gate) {
        let channel = self.circuit.parts[key].channel(0);
        self.level(
            channel,
            &up.node,
            &[DOWN, UP],
            &[0.5 / self.options.sharpness],
        );
    }

    pub fn timer(&mut self, key: PartKey, values: &Timer) {
        let (fed, _) = self.feed(key, values.ohms, values.pickup_volts, values.release_volts);
        let [set, clear] = [
            (fed.clone(), values.seconds),
            (fed.not(), values.off_seconds),
        ]
        .map(|(gate, seconds)| {
            // A hair early, like an armature.
            format!(
                "{}*({}>={:e})",
                gate.test(),
                self.lasted(&gate, 0.0),
                seconds * (1.0 - BRAKE) - LEAST_SECONDS
            )
        });
        let up = self.memory(&set, &clear, self.is_up(key));
        self.show(key, &up);
    }

    pub fn flasher(&mut self, key: PartKey, values: &Flasher) {
        let (fed, _) = self.feed(key, values.ohms, values.pickup_volts, values.release_volts);
        let (time, period) = (
            self.lasted(&fed, 0.0),
            values.stretch * values.pattern.iter().sum::<f64>(),
        );
        let phase = self
            .any(vec![format!(
                "{time}-{period}*floor(max(0,{time})/{period})"
            )])
            .node;
        let (mut up, mut edge) = (String::from("1"), 0.0);
        for (seconds, sign) in values.pattern.iter().zip(['-', '+'].into_iter().cycle()) {
            edge += values.stretch * seconds;
            up += &format!("{sign}(v({phase})>{edge})");
        }
        let up = self.any(vec![format!("{}*({up})", fed.test())]);
        self.show(key, &up);
    }

    pub fn impulse(&mut self, key: PartKey, values: &Impulse) {
        let (fed, is_fed) = self.feed(key, values.ohms, values.pickup_volts, values.release_volts);
        let time = self.lasted(&fed, if is_fed { values.seconds } else { 0.0 });
        let due = format!(
            "{}*({time}>{:e})",
            fed.test(),
            values.seconds * (1.0 - BRAKE)
        );
        let idle = format!(
            "{}*({time}<{:e})",
            fed.clone().not().test(),
            values.seconds / 10.0
        );
        // One memory is its state, and the other what that was before this impulse.
        let (before, is_up) = (self.name(), self.is_up(key));
        let up = self.memory(
            &format!("{due}*(v({before})<0.5)"),
            &format!("{due}*(v({before})>0.5)"),
            is_up,
        );
        let [set, clear] = [up.clone(), up.clone().not()].map(|it| format!("{idle}*{}", it.test()));
        let was = self.memory(&set, &clear, is_up != is_fed);
        line!(self, "E{before} {before} 0 {} 0 1", was.node);
        self.show(key, &up);
    }

    /// Makes an armature rebound from both ends of its stroke.
    pub fn bounce(&mut self, channel: ChannelKey, seconds: f64) {
        let [down, up] = [DOWN, UP].map(|state| {
            let there = self.in_state(channel, state);
            let start = if self.script.settled.state_of(channel) == state {
                2.0 * seconds
            } else {
                0.0
            };
            let (time, mut lies, mut edge) = (self.lasted(&there, start), String::from("1"), 0.0);
            for (share, sign) in REBOUNDS.into_iter().zip(['-', '+'].into_iter().cycle()) {
                edge += seconds * f64::from(share) / 14.0;
                lies += &format!("{sign}({time}>{edge})");
            }
            format!("{}*({lies})", there.test())
        });
        self.gates
            .retain(|condition, _| condition.channel != channel);
        let moving = format!("(1-{down}-{up})");
        self.gauges[channel.index()] = Gauge::Logic {
            states: vec![down, moving, up],
            reported: 3,
        };
    }
}
