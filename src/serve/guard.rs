//! Keeps other sites out: a page elsewhere can make a browser send requests to the loopback address.

use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode};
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
        next.run(request).await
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
