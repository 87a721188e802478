//! Holds the product to a brute-force parser, on seeded random grammars, in every configuration.

mod brute;
mod chains;
mod declared;
mod items;
mod judge;
mod operators;
#[path = "../support/mod.rs"]
mod support;
mod tails;

use std::rc::Rc;

use billhook::{Engine, ErrorKind, Forest, ForestNode, Grammar, Parser, TableKind};

use brute::{Chart, Tree};
use declared::Declared;
use judge::Judge;
use operators::Operators;
use support::random::{Rule, Rules, Sym, TOKENS};
use support::{Rng, seeds};

const INPUTS: usize = 4;
const MAX_INPUT_LEN: usize = 8;
const MAX_TREES: usize = 150;

/// Each table, pruned and post-hoc, with the fast path on and off.
fn parsers(source: &str) -> Vec<(String, Parser)> {
    let grammar = Grammar::new(source).unwrap_or_else(|error| panic!("{source}\n{error:?}"));
    let mut parsers = Vec::new();
    for table in [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Ielr, TableKind::Lr1]
    {
        for (post_hoc, fast_path) in [(false, true), (true, true), (false, false), (true, false)] {
            if fast_path || table == TableKind::Lalr {
                let builder = Parser::builder(&grammar)
                    .table(table)
                    .post_hoc(post_hoc)
                    .fast_path(fast_path)
                    .vector(fast_path);
                parsers.push((
                    format!("{table:?}, post-hoc {post_hoc}, fast path {fast_path}"),
                    builder.build().unwrap(),
                ));
            }
        }
    }
    parsers
}

fn listed(forest: &Forest, most: usize) -> Vec<String> {
    let mut trees: Vec<_> =
        forest.trees().take(most).map(|tree| tree.unwrap().to_string()).collect();
    trees.sort();
    trees
}

/// Holds every configuration to the trees that are wanted of each input.
fn agree(source: &str, cases: &[(String, Vec<String>)]) {
    for (name, parser) in parsers(source) {
        for (input, wanted) in cases {
            let found =
                parser.forest(input).map_or(Vec::new(), |forest| listed(&forest, usize::MAX));
            let mut wanted = wanted.clone();
            wanted.sort();
            assert_eq!(found, wanted, "{name}, on {input:?}:\n{source}");
        }
    }
}

fn holds(node: ForestNode, tree: &Tree) -> bool {
    let Some(rule) = tree.rule else {
        return node.is_token() && node.span() == (tree.start..tree.end);
    };
    node.span() == (tree.start..tree.end)
        && node.readings().any(|reading| {
            reading.label() == format!("p{rule}")
                && reading
                    .children()
                    .iter()
                    .zip(&tree.children)
                    .all(|(node, tree)| holds(*node, tree))
        })
}

/// How many inputs of each sort were tried, so that a test cannot pass by trying none.
#[derive(Debug, Default)]
struct Tally {
    rejected: usize,
    ambiguous: usize,
    narrowed: usize,
    endless: usize,
}

type Declare = fn(&Rules, &mut Rng) -> Declared;

fn compare(seed: u64, make: fn(&mut Rng) -> Rules, declare: Declare, tally: &mut Tally) {
    let mut rng = Rng(seed);
    let grammar = make(&mut rng);
    let mut declared = declare(&grammar, &mut rng);
    let source = grammar.text() + &declared.lines.join("\n");
    let mut parsers = parsers(&source);
    rng.shuffle(&mut declared.lines);
    let shuffled = Grammar::new(&(declared.lines.join("\n") + "\n" + &grammar.text())).unwrap();
    parsers.push(("shuffled".to_owned(), Parser::new(&shuffled).unwrap()));
    let resolved = Parser::builder(&shuffled).engine(Engine::Lr).build().unwrap();
    let operators = &Operators::new(&grammar, &declared);
    for _ in 0..INPUTS {
        let input = &grammar.input(&mut rng, MAX_INPUT_LEN);
        let chart = Chart::new(&grammar, input);
        let judge =
            Judge { grammar: &grammar, declared: &declared, operators, chart: &chart, input };
        let count = chart.count();
        // Of endlessly many trees, the lowest ones stand for all.
        let all = match count {
            Some(_) => chart.trees(usize::MAX, MAX_TREES),
            None => (1..8).map_while(|height| chart.trees(height, MAX_TREES)).last(),
        };
        let survivors: Vec<Rc<Tree>> =
            all.iter().flatten().filter(|tree| !judge.excludes(tree)).cloned().collect();
        let mut wanted: Vec<_> = judge
            .preferred(&judge.heaviest(&survivors))
            .iter()
            .map(|tree| tree.sexp(input))
            .collect();
        wanted.sort();
        tally.rejected += usize::from(count == Some(0));
        tally.endless += usize::from(count.is_none());
        tally.ambiguous += usize::from(count > Some(1));
        tally.narrowed +=
            usize::from(count.and(all.as_ref()).is_some_and(|all| wanted.len() < all.len()));
        if let (Ok(tree), Some(all)) = (resolved.parse(input), count.and(all.as_ref())) {
            assert!(
                all.iter().any(|known| known.sexp(input) == tree.to_string()),
                "{source}\n{input:?}: lr made up {tree}"
            );
        }
        let mut first_answer = None;
        for (name, parser) in &parsers {
            let place = format!("seed {seed}, {name}, on {input:?}:\n{source}\n");
            let outcome = parser.forest(input);
            let found =
                outcome.as_ref().map_or("0".to_owned(), |forest| forest.count().to_string());
            assert_eq!(&found, first_answer.get_or_insert(found.clone()), "{place}");
            if declared.lines.is_empty() {
                assert_eq!(
                    found,
                    count.map_or("infinite".to_owned(), |count| count.to_string()),
                    "{place}"
                );
            }
            let forest = match outcome {
                Ok(forest) => forest,
                Err(error) => {
                    let kind =
                        if count == Some(0) { ErrorKind::Syntax } else { ErrorKind::Filtered };
                    assert_eq!((error.kind(), survivors.len()), (kind, 0), "{place}{error:?}");
                    continue;
                }
            };
            let has_preferences = !(declared.marks.is_empty() && declared.longest.is_empty());
            if count.is_some() && all.is_some() && (!wanted.is_empty() || survivors.is_empty()) {
                let trees = listed(&forest, MAX_TREES + 1);
                if operators.are_marked() {
                    assert!(wanted.iter().all(|tree| trees.contains(tree)), "{place}");
                    assert!(
                        trees
                            .iter()
                            .all(|tree| survivors.iter().any(|own| own.sexp(input) == *tree)),
                        "{place}"
                    );
                    continue;
                }
                assert_eq!(trees, wanted, "{place}");
                assert_eq!(found, wanted.len().to_string(), "{place}");
            } else if !declared.weights.is_empty() {
                // Where weights leave few of endlessly many trees, no low tree is heavier or missing.
                if !has_preferences && found.parse().is_ok_and(|count: usize| count <= MAX_TREES) {
                    let trees = listed(&forest, MAX_TREES);
                    let most = weight_of(&trees[0], &declared);
                    assert!(trees.iter().all(|tree| weight_of(tree, &declared) == most), "{place}");
                    for tree in survivors.iter().filter(|tree| judge.weight(tree) >= most) {
                        assert!(trees.contains(&tree.sexp(input)), "{place}{}", tree.sexp(input));
                    }
                }
            } else if !has_preferences {
                for tree in all.iter().flatten() {
                    assert_eq!(
                        holds(forest.root().unwrap(), tree),
                        survivors.contains(tree),
                        "{place}{}",
                        tree.sexp(input)
                    );
                }
            }
        }
    }
}

