//! Where results and messages go, and how the command ends.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

use billhook::message::Message;
use billhook::{Error, ErrorKind};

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
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(match status {
            Status::Success => 0,
            Status::Rejected => 1,
            Status::Trouble => 2,
            Status::Ambiguous => 3,
        })
    }
}

/// Why some work stopped early.
pub enum Stop {
    Error(Error),
    /// Wrong usage, in words.
    Usage(String),
    /// The output could not be written.
    Output(io::Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Stop::Error(error)
    }
}

impl From<billhook::LimitExceeded> for Stop {
    fn from(limit: billhook::LimitExceeded) -> Self {
        Stop::Error(limit.into())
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

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Runs `work` on the real streams. A closed pipe ends it quietly.
pub fn with_standard_streams(work: impl FnOnce(&mut Streams) -> Outcome) -> Status {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout());
    let mut streams = Streams { out: &mut out, err: &mut io::stderr() };
    let outcome = work(&mut streams);
    let status = streams.conclude(outcome);
    let reached = *status.as_ref().unwrap_or(&Status::Success);
    match status.and_then(|_| streams.out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            streams.show(&Message::error(format!("cannot write the output: {error}")));
            Status::Trouble
        }
        _ => reached,
    }
}
