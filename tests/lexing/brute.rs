//! A lexer and a parser that follow the manual's words by brute force. They share no code with the product.

use std::collections::{BTreeMap, HashMap, HashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Everywhere,
    Contextual,
    Immediate,
}

#[derive(Clone, Debug)]
pub struct Token {
    /// Its text or, for a pattern, the characters that it is a run of.
    pub text: &'static str,
    pub is_literal: bool,
    pub is_skip: bool,
    pub is_soft: bool,
    pub scope: Scope,
}

impl Token {
    fn length_at(&self, rest: &str) -> Option<usize> {
        let run = rest.chars().take_while(|&own| self.text.contains(own)).count();
        match self.is_literal {
            true => rest.starts_with(self.text).then_some(self.text.len()),
            false => (run > 0).then_some(run),
        }
    }
}

pub const END: usize = usize::MAX;

#[derive(Clone, Debug)]
pub enum Condition {
    Next(Vec<usize>),
    Newline,
    Space,
}

#[derive(Clone, Debug)]
pub enum Part {
    Token(usize),
    Rule(usize),
    /// It holds where the condition comes out as the flag says.
    Guard(Condition, bool),
}

pub struct Language {
    pub tokens: Vec<Token>,
    pub rules: Vec<(usize, Vec<Part>)>,
}

/// A token in a text, and where the one before it ends.
#[derive(Clone, Copy, Debug)]
struct Word {
    kind: usize,
    after: usize,
    start: usize,
    end: usize,
}

impl Language {
    /// Every tree of every way to read `text`, in order. `None` if there are over `limit`.
    pub fn trees(&self, text: &str, limit: usize) -> Option<Vec<String>> {
        let mut ways = BTreeMap::from([(0, vec![Vec::new()])]);
        let mut trees = Vec::new();
        while let Some((after, before)) = ways.pop_first() {
            for word in self.next_words(text, after, &before) {
                for earlier in &before {
                    let words = [&earlier[..], &[word]].concat();
                    let chart = Chart::new(self, text, &words);
                    if word.kind == END {
                        trees.extend(chart.trees(
                            (0, 0, earlier.len()),
                            limit,
                            &mut HashMap::new(),
                        )?);
                    } else if chart.begins.contains(&(0, 0)) {
                        ways.entry(word.end).or_default().push(words);
                    }
                }
            }
        }
        trees.sort();
        (trees.len() <= limit).then_some(trees)
    }

    fn next_words(&self, text: &str, after: usize, before: &[Vec<Word>]) -> Vec<Word> {
        let mut start = after;
        while start < text.len() {
            let can_take = |word: &Word| {
                before.iter().any(|earlier| {
                    Chart::new(self, text, &[&earlier[..], &[*word]].concat())
                        .begins
                        .contains(&(0, 0))
                })
            };
            let own = |word: &Word| &self.tokens[word.kind];
            let matching = self.tokens.iter().enumerate().filter_map(|(kind, token)| {
                Some(Word { kind, after, start, end: start + token.length_at(&text[start..])? })
            });
            let mut words: Vec<_> = matching.collect();
            words.retain(|word| match own(word).scope {
                Scope::Everywhere => true,
                Scope::Contextual => can_take(word),
                Scope::Immediate => start == after && can_take(word),
            });
            if words.iter().any(|word| own(word).scope != Scope::Everywhere) {
                words.retain(|word| own(word).is_skip || can_take(word));
            }
            if words.iter().any(|word| own(word).scope == Scope::Immediate) {
                words.retain(|word| !own(word).is_skip);
            }
            words.sort_by_key(|word| (usize::MAX - word.end, !own(word).is_literal, word.kind));
            match words.first() {
                Some(best) if own(best).is_skip => start = best.end,
                _ => {
                    words.truncate(1 + words.iter().take_while(|word| own(word).is_soft).count());
                    words.retain(|word| !own(word).is_skip);
                    return words;
                }
            }
        }
        vec![Word { kind: END, after, start, end: start }]
    }

    fn is_productive(&self, parts: &[Part], depth: usize) -> bool {
        parts.iter().all(|part| match part {
            Part::Rule(lhs) => {
                let mut own = self.rules.iter().filter(|rule| rule.0 == *lhs);
                depth > 0 && own.any(|rule| self.is_productive(&rule.1, depth - 1))
            }
            _ => true,
        })
    }
}

