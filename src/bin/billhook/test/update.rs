//! Rewrites expectations in a test file. Every other byte stays, and the file is never half written.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use billhook::Encoding;

use super::expectation::Expectation;
use super::file::Test;

/// How wide trees are written.
const WIDTH: usize = 92;

/// `text` with these expectations for these tests, which are in order.
pub fn with_expectations(text: &str, changes: &[(&Test, Expectation)]) -> String {
    let first_end = text.find(['\n', '\r']).map_or("", |at| &text[at..]);
    let line_end =
        ["\r\n", "\r"].into_iter().find(|end| first_end.starts_with(end)).unwrap_or("\n");
    let (mut out, mut copied) = (String::new(), 0);
    for (test, expectation) in changes {
        out.push_str(&text[copied..test.expectation_span.start]);
        if test.expectation.is_none() {
            out.push_str(line_end);
        }
        out.push_str(&expectation.lines(WIDTH).join(line_end));
        copied = test.expectation_span.end;
    }
    out + &text[copied..]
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
            return Err(io::Error::other("it changed while its tests ran"));
        }
        fs::rename(&copy, &path)
    };
    finish().inspect_err(|_| _ = fs::remove_file(&copy))
}
