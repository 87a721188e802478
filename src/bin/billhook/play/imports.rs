//! What a grammar from the page may import: files in its own folder, or in one that the command names.

use std::io;
use std::path::{self, Path, PathBuf};

use billhook::TextReader;
use billhook_grammar::sources::without_dots;

pub struct Folders {
    /// Each as it was named, and with its links followed.
    allowed: Vec<(PathBuf, PathBuf)>,
    reader: TextReader,
}

/// The folder that a file is in.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn absolute(path: &Path) -> io::Result<PathBuf> {
    Ok(without_dots(&path::absolute(path)?))
}

impl Folders {
    pub fn new<'a>(folders: impl Iterator<Item = &'a Path>, reader: TextReader) -> Folders {
        let both = |folder: &Path| Some((absolute(folder).ok()?, folder.canonicalize().ok()?));
        Folders { allowed: folders.filter_map(both).collect(), reader }
    }

    /// Whether a path is in one of them, by its name alone.
    pub fn may_hold(&self, path: &Path) -> bool {
        let Ok(named) = absolute(path) else { return false };
        self.allowed.iter().any(|own| named.starts_with(&own.0) || named.starts_with(&own.1))
    }

    pub fn read(&self, path: &Path) -> io::Result<String> {
        let outside = || {
            io::Error::other(match self.allowed.is_empty() {
                true => "this grammar is not in a file",
                false => "it is outside the grammar's folder; --import-path allows another",
            })
        };
        // The name is judged first, so that the answer does not tell what exists elsewhere.
        if !self.may_hold(path) {
            return Err(outside());
        }
        let real = path.canonicalize()?;
        if !self.allowed.iter().any(|own| real.starts_with(&own.1)) {
            return Err(outside());
        }
        if !real.is_file() {
            return Err(io::Error::other("it is not a plain file"));
        }
        self.reader.read_file(real).map_err(|error| io::Error::other(error.to_string()))
    }
}
