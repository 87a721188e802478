//! In each program, `T` is one identifier, and its spelling says what the parse must take it for:
//! `TYPE` is a `typedef_name`, `VALUE` is a `variable`, and a plain `T` is neither.

use std::sync::LazyLock;

use billhook::{ErrorKind, Parser, Step};

use super::{c_parser, parse};

static PARSER: LazyLock<Parser> = LazyLock::new(|| c_parser().unwrap());

#[track_caller]
fn check(program: &str) {
    let text = program.replace("TYPE", "T   ").replace("VALUE", "T    ");
    let tree = parse(&PARSER, "test", &text).unwrap();
    let mut marked = text.clone();
    for step in tree.root().walk() {
        let Step::Enter(node) = step else { continue };
        let mark = match (node.label(), node.text()) {
            ("typedef_name", "T") => "TYPE",
            ("variable", "T") => "VALUE",
            _ => continue,
        };
        marked.replace_range(node.span().start..node.span().start + mark.len(), mark);
    }
    assert_eq!(marked, program);
}

/// Checks what follows `typedef int T;`.
#[track_caller]
fn check_after_typedef(rest: &str) {
    check(&format!("typedef int T; {rest}"));
}

#[test]
fn the_classic_ambiguities_follow_the_declaration() {
    let uses =
        "void f(int x) { { _ * x; } { _ (x); } (_) - x; (_)(x); (_) & x; sizeof(_); typeof(_) y; }";
    check(&format!("typedef int T; {}", uses.replace('_', "TYPE")));
    check(&format!("int T; {}", uses.replace('_', "VALUE")));
}

#[test]
fn an_undeclared_name_is_no_type() {
    check("void f() { VALUE (x); }");
}

#[test]
fn a_variable_hides_a_type_to_the_end_of_its_block() {
    check_after_typedef("void f() { TYPE * a; { int T; VALUE * a; { VALUE * a; } } TYPE * b; }");
    check_after_typedef("void f() { TYPE T; VALUE * a; } TYPE * b;");
    check_after_typedef("void f() { unsigned T; VALUE * a; } void g() { const TYPE * a; }");
    check_after_typedef("void f() { TYPE (T); VALUE * a; }");
    check_after_typedef("void f() { int T(void); VALUE (a); }");
}

#[test]
fn a_type_hides_a_variable() {
    check("int T; void f() { { typedef int T; TYPE * a; } VALUE * a; }");
    check("void f(int T) { { int typedef *U, (*T)[2]; TYPE * a; } VALUE * a; }");
    check_after_typedef("void f() { int T; { typedef long T; TYPE * a; } VALUE * a; } TYPE b;");
}

#[test]
fn a_name_is_in_scope_from_the_end_of_its_declarator() {
    check_after_typedef("void f() { int T[sizeof(TYPE)] = { sizeof(VALUE) }, b[sizeof(VALUE)]; }");
    check("int T; void f() { typedef int T[sizeof(VALUE)], U[sizeof(TYPE)]; }");
}

#[test]
fn a_parameter_hides_a_type_in_the_rest_of_the_list_and_in_the_body() {
    check_after_typedef("void f(TYPE a, TYPE T, int b[sizeof(VALUE)]) { VALUE * a; } TYPE c;");
    check_after_typedef("void (f)(int T) { VALUE * a; }");
    check_after_typedef("void f(int (*T)(TYPE)) { VALUE (a); }");
    check_after_typedef("int f(int T), g(TYPE); TYPE * a;");
}

#[test]
fn only_the_parameters_of_the_function_itself_reach_its_body() {
    check_after_typedef("int (*f(int T))(TYPE) { VALUE * a; }");
    check_after_typedef("int (*f(void))(int T) { TYPE * a; }");
    check_after_typedef("void f(int g(int T)) { TYPE * a; }");
    check_after_typedef("int (*f(void))[sizeof(int (*)(int g(int T), int T))] { TYPE * a; }");
    check_after_typedef("int (*f(void))[sizeof(struct { int (*g)(int T); })] { TYPE * a; }");
}

