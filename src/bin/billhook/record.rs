//! What `parse --json` prints: one object on one line for an input, whatever became of it.

use std::io::{self, Write};
use std::time::Instant;

use billhook::message::quoted;
use billhook::{Error, Tree};
use serde_json::{Value, json};

use crate::clock::TimedWriter;
use crate::output::Status;

/// Writes the line, or fails with [`io::ErrorKind::TimedOut`] and writes nothing of it.
pub fn write(
    out: &mut dyn Write,
    (name, tree, errors): (&str, Option<&Tree>, &[Error]),
    deadline: Option<Instant>,
) -> io::Result<Status> {
    if let Some(deadline) = deadline {
        let mut line = Vec::new();
        let status = write(&mut TimedWriter::new(&mut line, deadline), (name, tree, errors), None)?;
        return out.write_all(&line).map(|()| status);
    }
    let status = Status::worst_of(errors);
    write!(out, r#"{{"input":{},"status":{},"tree":"#, quoted(name), status.code())?;
    match tree {
        Some(tree) => write!(out, "{}", tree.root().json())?,
        None => write!(out, "null")?,
    }
    writeln!(out, r#","errors":{}}}"#, Value::from_iter(errors.iter().map(error)))?;
    Ok(status)
}

fn error(error: &Error) -> Value {
    json!({
        "message": error.message(),
        "line": error.line_column().map(|place| place.line),
        "column": error.line_column().map(|place| place.column),
        "span": error.span().map(|span| [span.start, span.end]),
    })
}
