//! `%indent` and `%join`.

use crate::support::{Rng, seeds};
use crate::{assert_fails, parse};

const OUTLINE: &str = include_str!("../cases/lexing/outline.bh");

#[test]
fn a_depth_that_no_level_has_is_an_error() {
    assert_fails(
        OUTLINE,
        "a\n    b\n  c",
        &["no open level of indentation has this depth", ":3:1"],
    );
}

#[test]
fn tabs_and_spaces_must_mean_the_same_at_any_width() {
    assert_eq!(parse(OUTLINE, "a\n\tb\n\t c\n\td"), parse(OUTLINE, "a\n b\n  c\n d"));
    for input in ["a\n\tb\n        c", "a\n    b\n\tc", "a\n\tb\n\t\tc\n        d"] {
        assert_fails(OUTLINE, input, &["depends on the width of a tab"]);
    }
}

#[test]
fn a_stray_indent_is_shown_at_its_line() {
    assert_fails(OUTLINE, "\n  a", &["unexpected indentation", ":2:3"]);
    assert_fails(OUTLINE, "a (b\n", &["unexpected end of the line", ":1:5"]);
}

#[test]
fn a_line_does_not_count_if_a_skip_takes_it_from_a_contextual_token() {
    let source = r#"%skip /\s+/ ; %skip /#[a-z]*/ ; %token N /[a-z]+/ ; %token TAG /#[a-z]+!?/ | /#[a-z]+ x/ ;
        %contextual TAG ; %indent NL, IN, DE ; s : (N TAG? NL)* ;"#;
    assert!(parse(source, "a #t!\nb\n").is_ok());
    assert_eq!(
        parse(&source.replace("#[a-z]*/", "#[a-z]*/ ; %skip /!/"), "a\n   #t!\nb").unwrap(),
        r#"(s "a" "b")"#
    );
}

/// The batch, the token that is read by itself and the lattice each make the layout tokens.
#[test]
fn random_outlines_come_back_as_they_were_made() {
    let variants = ["", "%contextual ;", "%token X /x/ ; %soft NAME ; _word : X \"!\" ;"];
    for seed in seeds(30) {
        let mut rng = Rng(seed);
        let (mut text, mut wanted, mut open) = (String::new(), "(outline".to_owned(), Vec::new());
        for _ in 0..rng.below(120) {
            let kept = rng.below(open.len() + 2).max(open.len().saturating_sub(3)).min(open.len());
            let depth =
                open.get(kept).copied().unwrap_or(open.last().map_or(0, |d| d + 1 + rng.below(3)));
            wanted += &")".repeat(open.len() - kept);
            open.truncate(kept);
            open.push(depth);
            let (line, words) = rng.pick(&[
                ("x", r#""x""#),
                ("a \\\n x # c", r#""a" "x""#),
                ("(x\n\n b) c", r#""(" "x" "b" ")" "c""#),
            ]);
            let blank = rng.pick(&["", "", "\n", "   # c\n", "  \r\n"]);
            text += &format!("{blank}{}{line}\n", " ".repeat(depth));
            wanted += &format!(" (entry {words}");
        }
        wanted += &")".repeat(open.len() + 1);
        let source = format!("{OUTLINE}{}", variants[seed as usize % variants.len()]);
        assert_eq!(parse(&source, text.trim_end()).unwrap(), wanted, "{text}");
    }
}
