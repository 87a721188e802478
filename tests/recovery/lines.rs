//! Half-typed lines and merge conflicts, at every line of a program in each of four languages.

use billhook::Parser;

use crate::{advice, lua, parser};

const LUA: &str = r#"local t = {
  a = 1,
  b = 2,
}
function t.f(x)
  if x then
    g(x)
    g(x, 1)
    h()
    h(1, 2)
  end
  return x
end
t.f(1)
"#;

const C: &str = r#"static int t[] = {
  1,
  2,
};
int f(int x){
  if( x ){
    g(x);
    x = 1;
  }
  return x;
}
int g(int x){
  return 0;
}
"#;

const PYTHON: &str = r#"t = {
    "a": 1,
}
class A:
    def f(self, x):
        if x:
            g(x)
            x = 1
        return x
    def g(self):
        pass
A().f(1)
"#;

const JAVASCRIPT: &str = r#"const t = {
  a: 1,
};
function f(x) {
  if (x) {
    g(`a${x}`)
    x = /b/
  }
  return x;
}
f(1);
"#;

fn check(parser: &Parser, program: &str, half_typed: &[&str]) {
    let lines: Vec<_> = program.split_inclusive('\n').collect();
    for at in 0..lines.len() {
        let (before, own, after) = (lines[..at].concat(), lines[at], lines[at + 1..].concat());
        let indentation = &own[..own.len() - own.trim_start().len()];
        for half in half_typed {
            let text = format!("{before}{indentation}{half}\n{own}{after}");
            let errors = advice(parser, &text);
            assert!(errors.len() == 1, "{errors:?} in\n{text}");
        }
        for theirs in [own, ""] {
            let text =
                format!("{before}<<<<<<< HEAD\n{own}=======\n{theirs}>>>>>>> topic\n{after}");
            let recovered = parser.run(&text).recover().unwrap();
            let [error] = recovered.errors() else { panic!("{:?} in\n{text}", recovered.errors()) };
            assert!(error.message().contains("conflict marker"), "{error:?} in\n{text}");
            assert_eq!(&text[error.span().unwrap()], "<<<<<<< HEAD");
        }
    }
}

#[test]
fn each_is_one_error_in_lua() {
    check(&lua(), LUA, &["if x ==", "local y = f(a,", "t = { a = g("]);
}

#[test]
fn each_is_one_error_in_c() {
    check(&parser(include_str!("../../examples/c11.bh")), C, &["for(i=0; i<", "if( x ){ y = f(a,"]);
}

#[test]
fn each_is_one_error_in_python() {
    let python = parser(include_str!("../../examples/python.bh"));
    check(&python, PYTHON, &["if x ==", "y = f(a,", "t = { 1: g("]);
}

#[test]
fn each_is_one_error_in_javascript() {
    let javascript = parser(include_str!("../../examples/javascript.bh"));
    check(&javascript, JAVASCRIPT, &["if (x ==", "for(i=0; i<", "t = { a: g("]);
}

#[test]
fn a_head_that_breaks_off_gets_its_block() {
    let c = parser(include_str!("../../examples/c11.bh"));
    for head in ["if( x ){", "int f(int x){"] {
        for end in
            (head.find('(').unwrap() + 1..head.len()).filter(|&end| !head[..end].ends_with(' '))
        {
            let text = C.replace(head, &head[..end]);
            assert!(advice(&c, &text).len() == 1, "{:?} in\n{text}", advice(&c, &text));
        }
    }
}

#[test]
fn indentation_says_what_is_closed_when_the_next_error_comes_first() {
    let text = "if x ==\nf(a)\ng(b)\nh(c)\nlocal y = 1\nlocal z = = 2\nk()\n";
    assert_eq!(advice(&lua(), text).len(), 2);
    let text = "if x\n  f(a)\n  g(b)\n  h(c)\n  local z = = 2\nend\n";
    assert_eq!(advice(&lua(), text), ["2: insert `then`", "5: remove `=`"]);
}

#[test]
fn two_slips_in_a_line_do_not_cost_the_line() {
    let text = "f()\nlocal a = = g(b, c, d, e, f) + h(i j)\nk()\n";
    assert_eq!(advice(&lua(), text), ["2: remove `=`", "2: insert `,`"]);
}

#[test]
fn both_sides_of_a_conflict_stay_if_they_can() {
    let text = "<<<<<<< a\nf()\n||||||| base\nold()\n=======\ng()\n>>>>>>> b\nh(1 2)\n";
    let lua = lua();
    let recovered = lua.run(text).recover().unwrap();
    let removed = recovered.errors()[0].repairs().iter().map(|repair| &text[repair.span()]);
    assert!(removed.eq(["<<<<<<< a", "||||||| base\nold()\n=======", ">>>>>>> b"]));
    assert_eq!(recovered.errors().len(), 2);
}

#[test]
fn a_conflict_inside_a_string_is_one_error() {
    let text = "f('a\\z\n<<<<<<< a\n  <b!>')\n=======\n  <c!>')\n>>>>>>> b\ng()\n";
    let (_, errors) = lua().run(text).recover().unwrap().into_parts();
    assert!(errors.len() == 1 && errors[0].message().contains("conflict marker"), "{errors:?}");
}

#[test]
fn a_line_that_the_grammar_takes_is_no_marker() {
    let titles = parser(r#"%skip /\s+/ ; %token W /\w+/ ; s : (W "=======" | "(" W ")")* ;"#);
    assert_eq!(advice(&titles, "a\n=======\n(b\nc\n=======\n"), ["4: insert `)`"]);
}

#[test]
fn only_the_first_side_of_a_conflict_may_fit() {
    let c = parser(include_str!("../../examples/c11.bh"));
    let conflict = "<<<<<<< a\n  return x;\n}\n=======\n  return x;\n>>>>>>> b\n";
    let text = C.replace("  return x;\n}\n", conflict);
    assert_eq!(advice(&c, &text).len(), 1, "{:?}", advice(&c, &text));
}

#[test]
fn made_up_quotes_and_brackets_do_not_hide_the_lines_after_them() {
    let python = parser(include_str!("../../examples/python.bh"));
    let before = "f(a, b, c, d, e, g, h, i, j, k, l, m)\n(a, b,\n c, d,\n y = f(a,\n e, g) = h()\n";
    let text = format!("{before}{}\'\'\' a \'\'\'\n{PYTHON}", "g(a, b)\n".repeat(9));
    assert_eq!(advice(&python, &text).len(), 1, "{:?}", advice(&python, &text));
    let prints = "print(f'{a} and {b}', {1: 2})\n".repeat(9);
    let text = format!("if a:\n    b()\ny = f(a,\nelse:\n    c()\nd(1, 2, 3)\ne = = 1\n{prints}");
    let errors = advice(&python, &text);
    assert!(errors.len() == 2 && errors[1] == "7: remove `=`", "{errors:?}");
}
