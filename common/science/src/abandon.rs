//! Leaving a long computation whose result nobody waits for any more.
//!
//! It is left by unwinding, so that the mathematics needs no error of its own for that, and no part of a result gets out.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

thread_local! {
    static WATCHED: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Someone's wish for a result. Dropping it abandons the work that was started through it.
#[derive(Debug, Default)]
pub struct Interest {
    is_lost: Arc<AtomicBool>,
}

impl Drop for Interest {
    fn drop(&mut self) {
        self.is_lost.store(true, Relaxed);
    }
}

struct Watching;

impl Drop for Watching {
    fn drop(&mut self) {
        WATCHED.set(None);
    }
}

impl Interest {
    /// `work`, to be run on a thread of its own. It unwinds soon after this is dropped.
    pub fn watch<T, F: FnOnce() -> T>(&self, work: F) -> impl FnOnce() -> T + use<T, F> {
        let is_lost = self.is_lost.clone();
        move || {
            WATCHED.set(Some(is_lost));
            let _watching = Watching;
            work()
        }
    }
}

/// Every loop that can run for long passes here.
pub(crate) fn leave_if_abandoned() {
    if WATCHED.with_borrow(|watched| watched.as_ref().is_some_and(|is_lost| is_lost.load(Relaxed))) {
        std::panic::resume_unwind(Box::new("the work was abandoned"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_is_left_only_once_the_interest_in_it_is_dropped() {
        let interest = Interest::default();
        let [wanted, abandoned] = [(); 2].map(|()| interest.watch(leave_if_abandoned));
        assert!(std::panic::catch_unwind(wanted).is_ok());
        drop(interest);
        assert!(std::panic::catch_unwind(abandoned).is_err());
        assert!(std::panic::catch_unwind(leave_if_abandoned).is_ok());
    }
}
