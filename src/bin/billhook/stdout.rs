//! The real standard streams.
//!
//! When the reader of standard output goes away, what is written is dropped and the work goes on, so
//! that the exit status is the one that it would have been. Only work that just prints asks
//! [`is_closed`], and stops.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::progress;

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether nobody reads standard output any more.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Relaxed)
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub struct Stdout {
    is_terminal: bool,
}

impl Stdout {
    pub fn buffered() -> BufWriter<Stdout> {
        BufWriter::with_capacity(1 << 16, Stdout { is_terminal: io::stdout().is_terminal() })
    }

    fn unless_closed(&self, write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        if is_closed() {
            return Ok(());
        }
        match if self.is_terminal { progress::hidden(write) } else { progress::paused(write) } {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                IS_CLOSED.store(true, Relaxed);
                Ok(())
            }
            result => result,
        }
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.unless_closed(|| io::stdout().write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.unless_closed(|| io::stdout().flush())
    }
}

pub struct Stderr;

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        progress::hidden(|| io::stderr().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

/// Standard output with a buffer that another thread can flush, between two calls of `write!`.
#[derive(Clone)]
pub struct SharedStdout(Arc<Mutex<BufWriter<Stdout>>>);

impl SharedStdout {
    pub fn new() -> Self {
        SharedStdout(Arc::new(Mutex::new(Stdout::buffered())))
    }

    fn lock(&self) -> MutexGuard<'_, BufWriter<Stdout>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes what is in the buffer and `last`. Every later write waits for ever.
    pub fn close_with(&mut self, last: &str) {
        let mut out = self.lock();
        let _ = out.write_all(last.as_bytes()).and_then(|()| out.flush());
        std::mem::forget(out);
    }
}

impl Write for SharedStdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes)
    }

    fn write_fmt(&mut self, arguments: std::fmt::Arguments) -> io::Result<()> {
        self.lock().write_fmt(arguments)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().flush()
    }
}
