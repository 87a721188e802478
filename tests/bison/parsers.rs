//! Trees, held against those of parsers that Bison builds.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use billhook::{Engine, ErrorKind, Grammar, Limits, Parser};
use billhook_runtime::Config;
use billhook_runtime::listing::Listing;

use crate::random::Operators;
use crate::support::{Rng, seeds};

const SENTENCES: usize = 60;

/// What Bison's parser prints for each sentence.
pub fn bisons_trees(program: &str, sentences: &[String], folder: &Path) -> Vec<String> {
    std::fs::write(folder.join("parser.y"), program).unwrap();
    std::fs::write(folder.join("input"), sentences.join("\n") + "\n").unwrap();
    let run = |command: &mut Command| {
        let output = command.current_dir(folder).output().expect("bison and cc are installed");
        assert!(output.status.success(), "{}{program}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    run(Command::new("bison").args(["-oparser.c", "parser.y"]));
    run(Command::new("cc").args(["-w", "-oparser", "parser.c"]));
    let input = File::open(folder.join("input")).unwrap();
    run(Command::new(folder.join("parser")).stdin(input)).lines().map(str::to_owned).collect()
}

/// Each engine, and whether it is post-hoc. `lr` only comes near to a `%forbid`, so it is last.
const WAYS: [(Engine, bool); 3] = [(Engine::Glr, false), (Engine::Glr, true), (Engine::Lr, false)];

/// Parses all three ways, and expects Bison's answer from each.
fn expect(grammar: &Grammar, sentences: &[String], trees: &[String]) {
    expect_by(&WAYS, grammar, sentences, trees);
}

fn expect_by(ways: &[(Engine, bool)], grammar: &Grammar, sentences: &[String], trees: &[String]) {
    assert_eq!(sentences.len(), trees.len());
    for &(engine, post_hoc) in ways {
        let parser = Parser::builder(grammar).engine(engine).post_hoc(post_hoc).build().unwrap();
        for (sentence, expected) in sentences.iter().zip(trees) {
            let found = match parser.parse(sentence) {
                Ok(tree) => tree.to_string(),
                Err(error) if error.kind() == ErrorKind::Ambiguous => "ambiguous".to_owned(),
                Err(_) => "rejected".to_owned(),
            };
            let source = grammar.source();
            assert_eq!(found, *expected, "{sentence}, {engine:?}, post-hoc {post_hoc}\n{source}");
        }
    }
}

#[test]
#[ignore = "needs bison"]
fn operators_are_grouped_as_bison_groups_them() {
    let folder = tempfile::tempdir().unwrap();
    let (mut grammars, mut accepted) = (0, 0);
    for seed in seeds(25) {
        let rng = &mut Rng(seed);
        let operators = Operators::new(rng);
        let sentences: Vec<_> = (0..SENTENCES).map(|_| operators.sentence(rng)).collect();
        let trees = bisons_trees(&operators.yacc(), &sentences, folder.path());

        let yacc = Grammar::reader().read_yacc(&operators.yacc()).unwrap();
        let conversion = yacc.convert(&Limits::default()).unwrap();
        assert!(conversion.warnings().is_empty(), "{conversion:?}\n{}", yacc.source());
        let written = Grammar::new(&operators.bh()).unwrap();
        for grammar in [&yacc, &written, &Grammar::new(conversion.text()).unwrap()] {
            expect(grammar, &sentences, &trees);
            let table = Config::default().raw_table(grammar.model()).unwrap().pruned();
            let figures = Listing::of(table).figures();
            assert_eq!(figures.shift_reduce + figures.reduce_reduce, 0, "{}", grammar.source());
        }
        grammars += 1;
        accepted += trees.iter().filter(|tree| *tree != "rejected").count();
    }
    println!("{grammars} grammars, {} sentences, {accepted} accepted", grammars * SENTENCES);
    assert!(2 * accepted > grammars * SENTENCES);
}

#[test]
#[ignore = "needs bison"]
fn odd_precedence_is_followed_and_converted_or_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let (mut grammars, mut restated) = (0, 0);
    for seed in seeds(25) {
        let rng = &mut Rng(seed);
        let mut operators = Operators::new(rng);
        operators.disturb(rng);
        let sentences: Vec<_> = (0..SENTENCES).map(|_| operators.sentence(rng)).collect();
        let trees = bisons_trees(&operators.yacc(), &sentences, folder.path());

        let yacc = Grammar::reader().read_yacc(&operators.yacc()).unwrap();
        expect(&yacc, &sentences, &trees);
        let conversion = yacc.convert(&Limits::default()).unwrap();
        if conversion.warnings().is_empty() {
            expect_by(&WAYS[..2], &Grammar::new(conversion.text()).unwrap(), &sentences, &trees);
            restated += 1;
        }
        grammars += 1;
    }
    println!("{grammars} grammars, {restated} restated in full");
    assert!(2 * restated > grammars);
}

/// Bison rejects `if a then b + c else d` if the `if` binds tighter than the `+`. Priorities do not.
#[test]
#[ignore = "needs bison"]
fn a_conditional_on_any_level_has_bisons_tree_where_bison_has_one() {
    let folder = tempfile::tempdir().unwrap();
    let mut accepted = 0;
    for seed in seeds(15) {
        let rng = &mut Rng(seed);
        let mut operators = Operators::new(rng);
        operators.raise_conditional(rng);
        let sentences: Vec<_> = (0..SENTENCES).map(|_| operators.sentence(rng)).collect();
        let trees = bisons_trees(&operators.yacc(), &sentences, folder.path());
        let yacc = Grammar::reader().read_yacc(&operators.yacc()).unwrap();
        expect(&yacc, &sentences, &trees);
        let conversion = yacc.convert(&Limits::default()).unwrap();
        let converted = Grammar::new(conversion.text()).unwrap();
        if conversion.warnings().is_empty() {
            expect_by(&WAYS[..2], &converted, &sentences, &trees);
        } else {
            println!("seed {seed}: {}", conversion.warnings()[0]);
        }

        let (sentences, trees): (Vec<_>, Vec<_>) =
            sentences.into_iter().zip(trees).filter(|(_, tree)| tree != "rejected").unzip();
        expect(&Grammar::new(&operators.bh()).unwrap(), &sentences, &trees);
        expect(&converted, &sentences, &trees);
        accepted += trees.len();
    }
    println!("{accepted} sentences accepted");
    assert!(accepted > 300);
}
