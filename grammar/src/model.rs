//! The one model that every notation is read into.

use std::ops::{Index, Range};
use std::sync::Arc;

use crate::copies::Copies;
use crate::sources::SourceMap;
use crate::text::quoted;
use crate::{
    DeclarationId, Declarations, Facts, GrammarError, Guard, GuardId, Matcher, NonterminalId,
    Problem, ProductionId, Symbol, Token, TokenId,
};

/// Byte offsets into a grammar's source.
pub type Span = Range<usize>;

/// The notation that a grammar was written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// billhook's own.
    Bh,
    /// Yacc and Bison: precedence works on the tables, not on trees.
    Yacc,
    /// Lark: its lexers and its choice among trees have rules of their own.
    Lark,
}

/// A grammar with its options and lists expanded, and its declarations resolved.
#[derive(Clone, Debug)]
pub struct Grammar {
    /// The text that spans point into.
    pub source: Arc<str>,
    /// The files that the text comes from, if there are several.
    pub files: SourceMap,
    /// The notation of that text.
    pub notation: Notation,
    /// The end of input, then the tokens and skips in the order that settles ties.
    pub tokens: Vec<Token>,
    /// The nonterminals, helpers included.
    pub nonterminals: Vec<Nonterminal>,
    /// The productions, useless ones included. Written ones come in the order of the source, then
    /// those of instances and helpers, then copies.
    pub productions: Vec<Production>,
    /// Which nonterminals and productions are copies of others.
    pub copies: Copies,
    /// The guards that productions have, each once.
    pub guards: Vec<Guard>,
    /// The start symbol, unless a parser is given another.
    pub start: NonterminalId,
    /// Which trees are meant.
    pub declarations: Declarations,
    /// What else a Yacc file asks of its parser.
    pub yacc: crate::yacc::Settings,
    /// What else a Lark file says.
    pub lark: Option<Arc<crate::lark::Settings>>,
    /// What the reader let pass.
    pub warnings: Vec<Problem>,
    /// Names that have no effect, which only `check` reports: a rule with parameters that nothing uses,
    /// and a name in a priority that competes with no other.
    pub idle_names: Vec<Problem>,
    /// What follows from the productions. [`Grammar::finish`] fills it in.
    pub facts: Facts,
}

/// A nonterminal.
#[derive(Clone, Debug)]
pub struct Nonterminal {
    /// Its name. That of a helper or an instance is its notation, such as `stmt*` or `pair<NAME, e>`.
    pub name: String,
    /// Whether its children stand in its parent.
    pub hidden: bool,
    /// Where it comes from.
    pub origin: Origin,
    /// Its productions, in order. [`Grammar::finish`] fills them in.
    pub productions: Vec<ProductionId>,
    /// Where it is first defined.
    pub span: Span,
}

/// Where a nonterminal comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The user wrote its rules.
    Written,
    /// One or more items: `L : item | L separator item`, for each expansion of either.
    List,
    /// A list that may be empty: `%empty | L`.
    OptionalList,
    /// An option, a group or a mid-rule action that has a rule of its own.
    Helper,
}

/// What a child is called in its parent.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Field {
    /// Nothing, unless its parent is hidden and has a field to hand down.
    #[default]
    Unnamed,
    /// This name.
    Named(Arc<str>),
    /// Nothing: a separator does not take its list's field.
    Separator,
}

/// A production.
#[derive(Clone, Debug)]
pub struct Production {
    /// Its nonterminal.
    pub lhs: NonterminalId,
    /// Its symbols.
    pub rhs: Vec<Symbol>,
    /// The field of each symbol.
    pub fields: Vec<Field>,
    /// Its guards in order, each with the number of symbols before it.
    pub guards: Vec<(u32, GuardId)>,
    /// Its label.
    pub label: Arc<str>,
    /// Which alternative of its nonterminal it was expanded from, counted from 1.
    pub alternative: u32,
    /// Where that alternative is written.
    pub span: Span,
}

