//! Holds contextual tokens and guards to the brute-force parser, on seeded random grammars.

use billhook::{Engine, Error, Forest, Grammar, Parser};

use crate::brute::{Condition, END, Language, Part, Scope, Token};
use crate::general_parsers;
use crate::support::random::{Rules, Sym, TOKENS};
use crate::support::{Rng, seeds};

const MAX_TREES: usize = 60;
const LITERALS: [&str; 5] = ["a", "b", "ab", "aa", "c"];
const PATTERNS: [&str; 4] = ["ab", "a", "a ", "bc"];

#[derive(Clone, Copy)]
pub struct Features {
    pub guards: bool,
    pub contextual: bool,
    pub soft: bool,
}

pub fn random_language(rules: &Rules, features: Features, rng: &mut Rng) -> Language {
    let mut pool: Vec<_> = LITERALS.iter().map(|&text| (text, true)).collect();
    pool.extend(PATTERNS.iter().map(|&text| (text, false)));
    rng.shuffle(&mut pool);
    let mut tokens = Vec::new();
    for &(text, is_literal) in &pool[..TOKENS.len()] {
        let scopes = [Scope::Everywhere, Scope::Contextual, Scope::Contextual, Scope::Immediate];
        let scope = if features.contextual { *rng.pick(&scopes) } else { Scope::Everywhere };
        let is_soft = features.soft && rng.one_in(2);
        tokens.push(Token { text, is_literal, is_skip: false, is_soft, scope });
    }
    let scope = Scope::Everywhere;
    tokens.push(Token { text: " \n", is_literal: false, is_skip: true, is_soft: false, scope });
    let odds = 3 + rng.below(8);
    let mut guard = |parts: &mut Vec<Part>| {
        while features.guards && rng.one_in(odds) {
            let condition = match rng.below(4) {
                0 => Condition::Newline,
                1 => Condition::Space,
                _ => Condition::Next((0..2).map(|_| *rng.pick(&[0, 1, 2, END])).collect()),
            };
            parts.push(Part::Guard(condition, rng.one_in(2)));
        }
    };
    let rules = rules.rules.iter().map(|rule| {
        let mut parts = Vec::new();
        for symbol in &rule.rhs {
            guard(&mut parts);
            parts.push(match *symbol {
                Sym::Token(letter) => Part::Token(letter as usize - 'a' as usize),
                Sym::Rule(lhs) => Part::Rule(lhs),
            });
        }
        guard(&mut parts);
        (rule.lhs, parts)
    });
    Language { tokens, rules: rules.collect() }
}

pub fn source(language: &Language) -> String {
    let name = |&kind: &usize| if kind == END { "%end".to_owned() } else { format!("T{kind}") };
    let mut source = String::new();
    for (kind, token) in language.tokens.iter().enumerate().filter(|token| !token.1.is_skip) {
        let (name, text) = (name(&kind), token.text);
        let matcher = if token.is_literal { format!("{text:?}") } else { format!("/[{text}]+/") };
        source += &format!("%token {name} {matcher} ;\n");
        let marks = [
            (token.is_soft, "soft"),
            (token.scope == Scope::Contextual, "contextual"),
            (token.scope == Scope::Immediate, "immediate"),
        ];
        source.extend(
            marks.iter().filter(|mark| mark.0).map(|mark| format!("%{} {name} ;\n", mark.1)),
        );
    }
    source += "%skip /[ \\n]+/ ;\n";
    for (index, (lhs, parts)) in language.rules.iter().enumerate() {
        let words = parts.iter().map(|part| match part {
            Part::Token(kind) => name(kind),
            Part::Rule(lhs) => format!("n{lhs}"),
            Part::Guard(Condition::Next(kinds), wanted) => {
                let names: Vec<_> = kinds.iter().map(name).collect();
                format!("{}({})", if *wanted { '&' } else { '!' }, names.join(" | "))
            }
            Part::Guard(condition, wanted) => {
                format!("{}%{condition:?}", if *wanted { "" } else { "!" }).to_lowercase()
            }
        });
        let words = if parts.is_empty() { vec!["%empty".to_owned()] } else { words.collect() };
        source += &format!("n{lhs} : {} -> p{index} ;\n", words.join(" "));
    }
    source
}

pub fn random_declarations(rules: usize, rng: &mut Rng) -> String {
    let mut labels: Vec<_> = (0..rules).collect();
    rng.shuffle(&mut labels);
    let level =
        |label: &usize| format!("{}(p{label})", rng.pick(&["left", "left", "right", "nonassoc"]));
    let levels: Vec<_> = labels.iter().map(level).collect();
    let nofollow = format!("%nofollow p{} : T{} ;\n", rng.below(rules), rng.below(TOKENS.len()));
    format!("%priority {} ;\n{}", levels.join(" > "), if rng.one_in(3) { &nofollow } else { "" })
}

pub fn random_input(rules: &Rules, language: &Language, rng: &mut Rng) -> String {
    let mut input = String::new();
    for letter in rules.input(rng, 6).chars() {
        let token = &language.tokens[letter as usize - 'a' as usize];
        input += *rng.pick(&["", "", " ", " ", "\n"]);
        match token.is_literal {
            true => input += token.text,
            false => {
                input.extend((0..=rng.below(2)).map(|_| *rng.pick(token.text.as_bytes()) as char))
            }
        }
    }
    input + *rng.pick(&["", "", " "])
}

fn trees(parser: &Parser, input: &str) -> Option<Vec<String>> {
    listed(parser.forest(input))
}

