//! The arguments that choose a scenario and its faults.

/// `[SCENARIO] [--scenario NAME] [--steps STEPS] [--fault FAULT]...`, for `#[command(flatten)]`.
#[derive(clap::Args, Clone)]
pub struct Script {
    /// The scenario's name [default: the first]
    #[arg(value_name = "SCENARIO")]
    name: Option<String>,

    /// The scenario's name, as an option
    #[arg(short, long, value_name = "NAME", conflicts_with = "name")]
    scenario: Option<String>,

    /// Steps to run in place of a scenario, such as 'Set("S", "on"), Wait(1)'
    #[arg(long, conflicts_with_all = ["name", "scenario"])]
    steps: Option<String>,

    /// A fault that begins at the start, such as 'Break("line")'; may be repeated
    #[arg(long = "fault", value_name = "FAULT")]
    faults: Vec<String>,

    /// The faults begin before this step instead, counted from 1 with sequences written out
    #[arg(long, value_name = "STEP", requires = "faults")]
    before: Option<usize>,
}

impl Script {
    /// Whether any of the arguments was given.
    pub fn is_given(&self) -> bool {
        self.name.is_some()
            || self.scenario.is_some()
            || self.steps.is_some()
            || !self.faults.is_empty()
    }

    pub fn chosen(&self) -> relayroom::Script {
        let script = match (self.name.as_ref().or(self.scenario.as_ref()), &self.steps) {
            (Some(name), _) => relayroom::Script::scenario(name),
            (None, Some(steps)) => relayroom::Script::steps(steps),
            (None, None) => relayroom::Script::default(),
        };
        script.faults(&self.faults).before(self.before.unwrap_or(1))
    }
}
