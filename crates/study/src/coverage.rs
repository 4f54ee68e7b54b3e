//! Which contacts could be lost without any rule or scenario noticing.
//!
//! Each contact in turn is bridged from the start of each scenario. Until the contact first opens
//! that run is the healthy one, so it is forked from there, and is not made at all if the contact
//! never opens. Whatever a fork notices is confirmed by a run from the start.

mod healthy;

use relayroom_netlist::{Circuit, ElementKey, Fault, Scenario};
use relayroom_pool::Cancel;
use relayroom_sim::{ErrorKind, Progress, Result, ScenarioRun, Simulation, Tick, seconds};
use serde::Serialize;

pub use healthy::REST_SECONDS;

use crate::pool::{Pool, Watcher};
use healthy::{Healthy, Script};

/// A run may take ten times the events of its healthy twin, and this many more.
const SPARE_EVENTS: u64 = 500_000;
/// The events that are spent on looking for a broken rule, once a contact is caught otherwise.
const RULE_EVENTS: u64 = 50_000;

/// What to try, and how hard.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Only the contacts whose label holds this text.
    pub filter: String,
    /// In place of the usual limits: the events of one run, and of the search for a broken rule.
    pub events: Option<u64>,
    /// 0 is one for each core.
    pub threads: usize,
    /// Ends the study with an error.
    pub cancel: Cancel,
}

/// Whether the loss of a contact was noticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// A scenario does not pass without it.
    Caught,
    /// No scenario was seen to fail.
    Survives,
}

/// What noticed the loss of a contact.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "by", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Catch {
    /// A rule is broken.
    Rule {
        /// Its name.
        rule: String,
        /// When, in seconds.
        t: f64,
    },
    /// A step fails.
    Expectation {
        /// The step.
        expected: String,
        /// What happened instead.
        actual: String,
    },
    /// A supply without resistance is shorted, so the scenario cannot pass.
    Short {
        /// Which, and when.
        actual: String,
    },
}

/// The answer for one contact.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// Its label.
    pub contact: String,
    /// Whether it was caught.
    pub verdict: Verdict,
    /// What caught it: a rule, if any was seen to.
    #[serde(flatten)]
    pub catch: Option<Catch>,
    /// The scenario that caught it, or the first that was cut short. None for the circuit at rest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// If it was caught, but not by a rule: whether every run was judged to its end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub breaks_no_rule: Option<bool>,
    /// If it survives: whether it opens in any scenario.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opens: Option<bool>,
    /// If it survives: why a run could not be finished.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unfinished: Option<String>,
    /// What the circuit's `survivors` says of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// The answers, and what they rest on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// In the natural order of their labels.
    pub findings: Vec<Finding>,
    /// How many scenarios were used.
    pub scenarios: usize,
    /// The scenarios that were left out, because they do not pass without any bridge.
    pub troubles: Vec<String>,
    /// One of them fails, rather than being unfinished.
    pub fails_when_healthy: bool,
}

/// Bridges each contact in turn.
pub fn study(circuit: &Circuit, options: &Options, watcher: Watcher) -> Result<Report> {
    let label = |contact: &ElementKey| circuit.element_label(*contact);
    let filter = relayroom_netlist::normalized(&options.filter);
    let mut contacts: Vec<_> = circuit.contacts().collect();
    contacts.retain(|it| label(it).contains(&*filter));
    if contacts.is_empty() && !filter.is_empty() {
        let labels = circuit.contacts().map(|it| label(&it));
        let error = relayroom_netlist::unmatched("no contact's label holds", &filter, labels);
        return Err(error.into());
    }
    contacts.sort_by_cached_key(|it| relayroom_netlist::words::natural(label(it)));
    let pool = Pool::new(options.threads, watcher, &options.cancel);
    let healthy = Healthy::new(circuit, &contacts, pool)?;
    Ok(Report {
        findings: pool.map("contacts", &contacts, |&it| judge(&healthy, it, options))?,
        scenarios: healthy.scripts.len().min(circuit.scenarios.len()),
        troubles: healthy.troubles,
        fails_when_healthy: healthy.fails,
    })
}

