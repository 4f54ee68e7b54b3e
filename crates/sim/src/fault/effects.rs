//! What each fault does to the network.

use std::f64::consts::SQRT_2;

use relayroom_netlist::{ConductorKey, ElementKey, Fault, Part, PartKey, Point};
use relayroom_solver::{Branch, Law};

use super::damage::Damage;
use super::wiring::Changes;
use crate::plan::{Junction, Plan, branch_of, resistance};

/// The joint effect of some faults.
#[derive(Default)]
pub(crate) struct Effects {
    pub damage: Vec<Damage>,
    pub changes: Changes,
}

impl Effects {
    pub(crate) fn of<'a>(plan: &Plan, faults: impl Iterator<Item = &'a Fault>) -> Effects {
        let mut effects = Effects::default();
        faults.for_each(|fault| effects.add(plan, fault));

        // Cutting the wire at the end of an element is as good as opening the element, unless
        // another fault, or a line's capacitance, has put something else on that end.
        let beside = |cut: &ConductorKey| {
            plan.circuit.conductors[*cut]
                .ends
                .into_iter()
                .find_map(|end| match end {
                    Point::Entry(element) | Point::Exit(element) => Some((element, end)),
                    Point::Wire(_) => None,
                })
        };
        let Changes {
            cuts,
            added,
            moved,
            turned,
        } = &effects.changes;
        if added.is_empty()
            && !plan.has_capacitive_lines
            && moved.is_empty()
            && turned.is_empty()
            && cuts.iter().all(|cut| beside(cut).is_some())
        {
            for (element, end) in std::mem::take(&mut effects.changes.cuts)
                .iter()
                .filter_map(beside)
            {
                effects.on(branch_of(element)).cut_at = Some(Junction::at(&plan.circuit, end));
            }
        }
        effects
    }

    fn add(&mut self, plan: &Plan, fault: &Fault) {
        let circuit = &plan.circuit;
        let bodies = |part: PartKey, winding: Option<u8>| {
            let all = plan.bodies.of(part.index()).iter().copied().zip(0..);
            all.filter(move |&(_, index)| winding.is_none_or(|only| only == index))
                .map(|(branch, _)| branch)
        };
        match *fault {
            Fault::Break(_) | Fault::Cut(_) => self.changes.cuts.extend(circuit.opened_by(fault)),
            Fault::Short(..) => self.join(plan, fault, Law::Closed),
            Fault::Leak(.., ohms) | Fault::Earth(_, ohms) | Fault::EarthAt(_, ohms) => {
                self.join(plan, fault, resistance(ohms))
            }
            Fault::Foreign {
                volts, ohms, hertz, ..
            } => {
                let law = match hertz > 0.0 {
                    true => Law::Wave {
                        peak_volts: volts * SQRT_2,
                        hertz,
                        ohms,
                        turns: 0.0,
                    },
                    false => Law::Source { volts, ohms },
                };
                self.join(plan, fault, law);
            }
            Fault::Swap(a, b, ref only) => {
                let find = || circuit.crossed_ends([a, b], only);
                let ends = match plan.crossings.lock() {
                    Ok(mut known) if only.is_empty() => {
                        known.entry([a, b]).or_insert_with(find).clone()
                    }
                    _ => find(),
                };
                for (conductor, end, wire) in ends {
                    (self.changes.moved).push((conductor, end, Junction::wire(wire)));
                }
            }
            Fault::Open(part, winding) => {
                bodies(part, winding).for_each(|branch| self.on(branch).open = true)
            }
            Fault::Blown(part) => bodies(part, None).for_each(|branch| self.on(branch).open = true),
            Fault::Shorted(part, winding) => {
                // A coil or capacitor stays in the network, to discharge through the bridge.
                let Part { shape, kind, .. } = &circuit.parts[part];
                let keeps_nothing =
                    shape.via && shape.channels.is_empty() && kind.nature().store.is_none();
                for branch in bodies(part, winding) {
                    match plan.leads.get(&branch) {
                        None if keeps_nothing => self.on(branch).bridged = true,
                        ends => (self.changes.added)
                            .push((*ends.unwrap_or(&plan.ends[branch.0 as usize]), Law::Closed)),
                    }
                }
            }
            Fault::Reversed(part, winding) => {
                // Changing the sign of a law is cheaper than changing the wiring.
                let nature = circuit.parts[part].kind.nature();
                let has_sign = nature.supply.is_some_and(|it| !it.is_one_way)
                    || plan.core_owners.binary_search(&part).is_ok();
                for branch in bodies(part, winding) {
                    match has_sign {
                        true => self.on(branch).negated = true,
                        false => self.changes.turned.push(branch),
                    }
                }
            }
            Fault::Weld(contact) => self.weld(plan, contact),
            Fault::Bridged(contact) => self.on(branch_of(contact)).bridged = true,
            Fault::Resistive(contact, ohms) => self.on(branch_of(contact)).ohms = Some(ohms),
            Fault::Low(part, share) => {
                bodies(part, None).for_each(|branch| self.on(branch).share *= share)
            }
            Fault::Dead(part) => bodies(part, None).for_each(|branch| self.on(branch).share = 0.0),
            // The rest are mechanical, or are the business of the part's own device.
            _ => {}
        }
    }

    fn weld(&mut self, plan: &Plan, contact: ElementKey) {
        let kind = &plan.circuit.parts[plan.circuit.elements[contact].part].kind;
        self.on(branch_of(contact)).welded = Some(kind.contact_ohms());

        if kind.nature().is_guided
            && let Some(welded) = plan.circuit.closed_when(contact)
        {
            for &(branch, states) in plan.contacts.of(welded.channel.index()) {
                if states.0 & welded.states.0 == 0 {
                    self.on(branch).held_open = true;
                }
            }
        }
    }

    fn join(&mut self, plan: &Plan, fault: &Fault, law: Law) {
        if let Some(points) = plan.circuit.tapped_by(fault) {
            let ends = points.map(|point| Junction::at(&plan.circuit, point));
            self.changes.added.push((ends, law));
        }
    }

    fn on(&mut self, branch: Branch) -> &mut Damage {
        let index = self
            .damage
            .iter()
            .position(|damage| damage.branch == branch)
            .unwrap_or_else(|| {
                self.damage.push(Damage::none(branch));
                self.damage.len() - 1
            });
        &mut self.damage[index]
    }
}
