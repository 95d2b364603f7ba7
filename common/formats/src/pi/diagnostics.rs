//! The diagnostics file, which FEWS shows in its log.

use super::{NAMESPACE, escaped};
use std::io::{self, Write};

/// How grave a line is. FEWS knows these five, and crashes on some others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// The run failed.
    Fatal = 0,
    /// A part of it failed.
    Error = 1,
    /// The result is less good than it could be.
    Warning = 2,
    /// What was done.
    Info = 3,
    /// Detail for finding faults.
    Debug = 4,
}

/// Writes a `Diag` document. Fails only if `out` does.
pub fn write(mut out: impl Write, lines: &[(Level, String)]) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<Diag xmlns="{NAMESPACE}" version="1.2">"#)?;
    for (level, description) in lines {
        writeln!(out, r#"  <line level="{}" description="{}"/>"#, *level as u8, escaped(description))?;
    }
    writeln!(out, "</Diag>")?;
    out.flush()
}
