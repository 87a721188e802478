//! Each way of saving a file gives the clean file's result.

use billhook::{ErrorKind, Grammar, Parser, TextReader};

use crate::support::command::{Scratch, run_in};

/// Its patterns name only LF, and its last line needs one.
const LINES: &str = r#"// Words in lines.
%skip /[ \t]+/ ;
%token WORD /[\w😀]+/ ;
%token NOTE /\/\/[^\n]*/ ;
s : (WORD+ NOTE? "\n")* ;
"#;
const INPUT: &str = "a café // naïve\n日本\t😀\n";

fn parser(source: &str) -> Parser {
    Parser::builder(&Grammar::new(source).unwrap()).tidy(true).build().unwrap()
}

fn wide(units: impl Iterator<Item = u32>, width: usize, big_endian: bool) -> Vec<u8> {
    let bytes = |unit: u32| match big_endian {
        true => unit.to_be_bytes()[4 - width..].to_vec(),
        false => unit.to_le_bytes()[..width].to_vec(),
    };
    units.flat_map(bytes).collect()
}

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    wide(text.encode_utf16().map(u32::from), 2, big_endian)
}

fn savings(clean: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{feff}{clean}"), clean.replace('\n', "\r\n"));
    vec![
        marked.clone().into(),
        windows.clone().into(),
        clean.replace('\n', "\r").into(),
        clean.replacen('\n', "\r\n", 1).into(),
        clean.trim_end().into(),
        utf16(&format!("\u{feff}{}", windows.trim_end()), false),
        utf16(&marked, true),
        utf16(clean, false),
        wide(marked.chars().map(u32::from), 4, false),
    ]
}

