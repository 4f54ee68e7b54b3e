//! Puts a deck together: the parts, their contacts, and the commands that report.

use std::collections::BTreeMap;

use relayroom_netlist::{Action, Circuit, Condition, Error, Kind, PartKey, Role, Scenario, quoted};
use relayroom_sim::Result;

use crate::Options;
use crate::compare::Trace;
use crate::gates::{Gate, Gauge};
use crate::script::{Script, Signal};
use crate::wiring::Nodes;

/// ngspice has no ideal contact. These are a trillion apart, which it can still solve.
pub(crate) const CLOSED_OHMS: f64 = 1e-3;
pub(crate) const OPEN_OHMS: f64 = 1e9;

const USUAL_STEPS: f64 = 50_000.0;

macro_rules! write_line {
    ($writer:expr, $($format:tt)*) => {{
        let text = format!($($format)*);
        $writer.text.push_str(&text);
        $writer.text.push('\n');
    }};
}
pub(crate) use write_line as line;

pub(crate) struct Writer<'a> {
    pub circuit: &'a Circuit,
    pub script: &'a Script,
    pub options: Options,
    /// Of the fastest alternator.
    pub hertz: f64,
    pub text: String,
    pub nodes: Nodes,
    pub gauges: Vec<Gauge>,
    pub gates: BTreeMap<Condition, Gate>,
    /// The contacts that do not simply follow a state.
    pub driven: BTreeMap<(PartKey, u16), Gate>,
    models: BTreeMap<String, usize>,
    names: usize,
}

impl<'a> Writer<'a> {
    pub fn new(circuit: &'a Circuit, script: &'a Script, options: Options) -> Self {
        Writer {
            circuit,
            script,
            options,
            hertz: 0.0,
            text: String::new(),
            nodes: Nodes::new(circuit, script),
            gauges: vec![Gauge::Scripted; circuit.channels.len()],
            gates: BTreeMap::new(),
            driven: BTreeMap::new(),
            models: BTreeMap::new(),
            names: 0,
        }
    }

    pub fn write(mut self, scenario: &Scenario) -> Result<(String, Vec<Trace>)> {
        line!(self, "relayroom deck");
        self.comment(&format!("{}: {}", self.circuit.title, scenario.name));
        for (node, volts) in [("one", 1.0), ("half", 0.5), ("top", self.options.sharpness)] {
            line!(self, "V{node} {node} 0 {volts}");
            self.starts_at(node, volts);
        }
        self.wiring_faults()?;
        for (key, part) in &self.circuit.parts {
            self.comment(&format!("{} {}", part.kind.keyword(), part.name));
            self.part(key)?;
            self.contacts(key);
        }
        let traces = self.traces(scenario);
        for (parameters, index) in std::mem::take(&mut self.models) {
            line!(self, ".model m{index} SW({parameters})");
        }
        self.commands(&traces);
        Ok((self.text, traces))
    }

    fn part(&mut self, key: PartKey) -> Result<()> {
        let part = &self.circuit.parts[key];
        let is_worked = self.script.worked.contains(&key);
        match &part.kind {
            Kind::Relay(values) => self.relay(key, values)?,
            Kind::Thermal(values) => self.thermal(key, values),
            Kind::Timer(values) => self.timer(key, values),
            Kind::Flasher(values) => self.flasher(key, values),
            Kind::Impulse(values) => self.impulse(key, values),
            Kind::Vane(values) => self.vane(key, values),
            Kind::Zener(values) => {
                self.zener(key, [values.forward_volts, values.volts], values.ohms)
            }
            Kind::Varistor(values) => self.zener(key, [values.volts; 2], values.ohms),
            Kind::Lamp(values) => self.lamp(key, values),
            Kind::Fuse(values) => self.fuse(key, values),
            Kind::Transformer(values) => self.transformer(key, values),
            Kind::PointMachine(values) => self.point_machine(key, values)?,
            Kind::Battery(values) => self.supply(key, 0.0, values.amp_hours),
            Kind::Alternator(values) => self.supply(key, values.degrees, 0.0),
            Kind::Charger(_) => self.supply(key, 0.0, 0.0),
            Kind::Resistor(_) => self.resistance(key),
            Kind::Line(values) => self.line(key, values),
            Kind::Capacitor(values) => self.capacitor(key, values.farads),
            Kind::Choke(values) => self.choke(key, values),
            Kind::Rectifier(values) => {
                let [from, to] = self.body(key, Role::Via);
                self.rectifier([&from, &to], values.forward_volts, values.ohms)
            }
            Kind::Section(values) => self.section(key, values),
            Kind::Switch(_) | Kind::Button(_) | Kind::Key(_) | Kind::TimeRelease(_) => {}
            Kind::Lever(values) if values.locks.is_empty() || !is_worked => {}
            Kind::Lever(_) => return Err(self.inexpressible(key, "its electric locks")),
            Kind::Mover(values) if values.calls().next().is_none() => {}
            Kind::Mover(_)
            | Kind::Signal(_)
            | Kind::Train(_)
            | Kind::WorkedPoints(_)
            | Kind::Semaphore(_)
            | Kind::Inductor(_)
            | Kind::BlockField(_)
            | Kind::BlockKey(_)
            | Kind::PedalLock(_)
            | Kind::Treadle(_) => {
                // Such a part does no harm if it has no part in the currents.
                if !part.elements.is_empty() || part.shape.is_supply() || is_worked {
                    return Err(self.inexpressible(key, "this kind of part"));
                }
            }
        }
        Ok(())
    }

