//! Every fault, before every step of every scenario.

mod checkpoint;
mod finding;
mod report;
mod shards;
mod summary;

use std::time::Duration;

use relayroom_netlist::{self as netlist, FaultKind, unknown_name, unmatched};
use relayroom_study::faults::{self, Journal, Options};

use crate::values::{names, seconds, texts, within};
use crate::{Circuit, Control, Error, Result};
use checkpoint::Kept;
use shards::Shard;

pub use checkpoint::Checkpoint;
pub use finding::{Finding, Verdict};
pub use report::Report;
pub use shards::Merger;

/// Tries faults on a circuit, as `relayroom faults` does.
#[derive(Clone, Debug)]
pub struct Study {
    circuit: Circuit,
    options: Options,
    kinds: Vec<String>,
    cables: Vec<String>,
    faults: Vec<String>,
    shard: Option<Shard>,
}

/// Which pairs of faults are tried, after the single ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pairs {
    /// None.
    None,
    /// Each latent fault with every other.
    Latent,
    /// Every fault with every other.
    All,
}

/// The names of the kinds of fault, such as `Break`.
pub fn kinds() -> impl Iterator<Item = &'static str> {
    FaultKind::ALL.iter().map(|kind| kind.name())
}

impl Study {
    /// Of every single fault, with the command's defaults.
    pub fn new(circuit: &Circuit) -> Self {
        Self {
            circuit: circuit.clone(),
            options: Options::default(),
            kinds: Vec::new(),
            cables: Vec::new(),
            faults: Vec::new(),
            shard: None,
        }
    }

    setters! { it:
        /// Only these [`kinds`].
        kinds(kinds: impl IntoIterator<Item = impl AsRef<str>>) => it.kinds.extend(texts(kinds));
        /// Only faults on and between the wires of these cables.
        cables(cables: impl IntoIterator<Item = impl AsRef<str>>) => it.cables.extend(names(cables));
        /// Only faults whose text holds one of these, such as a part's name.
        filters(texts: impl IntoIterator<Item = impl AsRef<str>>) => it.options.texts.extend(names(texts));
        /// Tries these in place of the list, such as `Leak("a", "b", 2000)`.
        faults(faults: impl IntoIterator<Item = impl AsRef<str>>) => it.faults.extend(texts(faults));
        /// Makes each fault come and go.
        intermittent(on: Duration, off: Duration) => it.options.intermittent = Some((seconds(on), seconds(off)));
        /// Lets no supply or shunt return once it has failed.
        permanent(yes: bool) => it.options.dips = !yes;
        /// The resistance of a leak between two wires.
        leak_ohms(ohms: f64) => it.options.severity.leak_ohms = ohms;
        /// The resistance of a bad contact.
        contact_ohms(ohms: f64) => it.options.severity.contact_ohms = ohms;
        /// The resistance of a poor train shunt.
        shunt_ohms(ohms: f64) => it.options.severity.shunt_ohms = ohms;
        /// The fraction of its voltage that a low supply gives.
        low_fraction(fraction: f64) => it.options.severity.low_share = fraction;
        /// The voltage of a foreign supply, in place of that of the highest battery.
        foreign_volts(volts: f64) => it.options.severity.foreign_volts = Some(volts);
        /// Also tries pairs.
        pairs(pairs: Pairs) => it.options.pairs = match pairs {
            Pairs::None => faults::Pairs::None,
            Pairs::Latent => faults::Pairs::Latent,
            Pairs::All => faults::Pairs::All,
        };
        /// Does only one part, counted from 1. A [`Merger`] joins the parts.
        shard(number: usize, of: usize) => it.shard = Some(Shard { number, of });
        /// The events that one step of a faulty run may take before it is left unfinished.
        max_events(events: u64) => it.options.events = Some(events);
        /// Whether runs that repeat another are left out, as they usually are.
        pruning(yes: bool) => it.options.prunes = yes;
    }

    /// The single faults that would be tried, in scenario syntax.
    pub fn list(&self) -> Result<Vec<String>> {
        let (circuit, options) = (&self.circuit.0, self.options()?);
        let faults = options.list(circuit).0;
        Ok(faults.iter().map(|it| circuit.fault_text(it)).collect())
    }

    /// Makes the study.
    pub fn run(&self, control: &Control) -> Result<Report> {
        self.study(None, control)
    }

    /// As [`run`](Self::run), but what the checkpoint holds is not run again, and the rest is added
    /// to it. So a study that is cancelled loses little.
    pub fn resume(&self, checkpoint: Checkpoint, control: &Control) -> Result<Report> {
        self.study(Some(checkpoint), control)
    }

    fn study(&self, checkpoint: Option<Checkpoint>, control: &Control) -> Result<Report> {
        let (Circuit(circuit, origin), mut options) = (&self.circuit, self.options()?);
        (options.threads, options.cancel) = (control.threads, control.cancel.clone());
        let kept = checkpoint.map(|it| Kept(it, options.shard));
        let journal = kept.as_ref().map(|it| it as &dyn Journal);
        let study = || faults::resume(circuit, &options, journal, &control.watcher());
        Ok(Report {
            report: control.whole(study)?,
            origin: (**origin).clone(),
            shard: self.shard,
        })
    }

    /// With every number checked, and every name looked up.
    fn options(&self) -> Result<Options> {
        let Options {
            severity,
            intermittent,
            ..
        } = &self.options;
        within("low_fraction", severity.low_share, 0.0..=1.0)?;
        for (option, size) in [
            ("leak_ohms", Some(severity.leak_ohms)),
            ("contact_ohms", Some(severity.contact_ohms)),
            ("shunt_ohms", Some(severity.shunt_ohms)),
            ("foreign_volts", severity.foreign_volts),
            ("intermittent", intermittent.map(|it| it.0)),
            ("intermittent", intermittent.map(|it| it.1)),
        ] {
            size.map_or(Ok(()), |size| within(option, size, 1e-6..=1e9))?;
        }
        self.look_up().map_err(Error::of)
    }

    fn look_up(&self) -> netlist::Result<Options> {
        let (circuit, mut options) = (&self.circuit.0, self.options.clone());
        options.shard = self.shard.map_or((1, 1), |it| (it.number, it.of));
        for name in &self.kinds {
            let kind = FaultKind::ALL.iter().find(|kind| kind.name() == name);
            let unknown = || unknown_name("there is no kind of fault", name, kinds());
            options.kinds.push(*kind.ok_or_else(unknown)?);
        }
        for name in &self.cables {
            let names = circuit.cables.iter().map(|cable| cable.name.as_str());
            let cable = circuit.cables.iter().find(|cable| cable.name == *name);
            let cable = cable.ok_or_else(|| unknown_name("there is no cable", name, names))?;
            options.wires.extend(&cable.wires);
        }
        if options.wires.is_empty() && !self.cables.is_empty() {
            return Err(netlist::Error::new("that cable has no wires"));
        }
        for text in &self.faults {
            options.faults.push(circuit.parse_fault(text)?);
        }
        // A filter with a slip in it must not pass for faults that were tried and found harmless.
        if !options.texts.is_empty() {
            let all = faults::possible_faults(circuit, options.severity);
            let all = all.iter().chain(&options.faults);
            let all: Vec<_> = all.map(|fault| circuit.fault_text(fault)).collect();
            if let Some(text) = options
                .texts
                .iter()
                .find(|text| !all.iter().any(|it| it.contains(*text)))
            {
                return Err(unmatched("no fault's text holds", text, all));
            }
        }
        Ok(options)
    }
}
