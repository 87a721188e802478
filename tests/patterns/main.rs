//! The patterns of tokens: several matchers, fragments, look-around and back-references.

mod reference;
#[path = "../support/mod.rs"]
mod support;

use std::cmp::Reverse;

use billhook::{Error, Grammar, Parser, Sentences};
use reference::{Maker, Pattern, Reference};
use support::{Rng, on_a_small_stack, seeds};

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}

fn tokens(parser: &Parser, text: &str) -> Result<Vec<String>, Error> {
    let tree = parser.parse(text)?;
    Ok(tree.root().children().map(|own| format!("{}:{}", own.label(), own.text())).collect())
}

/// What the token `T` of `lines` matches in `text`, beside a token for any one character.
fn found(lines: &str, text: &str) -> Vec<String> {
    let parser = parser(&format!("{lines} %token ANY /(?s:.)/ ; s : (T | ANY)* ;"));
    let all = tokens(&parser, text).unwrap();
    all.iter().filter_map(|token| token.strip_prefix("T:")).map(str::to_owned).collect()
}

fn matches(pattern: &str, text: &str) -> Vec<String> {
    found(&format!("%token T /{pattern}/ ;"), text)
}

/// The text that the error in `lines` points at, and the whole message.
fn fault(lines: &str) -> (String, String) {
    let source = format!("{lines} s : T ;");
    let error = Grammar::new(&source).unwrap_err();
    (source[error.span().unwrap()].to_owned(), error.to_string())
}

