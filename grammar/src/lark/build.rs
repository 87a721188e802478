//! Puts the terminals and the plain rules into the model.

use std::cmp::Reverse;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::definitions::Definitions;
use super::expand::{Expansion, PlainRule, PlainRules};
use super::settings::no_start;
use super::syntax::{Expr, Kind};
use super::terminals::{Defined, Terminals};
use super::{Indentation, Options, Prioritised, Rule, Settings, Terminal};
use crate::pattern::python::Flags;
use crate::{
    DeclarationId, Facts, Field, Grammar, GrammarError, LayoutRole, Matcher, Nonterminal,
    NonterminalId, Notation, Origin, Problem, Production, ProductionId, Symbol, Token, TokenId,
};

type Outcome<T> = Result<T, GrammarError>;

struct Builder<'a> {
    grammar: Grammar,
    settings: Settings,
    tokens: HashMap<String, TokenId>,
    nonterminals: HashMap<&'a str, NonterminalId>,
    /// For each token whose priority counts in a tree, the definition that gives it.
    weighed: HashMap<TokenId, DeclarationId>,
    /// The index of each definition by its name.
    definitions: HashMap<&'a str, usize>,
}

pub(super) fn build(
    definitions: &Definitions,
    terminals: Terminals,
    PlainRules { list: rules, mut meter }: PlainRules,
    options: &Options,
) -> Outcome<Grammar> {
    if let unknown @ 1.. = Flags(options.regex_flags).unknown() {
        return Err(Problem::at(
            0..0,
            format!("the flags {unknown:#x} of patterns are not supported"),
        ));
    }
    let mut builder = Builder {
        grammar: Grammar::new("", Notation::Lark),
        settings: Settings {
            options: options.clone(),
            terminals: vec![Terminal { name: "$END".into(), ..Terminal::default() }],
            rules: Vec::new(),
            ignored: Vec::new(),
            definitions: Vec::new(),
            indentation: None,
            starts: Vec::new(),
            start_fault: None,
        },
        tokens: HashMap::new(),
        nonterminals: (0..)
            .zip(&rules)
            .map(|(id, own)| (&*own.head.name, NonterminalId(id)))
            .collect(),
        weighed: HashMap::new(),
        definitions: HashMap::new(),
    };
    builder.add_definitions(definitions);
    builder.add_terminals(definitions, terminals, &rules)?;
    for rule in &rules {
        builder.add_rule(rule, rule.expansions(&mut meter)?)?;
    }
    builder.finish()
}

impl<'a> Builder<'a> {
    fn add_definitions(&mut self, definitions: &'a Definitions) {
        for own in definitions.scope.list.iter().filter(|own| !own.head.name.starts_with("__")) {
            let (head, Some(body)) = (&own.head, own.body) else { continue };
            let alternatives = definitions.bodies[body].alternatives().map(|own| own.span.clone());
            let spans: Vec<_> = std::iter::once(head.span.start..head.priority_span.start)
                .chain(alternatives)
                .collect();
            self.definitions.insert(&head.name, self.settings.definitions.len());
            self.settings.definitions.push(Prioritised {
                priority: self.settings.options.priority.apply(head.priority.unwrap_or(0)),
                written: Some(spans)
                    .filter(|all| all.iter().all(|own| own.end <= definitions.root_len)),
            });
        }
    }

    fn add_terminals(
        &mut self,
        definitions: &Definitions,
        terminals: Terminals,
        rules: &[PlainRule],
    ) -> Outcome<()> {
        let options = self.settings.options.clone();
        let used: HashSet<_> =
            rules.iter().flat_map(|rule| rule.body.all()).filter_map(Expr::name).collect();
        let newline = options.indenter.iter().map(|own| &own.tokens[0]);
        let always: Vec<_> = options.always_accept.iter().chain(newline).collect();
        for defined in terminals.list {
            let is_ignored = definitions.ignored.iter().any(|own| own.0 == defined.name);
            let (is_used, is_always_accepted) =
                (used.contains(&*defined.name), always.contains(&&defined.name));
            if is_used || is_ignored || is_always_accepted {
                let (token, terminal) = compile(defined, &options);
                let skip = is_ignored && !is_used;
                self.add_terminal(
                    Token { skip, soft: !skip, ..token },
                    Terminal { is_ignored, is_always_accepted, ..terminal },
                );
            }
        }
        for head in
            definitions.scope.list.iter().filter(|own| own.body.is_none()).map(|own| &own.head)
        {
            if !self.tokens.contains_key(&head.name) {
                let token = Token::new(&head.name, Matcher::External, head.span.clone());
                self.add_terminal(
                    token,
                    Terminal { name: head.name.clone(), ..Terminal::default() },
                );
            }
        }
        self.settings.ignored = definitions.ignored.iter().map(|own| self.tokens[&own.0]).collect();
        rank(&mut self.settings.terminals);
        self.add_indenter(&options)?;
        for (id, terminal) in self.grammar.token_ids().zip(&self.settings.terminals) {
            let counts = terminal.priority != 0 && self.settings.lexer(false).is_dynamic();
            if let Some(head) =
                definitions.scope.get(&terminal.name).filter(|_| counts).map(|own| &own.head)
            {
                self.weighed.insert(
                    id,
                    self.grammar.declarations.add(head.span.start..head.priority_span.end),
                );
            }
        }
        Ok(())
    }

