//! The arguments that choose a scenario and its faults.

use relayroom_netlist::{Circuit, Scenario, Step};

use super::Error;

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

    /// The chosen scenario, with an `Inject` step for each fault. If the circuit has no scenario
    /// and no steps are given, there are no other steps.
    pub fn scenario(&self, circuit: &Circuit) -> Result<Scenario, Error> {
        let mut scenario = match (self.name.as_ref().or(self.scenario.as_ref()), &self.steps) {
            (Some(name), _) => circuit.scenario(name)?.clone(),
            (None, Some(list)) if list.trim_start().starts_with('[') => {
                Scenario::new("", circuit.parse_steps(list)?)
            }
            (None, Some(steps)) => Scenario::new("", circuit.parse_steps(&format!("[{steps}]"))?),
            (None, None) => (circuit.scenarios.first().cloned())
                .unwrap_or_else(|| Scenario::new("", [] as [Step; 0])),
        };
        let (before, last) = (self.before.unwrap_or(1), scenario.steps.len().max(1));
        if !(1..=last).contains(&before) {
            let message = format!("there is no step {before}; give one from 1 to {last}");
            return Err(Error::bad_input(message));
        }
        let faults = self.faults.iter().map(|fault| circuit.parse_fault(fault));
        let faults = faults.collect::<Result<Vec<_>, _>>()?;
        relayroom_study::faults::inject(&mut scenario.steps, before - 1, faults);
        Ok(scenario)
    }
}
