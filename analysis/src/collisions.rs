//! Terminals of a Lark grammar that match at one place, where the LALR parser has an action for both.
//! There its contextual lexer takes one, and Earley's dynamic lexer goes on with both.

use billhook_glr::table::{Action, StateId};
use billhook_grammar::{Symbol, TokenId};
use billhook_lexer::Scanner;
use billhook_runtime::Pipeline;

use crate::sentences::Generator;

/// In how many states one collision is turned into inputs.
const MAX_STATES: usize = 3;

/// A text of one terminal, of which another matches the beginning or all.
pub(crate) struct Collision<'g> {
    pub owner: TokenId,
    pub word: &'g str,
    pub rival: TokenId,
    pub is_whole: bool,
    /// The states in which the contextual lexer tries both.
    pub states: Vec<StateId>,
}

/// Those that the plainest text of each terminal shows.
pub(crate) fn collisions<'g>(pipeline: &Pipeline, generator: &'g Generator) -> Vec<Collision<'g>> {
    let (grammar, table) = (pipeline.grammar(), pipeline.raw_table());
    let Some(lark) = grammar.lark_lexing() else { return Vec::new() };
    let automaton = table.automaton();
    let follows_token = |&state: &StateId| {
        let item = automaton.kernel(state)[0];
        !matches!(automaton.symbols(item)[..item.dot as usize].last(), Some(Symbol::Nonterminal(_)))
    };
    let lexing: Vec<_> = automaton.states().filter(follows_token).collect();
    let has_action = |state, token| !table.raw_actions(state, token).is_empty();
    let mut found = Vec::new();
    for (owner, word) in
        grammar.token_ids().filter_map(|id| Some((id, generator.speller().word(id)?)))
    {
        let own: Vec<_> =
            lexing.iter().copied().filter(|&state| has_action(state, owner)).collect();
        for (rival, end) in
            Scanner::new(pipeline.lexer(), word).matching(0).filter(|own| own.0 != owner)
        {
            let is_tried = |&state: &StateId| {
                lark.terminals[rival.index()].is_ignored() || has_action(state, rival)
            };
            let states = own.iter().copied().filter(is_tried).collect();
            found.push(Collision { owner, word, rival, is_whole: end == word.len(), states });
        }
    }
    found
}

/// Sentences with a collision: with the owner, with the owner touching what follows, and with the rival
/// in the owner's text.
pub(crate) fn inputs(pipeline: &Pipeline, generator: &Generator) -> Vec<String> {
    let (table, mut texts) = (pipeline.raw_table(), Vec::new());
    for Collision { owner, word, rival, is_whole, states } in collisions(pipeline, generator) {
        let through = |state, token| {
            let action: Action = *table.raw_actions(state, token).first()?;
            let sentence = generator.shortest_through(state, token, action)?;
            generator
                .speller()
                .spell_as(sentence.iter().map(|&own| (own, (own == token).then_some(word))))
        };
        for &state in states.iter().take(MAX_STATES) {
            let plain = through(state, owner);
            texts.extend(plain.as_ref().map(|text| text.replace(&format!("{word} "), word)));
            texts
                .extend(plain.into_iter().chain(is_whole.then(|| through(state, rival)).flatten()));
        }
    }
    texts.sort_unstable();
    texts.dedup();
    texts
}
