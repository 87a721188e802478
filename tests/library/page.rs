//! What the page and the graph of a forest leave out or escape.

use billhook::Forest;
use billhook::filter::{Exclude, Filter};
use serde_json::{Value, json};

use crate::parser;

const SUMS: &str = r#"%skip / / ; e : e "+" e | "n" ; s : {e ";"}+ ;"#;

fn data_of(forest: &Forest) -> Value {
    let page = forest.html("").unwrap().to_string();
    assert!(page.len() < 5 << 20, "{}", page.len());
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

#[test]
fn a_page_counts_the_readings_that_it_leaves_out() {
    let parser = parser(SUMS);
    let small = data_of(&parser.forest("n+n+n").unwrap());
    assert_eq!(small["omitted"], json!({"readings": 0, "removed": false, "nodes": []}));

    let operands = 70;
    let data = data_of(&parser.forest(&vec!["n"; operands].join("+")).unwrap());
    let nodes = data["forest"]["nodes"].as_array().unwrap();
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let mut omitted = vec![0; nodes.len()];
    for pair in data["omitted"]["nodes"].as_array().unwrap() {
        omitted[number(&pair[0])] = number(&pair[1]);
    }
    let mut shown = 0;
    for (node, omitted) in nodes.iter().zip(omitted) {
        let Some(readings) = node["readings"].as_array() else { continue };
        let (start, end) = (number(&node["span"][0]), number(&node["span"][1]));
        assert_eq!(readings.len() + omitted, ((end - start) / 2).max(1));
        for children in readings.iter().map(|reading| reading["children"].as_array().unwrap()) {
            let after = children.iter().fold(start, |at, child| {
                assert_eq!(nodes[number(child)]["span"][0], at);
                number(&nodes[number(child)]["span"][1])
            });
            assert_eq!(after, end);
        }
        shown += readings.len();
    }
    let all = operands + (operands.pow(3) - operands) / 6;
    assert!(shown < all / 2);
    assert_eq!(data["omitted"]["readings"], all - shown);
}

#[test]
fn a_page_says_that_it_lists_only_some_removed_readings() {
    let parser = parser(&format!("{SUMS} %start s ;"));
    let text = vec![["n"; 41].join("+"); 27].join(";");
    let to_the_left = Exclude::new("left", |reading, (): &mut ()| {
        reading.label() == "e" && reading.children().last().unwrap().text().len() > 1
    });
    let forest = to_the_left.apply(parser.forest(&text).unwrap().keep_removed(), &mut ()).unwrap();
    assert_eq!(data_of(&forest)["omitted"], json!({"readings": 0, "removed": true, "nodes": []}));
}

#[test]
fn no_character_of_the_text_reorders_a_page_or_a_graph() {
    let parser = parser("%token ANY /(?s)./ ; s : ANY* ;");
    let disturbing = "\u{202e}\u{2066}\u{200f}\u{2028}\u{85}";
    let forest = parser.forest(disturbing).unwrap();
    let (page, dot) =
        (forest.html(disturbing).unwrap().to_string(), forest.dot().unwrap().to_string());
    assert!(
        !disturbing.chars().any(|character| page.contains(character) || dot.contains(character))
    );
    assert!(dot.contains(r#"label="\\u{202e}""#));
    assert_eq!(data_of(&forest)["text"], disturbing);
}
