//! The user's scanner beside tokens that follow the parser.

use billhook::{Error, Grammar, Parser, Scan};

fn parser(source: &str) -> Parser {
    Parser::new(&Grammar::new(source).unwrap()).unwrap()
}

/// Reads a `?` as a NAME.
fn holes(scan: &mut Scan) -> Result<(), Error> {
    if scan.rest().starts_with('?') { scan.token("NAME", 1) } else { Ok(()) }
}

#[test]
fn a_scanner_can_ask_what_the_parser_can_take() {
    let parser = parser(r#"%skip / +/ ; %token RAW ; s : ("raw" RAW | "a" ";")+ ;"#);
    let raw = |scan: &mut Scan| match scan.can_take("RAW")? {
        true => scan.token("RAW", scan.rest().find('.').unwrap() + 1),
        false => Ok(()),
    };
    let tree = parser.run("a; raw a; b. a;").scanner(raw).tree().unwrap();
    assert_eq!(tree.to_string(), r#"(s "a" ";" "raw" " a; b." "a" ";")"#);
    assert!(parser.run("a;").scanner(|scan| scan.can_take("NONE").map(drop)).tree().is_err());
}

#[test]
fn a_scanners_tokens_are_indented_like_any() {
    let parser = parser(include_str!("../cases/lexing/outline.bh"));
    let tree = parser.run("a\n  ?\n  b ?\n?").scanner(holes).tree().unwrap();
    assert_eq!(
        tree.to_string(),
        r#"(outline (entry "a" (entry "?") (entry "b" "?")) (entry "?"))"#
    );
    for input in ["a\n    b\n  ?", "a\n    ?\n  b"] {
        let error = parser.run(input).scanner(holes).tree().unwrap_err();
        assert!(error.to_string().contains("no open level of indentation"), "{error}");
    }
}

#[test]
fn a_scanner_keeps_every_reading_of_a_soft_token() {
    let parser = parser(
        r#"%skip / +/ ; %token NAME /[a-z]+/ ; %soft "if", ">>" ;
           s : "if" NAME -> test | NAME NAME -> pair | NAME ">>" NAME -> shift | NAME ">" ">" NAME -> two ;"#,
    );
    for (input, count) in [("if ?", "2"), ("? if", "1"), ("if >> ?", "2"), ("? > > if", "1")] {
        assert_eq!(parser.run(input).scanner(holes).forest().unwrap().count().to_string(), count);
    }
    let recovered = parser.run("if >> ? ?").scanner(holes).recover().unwrap();
    assert_eq!(recovered.errors().len(), 1);
}

#[test]
fn recovery_keeps_the_readings_of_soft_tokens_beside_a_scanner() {
    let parser = parser(
        r#"%skip / +/ ; %token NAME /[a-z]+/ ; %soft "if", ">>" ; s : (x ";")+ ;
           x : "if" NAME "!" -> test | NAME "=" t -> set | NAME ">>" NAME -> shift ;
           t : NAME | NAME "<" t ">" ;"#,
    );
    let recover = |text| parser.run(text).scanner(holes).recover().unwrap().into_parts();
    let (sound, errors) = recover("if = ?<?<if>>; ? >> if; if ? !; if = ?<a<?>>;");
    assert!(errors.is_empty(), "{errors:?}");
    let (tree, errors) = recover("if = ?<?<if>> ? >> if; if ? !; if = = ?<a<?>>;");
    let repairs = errors.iter().flat_map(|error| error.repairs()).map(ToString::to_string);
    assert_eq!(Vec::from_iter(repairs), ["insert `;`", "remove `=`"]);
    let mended = tree.to_string().replace(r#"(%missing ";")"#, r#"";""#);
    assert_eq!(mended.replace(r#" (%error "=")"#, ""), sound.to_string());
}
