//! One alternative that ends in a row of options and lists, under `right(…)` and under `%longest`.

use std::rc::Rc;

use crate::brute::{Chart, Tree};
use crate::judge::{Side, edge};
use crate::support::random::{Rule, Rules, Sym};
use crate::support::{Rng, seeds};
use crate::{MAX_TREES, agree};

const E: Sym = Sym::Rule(0);
/// The token that each part begins with.
const KEYWORDS: [char; 3] = ['b', 'c', 'd'];

struct Tails {
    /// The expansions of the alternative `p0`, the two other rules of `n0`, and the lists.
    grammar: Rules,
    expansions: usize,
    /// For each part, whether it is a list.
    repeats: Vec<bool>,
    text: String,
}

fn tails(rng: &mut Rng) -> Tails {
    let (mut all, mut text) = (vec![vec![Sym::Token('a'), E]], r#""a" n0"#.to_owned());
    if rng.one_in(4) {
        all.push(vec![Sym::Token('p'), Sym::Token('a'), E]);
        text.insert_str(0, r#""p"? "#);
    }
    let (mut lists, mut repeats, mut nonterminals) = (Vec::new(), Vec::new(), 1);
    for &keyword in &KEYWORDS[..1 + rng.below(3)] {
        let is_list = rng.one_in(2);
        let has_operand = is_list || !rng.one_in(3);
        let item: Vec<_> =
            [Sym::Token(keyword)].into_iter().chain(has_operand.then_some(E)).collect();
        let (operand, mark) =
            (if has_operand { " n0" } else { "" }, if is_list { '*' } else { '?' });
        text += &format!(r#" ("{keyword}"{operand}){mark}"#);
        repeats.push(is_list);
        if is_list {
            let (plus, star) = (nonterminals, nonterminals + 1);
            let longer = [&[Sym::Rule(plus)], &item[..]].concat();
            lists.extend([item, longer].map(|rhs| Rule { lhs: plus, rhs }));
            lists.extend([vec![], vec![Sym::Rule(plus)]].map(|rhs| Rule { lhs: star, rhs }));
            all.iter_mut().for_each(|rhs| rhs.push(Sym::Rule(star)));
            nonterminals += 2;
        } else {
            all = all.iter().flat_map(|rhs| [rhs.clone(), [&rhs[..], &item].concat()]).collect();
        }
    }
    let expansions = all.len();
    all.extend([vec![Sym::Token('w'), E], vec![Sym::Token('x')]]);
    let rules = all.into_iter().map(|rhs| Rule { lhs: 0, rhs }).chain(lists).collect();
    let text =
        format!(r#"n0 : {text} -> p0 | "w" n0 -> p{expansions} | "x" -> p{} ;"#, expansions + 1);
    Tails { grammar: Rules { nonterminals, rules }, expansions, repeats, text }
}

impl Tails {
    fn is_hidden(&self, rule: usize) -> bool {
        rule >= self.expansions + 2
    }

    fn of_alternative<'t>(&self, mut nodes: Vec<&'t Tree>) -> Vec<&'t Tree> {
        nodes.retain(|node| node.rule.is_some_and(|rule| rule < self.expansions));
        nodes
    }

    /// The number of each part of a node, with the child before it.
    fn parts<'t>(&self, node: &'t Tree, input: &str) -> Vec<(usize, &'t Tree)> {
        let children = node.flat_children(&|rule| self.is_hidden(rule));
        let part = |pair: &[&'t Tree]| {
            let number = KEYWORDS.iter().position(|&own| input[pair[1].start..].starts_with(own));
            Some((number?, pair[0]))
        };
        children.windows(2).filter_map(part).collect()
    }

    /// Whether a node has a part that a nearer one could take.
    fn passes_over_nearer(&self, tree: &Tree, input: &str) -> bool {
        let nodes = self.of_alternative(tree.nodes()).into_iter();
        nodes.flat_map(|node| self.parts(node, input)).any(|(part, before)| {
            self.of_alternative(edge(Side::Right, before)).into_iter().any(|inner| {
                let last = self.parts(inner, input).last().map(|own| own.0);
                last < Some(part) || last == Some(part) && self.repeats[part]
            })
        })
    }

    /// Whether a node has a rival over its span whose children end later.
    fn is_shorter(&self, tree: &Tree, all: &[Rc<Tree>]) -> bool {
        let ends = |node: &Tree| -> Vec<_> {
            (0..10).map(|at| node.children.get(at).map_or(node.end, |child| child.end)).collect()
        };
        let rivals = self.of_alternative(all.iter().flat_map(|tree| tree.nodes()).collect());
        self.of_alternative(tree.nodes()).into_iter().any(|own| {
            let mut rivals = rivals.iter().filter(|it| (it.start, it.end) == (own.start, own.end));
            rivals.any(|rival| ends(own) < ends(rival))
        })
    }

    fn sexp(&self, tree: &Tree, input: &str) -> String {
        let sexp = tree.flat_sexp(input, &|rule| self.is_hidden(rule));
        (1..self.expansions).fold(sexp, |sexp, rule| sexp.replace(&format!("(p{rule} "), "(p0 "))
    }
}

#[test]
fn a_row_of_optional_parts_goes_to_the_nearest() {
    let mut ambiguous = 0;
    for seed in seeds(60) {
        let mut rng = Rng(seed);
        let tails = tails(&mut rng);
        let (mut nearest, mut longest) = (Vec::new(), Vec::new());
        for _ in 0..8 {
            let input = tails.grammar.input(&mut rng, 10);
            let Some(all) = Chart::new(&tails.grammar, &input).trees(usize::MAX, MAX_TREES) else {
                continue;
            };
            let without = |loses: &dyn Fn(&Tree) -> bool| {
                let kept = all.iter().filter(|tree| !loses(tree));
                (input.clone(), kept.map(|tree| tails.sexp(tree, &input)).collect::<Vec<_>>())
            };
            let case = without(&|tree| tails.passes_over_nearer(tree, &input));
            assert_eq!(case.1.len(), all.len().min(1), "{input}: {}", tails.text);
            nearest.push(case);
            longest.push(without(&|tree| tails.is_shorter(tree, &all)));
            ambiguous += usize::from(all.len() > 1);
        }
        agree(&format!("{}\n%priority right(p0) ;", tails.text), &nearest);
        agree(&format!("{}\n%longest p0 ;", tails.text), &longest);
    }
    println!("{ambiguous} ambiguous");
    assert!(ambiguous > 30, "{ambiguous}");
}

#[test]
fn an_alternative_of_optional_parts_may_have_a_priority() {
    let source = r#"s : s? s? s? -> parts | "a" ; %priority right(parts) ;"#;
    let grammar = billhook::Grammar::new(source).unwrap();
    let count = |post_hoc| {
        let parser = billhook::Parser::builder(&grammar).post_hoc(post_hoc).build().unwrap();
        parser.forest("aa").unwrap().count().to_string()
    };
    assert_eq!(count(false), count(true));
}
