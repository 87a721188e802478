//! `billhook diff --against`, with shell commands and with parsers that Bison builds.

use std::process::Command;

use crate::found;
use crate::support::command::{Ran, Scratch};

fn against(command: &str, flags: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("g.bh", r#"%skip " " ; s : ("a" | "b")+ ;"#);
    scratch.run(&[&["diff", "g.bh", "--json", "--against", command], flags].concat())
}

#[test]
fn the_input_goes_to_standard_input_or_into_a_file() {
    for command in ["! grep -q 'b a'", "! grep -q 'b a' \"{}\""] {
        assert_eq!(found(&against(command, &["-e", "a b b a a"]).out), [["lost", "b a"]]);
    }
}

#[test]
fn the_shell_never_reads_the_input() {
    let scratch = Scratch::new();
    let text = "$(touch made) `touch made` ; touch made ' \" {}";
    scratch.write("g.bh", "%token T /.+/ ; s : T ;").write("expected", text);
    let ran = scratch.run(&["diff", "g.bh", "-e", text, "--against", "cmp {} expected"]);
    assert_eq!(ran.status, 0, "{ran:?}");
    assert!(!scratch.path().join("made").exists());
}

#[test]
fn a_crash_and_a_time_out_are_findings_and_a_missing_command_is_not() {
    let crash = against("if grep -q b; then kill -s TERM $$; fi", &["-e", "a b a"]);
    assert_eq!((crash.status, found(&crash.out)), (1, vec![["crash".into(), "b".into()]]));
    let slow = against("sleep 60", &["-e", "a", "--timeout", "0.05", "--no-shrink"]);
    assert_eq!(found(&slow.out), [["timeout", "a"]]);
    let missing = against("./no-such-parser", &["--generate", "50"]);
    assert!(
        missing.status == 2 && missing.err.contains("cannot run `./no-such-parser`"),
        "{missing:?}"
    );
}

const GRAMMAR: &str = r#"%skip " " ;
e : e "-" e -> sub | e "*" e -> mul | "-" e -> neg | "(" e ")" -> group | "n" -> n ;
%priority neg > left(mul) > left(sub) ;"#;

const PROGRAM: &str = r#"%{
#define _GNU_SOURCE
#include <stdio.h>
#define MAKE(into, ...) if (asprintf(&into, __VA_ARGS__) < 0) YYABORT
int yylex(void) { int c; while ((c = getchar()) == ' '); return c < 0 ? 0 : c; }
void yyerror(const char *message) { fprintf(stderr, "%s\n", message); }
%}
%define api.value.type {char *}
%left '-'
%left '*'
%precedence NEG
%%
s : e { puts($1); } ;
e : 'n' { $$ = "(n \"n\")"; }
  | e '-' e { MAKE($$, "(sub %s \"-\" %s)", $1, $3); }
  | e '*' e { MAKE($$, "(mul %s \"*\" %s)", $1, $3); }
  | '-' e %prec NEG { MAKE($$, "(neg \"-\" %s)", $2); }
  | '(' e ')' { MAKE($$, "(group \"(\" %s \")\")", $2); }
  ;
%%
int main(void) { return yyparse(); }
"#;

#[test]
#[ignore = "needs bison"]
fn faults_planted_in_a_bison_parser_are_found() {
    let missing = |program: &str| program.replace("  | '-' e %prec", "  // ");
    let extra = |program: &str| program.replace("\n  ;", "\n  | e '-' '*' e { $$ = $1; } ;");
    let turned = |program: &str| program.replace("%left '*'", "%right '*'");
    let faults = [["lost", "- n"], ["extra", "n - * n"], ["tree", "n * n * n"]];
    for (program, expected) in [
        (PROGRAM.to_owned(), &faults[..0]),
        (missing(PROGRAM), &faults[..1]),
        (extra(PROGRAM), &faults[1..2]),
        (turned(PROGRAM), &faults[2..]),
        (missing(&extra(&turned(PROGRAM))), &faults[..]),
    ] {
        let scratch = Scratch::new();
        scratch.write("g.bh", GRAMMAR).write("p.y", &program);
        for line in [["bison", "-Wnone", "-op.c", "p.y"], ["cc", "-w", "-op", "p.c"]] {
            assert!(
                Command::new(line[0])
                    .args(&line[1..])
                    .current_dir(scratch.path())
                    .status()
                    .unwrap()
                    .success()
            );
        }
        let ran = scratch.run(&["diff", "g.bh", "--against", "./p", "--compare-trees", "--json"]);
        assert_eq!(found(&ran.out), expected, "{program}");
    }
}
