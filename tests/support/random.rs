//! Small random grammars of any shape: empty rules, hidden recursion, cycles, useless rules.

use super::Rng;

/// The tokens, each a literal of one letter.
pub const TOKENS: [char; 3] = ['a', 'b', 'c'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sym {
    Token(char),
    /// The nonterminal `n0`, `n1`, and so on. The start symbol is `n0`.
    Rule(usize),
}

/// A production. Its label is `p` and its index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub lhs: usize,
    pub rhs: Vec<Sym>,
}

/// A grammar whose start symbol derives some sentence.
#[derive(Clone, Debug)]
pub struct Rules {
    pub nonterminals: usize,
    pub rules: Vec<Rule>,
}

impl Rules {
    /// About half are shaped like operator grammars, so that priorities have something to act on.
    pub fn random(rng: &mut Rng) -> Rules {
        loop {
            let nonterminals = 1 + rng.below(3);
            let has_operators = rng.one_in(2);
            let mut rules = Vec::new();
            for index in 0..nonterminals + 1 + rng.below(5) {
                let lhs = if index < nonterminals { index } else { rng.below(nonterminals) };
                let operand = Sym::Rule(if rng.one_in(4) { rng.below(nonterminals) } else { lhs });
                let mut symbol = |odds| match rng.one_in(odds) {
                    true => Sym::Rule(rng.below(nonterminals)),
                    false => Sym::Token(*rng.pick(&TOKENS)),
                };
                let (operator, any) = (symbol(6), [symbol(2), symbol(2), symbol(2), symbol(2)]);
                let rhs = match rng.below(8) {
                    _ if !has_operators => any[..*rng.pick(&[0, 1, 1, 2, 2, 2, 3, 3, 4])].to_vec(),
                    _ if index < nonterminals => vec![operator],
                    0..3 => vec![operand, operator, operand],
                    3 => vec![operator, operand],
                    4 => vec![operand, operator],
                    5 => vec![operand, operand],
                    6 => [&rng.pick::<Rule>(&rules).rhs[..], &[operator, operand]].concat(),
                    _ => any[..rng.below(3)].to_vec(),
                };
                rules.push(Rule { lhs, rhs });
            }
            let grammar = Rules { nonterminals, rules };
            if grammar.shortest()[0].is_some() {
                return grammar;
            }
        }
    }

    /// The grammar in the `.bh` notation. It skips spaces, and has all of [`TOKENS`] that it uses.
    pub fn text(&self) -> String {
        let mut text = String::from("%skip / +/ ;\n");
        for (index, Rule { lhs, rhs }) in self.rules.iter().enumerate() {
            let symbols = rhs.iter().map(|symbol| match symbol {
                Sym::Token(letter) => format!("\"{letter}\""),
                Sym::Rule(rule) => format!("n{rule}"),
            });
            let symbols = if rhs.is_empty() {
                "%empty".to_owned()
            } else {
                symbols.collect::<Vec<_>>().join(" ")
            };
            text += &format!("n{lhs} : {symbols} -> p{index} ;\n");
        }
        text
    }

    /// A shortest sentence of each nonterminal that has one.
    fn shortest(&self) -> Vec<Option<String>> {
        let mut shortest: Vec<Option<String>> = vec![None; self.nonterminals];
        for _ in 0..=self.nonterminals {
            for rule in &self.rules {
                let parts = rule.rhs.iter().map(|symbol| match symbol {
                    Sym::Token(letter) => Some(letter.to_string()),
                    Sym::Rule(rule) => shortest[*rule].clone(),
                });
                let found = parts.collect::<Option<String>>();
                shortest[rule.lhs] = [shortest[rule.lhs].clone(), found]
                    .into_iter()
                    .flatten()
                    .min_by_key(String::len);
            }
        }
        shortest
    }

    /// Letters with no spaces, at most `longest`: mostly a sentence, sometimes a near miss.
    pub fn input(&self, rng: &mut Rng, longest: usize) -> String {
        let shortest = self.shortest();
        let mut form = vec![Sym::Rule(0)];
        for _ in 0..rng.below(3 * longest) {
            let (at, rule) = (rng.below(form.len().max(1)), rng.pick(&self.rules));
            let at = (at..form.len()).chain(0..at).find(|&at| form[at] == Sym::Rule(rule.lhs));
            let goes_on = rule
                .rhs
                .iter()
                .chain(&form)
                .filter(|symbol| matches!(symbol, Sym::Rule(_)))
                .count()
                > 1;
            if let Some(at) = at.filter(|_| goes_on && form.len() + rule.rhs.len() <= longest + 1) {
                form.splice(at..=at, rule.rhs.iter().copied());
            }
        }
        let spell = |symbol: &Sym| match symbol {
            Sym::Token(letter) => letter.to_string(),
            Sym::Rule(rule) => shortest[*rule].clone().unwrap_or_default(),
        };
        let mut input: String = form.iter().map(spell).collect();
        if rng.one_in(6) {
            input.insert(rng.below(input.len() + 1), *rng.pick(&TOKENS));
        }
        input.truncate(longest);
        input
    }
}
