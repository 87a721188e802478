//! Priorities through lists, judged on trees in which a list's items stand in their parent.

use crate::brute::{Chart, Tree};
use crate::declared::{Binds, Declared};
use crate::judge::{Side, edge};
use crate::support::random::{Rule, Rules, Sym};
use crate::support::{Rng, seeds};
use crate::{MAX_TREES, agree};

const E: Sym = Sym::Rule(0);

/// A form: its text with `o` for the operator, its symbols with `L` for a list and `M` for one that may
/// be empty, and the list's item and separator.
const FORMS: [(&str, &str, &str, &str); 13] = [
    ("e o e", "eoe", "", ""),
    ("o e", "oe", "", ""),
    ("e o", "eo", "", ""),
    ("e (o e)+", "eL", "oe", ""),
    ("e (o e)+", "eL", "oe", ""),
    ("(e o)+ e", "Le", "eo", ""),
    ("e o {e o}+", "eoL", "e", "o"),
    ("{e o}+ o e", "Loe", "e", "o"),
    ("e o e (o e)*", "eoeM", "oe", ""),
    ("e o e (o e)+", "eoeL", "oe", ""),
    ("e e+", "eL", "e", ""),
    ("e o+", "eL", "o", ""),
    ("\"p\" {e o}+", "pL", "e", "o"),
];

struct Table {
    /// The rules of `n0` come first, one for each form and then the atoms.
    grammar: Rules,
    forms: Vec<&'static str>,
    text: String,
}

fn table(rng: &mut Rng) -> Table {
    let (mut rules, mut lists, mut forms, mut texts) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut nonterminals = 1;
    let mut list = |item: Vec<Sym>, separator: Vec<Sym>, may_be_empty: bool| {
        let lhs = nonterminals;
        let longer = [vec![Sym::Rule(lhs)], separator, item.clone()].concat();
        lists.extend([Rule { lhs, rhs: item }, Rule { lhs, rhs: longer }]);
        if may_be_empty {
            lists.extend([vec![], vec![Sym::Rule(lhs)]].map(|rhs| Rule { lhs: lhs + 1, rhs }));
        }
        nonterminals += 1 + usize::from(may_be_empty);
        Sym::Rule(nonterminals - 1)
    };
    for operator in "abc".chars().take(1 + rng.below(3)) {
        let &(text, shape, item, separator) = rng.pick(&FORMS);
        let symbol = |letter| match letter {
            'e' => E,
            'o' => Sym::Token(operator),
            other => Sym::Token(other),
        };
        let symbols = |letters: &str| letters.chars().map(symbol).collect::<Vec<_>>();
        let part = |letter| match letter {
            'L' | 'M' => list(symbols(item), symbols(separator), letter == 'M'),
            other => symbol(other),
        };
        rules.push(Rule { lhs: 0, rhs: shape.chars().map(part).collect() });
        forms.push(text);
        texts.push(text.replace('e', "n0").replace('o', &format!("\"{operator}\"")));
    }
    // Its list is written like that of the commonest form, and must not be bound with it.
    let enclosed =
        vec![Sym::Token('<'), list(vec![Sym::Token('a'), E], vec![], false), Sym::Token('>')];
    rules.extend([enclosed, vec![Sym::Token('x')]].map(|rhs| Rule { lhs: 0, rhs }));
    forms.extend(["<>", "x"]);
    texts.extend([r#""<" ("a" n0)+ ">""#, r#""x""#].map(String::from));
    let text =
        texts.iter().enumerate().map(|(at, text)| format!("n0 : {text} -> p{at} ;\n")).collect();
    Table { grammar: Rules { nonterminals, rules: [rules, lists].concat() }, forms, text }
}

impl Table {
    fn is_hidden(&self, rule: usize) -> bool {
        rule >= self.forms.len()
    }

    fn visible<'t>(&self, nodes: Vec<&'t Tree>) -> Vec<(&'t Tree, usize)> {
        let rule = |node: &'t Tree| Some((node, node.rule.filter(|&rule| !self.is_hidden(rule))?));
        nodes.into_iter().filter_map(rule).collect()
    }

    fn operands<'t>(&self, node: &'t Tree) -> Vec<&'t Tree> {
        let children = node.flat_children(&|rule| self.is_hidden(rule));
        children.into_iter().filter(|child| child.rule.is_some()).collect()
    }

    fn starts_with_operand(&self, rule: usize) -> bool {
        self.forms[rule].trim_start_matches(['(', '{']).starts_with('e')
    }

    fn ends_with_operand(&self, rule: usize) -> bool {
        let form = self.forms[rule];
        form.trim_end_matches([')', '+', '*']).ends_with('e') || form.ends_with("{e o}+")
    }

    fn breaks_priority(&self, declared: &Declared, node: &Tree, rule: usize) -> bool {
        let (starts, ends) = (self.starts_with_operand(rule), self.ends_with_operand(rule));
        let has_list = self.forms[rule].contains(['+', '*']);
        let said = |q, p| declared.binds.get(&(q, p)).copied();
        let is_not =
            |q, p, winner| said(q, p).is_some_and(|binds| binds != winner || q == p && has_list);
        let operands = self.operands(node);
        operands.iter().enumerate().any(|(at, &operand)| {
            let is_last = at + 1 == operands.len();
            let [left, right] =
                [Side::Left, Side::Right].map(|side| self.visible(edge(side, operand)));
            let before_operator = starts && !(ends && is_last);
            let after_operator = ends && !(starts && at == 0);
            let takes_more = |&(inner, own): &(&Tree, usize)| match said(rule, rule) {
                Some(binds) if own == rule && has_list && !starts => {
                    binds != Binds::First && !is_last
                        || binds != Binds::Second && self.operands(inner).len() > 1
                }
                Some(_) if own == rule && has_list && !ends => true,
                _ => false,
            };
            before_operator
                && right
                    .iter()
                    .any(|&(_, q)| self.ends_with_operand(q) && is_not(q, rule, Binds::First))
                || after_operator
                    && left.iter().any(|&(_, p)| {
                        self.starts_with_operand(p) && is_not(rule, p, Binds::Second)
                    })
                || right.iter().any(takes_more)
        })
    }
}

#[test]
fn priorities_through_lists_leave_the_same_trees() {
    let mut narrowed = 0;
    for seed in seeds(500) {
        let mut rng = Rng(seed);
        let table = table(&mut rng);
        let written =
            Rules { nonterminals: 1, rules: table.grammar.rules[..table.forms.len()].to_vec() };
        let declared = Declared::priorities(&written, &mut rng);
        let mut cases = Vec::new();
        for _ in 0..4 {
            let input = table.grammar.input(&mut rng, 9);
            let Some(all) = Chart::new(&table.grammar, &input).trees(usize::MAX, MAX_TREES) else {
                continue;
            };
            let stays = |tree: &&std::rc::Rc<Tree>| {
                let nodes = table.visible(tree.nodes());
                !nodes.into_iter().any(|(node, rule)| table.breaks_priority(&declared, node, rule))
            };
            let sexp =
                |tree: &std::rc::Rc<Tree>| tree.flat_sexp(&input, &|rule| table.is_hidden(rule));
            let wanted: Vec<_> = all.iter().filter(stays).map(sexp).collect();
            narrowed += usize::from(wanted.len() < all.len());
            cases.push((input, wanted));
        }
        agree(&(table.text + &declared.lines.join("\n")), &cases);
    }
    println!("{narrowed} narrowed");
    assert!(narrowed > 150, "{narrowed}");
}
