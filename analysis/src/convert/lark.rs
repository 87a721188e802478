//! A Lark grammar in the `.bh` notation, with the meaning that Lark's Earley parser gives it.
//!
//! The dynamic lexer becomes `%contextual` and `%soft`, and priorities become `%weight`.

use std::fmt::Write;

use billhook_grammar::lark::Settings;
use billhook_grammar::pattern::CharSet;
use billhook_grammar::text::counted;
use billhook_grammar::{
    Grammar, GrammarError, Matcher, NonterminalId, Origin, Problem, ProductionId, Symbol, TokenId,
};
use hashbrown::{HashMap, HashSet};

use super::Converted;
use crate::rewrite::print::matcher_text;

pub(super) fn convert(grammar: &Grammar, lark: &Settings) -> Result<Converted, GrammarError> {
    lark.check_terminals(grammar, grammar.start, false)?;
    let first =
        |id: TokenId| lark.terminals.get(id.index())?.node.as_ref()?.outer_characters(false);
    let mut writer = Writer {
        grammar,
        lark,
        weights: grammar.declarations.weights.iter().map(|own| (own.0, own.1)).collect(),
        firsts: grammar.token_ids().map(first).collect(),
        tokens: Vec::new(),
        rules: Vec::new(),
        text: String::new(),
    };
    writer.write_tokens();
    writer.name_rules();
    writer.write_rules();
    Ok(Converted { warnings: writer.warnings(), text: writer.text })
}

struct Writer<'g> {
    grammar: &'g Grammar,
    lark: &'g Settings,
    weights: HashMap<ProductionId, i64>,
    /// For each token, the characters that it can start with.
    firsts: Vec<Option<CharSet>>,
    /// How each token is written, and the name of each rule but for those that are written as lists.
    tokens: Vec<String>,
    rules: Vec<Option<String>>,
    text: String,
}

