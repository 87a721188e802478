//! The lines that a merge leaves in a text where it found a conflict.
//!
//! They count only where the parser is stuck in one, since a language may have a use for such a line.

use std::ops::Range;

const WIDTH: usize = 7;

/// The marker lines of a text, in order and without their line ends.
pub struct ConflictMarkers<'a> {
    text: &'a str,
    lines: Vec<Range<usize>>,
    /// Whether one of them opens a conflict. If none does, they may well be the language's own.
    pub has_conflict: bool,
}

impl<'a> ConflictMarkers<'a> {
    pub fn of(text: &'a str) -> Self {
        let (mut lines, mut start) = (Vec::new(), 0);
        for line in text.split('\n') {
            let marker = line.trim_end_matches('\r');
            lines.extend(is_marker(marker).then(|| start..start + marker.len()));
            start += line.len() + 1;
        }
        let has_conflict =
            lines.iter().any(|line: &Range<usize>| text[line.start..].starts_with('<'));
        ConflictMarkers { text, lines, has_conflict }
    }

    /// The marker that has the byte `offset`.
    pub fn around(&self, offset: usize) -> Option<Range<usize>> {
        let next = self.lines.partition_point(|line| line.end <= offset);
        self.lines.get(next).filter(|line| line.start <= offset).cloned()
    }

    /// The marker that the byte `offset` is in or ends, in a text that has a conflict.
    pub fn touching(&self, offset: usize) -> Option<Range<usize>> {
        let marker = self.around(offset).or_else(|| self.around(offset.checked_sub(1)?));
        marker.filter(|_| self.has_conflict)
    }

    /// Whether `marker` is the first of its conflict.
    pub fn opens(&self, marker: &Range<usize>) -> bool {
        self.sign(marker) == b'<'
    }

    /// Where a removal that starts with `marker` may end: it goes alone, or with one side, as when both
    /// sides open the same block. The common ancestor always goes.
    pub fn ends_after(&self, marker: &Range<usize>) -> [Option<usize>; 2] {
        let later = &self.lines[self.lines.partition_point(|line| line.start <= marker.start)..];
        let next = |sign| {
            let mut own = later.iter().take(3).take_while(|line| !self.opens(line));
            own.find(|line| self.sign(line) == sign).map(|line| line.end)
        };
        match self.sign(marker) {
            b'<' => [Some(marker.end), next(b'=')],
            b'|' => [next(b'=').or(Some(marker.end)), next(b'>')],
            b'=' => [Some(marker.end), next(b'>')],
            _ => [Some(marker.end), None],
        }
    }

    fn sign(&self, marker: &Range<usize>) -> u8 {
        self.text.as_bytes()[marker.start]
    }
}

fn is_marker(line: &str) -> bool {
    let Some((signs, rest)) = line.as_bytes().split_first_chunk::<WIDTH>() else { return false };
    *signs == [signs[0]; WIDTH]
        && match signs[0] {
            b'<' | b'|' | b'>' => rest.first().is_none_or(|&next| next == b' '),
            b'=' => rest.trim_ascii().is_empty(),
            _ => false,
        }
}
