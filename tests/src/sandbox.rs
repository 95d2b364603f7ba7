//! A scratch folder in which the real binaries run, with none of the user's environment.

use crate::process::Background;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// The checkout.
pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// A path in the reference material beside the checkout.
pub fn shared(path: &str) -> String {
    format!("{ROOT}/../shared/{path}")
}

/// One of the three binaries, built in the profile of the calling program if it is out of date.
/// `ENSPOST_TEST_BINARIES` names a folder of installed ones to test instead.
pub fn binary(name: &str) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        if let Some(folder) = std::env::var_os("ENSPOST_TEST_BINARIES") {
            return folder.into();
        }
        let program = std::env::current_exe().unwrap();
        let folder = program
            .ancestors()
            .find(|folder| folder.ends_with("debug") || folder.ends_with("release"))
            .unwrap();
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .current_dir(ROOT)
            .args(["build", "--quiet", "--workspace", "--exclude", "enspost-python"])
            .args(folder.ends_with("release").then_some("--release"));
        // Build scripts watch these, and would take the running test's for a change.
        for (name, _) in std::env::vars()
            .filter(|(name, _)| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
        {
            cargo.env_remove(name);
        }
        assert!(cargo.status().unwrap().success(), "the binaries do not build");
        folder.to_owned()
    });
    FOLDER.join(name)
}

pub struct Sandbox {
    folder: tempfile::TempDir,
    pub environment: Vec<(String, String)>,
}

/// A command that has ended.
#[derive(Debug)]
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Default for Sandbox {
    fn default() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), environment: Vec::new() }
    }
}

impl Sandbox {
    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(path)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::fs::write(self.path(path), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> Vec<u8> {
        std::fs::read(self.path(path)).unwrap()
    }

    #[track_caller]
    pub fn text(&self, path: &str) -> String {
        String::from_utf8(self.read(path)).unwrap()
    }

    /// The names in a folder, without files that are still being written.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(folder)).into_iter().flatten().flatten();
        let mut names: Vec<String> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
        names.retain(|name| !name.contains('#'));
        names.sort();
        names
    }

    /// The published files of the default store, by name.
    pub fn published(&self) -> BTreeMap<String, Vec<u8>> {
        let folder = "enspost-store/ensPostParameters";
        self.list(folder)
            .into_iter()
            .map(|name| (name.clone(), self.read(&format!("{folder}/{name}"))))
            .collect()
    }

    /// `line` is split at spaces, except within single quotes.
    pub fn command(&self, program: &str, line: &str) -> Command {
        let words = line.split('\'').enumerate().flat_map(|(part, text)| match part % 2 {
            0 => text.split_whitespace().collect(),
            _ => vec![text],
        });
        let mut command = Command::new(binary(program));
        command.args(words).current_dir(self.path("")).env_clear().envs(self.environment.iter().cloned());
        command
    }

    #[track_caller]
    pub fn run(&self, program: &str, line: &str) -> Ran {
        let output = self.command(program, line).output().unwrap();
        Ran::new(
            output.status.code(),
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }

    #[track_caller]
    pub fn enspost(&self, line: &str) -> Ran {
        self.run("enspost", line)
    }

    /// The JSON of a command that must succeed.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.enspost(&format!("{line} --json")).exits(0).json()
    }

    /// Starts a program with another access key than the sandbox's.
    pub fn start_with_key(&self, key: &str, program: &str, line: &str) -> Background {
        let mut command = self.command(program, line);
        command.env("AWS_ACCESS_KEY_ID", key);
        Background::start(command)
    }

    pub fn start(&self, program: &str, line: &str) -> Background {
        Background::start(self.command(program, line))
    }
}

impl Ran {
    #[track_caller]
    pub fn new(code: Option<i32>, stdout: String, stderr: String) -> Self {
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self { code, stdout, stderr }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Standard error holds each of `parts`.
    #[track_caller]
    pub fn says(self, parts: &[&str]) -> Self {
        crate::assert_says(&self.stderr, parts);
        self
    }

    /// Standard output holds each of `parts`.
    #[track_caller]
    pub fn prints(self, parts: &[&str]) -> Self {
        crate::assert_says(&self.stdout, parts);
        self
    }

    /// The error lines of standard error.
    pub fn errors(&self) -> Vec<&str> {
        self.stderr.lines().filter(|line| line.starts_with("ERROR")).collect()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
