//! Keeps other sites out: a page elsewhere can make a browser send requests to the loopback address.

use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::reply::ApiError;

const HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src data:; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub async fn admit(request: Request, next: Next) -> Response {
    let mut response = if is_ours(&request) {
        with_json_errors(next.run(request).await).await
    } else {
        ApiError::new(StatusCode::FORBIDDEN, "the Host or Origin of this request is not the workbench's")
            .into_response()
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Any port will do, since a tunnel may change it. A name that somebody has pointed at 127.0.0.1 will not.
fn is_ours(request: &Request) -> bool {
    let value = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let host = value("host").unwrap_or_default();
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    let is_from_elsewhere =
        matches!(value("sec-fetch-site"), Some("cross-site" | "same-site")) && request.uri().path() != "/";
    ["127.0.0.1", "localhost", "[::1]"].iter().any(|own| name.eq_ignore_ascii_case(own))
        && value("origin").is_none_or(|origin| origin.strip_prefix("http://") == Some(host))
        && !is_from_elsewhere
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
    let text = axum::body::to_bytes(response.into_body(), 1 << 16).await.unwrap_or_default();
    ApiError::new(
        status,
        if text.is_empty() { status.to_string() } else { String::from_utf8_lossy(&text).into_owned() },
    )
    .into_response()
}
