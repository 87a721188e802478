//! Random operator tables, written in place, with lists, and with operator rules.

use billhook::{Engine, Node, Parser};
use billhook_runtime::listing::Listing;
use billhook_runtime::{Config, Pipeline};

use crate::grammar;
use crate::support::{Rng, seeds};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Left,
    Right,
    NonAssoc,
    Prefix,
    Postfix,
}

/// The tightest first. An operator is one token or two.
type Levels = Vec<(Kind, Vec<String>)>;

fn levels(rng: &mut Rng) -> Levels {
    use Kind::*;
    let mut letters = 'a'..='w';
    let level = |_| {
        let kind = *rng.pick(&[Left, Left, Left, Right, Right, NonAssoc, Prefix, Postfix]);
        let count = 1 + rng.below(3);
        let operator =
            |_| format!("{}{}", letters.next().unwrap(), if rng.one_in(5) { " z" } else { "" });
        (kind, (0..count).map(operator).collect())
    };
    (0..6).map(level).collect()
}

fn tokens(operator: &str) -> String {
    operator.split(' ').map(|word| format!("{word:?}")).collect::<Vec<_>>().join(" ")
}

/// `production` gives the rule for one operator, up to its label.
fn source(levels: &Levels, head: &str, mut production: impl FnMut(Kind, &str) -> String) -> String {
    let mut text = format!("e : \"x\" | \"(\" e \")\" {head} ;\n");
    let mut groups = Vec::new();
    for (kind, operators) in levels {
        let labels: Vec<_> = operators.iter().map(|operator| &operator[..1]).collect();
        for (operator, label) in operators.iter().zip(&labels) {
            text += &format!("{} -> {label} ;\n", production(*kind, &tokens(operator)));
        }
        let word = match kind {
            Kind::Right => "right",
            Kind::NonAssoc => "nonassoc",
            _ => "left",
        };
        groups.push(format!("{word}({})", labels.join(", ")));
    }
    text + &format!("%priority {} ;", groups.join(" > "))
}

fn in_place(kind: Kind, operator: &str) -> String {
    match kind {
        Kind::Prefix => format!("e : {operator} e"),
        Kind::Postfix => format!("e : e {operator}"),
        _ => format!("e : e {operator} e"),
    }
}

fn with_lists(levels: &Levels, rng: &mut Rng) -> String {
    const FORMS: [&str; 5] =
        ["e (O e)+", "(e O)+ e", "e O {e (O)}+", "{e (O)}+ O e", "e O e (O e)*"];
    source(levels, "", |kind, operator| match kind {
        Kind::Left | Kind::Right => format!("e : {}", rng.pick(&FORMS).replace('O', operator)),
        _ => in_place(kind, operator),
    })
}

fn with_rules(levels: &Levels, hidden: &str) -> String {
    let name = |kind| match kind {
        Kind::Prefix => format!("{hidden}prefix"),
        Kind::Postfix => format!("{hidden}postfix"),
        _ => format!("{hidden}infix"),
    };
    let mut users: Vec<_> =
        levels.iter().map(|(kind, _)| in_place(*kind, &name(*kind)).replace("e :", "|")).collect();
    users.sort();
    users.dedup();
    source(levels, &users.join(" "), |kind, operator| format!("{} : {operator}", name(kind)))
}

fn sentence(levels: &Levels, rng: &mut Rng, size: usize) -> String {
    let (kind, operators) = rng.pick(levels);
    let (operator, left) = (rng.pick(operators), rng.below(size.max(1)));
    match kind {
        _ if size == 0 => "x".to_owned(),
        _ if rng.one_in(12) => format!("( {} )", sentence(levels, rng, size - 1)),
        Kind::Prefix => format!("{operator} {}", sentence(levels, rng, size - 1)),
        Kind::Postfix => format!("{} {operator}", sentence(levels, rng, size - 1)),
        _ => format!(
            "{} {operator} {}",
            sentence(levels, rng, left),
            sentence(levels, rng, size - 1 - left)
        ),
    }
}

