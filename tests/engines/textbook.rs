//! LL(1) and Class 2 as they are defined, sharing no code with the product, and Pijls's theorem.

use std::collections::BTreeSet;
use std::sync::Arc;

use billhook::{Limits, TableKind};
use billhook_glr::predictive::classes;
use billhook_glr::table::Table;
use billhook_grammar::bh;

use crate::support::random::{Rule, Rules, Sym};
use crate::support::{Rng, seeds};

const END: Sym = Sym::Token('$');

/// Most productions start with a token or are empty, so that many of these are predictive.
pub fn nearly_predictive(rng: &mut Rng) -> Rules {
    let nonterminals = 1 + rng.below(4);
    let mut rules = Vec::new();
    for lhs in 0..nonterminals {
        let mut letters = crate::support::random::TOKENS;
        rng.shuffle(&mut letters);
        if rng.one_in(2) {
            rules.push(Rule { lhs, rhs: Vec::new() });
        }
        for letter in letters.into_iter().take(1 + rng.below(2)) {
            let mut rhs = if rng.one_in(5) { Vec::new() } else { vec![Sym::Token(letter)] };
            for _ in 0..rng.below(4) {
                let rule = Sym::Rule(rng.below(nonterminals));
                rhs.push(if rng.one_in(4) { Sym::Token(*rng.pick(&letters)) } else { rule });
            }
            rules.push(Rule { lhs, rhs });
        }
    }
    Rules { nonterminals, rules }
}

/// Adds to a set until `step` finds nothing new.
fn closure<T: Ord>(step: impl Fn(&BTreeSet<T>) -> Vec<T>) -> BTreeSet<T> {
    let mut set = BTreeSet::new();
    loop {
        let size = set.len();
        set.extend(step(&set));
        if set.len() == size {
            return set;
        }
    }
}

/// The useful rules of a grammar, and the textbook's relations on them.
struct Textbook {
    rules: Vec<Rule>,
    nullable: BTreeSet<Sym>,
    /// The nonterminal derives a string that begins with the symbol, in one or more steps.
    begins: BTreeSet<(usize, Sym)>,
    /// The paper's F: the symbol can come next after the nonterminal in a left sentential form.
    next: BTreeSet<(usize, Sym)>,
}

impl Textbook {
    fn new(grammar: &Rules) -> Textbook {
        let derives = |rules: &[Rule], with_tokens: bool| {
            closure(|known| {
                let holds =
                    |s: &Sym| known.contains(s) || with_tokens && matches!(s, Sym::Token(_));
                rules.iter().filter(|r| r.rhs.iter().all(holds)).map(|r| Sym::Rule(r.lhs)).collect()
            })
        };
        let mut rules = grammar.rules.clone();
        let productive = derives(&rules, true);
        rules
            .retain(|r| r.rhs.iter().all(|s| matches!(s, Sym::Token(_)) || productive.contains(s)));
        let reached = closure(|known| {
            let used = rules.iter().filter(|rule| known.contains(&Sym::Rule(rule.lhs)));
            used.flat_map(|rule| rule.rhs.clone()).chain([Sym::Rule(0)]).collect()
        });
        rules.retain(|rule| reached.contains(&Sym::Rule(rule.lhs)));
        let nullable = derives(&rules, false);
        let mut book = Textbook { rules, nullable, begins: BTreeSet::new(), next: BTreeSet::new() };
        book.begins = closure(|known| {
            let mut found = Vec::new();
            for rule in &book.rules {
                for &symbol in book.leading(&rule.rhs) {
                    found.extend(related(known, symbol).chain([symbol]).map(|s| (rule.lhs, s)));
                }
            }
            found
        });
        book.next = closure(|known| {
            let mut found = vec![(0, END)];
            for rule in &book.rules {
                for (at, symbol) in rule.rhs.iter().enumerate() {
                    let (&Sym::Rule(child), rest) = (symbol, &rule.rhs[at + 1..]) else { continue };
                    let outer = related(known, Sym::Rule(rule.lhs)).filter(|_| book.vanishes(rest));
                    found.extend(
                        book.leading(rest).iter().copied().chain(outer).map(|s| (child, s)),
                    );
                }
            }
            found
        });
        book
    }

