//! Why a tree does not fit a type. serde raises these without a place; the nearest value adds it.

use std::fmt;
use std::ops::Range;

use billhook_grammar::LimitExceeded;
use billhook_grammar::text::{nearest, quoted, shortened};
use serde::de::{Expected, Unexpected};

pub(super) type Outcome<T> = Result<T, Mismatch>;

/// Boxed, because every frame of a deep conversion holds some.
#[derive(Debug)]
pub(super) struct Mismatch(pub Box<Details>);

#[derive(Debug, Default)]
pub(super) struct Details {
    pub message: String,
    pub help: Option<String>,
    pub span: Option<Range<usize>>,
    pub limit: Option<LimitExceeded>,
    /// The field of a struct that nothing filled.
    missing: Option<&'static str>,
}

impl Mismatch {
    pub fn new(message: impl Into<String>) -> Self {
        Mismatch(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub fn limit(limit: LimitExceeded) -> Self {
        let mut mismatch = Mismatch::new(limit.to_string())
            .help("raise `Limits::typed_depth`, or use `Node::fold`, which takes any depth");
        mismatch.0.limit = Some(limit);
        mismatch
    }

    pub fn not_one(count: usize) -> Self {
        Mismatch::new(format!("there are {count} values here, and the type takes one"))
    }

    pub fn not_a(wanted: impl fmt::Display, text: &str) -> Self {
        Mismatch::new(format!("expected {wanted}, found {}", quoted(&shortened(text, 40))))
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Gives it a place, unless it has one.
    pub fn at(mut self, span: Range<usize>, label: &str, field: Option<&str>) -> Self {
        if self.0.span.is_none() {
            let field = field.map(|name| format!("the field `{name}` of ")).unwrap_or_default();
            self.0.message = format!("in {field}`{label}`: {}", self.0.message);
            self.0.span = Some(span);
        }
        self
    }

    /// If a field is missing, advises on it, given those that the grammar has here.
    pub fn among_fields(mut self, known: &[&str]) -> Self {
        let Some(missing) = self.0.missing.take() else { return self };
        if known.contains(&missing) {
            return self
                .help("it is optional in the grammar: use an `Option` or `#[serde(default)]`");
        }
        self.help(match nearest(missing, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.is_empty() => format!("name a symbol in the grammar: `{missing}=…`"),
            None => format!("its fields are {}", listed(known)),
        })
    }
}

pub(super) fn listed(names: &[&str]) -> String {
    names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Mismatch {}

impl serde::de::Error for Mismatch {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Mismatch::new(message.to_string())
    }

    fn invalid_type(found: Unexpected, wanted: &dyn Expected) -> Self {
        match found {
            Unexpected::Str(text) => Mismatch::not_a(wanted, text),
            _ => Mismatch::new(format!("expected {wanted}, found {found}")),
        }
    }

    fn invalid_value(found: Unexpected, wanted: &dyn Expected) -> Self {
        Self::invalid_type(found, wanted)
    }

    fn unknown_variant(label: &str, variants: &'static [&'static str]) -> Self {
        Mismatch::new(format!("the enum has no variant for `{}`", shortened(label, 40)))
            .help(format!("its variants are {}", listed(variants)))
    }

    fn missing_field(field: &'static str) -> Self {
        let mut mismatch = Mismatch::new(format!("the field `{field}` is missing"));
        mismatch.0.missing = Some(field);
        mismatch
    }
}
