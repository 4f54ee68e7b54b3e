//! The requests that a panel answers.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use relayroom_netlist::Loader;
use relayroom_sim::seconds;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::panel::Panel;
use crate::view::{self, Drawings};
use crate::{Clock, save};

/// A panel that any number of threads may ask.
pub struct Routes(Mutex<Panel>);

/// Why a request has no answer.
#[derive(Debug)]
pub enum Error {
    /// There is no such route, or the body is not of its shape.
    Malformed(String),
    /// It is understood, but cannot be done.
    Refused(String),
}

impl Routes {
    /// Loads and settles the circuit.
    pub fn open(file: &Path, loader: Loader, clock: Clock) -> relayroom_sim::Result<Self> {
        Ok(Self(Mutex::new(Panel::open(file, loader, clock)?)))
    }

    /// The answer to a route such as `look` or `sheets/0`, in JSON.
    pub fn answer(&self, route: &str, body: &str) -> Result<String, Error> {
        match route {
            "circuit" => text(view::contents(&self.panel())),
            "diagrams" => text(self.drawings().diagrams()),
            "scenario" => text(save::scenario(&self.panel())),
            "look" => {
                let (sight, mut panel) = (read(body)?, self.panel());
                panel.catch_up();
                text(view::frame(&mut panel, &sight))
            }
            "inspect" => text(view::inspect(self.panel(), read(body)?).map_err(Error::Refused)?),
            "command" => {
                let (command, mut panel) = (read(body)?, self.panel());
                panel.obey(command).map_err(Error::Refused)?;
                text(json!({"t": seconds(panel.timeline.now())}))
            }
            _ => match route.strip_prefix("sheets/").map(str::parse) {
                Some(Ok(index)) => text(self.drawings().sheet(index).map_err(Error::Refused)?),
                _ => Err(Error::Malformed(format!("there is no route {route:?}"))),
            },
        }
    }

    fn panel(&self) -> MutexGuard<'_, Panel> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A drawing is made from a copy of the scene, with the panel let go, so that the clock runs on.
    fn drawings(&self) -> Drawings {
        Drawings::of(&self.panel())
    }
}

fn read<'a, T: Deserialize<'a>>(body: &'a str) -> Result<T, Error> {
    serde_json::from_str(body).map_err(|error| Error::Malformed(error.to_string()))
}

fn text(answer: impl Serialize) -> Result<String, Error> {
    serde_json::to_string(&answer).map_err(|error| Error::Refused(error.to_string()))
}
