//! Trees and partial trees as lists of productions in preorder.

use billhook_grammar::{Grammar, Move, ProductionId, Shape, Symbol, TokenId};

/// The tree that a parser builds by these reductions.
pub(super) fn preorder(
    grammar: &Grammar,
    reductions: impl IntoIterator<Item = ProductionId>,
) -> Shape {
    let mut stack: Vec<Shape> = Vec::new();
    for production in reductions {
        let children = stack.drain(stack.len() - grammar[production].arguments().count()..);
        let tree = [Some(production)].into_iter().chain(children.flatten()).collect();
        stack.push(tree);
    }
    stack.pop().unwrap_or_default()
}

/// The tokens of a whole tree.
pub(super) fn sentence(grammar: &Grammar, tree: &Shape) -> Vec<TokenId> {
    let token =
        |step| if let Move::Shift(Symbol::Token(token)) = step { Some(token) } else { None };
    grammar.moves(tree).into_iter().filter_map(token).collect()
}

/// Whether some node of `shape` matches `pattern`.
pub(super) fn contains(grammar: &Grammar, shape: &Shape, pattern: &Shape) -> bool {
    let matches_at = |mut at: usize| {
        pattern.iter().all(|wanted| {
            if wanted.is_some() {
                at += 1;
                return shape[at - 1] == *wanted;
            }
            let mut open = 1;
            while open > 0 {
                open = open - 1 + shape[at].map_or(0, |id| grammar[id].arguments().count());
                at += 1;
            }
            true
        })
    };
    (0..shape.len()).any(matches_at)
}

/// The symbols that a shape derives, with brackets around each inner node: `e "+" (e "+" e)`.
pub(super) fn bracketed(grammar: &Grammar, shape: &Shape) -> Option<String> {
    let mut texts: Vec<Option<String>> = Vec::new();
    for node in shape.iter().rev() {
        let text = node.map(|production| {
            let words = grammar[production].rhs.iter().map(|&symbol| {
                match symbol.nonterminal().and_then(|_| texts.pop().flatten()) {
                    Some(inner) => format!("({inner})"),
                    None => grammar.symbol_text(symbol),
                }
            });
            words.collect::<Vec<_>>().join(" ")
        });
        texts.push(text);
    }
    texts.pop().flatten()
}
