//! What the types and the features promise.

use std::process::Command;

use billhook::{Error, ErrorKind, Forest, Grammar, LineColumn, Node, Parser, Tree};

use crate::{CALC, parser};

#[test]
fn parsers_and_their_results_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Grammar, Parser, Tree, Node, Forest, Error)>();

    let parser = parser(CALC);
    let texts: Vec<_> = (1..5).map(|terms| vec!["1"; terms].join("+")).collect();
    let trees: Vec<Tree> = std::thread::scope(|scope| {
        let parser = &parser;
        let threads: Vec<_> =
            texts.iter().map(|text| scope.spawn(move || parser.parse(text))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap().unwrap()).collect()
    });
    for (tree, text) in trees.iter().zip(&texts) {
        assert_eq!(*tree, parser.parse(text).unwrap());
    }
}

#[test]
fn an_error_is_a_standard_one_with_a_place() {
    let error = parser(CALC).run("1 +\r\n * 2").name("sum.calc").tree().unwrap_err();
    assert_eq!(error.span(), Some(6..7));
    assert_eq!(error.line_column(), Some(LineColumn { line: 2, column: 2 }));
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert_eq!(boxed.to_string(), "sum.calc:2:2: unexpected `*`");
}

#[test]
fn an_error_of_the_users_own_takes_any_span() {
    let error = Error::custom("f", "a é", 2..4, "unknown name").with_help("declare it");
    assert_eq!(
        (error.kind(), error.to_string()),
        (ErrorKind::Custom, "f:1:3: unknown name".into())
    );
    assert_eq!(error.helps().collect::<Vec<_>>(), ["declare it"]);
    for (start, end) in [(3, 4), (9, 99), (4, 1)] {
        assert!(Error::custom("f", "a é", start..end, "odd").report().contains("1 │ a é"));
    }
}

fn dependencies(flags: &[&str]) -> Vec<String> {
    let mut tree = Command::new(env!("CARGO"));
    tree.args(["tree", "--offline", "--edges=normal,build", "--prefix=none"]).args(flags);
    let output = tree.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().filter_map(|line| line.split(' ').next()).map(str::to_owned).collect()
}

#[test]
fn without_default_features_nothing_of_the_command_is_compiled() {
    let feature = include_str!("../../Cargo.toml").split_once("\ncli = [").unwrap().1;
    let entries = feature.split_once(']').unwrap().0.split('"');
    let of_the_command: Vec<_> = entries.filter_map(|entry| entry.strip_prefix("dep:")).collect();
    assert!(of_the_command.contains(&"clap"));
    let (with, without) = (dependencies(&[]), dependencies(&["--no-default-features"]));
    for name in of_the_command.into_iter().chain(["encoding_rs"]).map(str::to_owned) {
        assert!(with.contains(&name) && !without.contains(&name), "{name}");
    }
    assert!(!without.iter().any(|name| name.starts_with("serde") || name == "stacker"));
}
