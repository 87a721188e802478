//! The rewrites, held to their expected text and to the languages of random grammars.

#[allow(dead_code, reason = "only the text of the declarations is used here")]
#[path = "../oracle/declared.rs"]
mod declared;
mod examples;
mod random;
mod stratify;
#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeSet;

use billhook_analysis::rewrite::{Rewrite, RewriteResult, rewrite};
use billhook_grammar::{Grammar, Limits, Symbol, bh};

fn read(source: &str) -> Grammar {
    bh::read(source, &Limits::default()).unwrap_or_else(|error| panic!("{error:?} in\n{source}"))
}

fn rewritten(grammar: &Grammar, rewrites: &[Rewrite]) -> RewriteResult {
    rewrite(grammar, rewrites, &Limits::default()).unwrap()
}

/// The sentences of up to `most` tokens, each token written as the first letter of its text.
fn language(grammar: &Grammar, most: usize) -> BTreeSet<String> {
    let mut derived = vec![BTreeSet::<String>::new(); grammar.nonterminals.len()];
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for production in grammar.productions.iter().rev() {
            let mut starts = BTreeSet::from([String::new()]);
            for &symbol in &production.rhs {
                let letter;
                let ends = match symbol {
                    Symbol::Nonterminal(id) => &derived[id.index()],
                    Symbol::Token(id) => {
                        letter = BTreeSet::from([grammar[id].name[..1].to_owned()]);
                        &letter
                    }
                };
                let pairs =
                    starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)));
                let short = pairs.filter(|(start, end)| start.len() + end.len() <= most);
                starts = short.map(|(start, end)| format!("{start}{end}")).collect();
            }
            for sentence in starts {
                grew |= derived[production.lhs.index()].insert(sentence);
            }
        }
    }
    derived.swap_remove(grammar.start.index())
}
