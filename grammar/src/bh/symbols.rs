//! Gives every name and literal of a file its id.

use hashbrown::HashMap;

use super::syntax::{File, Mention, Name, Rule, Trait};
use crate::{
    Grammar, GrammarError, LayoutRole, Matcher, Nonterminal, NonterminalId, Problem, Span, Symbol,
    Token, TokenId,
};

#[derive(Default)]
pub(super) struct Symbols<'s> {
    names: HashMap<&'s str, Symbol>,
    literals: HashMap<Matcher, TokenId>,
    /// The rules with parameters, as indices into the file's rules.
    templates: HashMap<&'s str, Vec<usize>>,
}

impl<'s> Symbols<'s> {
    /// Adds the tokens and the written nonterminals to `grammar`, and sets its start symbol.
    pub fn collect(file: &File<'s>, grammar: &mut Grammar) -> Result<Self, GrammarError> {
        let mut symbols = Symbols::default();
        grammar.warnings.extend_from_slice(&file.warnings);
        symbols.add_tokens(file, grammar)?;
        for (index, Rule { name, parameters, .. }) in file.rules.iter().enumerate() {
            let Name { text, span } = name;
            match symbols.names.get(text) {
                Some(&Symbol::Token(token)) => {
                    return Err(Problem::at(
                        span.clone(),
                        format!("`{text}` is a token, and has a rule"),
                    )
                    .related(grammar[token].span.clone(), "the token is declared here"));
                }
                _ if !parameters.is_empty() => {
                    symbols.templates.entry(text).or_default().push(index)
                }
                Some(_) => {}
                None => {
                    let id = NonterminalId::new(grammar.nonterminals.len());
                    symbols.names.insert(text, Symbol::Nonterminal(id));
                    grammar.nonterminals.push(Nonterminal::written(*text, span.clone()));
                }
            }
        }
        if let Some(start) = &file.start {
            let is_token = || Problem::at(start.span.clone(), "the start symbol cannot be a token");
            grammar.start = symbols.named(start)?.nonterminal().ok_or_else(is_token)?;
        }
        symbols.add_traits(file, grammar)?;
        Ok(symbols)
    }

    fn add_traits(&self, file: &File<'s>, grammar: &mut Grammar) -> Result<(), GrammarError> {
        for (mention, said) in &file.traits {
            let id = self.token(mention, grammar)?;
            let token = &mut grammar.tokens[id.index()];
            let refuse = |message| Err(Problem::at(mention.span(), message));
            match *said {
                _ if token.is_layout() => {
                    return refuse("`%indent` makes this token, so no text is read as it");
                }
                Trait::Soft => token.soft = true,
                Trait::Scope(scope) => token.scope = token.scope.max(scope),
                Trait::Role(role) if *token.role.get_or_insert(role) == role => {}
                Trait::Role(_) => return refuse("a bracket cannot both open and close"),
            }
        }
        if file.is_all_contextual {
            grammar.make_tokens_contextual();
        }
        let is_indented = grammar.indentation().is_some();
        let is_idle = |token: &&mut Token| token.role == Some(LayoutRole::Join) && !is_indented;
        for join in grammar.tokens.iter_mut().filter(is_idle) {
            join.role = None;
            let problem =
                Problem::at(join.span.clone(), "without `%indent`, a `%join` is only a skip");
            grammar.warnings.push(*problem.help("write `%skip`"));
        }
        Ok(())
    }

