//! `billhook parse` and `billhook bench`, as a user runs them.

mod support;

use serde_json::{Value, json};
use support::command::{Scratch, billhook, run_in};

const CALC: &str = "examples/calc.bh";

fn stats(grammar: &str, input: &str, flags: &[&str]) -> String {
    let ran = billhook(
        &[&["parse", grammar, "--stats", "--format", "none", "-e", input], flags].concat(),
    );
    assert_eq!(ran.status, 0, "{ran:?}");
    ran.err
}

#[test]
fn the_figures_of_aho_johnson_and_ullman_hold() {
    for engine in ["glr", "lr"] {
        let layered = stats("tests/cases/layered.bh", "a + a * a", &["--engine", engine]);
        assert!(
            layered.contains("states: 12\n") && layered.contains("shifts and reductions: 13\n"),
            "{layered}"
        );
        let usual = stats("tests/cases/sum-usual.bh", "a + a * a", &["--engine", engine]);
        assert!(
            usual.contains("states: 10\n") && usual.contains("shifts and reductions: 10\n"),
            "{usual}"
        );
    }
}

#[test]
fn a_syntax_error_says_what_was_found_and_what_could_stand_there() {
    for flags in [&[][..], &["--post-hoc"], &["--engine", "lr"], &["--table", "lr0"]] {
        let ran = billhook(&[&["parse", CALC, "-e", "1 +\n(2 3)"], flags].concat());
        assert_eq!((ran.status, &*ran.out), (1, ""));
        for part in
            ["unexpected NUM `3`", "-e:2:4", r#"expected "+", "-", "*", "/", "^", "<" or ")""#]
        {
            assert!(ran.err.contains(part), "{flags:?}: {}", ran.err);
        }
    }
}

#[test]
fn an_input_that_only_the_filters_reject_blames_the_declaration() {
    let [pruned, others @ ..] = [&[][..], &["--post-hoc"], &["--engine", "lr"]]
        .map(|flags| billhook(&[&["parse", CALC, "-e", "7 * (1 < 2 < 3)"], flags].concat()));
    assert_eq!(pruned.status, 1);
    for part in ["every tree is removed by `%priority", "-e:1:6", "calc.bh:15:1"] {
        assert!(pruned.err.contains(part), "{}", pruned.err);
    }
    assert!(others.iter().all(|other| *other == pruned), "{others:?}");
}

#[test]
fn a_grammar_error_points_into_the_grammar() {
    for (source, parts) in [
        ("expr : term ;\nterm : exrp | \"a\" ;", ["g.bh:2:8", "did you mean `expr`?"]),
        (
            "e : e \"+\" e -> add | \"a\" ;\n%priority left(ad) ;",
            ["g.bh:2:16", "did you mean `add`?"],
        ),
        ("e : e \"+\" e ;", ["g.bh:1:1", "derives no sentence"]),
        (
            "e : \"-\" e -> a | e \"!\" -> b | \"x\" ;\n%priority a > b ;\n%priority b > a ;",
            ["g.bh:3:", "cycle"],
        ),
        ("%token N /[0-9+/ ;\ne : N ;", ["g.bh:1:", "pattern"]),
    ] {
        let ran = Scratch::new().write("g.bh", source).run(&["parse", "g.bh", "-e", "a"]);
        assert!(
            ran.status == 2 && parts.iter().all(|part| ran.err.contains(part)),
            "{source}\n{}",
            ran.err
        );
    }
}

#[test]
fn several_inputs_print_in_order_and_exit_with_the_worst_status() {
    let scratch = Scratch::new();
    scratch
        .write("g.bh", "e : e \"+\" e | N ; %token N /[0-9]+/ ;")
        .write("wrong", "+")
        .write("vague", "1+2+3");
    let names: Vec<_> = (0..100).map(|number| number.to_string()).collect();
    names.iter().for_each(|name| _ = scratch.write(name, name));
    let run = |more: &[&str]| {
        let files: Vec<_> = names.iter().map(String::as_str).collect();
        scratch.run(&[&["parse", "g.bh", "--format", "sexp"], more, &files].concat())
    };
    let trees: String = names.iter().map(|name| format!("(e \"{name}\")\n")).collect();
    for (more, status) in [
        (&[][..], 0),
        (&["vague"], 3),
        (&["vague", "wrong"], 1),
        (&["wrong", "absent", "vague"], 2),
    ] {
        let ran = run(more);
        assert_eq!((ran.status, ran.out), (status, trees.clone()));
    }
}

#[test]
fn counts_are_exact_and_listing_says_when_it_stops() {
    let input = ["n"; 41].join("+");
    let count = billhook(&["parse", "tests/cases/catalan.bh", "--count", "-e", &input]);
    assert_eq!((count.status, &*count.out), (0, "2622127042276492108820\n"));
    let some = billhook(&[
        "parse",
        "tests/cases/catalan.bh",
        "--all",
        "--limit",
        "3",
        "--format",
        "sexp",
        "-e",
        &input,
    ]);
    assert_eq!((some.status, some.out.lines().count()), (0, 3));
    assert!(some.err.contains("stopped after 3 trees"));
    let all = billhook(&[
        "parse",
        "tests/cases/catalan.bh",
        "--all",
        "--limit",
        "2",
        "--format",
        "sexp",
        "-e",
        "n+n+n",
    ]);
    assert_eq!((all.out.lines().count(), &*all.err), (2, ""));
}

#[test]
fn an_empty_node_sits_after_the_token_before_it_inside_its_parent() {
    let scratch = Scratch::new();
    scratch.write("g.bh", "%skip / +/ ; s : \"a\" t none \"c\" ; t : none \"b\" ; none : %empty ;");
    let ran = run_in(scratch.path(), &["parse", "g.bh", "--format", "json"], b" a  b  c ");
    let tree: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(tree["span"], json!([1, 8]));
    assert_eq!(tree["children"][1]["children"][0]["span"], json!([4, 4]));
    assert_eq!(tree["children"][2]["span"], json!([5, 5]));
}

#[test]
fn the_resolved_parser_reports_a_loop() {
    let ran = Scratch::new()
        .write("g.bh", "%start s ; a : %empty ; s : a s \"x\" | b \"y\" ; b : %empty ;")
        .run(&["parse", "g.bh", "--engine", "lr", "-e", "yx"]);
    assert!(ran.status == 1 && ran.err.contains("would never stop"), "{ran:?}");
}

#[test]
fn a_short_fork_stays_on_the_fast_path() {
    let figures =
        stats("benches/peers/grammars/forks.bh", "int x = 1; point p (2); int y = x;", &[]);
    assert!(
        figures.contains("tokens: 16\ntokens on the fast path: 16\n")
            && figures.contains("forks: 3\n"),
        "{figures}"
    );
}

#[test]
fn a_long_input_with_forks_and_ambiguities_gives_the_tree_of_the_general_path() {
    let scratch = Scratch::new();
    let mut rng = support::Rng(1);
    let forms = ["int x = a + b * (c - 1);", "point p (- x ^ 2);", "a b = ((((1))));"];
    scratch.write("input", (0..3000).map(|_| *rng.pick(&forms)).collect::<String>());
    for name in ["forks", "preferred"] {
        let grammar = format!("{}/benches/peers/grammars/{name}.bh", env!("CARGO_MANIFEST_DIR"));
        let [quick, others @ ..] = [&[][..], &["--no-fast-path"], &["--post-hoc"]].map(|flags| {
            scratch.run(&[&["parse", &grammar, "input", "--format", "json"], flags].concat())
        });
        assert_eq!((quick.status, quick.out.matches("\"label\":\"stmt\"").count()), (0, 3000));
        assert!(others.iter().all(|other| *other == quick));
    }
}

#[test]
fn bench_reports_each_engine_and_the_productions_that_fork() {
    let ran = billhook(&[
        "bench",
        "benches/peers/grammars/forks.bh",
        "--json",
        "--runs",
        "1",
        "-e",
        "a b (1 + 2 + 3);",
    ]);
    let report: Value = serde_json::from_str(&ran.out).unwrap();
    let [lexer, lr, glr, post_hoc] = &report["engines"].as_array().unwrap()[..] else {
        panic!("{report}")
    };
    assert_eq!(
        (&lexer["tokens"], &glr["nodes"], &glr["forks"]),
        (&json!(10), &json!(8), &json!(1))
    );
    assert!(lr["error"].as_str().unwrap().contains("unexpected `(`"));
    assert!(post_hoc["readings"].as_u64() > glr["readings"].as_u64());
    assert_eq!(report["forks"][0], json!({"production": "type : ID", "forks": 1}));
    assert_eq!(billhook(&["bench", CALC, "-e", "1 +"]).status, 1);
}

#[test]
fn each_command_has_an_example_and_a_completion() {
    let help = billhook(&["--help"]).out;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.contains(&"parse"));
    let script = billhook(&["completions", "fish"]).out;
    for command in commands.into_iter().filter(|command| *command != "help") {
        let help = billhook(&[command, "--help"]).out;
        assert!(
            help.split_once("Example")
                .is_some_and(|(_, example)| example.contains(&format!("billhook {command} "))),
            "{help}"
        );
        assert!(script.contains(&format!("-a \"{command}\"")));
    }
    assert_eq!(billhook(&["--version"]).out, concat!("billhook ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn texts_and_files_keep_the_order_of_the_command_line() {
    let scratch = Scratch::new();
    scratch.write("g.bh", "%token N /[0-9]/ ; s : N ;").write("two", "2");
    let ran = scratch.run(&["parse", "g.bh", "-e", "1", "two", "-e", "3", "--format", "sexp"]);
    assert_eq!(ran.out, "(s \"1\")\n(s \"2\")\n(s \"3\")\n");
}
