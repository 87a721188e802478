//! A stratified grammar has the trees that the declarations leave, one for one.

use billhook::{Count, Grammar, Limits, Parser, Rewrite, Step, Tree};
use billhook_runtime::Layout;

use crate::declared::Declared;
use crate::support::random::Rules;
use crate::support::{Rng, seeds};

fn stratified(grammar: &Grammar) -> Option<Parser> {
    let output = grammar.rewrite(&[Rewrite::Stratify], &Limits::default()).unwrap();
    let warns_of = |words| output.warnings().iter().any(|w| w.message().contains(words));
    let loses_some = warns_of("declarations about") || warns_of("do not compare");
    (!output.applied().is_empty() && !loses_some)
        .then(|| Parser::new(&Grammar::new(output.text()).unwrap()).unwrap())
}

/// The tree without the nodes that only lead from one layer to the next.
fn without_links(tree: &Tree, source: &str) -> String {
    let is_written = |label| source.contains(&format!("-> {label} "));
    let text = |step| match step {
        Step::Enter(node) if is_written(node.label()) => format!("({}", node.label()),
        Step::Leave(node) if is_written(node.label()) => ")".to_owned(),
        Step::Token(token) => format!(" {} ", token.text()),
        _ => String::new(),
    };
    tree.root().walk().map(text).collect()
}

/// How many trees there are and, if they are few, which.
fn trees(parser: &Parser, input: &str, source: &str) -> Option<(Count, Vec<String>)> {
    let forest = parser.forest(input).ok()?;
    let count = forest.count();
    let few = count.to_string().parse().ok().filter(|&count: &usize| count <= 30).unwrap_or(0);
    let mut trees: Vec<_> =
        forest.trees().take(few).map(|tree| without_links(&tree.unwrap(), source)).collect();
    trees.sort();
    Some((count, trees))
}

#[test]
fn random_declarations_leave_the_same_trees() {
    let (mut applied, mut narrowed) = (0, 0);
    for seed in seeds(600) {
        let rng = &mut Rng(seed);
        let rules = Rules::random(rng);
        let declare = if seed % 2 == 0 { Declared::priorities } else { Declared::mix };
        let source = rules.text() + &declare(&rules, rng).lines.join("\n");
        let grammar = Grammar::new(&source).unwrap();
        let Some(layered) = stratified(&grammar) else { continue };
        let filtered = Parser::new(&grammar).unwrap();
        let bare = Parser::builder(&grammar).declarations(false).build().unwrap();
        applied += 1;
        for _ in 0..8 {
            let input = rules.input(rng, 7);
            let wanted = trees(&filtered, &input, &source);
            let text = layered.grammar().source();
            assert_eq!(trees(&layered, &input, &source), wanted, "{source}\n{text}{input:?}");
            narrowed += usize::from(wanted != trees(&bare, &input, &source));
        }
    }
    println!("{applied} grammars, {narrowed} inputs with trees removed");
    assert!(applied > 100 && narrowed > 300);
}

#[test]
fn arithmetic_and_the_dangling_else_have_no_conflict_left() {
    let cases = [
        (
            include_str!("../cases/arithmetic.bh"),
            "id",
            &["$ < $", "$ + $", "$ - $", "$ * $", "$ / $", "$ ↑ $", "( $ )"][..],
            3,
        ),
        (
            include_str!("../cases/else-nearest.bh"),
            "x",
            &["if b then $", "if b then $ else $", "while b do $"],
            4,
        ),
    ];
    for (source, leaf, expansions, steps) in cases {
        let grammar = Grammar::new(source).unwrap();
        let (filtered, layered) = (Parser::new(&grammar).unwrap(), stratified(&grammar).unwrap());
        let table = layered.pipeline().cells(Layout::Raw).unwrap().table();
        assert_eq!(table.count_conflicts(table.automaton().states()), (0, 0));
        let mut forms = std::collections::BTreeSet::from(["$".to_owned()]);
        for _ in 0..steps {
            for form in forms.clone() {
                for (at, _) in form.match_indices('$') {
                    forms.extend(
                        expansions.iter().map(|e| [&form[..at], e, &form[at + 1..]].concat()),
                    );
                }
            }
        }
        assert!(forms.len() > 200);
        for input in forms.iter().map(|form| form.replace('$', leaf)) {
            assert_eq!(
                trees(&layered, &input, source),
                trees(&filtered, &input, source),
                "{input}"
            );
        }
    }
}

#[test]
fn yaccs_precedence_becomes_layers() {
    let source = "%nonassoc '<'\n%left '+'\n%left '*'\n%%\ne: e '<' e | e '+' e | e '*' e | 'a' ;";
    let layered = stratified(&Grammar::reader().read_yacc(source).unwrap()).unwrap();
    let bare = Parser::builder(layered.grammar()).declarations(false).build().unwrap();
    let tree = bare.parse("a + a * a + a < a").unwrap();
    assert_eq!(tree.root().children().next().unwrap().text(), "a + a * a + a");
    assert!(bare.parse("a < a < a").is_err());
}