#[test]
fn a_type_in_brackets_is_no_parameter_name() {
    check_after_typedef(
        "void f(int (TYPE), int *(TYPE), int ((TYPE)), int (TYPE[2])) { TYPE * a; }",
    );
    check("void f(int (T)) { VALUE * a; }");
    check_after_typedef("void f(int T, int g(int (T))) { VALUE * a; }");
}

#[test]
fn old_style_parameters_are_not_types() {
    check_after_typedef("int f(TYPE); int g(a) TYPE a; { TYPE * b; }");
    check("int f(T) int T; { VALUE * a; }");
}

#[test]
fn an_enum_constant_hides_a_type_once_its_value_is_complete() {
    check_after_typedef(
        "void f() { enum { T = sizeof(TYPE), U = (VALUE) - 1 }; VALUE * a; } TYPE b;",
    );
    check_after_typedef("void f() { struct { enum { T } e; } s; VALUE * a; }");
    check_after_typedef("void f(enum { T } e) { VALUE * a; } TYPE b;");
    check_after_typedef("void f() { (TYPE) - (enum { T }) 1 - (VALUE) - 1; VALUE * a; }");
}

#[test]
fn a_loop_or_a_choice_is_a_scope_and_so_is_each_of_its_statements() {
    check_after_typedef("void f() { for (TYPE T = 0; (VALUE) - 1; ) VALUE * a; TYPE * a; }");
    check_after_typedef("void f() { for (int T; ; ) if (a) VALUE * a; TYPE * b; }");
    check_after_typedef(
        "void f() { if (sizeof(enum { T })) VALUE * a; else VALUE * a; TYPE * a; }",
    );
    check_after_typedef("void f() { if (a) (enum { T }) 0; else (TYPE) - 1; }");
    check_after_typedef("void f() { do (enum { T }) 0; while ((TYPE) - 1); }");
    check_after_typedef("void f() { while ((enum { T }) 0) VALUE * a; TYPE * a; }");
    check_after_typedef("void f() { switch ((enum { T }) 0) case (VALUE) - 1: ; TYPE * a; }");
    check_after_typedef("void f() { ({ int T; VALUE * a; }) + (TYPE) - 1; }");
}

#[test]
fn members_tags_labels_and_attributes_have_names_of_their_own() {
    check_after_typedef(
        "struct T { TYPE T; TYPE : 1; unsigned T : 2; TYPE u; } s = { .T = 1 }; TYPE a;",
    );
    check_after_typedef("void f() { T: s.T = p->T; goto T; TYPE * a; }");
    check_after_typedef("int a __attribute__((mode(T), aligned(sizeof(TYPE))));");
    check("typedef struct { int T; } U; typedef void F(int T); void f() { VALUE * a; }");
}

#[test]
fn a_wrong_reading_declares_nothing() {
    check_after_typedef("void f(int a) { a * sizeof(TYPE); a (b); TYPE * c; }");
    check("typedef int U; void f() { U * T; (VALUE) - 1; }");
}

#[test]
fn a_name_of_the_wrong_kind_is_an_error_at_that_name() {
    for (before, after) in [
        ("int T; ", "T x;"),
        ("typedef int T; int x = ", "T + 1;"),
        ("typedef int T; void f(int a) { a * ", "T; }"),
        ("typedef int T; int x = (T) - ", "T;"),
        ("void f() { typedef int T; } ", "T x; U y;"),
    ] {
        let error = parse(&PARSER, "test", &format!("{before}{after}")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Filtered);
        assert_eq!(error.span(), Some(before.len()..before.len() + 1), "{before}{after}");
        assert!(error.report().contains("typedef names"));
    }
}

#[test]
fn deep_nests_of_ambiguities_take_neither_stack_nor_exponential_time() {
    let depth = 3000;
    let nest = format!("{}1{}", "(".repeat(depth), " + (TYPE) - 1)".repeat(depth));
    check_after_typedef(&format!("int a = {nest};"));
}
