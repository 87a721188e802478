fn main() {
    p_treesitter::run(tree_sitter_lua::LANGUAGE);
}
