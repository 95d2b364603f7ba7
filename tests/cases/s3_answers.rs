//! What is made of the errors that AWS documents and the tests' S3 server never gives.

use axum::extract::{Request, State};
use axum::http::{HeaderMap, Method, StatusCode};
use enspost_tests::Sandbox;
use enspost_tests::s3::Bucket;
use std::sync::{Arc, Mutex};

/// The next `times` requests of `method` for a key in `folder` get an error.
#[derive(Default)]
struct Fault {
    method: Method,
    folder: &'static str,
    answer: (u16, &'static str),
    times: usize,
}

type Front = (u16, Arc<Mutex<Fault>>);

/// Answers with the fault, or else as the real server at `port` does.
async fn answer(State((port, fault)): State<Front>, request: Request) -> (StatusCode, HeaderMap, Vec<u8>) {
    let (head, body) = request.into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
    {
        let mut fault = fault.lock().unwrap();
        if fault.times > 0 && head.method == fault.method && head.uri.path().contains(fault.folder) {
            fault.times -= 1;
            let (status, code) = fault.answer;
            let error = format!("<Error><Code>{code}</Code><Message>As AWS words it.</Message></Error>");
            return (StatusCode::from_u16(status).unwrap(), HeaderMap::new(), error.into());
        }
    }
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
    let request = client.request(head.method, format!("http://127.0.0.1:{port}{}", head.uri));
    let reply = request.headers(head.headers).body(body).send().await.unwrap();
    (reply.status(), reply.headers().clone(), reply.bytes().await.unwrap().into())
}

#[test]
fn a_conflict_and_throttling_are_waited_out_and_a_wrong_clock_is_named() {
    let mut sandbox = Sandbox::with_basins(&["A"], 1);
    let (bucket, fault) = (Bucket::for_sandbox(&mut sandbox), Arc::<Mutex<Fault>>::default());
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    sandbox
        .environment
        .push(("AWS_ENDPOINT_URL".into(), format!("http://{}", listener.local_addr().unwrap())));
    let front = axum::Router::new().fallback(answer).with_state((bucket.port(), fault.clone()));
    runtime.spawn(axum::serve(listener, front).into_future());

    for (cutoff, method, folder, answer) in [
        (0.3, Method::PUT, "/ensPostParameters/", (409, "OperationAborted")),
        (0.4, Method::PUT, "/locations/", (409, "ConditionalRequestConflict")),
        (0.5, Method::PUT, "/archives/", (400, "KMS.ThrottlingException")),
        (0.6, Method::GET, "/series/", (400, "ThrottlingException")),
    ] {
        *fault.lock().unwrap() = Fault { method, folder, answer, times: 2 };
        let run = sandbox.enspost(&format!("run history --cutoff {cutoff}"));
        run.exits(0).says(&["is busy", answer.1]).prints(&["published version"]);
    }
    let answer = (403, "RequestTimeTooSkewed");
    *fault.lock().unwrap() = Fault { method: Method::GET, folder: "", answer, times: usize::MAX };
    assert!(!sandbox.enspost("status").exits(1).says(&["clock"]).stderr.contains("credentials"));
}