impl Production {
    /// Its nonterminal children, in order: the arguments of a pattern.
    pub fn arguments(&self) -> impl Iterator<Item = NonterminalId> + '_ {
        self.rhs.iter().filter_map(|symbol| symbol.nonterminal())
    }
}

impl Nonterminal {
    /// A nonterminal with no productions yet. Only written ones are visible.
    pub fn new(name: impl Into<String>, origin: Origin, span: Span) -> Self {
        let hidden = origin != Origin::Written;
        Nonterminal { name: name.into(), hidden, origin, productions: Vec::new(), span }
    }

    /// The nonterminal of a `.bh` rule, which is hidden if its name starts with `_`.
    pub fn written(name: impl Into<String>, span: Span) -> Self {
        let visible = Nonterminal::new(name, Origin::Written, span);
        Nonterminal { hidden: visible.name.starts_with('_'), ..visible }
    }

    /// Its name without arguments: `pair` for the instance `pair<NAME, e>`.
    pub fn bare_name(&self) -> &str {
        let bare = self.name.split_once(['<', '{']).filter(|_| self.origin == Origin::Written);
        bare.map_or(&self.name, |(bare, _)| bare)
    }
}

impl Grammar {
    /// Tokens are stored with 16 bits for their kind, and the lexer needs two kinds of its own.
    pub const MAX_TOKENS: usize = u16::MAX as usize - 2;

    /// A grammar with only the end of input, for a reader to fill and [`finish`](Self::finish).
    pub fn new(source: &str, notation: Notation) -> Self {
        Grammar {
            source: source.into(),
            files: SourceMap::default(),
            notation,
            tokens: vec![Token::new("%end", Matcher::External, 0..0)],
            nonterminals: Vec::new(),
            productions: Vec::new(),
            copies: Copies::default(),
            guards: Vec::new(),
            start: NonterminalId(0),
            declarations: Declarations::default(),
            yacc: crate::yacc::Settings::default(),
            lark: None,
            warnings: Vec::new(),
            idle_names: Vec::new(),
            facts: Facts::default(),
        }
    }

    /// Works out what follows from the productions. Call it after any change to them.
    pub fn finish(&mut self) -> Result<(), GrammarError> {
        if let Some(extra) = self.tokens.get(Self::MAX_TOKENS) {
            let message = format!("a grammar can have at most {} tokens", Self::MAX_TOKENS - 1);
            return Err(Problem::at(extra.span.clone(), message));
        }
        for nonterminal in &mut self.nonterminals {
            nonterminal.productions.clear();
        }
        for (index, production) in self.productions.iter().enumerate() {
            self.nonterminals[production.lhs.index()].productions.push(ProductionId::new(index));
        }
        self.facts = Facts::of(self);
        self.check_start(self.start)
    }

    /// Fails if `start` derives no sentence.
    pub fn check_start(&self, start: NonterminalId) -> Result<(), GrammarError> {
        if self.facts.productive[start.index()] {
            return Ok(());
        }
        let message = format!("the start symbol `{}` derives no sentence", self[start].name);
        Err(Problem::at(self[start].span.clone(), message)
            .help("each of its alternatives needs a rule that never ends; add one that does"))
    }

    /// Every token, the end of input and the skips included.
    pub fn token_ids(&self) -> impl ExactSizeIterator<Item = TokenId> + use<> {
        (0..self.tokens.len()).map(TokenId::new)
    }

    /// Every nonterminal.
    pub fn nonterminal_ids(&self) -> impl ExactSizeIterator<Item = NonterminalId> + use<> {
        (0..self.nonterminals.len()).map(NonterminalId::new)
    }

    /// Every production.
    pub fn production_ids(&self) -> impl ExactSizeIterator<Item = ProductionId> + use<> {
        (0..self.productions.len()).map(ProductionId::new)
    }

