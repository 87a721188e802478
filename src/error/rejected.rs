//! The messages for an input with no tree.

use billhook_grammar::text::{describe_character, shortened};
use billhook_grammar::{Gap, LayoutRole, Scope, Symbol, TokenId};
use billhook_lexer::{Fault, IndentFault};
use billhook_runtime::{Rejection, SyntaxError, TokenAdvice};
use billhook_sppf::{Blame, Cause};

use super::{Error, ErrorKind};
use crate::Grammar;
use crate::message::{Document, Message};

/// How many expected tokens a message names. [`Error::expected`] has all.
const MAX_EXPECTED: usize = 16;

impl Error {
    /// Says which token would have fitted, and how to have the lexer find it.
    pub(crate) fn with_token_advice(
        self,
        advice: &TokenAdvice,
        grammar: &Grammar,
        text: &str,
    ) -> Error {
        let model = grammar.model();
        let name = |token: TokenId| model.symbol_text(Symbol::Token(token));
        let (fitting, text) = (name(advice.fitting), &text[advice.span.clone()]);
        let is_break = text.contains(['\n', '\r']) && text.trim().is_empty();
        let what = match advice.skip {
            None => format!("{fitting} would have fitted here, but lost to another token"),
            Some(skip) => {
                let written =
                    model.source[model[skip].span.clone()].lines().next().unwrap_or_default();
                let taken = if is_break { "the line break" } else { "the text" };
                let skip = shortened(written, 40);
                format!("the skip `{skip}` took {taken} that {fitting} would have matched")
            }
        };
        let cure = match advice.line {
            Some((Scope::Immediate, Some(token))) => format!("add  %immediate {} ;", name(token)),
            Some((_, Some(token))) => format!("add  %contextual {} ;", name(token)),
            Some((_, None)) => "add  %contextual ;".to_owned(),
            None if is_break => "let the skip match no line break, as /[ \\t]+/ does".to_owned(),
            None => "let the skip match less".to_owned(),
        };
        self.with_help(what).with_help(cure)
    }

    #[doc(hidden)]
    pub fn of_rejection(rejection: Rejection, grammar: &Grammar, input: &Document) -> Error {
        match rejection {
            Rejection::Syntax(error) => syntax(&error, grammar, input),
            Rejection::Filtered(cause) => filtered(&cause, grammar, input),
            Rejection::Loop(stuck) => {
                let message = Message::error("the deterministic parser would never stop")
                    .at(input.place(stuck.span).label("it reduces forever before this"))
                    .help("`billhook diff` shows the conflict that leads there; the glr engine always stops");
                Error::new(ErrorKind::Loop, message)
            }
            Rejection::Limit(limit) if limit.offset().is_none() => {
                Error::of_limit_in(limit, input.name())
            }
            Rejection::Limit(limit) => {
                let mut message = Message::error(limit.to_string());
                message.places.extend(
                    limit.offset().map(|at| input.place(at..at).label("it had come this far")),
                );
                Error::of_limit(limit, message)
            }
        }
    }
}

