//! Which path stands in which row of which sheet, and the references between rows.

use relayroom_netlist::words::natural;
use relayroom_netlist::{Item, Netlist, PartKey, PathKey, Role, SheetKey, WireKey};

/// Lines of circuit that fill a sheet of upright A4.
const LINES_PER_SHEET: usize = 22;

#[derive(Clone, Debug)]
pub(super) struct Sheet {
    pub instance: SheetKey,
    pub paths: Vec<PathKey>,
}

/// A row. Both are counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub sheet: usize,
    pub row: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Index {
    pub sheets: Vec<Sheet>,
    /// By path.
    places: Vec<Place>,
    /// By wire: the rows that mention it, in order.
    mentions: Vec<Vec<Place>>,
}

impl Index {
    pub fn new(circuit: &Netlist) -> Self {
        let mut written = vec![Vec::new(); circuit.sheets.len()];
        for (key, path) in &circuit.paths {
            written[path.sheet.index()].push(key);
        }
        let mut instances: Vec<SheetKey> = circuit.sheets.keys().collect();
        instances.sort_by_cached_key(|&key| natural(&circuit.sheets[key].name));

        let mut sheets: Vec<Sheet> = Vec::new();
        for instance in instances {
            let paths = &mut written[instance.index()];
            paths.sort_by_key(|&path| circuit.paths[path].order);
            // Sheets of about equal length, rather than full ones and a scrap.
            let total: usize = paths
                .iter()
                .map(|&path| lines(&circuit.paths[path].items))
                .sum();
            let room = total.div_ceil(total.div_ceil(LINES_PER_SHEET).max(1));
            let mut used = room;
            for &path in paths.iter() {
                if used >= room {
                    sheets.push(Sheet {
                        instance,
                        paths: Vec::new(),
                    });
                    used = 0;
                }
                used += lines(&circuit.paths[path].items);
                let last = sheets.len() - 1;
                sheets[last].paths.push(path);
            }
        }

        let mut places = vec![Place::default(); circuit.paths.len()];
        let mut mentions = vec![Vec::new(); circuit.wires.len()];
        for (sheet, Sheet { paths, .. }) in sheets.iter().enumerate() {
            for (row, &path) in paths.iter().enumerate() {
                let place = Place { sheet, row };
                places[path.index()] = place;
                visit(&circuit.paths[path].items, &mut |item| {
                    if let Item::Wire(wire) = item
                        && mentions[wire.index()].last() != Some(&place)
                    {
                        mentions[wire.index()].push(place);
                    }
                });
            }
        }
        Self {
            sheets,
            places,
            mentions,
        }
    }

    pub fn place(&self, path: PathKey) -> Place {
        self.places[path.index()]
    }

    pub fn mentions(&self, wire: WireKey) -> &[Place] {
        &self.mentions[wire.index()]
    }

    /// The rows of those elements of a part whose role is `wanted`, in order.
    pub fn rows(
        &self,
        circuit: &Netlist,
        part: PartKey,
        wanted: impl Fn(Role) -> bool,
    ) -> Vec<Place> {
        let elements = circuit.parts[part]
            .elements
            .iter()
            .map(|&key| &circuit.elements[key]);
        let mut rows: Vec<Place> = elements
            .filter(|e| wanted(e.role))
            .map(|e| self.place(e.path))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }
}

/// `4, 7, 2/11`: rows of the sheet `here` by their number, and others as sheet and row.
pub(super) fn references(places: &[Place], here: usize, most: usize) -> String {
    let each = places
        .iter()
        .take(most)
        .map(|place| match place.sheet == here {
            true => format!("{}", place.row + 1),
            false => format!("{}/{}", place.sheet + 1, place.row + 1),
        });
    let list = each.collect::<Vec<_>>().join(", ");
    match places.len().saturating_sub(most) {
        0 => list,
        more => format!("{list} and {more} more"),
    }
}

/// Calls `each` for every item of a path, left to right and top to bottom.
pub(super) fn visit(items: &[Item], each: &mut impl FnMut(&Item)) {
    for item in items {
        each(item);
        if let Item::Parallel { branches, .. } = item {
            branches.iter().for_each(|branch| visit(branch, each));
        }
    }
}

/// About how many lines a path will take.
fn lines(items: &[Item]) -> usize {
    let height = |item: &Item| match item {
        Item::Parallel { branches, .. } => branches.iter().map(|branch| lines(branch)).sum(),
        _ => 1,
    };
    items.iter().map(height).max().unwrap_or(1) + items.len() / 24
}
