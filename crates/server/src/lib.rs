//! A relay circuit live in the browser.
//!
//! A [`Server`] listens on loopback and serves one page, which is built into it. Behind the routes
//! stands one *panel*: the circuit's files, which it reloads when they change, and a *timeline*,
//! which is a simulation that can be wound back.
//!
//! The page asks and the server answers. Each *look* moves the clock on by the time since the last
//! one and returns what is on show, so a slow browser gets fewer frames rather than a backlog, and
//! a panel that nobody watches costs nothing.
//!
//! ```no_run
//! use relayroom_netlist::Loader;
//! use relayroom_server::Server;
//!
//! let server = Server::bind("point-machine.ron".as_ref(), Loader::new(), 0)?;
//! println!("http://{}/", server.address());
//! server.run()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod guard;
mod page;
mod panel;
mod place;
mod routes;
mod save;
mod source;
mod timeline;
mod view;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::{fmt, io};

use relayroom_netlist::Loader;

use panel::Panel;

/// A circuit and the port on which it is served.
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    panel: Panel,
}

/// Why a [`Server`] could not start.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The circuit does not load, or does not settle.
    Circuit(Box<relayroom_sim::Error>),
    /// The port cannot be had.
    Port(u16, io::Error),
}

impl Server {
    /// Loads and settles the circuit, and takes a port of 127.0.0.1: any free one if `port` is 0.
    pub fn bind(file: &Path, loader: Loader, port: u16) -> Result<Self, Error> {
        let panel = Panel::open(file, loader).map_err(|error| Error::Circuit(error.into()))?;
        let refused = |error| Error::Port(port, error);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(refused)?;
        Ok(Self {
            address: listener.local_addr().map_err(refused)?,
            listener,
            panel,
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves until the process ends. It brings its own runtime, and blocks the calling thread.
    pub fn run(self) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(4)
            .build()?;
        self.listener.set_nonblocking(true)?;
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            // Frames are small and frequent, so none may wait for the next to fill a packet.
            let listener = axum::serve::ListenerExt::tap_io(listener, |stream| {
                let _ = stream.set_nodelay(true);
            });
            axum::serve(listener, routes::router(self.panel)).await
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Circuit(error) => error.fmt(out),
            Self::Port(port, error) => write!(out, "cannot listen on port {port}: {error}"),
        }
    }
}

impl std::error::Error for Error {}
