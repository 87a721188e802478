//! The declarations. Most of them shape the code that Bison writes, and are only skipped.

use super::reader::{Read, Reader};
use super::scan::Word;
use super::syntax::{Mention, PrecedenceLine, TokenEntry, Written};
use crate::{Binding, Problem, Span};

const DECLARATIONS: &str = "%binary %code %debug %default-prec %define %defines %destructor \
    %error-verbose %expect %expect-rr %file-prefix %fixed-output-files %glr-parser %header \
    %initial-action %language %left %lex-param %locations %name-prefix %no-default-prec %no-lines \
    %nonassoc %nondeterministic-parser %nterm %output %param %parse-param %precedence %printer \
    %pure-parser %require %right %skeleton %start %term %token %token-table %type %union %verbose \
    %yacc";
const MODIFIERS: [&str; 4] = ["%dprec", "%empty", "%merge", "%prec"];

/// Whether Bison has a declaration of this name.
pub(super) fn is_known(name: &str) -> bool {
    DECLARATIONS.split(' ').any(|known| known[1..] == *name)
}

impl<'s> Reader<'s> {
    pub fn directive(&mut self, name: &str) -> Read<()> {
        let keyword = self.advance();
        match name {
            "token" | "term" => {
                let entries = self.entries(true)?;
                self.file.tokens.extend(entries);
            }
            "nterm" => {
                let entries = self.entries(false)?;
                self.file.nonterminals.extend(entries.into_iter().map(|entry| entry.mention));
            }
            "type" => _ = self.entries(false)?,
            "left" => self.precedence_line(Some(Binding::First), keyword)?,
            "right" => self.precedence_line(Some(Binding::Second), keyword)?,
            "nonassoc" | "binary" => self.precedence_line(Some(Binding::Neither), keyword)?,
            "precedence" => self.precedence_line(None, keyword)?,
            "start" => {
                let entries = self.entries(false)?;
                self.file.starts.extend(entries.into_iter().map(|entry| entry.mention));
            }
            "default-prec" => self.file.only_explicit_precedence = false,
            "no-default-prec" => self.file.only_explicit_precedence = true,
            "expect" => {
                self.file.settings.expected_shift_reduce = Some(self.expected_conflicts(keyword)?)
            }
            "expect-rr" => {
                self.file.settings.expected_reduce_reduce = Some(self.expected_conflicts(keyword)?)
            }
            "glr-parser" | "nondeterministic-parser" => self.file.settings.glr = true,
            "define" => self.define(keyword)?,
            "output" | "file-prefix" | "name-prefix" => {
                self.eat(&Word::Mark('='));
                self.skip_arguments(keyword)
            }
            _ if is_known(name) => self.skip_arguments(keyword),
            _ if MODIFIERS.iter().any(|modifier| modifier[1..] == *name) => {
                let message = format!("`%{name}` can stand only in an alternative of a rule");
                return Err(Problem::at(keyword, message));
            }
            _ => {
                self.unknown_directive(keyword.clone());
                self.skip_arguments(keyword);
            }
        }
        Ok(())
    }

    pub fn unknown_directive(&mut self, keyword: Span) {
        let written = &self.source[keyword.clone()];
        let warning = Problem::at(keyword, format!("the unknown directive `{written}` is ignored"));
        self.file
            .warnings
            .push(*warning.suggest(written, DECLARATIONS.split(' ').chain(MODIFIERS)));
    }

    /// Other generators have arguments of their own, so anything goes on the directive's line.
    fn skip_arguments(&mut self, keyword: Span) {
        let (mut on_its_line, mut end) = (true, keyword.end);
        loop {
            on_its_line &= !self.source[end..self.span().start].contains(['\n', '\r']);
            match self.peek() {
                Word::Directive(_) | Word::Separator | Word::Mark(';') | Word::End => return,
                Word::Stray(_) | Word::Mark(_) if !on_its_line => return,
                _ if !on_its_line && self.at_rule() => return,
                _ => end = self.advance().end,
            }
        }
    }

    fn expected_conflicts(&mut self, keyword: Span) -> Read<(usize, Span)> {
        let count = self.number().ok_or_else(|| self.expected("a number of conflicts"))?;
        Ok((count as usize, self.since(keyword.start)))
    }

    /// Symbols with tags among them. Only in `%token` is a string the alias of the name before it.
    fn entries(&mut self, aliases: bool) -> Read<Vec<TokenEntry<'s>>> {
        let mut entries = Vec::new();
        let mut tagged = false;
        loop {
            tagged |= self.eat(&Word::Tag);
            let Some(mention) = self.mention() else { break };
            let is_string = |word: &Word| matches!(word, Word::Symbol(Written::String { .. }));
            let named = !matches!(mention.symbol, Written::String { .. });
            let number = self.number();
            let alias =
                if aliases && named && is_string(self.peek()) { self.mention() } else { None };
            entries.push(TokenEntry { mention, number, alias });
        }
        // Go's Yacc lets `%type <tag>` stand alone.
        if entries.is_empty() && !tagged {
            return Err(self.expected("a symbol"));
        }
        Ok(entries)
    }

    fn precedence_line(&mut self, associativity: Option<Binding>, keyword: Span) -> Read<()> {
        let entries = self.entries(false)?;
        let members: Vec<Mention> = entries.iter().map(|entry| entry.mention.clone()).collect();
        self.file.tokens.extend(entries);
        self.file.levels.push(PrecedenceLine {
            associativity,
            members,
            span: self.since(keyword.start),
        });
        Ok(())
    }

    fn define(&mut self, keyword: Span) -> Read<()> {
        let variable = self.mention().ok_or_else(|| self.expected("a variable after `%define`"))?;
        let value = match self.peek() {
            Word::Code | Word::Number(_) => Some(self.advance()),
            _ => self.mention().map(|mention| mention.span),
        };
        let bare = |span: Span| self.source[span].trim_matches(['"', '{', '}', ' ']);
        let (span, value) = (self.since(keyword.start), value.map_or("", bare));
        let variable = bare(variable.span).replace('_', "-");
        if variable == "lr.type" {
            self.file.settings.canonical = value == "canonical-lr";
            self.file.settings.ielr = value == "ielr";
        }
        match (variable.as_str(), value) {
            ("lr.type", "lalr" | "ielr" | "canonical-lr") => {}
            ("lr.type", _) => {
                return Err(Problem::at(span, format!("there is no `lr.type` called `{value}`"))
                    .help("Bison has `lalr`, `ielr` and `canonical-lr`"));
            }
            ("lr.keep-unreachable-state" | "lr.keep-unreachable-states", _) => {
                self.file.settings.keep_unreachable_states = value != "false";
            }
            _ => {}
        }
        Ok(())
    }
}
