//! Keeps other sites away from the panel.
//!
//! Listening on loopback is not enough, because any page in the user's browser can send requests
//! there, and can have its own name resolve to 127.0.0.1.

use axum::extract::Request;
use axum::http::header::{self, HeaderName, HeaderValue};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

/// The page may load its own files and talk to its own server, and nothing else.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(crate) async fn guard(request: Request, next: Next) -> Response {
    let mut response = match admit(request.headers(), request.uri().path()) {
        Ok(()) => next.run(request).await,
        Err(reason) => (StatusCode::FORBIDDEN, reason).into_response(),
    };
    let resources = HeaderName::from_static("cross-origin-resource-policy");
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        (resources, "same-origin"),
    ] {
        let value = HeaderValue::from_static(value);
        response.headers_mut().insert(name, value);
    }
    response
}

fn admit(headers: &HeaderMap, path: &str) -> Result<(), &'static str> {
    let all = |name: &'static str| {
        let values = headers.get_all(name).into_iter();
        values.map(|value| value.to_str().unwrap_or_default().to_ascii_lowercase())
    };
    let hosts: Vec<String> = all("host").collect();
    let host = match &hosts[..] {
        [host] if is_loopback(host) => host,
        _ => return Err("the panel answers only to 127.0.0.1 and localhost"),
    };
    // A browser leaves `Origin` out of some requests, but then says where they come from.
    let is_foreign = |site: String| site != "same-origin" && site != "none";
    if all("origin").any(|origin| origin.strip_prefix("http://") != Some(host))
        || (path != "/" && all("sec-fetch-site").any(is_foreign))
    {
        return Err("the panel answers only to its own page");
    }
    Ok(())
}

/// Any port will do, so that the panel works through a forwarded one.
fn is_loopback(host: &str) -> bool {
    let (name, port) = host.split_once(':').unwrap_or((host, "80"));
    ["127.0.0.1", "localhost"].contains(&name) && port.parse::<u16>().is_ok()
}
