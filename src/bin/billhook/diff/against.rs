//! Runs an outside parser on one input at a time.
//!
//! The input goes into a file in a private folder. The shell sees that file's name at most, never its
//! text. The command's output goes into files too, so nothing that it leaves running can hold up a pipe.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use billhook::{Diff, Verdict};
use tempfile::TempDir;

use crate::clock;
use crate::output::Stop;

/// A command that writes more than this, and a hundred times its input, is stopped as a runaway.
const MAX_OUTPUT: u64 = 16 << 20;

pub struct OutsideCommand<'a> {
    line: &'a str,
    prints_tree: bool,
    timeout: Duration,
    folder: TempDir,
    runs: AtomicUsize,
    /// Why it could not be run, once that has happened.
    trouble: OnceLock<String>,
}

impl<'a> OutsideCommand<'a> {
    pub fn new(line: &'a str, prints_tree: bool, timeout: Duration) -> Result<Self, Stop> {
        if line.trim().is_empty() {
            return Err(Stop::Usage("--against needs a command, and this one is empty".to_owned()));
        }
        let folder = TempDir::with_prefix("billhook-").map_err(|error| {
            Stop::Usage(format!("cannot make a folder for the inputs: {error}"))
        })?;
        Ok(OutsideCommand {
            line,
            prints_tree,
            timeout,
            folder,
            runs: AtomicUsize::new(0),
            trouble: OnceLock::new(),
        })
    }

    /// What the command makes of `text`. Once it could not be run, the answer means nothing.
    pub fn verdict(&self, text: &str) -> Verdict {
        if self.trouble.get().is_some() {
            return Verdict::Accepted;
        }
        let number = self.runs.fetch_add(1, Ordering::Relaxed);
        let paths =
            ["input", "out", "err"].map(|name| self.folder.path().join(format!("{name}-{number}")));
        let verdict = self.run(text, [&paths[0], &paths[1], &paths[2]]);
        paths.iter().for_each(|path| _ = std::fs::remove_file(path));
        verdict.unwrap_or_else(|error| {
            self.trouble.get_or_init(|| error.to_string());
            Verdict::Accepted
        })
    }

    /// Fails if the command could not be run.
    pub fn check(&self) -> Result<(), Stop> {
        self.trouble
            .get()
            .map_or(Ok(()), |why| Err(Stop::Usage(format!("cannot run `{}`: {why}", self.line))))
    }

    fn run(&self, text: &str, [input, out, err]: [&Path; 3]) -> io::Result<Verdict> {
        std::fs::write(input, text)?;
        let outputs = [File::create(out)?, File::create(err)?];
        let mut child = shell(&self.line.replace("{}", &shell_word(input)))
            .stdin(if self.line.contains("{}") { Stdio::null() } else { File::open(input)?.into() })
            .stdout(if self.prints_tree { outputs[0].try_clone()?.into() } else { Stdio::null() })
            .stderr(outputs[1].try_clone()?)
            .spawn()?;
        let most = MAX_OUTPUT + 100 * text.len() as u64;
        let started = Instant::now();
        // The watchdog would leave the command running, so it is stopped first.
        let more = if clock::has_passed() { Diff::TIME_TO_EXPLAIN } else { Duration::ZERO };
        let timeout = clock::deadline().map_or(self.timeout, |deadline| {
            self.timeout.min((deadline + more).saturating_duration_since(started))
        });
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            if started.elapsed() > timeout {
                stop(child);
                return Ok(Verdict::TimedOut);
            }
            if outputs.iter().any(|file| file.metadata().is_ok_and(|data| data.len() > most)) {
                stop(child);
                return Ok(Verdict::Crashed("it was stopped for writing without end".to_owned()));
            }
            std::thread::sleep(
                (started.elapsed() / 8)
                    .clamp(Duration::from_micros(200), Duration::from_millis(20)),
            );
        };
        let read = |path| {
            let mut bytes = Vec::new();
            File::open(path)?.take(most).read_to_end(&mut bytes)?;
            io::Result::Ok(String::from_utf8_lossy(&bytes).replace(&*input.to_string_lossy(), "{}"))
        };
        let said = read(err)?
            .lines()
            .map(str::trim)
            .rfind(|line| !line.is_empty())
            .unwrap_or_default()
            .to_owned();
        Ok(match (status.code(), crash(status)) {
            (Some(0), _) if self.prints_tree => Verdict::Tree(read(out)?),
            (Some(0), _) => Verdict::Accepted,
            // This is how a shell says that it found nothing to run.
            (Some(126 | 127), _) => {
                return Err(io::Error::other(if said.is_empty() {
                    status.to_string()
                } else {
                    said
                }));
            }
            (_, Some(how)) if said.is_empty() => Verdict::Crashed(format!("({how})")),
            (_, Some(how)) => Verdict::Crashed(format!("{said} ({how})")),
            (_, None) => Verdict::Rejected(said),
        })
    }
}

/// A path as the shell must see it. A plain one is left bare, so that `{}` works inside quotes too.
fn shell_word(path: &Path) -> String {
    let path = path.to_string_lossy();
    match path
        .chars()
        .all(|character| character.is_ascii_alphanumeric() || "/._-".contains(character))
    {
        true => path.into_owned(),
        false if cfg!(unix) => format!("'{}'", path.replace('\'', r"'\''")),
        false => format!("\"{path}\""),
    }
}

/// The command gets a process group of its own, so that a time-out can stop all that it started.
#[cfg(unix)]
fn shell(line: &str) -> Command {
    use std::os::unix::process::CommandExt;
    let mut command = Command::new("sh");
    command.arg("-c").arg(line).process_group(0);
    command
}

#[cfg(not(unix))]
fn shell(line: &str) -> Command {
    let mut command = Command::new("cmd");
    #[cfg(windows)]
    std::os::windows::process::CommandExt::raw_arg(command.arg("/C"), line);
    command
}

/// Stops a command, and on Unix its whole group. It may have ended just now, so failures mean nothing.
fn stop(mut child: Child) {
    if cfg!(unix) {
        let _ = shell(&format!("kill -s KILL -- -{}", child.id())).stderr(Stdio::null()).status();
    }
    let _ = child.kill();
    let _ = child.wait();
}

/// The signal that ended a command. A shell that waited for it exits with 128 more than its number.
#[cfg(unix)]
fn crash(status: ExitStatus) -> Option<String> {
    use std::os::unix::process::ExitStatusExt;
    let passed_on =
        || status.code().map(|code| code - 128).filter(|signal| (1..32).contains(signal));
    status.signal().or_else(passed_on).map(|signal| format!("signal {signal}"))
}

/// The exception that ended a command.
#[cfg(not(unix))]
fn crash(status: ExitStatus) -> Option<String> {
    status
        .code()
        .filter(|&code| code as u32 >> 28 == 0xC)
        .map(|code| format!("exception {code:#x}"))
}
