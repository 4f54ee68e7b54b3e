//! What a study of margins found.

use std::fmt;

use serde::Serialize;

use super::Parameter;

/// How a variant of the circuit fares. Ordered from the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Grade {
    /// A rule is broken.
    BreaksRule,
    /// A state that a scenario expects does not come, or does not stay.
    Fails,
    /// A run could not be finished, so nothing is known.
    Unfinished,
    /// Every state comes, but a time or a meter reading is outside the scenario's range.
    OutOfTolerance,
    /// As that, but only with the scatter that is assumed of delays, so it is not counted.
    WithinScatter,
    /// Every scenario passes.
    Holds,
    /// A part cannot have these values, such as a release above its pickup. Nothing was run.
    Impossible,
}

impl Grade {
    /// All of them, from the worst.
    pub const ALL: [Grade; 7] = [
        Self::BreaksRule,
        Self::Fails,
        Self::Unfinished,
        Self::OutOfTolerance,
        Self::WithinScatter,
        Self::Holds,
        Self::Impossible,
    ];
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::BreaksRule => "breaks a rule",
            Self::Fails => "fails",
            Self::Unfinished => "unfinished",
            Self::OutOfTolerance => "out of tolerance",
            Self::WithinScatter => "within scatter",
            Self::Holds => "holds",
            Self::Impossible => "impossible",
        })
    }
}

/// A grade, and the first thing that earned it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Judgement {
    /// How it fares.
    #[serde(rename = "verdict")]
    pub grade: Grade,
    /// Empty if everything holds.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub cause: String,
    /// The index of its scenario among those that were run.
    #[serde(skip)]
    pub(super) scenario: Option<usize>,
    /// The rule or the step.
    #[serde(skip)]
    pub(super) subject: String,
}

/// A few values with which the circuit goes wrong, when all others are nominal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The variant from which they are taken.
    pub variant: String,
    /// By parameter.
    pub values: Vec<(String, f64)>,
    /// Where it goes wrong; none if it does so while it is being powered.
    pub scenario: Option<String>,
    /// What goes wrong with just these values.
    pub judgement: Judgement,
}

impl Witness {
    /// Each value as `B.volts=21.6`, or else `nominal`.
    pub fn settings(&self) -> Vec<String> {
        let text = |(name, value): &(String, f64)| format!("{name}={value}");
        match self.values.is_empty() {
            true => vec!["nominal".into()],
            false => self.values.iter().map(text).collect(),
        }
    }
}

/// Something that the answer rests on.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Note {
    /// It leaves the answer open.
    pub open: bool,
    /// In words.
    pub message: String,
}

/// One set of values, and how the circuit fares with them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// `nominal`, a corner in words, or `sample 7`.
    pub label: String,
    /// One for each parameter.
    pub values: Vec<f64>,
    /// The worst of its scenarios.
    pub judgement: Judgement,
}

/// A margin, as a share of the pickup or release current.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Margin {
    /// In the circuit as written.
    pub nominal: f64,
    /// The least in any variant; none if in some variant the relay never gets there.
    pub worst: Option<f64>,
    /// That variant.
    pub worst_in: String,
}

impl Margin {
    /// The nominal and the worst of a margin that may be missing, in words.
    pub fn percent(margin: &Option<Margin>) -> [String; 2] {
        let text = |share: f64| format!("{:.0} %", 100.0 * share);
        match margin {
            Some(it) => [text(it.nominal), it.worst.map_or("never".into(), text)],
            None => ["-".into(), "-".into()],
        }
    }
}

/// A relay's margins. One is missing if the nominal circuit never shows it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RelayMargins {
    /// Its name.
    pub relay: String,
    /// How far above its pickup current it is driven.
    pub pickup: Option<Margin>,
    /// How far below its release current it falls; 1 with no current at all.
    pub release: Option<Margin>,
}

