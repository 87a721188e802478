//! Parses each file that it is given, and prints how many of the trees have an error.

fn main() {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_lua::LANGUAGE.into()).unwrap();
    let has_error = |path: &String| {
        parser.parse(std::fs::read(path).unwrap(), None).unwrap().root_node().has_error()
    };
    println!("{}", std::env::args().skip(1).filter(has_error).count());
}
