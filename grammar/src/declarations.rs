//! Declarations, resolved to relations between productions. Tables and filters each act on them
//! in their own way.

use hashbrown::HashMap;

use crate::{DeclarationId, Grammar, PatternId, ProductionId, Span, Symbol, TokenId};

/// Everything that a grammar says about which trees are meant.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    /// Where each declaration is written.
    pub spans: Vec<Span>,
    /// Priority and associativity as declared, whether or not the productions can compete.
    pub bindings: Bindings,
    /// The pairs with a binding that can compete for an operand.
    pub contests: Vec<Contest>,
    /// The nodes of all patterns, each after its arguments.
    pub patterns: Vec<Pattern>,
    /// `%forbid`, and the left side of `%rewrite`.
    pub forbidden: Vec<Forbidden>,
    /// `%nofollow`, by production and token.
    pub nofollow: Vec<(ProductionId, TokenId, DeclarationId)>,
    /// `%reject`.
    pub rejected: Vec<(ProductionId, DeclarationId)>,
    /// `%prefer` (+1) and `%avoid` (−1).
    pub marks: Vec<(ProductionId, i8, DeclarationId)>,
    /// `%longest`.
    pub longest: Vec<(ProductionId, DeclarationId)>,
    /// `%weight`, once for each production that has one.
    pub weights: Vec<(ProductionId, i64, DeclarationId)>,
    /// Yacc's precedence of tokens. It works on the tables.
    pub token_precedence: HashMap<TokenId, Precedence>,
    /// Yacc's precedence of productions: that of `%prec`, or of the last token.
    pub production_precedence: HashMap<ProductionId, Precedence>,
    /// Bison's `%dprec`: between two readings that both have one, the higher stays.
    pub dynamic_precedence: Vec<(ProductionId, u32, DeclarationId)>,
}

impl Declarations {
    /// Records where a declaration is written.
    pub fn add(&mut self, span: Span) -> DeclarationId {
        self.spans.push(span);
        DeclarationId::new(self.spans.len() - 1)
    }

    /// Whether there is a `%weight`, `%prefer`, `%avoid` or `%longest`.
    pub fn has_preferences(&self) -> bool {
        !(self.weights.is_empty() && self.marks.is_empty() && self.longest.is_empty())
    }
}

/// Which of two productions gets the operand between them, in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    /// The one that stands first.
    First,
    /// The one that stands second.
    Second,
    /// Neither: they may not meet.
    Neither,
}

/// A level of Yacc's precedence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precedence {
    /// Later declarations have higher levels and bind tighter.
    pub level: u32,
    /// What happens within the level: `%left`, `%right`, `%nonassoc`, or nothing for `%precedence`.
    pub associativity: Option<Binding>,
    /// The line that declares it.
    pub declaration: DeclarationId,
}

/// The relation *binds*, kept between classes of productions that are declared alike.
#[derive(Clone, Debug, Default)]
pub struct Bindings {
    pub(crate) class_of: HashMap<ProductionId, u32>,
    pub(crate) between: HashMap<(u32, u32), (Binding, DeclarationId)>,
    /// How many classes there are.
    pub(crate) classes: u32,
}

impl Bindings {
    /// What is declared for `first` standing before `second`, and where.
    pub fn get(
        &self,
        first: ProductionId,
        second: ProductionId,
    ) -> Option<(Binding, DeclarationId)> {
        self.between.get(&(*self.class_of.get(&first)?, *self.class_of.get(&second)?)).copied()
    }

    /// Whether two productions are in one class, as the expansions of one alternative are.
    pub(crate) fn are_alike(&self, one: ProductionId, other: ProductionId) -> bool {
        one == other
            || self.class_of.get(&one).is_some_and(|own| self.class_of.get(&other) == Some(own))
    }
}

/// How two productions can compete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rivalry {
    /// The first ends with the operand that the second starts with.
    Overlap,
    /// The first is a proper prefix of the second, or both are one that ends with a list.
    Dangling,
}

/// Two productions that can compete, and what is declared for them.
#[derive(Clone, Copy, Debug)]
pub struct Contest {
    /// The one that stands first in the text.
    pub first: ProductionId,
    /// The one that stands second.
    pub second: ProductionId,
    /// How they compete.
    pub rivalry: Rivalry,
    /// Who wins.
    pub binding: Binding,
    /// Who says so.
    pub declaration: DeclarationId,
}

