//! Telling a server that refuses from one that is away, and saying what to do about each.

use crate::address::{Address, redacted};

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

/// The HTTP status in the client's words, which is the only form in which it gives that of a listing.
fn status_in(text: &str) -> &str {
    text.split_once("status code: ").and_then(|(_, rest)| rest.get(..3)).unwrap_or_default()
}

/// The code in the body of S3's answer, as `OperationAborted`.
fn code_in(text: &str) -> &str {
    text.split_once("<Code>").and_then(|(_, rest)| rest.split('<').next()).unwrap_or_default()
}

/// Whether S3 asks to be tried again: another write to the key is under way (409), or requests are coming too
/// fast for it or for its key service, KMS. The latter may answer 400, which otherwise means a refusal.
pub(crate) fn is_busy(text: &str) -> bool {
    let code = code_in(text);
    ["409", "429"].contains(&status_in(text)) || code == "SlowDown" || code.contains("Throttl")
}

/// Whether S3 objects to the time in the signature. It answers 403, as it does to a wrong key.
pub(crate) fn is_clock_wrong(text: &str) -> bool {
    code_in(text) == "RequestTimeTooSkewed"
}

/// The remedy, if S3 has turned a request down for good.
pub(crate) fn remedy_for_refusal(text: &str) -> Option<&'static str> {
    let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
    let status = status_in(text);
    if is_busy(text) {
        None
    } else if is_clock_wrong(text) {
        Some("this machine's clock and the server's are too far apart: set them right, as NTP does")
    } else if has(&["redirect without LOCATION", "AuthorizationHeaderMalformed", "PermanentRedirect"]) {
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

/// A refusal is for good, and anything else may pass.
pub(crate) fn error(address: &Address, error: &object_store::Error) -> crate::Error {
    match matches!(address, Address::S3 { .. }) && remedy_for_refusal(&one_line(error)).is_some() {
        true => crate::Error::Refused(message(address, error)),
        false => crate::Error::Unavailable(message(address, error)),
    }
}

pub(crate) fn message(address: &Address, error: &object_store::Error) -> String {
    let text = one_line(error);
    let (state, remedy) = match address {
        Address::Folder(_) => ("is unavailable", "check the folder's permissions and free space"),
        Address::S3 { .. } => match remedy_for_refusal(&text) {
            Some(remedy) => ("refuses the request", remedy),
            None if is_busy(&text) => {
                ("is busy", "it passes by itself; if it keeps coming, run fewer jobs at once")
            }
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

    #[test]
    fn a_conflict_or_throttling_passes_and_a_wrong_clock_is_not_blamed_on_the_key() {
        let answer = |status: &str, code: &str| {
            format!("Server returned non-2xx status code: {status}: <Error><Code>{code}</Code></Error>")
        };
        for (status, code) in [
            ("409 Conflict", "OperationAborted"),
            ("409 Conflict", "ConditionalRequestConflict"),
            ("400 Bad Request", "KMS.ThrottlingException"),
            ("400 Bad Request", "ThrottlingException"),
            ("503 Service Unavailable", "SlowDown"),
        ] {
            assert!(is_busy(&answer(status, code)) && remedy_for_refusal(&answer(status, code)).is_none());
        }
        assert!(remedy_for_refusal(&answer("400 Bad Request", "KMS.DisabledException")).is_some());
        let remedy = remedy_for_refusal(&answer("403 Forbidden", "RequestTimeTooSkewed")).unwrap();
        assert!(remedy.contains("clock") && !remedy.contains("credentials"));
    }
}
