//! The routes under `/api`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router, middleware};
use serde::Serialize;
use serde_json::json;

use crate::panel::{Command, Panel};
use crate::place::Place;
use crate::view::{self, Sight};
use crate::{guard, page, save};

/// The largest body of a request.
const MOST_BYTES: usize = 64 << 10;

#[derive(Clone)]
struct Shared(Arc<Mutex<Panel>>);

impl Shared {
    fn panel(&self) -> MutexGuard<'_, Panel> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does some work away from the thread that serves connections.
    async fn answer<T: Serialize>(
        self,
        work: impl FnOnce(&Self) -> Result<T, String> + Send + 'static,
    ) -> Response {
        let answer = tokio::task::spawn_blocking(move || match work(&self) {
            Ok(value) => Json(value).into_response(),
            Err(error) => (StatusCode::CONFLICT, Json(json!({"error": error}))).into_response(),
        });
        let failed = |_| StatusCode::INTERNAL_SERVER_ERROR.into_response();
        answer.await.unwrap_or_else(failed)
    }
}

pub(crate) fn router(panel: Panel) -> Router {
    Router::new()
        .route("/api/circuit", get(circuit))
        .route("/api/sheets/{index}", get(sheet))
        .route("/api/diagrams", get(diagrams))
        .route("/api/scenario", get(scenario))
        .route("/api/look", post(look))
        .route("/api/inspect", post(inspect))
        .route("/api/command", post(command))
        .with_state(Shared(Arc::new(Mutex::new(panel))))
        .merge(page::router())
        .layer(DefaultBodyLimit::max(MOST_BYTES))
        .layer(middleware::from_fn(guard::guard))
}

async fn circuit(State(shared): State<Shared>) -> Response {
    shared.answer(|it| Ok(view::contents(&it.panel()))).await
}

// A drawing is made from a copy of the scene, with the panel let go, so that the clock runs on.
async fn sheet(State(shared): State<Shared>, Path(index): Path<usize>) -> Response {
    let work = move |it: &Shared| {
        let easel = view::Easel::of(&it.panel());
        easel.sheet(index)
    };
    shared.answer(work).await
}

async fn diagrams(State(shared): State<Shared>) -> Response {
    let work = |it: &Shared| {
        let easel = view::Easel::of(&it.panel());
        Ok(easel.diagrams())
    };
    shared.answer(work).await
}

async fn scenario(State(shared): State<Shared>) -> Response {
    shared.answer(|it| Ok(save::scenario(&it.panel()))).await
}

async fn look(State(shared): State<Shared>, Json(sight): Json<Sight>) -> Response {
    let work = move |it: &Shared| {
        let mut panel = it.panel();
        panel.catch_up();
        Ok(view::frame(&mut panel, &sight))
    };
    shared.answer(work).await
}

async fn inspect(State(shared): State<Shared>, Json(place): Json<Place>) -> Response {
    let work = move |it: &Shared| view::inspect(it.panel(), place);
    shared.answer(work).await
}

async fn command(State(shared): State<Shared>, Json(command): Json<Command>) -> Response {
    let work = move |it: &Shared| {
        let mut panel = it.panel();
        panel.obey(command)?;
        Ok(json!({"t": relayroom_sim::seconds(panel.timeline.now())}))
    };
    shared.answer(work).await
}
