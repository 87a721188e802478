//! `billhook test`, and the format of its files.

use std::fs;

use crate::CALC;
use crate::support::command::{Scratch, billhook};

fn with_test(text: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("t.bh", CALC).write("t.test", text);
    scratch.write("any.bh", r"%token ALL /(?s).+/ ; s : ALL? ;");
    scratch.write("sums.bh", r#"e : e "+" e | "1" ; cycle : cycle | "1" ;"#);
    scratch
}

fn contents(scratch: &Scratch) -> String {
    fs::read_to_string(scratch.path().join("t.test")).unwrap()
}

#[test]
fn every_test_file_among_the_examples_passes() {
    let ran = billhook(&["test", "examples"]);
    assert_eq!((ran.status, &*ran.err), (0, ""), "{}", ran.out);
    assert!(ran.out.contains("calc.test: ") && ran.out.contains("json.test: "));
}

#[test]
fn each_kind_of_expectation_passes_only_when_it_is_met() {
    let cases = [
        ("| 1\ntree (e \"1\")", "| 1\ntree (f \"1\")"),
        ("|1\ntree\n  (e\n\t\"\\u0031\"\n  )", "| 1\ntree (e (e \"1\"))"),
        ("  input \"1\"\n  tree", "| 1+\ntree"),
        ("| 1+\nerror", "| 1+1+1\nerror"),
        ("| 1+\nerror 1:3", "| 1+\nerror 1:2"),
        ("| 1+\nerror 1:3 \"end of\"", "| 1+\nerror 1:3 \"start of\""),
        ("| +\nerror \"`+`\"", "| 1\nerror"),
        ("| 1+1+1\nambiguous", "| 1+1+1\ntree"),
        ("| 1+1+1+1\nambiguous 5", "| 1+1+1+1\nambiguous 2"),
        ("start cycle\n| 1\nambiguous infinite", "| 1\nambiguous"),
        ("engine lr\n| 1+1+1\ntree", "| 1"),
    ];
    let (met, unmet): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    for (tests, status, summary) in
        [(met, 0, "11 passed, 0 failed"), (unmet, 1, "0 passed, 11 failed")]
    {
        let text =
            format!("# a comment\ngrammar sums.bh\ntest it\n{}", tests.join("\n\ntest it\n"));
        let ran = with_test(&text).run(&["test", "t.test"]);
        assert!(
            ran.status == status && ran.out.ends_with(&format!("t.test: {summary}\n")),
            "{ran:?}"
        );
    }
}

#[test]
fn a_file_holds_any_input_and_means_the_same_with_any_line_ends() {
    let text = r##"grammar any.bh
test lines that look like the format
| test x
|
|   | # tree (
| end·
|
tree (s "test x\n\n  | # tree (\nend \n")
test what lines cannot hold
input "\r\n\u0000 \ufeff\ud83d\ude00"
tree (s "\r\n\u0000 \ufeff😀")
test nothing
|
tree (s)
"##;
    for line_end in ["\n", "\r\n", "\r"] {
        let text = format!("\u{feff}{}", text.replace('·', " ").replace('\n', line_end));
        assert_eq!(with_test(&text).run(&["test", "t.test"]).out, "t.test: 3 passed, 0 failed\n");
    }
}

#[test]
fn a_failure_shows_the_lines_that_differ() {
    let sum = |last| format!("test long\n| {}{last}\n", "1000000 * 2000000 + ".repeat(6));
    let scratch = with_test(&sum(3));
    scratch.run(&["test", "--update", "t.test"]);
    scratch.write("t.test", contents(&scratch).replace(&sum(3), &sum(4)));
    let ran = scratch.run(&["test", "t.test"]);
    let changed: Vec<_> =
        ran.out.lines().filter(|line| line.trim().starts_with(['-', '+'])).collect();
    assert_eq!(changed, [r#"  -     (num "3"))"#, r#"  +     (num "4"))"#]);
    assert!(
        ran.out.starts_with("FAILED t.test:1: long\n  …\n") && ran.out.lines().count() == 8,
        "{ran:?}"
    );
}

#[test]
fn update_changes_only_the_expectations_that_are_wrong_or_missing() {
    let before = "# keep\ntest a\n| 1\ntree  ( num  \"1\" )\n\ntest b\n| 1 +\ntree\n  (num\n    \"1\")\n# keep\n\
                  test c\n| (\nerror\ntest d\n| 2\n\n# keep\ntest e\n| -3";
    let after = "# keep\ntest a\n| 1\ntree  ( num  \"1\" )\n\ntest b\n| 1 +\nerror 1:4\n# keep\n\
                 test c\n| (\nerror\ntest d\n| 2\ntree (num \"2\")\n\n# keep\ntest e\n| -3\ntree (neg \"-\" (num \"3\"))";
    for line_end in ["\n", "\r\n", "\r"] {
        let scratch = with_test(&before.replace('\n', line_end));
        let ran = scratch.run(&["test", "--update", "t.test"]);
        assert!(ran.status == 0 && ran.out.ends_with("2 passed, 3 updated\n"), "{ran:?}");
        assert_eq!(contents(&scratch), after.replace('\n', line_end));
        assert_eq!(scratch.run(&["test", "t.test"]).status, 0);
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 4);
    }
}

#[test]
fn a_deep_tree_is_written_and_read_back() {
    let scratch = with_test(&format!("test deep\n| {}1", "-".repeat(10_000)));
    assert_eq!(scratch.run(&["test", "--update", "t.test"]).status, 0);
    assert!(contents(&scratch).len() < 2_000_000);
    assert_eq!(scratch.run(&["test", "t.test"]).out, "t.test: 1 passed, 0 failed\n");
}

#[cfg(unix)]
#[test]
fn update_swaps_in_a_whole_file_and_keeps_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let text = "grammar t.bh\ntest a\n| 1\n";
    let scratch = with_test(text);
    let path = |name| scratch.path().join(name);
    symlink("t.test", path("link.test")).unwrap();
    fs::set_permissions(path("t.test"), fs::Permissions::from_mode(0o440)).unwrap();
    assert_eq!(scratch.run(&["test", "--update", "link.test"]).status, 2);

    fs::set_permissions(path("t.test"), fs::Permissions::from_mode(0o640)).unwrap();
    let opened_before = fs::File::open(path("t.test")).unwrap();
    assert_eq!(scratch.run(&["test", "--update", "link.test"]).status, 0);
    assert_eq!(std::io::read_to_string(opened_before).unwrap(), text);
    assert!(path("link.test").is_symlink() && contents(&scratch).ends_with("tree (num \"1\")\n"));
    assert_eq!(fs::metadata(path("t.test")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_faulty_file_is_refused_with_its_place_and_left_as_it_is() {
    let cases = [
        ("", "no tests", "1:1"),
        ("| 1", "belongs to no test", "1:1"),
        ("test", "expected a name", "1:1"),
        ("test a\ntree", "no input", "1:1"),
        ("test a\n1 + 2", "begins with `| `", "2:1"),
        ("test a\n| 1\ntre (num)", "did you mean `tree`", "3:1"),
        ("test a\n| 1\n\n| 2", "already has an input", "4:1"),
        ("test a\ninput \"1\"\n| 2", "already has an input", "3:1"),
        ("test a\ninput \"1\" 2", "one JSON string", "2:1"),
        ("test a\n| 1\nerror\nerror", "already has an expectation", "4:1"),
        ("test a\n| 1\ntree (num\n\"1\")", "missing a `)`", "3:10"),
        ("test a\n| 1\ntree (num é)", "or a JSON string", "3:11"),
        ("test a\n| 1\ntree (num))", "after the end", "3:11"),
        ("test a\n| 1\ntree )", "starts with `(`", "3:6"),
        ("test a\n| 1\nerror 1", "a line and a column", "3:7"),
        ("test a\n| 1\nambiguous two", "number of trees", "3:11"),
        ("test a\n| 1\ngrammar t.bh", "before the first test", "3:1"),
        ("start e\nstart e", "a second `start`", "2:1"),
        ("engine fast", "glr, lr", "1:1"),
        ("test a\n| 1\ntest b\nstart f\n| 1", "no nonterminal `f`", "3:1"),
    ];
    for (text, words, place) in cases {
        let scratch = with_test(text);
        let ran = scratch.run(&["test", "--update", "t.test"]);
        let is_placed = ran.err.contains(&format!("t.test:{place} "));
        assert!(ran.status == 2 && ran.err.contains(words) && is_placed, "{text}\n{}", ran.err);
        assert_eq!(contents(&scratch), text);
    }
}

#[test]
fn a_limit_is_no_rejection_and_one_bad_file_does_not_stop_the_others() {
    let scratch = with_test("test a\n| 1\nerror");
    assert_eq!(scratch.run(&["test", "--max-memory", "1", "t.test"]).status, 2);
    let ran = scratch.run(&["test", "missing.test", "."]);
    assert!(ran.status == 2 && ran.out.ends_with("0 passed, 1 failed\n"), "{ran:?}");
}

#[test]
fn a_yacc_grammar_is_tested_with_its_lexer() {
    let scratch =
        with_test("grammar g.y\nlexer t.bh\ntest a\n| 1 - 22\ntree (e (e \"1\") \"-\" \"22\")");
    scratch.write("g.y", "%token NUM\n%%\ne : NUM | e '-' NUM ;");
    assert_eq!(scratch.run(&["test", "t.test"]).out, "t.test: 1 passed, 0 failed\n");
}

#[test]
fn a_tree_may_have_comments_and_blank_lines() {
    let scratch = Scratch::new();
    scratch.write("g.bh", r#"e : "n" ;"#);
    scratch.write("g.test", "test a\n| n\ntree (e\n  # why\n\n  \"n\")\n\n# done\n");
    assert_eq!(scratch.run(&["test", "g.test"]).out, "g.test: 1 passed, 0 failed\n");
}