/// The span of each operation, where a flat one stands for the binary ones that its level asks for.
fn spans(node: Node, levels: &Levels, all: &mut Vec<(usize, usize)>) {
    let operands: Vec<_> =
        node.children().filter(|child| !child.is_token() && child.symbol() == "e").collect();
    all.push((node.span().start, node.span().end));
    let leans_right = levels
        .iter()
        .any(|(kind, own)| *kind == Kind::Right && own.iter().any(|own| own[..1] == *node.label()));
    for inner in operands.iter().skip(1).take(operands.len().saturating_sub(2)) {
        all.push(if leans_right {
            (inner.span().start, node.span().end)
        } else {
            (node.span().start, inner.span().end)
        });
    }
    operands.into_iter().for_each(|operand| spans(operand, levels, all));
}

fn brackets(parser: &Parser, levels: &Levels, input: &str) -> Option<Vec<(usize, usize)>> {
    let mut all = Vec::new();
    spans(parser.parse(input).ok()?.root(), levels, &mut all);
    all.sort_unstable();
    Some(all)
}

/// With no conflict the parser never forks, and with every ban enforced no filter has to run.
fn assert_deterministic(source: &str) {
    let pipeline = Pipeline::new(grammar(source).model().clone(), Config::default()).unwrap();
    let table = pipeline.raw_table().pruned();
    assert!(
        table.settled().unwrap().bans.iter().flatten().all(|&is_enforced| is_enforced),
        "{source}"
    );
    let figures = Listing::of(table).figures();
    assert_eq!((figures.shift_reduce, figures.reduce_reduce), (0, 0), "{source}");
}

#[test]
fn every_form_brackets_alike_and_has_no_conflict() {
    let mut parsed = 0;
    for seed in seeds(75) {
        let mut rng = Rng(seed);
        let levels = levels(&mut rng);
        let plain = crate::parser(&source(&levels, "", in_place));
        let inputs: Vec<_> = (0..20).map(|size| sentence(&levels, &mut rng, size / 2)).collect();
        let wanted: Vec<_> = inputs.iter().map(|input| brackets(&plain, &levels, input)).collect();
        parsed += wanted.iter().flatten().count();
        for source in [with_lists(&levels, &mut rng), with_rules(&levels, ["", "_"][rng.below(2)])]
        {
            assert_deterministic(&source);
            for (engine, post_hoc) in
                [(Engine::Glr, false), (Engine::Glr, true), (Engine::Lr, false)]
            {
                let builder = Parser::builder(&grammar(&source)).engine(engine).post_hoc(post_hoc);
                let parser = builder.build().unwrap();
                for (input, wanted) in inputs.iter().zip(&wanted) {
                    let found = brackets(&parser, &levels, input);
                    assert_eq!(
                        &found, wanted,
                        "{engine:?}, post-hoc {post_hoc}: {input}\n{source}"
                    );
                }
            }
        }
    }
    assert!(parsed > 900, "{parsed}");
}

#[test]
fn usual_shapes_have_no_conflict() {
    for source in [
        r#"e : "x" | e ("," e)+ ","? -> tuple | e "+" e -> add ; %priority left(add) > left(tuple) ;"#,
        r#"e : "x" | e (cmp e)+ -> chain | e "+" e -> add | "not" e -> not ; cmp : "<" | "in" | "not" "in" ;
           %priority left(add) > left(chain) > not ;"#,
        r#"e : "x" | "(" e ")" | e e+ -> apply | e "+" e -> add ; %priority left(apply) > left(add) ;"#,
        r#"e : "x" | e op e ; op : add | mul ; add : "+" | "-" ; mul : "*" | "/" ; %priority left(mul) > left(add) ;"#,
        r#"e : "x" | "match" e "with" arm+ -> match ; arm : "|" "x" "->" e ; %priority right(match) ;"#,
    ] {
        assert_deterministic(source);
    }
}
