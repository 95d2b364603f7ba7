//! Processes that run beside a test, and cannot outlive it.

use crate::Ran;
use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use tempfile::NamedTempFile;

/// A loopback port that is free, below the range from which the system picks ports of its own.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let first = 12_000 + (std::process::id() % 20) as u16 * 1000;
    let mut ports = (0..1000).map(|_| first + NEXT.fetch_add(1, Ordering::Relaxed) % 1000);
    ports.find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
}

/// A process in a group of its own, which is killed when this is dropped or the test program dies.
pub struct Background {
    child: Child,
    /// Kills the group when its input closes, which the system sees to even if we are killed.
    watchdog: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Background {
    pub fn start(mut command: Command) -> Self {
        let (stdout, stderr) = (NamedTempFile::new().unwrap(), NamedTempFile::new().unwrap());
        command
            .stdin(Stdio::null())
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap())
            .process_group(0);
        let child = command
            .spawn()
            .unwrap_or_else(|error| panic!("cannot start {command:?} ({error}): tests/run installs it"));
        let mut watchdog = Command::new("sh");
        watchdog
            .args(["-c", "trap '' INT TERM; read _; kill -KILL 0"])
            .stdin(Stdio::piped())
            .process_group(child.id() as i32);
        Self { child, watchdog: watchdog.spawn().unwrap(), stdout, stderr }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.stderr).unwrap()).into_owned()
    }

    /// Its standard output so far.
    pub fn printed(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(&self.stdout).unwrap()).into_owned()
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        crate::wait_until(text, || {
            let running = self.is_running();
            let said = self.log().contains(text);
            assert!(said || running, "it ended without saying {text:?}:\n{}", self.log());
            said
        });
    }

    /// Sends INT, TERM or the like to the process itself.
    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.id())])
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// SIGKILL for the whole group.
    pub fn kill(&mut self) {
        let _ = self.watchdog.wait();
        let _ = self.child.wait();
    }

    #[track_caller]
    pub fn finish(mut self) -> Ran {
        crate::wait_until("the process ends", || !self.is_running());
        Ran::new(self.child.wait().unwrap().code(), self.printed(), self.log())
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.printed() + &self.log();
            eprintln!(
                "--- process {} said:\n{}",
                self.id(),
                &log[log.floor_char_boundary(log.len().saturating_sub(2500))..]
            );
        }
    }
}
