//! The live panel behind `relayroom serve`, without its HTTP.
//!
//! ```
//! use relayroom::{Loader, panel::Panel};
//!
//! let began = std::time::Instant::now();
//! let panel = Panel::open("circuits/point-machine.ron", &Loader::new(), move || began.elapsed())?;
//! panel.answer("command", r#"{"do": "set", "part": "2", "position": "reverse"}"#)?;
//! assert!(panel.answer("look", "{}")?.contains(r#""running":true"#));
//! # Ok::<(), relayroom::Error>(())
//! ```

use std::fmt;
use std::path::Path;
use std::time::Duration;

use relayroom_panel::{self as panel, Clock, Routes};

use crate::{Error, ErrorKind, Loader, Result};

/// A circuit that runs in real time, can be wound back, and is reloaded when its files change on
/// disk. Any number of threads may ask it at once.
pub struct Panel(Routes);

impl Panel {
    /// Loads and settles a circuit. `clock` gives the real time since any fixed moment. Counted from
    /// 1970, it lets a page tell this panel from an earlier one.
    pub fn open(
        file: impl AsRef<Path>,
        loader: &Loader,
        clock: impl Fn() -> Duration + Send + Sync + 'static,
    ) -> Result<Self> {
        let routes = Routes::open(file.as_ref(), loader.inner()?, Clock::new(clock));
        routes.map(Self).map_err(Error::of)
    }

    /// The JSON that answers a route of the manual's, without its `/api/`: `look`, `sheets/0`.
    /// `body` is JSON too, where the route takes any. A request that is not understood is
    /// [`ErrorKind::Input`], and one that cannot be done is [`ErrorKind::Refused`].
    pub fn answer(&self, route: &str, body: &str) -> Result<String> {
        self.0.answer(route, body).map_err(|error| match error {
            panel::Error::Malformed(cause) => Error::input(cause),
            panel::Error::Refused(cause) => Error::new(ErrorKind::Refused, cause),
        })
    }
}

impl fmt::Debug for Panel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Panel").finish_non_exhaustive()
    }
}
