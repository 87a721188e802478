//! Each rewrite keeps the language of seeded random grammars, and gives the form that it promises.

use billhook_analysis::rewrite::{Note, Rewrite};
use billhook_glr::predictive::classes;
use billhook_grammar::{Grammar, Limits, Symbol, bh};

use super::support::{Rng, seeds};
use super::{language, read, rewritten};

/// Grammars with options, lists, and rules shaped like ambiguous lists.
impl Rng {
    fn alternative(&mut self, names: &[&str], own: &str) -> String {
        let mut parts: Vec<_> = (0..self.below(4))
            .map(|_| {
                let symbol = match self.below(2) {
                    0 => names[self.below(names.len())],
                    _ => ["\"a\"", "\"b\"", "\"c\""][self.below(3)],
                };
                symbol.to_owned() + ["?", "*", "+"].get(self.below(30)).unwrap_or(&"")
            })
            .collect();
        if self.below(10) == 0 {
            parts = [own.to_owned()].into_iter().chain(parts.pop()).chain([own.into()]).collect();
        }
        if parts.is_empty() { "%empty".to_owned() } else { parts.join(" ") }
    }

    fn grammar(&mut self) -> Option<Grammar> {
        let names = &["s", "t", "u", "v"][..1 + self.below(4)];
        let rule = |own: &&str| {
            let all: Vec<_> = (0..=self.below(3)).map(|_| self.alternative(names, own)).collect();
            format!("{own} : {} ;\n", all.join(" | "))
        };
        bh::read(&names.iter().map(rule).collect::<String>(), &Limits::default()).ok()
    }
}

/// Tries grammars until the rewrites have applied to `wanted` of them.
fn check(rewrites: &[Rewrite], wanted: u64, has_its_form: impl Fn(&Grammar, &Grammar) -> bool) {
    let (mut random, wanted) = (Rng(7), seeds(wanted).count());
    let mut applied = 0;
    for grammar in (0..wanted * 200).filter_map(|_| random.grammar()) {
        let output = rewritten(&grammar, rewrites);
        let result = read(&output.text);
        let context = format!("{}became\n{}{:?}", grammar.source, output.text, output.notes);
        let declined = output.notes.iter().any(|note| match note {
            Note::DoesNotApply(_, reason) => {
                assert!(!reason.starts_with("the result is no grammar"), "{context}");
                true
            }
            Note::Caveat(..) => false,
        });
        if !declined || applied < 10 {
            assert_eq!(language(&grammar, 4), language(&result, 4), "{context}");
        }
        assert!(declined || has_its_form(&grammar, &result), "{context}");
        applied += usize::from(!declined);
        if applied == wanted {
            return;
        }
    }
    panic!("{rewrites:?} applied only {applied} times");
}

fn has_no_left_recursion(grammar: &Grammar) -> bool {
    !grammar.parents_by(|rhs| grammar.leading(rhs)).on_cycle().contains(&true)
}

fn starts_differ(grammar: &Grammar) -> bool {
    grammar.nonterminals.iter().all(|nonterminal| {
        let starts = nonterminal.productions.iter().map(|&p| grammar[p].rhs.first());
        starts.collect::<std::collections::BTreeSet<_>>().len() == nonterminal.productions.len()
    })
}

#[test]
fn left_recursion_goes() {
    check(&[Rewrite::LeftRecursion], 600, |_, result| has_no_left_recursion(result));
}

#[test]
fn common_prefixes_go() {
    check(&[Rewrite::LeftFactor], 300, |_, result| starts_differ(result));
}

#[test]
fn ambiguous_lists_keep_their_language() {
    check(&[Rewrite::Lists], 300, |_, _| true);
}

#[test]
fn class_2_grammars_get_greibach_form() {
    check(&[Rewrite::Greibach], 300, |before, grammar| {
        let is_ll1 = |grammar: &Grammar| classes(grammar, grammar.start).ll1.is_ok();
        let starts_with_rule = |rhs: &[Symbol]| matches!(rhs, [Symbol::Nonterminal(_), ..]);
        !grammar.productions.iter().any(|production| starts_with_rule(&production.rhs))
            && starts_differ(grammar)
            && (is_ll1(grammar) || !is_ll1(before))
    });
}

#[test]
fn rewrites_follow_one_another() {
    let all = [Rewrite::Lists, Rewrite::LeftRecursion, Rewrite::LeftFactor];
    check(&all, 30, |_, grammar| has_no_left_recursion(grammar) && starts_differ(grammar));
}
