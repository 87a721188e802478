//! Makes one pattern of each terminal, and names the literals that rules have.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::definitions::Definitions;
use super::literals::Pattern;
use super::syntax::{Expr, Kind, MAX_DEPTH};
use crate::pattern::python::is_identifier;
use crate::{GrammarError, Limit, Limits, Problem, Span};

type Outcome<T> = Result<T, GrammarError>;

/// The literals that Lark has names for, each followed by its name.
const PUNCTUATION: &str = "\
    . DOT , COMMA : COLON ; SEMICOLON + PLUS - MINUS * STAR / SLASH \\ BACKSLASH | VBAR ? QMARK ! BANG \
    @ AT # HASH $ DOLLAR % PERCENT ^ CIRCUMFLEX & AMPERSAND _ UNDERSCORE < LESSTHAN > MORETHAN = EQUAL \
    \" DBLQUOTE ' QUOTE ` BACKQUOTE ~ TILDE ( LPAR ) RPAR { LBRACE } RBRACE [ LSQB ] RSQB \
    \n NEWLINE \r\n CRLF \t TAB";

/// A terminal that has a pattern.
pub(super) struct Defined {
    pub name: String,
    pub pattern: Pattern,
    pub priority: i32,
    /// How a rule writes it, if it has no definition of its own.
    pub written: Option<String>,
    pub span: Span,
}

#[derive(Default)]
pub(super) struct Terminals {
    pub list: Vec<Defined>,
    pub by_name: HashMap<String, usize>,
    /// The last terminal with each pattern.
    by_pattern: HashMap<Pattern, usize>,
    numbered: usize,
}

impl Terminals {
    pub fn new(definitions: &Definitions, limits: &Limits) -> Outcome<Terminals> {
        let mut joiner =
            Joiner { bodies: &definitions.bodies, done: HashMap::new(), bytes: 0, limits };
        let mut terminals = Terminals::default();
        for definition in definitions.scope.list.iter().filter(|own| own.head.is_terminal) {
            let (head, Some(body)) = (&definition.head, definition.body) else { continue };
            let pattern = joiner.body(body, &head.span, 0)?;
            if pattern.value.is_empty() {
                return Err(Problem::at(head.span.clone(), "a terminal cannot be empty"));
            }
            let (name, priority) = (head.name.clone(), head.priority.unwrap_or(0));
            terminals.add(Defined {
                name,
                pattern,
                priority,
                written: None,
                span: head.span.clone(),
            });
        }
        Ok(terminals)
    }

    fn add(&mut self, terminal: Defined) {
        self.by_name.insert(terminal.name.clone(), self.list.len());
        self.by_pattern.insert(terminal.pattern.clone(), self.list.len());
        self.list.push(terminal);
    }

    /// If `expr` is a literal of a rule, makes it a terminal: one that has its pattern, or a new one.
    pub fn name_literal(
        &mut self,
        expr: &mut Expr,
        keeps_tokens: bool,
        source: &str,
    ) -> Outcome<()> {
        let Some(pattern) = Pattern::of(expr).transpose()? else { return Ok(()) };
        let is_filtered = pattern.is_string && !keeps_tokens;
        let index = self.by_pattern.get(&pattern).copied().unwrap_or_else(|| {
            let name = telling_name(&pattern).filter(|name| !self.by_name.contains_key(name));
            let name = name.unwrap_or_else(|| {
                self.numbered += 1;
                format!("__ANON_{}", self.numbered - 1)
            });
            let (written, span) = (Some(source[expr.span.clone()].into()), expr.span.clone());
            self.add(Defined { name, pattern, priority: 0, written, span });
            self.list.len() - 1
        });
        expr.kind = Kind::Terminal { name: self.list[index].name.clone(), is_filtered };
        Ok(())
    }
}

fn telling_name(Pattern { value, is_string, .. }: &Pattern) -> Option<String> {
    let words = || PUNCTUATION.split(' ');
    let known = || words().step_by(2).zip(words().skip(1).step_by(2)).find(|own| own.0 == value);
    match &**value {
        _ if !is_string => None,
        " " => Some("SPACE".into()),
        name if name != "_" && is_identifier(name) => Some(name.to_uppercase()),
        _ => known().map(|own| own.1.into()),
    }
}

/// Joins the parts of terminals as text, as Lark does.
struct Joiner<'a> {
    bodies: &'a [Expr],
    /// By body: its pattern, or `None` while that is being made.
    done: HashMap<usize, Option<Pattern>>,
    bytes: usize,
    limits: &'a Limits,
}

impl Joiner<'_> {
    fn body(&mut self, body: usize, used_at: &Span, depth: usize) -> Outcome<Pattern> {
        if let Some(known) = self.done.get(&body) {
            return known.clone().ok_or_else(|| {
                Problem::at(used_at.clone(), "this terminal is a part of itself")
                    .help("only rules can be recursive")
            });
        }
        self.done.insert(body, None);
        let pattern = self.pattern(&self.bodies[body], depth)?;
        self.done.insert(body, Some(pattern.clone()));
        Ok(pattern)
    }

    fn pattern(&mut self, expr: &Expr, depth: usize) -> Outcome<Pattern> {
        if depth > MAX_DEPTH {
            return Err(Problem::at(expr.span.clone(), "terminals lie too deep within each other"));
        }
        let mut parts = Vec::with_capacity(expr.parts.len());
        for part in &expr.parts {
            parts.push(self.pattern(part, depth + 1)?);
        }
        let pattern = match expr.kind {
            Kind::Body(body) => self.body(body, &expr.span, depth + 1)?,
            _ => Pattern::of(expr).unwrap_or_else(|| joined(expr, parts))?,
        };
        self.bytes += pattern.value.len();
        self.limits
            .check(Limit::Lexer, self.bytes)
            .map_err(|limit| Problem::limit(expr.span.clone(), limit))?;
        Ok(pattern)
    }
}

fn joined(expr: &Expr, mut parts: Vec<Pattern>) -> Outcome<Pattern> {
    let operator = match expr.kind {
        Kind::Choice | Kind::Sequence if parts.len() == 1 => return Ok(parts.swap_remove(0)),
        Kind::Sequence => {
            let value = parts.iter().map(Pattern::to_regexp).collect();
            return Ok(Pattern { is_string: parts.is_empty(), ..Pattern::regexp(value) });
        }
        Kind::Choice => {
            let mut ranked = Vec::with_capacity(parts.len());
            for (part, written) in parts.iter().zip(&expr.parts) {
                let (least, most) = part.width(&written.span)?;
                ranked.push((Reverse((most, least, part.length())), part.to_regexp()));
            }
            ranked.sort_by_key(|own| own.0);
            let texts: Vec<_> = ranked.into_iter().map(|own| own.1).collect();
            return Ok(Pattern::regexp(format!("(?:{})", texts.join("|"))));
        }
        Kind::Maybe => "?".to_owned(),
        Kind::Operator(operator) => operator.into(),
        Kind::Count(count, None) => format!("{{{count}}}"),
        Kind::Count(least, Some(most)) if least <= most => format!("{{{least},{most}}}"),
        Kind::Count(..) => return Err(Problem::at(expr.span.clone(), "this range counts down")),
        _ => return Err(Problem::at(expr.span.clone(), "a terminal cannot have an alias")),
    };
    let inner = parts.swap_remove(0);
    Ok(Pattern { value: format!("(?:{}){operator}", inner.to_regexp()), is_string: false, ..inner })
}
