//! Named skips.

use billhook::{Engine, Grammar, Parser, Scan, Skipped};
use serde_json::{Value, json};

use crate::parser;

const WORDS: &str = r##"
    %skip /\s+/ ;  %skip LINE /#.*/ ;  %skip BLOCK nested("(*", "*)") ;
    %token WORD /[a-z]+/ ;  %token STRING /"[^"]*"/ ;
    list : "[" item* "]" ;
    item : WORD | STRING ;
"##;
const TEXT: &str = "# head\n[ a (* x (* é *) # *)(*y*) \"# no\" # (* z\n] # foot";

fn texts<'a>(skipped: Vec<Skipped<'a>>) -> Vec<&'a str> {
    skipped.iter().map(Skipped::text).collect()
}

#[test]
fn every_engine_lists_the_same_comments() {
    let grammar = Grammar::new(WORDS).unwrap();
    for engine in [Engine::Glr, Engine::Lr, Engine::Ll, Engine::Ascent] {
        let tree = Parser::builder(&grammar).engine(engine).build().unwrap().parse(TEXT).unwrap();
        let all = ["# head", "(* x (* é *) # *)", "(*y*)", "# (* z", "# foot"];
        assert_eq!(texts(tree.skipped()), all);
        assert!(tree.skipped().iter().all(|skip| TEXT[skip.span()] == *skip.text()));
        let string = tree.root().children().nth(2).unwrap();
        assert_eq!(texts(string.skipped_before()), all[1..3]);
        assert_eq!(texts(string.skipped_after()), all[3..4]);
        assert_eq!(texts(tree.root().skipped_before()), all[..1]);
        assert_eq!(texts(tree.root().skipped_after()), all[4..]);
    }
}

#[test]
fn json_lists_them_at_the_root_if_the_grammar_names_any() {
    let json =
        |node: billhook::Node| serde_json::from_str::<Value>(&node.json().to_string()).unwrap();
    let tree = parser(WORDS).parse("[a] #\"\\").unwrap();
    assert_eq!(
        json(tree.root())["skipped"],
        json!([{"token": "LINE", "text": "#\"\\", "span": [4, 7]}])
    );
    assert_eq!(json(tree.root().children().nth(1).unwrap()).get("skipped"), None);
    assert_eq!(json(parser(WORDS).parse("[]").unwrap().root())["skipped"], json!([]));
    let unnamed = parser(r#"%skip /#.*/ ; s : "a" ;"#).parse("a#b").unwrap();
    assert_eq!((json(unnamed.root()).get("skipped"), unnamed.skipped()), (None, vec![]));
}

#[test]
fn a_text_of_comments_alone_has_them_all() {
    let tree = parser(r#"%skip C /#.*\n/ ; s : "a"* ;"#).parse("#1\n#2\n").unwrap();
    assert_eq!(texts(tree.skipped()), ["#1\n", "#2\n"]);
    assert_eq!(tree.root().skipped_after(), tree.skipped());
}

#[test]
fn each_tree_of_a_forest_has_the_comments_between_its_own_tokens() {
    let parser = parser(r##"%skip C /#[0-9]/ ; %soft "a#1" ; s : "a#1" "b" | "a" "b" ;"##);
    let forest = parser.forest("a#1b#2").unwrap();
    let mut lists: Vec<_> =
        forest.trees().map(|tree| texts(tree.unwrap().skipped()).concat()).collect();
    lists.sort();
    assert_eq!(lists, ["#1#2", "#2"]);
}

#[test]
fn a_recovered_tree_has_the_comments_outside_what_it_passed_over() {
    let parser = parser(WORDS);
    for text in ["[ (*1*) a § (*2*) b ] (*3*)", "[ (*1*) a (*2*) b (*3*)", "(*1*) a (*2*) ] (*3*)"]
    {
        let recovered = parser.run(text).recover().unwrap();
        assert!(!recovered.errors().is_empty());
        assert_eq!(texts(recovered.tree().skipped()), ["(*1*)", "(*2*)", "(*3*)"], "{text}");
    }
}

#[test]
fn text_that_a_scanner_skipped_is_passed_over() {
    let scanner =
        |scan: &mut Scan| if scan.rest().starts_with('§') { scan.skip(2) } else { Ok(()) };
    let parser = parser(WORDS);
    let tree = parser.run("[§(*1*)§ a]§").scanner(scanner).tree().unwrap();
    assert_eq!(texts(tree.skipped()), ["(*1*)"]);
}
