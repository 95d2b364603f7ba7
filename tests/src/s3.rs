//! A private S3 server on loopback, behind a relay that a test can cut.

use crate::process::{Background, free_port};
use crate::{Sandbox, wait_until};
use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

pub const SECRET_KEY: &str = "heron-secret-4Z";

const ROOT_KEY: &str = "test-key";

/// The port of the one server that all tests share, each with a bucket of its own: MinIO, or else moto.
fn server() -> u16 {
    static SERVER: LazyLock<(u16, Background, Sandbox)> = LazyLock::new(|| {
        let (port, home) = (free_port(), Sandbox::default());
        let mut command =
            Command::new(crate::servers().map_or("moto_server".into(), |folder| folder.join("bin/minio")));
        if crate::servers().is_some() {
            command
                .args(["server", "--quiet", "--address", &format!("127.0.0.1:{port}")])
                .arg(home.path("data"))
                .env("HOME", home.path(""))
                .envs([
                    ("MINIO_ROOT_USER", ROOT_KEY),
                    ("MINIO_ROOT_PASSWORD", SECRET_KEY),
                    ("MINIO_BROWSER", "off"),
                    ("MINIO_UPDATE", "off"),
                ]);
        } else {
            command.args(["-H", "127.0.0.1", "-p", &port.to_string()]);
        }
        let server = Background::start(command);
        wait_until("the S3 server is ready", || signed(port, "GET", "").is_some());
        (port, server, home)
    });
    SERVER.0
}

/// The body of the answer to a request of the server's owner, if it succeeds.
fn signed(port: u16, method: &str, path: &str) -> Option<Vec<u8>> {
    let output = Command::new("curl")
        .args([
            "--silent",
            "--fail",
            "--noproxy",
            "*",
            "--aws-sigv4",
            "aws:amz:us-east-1:s3",
            "--request",
            method,
        ])
        .args([
            "--header",
            "x-amz-content-sha256: UNSIGNED-PAYLOAD",
            "--user",
            &format!("{ROOT_KEY}:{SECRET_KEY}"),
        ])
        .arg(format!("http://127.0.0.1:{port}/{path}"))
        .output()
        .unwrap();
    output.status.success().then_some(output.stdout)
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
        signed(server(), "PUT", &bucket.name).unwrap();
        let relay = bucket.relay.clone();
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect(("127.0.0.1", server())).unwrap();
                for (from, to) in [(&client, &server), (&server, &client)] {
                    let (relay, from, to) =
                        (relay.clone(), from.try_clone().unwrap(), to.try_clone().unwrap());
                    std::thread::spawn(move || relay.carry(from, to));
                }
            }
        });
        let environment = [
            ("AWS_ENDPOINT_URL", format!("http://127.0.0.1:{port}")),
            ("AWS_ACCESS_KEY_ID", ROOT_KEY.into()),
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
        let query = format!("{}?list-type=2&prefix={}", self.name, prefix.replace('/', "%2F"));
        let listing = String::from_utf8(signed(server(), "GET", &query).unwrap()).unwrap();
        listing
            .split("<Key>")
            .skip(1)
            .map(|rest| rest[prefix.len()..rest.find('<').unwrap()].to_owned())
            .collect()
    }

    pub fn get(&self, key: &str) -> Vec<u8> {
        signed(server(), "GET", &format!("{}/store/{key}", self.name)).unwrap()
    }

    /// Gives the user `user` the policy of `program` in `deploy/policies`, in place of any other, and gives its key.
    /// It needs MinIO.
    pub fn key(&self, user: &str, program: &str) -> String {
        let (home, key) = (Sandbox::default(), format!("{user}-{}", self.port));
        let policy = std::fs::read_to_string(format!(
            "{}/../deploy/policies/{program}.json",
            env!("CARGO_MANIFEST_DIR")
        ));
        home.write("policy.json", policy.unwrap().replace("BUCKET", &self.name).replace("PREFIX", "store"));
        for line in [
            format!("user add s3 {key} {SECRET_KEY}"),
            format!("policy create s3 {key} policy.json"),
            format!("policy attach s3 {key} --user {key}"),
        ] {
            let output = Command::new(crate::servers().unwrap().join("bin/mc"))
                .arg("admin")
                .args(line.split(' '))
                .current_dir(home.path(""))
                .env_clear()
                .env("HOME", home.path(""))
                .env("MC_HOST_s3", format!("http://{ROOT_KEY}:{SECRET_KEY}@127.0.0.1:{}", server()))
                .output()
                .unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() || said.contains("already"), "{line}: {said}");
        }
        key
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
