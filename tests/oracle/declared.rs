//! Random declarations, as text and as the relations that they stand for.

use std::collections::HashMap;

use crate::support::Rng;
use crate::support::random::{Rules, Sym};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binds {
    First,
    Second,
    Neither,
}

pub const ASSOCIATIVITIES: [(&str, Binds); 3] =
    [("left", Binds::First), ("right", Binds::Second), ("nonassoc", Binds::Neither)];

/// A rule, and what its nonterminal children must match.
#[derive(Debug)]
pub struct Pattern(pub usize, pub Vec<Option<Pattern>>);

#[derive(Debug, Default)]
pub struct Declared {
    pub lines: Vec<String>,
    pub binds: HashMap<(usize, usize), Binds>,
    pub forbidden: Vec<Pattern>,
    /// `None` is the end of input.
    pub nofollow: Vec<(usize, Option<char>)>,
    pub rejected: Vec<usize>,
    pub marks: HashMap<usize, i8>,
    pub longest: Vec<usize>,
    pub weights: HashMap<usize, i64>,
}

/// A rule's label or, sometimes, its address.
fn name(grammar: &Rules, rule: usize, rng: &mut Rng) -> String {
    let lhs = grammar.rules[rule].lhs;
    let number = grammar.rules[..=rule].iter().filter(|other| other.lhs == lhs).count();
    if rng.one_in(5) { format!("n{lhs}.{number}") } else { format!("p{rule}") }
}

impl Declared {
    pub fn priorities(grammar: &Rules, rng: &mut Rng) -> Declared {
        let mut declared = Declared::default();
        let mut rules: Vec<_> = (0..grammar.rules.len()).filter(|_| !rng.one_in(6)).collect();
        rng.shuffle(&mut rules);
        let levels: Vec<_> = rules.chunk_by(|_, _| rng.one_in(3)).collect();
        let mut written = Vec::new();
        let mut grouped = Vec::new();
        for (index, level) in levels.iter().enumerate() {
            let names =
                level.iter().map(|&rule| name(grammar, rule, rng)).collect::<Vec<_>>().join(", ");
            let (word, binds) = ASSOCIATIVITIES[*rng.pick(&[0, 0, 0, 1, 1, 2])];
            let is_bare = level.len() == 1 && rng.one_in(4);
            written.push(if is_bare { names } else { format!("{word}({names})") });
            for &high in *level {
                for &peer in level.iter().filter(|_| !is_bare) {
                    declared.binds.insert((high, peer), binds);
                    grouped.push((high, peer));
                }
                for &low in levels[index + 1..].iter().copied().flatten() {
                    declared
                        .binds
                        .extend([((high, low), Binds::First), ((low, high), Binds::Second)]);
                }
            }
        }
        // Two declarations that share a level say the same as one.
        let cut = rng.below(written.len().max(1));
        let chains = [
            written.get(..=cut).filter(|_| cut > 0),
            written.get(cut..).filter(|rest| rest.len() > 1 || cut == 0),
        ];
        for chain in chains
            .into_iter()
            .flatten()
            .filter(|chain| chain.len() > 1 || chain.iter().any(|level| level.contains('(')))
        {
            declared.lines.push(format!("%priority {} ;", chain.join(" > ")));
        }
        let pair = (rng.below(grammar.rules.len()), rng.below(grammar.rules.len()));
        if rng.one_in(3) && !grouped.contains(&pair) {
            let &(word, binds) = rng.pick(&ASSOCIATIVITIES);
            declared.lines.push(format!("%{word} p{} : p{} ;", pair.0, pair.1));
            declared.binds.extend([(pair, binds), ((pair.1, pair.0), binds)]);
        }
        declared
    }

    /// Marks on half of the rules, and no exclusion that would keep the driver from applying them itself.
    pub fn marks(grammar: &Rules, rng: &mut Rng) -> Declared {
        let mut declared =
            if rng.one_in(3) { Declared::priorities(grammar, rng) } else { Declared::default() };
        for rule in 0..grammar.rules.len() {
            if let Some(&(word, mark)) = [("prefer", 1), ("avoid", -1)].get(rng.below(4)) {
                declared.marks.insert(rule, mark);
                declared.lines.push(format!("%{word} p{rule} ;"));
            }
        }
        declared
    }

    /// Weights on half of the rules, alone or among other declarations.
    pub fn weights(grammar: &Rules, rng: &mut Rng) -> Declared {
        let mut declared = match rng.below(4) {
            0 => Declared::default(),
            1 => Declared::marks(grammar, rng),
            _ => Declared::mix(grammar, rng),
        };
        for rule in 0..grammar.rules.len() {
            if let Some(&weight) = [-2, -1, -1, 1, 2].get(rng.below(10)) {
                declared.weights.insert(rule, weight);
                declared.lines.push(format!("%weight {} : {weight} ;", name(grammar, rule, rng)));
            }
        }
        declared
    }

    pub fn mix(grammar: &Rules, rng: &mut Rng) -> Declared {
        let mut declared =
            if rng.one_in(2) { Declared::priorities(grammar, rng) } else { Declared::default() };
        let used = grammar.rules.iter().flat_map(|rule| &rule.rhs);
        let tokens = used.filter_map(|symbol| {
            if let Sym::Token(letter) = symbol { Some(Some(*letter)) } else { None }
        });
        let tokens: Vec<_> = tokens.chain([None]).collect();
        for _ in 0..1 + rng.below(4) {
            let rule = rng.below(grammar.rules.len());
            let label = name(grammar, rule, rng);
            let line = match rng.below(11) {
                0..3 => {
                    let (pattern, text) = pattern(grammar, rule, 2, rng);
                    declared.forbidden.push(pattern);
                    format!("%forbid {text} ;")
                }
                3..5 => {
                    let token = *rng.pick(&tokens);
                    declared.nofollow.push((rule, token));
                    format!(
                        "%nofollow {label} : {} ;",
                        token.map_or("%end".to_owned(), |letter| format!("\"{letter}\""))
                    )
                }
                5 => {
                    declared.rejected.push(rule);
                    format!("%reject {label} ;")
                }
                6..9 => {
                    let mark = *declared.marks.entry(rule).or_insert(*rng.pick(&[1, -1]));
                    format!("%{} {label} ;", if mark > 0 { "prefer" } else { "avoid" })
                }
                _ => {
                    declared.longest.push(rule);
                    format!("%longest {label} ;")
                }
            };
            declared.lines.push(line);
        }
        declared
    }
}

fn pattern(grammar: &Rules, rule: usize, depth: usize, rng: &mut Rng) -> (Pattern, String) {
    let (mut arguments, mut texts) = (Vec::new(), Vec::new());
    for symbol in &grammar.rules[rule].rhs {
        let Sym::Rule(child) = *symbol else { continue };
        let choices: Vec<_> =
            (0..grammar.rules.len()).filter(|&index| grammar.rules[index].lhs == child).collect();
        let (argument, text) = (rng.below(3) < depth)
            .then(|| pattern(grammar, *rng.pick(&choices), depth - 1, rng))
            .unzip();
        arguments.push(argument);
        texts.push(text.unwrap_or("_".to_owned()));
    }
    let text = if texts.is_empty() {
        format!("p{rule}")
    } else {
        format!("p{rule}({})", texts.join(", "))
    };
    (Pattern(rule, arguments), text)
}
