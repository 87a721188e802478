//! Random patterns, and what they match by the definition.

use crate::support::Rng;

/// Whether a character is in a class.
type Test = fn(char) -> bool;

#[derive(Clone)]
pub enum Pattern {
    Char(&'static str, Test),
    Boundary,
    Sequence(Vec<Pattern>),
    Choice(Box<[Pattern; 2]>),
    Repeat { body: Box<Pattern>, least: usize, most: Option<usize>, is_lazy: bool },
    Group(usize, Box<Pattern>),
    Reference(usize),
    Look { body: Box<Pattern>, behind: Option<usize>, is_negated: bool },
    Atomic(Box<Pattern>),
}

const CHARS: &[(&str, Test)] = &[
    ("a", |c| c == 'a'),
    ("a", |c| c == 'a'),
    ("b", |c| c == 'b'),
    ("é", |c| c == 'é'),
    (" ", |c| c == ' '),
    ("[ab]", |c| matches!(c, 'a' | 'b')),
    ("[^a]", |c| c != 'a'),
    (r"\w", char::is_alphanumeric),
    (".", |c| c != '\n'),
];

/// Makes one pattern, and numbers its groups.
pub struct Maker<'r> {
    rng: &'r mut Rng,
    is_regular: bool,
    group_count: usize,
    closed: Vec<usize>,
}

impl Maker<'_> {
    pub fn make(rng: &mut Rng) -> Pattern {
        let is_regular = rng.one_in(2);
        Maker { rng, is_regular, group_count: 0, closed: Vec::new() }.solid(3)
    }

    /// A pattern that reads at least one character.
    fn solid(&mut self, depth: usize) -> Pattern {
        let below = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.below(10) } {
            0 => self.char(),
            1..=3 => Pattern::Sequence(vec![self.solid(below), self.any(below)]),
            4 => Pattern::Sequence(vec![self.any(below), self.solid(below)]),
            // The group keeps the `regex` crate from merging what both alternatives start with.
            5 => Pattern::Choice(Box::new([self.solid(below), self.group(below)])),
            6 => self.repeat(below, 1),
            7 if !self.is_regular => Pattern::Atomic(Box::new(self.solid(below))),
            _ => Pattern::Sequence(vec![self.group(below), self.any(below), self.any(0)]),
        }
    }

    fn any(&mut self, depth: usize) -> Pattern {
        let is_negated = self.rng.one_in(2);
        match self.rng.below(9) {
            0 => Pattern::Boundary,
            1 | 2 => Pattern::Look { body: Box::new(self.solid(depth)), behind: None, is_negated },
            3 => {
                let width = 1 + self.rng.below(3);
                let mut parts: Vec<_> = (0..width).map(|_| self.char()).collect();
                parts.extend(self.rng.one_in(4).then_some(Pattern::Boundary));
                let body = Box::new(Pattern::Sequence(parts));
                Pattern::Look { body, behind: Some(width), is_negated }
            }
            4 | 5 if !self.is_regular && !self.closed.is_empty() => {
                Pattern::Reference(*self.rng.pick(&self.closed))
            }
            4..=6 => self.repeat(depth.saturating_sub(1), 0),
            _ => self.solid(depth),
        }
    }

    fn char(&mut self) -> Pattern {
        let &(text, test) = self.rng.pick(CHARS);
        Pattern::Char(text, test)
    }

    fn group(&mut self, depth: usize) -> Pattern {
        self.group_count += 1;
        let (number, body) = (self.group_count, self.solid(depth));
        self.closed.push(number);
        Pattern::Group(number, Box::new(body))
    }

    fn repeat(&mut self, depth: usize, least: usize) -> Pattern {
        let (most, is_lazy) = (self.rng.one_in(3).then_some(2), self.rng.one_in(3));
        Pattern::Repeat { body: Box::new(self.solid(depth)), least, most, is_lazy }
    }
}

type Groups = [Option<(usize, usize)>; 64];
type Next<'n> = &'n mut dyn FnMut(usize, &Groups) -> Option<usize>;

/// Matches one text, and gives up on a pattern that takes too long.
pub struct Reference<'t> {
    pub text: &'t [char],
    pub steps_left: std::cell::Cell<usize>,
}

