//! Causes and baselines, as a project's CI uses them.

use std::collections::BTreeSet;

use billhook::{Baseline, Diff, DiffReport, Grammar, Parser};
use serde_json::Value;

use crate::found;
use crate::support::command::Scratch;
use crate::support::{Rng, seeds};

/// It loses `[ FN NAME NAME , ]`, and rejects `a < b < c` on purpose.
const LISTS: &str = "\
%token NAME FN IF THEN ELSE
%precedence FN
%precedence THEN
%precedence ELSE
%left ','
%nonassoc '<'
%left '+'
%%
exp : NAME
    | exp '+' exp
    | exp '<' exp
    | exp ',' exp
    | FN { } NAME exp %prec FN
    | IF exp THEN exp
    | IF exp THEN exp ELSE exp
    | '[' exp ']'
    | '[' exp ',' ']' ;
";
const DANGLING: &str = "%token IF ELSE X\n%%\ns : IF s | IF s ELSE s | X ;\n";

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

fn yacc(source: &str) -> Parser {
    Parser::new(&Grammar::reader().read_yacc(source).unwrap()).unwrap()
}

fn causes(report: &DiffReport) -> BTreeSet<&str> {
    report.differences().iter().map(|one| one.cause()).collect()
}

/// Prefix, infix and bracketing rules that share their tokens, under a random precedence.
fn tangled(rng: &mut Rng) -> String {
    let mut tokens = vec!["'+'", "'-'", "'*'", "'?'", "':'"];
    let all = tokens.clone();
    let mut text = String::new();
    while !tokens.is_empty() {
        let kind = *rng.pick(&["%left", "%right"]);
        text += &format!("{kind} {}\n", tokens.swap_remove(rng.below(tokens.len())));
    }
    text += "%%\ne : 'n' | '(' l ')' ;\nl : e ;\n";
    for _ in 0..3 + rng.below(3) {
        let shapes =
            ["e : e A e", "e : e A e", "e : A e", "e : e A e B e", "l : l A 'x'", "l : e A"];
        let [shape, a, b]: [&str; 3] = [*rng.pick(&shapes), *rng.pick(&all), *rng.pick(&all)];
        text += &shape.replace('A', a).replace('B', b);
        text += " ;\n";
    }
    text
}

#[test]
fn the_walk_finds_nearly_every_cause_that_random_sentences_do() {
    let (mut sampled, mut missed, mut missed_by_shortest) = (0, 0, 0);
    for seed in seeds(40) {
        let parser = yacc(&tangled(&mut Rng(seed)));
        let diff = || Diff::new(&parser).filters(false).shrink(false).threads(1);
        let (walked, random) =
            (diff().cover().run().unwrap(), diff().generate(300).size(7).run().unwrap());
        let short = diff().exhaustive(4).run().unwrap();
        sampled += causes(&random).len();
        missed += causes(&random).difference(&causes(&walked)).count();
        missed_by_shortest += causes(&random).difference(&causes(&short)).count();
    }
    println!("of {sampled} causes the walk misses {missed}, short sentences {missed_by_shortest}");
    assert!(sampled > 60 && 20 * missed < sampled && missed_by_shortest > sampled / 4);
}

