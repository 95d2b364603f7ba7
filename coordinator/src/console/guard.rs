//! Who may use the console, and from where.

use super::form::Form;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use enspost_formats::Digest;
use std::sync::Arc;

const COOKIE: &str = "enspost_session";
const POLICY: &str =
    "default-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";
const SIGN_IN: &str = r#"<!DOCTYPE html><html lang="en"><title>Sign in · enspost</title><link rel="icon" href="data:,">
<form method="post" action="/sign-in"><p>This console needs the token that it was started with.</p>
<label>Token <input type="password" name="token" autofocus></label> <button>Sign in</button></form>"#;

pub struct Guard {
    /// Names that the console may be reached by, beside `localhost` and addresses.
    hosts: Vec<String>,
    /// Digests are compared, so that timing tells nothing of the token.
    token: Option<Digest>,
    /// Random for each start, so a cookie gives away nothing that lasts.
    session: String,
    is_loopback: bool,
}

impl Guard {
    pub fn new(hosts: Vec<String>, token: Option<&str>, is_loopback: bool) -> Self {
        Self {
            hosts,
            token: token.map(|token| Digest::of(token.as_bytes())),
            session: format!("{:032x}", rand::random::<u128>()),
            is_loopback,
        }
    }

    /// Any other name could be one that an attacker has pointed at this machine.
    fn knows_host(&self, host: &str) -> bool {
        match url::Url::parse(&format!("http://{host}"))
            .ok()
            .filter(|url| url.username().is_empty())
            .as_ref()
            .and_then(url::Url::host)
        {
            Some(url::Host::Domain(name)) => {
                name == "localhost" || self.hosts.iter().any(|host| host.eq_ignore_ascii_case(name))
            }
            Some(url::Host::Ipv4(address)) => address.is_loopback() || !self.is_loopback,
            Some(url::Host::Ipv6(address)) => address.is_loopback() || !self.is_loopback,
            None => false,
        }
    }

    fn is_token(&self, given: &str) -> bool {
        self.token == Some(Digest::of(given.as_bytes()))
    }

    fn is_signed_in(&self, headers: &HeaderMap) -> bool {
        let session = Digest::of(format!("{COOKIE}={}", self.session).as_bytes());
        self.token.is_none()
            || text(headers, "authorization")
                .and_then(|value| value.strip_prefix("Bearer "))
                .is_some_and(|given| self.is_token(given))
            || text(headers, "cookie").is_some_and(|all| {
                all.split(';').any(|cookie| Digest::of(cookie.trim().as_bytes()) == session)
            })
    }

    async fn sign_in(&self, request: Request) -> Response {
        let body = axum::body::to_bytes(request.into_body(), 4096).await.unwrap_or_default();
        match Form::parse(&body).get("token").is_some_and(|given| self.is_token(&given)) {
            true => (
                [(
                    header::SET_COOKIE,
                    format!("{COOKIE}={}; HttpOnly; SameSite=Strict; Path=/", self.session),
                )],
                Redirect::to("/"),
            )
                .into_response(),
            false => (StatusCode::UNAUTHORIZED, Html(SIGN_IN.replace("This console needs", "That was not")))
                .into_response(),
        }
    }
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// Browsers say where a write comes from. One that says nothing is from a program, not a page.
fn is_cross_site(headers: &HeaderMap, host: &str) -> bool {
    text(headers, "sec-fetch-site").is_some_and(|site| site != "same-origin")
        || text(headers, "origin").is_some_and(|origin| {
            origin.split_once("://").is_none_or(|(_, from)| !from.eq_ignore_ascii_case(host))
        })
}

pub async fn check(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let (headers, is_write) = (request.headers(), ![Method::GET, Method::HEAD].contains(request.method()));
    let host = text(headers, "host").unwrap_or_default();
    let mut response = if !guard.knows_host(host) {
        (StatusCode::FORBIDDEN, "this is not a name of the console: start it with --allow-host NAME\n")
            .into_response()
    } else if is_write && is_cross_site(headers, host) {
        (StatusCode::FORBIDDEN, "a page of another site may not change anything here\n").into_response()
    } else if is_write && request.uri().path() == "/sign-in" {
        guard.sign_in(request).await
    } else if !guard.is_signed_in(headers) {
        (StatusCode::UNAUTHORIZED, Html(SIGN_IN)).into_response()
    } else {
        next.run(request).await
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_console_on_loopback_answers_only_to_loopback_and_the_names_that_it_was_given() {
        let guard = Guard::new(vec!["Rivers.example".into()], None, true);
        for host in ["localhost:8642", "127.0.0.1", "[::1]:80", "rivers.example"] {
            assert!(guard.knows_host(host), "{host}");
        }
        for host in ["other.example", "192.0.2.1", "user@localhost", ""] {
            assert!(!guard.knows_host(host), "{host}");
        }
    }

    #[test]
    fn a_write_is_cross_site_unless_it_names_this_origin_or_none() {
        let from = |origin| HeaderMap::from_iter([(header::ORIGIN, HeaderValue::from_static(origin))]);
        assert!(!is_cross_site(&HeaderMap::new(), "localhost:1"));
        assert!(!is_cross_site(&from("http://localhost:1"), "localhost:1"));
        assert!(
            is_cross_site(&from("http://localhost:2"), "localhost:1")
                && is_cross_site(&from("null"), "localhost:1")
        );
    }
}
