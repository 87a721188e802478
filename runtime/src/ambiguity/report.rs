//! The ambiguity report as data. It owns all of it, and borrows neither text nor forest.

use std::ops::Range;

use billhook_grammar::{ProductionId, Symbol};

/// The readings of one place are counted up to this many.
#[doc(hidden)]
pub const MAX_COUNTED: usize = 100;

/// Why an input has more than one tree, and what to declare so that it has fewer.
///
/// It is short however many trees there are: it explains the first place of each of the first three
/// kinds, and gives only the spans of the rest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AmbiguityReport {
    pub(super) ambiguities: Vec<Ambiguity>,
    pub(super) others: Vec<Range<usize>>,
    pub(super) trees: String,
}

impl AmbiguityReport {
    /// The places that are explained, in the order in which they end. None if there is at most one tree.
    pub fn ambiguities(&self) -> &[Ambiguity] {
        &self.ambiguities
    }

    /// The byte offsets of the ambiguous places of other kinds.
    pub fn other_spans(&self) -> &[Range<usize>] {
        &self.others
    }

    /// The number of trees in words: `5`, `about 10^40` or `endlessly many`.
    #[doc(hidden)]
    pub fn trees(&self) -> &str {
        &self.trees
    }
}

/// A span that can be read in several ways, and not just because a smaller one can.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ambiguity {
    pub(super) span: Range<usize>,
    pub(super) symbol: String,
    pub(super) readings: Vec<AmbiguousReading>,
    pub(super) reading_count: usize,
    pub(super) alike: Vec<Range<usize>>,
    pub(super) fixes: Vec<Fix>,
    pub(super) advice: Option<Advice>,
}

impl Ambiguity {
    /// Its byte offsets. In a list, they cover only the items in doubt.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The name of the nonterminal that has the readings.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// Its readings, or four of them if there are more. The one whose first child is longest comes first.
    pub fn readings(&self) -> &[AmbiguousReading] {
        &self.readings
    }

    /// At most one declaration for each reading, each tried on the input and on other sentences. The one
    /// that settles most comes first. A Yacc grammar gets none.
    pub fn fixes(&self) -> &[Fix] {
        &self.fixes
    }

    /// The byte offsets of the other places where the same productions compete, in order.
    pub fn similar_spans(&self) -> &[Range<usize>] {
        &self.alike
    }

    /// How many readings there are, or some number above [`MAX_COUNTED`].
    #[doc(hidden)]
    pub fn reading_count(&self) -> usize {
        self.reading_count
    }

    #[doc(hidden)]
    pub fn advice(&self) -> Option<&Advice> {
        self.advice.as_ref()
    }
}

/// One way to read an [`Ambiguity`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AmbiguousReading {
    pub(super) text: String,
    pub(super) summary: String,
    pub(super) productions: Vec<String>,
    pub(super) parts: Vec<ReadingPart>,
}

/// A node or a token at the top of a reading's tree.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadingPart {
    /// What it is.
    pub symbol: Symbol,
    /// Its production, unless it is a token or has several readings itself.
    pub production: Option<ProductionId>,
    /// Its byte offsets.
    pub span: Range<usize>,
    /// The indices of its children. There are none where the readings stop differing.
    pub children: Range<usize>,
}

impl AmbiguousReading {
    /// The input on one line, with brackets where the readings differ: `(a + b) * c`. Long parts are
    /// shortened. If the input has round brackets of its own, these are square.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// A few words for people, such as `add inside mul`.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// Up to two alternatives that set it apart, as they are written: `e : e "+" e -> add`.
    pub fn productions(&self) -> &[String] {
        &self.productions
    }

    /// The top of its tree, as far down as its rivals differ from it. The root comes first.
    #[doc(hidden)]
    pub fn parts(&self) -> &[ReadingPart] {
        &self.parts
    }
}

/// A line that, appended to the grammar, leaves the input fewer trees and never none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub(super) declaration: String,
    pub(super) readings: Vec<usize>,
    pub(super) lost: Option<String>,
    pub(super) is_table: bool,
}

impl Fix {
    /// The whole line: `%priority mul > add ;`.
    pub fn declaration(&self) -> &str {
        &self.declaration
    }

    /// The indices in [`Ambiguity::readings`] of the readings that it leaves: mostly one.
    pub fn readings(&self) -> &[usize] {
        &self.readings
    }

    /// Whether it is known to reject another input, [`Fix::lost_sentence`].
    pub fn is_blunt(&self) -> bool {
        self.lost.is_some()
    }

    /// A sentence that has a tree now, and none with this line. Such a fix is offered only if the place
    /// has no other. The search is bounded, so `None` is no proof.
    pub fn lost_sentence(&self) -> Option<&str> {
        self.lost.as_deref()
    }

    /// Whether it orders a whole family of operators, partly by guessing.
    #[doc(hidden)]
    pub fn is_table(&self) -> bool {
        self.is_table
    }
}

/// What helps where no declaration does, or none does well.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Advice {
    /// The grammar's own declarations would remove trees from this forest.
    ApplyDeclarations,
    /// Some lines went untried, because the forest is too large.
    ShortenInput,
    /// This nonterminal derives itself here.
    BreakCycle(String),
    /// A cycle elsewhere keeps the trees endless, whatever is declared here.
    BreakOtherCycle,
    /// Other rules are needed, or a filter in Rust.
    Restructure,
    /// Yacc: these tokens need a precedence. With none listed, a rule needs `%prec`.
    TokenPrecedence(Vec<String>),
    /// Yacc: `%dprec` chooses between the rules.
    DynamicPrecedence,
    /// Lark: `--pick` gives its tree.
    Pick {
        /// Whether some priority chooses a reading.
        has_fixes: bool,
    },
}