#[test]
fn a_cause_outlasts_seeds_threads_and_other_rules() {
    let baseline = |source: &str, seed, threads| {
        let parser = yacc(source);
        let diff = Diff::new(&parser).filters(false).cover().generate(50);
        diff.seed(seed).threads(threads).run().unwrap().baseline()
    };
    let first = baseline(LISTS, 0, 1);
    assert!(first.contains(r#"lost: `exp : FN {} NAME exp` does not end before ",""#), "{first}");
    let edited = format!("%token NEW\n%start exp\n{LISTS}")
        .replace("%%\n", "%%\nnew : NEW { } NEW ; exp : '{' new '}' ;\n");
    assert_eq!(baseline(&edited, 1, 3), first);
    assert_eq!(Baseline::new(&first.to_string().replace('\n', "\r\n")), first);
    assert_eq!(Baseline::new(&first.to_string().replace('\n', "\r")), first);
}

#[test]
fn only_a_new_cause_fails_and_its_lines_are_shown() {
    for file in ["known.json", "known.baseline"] {
        let scratch = Scratch::new();
        let diff = |source: &str, more: &[&str]| {
            let flags = ["diff", "g.y", "--no-filters", "--cover"];
            scratch.write("g.y", source).run(&[&flags, more].concat())
        };
        assert_eq!(diff(LISTS, &["--save", file]).status, 1);
        let ran = diff(LISTS, &["--baseline", file]);
        assert!(ran.status == 0 && ran.out.contains("baseline: nothing new"), "{ran:?}");
        assert!(!ran.out.contains("wrong turn"), "{ran:?}");

        let worse = LISTS.replace("IF exp THEN exp\n", "IF exp THEN exp %prec '+'\n");
        let ran = diff(&worse, &["--baseline", file]);
        assert_eq!(ran.status, 1);
        assert!(ran.out.contains("rejects `IF NAME THEN NAME ELSE NAME`"), "{ran:?}");
        assert!(
            ran.out.contains("\nnew: lost: `exp : IF exp THEN exp` ends too early before ELSE\n")
        );
        assert!(ran.out.contains("\ngone: lost: `exp : IF exp THEN exp` does not end"), "{ran:?}");
        assert!(ran.out.contains("see: g.y:14: this rule ends there"), "{ran:?}");

        let ran = diff(&worse, &["--baseline", file, "--format", "github"]);
        assert!(
            ran.out.starts_with("::error file=g.y,line=14,col=7,title=billhook lost::"),
            "{ran:?}"
        );
        let log = json(&diff(&worse, &["--baseline", file, "--format", "sarif"]).out);
        let results = log["runs"][0]["results"].as_array().unwrap();
        let new = results.iter().find(|own| own["baselineState"] == "new").unwrap();
        assert_eq!(new["locations"][0]["physicalLocation"]["region"]["startLine"], 14);
        assert!(
            results.iter().all(|own| (own["level"] == "error") == (own["baselineState"] == "new"))
        );
    }
}

#[test]
fn a_users_text_cannot_end_an_annotation() {
    let scratch = Scratch::new();
    scratch.write("a,b.bh", r#"s : "%\n::" s "%\n::" | %empty ;"#);
    let ran = scratch.run(&["diff", "a,b.bh", "--cover", "--format", "github"]);
    let commands: Vec<_> = ran.out.lines().filter(|line| line.trim().starts_with("::")).collect();
    assert!(
        matches!(commands[..], [only] if only.starts_with("::error file=a%2Cb.bh,")),
        "{ran:?}"
    );
    assert!(commands[0].contains(r"%25\n::"));
}

#[test]
fn a_report_of_the_first_release_is_replayed_but_is_no_baseline() {
    let scratch = Scratch::new();
    scratch.write("g.bh", include_str!("../cases/two-uses.bh"));
    scratch.write("old.json", include_str!("saved-by-0.1.json"));
    let ran =
        scratch.run(&["diff", "g.bh", "--replay", "old.json", "--json", "--save", "new.json"]);
    assert_eq!(found(&ran.out), [["lost", "- n + end"]]);
    let read = |name| json(&std::fs::read_to_string(scratch.path().join(name)).unwrap());
    let (old, new) = (read("old.json"), read("new.json"));
    for (old, new) in [(&old, &new), (&old["differences"][0], &new["differences"][0])] {
        assert!(old.as_object().unwrap().keys().all(|name| new.get(name).is_some()), "{new}");
    }
    for (file, says) in [("old.json", "no list of `causes`"), ("g.bh", "is no cause")] {
        let ran = scratch.run(&["diff", "g.bh", "--baseline", file]);
        assert!(ran.status == 2 && ran.err.contains(says), "{ran:?}");
    }
}

#[test]
fn conflicts_that_the_file_expects_are_no_fault() {
    let rivals = "%%\ns : a | b ; a : 'n' ; b : 'n' ;";
    for (declared, rules, status) in [
        ("%expect 1", DANGLING, 0),
        ("%expect 0", DANGLING, 1),
        ("%expect 2", DANGLING, 1),
        ("", DANGLING, 1),
        ("%glr-parser %expect-rr 1", rivals, 0),
        ("%glr-parser %expect-rr 2", rivals, 1),
        ("%expect 0", rivals, 1),
    ] {
        let scratch = Scratch::new();
        scratch.write("g.y", format!("{declared}\n{rules}"));
        for command in [&["check", "g.y"][..], &["diff", "g.y", "--cover"]] {
            let ran = scratch.run(command);
            assert_eq!(ran.status, status, "{declared}: {ran:?}");
            assert_eq!(ran.out.contains("as %expect says"), status == 0, "{ran:?}");
            assert_eq!(
                ran.out.contains("%dprec"),
                command[0] == "check" && declared.ends_with("rr 2")
            );
        }
    }
    // What such a conflict loses is still lost.
    let parser = yacc("%expect 1\n%%\ns : x 'b' 'c' | 'a' 'b' 'd' ; x : 'a' ;");
    assert!(Diff::new(&parser).cover().run().unwrap().has_faults());
}

#[test]
fn a_check_is_held_against_its_baseline() {
    let scratch = Scratch::new();
    let check = |source: &str, more: &[&str]| {
        scratch.write("g.y", source).run(&[&["check", "g.y"], more].concat())
    };
    let old = format!("{DANGLING}unused : X ;\n");
    assert_eq!(check(&old, &["--save", "known.json"]).status, 1);
    assert_eq!(
        check(&format!("%token NEW\n{old}s : NEW ;"), &["--baseline", "known.json"]).status,
        0
    );

    let worse = format!("{DANGLING}s : s X s ;\n");
    let ran = check(&worse, &["--baseline", "known.json", "--json"]);
    let report = json(&ran.out);
    assert_eq!(ran.status, 1);
    assert_eq!(
        report["gone"][0],
        "unreachable: `unused` is unreachable: no sentence of `s` uses it"
    );
    let sentences = report["ambiguities"].as_array().unwrap();
    let is_new =
        |cause: &str| sentences.iter().find(|own| own["cause"] == cause).map(|own| &own["new"]);
    assert_eq!(
        is_new("conflict: `s : IF s` can end, and `s : IF s ELSE s` can go on"),
        Some(&false.into())
    );
    assert_eq!(
        is_new("conflict: `s : s X s` can end, and `s : s X s` can go on"),
        Some(&true.into())
    );
    let ran = check(&worse, &["--baseline", "known.json", "--format", "github"]);
    assert!(
        ran.out.contains("::error file=g.y,line=4,col=5,title=billhook ambiguous::`X X X X X`"),
        "{ran:?}"
    );
}

#[test]
fn a_yacc_file_hears_only_what_concerns_it() {
    let scratch = Scratch::new();
    scratch.write(
        "g.y",
        "%start s t\n%left '+'\n%%\ns : error e | 'x' 'y' e ; e : e '+' e | 'n' ; t : e ;",
    );
    for (flags, is_told) in [(&[][..], false), (&["--ll"], true)] {
        let ran = scratch.run(&[&["check", "g.y"], flags].concat());
        assert_eq!(ran.status, 0, "{ran:?}");
        assert_eq!([ran.out.contains("left recursion"), ran.out.contains("LL(1)")], [is_told; 2]);
    }
    let hints = |flags: &[&str]| {
        scratch.run(&[&["diff", "g.y", "--cover"], flags].concat()).out.contains("`--no-filters`")
    };
    assert!(hints(&[]) && !hints(&["--no-filters"]));
    for engine in ["glr", "lr"] {
        let ran = scratch.run(&["parse", "g.y", "--engine", engine, "-e", "n"]);
        assert!(ran.err.contains("expected \"x\"\n"), "{ran:?}");
    }
    scratch.write("g.y", "%left '+'\n%%\ns : error e | 'x' 'y' e ; e : e '+' e | 'n' ;");
    let ran = scratch.run(&["table", "g.y", "--conflicts"]);
    assert!(ran.out.contains(r#"reached by  "x" "y" e "+" e • "+""#), "{ran:?}");
}

#[test]
fn a_known_loss_of_a_proof_does_not_hide_a_new_one() {
    let pairs =
        r#"e : e "<" e -> less | "(" e ")" -> group | "n" -> n ; %priority nonassoc(less) ;"#;
    let worse_lists = LISTS.replace("IF exp THEN exp\n", "IF exp THEN exp %prec '+'\n");
    for (file, old, worse, says) in [
        ("g.y", LISTS, worse_lists, "`exp : IF exp THEN exp` ends too early before ELSE"),
        (
            "g.bh",
            pairs,
            format!("{pairs}\n%forbid group(group(_)) ;"),
            "`%forbid group(group(_)) ;`",
        ),
    ] {
        let scratch = Scratch::new();
        let check = |source: &str, more: &[&str]| {
            scratch.write(file, source).run(&[&["check", file, "--prove"], more].concat())
        };
        assert_eq!(check(old, &["--save", "known.baseline"]).status, 1);
        assert_eq!(check(old, &["--baseline", "known.baseline"]).status, 0);
        let ran = check(&worse, &["--baseline", "known.baseline"]);
        assert_eq!(ran.status, 1);
        assert!(ran.out.contains(&format!("\nnew: incomplete: {says}")), "{ran:?}");
        assert!(ran.out.contains(&format!("  see: {file}:")), "{ran:?}");
    }
}

#[test]
fn the_causes_of_a_lark_grammar_outlast_other_rules() {
    let old = "start: e\ne: e \"+\" e | NAME | \"[\" NAME* \"]\" | \"for\" NAME\nNAME: /[a-z]+/\n%ignore \" \"\n";
    let unrelated = format!("new: \"{{\" /[0-9]/+ e \"}}\"\n{old}").replace("t: e", "t: new | e");
    let edited = unrelated.replace("| NAME |", "| e \"*\" e | NAME |");
    for command in [&["check", "g.lark"][..], &["diff", "g.lark", "--cover"]] {
        let scratch = Scratch::new();
        let run = |source: &str, more: &[&str]| {
            scratch.write("g.lark", source).run(&[command, more].concat())
        };
        assert_eq!(run(old, &["--save", "known.baseline"]).status, 1);
        let ran = run(&unrelated, &["--baseline", "known.baseline"]);
        assert!(ran.status == 0 && ran.out.contains("nothing new"), "{ran:?}");
        assert!(ran.out.contains(" 0 gone") && !ran.out.contains("without a word"), "{ran:?}");
        assert_eq!(run(&edited, &["--baseline", "known.baseline"]).status, 1);
    }
}

#[test]
fn tokens_that_run_together_are_named_without_their_sample() {
    let cause = |more: &str| {
        let source = format!(r#"s : t | "0" ">>" "0" ; t : "nn" | "nn" "<" t ">" {more} ;"#);
        let parser = Parser::new(&Grammar::new(&source).unwrap()).unwrap();
        billhook::check::Checker::new(&parser).run().unwrap().baseline()
    };
    assert_eq!(cause("").causes().count(), 1);
    assert_eq!(cause(""), cause(r#"| "m""#));
}

#[test]
fn a_users_text_is_no_command_placeholder_or_link() {
    let scratch = Scratch::new();
    scratch
        .write("g.bh", r#"e : e "[a](1)" e -> link | "::{0}" -> n ; %priority nonassoc(link) ;"#);
    let report = |format| scratch.run(&["check", "g.bh", "--prove", "--format", format]).out;
    let log = json(&report("sarif"));
    let text = log["runs"][0]["results"][0]["message"]["text"].as_str().unwrap();
    assert!(text.starts_with(r"`::{{0}}\[a\](1)::{{0}}"), "{text}");
    let github = report("github");
    assert_eq!(github.lines().nth(1), Some("::stop-commands::end-of-report-0"));
    assert!(github.ends_with("\n::end-of-report-0::\n"), "{github}");
}
