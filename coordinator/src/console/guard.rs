//! Who may use the console, and from where.

use super::form::Form;
use super::jobs::locked;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use enspost_formats::Digest;
use maud::{DOCTYPE, html};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

const COOKIE: &str = "enspost_session";
/// The sign-in page needs it.
const OPEN_TO_ALL: &str = "/assets/console.css";
const POLICY: &str =
    "default-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";
pub struct Guard {
    /// Names that the console may be reached by, beside `localhost` and addresses.
    hosts: Vec<String>,
    /// Digests are compared, so that timing tells nothing of the token.
    token: Option<Digest>,
    /// The digests of the cookies. Each is random, and ends with a sign-out or with the console.
    sessions: Mutex<BTreeSet<Digest>>,
    is_loopback: bool,
}

impl Guard {
    pub fn new(hosts: Vec<String>, token: Option<&str>, is_loopback: bool) -> Self {
        Self {
            hosts,
            token: token.map(|token| Digest::of(token.as_bytes())),
            sessions: Mutex::default(),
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
        self.token.is_none()
            || text(headers, "authorization")
                .and_then(|value| value.strip_prefix("Bearer "))
                .is_some_and(|given| self.is_token(given))
            || cookies(headers).any(|cookie| locked(&self.sessions).contains(&cookie))
    }

    async fn sign_in(&self, request: Request) -> Response {
        let body = axum::body::to_bytes(request.into_body(), 4096).await.unwrap_or_default();
        let form = Form::parse(&body);
        let next = form.get("next").filter(|next| is_own_page(next)).unwrap_or_else(|| "/".into());
        if !form.get("token").is_some_and(|given| self.is_token(&given)) {
            return sign_in_page("That was not", &next);
        }
        let cookie = format!("{COOKIE}={:032x}", rand::random::<u128>());
        locked(&self.sessions).insert(Digest::of(cookie.as_bytes()));
        let set = format!("{cookie}; HttpOnly; SameSite=Strict; Path=/");
        ([(header::SET_COOKIE, set)], Redirect::to(&next)).into_response()
    }

    fn sign_out(&self, headers: &HeaderMap) -> Response {
        for cookie in cookies(headers) {
            locked(&self.sessions).remove(&cookie);
        }
        ([(header::SET_COOKIE, format!("{COOKIE}=; Max-Age=0; Path=/"))], Redirect::to("/")).into_response()
    }
}

fn cookies(headers: &HeaderMap) -> impl Iterator<Item = Digest> {
    let all = text(headers, "cookie").unwrap_or_default();
    all.split(';').map(|cookie| Digest::of(cookie.trim().as_bytes()))
}

/// Browsers take `//name` and `/\name` for another site.
fn is_own_page(path: &str) -> bool {
    path.starts_with('/')
        && !path.starts_with("//")
        && path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
}

/// `next` is where to go afterwards.
fn sign_in_page(opening: &str, next: &str) -> Response {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Sign in · enspost" }
                link rel="icon" href="data:,";
                link rel="stylesheet" href=(OPEN_TO_ALL);
            }
            body {
                header { strong { "enspost" } }
                main {
                    h1 { "Sign in" }
                    p { (opening) " the token that the console was started with." }
                    form.bar method="post" action="/sign-in" {
                        input type="hidden" name="next" value=(next);
                        label { "Token " input type="password" name="token" autocomplete="current-password" autofocus; }
                        button.main { "Sign in" }
                    }
                }
            }
        }
    };
    (StatusCode::UNAUTHORIZED, Html(page.0)).into_response()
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
    } else if is_write && request.uri().path() == "/sign-out" {
        guard.sign_out(headers)
    } else if !guard.is_signed_in(headers) && request.uri().path() != OPEN_TO_ALL {
        // A form is not sent again. Its own page comes back instead.
        let referrer = text(headers, "referer").and_then(|url| url.parse::<axum::http::Uri>().ok());
        let asked = if is_write { referrer.as_ref() } else { Some(request.uri()) };
        sign_in_page("Give", asked.and_then(|uri| uri.path_and_query()).map_or("/", |path| path.as_str()))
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
    fn signing_in_leads_only_to_the_consoles_own_pages() {
        assert!(is_own_page("/location?id=A%2FB"));
        for path in ["//other.example", "/\\other.example", "http://other.example", "/\t/other.example", ""] {
            assert!(!is_own_page(path), "{path}");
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
