//! What is declared between two nodes, when their operators may have a rule of their own.

use crate::brute::Tree;
use crate::declared::{Binds, Declared};
use crate::support::random::{Rules, Sym};

pub struct Operators<'a> {
    grammar: &'a Rules,
    declared: &'a Declared,
    /// By rule: which of its children is its operator.
    places: Vec<Option<usize>>,
}

impl<'a> Operators<'a> {
    pub fn new(grammar: &'a Rules, declared: &'a Declared) -> Self {
        let mut operators = Operators { grammar, declared, places: Vec::new() };
        let place = |lhs, rhs: &[Sym]| {
            rhs.iter().position(|symbol| {
                matches!(*symbol, Sym::Rule(child) if operators.has_priorities(child) && !operators.at_ends(child).contains(&lhs))
            })
        };
        operators.places = grammar.rules.iter().map(|rule| place(rule.lhs, &rule.rhs)).collect();
        operators
    }

    fn is_nullable(&self, symbol: Sym) -> bool {
        let mut nullable = Vec::new();
        for _ in 0..self.grammar.nonterminals {
            for rule in &self.grammar.rules {
                if rule.rhs.iter().all(|own| nullable.contains(own)) {
                    nullable.push(Sym::Rule(rule.lhs));
                }
            }
        }
        nullable.contains(&symbol)
    }

    /// The nonterminals that can be on the left edge of `outer`, below it, and those on its right edge.
    fn at_ends(&self, outer: usize) -> Vec<usize> {
        let side = |is_left: bool| {
            let mut found = Vec::new();
            for _ in 0..self.grammar.nonterminals {
                for rule in &self.grammar.rules {
                    for (at, symbol) in rule.rhs.iter().enumerate() {
                        let outside = if is_left { &rule.rhs[..at] } else { &rule.rhs[at + 1..] };
                        if let Sym::Rule(inner) = *symbol
                            && (rule.lhs == outer || found.contains(&rule.lhs))
                            && !found.contains(&inner)
                            && outside.iter().all(|&own| self.is_nullable(own))
                        {
                            found.push(inner);
                        }
                    }
                }
            }
            found
        };
        [side(true), side(false)].concat()
    }

    fn rules_of(&self, nonterminal: usize) -> impl Iterator<Item = usize> {
        (0..self.grammar.rules.len())
            .filter(move |&rule| self.grammar.rules[rule].lhs == nonterminal)
    }

    fn is_related(&self, rule: usize) -> bool {
        self.declared.binds.keys().any(|pair| pair.0 == rule)
    }

    /// Whether it is an operator rule, and some operator of it has a priority.
    fn has_priorities(&self, nonterminal: usize) -> bool {
        !self.at_ends(nonterminal).contains(&nonterminal)
            && self.rules_of(nonterminal).all(|rule| !self.declared.rejected.contains(&rule))
            && self
                .rules_of(nonterminal)
                .any(|rule| self.is_related(rule) || self.inner_rule(rule).is_some())
    }

    fn inner_rule(&self, rule: usize) -> Option<usize> {
        match self.grammar.rules[rule].rhs[..] {
            [Sym::Rule(inner)] if self.has_priorities(inner) => Some(inner),
            _ => None,
        }
    }

    /// The innermost production of an operator's node that has a priority.
    fn name_of(&self, operator: &Tree) -> Option<usize> {
        let rule = operator.rule?;
        let inner = self.inner_rule(rule).and_then(|_| self.name_of(&operator.children[0]));
        inner.or(self.is_related(rule).then_some(rule))
    }

    /// What is declared for `first` standing before `second`.
    pub fn binds(&self, first: &Tree, second: &Tree) -> Option<Binds> {
        let operator = |node: &Tree| self.name_of(&node.children[self.places[node.rule?]?]);
        let (q, p) = ((first.rule, operator(first)), (second.rule, operator(second)));
        let mut pairs = vec![(q.0, p.0), (q.0, p.1), (q.1, p.0), (q.1, p.1)];
        if first.rule == second.rule {
            pairs.rotate_right(1);
        }
        pairs.into_iter().find_map(|(one, other)| self.declared.binds.get(&(one?, other?)).copied())
    }

    /// Whether a mark could compare operators of different levels, which are no rivals.
    pub fn are_marked(&self) -> bool {
        let users = self.grammar.rules.iter().zip(&self.places);
        let mut below: Vec<Sym> =
            users.filter_map(|(rule, &place)| Some(rule.rhs[place?])).collect();
        for _ in 0..self.grammar.nonterminals {
            for rule in self.grammar.rules.iter().filter(|rule| rule.rhs.len() == 1) {
                below.extend(below.contains(&Sym::Rule(rule.lhs)).then_some(rule.rhs[0]));
            }
        }
        self.declared
            .marks
            .keys()
            .any(|&rule| below.contains(&Sym::Rule(self.grammar.rules[rule].lhs)))
    }
}
