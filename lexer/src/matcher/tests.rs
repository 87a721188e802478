//! That the quick way agrees with the careful one, and what matching costs in steps.

use std::time::Instant;

use billhook_grammar::{Limit, Limits, bh};

use super::*;

fn set_of(tokens: &str) -> TokenSet {
    let limits = Limits::default();
    let grammar = bh::read(&format!("{tokens} s : %empty ;"), &limits).unwrap();
    TokenSet::new(&grammar, |_| true, &limits, true).unwrap()
}

/// The steps to lex all of `text` for a parser that takes the shortest match each time.
fn steps(set: &TokenSet, text: &str) -> usize {
    let mut matcher = SetMatcher::new(set, text, Budget::default());
    let (mut tokens, mut at) = (Tokens::default(), 0);
    while at < text.len() {
        at = matcher.quickly(&mut tokens, at, usize::MAX, usize::MAX);
        at = matcher.matches(at).map_or(at + 1, |matches| matches.last().unwrap().1);
    }
    matcher.check().unwrap();
    matcher.steps()
}

fn assert_linear(what: &str, steps: impl Fn(usize) -> usize) {
    // The small case comes first, so that a quadratic lexer fails before it takes long.
    let [small, middle] = [2_000, 20_000].map(&steps);
    assert!(small >= 2_000 && middle < 11 * small, "{what}: {small} steps, then {middle}");
    let large = steps(200_000);
    assert!(large < 11 * middle, "{what}: {middle} steps, then {large}");
}

/// Quotes and comments mislead a lane that starts inside them, and the parser may go back at any time.
#[test]
fn the_quick_way_finds_the_careful_way_s_tokens_from_any_offset() {
    let grammar = r#"%skip /[ \n]+/ | /#.*/ ; %token W /[a-zé]+\b/ ; %token K "ab" ; %token P /[.']/ | "..." ;
        %token S /"[^"]*"/ | /'[^'\n]*'/ ; s : %empty ;"#;
    let pieces =
        ["ab", "é", "c", " ", " ", "\n", "#", ".", "..", "'", "\"", "?", &"long ".repeat(30)];
    let grammar = bh::read(grammar, &Limits::default()).unwrap();
    let mut seed = 1u64;
    let mut below = |count: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % count
    };
    let mut compared = 0;
    for round in 0..60 {
        let set = TokenSet::new(&grammar, |_| true, &Limits::default(), round % 2 == 0).unwrap();
        let used: Vec<_> = (0..8).map(|_| pieces[below(pieces.len())]).collect();
        let text: String = (0..below(4000)).map(|_| used[below(8)]).collect();
        let [mut quick, mut careful] =
            [(); 2].map(|()| SetMatcher::new(&set, &text, Budget::default()));
        let mut at = 0;
        while at < text.len() {
            let (mut tokens, from) = (Tokens::default(), at);
            let until = if below(4) == 0 { at + below(100) } else { usize::MAX };
            let reached = quick.quickly(&mut tokens, from, below(300), until);
            let mut expected = Tokens::default();
            while at < reached {
                let (token, end) = careful.matches(at).unwrap()[0];
                if !grammar[token].skip {
                    expected.push(token, at..end);
                }
                at = end;
            }
            assert_eq!((reached, &tokens.list), (at, &expected.list), "{text:?} from {from}");
            compared += tokens.list.len();
            at = if below(5) == 0 { from.saturating_sub(below(3)) } else { at + 1 + below(3) };
            at = (at..).find(|&own| own >= text.len() || text.is_char_boundary(own)).unwrap();
        }
    }
    assert!(compared > 20_000, "{compared}");
}

