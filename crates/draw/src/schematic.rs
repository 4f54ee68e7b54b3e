//! Straight-line schematics: one path to a row, and each instance of a module on its own sheets.

mod index;
mod item;
mod layout;
mod legend;
mod sheet;
mod symbol;

use relayroom_netlist::{Circuit, PathKey};

use crate::scene::Scene;
use crate::svg::Svg;
use index::Index;

/// A circuit divided into sheets, with its cross-references. Making one is quick; the work of
/// drawing is done a sheet at a time.
#[derive(Clone, Debug)]
pub struct Schematic {
    circuit: Circuit,
    index: Index,
}

impl Schematic {
    /// Divides `circuit` into sheets.
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            circuit: circuit.clone(),
            index: Index::new(circuit),
        }
    }

    /// The name of each sheet: its instance, or `main` for the top level. An instance that needs
    /// several sheets gives each its name.
    pub fn sheets(&self) -> impl ExactSizeIterator<Item = &str> {
        self.index.sheets.iter().map(|sheet| {
            match self.circuit.sheets[sheet.instance].name.as_str() {
                "" => "main",
                name => name,
            }
        })
    }

    /// The sheet, counted from 0, on which a path is drawn.
    pub fn sheet_of(&self, path: PathKey) -> usize {
        self.index.place(path).sheet
    }

    /// Draws the sheet of that index, with its contacts as they stand in `scene`.
    ///
    /// # Panics
    ///
    /// If there is no such sheet, or the scene is of another circuit.
    pub fn sheet(&self, index: usize, scene: &Scene) -> Svg {
        sheet::draw(self, index, scene)
    }
}
