//! Decides which declarations still mean the same after a rewrite, and so are printed with it.
//!
//! A declaration is copied as it is written, so what counts is the names in its text. Only layers
//! keep track of their productions, so that it can name their copies instead.

use std::collections::{HashMap, HashSet};

use billhook_grammar::graph::Graph;
use billhook_grammar::text::shortened;
use billhook_grammar::{DeclarationId, Declarations, Grammar, NonterminalId, Origin, ProductionId};

use super::rules::WorkingGrammar;
use super::{listed, names};

#[derive(Clone, Copy, PartialEq)]
enum DeclarationKind {
    Priority,
    Pattern,
    Reject,
    Preference,
    /// It looks only at the productions that it names.
    Local,
}

struct WrittenDeclaration<'g> {
    id: DeclarationId,
    text: &'g str,
    kind: DeclarationKind,
    /// The nonterminals whose productions it may name.
    named: Vec<NonterminalId>,
    /// Whether it is a `%prefer` or an `%avoid`.
    is_mark: bool,
    /// The lists whose items it reaches, which it would not in BNF.
    lists: Vec<NonterminalId>,
}

impl<'g> WrittenDeclaration<'g> {
    fn as_written(&self) -> Kept<'g> {
        Kept { id: self.id, text: self.text, copies_of: Vec::new() }
    }

    /// Whether it may name a production as `e.2`, or an instance as `pair<a, b>`.
    fn counts_alternatives(&self) -> bool {
        let names_instance =
            |(at, _)| self.text[..at].trim_end().ends_with(|c: char| c.is_alphanumeric());
        self.text.split('.').skip(1).any(|rest| rest.trim_start().starts_with(char::is_numeric))
            || self.text.match_indices('<').any(names_instance)
    }
}

/// A declaration to print.
pub(super) struct Kept<'g> {
    pub id: DeclarationId,
    pub text: &'g str,
    /// The productions whose copies it is to name, if its own text will not do.
    pub copies_of: Vec<ProductionId>,
}

pub(super) struct DeclarationKeeper<'g> {
    grammar: &'g Grammar,
    declarations: Vec<WrittenDeclaration<'g>>,
    /// What can stand on an edge of a production that has a priority.
    on_edges: Vec<bool>,
    named: HashSet<NonterminalId>,
    /// What has a child that a mark can give a rank.
    above_ranks: HashSet<NonterminalId>,
}

impl<'g> DeclarationKeeper<'g> {
    /// For a rewrite of `written`, which is `grammar` without its copies.
    pub fn new(grammar: &Grammar, written: &'g Grammar) -> Self {
        let mut keeper = Self::for_layers(written);
        let mut lists: Vec<_> =
            grammar.lists_with_bans().map(|id| grammar.written_nonterminal(id)).collect();
        lists.sort_unstable();
        lists.dedup();
        let is_priority = |found: &&mut WrittenDeclaration| found.kind == DeclarationKind::Priority;
        keeper
            .declarations
            .iter_mut()
            .filter(is_priority)
            .for_each(|found| found.lists.clone_from(&lists));
        keeper
    }

