//! What the rewrites print for grammars whose answers are known.

use billhook_analysis::rewrite::Rewrite::{self, *};
use billhook_analysis::rewrite::{Note, rewrite};
use billhook_glr::predictive::classes;
use billhook_grammar::Limits;

use super::support::command::billhook;
use super::{read, rewritten};

const SUM: &str = r#"e : e "+" e -> add | e "*" e -> mul | "(" e ")" -> group | "a" -> a ;
    %priority left(mul) > left(add) ;"#;

/// The output after its `%start` line, on one line.
fn rules(source: &str, rewrites: &[Rewrite]) -> String {
    let text = rewritten(&read(source), rewrites).text;
    text.split_whitespace().skip(3).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_textbook_grammars_come_out_ll1() {
    let cases: [(&str, &[Rewrite], &str); 7] = [
        (
            r#"c : "code" | "loop" "code" "while" "test" | "loop" "code" "until" "test" ;"#,
            &[LeftFactor],
            r#"c : "code" | "loop" "code" c_rest ; c_rest : "while" "test" | "until" "test" ;"#,
        ),
        (
            r#"arguments : "(" list ")" ; list : "arg" | list "," list ;"#,
            &[Lists],
            r#"arguments : "(" list ")" ; list : "arg" list_more ; list_more : "," list | %empty ;"#,
        ),
        (r#"a : "b" | a a ;"#, &[Lists], r#"a : "b" a_more ; a_more : a | %empty ;"#),
        (r#"a : "b" | a a | %empty ;"#, &[Lists], r#"a : "b" a | %empty ;"#),
        (
            r#"e : e "+" t | t ; t : t "*" f | f ; f : "(" e ")" | "a" ;"#,
            &[LeftRecursion],
            r#"e : t e_tail ; e_tail : "+" t e_tail | %empty ; t : f t_tail ; t_tail : "*" f t_tail | %empty ; f : "(" e ")" | "a" ;"#,
        ),
        (
            SUM,
            &[Stratify, LeftRecursion],
            r#"e : e_2 e_tail ; e_tail : "+" e_2 e_tail -> add | %empty ; e_2 : e_3 e_2_tail ; e_2_tail : "*" e_3 e_2_tail -> mul | %empty ; e_3 : "(" e ")" -> group | "a" -> a ;"#,
        ),
        (
            r#"e : e "+" f | f ; f : "n" ("(" {e ","}* ")")? ;"#,
            &[LeftRecursion],
            r#"e : f e_tail ; e_tail : "+" f e_tail | %empty ; f : "n" _f_part ; _e_list : e _e_more | %empty ; _f_part : %empty | "(" _e_list ")" ; _e_more : "," e _e_more | %empty ;"#,
        ),
    ];
    for (source, rewrites, expected) in cases {
        let (before, after) = (read(source), read(&rules(source, rewrites)));
        assert_eq!(rules(source, rewrites), expected);
        assert!(classes(&before, before.start).ll1.is_err());
        assert_eq!(classes(&after, after.start).ll1, Ok(()));
    }
}

#[test]
fn priorities_become_layers() {
    assert_eq!(
        rules(SUM, &[Stratify]),
        r#"e : e "+" e_2 -> add | e_2 ; e_2 : e_2 "*" e_3 -> mul | e_3 ; e_3 : "(" e ")" -> group | "a" -> a ;"#
    );
    assert_eq!(
        rules(
            r#"s : "if" s -> if | "if" s "else" s -> else | "x" -> x ; %priority else > if ;"#,
            &[Stratify]
        ),
        r#"s : "if" s -> if | "if" s_2 "else" s -> else | "x" -> x ; s_2 : "if" s_2 "else" s_2 -> else | "x" -> x ;"#
    );
}

#[test]
fn g14_gets_the_papers_greibach_form() {
    let source = r#"s : "begin" list close | "others" ; close : "end" | %empty ;
        list : s rest ; rest : ";" list | %empty ;"#;
    assert_eq!(
        rules(source, &[Greibach]),
        r#"s : "begin" list close | "others" ; close : "end" | %empty ; list : "begin" list close rest | "others" rest ; rest : ";" list | %empty ;"#
    );
}

#[test]
fn greibach_form_says_when_it_leaves_class_2() {
    let output = rewritten(&read(r#"s : v v ; v : %empty | "a" s ;"#), &[Greibach]);
    assert!(matches!(&output.notes[..], [Note::Caveat(_, text)] if text.contains("Class 2")));
    assert_eq!(rewritten(&read(r#"s : "a" s* | "b" ;"#), &[Greibach]).notes, []);
}

#[test]
fn a_rewrite_that_does_not_apply_says_why() {
    let plain = r#"s : "a" s | "b" ;"#;
    let cases = [
        (plain, LeftRecursion, "no rule is left-recursive"),
        (plain, LeftFactor, "no two alternatives"),
        (plain, Lists, "no rule has the shape"),
        (plain, Stratify, "no priority is declared"),
        (plain, Greibach, "already"),
        (SUM, Greibach, "not in Class 2: `e` is left-recursive"),
        (SUM, Lists, "it has priorities"),
        (r#"s : s s | s "!" | "a" ;"#, Lists, "would stay ambiguous"),
        (r#"s : "a" -> a ; %forbid a ;"#, Stratify, "exclude every tree"),
    ];
    for (source, rewrite, expected) in cases {
        let output = rewritten(&read(source), &[rewrite]);
        let [Note::DoesNotApply(_, reason)] = &output.notes[..] else { panic!("{output:?}") };
        assert!(reason.contains(expected), "{reason}");
        let words = |text: &str| text.split_whitespace().collect::<String>();
        assert!(words(&output.text).ends_with(&words(source)), "{}", output.text);
    }
}

#[test]
fn declarations_stay_with_the_rules_that_are_left_alone() {
    let source = r#"s : "p" e ";" | "p" e "!" ; t : e "?"? -> ask ; %nofollow ask : "p" ;
        e : "n" -> n | "-" e -> neg | "if" e ("else" e)? -> if ; %priority right(if) ;"#;
    let output = rewritten(&read(source), &[LeftFactor]);
    let [Note::Caveat(_, caveat)] = &output.notes[..] else { panic!("{output:?}") };
    assert!(caveat.contains("%priority right(if)") && !output.text.contains("%priority"));

    let source = r#"s : s ";" e | e ; e : "n" | "if" e ("else" e)? -> if ; %priority right(if) ;"#;
    let output = rewritten(&read(source), &[LeftRecursion]);
    assert_eq!(output.notes, []);
    assert_eq!(read(&output.text).declarations.contests.len(), 1);
}

#[test]
fn tokens_survive_in_their_order() {
    let source = r#"%skip /\s+/ ; %skip nested("/*", "*/") ; %token N /[a-z\/]+/ ; %token X ;
        %token L until(/\[(=*)\[/, "]$1$$]") ; %soft "gone", "if"i ; %start s ;
        never : "gone" never ; s : s N | t "if"i | X L "\"\n" ; t : "if" ;"#;
    let (before, after) = (read(source), read(&rewritten(&read(source), &[LeftRecursion]).text));
    let lexer = |grammar: &billhook_grammar::Grammar| {
        let tokens = grammar.tokens.iter().filter(|token| token.name != "\"\n");
        tokens.map(|token| (token.matcher.clone(), token.skip, token.soft)).collect::<Vec<_>>()
    };
    assert_eq!(lexer(&before), lexer(&after));
    assert_eq!(before.tokens.len(), after.tokens.len());
    assert_eq!(after[after.start].name, "s");
}

#[test]
fn a_yacc_grammar_is_converted_first() {
    let source = "%token a.b a_b\n%left '+'\n%%\nmy-list: my-list a.b { } '/' | e ;\n\
                  e: e '+' e | a_b | error ;";
    let grammar = billhook::Grammar::reader().read_yacc(source).unwrap();
    for rewrites in [&[Greibach][..], &[Stratify, LeftRecursion]] {
        let output = grammar.rewrite(rewrites, &Limits::default()).unwrap();
        let parser =
            billhook::Parser::new(&billhook::Grammar::new(output.text()).unwrap()).unwrap();
        parser.parse("a_b + a_b + a_b a.b /").unwrap();
        assert!(parser.parse("a_b a_b /").is_err());
    }
}

#[test]
fn growth_is_bounded() {
    // Substituting these rules into one another would make 2^40 productions.
    let ring = |size: usize, uses: &str| {
        let rule = |n| format!("r{n} : r{0} \"a\" | r{0} \"b\" {uses} ;\n", (n + 1) % size);
        let rules = (0..size).map(|n| rule(n).replace("OWN", &format!("r{n}")));
        read(&(rules.collect::<String>() + "r0 : \"c\" ;"))
    };
    assert_eq!(read(&rewritten(&ring(40, ""), &[LeftRecursion]).text).productions.len(), 82);
    let error = rewrite(&ring(800, "OWN"), &[LeftRecursion], &Limits::default()).unwrap_err();
    assert!(error.reason.starts_with("the grammar grows past 2000000 symbols, at `r"));
}

#[test]
fn the_command_applies_its_flags_in_the_order_given() {
    let run =
        |flags: &[&str]| billhook(&[&["rewrite", "tests/cases/sum-usual.bh"], flags].concat());
    let good = run(&["--stratify", "--left-recursion"]);
    let result = read(&good.out);
    assert_eq!((classes(&result, result.start).ll1, good.status, &*good.err), (Ok(()), 0, ""));
    let bad = run(&["--left-recursion", "--stratify"]);
    assert!(bad.status == 0 && bad.err.contains("put `--stratify` first"), "{bad:?}");
    let twice = run(&["--stratify", "--left-recursion", "--stratify"]);
    assert_eq!((twice.status, twice.out), (0, good.out));
    assert!(twice.err.starts_with("note: --stratify does not apply"));
    assert_eq!(run(&[]).status, 2);
}

#[test]
fn the_examples_keep_their_lexers() {
    for name in ["c11", "lua", "query"] {
        let source = std::fs::read_to_string(format!("examples/{name}.bh")).unwrap();
        let (before, after) = (read(&source), rewritten(&read(&source), &[LeftFactor]));
        assert_eq!(after.applied, [LeftFactor], "{name}: {:?}", after.notes);
        assert_eq!(read(&after.text).tokens.len(), before.tokens.len());
    }
}

#[test]
fn a_preference_still_compares_what_it_did() {
    let count = |source: &str, input| {
        let parser = billhook::Parser::new(&billhook::Grammar::new(source).unwrap()).unwrap();
        parser.forest(input).unwrap().count().to_u64()
    };
    let rest = r#"x : "a" | "a" "a" -> two ; y : "a" "a" ; %prefer two ; t : t "x" | "x" ;"#;
    for (start, input) in [(r#"s : x+ | "z" t ;"#, "aaa"), (r#"s : "b" (x | y) | t ;"#, "baa")] {
        let source = format!("{start} {rest}");
        for rewrite in [Lists, LeftRecursion] {
            let result = rewritten(&read(&source), &[rewrite]);
            let warns = result.notes.iter().any(|note| matches!(note, Note::Caveat(..)));
            assert_eq!(count(&result.text, input) != count(&source, input), warns, "{result:?}");
        }
    }
}
