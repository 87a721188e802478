//! The bounds on what a grammar or an input may cost.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Deadline;

/// Something that is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes of tokens, stacks, forest and tree in one parse.
    Memory,
    /// Bytes of input.
    Input,
    /// Depth of brackets in a grammar.
    Nesting,
    /// Bytes of the lexer's automaton.
    Lexer,
    /// Bytes of the parser's automaton and table.
    Table,
    /// Symbols on the stack of the recursive-ascent engine: 10,000, which fit a thread of 2 MB.
    Depth,
    /// Depth of a tree that is converted into a typed one.
    TypedDepth,
    /// The deadline of a parse.
    Deadline,
    /// The parse was cancelled.
    Cancelled,
    /// Steps that patterns with back-references or atomic groups take in one input.
    Backtracking,
}

/// The bounds on what a grammar or an input may cost. The defaults lie above real use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limits {
    memory: usize,
    input: usize,
    nesting: usize,
    lexer: usize,
    table: usize,
    typed_depth: usize,
    backtracking: usize,
    table_deadline: Deadline,
    table_cancel: Option<CancelFlag>,
}

/// Two are equal if they are one flag.
#[derive(Clone, Debug)]
struct CancelFlag(Arc<AtomicBool>);

impl PartialEq for CancelFlag {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for CancelFlag {}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            memory: 2 << 30,
            input: 1 << 30,
            nesting: 1000,
            lexer: 64 << 20,
            table: 512 << 20,
            typed_depth: 4000,
            backtracking: 16 << 20,
            table_deadline: Deadline::default(),
            table_cancel: None,
        }
    }
}

impl Limits {
    /// The most symbols on the stack of the recursive-ascent engine.
    #[doc(hidden)]
    pub const DEPTH: usize = 10_000;
    /// The steps of backtracking that each byte of an input adds to the limit.
    #[doc(hidden)]
    pub const BACKTRACKING_PER_BYTE: usize = 100;
    /// Offsets and node numbers have 31 bits.
    const MAX_INPUT: usize = i32::MAX as usize - 1;
    const MAX_MEMORY: u64 = 20 << 30;
    /// A table cell has 30 bits for the offset of a row.
    const MAX_TABLE: usize = u32::MAX as usize;

    /// Sets the bytes of memory for one parse. The default is 2 GiB, and the most is 20 GiB.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Self {
        self.memory = (bytes as u64).min(Self::MAX_MEMORY) as usize;
        self
    }

    /// Sets the size of an input in bytes. The default is 1 GiB, and the most is just under 2 GiB.
    #[must_use]
    pub fn input(mut self, bytes: usize) -> Self {
        self.input = bytes.min(Self::MAX_INPUT);
        self
    }

    /// Sets how deep brackets may nest in a grammar. The default is 1,000.
    #[must_use]
    pub fn nesting(mut self, depth: usize) -> Self {
        self.nesting = depth;
        self
    }

    /// Sets the size of the lexer in bytes. The default is 64 MiB, and the most is 4 GiB.
    #[must_use]
    pub fn lexer(mut self, bytes: usize) -> Self {
        self.lexer = bytes.min(Self::MAX_TABLE);
        self
    }

    /// Sets the size of a parse table in bytes. The default is 512 MiB, and the most is 4 GiB.
    #[must_use]
    pub fn table(mut self, bytes: usize) -> Self {
        self.table = bytes.min(Self::MAX_TABLE);
        self
    }

    /// Sets how deep a tree may be to be converted into a typed one. The default is 4,000.
    ///
    /// The conversion takes any depth, but Rust drops the result by recursion, on the thread's own stack.
    #[must_use]
    pub fn typed_depth(mut self, depth: usize) -> Self {
        self.typed_depth = depth;
        self
    }

    /// Sets how many steps patterns may backtrack in one input, on top of 100 for each of its bytes.
    /// The default is 2<sup>24</sup>.
    #[must_use]
    pub fn backtracking(mut self, steps: usize) -> Self {
        self.backtracking = steps;
        self
    }

    /// Gives up building a table at this time. Whatever builds one checks its size as it grows.
    #[doc(hidden)]
    #[must_use]
    pub fn table_deadline(self, table_deadline: Deadline) -> Self {
        Limits { table_deadline, ..self }
    }

    /// Gives up building a table once `flag` is set.
    #[doc(hidden)]
    #[must_use]
    pub fn cancel_tables_on(self, flag: Arc<AtomicBool>) -> Self {
        Limits { table_cancel: Some(CancelFlag(flag)), ..self }
    }

    /// The value of a limit, if it is one that has a size.
    pub fn get(&self, limit: Limit) -> Option<usize> {
        match limit {
            Limit::Memory => Some(self.memory),
            Limit::Input => Some(self.input),
            Limit::Nesting => Some(self.nesting),
            Limit::Lexer => Some(self.lexer),
            Limit::Table => Some(self.table),
            Limit::Depth => Some(Self::DEPTH),
            Limit::TypedDepth => Some(self.typed_depth),
            Limit::Backtracking => Some(self.backtracking),
            Limit::Deadline | Limit::Cancelled => None,
        }
    }

    /// Fails if `amount` is more than `limit` allows.
    #[doc(hidden)]
    #[inline]
    pub fn check(&self, limit: Limit, amount: usize) -> Result<(), LimitExceeded> {
        if limit == Limit::Table && self.table_deadline.has_passed() {
            return Err(LimitExceeded::new(Limit::Deadline, 0));
        }
        let is_set = |flag: &CancelFlag| flag.0.load(Ordering::Relaxed);
        if limit == Limit::Table && self.table_cancel.as_ref().is_some_and(is_set) {
            return Err(LimitExceeded::new(Limit::Cancelled, 0));
        }
        match self.get(limit) {
            Some(allowed) if amount > allowed => Err(LimitExceeded::new(limit, allowed)),
            _ => Ok(()),
        }
    }
}

