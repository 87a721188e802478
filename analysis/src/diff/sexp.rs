//! Compares an outside parser's trees, which are text, with those of a forest.

use billhook_sppf::Forest;

/// How many trees of an ambiguous input are printed to look for an outside parser's.
const MAX_TREES: usize = 1000;

/// Whether a forest has the tree that an S-expression shows, unless it has too many to tell.
pub(super) fn has_tree(forest: &Forest, written: &str) -> Option<bool> {
    for (index, tree) in forest.trees().enumerate() {
        let tree = tree.ok().filter(|_| index < MAX_TREES)?;
        if is_same_tree(&tree.to_string(), written) {
            return Some(true);
        }
    }
    Some(false)
}

/// Whether two S-expressions differ at most in their spacing and their escapes.
pub(super) fn is_same_tree(one: &str, other: &str) -> bool {
    atoms(one) == atoms(other)
}

/// The brackets, labels and strings of an S-expression, with JSON's escapes undone.
fn atoms(written: &str) -> Vec<Vec<u16>> {
    let mut atoms = Vec::new();
    let mut rest = written.chars().peekable();
    while let Some(first) = rest.find(|character| !character.is_whitespace()) {
        let mut atom = Vec::new();
        let push = |atom: &mut Vec<u16>, character: char| {
            atom.extend(&*character.encode_utf16(&mut [0; 2]))
        };
        push(&mut atom, first);
        match first {
            '(' | ')' => {}
            '"' => {
                while let Some(character) = rest.next().filter(|&character| character != '"') {
                    match if character == '\\' { rest.next() } else { None } {
                        None => push(&mut atom, character),
                        Some('u') => atom.extend(u16::from_str_radix(
                            &String::from_iter(rest.by_ref().take(4)),
                            16,
                        )),
                        Some(escaped) => {
                            let known =
                                "bfnrt".find(escaped).map(|at| char::from(b"\x08\x0c\n\r\t"[at]));
                            push(&mut atom, known.unwrap_or(escaped));
                        }
                    }
                }
            }
            _ => {
                while let Some(character) =
                    rest.next_if(|&next| !next.is_whitespace() && !"()\"".contains(next))
                {
                    push(&mut atom, character);
                }
            }
        }
        atoms.push(atom);
    }
    atoms
}

#[cfg(test)]
mod tests {
    use super::atoms;

    #[test]
    fn spacing_and_escapes_do_not_tell_trees_apart() {
        assert_eq!(
            atoms("(a \"é/😀\\n\" (b))"),
            atoms(" ( a\"\\u00e9\\/\\ud83d\\ude00\\u000a\"\n( b ) )\n")
        );
        assert_ne!(atoms(r#"(a "b c")"#), atoms(r#"(a "b  c")"#));
        assert_ne!(atoms(r#"(a "b")"#), atoms("(a b)"));
    }
}
