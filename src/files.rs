//! Reads the user's files, in whatever encoding they were saved. Plain UTF-8 is not copied.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use billhook_grammar::{Limit, Limits};

use crate::encoding::{Encoding, Malformed};
use crate::message::{Document, Message};
use crate::{Error, ErrorKind};

/// Reads files and streams as text.
///
/// It reads UTF-8, UTF-16 and UTF-32, and drops a byte-order mark. Line ends are left for the parser.
///
/// ```
/// let text = billhook::TextReader::new().read("input", &b"\xff\xfe1\0+\02\0"[..])?;
/// assert_eq!(text, "1+2");
/// # Ok::<(), billhook::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TextReader {
    encoding: Option<Encoding>,
    prefers_utf8: bool,
    limits: Limits,
}

impl TextReader {
    /// A reader with the default limits.
    pub fn new() -> Self {
        TextReader::default()
    }

    /// Sets the limits. The one on input counts the bytes as they are stored.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Reads what has no byte-order mark in this encoding, such as `latin1` or `shift_jis`. Encodings
    /// other than UTF-8, UTF-16 and UTF-32 need the feature `encodings`.
    ///
    /// # Errors
    /// If no encoding has that name.
    pub fn encoding(mut self, name: &str) -> Result<Self, Error> {
        let unknown = || {
            let message = Message::error(format!("there is no encoding `{name}`"));
            Error::new(
                ErrorKind::File,
                message.help(format!("some that there are: {}", Encoding::SOME)),
            )
        };
        self.encoding = Some(Encoding::named(name).ok_or_else(unknown)?);
        Ok(self)
    }

    /// Reads as UTF-8 whatever is UTF-8, so that one grammar serves inputs in any encoding.
    #[doc(hidden)]
    pub fn preferring_utf8(mut self) -> Self {
        self.prefers_utf8 = true;
        self
    }

    /// The text of a file.
    ///
    /// # Errors
    /// If it cannot be read, is too large, or is not in its encoding.
    pub fn read_file(&self, path: impl AsRef<Path>) -> Result<String, Error> {
        Ok(self.read_with_encoding(path.as_ref())?.0)
    }

    /// The text of a file, and the encoding that it was read in.
    #[doc(hidden)]
    pub fn read_with_encoding(&self, path: &Path) -> Result<(String, Encoding), Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        let size = file.metadata().map_or(0, |data| data.len());
        self.decode(&name, self.bytes(&name, file, usize::try_from(size).unwrap_or(usize::MAX))?)
    }

    /// The text of a stream, or of bytes in memory. `name` is what messages call it.
    ///
    /// # Errors
    /// If it cannot be read, is too large, or is not in its encoding.
    pub fn read(&self, name: &str, stream: impl Read) -> Result<String, Error> {
        Ok(self.decode(name, self.bytes(name, stream, 0)?)?.0)
    }

    fn bytes(&self, name: &str, mut stream: impl Read, expected: usize) -> Result<Vec<u8>, Error> {
        let check = |size| {
            self.limits.check(Limit::Input, size).map_err(|limit| Error::of_limit_in(limit, name))
        };
        check(expected)?;
        let most = self.limits.get(Limit::Input).unwrap_or(usize::MAX);
        let (mut bytes, mut room) = (Vec::new(), expected.max(1 << 12) + 1);
        loop {
            // A vector left to itself would double once more just below the limit.
            room = room.min(most + 1 - bytes.len());
            let read = bytes.try_reserve_exact(room).map_err(io::Error::from).and_then(|()| {
                billhook_sppf::memory::prepare(&mut bytes);
                stream.by_ref().take(room as u64).read_to_end(&mut bytes)
            });
            let is_done = read.map_err(|error| unreadable(name, &error))? < room;
            check(bytes.len())?;
            if is_done {
                return Ok(bytes);
            }
            room = bytes.len();
        }
    }

    fn decode(&self, name: &str, bytes: Vec<u8>) -> Result<(String, Encoding), Error> {
        let is_utf8 = || !bytes.contains(&0) && str::from_utf8(&bytes).is_ok();
        let asked_for = self.encoding.filter(|_| !(self.prefers_utf8 && is_utf8()));
        let encoding = Encoding::by_mark(&bytes)
            .or(asked_for)
            .unwrap_or_else(|| Encoding::by_zero_bytes(&bytes));
        match encoding.decode(bytes) {
            Ok(text) => Ok((text, encoding)),
            Err(malformed) => Err(undecodable(name, encoding, malformed)),
        }
    }
}

fn undecodable(name: &str, encoding: Encoding, Malformed { text, at, bytes }: Malformed) -> Error {
    let listed: Vec<_> = bytes.iter().map(|byte| format!("0x{byte:02X}")).collect();
    let (noun, verb) = if bytes.len() == 1 { ("byte", "is") } else { ("bytes", "are") };
    let title = format!("the {noun} {} {verb} not {}", listed.join(" "), encoding.name());
    let place = Document::new(name, &text).place(at..at + 1);
    let help = "name the file's encoding, as with --encoding latin1, or save it as UTF-8";
    let mut message = Message::error(title).at(place);
    message.helps.extend((!encoding.is_marked()).then(|| help.to_owned()));
    Error::new(ErrorKind::File, message)
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(ErrorKind::File, Message::error(format!("cannot read {name}: {error}")))
}
