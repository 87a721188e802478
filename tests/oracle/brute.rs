//! A parser that lists every tree by trying every split. It shares no code with the product.

use std::collections::HashMap;
use std::rc::Rc;

use crate::support::random::{Rules, Sym};

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tree {
    /// The index of its rule, or `None` for a token.
    pub rule: Option<usize>,
    pub start: usize,
    pub end: usize,
    pub children: Vec<Rc<Tree>>,
}

impl Tree {
    /// It and all below it.
    pub fn nodes(&self) -> Vec<&Tree> {
        std::iter::once(self).chain(self.children.iter().flat_map(|child| child.nodes())).collect()
    }

    /// Its children, with those of a hidden rule's node in its place.
    pub fn flat_children(&self, is_hidden: &dyn Fn(usize) -> bool) -> Vec<&Tree> {
        let mut all = Vec::new();
        for child in &self.children {
            match child.rule.is_some_and(is_hidden) {
                true => all.extend(child.flat_children(is_hidden)),
                false => all.push(&**child),
            }
        }
        all
    }

    pub fn sexp(&self, input: &str) -> String {
        self.flat_sexp(input, &|_| false)
    }

    pub fn flat_sexp(&self, input: &str, is_hidden: &dyn Fn(usize) -> bool) -> String {
        let Some(rule) = self.rule else { return format!("\"{}\"", &input[self.start..self.end]) };
        let children = self.flat_children(is_hidden).into_iter();
        let children: String =
            children.map(|child| format!(" {}", child.flat_sexp(input, is_hidden))).collect();
        format!("(p{rule}{children})")
    }
}

/// A symbol over a span.
type Part = (Sym, usize, usize);

/// The ways in which each symbol derives each span: a rule, and the parts of its children.
pub struct Chart {
    ways: HashMap<Part, Vec<(usize, Vec<Part>)>>,
    root: Part,
}

impl Chart {
    pub fn new(grammar: &Rules, input: &str) -> Chart {
        let tokens =
            input.char_indices().map(|(at, letter)| ((Sym::Token(letter), at, at + 1), Vec::new()));
        let mut chart = Chart { ways: tokens.collect(), root: (Sym::Rule(0), 0, input.len()) };
        for length in 0..=input.len() {
            for start in 0..=input.len() - length {
                // A span's nonterminals can need each other, so each gets a round to be found in.
                for _ in 0..=grammar.nonterminals {
                    for (index, rule) in grammar.rules.iter().enumerate() {
                        for parts in chart.splits(&rule.rhs, start, start + length) {
                            let known = chart
                                .ways
                                .entry((Sym::Rule(rule.lhs), start, start + length))
                                .or_default();
                            let way = (index, parts);
                            if !known.contains(&way) {
                                known.push(way);
                            }
                        }
                    }
                }
            }
        }
        chart
    }

    fn splits(&self, symbols: &[Sym], start: usize, end: usize) -> Vec<Vec<Part>> {
        let Some((&first, rest)) = symbols.split_first() else {
            return if start == end { vec![Vec::new()] } else { Vec::new() };
        };
        let firsts = (start..=end)
            .map(|middle| (first, start, middle))
            .filter(|part| self.ways.contains_key(part));
        firsts
            .flat_map(|part| {
                self.splits(rest, part.2, end)
                    .into_iter()
                    .map(move |rest| [vec![part], rest].concat())
            })
            .collect()
    }

    pub fn derives(&self, rule: usize, lhs: usize, start: usize, end: usize) -> bool {
        self.ways
            .get(&(Sym::Rule(lhs), start, end))
            .is_some_and(|ways| ways.iter().any(|way| way.0 == rule))
    }

    /// The number of trees, or `None` if it is infinite.
    pub fn count(&self) -> Option<u128> {
        if self.ways.contains_key(&self.root) {
            self.count_of(self.root, &mut HashMap::new())
        } else {
            Some(0)
        }
    }

    fn count_of(&self, part: Part, counts: &mut HashMap<Part, Option<u128>>) -> Option<u128> {
        if let Some(&known) = counts.get(&part) {
            return known;
        }
        counts.insert(part, None);
        let mut sum = u128::from(matches!(part.0, Sym::Token(_)));
        for (_, children) in &self.ways[&part] {
            sum += children
                .iter()
                .map(|&child| self.count_of(child, counts))
                .product::<Option<u128>>()?;
        }
        counts.insert(part, Some(sum));
        Some(sum)
    }

    /// Every tree of at most this height, or `None` if some part has over `most`.
    pub fn trees(&self, height: usize, most: usize) -> Option<Vec<Rc<Tree>>> {
        self.trees_of(self.root, height, most, &mut HashMap::new())
    }

    fn trees_of(
        &self,
        part: Part,
        height: usize,
        most: usize,
        known: &mut HashMap<(Part, usize), Vec<Rc<Tree>>>,
    ) -> Option<Vec<Rc<Tree>>> {
        let node = |rule, children| Rc::new(Tree { rule, start: part.1, end: part.2, children });
        if matches!(part.0, Sym::Token(_)) {
            return Some(vec![node(None, Vec::new())]);
        }
        if let Some(trees) = known.get(&(part, height)) {
            return Some(trees.clone());
        }
        let mut trees = Vec::new();
        for (rule, parts) in self.ways.get(&part).into_iter().flatten().filter(|_| height > 0) {
            let mut rows = vec![Vec::new()];
            for &child in parts {
                let choices = self.trees_of(child, height - 1, most, known)?;
                if trees.len() + rows.len() * choices.len() > most {
                    return None;
                }
                rows = rows
                    .iter()
                    .flat_map(|row| {
                        choices
                            .iter()
                            .map(move |choice| [row, std::slice::from_ref(choice)].concat())
                    })
                    .collect();
            }
            trees.extend(rows.into_iter().map(|row| node(Some(*rule), row)));
        }
        known.insert((part, height), trees.clone());
        Some(trees)
    }
}
