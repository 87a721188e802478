//! Names that have no effect.

use hashbrown::{HashMap, HashSet};

use super::labels::Labels;
use super::syntax::{Declaration, File};
use crate::{Grammar, GrammarError, NonterminalId, Problem, ProductionId};

/// `operator_rules` are those whose priorities settle something.
pub(super) fn find(
    file: &File,
    labels: &Labels,
    operator_rules: &HashSet<NonterminalId>,
    grammar: &mut Grammar,
) -> Result<(), GrammarError> {
    warn_of_hidden_labels(file, grammar);
    let mut idle = Vec::new();
    let mut known: HashSet<_> =
        grammar.written_nonterminals().map(|id| grammar[id].bare_name()).collect();
    for name in file.rules.iter().map(|rule| &rule.name).filter(|name| known.insert(name.text)) {
        let message = format!("`{}` has parameters, and no rule uses it", name.text);
        idle.push(*Problem::at(name.span.clone(), message));
    }
    let competing: HashSet<_> =
        grammar.declarations.contests.iter().flat_map(|own| [own.first, own.second]).collect();
    let is_priority =
        |own: &&Declaration| matches!(own, Declaration::Priority(_) | Declaration::Pairs(..));
    let priorities = file.declarations.iter().map(|own| &own.0).filter(is_priority);
    let addresses: Vec<_> = priorities.flat_map(Declaration::groups).flatten().collect();
    // A name that stands twice may link two orders.
    let mut uses: HashMap<&str, usize> = HashMap::new();
    addresses
        .iter()
        .for_each(|own| *uses.entry(&grammar.source[own.span.clone()]).or_default() += 1);
    for address in addresses.iter().filter(|own| uses[&grammar.source[own.span.clone()]] == 1) {
        let competes = |id: &ProductionId| {
            competing.contains(id) || operator_rules.contains(&grammar[*id].lhs)
        };
        if !labels.find(address, grammar)?.iter().any(competes) {
            let written = &grammar.source[address.span.clone()];
            let message = format!(
                "`{written}` competes for an operand with nothing that it has a priority to"
            );
            idle.push(*Problem::at(address.span.clone(), message));
        }
    }
    drop((known, uses));
    grammar.idle_names = idle;
    Ok(())
}

/// A hidden rule makes no node, so its labels serve only declarations.
fn warn_of_hidden_labels(file: &File, grammar: &mut Grammar) {
    let groups = file.declarations.iter().flat_map(|(declaration, _)| declaration.groups());
    let named: HashSet<_> = groups.flatten().map(|address| address.name).collect();
    for rule in file.rules.iter().filter(|rule| rule.name.text.starts_with('_')) {
        let labels = rule.alternatives.iter().filter_map(|alternative| alternative.label.as_ref());
        let name = rule.name.text;
        for label in labels.filter(|label| label.text != name && !named.contains(label.text)) {
            let message =
                format!("the label `{}` is in no tree, since `{name}` makes no node", label.text);
            let help = format!(
                "for a node, move the alternative to a rule of its own, `{0} : … ;`, and write `{0}` here; \
                 or drop the `_` from `{name}`",
                label.text.trim_start_matches('_')
            );
            grammar.warnings.push(*Problem::at(label.span.clone(), message).help(help));
        }
    }
}
