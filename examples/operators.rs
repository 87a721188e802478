//! A language whose users declare operators. Each declaration extends the grammar for the lines after it.
//!
//! `cargo run --example operators [FILE]` prints each expression with all its brackets.

use std::collections::BTreeMap;

use billhook::{Error, Grammar, Level, Node, Parser, Part};

const BASE: &str = r#"
    %skip /\s+/ ;
    %token NAME /[\p{L}_]\w*/ ;
    %token NUM /[0-9]+/ ;
    %token SYMBOL /[^\w\s()]+/ ;
    line : fixity=("infixl" | "infixr" | "infix") strength=NUM "(" SYMBOL ")" -> declaration
         | e ;
    e : NAME -> atom | NUM -> atom | "(" e ")" -> group ;
"#;

const SAMPLE: &str = "\
infixl 6 (+)
infixl 7 (*)
a + b * c + d
infixr 5 (++)
infix 4 (\"|\")
x ++ y ++ a + b \"|\" z
";

/// Operators of one strength and fixity share a label, and so a level. The strongest come first.
type Operators = BTreeMap<(std::cmp::Reverse<u8>, String), Vec<String>>;

fn parser(base: &Grammar, operators: &Operators) -> Result<Parser, Error> {
    let mut builder = base.extend();
    let mut levels: Vec<(u8, Level)> = Vec::new();
    for ((strength, fixity), symbols) in operators {
        let label = format!("{fixity}{}", strength.0);
        let operator = Part::choice(symbols.iter().map(|symbol| Part::literal(symbol)));
        builder = builder.rule("e", [Part::symbol("e"), operator, Part::symbol("e")], &label);
        let level = match fixity.as_str() {
            "infixl" => Level::left([label]),
            "infixr" => Level::right([label]),
            _ => Level::nonassoc([label]),
        };
        // Nothing relates two fixities of one strength, so mixing them is reported as ambiguous.
        builder = builder.priority([level.clone()]);
        for (_, stronger) in levels.iter().filter(|(other, _)| *other > strength.0) {
            builder = builder.priority([stronger.clone(), level.clone()]);
        }
        levels.push((strength.0, level));
    }
    Parser::new(&builder.build()?)
}

fn bracketed(expression: Node) -> String {
    expression.fold(|node, operands| match operands.as_slice() {
        [left, right] => {
            let operator = node.children().find(Node::is_token).map_or("", |token| token.text());
            format!("({left} {operator} {right})")
        }
        [inner] => String::clone(inner),
        _ => node.text().to_owned(),
    })
}

pub(crate) fn run(program: &str) -> Result<Vec<String>, Error> {
    let base = Grammar::new(BASE)?;
    let mut operators = Operators::new();
    let mut current = parser(&base, &operators)?;
    let mut results = Vec::new();
    for (number, line) in (1..).zip(program.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        let name = format!("line {number}");
        let tree = current.run(line).name(&name).tree()?;
        let children: Vec<_> = tree.root().children().collect();
        let [fixity, strength, _, symbol, _] = children[..] else {
            results.push(bracketed(tree.root()));
            continue;
        };
        let too_strong = |_| Error::custom(&name, line, strength.span(), "the most is 255");
        let strength = std::cmp::Reverse(strength.text().parse().map_err(too_strong)?);
        operators.entry((strength, fixity.text().into())).or_default().push(symbol.text().into());
        current = parser(&base, &operators)?;
    }
    Ok(results)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = std::env::args().nth(1).map_or(Ok(SAMPLE.to_owned()), std::fs::read_to_string)?;
    run(&program)?.iter().for_each(|line| println!("{line}"));
    Ok(())
}
