//! Ids, parents, siblings and the node at an offset.

use std::collections::HashSet;

use billhook::filter::Exclude;
use billhook::{Grammar, Node, Parser, Step, Tree};

use crate::support::random::Rules;
use crate::support::{Rng, on_a_small_stack, seeds};
use crate::{CALC, nodes_of, parser};

/// All that a node says of itself.
fn facts<'a>(node: Node<'a>) -> impl PartialEq + std::fmt::Debug + use<'a> {
    (node, node.span(), node.field(), node.label())
}

/// Checks every way of getting to a node against `walk()`.
pub fn check_against_walk(grammar: &Grammar, tree: &Tree) {
    let mut open: Vec<(Node, Vec<Node>)> = Vec::new();
    for step in tree.root().walk() {
        if let Step::Enter(node) | Step::Token(node) = step {
            assert_eq!(node.parent().map(facts), open.last().map(|parent| facts(parent.0)));
            assert_eq!(tree.node(node.id()).map(facts), Some(facts(node)));
            assert_eq!(node.field_id(), node.field().map(|name| grammar.field_id(name).unwrap()));
            if !node.label().starts_with('%') {
                assert_eq!(Some(node.label_id()), grammar.label_id(node.label()));
            }
            if let Some((parent, siblings)) = open.last_mut() {
                let (outer, inner) = (parent.span(), node.span());
                assert!(
                    outer.start <= inner.start && inner.end <= outer.end,
                    "{parent:?} {node:?}"
                );
                siblings.push(node);
            }
            open.push((node, Vec::new()));
        }
        if let Step::Leave(_) | Step::Token(_) = step {
            let (node, children) = open.pop().unwrap();
            assert_eq!(node.children().len(), children.len());
            assert!(node.children().map(facts).eq(children.iter().copied().map(facts)), "{node}");
            for (number, child) in children.iter().enumerate() {
                assert_eq!(child.next_sibling(), children.get(number + 1).copied());
                assert_eq!(child.previous_sibling(), children[..number].last().copied());
            }
        }
    }
    let nodes = nodes_of(tree);
    assert_eq!(nodes.iter().map(Node::id).collect::<HashSet<_>>().len(), nodes.len());
    for offset in (0..=tree.text().len()).chain([usize::MAX]) {
        let lowest = nodes.iter().rfind(|node| node.span().contains(&offset));
        assert_eq!(tree.node_at(offset), lowest.copied(), "{offset} in {tree}");
    }
}

/// A random grammar in which some rules are hidden, and some symbols are lists or have fields.
fn decorated(rules: &Rules, rng: &mut Rng) -> String {
    let mut text = String::new();
    let hidden = format!("n{}", 1 + rng.below(2));
    for line in rules.text().lines() {
        let Some((lhs, rest)) = line.split_once(" : ") else {
            text += line;
            continue;
        };
        let (symbols, label) = rest.split_once(" -> ").unwrap();
        text += &format!("\n{lhs} :");
        for symbol in symbols.split(' ') {
            text += &match rng.below(8) {
                _ if symbol == "%empty" => format!(" {symbol}"),
                0 => format!(" {symbol}+"),
                1 => format!(" x={symbol}*"),
                2 => format!(" y={symbol}"),
                3 => format!(" {{{symbol} \"c\"}}+"),
                _ => format!(" {symbol}"),
            };
        }
        text += &if lhs == hidden { " ;".to_owned() } else { format!(" -> {label}") };
    }
    text.replace(&hidden, "_hidden")
}

#[test]
fn every_way_to_a_node_agrees_with_the_walk_on_random_trees() {
    let (mut plain, mut from_forests, mut recovered) = (0, 0, 0);
    for seed in seeds(300) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let source = if rng.one_in(4) { rules.text() } else { decorated(&rules, rng) };
        let Ok(grammar) = Grammar::new(&source) else { continue };
        let parser = Parser::new(&grammar).unwrap();
        for _ in 0..3 {
            let letters = rules.input(rng, 8);
            let text: String =
                letters.chars().map(|letter| format!("{}{letter}", rng.pick(&["", " "]))).collect();
            match parser.forest(&text) {
                Ok(forest) if forest.is_ambiguous() => {
                    let trees = forest.trees().take(5);
                    trees.for_each(|tree| check_against_walk(&grammar, &tree.unwrap()));
                    from_forests += 1;
                }
                Ok(_) => {
                    check_against_walk(&grammar, &parser.parse(&text).unwrap());
                    plain += 1;
                }
                Err(_) => {
                    check_against_walk(&grammar, parser.run(&text).recover().unwrap().tree());
                    recovered += 1;
                }
            }
        }
    }
    assert!(
        plain > 100 && from_forests > 100 && recovered > 20,
        "{plain} {from_forests} {recovered}"
    );
}

#[test]
fn lists_of_large_and_small_items_give_their_children_in_order() {
    let grammar = Grammar::new(include_str!("../../examples/json.bh")).unwrap();
    fn value(rng: &mut Rng, depth: usize) -> String {
        if depth == 0 || rng.one_in(3) {
            return (*rng.pick(&["1", "[]", "{}", r#"{"a": [null]}"#])).to_owned();
        }
        let items: Vec<_> = (0..rng.below(9)).map(|_| value(rng, depth - 1)).collect();
        format!("[{}]", items.join(", "))
    }
    let parser = Parser::new(&grammar).unwrap();
    for seed in seeds(30) {
        check_against_walk(&grammar, &parser.parse(&value(&mut Rng(seed), 3)).unwrap());
    }
}

#[test]
fn hidden_rules_may_lie_within_each_other_to_any_depth() {
    let source = r#"s : x=_e* "." ; _e : "(" _e* y=t ")" | "a" ; t : "t"? ;"#;
    let grammar = Grammar::new(source).unwrap();
    let text = format!("{}{}a.", "(a".repeat(9), "(t)a)".repeat(9));
    check_against_walk(&grammar, &Parser::new(&grammar).unwrap().parse(&text).unwrap());
}

#[test]
fn an_id_outlives_the_borrow_and_the_text() {
    let text = String::from("1 + (2 * 34)");
    let tree = parser(CALC).parse(&text).unwrap();
    let id = tree.node_at(10).unwrap().id();
    let tree = tree.into_owned();
    drop(text);
    assert_eq!(tree.node(id).unwrap().text(), "34");
    assert_eq!(parser(CALC).parse("1").unwrap().node(id), None);
}

#[test]
fn parents_take_any_depth() {
    let text = format!("{}7{}", "(".repeat(100_000), ")".repeat(100_000));
    let tree = parser(CALC).parse(&text).unwrap().into_owned();
    on_a_small_stack(128, move || {
        assert_eq!(std::iter::successors(tree.node_at(100_000), Node::parent).count(), 100_002);
    });
}

#[test]
fn a_filter_compares_ids() {
    let grammar = Grammar::new(r#"e : e "-" right=e -> sub | "1" -> one ;"#).unwrap();
    let (sub, right) = (grammar.label_id("sub").unwrap(), grammar.field_id("right").unwrap());
    assert_eq!((grammar.label_id("add"), grammar.field_id("left")), (None, None));
    let leans_right = Exclude::new("left", |reading, (): &mut ()| {
        reading.label_id() == sub && reading.child_by_id(right).unwrap().label_id() == Some(sub)
    });
    let parser = Parser::new(&grammar).unwrap();
    let tree = parser.run("1-1-1-1").filter(leans_right, &mut ()).tree().unwrap();
    assert_eq!(tree.root().child_by_id(right).unwrap().span(), 6..7);
}