/// A side of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Edge {
    /// The node, its first non-empty child, and so on.
    Left,
    /// The node, its last non-empty child, and so on.
    Right,
}

/// A production that may not stand on one edge of one child of another.
#[derive(Clone, Copy, Debug)]
pub struct Ban {
    /// The production above.
    pub parent: ProductionId,
    /// Which of its children, counted from 0.
    pub child: usize,
    /// Which edge of that child.
    pub edge: Edge,
    /// The production that may not stand there.
    pub banned: ProductionId,
    /// The contest that this comes from.
    pub contest: Contest,
}

/// One node of a pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    /// The productions of its label that it fits, in order.
    pub productions: Vec<ProductionId>,
    /// What their nonterminal children must match; `None` is anything.
    pub arguments: Vec<Option<PatternId>>,
}

/// The top of a tree in preorder: a production for each node, `None` for each nonterminal left open.
pub type Shape = Vec<Option<ProductionId>>;

/// A pattern that no node may match.
#[derive(Clone, Debug)]
pub struct Forbidden {
    /// The pattern.
    pub pattern: PatternId,
    /// For a `%rewrite`, each shape of the left side with a shape of the right that derives the same.
    pub rewrites: Vec<(Shape, Shape)>,
    /// Who says so.
    pub declaration: DeclarationId,
}

/// One move of a shift-reduce parser that takes open nonterminals as input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// It reads this symbol.
    Shift(Symbol),
    /// It completes this production.
    Reduce(ProductionId),
}

impl Grammar {
    /// For each nonterminal, whether a reading of it can get a rank from `%prefer` or `%avoid`.
    pub fn ranked(&self) -> Vec<bool> {
        self.reached_by(self.declarations.marks.iter().map(|mark| mark.0))
    }

    /// For each nonterminal, whether productions of one symbol lead from it down to one of `marked`.
    pub fn reached_by(&self, marked: impl IntoIterator<Item = ProductionId>) -> Vec<bool> {
        let marked = marked.into_iter().map(|id| self[id].lhs.index());
        self.parents_by(|rhs| if rhs.len() == 1 { rhs } else { &[] }).reachable(marked)
    }

    /// The moves that build `shape`, in order.
    pub fn moves(&self, shape: &[Option<ProductionId>]) -> Vec<Move> {
        let mut moves = Vec::new();
        let mut nodes = shape.iter().copied();
        let mut open: Vec<_> = nodes.next().flatten().map(|root| (root, 0)).into_iter().collect();
        while let Some((production, dot)) = open.pop() {
            let Some(&symbol) = self[production].rhs.get(dot) else {
                moves.push(Move::Reduce(production));
                continue;
            };
            open.push((production, dot + 1));
            match symbol.nonterminal().and_then(|_| nodes.next().flatten()) {
                Some(child) => open.push((child, 0)),
                None => moves.push(Move::Shift(symbol)),
            }
        }
        moves
    }

    /// Every shape that matches a pattern, or `None` if they have over `most` nodes in all.
    pub fn shapes(&self, pattern: PatternId, most: usize) -> Option<Vec<Shape>> {
        let patterns = &self.declarations.patterns;
        let mut done = Vec::new();
        let mut size = 0;
        // A shape so far, and what is still to be added to it, last first.
        let mut partial = vec![(Shape::new(), vec![(Some(pattern), None)])];
        while let Some((mut shape, mut pending)) = partial.pop() {
            size += shape.len();
            if size > most {
                return None;
            }
            while let Some((None, _)) = pending.last() {
                pending.pop();
                shape.push(None);
            }
            let Some((Some(next), symbol)) = pending.pop() else {
                done.push(shape);
                continue;
            };
            let node = &patterns[next.index()];
            for &production in node.productions.iter().rev() {
                if symbol.is_none_or(|symbol| self[production].lhs == symbol) {
                    let (mut shape, mut pending) = (shape.clone(), pending.clone());
                    shape.push(Some(production));
                    let symbols: Vec<_> = self[production].arguments().map(Some).collect();
                    let arguments = self.for_arguments(production, &node.arguments);
                    pending.extend(arguments.into_iter().zip(symbols).rev());
                    partial.push((shape, pending));
                }
            }
        }
        Some(done)
    }
}
