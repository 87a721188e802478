//! What each construct means, and which grammars are refused.

use billhook::lark::{self, Options};
use billhook::{Engine, Grammar, Parser};

use crate::support::on_a_small_stack;
use crate::{both, earley, lalr, parser, read};

#[test]
fn trees_have_larks_shape() {
    let source = "start: (pair | _flag | kept)+\n?pair: NAME [\"=\" NAME]\n_flag: \"-\" NAME _END\n\
        !kept: \"(\" _END -> alias\nNAME: /[a-z]/\n_END: \";\"";
    assert_eq!(both(source, "ab=c-d;(;"), r#"(start "a" (pair "b" "c") "d" (alias "(" ";"))"#);
    assert_eq!(both("?start: \"(\" start \")\" | /x/", "((x))"), r#""x""#);
}

#[test]
fn an_inlined_node_has_its_parent_and_a_span_has_its_filtered_tokens() {
    let source = "start: \"<\" one \">\"\n?one: \"(\" two \")\"\ntwo: \"[\" /x/ \"]\"";
    let tree = parser(source, Options::default(), Engine::Glr).unwrap().parse("<([x])>").unwrap();
    let two = tree.root().children().next().unwrap();
    assert_eq!((two.label(), two.span(), two.parent()), ("two", 2..5, Some(tree.root())));
    let found = [0, 1, 2, 4, 5, 7].map(|offset| tree.node_at(offset));
    let root = Some(tree.root());
    assert_eq!(found, [root, root, Some(two), Some(two), root, None]);
}

#[test]
fn counts_and_templates_expand() {
    let source = "start: _list{A, \",\"} twice{/b/}\n_list{x, sep}: x (sep x)*\ntwice{x}: x~2\nA: \"a\"~1..2";
    assert_eq!(both(source, "aa,abb"), r#"(start "aa" "a" (twice "b" "b"))"#);
    for (count, fits) in [(59, false), (60, true), (137, true), (138, false)] {
        assert_eq!(both("start: \"a\"~60..137", &"a".repeat(count)) == "(start)", fits, "{count}");
    }
}

#[test]
fn imports_are_renamed_and_can_be_changed() {
    let module = "item: _inner -> it\n_inner: WORD other\nother: \"!\"\nWORD: PART+\nPART: \"a\"\n%ignore \" \"";
    let tree = |lines: &str, input: &str| {
        let reader = Grammar::reader().name("here/main.lark").imports(move |path| {
            (path.to_str() == Some("here/lib/m.lark"))
                .then(|| module.into())
                .ok_or(std::io::ErrorKind::NotFound.into())
        });
        let grammar = reader
            .read_lark(&format!("start: item\n%import .lib.m (item, PART)\n{lines}"))
            .unwrap();
        Parser::new(&grammar).unwrap().parse(input).map(|tree| tree.to_string()).ok()
    };
    assert_eq!(
        tree("%extend PART: \"b\"", "ab!").unwrap(),
        r#"(start (lib__m__it "ab" (lib__m__other)))"#
    );
    assert_eq!(tree("%override PART: \"b\"", "b!"), None);
    assert_eq!(tree("%override item: PART", "a").unwrap(), r#"(start (item "a"))"#);
    assert_eq!(tree("", "a !"), None);
}

#[test]
fn terminals_get_larks_names_and_patterns() {
    let source = "start: \"if\" (\"==\" (/x/)) \"+\" \"If\" N\nN: \"a\"i | \"b.\"+\n%ignore \" \"";
    let grammar = read(source, Options::default()).unwrap();
    let names: Vec<_> = lark::terminals(&grammar)
        .iter()
        .map(|own| (own.name(), own.regexp().unwrap_or("")))
        .collect();
    let wanted = [
        ("$END", ""),
        ("N", r"(?:(?:b\.)+|(?i:a))"),
        ("__IGNORE_0", r"\ "),
        ("__ANON_0", "x"),
        ("__ANON_1", "=="),
        ("IF", "if"),
        ("PLUS", r"\+"),
        ("__ANON_2", "If"),
    ];
    assert_eq!(names, wanted);
}

#[test]
fn patterns_are_pythons() {
    let cases = [
        (r"/\w+/", "é²_\u{301}", "é²_"),
        (r"/a$/", "a\n", "a"),
        (r"/a{,2}{x}/", "aa{x}", "aa{x}"),
        (r"/[]a[&&-]+/", "]a[&-b", "]a[&-"),
        (r"/a?ab|a?a/", "ab", "ab"),
        (r"/a*b|a*a/", "aaa", "aaa"),
        (r"/x(|a)*/", "xa", "x"),
        (r"/a++b?/", "aab", "aab"),
        (r"/(?P<q>[ab]).*?(?P=q)/", "abaa", "aba"),
        (r"/\101[\0-\7]\x42/", "A\x07B", "A\x07B"),
        (r"/[^\ud800-\uffff]+/", "a\u{e000}", "a"),
        (r"/\s+/", " \x1c", " \x1c"),
        ("/a b # c\n [ ]/x", "ab ", "ab "),
        (r#""ik"i"#, "İ\u{212a}", "İ\u{212a}"),
    ];
    for (pattern, input, matched) in cases {
        let source = format!("start: T REST?\nT.2: {pattern}\nREST: /.+/s");
        let parser = parser(&source, Options::default(), Engine::Lr).unwrap();
        assert_eq!(
            parser.parse(input).unwrap().root().children().next().unwrap().text(),
            matched,
            "{pattern}"
        );
    }
}

#[test]
fn a_grammar_that_lark_refuses_is_refused_at_its_place() {
    let cases = [
        ("start: a", "a", "the rule `a` is not defined"),
        ("start: (\"a\"\n", "", "expected `)`"),
        ("start: A\nA: \"a\"\nA: \"b\"", "A", "defined twice"),
        ("start: A\nA: \"a\" A?", "A", "a part of itself"),
        ("start: A\nA: start", "start", "cannot use the rule"),
        ("start: A\nA: /a*/", "A", "can match the empty text"),
        ("start: /(a/", "/(a/", "`)` is missing"),
        ("start: /(a)(?(1)b)/", "/(a)(?(1)b)/", "conditional groups"),
        ("start: /(?<=a+)b/", "/(?<=a+)b/", "fixed width"),
        ("start: [A] [A]\nA: \"a\"", "[A] [A]", "the same symbols twice"),
        ("start: _a\n_a: \"a\" -> b", "\"a\" -> b", "cannot have an alias"),
        ("start: (\"a\" -> b)", "\"a\" -> b", "within brackets"),
        ("start: \"a\"~3..2", "\"a\"~3..2", "no range"),
        ("start: t{\"a\", \"b\"}\nt{x}: x", "t{\"a\", \"b\"}", "takes 1 argument"),
        ("start: t{\"a\"}\nt{x}: t{t{x}} | x", "t{t{x}}", "grow without end"),
        ("start: \"a\"\n%override b: \"b\"", "b", "no rule `b` to override"),
        ("start: \"a\"\n%import nowhere.A", "%import nowhere.A", "cannot import"),
        ("begin: \"a\"", "", "no rule `start`"),
    ];
    for (source, place, message) in cases {
        let error = parser(source, Options::default(), Engine::Glr).unwrap_err();
        assert!(error.message().contains(message), "{source}: {error}");
        assert_eq!(&source[error.span().unwrap_or(0..0)], place, "{source}");
    }
}

#[test]
fn some_faults_depend_on_the_parser() {
    assert_eq!(both("start: \"a\"\nunused: /b*/", "a"), "(start)");
    let tie = "start: a | b\na: \"x\"\nb: \"x\"";
    assert!(lalr(tie, "x").starts_with("Lark's LALR parser cannot choose"));
    assert_eq!(earley(tie, "x"), "(start (a))");
    assert!(lalr(r"start: /(a)\1/", "aa").contains("a back-reference by number"));
    assert_eq!(earley(r"start: /(a)\1/", "aa"), r#"(start "aa")"#);
}

#[test]
fn huge_grammars_get_an_error() {
    on_a_small_stack(2048, || {
        let chain =
            |line: &dyn Fn(usize) -> String, count| (0..count).map(line).collect::<String>();
        let sources = [
            format!("start: {}\"a\"{}", "[".repeat(5000), "]".repeat(5000)),
            format!("start: /{}a{}/", "(".repeat(5000), ")".repeat(5000)),
            format!(
                "start: A0\n{}A5000: \"a\"",
                chain(&|at| format!("A{at}: A{}\n", at + 1), 5000)
            ),
            format!(
                "start: A0\n{}A60: \"a\"",
                chain(&|at| format!("A{at}: A{0} A{0}\n", at + 1), 60)
            ),
            format!("start: {}", chain(&|at| format!("\"a{at}\"? "), 60)),
        ];
        let limits = billhook::Limits::default().table(1 << 20).lexer(1 << 20);
        for source in sources {
            let grammar = Grammar::reader().limits(limits.clone()).read_lark(&source);
            assert!(grammar.and_then(|grammar| Parser::new(&grammar)).is_err());
        }
    });
}
