//! Writes the tokens, rules and declarations of a conversion.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use billhook_grammar::{Binding, Grammar, Matcher, Origin, ProductionId, Symbol, TokenId, yacc};

use super::Restatement;
use super::names::{BhNames, literal_text};
use crate::rewrite::header::{layout_and_scopes, skip_line};
use crate::rewrite::print::matcher_text;

const WIDTH: usize = 100;

pub(super) fn grammar(grammar: &Grammar, restatement: &Restatement) -> String {
    let names = BhNames::new(grammar);
    let mut printer =
        ConversionPrinter { grammar, names: &names, named: BTreeSet::new(), out: String::new() };
    // Declarations are written first, so that the rules can show the addresses that they use.
    printer.declarations(restatement);
    let declarations = std::mem::take(&mut printer.out);
    let _ =
        writeln!(printer.out, "%start {} ;\n", names.symbol(Symbol::Nonterminal(grammar.start)));
    printer.tokens();
    printer.rules(&restatement.in_conflict);
    printer.end_of_input();
    if !declarations.is_empty() {
        printer.out.push('\n');
    }
    printer.out + &declarations
}

struct ConversionPrinter<'a> {
    grammar: &'a Grammar,
    names: &'a BhNames,
    /// The productions that declarations name.
    named: BTreeSet<ProductionId>,
    out: String,
}

fn keyword(binding: Binding) -> &'static str {
    match binding {
        Binding::First => "left",
        Binding::Second => "right",
        Binding::Neither => "nonassoc",
    }
}

