//! Prints rules as a `.bh` file in plain BNF, whose lexer is the source's. Only a list that a
//! declaration reaches into stays a list.

use std::collections::{BTreeSet, HashMap, HashSet};

use billhook_grammar::text::quoted;
use billhook_grammar::{
    CloserPart, Condition, Grammar, Matcher, NonterminalId, Origin, Symbol, TokenId,
};

use super::declarations::Kept;
use super::names::{self, Namer};
use super::rules::{Rule, RuleSymbol, WorkingGrammar};
use super::{guards, header};

/// The rules of a nonterminal share a line if they fit in this many characters.
const MAX_LINE_LEN: usize = 60;

pub(super) fn print(
    rules: &WorkingGrammar,
    declarations: &[Kept],
    lists: &[NonterminalId],
) -> String {
    let mut order: Vec<_> = rules.ids().filter(|&id| !rules[id].rules.is_empty()).collect();
    order.sort_by_key(|&id| rules[id].owner);
    let items = || order.iter().flat_map(|&id| &rules[id].rules).flat_map(|rule| &rule.items);
    let used: HashSet<_> = items().filter_map(|item| item.symbol.token()).collect();
    let mut printer = BnfPrinter::new(rules, &order, &used, declarations);
    let lists = printer.write_as_lists(lists);
    order.retain(|id| !lists.contains(id));
    let mut out = format!("%start {} ;\n", printer.nonterminals[&rules.source.start]);
    out += &header::token_lines(rules.source, &printer.tokens, |id| printer.token(id));
    let sections: [String; 2] = [
        order.iter().map(|&id| printer.definition(id)).collect(),
        declarations.iter().filter_map(|kept| printer.declaration(kept, &order)).collect(),
    ];
    for section in sections.iter().filter(|section| !section.is_empty()) {
        out.extend(["\n", section]);
    }
    out
}

struct BnfPrinter<'r> {
    rules: &'r WorkingGrammar<'r>,
    /// The name of each token that gets a `%token` line.
    tokens: HashMap<TokenId, String>,
    nonterminals: HashMap<NonterminalId, String>,
    /// The labels that declarations name.
    declared: HashSet<&'r str>,
}

