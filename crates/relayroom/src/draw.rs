//! The schematic, the track diagram and the lever frames.

use std::fmt::Display;

use relayroom_draw::{Page, Scene, Schematic, Svg, frame_diagrams, track_diagram};
use relayroom_netlist::{normalized, unknown_name};
use relayroom_report::{scene, scene_with_currents};

use crate::values::texts;
use crate::{Circuit, Error, Moment, Result, Script, Simulation};

/// The style sheet of every drawing. Those that a [panel](crate::panel) gives leave it to the page.
pub const CSS: &str = relayroom_draw::STYLE;

/// Chooses what to draw, as the options of `relayroom draw` do.
#[derive(Clone, Debug)]
pub struct View {
    circuit: Circuit,
    sheets: Vec<String>,
    track: bool,
    frames: bool,
    unfed: bool,
    during: Option<(Script, Moment)>,
}

/// Diagrams and sheets, one under another.
#[derive(Clone, Debug)]
pub struct Drawing {
    title: String,
    drawings: Vec<Svg>,
    warning: Option<String>,
}

impl Circuit {
    /// The names of the sheets of its schematic, in order.
    pub fn sheets(&self) -> Vec<String> {
        texts(Schematic::new(&self.0).sheets())
    }
}

impl View {
    /// All of a circuit, powered and at rest. Once any part is chosen, only what is chosen is drawn.
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            circuit: circuit.clone(),
            sheets: Vec::new(),
            track: false,
            frames: false,
            unfed: false,
            during: None,
        }
    }

    setters! { it:
        /// Chooses sheets, each by its number from 1 or by its instance's name.
        sheets(sheets: impl IntoIterator<Item = impl AsRef<str>>) => it.sheets.extend(texts(sheets));
        /// Chooses the track diagram.
        track(yes: bool) => it.track = yes;
        /// Chooses the levers and their locking tables.
        frames(yes: bool) => it.frames = yes;
        /// Shows the contacts as they stand with no supply.
        unfed(yes: bool) => it.unfed = yes;
        /// Shows a moment of a run instead, with whatever carries current drawn heavy.
        during(script: Script, moment: Moment) => it.during = Some((script, moment));
    }

    /// Makes the drawing. It is an error if the circuit lacks what was chosen.
    pub fn draw(&self) -> Result<Drawing> {
        let circuit = &self.circuit.0;
        let schematic = Schematic::new(circuit);
        let is_all = self.sheets.is_empty() && !self.track && !self.frames;
        let mut sheets: Vec<usize> = (0..schematic.sheets().len()).filter(|_| is_all).collect();
        for wanted in &self.sheets {
            sheets.extend(find_sheets(&schematic, wanted)?);
        }
        let (scene, warning) = self.scene()?;

        let mut drawings = Vec::new();
        let mut add =
            |is_asked: bool, found: Vec<Svg>, lack: &str| match found.is_empty() && is_asked {
                true => Err(Error::input(format!(
                    "there is nothing to draw: the circuit has no {lack}"
                ))),
                false => {
                    drawings.extend(found);
                    Ok(())
                }
            };
        if is_all || self.track {
            add(
                self.track,
                track_diagram(circuit, &scene).into_iter().collect(),
                "`track:`",
            )?;
        }
        if is_all || self.frames {
            add(self.frames, frame_diagrams(circuit, &scene), "levers")?;
        }
        drawings.extend(
            sheets
                .into_iter()
                .map(|sheet| schematic.sheet(sheet, &scene)),
        );
        if drawings.is_empty() {
            return Err(Error::input(
                "there is nothing to draw: the circuit has no paths, track or levers",
            ));
        }
        Ok(Drawing {
            title: circuit.title.clone(),
            drawings,
            warning,
        })
    }

    /// With a warning, if it is not the one that was asked for.
    fn scene(&self) -> Result<(Scene, Option<String>)> {
        if let Some((script, moment)) = &self.during {
            let sim = moment.reach(script.start(&self.circuit)?, |_, _| {});
            return Ok((scene_with_currents(&sim.map_err(Error::of)?), None));
        }
        let unfed = || Scene::unfed(&self.circuit.0);
        if self.unfed {
            return Ok((unfed(), None));
        }
        // A drawing is most wanted when the circuit does not work.
        Ok(match Simulation::settled(&self.circuit) {
            Ok(sim) => (scene(&sim.0), None),
            Err(error) => {
                let cause = "drawn with no supply, because the circuit cannot be started";
                (unfed(), Some(format!("{cause}: {error}")))
            }
        })
    }
}

impl Drawing {
    /// Why it is drawn with no supply, if that was not asked for.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// As one SVG file.
    pub fn svg(self) -> impl Display {
        Svg::stacked(&self.title, self.drawings)
    }

    /// As a page that prints sheet by sheet.
    pub fn html(self) -> impl Display {
        let mut page = Page::new(&self.title);
        for drawing in self.drawings {
            page.drawing(&drawing);
        }
        page
    }
}

fn find_sheets(schematic: &Schematic, wanted: &str) -> Result<Vec<usize>> {
    let (count, wanted) = (schematic.sheets().len(), &*normalized(wanted));
    if let Some(number) = wanted
        .parse()
        .ok()
        .filter(|number| (1..=count).contains(number))
    {
        return Ok(vec![number - 1]);
    }
    let is_within = |name: &str| {
        name.strip_prefix(wanted)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    };
    let found: Vec<usize> = (0..)
        .zip(schematic.sheets())
        .filter(|sheet| is_within(sheet.1))
        .map(|sheet| sheet.0)
        .collect();
    if found.is_empty() {
        let mut names: Vec<_> = schematic.sheets().collect();
        names.dedup();
        let error = unknown_name("there is no sheet", wanted, names);
        return Err(Error::input(format!(
            "{error}\n  note: --list shows the {count} that there are"
        )));
    }
    Ok(found)
}