    /// The nonterminals whose rules the user wrote: no helper, and no copy.
    pub fn written_nonterminals(&self) -> impl Iterator<Item = NonterminalId> + '_ {
        self.nonterminal_ids()
            .filter(|&id| self[id].origin == Origin::Written && self.written_nonterminal(id) == id)
    }

    /// The written nonterminal of this name.
    pub fn nonterminal_named(&self, name: &str) -> Option<NonterminalId> {
        self.written_nonterminals().find(|&id| self[id].name == name)
    }

    /// A symbol as the `.bh` notation writes it: `e`, `NAME`, `"+"`, `"if"i`, `%end`.
    pub fn symbol_text(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Nonterminal(id) => self[id].name.clone(),
            Symbol::Token(id) if !self[id].anonymous => self[id].name.clone(),
            Symbol::Token(id) => {
                let folds = matches!(self[id].matcher, Matcher::Literal { ignore_case: true, .. });
                quoted(&self[id].name) + if folds { "i" } else { "" }
            }
        }
    }

    /// Symbols with spaces between them, or `%empty`.
    pub fn symbols_text(&self, symbols: &[Symbol]) -> String {
        if symbols.is_empty() {
            return "%empty".to_owned();
        }
        symbols.iter().map(|&symbol| self.symbol_text(symbol)).collect::<Vec<_>>().join(" ")
    }

    /// A production as a rule: `e : e "+" e -> add`.
    pub fn production_text(&self, id: ProductionId) -> String {
        let production = &self[self.written_production(id)];
        let name = &self[production.lhs].name;
        let is_twin = |&other: &ProductionId| {
            self[other].rhs == production.rhs && self[other].fields != production.fields
        };
        // Fields are shown where they are all that tells two productions apart.
        let has_fields = production.fields.iter().any(|field| matches!(field, Field::Named(_)));
        let shows_fields = has_fields && self[production.lhs].productions.iter().any(is_twin);
        let symbols = self.guarded_text(production, |at| {
            let symbol = self.symbol_text(self.written_symbol(production.rhs[at]));
            match &production.fields[at] {
                Field::Named(field) if shows_fields => format!("{field}={symbol}"),
                _ => symbol,
            }
        });
        let rule = format!("{name} : {symbols}");
        let is_default = *production.label == *self[production.lhs].bare_name();
        if is_default { rule } else { format!("{rule} -> {}", production.label) }
    }

    /// How a declaration can name the alternative of `id` and no other: by its label if that is
    /// its own, else as `e.2`. A helper's productions cannot be named.
    pub fn address(&self, id: ProductionId) -> Option<String> {
        let production = &self[self.written_production(id)];
        let nonterminal = &self[production.lhs];
        let shared = self.productions.iter().any(|other| {
            other.label == production.label
                && (self.written_nonterminal(other.lhs), other.alternative)
                    != (production.lhs, production.alternative)
        });
        (nonterminal.origin == Origin::Written).then(|| match shared {
            true => format!("{}.{}", nonterminal.name, production.alternative),
            false => production.label.to_string(),
        })
    }

    /// A declaration as it is written, on one line.
    pub fn declaration_text(&self, id: DeclarationId) -> String {
        let written = &self.source[self.declarations.spans[id.index()].clone()];
        written.lines().map(str::trim).collect::<Vec<_>>().join(" ")
    }
}

macro_rules! indexed_by {
    ($id:ty, $field:ident, $element:ty) => {
        impl Index<$id> for Grammar {
            type Output = $element;

            #[inline]
            fn index(&self, id: $id) -> &$element {
                &self.$field[id.index()]
            }
        }
    };
}

indexed_by!(GuardId, guards, Guard);
indexed_by!(TokenId, tokens, Token);
indexed_by!(NonterminalId, nonterminals, Nonterminal);
indexed_by!(ProductionId, productions, Production);