/// How long a `Becomes` step takes, in seconds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// Its scenario.
    pub scenario: String,
    /// Its place there, from 1.
    pub step: usize,
    /// The part and the state.
    pub becomes: String,
    /// The range that the step allows.
    pub allowed: [f64; 2],
    /// In the circuit as written.
    pub nominal: f64,
    /// The shortest in any variant.
    pub least: f64,
    /// The longest.
    pub most: f64,
    /// The number of variants in which the state did not come.
    pub never: usize,
}

impl Spread {
    /// How it compares with the range allowed, in words.
    pub fn remark(&self) -> String {
        match self.never {
            0 if self.is_within() => "within".to_owned(),
            0 => "outside".to_owned(),
            never => format!("never in {never}"),
        }
    }

    /// Whether it came in every variant, within the range allowed.
    pub fn is_within(&self) -> bool {
        self.never == 0 && self.least >= self.allowed[0] && self.most <= self.allowed[1]
    }
}

/// The first thing that some variants do otherwise than the nominal circuit.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Race {
    /// Its scenario.
    pub scenario: String,
    /// The part whose outcome changes.
    pub part: String,
    /// When it moves, in the run in which it does.
    pub t: f64,
    /// What it does in the circuit as written: `stays up`.
    pub nominal: String,
    /// What it does in these variants: `goes down`.
    pub varied: String,
    /// What it beats, in the run in which it moves.
    pub rival: Option<Rival>,
    /// How many variants.
    pub variants: usize,
    /// The first of them.
    pub example: String,
}

impl fmt::Display for Race {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (part, t) = (&self.part, self.t);
        write!(
            f,
            "{part} {} where it nominally {}, at {t:.4} s",
            self.varied, self.nominal
        )?;
        self.rival
            .iter()
            .try_for_each(|Rival { part, state, later }| {
                write!(
                    f,
                    "; it sets off {:.1} ms before {part} is {state}",
                    later * 1e3
                )
            })
    }
}

/// The next change among the parts that switch a coil.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rival {
    /// Its name.
    pub part: String,
    /// The state at which it arrives.
    pub state: String,
    /// How many seconds after the coil's armature set off.
    #[serde(rename = "later_seconds")]
    pub later: f64,
}

/// A study over corners, samples and aimed variants.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// What was varied.
    pub parameters: Vec<Parameter>,
    /// The nominal circuit, the corners, and then the rest.
    pub trials: Vec<Trial>,
    /// The number of corners among those.
    pub corners: usize,
    /// The number of corners that were left out.
    pub corners_left: usize,
    /// The number of samples, with and without scatter.
    pub samples: usize,
    /// The number of variants that were aimed at races.
    pub aimed: usize,
    /// How many more of those were left out, at least.
    pub races_left: usize,
    /// One for each rule that is broken, and for a few other ways of going wrong.
    pub witnesses: Vec<Witness>,
    /// What was assumed, and what leaves the answer open.
    pub notes: Vec<Note>,
    /// From the least margin to the greatest.
    pub relays: Vec<RelayMargins>,
    /// In the order of the scenarios.
    pub spreads: Vec<Spread>,
    /// In the order of the scenarios.
    pub races: Vec<Race>,
}

impl Report {
    /// What was tried, and how many variants have each grade, in words.
    pub fn tally(&self) -> String {
        let counts = Grade::ALL.map(|grade| (grade, self.with(grade).count()));
        let counts: Vec<_> = (counts.iter().filter(|(_, count)| *count > 0))
            .map(|(grade, count)| format!("{grade} {count}"))
            .collect();
        let (samples, aimed) = (self.samples, self.aimed);
        // The rest are the corners, and those that stand in for impossible ones.
        let tried = match self.trials.len() - 1 - samples - aimed {
            _ if self.trials[0].label != "nominal" => self.trials[0].label.clone(),
            corners => format!(
                "nominal circuit, {corners} corners, {samples} samples and {aimed} aimed at races"
            ),
        };
        format!("{tried}: {}", counts.join(", "))
    }

    /// The trials that have a grade.
    pub fn with(&self, grade: Grade) -> impl Iterator<Item = &Trial> {
        (self.trials.iter()).filter(move |trial| trial.judgement.grade == grade)
    }
}
