//! Work that runs while the interpreter is released, and that Ctrl-C stops.
//!
//! Python handles a signal only when its main thread asks. So long work gets a thread of its own, and
//! the caller waits for it and asks.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use billhook::Run;
use pyo3::exceptions::PyTimeoutError;
use pyo3::prelude::*;

/// How long a signal may wait.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// The engine's limits on depth count on a main thread's stack, and Python's threads may have less.
const STACK_BYTES: usize = 16 << 20;
/// A longer text is not worth a try on the caller's thread.
const MAX_SHORT_TEXT: usize = 1 << 17;

/// Set when nobody waits for the work any more.
pub type Cancel = Arc<AtomicBool>;

/// Runs `work` on a new thread. After a signal or the timeout it is left to end by itself.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    timeout: Option<Duration>,
    work: impl FnOnce(Cancel) -> T + Send + 'static,
) -> PyResult<T> {
    let cancel = Cancel::default();
    let (sender, receiver) = mpsc::channel();
    let (flag, started) = (cancel.clone(), Instant::now());
    let send = move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(flag)))));
    thread::Builder::new().stack_size(STACK_BYTES).spawn(send)?;
    py.detach(move || {
        let error = loop {
            let left = timeout.map_or(Duration::MAX, |all| all.saturating_sub(started.elapsed()));
            match receiver.recv_timeout(left.min(POLL_INTERVAL)) {
                Ok(result) => return Ok(result.unwrap_or_else(|panic| resume_unwind(panic))),
                Err(RecvTimeoutError::Disconnected) => unreachable!("the worker always answers"),
                Err(RecvTimeoutError::Timeout) if left <= POLL_INTERVAL => {
                    let seconds = timeout.unwrap_or_default().as_secs_f64();
                    break PyTimeoutError::new_err(format!("the parse took more than {seconds} s"));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(signal) = check_signals() {
                break signal;
            }
        };
        cancel.store(true, Relaxed);
        Err(error)
    })
}

/// Runs Python's signal handlers, from code that has released the interpreter.
pub fn check_signals() -> PyResult<()> {
    Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
}

/// What ends a parse early.
pub enum Stop {
    At(Instant),
    On(Cancel),
}

impl Stop {
    pub fn apply<'p, 't>(self, run: Run<'p, 't>) -> Run<'p, 't> {
        match self {
            Stop::At(deadline) => run.deadline(deadline),
            Stop::On(cancel) => run.cancel_on(cancel),
        }
    }
}

/// Runs the parse of a text of `bytes` bytes. A thread costs more than most parses, so a short text is
/// first tried on this one, for as long as a signal may wait.
pub fn parse<T: Send + 'static>(
    py: Python<'_>,
    bytes: usize,
    timeout: Option<Duration>,
    work: impl Fn(Stop) -> T + Send + Sync + 'static,
) -> PyResult<T> {
    if bytes <= MAX_SHORT_TEXT && timeout.is_none() {
        let deadline = Instant::now() + POLL_INTERVAL;
        let attempt = || Some(work(Stop::At(deadline))).filter(|_| Instant::now() < deadline);
        if let Some(result) = py.detach(attempt) {
            return Ok(result);
        }
    }
    run(py, timeout, move |cancel| work(Stop::On(cancel)))
}