    pub fn inexpressible(&self, key: PartKey, what: &str) -> relayroom_sim::Error {
        let part = &self.circuit.parts[key];
        let message = format!(
            "the {} {} cannot be written as SPICE: there is no model for {what}",
            part.kind.keyword(),
            quoted(&part.name)
        );
        let error = Error::new(message)
            .with_remedy("choose a scenario that does without it, or put a Switch in its place");
        self.circuit.error_at(part.position, error).into()
    }

    fn contacts(&mut self, key: PartKey) {
        let part = &self.circuit.parts[key];
        for &element in &part.elements {
            let Role::Contact(index) = self.circuit.elements[element].role else {
                continue;
            };
            let gate = match (
                self.circuit.closed_when(element),
                self.driven.get(&(key, index)),
            ) {
                (Some(condition), _) => self.gate(condition),
                (None, Some(gate)) => gate.clone(),
                (None, None) => {
                    let changes = self
                        .script
                        .contacts
                        .get(&(key, index))
                        .into_iter()
                        .flatten()
                        .copied();
                    self.replay(&Signal::of(self.script.settled.is_closed(element), changes))
                }
            };
            let [from, to] = self.nodes.ends(element);
            self.contact([&from, &to], &gate, part.kind.contact_ohms());
        }
    }

    fn traces(&mut self, scenario: &Scenario) -> Vec<Trace> {
        let expected = scenario
            .actions()
            .into_iter()
            .filter_map(|action| match action {
                Action::Expect(condition)
                | Action::Stays(condition, _)
                | Action::Becomes(condition, _)
                | Action::Impulses { condition, .. } => Some(condition.channel),
                _ => None,
            });
        let mut channels: Vec<_> = expected.collect();
        channels.retain(|channel| !self.gauges[channel.index()].reported().is_empty());
        if self.options.all || channels.is_empty() {
            channels = self.circuit.channels.keys().collect();
        }
        channels.sort();
        channels.dedup();
        let mut traces = Vec::new();
        for channel in channels {
            for state in self.gauges[channel.index()].reported() {
                traces.push(Trace {
                    name: format!("c{}s{state}", channel.index()),
                    label: format!(
                        "{} {}",
                        self.circuit.channel_name(channel),
                        self.circuit.state_name(channel, state)
                    ),
                    gate: self.in_state(channel, state),
                    signal: self.script.signal(channel, |other| other == state),
                });
            }
        }
        traces
    }

    fn commands(&mut self, traces: &[Trace]) {
        // A little longer, so that a change which ends the scenario is seen even if it is late.
        let end = (1.02 * self.script.end).max(1e-3);
        let step = self
            .options
            .step
            .unwrap_or((end / USUAL_STEPS).clamp(1e-5, 1e-3));
        let step = step.min(end / 10.0).min(0.01 / self.hertz);
        line!(
            self,
            ".options method=gear noinit rshunt={:e}",
            10.0 * OPEN_OHMS
        );
        if !self.options.adaptive {
            line!(self, ".options trtol=1e6");
        }
        line!(self, ".tran {step:e} {end:.9} 0 {step:e} uic");
        self.comment("Each result is the time at which a part enters or leaves a state:");
        for trace in traces {
            self.comment(&format!("{} is {}", trace.name, trace.label));
            line!(self, ".save v({})", trace.gate.node);
        }
        let mut measures = String::new();
        for (index, samples) in self.script.samples.iter().enumerate() {
            let [from, to] = self.nodes.ends(samples.element);
            self.comment(&format!("i{index} is the current of {}", samples.label));
            line!(
                self,
                "Ei{index} i{index}n 0 {from} {to} {:e}\n.save v(i{index}n)",
                1.0 / samples.ohms
            );
            for (time, _) in &samples.values {
                measures += &format!("\nmeas tran i{index} find v(i{index}n) at={time:.9}");
            }
        }
        line!(self, ".control\nrun\nlet last = length(time) - 1{measures}");
        for Trace { name, gate, .. } in traces {
            let Gate { node, volts, .. } = gate;
            // The first points, at which the contacts take up their states, are left out.
            line!(self, "let high = v({node}) gt {volts}");
            line!(
                self,
                "let turns = mean(abs(high[2,last] - high[1,last-1])) * (last - 1)"
            );
            line!(self, "let count = 1\nwhile count < turns + 0.5");
            line!(
                self,
                "meas tran {name} when v({node})={volts} cross=$&count td=1e-7"
            );
            line!(self, "let count = count + 1\nend");
        }
        line!(
            self,
            "let reached = time[last]\nprint reached\nquit\n.endc\n.end"
        );
    }

    /// A name for a node or device that no other has.
    pub fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    pub fn starts_at(&mut self, node: &str, volts: f64) {
        if volts != 0.0 {
            line!(self, ".ic v({node})={volts:e}");
        }
    }

    pub fn switch_model(&mut self, threshold: f64, hysteresis: f64, ohms: f64) -> String {
        let parameters = format!(
            "vt={threshold:e} vh={hysteresis:e} ron={:e} roff={OPEN_OHMS:e}",
            ohms.max(CLOSED_OHMS)
        );
        let count = self.models.len();
        format!("m{}", self.models.entry(parameters).or_insert(count))
    }

    /// The space keeps ngspice from reading a leading `#` as a command.
    fn comment(&mut self, text: &str) {
        let plain = text
            .chars()
            .take(200)
            .map(|c| if c.is_control() || c == '\\' { ' ' } else { c });
        line!(self, "* {}", plain.collect::<String>());
    }
}
