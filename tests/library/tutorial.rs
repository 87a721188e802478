//! Follows the tutorial word for word, in a new crate outside the checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Runs a line in `folder`, and returns its standard output and standard error.
fn shell(line: &str, folder: &Path, home: &Path) -> (bool, String) {
    let path = format!("{}:{}", home.join("bin").display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-c", line]).current_dir(folder).env("PATH", path);
    shell.env("CHECKOUT", env!("CARGO_MANIFEST_DIR")).env("CARGO_INSTALL_ROOT", home);
    shell.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("tutorial"));
    shell.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0").env("CARGO_PROFILE_RELEASE_LTO", "off");
    let output = shell.output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
#[ignore = "installs the command and builds a crate, which takes minutes"]
fn a_new_crate_follows_the_tutorial() {
    let home = tempfile::tempdir().unwrap();
    let mut folder = PathBuf::from(home.path());
    let mut lines = include_str!("../../docs/tutorial.md").lines();
    let mut compared = 0;
    while let Some(info) = lines.find_map(|line| line.strip_prefix("```")) {
        let block: Vec<_> = lines.by_ref().take_while(|line| *line != "```").collect();
        let save = |name| fs::write(folder.join(name), block.join("\n") + "\n").unwrap();
        match info.split_once(' ').unwrap_or((info, "")) {
            ("bh" | "text", name) => save(name),
            ("rust,no_run", _) => save("src/main.rs"),
            ("sh", _) => {
                for line in block {
                    let (succeeded, printed) = shell(line, &folder, home.path());
                    assert!(succeeded, "{line}\n{printed}");
                    folder.extend(line.strip_prefix("cd "));
                }
            }
            ("console" | "shell-session", _) => {
                for example in block.chunk_by(|_, next| !next.starts_with("$ ")) {
                    let (_, printed) = shell(&example[0][2..], &folder, home.path());
                    let printed: Vec<_> = printed.lines().map(str::trim_end).collect();
                    assert_eq!(printed, example[1..], "{}", example[0]);
                    compared += 1;
                }
            }
            _ => panic!("a block that the reader could not follow: {info}"),
        }
    }
    assert!(compared > 0);
}