/// Work was given up because it passed a limit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LimitExceeded {
    limit: Limit,
    allowed: usize,
    culprit: Option<Box<(Option<String>, usize)>>,
}

impl LimitExceeded {
    #[doc(hidden)]
    pub fn new(limit: Limit, allowed: usize) -> Self {
        LimitExceeded { limit, allowed, culprit: None }
    }

    /// Names the production with the most readings, or the token that backtracks, and the offset that
    /// the parse had reached.
    #[doc(hidden)]
    pub fn blame(mut self, name: String, offset: usize) -> Self {
        self.culprit = Some(Box::new((Some(name), offset)));
        self
    }

    /// Gives the offset that the parse had reached.
    #[doc(hidden)]
    pub fn at(mut self, offset: usize) -> Self {
        self.culprit = Some(Box::new((None, offset)));
        self
    }

    /// Which limit was passed.
    pub fn limit(&self) -> Limit {
        self.limit
    }

    /// For a forest that grew too large, the production with the most readings.
    pub fn production(&self) -> Option<&str> {
        self.name().filter(|_| self.limit != Limit::Backtracking)
    }

    /// For too much backtracking, the token whose pattern was at work.
    pub fn token(&self) -> Option<&str> {
        self.name().filter(|_| self.limit == Limit::Backtracking)
    }

    fn name(&self) -> Option<&str> {
        self.culprit.as_ref().and_then(|culprit| culprit.0.as_deref())
    }

    /// For a forest that grew too large, a stack too deep or too much backtracking, the byte offset
    /// that the parse had reached.
    pub fn offset(&self) -> Option<usize> {
        self.culprit.as_ref().map(|culprit| culprit.1)
    }
}

impl fmt::Display for LimitExceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = Bytes(self.allowed);
        match self.limit {
            Limit::Memory => write!(f, "the parse needs more than {size} of memory"),
            Limit::Input => write!(f, "the input is larger than {size}"),
            Limit::Nesting => write!(f, "brackets nest more than {} deep", self.allowed),
            Limit::Lexer => write!(f, "the lexer needs more than {size}"),
            Limit::Table => write!(f, "the parse table needs more than {size}"),
            Limit::Depth => {
                write!(f, "recursive ascent goes more than {} calls deep", self.allowed)
            }
            Limit::TypedDepth => write!(f, "the tree is more than {} deep", self.allowed),
            Limit::Deadline => write!(f, "the parse passed its deadline"),
            Limit::Cancelled => write!(f, "the parse was cancelled"),
            Limit::Backtracking => {
                let token = self.token().unwrap_or("a token");
                write!(f, "the pattern of {token} backtracks for more than {} steps", self.allowed)
            }
        }?;
        match self.production() {
            Some(production) => write!(f, ": most readings are of `{production}`"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for LimitExceeded {}

struct Bytes(usize);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
        match units.iter().find(|(shift, _)| self.0 > 0 && self.0.is_multiple_of(1 << shift)) {
            Some((shift, unit)) => write!(f, "{} {unit}", self.0 >> shift),
            None => write!(f, "{} bytes", self.0),
        }
    }
}