fn judge(healthy: &Healthy, contact: ElementKey, options: &Options) -> Finding {
    let circuit = healthy.settled.circuit();
    let name =
        |script: &Script| Some(script.name.clone()).filter(|_| !circuit.scenarios.is_empty());
    let (mut caught, mut unfinished) = (None, None);
    let mut rule_events = options.events.unwrap_or(RULE_EVENTS);
    let mut is_whole = true;
    let scripts = healthy.likeliest_first(contact);
    for &script in scripts
        .iter()
        .take_while(|_| !options.cancel.is_cancelled())
    {
        let usual = script.events.saturating_mul(10) + SPARE_EVENTS;
        let mut trial = Trial::new(script.fork(contact), options.events.unwrap_or(usual));
        if caught.is_none() {
            trial.run_to_failure();
            if trial.catch().is_some() && script.forks_late(contact) {
                trial = trial.replayed(&healthy.settled, contact);
            }
            caught = trial.catch().map(|catch| (catch, script));
        }
        match caught {
            None => unfinished = unfinished.or(trial.error.map(|error| (error, script))),
            Some((Catch::Rule { .. }, _)) => break,
            Some(_) if circuit.rules.is_empty() => break,
            Some(_) => {
                trial.run_to_violation(&mut rule_events);
                if !trial.run.violations().is_empty() && script.forks_late(contact) {
                    trial = trial.replayed(&healthy.settled, contact);
                    trial.run_to_violation(&mut trial.limit.clone());
                }
                if let Some(catch @ Catch::Rule { .. }) = trial.catch() {
                    caught = Some((catch, script));
                    break;
                }
                is_whole &= trial.error.is_none() && unfinished.is_none();
                if rule_events == 0 {
                    is_whole = false;
                    break;
                }
            }
        }
    }

    let mut finding = Finding {
        contact: circuit.element_label(contact).to_owned(),
        verdict: Verdict::Survives,
        catch: None,
        scenario: None,
        breaks_no_rule: None,
        opens: None,
        unfinished: None,
        reason: circuit.survivors.get(&contact).cloned(),
    };
    if let Some((catch, script)) = caught {
        finding.breaks_no_rule = (!matches!(catch, Catch::Rule { .. })).then_some(is_whole);
        (finding.verdict, finding.catch) = (Verdict::Caught, Some(catch));
        finding.scenario = name(script);
    } else {
        finding.opens = Some(scripts.iter().any(|script| script.opens(contact)));
        if let Some((error, script)) = unfinished {
            finding.unfinished = Some(error.message().to_owned());
            finding.scenario = name(script);
        }
    }
    finding
}

/// One scenario with one bridge.
struct Trial {
    run: ScenarioRun,
    limit: u64,
    /// Why it cannot go on.
    error: Option<relayroom_sim::Error>,
}

impl Trial {
    fn new(mut run: ScenarioRun, limit: u64) -> Trial {
        run.simulation_mut().set_event_limit(limit);
        Trial {
            run,
            limit,
            error: None,
        }
    }

    /// The same from the start, as `run --fault` does it, up to its first failure.
    fn replayed(&self, settled: &Simulation, contact: ElementKey) -> Trial {
        let mut steps = self.run.scenario().steps.clone();
        crate::faults::inject(&mut steps, 0, [Fault::Bridged(contact)]);
        let run = ScenarioRun::new(settled.clone(), &Scenario::new("", steps)).keep_going();
        let mut trial = Trial::new(run, self.limit);
        trial.run_to_failure();
        trial
    }

    fn run_while(&mut self, goes_on: impl Fn(&ScenarioRun) -> bool) {
        while self.error.is_none() && goes_on(&self.run) {
            match self.run.advance(Tick::MAX, &mut |_| {}) {
                Ok(Progress::Running) => {}
                Ok(Progress::Done) => break,
                Err(error) => self.error = Some(error),
            }
        }
    }

    fn run_to_failure(&mut self) {
        self.run_while(ScenarioRun::passed);
    }

    /// Goes on past failed steps, and takes the events that it spends from `allowance`.
    fn run_to_violation(&mut self, allowance: &mut u64) {
        let before = self.run.simulation().event_count();
        self.run.simulation_mut().set_event_limit(*allowance);
        self.run_while(|run| run.violations().is_empty());
        *allowance = allowance.saturating_sub(self.run.simulation().event_count() - before);
    }

    fn catch(&self) -> Option<Catch> {
        if let Some(violation) = self.run.violations().first() {
            let rules = &self.run.simulation().circuit().rules;
            return Some(Catch::Rule {
                rule: rules[violation.rule].name.clone(),
                t: seconds(violation.at),
            });
        }
        if let Some(failure) = self.run.failures().first() {
            return Some(Catch::Expectation {
                expected: failure.expected.clone(),
                actual: failure.actual.clone(),
            });
        }
        let error = self.error.as_ref()?;
        (error.kind() == ErrorKind::ShortedSource).then(|| Catch::Short {
            actual: error.message().to_owned(),
        })
    }
}
