//! What the types and the features promise.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::Command;

use billhook::{
    Children, Cursor, Error, ErrorKind, FieldId, Forest, Grammar, LabelId, LineColumn, Node,
    NodeId, Parser, Recovered, Run, Skipped, Tree, Walk,
};

use crate::{CALC, parser};

#[test]
fn parsers_and_their_results_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Grammar, Parser, Tree, Node, Forest, Error)>();
    shared::<(Children, Cursor, Walk, NodeId, LabelId, FieldId, Skipped, Recovered)>();
    fn survives_a_panic<T: UnwindSafe + RefUnwindSafe>() {}
    survives_a_panic::<(Grammar, Tree, Node, Children, Walk, Forest)>();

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
fn a_run_stays_on_its_thread() {
    // An inherent constant hides a trait's, but only where its bound holds.
    trait Otherwise {
        const IS_SEND: bool = false;
        const IS_SYNC: bool = false;
    }
    struct Probe<T>(T);
    impl<T> Otherwise for Probe<T> {}
    impl<T: Send> Probe<T> {
        const IS_SEND: bool = true;
    }
    impl<T: Sync> Probe<T> {
        const IS_SYNC: bool = true;
    }
    assert_eq!([Probe::<Parser>::IS_SEND, Probe::<Parser>::IS_SYNC], [true; 2]);
    assert_eq!([Probe::<Run>::IS_SEND, Probe::<Run>::IS_SYNC], [false; 2]);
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
