//! Proofs of a circuit's rules, for every order and timing of actions and within all tolerances.

mod json;
mod text;

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::time::Duration;

use relayroom_netlist as netlist;
use relayroom_prove::{self as inner, MAX_FAULTS, Options};
use relayroom_report::proof_report;
use relayroom_sim::ticks;

use crate::margins::{between, check};
use crate::scope::{any_fault, has_clock, inputs, rules};
use crate::text::{plain, styled};
use crate::values::{seconds, texts, within};
use crate::{Circuit, Control, Error, Result, Status, Style, replay};

/// Proves a circuit's rules, as `relayroom prove` does.
#[derive(Clone, Debug)]
pub struct Proof {
    circuit: Circuit,
    options: Options,
    scatter_percent: f64,
    free: Vec<String>,
    fixed: Vec<String>,
    rules: Vec<String>,
    faults: Vec<String>,
}

/// What a [`Proof`] found.
#[derive(Clone, Debug)]
pub struct Report {
    circuit: Circuit,
    report: inner::Report,
}

/// What is known of a rule.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// It holds under the report's assumptions.
    Proved,
    /// The simulator has broken it.
    Broken(Breach),
    /// Neither was shown, for this reason.
    Open(String),
}

/// A way to break a rule, which has been replayed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breach {
    /// When the rule is broken.
    pub at: Duration,
    /// What breaks it, in scenario syntax.
    pub steps: Vec<String>,
    /// The values that it needs, where they are not nominal, by their names in [`margins`](crate::margins).
    pub values: Vec<(String, f64)>,
    /// The faults that it injects.
    pub faults: Vec<String>,
}

impl Proof {
    /// With the command's defaults.
    pub fn new(circuit: &Circuit) -> Self {
        let options = Options::default();
        Self {
            circuit: circuit.clone(),
            scatter_percent: 100.0 * options.ranges.scatter,
            options,
            free: Vec::new(),
            fixed: Vec::new(),
            rules: Vec::new(),
            faults: Vec::new(),
        }
    }

    setters! { it:
        /// Judges only these rules.
        rules(names: impl IntoIterator<Item = impl AsRef<str>>) => it.rules.extend(texts(names));
        /// Also works these inputs, such as `*.crank`.
        free(inputs: impl IntoIterator<Item = impl AsRef<str>>) => it.free.extend(texts(inputs));
        /// Leaves these inputs alone.
        fixed(inputs: impl IntoIterator<Item = impl AsRef<str>>) => it.fixed.extend(texts(inputs));
        /// Lets trains stop at any signal that is put back, however near they are.
        stop_dead(yes: bool) => it.options.stop_dead = yes;
        /// Gives a parameter a range, as in [`margins`](crate::margins).
        vary(parameter: &str, range: RangeInclusive<f64>) => it.options.ranges.vary.push((parameter.into(), between(range)));
        /// Varies only what the file or [`vary`](Self::vary) gives a range for.
        stated(yes: bool) => it.options.ranges.assumes = !yes;
        /// How much longer or shorter each delay with no stated range may be, in per cent.
        scatter(percent: f64) => it.scatter_percent = percent;
        /// Lets so many faults, up to 2, begin at any time.
        faults(at_once: usize) => it.options.at_once = at_once;
        /// Takes them from these, such as `Break("line")`, and not from all that a [fault study](crate::faults) lists.
        among(faults: impl IntoIterator<Item = impl AsRef<str>>) => it.faults.extend(texts(faults));
        /// Multiplies the work that is spent on a rule before it is left open.
        effort(factor: f64) => it.options.effort = factor;
        /// Leaves open what is not decided after this long. That needs the system's clock, which WebAssembly lacks.
        max_time(time: Duration) => it.options.max_time = Some(time);
        /// Leaves a rule open whose proof needs more memory than this. Each thread works on one rule.
        max_megabytes(megabytes: u64) => it.options.max_bytes = megabytes.saturating_mul(1 << 20);
    }

    /// Decides the rules.
    pub fn run(&self, control: &Control) -> Result<Report> {
        let (circuit, (mut options, left_out)) = (self.circuit.clone(), self.options()?);
        (options.threads, options.cancel) = (control.threads, control.cancel.clone());
        let mut report =
            control.whole(|| inner::prove(&circuit.0, &options, &control.watcher()))?;
        report.assumptions.extend(left_out);
        Ok(Report { circuit, report })
    }

    /// The model without faults in binary AIGER, as `relayroom export aiger` writes it. Its delays
    /// are counted in ticks of this length, or else of one that suits the rules.
    pub fn aiger(&self, tick: Option<Duration>) -> Result<Vec<u8>> {
        let (options, tick) = (self.clone().faults(0).options()?.0, tick.map(seconds));
        tick.map_or(Ok(()), |it| within("tick", it, 1e-6..=1e6).map(drop))?;
        inner::aiger(&self.circuit.0, &options, tick).map_err(Error::of)
    }

