//! The routes under `/api`.

use std::sync::Arc;

use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router, middleware};
use relayroom::ErrorKind;
use relayroom::panel::Panel;
use serde_json::json;
use serde_json::value::RawValue;

use super::{guard, page};

/// The largest body of a request.
const MOST_BYTES: usize = 64 << 10;

pub(crate) fn router(panel: Panel) -> Router {
    let sheet = |State(panel), Path::<usize>(index)| answer(panel, format!("sheets/{index}"), None);
    let mut router = Router::new().route("/api/sheets/{index}", get(sheet));
    for route in ["circuit", "diagrams", "scenario"] {
        let handler = move |State(panel)| answer(panel, route.into(), None);
        router = router.route(&format!("/api/{route}"), get(handler));
    }
    for route in ["look", "inspect", "command"] {
        let handler = move |State(panel), Json(body)| answer(panel, route.into(), Some(body));
        router = router.route(&format!("/api/{route}"), post(handler));
    }
    router
        .with_state(Arc::new(panel))
        .merge(page::router())
        .layer(DefaultBodyLimit::max(MOST_BYTES))
        .layer(middleware::from_fn(guard::guard))
}

/// Asks the panel, away from the thread that serves connections.
async fn answer(panel: Arc<Panel>, route: String, body: Option<Box<RawValue>>) -> Response {
    let ask = move || panel.answer(&route, body.as_deref().map_or("", RawValue::get));
    match tokio::task::spawn_blocking(ask).await {
        Ok(Ok(json)) => ([(CONTENT_TYPE, "application/json")], json).into_response(),
        Ok(Err(error)) if error.kind() == ErrorKind::Refused => {
            let reason = json!({"error": error.to_string()});
            (StatusCode::CONFLICT, Json(reason)).into_response()
        }
        Ok(Err(error)) => {
            let cause =
                format!("Failed to deserialize the JSON body into the target type: {error}");
            (StatusCode::UNPROCESSABLE_ENTITY, cause).into_response()
        }
        Err(_) => StatusCode::INTERNAL_SERVER_ERROR.into_response(),
    }
}