/// `None` stands for too many.
fn listed(forest: Result<Forest, Error>) -> Option<Vec<String>> {
    let trees = forest.iter().flat_map(|forest| forest.trees().take(MAX_TREES + 1));
    let mut trees: Vec<_> = trees.map(|tree| tree.unwrap().to_string()).collect();
    trees.sort();
    (trees.len() <= MAX_TREES).then_some(trees)
}

fn compare(grammars: u64, salt: u64, features: Features) {
    let (mut accepted, mut rejected, mut narrowed, mut predicted) = (0, 0, 0, 0);
    for seed in seeds(grammars) {
        let mut rng = Rng(seed * 8 + salt);
        let rules = Rules::random(&mut rng);
        let language = random_language(&rules, features, &mut rng);
        let source = source(&language) + &random_declarations(rules.rules.len(), &mut rng);
        let grammar = Grammar::new(&source).unwrap_or_else(|error| panic!("{source}\n{error:?}"));
        let bare = Parser::builder(&grammar).declarations(false).build().unwrap();
        let [lr, ascent] = [Engine::Lr, Engine::Ascent]
            .map(|engine| Parser::builder(&grammar).engine(engine).build().unwrap());
        let ll = Parser::builder(&grammar).engine(Engine::Ll).build();
        let parsers = general_parsers(&grammar);
        for _ in 0..5 {
            let input = &random_input(&rules, &language, &mut rng);
            let place = format!("seed {seed} on {input:?}:\n{source}");
            let all = language.trees(input, MAX_TREES);
            if all.is_some() {
                assert_eq!(trees(&bare, input), all, "{place}");
            }
            let left = trees(&parsers[0].1, input);
            for (name, parser) in &parsers[1..] {
                assert_eq!(trees(parser, input), left, "{name}, {place}");
            }
            let scanned = listed(parsers[1].1.run(input).scanner(|_| Ok(())).forest());
            assert_eq!(scanned, left, "with a scanner, {place}");
            if let (Ok(ll), Some(all)) = (&ll, &all) {
                let found = trees(ll, input).unwrap();
                assert!(
                    features.soft || found.iter().all(|tree| all.contains(tree)),
                    "ll made up {found:?}, {place}"
                );
                predicted += found.len();
            }
            let found = trees(&lr, input).unwrap();
            assert_eq!(trees(&ascent, input).unwrap(), found, "{place}");
            // A deterministic engine asks its own stack, and so may read other tokens.
            if let (Some(all), false) = (&all, features.contextual) {
                assert!(
                    found.iter().all(|tree| all.contains(tree)),
                    "lr made up {found:?}, {place}"
                );
            }
            accepted += usize::from(left.as_ref().is_some_and(|left| !left.is_empty()));
            rejected += usize::from(all.as_ref().is_some_and(Vec::is_empty));
            narrowed += usize::from(all.is_some() && left != all);
        }
    }
    assert!(predicted > 20, "{predicted}");
    assert!(accepted > 200 && rejected > 200 && narrowed > 20, "{accepted} {rejected} {narrowed}");
}

#[test]
fn guards_leave_the_same_trees() {
    compare(700, 0, Features { guards: true, contextual: false, soft: false });
}

#[test]
fn contextual_tokens_leave_the_same_trees() {
    compare(700, 1, Features { guards: false, contextual: true, soft: false });
}

#[test]
fn contextual_tokens_heed_guards() {
    compare(500, 2, Features { guards: true, contextual: true, soft: false });
}

#[test]
fn soft_tokens_combine_with_both() {
    compare(500, 3, Features { guards: true, contextual: true, soft: true });
}

/// Operators in lists are regrouped by pruning too, and overlap as `<` and `<<` do.
#[test]
fn pruning_operators_in_lists_leaves_the_tokens_alone() {
    const OPERATORS: [&str; 5] = ["<", "<<", "&", "<&", "&<"];
    let mut accepted = 0;
    for seed in seeds(150) {
        let (mut rng, mut rules, mut phrases) =
            (Rng(seed), "e : \"n\" -> n".to_owned(), Vec::new());
        let count = 2 + rng.below(3);
        for index in 0..count {
            let operator = *rng.pick(&OPERATORS);
            let (rule, phrase) = *rng.pick(&[
                ("e (@ e)+", "#@n"),
                ("e (@ e)+", "#@n"),
                ("e (@ !%space e)+", "#@n"),
                ("e (@ \"m\")+", "#@m"),
                ("e @ e", "n@#"),
                ("@ e", "@#"),
                ("e @", "#@"),
            ]);
            rules += &format!(" | {} -> p{index}", rule.replace('@', &format!("{operator:?}")));
            phrases.push(phrase.replace('@', operator));
        }
        let declarations = random_declarations(count, &mut rng);
        let source =
            format!("%skip / / ; %contextual ; {rules} ; {}", declarations.lines().next().unwrap());
        let parsers = general_parsers(&Grammar::new(&source).unwrap());
        for _ in 0..8 {
            let input = (0..2 + rng.below(4))
                .fold("n".to_owned(), |inner, _| rng.pick(&phrases).replace('#', &inner));
            let wanted = trees(&parsers[0].1, &input);
            for (name, parser) in &parsers[1..] {
                assert_eq!(trees(parser, &input), wanted, "{name} on {input:?}: {source}");
            }
            accepted += usize::from(wanted.is_some_and(|trees| !trees.is_empty()));
        }
    }
    assert!(accepted > 400, "{accepted}");
}
