//! Turns written alternatives into productions: options and groups in place, lists as helpers.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::symbols::Symbols;
use super::syntax::{Alternative, File, Op, Question};
use crate::text::shortened;
use crate::{
    Condition, Field, Grammar, GrammarError, Guard, GuardId, Limit, Limits, Nonterminal,
    NonterminalId, Origin, Problem, Production, Span, Symbol,
};

/// An alternative with more expansions than this gets helper rules in their place.
pub(super) const MAX_EXPANSIONS: usize = 256;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Element {
    Symbol(Symbol, Field),
    Guard(GuardId),
}

type Sequence = Vec<Element>;

fn symbols_of(sequence: &Sequence) -> Vec<Symbol> {
    let symbol = |element: &Element| match element {
        Element::Symbol(symbol, _) => Some(*symbol),
        Element::Guard(_) => None,
    };
    sequence.iter().filter_map(symbol).collect()
}

/// What the later stages need to know about how the productions were made.
#[derive(Default)]
pub(super) struct Expansion {
    repeated: Vec<(Vec<Symbol>, Span)>,
}

impl Expansion {
    /// Emptiness is known only when all productions are.
    pub fn check_repeats(&self, grammar: &Grammar) -> Result<(), GrammarError> {
        match self.repeated.iter().find(|(item, _)| grammar.nullable(item)) {
            Some((_, span)) => {
                Err(Problem::at(span.clone(), "this repeats something that can be empty").help(
                    "repeat only what is not empty; for items that can be, write `x (\",\" x)*`",
                ))
            }
            None => Ok(()),
        }
    }
}

pub(super) fn expand(
    file: &File,
    symbols: &Symbols,
    grammar: &mut Grammar,
    limits: &Limits,
) -> Result<Expansion, GrammarError> {
    let mut written = vec![0; grammar.nonterminals.len()];
    let mut expander = Expander {
        grammar,
        helpers: HashMap::new(),
        helper_productions: Vec::new(),
        expansion: Expansion::default(),
        size: 0,
    };
    for rule in &file.rules {
        let Some(lhs) = symbols.nonterminal(rule.name.text) else { continue };
        for alternative in &rule.alternatives {
            written[lhs.index()] += 1;
            let label: Arc<str> = alternative.label.as_ref().unwrap_or(&rule.name).text.into();
            for sequence in expander.run(alternative, symbols)? {
                let production = expander.production(lhs, sequence, &label, &alternative.span);
                let production = Production { alternative: written[lhs.index()], ..production };
                expander.grammar.productions.push(production);
            }
            limits
                .check(Limit::Table, expander.size)
                .map_err(|limit| Problem::limit(alternative.span.clone(), limit))?;
        }
    }
    expander.grammar.productions.append(&mut expander.helper_productions);
    Ok(expander.expansion)
}

struct Expander<'g> {
    grammar: &'g mut Grammar,
    /// Lists that are written alike share a helper, which spares the table their conflicts.
    helpers: HashMap<(u8, Vec<Sequence>, Vec<Sequence>), NonterminalId>,
    helper_productions: Vec<Production>,
    expansion: Expansion,
    size: usize,
}

fn alone(nonterminal: NonterminalId) -> Vec<Sequence> {
    vec![vec![Element::Symbol(Symbol::Nonterminal(nonterminal), Field::Unnamed)]]
}

fn distinct(mut sequences: Vec<Sequence>) -> Vec<Sequence> {
    if sequences.len() > 1 {
        let mut seen = HashSet::new();
        sequences.retain(|sequence| seen.insert(sequence.clone()));
    }
    sequences
}

/// Every way to take one sequence from each part, or `None` if there are too many.
fn product(parts: &[Vec<Sequence>]) -> Option<Vec<Sequence>> {
    let mut all = vec![Sequence::new()];
    for part in parts {
        if let [only] = &part[..] {
            all.iter_mut().for_each(|sequence| sequence.extend_from_slice(only));
            continue;
        }
        if part.len() > MAX_EXPANSIONS {
            return None;
        }
        let longer =
            all.iter().flat_map(|head| part.iter().map(move |tail| [&head[..], tail].concat()));
        all = distinct(longer.collect());
        if all.len() > MAX_EXPANSIONS {
            return None;
        }
    }
    Some(all)
}

fn with_field(mut sequences: Vec<Sequence>, name: &Field) -> Vec<Sequence> {
    for element in sequences.iter_mut().flatten() {
        if let Element::Symbol(_, field @ Field::Unnamed) = element {
            *field = name.clone();
        }
    }
    distinct(sequences)
}

