//! A fast GLR parser for ambiguous grammars.
//!
//! Write the natural grammar, say separately which reading is meant, and get your own types. Nothing is
//! generated: the grammar is read when the program runs.
//!
//! ```
//! # #[cfg(feature = "serde")] {
//! use billhook::{Grammar, Parser};
//!
//! #[derive(Debug, serde::Deserialize)]
//! enum Expr {
//!     Add(Box<Expr>, Box<Expr>),
//!     Mul(Box<Expr>, Box<Expr>),
//!     Call { name: String, args: Vec<Expr> },
//!     Num(u32),
//! }
//!
//! let parser = Parser::new(&Grammar::new(r#"
//!     %skip /\s+/ ;  %token NAME /[a-z]+/ ;  %token NUM /[0-9]+/ ;
//!     e : e "+" e -> add | e "*" e -> mul | "(" e ")" | NUM -> num
//!       | name=NAME "(" args={e ","}* ")" -> call ;
//!     %priority left(mul) > left(add) ;
//! "#)?)?;
//! let expr: Expr = parser.deserialize("1 + 2 * f(3)")?;
//! let shown = r#"Add(Num(1), Mul(Num(2), Call { name: "f", args: [Num(3)] }))"#;
//! assert_eq!(format!("{expr:?}"), shown);
//! # }
//! # Ok::<(), billhook::Error>(())
//! ```
//!
//! That takes the feature `serde`. The default feature, `cli`, is only for the `billhook` command:
//!
//! ```toml
//! billhook = { version = "0.1", default-features = false, features = ["serde"] }
//! ```
//!
//! # Typed trees
//!
//! | in the grammar | in Rust |
//! |---|---|
//! | a label, `-> if_else` | an enum's variant, `IfElse` |
//! | a field, `name=x` | a struct's field |
//! | the children that are not punctuation | a tuple's members, in order |
//! | a list | `Vec` |
//! | an optional part | `Option`; or `bool`, for a literal with a field |
//! | a token | `String`, `&str`, `char`, a number, or a variant |
//! | anything, with its byte offsets | `Spanned<T>` |
//! | one child and no label, perhaps in parentheses | nothing: the child stands for it |
//!
//! # Trees and errors
//!
//! A [`Parser`] is built once. It is `Send + Sync`, and so are its trees, forests and errors; a [`Run`]
//! is not. Without types, a [`Tree`] has [`Node`]s with labels, fields, text, spans, lines and columns,
//! [parents](Node::parent) and [comments](Tree::skipped). A [`Cursor`], a [walk](Node::walk) and a
//! [fold](Node::fold) go through a tree of any depth.
//!
//! Every failure is an [`Error`] with a kind and a span. [`Error::report`] draws the place in its text;
//! for an ambiguous input it shows the readings, and the declaration that selects each.
//!
//! ```
//! use billhook::{ErrorKind, Grammar, Parser};
//!
//! let parser = Parser::new(&Grammar::new(r#"e : left=e "-" right=e -> sub | "1" -> one ;"#)?)?;
//! let tree = std::thread::scope(|scope| scope.spawn(|| parser.parse("1-1")).join().unwrap())?;
//! assert_eq!(tree.to_string(), r#"(sub (one "1") "-" (one "1"))"#);
//! assert_eq!(tree.root().child("right").unwrap().start().to_string(), "1:3");
//!
//! assert_eq!(parser.parse("1--").unwrap_err().to_string(), "input:1:3: unexpected `-`");
//! assert_eq!(parser.parse("1-1-1").unwrap_err().kind(), ErrorKind::Ambiguous);
//! assert_eq!(parser.forest("1-1-1")?.count().to_u64(), Some(2));
//! # Ok::<(), billhook::Error>(())
//! ```
//!
//! # Where to go on
//!
//! | to | see |
//! |---|---|
//! | read a file, or a Yacc or Lark grammar | [`Grammar::from_file`], [`GrammarReader`], [`lark`] |
//! | build or extend a grammar in code | [`GrammarBuilder`] |
//! | pick a start symbol, an engine or limits | [`ParserBuilder`] |
//! | name an input, or give a parse a deadline | [`Run`] |
//! | use a lexer of your own, or scan what no pattern can | [`Run::tokens`], [`Run::scanner`] |
//! | count or list the trees of an ambiguous input | [`Forest`] |
//! | choose among them in Rust, with a symbol table | [`filter`], [`Run::filter`] |
//! | go on after syntax errors | [`Run::recover`] |
//! | find a grammar's faults and ambiguities | [`check`] |
//! | make sentences, or find what a deterministic parser gets wrong | [`Sentences`], [`Diff`] |
//! | show an error of your own like the parser's | [`Error::custom`] |
//!
//! The package's `docs/` folder has a tutorial, and the manual of the notation and the command.

mod baseline;
pub mod check;
mod compose;
mod convert;
mod diff;
mod encoding;
mod error;
mod files;
mod grammar;
mod imports;
pub mod lark;
#[doc(hidden)]
pub mod message;
mod parser;
mod rewrite;
mod run;
mod scan;
mod sentences;
#[cfg(feature = "serde")]
mod typed;

pub use baseline::Baseline;
pub use billhook_analysis::diff::{DifferenceKind, Verdict};
pub use billhook_analysis::rewrite::Rewrite;
pub use billhook_glr::TableKind;
#[doc(hidden)]
pub use billhook_grammar::Notation;
pub use billhook_grammar::{FieldId, LabelId, Limit, LimitExceeded, Limits};
pub use billhook_runtime::{Ambiguity, AmbiguityReport, AmbiguousReading, Engine, Fix};
pub use billhook_sppf::{
    Children, Count, Cursor, Forest, ForestNode, LineColumn, Lines, Node, NodeId, Outermost,
    Reading, Readings, Rivals, Skipped, Step, Tree, Trees, Walk, set_huge_pages,
};
pub use compose::{GrammarBuilder, Level, Matcher, Part};
pub use convert::Conversion;
pub use diff::{Diff, DiffReport, Difference};
#[doc(hidden)]
pub use encoding::Encoding;
pub use error::{Error, ErrorKind, Repair};
pub use files::TextReader;
pub use grammar::{Grammar, GrammarReader};
pub use parser::{Parser, ParserBuilder};
pub use rewrite::Rewritten;
pub use run::{Recovered, Run};
pub use scan::Scan;
pub use sentences::Sentences;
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
mod docs {
    #[doc = include_str!("../README.md")]
    mod readme {}
    #[doc = include_str!("../docs/ci.md")]
    mod ci {}
    #[doc = include_str!("../docs/differential-testing.md")]
    mod differential_testing {}
    #[cfg(feature = "serde")]
    #[doc = include_str!("../docs/library.md")]
    mod library {}
    #[cfg(feature = "serde")]
    #[doc = include_str!("../docs/tutorial.md")]
    mod tutorial {}
    #[doc = include_str!("../docs/disambiguation.md")]
    mod disambiguation {}
    #[doc = include_str!("../docs/errors.md")]
    mod errors {}
}
