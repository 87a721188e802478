//! Yacc files: their tables, trees and conversions, and `billhook table`.
//!
//! The tests that need Bison run with `--include-ignored`. `BILLHOOK_YACC_FILES` names a folder of
//! more files to try.

#[path = "../support/mod.rs"]
mod support;

mod command;
mod convert;
mod ielr;
mod parsers;
mod random;
mod report;
mod tables;

use std::path::PathBuf;

/// The name and the text of each Yacc file beside these tests, and in the folder that is asked for.
fn files() -> Vec<(String, String)> {
    let own = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/bison");
    let mut files = Vec::new();
    for folder in
        [own].into_iter().chain(std::env::var_os("BILLHOOK_YACC_FILES").map(PathBuf::from))
    {
        let before = files.len();
        for entry in folder.read_dir().expect("a folder") {
            let path = entry.unwrap().path();
            if path
                .extension()
                .is_some_and(|ending| ["y", "yy", "ypp"].iter().any(|y| ending == *y))
            {
                let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
                files.push((path.display().to_string(), text));
            }
        }
        assert!(files.len() > before, "no Yacc file is in {}", folder.display());
    }
    files.sort();
    files
}
