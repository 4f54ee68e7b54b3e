//! Readable, unique labels for the things that have no name in the file.
//!
//! They are made on first use, since a plain run needs none.

use rustc_hash::FxHashMap;

use crate::model::circuit::Netlist;
use crate::model::keys::{ConductorKey, ElementKey, PathKey, WireKey};
use crate::model::wiring::{Item, Point, Role, WireKind};

#[derive(Debug)]
pub(crate) struct Labels {
    pub paths: Table,
    pub wires: Table,
    pub elements: Table,
    pub conductors: Table,
}

/// Labels by index, and indices by label.
#[derive(Debug, Default)]
pub(crate) struct Table {
    pub labels: Vec<String>,
    pub indices: FxHashMap<String, usize>,
}

impl Table {
    /// Makes the labels unique by adding ` #2`, ` #3` and so on to repeats.
    fn new(wanted: impl Iterator<Item = String>) -> Table {
        let mut table = Table::default();
        let mut repeats = FxHashMap::<String, usize>::default();
        for base in wanted {
            let mut label = base.clone();
            while table.indices.contains_key(&label) {
                let count = repeats.entry(base.clone()).or_insert(1);
                *count += 1;
                label = format!("{base} #{count}");
            }
            table.indices.insert(label.clone(), table.labels.len());
            table.labels.push(label);
        }
        table
    }
}

impl Netlist {
    /// A path is called after what it feeds, or else after the wire that it leads to.
    pub fn path_label(&self, path: PathKey) -> &str {
        &self.labels().paths.labels[path.index()]
    }

    /// `out`, `B+`, `T.feed+`, `Earth`, or for a nameless point `fork in HR`.
    pub fn wire_label(&self, wire: WireKey) -> &str {
        &self.labels().wires.labels[wire.index()]
    }

    /// `HR coil`, `R1`, `TR front`; `TR front 3` if it is numbered; `TR front in HR` if the relay
    /// has several.
    pub fn element_label(&self, element: ElementKey) -> &str {
        &self.labels().elements.labels[element.index()]
    }

    /// The labels of its neighbours: `B+ to TR front`.
    pub fn conductor_label(&self, conductor: ConductorKey) -> &str {
        &self.labels().conductors.labels[conductor.index()]
    }

    pub(crate) fn labels(&self) -> &Labels {
        self.labels.get_or_init(|| {
            let paths = Table::new(self.paths.values().map(|path| self.purpose(&path.items)));
            let wires = Table::new(self.wires.values().map(|wire| match wire.kind {
                WireKind::Fork(path) => format!("fork in {}", paths.labels[path.index()]),
                WireKind::Join(path) => format!("join in {}", paths.labels[path.index()]),
                ref kind => self.wire_name(kind),
            }));
            let elements = self.element_labels(&paths);
            let end = |point| match point {
                Point::Wire(wire) => &wires.labels[wire.index()],
                Point::Entry(element) | Point::Exit(element) => &elements.labels[element.index()],
            };
            let conductors = Table::new(self.conductors.values().map(|conductor| {
                format!("{} to {}", end(conductor.ends[0]), end(conductor.ends[1]))
            }));
            Labels {
                paths,
                wires,
                elements,
                conductors,
            }
        })
    }

    /// The label of a wire before it is made unique.
    pub(crate) fn wire_name(&self, kind: &WireKind) -> String {
        match *kind {
            WireKind::Named(ref name) => name.clone(),
            WireKind::Terminal(part, index) => {
                let part = &self.parts[part];
                let dot = if part.shape.is_supply() { "" } else { "." };
                format!("{}{dot}{}", part.name, part.shape.terminals[index as usize])
            }
            WireKind::Earth => "Earth".to_owned(),
            WireKind::Fork(_) | WireKind::Join(_) => "junction".to_owned(),
        }
    }

    /// The label of an element before it is made unique.
    pub(crate) fn element_name(&self, element: ElementKey) -> String {
        let element = &self.elements[element];
        let part = &self.parts[element.part];
        let what = match element.role {
            Role::Via => return part.name.clone(),
            Role::Winding(index) => &part.shape.windings[index as usize],
            Role::Contact(index) => &part.shape.contacts[index as usize].name,
        };
        match element.number {
            Some(number) => format!("{} {what} {number}", part.name),
            None => format!("{} {what}", part.name),
        }
    }

    fn element_labels(&self, paths: &Table) -> Table {
        let mut counts = FxHashMap::<_, usize>::default();
        for element in self.elements.values() {
            *counts
                .entry((element.part, element.role, element.number))
                .or_default() += 1;
        }
        let mut table = Table::new(self.elements.iter().map(|(key, element)| {
            let name = self.element_name(key);
            match counts[&(element.part, element.role, element.number)] {
                1 => name,
                _ => format!("{name} in {}", paths.labels[element.path.index()]),
            }
        }));
        // The long form is always understood, so a label outlives the removal of other contacts.
        for (key, element) in &self.elements {
            let long = format!(
                "{} in {}",
                self.element_name(key),
                paths.labels[element.path.index()]
            );
            table.indices.entry(long).or_insert(key.index());
        }
        table
    }

    fn purpose(&self, items: &[Item]) -> String {
        let mut best = None;
        self.rank_items(items, &mut best);
        match best {
            Some((_, Item::Element(element))) => {
                self.parts[self.elements[*element].part].name.clone()
            }
            Some((_, Item::Wire(wire))) => self.wire_name(&self.wires[*wire].kind),
            _ => "path".to_owned(),
        }
    }

    /// Finds the last of the most telling items: a winding, a load, a named wire, a pole.
    fn rank_items<'a>(&self, items: &'a [Item], best: &mut Option<(u8, &'a Item)>) {
        for item in items {
            let rank = match item {
                Item::Conductor(_) => continue,
                Item::Parallel { branches, .. } => {
                    branches
                        .iter()
                        .for_each(|branch| self.rank_items(branch, best));
                    continue;
                }
                Item::Element(element) => match self.elements[*element].role {
                    Role::Winding(_) => 4,
                    Role::Via => 3,
                    Role::Contact(_) => 0,
                },
                Item::Wire(wire) if matches!(self.wires[*wire].kind, WireKind::Named(_)) => 2,
                Item::Wire(_) => 1,
            };
            if best.is_none_or(|(known, _)| rank >= known) {
                *best = Some((rank, item));
            }
        }
    }
}
