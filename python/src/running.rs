//! Computing without Python's lock, and stopping at Ctrl-C.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use tokio::sync::watch;

pyo3::create_exception!(
    enspost,
    EnspostError,
    PyValueError,
    "The data, an option or a file is at fault. The message has the remedy."
);

/// Runs `work` on a thread of its own. At Ctrl-C it tells the work to stop, and raises without waiting for it.
pub fn interruptibly<T: Send + 'static>(
    python: Python<'_>,
    work: impl FnOnce(watch::Receiver<bool>) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<T> {
    let ((stop, stopped), (sender, results)) = (watch::channel(false), mpsc::channel());
    std::thread::spawn(move || sender.send(work(stopped)));
    let results = Mutex::new(results);
    let wait =
        || results.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(Duration::from_millis(50));
    loop {
        match python.detach(wait) {
            Ok(result) => {
                return result.map_err(|error| EnspostError::new_err(crate::wording::message(&error)));
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(EnspostError::new_err("a fault in enspost itself: please report it"));
            }
            Err(RecvTimeoutError::Timeout) => python.check_signals().inspect_err(|_| {
                stop.send_replace(true);
            })?,
        }
    }
}
