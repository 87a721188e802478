//! Conflicts as a grammar's author sees them: two productions that compete after some symbols.

use billhook_glr::table::{Action, Item, StateId, Table};
use billhook_grammar::text::shortened;
use billhook_grammar::{Grammar, Problem, ProductionId, Span, Symbol, TokenId};

use crate::causes::rule_name;
use billhook_runtime::listing::Listing;

/// How many of the symbols before a conflict are shown.
const MAX_SYMBOLS: usize = 8;

/// The cells of one state in which a reduction meets the same rival.
pub(super) struct RivalActions {
    pub state: StateId,
    pub tokens: Vec<TokenId>,
    pub reduction: ProductionId,
    /// Another reduction, or none for a shift.
    pub other: Option<ProductionId>,
    /// For a shift, the kernel items that it belongs to.
    owners: Vec<Item>,
}

/// The conflicts of one state.
pub(super) fn conflicts(table: &Table, state: StateId) -> Vec<RivalActions> {
    let automaton = table.automaton();
    let mut found: Vec<RivalActions> = Vec::new();
    let mut numbers = hashbrown::HashMap::new();
    let cells = |table| Table::conflicts(table, state).into_iter().map(move |token| (token, table));
    for (token, table) in table.gap_tables().iter().flat_map(cells) {
        let actions = table.actions(state, token);
        let reads = |item: &Item| {
            table.first().can_begin(table.grammar(), automaton.remainder(*item), token)
        };
        // Of many reductions, each meets the next, or their pairs would be too many to list.
        let with_shift = actions.iter().skip(2).map(|&action| (actions[0], action));
        let with_shift = with_shift.filter(|(first, _)| !matches!(first, Action::Reduce(_)));
        for pair in actions.windows(2).map(|pair| (pair[0], pair[1])).chain(with_shift) {
            let (reduction, other, owners) = match pair {
                (Action::Reduce(one), Action::Reduce(other)) => (one, Some(other), Vec::new()),
                (_, Action::Reduce(one)) => {
                    (one, None, automaton.kernel(state).iter().copied().filter(reads).collect())
                }
                _ => continue,
            };
            let number = *numbers.entry((reduction, other, owners.clone())).or_insert(found.len());
            if number == found.len() {
                found.push(RivalActions { state, tokens: Vec::new(), reduction, other, owners });
            }
            if !found[number].tokens.contains(&token) {
                found[number].tokens.push(token);
            }
        }
    }
    found
}

/// A conflict as a cause: what it is called, and where its rules are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    /// It is the same whether or not an ambiguous sentence is found, since that search has a budget.
    pub name: String,
    /// The rule that can end, and then its rivals.
    pub spans: Vec<Span>,
}

impl RivalActions {
    fn rivals(&self) -> impl Iterator<Item = ProductionId> {
        self.other.into_iter().chain(self.owners.iter().filter_map(|item| item.production))
    }

    /// The rules that compete, in words that have no state and no token.
    pub fn rules(&self, grammar: &Grammar) -> String {
        let mut names: Vec<_> = self.rivals().map(|id| rule_name(grammar, id)).collect();
        names.sort_unstable();
        names.dedup();
        let rival = match self.other {
            Some(_) => format!("so can {}", names[0]),
            None if names.is_empty() => "the parser can read on".to_owned(),
            None => format!("{} can go on", names.join(" or ")),
        };
        format!("{} can end, and {rival}", rule_name(grammar, self.reduction))
    }

    pub fn cause(&self, grammar: &Grammar) -> Cause {
        let rules = [self.reduction].into_iter().chain(self.rivals());
        Cause {
            name: format!("conflict: {}", self.rules(grammar)),
            spans: rules.map(|id| grammar[id].span.clone()).collect(),
        }
    }

    /// The conflict in words, placed at its reduction.
    pub fn problem(&self, listing: &Listing) -> Box<Problem> {
        let grammar = listing.table().grammar();
        let way = listing.way(self.state).unwrap_or_default();
        let read = &way[way.len().saturating_sub(MAX_SYMBOLS)..];
        let cut = if read.len() < way.len() { "… " } else { "" };
        let place = match read.is_empty() {
            true => "at the start".to_owned(),
            false => format!("after `{cut}{}`", grammar.symbols_text(read)),
        };
        let rule = |id: ProductionId, dot: Option<usize>| {
            let production = &grammar[id];
            let symbols = grammar.guarded_text(production, |at| {
                let mark = if dot == Some(at) { "• " } else { "" };
                format!("{mark}{}", grammar.symbol_text(production.rhs[at]))
            });
            format!("`{} : {}`", grammar[production.lhs].name, shortened(&symbols, 80))
        };
        let owner = self.owners.iter().find_map(|item| Some((item.production?, item.dot as usize)));
        let rival = match (self.other, owner) {
            (Some(other), _) => format!("end {}", rule(other, None)),
            (None, Some((owner, dot))) => format!("go on with {}", rule(owner, Some(dot))),
            (None, None) if self.tokens[0] == TokenId::END => "accept".to_owned(),
            (None, None) => "read on".to_owned(),
        };
        let token = match self.tokens[0] {
            TokenId::END => "the end of input".to_owned(),
            token => grammar.symbol_text(Symbol::Token(token)),
        };
        let own = rule(self.reduction, None);
        let message = format!("{place} and before {token}, the parser can end {own} or {rival}");
        let problem = Problem::at(grammar[self.reduction].span.clone(), message);
        match self.other.or(owner.map(|owner| owner.0)).map(|id| grammar[id].span.clone()) {
            Some(span) if span != problem.span => problem.related(span, "its rival"),
            _ => problem,
        }
    }
}
