//! `rewrite` and `convert` keep guards, and all that is said of tokens.

use billhook::{Grammar, Limits, Parser, Rewrite, Sentences};

use crate::oracle::{Features, random_input, random_language, source};
use crate::sentences::parser;
use crate::support::random::Rules;
use crate::support::{Rng, seeds};

#[test]
fn rewrites_keep_the_language() {
    let (mut applied, mut accepted) = (0, 0);
    for seed in seeds(120) {
        let mut rng = Rng(seed * 8 + 7);
        let rules = Rules::random(&mut rng);
        let features = Features { guards: true, contextual: true, soft: false };
        let language = random_language(&rules, features, &mut rng);
        let before = parser(&source(&language));
        let all = [Rewrite::LeftRecursion, Rewrite::LeftFactor, Rewrite::Lists, Rewrite::Greibach];
        let rewritten =
            before.grammar().rewrite(&[all[seed as usize % 4]], &Limits::default()).unwrap();
        let after = parser(rewritten.text());
        applied += rewritten.applied().len();
        for _ in 0..20 {
            let input = random_input(&rules, &language, &mut rng);
            let (one, other) = (before.forest(&input).is_ok(), after.forest(&input).is_ok());
            assert_eq!(
                one,
                other,
                "{input:?}:\n{}\n{}",
                before.grammar().source(),
                rewritten.text()
            );
            accepted += usize::from(one);
        }
    }
    assert!(applied > 25 && accepted > 200, "{applied} {accepted}");
}

#[test]
fn a_literal_keeps_its_tie_with_a_token_of_several_matchers() {
    let grammar = Grammar::new(r#"s : "x" "1" | A "2" ; %token A "x" | "y" ;"#).unwrap();
    let after = parser(grammar.rewrite(&[], &Limits::default()).unwrap().text());
    assert!(after.parse("x1").is_ok() && after.parse("x2").is_err() && after.parse("y2").is_ok());
}

#[test]
fn a_yacc_lexer_has_the_whole_notation() {
    let lexer = r#"%skip /\s+/ ; %skip NOTE /#.*/ ; %join /\\\n/ ; %fragment LETTER /[a-z]/ ;
        %token NAME /(?&LETTER)+/ ; %token REGEX /\/[a-z]+\// | /`[a-z]*`/ ; %token CHARS /[^"]+/ ;
        %contextual REGEX, "if" ; %immediate CHARS ; %indent NL, IN, OUT except "(" ")" ;"#;
    let rules = r#"%token NAME REGEX CHARS NL IN OUT
        %left '/'
        %%
        lines : line | lines line ;
        line : e NL | "if" e ':' NL IN lines OUT ;
        e : NAME | REGEX | e '/' e | '(' e ')' | '"' CHARS '"' ;"#;
    let grammar = Grammar::reader().lexer(lexer).unwrap().read_yacc(rules).unwrap();
    let converted = grammar.convert(&Limits::default()).unwrap();
    assert!(converted.text().contains("%skip NOTE /#.*/ ;"), "{}", converted.text());
    let (yacc, own) = (Parser::new(&grammar).unwrap(), parser(converted.text()));
    let sentences = Sentences::new(&yacc).unwrap();
    let given = "if a/b/ /c/: # x\n  (if\n/ \" # y\") \\\n / ``\nz".to_owned();
    for text in sentences.random().take(20).chain(sentences.cover()).chain([given]) {
        let tree = |parser: &Parser| {
            parser.parse(&text).unwrap_or_else(|error| panic!("{error}")).to_string()
        };
        assert_eq!(tree(&yacc), tree(&own));
    }
    assert!(sentences.invalid().take(20).all(|text| own.parse(&text).is_err()));
}
