//! Where results and messages go, and how the command ends.

use std::io::{self, Write};
use std::time::Duration;

use billhook::message::Message;
use billhook::{Error, ErrorKind};

use crate::clock::{self, OutOfTime};
use crate::progress;
use crate::stdout::{SharedStdout, Stderr, Stdout, wants_colour};

/// An exit status. Of several, the greatest counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// 0.
    Success,
    /// 3.
    Ambiguous,
    /// 1: the input is rejected, or a difference or a fault was found.
    Rejected,
    /// 2: wrong usage, a grammar error, an unreadable file, or a limit passed.
    Trouble,
}

impl Status {
    pub fn of(error: &Error) -> Status {
        match error.kind() {
            ErrorKind::Syntax | ErrorKind::Filtered | ErrorKind::Loop => Status::Rejected,
            ErrorKind::Ambiguous => Status::Ambiguous,
            _ => Status::Trouble,
        }
    }

    pub fn worst_of(errors: &[Error]) -> Status {
        errors.iter().map(Status::of).max().unwrap_or(Status::Success)
    }

    pub fn code(self) -> u8 {
        match self {
            Status::Success => 0,
            Status::Rejected => 1,
            Status::Trouble => 2,
            Status::Ambiguous => 3,
        }
    }
}

/// Why some work stopped early.
pub enum Stop {
    Error(Error),
    /// Wrong usage, in words.
    Usage(String),
    /// The output could not be written.
    Output(io::Error),
    /// `--max-time` has passed. That is said once, at the end.
    OutOfTime,
}

impl From<OutOfTime> for Stop {
    fn from(_: OutOfTime) -> Self {
        Stop::OutOfTime
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        match error.limit().map(billhook::LimitExceeded::limit) {
            Some(billhook::Limit::Deadline) if clock::check().is_err() => Stop::OutOfTime,
            _ => Stop::Error(error),
        }
    }
}

impl From<billhook::LimitExceeded> for Stop {
    fn from(limit: billhook::LimitExceeded) -> Self {
        Error::from(limit).into()
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Stop::Output(error)
    }
}

pub type Outcome = Result<Status, Stop>;

/// Standard output and standard error, or buffers that stand in for them.
pub struct Streams<'a> {
    pub out: &'a mut dyn Write,
    pub err: &'a mut dyn Write,
}

impl Streams<'_> {
    /// Shows a message, after the results so far. If nobody reads messages, the work still goes on.
    pub fn show(&mut self, message: &Message) {
        self.tell(&message.render(wants_colour(&io::stderr())));
    }

    /// Writes `text` to standard error as it is.
    pub fn tell(&mut self, text: &str) {
        // A failure here comes back at the next write or the last flush.
        let _ = self.out.flush();
        let _ = self.err.write_all(text.as_bytes());
    }

    /// Shows why the work stopped, unless that was the output itself.
    pub fn conclude(&mut self, outcome: Outcome) -> io::Result<Status> {
        match outcome {
            Ok(status) => Ok(status),
            Err(Stop::Output(error)) => Err(error),
            Err(Stop::OutOfTime) => Ok(Status::Trouble),
            Err(Stop::Error(error)) => {
                self.show(error.as_message());
                Ok(Status::of(&error))
            }
            Err(Stop::Usage(text)) => {
                self.show(&Message::error(text));
                Ok(Status::Trouble)
            }
        }
    }
}

/// Runs `work` on the real streams, for at most `max_time`.
pub fn with_standard_streams(
    max_time: Option<Duration>,
    work: impl FnOnce(&mut Streams) -> Outcome,
) -> Status {
    let (mut out, started): (Box<dyn Write>, _) = match max_time {
        Some(max_time) => {
            let out = SharedStdout::new();
            (Box::new(out.clone()), clock::start(max_time, out))
        }
        None => (Box::new(Stdout::buffered()), Ok(())),
    };
    progress::start();
    let mut streams = Streams { out: &mut *out, err: &mut Stderr };
    let outcome = match started {
        Ok(()) => work(&mut streams),
        Err(error) => Err(Stop::Usage(format!("cannot keep to --max-time: {error}"))),
    };
    let status = streams.conclude(outcome).and_then(|status| streams.out.flush().map(|()| status));
    progress::stop();
    let unwritten = |error| Message::error(format!("cannot write the output: {error}"));
    match (status, clock::stop()) {
        (Ok(status), None) => return status,
        (Ok(_), Some(incomplete)) => streams.show(&incomplete),
        (Err(error), _) => streams.show(&unwritten(error)),
    }
    Status::Trouble
}
