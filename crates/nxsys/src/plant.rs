//! A plant as its files define it, with includes, macros and labels expanded.

mod expression;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use relayroom_netlist::{Encoding, Error};

use crate::limits;
use crate::logic::Network;
use crate::macros::Macros;
use crate::notes::Notes;
use crate::panel::Panel;
use crate::read::{Form, Name, Reader, Tally};
use crate::source::{Mistake, Place, Result, Sources};

const TOP_FORMS: [&str; 11] = [
    "RELAY",
    "TIMER",
    "MENU",
    "DEFRMACRO",
    "FORMS",
    "INCLUDE",
    "ROUTE",
    "LAYOUT",
    "COMMENT",
    "EVAL-WHEN",
    "QUIT",
];
/// How the first version of NXSYS described track.
const OLD_FORMS: [&str; 6] = ["TRACK", "SIGNAL", "SWITCH", "PLATFORM", "EXITLIGHT", "TEXT"];
const METRES_PER_FOOT: f64 = 0.3048;

pub(crate) struct Definition {
    pub name: Name,
    pub feed: Network<Name>,
    /// A timer's delay.
    pub seconds: Option<f64>,
    pub place: Place,
}

#[derive(Default)]
pub(crate) struct Plant {
    pub sources: Sources,
    pub title: Option<String>,
    /// In the order of the files, which decides races in NXSYS.
    pub relays: Vec<Definition>,
    /// The relays that the items of a menu pulse.
    pub menu_buttons: BTreeSet<Name>,
    pub panel: Panel,
    /// Traffic levers spring back to the centre.
    pub tristate: bool,
    pub train_metres: Option<f64>,
    pub train_metres_per_second: Option<f64>,
    pub notes: Notes,
}

impl Plant {
    pub fn load(path: &Path, encoding: Option<Encoding>) -> std::result::Result<Plant, Error> {
        let mut loader = Loader::default();
        loader.plant.sources.encoding = encoding;
        let loaded = loader.file(path, None);
        if let Err(mut mistake) = loaded {
            if let Some((name, place)) = loader.calls.first() {
                let place = loader.plant.sources.cite(*place);
                mistake = mistake.within(&format!("in the call of {name} at {place}"));
            }
            return Err(loader.plant.sources.locate(mistake));
        }
        let mut plant = loader.plant;
        if plant.relays.is_empty() {
            return Err(Error::new(format!("{} defines no relay", path.display()))
                .with_remedy("name the .trk file that holds the ROUTE form"));
        }
        let mut index = 0..;
        plant
            .relays
            .retain(|relay| Some(loader.latest[&relay.name]) == index.next());
        Ok(plant)
    }
}

#[derive(Default)]
struct Loader {
    plant: Plant,
    macros: Macros,
    /// Each label's network, and the number of its contacts.
    labels: BTreeMap<String, (Network<Name>, usize)>,
    /// The index of each relay's last definition.
    latest: BTreeMap<Name, usize>,
    /// The files being read. They, and `calls`, stay as they are when there is a mistake.
    open: Vec<(PathBuf, u32)>,
    /// The macro calls being expanded, outermost first.
    calls: Vec<(String, Place)>,
    tally: Tally,
    contacts: usize,
    depth: usize,
    /// The rest of this file is not to be read.
    quit: bool,
}