    /// For a rewrite that compiles the priorities.
    pub fn for_layers(grammar: &'g Grammar) -> Self {
        let mut owners: HashMap<&str, Vec<NonterminalId>> = HashMap::new();
        for production in &grammar.productions {
            for name in [&*production.label, grammar[production.lhs].bare_name()] {
                owners.entry(name).or_default().push(production.lhs);
            }
        }
        // A rank passes up through productions of one symbol, which a rewrite makes and unmakes.
        let ranked = grammar.ranked();
        let above_ranks = (grammar.productions.iter())
            .filter(|production| production.arguments().any(|id| ranked[id.index()]))
            .map(|production| production.lhs)
            .collect();
        let read = |(index, span): (usize, &std::ops::Range<usize>)| {
            let text = &grammar.source[span.clone()];
            let mut words = names::words(text);
            let kind = match words.next() {
                Some("priority" | "left" | "right" | "nonassoc") => DeclarationKind::Priority,
                Some("forbid" | "rewrite") => DeclarationKind::Pattern,
                Some("reject") => DeclarationKind::Reject,
                Some("prefer" | "avoid" | "longest") => DeclarationKind::Preference,
                _ => DeclarationKind::Local,
            };
            let named = words.filter_map(|word| owners.get(word)).flatten().copied().collect();
            let id = DeclarationId::new(index);
            let is_mark = grammar.declarations.marks.iter().any(|mark| mark.2 == id);
            let mut lists = Vec::new();
            if kind == DeclarationKind::Preference {
                let reached = grammar.lists_reached_by(productions_named(grammar, id));
                let options = grammar.productions.iter().filter(|own| {
                    grammar[own.lhs].origin == Origin::OptionalList
                        && own.arguments().any(|id| reached[id.index()])
                });
                lists.extend(grammar.nonterminal_ids().filter(|id| reached[id.index()]));
                lists.extend(options.map(|own| own.lhs));
            }
            WrittenDeclaration { id, text, kind, named, is_mark, lists }
        };
        let declarations: Vec<_> =
            grammar.declarations.spans.iter().enumerate().map(read).collect();
        let priorities =
            declarations.iter().filter(|found| found.kind == DeclarationKind::Priority);
        let on_edges = edge_children(grammar)
            .reachable(priorities.flat_map(|found| &found.named).map(|id| id.index()));
        let named = declarations
            .iter()
            .flat_map(|found| found.named.iter().chain(&found.lists))
            .copied()
            .collect();
        DeclarationKeeper { grammar, declarations, on_edges, named, above_ranks }
    }

    /// Whether some declaration needs the productions of `id` to stay as they are.
    pub fn depends_on(&self, id: NonterminalId) -> bool {
        self.on_edges[id.index()] || self.named.contains(&id) || self.above_ranks.contains(&id)
    }

    /// The lists to print as lists, so that `kept` means what it did.
    pub fn lists_to_keep(&self, rules: &WorkingGrammar, kept: &[Kept]) -> Vec<NonterminalId> {
        let all = kept.iter().flat_map(|kept| &self.declarations[kept.id.index()].lists);
        all.copied().filter(|&id| !rules[id].touched).collect()
    }

