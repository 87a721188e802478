//! A tree as the moves of the shift-reduce parser that builds it.

use billhook_grammar::{Move, Symbol};

use super::Tree;

impl Tree<'_> {
    /// The shifts and reductions that build the tree, in order, with those of hidden rules.
    #[doc(hidden)]
    pub fn moves(&self) -> Vec<Move> {
        let mut nodes = self.nodes.iter().rev();
        let mut position = self.tokens.list.len() as u32 - 1;
        let mut moves = Vec::new();
        // A rightmost derivation is the parse backwards.
        let mut pending: Vec<bool> = vec![false];
        while let Some(is_token) = pending.pop() {
            if is_token {
                position -= 1;
                moves.push(Move::Shift(Symbol::Token(self.tokens.kind(position))));
            } else if let Some(node) = nodes.next() {
                moves.push(Move::Reduce(node.production));
                pending
                    .extend(self.grammar[node.production].rhs.iter().map(|s| s.token().is_some()));
            }
        }
        moves.reverse();
        moves
    }
}
