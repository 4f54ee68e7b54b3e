//! From pickup and release times at rated voltage to inductance and slug.
//!
//! On a stiff supply, and with the feed simply opened:
//!
//! ```text
//! pickup time  = (henries / ohms + slug) · ln(rated / (rated − pickup)) + travel
//! release time = slug · ln(rated / release) + travel
//! ```

/// `henries / ohms` of a coil about which nothing better is known.
const USUAL_COIL_SECONDS: f64 = 0.05;
/// The eddy currents of an unslugged core.
const USUAL_SLUG_SECONDS: f64 = 0.002;
const USUAL_TRAVEL_SECONDS: f64 = 0.01;

/// What is known of a relay. The three levels share one unit, volts or amperes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Datasheet {
    /// The coil's resistance.
    pub ohms: f64,
    /// The level at which the armature pulls.
    pub pickup: f64,
    /// The level at which it lets go.
    pub release: f64,
    /// The level at which the times were measured.
    pub rated: Option<f64>,
    /// From feeding the coil until the fronts close.
    pub pickup_seconds: Option<f64>,
    /// From opening the feed of a saturated coil until the backs close.
    pub release_seconds: Option<f64>,
    /// The armature's stroke.
    pub travel_seconds: Option<f64>,
    /// The inductance, which yields to a pickup time.
    pub henries: Option<f64>,
    /// The slug's time constant, which yields to a release time.
    pub slug_seconds: Option<f64>,
}

/// A coil's inductance and slug with the armature at one end of its stroke.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Inductance {
    /// The inductance.
    pub henries: f64,
    /// The time constant with which the flux dies when the coil is open.
    pub slug_seconds: f64,
}

impl Inductance {
    /// The conductance across the inductance that stands for the slug.
    pub fn siemens(&self) -> f64 {
        if self.henries > 0.0 {
            self.slug_seconds / self.henries
        } else {
            0.0
        }
    }
}

/// The physical constants of a relay.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Constants {
    /// In force from the moment the armature is down until it is up.
    pub down: Inductance,
    /// In force from the moment it is up until it is down.
    pub up: Inductance,
    /// The armature's stroke.
    pub travel_seconds: f64,
}

/// Why no relay can have these times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DatasheetError {
    /// Times were given without the level at which they hold.
    #[error("a pickup or release time needs the supply it was measured on; give rated_volts")]
    NoRating,
    /// The relay would never pick up on its rated supply.
    #[error("the rated supply is not above pickup, so the relay would never pick up; raise it")]
    RatedTooLow,
    /// A threshold of zero is passed at once or never.
    #[error("a time cannot be met with a threshold of zero; give pickup and release above zero")]
    ZeroThreshold,
    /// The stroke alone takes longer.
    #[error("a pickup or release time must be longer than travel_seconds; shorten the travel")]
    TravelTooLong,
}

impl Datasheet {
    /// Constants that give the stated times exactly at the rated level.
    pub fn constants(&self) -> Result<Constants, DatasheetError> {
        let travel_seconds = self.travel();
        let time_constant = |time: f64, ratio: &dyn Fn(f64) -> f64| {
            let rated = self.rated.ok_or(DatasheetError::NoRating)?;
            if rated <= self.pickup {
                return Err(DatasheetError::RatedTooLow);
            }
            if time <= travel_seconds {
                return Err(DatasheetError::TravelTooLong);
            }
            let constant = (time - travel_seconds) / ratio(rated).ln();
            if constant.is_normal() {
                Ok(constant)
            } else {
                Err(DatasheetError::ZeroThreshold)
            }
        };

        let given_slug = self.slug_seconds.unwrap_or(USUAL_SLUG_SECONDS);
        let up_slug = match self.release_seconds {
            Some(time) => time_constant(time, &|rated| rated / self.release)?,
            None => given_slug,
        };
        // With the air gap open a slug holds back far less, so a slow-release relay picks up fast.
        let (henries, down_slug) = match self.pickup_seconds {
            Some(time) => {
                let total = time_constant(time, &|rated| rated / (rated - self.pickup))?;
                let slug = up_slug.min(total / 2.0);
                ((total - slug) * self.ohms, slug)
            }
            None => {
                let henries = self.henries.unwrap_or(USUAL_COIL_SECONDS * self.ohms);
                let open_gap = up_slug.min(henries / self.ohms);
                (
                    henries,
                    if self.release_seconds.is_some() {
                        open_gap
                    } else {
                        up_slug
                    },
                )
            }
        };
        Ok(Constants {
            down: Inductance {
                henries,
                slug_seconds: down_slug,
            },
            up: Inductance {
                henries,
                slug_seconds: up_slug,
            },
            travel_seconds,
        })
    }

    /// As [`constants`](Self::constants), for a magnetic latch. It is thrown down by the rated
    /// level in reverse, so its release is a pickup in the other direction.
    pub fn latch_constants(&self) -> Result<Constants, DatasheetError> {
        let travel_seconds = Some(self.travel());
        let up = Datasheet {
            travel_seconds,
            release_seconds: None,
            ..*self
        };
        let mut constants = up.constants()?;
        if let pickup_seconds @ Some(_) = self.release_seconds {
            constants.up = Datasheet {
                pickup: self.release,
                pickup_seconds,
                ..up
            }
            .constants()?
            .down;
        }
        Ok(constants)
    }

    fn travel(&self) -> f64 {
        let times = self.pickup_seconds.into_iter().chain(self.release_seconds);
        let usual = times.fold(USUAL_TRAVEL_SECONDS, |travel, time| travel.min(time / 2.0));
        self.travel_seconds.unwrap_or(usual)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    fn sheet(pickup_seconds: Option<f64>, release_seconds: Option<f64>) -> Datasheet {
        let (ohms, pickup, release, rated) = (560.0, 14.0, 4.6, Some(24.0));
        Datasheet {
            ohms,
            pickup,
            release,
            rated,
            pickup_seconds,
            release_seconds,
            ..Default::default()
        }
    }

    #[test]
    fn the_constants_give_the_times_back() {
        for pickup in [None, Some(0.004), Some(0.08), Some(2.0)] {
            for release in [None, Some(0.003), Some(0.45)] {
                let Constants {
                    down,
                    up,
                    travel_seconds,
                } = sheet(pickup, release).constants().unwrap();
                let picks =
                    (down.henries / 560.0 + down.slug_seconds) * 2.4f64.ln() + travel_seconds;
                let drops = up.slug_seconds * (24.0f64 / 4.6).ln() + travel_seconds;
                assert_relative_eq!(picks, pickup.unwrap_or(picks), max_relative = 1e-12);
                assert_relative_eq!(drops, release.unwrap_or(drops), max_relative = 1e-12);
                assert!(down.henries > 0.0 && down.slug_seconds > 0.0);
            }
        }
    }

    #[test]
    fn impossible_times_are_refused() {
        let good = sheet(Some(0.1), Some(0.1));
        for (bad, error) in [
            (
                Datasheet {
                    rated: None,
                    ..good
                },
                DatasheetError::NoRating,
            ),
            (
                Datasheet {
                    rated: Some(14.0),
                    ..good
                },
                DatasheetError::RatedTooLow,
            ),
            (
                Datasheet {
                    release: 0.0,
                    ..good
                },
                DatasheetError::ZeroThreshold,
            ),
            (
                Datasheet {
                    travel_seconds: Some(0.1),
                    ..good
                },
                DatasheetError::TravelTooLong,
            ),
        ] {
            assert_eq!(bad.constants(), Err(error));
        }
    }
}