    fn add_terminal(&mut self, token: Token, terminal: Terminal) {
        self.tokens.insert(terminal.name.clone(), TokenId::new(self.grammar.tokens.len()));
        self.grammar.tokens.push(token);
        let definition = self.definitions.get(&*terminal.name).copied();
        self.settings.terminals.push(Terminal { definition, ..terminal });
    }

    fn add_indenter(&mut self, options: &Options) -> Outcome<()> {
        let Some(indenter) = &options.indenter else { return Ok(()) };
        let mut tokens = [TokenId::END; 3];
        for (token, name) in tokens.iter_mut().zip(&indenter.tokens) {
            *token = *self.tokens.get(name).ok_or_else(|| {
                Problem::at(
                    0..0,
                    format!("the indenter needs the terminal `{name}`, which is not defined"),
                )
                .suggest(name, self.settings.terminals.iter().map(Terminal::name))
            })?;
        }
        for (names, role) in
            indenter.brackets.iter().zip([LayoutRole::OpeningBracket, LayoutRole::ClosingBracket])
        {
            for id in names.iter().filter_map(|name| self.tokens.get(name)) {
                self.settings.terminals[id.index()].bracket.get_or_insert(role);
            }
        }
        self.settings.indentation = Some(Indentation { tokens, tab_len: indenter.tab_len });
        match self.settings.lexer(false).is_dynamic() {
            true => Err(Problem::at(0..0, "an indenter does not go with a dynamic lexer")),
            false => Ok(()),
        }
    }

    fn symbol(&self, leaf: &Expr, name: &str) -> Outcome<Symbol> {
        let (symbol, noun) = match leaf.kind {
            Kind::Terminal { .. } => {
                (self.tokens.get(name).copied().map(Symbol::Token), "terminal")
            }
            _ => (
                self.nonterminals.get(name).copied().map(Symbol::Nonterminal),
                "rule, or needs arguments",
            ),
        };
        symbol.ok_or_else(|| Problem::at(leaf.span.clone(), format!("`{name}` is no {noun}")))
    }

    fn add_rule(&mut self, rule: &PlainRule, expansions: Vec<Expansion>) -> Outcome<()> {
        let (head, lhs) = (&rule.head, NonterminalId::new(self.grammar.nonterminals.len()));
        self.grammar.nonterminals.push(match rule.is_helper {
            true => Nonterminal::new(&head.written_name, Origin::Helper, head.span.clone()),
            false => Nonterminal::written(&head.name, head.span.clone()),
        });
        let own_label: Arc<str> =
            (if rule.is_helper || rule.is_instance { &*head.written_name } else { &*head.name })
                .into();
        let priority = self.settings.options.priority.apply(head.priority.unwrap_or(0));
        let declaration = (priority != 0)
            .then(|| self.grammar.declarations.add(head.span.start..head.priority_span.end));
        let definition = self
            .definitions
            .get(self.grammar[lhs].bare_name())
            .copied()
            .filter(|_| !rule.is_helper);
        for (order, Expansion { leaves, alias, alternative }) in expansions.into_iter().enumerate()
        {
            let (mut rhs, mut kept, mut placeholders) = (Vec::new(), Vec::new(), vec![0]);
            let mut spliced = Vec::new();
            for leaf in leaves {
                let Some(name) = leaf.name() else {
                    placeholders[rhs.len()] += 1;
                    continue;
                };
                let symbol = self.symbol(leaf, name)?;
                rhs.push(symbol);
                spliced.push(symbol.token().is_none() && name.starts_with('_'));
                kept.push(
                    head.keeps_tokens
                        || !matches!(leaf.kind, Kind::Terminal { is_filtered: true, .. }),
                );
                placeholders.push(0);
            }
            self.weigh(&rhs, priority, declaration);
            let label = alias.map_or_else(|| own_label.clone(), Arc::from);
            self.grammar.productions.push(Production {
                lhs,
                fields: vec![Field::Unnamed; rhs.len()],
                rhs,
                guards: Vec::new(),
                label: label.clone(),
                alternative: alternative.1,
                span: alternative.0.span.clone(),
            });
            self.settings.rules.push(Rule {
                label,
                is_spliced: head.name.starts_with('_'),
                inlines_single_child: head.inlines_single_child && alias.is_none(),
                is_aliased: alias.is_some(),
                keeps_all_tokens: head.keeps_tokens,
                kept,
                spliced,
                placeholders,
                order,
                priority,
                declaration,
                definition,
            });
        }
        Ok(())
    }

