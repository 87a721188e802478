//! `--max-time`: the time that the whole command may take.
//!
//! Work that has results to give polls the deadline, stops, and prints them. Whatever does not poll,
//! such as building a table or waiting for input, is ended by a watchdog a moment later.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use billhook::message::Message;

use crate::progress;
use crate::stdout::{SharedStdout, wants_colour};

/// How long after the deadline the command may still print what it has found.
const GRACE: Duration = Duration::from_secs(1);
/// How long the watchdog waits for a stream that nobody reads.
const WRITE_TIMEOUT: Duration = Duration::from_millis(250);

static LIMIT: OnceLock<(Duration, Instant)> = OnceLock::new();
static IS_INCOMPLETE: AtomicBool = AtomicBool::new(false);
/// What the watchdog prints. Whoever ends the command keeps it locked, so that only one does.
static FALLBACK: Mutex<String> = Mutex::new(String::new());

/// The time has run out.
pub struct OutOfTime;

/// Starts the time, and the watchdog that flushes `out`.
pub fn start(max_time: Duration, mut out: SharedStdout) -> io::Result<()> {
    let Some(deadline) = Instant::now().checked_add(max_time) else { return Ok(()) };
    LIMIT.get_or_init(|| (max_time, deadline));
    let watch = move || {
        thread::sleep(max_time.saturating_add(GRACE));
        let mut ending = FALLBACK.lock().unwrap_or_else(PoisonError::into_inner);
        let fallback = std::mem::take(&mut *ending);
        briefly(move || out.close_with(&fallback));
        briefly(|| {
            progress::stop();
            let _ =
                io::stderr().write_all(message().render(wants_colour(&io::stderr())).as_bytes());
        });
        std::process::exit(2)
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// Runs `work`, but does not wait long for it.
fn briefly(work: impl FnOnce() + Send + 'static) {
    let (done, wait) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || {
        work();
        done.send(())
    });
    let _ = wait.recv_timeout(WRITE_TIMEOUT);
}

/// Calls the watchdog off, for good. Says why the output is incomplete, if it is.
pub fn stop() -> Option<Message> {
    std::mem::forget(FALLBACK.lock());
    IS_INCOMPLETE.load(Relaxed).then(message)
}

pub fn deadline() -> Option<Instant> {
    LIMIT.get().map(|limit| limit.1)
}

/// The deadline of some work that starts now, and may itself take `timeout`.
pub fn deadline_within(timeout: Option<Duration>) -> Option<Instant> {
    let own = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    own.into_iter().chain(deadline()).min()
}

pub fn has_passed() -> bool {
    deadline().is_some_and(|deadline| Instant::now() >= deadline)
}

/// Asks whether more work may be started. If not, the command will end as incomplete.
pub fn check() -> Result<(), OutOfTime> {
    if !has_passed() {
        return Ok(());
    }
    IS_INCOMPLETE.store(true, Relaxed);
    Err(OutOfTime)
}

/// Runs `work`. If the watchdog ends it, `fallback` is printed in place of its result.
pub fn with_fallback<T>(fallback: impl FnOnce() -> String, work: impl FnOnce() -> T) -> T {
    let set = |text| *FALLBACK.lock().unwrap_or_else(PoisonError::into_inner) = text;
    set(deadline().map(|_| fallback()).unwrap_or_default());
    let result = work();
    set(String::new());
    result
}

pub fn message() -> Message {
    let seconds = LIMIT.get().map_or(0.0, |limit| limit.0.as_secs_f64());
    Message::error(format!("the time limit of {seconds} s has passed, so the output is incomplete"))
        .help("allow more time with --max-time")
}

/// A writer that fails with [`io::ErrorKind::TimedOut`] once its deadline has passed.
pub struct TimedWriter<'a> {
    out: &'a mut dyn Write,
    deadline: Instant,
    bytes_to_poll: usize,
}

impl<'a> TimedWriter<'a> {
    const POLL_INTERVAL: usize = 1 << 14;

    pub fn new(out: &'a mut dyn Write, deadline: Instant) -> Self {
        TimedWriter { out, deadline, bytes_to_poll: Self::POLL_INTERVAL }
    }
}

impl Write for TimedWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes_to_poll = self.bytes_to_poll.saturating_sub(bytes.len());
        if self.bytes_to_poll == 0 {
            self.bytes_to_poll = Self::POLL_INTERVAL;
            if Instant::now() >= self.deadline {
                // Whatever comes next starts a line.
                self.out.write_all(b"\n")?;
                return Err(io::ErrorKind::TimedOut.into());
            }
        }
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
