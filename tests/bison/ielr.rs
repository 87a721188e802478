//! IELR(1) tables, held against canonical LR(1) ones and against Bison's.

use std::collections::HashSet;

use billhook::{Engine, Grammar, Parser, TableKind};
use billhook_glr::table::{Action, StateId, Table};
use billhook_runtime::Config;
use billhook_runtime::listing::Listing;

use crate::parsers::bisons_trees;
use crate::random::{any_yacc, sentence, shared_phrases};
use crate::report;
use crate::support::command::Scratch;
use crate::support::random::Rules;
use crate::support::{Rng, seeds};

const ASKS: &str = "%define lr.type ielr\n";

fn table(grammar: &Grammar, kind: TableKind) -> Table {
    Config { table: Some(kind), ..Config::default() }.raw_table(grammar.model()).unwrap()
}

/// Whether `other` does what the canonical table does, wherever that has anything to say.
fn acts_alike(canonical: &Table, other: &Table) -> bool {
    let (canonical, other) = (canonical.resolved(true), other.resolved(true));
    let (mut work, mut seen) = (vec![(StateId(0), StateId(0))], HashSet::new());
    while let Some((state, merged)) = work.pop() {
        let kind = |action: &Action| action.reduction();
        for token in canonical.grammar().token_ids() {
            let (wanted, found) = (canonical.actions(state, token), other.actions(merged, token));
            let is_silent = canonical.raw_actions(state, token).is_empty();
            if !is_silent && wanted.first().map(kind) != found.first().map(kind) {
                return false;
            }
        }
        for (symbol, to) in canonical.kept_transitions(state) {
            let pair = (to, other.automaton().goto(merged, symbol).unwrap());
            work.extend(seen.insert(pair).then_some(pair));
        }
    }
    true
}

#[test]
fn it_acts_as_canonical_lr_does_with_fewer_states() {
    let (mut harmed, mut states) = (0, [0; 3]);
    for seed in seeds(900) {
        let rng = &mut Rng(seed);
        let grammar = match seed % 3 {
            0 => Grammar::reader().read_yacc(&shared_phrases(rng)),
            1 => Grammar::reader().read_yacc(&any_yacc(rng)),
            _ => Grammar::new(&(Rules::random(rng).text() + *rng.pick(&["", "%prefer p1 ;"]))),
        };
        let Ok(grammar) = grammar else { continue };
        let [lalr, ielr, lr1] =
            [TableKind::Lalr, TableKind::Ielr, TableKind::Lr1].map(|kind| table(&grammar, kind));
        assert!(acts_alike(&lr1, &ielr), "{}", grammar.source());
        harmed += usize::from(!acts_alike(&lr1, &lalr));
        for (sum, table) in states.iter_mut().zip([lalr, ielr, lr1]) {
            *sum += table.automaton().states().len();
        }
    }
    println!("LALR(1) harms {harmed}; states: {states:?}");
    assert!(harmed > 30);
    assert!(2 * (states[1] - states[0]) < states[2] - states[0]);
}

#[test]
fn a_file_that_asks_for_it_loses_nothing_to_merged_states() {
    let rules = "%%\ns : 'a' x 'c' | 'a' y 'd' | 'b' x 'd' | 'b' y 'c' ; x : 'e' ; y : 'e' ;";
    let scratch = Scratch::new();
    scratch.write("lalr.y", rules).write("ielr.y", format!("{ASKS}%expect 0\n{rules}"));
    assert_eq!(scratch.run(&["diff", "lalr.y", "--cover"]).status, 1);
    assert_eq!(scratch.run(&["diff", "lalr.y", "--cover", "--table", "ielr"]).status, 0);
    assert_eq!(scratch.run(&["diff", "ielr.y", "--cover"]).status, 0);
    let ran = scratch.run(&["table", "ielr.y", "--conflicts"]);
    assert_eq!((ran.status, &*ran.err), (0, ""));
    assert!(ran.out.starts_with("IELR(1) table: 6 rules, 14 states"), "{ran:?}");
}

#[test]
#[ignore = "needs bison"]
fn it_accepts_and_builds_what_bisons_parsers_do() {
    let folder = tempfile::tempdir().unwrap();
    let (mut grammars, mut harmed, mut accepted) = (0, 0, 0);
    for seed in seeds(500) {
        let rng = &mut Rng(seed);
        let source = ASKS.to_owned() + &shared_phrases(rng);
        let grammar = Grammar::reader().read_yacc(&source).unwrap();
        let is_harmed =
            !acts_alike(&table(&grammar, TableKind::Lr1), &table(&grammar, TableKind::Lalr));
        let parser = Parser::builder(&grammar).engine(Engine::Lr).build().unwrap();
        let sentences: Vec<_> = (0..60).map(|_| sentence(grammar.model(), rng)).collect();
        let results: Vec<_> = sentences.iter().map(|text| parser.parse(text)).collect();
        let loops = results.iter().any(|result| {
            result.as_ref().is_err_and(|error| error.kind() == billhook::ErrorKind::Loop)
        });
        // With a useless rule, the IELR(1) and LR(1) parsers of Bison 3.8.2 can reject what they should not.
        if loops || !grammar.warnings().is_empty() || !is_harmed && seed % 20 != 0 {
            continue;
        }
        let trees = bisons_trees(&source, &sentences, folder.path());
        assert_eq!(trees.len(), sentences.len());
        for ((text, result), expected) in sentences.iter().zip(results).zip(trees) {
            accepted += usize::from(result.is_ok());
            let found = result.map_or("rejected".to_owned(), |tree| tree.to_string());
            assert_eq!(found, expected, "{text}\n{source}");
        }
        (grammars, harmed) = (grammars + 1, harmed + usize::from(is_harmed));
    }
    println!("{grammars} grammars, {harmed} that LALR(1) harms, {accepted} sentences accepted");
    assert!(harmed > 20 && accepted > 30 * grammars);
}

#[test]
#[ignore = "needs bison"]
fn it_has_about_as_many_states_as_bisons() {
    let folder = tempfile::tempdir().unwrap();
    let random = seeds(60).map(|seed| (seed.to_string(), shared_phrases(&mut Rng(seed))));
    for (name, source) in crate::files().into_iter().chain(random) {
        let source = ASKS.to_owned() + &source;
        let Some(report) = report::of(&source, folder.path()) else { continue };
        let grammar = Grammar::reader().read_yacc(&source).unwrap();
        if name.parse::<u64>().is_ok() && !grammar.warnings().is_empty() {
            continue;
        }
        let ours = Listing::as_asked(table(&grammar, TableKind::Ielr).pruned()).figures().states;
        println!("{name}: {ours} states, and {} in Bison", report.states.len() - 1);
        assert!(10 * ours <= 11 * report.states.len(), "{name}");
    }
}
