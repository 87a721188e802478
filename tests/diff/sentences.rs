//! Sentences, held against languages that are worked out by brute force.

use std::collections::{BTreeSet, HashSet};

use billhook::{Grammar, Parser, Sentences};
use billhook_glr::table::StateId;
use billhook_grammar::{Move, Symbol};

use crate::parser;
use crate::support::random::{Rules, Sym};
use crate::support::{Rng, seeds};

/// Every sentence of at most `most` letters: the rules are applied until nothing is new.
fn language(grammar: &Rules, most: usize) -> BTreeSet<String> {
    let mut known = vec![BTreeSet::<String>::new(); grammar.nonterminals];
    loop {
        let before = known.clone();
        for rule in &grammar.rules {
            let mut made = BTreeSet::from([String::new()]);
            for symbol in &rule.rhs {
                let parts = match *symbol {
                    Sym::Token(letter) => BTreeSet::from([letter.to_string()]),
                    Sym::Rule(rule) => known[rule].clone(),
                };
                let pairs = made.iter().flat_map(|head| parts.iter().map(move |part| (head, part)));
                made = pairs
                    .filter(|(a, b)| a.len() + b.len() <= most)
                    .map(|(a, b)| a.clone() + b)
                    .collect();
            }
            known[rule.lhs].extend(made);
        }
        if known == before {
            return known.swap_remove(0);
        }
    }
}

fn letters(sentence: String) -> String {
    sentence.replace(' ', "")
}

#[test]
fn exhaustive_is_exactly_the_language() {
    let mut total = 0;
    for seed in seeds(400) {
        let grammar = Rules::random(&mut Rng(seed));
        let parser = parser(&grammar.text());
        let mut listed: Vec<_> =
            Sentences::new(&parser).unwrap().exhaustive(5).map(letters).collect();
        assert!(listed.is_sorted_by_key(String::len), "{}", grammar.text());
        listed.sort();
        assert_eq!(listed, Vec::from_iter(language(&grammar, 5)), "{}", grammar.text());
        total += listed.len();
    }
    println!("{total} sentences");
    assert!(total > 3000);
}

#[test]
fn random_sentences_are_in_the_language_and_near_misses_are_not() {
    let mut judged = [0, 0];
    for seed in seeds(100) {
        let grammar = Rules::random(&mut Rng(seed));
        let (parser, language) = (parser(&grammar.text()), language(&grammar, 5));
        let sentences = Sentences::new(&parser).unwrap().seed(seed).size(3);
        let valid = sentences.random().take(10).map(|text| (text, true));
        for (text, is_valid) in valid.chain(sentences.invalid().take(10).map(|text| (text, false)))
        {
            let text = letters(text);
            if text.len() <= 5 {
                assert_eq!(language.contains(&text), is_valid, "{text}\n{}", grammar.text());
                judged[usize::from(is_valid)] += 1;
            }
        }
    }
    assert!(judged[0] > 500 && judged[1] > 500, "{judged:?}");
}