fn syntax(error: &SyntaxError, grammar: &Grammar, input: &Document) -> Error {
    let SyntaxError { stuck, expected, fault, is_lost, fitting_gaps } = error;
    let (model, text) = (grammar.model(), input.text());
    let written = |token: TokenId| model.symbol_text(Symbol::Token(token));
    let name = |token: TokenId| {
        if token == TokenId::END {
            "the end of input".to_owned()
        } else {
            shortened(&written(token), 40)
        }
    };
    let character =
        |at: usize| text[at..].chars().next().map_or("end of input".to_owned(), describe_character);
    let mut names: Vec<_> = expected.iter().map(|&token| name(token)).collect();
    names.rotate_left(usize::from(expected.first() == Some(&TokenId::END)));
    let label = match &names[..] {
        [] => "nothing can stand here".to_owned(),
        [only] => format!("expected {only}"),
        _ if names.len() > MAX_EXPECTED + 1 => {
            format!(
                "expected {} or one of {} more",
                names[..MAX_EXPECTED].join(", "),
                names.len() - MAX_EXPECTED
            )
        }
        [others @ .., last] => format!("expected {} or {last}", others.join(", ")),
    };
    let found = format!("`{}`", shortened(&text[stuck.span.clone()], 40));
    let here = |span| input.place(span).label(&label);
    let mut message = match (stuck.token, fault) {
        (Some(TokenId::END), _) => {
            Message::error("unexpected end of input").at(here(stuck.after..stuck.after))
        }
        (Some(token), _) if model[token].is_layout() => {
            let (what, span) = match model[token].role {
                Some(LayoutRole::Newline) => ("end of the line", stuck.span.clone()),
                Some(LayoutRole::Indent) => {
                    ("indentation", stuck.visible_start..stuck.visible_start)
                }
                _ => ("end of the block", stuck.visible_start..stuck.visible_start),
            };
            Message::error(format!("unexpected {what} ({})", name(token))).at(here(span))
        }
        (None, _) if stuck.indent_fault == Some(IndentFault::NoSuchLevel) => {
            Message::error("no open level of indentation has this depth")
                .at(input.place(stuck.span.clone()).label("indent it as far as an earlier line"))
        }
        (None, _) if stuck.indent_fault.is_some() => Message::error(
            "the meaning of this indentation depends on the width of a tab",
        )
        .at(input.place(stuck.span.clone()).label("use tabs and spaces as the lines above do")),
        (Some(token), _) if stuck.span.is_empty() => {
            Message::error(format!("unexpected {}", name(token))).at(here(stuck.span.clone()))
        }
        (Some(token), _)
            if model[token].anonymous
                || model[token].spelling.is_some()
                || model[token].name == billhook_grammar::yacc::UNKNOWN_WORD =>
        {
            Message::error(format!("unexpected {found}")).at(here(stuck.span.clone()))
        }
        (Some(token), _) => Message::error(format!("unexpected {} {found}", name(token)))
            .at(here(stuck.span.clone())),
        (None, Some(Fault::Unclosed(..))) => Message::error(format!("{found} is never closed"))
            .at(input.place(stuck.span.clone()).label("it opens here")),
        (None, &Some(Fault::BreaksOff(token, at))) if !model[token].anonymous => {
            let what = if model[token].skip { "skipped text".to_owned() } else { name(token) };
            Message::error(format!("this {what} breaks off at the {}", character(at)))
                .at(input.place(stuck.span.start..at).label("it is not a whole token"))
        }
        (None, _) => Message::error(format!("unexpected {}", character(stuck.span.start)))
            .at(here(stuck.span.clone())),
    };
    if let Some(&fitting) = fitting_gaps.first() {
        let change = match (Gap::of(text, stuck.after, stuck.span.start), fitting) {
            (_, Gap::NONE) if fitting_gaps.len() == 1 => "with nothing",
            (Gap::NEWLINE, _) => "with no line break",
            (_, Gap::NEWLINE) => "with a line break",
            (Gap::SPACE, _) => "with nothing",
            _ => "with a space",
        };
        message = message.help(format!("it could stand here {change} before it"));
    }
    if *is_lost {
        message = message.help("the grammar accepts this input, and the deterministic parser lost it; `billhook diff` shows how");
    }
    let mut error = Error::new(ErrorKind::Syntax, message);
    error.0.expected = expected.iter().map(|&token| written(token)).collect();
    error
}

fn filtered(cause: &Cause, grammar: &Grammar, input: &Document) -> Error {
    let place = input.place(cause.span.clone()).label("no reading of this is left");
    let message = match &cause.blame {
        Some(Blame::Declaration(id)) => {
            let declaration =
                grammar.document().place(grammar.model().declarations.spans[id.index()].clone());
            Message::error(format!(
                "every tree is removed by `{}`",
                shortened(&grammar.model().declaration_text(*id), 120)
            ))
            .at(place)
            .at(declaration.label("this declaration removes the last"))
        }
        Some(Blame::Filter(name)) => {
            Message::error(format!("every tree is removed by the filter `{name}`")).at(place)
        }
        None => Message::error("every tree is removed by the filters").at(place),
    };
    Error::new(
        ErrorKind::Filtered,
        message.help("the input fits the grammar's rules; the filters rule it out"),
    )
}
