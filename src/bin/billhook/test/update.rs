//! Rewrites expectations in a test file. Every other byte stays.

use super::expectation::Expectation;
use super::file::Test;
use crate::replace::line_end_of;

/// How wide trees are written.
pub const WIDTH: usize = 92;

/// `text` with these expectations for these tests, which are in order.
pub fn with_expectations(text: &str, changes: &[(&Test, Expectation)]) -> String {
    let line_end = line_end_of(text);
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
