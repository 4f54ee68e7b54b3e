//! Tries every fault at every step of every scenario.
//!
//! [`study`] lists the faults, runs the healthy circuit, and forks a faulty run from it before each
//! step. Its [`Report`] has one [`Finding`] for each fault, with a [`Verdict`].
//!
//! ```
//! use relayroom_study::faults::{self, Options, Verdict};
//!
//! let circuit = relayroom_netlist::Circuit::parse(r#"Circuit(format: 1,
//!     parts: {"B": Battery(volts: 12, ohms: 0.1), "track": Switch(positions: ["clear", "occupied"]),
//!             "green": Lamp(volts: 12, watts: 15)},
//!     paths: [[Plus("B"), At("track", "clear"), Via("green"), Minus("B")]],
//!     rules: {"stop": Never(when: [("green", "lit"), ("track", "occupied")], longer_than: 0.1)},
//!     scenarios: {"a train": [Set("track", "occupied"), Wait(1)]})"#)?;
//! let report = faults::study(&circuit, &Options::default(), &|_, _, _| {})?;
//! let dangerous: Vec<_> = report.with(Verdict::WrongSide).map(|it| &it.fault).collect();
//! assert_eq!(dangerous, [r#"Weld("track clear")"#, r#"Stuck("track")"#]);
//! # Ok::<(), relayroom_sim::Error>(())
//! ```

mod alike;
mod baseline;
mod basis;
mod campaign;
mod dips;
mod idle;
mod list;
mod outcome;
mod report;
mod sweep;
mod witness;

use relayroom_netlist::{Circuit, Error, Fault, FaultKind, WireKey};
use relayroom_pool::Cancel;
use relayroom_sim::Result;

pub use basis::{NO_CABLES, assumptions, checksum};
pub use list::{Severity, possible_faults};
pub use outcome::{Journal, Record};
pub use report::{Basis, Divergence, Finding, Report, Verdict, assorted};
pub use witness::inject;

use crate::pool::{Pool, Watcher};
use baseline::Baseline;
use campaign::Campaign;

/// The most pairs that one shard takes.
pub const PAIR_LIMIT: usize = 500_000;

/// Which pairs of faults are tried, after the single ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairs {
    /// None.
    None,
    /// Each latent fault with every other.
    Latent,
    /// Every fault with every other.
    All,
}

/// What to try, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The sizes of the faults that are listed.
    pub severity: Severity,
    /// If there are any, these are tried in place of the list, whatever `proof` says.
    pub faults: Vec<Fault>,
    /// If there are any, only faults of these kinds.
    pub kinds: Vec<FaultKind>,
    /// If there are any, only faults that name these wires and no others but the earth.
    pub wires: Vec<WireKey>,
    /// If there are any, only faults whose text holds one of these.
    pub texts: Vec<String>,
    /// Each fault comes and goes, for these numbers of seconds.
    pub intermittent: Option<(f64, f64)>,
    /// A fault that [may end](Fault::may_end) is also tried ending.
    pub dips: bool,
    /// Which pairs are tried.
    pub pairs: Pairs,
    /// The part of the study to do, counted from 1, and the number of parts.
    pub shard: (usize, usize),
    /// The events that one step of a faulty run may take; by default, some times the healthy run's.
    pub events: Option<u64>,
    /// Runs that repeat others are left out.
    pub prunes: bool,
    /// The number of threads; 0 means one for each core.
    pub threads: usize,
    /// Ends the study with an error.
    pub cancel: Cancel,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            severity: Severity::default(),
            faults: Vec::new(),
            kinds: Vec::new(),
            wires: Vec::new(),
            texts: Vec::new(),
            intermittent: None,
            dips: true,
            pairs: Pairs::None,
            shard: (1, 1),
            events: None,
            prunes: true,
            threads: 0,
            cancel: Cancel::default(),
        }
    }
}

