//! The forest as JSON, as DOT and as a page.

use std::collections::HashSet;

use billhook::filter::{Declared, Exclude, Filter};
use billhook::{Grammar, Parser};
use serde_json::{Value, json};

use crate::support::command::Scratch;
use crate::support::random::Rules;
use crate::support::{Rng, seeds};
use crate::{case, parser, trees};

const HOSTILE: &str = r#"</script><!--"\N\"&lt;é\"#;

fn data_of(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// The S-expressions of the trees of a node of an acyclic forest.
fn trees_in(forest: &Value, id: &Value) -> Vec<String> {
    let node = &forest["nodes"][id.as_u64().unwrap() as usize];
    let Some(readings) = node["readings"].as_array() else { return vec![node["text"].to_string()] };
    let mut all = Vec::new();
    for reading in readings {
        let mut heads = vec![format!("({}", reading["label"].as_str().unwrap())];
        for child in reading["children"].as_array().unwrap() {
            let tails = trees_in(forest, child);
            heads = heads
                .iter()
                .flat_map(|head| tails.iter().map(move |tail| format!("{head} {tail}")))
                .collect();
        }
        all.extend(heads.into_iter().map(|head| head + ")"));
    }
    all.sort();
    all
}

#[test]
fn json_has_every_tree_and_each_node_once() {
    let mut ambiguous = 0;
    for seed in seeds(300) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let (grammar, input) = (Grammar::new(&rules.text()).unwrap(), rules.input(rng, 6));
        let Ok(forest) = Parser::new(&grammar).unwrap().forest(&input) else { continue };
        let text = forest.json().unwrap().to_string();
        let other = Parser::builder(&grammar).table(billhook::TableKind::Lr1).fast_path(false);
        assert_eq!(
            other.build().unwrap().forest(&input).unwrap().json().unwrap().to_string(),
            text
        );
        let value: Value = serde_json::from_str(&text).unwrap();
        let nodes = value["nodes"].as_array().unwrap();
        let extent =
            |node: &Value| format!("{} {} {}", node["symbol"], node["token"], node["span"]);
        assert_eq!(nodes.iter().map(extent).collect::<HashSet<_>>().len(), nodes.len(), "{text}");
        if forest.count().to_u64().is_some_and(|count| count < 200) {
            assert_eq!(trees_in(&value, &value["root"]), trees(&forest), "{}{input}", rules.text());
            ambiguous += usize::from(forest.is_ambiguous());
        }
    }
    assert!(ambiguous > 20);
}

#[test]
fn nodes_that_a_filter_split_stay_apart() {
    let grammar = r#"s : x x -> two ; x : "a" -> p | "a" -> q ; %forbid two(p, p) ;"#;
    let forest = parser(grammar).forest("aa").unwrap();
    let value: Value = serde_json::from_str(&forest.json().unwrap().to_string()).unwrap();
    assert_eq!(value["trees"], "3");
    assert_eq!(trees_in(&value, &value["root"]), trees(&forest));
}

#[test]
fn the_users_text_stays_text() {
    let scratch = Scratch::new();
    let literal = Value::from(HOSTILE);
    scratch.write(
        "g.bh",
        format!("s : {literal}+ -> one | {literal} -> two | {literal} -> three ; %avoid three ;"),
    );
    scratch.write("<b>.txt", HOSTILE);
    let export = |format| {
        let ran = scratch.run(&["parse", "g.bh", "<b>.txt", "--format", format]);
        assert_eq!((ran.status, &*ran.err), (0, ""));
        ran.out
    };
    let forest: Value = serde_json::from_str(&export("forest")).unwrap();
    assert_eq!(
        forest["nodes"][2],
        json!({"id": 2, "token": HOSTILE, "text": HOSTILE, "literal": true, "span": [0, HOSTILE.len()]})
    );
    assert!(export("dot").contains(r#"n2 [label="</script><!--\"\\N\\\"&amp;lt;é\\", "#));
    let page = export("html");
    assert_eq!(page.matches("</script").count(), 2);
    assert!(!page.contains("<!--") && !page.contains("<b>") && !page.contains("innerHTML"));
    let data = data_of(&page);
    assert_eq!(
        (&data["title"], &data["text"], &data["forest"]),
        (&"<b>.txt".into(), &literal, &forest)
    );
}

#[test]
fn the_page_knows_who_removed_a_reading() {
    let scratch = Scratch::new();
    scratch.write("sum.bh", case("sum-usual.bh"));
    let page = scratch.run(&["parse", "sum.bh", "--format", "html", "-e", "a+a*a"]).out;
    let reading = json!({
        "production": 1,
        "by": "%priority left(mul) > left(add) ;",
        "children": [[0, 3, false], [3, 4, true], [4, 5, false]],
    });
    assert_eq!(
        data_of(&page)["removed"],
        json!([{"node": 0, "more": false, "readings": [reading]}])
    );

    let forest = parser(&case("catalan.bh")).forest("n+n +n").unwrap().keep_removed();
    let tight = Exclude::new("tight", |reading, (): &mut ()| reading.text() == "n +n");
    let forest = (tight, Declared).apply(forest, &mut ()).unwrap();
    let data = data_of(&forest.html("").unwrap().to_string());
    assert_eq!(data["removed"][0]["readings"][0]["by"], "the filter tight");
}

#[test]
fn any_depth_can_be_exported() {
    let text = format!("{}a{}", "(".repeat(30_000), ")".repeat(30_000));
    let forest = parser(&case("sum-usual.bh")).forest(&text).unwrap();
    assert_eq!(forest.dot().unwrap().to_string().matches(" -> ").count(), 3 * 30_000 + 1);
}

#[test]
fn a_forest_too_large_to_spell_out_is_an_error() {
    let scratch = Scratch::new();
    scratch.write("g.bh", format!("s : {};", "\"a\"* ".repeat(12)));
    let ran = scratch.run(&[
        "parse",
        "g.bh",
        "--format",
        "dot",
        "--max-memory",
        "4M",
        "-e",
        &"a".repeat(40),
    ]);
    assert_eq!((ran.status, &*ran.out), (2, ""));
    assert!(ran.err.contains("4 MiB"), "{}", ran.err);
}

#[test]
#[ignore = "needs Node.js"]
fn the_page_marks_only_the_items_of_a_list_that_are_in_doubt() {
    let model = include_str!("../../sppf/src/export/page/model.js");
    let rules = r#"s : {(x | y) ","}+ ; x : "b" | "a" | "c" ; y : "a" | "c" ;"#;
    let page =
        crate::spaced(rules).forest("b, b, a, b, c").unwrap().html("list").unwrap().to_string();
    let data = page.split_once(r#"id="data">"#).unwrap().1.split_once("</script>").unwrap().0;
    let script = format!(
        "const document = {{ getElementById: () => ({{ textContent: process.argv[1] }}) }};\n{model}\n\
         console.log(nodes.filter(isAmbiguous).map((n) => data.text.slice(n.doubtFrom, n.to)).sort().join());"
    );
    let ran = std::process::Command::new("node").args(["-e", &script, data]).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&ran.stdout), "a,c\n", "{ran:?}");
}
