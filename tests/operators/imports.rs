//! `%import`.

use std::io::ErrorKind::NotFound;

use billhook::{Error, Grammar, Parser};

use crate::support::command::Scratch;
use crate::{assert_error, places};

/// Reads the first of the files.
fn read(files: &[(&str, &str)]) -> Result<Grammar, Error> {
    let owned: Vec<_> =
        files.iter().map(|(name, text)| (name.to_string(), text.to_string())).collect();
    let find = move |path: &std::path::Path| {
        let found = owned.iter().find(|(name, _)| path == std::path::Path::new(name));
        found.map(|(_, text)| text.clone()).ok_or(NotFound.into())
    };
    Grammar::reader().name(files[0].0).imports(find).read(files[0].1)
}

#[test]
fn a_file_comes_once_and_keeps_its_start_to_itself() {
    let grammar = read(&[
        ("main.bh", "%import \"lib/a.bh\" ; %import \"b.bh\" ;\ns : a b ;"),
        ("lib/a.bh", "\u{feff}%start a ;\r\n%import \"../b.bh\" ;\r\na : \"a\" ; // the end"),
        ("b.bh", "%token B \"b\" ; b : B ;"),
    ]);
    let grammar = grammar.unwrap();
    for grammar in
        [Grammar::new(grammar.source()).unwrap(), grammar.extend().build().unwrap(), grammar]
    {
        let tree = Parser::new(&grammar).unwrap().parse("ab").unwrap();
        assert_eq!(tree.to_string(), r#"(s (a "a") (b "b"))"#);
    }
}

#[test]
fn errors_point_into_the_file_and_at_its_import() {
    let with = |text| {
        read(&[("main.bh", "s : t ;\n%import \"t.bh\" ;\n%token X \"x\" ;"), ("t.bh", text)])
    };
    assert_error(with("\nt : u ;"), "unknown symbol `u`", &["t.bh:2:5", "main.bh:2:1"]);
    assert_error(with("t : 'x' ;"), "unexpected", &["t.bh:1:5", "main.bh:2:1"]);
    assert_error(with("t : X"), "expected `;`", &["t.bh:1:6", "main.bh:2:1"]);
    assert_error(with("%token X /y/ ; t : X ;"), "declared twice", &["main.bh:3:8", "t.bh:1:1"]);
    assert_error(
        with("%import \"gone.bh\" ;"),
        "cannot import \"gone.bh\"",
        &["t.bh:1:1", "main.bh:2:1"],
    );
    assert_error(with("%import gone ;"), "expected a literal", &["t.bh:1:9", "main.bh:2:1"]);
    let circle = "circle: main.bh → t.bh → main.bh";
    assert_error(with("%import \"./main.bh\" ;"), circle, &["t.bh:1:1", "main.bh:2:1"]);
    let warnings = with("t : _u ;\n_u : X -> x ;").unwrap().warnings();
    assert_eq!(places(&warnings[0]), ["t.bh:2:11", "main.bh:2:1"]);
}

#[test]
fn imports_without_end_meet_the_limit() {
    let endless = |_: &std::path::Path| Ok("%import \"a/b\" ;".to_owned());
    let reader = Grammar::reader().limits(billhook::Limits::default().nesting(20)).imports(endless);
    let error = reader.read("%import \"a/b\" ;").unwrap_err();
    assert!(error.to_string().contains("imports nest more than 20 deep"), "{error:?}");
}

#[test]
fn only_a_grammar_from_a_file_imports_from_the_file_system() {
    let scratch = Scratch::new();
    scratch.write("part.bh", "s : \"x\" ;").write("main.bh", "%import \"part.bh\" ;");
    assert!(Grammar::from_file(scratch.path().join("main.bh")).is_ok());
    let source = format!("%import {:?} ;", scratch.path().join("part.bh"));
    assert_error(Grammar::new(&source), "cannot import", &["grammar:1:1"]);
    let refusing = Grammar::reader().imports(|_| Err(NotFound.into()));
    assert!(refusing.read_file(scratch.path().join("main.bh")).is_err());
}

#[cfg(unix)]
#[test]
fn a_link_is_the_file_that_it_leads_to() {
    let scratch = Scratch::new();
    scratch
        .write("part.bh", "%token X \"x\" ;")
        .write("main.bh", "%import \"part.bh\" ; %import \"link.bh\" ; s : X ;");
    std::os::unix::fs::symlink("part.bh", scratch.path().join("link.bh")).unwrap();
    assert_eq!(
        scratch.run(&["parse", "main.bh", "--format", "sexp", "-e", "x"]).out,
        "(s \"x\")\n"
    );
}
