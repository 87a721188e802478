//! Makes one production of the expansions of a rule that no tree and no declaration tells apart.

use hashbrown::{HashMap, HashSet};

use super::syntax::File;
use crate::{Grammar, Origin};

pub(super) fn merge(file: &File, grammar: &mut Grammar) {
    // Twins have one label, so only an address such as `e.2` can name one without the other.
    let mut named_in: HashMap<(&str, usize), Vec<_>> = HashMap::new();
    let groups = file.declarations.iter().flat_map(|(declaration, _)| declaration.groups());
    for (number, group) in groups.enumerate() {
        for address in group {
            if let Some(alternative) = address.alternative {
                named_in
                    .entry((address.name, alternative))
                    .or_default()
                    .push((number, address.instance));
            }
        }
    }
    let mut seen = HashSet::new();
    let is_first: Vec<bool> = (grammar.productions.iter())
        .map(|own| {
            let rule = &grammar[own.lhs];
            let named = named_in.get(&(rule.bare_name(), own.alternative as usize));
            rule.origin != Origin::Written
                || seen.insert((own.lhs, &own.rhs, &own.fields, &own.guards, &own.label, named))
        })
        .collect();
    drop(seen);
    let mut is_first = is_first.into_iter();
    grammar.productions.retain(|_| is_first.next() == Some(true));
}
