//! Whether each relay has the contacts that its paths use.

use rustc_hash::FxHashSet;

use super::Report;
use crate::model::circuit::Netlist;
use crate::model::part::{ContactSet, ContactStyle, Part};
use crate::model::wiring::Element;
use crate::model::words::quoted;

pub(super) fn check(netlist: &Netlist, report: &mut Report) {
    for part in netlist.parts.values() {
        // Fronts, backs, normals and reverses.
        let mut sides: [Vec<&Element>; 4] = Default::default();
        let mut numbers = FxHashSet::default();
        for &key in &part.elements {
            let side = match netlist.contact(key).map(|contact| contact.style) {
                Some(ContactStyle::Front | ContactStyle::EarlyFront) => 0,
                Some(ContactStyle::Back | ContactStyle::LateBack) => 1,
                Some(ContactStyle::Normal) => 2,
                Some(ContactStyle::Reverse) => 3,
                _ => continue,
            };
            let element = &netlist.elements[key];
            sides[side].push(element);
            if element
                .number
                .is_some_and(|number| !numbers.insert((side, number)))
            {
                let message = format!(
                    "the contact {} is used twice",
                    quoted(&netlist.element_name(key))
                );
                report.warn(
                    "contacts",
                    element.position,
                    message,
                    "give one a free number",
                );
            }
        }
        if let Some(set) = part.kind.nature().contacts {
            count(part, set, &sides, report);
        }
    }
}

fn count(
    part: &Part,
    set: ContactSet,
    [fronts, backs, normals, reverses]: &[Vec<&Element>; 4],
    report: &mut Report,
) {
    let neutral = changeovers(fronts, backs, [set.front, set.back]) > set.changeover.into();
    let polar = changeovers(normals, reverses, [0, 0]) > set.polar.into();
    let describe = |counts: &[(usize, &str)]| {
        let some = counts.iter().filter(|(count, _)| *count > 0);
        let words: Vec<_> = some
            .map(|(count, what)| format!("{count} {what}"))
            .collect();
        if words.is_empty() {
            "none".to_owned()
        } else {
            words.join(", ")
        }
    };
    if neutral || polar {
        let used = describe(&[
            (fronts.len(), "front"),
            (backs.len(), "back"),
            (normals.len(), "normal"),
            (reverses.len(), "reverse"),
        ]);
        let has = describe(&[
            (set.changeover.into(), "changeover"),
            (set.front.into(), "front"),
            (set.back.into(), "back"),
            (set.polar.into(), "polar"),
        ]);
        report.warn(
            "contacts",
            part.position,
            format!(
                "{} uses more contacts than it has: it uses {used}, and has {has}",
                quoted(&part.name)
            ),
            "add a repeating relay; a front and a back share a changeover only if they meet",
        );
    }
}

/// No fewer changeover arms than this will do, after the `single` contacts of each side are used.
fn changeovers(one: &[&Element], other: &[&Element], single: [u16; 2]) -> usize {
    let meeting = |these: &[&Element], those: &[&Element]| {
        let nets: FxHashSet<_> = those.iter().flat_map(|contact| contact.nets).collect();
        these
            .iter()
            .filter(|contact| contact.nets.iter().any(|net| nets.contains(net)))
            .count()
    };
    let (a, b) = (
        one.len().saturating_sub(single[0].into()),
        other.len().saturating_sub(single[1].into()),
    );
    a + b - a.min(b).min(meeting(one, other)).min(meeting(other, one))
}
