//! What a check has to say of a rule, a token, a declaration or a sentence.

use std::ops::Range;

use super::FindingKind;
use crate::message::{Message, Place};
use crate::{AmbiguityReport, Error};

/// What a baseline and an annotation need to know of something that was found.
#[derive(Clone, Debug)]
pub(super) struct Standing {
    pub cause: String,
    pub is_known: bool,
    /// The lines of the grammar that it comes from, each with what it is.
    pub places: Vec<(Place, &'static str)>,
}

/// A fault in a grammar, or something worth knowing about it.
#[derive(Clone, Debug)]
pub struct Finding {
    pub(super) kind: FindingKind,
    pub(super) is_fault: bool,
    pub(super) message: String,
    pub(super) span: Range<usize>,
    pub(super) rendered: Message,
    pub(super) standing: Standing,
}

impl Finding {
    /// What it is about.
    pub fn kind(&self) -> FindingKind {
        self.kind
    }

    /// Whether it is a mistake, and not just worth knowing.
    pub fn is_fault(&self) -> bool {
        self.is_fault
    }

    /// What it comes from, named by rules and tokens. It stays the same after edits to other rules.
    pub fn cause(&self) -> &str {
        &self.standing.cause
    }

    /// Whether the [baseline](super::Checker::baseline) lacks its cause. With no baseline, every cause is new.
    pub fn is_new(&self) -> bool {
        !self.standing.is_known
    }

    #[doc(hidden)]
    pub fn places(&self) -> &[(Place, &'static str)] {
        &self.standing.places
    }

    #[doc(hidden)]
    pub fn as_message(&self) -> &Message {
        &self.rendered
    }

    /// What is the matter, on one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Its byte offsets in the grammar's source.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }
}

/// A sentence that keeps several trees after the filters.
#[derive(Debug)]
pub struct AmbiguousSentence {
    pub(super) input: String,
    pub(super) error: Error,
    pub(super) is_expected: bool,
    pub(super) standing: Standing,
    /// Every cause that it was found for.
    pub(super) causes: Vec<String>,
}

impl AmbiguousSentence {
    /// Its text.
    pub fn input(&self) -> &str {
        &self.input
    }

    /// Whether it is a mistake: it is none if a Yacc file's `%expect` and `%expect-rr` declare its conflict.
    pub fn is_fault(&self) -> bool {
        !self.is_expected
    }

    /// The conflict behind it, named by rules and tokens. It stays the same after edits to other rules.
    pub fn cause(&self) -> &str {
        &self.standing.cause
    }

    /// Whether the [baseline](super::Checker::baseline) lacks its cause. With no baseline, every cause is new.
    pub fn is_new(&self) -> bool {
        !self.standing.is_known
    }

    #[doc(hidden)]
    pub fn places(&self) -> &[(Place, &'static str)] {
        &self.standing.places
    }

    /// Its readings, and the declarations that select each. They are worked out on the first call.
    pub fn report(&self) -> Option<&AmbiguityReport> {
        self.error.ambiguity()
    }
}

/// A sentence that the declarations leave no tree.
#[derive(Clone, Debug)]
pub struct LostSentence {
    pub(super) input: String,
    pub(super) standing: Standing,
}

impl LostSentence {
    /// Its text.
    pub fn input(&self) -> &str {
        &self.input
    }

    /// The rule and the token at which it is lost, or else the declaration that removes its last tree.
    pub fn cause(&self) -> &str {
        &self.standing.cause
    }

    /// Whether the [baseline](super::Checker::baseline) lacks its cause. With no baseline, every cause is new.
    pub fn is_new(&self) -> bool {
        !self.standing.is_known
    }

    #[doc(hidden)]
    pub fn places(&self) -> &[(Place, &'static str)] {
        &self.standing.places
    }
}
