//! Tokens that the lexer never gives, because others take every text that they match.
//!
//! Where the parser has a say, the plain rule proves nothing. A token is then shadowed only by those that
//! compete wherever it does.

use billhook_grammar::text::quoted;
use billhook_grammar::{Matcher, Problem, Scope, Symbol, TokenId};
use billhook_lexer::Lexer;
use billhook_runtime::Pipeline;

use super::findings::{Finding, FindingKind};
use super::tester::Tester;

/// How many places of a token are tried, to see whether it is read there.
const MAX_PLACES: usize = 64;

/// What there is to say of a token that never wins by the plain rule.
pub(super) fn finding(written: &Pipeline, tester: &Tester, id: TokenId) -> Option<Finding> {
    let (grammar, token) = (written.grammar(), &written.grammar()[id]);
    let name = grammar.symbol_text(Symbol::Token(id));
    let subject = if token.skip { "this skip".to_owned() } else { format!("the token {name}") };
    let about = |message| Problem::at(token.span.clone(), message);
    let narrowed;
    let mut lexer = &**written.lexer();
    if lexer.follows_parser() {
        if !token.skip && is_read_somewhere(tester, &name) != Some(false) {
            return None;
        }
        narrowed = with_constant_rivals(written, id)?;
        lexer = &narrowed;
        if lexer.witnesses()[id.index()].is_some() {
            let problem = about(format!(
                "no sentence was found in which {subject} wins: others took its text wherever it was tried"
            ));
            let finding = Finding { kind: FindingKind::ShadowedToken, is_fault: false, problem };
            return (!token.skip).then_some(finding);
        }
    }
    let mut problem =
        about(format!("{subject} can never win: others take every text that it matches"))
            .help("on a tie a literal beats a pattern, then the first declared wins");
    if let Matcher::Literal { text, .. } = &token.matcher
        && let Some(&(by, _)) = lexer.lexemes(text).first()
        && by != lexer.invalid()
    {
        problem = problem.related(grammar[by].span.clone(), format!("this takes {}", quoted(text)));
    }
    Some(Finding { kind: FindingKind::ShadowedToken, is_fault: true, problem })
}

/// Whether a sentence with the token of this name can be written. `None` if the time has run out.
fn is_read_somewhere(tester: &Tester, name: &str) -> Option<bool> {
    let (grammar, automaton) = (tester.grammar(), tester.pipeline.raw_table().automaton());
    let token = grammar.token_ids().find(|&id| grammar.symbol_text(Symbol::Token(id)) == name)?;
    let shifts =
        automaton.states().filter_map(|state| Some((state, automaton.shift(state, token)?)));
    let is_read = shifts
        .take_while(|_| !tester.deadline.has_passed())
        .filter_map(|(state, shift)| tester.generator.shortest_through(state, token, shift))
        .take(MAX_PLACES)
        .any(|sentence| tester.generator.speller().spell_sentence(&sentence).is_some());
    (is_read || !tester.deadline.has_passed()).then_some(is_read)
}

/// The lexer of `token` and those that compete wherever it does.
fn with_constant_rivals(pipeline: &Pipeline, token: TokenId) -> Option<Lexer> {
    let (grammar, automaton) = (pipeline.grammar(), pipeline.raw_table().automaton());
    let places: Vec<_> =
        automaton.states().filter(|&at| automaton.shift(at, token).is_some()).collect();
    let mut narrowed = (**grammar).clone();
    for (id, own) in grammar.token_ids().zip(&mut narrowed.tokens) {
        let is_always_taken = !grammar.has_guards()
            && !places.is_empty()
            && places.iter().all(|&state| automaton.shift(state, id).is_some());
        let are_plain = own.scope == Scope::Everywhere && grammar[token].scope == Scope::Everywhere;
        if !(id == token || own.skip || are_plain || is_always_taken) {
            own.matcher = Matcher::External;
        }
    }
    Lexer::new(&narrowed, &pipeline.config().limits, false).ok()
}
