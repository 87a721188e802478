//! One line on a terminal's standard error that says what long work is doing.
//!
//! It appears when the terminal has been quiet for a second, and goes before anything else is written.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const QUIET: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

struct Screen {
    /// Since when nothing was written. `None` if no progress is to be shown.
    quiet_since: Option<Instant>,
    line: Option<ProgressBar>,
}

static SCREEN: Mutex<Screen> = Mutex::new(Screen { quiet_since: None, line: None });
static STAGE: Mutex<&str> = Mutex::new("working");
/// How many items of the stage are done, and of how many. Each is 0 if it is not known.
static DONE: AtomicUsize = AtomicUsize::new(0);
static TOTAL: AtomicUsize = AtomicUsize::new(0);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Shows progress from now on, if standard error is a terminal.
pub fn start() {
    if !io::stderr().is_terminal() {
        return;
    }
    let started = Instant::now();
    lock(&SCREEN).quiet_since = Some(started);
    // Where a thread cannot be had, the work is done unseen.
    let _ = std::thread::Builder::new().spawn(move || {
        loop {
            std::thread::sleep(TICK);
            lock(&SCREEN).draw(started.elapsed());
        }
    });
}

pub fn stop() {
    let mut screen = lock(&SCREEN);
    screen.clear();
    screen.quiet_since = None;
}

/// Names the work that starts now.
pub fn stage(name: &'static str) {
    *lock(&STAGE) = name;
    DONE.store(0, Relaxed);
    TOTAL.store(0, Relaxed);
}

/// Counts one more item of the stage as done, of `total` if that is known.
pub fn advance(total: Option<usize>) {
    DONE.fetch_add(1, Relaxed);
    TOTAL.store(total.unwrap_or(0), Relaxed);
}

/// Takes the line away while `work` uses the terminal.
pub fn hidden<T>(work: impl FnOnce() -> T) -> T {
    let mut screen = lock(&SCREEN);
    screen.clear();
    let result = work();
    screen.quiet_since = screen.quiet_since.map(|_| Instant::now());
    result
}

/// Draws nothing while `work` writes to a pipe, which may be waiting for a pager on the same terminal.
pub fn paused<T>(work: impl FnOnce() -> T) -> T {
    let _screen = lock(&SCREEN);
    work()
}

impl Screen {
    fn clear(&mut self) {
        if let Some(line) = self.line.take() {
            line.finish_and_clear();
        }
    }

    fn draw(&mut self, elapsed: Duration) {
        if self.quiet_since.is_none_or(|since| since.elapsed() < QUIET) {
            return;
        }
        let line = self.line.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            ProgressBar::no_length().with_style(style.expect("the template is well formed"))
        });
        let count = match (DONE.load(Relaxed), TOTAL.load(Relaxed)) {
            (0, _) => String::new(),
            (done, 0) => format!(": {done}"),
            (done, total) => format!(": {done} of {total}"),
        };
        line.set_message(format!("{}{count} ({} s)", lock(&STAGE), elapsed.as_secs()));
        line.tick();
    }
}