#[test]
fn text_that_nearly_matches_takes_linear_steps() {
    let cases = [
        (r#"%token T / +(?m:$)/ ; %token S " " ; %token X "x" ;"#, " ", "x"),
        (r#"%token T /a+(?=b)/ ; %token A "a" ;"#, "a", ""),
        (r#"%token T /a(?=a*b)/ ; %token A "a" ;"#, "a", ""),
        (r#"%token T /a(?=a*b)/ ; %token B "b" ;"#, "a", "b"),
        (r#"%token T /(a+)b\1/ ; %token A "a" ;"#, "a", ""),
        (r#"%token T /\}[^`]*`/ ; %soft T ; %token P /[{ }]/ ;"#, "{ }", "`"),
    ];
    for (tokens, repeated, end) in cases {
        let set = set_of(tokens);
        assert_linear(tokens, |count| steps(&set, &(repeated.repeat(count) + end)));
    }
}

#[test]
fn soft_tokens_with_closers_take_linear_steps() {
    let cases = [
        (r#"nested("(", ")")"#, "(", ")", ""),
        (r#"nested("/*", "*/")"#, "/* */* ", "", "*/"),
        (r#"until("(", ")")"#, "(", "", ")"),
        (r#"until(/\((=*)/, "$1)")"#, "(=", "", "=)"),
    ];
    for (matcher, first, second, end) in cases {
        let set = set_of(&format!("%token T {matcher} ; %soft T ; %token ANY /./ ;"));
        let text = |count| first.repeat(count) + &second.repeat(count) + end;
        assert_linear(matcher, |count| steps(&set, &text(count)));
    }
}

#[test]
fn a_long_match_that_is_thrown_away_is_remembered_in_either_direction() {
    let set = set_of(r#"%token T /\}[^`]*`/ ; %token P /[{ }]/ ;"#);
    for is_backwards in [false, true] {
        assert_linear("thrown away", |count| {
            let text = "{ }".repeat(count) + "`";
            let mut matcher = SetMatcher::new(&set, &text, Budget::default());
            for number in 0..count {
                let at = 2 + 3 * if is_backwards { count - 1 - number } else { number };
                matcher.quickly(&mut Tokens::default(), at, 1, usize::MAX);
                let ends: Vec<_> = matcher.matches(at).unwrap().iter().map(|own| own.1).collect();
                assert_eq!(ends, [text.len(), at + 1]);
            }
            matcher.steps()
        });
    }
}

#[test]
fn a_look_at_one_character_stays_on_the_quick_way() {
    let words =
        [r"[a-z]+\b", r"\b[a-z]+\b", r"(?<![0-9])[a-z]+(?!\()", r#""(?!"").*?(?<!\\)"|[a-z]+"#];
    for word in words {
        let set = set_of(&format!(r#"%skip / +/ ; %token W /{word}/ ; %token Q /["\\]/ ;"#));
        let text = r#"ab "c\"d" efg "#.repeat(20);
        let mut matcher = SetMatcher::new(&set, &text, Budget::default());
        let reached = matcher.quickly(&mut Tokens::default(), 0, usize::MAX, usize::MAX);
        assert_eq!(reached, text.len(), "{word}");
    }
}

#[test]
fn a_long_scan_stops_at_the_deadline() {
    let text = "ab".repeat(1 << 20);
    for token in ["/(ab)+/", r#"nested("a", "c")"#, r"/(a)(?:b\1)*/"] {
        let set = set_of(&format!("%token T {token} ;"));
        let budget = Budget { deadline: Some(Instant::now()), ..Budget::default() };
        let mut matcher = SetMatcher::new(&set, &text, budget);
        assert_eq!(matcher.quickly(&mut Tokens::default(), 0, 1, usize::MAX), 0);
        assert!(matcher.matches(0).is_err());
        assert!(matcher.steps() < text.len() / 4, "{token}: {}", matcher.steps());
        assert_eq!(matcher.check().unwrap_err().limit(), Limit::Deadline);
    }
}

#[test]
fn too_much_backtracking_names_the_token() {
    let (set, text) = (set_of(r"%token T /(a|b)(?:c|c|cc)*\1/ ;"), format!("a{}b", "c".repeat(60)));
    let budget = Budget { limits: Limits::default().backtracking(1000), ..Budget::default() };
    let mut matcher = SetMatcher::new(&set, &text, budget);
    assert!(matcher.matches(0).is_err());
    let passed = matcher.check().unwrap_err();
    assert_eq!((passed.token(), passed.offset(), passed.production()), (Some("T"), Some(0), None));
    assert_eq!(passed.to_string(), "the pattern of T backtracks for more than 7200 steps");
}

#[test]
fn knows_the_bytes_that_its_tokens_start_with() {
    let set = set_of(r#"%token T /\b[ab]c/ | "é" | nested("(*", "*)") ;"#);
    let first: Vec<u8> = (0..=255).filter(|&byte| set.can_start_with(byte)).collect();
    assert_eq!(first, b"(ab\xc3");
}
