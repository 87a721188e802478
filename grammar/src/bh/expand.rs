//! Turns written alternatives into productions: options and groups in place, lists as helpers, and
//! a rule with parameters once for each list of arguments that it is given.

use std::collections::VecDeque;
use std::sync::Arc;

use hashbrown::HashMap;

use super::sequences::{self, Element, Sequence, alone, distinct, product, symbols_of, with_field};
use super::symbols::Symbols;
use super::syntax::{Alternative, File, Mention, Name, Op, Question, Rule};
use crate::{
    Condition, Field, Grammar, GrammarError, Guard, GuardId, Limit, Limits, Nonterminal,
    NonterminalId, Origin, Problem, Production, Span, Symbol, TokenId,
};

/// What the later stages need to know about how the productions were made.
#[derive(Default)]
pub(super) struct Expansion {
    /// Each item of a list, where the list is written, and the rule that has it.
    repeated: Vec<(Vec<Symbol>, Span, NonterminalId)>,
    /// For each instance, the place in a rule without parameters that first needs it.
    uses: HashMap<NonterminalId, Span>,
}

impl Expansion {
    /// Emptiness is known only when all productions are.
    pub fn check_repeats(&self, grammar: &Grammar) -> Result<(), GrammarError> {
        let Some((_, span, rule)) = self.repeated.iter().find(|list| grammar.nullable(&list.0))
        else {
            return Ok(());
        };
        let problem = Problem::at(span.clone(), "this repeats something that can be empty")
            .help("repeat only what is not empty; for items that can be, write `x (\",\" x)*`");
        Err(self.within(*rule, problem, grammar))
    }

    /// A problem in an instance also points at the place that needs it.
    fn within(
        &self,
        rule: NonterminalId,
        problem: GrammarError,
        grammar: &Grammar,
    ) -> GrammarError {
        match self.uses.get(&rule) {
            Some(span) => {
                problem.related(span.clone(), format!("this needs `{}`", grammar[rule].name))
            }
            None => problem,
        }
    }
}

pub(super) fn expand<'s>(
    file: &File<'s>,
    symbols: &Symbols<'s>,
    grammar: &mut Grammar,
    limits: &Limits,
) -> Result<Expansion, GrammarError> {
    let mut written = vec![0; grammar.nonterminals.len()];
    let mut expander = Expander {
        lhs: grammar.start,
        grammar,
        symbols,
        limits,
        helpers: HashMap::new(),
        helper_productions: Vec::new(),
        instances: HashMap::new(),
        pending: VecDeque::new(),
        expansion: Expansion::default(),
        size: 0,
    };
    for rule in file.rules.iter().filter(|rule| rule.parameters.is_empty()) {
        let Some(lhs) = symbols.nonterminal(rule.name.text) else { continue };
        expander.rule(lhs, &Scope { rule, arguments: &[] }, &mut written[lhs.index()])?;
    }
    while let Some((lhs, (name, arguments))) = expander.pending.pop_front() {
        let mut written = 0;
        for &index in symbols.template(name) {
            let scope = Scope { rule: &file.rules[index], arguments: &arguments };
            expander
                .rule(lhs, &scope, &mut written)
                .map_err(|problem| expander.expansion.within(lhs, problem, expander.grammar))?;
        }
    }
    expander.grammar.productions.append(&mut expander.helper_productions);
    Ok(expander.expansion)
}

/// A rule's name, and what each of its parameters stands for.
type Instance<'s> = (&'s str, Vec<Vec<Sequence>>);

/// A rule with an argument for each of its parameters.
struct Scope<'a, 's> {
    rule: &'a Rule<'s>,
    arguments: &'a [Vec<Sequence>],
}

impl Scope<'_, '_> {
    fn argument(&self, mention: &Mention) -> Option<&Vec<Sequence>> {
        Some(&self.arguments[self.rule.parameter(mention)?])
    }
}

