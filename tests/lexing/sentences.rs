//! Sentences are written so that their guards hold, and their tokens are read as they are meant.

use billhook::{Grammar, Parser, Sentences};
use billhook_analysis::sentences::{Generator, Rng as Stream};

use crate::oracle::{Features, random_declarations, random_input, random_language, source};
use crate::support::random::Rules;
use crate::support::{Rng, seeds};

pub fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}

pub fn case(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/cases/lexing/{name}.bh", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

fn listed(source: &str, most: usize) -> Vec<String> {
    Sentences::new(&parser(source)).unwrap().exhaustive(most).collect()
}

fn kinds(parser: &Parser, text: &str) -> Vec<u32> {
    parser.pipeline().lexemes(text).iter().map(|lexeme| lexeme.0.0).collect()
}

#[test]
fn gaps_are_those_that_guards_ask_for() {
    let skip = r"%skip /\s+/ ;";
    assert_eq!(
        listed(&format!(r#"{skip} s : "a" %newline "b" !%space "c" "d" ;"#), 4),
        ["a\nbc d"]
    );
    assert_eq!(listed(&format!(r#"{skip} s : %space "a" %space ;"#), 4), [" a "]);
    let far = format!(
        r#"{skip} s : "a" %newline t "x" | "a" !%newline t "y" ; t : "b" "b" "b" "b" "b" "b" ;"#
    );
    assert_eq!(listed(&far, 8), ["a\nb b b b b b x", "a b b b b b b y"]);
    assert_eq!(listed(r#"s : ("a" &"b" | "c" !"b") ("b" | "d") ;"#, 2), ["ab", "cd"]);
}

#[test]
fn a_cover_has_the_gaps_of_each_production() {
    let parser = parser(
        r#"%skip /\s+/ ; s : "f" !%space "(" | "f" %newline "(" | "f" %space !%newline "(" ;"#,
    );
    assert_eq!(Sentences::new(&parser).unwrap().cover(), ["f(", "f\n(", "f ("]);
}

#[test]
fn layout_tokens_become_indentation() {
    let source = r#"%skip /\s+/ ; %indent NL, IN, OUT ; s : (NL | e)* ; e : "a" NL (IN e+ OUT)? ;"#;
    let texts = listed(source, 10);
    assert_eq!(texts[..3], ["", "a", "a\na"]);
    assert!(texts.contains(&"a\n    a\n        a".to_owned()), "{texts:?}");
    assert!(texts.contains(&"a\n    a\na".to_owned()), "{texts:?}");
}

#[test]
fn contextual_tokens_get_texts_that_others_would_take() {
    assert_eq!(listed(&case("keys"), 4)[..2], ["a = 1", "a = true"]);
    assert_eq!(listed(&case("template"), 4), ["", "a", "{{ a }}", "a{{ a }}", "{{ a }}a"]);
}

#[test]
fn says_so_if_no_guard_can_hold() {
    let error = Sentences::new(&parser(r#"s : "a" &"b" "c" | "b" !%end ;"#)).unwrap_err();
    assert!(error.to_string().contains("a guard fails"), "{error}");
}

/// Nearly every tree that is drawn gets a text, at any size.
#[test]
fn few_attempts_are_thrown_away() {
    let names = ["interpolation", "keys", "line-ends", "outline", "slash", "template", "touching"];
    let example = |name| {
        let path = format!("{}/examples/{name}.bh", env!("CARGO_MANIFEST_DIR"));
        (name, std::fs::read_to_string(path).unwrap())
    };
    let examples = ["python", "javascript", "toml", "jinja"].map(example);
    for (name, source) in names.map(|name| (name, case(name))).into_iter().chain(examples) {
        let parser =
            Parser::builder(&Grammar::new(&source).unwrap()).declarations(false).build().unwrap();
        let generator = Generator::new(parser.pipeline());
        let is_written = |&seed: &u64| {
            let rng = &mut Stream::new(seed, 0);
            let sentence = generator.random(if name == "touching" { 12 } else { 60 }, rng).unwrap();
            let text = generator.speller().spell_varied(&sentence, rng);
            text.inspect(|text| assert!(parser.forest(text).is_ok(), "{name}: {text:?}")).is_some()
        };
        let written = (0..20).filter(is_written).count();
        assert!(written >= 18, "{name}: {written}");
    }
}

fn compare(grammars: u64, salt: u64, features: Features) {
    let (mut written, mut met, mut missed) = (0, 0, 0);
    for seed in seeds(grammars) {
        let mut rng = Rng(seed * 8 + salt);
        let rules = Rules::random(&mut rng);
        let language = random_language(&rules, features, &mut rng);
        let source = source(&language) + &random_declarations(rules.rules.len(), &mut rng);
        let grammar = Grammar::new(&source).unwrap();
        let parser = Parser::new(&grammar).unwrap();
        let bare = Parser::builder(&grammar).declarations(false).build().unwrap();
        let sentences = Sentences::new(&parser).ok().map(|own| own.size(5));
        let listed: Vec<_> = sentences.iter().flat_map(|own| own.exhaustive(3)).collect();
        let covering = sentences.iter().flat_map(Sentences::cover);
        for text in listed.iter().cloned().chain(covering) {
            assert!(bare.forest(&text).is_ok(), "seed {seed} on {text:?}:\n{source}");
            written += 1;
        }
        let listed: Vec<_> = listed.iter().map(|text| kinds(&bare, text)).collect();
        for _ in 0..10 {
            let input = random_input(&rules, &language, &mut rng);
            let tokens = kinds(&bare, &input);
            if tokens.len() <= 3 && bare.forest(&input).is_ok() {
                met += 1;
                missed += usize::from(!listed.contains(&tokens));
            }
        }
    }
    // A token's texts are a sample, so a sentence that needs a rare one may be left out.
    assert!(written > 200 && met > 100 && missed * 50 <= met, "{written} {met} {missed}");
}

#[test]
fn sentences_with_guards_parse_and_are_all_listed() {
    compare(150, 4, Features { guards: true, contextual: false, soft: false });
}

#[test]
fn sentences_with_contextual_tokens_parse_and_are_all_listed() {
    compare(150, 5, Features { guards: true, contextual: true, soft: false });
}
