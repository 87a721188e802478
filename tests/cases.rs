//! The worked examples of `tests/cases`, in every configuration.

use billhook::{ErrorKind, Grammar, Parser, TableKind};
use serde_json::Value;

#[test]
fn every_case_holds_in_every_configuration() {
    run_folder("");
}

#[test]
fn so_does_every_case_of_operators_weights_and_reuse() {
    run_folder("operators");
}

fn run_folder(name: &str) {
    let folder = format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"));
    for line in std::fs::read_to_string(format!("{folder}/cases.jsonl")).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let grammar =
            Grammar::from_file(format!("{folder}/{}", case["grammar"].as_str().unwrap())).unwrap();
        for table in
            [TableKind::Lr0, TableKind::Slr, TableKind::Lalr, TableKind::Ielr, TableKind::Lr1]
        {
            for (post_hoc, quick) in [(false, true), (true, true), (false, false), (true, false)] {
                let builder = Parser::builder(&grammar)
                    .table(table)
                    .post_hoc(post_hoc)
                    .fast_path(quick)
                    .vector(quick);
                let place = format!("{table:?}, post-hoc {post_hoc}, quick {quick}: {line}");
                check(&case, builder, &place);
            }
        }
    }
}

fn check(case: &Value, builder: billhook::ParserBuilder, place: &str) {
    let input = case["input"].as_str().unwrap();
    if let Some(wanted) = case["unfiltered"].as_str() {
        let unfiltered = builder.clone().declarations(false).build().unwrap().forest(input);
        let found = unfiltered.map_or("0".to_owned(), |forest| forest.count().to_string());
        assert_eq!(found, wanted, "{place}");
    }
    let Some(trees) = case["trees"].as_array() else { return };
    let mut wanted: Vec<_> = trees.iter().map(|tree| tree.as_str().unwrap()).collect();
    let parser = builder.build().unwrap();
    let forest = parser.forest(input);
    let mut found: Vec<_> = forest
        .iter()
        .flat_map(|forest| forest.trees())
        .map(|tree| tree.unwrap().to_string())
        .collect();
    wanted.sort_unstable();
    found.sort_unstable();
    assert_eq!(found, wanted, "{place}");
    let verdict = match wanted[..] {
        [] if case["unfiltered"] == "0" => Err(ErrorKind::Syntax),
        [] => Err(ErrorKind::Filtered),
        [only] => Ok(only.to_owned()),
        _ => Err(ErrorKind::Ambiguous),
    };
    assert_eq!(
        parser.parse(input).map(|tree| tree.to_string()).map_err(|error| error.kind()),
        verdict,
        "{place}"
    );
}
