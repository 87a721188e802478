//! A conversion keeps every tree of its Yacc grammar and, unless it warns, has no other.

use std::collections::BTreeSet;

use billhook::{Conversion, Grammar, Limits, Parser};
use billhook_grammar::{Symbol, TokenId};

use crate::random::{Operators, any_yacc, sentence};
use crate::support::{Rng, seeds};

const MAX_TREES: u64 = 100;

fn convert(source: &str) -> Conversion {
    Grammar::reader().read_yacc(source).unwrap().convert(&Limits::default()).unwrap()
}

/// The trees of a sentence, unless they are too many to list.
fn trees(parser: &Parser, sentence: &str) -> Option<BTreeSet<String>> {
    let Ok(forest) = parser.forest(sentence) else { return Some(BTreeSet::new()) };
    forest.count().to_u64().filter(|&count| count <= MAX_TREES)?;
    Some(forest.trees().map(|tree| tree.unwrap().to_string()).collect())
}

/// Returns how many sentences have a tree in the Yacc grammar, and how many have others after it.
fn check(yacc: &Grammar, sentences: usize, rng: &mut Rng) -> (usize, usize) {
    let conversion = yacc.convert(&Limits::default()).unwrap();
    let context = || {
        let both = format!("{}\n{}", yacc.source(), conversion.text());
        billhook_grammar::text::shortened(&both, 6000)
    };
    let converted =
        Grammar::new(conversion.text()).unwrap_or_else(|e| panic!("{e:?}\n{}", context()));
    let warns = |words| conversion.warnings().iter().any(|w| w.message().contains(words));
    let may_lose = warns("the conversion settles") || warns("%dprec");
    let may_gain = warns("no declaration says that") || warns("%dprec");
    // Names may change, and the end of input is a token only in Yacc.
    let model = yacc.model();
    let comparable = model.productions.iter().all(|production| {
        !production.rhs.contains(&Symbol::Token(TokenId::END))
            && !production.label.contains(['.', '-'])
    });
    let (before, after) = (Parser::new(yacc).unwrap(), Parser::new(&converted).unwrap());
    let (mut accepted, mut differing) = (0, 0);
    for _ in 0..sentences * usize::from(comparable) {
        let sentence = sentence(model, rng);
        let Some(before) = trees(&before, &sentence) else { continue };
        let after = trees(&after, &sentence);
        let keeps = after.as_ref().is_none_or(|after| after.is_superset(&before));
        let adds = after.as_ref().is_none_or(|after| !after.is_subset(&before));
        assert!(keeps || may_lose, "a tree of `{sentence}` is lost\n{}", context());
        assert!(!adds || may_gain, "`{sentence}` gains a tree\n{}", context());
        accepted += usize::from(!before.is_empty());
        differing += usize::from(adds || !keeps);
    }
    (accepted, differing)
}

#[test]
fn grammars_of_any_shape_keep_their_trees() {
    let mut accepted = 0;
    for seed in seeds(400) {
        let rng = &mut Rng(seed);
        if let Ok(yacc) = Grammar::reader().read_yacc(&any_yacc(rng)) {
            accepted += check(&yacc, 12, rng).0;
        }
    }
    assert!(accepted > 1000, "{accepted}");
}

#[test]
fn operators_with_odd_precedence_keep_their_trees() {
    let mut accepted = 0;
    for seed in seeds(100) {
        let rng = &mut Rng(seed);
        let mut operators = Operators::new(rng);
        (0..=rng.below(3)).for_each(|_| operators.disturb(rng));
        accepted += check(&Grammar::reader().read_yacc(&operators.yacc()).unwrap(), 30, rng).0;
    }
    assert!(accepted > 1500, "{accepted}");
}

#[test]
fn files_keep_their_trees() {
    for (name, source) in crate::files() {
        let yacc = Grammar::reader().read_yacc(&source).unwrap();
        let (accepted, differing) = check(&yacc, seeds(200).count(), &mut Rng(1));
        println!("{name}: {accepted} sentences accepted, {differing} with other trees");
    }
}

#[test]
fn each_kind_of_precedence_gets_its_declaration() {
    for (source, declaration) in [
        ("%left '+' %left '*' %% e : e '+' e | e '*' e | 'a'", "left(e.2)"),
        ("%precedence 't' %precedence 'e' %% s : 't' s | 't' s 'e' s | 'a'", "> s.1 ;"),
        (
            "%left LOW %left 'a' %% s : o | s o 'a' ; o : %prec LOW | 'b' %prec LOW | 'b' 'a'",
            "%nofollow o.2 : \"a\" ;",
        ),
        ("%left 'b' %left 'a' %% s : x 'b' 'c' | y ; x : 'a' ; y : 'a' 'b'", "%forbid y.1 ;"),
        (
            "%left '!' %left '-' %% s : '-' e | s '!' '!' | 'x' e 'x' ; e : e '!' | 'a'",
            "%forbid s.1(e.1(_)) ;",
        ),
        ("%% s : a %dprec 1 | b %dprec 2 ; a : 'x' ; b : 'x'", "%prefer s.2 ;"),
    ] {
        let conversion = convert(source);
        assert!(conversion.text().contains(declaration), "{source}\n{}", conversion.text());
        let yacc = Grammar::reader().read_yacc(source).unwrap();
        assert_eq!(check(&yacc, 50, &mut Rng(1)).1, 0, "{source}");
    }
}

#[test]
fn what_cannot_be_restated_gets_a_warning() {
    for (source, expected) in [
        (
            "%left '+' %left '*' %% e : e op e %prec '+' | 'a' ; op : '+' | '*'",
            r#"in some places precedence keeps `op : "+"` from reading "+", and no declaration says that"#,
        ),
        (
            "%% e : e e | 'a'",
            "precedence leaves conflicts in the file: 1 shift/reduce, 0 reduce/reduce",
        ),
        (
            "%% s : a %dprec 1 | b %dprec 2 | 'x' ; a : 'x' ; b : 'x'",
            "`%prefer` and `%avoid` only come near to this `%dprec`",
        ),
    ] {
        let conversion = convert(source);
        assert!(conversion.warnings().iter().any(|w| w.message() == expected), "{conversion:?}");
    }
}

#[test]
fn names_that_the_notation_lacks_are_mended() {
    let source = r#"%token A.b A_b "a b" END 0 %% _s : x-y x_y '\n' '/' END ; x-y : A.b {} A_b ; x_y : "a b""#;
    let parser = Parser::new(&Grammar::new(convert(source).text()).unwrap()).unwrap();
    assert_eq!(
        parser.parse(r"A.b A_b a b \n /").unwrap().to_string(),
        r#"(_s (x_y_2 "A.b" "A_b") (x_y "a b") "\\n" "/")"#
    );
}

#[test]
fn a_lexer_file_goes_into_the_conversion() {
    let lexer =
        r#"%skip /\s+/ ; %skip nested("/*", "*/") ; %token NUM /\d+(\/\d+)?/ ; %token IF "if"i ;"#;
    let reader = Grammar::reader().lexer(lexer).unwrap();
    let yacc =
        reader.read_yacc("%token NUM IF %right IF %left '+' %% e : IF e | e '+' e | NUM").unwrap();
    let converted = Grammar::new(yacc.convert(&Limits::default()).unwrap().text()).unwrap();
    for grammar in [yacc, converted] {
        let tree = Parser::new(&grammar).unwrap().parse("If 1/2+/* c */3").unwrap().to_string();
        assert_eq!(tree, r#"(e "If" (e (e "1/2") "+" (e "3")))"#);
    }
}
