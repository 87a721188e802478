//! Repairs, and the message for an error that has been recovered from.

use std::fmt;
use std::ops::Range;

use billhook_grammar::text::shortened;
use billhook_grammar::{Grammar as Model, LayoutRole, Matcher, Symbol, TokenId};
use billhook_lexer::Fault;
use billhook_runtime::Rejection;
use billhook_runtime::recovery::{Change, Mistake, Purpose};

use super::{Error, ErrorKind};
use crate::Grammar;
use crate::message::{Document, Message, escaped};

/// How many repairs a message shows, and how many tokens of one. [`Error::repairs`] has all.
const MAX_REPAIRS: usize = 3;
const MAX_TOKENS: usize = 8;

/// A change to the input that gets the parser past an error. `Display` gives it in words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repair {
    span: Range<usize>,
    inserted: Vec<String>,
    words: String,
}

impl Repair {
    /// The bytes to remove. For a mere insertion they are none, just after the token before.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The tokens to put there, as the grammar writes them. Those of `%indent` are left out: they have no text.
    pub fn inserted(&self) -> &[String] {
        &self.inserted
    }

    fn new(Change { removed, inserted, purpose }: &Change, model: &Model, text: &str) -> Repair {
        let has = |role| inserted.iter().any(|&token| model[token].role == Some(role));
        let typed: Vec<_> =
            inserted.iter().copied().filter(|&own| !model[own].is_layout()).collect();
        let mut shown: Vec<_> =
            typed.iter().take(MAX_TOKENS).map(|&token| shown(model, token)).collect();
        if typed.len() > MAX_TOKENS {
            shown.push(format!("and {} more", typed.len() - MAX_TOKENS));
        }
        let (old, new) = (escaped(&shortened(&text[removed.clone()], 40)), shown.join(" "));
        let words = match (purpose, old.is_empty(), new.is_empty()) {
            (Purpose::JoinLines, ..) => "join this line to the one before".to_owned(),
            (Purpose::Reindent, ..) if has(LayoutRole::Indent) => "indent this line".to_owned(),
            (Purpose::Reindent, ..) => "line this up with the rest of its block".to_owned(),
            (_, true, true) if has(LayoutRole::Newline) => "start a new line".to_owned(),
            (_, true, true) if has(LayoutRole::Dedent) => "end the block".to_owned(),
            (_, true, true) => "end the input here".to_owned(),
            (_, true, false) => format!("insert {new}"),
            (_, false, true) if has(LayoutRole::Newline) => {
                format!("start a new line in place of `{old}`")
            }
            (_, false, true) => format!("remove `{old}`"),
            (_, false, false) => format!("replace `{old}` with {new}"),
        };
        let written = typed.iter().map(|&token| model.symbol_text(Symbol::Token(token)));
        Repair { span: removed.clone(), inserted: written.collect(), words }
    }
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.words)
    }
}

/// A token as the user would type it, if there is just one way.
fn shown(model: &Model, token: TokenId) -> String {
    let shown = match (&model[token].matcher, &model[token].spelling) {
        (Matcher::Literal { text, .. }, _) | (_, Some(text)) => {
            format!("`{}`", shortened(text, 40))
        }
        _ => shortened(&model[token].name, 40),
    };
    escaped(&shown)
}

impl Error {
    /// For an error that [`Run::recover`](crate::Run::recover) got past, the changes that did it, in the
    /// order of the text. Mostly there is one; there is none if the input fits the grammar's rules.
    pub fn repairs(&self) -> &[Repair] {
        &self.0.repairs
    }

    /// For a limit that stopped [`Run::recover`](crate::Run::recover), the first syntax errors, up to 100,
    /// that it had found by then. If the input was known to have one, it is there.
    pub fn earlier_errors(&self) -> &[Error] {
        &self.0.earlier
    }

    pub(crate) fn after(mut self, earlier: Vec<Error>) -> Error {
        self.0.earlier = earlier;
        self
    }

    pub(crate) fn of_mistake(mistake: &Mistake, grammar: &Grammar, input: &Document) -> Error {
        let repair = |change| Repair::new(change, grammar.model(), input.text());
        let mut repairs: Vec<Repair> = mistake.changes.iter().map(repair).collect();
        if let Some(marker) = &mistake.marker {
            let message = Message::error("this is a conflict marker, left by a merge")
                .at(input.place(marker.clone()).label("the conflict is not resolved"))
                .help("keep the lines that you want, and remove each conflict marker");
            let mut error = Error::new(ErrorKind::Syntax, message);
            error.0.repairs = repairs;
            return error;
        }
        let mut error =
            Error::of_rejection(Rejection::Syntax(mistake.error.clone()), grammar, input);
        let stuck = &mistake.error.stuck;
        let Some(first) = repairs.first().map(|first| &input.text()[first.span()]) else {
            // A limit has stopped the search, perhaps even that for what could stand here.
            if let (Some(span), []) = (error.span(), error.expected()) {
                error.0.message.places = vec![input.place(span)];
            }
            return error;
        };
        let quote = first.chars().next().filter(|&quote| "\"'`".contains(quote));
        let is_open = match mistake.error.fault {
            Some(Fault::Unclosed(..)) => true,
            Some(Fault::BreaksOff(..)) => quote.is_some_and(|quote| !first[1..].ends_with(quote)),
            _ => false,
        };
        let message = &mut error.0.message;
        // What follows an opener was taken for a part of it, so further repairs are no advice.
        if is_open {
            repairs[0].words =
                match quote.filter(|_| matches!(mistake.error.fault, Some(Fault::BreaksOff(..)))) {
                    Some(quote) => format!("close it with `{quote}`"),
                    None => "close it".to_owned(),
                };
        }
        for repair in repairs.iter().take(if is_open { 1 } else { MAX_REPAIRS }) {
            let is_here = [stuck.span.start, stuck.visible_start].contains(&repair.span.start)
                || stuck.indent_fault.is_some() && repair.span.start == stuck.span.end
                || repair.span == (stuck.after..stuck.after)
                    && (stuck.token == Some(TokenId::END)
                        || !input.text()[stuck.after..stuck.span.start].contains('\n'));
            message.helps.push(if is_here {
                repair.to_string()
            } else {
                let place = input.place(repair.span());
                format!("{repair} at {}:{}", place.line, place.column)
            });
        }
        if !is_open && repairs.len() > MAX_REPAIRS {
            message
                .helps
                .push(format!("and {} more changes after that", repairs.len() - MAX_REPAIRS));
        }
        error.0.repairs = repairs;
        error
    }
}
