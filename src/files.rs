//! Reads the user's files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use billhook_grammar::{Limit, Limits};

use crate::message::{Document, Message};
use crate::{Error, ErrorKind};

/// The text of a file.
pub fn read(path: &Path, limits: &Limits) -> Result<String, Error> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
    let size = file.metadata().map_or(0, |data| usize::try_from(data.len()).unwrap_or(usize::MAX));
    read_from(file, &name, size, limits)
}

/// The text of a stream that is expected to have `size` bytes.
pub fn read_from(
    stream: impl Read,
    name: &str,
    size: usize,
    limits: &Limits,
) -> Result<String, Error> {
    limits.check(Limit::Input, size)?;
    let mut bytes = Vec::new();
    billhook_sppf::memory::reserve(&mut bytes, size + 1);
    let most = limits.get(Limit::Input).map_or(u64::MAX, |most| most as u64 + 1);
    stream.take(most).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    limits.check(Limit::Input, bytes.len())?;
    String::from_utf8(bytes).map_err(|error| {
        let (at, text) =
            (error.utf8_error().valid_up_to(), String::from_utf8_lossy(error.as_bytes()));
        let message =
            Message::error(format!("the byte 0x{:02X} is not UTF-8", error.as_bytes()[at]));
        Error::new(ErrorKind::File, message.at(Document::new(name, &text).place(at..at + 1)))
    })
}

fn unreadable(name: &str, error: &std::io::Error) -> Error {
    Error::new(ErrorKind::File, Message::error(format!("cannot read {name}: {error}")))
}
