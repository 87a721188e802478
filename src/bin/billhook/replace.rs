//! Changes a user's file, which is never half written and never loses someone else's edit.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use billhook::Encoding;

/// What ends the first line of `text`; LF if nothing does.
pub fn line_end_of(text: &str) -> &'static str {
    let first_end = text.find(['\n', '\r']).map_or("", |at| &text[at..]);
    ["\r\n", "\r"].into_iter().find(|end| first_end.starts_with(end)).unwrap_or("\n")
}

/// Makes a file that is not there yet.
pub fn create(path: &Path, text: &str) -> io::Result<()> {
    let written = File::create_new(path)?.write_all(text.as_bytes());
    written.inspect_err(|_| _ = fs::remove_file(path))
}

/// Replaces the file that holds `old` by renaming a complete copy over it. A link stays a link.
pub fn replace(path: &Path, encoding: Encoding, old: &str, new: &str) -> io::Result<()> {
    let unfit = || io::Error::other("its encoding lacks a character of the new text");
    let (old, new) = encoding.encode(old).zip(encoding.encode(new)).ok_or_else(unfit)?;
    let path = fs::canonicalize(path)?;
    let metadata = fs::metadata(&path)?;
    if !metadata.is_file() || metadata.permissions().readonly() {
        return Err(io::Error::other("it is not a writable file"));
    }
    let (copy, mut file) = (0u32..)
        .map(|attempt| path.with_file_name(format!(".billhook-{}-{attempt}", std::process::id())))
        .find_map(|copy| match File::create_new(&copy) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => None,
            created => Some(created.map(|file| (copy, file))),
        })
        .unwrap_or_else(|| Err(io::ErrorKind::AlreadyExists.into()))?;
    let mut finish = || {
        file.set_permissions(metadata.permissions())?;
        file.write_all(&new)?;
        file.sync_all()?;
        if fs::read(&path)? != old {
            return Err(io::Error::other("it has changed since it was read"));
        }
        fs::rename(&copy, &path)
    };
    finish().inspect_err(|_| _ = fs::remove_file(&copy))
}