impl ConversionPrinter<'_> {
    /// Appends words with commas between them, and breaks the line where it gets long.
    fn list(&mut self, words: impl IntoIterator<Item = String>) {
        for (index, word) in words.into_iter().enumerate() {
            if index > 0 {
                let column = self.out.len() - self.out.rfind('\n').map_or(0, |at| at + 1);
                self.out += if column + word.len() + 4 > WIDTH { ",\n        " } else { ", " };
            }
            self.out += &word;
        }
    }

    fn address(&mut self, id: ProductionId) -> String {
        self.named.insert(id);
        self.names.address(self.grammar, id)
    }

    fn addresses(&mut self, ids: &[ProductionId]) {
        let addresses: Vec<_> = ids.iter().map(|&id| self.address(id)).collect();
        self.list(addresses);
    }

    fn printed(&self) -> impl Iterator<Item = ProductionId> + use<'_> {
        self.grammar.production_ids().filter(|&id| self.grammar.productive(&self.grammar[id]))
    }

    /// The tokens that the rules have.
    fn used(&self) -> BTreeSet<TokenId> {
        self.printed().flat_map(|id| &self.grammar[id].rhs).filter_map(|s| s.token()).collect()
    }

    fn tokens(&mut self) {
        let (grammar, used) = (self.grammar, self.used());
        let (mut soft, mut declared) = (Vec::new(), used.clone());
        for id in grammar.token_ids().skip(1) {
            let (token, name) = (&grammar[id], self.names.token(id));
            let written = match token.matcher {
                Matcher::External => String::new(),
                _ => format!(" {}", matcher_text(&token.matcher)),
            };
            // A word that no rule has is rejected with or without its line, but with a lexer the
            // line may be what keeps a keyword from being read as a name.
            let needed = used.contains(&id) || token.spelling.is_none() && !written.is_empty();
            if token.skip {
                self.out += &skip_line(token, name);
            } else if token.is_layout() {
                declared.insert(id);
            } else if needed && literal_text(token).is_none() {
                declared.insert(id);
                let catches = token.name == yacc::UNKNOWN_WORD && token.span.is_empty();
                let note = if catches { " // so that tokens need spaces between them" } else { "" };
                let _ = writeln!(self.out, "%token {name}{written} ;{note}");
            }
            soft.extend((token.soft && used.contains(&id)).then(|| name.to_owned()));
        }
        if !soft.is_empty() {
            self.out += "%soft ";
            self.list(soft);
            self.out += " ;\n";
        }
        let name = |id| declared.contains(&id).then(|| self.names.token(id).to_owned());
        self.out += &layout_and_scopes(grammar, name);
    }

    /// The order of productions settles a reduce/reduce conflict, so a mid-rule action that has one
    /// stays in its place. The others go to the end, where they do not split their rule in two.
    fn rules(&mut self, in_conflict: &BTreeSet<ProductionId>) {
        let grammar = self.grammar;
        let (moved, in_place): (Vec<_>, Vec<_>) = self.printed().partition(|id| {
            grammar[grammar[*id].lhs].origin == Origin::Helper && !in_conflict.contains(id)
        });
        for rule in in_place.chunk_by(|&a, &b| grammar[a].lhs == grammar[b].lhs) {
            self.out.push('\n');
            self.rule(rule);
        }
        if !moved.is_empty() {
            self.out += "\n// Mid-rule actions.\n";
        }
        for action in moved {
            self.rule(&[action]);
        }
    }

    fn rule(&mut self, alternatives: &[ProductionId]) {
        let lhs = self.grammar[alternatives[0]].lhs;
        let (name, old) = (self.names.symbol(Symbol::Nonterminal(lhs)), &self.grammar[lhs].name);
        self.out += name;
        for (index, &id) in alternatives.iter().enumerate() {
            self.out += match (index, alternatives.len()) {
                (0, 1) => " :",
                (0, _) => "\n  :",
                _ => "  |",
            };
            for &symbol in &self.grammar[id].rhs {
                let _ = write!(self.out, " {}", self.names.symbol(symbol));
            }
            if self.grammar[id].rhs.is_empty() {
                self.out += " %empty";
            }
            if name != old && billhook_grammar::bh::is_name(old) {
                let _ = write!(self.out, " -> {old}");
            }
            if index + 1 == alternatives.len() {
                self.out += " ;";
            }
            if self.named.contains(&id) {
                let _ = write!(self.out, "  // {}", self.names.address(self.grammar, id));
            }
            self.out.push('\n');
        }
    }

    fn end_of_input(&mut self) {
        let mut used = self.used();
        if !used.remove(&TokenId::END) {
            return;
        }
        let name = self.names.symbol(Symbol::Token(TokenId::END));
        let _ = writeln!(self.out, "\n// The end of the input.\n{name} : %empty ;");
        if !used.is_empty() {
            let _ = write!(self.out, "%nofollow {name} : ");
            self.list(used.into_iter().map(|token| self.names.token(token).to_owned()));
            self.out += " ;\n";
        }
    }

    fn declarations(&mut self, restatement: &Restatement) {
        self.priorities(restatement);
        let mut by_tokens = BTreeMap::<_, Vec<_>>::new();
        for (&production, tokens) in &restatement.nofollow {
            by_tokens.entry(tokens).or_default().push(production);
        }
        for (tokens, productions) in by_tokens {
            self.out += "%nofollow ";
            self.addresses(&productions);
            self.out += " : ";
            self.list(tokens.iter().map(|&token| self.names.token(token).to_owned()));
            self.out += " ;\n";
        }
        for &(parent, child) in &restatement.forbidden {
            let inner = child.map(|(at, child)| (at, self.pattern(child, None)));
            let pattern = self.pattern(parent, inner);
            let _ = writeln!(self.out, "%forbid {pattern} ;");
        }
        for (keyword, marked) in
            [("%prefer ", &restatement.preferred), ("%avoid ", &restatement.avoided)]
        {
            if !marked.is_empty() {
                self.out += keyword;
                self.addresses(marked);
                self.out += " ;\n";
            }
        }
    }

    /// A production with anything for its children, but for `inner` at one place among its symbols.
    fn pattern(&mut self, id: ProductionId, inner: Option<(usize, String)>) -> String {
        let is_rule = |symbol: Symbol| symbol.token().is_none_or(|token| token == TokenId::END);
        let places =
            self.grammar[id].rhs.iter().enumerate().filter(|(_, symbol)| is_rule(**symbol));
        let argument =
            |at| inner.as_ref().filter(|inner| inner.0 == at).map_or("_", |inner| &inner.1);
        let arguments: Vec<_> = places.map(|(at, _)| argument(at)).collect();
        let address = self.address(id);
        if arguments.is_empty() { address } else { format!("{address}({})", arguments.join(", ")) }
    }

    fn priorities(&mut self, restatement: &Restatement) {
        let order = &restatement.order;
        let levels = &order.chain;
        if levels.len() > 1 || levels.iter().any(|level| level.precedence.associativity.is_some()) {
            self.out += "%priority\n";
            for (index, level) in levels.iter().enumerate() {
                self.out += if index == 0 { "    " } else { "  > " };
                let group = level.precedence.associativity.map(keyword);
                self.out.extend(group.map(|keyword| format!("{keyword}(")));
                self.addresses(&level.members);
                self.out.extend(group.map(|_| ')'));
                let line = self.grammar.declaration_text(level.precedence.declaration);
                let line = line.split(|c: char| c.is_whitespace() || c.is_control());
                let line = line.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
                let end = if index + 1 == levels.len() { " ;" } else { "" };
                let _ = writeln!(
                    self.out,
                    "{end}  // {}",
                    billhook_grammar::text::shortened(&line, 60)
                );
            }
        }
        for &(higher, lower) in &order.edges {
            let (higher, lower) = (self.address(higher), self.address(lower));
            let _ = writeln!(self.out, "%priority {higher} > {lower} ;");
        }
        let mut by_first = BTreeMap::<_, Vec<_>>::new();
        for (&(one, other), &binding) in &order.pairs {
            by_first.entry((keyword(binding), one)).or_default().push(other);
        }
        for ((keyword, one), others) in by_first {
            let one = self.address(one);
            let _ = write!(self.out, "%{keyword} {one} : ");
            self.addresses(&others);
            self.out += " ;\n";
        }
    }
}
