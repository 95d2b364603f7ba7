//! A private S3 (moto) on loopback, behind a relay that a test can cut.

use crate::process::{Background, free_port};
use crate::{Sandbox, wait_until};
use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

pub const SECRET_KEY: &str = "heron-secret-4Z";

/// The port of the one moto that all tests share, each with a bucket of its own.
fn moto() -> u16 {
    static MOTO: LazyLock<(u16, Background)> = LazyLock::new(|| {
        let (port, mut command) = (free_port(), Command::new("moto_server"));
        command.args(["-H", "127.0.0.1", "-p", &port.to_string()]);
        let server = Background::start(command);
        wait_until("moto listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        (port, server)
    });
    MOTO.0
}

/// The status and the body of the answer to one HTTP request to a loopback port.
pub fn http(port: u16, request_line: &str, headers: &[&str], body: &[u8]) -> (u16, Vec<u8>) {
    let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
    let usual = [format!("Host: 127.0.0.1:{port}"), format!("Content-Length: {}", body.len())];
    let is_replaced =
        |line: &str| headers.iter().any(|header| header.split(':').next() == line.split(':').next());
    let lines =
        usual.iter().map(String::as_str).filter(|line| !is_replaced(line)).chain(headers.iter().copied());
    let head = format!(
        "{request_line} HTTP/1.0\r\n{}\r\n",
        lines.map(|line| format!("{line}\r\n")).collect::<String>()
    );
    // A server that refuses a request may stop reading it.
    let _ = stream.write_all(&[head.as_bytes(), body].concat());
    let mut answer = Vec::new();
    let _ = stream.read_to_end(&mut answer);
    let body = answer.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap() + 4;
    (std::str::from_utf8(&answer[9..12]).unwrap().parse().unwrap(), answer[body..].to_vec())
}

#[derive(Default)]
struct Relay {
    cut: AtomicBool,
    refused: AtomicUsize,
    requests: AtomicUsize,
}

pub struct Bucket {
    name: String,
    port: u16,
    relay: Arc<Relay>,
}

impl Bucket {
    /// A new bucket, which `sandbox` then uses as its store.
    pub fn for_sandbox(sandbox: &mut Sandbox) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let bucket = Self { name: format!("bucket-{port}"), port, relay: Arc::default() };
        assert_eq!(http(moto(), &format!("PUT /{}", bucket.name), &[], b"").0, 200);
        let relay = bucket.relay.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect(("127.0.0.1", moto())).unwrap();
                for (from, to) in [(&client, &server), (&server, &client)] {
                    let (relay, from, to) =
                        (relay.clone(), from.try_clone().unwrap(), to.try_clone().unwrap());
                    std::thread::spawn(move || relay.carry(from, to));
                }
            }
        });
        let environment = [
            ("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{port}")),
            ("AWS_ACCESS_KEY_ID", "test-key".into()),
            ("AWS_SECRET_ACCESS_KEY", SECRET_KEY.into()),
            ("ENSPOST_STORE", bucket.url()),
        ];
        sandbox.environment.extend(environment.map(|(name, value)| (name.to_owned(), value)));
        bucket
    }

    pub fn url(&self) -> String {
        format!("s3://{}/store", self.name)
    }

    /// While it is down, every connection breaks, even in the middle of a request.
    pub fn set_down(&self, down: bool) {
        self.relay.cut.store(down, SeqCst);
    }

    /// How many connections were broken.
    pub fn refused(&self) -> usize {
        self.relay.refused.load(SeqCst)
    }

    /// How many requests have passed.
    pub fn requests(&self) -> usize {
        self.relay.requests.load(SeqCst)
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// The keys below a folder of the store, without that folder.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let prefix = format!("store/{folder}");
        let listing = String::from_utf8(
            http(moto(), &format!("GET /{}?list-type=2&prefix={prefix}", self.name), &[], b"").1,
        )
        .unwrap();
        listing
            .split("<Key>")
            .skip(1)
            .map(|rest| rest[prefix.len()..rest.find('<').unwrap()].to_owned())
            .collect()
    }

    pub fn get(&self, key: &str) -> Vec<u8> {
        let signed = [
            "Authorization: AWS4-HMAC-SHA256 Credential=test-key/20260101/us-east-1/s3/aws4_request, SignedHeaders=host, Signature=0",
        ];
        let (status, body) = http(moto(), &format!("GET /{}/store/{key}", self.name), &signed, b"");
        assert_eq!(status, 200, "{key}");
        body
    }

    pub fn published(&self) -> BTreeMap<String, Vec<u8>> {
        let names = self.list("ensPostParameters/").into_iter();
        names.map(|name| (name.clone(), self.get(&format!("ensPostParameters/{name}")))).collect()
    }
}

impl Relay {
    fn carry(&self, mut from: TcpStream, mut to: TcpStream) {
        let (mut buffer, _) = (vec![0; 1 << 16], to.set_nodelay(true));
        while let Ok(count @ 1..) = from.read(&mut buffer) {
            if self.cut.load(SeqCst) {
                self.refused.fetch_add(1, SeqCst);
                break;
            }
            self.requests.fetch_add(
                buffer[..count.min(2048)].windows(11).filter(|bytes| *bytes == b" HTTP/1.1\r\n").count(),
                SeqCst,
            );
            if to.write_all(&buffer[..count]).is_err() {
                break;
            }
        }
        let _ = (from.shutdown(Shutdown::Both), to.shutdown(Shutdown::Both));
    }
}