type Span = (usize, usize, usize);

/// What the rules make of some words. The last is only looked at, or begins what is still to come.
struct Chart<'a> {
    language: &'a Language,
    text: &'a str,
    words: &'a [Word],
    /// A nonterminal derives the words from one index up to another.
    derives: HashSet<Span>,
    /// A nonterminal derives something that begins with all the words from an index on.
    begins: HashSet<(usize, usize)>,
}

impl<'a> Chart<'a> {
    fn new(language: &'a Language, text: &'a str, words: &'a [Word]) -> Self {
        let mut chart =
            Chart { language, text, words, derives: HashSet::new(), begins: HashSet::new() };
        let rules: Vec<_> =
            language.rules.iter().filter(|rule| language.is_productive(&rule.1, 3)).collect();
        for start in (0..words.len()).rev() {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for (lhs, parts) in &rules {
                    let mut ends = vec![start];
                    for part in parts {
                        if ends.iter().any(|&at| chart.runs_out(part, at)) {
                            changed |= chart.begins.insert((*lhs, start));
                        }
                        ends = ends.iter().flat_map(|&at| chart.ends(part, at)).collect();
                        ends.sort_unstable();
                        ends.dedup();
                    }
                    ends.iter()
                        .for_each(|&end| changed |= chart.derives.insert((*lhs, start, end)));
                }
            }
        }
        chart
    }

    fn runs_out(&self, part: &Part, at: usize) -> bool {
        match part {
            Part::Token(kind) => at + 1 == self.words.len() && self.words[at].kind == *kind,
            Part::Rule(lhs) => self.begins.contains(&(*lhs, at)),
            Part::Guard(..) => false,
        }
    }

    fn ends(&self, part: &Part, at: usize) -> Vec<usize> {
        let Word { kind, after, start, .. } = self.words[at];
        let fits = |&end: &usize| match part {
            Part::Token(own) => end == at + 1 && kind == *own,
            Part::Rule(lhs) => self.derives.contains(&(*lhs, at, end)),
            Part::Guard(condition, wanted) => {
                let answer = match condition {
                    Condition::Next(kinds) => kinds.contains(&kind),
                    Condition::Newline => {
                        at == 0 || kind == END || self.text[after..start].contains('\n')
                    }
                    Condition::Space => after < start,
                };
                end == at && answer == *wanted
            }
        };
        (at..self.words.len()).filter(fits).collect()
    }

    fn can_span(&self, parts: &[Part], start: usize, end: usize) -> bool {
        let Some((first, rest)) = parts.split_first() else { return start == end };
        self.ends(first, start).into_iter().any(|at| at <= end && self.can_span(rest, at, end))
    }

    /// A span that needs itself has endlessly many trees.
    fn trees(
        &self,
        span @ (lhs, start, end): Span,
        limit: usize,
        known: &mut HashMap<Span, Option<Vec<String>>>,
    ) -> Option<Vec<String>> {
        if let Some(trees) = known.get(&span) {
            return trees.clone();
        }
        known.insert(span, None);
        let mut trees = Vec::new();
        for (index, (_, parts)) in self.language.rules.iter().enumerate().filter(|r| r.1.0 == lhs) {
            let mut rows = vec![(format!("(p{index}"), start)];
            for (number, part) in parts.iter().enumerate() {
                for (row, at) in std::mem::take(&mut rows) {
                    let goes_on = |&next: &usize| self.can_span(&parts[number + 1..], next, end);
                    for next in self.ends(part, at).into_iter().filter(goes_on) {
                        let text = &self.text[self.words[at].start..self.words[at].end];
                        let children = match part {
                            Part::Guard(..) => vec![String::new()],
                            Part::Token(_) => vec![format!(" {text:?}")],
                            Part::Rule(child) => {
                                (self.trees((*child, at, next), limit, known)?.iter())
                                    .map(|tree| format!(" {tree}"))
                                    .collect()
                            }
                        };
                        rows.extend(children.iter().map(|child| (format!("{row}{child}"), next)));
                    }
                }
                (rows.len() <= limit).then_some(())?;
            }
            trees.extend(rows.into_iter().filter(|row| row.1 == end).map(|row| row.0 + ")"));
        }
        known.insert(span, Some(trees.clone()));
        Some(trees)
    }
}