impl Options {
    fn is_narrowed(&self) -> bool {
        self.faults.len() + self.kinds.len() + self.wires.len() + self.texts.len() > 0
    }

    fn admits(&self, circuit: &Circuit, fault: &Fault) -> bool {
        let has = |wire| self.wires.contains(&wire);
        let is_on_wires = match *fault {
            Fault::Break(wire) | Fault::Earth(wire, _) | Fault::Foreign { wire, .. } => has(wire),
            Fault::Short(a, b) | Fault::Leak(a, b, _) | Fault::Swap(a, b, _) => has(a) && has(b),
            _ => false,
        };
        let is_named = |text: &String| circuit.fault_text(fault).contains(text);
        (self.kinds.is_empty() || self.kinds.contains(&fault.kind()))
            && (self.wires.is_empty() || is_on_wires)
            && (self.texts.is_empty() || self.texts.iter().any(is_named))
    }

    /// The faults to try, and those that `proof` rules out.
    pub fn list(&self, circuit: &Circuit) -> (Vec<Fault>, Vec<Fault>) {
        let all = match self.faults.is_empty() {
            true => possible_faults(circuit, self.severity),
            false => self.faults.clone(),
        };
        let (mut faults, ruled_out): (Vec<_>, Vec<_>) = (all.into_iter())
            .filter(|fault| self.admits(circuit, fault))
            .partition(|it| !self.faults.is_empty() || !list::is_ruled_out(circuit, it));
        if let Some((on, off)) = self.intermittent {
            for fault in &mut faults {
                if !matches!(fault, Fault::Intermittent(..)) {
                    *fault = Fault::Intermittent(Box::new(fault.clone()), on, off);
                }
            }
        }
        (faults, ruled_out)
    }
}

/// Runs a study. The error is that the healthy circuit does not settle, or that the options are
/// wrong. If no scenario can be used the report has no findings, and its [`Basis`] says why.
pub fn study(circuit: &Circuit, options: &Options, watcher: Watcher) -> Result<Report> {
    resume(circuit, options, None, watcher)
}

/// As [`study`], but what a journal holds is not run again, and the rest is added to it.
pub fn resume(
    circuit: &Circuit,
    options: &Options,
    journal: Option<&dyn Journal>,
    watcher: Watcher,
) -> Result<Report> {
    let (shard, shards) = options.shard;
    if !(1..=shards).contains(&shard) {
        return Err(Error::new(format!("there is no shard {shard} of {shards}")).into());
    }
    let (faults, ruled_out) = options.list(circuit);
    if faults.is_empty() && options.is_narrowed() {
        let message = match ruled_out.is_empty() {
            true => "the circuit has no such fault",
            false => "the circuit is declared proof against every such fault",
        };
        return Err(Error::new(message).with_remedy("choose more widely").into());
    }
    let digest = basis::digest(circuit, options, &faults);
    let done = journal.map_or(Ok(Vec::new()), |journal| journal.open(&digest))?;
    let has_dips = faults
        .iter()
        .any(|it| dips::Onset::of(it, options.dips).count() > 1);
    let baseline = Baseline::new(circuit, &faults, has_dips)?;
    let mut basis = basis::basis(&baseline, options, &faults, &ruled_out);
    basis.digest = digest;
    if baseline.scripts.is_empty() {
        return Ok(Report::whole(basis, Vec::new()));
    }
    let campaign = Campaign {
        circuit,
        baseline: &baseline,
        options,
        faults: &faults,
        pool: Pool::new(options.threads, watcher, &options.cancel),
        journal,
        done: done.into_iter().map(|it| (it.faults, it.outcome)).collect(),
        reached: Default::default(),
    };
    let (findings, total) = campaign.run()?;
    basis.unreached = basis::unreached(
        &baseline,
        &campaign.reached.into_inner().unwrap_or_default(),
    );
    let (indices, findings) = findings.into_iter().unzip();
    Ok(Report {
        basis,
        findings,
        indices,
        total,
    })
}
