//! Resolves the names of a file, and numbers its productions as Bison does: in the order of the
//! file, with each mid-rule action just before the production that holds it.

use std::sync::Arc;

use hashbrown::HashMap;

use super::spell;
use super::symbols::Terminals;
use super::syntax::{Alternative, File, Mention, Part, Written};
use crate::bh::LexerFile;
use crate::text::shortened;
use crate::{
    Field, Grammar, GrammarError, Nonterminal, NonterminalId, Notation, Origin, Precedence,
    Problem, Production, ProductionId, Span, Symbol, TokenId,
};

struct Builder<'s> {
    source: &'s str,
    grammar: Grammar,
    terminals: Terminals<'s>,
    token_ids: Vec<TokenId>,
    nonterminals: HashMap<&'s str, NonterminalId>,
    /// How many productions each nonterminal has so far.
    alternatives: Vec<u32>,
}

pub(super) fn grammar<'s>(
    source: &'s str,
    mut file: File<'s>,
    lexer: Option<&LexerFile>,
) -> Result<Grammar, GrammarError> {
    let mut grammar = Grammar::new(source, Notation::Yacc);
    let terminals = Terminals::collect(source, &mut file)?;
    grammar.warnings = std::mem::take(&mut file.warnings);
    grammar.yacc = file.settings.clone();
    let token_ids = spell::add_tokens(&terminals.all, lexer, &mut grammar);
    let (nonterminals, alternatives) = Default::default();
    let mut builder = Builder { source, grammar, terminals, token_ids, nonterminals, alternatives };
    for mention in file.alternatives.iter().map(|a| &a.lhs).chain(&file.nonterminals) {
        builder.declare_nonterminal(mention)?;
    }
    builder.add_levels(&file)?;
    for alternative in &file.alternatives {
        builder.add_alternative(alternative, &file)?;
    }
    let roots = builder.starts(&file)?;
    let mut grammar = builder.grammar;
    grammar.start = roots[0];
    grammar.yacc.starts = roots.clone();
    grammar.finish()?;
    warn_of_useless_rules(&mut grammar, roots);
    grammar.warnings.sort_by_key(|warning| warning.span.start);
    Ok(grammar)
}

