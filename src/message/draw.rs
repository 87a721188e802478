//! Draws a place: its name, its line with the marked part underlined, and its labels.
//!
//! ```text
//!     ╭─[ prices.calc:12:9 ]
//!     │
//!  12 │ total = a + b
//!     │         ──┬──
//!     │           ╰──── here
//! ────╯
//! ```
//!
//! Each place has a frame and a name of its own, so those of one message may lie in different files.

use std::fmt::Write;
use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::Place;

const TAB_WIDTH: usize = 4;

/// A terminal's colour, as the parameters of its escape sequence.
#[derive(Clone, Copy)]
pub(super) struct Colour(&'static str);

impl Colour {
    pub const RED: Colour = Colour("31");
    pub const GREEN: Colour = Colour("32");
    pub const YELLOW: Colour = Colour("33");
    const FRAME: Colour = Colour("38;5;246");
    const MARGIN: Colour = Colour("38;5;240");
    const CONTEXT: Colour = Colour("38;5;249");
}

pub(super) fn paint(text: &str, colour: Option<Colour>) -> String {
    match colour {
        Some(Colour(code)) if !text.is_empty() => format!("\x1b[{code}m{text}\x1b[0m"),
        _ => text.to_owned(),
    }
}

/// An excerpt as a terminal shows it: the text of each character, and the columns that it takes.
struct Line(Vec<(String, usize)>);

impl Line {
    fn new(excerpt: &str) -> Line {
        let cell = |(index, character): (usize, char)| match character {
            '\t' => TAB_WIDTH - index % TAB_WIDTH,
            _ if character.is_whitespace() => 1,
            _ => character.width().unwrap_or(1),
        };
        let shown = |own: (usize, char)| match own.1.is_whitespace() {
            true => (" ".repeat(cell(own)), cell(own)),
            false => (own.1.into(), cell(own)),
        };
        Line(excerpt.trim_end().chars().enumerate().map(shown).collect())
    }

    fn text(&self, characters: Range<usize>) -> String {
        self.0.iter().take(characters.end).skip(characters.start).map(|cell| &*cell.0).collect()
    }

    /// The column where a character starts. Past the end of the line, each takes one.
    fn column(&self, character: usize) -> usize {
        (0..character).map(|index| self.0.get(index).map_or(1, |cell| cell.1)).sum()
    }
}

impl Place {
    /// `accent` is the colour of the marked part. Without one, nothing is coloured.
    pub(super) fn draw(&self, out: &mut String, accent: Option<Colour>) {
        let line = Line::new(&self.excerpt);
        let start = self.excerpt[..self.marked.start].chars().count();
        // An empty place marks the character after it.
        let end = start + self.excerpt[self.marked.clone()].chars().count().max(1);
        let left = line.column(start);
        let right = line.column(end).max(left + 1);
        let stem = line.column(start.midpoint(end)).min(right - 1);
        let rule = |columns: usize| "─".repeat(columns);

        let in_colour = |text: &str, colour| paint(text, accent.and(Some(colour)));
        let number = self.line.to_string();
        let indent = " ".repeat(number.len() + 2);
        let margin = format!("{indent}{}", in_colour("│", Colour::MARGIN));
        let [open, close, bar, side] =
            ["╭─[", "]", "│", &format!("{number} │")].map(|part| in_colour(part, Colour::FRAME));
        let source = in_colour(&line.text(0..start), Colour::CONTEXT)
            + &paint(&line.text(start..end), accent)
            + &in_colour(&line.text(end..usize::MAX), Colour::CONTEXT);
        let underline = paint(&format!("{}┬{}", rule(stem - left), rule(right - stem - 1)), accent);

        let _ = writeln!(out, "{indent}{open} {}:{number}:{} {close}", self.name, self.column);
        let _ = writeln!(out, "{indent}{bar}\n{}", format!(" {side} {source}").trim_end());
        let _ = writeln!(out, "{margin} {:left$}{underline}", "");
        let tail = rule(line.column(end + 2).max(right) - stem - 1);
        let unlabelled = ["here".to_owned()];
        let labels = if self.labels.is_empty() { &unlabelled } else { &self.labels[..] };
        for (number, label) in (1..).zip(labels) {
            let corner = if number == labels.len() { '╰' } else { '├' };
            let arrow = paint(&format!("{corner}{tail}"), accent);
            let _ = writeln!(out, "{margin} {:stem$}{arrow} {label}", "");
        }
        let _ = writeln!(out, "{}", in_colour(&(rule(indent.len()) + "╯"), Colour::FRAME));
    }
}
