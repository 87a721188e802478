//! The files that a folder stands for.

use std::path::{Path, PathBuf};

use billhook::message::Message;
use billhook::{Error, ErrorKind};
use ignore::overrides::{Override, OverrideBuilder};
use ignore::{DirEntry, WalkBuilder};

/// For clap: `text`, if it is a glob.
pub fn glob(text: &str) -> Result<String, String> {
    matcher(Path::new(""), &[text.to_owned()]).map_err(|error| error.to_string())?;
    Ok(text.to_owned())
}

fn matcher(folder: &Path, globs: &[String]) -> Result<Override, ignore::Error> {
    let mut builder = OverrideBuilder::new(folder);
    globs.iter().try_for_each(|glob| builder.add(glob).map(drop))?;
    builder.build()
}

/// The files in `folder` and below that are not hidden or ignored and that `globs` leave, in the order
/// of their names. What cannot be read has an error in its place, and so has a folder with no such file.
pub fn files(folder: &Path, globs: &[String]) -> Vec<Result<PathBuf, Error>> {
    let error = |title: String| Error::new(ErrorKind::File, Message::error(title));
    let unreadable = |cause| error(format!("cannot read {}: {cause}", folder.display()));
    let globs = match matcher(folder, globs) {
        Ok(globs) => globs,
        Err(cause) => return vec![Err(unreadable(cause))],
    };
    let is_in_repository = std::fs::canonicalize(folder)
        .is_ok_and(|path| path.ancestors().any(|above| above.join(".git").exists()));
    let walk = WalkBuilder::new(folder)
        // A .gitignore counts outside a repository too, but one above a repository is not its own.
        .require_git(is_in_repository)
        .git_global(false)
        // Siblings differ only in their names, and whole paths are quicker to compare.
        .sort_by_file_path(|one, other| one.as_os_str().cmp(other.as_os_str()))
        // As the walk's own overrides, globs would bring ignored files back.
        .filter_entry(move |entry| {
            let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
            !globs.matched(entry.path(), is_folder).is_ignore()
        })
        .build();
    let is_file = |entry: &DirEntry| {
        entry.file_type().is_some_and(|kind| kind.is_file()) || entry.path().is_file()
    };
    let entries = walk.filter(|entry| entry.as_ref().map_or(true, is_file));
    let mut files: Vec<_> =
        entries.map(|entry| entry.map(DirEntry::into_path).map_err(unreadable)).collect();
    if files.is_empty() {
        let help = "hidden and ignored files are left out, and those that no --glob matches";
        files
            .push(Err(error(format!("{} has no files to read", folder.display())).with_help(help)));
    }
    files
}