impl Loader {
    fn file(&mut self, path: &Path, from: Option<Place>) -> Result<()> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        let again = self.open.iter().position(|(open, _)| *open == identity);
        if let (Some(first), Some(place)) = (again, from) {
            let chain = self.open[first..].iter().chain([&self.open[first]]);
            let chain: Vec<_> = chain
                .map(|&(_, file)| self.plant.sources.name(file))
                .collect();
            let cause = format!("a file includes itself: {}", chain.join(" → "));
            return Err(place.mistake(cause, "remove one of these includes"));
        }
        let file = self.plant.sources.open(path, from)?;
        let text = self.plant.sources.files[file as usize].text.clone();
        let mut reader = Reader::new(file, &text);
        self.open.push((identity, file));
        while !self.quit
            && let Some(form) = reader.next(&mut self.tally)?
        {
            self.top(&form)?;
        }
        self.open.pop();
        self.quit = false;
        Ok(())
    }

    /// Reads a form one level further in, after expanding it if it calls a macro.
    fn enter<T>(&mut self, form: &Form, read: fn(&mut Self, &Form) -> Result<T>) -> Result<T> {
        self.tally.count(form.place)?;
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(self.too_deep(form.place));
        }
        let call = form.call().filter(|(name, _)| self.macros.has(name));
        let result = match call {
            None => read(self, form)?,
            Some((name, given)) => {
                self.macros.check_call(name, given, form.place)?;
                self.calls.push((name.into(), form.place));
                let expanded = self.macros.expand(name, given, &mut self.tally)?;
                let result = self.enter(&expanded, read)?;
                self.calls.pop();
                result
            }
        };
        self.depth -= 1;
        Ok(result)
    }

    fn too_deep(&self, place: Place) -> Mistake {
        let mut seen = BTreeSet::new();
        let mut repeated = self.calls.iter().filter(|(name, _)| !seen.insert(name));
        match repeated.find_map(|(name, place)| Some((self.macros.cycle(name)?, place))) {
            Some((chain, place)) => place.mistake(
                format!("a macro calls itself: {}", chain.join(" → ")),
                "a macro cannot be recursive; remove one of these calls",
            ),
            None => place.mistake(
                format!(
                    "forms, macros and includes are nested more than {} deep",
                    limits::NESTING
                ),
                "make some of the inner terms a relay of their own",
            ),
        }
    }

    fn top(&mut self, form: &Form) -> Result<()> {
        if self.quit {
            Ok(())
        } else {
            self.enter(form, Self::plain_top)
        }
    }

    fn plain_top(&mut self, form: &Form) -> Result<()> {
        let Some((head, rest)) = form.call() else {
            let remedy = "look for a bracket too many in the form before it";
            return Err(form
                .place
                .mistake("expected a form such as (RELAY …)", remedy));
        };
        match (head, rest) {
            ("RELAY", [name, terms @ ..]) => self.define(name, None, terms)?,
            ("RELAY", _) => return Err(form.malformed("(RELAY 4H terms…)")),
            ("TIMER", [name, delay, terms @ ..]) => {
                self.define(name, Some(seconds(delay)?), terms)?
            }
            ("TIMER", _) => return Err(form.malformed("(TIMER 4U seconds terms…)")),
            ("MENU", _) => self.menu(form, rest)?,
            ("DEFRMACRO", _) => self.define_macro(form, rest)?,
            ("FORMS", _) => rest.iter().try_for_each(|inner| self.top(inner))?,
            ("EVAL-WHEN", [tags, forms @ ..]) if tags.list().is_some() => {
                if tags
                    .list()
                    .into_iter()
                    .flatten()
                    .any(|tag| tag.symbol() == Some("EVAL"))
                {
                    forms.iter().try_for_each(|inner| self.top(inner))?;
                } else {
                    self.plant.notes.skip("EVAL-WHEN without EVAL", form.place);
                }
            }
            ("EVAL-WHEN", _) => return Err(form.malformed("(EVAL-WHEN (EVAL) forms…)")),
            ("INCLUDE", _) => {
                let name = rest.first().and_then(Form::text);
                let name = name.filter(|name| rest.len() == 1 && name.len() < 4096);
                let name = name.ok_or_else(|| form.malformed("(INCLUDE \"file.trk\")"))?;
                self.file(
                    &self.plant.sources.resolve(form.place, name),
                    Some(form.place),
                )?;
            }
            ("ROUTE", _) => self.route(form, rest)?,
            ("LAYOUT", _) => self
                .plant
                .panel
                .read(rest, &mut self.plant.notes, &mut self.tally)?,
            ("COMMENT", _) => self.plant.notes.skip(head, form.place),
            ("QUIT", _) => {
                self.plant
                    .notes
                    .skip("the rest of a file after QUIT", form.place);
                self.quit = true;
            }
            _ if OLD_FORMS.contains(&head) => {
                self.plant
                    .notes
                    .skip(&format!("{head} outside a LAYOUT"), form.place);
            }
            _ => return Err(self.unknown(form, head, &TOP_FORMS)),
        }
        Ok(())
    }

    fn unknown(&self, form: &Form, head: &str, forms: &[&str]) -> Mistake {
        let known = forms.iter().copied().chain(self.macros.names());
        let cause = format!("{head} is neither a macro nor a form that can stand here");
        let remedy = match nearest(head, known) {
            _ if TOP_FORMS.contains(&head) => "look for a missing bracket before it".into(),
            Some(near) => format!("did you mean {near}?"),
            None => "define a macro, or include its file, before its first use".into(),
        };
        form.place.mistake(cause, remedy)
    }

    fn define(&mut self, name: &Form, seconds: Option<f64>, terms: &[Form]) -> Result<()> {
        let in_this_file = |(_, place): &&(String, Place)| {
            self.open.last().is_some_and(|open| open.1 == place.file)
        };
        let place = self
            .calls
            .iter()
            .find(in_this_file)
            .map_or(name.place, |call| call.1);
        let Some(name) = name.name().cloned() else {
            let remedy = "a relay's name is digits and then letters, such as 17NWK";
            return Err(name.place.mistake("expected the name of a relay", remedy));
        };
        if self.plant.relays.len() >= limits::RELAYS {
            let cause = format!(
                "there are more than {} definitions of relays",
                limits::RELAYS
            );
            return Err(place.mistake(cause, "look for macros that multiply each other"));
        }
        let feed = Network::series(self.terms(terms)?);
        let Plant {
            relays,
            notes,
            sources,
            ..
        } = &mut self.plant;
        if let Some(earlier) = self.latest.insert(name.clone(), relays.len()) {
            let (old, new) = (sources.cite(relays[earlier].place), sources.cite(place));
            notes.skipped(format!("{name} at {old}, which is defined again at {new}"));
        }
        relays.push(Definition {
            name,
            feed,
            seconds,
            place,
        });
        Ok(())
    }

    fn define_macro(&mut self, form: &Form, rest: &[Form]) -> Result<()> {
        let malformed = || form.malformed("(DEFRMACRO name argument-count template)");
        let [name, count, template] = rest else {
            return Err(malformed());
        };
        let (name, count) = name.symbol().zip(count.whole()).ok_or_else(malformed)?;
        if !self.macros.define(name, count as usize, template) {
            self.plant
                .notes
                .skip(&format!("a later definition of macro {name}"), form.place);
        }
        Ok(())
    }

    fn menu(&mut self, form: &Form, rest: &[Form]) -> Result<()> {
        let malformed =
            || form.malformed("(MENU name term \"title\" () ((\"item\" button lamp)…))");
        let [name, term, _, _, items] = rest else {
            return Err(malformed());
        };
        for item in items.list().ok_or_else(malformed)? {
            self.tally.count(item.place)?;
            let button = item.list().and_then(|item| item.get(1)?.name());
            self.plant
                .menu_buttons
                .insert(button.ok_or_else(malformed)?.clone());
        }
        if self.plant.menu_buttons.len() > limits::LAYOUT {
            let cause = format!("menus have more than {} buttons", limits::LAYOUT);
            return Err(form
                .place
                .mistake(cause, "look for macros that multiply each other"));
        }
        self.plant
            .notes
            .skip("the texts and lamps of a MENU", form.place);
        self.define(name, None, std::slice::from_ref(term))
    }

    fn route(&mut self, form: &Form, rest: &[Form]) -> Result<()> {
        let title = rest.first().and_then(Form::text);
        let title = title.ok_or_else(|| form.malformed("(ROUTE \"title\" #\\A 0 NORTH)"))?;
        let plant = &mut self.plant;
        let title: String = title.chars().take(200).collect();
        if title.contains(char::REPLACEMENT_CHARACTER) {
            plant.notes.skip(
                "a title that is not UTF-8, for want of --encoding",
                form.place,
            );
        } else {
            plant.title = Some(title.split_whitespace().collect::<Vec<_>>().join(" "));
        }
        for pair in rest.get(4..).unwrap_or_default().chunks(2) {
            self.tally.count(pair[0].place)?;
            let (Some(key), Some(value)) = (pair[0].symbol(), pair.get(1)) else {
                return Err(pair[0].malformed("a :KEY and its value"));
            };
            let feet = value.number().filter(|feet| (1.0..1e5).contains(feet));
            let metres = feet.map(|feet| feet * METRES_PER_FOOT);
            match key {
                ":TRAIN-LENGTH-FEET" if metres.is_some() => plant.train_metres = metres,
                ":YELLOW-FEET-PER-SECOND" if metres.is_some() => {
                    plant.train_metres_per_second = metres;
                }
                ":TRAFFIC-LEVERS-TRISTATE" | ":TRISTATE-TRAFFIC-CONTROL" => {
                    plant.tristate = value.symbol() != Some("NIL");
                }
                _ => plant.notes.skip(key, pair[0].place),
            }
        }
        Ok(())
    }
}

fn seconds(delay: &Form) -> Result<f64> {
    let seconds = delay
        .number()
        .filter(|seconds| (0.0..=limits::SECONDS).contains(seconds));
    seconds.ok_or_else(|| {
        let remedy = format!(
            "after its name write a bare number from 0 to {}",
            limits::SECONDS
        );
        delay
            .place
            .mistake("expected the timer's delay in seconds", remedy)
    })
}

/// The known word that a wrong one is most likely a slip for.
fn nearest<'a>(wrong: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distances = known
        .take(10_000)
        .map(|word| (strsim::osa_distance(wrong, word), word));
    let (distance, word) = distances.min()?;
    (distance <= wrong.len().div_ceil(4)).then_some(word)
}
