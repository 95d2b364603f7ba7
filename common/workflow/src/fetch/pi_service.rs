//! A client of the REST form of the FEWS PI web service.

use crate::progress::Reporter;
use anyhow::{Context, anyhow, ensure};
use enspost_formats::source::{self, Contents, Hints};
use enspost_queue::Backoff;
use enspost_science::Time;
use reqwest::{StatusCode, Url};
use std::time::Duration;

const PATH: [&str; 5] = ["FewsWebServices", "rest", "fewspiservice", "v1", "timeseries"];
const LARGEST_REPLY: usize = 256 << 20;

pub struct PiService {
    client: reqwest::Client,
    url: Url,
    token: Option<String>,
    retries: u8,
    reporter: Reporter,
}

/// The service's answer to a request that names something it does not know.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadRequest(String);

enum RequestFailure {
    /// Worth another try.
    Passing(anyhow::Error),
    Lasting(anyhow::Error),
}

impl PiService {
    /// `base` may stop at the server, or go any way along the service's usual path.
    pub fn new(
        base: &str,
        token: Option<String>,
        timeout: Duration,
        retries: u8,
        reporter: Reporter,
    ) -> anyhow::Result<Self> {
        let mut url = Url::parse(base)
            .ok()
            .filter(|url| ["http", "https"].contains(&url.scheme()))
            .context("the service's URL must be like http://host:8080")?;
        ensure!(
            url.username().is_empty() && url.password().is_none() && url.query().is_none(),
            "the service's URL takes no credentials or query: set ENSPOST_PI_TOKEN"
        );
        let path = url.path().trim_end_matches('/').to_owned();
        let given =
            PATH.iter().rposition(|part| path.ends_with(&format!("/{part}"))).map_or(0, |last| last + 1);
        url.set_path(&[&[path.as_str()], &PATH[given..]].concat().join("/"));
        // A redirect could carry the request, and the token, to another server.
        let client = reqwest::Client::builder()
            .timeout(timeout)
            .redirect(reqwest::redirect::Policy::none())
            .build()?;
        Ok(Self { client, url, token, retries, reporter })
    }

    /// The server, for messages.
    pub fn name(&self) -> String {
        self.url.origin().ascii_serialization()
    }

    /// The series that match `query` between two instants. Both are always sent: without them the
    /// service gives only a day or so round now.
    pub async fn series(
        &self,
        query: &[(&str, String)],
        [start, end]: [Time; 2],
    ) -> anyhow::Result<Contents> {
        let query = [
            query,
            &[
                ("startTime", start.to_string()),
                ("endTime", end.to_string()),
                ("documentFormat", "PI_XML".into()),
            ],
        ]
        .concat();
        let (mut backoff, mut tries_left) = (Backoff::default(), self.retries);
        loop {
            match self.request(&query).await {
                Ok(None) => return Ok(Contents::default()),
                Ok(Some(body)) => {
                    return Ok(source::read_bytes(
                        &format!("the reply of {}", self.name()),
                        &body,
                        &Hints::default(),
                    )?);
                }
                Err(RequestFailure::Passing(error)) if tries_left > 0 => {
                    self.reporter.warn(format!("{}: {error:#}; trying again", self.name()))
                }
                Err(RequestFailure::Passing(error) | RequestFailure::Lasting(error)) => {
                    return Err(error.context(self.name()));
                }
            }
            tries_left -= 1;
            backoff.wait().await;
        }
    }

    /// `None` if nothing matches, which the service may say with an error status and a text.
    async fn request(&self, query: &[(&str, String)]) -> Result<Option<Vec<u8>>, RequestFailure> {
        let passing = |error: reqwest::Error| match error.is_timeout() {
            true => {
                RequestFailure::Passing(anyhow!("no answer in time: raise --timeout, or lower --piece-days"))
            }
            false => RequestFailure::Passing(
                anyhow::Error::new(error.without_url())
                    .context("cannot reach the service: check its address"),
            ),
        };
        let request = self.client.get(self.url.clone()).query(query);
        let mut reply = self
            .token
            .iter()
            .fold(request, |request, token| request.bearer_auth(token))
            .send()
            .await
            .map_err(passing)?;
        let mut body = Vec::new();
        while let Some(chunk) = reply.chunk().await.map_err(passing)? {
            body.extend_from_slice(&chunk);
            if body.len() > LARGEST_REPLY {
                return Err(RequestFailure::Lasting(anyhow!(
                    "a reply is over {} MiB: lower --piece-days",
                    LARGEST_REPLY >> 20
                )));
            }
        }
        self.interpret(reply.status(), body)
    }

    fn interpret(&self, status: StatusCode, body: Vec<u8>) -> Result<Option<Vec<u8>>, RequestFailure> {
        let text = String::from_utf8_lossy(&body[..body.len().min(4096)])
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let text = self.token.iter().fold(text, |text, token| text.replace(token, "***"));
        match status {
            status if status.is_success() => Ok(Some(body).filter(|body| !body.is_empty())),
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => Err(RequestFailure::Lasting(anyhow!(
                "access is refused: set ENSPOST_PI_TOKEN to a valid token"
            ))),
            status if status.is_server_error() || status == StatusCode::TOO_MANY_REQUESTS => {
                Err(RequestFailure::Passing(anyhow!("{status}: {text:.200}")))
            }
            StatusCode::BAD_REQUEST | StatusCode::NOT_FOUND if says_nothing_matches(&text) => Ok(None),
            StatusCode::BAD_REQUEST => Err(RequestFailure::Lasting(
                BadRequest(format!("{status}: {text:.200}; check the URL and the ids")).into(),
            )),
            status => {
                Err(RequestFailure::Lasting(anyhow!("{status}: {text:.200}; check the URL and the ids")))
            }
        }
    }
}

/// Only the whole of a short answer counts. To take a fault for an empty period would lose years in silence.
fn says_nothing_matches(text: &str) -> bool {
    const FILLERS: [&str; 12] = [
        "found",
        "available",
        "for",
        "the",
        "this",
        "given",
        "requested",
        "period",
        "request",
        "query",
        "were",
        "was",
    ];
    let text = text.to_lowercase();
    let words: Vec<&str> = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty() && !FILLERS.contains(word))
        .collect();
    matches!(
        words[..],
        ["no", "timeseries", ..]
            | ["no", "time", "series", ..]
            | ["no", "data" | "match" | "matches"]
            | ["no", "matching", "timeseries" | "data"]
    ) && !words.iter().any(|word| ["connection", "database", "error", "store"].contains(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_that_has_such_words_is_no_empty_period() {
        assert!(
            ["No TimeSeries found", "no data available for the requested period."].map(says_nothing_matches)
                == [true; 2]
        );
        assert!(
            ["no database connection", "No data source", "no timeseries store"].map(says_nothing_matches)
                == [false; 3]
        );
    }
}
