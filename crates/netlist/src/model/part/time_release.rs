//! A clockwork time release.

use std::sync::Arc;

use serde::Deserialize;

use crate::model::error::Result;
use crate::model::part::{Describe, Handling, Nature, Shape, not_negative, shared};
use crate::model::state::State;

/// A clockwork time release.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TimeRelease {
    /// How long it runs.
    pub seconds: f64,
}

impl TimeRelease {
    /// Its state, and position, when wound.
    pub const NORMAL: State = 0;
    /// Its state, and position, while it runs.
    pub const RUNNING: State = 1;
    /// Its state when it has run down.
    pub const EXPIRED: State = 2;
}

impl Describe for TimeRelease {
    fn nature(&self) -> Nature<'_> {
        Nature {
            handling: Handling::Slow,
            ..Nature::default()
        }
    }

    fn shape(&self) -> Arc<Shape> {
        shared!(
            Shape::default()
                .channel("", ["normal", "running", "expired"])
                .positions(["normal", "running"])
                .contact_per_state()
        )
    }

    fn values(&mut self) -> Vec<(&'static str, &mut f64)> {
        vec![("seconds", &mut self.seconds)]
    }

    fn validate(&self) -> Result<()> {
        not_negative("seconds", self.seconds)
    }
}