struct Expander<'g, 's> {
    grammar: &'g mut Grammar,
    symbols: &'g Symbols<'s>,
    limits: &'g Limits,
    /// The nonterminal whose rule is being expanded.
    lhs: NonterminalId,
    /// Lists that are written alike share a helper, which spares the table their conflicts.
    helpers: HashMap<(u8, Vec<Sequence>, Vec<Sequence>), NonterminalId>,
    helper_productions: Vec<Production>,
    instances: HashMap<Instance<'s>, NonterminalId>,
    /// The instances that have no productions yet.
    pending: VecDeque<(NonterminalId, Instance<'s>)>,
    expansion: Expansion,
    size: usize,
}

impl<'s> Expander<'_, 's> {
    /// Adds the productions of a rule. `written` counts the alternatives of `lhs`.
    fn rule(
        &mut self,
        lhs: NonterminalId,
        scope: &Scope<'_, 's>,
        written: &mut u32,
    ) -> Result<(), GrammarError> {
        self.lhs = lhs;
        for alternative in &scope.rule.alternatives {
            *written += 1;
            let label: Arc<str> =
                alternative.label.as_ref().unwrap_or(&scope.rule.name).text.into();
            for sequence in self.run(alternative, scope)? {
                let production = self.production(lhs, sequence, &label, &alternative.span);
                self.grammar.productions.push(Production { alternative: *written, ..production });
            }
            self.check_size(&alternative.span)?;
        }
        Ok(())
    }

    fn check_size(&self, span: &Span) -> Result<(), GrammarError> {
        self.limits
            .check(Limit::Table, self.size)
            .map_err(|limit| Problem::limit(span.clone(), limit))
    }

    fn run(
        &mut self,
        alternative: &Alternative<'s>,
        scope: &Scope,
    ) -> Result<Vec<Sequence>, GrammarError> {
        let mut stack: Vec<Vec<Sequence>> = Vec::new();
        for (step, span) in &alternative.steps {
            let mut parts = stack.split_off(stack.len() - step.operands());
            stack.push(match step {
                Op::Symbol(mention) => self.symbol(mention, scope)?,
                Op::Guard { question, is_negated } => {
                    vec![vec![Element::Guard(self.guard(question, *is_negated, scope)?)]]
                }
                Op::Instance(name, _) => alone(self.instance(name, parts, span)),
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

    fn symbol(&mut self, mention: &Mention, scope: &Scope) -> Result<Vec<Sequence>, GrammarError> {
        let Some(argument) = scope.argument(mention) else {
            let symbol = self.symbols.symbol(mention, self.grammar)?;
            return Ok(vec![vec![Element::Symbol(symbol, Field::Unnamed)]]);
        };
        // Arguments can double at each instance. Every one is kept, and copied a few times.
        self.size += 8 * argument.iter().map(|sequence| size_of_val(&sequence[..])).sum::<usize>();
        self.check_size(&mention.span())?;
        Ok(argument.clone())
    }

    fn instance(
        &mut self,
        rule: &Name<'s>,
        arguments: Vec<Vec<Sequence>>,
        span: &Span,
    ) -> NonterminalId {
        let instance = (rule.text, arguments);
        if let Some(&id) = self.instances.get(&instance) {
            return id;
        }
        let id = NonterminalId::new(self.grammar.nonterminals.len());
        let texts: Vec<_> = instance.1.iter().map(|argument| self.text(argument)).collect();
        let name = format!("{}<{}>", rule.text, texts.join(", "));
        self.size += 4 * size_of::<Nonterminal>() + name.len();
        self.grammar.nonterminals.push(Nonterminal::written(name, span.clone()));
        let needed_at = self.expansion.uses.get(&self.lhs).unwrap_or(span).clone();
        self.expansion.uses.insert(id, needed_at);
        self.pending.push_back((id, instance.clone()));
        self.instances.insert(instance, id);
        id
    }

    /// The tokens that a mention in a guard stands for.
    fn tokens(&self, mention: &Mention, scope: &Scope) -> Result<Vec<TokenId>, GrammarError> {
        let Some(argument) = scope.argument(mention) else {
            return Ok(vec![self.symbols.token(mention, self.grammar)?]);
        };
        let token = |sequence: &Sequence| match sequence[..] {
            [Element::Symbol(symbol, _)] => symbol.token(),
            _ => None,
        };
        argument.iter().map(token).collect::<Option<_>>().ok_or_else(|| {
            let message =
                format!("a guard looks at one token, but this is `{}`", self.text(argument));
            Problem::at(mention.span(), message)
        })
    }

    fn guard(
        &mut self,
        question: &Question,
        is_negated: bool,
        scope: &Scope,
    ) -> Result<GuardId, GrammarError> {
        let condition = match question {
            Question::Newline => Condition::Newline,
            Question::Space => Condition::Space,
            Question::Next(mentions) => {
                let tokens = mentions.iter().map(|mention| self.tokens(mention, scope));
                let mut tokens = tokens.collect::<Result<Vec<_>, _>>()?.concat();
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
            self.expansion.repeated.push((symbols_of(sequence), span.clone(), self.lhs));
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
        sequences::text(sequences, self.grammar)
    }
}