    /// Gives the next production the priorities of its rule and its terminals as its weight.
    fn weigh(&mut self, rhs: &[Symbol], mut weight: i64, mut declaration: Option<DeclarationId>) {
        for token in rhs.iter().filter_map(|symbol| symbol.token()) {
            if let Some(&own) = self.weighed.get(&token) {
                weight += self.settings.terminals[token.index()].priority;
                declaration.get_or_insert(own);
            }
        }
        let id = ProductionId::new(self.grammar.productions.len());
        self.grammar
            .declarations
            .weights
            .extend(declaration.map(|declaration| (id, weight, declaration)));
    }

    fn finish(self) -> Outcome<Grammar> {
        let Builder { mut grammar, mut settings, nonterminals, .. } = self;
        let find =
            |name: &str| nonterminals.get(name).copied().ok_or_else(|| no_start(name, &grammar));
        settings.starts =
            settings.options.starts.iter().map(|name| find(name)).collect::<Outcome<_>>()?;
        let wanted = settings.starts.first().copied().map_or_else(|| find("start"), Ok);
        // A parser may yet be given another rule to start from.
        grammar.facts = Facts::of(&grammar);
        grammar.start = match wanted.and_then(|start| grammar.check_start(start).map(|()| start)) {
            Ok(start) => start,
            Err(fault) => {
                settings.start_fault = Some(fault.clone());
                grammar
                    .nonterminal_ids()
                    .find(|id| grammar.facts.productive[id.index()])
                    .ok_or(fault)?
            }
        };
        grammar.lark = Some(Arc::new(settings));
        grammar.finish().map(|()| grammar)
    }
}

/// A terminal's faults are kept for later: Lark minds them only if the start rule needs the terminal.
fn compile(
    Defined { name, pattern, priority, written, span }: Defined,
    options: &Options,
) -> (Token, Terminal) {
    let flags = Flags(options.regex_flags);
    let parsed = pattern.parse(flags, &span).and_then(|parsed| match parsed.node.width().0 {
        0 => Err(Problem::at(span.clone(), "this terminal can match the empty text")
            .help("make it need a character, and make it optional where it is used")),
        _ => Ok(parsed),
    });
    let joined_fault = parsed.as_ref().ok().and_then(|own| own.needs_to_stand_alone).map(|what| {
        Problem::at(span.clone(), format!("only a dynamic lexer can use a terminal with {what}"))
            .help("Lark's other lexers join all patterns into one; write `(?P<name>…)(?P=name)`, and `/…/i`")
    });
    let ignore_case = pattern.flags.contains('i') || flags.has(Flags::IGNORE_CASE);
    let matcher = match &parsed {
        Err(_) => Matcher::External,
        Ok(_) if pattern.is_string => Matcher::Literal { text: pattern.value.clone(), ignore_case },
        Ok(parsed) => Matcher::Pattern(parsed.node.to_string()),
    };
    let anonymous = written.is_some() && pattern.is_string;
    let shown =
        if anonymous { pattern.value.clone() } else { written.unwrap_or_else(|| name.clone()) };
    let terminal = Terminal {
        name,
        regexp: Some(pattern.to_regexp()),
        pattern: Some(pattern),
        priority: options.priority.apply(priority),
        faults: [parsed.as_ref().err().cloned(), joined_fault],
        node: parsed.ok().map(|own| own.node),
        ..Terminal::default()
    };
    (Token { anonymous, ..Token::new(shown, matcher, span) }, terminal)
}

/// Lark tries terminals by priority, then by the most that they can match, then by the length of their
/// text, and then by name.
fn rank(terminals: &mut [Terminal]) {
    let mut order: Vec<_> = (0..terminals.len()).collect();
    order.sort_by_cached_key(|&index| {
        let Terminal { priority, node, pattern, name, .. } = &terminals[index];
        let (width, length) =
            (node.as_ref().map(|own| own.width().1), pattern.as_ref().map(|own| own.length()));
        (Reverse((*priority, width, length)), name)
    });
    (0..).zip(order).for_each(|(rank, index)| terminals[index].rank = rank);
}