impl Expander<'_> {
    fn run(
        &mut self,
        alternative: &Alternative,
        symbols: &Symbols,
    ) -> Result<Vec<Sequence>, GrammarError> {
        let mut stack: Vec<Vec<Sequence>> = Vec::new();
        for (step, span) in &alternative.steps {
            let taken = match step {
                Op::Symbol(_) | Op::Guard { .. } => 0,
                Op::Sequence(count) | Op::Choice(count) => *count,
                Op::List { separated: true, .. } => 2,
                Op::List { .. } | Op::Optional | Op::Field(_) => 1,
            };
            let mut parts = stack.split_off(stack.len() - taken);
            stack.push(match step {
                Op::Symbol(mention) => {
                    vec![vec![Element::Symbol(
                        symbols.symbol(mention, self.grammar)?,
                        Field::Unnamed,
                    )]]
                }
                Op::Guard { question, is_negated } => {
                    vec![vec![Element::Guard(self.guard(question, *is_negated, symbols)?)]]
                }
                Op::Sequence(_) => self.sequence(parts, span),
                Op::Choice(_) => distinct(parts.concat()),
                Op::Optional => distinct([vec![Sequence::new()], parts.remove(0)].concat()),
                Op::Field(name) => with_field(parts.remove(0), &Field::Named((*name).into())),
                Op::List { may_be_empty, .. } => {
                    let item = parts.remove(0);
                    let separator = parts.pop().unwrap_or_else(|| vec![Sequence::new()]);
                    self.list(item, with_field(separator, &Field::Separator), *may_be_empty, span)
                }
            });
        }
        Ok(stack.pop().unwrap_or_default())
    }

    fn guard(
        &mut self,
        question: &Question,
        is_negated: bool,
        symbols: &Symbols,
    ) -> Result<GuardId, GrammarError> {
        let condition = match question {
            Question::Newline => Condition::Newline,
            Question::Space => Condition::Space,
            Question::Next(mentions) => {
                let tokens = mentions.iter().map(|mention| symbols.token(mention, self.grammar));
                let mut tokens = tokens.collect::<Result<Vec<_>, _>>()?;
                tokens.sort_unstable();
                tokens.dedup();
                Condition::Next(tokens)
            }
        };
        Ok(self.grammar.add_guard(Guard { condition, is_negated }))
    }

    fn sequence(&mut self, parts: Vec<Vec<Sequence>>, span: &Span) -> Vec<Sequence> {
        product(&parts).unwrap_or_else(|| {
            let single = |part: Vec<Sequence>| match part.len() {
                1 => part,
                _ => {
                    let name = format!("({})", self.text(&part));
                    let key = (Origin::Helper, part.clone(), Vec::new());
                    alone(self.helper(key, name, span, |_, _| part))
                }
            };
            vec![parts.into_iter().flat_map(single).flatten().collect()]
        })
    }

    /// `x*` is `%empty | x+`, so that a parser need not commit to the list before its first item.
    fn list(
        &mut self,
        item: Vec<Sequence>,
        separator: Vec<Sequence>,
        may_be_empty: bool,
        span: &Span,
    ) -> Vec<Sequence> {
        for sequence in &item {
            self.expansion.repeated.push((symbols_of(sequence), span.clone()));
        }
        let is_symbol = matches!(&item[..], [only] if only.len() == 1);
        let item_text =
            if is_symbol { self.text(&item) } else { format!("({})", self.text(&item)) };
        let name = match &separator[..] {
            [none] if none.is_empty() => item_text,
            _ => format!("{{{item_text} {}}}", self.text(&separator)),
        };
        let key = |origin| (origin, item.clone(), separator.clone());
        let list = self.helper(key(Origin::List), format!("{name}+"), span, |expander, list| {
            let longer =
                expander.sequence(vec![alone(list), separator.clone(), item.clone()], span);
            [item.clone(), longer].concat()
        });
        if !may_be_empty {
            return alone(list);
        }
        let either = [vec![Sequence::new()], alone(list)].concat();
        alone(self.helper(key(Origin::OptionalList), format!("{name}*"), span, |_, _| either))
    }

    fn helper(
        &mut self,
        (origin, body, separator): (Origin, Vec<Sequence>, Vec<Sequence>),
        name: String,
        span: &Span,
        alternatives: impl FnOnce(&mut Self, NonterminalId) -> Vec<Sequence>,
    ) -> NonterminalId {
        let next = NonterminalId::new(self.grammar.nonterminals.len());
        let id = *self.helpers.entry((origin.clone() as u8, body, separator)).or_insert(next);
        if id == next {
            let label: Arc<str> = name.as_str().into();
            self.grammar.nonterminals.push(Nonterminal::new(name, origin, span.clone()));
            for sequence in alternatives(self, id) {
                let production = self.production(id, sequence, &label, span);
                self.helper_productions.push(production);
            }
        }
        id
    }

    fn production(
        &mut self,
        lhs: NonterminalId,
        sequence: Sequence,
        label: &Arc<str>,
        span: &Span,
    ) -> Production {
        self.size += size_of::<Production>() + size_of_val(&sequence[..]);
        let (mut rhs, mut fields, mut guards) = (Vec::new(), Vec::new(), Vec::new());
        for element in sequence {
            match element {
                Element::Guard(guard) => guards.push((rhs.len() as u32, guard)),
                Element::Symbol(symbol, field) => {
                    rhs.push(symbol);
                    fields.push(field);
                }
            }
        }
        let (label, span) = (label.clone(), span.clone());
        Production { lhs, rhs, fields, guards, label, alternative: 1, span }
    }

    fn text(&self, sequences: &[Sequence]) -> String {
        let word = |element: &Element| match element {
            Element::Symbol(symbol, _) => self.grammar.symbol_text(*symbol),
            Element::Guard(guard) => self.grammar.guard_text(*guard),
        };
        let one = |sequence: &Sequence| match sequence.is_empty() {
            true => "%empty".to_owned(),
            false => sequence.iter().map(word).collect::<Vec<_>>().join(" "),
        };
        shortened(&sequences.iter().map(one).collect::<Vec<_>>().join(" | "), 60)
    }
}
