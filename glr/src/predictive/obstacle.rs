//! Why a grammar has no predictive parser, in terms of the productions that the user wrote.

use billhook_grammar::text::shortened;
use billhook_grammar::{Grammar, Origin, Problem, ProductionId, Symbol, TokenId};

/// A way to go on: the symbols of a production from `dot` to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    /// The production.
    pub production: ProductionId,
    /// How many of its symbols have been read.
    pub dot: usize,
}

/// Why a grammar is not LL(1), or not in Class 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Each of these productions can begin with the next one's nonterminal, the last with the first's.
    LeftRecursion(Vec<ProductionId>),
    /// Both choices can begin with the token.
    SameStart([Choice; 2], TokenId),
    /// Both choices can be empty.
    BothEmpty([Choice; 2]),
    /// One choice can begin with a token that can also come after the other, which can be empty.
    AlsoFollows {
        /// The choice that takes the token.
        taking: Choice,
        /// The choice that leaves it.
        empty: Choice,
        /// The token.
        token: TokenId,
        /// A production that could take the token later. It is what rules out Class 2.
        rival: Option<ProductionId>,
    },
}

impl Obstacle {
    /// The obstacle in words, with its places and the rewrite that may remove it.
    pub fn problem(&self, grammar: &Grammar) -> Box<Problem> {
        let span = |production: ProductionId| grammar[production].span.clone();
        let token_text = |token| grammar.symbol_text(Symbol::Token(token));
        let rule = |production| format!("`{}`", rule_text(grammar, production, 0));
        let between = |[one, other]: [Choice; 2], message: String| {
            let problem = Problem::at(span(one.production), message);
            match problem.span == span(other.production) {
                true => problem,
                false => problem.related(span(other.production), "the other choice"),
            }
        };
        let both = |[one, other]: [Choice; 2]| {
            format!("{} and {}", one.text(grammar), other.text(grammar))
        };
        match *self {
            Obstacle::LeftRecursion(ref cycle) => {
                const SHOWN: usize = 4;
                let name = &grammar[grammar[cycle[0]].lhs].name;
                let mut rules: Vec<_> = cycle.iter().take(SHOWN).map(|&p| rule(p)).collect();
                rules
                    .extend((cycle.len() > SHOWN).then(|| format!("{} more", cycle.len() - SHOWN)));
                let message = format!("`{name}` is left-recursive, through {}", rules.join(", "));
                Problem::at(span(cycle[0]), message)
                    .help("`billhook rewrite --left-recursion` removes left recursion")
            }
            Obstacle::SameStart(choices, token) => {
                let message =
                    format!("{} can both begin with {}", both(choices), token_text(token));
                let problem = between(choices, message);
                match choices.map(|choice| grammar[choice.production].rhs.get(choice.dot)) {
                    [one, other] if one == other => {
                        problem.help("`billhook rewrite --left-factor` takes out common prefixes")
                    }
                    _ => problem,
                }
            }
            Obstacle::BothEmpty(choices) => {
                between(choices, format!("{} can both be empty", both(choices)))
            }
            Obstacle::AlsoFollows { taking, empty, token, rival } => {
                let message = format!(
                    "{} can begin {}, and can also come after {}",
                    token_text(token),
                    taking.text(grammar),
                    empty.text(grammar)
                );
                match rival {
                    None => between([taking, empty], message),
                    Some(rival) => {
                        let message = format!("{message}, where {} needs it", rule(rival));
                        Problem::at(span(taking.production), message)
                            .related(span(rival), "the token may belong here")
                    }
                }
            }
        }
    }
}

impl Choice {
    fn text(self, grammar: &Grammar) -> String {
        let production = &grammar[self.production];
        let nonterminal = &grammar[production.lhs];
        let ends = self.dot == production.rhs.len();
        match nonterminal.origin {
            Origin::List if ends => format!("the end of `{}`", nonterminal.name),
            Origin::OptionalList if ends => format!("an empty `{}`", nonterminal.name),
            Origin::List => {
                let rest = shortened(&grammar.symbols_text(&production.rhs[self.dot..]), 80);
                format!("`{rest}` in `{}`", nonterminal.name)
            }
            _ => format!("`{}`", rule_text(grammar, self.production, self.dot)),
        }
    }
}

/// A production, with a dot after the symbols that have been read, if any.
fn rule_text(grammar: &Grammar, production: ProductionId, dot: usize) -> String {
    let production = &grammar[production];
    let text = |symbols| shortened(&grammar.symbols_text(symbols), 80);
    let symbols = match production.rhs.split_at(dot) {
        ([], all) => text(all),
        (all, []) => format!("{} •", text(all)),
        (read, rest) => format!("{} • {}", text(read), text(rest)),
    };
    format!("{} : {symbols}", grammar[production.lhs].name)
}
