//! Names for the helpers and the tokens that have none.

use billhook_grammar::bh::is_name;
use billhook_grammar::{Nonterminal, Origin};
use hashbrown::{HashMap, HashSet};

/// The runs of letters, digits and underscores in `text`.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The name that a literal should have.
pub(super) fn token_stem(text: &str) -> String {
    let joined = words(text).collect::<Vec<_>>().join("_").to_uppercase();
    if is_name(&joined) { joined } else { "TOKEN".to_owned() }
}

/// The name that a nonterminal should have. It starts with `_` exactly if it is hidden.
pub(super) fn stem(nonterminal: &Nonterminal) -> String {
    let Nonterminal { name, origin, .. } = nonterminal;
    let subject = || words(name).find(|word| is_name(word)).map(|w| w.trim_start_matches('_'));
    match origin {
        Origin::Written if is_name(name) => name.clone(),
        Origin::Written => words(name).collect::<Vec<_>>().join("_"),
        Origin::List => format!("_{}_list", subject().unwrap_or("item")),
        Origin::OptionalList if name.ends_with('*') => {
            format!("_{}_list", subject().unwrap_or("item"))
        }
        Origin::OptionalList => format!("_{}_more", subject().unwrap_or("item")),
        Origin::Helper => format!("_{}_part", subject().unwrap_or("rule")),
    }
}

/// Hands out names, each once.
#[derive(Default)]
pub(super) struct Namer {
    taken: HashSet<String>,
    last_number: HashMap<String, usize>,
}

impl Namer {
    /// Takes `name`, and says whether it was free.
    pub fn take(&mut self, name: &str) -> bool {
        self.taken.insert(name.to_owned())
    }

    /// `stem` if it is free, else `stem_2`, `stem_3` and so on.
    pub fn fresh(&mut self, stem: &str) -> String {
        let mut name = stem.to_owned();
        while !self.take(&name) {
            let number = self.last_number.entry_ref(stem).or_insert(1);
            *number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }
}
