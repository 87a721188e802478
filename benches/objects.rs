//! Small inputs and walks over a tree, each against parsing 200,000 small JSON objects as one array:
//! `cargo bench --bench objects`. The tasks take turns, and the least time of each counts.

use std::hint::black_box;
use std::time::Instant;

use billhook::{Error, Grammar, Node, Parser, Step};

const ROUNDS: usize = 15;

fn size(node: Node) -> usize {
    1 + node.children().map(size).sum::<usize>()
}

fn main() -> Result<(), Error> {
    let parser = Parser::new(&Grammar::new(include_str!("../examples/json.bh"))?)?;
    let object = |id| format!(r#"{{"id": {id}, "name": "ab", "tags": [1, 2]}}"#);
    let objects: Vec<_> = (100_000..300_000).map(object).collect();
    let array = format!("[{}]", objects.join(","));
    let tree = parser.parse(&array)?;
    let parse = |text: &String| usize::from(black_box(parser.parse(text)).is_ok());
    let length = |step| if let Step::Token(token) = step { token.span().len() } else { 1 };
    let tasks: [(&str, &dyn Fn() -> usize); 4] = [
        ("parse them as one array", &|| parse(&array)),
        ("`walk()` over its tree", &|| tree.root().walk().map(length).sum()),
        ("recurse over `children()`", &|| size(tree.root())),
        ("parse them one by one", &|| objects.iter().map(parse).sum()),
    ];
    let mut least = [f64::MAX; 4];
    for _ in 0..ROUNDS {
        for (least, (_, task)) in least.iter_mut().zip(tasks) {
            let start = Instant::now();
            assert!(black_box(task()) > 0);
            *least = least.min(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    for (ms, (name, _)) in least.iter().zip(tasks) {
        println!("{name}\t{ms:.1}\t{:.2}", ms / least[0]);
    }
    Ok(())
}
