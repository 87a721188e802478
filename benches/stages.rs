//! Each stage of a parse by itself: `cargo bench`.

use billhook::filter::{Declared, Filter};
use billhook::{Engine, Grammar, Limits, Parser, Step, TableKind};
use billhook_lexer::Lexer;
use divan::Bencher;
use divan::counter::{BytesCount, ItemsCount};

const EXPR: &str = include_str!("peers/grammars/expr.bh");
const JSON: &str = include_str!("peers/grammars/json.bh");
const C11: &str = include_str!("../examples/c11.bh");

fn main() {
    divan::main();
}

fn grammar(source: &str) -> Grammar {
    Grammar::new(source).unwrap()
}

/// One statement. Its operators follow no short pattern, which the branch predictor would learn.
fn statement(operands: usize, seed: &mut u32) -> String {
    let mut text = String::from("total = x");
    for _ in 1..operands {
        *seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        text += [" + ", " - ", " * ", " / "][*seed as usize >> 30];
        text += ["a", "width", "42", "price_2"][*seed as usize >> 28 & 3];
    }
    text + ";\n"
}

fn statements(count: usize) -> String {
    let mut seed = 1;
    (0..count).map(|_| statement(20, &mut seed)).collect()
}

#[divan::bench]
fn read_grammar() -> Grammar {
    grammar(C11)
}

#[divan::bench(args = [TableKind::Lr0, TableKind::Lalr, TableKind::Ielr, TableKind::Lr1], sample_count = 10)]
fn build_tables(bencher: Bencher, table: TableKind) {
    let grammar = grammar(C11);
    bencher.bench(|| Parser::builder(&grammar).table(table).build().unwrap());
}

/// The argument says whether vector instructions are allowed.
#[divan::bench(args = [true, false])]
fn lex_long_strings(bencher: Bencher, vector: bool) {
    let lexer = Lexer::new(grammar(JSON).model(), &Limits::default(), vector).unwrap();
    let text = format!("\"{}\", ", "lorem ipsum ".repeat(40)).repeat(2000);
    bencher.counter(BytesCount::of_str(&text)).bench(|| lexer.count_tokens(&text));
}

#[divan::bench]
fn lex_short_tokens(bencher: Bencher) {
    let lexer = Lexer::new(grammar(EXPR).model(), &Limits::default(), true).unwrap();
    let text = statements(5000);
    bencher.counter(BytesCount::of_str(&text)).bench(|| lexer.count_tokens(&text));
}

fn parse(bencher: Bencher, parser: billhook::ParserBuilder) {
    let (parser, text) = (parser.build().unwrap(), statements(5000));
    bencher.counter(BytesCount::of_str(&text)).bench(|| parser.parse(&text).unwrap());
}

#[divan::bench]
fn fast_path(bencher: Bencher) {
    parse(bencher, Parser::builder(&grammar(EXPR)));
}

#[divan::bench(sample_count = 20)]
fn general_path_with_no_forks(bencher: Bencher) {
    parse(bencher, Parser::builder(&grammar(EXPR)).fast_path(false));
}

#[divan::bench]
fn resolved_lr(bencher: Bencher) {
    parse(bencher, Parser::builder(&grammar(EXPR)).engine(Engine::Lr));
}

/// An item is a packed reading. The argument is the operands of one expression.
#[divan::bench(args = [50, 100, 200, 400], sample_count = 5)]
fn general_path(bencher: Bencher, operands: usize) {
    let parser = Parser::builder(&grammar(EXPR)).declarations(false).build().unwrap();
    let text = statement(operands, &mut 1);
    let readings = parser.forest(&text).unwrap().size().readings;
    bencher.counter(ItemsCount::new(readings)).bench(|| parser.forest(&text).unwrap());
}

/// An item is a packed reading of the unfiltered forest.
#[divan::bench(args = [50, 100, 200, 400], sample_count = 5)]
fn filters(bencher: Bencher, operands: usize) {
    let parser = Parser::builder(&grammar(EXPR)).declarations(false).build().unwrap();
    let text = statement(operands, &mut 1);
    let forest = parser.forest(&text).unwrap();
    let bencher = bencher.counter(ItemsCount::new(forest.size().readings));
    bencher
        .with_inputs(|| forest.clone())
        .bench_values(|forest| Declared.apply(forest, &mut ()).unwrap());
}

#[divan::bench]
fn walk_tree(bencher: Bencher) {
    let text = statements(5000);
    let tree = Parser::new(&grammar(EXPR)).unwrap().parse(&text).unwrap();
    bencher
        .counter(ItemsCount::new(tree.root().walk().count()))
        .bench(|| tree.root().walk().count());
}

/// The argument is how many JSON objects there are. The time includes making the index of parents.
#[divan::bench(args = [23_000, 230_000], sample_count = 10)]
fn ask_for_every_parent(bencher: Bencher, count: usize) {
    let parser = Parser::new(&grammar(include_str!("../examples/json.bh"))).unwrap();
    let text =
        format!("[{}]", vec![r#"{"id": 100000, "name": "ab", "tags": [1, 2]}"#; count].join(","));
    let parent = |step: Step| match step {
        Step::Enter(node) | Step::Token(node) => node.parent().map(|parent| parent.id()),
        Step::Leave(_) => None,
    };
    bencher
        .with_inputs(|| parser.parse(&text).unwrap())
        .bench_refs(|tree| tree.root().walk().filter_map(parent).max());
}