impl Writer<'_> {
    fn may_collide(&self, one: TokenId, other: TokenId) -> bool {
        let both = self.firsts[one.index()].as_ref().zip(self.firsts[other.index()].as_ref());
        one != other && both.is_some_and(|(one, other)| one.meets(other))
    }

    fn write_tokens(&mut self) {
        let (grammar, mut literals) = (self.grammar, HashSet::new());
        self.tokens.push("%end".to_owned());
        for (token, terminal) in grammar.tokens.iter().zip(&self.lark.terminals).skip(1) {
            // In `.bh`, literals with one text are one token.
            let is_twin =
                terminal.string().is_some_and(|text| !literals.insert(text.to_lowercase()));
            let pattern = terminal
                .node
                .as_ref()
                .filter(|_| is_twin)
                .map(|node| Matcher::Pattern(node.to_string()));
            let matcher = matcher_text(pattern.as_ref().unwrap_or(&token.matcher));
            let is_bare = token.anonymous && !is_twin && !matcher.is_empty();
            if !is_bare && !token.skip {
                let _ = writeln!(
                    self.text,
                    "%token {} ;",
                    [terminal.name(), &matcher].join(" ").trim_end()
                );
            } else if token.skip {
                let _ = writeln!(self.text, "%skip {matcher} ;");
            }
            if let Some(node) =
                terminal.node.as_ref().filter(|_| terminal.is_ignored() && !token.skip)
            {
                let _ = writeln!(
                    self.text,
                    "%skip {} ;",
                    matcher_text(&Matcher::Pattern(node.to_string()))
                );
            }
            self.tokens.push(if is_bare { matcher } else { terminal.name().to_owned() });
        }
        let read = || grammar.token_ids().filter(|&id| !grammar[id].skip);
        let soft = read().filter(|&id| read().any(|other| self.may_collide(id, other)));
        let soft: Vec<_> = soft.map(|id| &*self.tokens[id.index()]).collect();
        let lines: String =
            soft.chunks(8).map(|names| format!("%soft {} ;\n", names.join(", "))).collect();
        self.text += &format!("%contextual ;\n{lines}");
    }

    /// The productions for the first item, if `id` is the helper of a `+` that `.bh` can write the same.
    fn items(&self, id: NonterminalId) -> Option<&[ProductionId]> {
        let (grammar, all) = (self.grammar, &self.grammar[id].productions);
        let is_list = grammar[id].origin == Origin::Helper && grammar[id].name.ends_with('+');
        let is_plain = |own: &ProductionId| {
            !grammar.nullable(&grammar[*own].rhs) && !self.weights.contains_key(own)
        };
        (is_list && all.iter().all(is_plain)).then(|| &all[..all.len() / 2])
    }

    fn name_rules(&mut self) {
        let grammar = self.grammar;
        let mut taken: HashSet<_> =
            grammar.productions.iter().map(|own| own.label.to_string()).collect();
        taken.extend(
            grammar.nonterminals.iter().map(|own| own.name.clone()).chain(self.tokens.clone()),
        );
        let mut name = |id: NonterminalId| {
            let own = &grammar[id];
            if own.origin == Origin::Written && own.bare_name() == own.name {
                return own.name.clone();
            }
            let stem = if own.origin == Origin::Written { own.bare_name() } else { "_repeat" };
            (1..)
                .map(|number| format!("{stem}_{number}"))
                .find(|name| taken.insert(name.clone()))
                .unwrap_or_default()
        };
        self.rules = grammar
            .nonterminal_ids()
            .map(|id| self.items(id).is_none().then(|| name(id)))
            .collect();
    }

    fn symbols(&self, id: ProductionId) -> String {
        let written = |&symbol: &Symbol| match symbol {
            Symbol::Token(token) => self.tokens[token.index()].clone(),
            Symbol::Nonterminal(own) => self.rules[own.index()].clone().unwrap_or_else(|| {
                let items = self.items(own).unwrap_or_default();
                let text =
                    items.iter().map(|&item| self.symbols(item)).collect::<Vec<_>>().join(" | ");
                if text.contains(' ') || text.ends_with('+') {
                    format!("({text})+")
                } else {
                    text + "+"
                }
            }),
        };
        let symbols: Vec<_> = self.grammar[id].rhs.iter().map(written).collect();
        if symbols.is_empty() { "%empty".to_owned() } else { symbols.join(" ") }
    }

    fn write_rules(&mut self) {
        let grammar = self.grammar;
        let mut text = format!(
            "%start {} ;\n",
            self.rules[grammar.start.index()].as_deref().unwrap_or_default()
        );
        for (own, name) in grammar.nonterminals.iter().zip(&self.rules) {
            let Some(name) = name else { continue };
            let alternative = |&id: &ProductionId| match &*grammar[id].label {
                label if own.hidden || label == name => self.symbols(id),
                label => format!("{} -> {label}", self.symbols(id)),
            };
            let alternatives: Vec<_> = own.productions.iter().map(alternative).collect();
            let _ = writeln!(
                text,
                "\n{name} : {} ;",
                alternatives.join(&format!("\n{:1$} | ", "", name.len()))
            );
            for (number, id) in (1..).zip(&own.productions) {
                text.extend(
                    self.weights
                        .get(id)
                        .map(|weight| format!("%weight {name}.{number} : {weight} ;\n")),
                );
            }
        }
        self.text += &text;
    }

    fn warnings(&self) -> Vec<Problem> {
        let (grammar, lark, mut warnings) = (self.grammar, self.lark, Vec::new());
        let mut about_rules = |is_meant: &dyn Fn(&billhook_grammar::lark::Rule) -> bool,
                               message: &str| {
            let meant =
                || grammar.productions.iter().zip(&lark.rules).filter(|own| is_meant(own.1));
            let rules: HashSet<_> = meant().map(|own| own.0.lhs).collect();
            let message = format!("{message} ({})", counted(rules.len(), "rule"));
            warnings.extend(meant().next().map(|own| *Problem::at(own.0.span.clone(), message)));
        };
        about_rules(
            &|rule| rule.kept().contains(&false),
            "the tokens that Lark filters out will be in the tree",
        );
        about_rules(
            &|rule| rule.inlines_single_child(),
            "a `?rule` will keep its node where it has one child",
        );
        for &skip in &lark.ignored {
            let rival = grammar.token_ids().find(|&id| self.may_collide(skip, id));
            if let Some(rival) = rival.or((!grammar[skip].skip).then_some(skip)) {
                let message = "where this and another terminal both match, Lark's Earley parser tries both, \
                    and the converted grammar only the longer";
                let problem = Problem::at(grammar[skip].span.clone(), message);
                warnings.push(
                    *problem.related(grammar[rival].span.clone(), "this can start in the same way"),
                );
            }
        }
        if !lark.lexer(false).is_dynamic()
            || lark.lexer(false) == billhook_grammar::lark::Lexer::DynamicComplete
        {
            let message = "the converted grammar reads tokens as Lark's dynamic lexer does, and has no indenter";
            warnings
                .push(*Problem::at(0..0, message).help("`%indent` makes tokens for indentation"));
        }
        warnings
    }
}