#[test]
fn inputs_and_grammars_give_the_clean_tree() {
    let scratch = Scratch::new();
    let parse = |grammar: &[u8], input: &[u8]| {
        scratch.write("g.bh", grammar).write("in", input);
        scratch.run(&["parse", "g.bh", "in", "--format", "json"])
    };
    let clean = parse(LINES.as_bytes(), INPUT.as_bytes());
    assert!(
        clean.status == 0 && clean.out.contains(r#""text":"// naïve","span":[8,17]"#),
        "{clean:?}"
    );
    for (grammar, input) in savings(LINES).iter().zip(savings(INPUT)) {
        assert_eq!(parse(grammar, &input), clean, "{input:?}");
        assert_eq!(run_in(scratch.path(), &["parse", "g.bh", "--format", "json"], &input), clean);
    }
}

#[test]
fn the_library_gives_the_clean_tree() {
    let clean = parser(LINES).parse(INPUT).unwrap().root().json().to_string();
    for (grammar, input) in savings(LINES).iter().zip(savings(INPUT)) {
        // What `read_to_string` can read, the parser takes as it is.
        let text = |bytes: &[u8]| match str::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') => text.to_owned(),
            _ => TextReader::new().read("file", bytes).unwrap(),
        };
        let (parser, input) = (parser(&text(grammar)), text(&input));
        let (tree, recovered) =
            (parser.parse(&input).unwrap(), parser.run(&input).recover().unwrap());
        assert_eq!((tree.text(), tree.root().json().to_string()), (INPUT, clean.clone()));
        assert!(recovered.errors().is_empty() && *recovered.tree() == tree);
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_typed_tree_still_borrows_from_a_text_with_crlf() {
    #[derive(serde::Deserialize)]
    struct Words<'a> {
        #[serde(borrow)]
        words: Vec<&'a str>,
        last: String,
    }
    let parser =
        parser(r#"%skip /\n/ ; %token W /\w+/ ; %token Q /'[^']*'/ ; s : words=W* last=Q ;"#);
    let typed: Words = parser.deserialize("\u{feff}a\r\nbc\rd\r\n'x\r\ny'").unwrap();
    assert_eq!((typed.words, &*typed.last), (vec!["a", "bc", "d"], "'x\ny'"));
}

#[test]
fn test_files_pass_and_are_updated_as_they_were_saved() {
    let wrong = "grammar g.bh\n\ntest é\n| é\n| b\ntree (s)\n";
    let right = wrong.replace("(s)", r#"(s "é" "\n" "b" "\n")"#);
    let scratch = Scratch::new();
    scratch.write("g.bh", LINES);
    for (wrong, right) in savings(wrong).iter().zip(savings(&right)) {
        scratch.write("t.test", wrong);
        assert_eq!(scratch.run(&["test", "--update", "t.test"]).status, 0);
        assert_eq!(std::fs::read(scratch.path().join("t.test")).unwrap(), right);
        assert_eq!(scratch.run(&["test", "t.test"]).out, "t.test: 1 passed, 0 failed\n");
    }
}

#[test]
fn line_ends_stay_where_they_are_asked_for() {
    let header = parser(r#"%token W /\w+/ ; %token END /\r\n/ ; s : (W END)* ;"#);
    assert_eq!(header.parse("a\r\n").unwrap().text(), "a\r\n");
    assert!(header.parse("a\n").is_err());
    let untidy = crate::parser(LINES);
    let error = untidy.parse("a\r\n").unwrap_err();
    assert_eq!(error.span(), Some(1..2));
    assert!(error.report().contains("ParserBuilder::tidy"));
    assert!(untidy.parse("a").is_err());
    let separated = parser(r#"s : {"a" "\n"}+ ;"#);
    assert_eq!(separated.parse("a\na").unwrap().text(), "a\na");
    let comments = parser(r#"%skip /#.*\n/ ; s : "a" ;"#);
    assert_eq!(comments.parse("a# last").unwrap().to_string(), r#"(s "a")"#);
}

#[test]
fn other_encodings_are_placed_and_then_read() {
    let scratch = Scratch::new();
    scratch
        .write("g.bh", LINES)
        .write("latin", b"a\r\nb caf\xe9\r\n")
        .write("sjis", b"\x93\xfa\x96\x7b\n");
    let parse = |file, flags: &[&str]| {
        scratch.run(&[&["parse", "g.bh", file, "--format", "sexp"], flags].concat())
    };
    let ran = parse("latin", &[]);
    assert_eq!(ran.status, 2);
    for part in ["the byte 0xE9 is not UTF-8", "latin:2:6", "--encoding"] {
        assert!(ran.err.contains(part), "{}", ran.err);
    }
    assert!(parse("latin", &["--encoding", "latin-1"]).out.contains("\"café\""));
    assert!(parse("sjis", &["--encoding", "cp932"]).out.contains("\"日本\""));
    assert!(parse("latin", &["--encoding", "shift_jis"]).err.contains("0xE9 is not Shift_JIS"));
    assert!(parse("latin", &["--encoding", "runic"]).err.contains("no encoding `runic`"));
    scratch.write("g.bh", b"s : \"\xe9\" ;").write("marked", "\u{feff}é");
    assert_eq!(parse("marked", &["--encoding", "latin1"]).out, "(s \"é\")\n");
}

#[test]
fn broken_utf16_is_an_error_with_a_place() {
    for (bytes, title) in [
        (&b"\xff\xfea\0\x00\xd8b\0"[..], "the bytes 0x00 0xD8 are not UTF-16LE"),
        (b"\xfe\xff\0ab", "the byte 0x62 is not UTF-16BE"),
    ] {
        let error = TextReader::new().read("f", bytes).unwrap_err();
        assert_eq!((error.kind(), error.to_string()), (ErrorKind::File, format!("f:1:2: {title}")));
    }
}

#[test]
fn a_grammar_that_cannot_be_read_has_its_error_in_the_text_as_saved() {
    for source in ["\u{feff}s : oops ;", "\r\n\rs :\r\noops\r\n;", "\u{feff}\r\ns : \"é\" oops ;"]
    {
        assert_eq!(&source[Grammar::new(source).unwrap_err().span().unwrap()], "oops");
    }
    assert_eq!(Grammar::new("\u{feff}t").unwrap_err().span(), Some(4..4));
}
