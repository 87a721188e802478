//! How the parts of a table are written, in every format.

use std::collections::HashSet;

use billhook::TableKind;
use billhook::message::{Document, escaped, shortened};
use billhook_glr::table::{Item, StateId};
use billhook_grammar::{DeclarationId, NonterminalId, Origin, Span, Symbol, TokenId};
use billhook_runtime::listing::Listing;

pub struct Words<'l> {
    pub listing: &'l Listing,
    tokens: Vec<String>,
    nonterminals: Vec<String>,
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
        words.extend(table.automaton().symbols(item).iter().map(|&symbol| self.symbol(symbol)));
        words.insert(2 + item.dot as usize, "•");
        match production {
            None => words.push("%end"),
            Some(own) if *own.label == *table.grammar()[own.lhs].bare_name() => {}
            Some(production) => words.extend(["->", &production.label]),
        }
        words.join(" ")
    }

    /// `line 3: %left '+' '-'`.
    pub fn declaration(&self, id: DeclarationId) -> &str {
        &self.declarations[id.index()]
    }
}
