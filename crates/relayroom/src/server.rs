//! HTTP for the library's live panel: one page, which is built in, and the routes under `/api`.

mod guard;
mod page;
mod routes;

use std::io;
use std::net::TcpListener;

use relayroom::panel::Panel;

/// Serves until the process ends. It brings its own runtime, and blocks the calling thread.
pub fn run(listener: TcpListener, panel: Panel) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(4)
        .build()?;
    listener.set_nonblocking(true)?;
    runtime.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        // Frames are small and frequent, so none may wait for the next to fill a packet.
        let listener = axum::serve::ListenerExt::tap_io(listener, |stream| {
            let _ = stream.set_nodelay(true);
        });
        axum::serve(listener, routes::router(panel)).await
    })
}