impl<'r> BnfPrinter<'r> {
    fn new(
        rules: &'r WorkingGrammar,
        order: &[NonterminalId],
        used: &HashSet<TokenId>,
        declarations: &[Kept<'r>],
    ) -> Self {
        let source = rules.source;
        let mut namer = Namer::default();
        let (mut tokens, mut nonterminals) = (HashMap::new(), HashMap::new());
        let named: Vec<_> = named_tokens(source, used).collect();
        // Those that can keep their names go first.
        for &id in &named {
            let name = &source[id].name;
            if !source[id].anonymous && namer.take(name) {
                tokens.insert(id, name.clone());
            }
        }
        for &id in order.iter().filter(|id| id.index() < source.nonterminals.len()) {
            if source[id].name == rules[id].stem && namer.take(&rules[id].stem) {
                nonterminals.insert(id, rules[id].stem.clone());
            }
        }
        let declared: HashSet<_> = declarations
            .iter()
            .filter(|kept| kept.copies_of.is_empty())
            .flat_map(|kept| names::words(kept.text))
            .collect();
        declared.iter().for_each(|word| _ = namer.take(word));
        for &id in &named {
            tokens.entry(id).or_insert_with(|| namer.fresh(&names::token_stem(&source[id].name)));
        }
        for &id in order {
            nonterminals.entry(id).or_insert_with(|| namer.fresh(&rules[id].stem));
        }
        BnfPrinter { rules, tokens, nonterminals, declared }
    }

    /// Makes the notation of these lists their name, and returns them with the `x+` of each `x*`.
    fn write_as_lists(&mut self, lists: &[NonterminalId]) -> BTreeSet<NonterminalId> {
        let (rules, source) = (self.rules, self.rules.source);
        let inner = |id: NonterminalId| rules[id].rules.iter().find_map(Rule::head);
        let options: Vec<_> = source
            .nonterminal_ids()
            .filter(|&id| source[id].origin == Origin::OptionalList)
            .collect();
        let mut all: BTreeSet<_> =
            lists.iter().copied().filter(|&id| !rules[id].rules.is_empty()).collect();
        all.extend(options.iter().filter(|id| lists.contains(id)).filter_map(|&id| inner(id)));
        let is_as_written = |id: NonterminalId| {
            !rules[id].touched && rules[id].rules.len() == source[id].productions.len()
        };
        all.retain(|&id| is_as_written(id));
        let is_option_of_kept = |id: &NonterminalId| {
            let own = &rules[*id].rules;
            is_as_written(*id)
                && own.iter().all(|rule| rule.items.len() < 2)
                && inner(*id).is_some_and(|list| all.contains(&list))
        };
        let options: Vec<_> = options.into_iter().filter(is_option_of_kept).collect();
        all.retain(|&id| source[id].origin == Origin::List);
        all.extend(options);
        // A list is made after the lists inside it.
        for &id in &all {
            let text = match inner(id).filter(|_| source[id].origin == Origin::OptionalList) {
                Some(list) => format!("{}*", self.nonterminals[&list].trim_end_matches('+')),
                None => self.list(id),
            };
            self.nonterminals.insert(id, text);
        }
        all
    }

    fn list(&self, id: NonterminalId) -> String {
        let (source, own) = (self.rules.source, &self.rules[id].rules);
        let (mut items, mut separators) = (Vec::new(), Vec::new());
        for (rule, &production) in own.iter().zip(&source[id].productions) {
            let (all, text) = match source.item_start(production) {
                0 => (&mut items, self.sequence(&rule.items)),
                start => (&mut separators, self.sequence(&rule.items[1..start])),
            };
            all.extend((!all.contains(&text)).then_some(text));
        }
        match (items.join(" | "), separators.join(" | ")) {
            (items, none) if none == "%empty" => format!("({items})+"),
            (items, separators) => format!("{{({items}) ({separators})}}+"),
        }
    }

    /// Nothing, if it is about productions that are gone.
    fn declaration(&self, kept: &Kept, order: &[NonterminalId]) -> Option<String> {
        if kept.copies_of.is_empty() {
            return Some(format!("{}\n", kept.text));
        }
        let mut addresses = Vec::new();
        for id in order {
            for (rule, number) in self.rules[*id].rules.iter().zip(1..) {
                if rule.copy_of.is_some_and(|production| kept.copies_of.contains(&production)) {
                    addresses.push(format!("{}.{number}", self.nonterminals[id]));
                }
            }
        }
        let source = self.rules.source;
        let mut tokens: Vec<_> = (source.declarations.nofollow.iter())
            .filter(|found| found.2 == kept.id)
            .map(|found| found.1)
            .collect();
        tokens.sort_unstable();
        tokens.dedup();
        let mut tokens: Vec<_> = tokens.into_iter().map(|id| self.token(id)).collect();
        let weight = source.declarations.weights.iter().find(|found| found.2 == kept.id);
        tokens.extend(weight.map(|found| found.1.to_string()));
        let keyword = names::words(kept.text).next()?;
        let colon = if tokens.is_empty() { "" } else { " : " };
        (!addresses.is_empty())
            .then(|| format!("%{keyword} {}{colon}{} ;\n", addresses.join(", "), tokens.join(", ")))
    }

    fn token(&self, id: TokenId) -> String {
        let source = self.rules.source;
        match guards::guard_of(id, source) {
            Some(guard) => source.guard_text_with(guard, |token| self.token(token)),
            None if id == TokenId::END => "%end".to_owned(),
            None => {
                self.tokens.get(&id).cloned().unwrap_or_else(|| matcher_text(&source[id].matcher))
            }
        }
    }

    fn definition(&self, id: NonterminalId) -> String {
        let name = &self.nonterminals[&id];
        let alternatives: Vec<_> =
            self.rules[id].rules.iter().map(|rule| self.alternative(id, rule)).collect();
        let line = format!("{name} : {} ;\n", alternatives.join(" | "));
        if line.chars().count() <= MAX_LINE_LEN {
            return line;
        }
        let between = format!("\n{} | ", " ".repeat(name.chars().count()));
        format!("{name} : {} ;\n", alternatives.join(&between))
    }

    fn sequence(&self, items: &[RuleSymbol]) -> String {
        let item = |item: &RuleSymbol| {
            let symbol = match item.symbol {
                Symbol::Token(token) => self.token(token),
                Symbol::Nonterminal(id) => self.nonterminals[&id].clone(),
            };
            match &item.field {
                Some(field) => format!("{field}={symbol}"),
                None => symbol,
            }
        };
        if items.is_empty() {
            "%empty".to_owned()
        } else {
            items.iter().map(item).collect::<Vec<_>>().join(" ")
        }
    }

    fn alternative(&self, id: NonterminalId, rule: &Rule) -> String {
        let (name, text) = (self.nonterminals[&id].as_str(), self.sequence(&rule.items));
        match rule.label.as_deref() {
            Some(label) if name.starts_with('_') && !self.declared.contains(label) => text,
            Some(label) if label != name => text + " -> " + label,
            // A link between layers must not fall under a declaration about its layer's name.
            None if self.rules[id].touched && self.declared.contains(name) => {
                format!("{text} -> {name}_link")
            }
            _ => text,
        }
    }
}

/// The tokens that need a `%token` line. A literal without one is declared where it is first used,
/// so it needs one if no rule uses it any more, or if it ties with another and the order matters.
fn named_tokens(source: &Grammar, used: &HashSet<TokenId>) -> impl Iterator<Item = TokenId> {
    let mut alike: HashMap<String, Vec<(&str, bool)>> = HashMap::new();
    for matcher in source.tokens.iter().flat_map(|token| token.matcher.each()) {
        if let Matcher::Literal { text, ignore_case } = matcher {
            alike.entry(text.to_lowercase()).or_default().push((text, *ignore_case));
        }
    }
    let in_guards = used.iter().filter_map(|&id| guards::guard_of(id, source)).flat_map(|id| {
        match &source[id].condition {
            Condition::Next(tokens) => &tokens[..],
            _ => &[],
        }
    });
    let used: HashSet<_> = used.iter().chain(in_guards).copied().collect();
    source.token_ids().take(guards::own_tokens(source)).skip(1).filter(move |id| {
        match &source[*id].matcher {
            _ if source[*id].skip => source[*id].is_listed,
            Matcher::Literal { text, ignore_case }
                if source[*id].anonymous && used.contains(id) =>
            {
                let ties =
                    |&&(other, folds): &&(&str, bool)| folds || *ignore_case || other == text;
                alike[&text.to_lowercase()].iter().filter(ties).count() > 1
            }
            _ => true,
        }
    })
}

pub(crate) fn matcher_text(matcher: &Matcher) -> String {
    match matcher {
        Matcher::External => String::new(),
        Matcher::Literal { text, ignore_case } => {
            quoted(text) + if *ignore_case { "i" } else { "" }
        }
        Matcher::Pattern(pattern) => pattern_text(pattern),
        Matcher::Several(all) => all.iter().map(matcher_text).collect::<Vec<_>>().join(" | "),
        Matcher::Nested { open, close } => format!("nested({}, {})", quoted(open), quoted(close)),
        Matcher::Until { open, close } => {
            let part = |part: &CloserPart| match part {
                CloserPart::Text(text) => text.replace('$', "$$"),
                CloserPart::Group(group) => format!("${group}"),
            };
            let close: String = close.iter().map(part).collect();
            format!("until({}, {})", pattern_text(open), quoted(&close))
        }
    }
}

/// A pattern that was not written between slashes may have slashes and line breaks of its own.
fn pattern_text(pattern: &str) -> String {
    // This one was, and its line breaks are layout.
    if pattern.starts_with("(?x)") {
        return format!("/{pattern}/");
    }
    let mut out = String::from("/");
    let mut escaped = false;
    for character in pattern.chars() {
        match character {
            '/' if !escaped => out += "\\/",
            '\n' => out += "\\n",
            '\r' => out += "\\r",
            _ => out.push(character),
        }
        escaped = character == '\\' && !escaped;
    }
    out + "/"
}
