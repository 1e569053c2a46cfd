//! Answers and errors as HTTP.

use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};

use super::accepting::RequestKeys;
use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::source::Source;
use crate::model::align::Map;

pub type Reply = Result<Response, ApiError>;

pub struct ApiError {
    status: StatusCode,
    /// None if the request itself is at fault.
    kind: Option<ErrorKind>,
    faults: Vec<Diagnostic>,
    /// The accepted entries of the map that the faults are about.
    withdraw: Vec<RequestKeys>,
}

impl ApiError {
    pub fn new(status: StatusCode, text: impl Into<String>) -> Self {
        Self { status, kind: None, faults: vec![Diagnostic::new(text)], withdraw: Vec::new() }
    }

    /// Lets the page offer to take back each entry of `map` that names nothing.
    pub fn about(self, map: Option<&Source>) -> Self {
        let Some(Ok(map)) = map.map(Map::parse) else { return self };
        Self { withdraw: self.faults.iter().filter_map(|fault| RequestKeys::at_fault(&map, fault)).collect(), ..self }
    }
}

impl From<Error> for ApiError {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Input | ErrorKind::Limit => StatusCode::UNPROCESSABLE_ENTITY,
            ErrorKind::Checker => StatusCode::BAD_GATEWAY,
            ErrorKind::Cancelled | ErrorKind::OutputClosed => StatusCode::CONFLICT,
        };
        Self { status, kind: Some(error.kind()), faults: error.diagnostics().to_vec(), withdraw: Vec::new() }
    }
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let error = Error::faults(self.faults);
        (
            self.status,
            json(&serde_json::json!({ "schema": 1, "kind": self.kind, "error": error.to_string(), "faults": error.diagnostics(), "withdraw": self.withdraw })),
        )
            .into_response()
    }
}

pub fn typed(media_type: &str, content: impl Into<Body>) -> Response {
    ([(header::CONTENT_TYPE, format!("{media_type}; charset=utf-8"))], content.into()).into_response()
}

/// The same bytes as the command line prints.
pub fn json(result: &impl serde::Serialize) -> Response {
    typed("application/json", crate::report::json(result))
}

/// Runs `work` where it holds up no other request.
#[cfg(not(target_family = "wasm"))]
pub async fn blocking(work: impl FnOnce() -> Reply + Send + 'static) -> Reply {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| {
        Err(ApiError::new(StatusCode::INTERNAL_SERVER_ERROR, "the request ended in a fault of chorcheck"))
    })
}

/// A browser's worker has one request at a time.
#[cfg(target_family = "wasm")]
pub async fn blocking(work: impl FnOnce() -> Reply + Send + 'static) -> Reply {
    work()
}
