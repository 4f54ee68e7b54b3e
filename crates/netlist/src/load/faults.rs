//! Faults in scenario syntax.

use super::reader::{At, Reader};
use crate::model::circuit::Netlist;
use crate::model::error::{Error, Result};
use crate::model::fault::{Fault, FaultKind};
use crate::model::keys::{ElementKey, WireKey};
use crate::model::words::quoted;
use crate::text::tree::Value;

impl Reader<'_> {
    pub fn fault(self, item: Value) -> Result<Fault> {
        let contact = || self.contact(item.arguments::<1>("\"contact\"")?[0]);
        let fault = match item.keyword() {
            "Intermittent" => return self.intermittent(item),
            "Break" | "Cut" | "Short" | "Leak" | "Earth" | "Foreign" | "Swap" => {
                return self.wiring_fault(item);
            }
            "Weld" => return contact().map(Fault::Weld),
            "Bridged" => return contact().map(Fault::Bridged),
            "Resistive" => {
                let [contact, ohms] = item.arguments("\"contact\", ohms")?;
                return Ok(Fault::Resistive(self.contact(contact)?, self.ohms(ohms)?));
            }
            _ => self.part_fault(item)?,
        };
        match self
            .netlist
            .faulty_part(&fault)
            .map(|part| &self.netlist.parts[part])
        {
            Some(part) if !part.shape.faults.contains(&fault.kind()) => {
                let (name, kind) = (quoted(&part.name), part.kind.keyword());
                let possible: Vec<_> = part.shape.faults.iter().map(|kind| kind.name()).collect();
                Err(item.error(
                    format!(
                        "`{}` cannot happen to {name}, which is a {kind}",
                        item.keyword()
                    ),
                    match possible.is_empty() {
                        true => "it has no faults of its own".to_owned(),
                        false => format!("its faults are {}", possible.join(", ")),
                    },
                ))
            }
            _ => Ok(fault),
        }
    }

    fn intermittent(self, item: Value) -> Result<Fault> {
        let [inner, on, off] = item.arguments("fault, on_seconds, off_seconds")?;
        if inner.keyword() == "Intermittent" {
            return Err(inner.error(
                "an intermittent fault is inside another",
                "give a plain fault",
            ));
        }
        let spell = |time| match self.seconds(time)? {
            seconds if seconds < 1e-6 => {
                Err(time.error("a spell is under a microsecond", "give a longer time"))
            }
            seconds => Ok(seconds),
        };
        Ok(Fault::Intermittent(
            Box::new(self.fault(inner)?),
            spell(on)?,
            spell(off)?,
        ))
    }

    fn wiring_fault(self, item: Value) -> Result<Fault> {
        Ok(match item.keyword() {
            "Break" => Fault::Break(self.wire(item.arguments::<1>("\"wire\"")?[0])?),
            "Cut" => Fault::Cut(
                self.labelled(item.arguments::<1>("\"conductor\"")?[0], Netlist::conductor)?,
            ),
            "Leak" => {
                let [a, b, ohms] = item.arguments("\"wire\", \"wire\", ohms")?;
                let (a, b) = self.two_wires(a, b)?;
                Fault::Leak(a, b, self.ohms(ohms)?)
            }
            "Earth" => {
                let ([wire], [ohms]) = item.arguments_and("\"wire\", ohms")?;
                let ohms = ohms.map_or(Ok(0.0), |ohms| self.ohms(ohms))?;
                match (self.wire(wire), self.labelled(wire, Netlist::conductor)) {
                    (Ok(wire), _) => Fault::Earth(wire, ohms),
                    (_, Ok(conductor)) => Fault::EarthAt(conductor, ohms),
                    // Only a conductor's label has two ends.
                    (_, Err(error))
                        if self.scope.text(wire).is_ok_and(|it| it.contains(" to ")) =>
                    {
                        return Err(error);
                    }
                    (Err(error), _) => return Err(error),
                }
            }
            "Foreign" => {
                let ([wire, volts], [ohms, hertz, against]) =
                    item.arguments_and("\"wire\", volts, ohms, hertz, \"return wire\"")?;
                item.refuse_decimal_comma()?;
                Fault::Foreign {
                    wire: self.wire(wire)?,
                    volts: self.scope.number(volts)?,
                    ohms: ohms.map_or(Ok(Fault::FOREIGN_OHMS), |ohms| self.ohms(ohms))?,
                    hertz: hertz.map_or(Ok(0.0), |hertz| self.size(hertz, "a frequency"))?,
                    against: against.map_or(Ok(self.netlist.earth()), |wire| self.wire(wire))?,
                }
            }
            "Short" => {
                let [a, b] = item.arguments("\"wire\", \"wire\"")?;
                let (a, b) = self.two_wires(a, b)?;
                Fault::Short(a, b)
            }
            _ => self.swap(item)?,
        })
    }

    fn swap(self, item: Value) -> Result<Fault> {
        let ([a, b], [list]) = item.arguments_and("\"wire\", \"wire\", [\"conductor\", …]")?;
        let ((a, b), mut moved) = (self.two_wires(a, b)?, Vec::new());
        if let Some(list) = list {
            self.scope.each(list, &mut |scope, label| {
                let conductor = Reader { scope, ..self }.labelled(label, Netlist::conductor)?;
                moved.push(conductor);
                match self.netlist.crossed_ends([a, b], &[conductor]).is_empty() {
                    true => Err(label.error(
                        "this conductor ends on neither wire",
                        "list the conductors that change from one wire to the other",
                    )),
                    false => Ok(()),
                }
            })?;
        }
        Ok(Fault::Swap(a, b, moved))
    }

    fn part_fault(self, item: Value) -> Result<Fault> {
        let only = || item.arguments::<1>("\"part\"").map(|[part]| part);
        let winding = || self.named(only()?, Netlist::part_or_winding);
        Ok(match item.keyword() {
            "Open" => winding().map(|(part, winding)| Fault::Open(part, winding))?,
            "Shorted" => winding().map(|(part, winding)| Fault::Shorted(part, winding))?,
            "Reversed" => winding().map(|(part, winding)| Fault::Reversed(part, winding))?,
            "Blown" => Fault::Blown(self.part(only()?)?),
            "Dead" => Fault::Dead(self.part(only()?)?),
            "BrokenRail" => Fault::BrokenRail(self.part(only()?)?),
            "Obstruct" => Fault::Obstruct(self.part(only()?)?),
            "Trail" => Fault::Trail(self.part(only()?)?),
            "BrokenLinkage" => Fault::BrokenLinkage(self.part(only()?)?),
            "Stuck" => {
                let ([part], [state]) = item.arguments_and("\"part\", \"state\"")?;
                let channel = self.channel(part)?;
                let state = state.map(|name| {
                    self.netlist
                        .state(channel, &self.scope.text(name)?)
                        .at(name)
                });
                Fault::Stuck(channel, state.transpose()?)
            }
            "Low" => {
                let [battery, fraction] = item.arguments("\"battery\", fraction")?;
                match self.size(fraction, "a fraction")? {
                    0.0..=1.0 => Fault::Low(self.part(battery)?, self.scope.number(fraction)?),
                    _ => {
                        return Err(fraction.error(
                            "the fraction is above 1",
                            "write 0.75 for 75 % of its voltage",
                        ));
                    }
                }
            }
            "PoorShunt" => {
                let [section, ohms] = item.arguments("\"section\", ohms")?;
                Fault::PoorShunt(self.part(section)?, self.ohms(ohms)?)
            }
            _ => {
                let kinds = FaultKind::ALL.iter().map(|kind| kind.name());
                return Err(
                    item.not_one_of("fault", &kinds.chain(["Intermittent"]).collect::<Vec<_>>())
                );
            }
        })
    }

    fn ohms(self, value: Value) -> Result<f64> {
        self.size(value, "a resistance")
    }

    fn two_wires(self, a: Value, b: Value) -> Result<(WireKey, WireKey)> {
        match (self.wire(a)?, self.wire(b)?) {
            (first, second) if first == second => {
                Err(b.error("both are the same wire", "name two different wires"))
            }
            wires => Ok(wires),
        }
    }

    fn contact(self, label: Value) -> Result<ElementKey> {
        self.labelled(label, |netlist, label| {
            let element = netlist.element(label)?;
            netlist.contact(element).map(|_| element).ok_or_else(|| {
                Error::new(format!("{} is not a contact", quoted(label)))
                    .with_remedy("use Open or Shorted for a coil or a two-terminal part")
            })
        })
    }
}
