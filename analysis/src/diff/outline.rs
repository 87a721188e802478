//! The tokens and nonterminals of one tree, and the edits that make its sentence shorter.

use std::ops::Range;

use billhook_grammar::{Move, NonterminalId, Symbol, TokenId};
use billhook_sppf::Tree;

use crate::sentences::Generator;

/// Up to this many tokens every edit is tried. Above it, only those that halve and quarter.
pub(super) const MAX_SMALL_TOKENS: usize = 128;

/// A token with its text, or with `None` for its plainest.
pub(super) type SpelledToken<'t> = (TokenId, Option<&'t str>);

#[derive(Clone, Debug)]
struct OutlineNode {
    nonterminal: NonterminalId,
    tokens: Range<u32>,
    /// The first node below it in postorder; itself if there is none.
    first: u32,
}

/// A way to make a sentence from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum TreeEdit {
    /// This node alone, in the shortest sentence that has a place for it.
    Isolate(u32),
    /// The shortest sentence in place of this node.
    Empty(u32),
    /// The inner node in place of the outer, which has the same nonterminal.
    Hoist { outer: u32, inner: u32 },
}

pub(super) struct Outline<'t> {
    pub words: Vec<SpelledToken<'t>>,
    /// In postorder.
    nodes: Vec<OutlineNode>,
}

impl<'t> Outline<'t> {
    /// The outline of a tree of `text`.
    pub fn new(tree: &Tree, text: &'t str) -> Self {
        let (mut words, mut nodes) = (Vec::new(), Vec::new());
        // For each symbol on the stack, its first token and its first node.
        let mut stack: Vec<(u32, u32)> = Vec::new();
        for step in tree.moves() {
            let here = (words.len() as u32, nodes.len() as u32);
            let Move::Reduce(production) = step else {
                words.push((tree.tokens().kind(here.0), Some(&text[tree.tokens().span(here.0)])));
                stack.push(here);
                continue;
            };
            let production = &tree.grammar()[production];
            let start = stack.drain(stack.len() - production.rhs.len()..).next().unwrap_or(here);
            nodes.push(OutlineNode {
                nonterminal: production.lhs,
                tokens: start.0..here.0,
                first: start.1,
            });
            stack.push(start);
        }
        Outline { words, nodes }
    }

    /// The isolations, the smallest node first. In a large tree, only of some nodes around `position`.
    pub fn isolations(&self, position: Option<usize>) -> Vec<TreeEdit> {
        let is_near = |node: &OutlineNode| {
            position.is_some_and(|at| (node.tokens.start..=node.tokens.end).contains(&(at as u32)))
        };
        let is_wanted = |node: &OutlineNode| {
            !node.tokens.is_empty() && (self.words.len() <= MAX_SMALL_TOKENS || is_near(node))
        };
        let mut nodes: Vec<_> = (0..).zip(&self.nodes).filter(|own| is_wanted(own.1)).collect();
        nodes.sort_by_key(|(_, node)| node.tokens.len());
        nodes.dedup_by(|(_, next), (_, kept)| {
            next.tokens.len() > MAX_SMALL_TOKENS && next.tokens.len() < 2 * kept.tokens.len()
        });
        nodes.into_iter().map(|(index, _)| TreeEdit::Isolate(index)).collect()
    }

    /// The other edits, those that remove most first.
    pub fn removals(&self, generator: &Generator) -> Vec<TreeEdit> {
        let is_small = self.words.len() <= MAX_SMALL_TOKENS;
        // An edit that removes nothing can still make a small sentence plainer.
        let least_gain = usize::from(!is_small) + self.words.len() / (8 * MAX_SMALL_TOKENS);
        let mut edits = Vec::new();
        // For each nonterminal, the nodes above the current one that have it, outermost first.
        let mut above: Vec<Vec<u32>> =
            vec![Vec::new(); generator.shortest().grammar().nonterminals.len()];
        for (index, node) in self.nodes.iter().enumerate().rev().map(|(at, node)| (at as u32, node))
        {
            let chain = &mut above[node.nonterminal.index()];
            while chain.last().is_some_and(|&outer| self.nodes[outer as usize].first > index) {
                chain.pop();
            }
            let mut offer =
                |gain: usize, edit| edits.extend((gain >= least_gain).then_some((gain, edit)));
            for distance in
                (0..usize::BITS).map(|power| 1 << power).take_while(|&far| far <= chain.len())
            {
                if is_small || chain.len().is_multiple_of(distance) {
                    let outer = chain[chain.len() - distance];
                    let gain = self.nodes[outer as usize].tokens.len() - node.tokens.len();
                    offer(gain, TreeEdit::Hoist { outer, inner: index });
                }
            }
            if let Some(least) = generator.shortest().length(Symbol::Nonterminal(node.nonterminal))
                && let Some(gain) = node.tokens.len().checked_sub(least)
                && (is_small || chain.is_empty() || chain.len().is_power_of_two())
            {
                offer(gain, TreeEdit::Empty(index));
            }
            chain.push(index);
        }
        edits.sort_by_key(|&(gain, edit)| (std::cmp::Reverse(gain), edit));
        edits.into_iter().map(|(_, edit)| edit).collect()
    }

    /// The sentence after an edit.
    pub fn apply(&self, edit: TreeEdit, generator: &Generator) -> Option<Vec<SpelledToken<'t>>> {
        let node = |index: u32| &self.nodes[index as usize];
        let words =
            |index| &self.words[node(index).tokens.start as usize..node(index).tokens.end as usize];
        let plain = |tokens: Vec<TokenId>| {
            tokens.into_iter().map(|token| (token, None)).collect::<Vec<_>>()
        };
        let replaced = |index, with: &[SpelledToken<'t>]| {
            let Range { start, end } = node(index).tokens;
            [&self.words[..start as usize], with, &self.words[end as usize..]].concat()
        };
        Some(match edit {
            TreeEdit::Isolate(index) => {
                let [before, after] = generator.around(node(index).nonterminal)?.map(plain);
                [&before[..], words(index), &after[..]].concat()
            }
            TreeEdit::Empty(index) => {
                let shortest = generator
                    .shortest()
                    .sentence(&[Symbol::Nonterminal(node(index).nonterminal)])?;
                replaced(index, &plain(shortest))
            }
            TreeEdit::Hoist { outer, inner } => replaced(outer, words(inner)),
        })
    }
}