#[test]
fn a_cover_uses_every_production_and_meets_every_conflict() {
    let mut conflicts = 0;
    for seed in seeds(300) {
        let source = Rules::random(&mut Rng(seed)).text();
        let parser = parser(&source);
        let (table, grammar) = (parser.pipeline().raw_table(), parser.grammar().model());
        let automaton = table.automaton();
        let cover = Sentences::new(&parser).unwrap().cover();
        let forests: Vec<_> = cover.iter().map(|text| parser.forest(text).unwrap()).collect();
        if forests.iter().any(|forest| forest.count().to_u64().is_none_or(|count| count > 200)) {
            continue;
        }
        let (mut used, mut met) = (vec![false; grammar.productions.len()], HashSet::new());
        for tree in forests.iter().flat_map(|forest| forest.trees()).map(Result::unwrap) {
            let (mut stack, mut position) = (vec![StateId(0)], 0);
            for step in tree.moves().into_iter().map(Some).chain([None]) {
                met.insert((stack[stack.len() - 1], tree.tokens().kind(position)));
                let symbol = match step {
                    None => break,
                    Some(Move::Shift(symbol)) => symbol,
                    Some(Move::Reduce(id)) => {
                        used[id.index()] = true;
                        stack.truncate(stack.len() - grammar[id].rhs.len());
                        Symbol::Nonterminal(grammar[id].lhs)
                    }
                };
                position += u32::from(symbol.token().is_some());
                stack.push(automaton.goto(stack[stack.len() - 1], symbol).unwrap());
            }
        }
        assert_eq!(used, automaton.useful(), "{cover:?}\n{source}");
        for state in automaton.states() {
            for token in table.raw_conflicts(state) {
                assert!(met.contains(&(state, token)), "{cover:?}\n{source}");
                conflicts += 1;
            }
        }
    }
    assert!(conflicts > 200, "{conflicts}");
}

#[test]
fn sentences_of_a_real_language_parse_and_vary_and_have_about_their_size() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/lua.bh");
    let parser = Parser::new(&Grammar::from_file(path).unwrap()).unwrap();
    let sentences = Sentences::new(&parser).unwrap().size(40);
    let texts: BTreeSet<_> = sentences.random().take(200).collect();
    assert!(texts.len() > 190);
    assert!(texts.iter().all(|text| parser.forest(text).is_ok()));
    let tokens: usize =
        texts.iter().map(|text| parser.pipeline().lexer().lexemes(text).len()).sum();
    assert!((30..50).contains(&(tokens / texts.len())), "{tokens}");
    assert_eq!(texts, sentences.random().take(200).collect());
    assert_ne!(texts, sentences.seed(1).random().take(200).collect());
}

#[test]
fn a_yacc_rule_may_read_the_end_of_input_but_not_error() {
    let source = "%token END 0\n%%\ns : l | s l ;\nl : 'x' e | error ';' ;\ne : ';' | END ;";
    let parser = Parser::new(&Grammar::reader().read_yacc(source).unwrap()).unwrap();
    let sentences = Sentences::new(&parser).unwrap();
    assert_eq!(Vec::from_iter(sentences.exhaustive(3)), ["x", "x ;", "x ; x"]);
    assert_eq!(sentences.random().take(20).count(), 20);
}

#[test]
fn series_end_where_there_is_nothing_to_find() {
    let finite = parser(r#"s : "a" | s ;"#);
    assert_eq!(Vec::from_iter(Sentences::new(&finite).unwrap().exhaustive(usize::MAX)), ["a"]);
    let everything = parser(r#"s : "a"* ;"#);
    assert_eq!(Sentences::new(&everything).unwrap().invalid().next(), None);
}

#[test]
fn a_grammar_with_no_sentence_to_write_is_an_error() {
    let shadowed = parser("%token A /a+/ ; %token B /aa/ ; s : A B ;");
    assert!(Sentences::new(&shadowed).unwrap_err().report().contains("no text is read as B"));
    let doubling: String = (0..80).map(|n| format!("n{n} : n{0} n{0} ;", n + 1)).collect();
    let huge = parser(&(doubling + r#"n80 : "a" ;"#));
    assert!(Sentences::new(&huge).unwrap_err().message().contains("the shortest has over"));
}

#[test]
fn a_missing_last_line_end_is_no_near_miss() {
    let grammar = Grammar::new(r#"%token LINE /[0-9]+\n/ ; s : (LINE "a" "\n")+ ;"#).unwrap();
    let parser = Parser::builder(&grammar).tidy(true).build().unwrap();
    let sentences = Sentences::new(&parser).unwrap().size(3);
    assert_eq!(
        sentences.invalid().take(200).filter(|text| parser.parse(text).is_err()).count(),
        200
    );
    assert!(HashSet::<String>::from_iter(sentences.random().take(20)).len() > 10);
}
