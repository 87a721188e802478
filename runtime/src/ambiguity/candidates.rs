//! Declarations that might select a reading, the most natural first. `trial` finds out which do.

use billhook_grammar::{Grammar, Production, ProductionId, Rivalries, Symbol};
use billhook_sppf::Forest;

use super::places::{AmbiguousNode, is_list};
use super::sketch::{Opened, Part, Sketch};

/// The parts of a sketch, from the top, whose productions are worth naming.
const MAX_PARTS: usize = 8;
const MAX_PATTERN_DEPTH: usize = 4;
const MAX_LINE_LEN: usize = 200;

/// A line to try.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Candidate {
    pub line: String,
    /// It strikes at more than a rival reading, so it is likely to reject other inputs.
    pub is_blunt: bool,
}

/// Which of the nodes that all readings share a pattern names.
#[derive(Clone, Copy, PartialEq)]
enum Leaves {
    /// Those that are present where another of their nonterminal is empty.
    Optional,
    All,
    None,
}

struct Search<'a> {
    forest: &'a Forest<'a>,
    grammar: &'a Grammar,
    chosen: &'a Sketch<'a>,
    rivals: Vec<&'a Sketch<'a>>,
    found: Vec<Candidate>,
    is_blunt: bool,
}

/// The candidates for reading `number` of a place.
pub(super) fn for_reading(forest: &Forest, place: &AmbiguousNode, number: usize) -> Vec<Candidate> {
    let grammar = forest.grammar();
    let chosen = &place.sketches[number];
    let rivals = place.sketches.iter().filter(|&other| !std::ptr::eq(other, chosen)).collect();
    let mut search = Search { forest, grammar, chosen, rivals, found: Vec::new(), is_blunt: false };
    search.priorities();
    search.longest();
    // A mark reaches only the first item of a list.
    if !is_list(grammar, chosen, 0) {
        search.marks();
    }
    search.nofollow(false);
    search.marks();
    for is_blunt in [false, true] {
        search.is_blunt = is_blunt;
        for leaves in [Leaves::Optional, Leaves::None, Leaves::All] {
            search.patterns(leaves);
        }
    }
    search.productions(|production| {
        production.arguments().all(|id| grammar.facts.cyclic[id.index()])
    });
    search.nofollow(true);
    search.productions(|_| true);
    search.found
}

/// The pairs of productions in a reading that can compete for an operand, the outer one first.
pub(super) fn competing(grammar: &Grammar, sketch: &Sketch) -> Vec<[ProductionId; 2]> {
    let mut rivalries = Rivalries::new(grammar);
    let mut parts = sketch.opened();
    parts.retain(|part| grammar[part.production].rhs.len() > 1);
    parts.truncate(MAX_PARTS);
    let mut pairs = Vec::new();
    for (number, outer) in parts.iter().enumerate() {
        for inner in &parts[number + 1..] {
            let (p, q) = (outer.production, inner.production);
            if !(rivalries.between(p, q).is_empty() && rivalries.between(q, p).is_empty()) {
                pairs.push([p, q]);
            }
        }
    }
    pairs
}

/// Whether a pattern of this depth can name every opened part from `index` down.
fn fits_a_pattern(sketch: &Sketch, index: usize, depth: usize) -> bool {
    let mut opened =
        sketch.0[index].children.clone().filter(|&child| sketch.0[child].production.is_some());
    opened.all(|child| {
        depth > 1 && !sketch.0[child].node.is_hidden() && fits_a_pattern(sketch, child, depth - 1)
    })
}