    /// With every name looked up, and in sentences what the faults leave out.
    fn options(&self) -> Result<(Options, Vec<String>)> {
        let (circuit, mut options) = (&self.circuit.0, self.options.clone());
        within("faults", options.at_once as f64, 0.0..=MAX_FAULTS as f64)?;
        within("effort", options.effort, 1e-3..=1e6)?;
        within("scatter", self.scatter_percent, 0.0..=50.0)?;
        (options.ranges.vary.iter()).try_for_each(|(name, range)| check(name, *range))?;
        options.ranges.scatter = self.scatter_percent / 100.0;
        let mut look_up = || -> netlist::Result<_> {
            has_clock(options.max_time)?;
            options.free = inputs(circuit, &self.free)?;
            options.fixed = inputs(circuit, &self.fixed)?;
            options.rules = rules(circuit, &self.rules)?;
            for text in &self.faults {
                // A fault that comes and goes by itself is not in the model.
                match circuit.parse_fault(text)? {
                    netlist::Fault::Intermittent(..) => {
                        let error =
                            netlist::Error::new("a proof cannot cover an intermittent fault");
                        return Err(error.with_remedy("study it with `faults` or `verify`"));
                    }
                    fault if options.faults.contains(&fault) => {}
                    fault => options.faults.push(fault),
                }
            }
            Ok(())
        };
        look_up().map_err(Error::of)?;
        let mut left_out = Vec::new();
        if !options.faults.is_empty() {
            options.at_once = options.at_once.max(1);
        } else if options.at_once > 0 {
            (options.faults, left_out) = any_fault(circuit);
        }
        Ok((options, left_out))
    }
}

impl Report {
    /// It has held only if there are rules, and all are proved.
    pub fn status(&self) -> Status {
        match self.report.counts() {
            [(1..), 0, 0] => Status::Held,
            [_, (1..), _] => Status::Failed,
            _ => Status::Open,
        }
    }

    fn breach(&self, breach: &inner::Breach) -> Breach {
        let circuit = &self.circuit.0;
        Breach {
            at: Duration::from_nanos(ticks(breach.at)),
            steps: circuit.step_texts(&breach.steps),
            values: breach.values.clone(),
            faults: breach
                .faults
                .iter()
                .map(|it| circuit.fault_text(it))
                .collect(),
        }
    }

    fn name(&self, rule: usize) -> &str {
        &self.circuit.0.rules[rule].name
    }

    /// The name of each rule, and its verdict.
    pub fn verdicts(&self) -> impl Iterator<Item = (&str, Verdict)> {
        self.report.rulings.iter().map(|it| {
            let verdict = match &it.verdict {
                inner::Verdict::Proved => Verdict::Proved,
                inner::Verdict::Broken(breach) => Verdict::Broken(self.breach(breach)),
                inner::Verdict::Open(reason) => Verdict::Open(reason.clone()),
            };
            (self.name(it.rule), verdict)
        })
    }

    /// Each set of faults that breaks a rule, of which no fewer were found to, after the rule's name.
    pub fn cuts(&self) -> impl Iterator<Item = (&str, Breach)> {
        (self.report.cuts.iter()).map(|it| (self.name(it.rule), self.breach(&it.breach)))
    }

    /// What `Proved` rests on, in sentences.
    pub fn assumptions(&self) -> impl Iterator<Item = &str> {
        self.report.assumptions.iter().map(String::as_str)
    }

    /// For a reader.
    pub fn text(&self, style: Style) -> impl Display {
        styled(style, |out| text::write(out, self))
    }

    /// A line of JSON for each rule, one for each set of faults, and then one with the counts.
    pub fn json(&self) -> impl Display {
        plain(|out| json::write(out, self))
    }

    /// One page that needs no other file, with a fault tree for each rule that faults break.
    pub fn html(&self) -> impl Display + use<> {
        proof_report(&self.circuit.0, &self.report)
    }

    /// Every breach, after the name of its scenario.
    fn scenarios(&self) -> Vec<(String, Breach)> {
        let sound = self.verdicts().filter_map(|(rule, verdict)| match verdict {
            Verdict::Broken(breach) if breach.faults.is_empty() => Some((rule, breach)),
            _ => None,
        });
        let named = |(rule, breach): (&str, Breach)| (scenario_name(rule, &breach), breach);
        sound.chain(self.cuts()).map(named).collect()
    }

    /// A file with a scenario for each breach, which finds its circuit by the path `circuit`.
    pub fn replays(&self, circuit: &str) -> String {
        let all = self.scenarios();
        replay::scenarios(circuit, all.iter().map(|it| (&*it.0, &*it.1.steps)))
    }
}

fn scenario_name(rule: &str, breach: &Breach) -> String {
    match breach.faults.is_empty() {
        true => rule.into(),
        false => format!("{rule}, under {}", breach.faults.join(" and ")),
    }
}
