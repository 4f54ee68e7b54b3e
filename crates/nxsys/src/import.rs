//! The stages of an import, in order.

use std::path::{Path, PathBuf};

use relayroom_netlist::{Circuit, Encoding, Error, Result};
use relayroom_sim::{ScenarioRun, Simulation};

use crate::bench::Bench;
use crate::ideal::Ideal;
use crate::model::{Id, Kind, Model};
use crate::plant::Plant;
use crate::races::{Findings, Race, Search};
use crate::track::Track;
use crate::trains::Train;
use crate::types::Types;
use crate::write::Netlist;
use crate::{routes, rules, scenarios};

/// A scenario of the netlist is given this many events when it is checked.
const EVENTS: u64 = 2_000_000;
/// A plant in which more relays than this never rest would take minutes just to start.
const RESTLESS: usize = 100;

/// How to import.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The battery's voltage.
    pub volts: f64,
    /// Patterns of names, in which `*` is any text and `#` a number, each with a type: `plain`,
    /// `slow`, a name in the catalogue, or fields of a `Relay`. The last that matches counts.
    pub types: Vec<(String, String)>,
    /// Whether to look for races.
    pub trials: bool,
    /// Whether to apply their cures, to relays whose type was not chosen.
    pub cure: bool,
    /// How many routes to write as scenarios.
    pub routes: usize,
    /// The encoding of files that are not Unicode.
    pub encoding: Option<Encoding>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            volts: 24.0,
            types: Vec::new(),
            trials: true,
            cure: true,
            routes: 4,
            encoding: None,
        }
    }
}

/// A netlist, and what there is to tell about it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Import {
    /// The netlist, which is known to load.
    pub text: String,
    /// Every file that was read.
    pub files: Vec<PathBuf>,
    /// The number of relays other than timers.
    pub relays: usize,
    /// The number of timers.
    pub timers: usize,
    /// The number of track circuits.
    pub track_circuits: usize,
    /// The number of switch machines.
    pub switches: usize,
    /// The number of signals.
    pub signals: usize,
    /// The number of routes that clear their signal from rest.
    pub routes: usize,
    /// The number of sequences of moves that were tried with real timing.
    pub trials: usize,
    /// The races that those showed.
    pub races: Vec<Race>,
    /// What was passed over, a line for each kind.
    pub skipped: Vec<String>,
    /// The names that are used but never defined. They stay down.
    pub undefined: Vec<String>,
    /// Whatever else may make the netlist behave unlike the plant, or fail its own scenarios.
    pub warnings: Vec<String>,
    /// Whether every rule was drawn up, and every trial and scenario that was due ran to its end.
    pub complete: bool,
}

impl Import {
    /// Imports the plant whose root file this is.
    pub fn new(path: &Path, options: &Options) -> Result<Import> {
        let mut plant = Plant::load(path, options.encoding)?;
        let track = Track::new(&plant.panel, &mut plant.notes);
        let model = Model::new(&plant);
        let chosen = Types::new(&model, options.volts, &options.types)?;
        let rest = Ideal::at_rest(&model, &plant);
        let trains = Train::all(&plant, &model, &track);
        let mut import = Import::counted(&plant, &model);
        if !rest.restless.is_empty() {
            import.warn(
                "these never come to rest, even in NXSYS",
                &model,
                &rest.restless,
            );
        }
        let (routes, all_found) = routes::find(&model, &track, &rest);
        import.routes = routes.len();
        if !all_found {
            import.give_up("the search for routes reached its limit".into());
        }

        let bare = Netlist {
            plant: &plant,
            model: &model,
            track: &track,
            trains: &trains,
            rest: &rest,
            types: &chosen,
            remarks: &[],
            rules: &[],
            observers: &[],
            scenarios: &[],
        };
        let mut types = chosen.clone();
        let simulate = options.trials && rest.restless.len() <= RESTLESS;
        if options.trials && !simulate {
            import.give_up(format!(
                "no race was looked for: more than {RESTLESS} relays never rest"
            ));
        }
        if simulate {
            let circuit = load(&bare.text())?;
            match Simulation::settled(&circuit) {
                Ok(start) => {
                    let bench = &mut Bench::new(&model, &rest, &circuit)?;
                    let trials = routes::trials(&model, &track, &routes);
                    let unlike = bench.unlike(&start, &rest);
                    if unlike.is_empty() {
                        let findings = Search {
                            bench,
                            types: &mut types,
                            circuit,
                            start,
                        }
                        .run(&trials)?;
                        types
                            .cures
                            .retain(|&relay, _| options.cure && !chosen.is_chosen(relay));
                        import.record(findings, trials.len(), &types);
                    } else {
                        import.complete = false;
                        import.warn(
                            "no race was looked for, because these start otherwise than in NXSYS",
                            &model,
                            &unlike,
                        );
                    }
                }
                Err(error) => {
                    import.give_up(format!("no race was looked for: {}", error.message()))
                }
            }
        }

        let rules::Entries {
            mut rules,
            observers,
            cut_short,
            ..
        } = rules::rules(&model, &track);
        let observers: Vec<_> = observers.into_iter().collect();
        if !cut_short.is_empty() {
            import.complete = false;
            import.warn(
                "a limit was reached, so no rule covers the farther track of",
                &model,
                &cut_short,
            );
        }
        rules.extend(trains.iter().map(|Train { name, .. }| {
            format!("\"{name} is wrecked\": Never(when: [(\"{name}\", \"derailed|collided\")])")
        }));
        let writer = scenarios::Writer {
            model: &model,
            track: &track,
            trains: &trains,
            rest: &rest,
        };
        let mut scenarios = writer.scenarios(&routes, options.routes);
        let uncured = (1..).zip(&import.races).filter(|(_, race)| !race.cured);
        scenarios.extend(uncured.map(|(number, race)| scenarios::of_race(number, race)));
        let full = Netlist {
            types: &types,
            rules: &rules,
            observers: &observers,
            scenarios: &scenarios,
            ..bare
        };
        let circuit = load(&full.text())?;
        if simulate {
            import.run_scenarios(&circuit);
        }
        import.text = Netlist {
            remarks: &import.remarks(),
            ..full
        }
        .text();
        Ok(import)
    }

