//! The marks of a recovered tree: error nodes and missing tokens.
//!
//! A marked tree is an ordinary tree of a wider grammar, with a production for error nodes and a copy of
//! each production that has one among its children. So nothing that walks a tree needs to know of them.

use std::ops::Range;
use std::sync::Arc;

use billhook_grammar::{
    Field, Grammar, LimitExceeded, Matcher, Nonterminal, NonterminalId, Origin, Production,
    ProductionId, Symbol, Token, TokenId,
};
use hashbrown::HashMap;

use super::{Node, Tree, TreeBuilder};
use crate::{Budget, Tokens, memory};

/// The label and symbol of an error node. No grammar can use the name.
const ERROR: &str = "%error";
/// The name of the token that holds skipped text.
const SKIPPED: &str = "%skipped";

/// What recovery did to the tokens of an input.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    /// The indices of the tokens that it made up, in order.
    pub missing: Vec<u32>,
    /// The bytes that it passed over, each with the index of the token after them, in order.
    pub skipped: Vec<(u32, Range<usize>)>,
}

/// A node that a declaration excludes: its production and its bytes.
pub type Excluded = (ProductionId, Range<usize>);

enum MarkedMove {
    Token(u32),
    /// The next stretch of skipped text.
    Skipped,
    Reduce(ProductionId),
}

/// A node whose children are being met, last first.
struct OpenNode {
    production: ProductionId,
    positions: Range<u32>,
    /// How many children are still to come.
    left: usize,
    /// Where its reduction is among the moves.
    reduction: usize,
    /// For each error node among its children, how many others stand before it.
    error_slots: Vec<usize>,
}

/// The user's grammar, widened with the productions of error nodes.
struct ErrorGrammar {
    grammar: Grammar,
    error: NonterminalId,
    skipped: TokenId,
    errors: HashMap<Symbol, ProductionId>,
    copies: HashMap<(ProductionId, Vec<usize>), ProductionId>,
}

impl ErrorGrammar {
    fn new(mut grammar: Grammar) -> Self {
        let error = NonterminalId::new(grammar.nonterminals.len());
        let skipped = TokenId::new(grammar.tokens.len());
        grammar.nonterminals.push(Nonterminal::new(ERROR, Origin::Written, 0..0));
        grammar.tokens.push(Token::new(SKIPPED, Matcher::External, 0..0));
        ErrorGrammar { grammar, error, skipped, errors: HashMap::new(), copies: HashMap::new() }
    }

    /// The production of an error node around `child`.
    fn error_around(&mut self, child: Symbol) -> ProductionId {
        let productions = &mut self.grammar.productions;
        *self.errors.entry(child).or_insert_with(|| {
            productions.push(Production {
                lhs: self.error,
                rhs: vec![child],
                fields: vec![Field::Unnamed],
                guards: Vec::new(),
                label: ERROR.into(),
                alternative: 1,
                span: 0..0,
            });
            ProductionId::new(productions.len() - 1)
        })
    }

    /// A copy of `production` with error nodes at `error_slots`, which are in descending order.
    fn with_error_nodes(
        &mut self,
        production: ProductionId,
        error_slots: Vec<usize>,
    ) -> ProductionId {
        let productions = &mut self.grammar.productions;
        *self.copies.entry((production, error_slots)).or_insert_with_key(|(_, error_slots)| {
            let mut copy = productions[production.index()].clone();
            for &slot in error_slots {
                copy.rhs.insert(slot, Symbol::Nonterminal(self.error));
                copy.fields.insert(slot, Field::Separator);
            }
            productions.push(copy);
            ProductionId::new(productions.len() - 1)
        })
    }
}

impl<'t> Tree<'t> {
    /// This tree with `marks`, and an error node around each node whose production `is_excluded`. Those
    /// nodes are returned too. Skipped text goes in the lowest node that has tokens on both its sides.
    #[doc(hidden)]
    pub fn marked(
        self,
        marks: &Marks,
        is_excluded: impl Fn(ProductionId) -> bool,
        budget: &Budget,
    ) -> Result<(Tree<'t>, Vec<Excluded>), LimitExceeded> {
        let mut wider = ErrorGrammar::new(Grammar::clone(&self.grammar));
        let (moves, excluded) =
            self.moves_reversed(&marks.skipped, &mut wider, is_excluded, budget)?;
        let Tree { text, tokens: old_tokens, nodes: old_nodes, .. } = self;
        let held = memory::held(&moves) + old_tokens.bytes();
        drop(old_nodes);
        let (mut builder, mut tokens) =
            (TreeBuilder::default(), Tokens::new(old_tokens.skip_lexer.clone()));
        tokens.list.reserve_exact(old_tokens.list.len() + marks.skipped.len());
        let (mut was_missing, mut missing) = (marks.missing.iter().peekable(), Vec::new());
        let mut skipped = marks.skipped.iter();
        for (number, step) in moves.into_iter().rev().enumerate() {
            if number % Budget::INTERVAL == 0 {
                budget.check(held + tokens.bytes() + builder.bytes())?;
            }
            match step {
                MarkedMove::Reduce(production) => {
                    builder.reduce(production, wider.grammar[production].rhs.len());
                    continue;
                }
                MarkedMove::Skipped => {
                    tokens.push(wider.skipped, skipped.next().expect("each has one move").1.clone())
                }
                MarkedMove::Token(index) => {
                    missing.extend(was_missing.next_if_eq(&&index).map(|_| builder.position()));
                    tokens.push(old_tokens.kind(index), old_tokens.span(index));
                }
            }
            builder.shift();
        }
        tokens.push(TokenId::END, text.len()..text.len());
        let tree = Tree::new(Arc::new(wider.grammar), text, Arc::new(tokens), builder.finish());
        Ok((Tree { missing: Some(missing.into()), ..tree }, excluded))
    }

