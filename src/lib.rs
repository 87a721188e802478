//! A fast GLR parser for ambiguous grammars.
//!
//! Write the natural grammar, and say separately which reading is meant:
//!
//! ```
//! use billhook::{Grammar, Parser};
//!
//! let grammar = Grammar::new(r#"
//!     %skip /\s+/ ;
//!     %token NUM /[0-9]+/ ;
//!     e : e "+" e -> add | e "*" e -> mul | NUM -> num ;
//!     %priority left(mul) > left(add) ;
//! "#)?;
//! let parser = Parser::new(&grammar)?;
//! let tree = parser.parse("1 + 2 * 3")?;
//! assert_eq!(tree.to_string(), r#"(add (num "1") "+" (mul (num "2") "*" (num "3")))"#);
//! # Ok::<(), billhook::Error>(())
//! ```

pub mod check;
mod compose;
mod convert;
mod encoding;
mod error;
mod files;
mod grammar;
#[doc(hidden)]
pub mod message;
mod parser;
mod rewrite;
mod run;
mod scan;
#[cfg(feature = "serde")]
mod typed;

pub use billhook_analysis::rewrite::Rewrite;
pub use billhook_analysis::{Ambiguity, AmbiguityReport, AmbiguousReading, Engine, Fix};
pub use billhook_glr::TableKind;
pub use billhook_grammar::{Limit, LimitExceeded, Limits};
pub use billhook_sppf::{
    Children, Count, Cursor, Forest, ForestNode, LineColumn, Lines, Node, Reading, Readings,
    Rivals, Step, Tree, Trees, Walk,
};
pub use compose::{GrammarBuilder, Level, Part};
pub use convert::Conversion;
#[doc(hidden)]
pub use encoding::Encoding;
pub use error::{Error, ErrorKind, Repair};
pub use files::TextReader;
pub use grammar::{Grammar, GrammarReader};
pub use parser::{Parser, ParserBuilder};
pub use rewrite::Rewritten;
pub use run::{Recovered, Run};
pub use scan::Scan;
#[cfg(feature = "serde")]
pub use typed::{Spanned, from_node};

/// Filters: the trait, the built-in ones, and those made from closures.
pub mod filter {
    pub use billhook_filters::{
        Choose, Declared, Exclude, Exclusions, Filter, NoFollow, Patterns, Preferences, Priorities,
        Reject,
    };
}

#[cfg(doctest)]
mod docs {}
