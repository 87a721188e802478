//! `%prefer`, `%avoid` and `%longest` on the items of a list, judged on pairs of whole trees.

use std::rc::Rc;

use crate::brute::{Chart, Tree};
use crate::declared::Declared;
use crate::judge::Judge;
use crate::operators::Operators;
use crate::support::random::{Rule, Rules, Sym};
use crate::support::{Rng, seeds};
use crate::{MAX_TREES, agree};

/// The rules of the list `n1`, whose items are `n2` and `n3`.
const LIST: std::ops::Range<usize> = 1..5;

fn grammar(rng: &mut Rng) -> (Rules, String) {
    let has_separator = rng.one_in(4);
    let separator = Vec::from_iter(has_separator.then_some(Sym::Token('a')));
    let mut rules = vec![Rule { lhs: 0, rhs: vec![Sym::Rule(1), Sym::Token('c')] }];
    for item in [2, 3].map(Sym::Rule) {
        let longer = [&[Sym::Rule(1)], &separator[..], &[item]].concat();
        rules.extend([vec![item], longer].map(|rhs| Rule { lhs: 1, rhs }));
    }
    for lhs in [2, 3, 2, 3, 2].into_iter().take(3 + rng.below(3)) {
        let mut rhs: Vec<_> =
            (0..1 + rng.below(5) / 2).map(|_| Sym::Token(*rng.pick(&['a', 'a', 'b']))).collect();
        rhs.extend((rules.len() > LIST.end + 1 && rng.one_in(3)).then_some(Sym::Rule(lhs)));
        rules.push(Rule { lhs, rhs });
    }
    let grammar = Rules { nonterminals: 4, rules };
    let list = if has_separator { r#"{(n2 | n3) "a"}+"# } else { "(n2 | n3)+" };
    let text = grammar.text();
    let items = text.lines().filter(|line| line.starts_with("n2") || line.starts_with("n3"));
    let text = format!("n0 : {list} \"c\" -> p0 ;\n{}\n", items.collect::<Vec<_>>().join("\n"));
    (grammar, text)
}

fn declare(grammar: &Rules, rng: &mut Rng) -> Declared {
    let mut declared = Declared::default();
    let (has_marks, longest) = (!rng.one_in(3), [rng.one_in(2), rng.one_in(4)]);
    for rule in LIST.end..grammar.rules.len() {
        if let Some(&(word, mark)) =
            [("prefer", 1), ("avoid", -1)].get(rng.below(4)).filter(|_| has_marks)
        {
            declared.marks.insert(rule, mark);
            declared.lines.push(format!("%{word} p{rule} ;"));
        }
        if longest[grammar.rules[rule].lhs - 2] {
            declared.longest.push(rule);
            declared.lines.push(format!("%longest p{rule} ;"));
        }
    }
    declared
}

/// The items of two trees from the first that differs.
fn differing<'t>(one: &'t Tree, other: &'t Tree) -> [Vec<&'t Tree>; 2] {
    let [one, other] = [one, other].map(|tree| {
        let children = tree.flat_children(&|rule| LIST.contains(&rule));
        children.into_iter().filter(|child| child.rule.is_some()).collect::<Vec<_>>()
    });
    let same = one.iter().zip(&other).take_while(|(a, b)| a == b).count();
    [one[same..].to_vec(), other[same..].to_vec()]
}

fn without_losers(trees: &[Rc<Tree>], loses: impl Fn([Vec<&Tree>; 2]) -> bool) -> Vec<Rc<Tree>> {
    let stays = |tree: &&Rc<Tree>| {
        !trees.iter().any(|rival| rival != *tree && loses(differing(tree, rival)))
    };
    trees.iter().filter(stays).cloned().collect()
}

#[test]
fn preferences_reach_every_item() {
    let mut narrowed = [0, 0];
    for seed in seeds(500) {
        let mut rng = Rng(seed);
        let (grammar, text) = grammar(&mut rng);
        let declared = &declare(&grammar, &mut rng);
        let operators = &Operators::new(&grammar, declared);
        let mut cases = Vec::new();
        for _ in 0..4 {
            let input = &grammar.input(&mut rng, 9);
            let chart = &Chart::new(&grammar, input);
            let Some(all) = chart.trees(usize::MAX, MAX_TREES) else { continue };
            let judge = Judge { grammar: &grammar, declared, operators, chart, input };
            let by_nodes = judge.preferred(&all);
            let by_marks = without_losers(&by_nodes, |[mut own, mut rival]| {
                while own.last() == rival.last() {
                    own.pop();
                    rival.pop();
                }
                let rank = |run: &[&Tree]| if let [item] = run { judge.rank(item) } else { 0 };
                rank(&own) < rank(&rival)
            });
            let by_length = without_losers(&by_marks, |[own, rival]| {
                let is_named = |item: &Tree| declared.longest.contains(&item.rule.unwrap());
                is_named(own[0]) && is_named(rival[0]) && own[0].end < rival[0].end
            });
            narrowed[0] += usize::from(by_marks.len() < by_nodes.len());
            narrowed[1] += usize::from(by_length.len() < by_marks.len());
            let sexp = |tree: &Rc<Tree>| tree.flat_sexp(input, &|rule| LIST.contains(&rule));
            cases.push((input.clone(), by_length.iter().map(sexp).collect()));
        }
        agree(&(text + &declared.lines.join("\n")), &cases);
    }
    println!("{narrowed:?} narrowed");
    assert!(narrowed.iter().all(|&count| count > 25), "{narrowed:?}");
}
