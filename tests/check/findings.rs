//! Each kind of finding, its near misses, and the command.

use billhook::check::FindingKind::{self, *};
use serde_json::{Value, json};

use crate::check;
use crate::support::command::{Scratch, billhook};

const SUM: &str = r#"e : e "+" e -> add | e "*" e -> mul | "(" e ")" -> group | "n" -> n ;
    %priority left(mul) > left(add) ;"#;

/// The kind and the marked text of each finding but left recursion.
fn found(source: &str) -> Vec<(FindingKind, &str)> {
    let report = check(source);
    let findings = report.findings().iter().filter(|finding| finding.kind() != LeftRecursion);
    findings.map(|finding| (finding.kind(), &source[finding.span()])).collect()
}

#[test]
fn useless_rules_and_cycles() {
    let source = r#"s : "a" | stuck only ; stuck : "b" stuck ; only : "c" ; apart : "d"* ;"#;
    assert_eq!(
        found(source),
        [(Unproductive, "stuck"), (Unreachable, "only"), (Unreachable, "apart")]
    );
    assert_eq!(found(r#"s : none s | "a" ; none : %empty ;"#)[0], (Cycle, "s"));
    assert_eq!(found(SUM), []);
}

#[test]
fn left_recursion_is_no_fault_and_lists_have_none() {
    let report = check(r#"s : none t "x" | "y"+ ; t : s "z" ; none : %empty ;"#);
    assert_eq!(report.findings()[0].kind(), LeftRecursion);
    assert!(report.findings()[0].message().ends_with("`s`, `t`"));
    assert!(!check(SUM).has_faults());
    assert!(check(r#"s : "y"+ ;"#).findings().is_empty());
}

#[test]
fn tokens_that_never_win() {
    let kinds = |source| found(source).into_iter().map(|finding| finding.0).collect::<Vec<_>>();
    assert_eq!(kinds("%token W /[a-z]+/ ; %token IF /if/ ; s : W | IF ;"), [ShadowedToken]);
    assert_eq!(kinds("%token IF /if/ ; %token W /[a-z]+/ ; s : W | IF ;"), []);
    assert_eq!(kinds(r#"%token D /[01]/ ; s : D | "0" | "1" ;"#), [ShadowedToken]);
    assert_eq!(kinds(r#"%token W /[a-z]+/ ; s : "a" ;"#), [UnusedToken]);
}

#[test]
fn declarations_that_never_apply() {
    for idle in [
        "%priority group > n ;",
        "%left group : group ;",
        r#"%nofollow add : "n" ;"#,
        "%longest group ;",
    ] {
        assert_eq!(found(&format!("{SUM} {idle}")), [(IdleDeclaration, idle)]);
    }
    assert_eq!(found(r#"s : "a" -> a | "b" ; %prefer a ;"#), [(IdleDeclaration, "%prefer a ;")]);
    assert_eq!(found(r#"s : "a" ; t : "b" ; %forbid t ;"#)[1], (IdleDeclaration, "%forbid t ;"));
    let linked = r#"e : e "+" e -> add | "-" e -> neg | "n" -> n ; %priority left(add) ;
        %priority neg > n ; %priority n > add ;"#;
    assert_eq!(found(linked), []);
}

#[test]
fn the_command_prints_json_and_exits_with_1_for_a_fault() {
    let ran = billhook(&["check", "tests/cases/sum-bracketed.bh", "--prove", "--json"]);
    let printed: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!((ran.status, &printed["ambiguities"]), (1, &json!([])));
    assert_eq!(printed["proof"], json!({"status": "incomplete", "input": "a + a + a"}));
    let ran = billhook(&["check", "tests/cases/layered.bh", "--json"]);
    let printed: Value = serde_json::from_str(&ran.out).unwrap();
    let classes = json!({"lr0": false, "slr1": true, "lalr1": true, "lr1": true, "ll1": false, "class2": false});
    assert_eq!((ran.status, &printed["classes"], printed.get("proof")), (0, &classes, None));
}

#[test]
fn yacc_files_are_checked_with_their_precedence() {
    let scratch = Scratch::new();
    scratch.write("less.y", "%nonassoc '<'\n%left '!'\n%%\ne : e '<' e | e '+' e | 'n' ;");
    let ran = scratch.run(&["check", "less.y", "--prove", "--json"]);
    let printed: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(printed["proof"], json!({"status": "incomplete", "input": "n < n < n"}));
    assert_eq!(
        printed["losses"][0]["cause"],
        r#"incomplete: `e : e "<" e` ends too early before "<""#
    );
    assert_eq!(printed["ambiguities"].as_array().unwrap().len(), 3);
    assert_eq!(printed["findings"][0]["kind"], "idle_declaration");
    assert_eq!(printed["findings"][0]["line"], 2);
}