impl Search<'_> {
    fn add(&mut self, body: String) {
        let line = format!("{body} ;");
        if line.len() <= MAX_LINE_LEN && self.found.iter().all(|known| known.line != line) {
            self.found.push(Candidate { line, is_blunt: self.is_blunt });
        }
    }

    /// The topmost parts that a declaration can name, with their names.
    fn named(&self, sketch: &Sketch) -> Vec<(Opened, String)> {
        let name = |part: Opened| Some((part, self.grammar.address(part.production)?));
        sketch.opened().into_iter().filter_map(name).take(MAX_PARTS).collect()
    }

    fn priorities(&mut self) {
        let sketches = std::iter::once(self.chosen).chain(self.rivals.iter().copied());
        let pairs: Vec<_> = sketches.flat_map(|sketch| competing(self.grammar, sketch)).collect();
        for [outer, inner] in pairs.into_iter().map(|pair| pair.map(|id| self.grammar.address(id)))
        {
            let (Some(outer), Some(inner)) = (outer, inner) else { continue };
            if outer == inner {
                self.add(format!("%priority left({outer})"));
                self.add(format!("%priority right({outer})"));
            } else {
                self.add(format!("%priority {inner} > {outer}"));
                self.add(format!("%priority {outer} > {inner}"));
                self.add(format!("%left {outer} : {inner}"));
                self.add(format!("%right {outer} : {inner}"));
            }
        }
    }

    fn longest(&mut self) {
        for (part, name) in self.named(self.chosen) {
            let own = &self.chosen.0[part.index];
            let is_rival = |other: &Part| {
                other.production == own.production && other.node.span() == own.node.span()
            };
            if self.rivals.iter().any(|rival| rival.0.iter().any(is_rival)) {
                self.add(format!("%longest {name}"));
            }
        }
    }

    /// The names of the parts that cover the whole place, those with a label of their own first.
    fn covering(&self, sketch: &Sketch) -> Vec<String> {
        let mut parts = self.named(sketch);
        parts.retain(|(part, _)| sketch.0[part.index].node.span() == sketch.0[0].node.span());
        parts.sort_by_key(|(_, name)| name.contains('.'));
        parts.into_iter().map(|(_, name)| name).collect()
    }

    fn marks(&mut self) {
        let own = self.covering(self.chosen);
        let mut others: Vec<_> = self.rivals.iter().map(|rival| self.covering(rival)).collect();
        for name in own.iter().filter(|name| !others.iter().all(|names| names.contains(name))) {
            self.add(format!("%prefer {name}"));
        }
        others.iter_mut().for_each(|names| names.retain(|name| !own.contains(name)));
        let mut tops: Vec<_> = others.iter().filter_map(|names| names.first().cloned()).collect();
        tops.sort_unstable();
        tops.dedup();
        if !tops.is_empty() {
            self.add(format!("%avoid {}", tops.join(", ")));
        }
        others.concat().into_iter().for_each(|name| self.add(format!("%avoid {name}")));
    }

    /// For the parts of rivals that stop short within the place or, with `at_end`, that end with it.
    fn nofollow(&mut self, at_end: bool) {
        let tokens = self.forest.tokens();
        for rival in self.rivals.clone() {
            // The lowest part that stops is the one that could have gone on.
            for (part, name) in self.named(rival).into_iter().rev() {
                let end = rival.0[part.index].node.positions().end;
                let goes_on = |other: &Part| {
                    let (own, other) = (rival.0[part.index].node, other.node);
                    other.symbol_id() == own.symbol_id()
                        && other.positions().start == own.positions().start
                        && other.positions().end > end
                };
                if at_end || self.chosen.0.iter().any(goes_on) {
                    for token in tokens.at(end) {
                        let next = Symbol::Token(tokens.kind(token));
                        if at_end || !self.has_optional(part.production, next) {
                            let next = self.grammar.symbol_text(next);
                            self.add(format!("%nofollow {name} : {next}"));
                        }
                    }
                }
            }
        }
    }

    /// Whether `token` is an optional part of this alternative. A ban on it would then also hit the
    /// expansion that has read one, and must be able to end before the next.
    fn has_optional(&self, id: ProductionId, token: Symbol) -> bool {
        let own = &self.grammar[id];
        let alike = self.grammar[own.lhs].productions.iter().map(|&other| &self.grammar[other]);
        !own.rhs.contains(&token)
            && alike
                .filter(|other| other.alternative == own.alternative)
                .any(|other| other.rhs.contains(&token))
    }

    /// Only a pattern that spells out all of a rival's sketch stands for it alone. Others are blunt.
    fn patterns(&mut self, leaves: Leaves) {
        for rival in self.rivals.clone() {
            for (part, _) in self.named(rival) {
                let pattern = self.pattern(rival, part.index, leaves, MAX_PATTERN_DEPTH);
                let is_whole = part.index == 0 && fits_a_pattern(rival, 0, MAX_PATTERN_DEPTH);
                if is_whole != self.is_blunt
                    && pattern != self.pattern(rival, part.index, Leaves::None, 1)
                {
                    self.add(format!("%forbid {pattern}"));
                }
            }
        }
    }

    /// Forbids a production of a rival wherever it stands.
    fn productions(&mut self, is_wanted: impl Fn(&Production) -> bool) {
        for rival in self.rivals.clone() {
            for (part, _) in self.named(rival) {
                if is_wanted(&self.grammar[part.production]) {
                    self.add(format!(
                        "%forbid {}",
                        self.pattern(rival, part.index, Leaves::None, 1)
                    ));
                }
            }
        }
    }

    fn pattern(&self, sketch: &Sketch, index: usize, leaves: Leaves, depth: usize) -> String {
        let part = &sketch.0[index];
        let is_optional = || {
            let is_empty = |other: &Part| {
                other.node.symbol_id() == part.node.symbol_id() && other.node.span().is_empty()
            };
            sketch.0.iter().any(is_empty)
        };
        let names_leaf = leaves == Leaves::All || (leaves == Leaves::Optional && is_optional());
        let of_leaf = || {
            let reading = part.node.readings().next()?;
            (names_leaf && !part.node.is_ambiguous()).then_some(reading.production())
        };
        let production = part.production.or_else(of_leaf).filter(|_| depth > 0);
        let Some((production, name)) =
            production.and_then(|id| Some((id, self.grammar.address(id)?)))
        else {
            return "_".to_owned();
        };
        let argument = |child: usize| match sketch.0[child].node.is_hidden() {
            true => "_".to_owned(),
            false => self.pattern(sketch, child, leaves, depth - 1),
        };
        let arguments: Vec<_> = match part.production {
            Some(_) => part
                .children
                .clone()
                .filter(|&child| !sketch.0[child].node.is_token())
                .map(argument)
                .collect(),
            None => self.grammar[production].arguments().map(|_| "_".to_owned()).collect(),
        };
        if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) }
    }
}