    fn vanishes(&self, symbols: &[Sym]) -> bool {
        symbols.iter().all(|symbol| self.nullable.contains(symbol))
    }

    fn leading<'s>(&self, symbols: &'s [Sym]) -> &'s [Sym] {
        let vanishing = symbols.iter().take_while(|symbol| self.nullable.contains(symbol)).count();
        &symbols[..symbols.len().min(vanishing + 1)]
    }

    fn first(&self, symbols: &[Sym]) -> BTreeSet<Sym> {
        let all = self.leading(symbols).iter().flat_map(|&s| related(&self.begins, s).chain([s]));
        all.filter(|symbol| matches!(symbol, Sym::Token(_))).collect()
    }

    /// LL(1), or with `lets_itself_follow` Class 2.
    fn is_predictive(&self, lets_itself_follow: bool) -> bool {
        let can_be_told_apart = |taking: &Rule, other: &Rule| {
            let (own, first) = (Sym::Rule(taking.lhs), self.first(&taking.rhs));
            let mut rivals = related(&self.next, own).filter(|&x| x != own || !lets_itself_follow);
            first.is_disjoint(&self.first(&other.rhs))
                && (!self.vanishes(&other.rhs)
                    || !self.vanishes(&taking.rhs)
                        && rivals.all(|rival| first.is_disjoint(&self.first(&[rival]))))
        };
        self.rules.iter().all(|a| {
            let mut others = self.rules.iter().filter(|&b| b.lhs == a.lhs && !std::ptr::eq(a, b));
            others.all(|b| can_be_told_apart(a, b))
        })
    }

    fn has_a_rule_that_is_only_empty(&self) -> bool {
        self.rules.iter().any(|rule| self.first(&[Sym::Rule(rule.lhs)]).is_empty())
    }
}

fn related(relation: &BTreeSet<(usize, Sym)>, to: Sym) -> impl Iterator<Item = Sym> {
    relation.iter().filter(move |pair| Sym::Rule(pair.0) == to).map(|pair| pair.1)
}

fn grammars(count: u64) -> impl Iterator<Item = (Textbook, billhook_grammar::Grammar)> {
    seeds(count).filter_map(|seed| {
        let random = if seed % 3 == 0 { Rules::random } else { nearly_predictive };
        let rules = random(&mut Rng(seed));
        let grammar = bh::read(&rules.text(), &Limits::default()).ok()?;
        Some((Textbook::new(&rules), grammar))
    })
}

#[test]
fn the_classes_are_those_of_the_definitions() {
    let mut tally = [0; 3];
    for (book, grammar) in grammars(4000) {
        let found = classes(&grammar, grammar.start);
        let wanted = (book.is_predictive(false), book.is_predictive(true));
        assert_eq!((found.ll1.is_ok(), found.class2.is_ok()), wanted, "{}", grammar.source);
        tally[usize::from(wanted.0) + usize::from(wanted.1)] += 1;
    }
    println!("neither, only Class 2, LL(1): {tally:?}");
    assert!(tally.iter().all(|&count| count >= 100), "{tally:?}");
}

/// Theorem 3 of "Unifying LL and LR parsing".
#[test]
fn ll1_is_lalr1_with_one_kernel_item_in_each_state() {
    let mut tally = [[0; 2]; 2];
    for (_, grammar) in grammars(4000).filter(|(book, _)| !book.has_a_rule_that_is_only_empty()) {
        let grammar = Arc::new(grammar);
        let table = Table::new(grammar.clone(), grammar.start, TableKind::Lalr, &Limits::default());
        let table = table.unwrap();
        let automaton = table.automaton();
        let is_lalr = automaton.states().all(|state| table.conflicts(state).is_empty());
        let has_one_item = automaton.states().all(|state| automaton.kernel(state).len() == 1);
        let is_ll1 = classes(&grammar, grammar.start).ll1.is_ok();
        assert_eq!(is_ll1, is_lalr && has_one_item, "{}", grammar.source);
        tally[usize::from(is_lalr)][usize::from(has_one_item)] += 1;
    }
    println!("by LALR(1), then by one kernel item: {tally:?}");
    assert!(tally.as_flattened().iter().all(|&count| count >= 100), "{tally:?}");
}