impl Reference<'_> {
    pub fn end(&self, pattern: &Pattern, at: usize) -> Option<usize> {
        self.first(pattern, at, &[None; 64]).map(|(end, _)| end)
    }

    fn first(&self, pattern: &Pattern, at: usize, groups: &Groups) -> Option<(usize, Groups)> {
        let mut after = *groups;
        let end = self.run(pattern, at, groups, &mut |end, own| {
            after = *own;
            Some(end)
        });
        end.map(|end| (end, after))
    }

    fn run(&self, pattern: &Pattern, at: usize, groups: &Groups, next: Next) -> Option<usize> {
        self.steps_left.set(self.steps_left.get().checked_sub(1)?);
        let is_word = |at: usize| self.text.get(at).is_some_and(|c| c.is_alphanumeric());
        match pattern {
            Pattern::Char(_, test) if test(*self.text.get(at)?) => next(at + 1, groups),
            Pattern::Boundary if is_word(at.wrapping_sub(1)) != is_word(at) => next(at, groups),
            Pattern::Char(..) | Pattern::Boundary => None,
            Pattern::Sequence(parts) => self.each(parts, at, groups, next),
            Pattern::Choice(both) => both.iter().find_map(|own| self.run(own, at, groups, next)),
            Pattern::Repeat { .. } => self.rounds(pattern, 0, at, groups, next),
            Pattern::Group(number, body) => self.run(body, at, groups, &mut |end, groups| {
                let mut groups = *groups;
                groups[*number] = Some((at, end));
                next(end, &groups)
            }),
            Pattern::Reference(number) => {
                let (start, end) = groups[*number]?;
                let is_there = self.text[at..].starts_with(&self.text[start..end]);
                is_there.then(|| next(at + end - start, groups))?
            }
            Pattern::Look { body, behind, is_negated } => {
                let start = at.checked_sub(behind.unwrap_or(0));
                match (start.and_then(|start| self.first(body, start, groups)), is_negated) {
                    (Some((_, groups)), false) => next(at, &groups),
                    (None, true) => next(at, groups),
                    _ => None,
                }
            }
            Pattern::Atomic(body) => {
                self.first(body, at, groups).and_then(|(end, groups)| next(end, &groups))
            }
        }
    }

    fn each(&self, parts: &[Pattern], at: usize, groups: &Groups, next: Next) -> Option<usize> {
        let [first, rest @ ..] = parts else { return next(at, groups) };
        self.run(first, at, groups, &mut |at, groups| self.each(rest, at, groups, next))
    }

    fn rounds(
        &self,
        repeat: &Pattern,
        done: usize,
        at: usize,
        groups: &Groups,
        next: Next,
    ) -> Option<usize> {
        let Pattern::Repeat { body, least, most, is_lazy } = repeat else { unreachable!() };
        [*is_lazy, !*is_lazy].into_iter().find_map(|stops| match stops {
            true if done >= *least => next(at, groups),
            false if Some(done) != *most => self
                .run(body, at, groups, &mut |at, own| self.rounds(repeat, done + 1, at, own, next)),
            _ => None,
        })
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Pattern::Char(text, _) => write!(f, "{text}"),
            Pattern::Boundary => write!(f, r"\b"),
            Pattern::Sequence(parts) => parts.iter().try_for_each(|part| write!(f, "{part}")),
            Pattern::Choice(both) => write!(f, "(?:{}|{})", both[0], both[1]),
            Pattern::Repeat { body, least, most, is_lazy } => {
                let most = most.map_or(String::new(), |most| most.to_string());
                write!(f, "(?:{body}){{{least},{most}}}{}", if *is_lazy { "?" } else { "" })
            }
            Pattern::Group(_, body) => write!(f, "({body})"),
            Pattern::Reference(number) => write!(f, r"\{number}"),
            Pattern::Look { body, behind, is_negated } => {
                let side = if behind.is_some() { "<" } else { "" };
                write!(f, "(?{side}{}{body})", if *is_negated { '!' } else { '=' })
            }
            Pattern::Atomic(body) => write!(f, "(?>{body})"),
        }
    }
}
