//! The files of the page. They are part of the binary: no route leads to the disk.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[
            ("/", include_str!("../../page/index.html")),
            ("/drawing.css", relayroom::draw::CSS),
            $((concat!("/", $name), include_str!(concat!("../../page/", $name)))),*
        ]
    };
}

const FILES: &[(&str, &str)] = files![
    "icon.svg",
    "panel.css",
    "api.js",
    "controls.js",
    "desk.js",
    "diagrams.js",
    "dom.js",
    "inspector.js",
    "main.js",
    "rack.js",
    "search.js",
    "sheet.js",
    "status.js",
    "store.js",
    "timing.js",
    "toolbar.js",
    "trace.js",
];

pub(crate) fn router() -> Router {
    FILES.iter().fold(Router::new(), |router, &(path, text)| {
        let kind = match path.rsplit('.').next() {
            Some("js") => "text/javascript; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "text/html; charset=utf-8",
        };
        router.route(path, get(async move || ([(CONTENT_TYPE, kind)], text)))
    })
}
