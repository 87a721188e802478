//! The lexer, through the trees and errors that it leads to.

use billhook::{Engine, ErrorKind, Grammar, Parser};
use regex_automata::{Anchored, Input, meta::Regex};

use crate::support::{Rng, seeds};
use crate::{parser, tokens_of};

/// Each token of `text` as `name:text`, for a grammar that takes any of `symbols` in any order.
fn lex(declarations: &str, symbols: &str, text: &str) -> String {
    match parser(&format!("{declarations} s : ({symbols})* ;")).parse(text) {
        Ok(tree) => {
            let tokens = tokens_of(&tree).into_iter().map(|(name, text)| format!("{name}:{text}"));
            tokens.collect::<Vec<_>>().join(" ")
        }
        Err(error) => error.to_string(),
    }
}

#[test]
fn the_longest_match_wins_even_if_it_means_backing_up() {
    let tokens = r"%skip / / ; %token N /[a-z]+/ ; %token F /[0-9]+(\.[0-9]+)?/ ;";
    let lexed = lex(tokens, r#"N | F | "if" | "." | "..." "#, "iffy if 1.5 1..2 ....");
    assert_eq!(lexed, "N:iffy if:if F:1.5 F:1 .:. .:. F:2 ...:... .:.");
}

#[test]
fn on_a_tie_a_literal_wins_and_then_the_first_declared() {
    let tokens = "%skip / / ; %token A /[a-c]+/ ; %token B /[a-z]+/ ; %token K \"cab\" ;";
    assert_eq!(lex(tokens, r#"B | A | K | "ab""#, "ab cab abc abd"), "ab:ab K:cab A:abc B:abd");
}

#[test]
fn skips_compete_like_other_tokens() {
    assert_eq!(
        lex("%skip /--.*/ ;", r#""-" | "--" | "\n""#, "-\n--\n--x-"),
        "-:- \n:\n --:-- \n:\n"
    );
    assert_eq!(lex("%skip /a+/ ; %token T /[ab]+/ ; %skip / / ;", "T", "aa aab"), "T:aab");
}

#[test]
fn each_pattern_means_what_it_would_alone() {
    let comment = r"%token C /\/\*(?s:.)*?\*\// ; %token N /[a-z]+/ ;";
    assert_eq!(lex(comment, "C | N", "/*a\n*/b/**/"), "C:/*a\n*/ N:b C:/**/");
    assert_eq!(lex("%token T /a|ab/ ;", r#"T | "b""#, "ab"), "T:a b:b");
    assert_eq!(
        lex(r"%token H /(?m)^#\w*/ ; %skip /\s/ ;", r##"H | "#""##, "#a #\n#"),
        "H:#a #:# #:#"
    );
}

#[test]
fn a_literal_can_ignore_case_beyond_ascii() {
    let lexed =
        lex(r"%skip / / ; %token N /\w+/ ;", r#"N | "été"i | "a.b"i | "up""#, "ÉtÉ A.B UP étés");
    assert_eq!(lexed, "été:ÉtÉ a.b:A.B N:UP N:étés");
}

#[test]
fn nested_tokens_balance() {
    let lexed = |text| lex(r#"%token C nested("(*", "*)") ;"#, r#"C | "(" | "*" | ")""#, text);
    assert_eq!(lexed("((* a (* é *) b *)*)"), "(:( C:(* a (* é *) b *) *:* ):)");
    assert_eq!(lexed("(*)*)(**)"), "C:(*)*) C:(**)");
    assert_eq!(lexed("(**)(* (* *)"), "input:1:5: `(*` is never closed");
}

#[test]
fn until_ends_at_its_own_closer() {
    let tokens = r#"%token L until(/\[(=*)\[/, "]$1]") ; %token H until(/<<(\w+)\n/, "\n$1$$") ;"#;
    let lexed = |text| lex(tokens, r#"L | H | "[" | "]" | "=""#, text);
    assert_eq!(lexed("[=[ ]] ]==] ]=][[]]][="), "L:[=[ ]] ]==] ]=] L:[[]] ]:] [:[ =:=");
    assert_eq!(lexed("<<É\na\nÉ\nÉ$="), "H:<<É\na\nÉ\nÉ$ =:=");
    assert_eq!(lexed("=[==[ ]=]"), "input:1:2: `[==[` is never closed");
}

#[test]
fn input_that_keeps_almost_matching_is_read_whole() {
    let parser = parser(r#"%token T /a+b/ ; s : (T | "a")* ;"#);
    assert_eq!(parser.parse(&"a".repeat(100_000)).unwrap().root().children().len(), 100_000);
}

const SOFT: &str = r#"
    %skip / +/ ; %token NAME /[a-z]+/ ; %soft "let", ">>" ;
    s : "let" NAME ":" type -> let | NAME "=" e -> set ;
    type : NAME ("<" type ">")? ;
    e : NAME -> var | e ">>" NAME -> shift ;
"#;

fn with(engine: Engine, source: &str) -> Parser {
    Parser::builder(&Grammar::new(source).unwrap()).engine(engine).build().unwrap()
}

#[test]
fn a_soft_token_is_read_as_whatever_fits() {
    for parser in [with(Engine::Glr, SOFT), with(Engine::Lr, SOFT)] {
        let tree = |text| parser.parse(text).unwrap().to_string();
        let nested = r#"(type "a" "<" (type "b" "<" (type "c" "<" (type "let") ">") ">") ">")"#;
        assert_eq!(tree("let let : a<b<c<let>>>"), format!(r#"(let "let" "let" ":" {nested})"#));
        assert_eq!(tree("a = let >> let"), r#"(set "a" "=" (shift (var "let") ">>" "let"))"#);
        assert_eq!(parser.parse("a = b > > c").unwrap_err().span(), Some(6..7));
        assert_eq!(parser.parse("let a : b<c>>").unwrap_err().span(), Some(12..13));
    }
}

#[test]
fn glr_follows_both_readings_of_a_soft_token_and_lr_the_first() {
    assert_eq!(with(Engine::Glr, SOFT).parse("let = a").unwrap().root().label(), "set");
    assert_eq!(with(Engine::Lr, SOFT).parse("let = a").unwrap_err().kind(), ErrorKind::Syntax);

    let both = r#"%soft ">>" ; s : (">" | ">>")* ;"#;
    let count = with(Engine::Glr, both).forest(&">".repeat(20)).unwrap().count();
    assert_eq!(count.to_u64(), Some(10_946), "the ways to tile 20 with ones and twos");
    assert_eq!(with(Engine::Lr, both).parse(">>>").unwrap().to_string(), r#"(s ">>" ">")"#);
}

fn random_pattern(rng: &mut Rng, depth: usize) -> String {
    let atoms = ["a", "b", "é", "ab", "[ab]", "[^a]", "[^\\n]", " ", "(?i:B)", "(?s:.)", "[a-cé]"];
    let mut part = || random_pattern(rng, depth.saturating_sub(1));
    let (first, second) = if depth == 0 { Default::default() } else { (part(), part()) };
    match if depth == 0 { 0 } else { rng.below(8) } {
        0 => (*rng.pick(&atoms)).to_owned(),
        1 | 2 => first + &second,
        3 => format!("({first}|{second})"),
        4 => format!("({first}){}", rng.pick(&["+", "+", "+?", "{1,3}", "{2,3}?"])),
        5 => format!("({first}){}{second}", rng.pick(&["*", "*?", "?", "??"])),
        6 => format!("{first}({second}){}", rng.pick(&["*", "*?", "?", "??"])),
        _ => first + *rng.pick(&["", "", "", "", r"\b", "(?m:$)"]),
    }
}

/// The tokens by the definition, or where none matches. The second pattern is skipped.
fn by_definition(patterns: &[Regex], text: &str) -> Result<Vec<(String, String)>, usize> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let input = Input::new(text).range(at..).anchored(Anchored::Yes);
        let ends = patterns.iter().enumerate();
        let ends = ends.filter_map(|(number, regex)| Some((number, regex.search(&input)?.end())));
        let (number, end) = ends.min_by_key(|&(_, end)| std::cmp::Reverse(end)).ok_or(at)?;
        tokens.extend((number != 1).then(|| (format!("T{number}"), text[at..end].to_owned())));
        at = end;
    }
    Ok(tokens)
}

#[test]
fn random_patterns_give_the_tokens_that_the_regex_engine_gives() {
    let (mut accepted, mut rejected, mut long) = (0, 0, 0);
    for seed in seeds(150) {
        let mut rng = Rng(seed);
        let mut patterns: Vec<_> = (0..3).map(|_| random_pattern(&mut rng, 3)).collect();
        patterns.push((*rng.pick(&["(?s:.)", "[^c]", "[^a]+|a"])).to_owned());
        let [t0, skip, t2, t3] = &patterns[..] else { unreachable!() };
        let source = format!(
            "%token T0 /{t0}/ ; %skip /{skip}/ ; %token T2 /{t2}/ ; %token T3 /{t3}/ ; s : (T0 | T2 | T3)* ;"
        );
        let grammar = Grammar::new(&source).unwrap();
        let parsers = [true, false].map(|on| Parser::builder(&grammar).vector(on).build().unwrap());
        let regexes: Vec<_> = patterns.iter().map(|pattern| Regex::new(pattern).unwrap()).collect();
        for _ in 0..6 {
            let pieces = ["a", "a", "b", "b", "B", "é", " ", "\n", "ab", "c"];
            let run = |_| rng.pick(&pieces).repeat(*rng.pick(&[1, 1, 1, 1, 1, 2, 3, 35, 110]));
            let text: String = (0..25).map(run).collect();
            let wanted = by_definition(&regexes, &text);
            for parser in &parsers {
                let found = parser.parse(&text).map_err(|error| error.span().unwrap().start);
                assert_eq!(found.map(|tree| tokens_of(&tree)), wanted, "{source}\n{text:?}");
            }
            *(if wanted.is_ok() { &mut accepted } else { &mut rejected }) += 1;
            long += wanted.iter().flatten().filter(|(_, text)| text.len() > 96).count();
        }
    }
    assert!(accepted > 500 && rejected > 50 && long > 300, "{accepted} {rejected} {long}");
}
