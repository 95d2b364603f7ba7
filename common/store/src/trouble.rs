//! Telling a server that refuses from one that is away, and saying what to do about each.

use crate::address::{Address, redacted};
use crate::error::REFUSES;

/// The error and its causes, on one line.
pub(crate) fn one_line(error: &object_store::Error) -> String {
    let mut text = error.to_string();
    for cause in std::iter::successors(std::error::Error::source(error), |cause| cause.source()) {
        let cause = cause.to_string();
        if !text.contains(&cause) {
            text = format!("{text}: {cause}");
        }
    }
    redacted(text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The remedy, if S3 has turned a request down for good. The client gives the status of a listing only as text.
pub(crate) fn remedy_for_refusal(text: &str) -> Option<&'static str> {
    let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
    let status = text.split_once("status code: ").and_then(|(_, rest)| rest.get(..3)).unwrap_or_default();
    if has(&["redirect without LOCATION", "AuthorizationHeaderMalformed", "PermanentRedirect"]) {
        Some("set AWS_REGION to the bucket's region")
    } else if has(&["certificate"]) {
        Some("install ca-certificates, or name your authority's in SSL_CERT_FILE")
    } else if has(&["ExpiredToken", "InvalidToken", "InvalidAccessKeyId", "SignatureDoesNotMatch"]) {
        Some(
            "the key is wrong or has expired: renew AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and any AWS_SESSION_TOKEN",
        )
    } else if ["401", "403"].contains(&status) {
        Some("check that the credentials are valid, and allow what docs/cluster.md lists for this program")
    } else if ["400", "404", "405", "501"].contains(&status) && !has(&["RequestTimeout", "IncompleteBody"]) {
        Some("check the bucket, AWS_REGION and AWS_ENDPOINT_URL")
    } else {
        None
    }
}

pub(crate) fn message(address: &Address, error: &object_store::Error) -> String {
    let text = one_line(error);
    let (state, remedy) = match address {
        Address::Folder(_) => ("is unavailable", "check the folder's permissions and free space"),
        Address::S3 { .. } => match remedy_for_refusal(&text) {
            Some(remedy) => (REFUSES, remedy),
            None => ("is unavailable", "check the bucket, AWS_REGION, AWS_ENDPOINT_URL and the credentials"),
        },
    };
    format!("the store {address} {state} ({text}): {remedy}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_has_its_remedy_and_an_outage_none() {
        let status = |rest: &str| remedy_for_refusal(&format!("Server returned non-2xx status code: {rest}"));
        assert!(status("403 Forbidden: <Code>AccessDenied</Code>").unwrap().contains("allow"));
        assert!(status("400 Bad Request: <Code>ExpiredToken</Code>").unwrap().contains("expired"));
        assert!(status("400 Bad Request: AuthorizationHeaderMalformed").unwrap().contains("AWS_REGION"));
        assert!(
            remedy_for_refusal("invalid peer certificate: UnknownIssuer").unwrap().contains("SSL_CERT_FILE")
        );
        for passing in ["503 Slow Down", "500 Internal", "429 Too Many", "400 Bad Request: RequestTimeout"] {
            assert_eq!(status(passing), None);
        }
    }
}
