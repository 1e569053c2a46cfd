//! Which route leads where, for the server and the static page alike.

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};

use super::reply::ApiError;
use super::state::Workbench;
use super::{accepting, editing, example, judging, repository, work};

const MAX_BODY_BYTES: usize = 16 << 20;

pub fn with_api(others: Router<Arc<Workbench>>) -> Router<Arc<Workbench>> {
    others
        .route("/api/files", get(repository::list))
        .route("/api/file", get(repository::read).put(repository::save).delete(repository::delete))
        .route("/api/archive", get(repository::archive))
        .route("/api/stamps", get(repository::stamps))
        .route("/api/edit", get(editing::open))
        // The request holds a file three times.
        .route("/api/merge", post(editing::apply).layer(DefaultBodyLimit::max(4 * MAX_BODY_BYTES)))
        .route("/api/rename", post(repository::rename))
        .route("/api/example", post(example::add))
        .route("/api/picture", get(repository::picture))
        .route("/api/check", post(judging::check))
        .route("/api/roles", post(judging::roles))
        .route("/api/soundness", post(judging::soundness))
        .route("/api/fix", post(judging::fix))
        .route("/api/accept", post(accepting::accept))
        .route("/api/lts", post(work::lts))
        .route("/api/align", post(work::align))
        .route("/api/compose", post(work::compose))
        .route("/api/match", post(work::find_matches))
        .route("/api/project", post(judging::project))
        .route("/api/jobs/{name}", get(work::progress).delete(work::cancel))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(axum::middleware::map_response(with_json_errors))
}

/// The framework refuses bad bodies and unknown routes in plain text. Clients get one form of error.
async fn with_json_errors(response: Response) -> Response {
    let status = response.status();
    if !status.is_client_error()
        || response
            .headers()
            .get(header::CONTENT_TYPE)
            .is_some_and(|kind| kind.as_bytes().starts_with(b"application/json"))
    {
        return response;
    }
    if status == StatusCode::PAYLOAD_TOO_LARGE {
        let text = format!("the request is too large: a file may have {} MiB", MAX_BODY_BYTES >> 20);
        return ApiError::new(status, text).into_response();
    }
    let text = axum::body::to_bytes(response.into_body(), 1 << 16).await.unwrap_or_default();
    ApiError::new(
        status,
        if text.is_empty() { status.to_string() } else { String::from_utf8_lossy(&text).into_owned() },
    )
    .into_response()
}
