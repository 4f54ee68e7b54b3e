//! The arguments that choose a moment of a scenario.

use std::time::Duration;

use super::numbers::time;

/// `[--at SECONDS | --after STEP | --when PART STATE]`, for `#[command(flatten)]`.
#[derive(clap::Args, Clone)]
#[group(multiple = false)]
pub struct Moment {
    /// Stop the scenario at this time, instead of at its end
    #[arg(long, value_name = "SECONDS", value_parser = time)]
    at: Option<f64>,

    /// Stop it after this many steps, counting one for each --fault
    #[arg(long, value_name = "STEPS")]
    after: Option<usize>,

    /// Stop it when a part first comes into a state
    #[arg(long, value_names = ["PART", "STATE"], num_args = 2)]
    when: Option<Vec<String>>,
}

impl Moment {
    /// Whether any of the arguments was given.
    pub fn is_given(&self) -> bool {
        self.at.is_some() || self.after.is_some() || self.when.is_some()
    }

    pub fn chosen(&self) -> relayroom::Moment {
        match (self.at, self.after, self.when.as_deref()) {
            (Some(at), ..) => relayroom::Moment::At(Duration::from_secs_f64(at)),
            (_, Some(steps), _) => relayroom::Moment::After(steps),
            (.., Some([part, state])) => relayroom::Moment::When(part.clone(), state.clone()),
            _ => relayroom::Moment::End,
        }
    }
}