#[test]
fn each_matcher_competes_by_itself() {
    assert_eq!(found("%token T /[0-9]+/ | /0x[0-9a-f]+/ ;", "0x1f 12"), ["0x1f", "12"]);
    let mixed = r#"%token T /'[^']*'/ | until("<", ">") | nested("(", ")") | "x"i ;"#;
    assert_eq!(found(mixed, "'a' <b> ((c)) X"), ["'a'", "<b>", "((c))", "X"]);
    let ranked = parser(r#"%skip / / ; %token N /\w+/ ; %token T /a+/ | "if" ; s : (N | T)* ;"#);
    assert_eq!(tokens(&ranked, "if aa").unwrap(), ["T:if", "N:aa"]);
    let soft = parser("%token T /a/ | /a+/ | /aa/ ; %soft T ; s : T+ ;");
    assert_eq!(soft.forest("aa").unwrap().count().to_u64(), Some(1), "only its best end counts");
}

#[test]
fn look_around_sees_other_tokens_and_adds_no_length() {
    assert_eq!(matches(r"[0-9]+\.(?!\.)", "1. 2..3 4."), ["1.", "4."]);
    assert_eq!(matches(r"\w+(?=\s*\()", "f (g, hé(x"), ["f", "hé"]);
    assert_eq!(matches(r"(?<=^|é, )[a-z]+", "ab cd é, ef"), ["ab", "ef"]);
    assert_eq!(matches(r"(?<!\.\w|\.\w\w)[0-9]", ".a1 .ab2 .abc3"), ["3"]);
    assert_eq!(matches(r"a\Z(?#last)", "a a"), ["a"]);
    let string = r#""(?!"").*?(?<!\\)(\\\\)*?""#;
    assert_eq!(matches(string, r#""a\"b" "c\\" """"#), [r#""a\"b""#, r#""c\\""#, r#""""#]);
    let shorter = parser(r#"%token A /a(?=bcd)/ ; s : (A | "ab" | "cd")* ;"#);
    assert_eq!(tokens(&shorter, "abcd").unwrap(), ["ab:ab", "cd:cd"]);
}

#[test]
fn anchors_mean_what_they_do_in_the_regex_crate() {
    use regex_automata::{Anchored, Input, meta::Regex};
    let anchors =
        r"^ $ (?m:^) (?m:$) (?mR:^) (?mR:$) \b \B (?-u:\b) \< \> \b{start-half} \b{end-half}";
    let text = "é a\r\nb\rc\n\n-é";
    for anchor in anchors.split(' ') {
        for pattern in [format!("{anchor}(?s:.)"), format!("(?s:.){anchor}")] {
            let regex = Regex::new(&pattern).unwrap();
            let at = |(at, _)| regex.find(Input::new(text).range(at..).anchored(Anchored::Yes));
            let wanted: Vec<_> =
                text.char_indices().filter_map(at).map(|own| &text[own.range()]).collect();
            assert_eq!(matches(&pattern, text), wanted, "{pattern}");
        }
    }
}

#[test]
fn back_references_and_atomic_groups_are_as_in_python() {
    assert_eq!(matches(r#"(["']).*?\1"#, r#""a'b" 'c"d'"#), [r#""a'b""#, r#"'c"d'"#]);
    assert_eq!(matches(r"(?i)<(?P<tag>\w+)>.*?<(?P=tag)>", "<É>a<b><é>"), ["<É>a<b><é>"]);
    assert_eq!(matches(r"(a)?b\1", "b aba"), ["aba"]);
    assert_eq!(matches(r"x(a*)*\1y", "xy xaay"), ["xy", "xaay"]);
    assert_eq!(matches("(?>a|ab)c", "abc ac"), ["ac"]);
    assert_eq!(matches("(?>a+)[ab]", "aa aab"), ["aab"]);
    let long = format!("<<END\n{}END", "ENDLESS\n".repeat(20_000));
    assert_eq!(matches(r"<<(\w+)\n(?:[^\n]*\n)*?\1\b", &long), [long.as_str()]);
}

#[test]
fn an_opener_with_groups_never_backtracks_for_long() {
    let text = format!("{}c-a", "a".repeat(80));
    assert_eq!(found(r#"%token T until(/(?:a|aa)+b|(a)a*c/, "-$1") ;"#, &text), [text.as_str()]);
}

#[test]
fn many_patterns_may_look_ahead_at_one_place() {
    let each: Vec<_> = (10..40).map(|number| format!("/[a-z]+(?= *{number})/")).collect();
    let lines = format!("%token T {} ;", each.join(" | "));
    assert_eq!(found(&lines, "ab 10 cd 39 ef 40 gh  25"), ["ab", "cd", "gh"]);
}

#[test]
fn fragments_nest_in_any_order_and_keep_their_groups_to_themselves() {
    let number =
        r"%token T /(?&INT)(\.(?&INT))?/ ; %fragment INT /(?&D)+|x/ ; %fragment D /[0-9]/ ;";
    assert_eq!(found(number, "1.25 x.3"), ["1.25", "x.3"]);
    let groups = r"%fragment TWIN /(?<c>[a-z])(?P=c)/ ; %fragment SIGN /(\+|-)?/ ;";
    let pattern = format!(r"{groups} %token T /(?&SIGN)(?&TWIN)([0-9])(?&TWIN)\1/ ;");
    assert_eq!(found(&pattern, "-aa1bb1 aa1bb2 aa1bc1"), ["-aa1bb1"]);
    let opener = format!(r#"{groups} %token T until(/(?&SIGN)(?&TWIN)(=+)/, "$1>") ;"#);
    assert_eq!(found(&opener, "+aa== a> => ==> b"), ["+aa== a> => ==>"]);
    let flags = "%fragment A /a #/ ; %fragment B /(?x) b # bee\n c # sea/ ; %token T /(?xi) (?&A) (?&B) d/ ;";
    assert_eq!(found(flags, "A #bCd"), ["A #bCd"]);
    assert_eq!(matches(r"[(?&X)]+\(?&X\)", "?(&X)"), ["?(&X)"]);
}

#[test]
fn a_lexer_file_and_the_builder_have_all_of_it() {
    let lexer = r"%fragment D /[0-9]/ ; %token NUM /(?&D)+(?!\.)|0x(?&D)+/ | /x/ ;";
    let reader = Grammar::reader().lexer(lexer).unwrap();
    let grammar = reader.read_yacc("%token NUM\n%%\ns : NUM NUM ;").unwrap();
    assert_eq!(tokens(&Parser::new(&grammar).unwrap(), "12x").unwrap(), ["NUM:12", "NUM:x"]);
    assert!(grammar.warnings()[0].to_string().starts_with("lexer:1:"), "{}", grammar.warnings()[0]);

    let built = Grammar::builder().token("T", "(?x) (?&D) # a/b\n (/) \\1 (?!/)");
    let grammar = built.source("%fragment D /[0-9]/ ; s : T ;").build().unwrap();
    assert_eq!(tokens(&Parser::new(&grammar).unwrap(), "1//").unwrap(), ["T:1//"]);
}

#[test]
fn a_bad_pattern_is_an_error_at_its_place() {
    let cases = [
        ("%token T /a(?&DIGTS)/ ; %fragment DIGITS /1/ ;", "(?&DIGTS)", "unknown fragment"),
        ("%token T /(?&A)/ ; %fragment A /a(?&B)/ ; %fragment B /b(?&A)?/ ;", "(?&A)", "A → B → A"),
        ("%token T /(?&A)/ ; %fragment A /a{2,1}/ ;", "{2,1}", "repetition"),
        ("%token T /(?&A)/ ; %fragment A /a)(b/ ;", ")", "unopened group"),
        ("%token T /a/ ; %fragment A /a/ ; %fragment A /b/ ;", "A", "declared twice"),
        ("%token T /(?&A)/ ; %fragment A /a?/ ;", "/(?&A)/", "the empty string"),
        (r"%token T /(?&A)\1/ ; %fragment A /(a)/ ;", r"\1", "no group 1"),
        ("%token T /(?=a)/ ;", "/(?=a)/", "the empty string"),
        (r"%token T /(a\1)/ ;", r"\1", "still open"),
        ("%token T /(a)(?P=b)/ ;", "(?P=b)", "no group `b`"),
        ("%token T /(?<=a+)b/ ;", "(?<=", "fixed width"),
        ("%token T /(?<!é)(?=a)[z-a]/ ;", "z-a", "invalid character class range"),
        ("%token T /a(?=b/ ;", "(", "unclosed group"),
        ("%token T /(a)(?(1)b)/ ;", "(?(", "not supported"),
    ];
    for (lines, place, cause) in cases {
        let (found, message) = fault(lines);
        assert!(found == place && message.contains(cause), "{lines}: {message} at {found}");
    }
}

#[test]
fn fragments_that_multiply_or_nest_without_end_are_refused() {
    let chain = |count: usize, uses: usize| {
        let line =
            |own| format!("%fragment F{own} /{}/ ;", format!("(?&F{})", own + 1).repeat(uses));
        let lines: String = (0..count).map(line).collect();
        fault(&format!("%token T /(?&F0)/ ; {lines} %fragment F{count} /a/ ;")).1
    };
    assert!(chain(60, 2).contains("the lexer needs more than"));
    on_a_small_stack(2048, move || assert!(chain(5000, 1).contains("nest over 250 deep")));
}

#[test]
fn the_deepest_pattern_fits_a_thread() {
    on_a_small_stack(2048, || {
        for (open, close) in [("(?=a", ")"), ("(?>a?", ")"), ("(b|", ")+")] {
            let pattern = format!("{}a{}a?b", open.repeat(60), close.repeat(60));
            let pattern = if open == "(?=a" { pattern.replace("a?b", "a+b") } else { pattern };
            assert_eq!(matches(&pattern, &format!("{}b", "a".repeat(61))).len(), 1, "{open}");
        }
    });
}

#[test]
fn warns_of_an_alternative_that_an_earlier_one_hides() {
    let source = |pattern: &str| format!("%token T /{pattern}/ ; s : T ;");
    let warnings = |pattern: &str| Grammar::new(&source(pattern)).unwrap().warnings();
    let hex = "[0-9]+|0x[0-9a-f]+";
    let [warning] = &warnings(hex)[..] else { panic!() };
    assert_eq!(&source(hex)[warning.span().unwrap()], "0x[0-9a-f]+");
    let shown = warning.report();
    assert!(shown.contains("/[0-9]+/ | /0x[0-9a-f]+/") && shown.contains(r#"of "0x1", only "0""#));
    for hidden in ["<|<=", r"\d+|\d*\.\d+", "(?i)(?:in|INT)", r"a|\d+\.\d+|\d+(\.\d+)?e\d+"] {
        assert_eq!(warnings(hidden).len(), 1, "{hidden}");
    }
    let ordinary = r#"0x[0-9a-f]+|[0-9]+ <=|< \r\n|\r|\n 0|[1-9][0-9]* \\.|[^"]+ in\b|int
        "{3}.*?"{3}|".*?" \d+\.\d*|\.\d+|\d+ (a|ab)c (a|ab)(c|d) \s+|#.* [|a]|b if|[a-z]+"#;
    for pattern in ordinary.split_whitespace() {
        assert!(warnings(pattern).is_empty(), "{pattern}");
    }
}

#[test]
fn sentences_are_spelled_with_what_their_tokens_look_for() {
    let parser = parser(
        r#"%skip / / ; %token CALL /[a-z]+(?=\()/ ; %token KEY /(?<=\.)[0-9]+/ | /#[0-9]/ ;
        %token TWIN /<([a-z]+)=\1>/ ; %token ODD /(?![a-m])[a-z]!/ ;
        s : CALL "(" TWIN ODD ")" "." KEY ;"#,
    );
    let sentences: Vec<_> = Sentences::new(&parser).unwrap().random().take(20).collect();
    assert_eq!(sentences.len(), 20);
    sentences.iter().for_each(|text| assert!(parser.parse(text).is_ok(), "{text}"));
}

#[test]
fn unicode_classes_and_large_alphabets_load_under_the_default_limits() {
    let each: Vec<_> = (0..300).map(|number| format!(r"/t{number}_\w+/")).collect();
    let lines = format!("%token T {} ;", each.join(" | "));
    assert_eq!(found(&lines, "t7_é中 t299_x× t300_y"), ["t7_é中", "t299_x"]);
    let each: Vec<_> = ('一'..).take(700).map(|own| format!("\"{own}丁\"")).collect();
    assert_eq!(
        found(&format!("%token T {} ;", each.join(" | ")), "一丁丁一七丁"),
        ["一丁", "七丁"]
    );
}

/// The tokens by the definition, unless that takes too long.
fn by_definition(patterns: &[Pattern], text: &str) -> Option<Vec<String>> {
    let text: Vec<char> = text.chars().collect();
    let reference = Reference { text: &text, steps_left: 15_000.into() };
    let (mut tokens, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let ends = patterns.iter().map(|own| reference.end(own, at)).chain([Some(at + 1)]);
        let (number, end) = ends.enumerate().min_by_key(|&(_, end)| Reverse(end))?;
        tokens.push(format!("T{number}:{}", String::from_iter(&text[at..end?])));
        at = end?;
    }
    (reference.steps_left.get() > 0).then_some(tokens)
}

#[test]
fn random_patterns_give_the_tokens_of_the_reference_matcher() {
    on_a_small_stack(64 << 10, || {
        let (mut looking, mut referring, mut long) = (0, 0, 0);
        for seed in seeds(200) {
            let mut rng = Rng(seed);
            let patterns = [(); 3].map(|()| Maker::make(&mut rng));
            let [t0, t1, t2] = &patterns;
            let source = format!(
                "%token T0 /{t0}/ ; %token T1 /{t1}/ ; %token T2 /{t2}/ ; %token T3 /(?s:.)/ ;
                s : (T0 | T1 | T2 | T3)* ;"
            );
            let parser = parser(&source);
            for _ in 0..6 {
                let pieces = ["a", "a", "b", "ab", "é", "×", " ", "\n", "aab"];
                let run = |_| rng.pick(&pieces).repeat(*rng.pick(&[1, 1, 1, 1, 1, 1, 2, 2, 3, 70]));
                let text: String = (0..12).map(run).collect();
                let Some(wanted) = by_definition(&patterns, &text) else { continue };
                assert_eq!(tokens(&parser, &text).unwrap(), wanted, "{source}\n{text:?}");
                for (number, pattern) in patterns.iter().map(Pattern::to_string).enumerate() {
                    let own = || wanted.iter().filter(|own| own.starts_with(&format!("T{number}")));
                    looking += usize::from(pattern.contains("(?<")) * own().count().min(1);
                    referring += usize::from(pattern.contains(r"\1")) * own().count().min(1);
                    long += own().filter(|own| own.len() > 66).count();
                }
            }
        }
        assert!(looking > 100 && referring > 30 && long > 50, "{looking} {referring} {long}");
    });
}
