//! Every action and goto, held against Bison's report.

use std::collections::HashMap;
use std::path::Path;

use billhook::Grammar;
use billhook_glr::table::{Action, StateId};
use billhook_grammar::{Symbol, TokenId};
use billhook_runtime::Config;
use billhook_runtime::listing::{Figures, Listing};

use crate::random::any_yacc;
use crate::report::{self, Entry};
use crate::support::{Rng, seeds};

/// Walks both automata from their first states, and returns how many cells with an action agree.
fn compare(source: &str, folder: &Path) -> usize {
    let (grammar, report) = match (Grammar::reader().read_yacc(source), report::of(source, folder))
    {
        (Ok(grammar), Some(report)) => (grammar, report),
        (Err(_), None) => return 0,
        (ours, _) => panic!("only one of the two reads it: {ours:?}\n{source}"),
    };
    let model = grammar.model();
    let context = billhook_grammar::text::shortened(source, 2000);
    let raw = Config::default().raw_table(model).unwrap();
    let (forking, resolved, automaton) = (raw.pruned(), raw.resolved(true), raw.automaton());

    // The useful rules come in the same order, which pairs up the symbols too.
    let rules: Vec<_> =
        model.production_ids().filter(|id| automaton.useful()[id.index()]).collect();
    assert_eq!(rules.len() + 1, report.rules.len(), "{context}");
    let mut symbols = HashMap::from([(&report.rules[0][2], Symbol::Token(TokenId::END))]);
    for (&id, names) in rules.iter().zip(&report.rules[1..]) {
        let own = [&[Symbol::Nonterminal(model[id].lhs)], &model[id].rhs[..]].concat();
        assert_eq!(own.len(), names.len(), "{context}");
        for (name, symbol) in names.iter().zip(own) {
            assert_eq!(*symbols.entry(name).or_insert(symbol), symbol, "{name} in\n{context}");
        }
    }
    let mut symbols: Vec<_> = symbols.into_iter().collect();
    symbols.sort();

    let (mut paired, mut work) = (HashMap::from([(0, StateId(0))]), vec![(0, StateId(0))]);
    let (mut cells, nothing) = (0, Entry::default());
    while let Some((theirs, state)) = work.pop() {
        for &(name, symbol) in &symbols {
            let entry = report.states[theirs].get(name).unwrap_or(&nothing);
            let place = || format!("Bison's state {theirs} on {name}, in\n{context}");
            let mut next = automaton.goto(state, symbol);
            if let Symbol::Token(token) = symbol {
                let shift = entry.next.map(|_| automaton.shift(state, token).expect("a shift"));
                let expected = |all: bool| {
                    let kept = entry.reductions.iter().filter(|r| !entry.error && (all || *r.1));
                    let reductions = kept.map(|(&rule, _)| Action::Reduce(rules[rule - 1]));
                    shift.into_iter().chain(reductions).collect::<Vec<_>>()
                };
                assert_eq!(resolved.actions(state, token)[..], expected(false), "{}", place());
                assert_eq!(forking.actions(state, token)[..], expected(true), "{}", place());
                next = next.filter(|_| matches!(shift, Some(Action::Shift(_))));
            } else {
                assert_eq!(next.is_some(), entry.next.is_some(), "{}", place());
            }
            if let Some((theirs, next)) = entry.next.zip(next) {
                let known = paired.insert(theirs, next);
                assert!(known.is_none_or(|known| known == next), "{}", place());
                work.extend(known.is_none().then_some((theirs, next)));
            }
            cells += usize::from(*entry != nothing);
        }
    }

    // Where a rule goes on after the whole input, Bison has states that its parser never enters.
    let accepting = automaton.goto(StateId(0), Symbol::Nonterminal(model.start)).unwrap();
    if automaton.goto(accepting, Symbol::Token(TokenId::END)).is_none()
        && forking.actions(accepting, TokenId::END).contains(&Action::Accept)
    {
        let expected = Figures {
            rules: rules.len(),
            states: report.states.len() - 1,
            shift_reduce: report.shift_reduce,
            reduce_reduce: report.reduce_reduce,
        };
        assert_eq!(Listing::as_asked(forking).figures(), expected, "{context}");
        assert_eq!(Listing::as_asked(resolved).figures(), expected, "{context}");
    }
    cells
}

#[test]
#[ignore = "needs bison"]
fn random_grammars_have_bisons_table() {
    let folder = tempfile::tempdir().unwrap();
    let compared = seeds(100).map(|seed| compare(&any_yacc(&mut Rng(seed)), folder.path()));
    let cells: Vec<_> = compared.filter(|&cells| cells > 0).collect();
    println!("{} grammars, {} cells", cells.len(), cells.iter().sum::<usize>());
    assert!(cells.len() > 50);
}

#[test]
#[ignore = "needs bison"]
fn several_start_symbols_give_bisons_figures() {
    let folder = tempfile::tempdir().unwrap();
    let mut compared = 0;
    for seed in seeds(60) {
        let source = format!("%start t s\n{}", any_yacc(&mut Rng(seed)));
        let Ok(grammar) = Grammar::reader().read_yacc(&source) else { continue };
        let Some(report) = report::of(&source, folder.path()) else { continue };
        let table = Config::default().whole_table(grammar.model()).unwrap().pruned();
        let Figures { rules, states, shift_reduce, reduce_reduce } =
            Listing::as_asked(table).figures();
        assert_eq!(
            [rules + 2, states + 2, shift_reduce, reduce_reduce],
            [report.rules.len(), report.states.len(), report.shift_reduce, report.reduce_reduce],
            "{source}"
        );
        compared += 1;
    }
    assert!(compared > 15);
}

#[test]
#[ignore = "needs bison"]
fn files_have_bisons_table() {
    let folder = tempfile::tempdir().unwrap();
    for (name, source) in crate::files() {
        let cells = compare(&source, folder.path());
        println!("{name}: {cells} cells");
        assert!(cells > 0, "{name}");
    }
}