impl<'s> Builder<'s> {
    fn written(&self, mention: &Mention) -> &'s str {
        &self.source[mention.span.clone()]
    }

    fn token(&self, mention: &Mention<'s>) -> Option<TokenId> {
        self.terminals.find(&mention.symbol).map(|index| self.token_ids[index])
    }

    fn symbol(&self, mention: &Mention<'s>) -> Result<Symbol, GrammarError> {
        let name = self.written(mention);
        let nonterminal = || self.nonterminals.get(name).copied().map(Symbol::Nonterminal);
        self.token(mention).map(Symbol::Token).or_else(nonterminal).ok_or_else(|| {
            let tokens = self.terminals.all.iter().filter_map(|terminal| terminal.name);
            Problem::at(mention.span.clone(), format!("unknown symbol `{name}`"))
                .help("write a rule for it, or declare it with `%token`")
                .suggest(name, self.nonterminals.keys().copied().chain(tokens))
        })
    }

    fn declare_nonterminal(&mut self, mention: &Mention<'s>) -> Result<(), GrammarError> {
        let name = self.written(mention);
        let token = self.terminals.find(&mention.symbol);
        if token.is_some() || !matches!(mention.symbol, Written::Name(name) if name != "error") {
            let message = format!("`{name}` is a token, so it cannot have rules");
            let problem = Problem::at(mention.span.clone(), message);
            return Err(match token.map(|index| self.terminals.all[index].span.clone()) {
                Some(declared) => problem.related(declared, "it is a token here"),
                None => problem,
            });
        }
        if !self.nonterminals.contains_key(name) {
            let id = self.add_nonterminal(name, Origin::Written, &mention.span);
            self.nonterminals.insert(name, id);
        }
        Ok(())
    }

    fn add_nonterminal(&mut self, name: &str, origin: Origin, span: &Span) -> NonterminalId {
        self.grammar.nonterminals.push(Nonterminal::new(name, origin, span.clone()));
        self.alternatives.push(0);
        NonterminalId::new(self.alternatives.len() - 1)
    }

    fn add_levels(&mut self, file: &File<'s>) -> Result<(), GrammarError> {
        for (line, level) in file.levels.iter().zip(1..) {
            let declaration = self.grammar.declarations.add(line.span.clone());
            let precedence = Precedence { level, associativity: line.associativity, declaration };
            for member in &line.members {
                let Some(token) = self.token(member) else { continue };
                let declarations = &mut self.grammar.declarations;
                if let Some(earlier) = declarations.token_precedence.insert(token, precedence) {
                    let first = declarations.spans[earlier.declaration.index()].clone();
                    let message = format!("`{}` is given a precedence twice", self.written(member));
                    return Err(Problem::at(member.span.clone(), message)
                        .related(first, "it is first given one here"));
                }
            }
        }
        Ok(())
    }

    fn add_production(&mut self, lhs: NonterminalId, rhs: Vec<Symbol>, span: Span) -> ProductionId {
        self.alternatives[lhs.index()] += 1;
        let label: Arc<str> = self.grammar[lhs].name.as_str().into();
        let (fields, alternative) =
            (vec![Field::Unnamed; rhs.len()], self.alternatives[lhs.index()]);
        self.grammar.productions.push(Production {
            lhs,
            rhs,
            fields,
            guards: Vec::new(),
            label,
            alternative,
            span,
        });
        ProductionId::new(self.grammar.productions.len() - 1)
    }

    fn add_alternative(
        &mut self,
        alternative: &Alternative<'s>,
        file: &File,
    ) -> Result<(), GrammarError> {
        let mut rhs = Vec::new();
        for part in &alternative.parts {
            rhs.push(match part {
                Part::Symbol(mention) => self.symbol(mention)?,
                Part::MidRuleAction(span) => {
                    let name =
                        format!("$@{}", self.alternatives.len() - self.nonterminals.len() + 1);
                    let helper = self.add_nonterminal(&name, Origin::Helper, span);
                    self.add_production(helper, Vec::new(), span.clone());
                    Symbol::Nonterminal(helper)
                }
            });
        }
        // The last token counts even if it has no precedence and an earlier one has.
        let deciding = match &alternative.prec {
            Some(mention) => self.prec_token(mention)?,
            None if file.only_explicit_precedence => None,
            None => rhs.iter().rev().find_map(|symbol| symbol.token()),
        };
        let lhs = self.nonterminals[self.written(&alternative.lhs)];
        let id = self.add_production(lhs, rhs, alternative.span.clone());
        let declarations = &mut self.grammar.declarations;
        if let Some(&precedence) = deciding.and_then(|t| declarations.token_precedence.get(&t)) {
            declarations.production_precedence.insert(id, precedence);
        }
        if let Some((rank, span)) = &alternative.dprec {
            let declaration = declarations.add(span.clone());
            declarations.dynamic_precedence.push((id, *rank, declaration));
        }
        Ok(())
    }

    fn prec_token(&mut self, mention: &Mention<'s>) -> Result<Option<TokenId>, GrammarError> {
        let name = self.written(mention);
        if self.nonterminals.contains_key(name) {
            let message = format!("`%prec` needs a token, and `{name}` has rules");
            return Err(Problem::at(mention.span.clone(), message));
        }
        let token = self.token(mention);
        if token.is_none() {
            let message =
                format!("`{name}` is not declared, so this alternative has no precedence");
            let known = self.terminals.all.iter().filter_map(|terminal| terminal.name);
            let warning = Problem::at(mention.span.clone(), message).suggest(name, known);
            self.grammar.warnings.push(*warning);
        }
        Ok(token)
    }

    /// The start symbols: at least one.
    fn starts(&mut self, file: &File<'s>) -> Result<Vec<NonterminalId>, GrammarError> {
        let mut roots = Vec::new();
        for mention in &file.starts {
            let is_token =
                || Problem::at(mention.span.clone(), "the start symbol cannot be a token");
            let root = self.symbol(mention)?.nonterminal().ok_or_else(is_token)?;
            if roots.len() == 1 && root != roots[0] {
                let first = &self.grammar[roots[0]].name;
                let message =
                    format!("a parser has one start symbol, which is `{first}` by default");
                let help = format!("`--start {}` picks this one", self.written(mention));
                self.grammar.warnings.push(*Problem::at(mention.span.clone(), message).help(help));
            }
            if !roots.contains(&root) {
                roots.push(root);
            }
        }
        Ok(if roots.is_empty() { vec![NonterminalId(0)] } else { roots })
    }
}

/// They stay in the model, for `--start` and for `check`; the tables leave them out.
fn warn_of_useless_rules(grammar: &mut Grammar, roots: Vec<NonterminalId>) {
    let useful = grammar.useful(roots);
    let useless: Vec<_> = grammar.production_ids().filter(|id| !useful[id.index()]).collect();
    let is_written = |id: &&ProductionId| grammar[grammar[**id].lhs].origin == Origin::Written;
    let Some(&first) = useless.iter().find(is_written) else { return };
    let mut owners: Vec<_> = useless.iter().filter(is_written).map(|&id| grammar[id].lhs).collect();
    owners.sort_unstable();
    owners.dedup();
    let names: Vec<_> = owners.iter().map(|&id| format!("`{}`", grammar[id].name)).collect();
    let names = shortened(&names.join(", "), 200);
    let message = match useless.len() {
        1 => format!("a rule of {names} is useless, and is dropped"),
        count => format!("{count} rules of {names} are useless, and are dropped"),
    };
    let help = match grammar[first]
        .arguments()
        .find(|child| !grammar.facts.productive[child.index()])
    {
        Some(barren) => format!("`{}` derives no sentence", grammar[barren].name),
        None => format!("the start symbol never leads to `{}`", grammar[grammar[first].lhs].name),
    };
    grammar.warnings.push(*Problem::at(grammar[first].span.clone(), message).help(help));
}