    fn moves_reversed(
        &self,
        mut skipped: &[(u32, Range<usize>)],
        wider: &mut ErrorGrammar,
        is_excluded: impl Fn(ProductionId) -> bool,
        budget: &Budget,
    ) -> Result<(Vec<MarkedMove>, Vec<Excluded>), LimitExceeded> {
        let last = self.tokens.list.len() as u32 - 1;
        let (held, count) = (
            self.tokens.bytes() + memory::held(&self.nodes),
            self.nodes.len() + last as usize + 2 * skipped.len(),
        );
        budget.check(held + count * size_of::<MarkedMove>())?;
        let (mut moves, mut excluded, mut open) =
            (Vec::with_capacity(count), Vec::new(), Vec::<OpenNode>::new());
        let (mut nodes, mut position) = (self.nodes().iter().rev(), last);
        let mut entering = nodes.next();
        loop {
            if moves.len() % Budget::INTERVAL == 0 {
                budget.check(held + memory::held(&moves) + memory::held(&open))?;
            }
            if let Some(node) = entering.take() {
                let (production, positions) = (node.production, node.start..position);
                if is_excluded(production) {
                    let symbol = Symbol::Nonterminal(self.grammar[production].lhs);
                    moves.push(MarkedMove::Reduce(wider.error_around(symbol)));
                    excluded.push((
                        production,
                        self.tokens.between(&self.grammar, node.start, position),
                    ));
                }
                let (left, reduction) = (self.grammar[production].rhs.len(), moves.len());
                open.push(OpenNode {
                    production,
                    positions,
                    left,
                    reduction,
                    error_slots: Vec::new(),
                });
                moves.push(MarkedMove::Reduce(production));
            }
            let is_root = open.len() == 1;
            let Some(node) = open.last_mut() else { return Ok((moves, excluded)) };
            let is_inside = node.positions.start < position && position < node.positions.end;
            let is_at_an_end = is_root && (position == last || node.left == 0);
            while let [earlier @ .., (before, _)] = skipped
                && *before == position
                && (is_inside || is_at_an_end)
            {
                let error = wider.error_around(Symbol::Token(wider.skipped));
                moves.extend([MarkedMove::Reduce(error), MarkedMove::Skipped]);
                node.error_slots.push(node.left);
                skipped = earlier;
            }
            let child = node.left.checked_sub(1).map(|at| self.grammar[node.production].rhs[at]);
            node.left = node.left.saturating_sub(1);
            // Nothing goes before a first child, so a long list keeps no node open for each item.
            if child.is_none() || (node.left == 0 && !is_root) {
                let OpenNode { production, reduction, error_slots, .. } =
                    open.swap_remove(open.len() - 1);
                if !error_slots.is_empty() {
                    moves[reduction] =
                        MarkedMove::Reduce(wider.with_error_nodes(production, error_slots));
                }
            }
            match child {
                None => {}
                Some(Symbol::Nonterminal(_)) => entering = nodes.next(),
                Some(Symbol::Token(_)) => {
                    position -= 1;
                    moves.push(MarkedMove::Token(position));
                }
            }
        }
    }
}

impl Node<'_> {
    /// Whether it is an error node of a recovered tree. Its label is `%error`, and it holds either one
    /// token `%skipped` with the text that was passed over, or what a declaration excludes.
    #[inline]
    pub fn is_error(&self) -> bool {
        self.tree().missing.is_some() && !self.is_token() && self.label() == ERROR
    }

    /// Whether it is a token that recovery made up. Its text is empty.
    #[inline]
    pub fn is_missing(&self) -> bool {
        let Some(missing) = &self.tree().missing else { return false };
        self.token_index().is_some_and(|index| missing.binary_search(&index).is_ok())
    }
}
