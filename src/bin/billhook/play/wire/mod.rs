//! The JSON between the server and the page. `page/api.js` has its types.

mod offsets;
pub mod trees;

use std::ops::Range;

use billhook::Notation;
use billhook::message::{Message, Place, escaped};
use billhook_grammar::Grammar as Model;
use billhook_grammar::sources::FileId;
use serde_json::{Value, json};

use offsets::Offsets;

/// The body of a request. Whatever it leaves out is empty.
pub struct Question {
    pub grammar: String,
    pub input: String,
    /// For a grammar that has no file to tell it by.
    pub notation: Notation,
    /// The version of the grammar's file that the page has seen; `None` if it saw no file.
    pub version: Option<String>,
    pub seed: u64,
}

pub fn notation_name(notation: Notation) -> &'static str {
    match notation {
        Notation::Bh => "bh",
        Notation::Yacc => "yacc",
        Notation::Lark => "lark",
    }
}

impl Question {
    pub fn read(body: &[u8]) -> Result<Question, String> {
        let mut members: serde_json::Map<String, Value> = serde_json::from_slice(body)
            .map_err(|error| format!("the request is no JSON object: {error}"))?;
        let seed = members.get("seed").and_then(Value::as_u64).unwrap_or(0);
        let mut text = |name: &str| match members.remove(name) {
            Some(Value::String(text)) => Ok(Some(text)),
            Some(Value::Null) | None => Ok(None),
            Some(_) => Err(format!("the request's `{name}` is no string")),
        };
        let name = text("notation")?.unwrap_or_else(|| "bh".to_owned());
        let mut notations = [Notation::Bh, Notation::Yacc, Notation::Lark].into_iter();
        Ok(Question {
            grammar: text("grammar")?.ok_or("the request has no `grammar`")?,
            input: text("input")?.unwrap_or_default(),
            notation: notations
                .find(|&own| notation_name(own) == name)
                .ok_or("unknown notation")?,
            version: text("version")?,
            seed,
        })
    }
}

/// The page's two texts, to turn places in them into the page's offsets.
pub struct Texts {
    grammar_name: String,
    grammar: Offsets,
    input: Offsets,
}

impl Texts {
    pub fn new(grammar_name: &str, question: &Question) -> Texts {
        Texts {
            grammar_name: escaped(grammar_name),
            grammar: Offsets::new(&question.grammar),
            input: Offsets::new(&question.input),
        }
    }

    /// What a parse is to call the input. Places are told apart by their names, and no file has this one.
    pub fn input_name(&self) -> &'static str {
        "input/"
    }

    pub fn in_input(&self, span: &Range<usize>) -> [usize; 2] {
        self.input.span(span)
    }

    /// Where some bytes of a grammar's source stand in the page or, if they are imported, their import.
    fn in_grammar(&self, model: &Model, span: &Range<usize>) -> Option<[usize; 2]> {
        let (mut file, mut span) = model.files.locate(span).unwrap_or((FileId::ROOT, span.clone()));
        while file != FileId::ROOT {
            (file, span) = model.files.files()[file.index()].imported_at.clone()?;
        }
        (!span.is_empty()).then(|| self.grammar.span(&span))
    }

    pub fn problem(&self, message: &Message) -> Value {
        problem(message, |place| match &place.name {
            name if name == self.input_name() => Some(("input", self.input.span(&place.span))),
            name if *name == self.grammar_name => Some(("grammar", self.grammar.span(&place.span))),
            _ => None,
        })
    }
}

/// A message whose places are only named, and not marked.
pub fn unplaced(message: &Message) -> Value {
    problem(message, |_| None)
}

fn problem(
    message: &Message,
    locate: impl Fn(&Place) -> Option<(&'static str, [usize; 2])>,
) -> Value {
    let place = |place: &Place| {
        let (text, span) = locate(place).unzip();
        json!({
            "text": text,
            "span": span,
            "name": place.name,
            "line": place.line,
            "column": place.column,
            "labels": place.labels(),
        })
    };
    json!({
        "severity": message.severity,
        "title": message.title,
        "places": message.places.iter().map(place).collect::<Value>(),
        "helps": message.helps,
        "notes": message.notes,
    })
}
