//! How the parts of a table are written, in every format.

use std::collections::HashSet;

use billhook::TableKind;
use billhook::message::{Document, escaped, shortened};
use billhook_glr::table::{Action, Item, StateId};
use billhook_grammar::{DeclarationId, Gap, GuardId, NonterminalId, Origin, Span, Symbol, TokenId};
use billhook_runtime::listing::Listing;

pub struct Words<'l> {
    pub listing: &'l Listing,
    tokens: Vec<String>,
    nonterminals: Vec<String>,
    guards: Vec<String>,
    declarations: Vec<String>,
}

impl<'l> Words<'l> {
    pub fn new(listing: &'l Listing) -> Self {
        let grammar = listing.table().grammar();
        let name = |symbol| escaped(&grammar.symbol_text(symbol));
        let document = Document::of_files("", &grammar.source, &grammar.files);
        let declaration = |(index, span): (usize, &Span)| {
            let text = grammar.declaration_text(DeclarationId::new(index));
            let text = shortened(&text.split_whitespace().collect::<Vec<_>>().join(" "), 100);
            let place = document.place(span.clone());
            let file =
                if place.name.is_empty() { String::new() } else { format!("{}, ", place.name) };
            format!("{file}line {}: {}", place.line, escaped(&text))
        };
        Words {
            listing,
            tokens: grammar.token_ids().map(Symbol::Token).map(name).collect(),
            nonterminals: grammar.nonterminal_ids().map(Symbol::Nonterminal).map(name).collect(),
            guards: (0..grammar.guards.len())
                .map(|at| escaped(&grammar.guard_text(GuardId::new(at))))
                .collect(),
            declarations: grammar.declarations.spans.iter().enumerate().map(declaration).collect(),
        }
    }

    pub fn kind(&self) -> &'static str {
        match self.listing.table().kind() {
            TableKind::Lr0 => "LR(0)",
            TableKind::Slr => "SLR(1)",
            TableKind::Lr1 => "LR(1)",
            TableKind::Ielr => "IELR(1)",
            _ => "LALR(1)",
        }
    }

    pub fn state(&self, state: StateId) -> usize {
        self.listing.number(state).expect("an action that was kept leads to a listed state")
    }

    pub fn symbol(&self, symbol: Symbol) -> &str {
        match symbol {
            Symbol::Token(id) => &self.tokens[id.index()],
            Symbol::Nonterminal(id) => &self.nonterminals[id.index()],
        }
    }

    pub fn tokens(&self, tokens: &[TokenId]) -> String {
        tokens.iter().map(|id| self.tokens[id.index()].as_str()).collect::<Vec<_>>().join(" ")
    }

    /// A state's kernel, and the empty productions that are complete in it.
    pub fn items(&self, state: StateId) -> impl Iterator<Item = Item> {
        let automaton = self.listing.table().automaton();
        let empty = automaton
            .reductions(state)
            .map(|(_, production)| Item { production: Some(production), dot: 0 })
            .filter(|&item| automaton.symbols(item).is_empty());
        self.distinct(automaton.kernel(state).iter().copied().chain(empty))
    }

    /// One of each item as it is written: priorities make copies of productions.
    pub fn distinct(&self, items: impl IntoIterator<Item = Item>) -> impl Iterator<Item = Item> {
        let (table, mut seen) = (self.listing.table(), HashSet::new());
        items.into_iter().filter(move |&item| {
            let written = item.production.map(|id| table.grammar().written_production(id));
            seen.insert((written, item.dot, table.automaton().symbols(item).len()))
        })
    }

    /// For one level of an operator rule, which operators those are: `, after "+" or "-"`.
    pub fn operators(&self, id: NonterminalId) -> String {
        let grammar = self.listing.table().grammar();
        if grammar.written_nonterminal(id) == id || grammar[id].origin != Origin::Written {
            return String::new();
        }
        let texts =
            grammar[id].productions.iter().map(|&own| grammar.symbols_text(&grammar[own].rhs));
        format!(", after {}", escaped(&shortened(&texts.collect::<Vec<_>>().join(" or "), 60)))
    }

    /// `e : e • "+" e -> add`.
    pub fn item(&self, item: Item) -> String {
        let table = self.listing.table();
        let production = item.production.map(|id| &table.grammar()[id]);
        let name = production.map_or("%start", |own| self.symbol(Symbol::Nonterminal(own.lhs)));
        let mut words = vec![name, ":"];
        let symbols = table.automaton().symbols(item);
        for dot in 0..=symbols.len() {
            words.extend((dot == item.dot as usize).then_some("•"));
            let guards = production.into_iter().flat_map(|own| own.guards_at(dot));
            words.extend(guards.map(|guard| self.guards[guard.index()].as_str()));
            words.extend(symbols.get(dot).map(|&symbol| self.symbol(symbol)));
        }
        match production {
            None => words.push("%end"),
            Some(own) if *own.label == *table.grammar()[own.lhs].bare_name() => {}
            Some(production) => words.extend(["->", &production.label]),
        }
        words.join(" ")
    }

    /// What an action asks of the gap before its token, if anything: `, if %newline`.
    pub fn gap(&self, state: StateId, token: TokenId, action: Action) -> &'static str {
        let has = |gap| self.listing.table().for_gap(gap).actions(state, token).contains(&action);
        // At the start and the end of the input `%newline` always holds.
        let gaps = match state == StateId(0) || token == TokenId::END {
            true => [Gap::EDGE, Gap::NEWLINE, Gap::NEWLINE],
            false => [Gap::NONE, Gap::SPACE, Gap::NEWLINE],
        };
        match gaps.map(has) {
            [true, true, true] => "",
            [false, false, true] => ", if %newline",
            [true, true, false] => ", if !%newline",
            [false, true, true] => ", if %space",
            [true, false, false] => ", if !%space",
            [false, true, false] => ", if %space !%newline",
            [true, false, true] => ", if !%space or %newline",
            [false, false, false] => ", never",
        }
    }

    /// `line 3: %left '+' '-'`.
    pub fn declaration(&self, id: DeclarationId) -> &str {
        &self.declarations[id.index()]
    }
}