    /// The races, warnings, undefined names and skipped forms, as paragraphs for a reader.
    pub fn remarks(&self) -> Vec<String> {
        let races = (1..).zip(&self.races).map(|(number, race)| {
            format!("race {number}: {race}\n  after {}", race.steps.join(", "))
        });
        let mut remarks: Vec<_> = races.collect();
        remarks.extend(
            self.warnings
                .iter()
                .map(|warning| format!("warning: {warning}")),
        );
        if !self.undefined.is_empty() {
            remarks.push(format!(
                "used but never defined, so they stay down: {}",
                self.undefined.join(", ")
            ));
        }
        if !self.skipped.is_empty() {
            remarks.push(format!("skipped:\n  {}", self.skipped.join("\n  ")));
        }
        remarks
    }

    fn counted(plant: &Plant, model: &Model) -> Import {
        let undefined = model
            .parts
            .iter()
            .filter(|part| matches!(part.kind, Kind::Undefined));
        Import {
            files: plant
                .sources
                .files
                .iter()
                .map(|file| file.path.clone())
                .collect(),
            relays: model
                .parts
                .iter()
                .filter_map(|part| part.plain_relay())
                .count(),
            timers: plant
                .relays
                .iter()
                .filter(|relay| relay.seconds.is_some())
                .count(),
            track_circuits: model.sections.len(),
            switches: model.switches.len(),
            signals: model.signals.len(),
            skipped: plant.notes.lines(&plant.sources),
            undefined: undefined.map(|part| part.name.clone()).collect(),
            complete: true,
            ..Import::default()
        }
    }

    fn warn<'a>(&mut self, what: &str, model: &Model, parts: impl IntoIterator<Item = &'a Id>) {
        let names: Vec<_> = parts
            .into_iter()
            .map(|&id| model.parts[id].name.as_str())
            .collect();
        self.warnings.push(format!("{what}: {}", names.join(", ")));
    }

    fn give_up(&mut self, why: String) {
        self.complete = false;
        self.warnings.push(why);
    }

    fn record(&mut self, findings: Findings, due: usize, types: &Types) {
        self.trials = findings.finished;
        if findings.finished < due {
            self.give_up(format!(
                "the search for races reached its limit after {} of {due} trials",
                findings.finished
            ));
        }
        for (mut race, relay) in findings.races {
            race.cured = relay.is_some_and(|relay| types.cures.contains_key(&relay));
            self.races.push(race);
        }
    }

    /// A scenario that fails is kept, and told of: it may have found a flaw in the plant.
    fn run_scenarios(&mut self, circuit: &Circuit) {
        let Ok(mut start) = Simulation::settled(circuit) else {
            return;
        };
        start.set_event_limit(EVENTS);
        for scenario in circuit
            .scenarios
            .iter()
            .filter(|scenario| !scenario.name.starts_with("race "))
        {
            let mut run = ScenarioRun::new(start.clone(), scenario);
            let ended = run.finish(&mut |_| {});
            let name = &scenario.name;
            if let Some(violation) = run.violations().first() {
                let rule = &circuit.rules[violation.rule].name;
                self.warnings
                    .push(format!("the scenario {name:?} breaks the rule {rule:?}"));
            } else if let Some(failure) = run.failures().first() {
                self.warnings.push(format!(
                    "the scenario {name:?} fails at {}: {}",
                    failure.expected, failure.actual
                ));
            } else if let Err(error) = ended {
                return self.give_up(format!(
                    "the scenario {name:?} does not end: {}",
                    error.message()
                ));
            }
        }
    }
}

/// The netlist has limits of its own, which a plant within the reader's may still pass.
fn load(text: &str) -> Result<Circuit> {
    Circuit::parse(text).map_err(|error| {
        Error::new(format!(
            "the plant makes no valid netlist: {}",
            error.message()
        ))
        .with_remedy(error.remedy().unwrap_or("split the plant"))
    })
}