fn weight_of(sexp: &str, declared: &Declared) -> i64 {
    let rules = sexp.split([' ', ')']).filter_map(|word| word.strip_prefix("(p")?.parse().ok());
    rules.filter_map(|rule: usize| declared.weights.get(&rule)).sum()
}

/// Operands `n0`, and operators `n1` and `n2` of none to two tokens. `n1` may be made of `n2`.
fn with_operator_rules(rng: &mut Rng) -> Rules {
    let (e, token) = (Sym::Rule(0), |rng: &mut Rng| Sym::Token(*rng.pick(&TOKENS)));
    let mut rules = vec![Rule { lhs: 0, rhs: vec![Sym::Token('x')] }];
    for _ in 0..1 + rng.below(3) {
        let operator = if rng.one_in(5) { token(rng) } else { Sym::Rule(1 + rng.below(4) / 3) };
        let rhs = match rng.below(7) {
            0..3 => vec![e, operator, e],
            3 | 4 => vec![operator, e],
            5 => vec![e, operator],
            _ => vec![e, operator, e, token(rng), e],
        };
        rules.push(Rule { lhs: 0, rhs });
    }
    for lhs in [1, 1, 1, 2, 2] {
        let rhs = match rng.below(12) {
            0 => Vec::new(),
            1 => vec![token(rng), token(rng)],
            2 | 3 if lhs == 1 => vec![Sym::Rule(2)],
            _ => vec![token(rng)],
        };
        rules.push(Rule { lhs, rhs });
    }
    Rules { nonterminals: 3, rules }
}

fn run(grammars: u64, salt: u64, declare: Declare) -> Tally {
    let mut tally = Tally::default();
    seeds(grammars).for_each(|seed| compare(seed * 4 + salt, Rules::random, declare, &mut tally));
    println!("{tally:?}");
    assert!(tally.rejected > 100 && tally.ambiguous > 100 && tally.endless > 100, "{tally:?}");
    tally
}

#[test]
fn counts_and_trees_agree_without_declarations() {
    assert_eq!(run(1000, 0, |_, _| Declared::default()).narrowed, 0);
}

#[test]
fn priorities_leave_the_same_trees() {
    assert!(run(1500, 1, Declared::priorities).narrowed > 200);
}

#[test]
fn mixes_of_all_declarations_leave_the_same_trees() {
    assert!(run(1500, 2, Declared::mix).narrowed > 200);
}

#[test]
fn marks_leave_the_same_trees() {
    assert!(run(1000, 3, Declared::marks).narrowed > 100);
}

#[test]
fn weights_leave_the_same_trees() {
    assert!(run(1000, 1 << 32, Declared::weights).narrowed > 200);
}

#[test]
fn priorities_of_operator_rules_leave_the_same_trees() {
    let mut tally = Tally::default();
    for seed in seeds(500) {
        let declare =
            [Declared::priorities, Declared::priorities, Declared::mix, Declared::weights];
        compare(seed, with_operator_rules, declare[seed as usize % 4], &mut tally);
    }
    println!("{tally:?}");
    assert!(tally.narrowed > 250, "{tally:?}");
}
