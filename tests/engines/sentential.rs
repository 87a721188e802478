//! Input made of symbol names.

use std::collections::BTreeSet;

use billhook::{Engine, ErrorKind, Grammar, Parser};

use crate::support::random::{Rules, Sym};
use crate::support::{Rng, seeds};

fn sentential(grammar: &Grammar) -> Parser {
    Parser::new(&grammar.sentential().unwrap()).unwrap()
}

fn tree(source: &str, input: &str) -> String {
    sentential(&Grammar::new(source).unwrap()).parse(input).unwrap().to_string()
}

#[test]
fn declarations_hold_for_sentential_forms_in_every_engine() {
    let grammar =
        Grammar::new(include_str!("../cases/sum-usual.bh")).unwrap().sentential().unwrap();
    for engine in [Engine::Glr, Engine::Lr, Engine::Ascent] {
        let parser = Parser::builder(&grammar).engine(engine).build().unwrap();
        let wanted = r#"(add (e "e") "+" (mul (e "e") "*" (a "a")))"#;
        assert_eq!(parser.parse("e + e*a").unwrap().to_string(), wanted);
    }
    let bare = Parser::builder(&grammar).declarations(false).build().unwrap();
    assert_eq!(bare.forest("e + e * e + e").unwrap().count().to_string(), "5");
}

#[test]
fn any_nonterminal_can_be_the_start_even_if_it_derives_no_sentence() {
    let grammar = Grammar::new(r#"s : "a" | t ; t : "(" t ")" ;"#).unwrap().sentential().unwrap();
    let parser = Parser::builder(&grammar).start("t").engine(Engine::Ll).build().unwrap();
    assert_eq!(parser.parse("( t )").unwrap().to_string(), r#"(t "(" (t "t") ")")"#);
    assert_eq!(parser.parse("s").unwrap_err().expected(), ["\"(\"", "t"]);
}

#[test]
fn every_symbol_has_a_word() {
    let source = r##"%skip /#.*/ ; %token REST /.+/ ; %token PLUS "+" ;
        s : (REST | PLUS | "if"i | "s" | "\n" | "#" | "REST" | _hidden)* ; _hidden : "h" ;"##;
    let parser = sentential(&Grammar::new(source).unwrap());
    let tree = parser.parse(r#"REST PLUS + "+" IF "if"i "s" "\n" # "REST" _hidden"#).unwrap();
    let symbols: Vec<_> = tree.root().children().map(|child| child.symbol()).collect();
    assert_eq!(
        symbols,
        ["REST", "PLUS", "PLUS", "PLUS", "if", "if", "s", "\n", "#", "REST", "_hidden"]
    );
    assert!(!parser.parse("s").unwrap().root().children().next().unwrap().is_literal());
    assert_eq!(parser.parse("hh").unwrap_err().message(), "unexpected `hh`");
}

#[test]
fn only_a_blank_matches_an_open_nonterminal() {
    let source = r#"e : "-" e -> neg | "n" -> n ; %forbid neg(n) ;"#;
    assert_eq!(tree(source, "- e"), r#"(neg "-" (e "e"))"#);
    let error = sentential(&Grammar::new(source).unwrap()).parse("- n").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Filtered);
}

#[test]
fn a_yacc_grammar_reads_names_with_or_without_a_lexer() {
    let source = "%token NUM \"number\"\n%left '+'\n%%\nmy-sum: my-sum '+' my-sum | NUM ;";
    let lexer = Grammar::reader().lexer("%token NUM /[0-9]+/ ;").unwrap();
    for reader in [Grammar::reader(), lexer] {
        let parser = sentential(&reader.read_yacc(source).unwrap());
        let tree = parser.parse("my-sum + NUM + my-sum").unwrap();
        assert_eq!(tree.root().children().next().unwrap().text(), "my-sum + NUM");
    }
}

/// Without empty productions no form gets shorter, so the short ones can be listed.
#[test]
fn the_forms_are_those_that_the_start_symbol_derives() {
    let mut accepted = 0;
    for seed in seeds(150) {
        let rng = &mut Rng(seed);
        let grammar = Rules::random(rng);
        if grammar.rules.iter().any(|rule| rule.rhs.is_empty()) {
            continue;
        }
        let (mut forms, mut work) = (BTreeSet::new(), vec![vec![Sym::Rule(0)]]);
        while let Some(form) = work.pop() {
            if form.len() <= 4 && forms.insert(form.clone()) {
                for (at, rule) in
                    (0..form.len()).flat_map(|at| grammar.rules.iter().map(move |r| (at, r)))
                {
                    if form[at] == Sym::Rule(rule.lhs) {
                        work.push([&form[..at], &rule.rhs, &form[at + 1..]].concat());
                    }
                }
            }
        }
        let parser = sentential(&Grammar::new(&grammar.text()).unwrap());
        for form in forms.iter().take(30) {
            let mut other = form.clone();
            other[rng.below(form.len())] = Sym::Rule(rng.below(grammar.nonterminals));
            for form in [form, &other] {
                let word = |symbol: &Sym| match symbol {
                    Sym::Token(letter) => format!("{letter} "),
                    Sym::Rule(rule) => format!("n{rule} "),
                };
                let input: String = form.iter().map(word).collect();
                let is_accepted = parser.forest(&input).is_ok();
                assert_eq!(is_accepted, forms.contains(form), "{}{input}", grammar.text());
                accepted += usize::from(is_accepted);
            }
        }
    }
    assert!(accepted > 1000, "{accepted}");
}