    /// Ties go to the token that is declared first, and a literal is declared where it is first used.
    fn add_tokens(&mut self, file: &File<'s>, grammar: &mut Grammar) -> Result<(), GrammarError> {
        let mut tokens: Vec<(Token, Option<&Name<'s>>)> = Vec::new();
        let mut known = hashbrown::HashSet::new();
        for line in &file.tokens {
            let name = line.name.as_ref();
            let written = name.map_or(&grammar.source[line.span.clone()], |name| name.text);
            let token = Token::new(written, line.matcher.clone(), line.span.clone());
            let (skip, is_listed) = (line.is_skip, line.is_skip && name.is_some());
            tokens.push((Token { skip, is_listed, role: line.role, ..token }, name));
            known.extend((!skip).then_some(&line.matcher));
        }
        let alternatives = file.rules.iter().flat_map(|rule| &rule.alternatives);
        let in_rules = alternatives.flat_map(|alternative| &alternative.steps);
        // A lexer has no rules: its literals are those of the Yacc grammar that it is for.
        let in_lexer = file.traits.iter().map(|said| &said.0).filter(|_| file.rules.is_empty());
        for mention in in_rules.flat_map(|(op, _)| op.mentions()).chain(in_lexer) {
            if let Mention::Literal(matcher @ Matcher::Literal { text, .. }, span) = mention
                && known.insert(matcher)
            {
                let token = Token::new(text, matcher.clone(), span.clone());
                tokens.push((Token { anonymous: true, ..token }, None));
            }
        }
        tokens.sort_by_key(|(token, _)| token.span.start);
        for (token, name) in tokens {
            let id =
                self.same_literal(&token, grammar).unwrap_or(TokenId::new(grammar.tokens.len()));
            if let Some(Name { text, span }) = name
                && let Some(Symbol::Token(earlier)) = self.names.insert(text, Symbol::Token(id))
            {
                return Err(Problem::at(
                    span.clone(),
                    format!("the token `{text}` is declared twice"),
                )
                .related(grammar[earlier].span.clone(), "it is first declared here"));
            }
            if !token.skip && matches!(token.matcher, Matcher::Literal { .. }) {
                self.literals.entry(token.matcher.clone()).or_insert(id);
            }
            if id.index() == grammar.tokens.len() {
                grammar.tokens.push(token);
            }
        }
        Ok(())
    }

    /// `"if"i` and `"IF"i` are one token: as two, the second could never win.
    fn same_literal(&self, token: &Token, grammar: &Grammar) -> Option<TokenId> {
        let folded = |token: &Token| match &token.matcher {
            Matcher::Literal { text, ignore_case: true } if !token.skip => {
                Some(text.to_lowercase())
            }
            _ => None,
        };
        let own = folded(token).filter(|_| token.anonymous)?;
        grammar.token_ids().find(|&id| folded(&grammar[id]).is_some_and(|other| other == own))
    }

    fn named(&self, name: &Name) -> Result<Symbol, GrammarError> {
        self.names.get(name.text).copied().ok_or_else(|| {
            if self.templates.contains_key(name.text) {
                let message = format!("`{}` has parameters, so it cannot stand here", name.text);
                return Problem::at(name.span.clone(), message);
            }
            Problem::at(name.span.clone(), format!("unknown symbol `{}`", name.text))
                .help("write a rule for it, or declare it with `%token`")
                .suggest(name.text, self.names.keys().copied())
        })
    }

    /// Which of the file's rules define this name with parameters.
    pub fn template(&self, name: &str) -> &[usize] {
        self.templates.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn nonterminal(&self, name: &str) -> Option<NonterminalId> {
        self.names.get(name)?.nonterminal()
    }

    pub fn symbol(&self, mention: &Mention, grammar: &Grammar) -> Result<Symbol, GrammarError> {
        match mention {
            Mention::End => Ok(Symbol::Token(TokenId::END)),
            Mention::Name(name) => match self.named(name)? {
                Symbol::Token(token) if grammar[token].skip => {
                    let message =
                        format!("`{}` is skipped, so the parser never sees it", name.text);
                    Err(Problem::at(name.span.clone(), message)
                        .related(grammar[token].span.clone(), "the skip is declared here"))
                }
                symbol => Ok(symbol),
            },
            Mention::Literal(matcher, span) => {
                self.literal(matcher, span, grammar).map(Symbol::Token)
            }
        }
    }

    fn literal(
        &self,
        matcher: &Matcher,
        span: &Span,
        grammar: &Grammar,
    ) -> Result<TokenId, GrammarError> {
        if let Some(&token) = self.literals.get(matcher) {
            return Ok(token);
        }
        // A declaration may write `"else"` for `"else"i`.
        let folding = match matcher.clone() {
            Matcher::Literal { text, .. } => Matcher::Literal { text, ignore_case: true },
            other => other,
        };
        let token = Token { anonymous: true, ..Token::new("", folding, 0..0) };
        self.same_literal(&token, grammar).ok_or_else(|| {
            let written = &grammar.source[span.clone()];
            let known: Vec<_> =
                self.literals.values().map(|&id| grammar.symbol_text(Symbol::Token(id))).collect();
            Problem::at(span.clone(), format!("no rule uses the literal {written}"))
                .suggest(written, known.iter().map(String::as_str))
        })
    }

    pub fn token(&self, mention: &Mention, grammar: &Grammar) -> Result<TokenId, GrammarError> {
        match (self.symbol(mention, grammar)?, mention) {
            (Symbol::Token(token), _) => Ok(token),
            (Symbol::Nonterminal(id), _) => {
                let span =
                    if let Mention::Name(name) = mention { &name.span } else { &grammar[id].span };
                Err(Problem::at(
                    span.clone(),
                    format!("`{}` is a rule, not a token", grammar[id].name),
                ))
            }
        }
    }
}