    /// Those whose rules were left alone. Priorities are transitive, so all of them stay or none.
    pub fn after_rewriting(&self, rules: &mut WorkingGrammar) -> Vec<Kept<'g>> {
        let grammar = self.grammar;
        let numbered_alike = |&id: &NonterminalId| {
            grammar[id].name == grammar[id].bare_name()
                && grammar[id]
                    .productions
                    .iter()
                    .zip(1..)
                    .all(|(&p, at)| grammar[p].alternative == at)
        };
        let ranks_hold = self.above_ranks.iter().all(|&id| !rules[id].touched);
        let holds = |found: &WrittenDeclaration| {
            found.named.iter().chain(&found.lists).all(|&id| !rules[id].touched)
                && (ranks_hold || !found.is_mark)
                && (!found.counts_alternatives() || found.named.iter().all(numbered_alike))
        };
        let priorities_hold = (self.declarations.iter())
            .all(|found| found.kind != DeclarationKind::Priority || holds(found))
            && grammar.nonterminal_ids().all(|id| !self.on_edges[id.index()] || !rules[id].touched);
        let (kept, lost): (Vec<_>, Vec<_>) = (self.declarations.iter()).partition(|found| {
            if found.kind == DeclarationKind::Priority { priorities_hold } else { holds(found) }
        });
        self.report(rules, &lost);
        kept.iter().map(|found| found.as_written()).collect()
    }

    /// Those that were not compiled, but for the few that would mean something else in layers.
    pub fn after_stratifying(&self, rules: &mut WorkingGrammar) -> Vec<Kept<'g>> {
        let grammar = self.grammar;
        let all_rules = rules.definitions.iter().flat_map(|definition| &definition.rules);
        let left: HashSet<_> = all_rules.filter_map(|rule| rule.label.clone()).collect();
        let labels: HashSet<&str> = grammar.productions.iter().map(|p| &*p.label).collect();
        let splits_a_cycle = grammar
            .nonterminal_ids()
            .any(|id| grammar.facts.cyclic[id.index()] && rules[id].touched);
        let (mut kept, mut lost) = (Vec::new(), Vec::new());
        for found in &self.declarations {
            let copies_of = productions_named(grammar, found.id);
            let holds = match found.kind {
                DeclarationKind::Priority | DeclarationKind::Pattern => continue,
                // A rejecting production must derive all that it did, in every copy of its nonterminal.
                DeclarationKind::Reject => {
                    let useful = grammar.useful(found.named.iter().copied());
                    let mut productions = grammar.productions.iter().zip(useful);
                    productions.all(|(p, used)| !used || !rules[p.lhs].touched)
                }
                // Preferences are not applied on a cycle, which the layers may have unrolled.
                DeclarationKind::Preference => !splits_a_cycle,
                DeclarationKind::Local => true,
            };
            if holds
                && found.lists.iter().any(|&id| rules[id].touched && !rules[id].rules.is_empty())
            {
                let text = shortened(&grammar.declaration_text(found.id), 70);
                rules.caveats.push(format!(
                    "a list becomes several, so `{text}` no longer reaches its items"
                ));
            }
            let is_left = |word| left.contains(word) || !labels.contains(word);
            if !holds {
                lost.push(found);
            } else if !found.counts_alternatives() && names::words(found.text).all(is_left) {
                kept.push(found.as_written());
            } else if !copies_of.is_empty() {
                kept.push(Kept { copies_of, ..found.as_written() });
            }
        }
        self.report(rules, &lost);
        kept
    }

    fn report(&self, rules: &mut WorkingGrammar, lost: &[&WrittenDeclaration]) {
        const EFFECT: &str = "so the result may have trees and sentences that they excluded";
        let grammar = self.grammar;
        if lost.is_empty() {
            return;
        }
        let texts: Vec<_> =
            lost.iter().map(|found| shortened(&grammar.declaration_text(found.id), 70)).collect();
        let mut caveat = format!(
            "declarations about rewritten rules are left out, {EFFECT}: {}",
            listed(texts.iter().map(String::as_str))
        );
        if lost
            .iter()
            .any(|found| matches!(found.kind, DeclarationKind::Priority | DeclarationKind::Pattern))
        {
            caveat += "; to keep their effect, put `--stratify` first";
        }
        rules.caveats.push(caveat);
    }
}

/// The productions of a `%nofollow`, a `%reject` or a preference.
fn productions_named(grammar: &Grammar, id: DeclarationId) -> Vec<ProductionId> {
    let Declarations { nofollow, rejected, marks, longest, weights, .. } = &grammar.declarations;
    let all = (nofollow.iter().map(|&(production, _, by)| (production, by)))
        .chain(marks.iter().map(|&(production, _, by)| (production, by)))
        .chain(weights.iter().map(|&(production, _, by)| (production, by)))
        .chain(rejected.iter().chain(longest).copied());
    all.filter(|&(_, by)| by == id).map(|(production, _)| production).collect()
}

/// From each nonterminal to those that can be its first or last child that is not empty.
fn edge_children(grammar: &Grammar) -> Graph {
    let mut edges = Vec::new();
    for production in &grammar.productions {
        let rhs = &production.rhs;
        let corners = grammar.leading(rhs).iter().chain(grammar.trailing(rhs));
        edges.extend(corners.filter_map(|s| s.nonterminal()).map(|id| (production.lhs.0, id.0)));
    }
    Graph::new(grammar.nonterminals.len(), &edges)
}
