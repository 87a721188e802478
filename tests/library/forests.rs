//! The quick ways through a forest give what the plain ones do.

use std::collections::HashSet;

use billhook::{Forest, ForestNode, Grammar, LabelId, Parser};

use crate::support::random::Rules;
use crate::support::{Rng, seeds};

/// Calls `check` on forests that are plain, packed and mixed.
fn for_random_forests(mut check: impl FnMut(&Forest, &mut Rng)) {
    for seed in seeds(300) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let Ok(grammar) = Grammar::new(&rules.text()) else { continue };
        let parser = Parser::new(&grammar).unwrap();
        for _ in 0..3 {
            if let Ok(forest) = parser.forest(&rules.input(rng, 8)) {
                check(&forest, rng);
            }
        }
    }
}

fn nodes<'a>(forest: &'a Forest) -> Vec<ForestNode<'a>> {
    let (mut all, mut seen, mut pending) =
        (Vec::new(), HashSet::new(), vec![forest.root().unwrap()]);
    while let Some(node) = pending.pop() {
        if seen.insert(node.id()) {
            all.push(node);
            node.readings().for_each(|reading| pending.extend(reading.children()));
        }
    }
    all
}

#[test]
fn the_outermost_nodes_are_those_that_a_recursion_stops_at() {
    fn by_recursion(node: ForestNode, wanted: &[LabelId]) -> Vec<u64> {
        let Some(reading) = node.readings().next() else { return Vec::new() };
        match node.is_ambiguous() || wanted.contains(&reading.label_id()) {
            true => vec![node.id()],
            false => reading.children().iter().flat_map(|&own| by_recursion(own, wanted)).collect(),
        }
    }
    let mut several = 0;
    for_random_forests(|forest, rng| {
        let nodes = nodes(forest);
        let wanted: Vec<_> = (0..2).filter_map(|_| rng.pick(&nodes).label_id()).collect();
        for &node in &nodes {
            let found = node.outermost(|label| wanted.contains(&label));
            let found: Vec<_> = found.map(|own| own.id()).collect();
            assert_eq!(found, by_recursion(node, &wanted), "{forest:?}");
            several += usize::from(found.len() > 1);
        }
    });
    assert!(several > 30, "{several}");
}

#[test]
fn excluding_nodes_is_excluding_their_readings() {
    let (mut thinned, mut emptied) = (0, 0);
    for_random_forests(|forest, rng| {
        let nodes = nodes(forest);
        let wrong = [rng.pick(&nodes).id(), rng.pick(&nodes).id(), u64::MAX];
        let quick = forest.clone().exclude_nodes("mine", wrong).unwrap();
        let plain = forest.clone().exclude("mine", |own| wrong.contains(&own.node().id())).unwrap();
        assert_eq!(quick.count(), plain.count(), "{forest:?}");
        assert_eq!(quick.root_id().err(), plain.root_id().err(), "{forest:?}");
        thinned += usize::from(!quick.is_empty() && quick.count() < forest.count());
        emptied += usize::from(quick.is_empty());
    });
    assert!(thinned > 20 && emptied > 20, "{thinned} {emptied}");
}
