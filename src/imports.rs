//! Where a grammar's imports come from: the file system, or a function of the caller's.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use billhook_grammar::sources::{Importer, without_dots};

use crate::TextReader;

type Resolver = dyn Fn(&Path) -> io::Result<String> + Send + Sync;

#[derive(Clone)]
pub(crate) enum Imports {
    Files(TextReader),
    Resolver(Arc<AssertUnwindSafe<Box<Resolver>>>),
}

impl Imports {
    pub fn resolver(resolver: Box<Resolver>) -> Self {
        Imports::Resolver(Arc::new(AssertUnwindSafe(resolver)))
    }
}

impl Importer for Imports {
    fn read(&self, path: &Path) -> Result<String, String> {
        match self {
            Imports::Files(files) => files.read_file(path).map_err(|error| error.to_string()),
            Imports::Resolver(resolver) => {
                resolver.0(&without_dots(path)).map_err(|error| error.to_string())
            }
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        let real = matches!(self, Imports::Files(_)).then(|| path.canonicalize().ok());
        real.flatten().unwrap_or_else(|| without_dots(path))
    }
}

impl fmt::Debug for Imports {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if matches!(self, Imports::Files(_)) { "Files" } else { "Resolver" })
    }
}
