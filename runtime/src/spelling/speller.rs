//! Turns tokens into text. Every text that it returns has been lexed back to the same tokens.

use std::sync::Arc;

use billhook_grammar::{Grammar, Notation, Shortest, TokenId};
use billhook_lexer::Lexeme;
use billhook_lexer::{Lexer, Scanner};

use super::Rng;
use super::lexemes::{TokenTemplate, Wording};

/// How many texts are kept for a token, for when the first would run into its neighbour.
const TEXTS_KEPT: usize = 6;
/// How many random texts are tried for a token whose plain ones all go to other tokens.
const ATTEMPTS: usize = 200;

/// Writes the tokens of one grammar.
#[derive(Debug)]
pub struct Speller<'l> {
    grammar: Arc<Grammar>,
    lexer: &'l Lexer,
    templates: Vec<Option<TokenTemplate>>,
    /// For each token, texts that lex as it, the plainest first.
    words: Vec<Vec<String>>,
    /// What may stand between tokens, the usual one first.
    gaps: Vec<String>,
}

impl<'l> Speller<'l> {
    /// Makes up texts for each token of `grammar`, whose lexer is `lexer`.
    pub fn new(grammar: &Arc<Grammar>, lexer: &'l Lexer) -> Self {
        let templates = grammar.tokens.iter().map(TokenTemplate::of).collect();
        let (words, gaps) = (Vec::new(), Vec::new());
        let mut speller = Speller { grammar: grammar.clone(), lexer, templates, words, gaps };
        let mut witnesses = None;
        speller.words = grammar.token_ids().map(|id| speller.invent(id, &mut witnesses)).collect();
        let is_skipped = |gap: &&str| lexer.lexemes(gap).is_empty();
        let skips = grammar.token_ids().filter(|&id| grammar[id].skip);
        let skips = skips.filter_map(|id| speller.words[id.index()].first()).map(String::as_str);
        let offered = [" ", "", "\t", "\n"].into_iter().chain(skips);
        speller.gaps = offered.filter(is_skipped).map(str::to_owned).collect();
        speller
    }

    fn invent(&self, token: TokenId, witnesses: &mut Option<Vec<Option<Vec<u8>>>>) -> Vec<String> {
        let Some(template) = &self.templates[token.index()] else { return Vec::new() };
        let (plain, random) = if template.is_fixed() { (1, 0) } else { (40, ATTEMPTS) };
        let mut rng = Rng::new(0, token.0.into());
        let mut found: Vec<(usize, String)> = Vec::new();
        for attempt in 0..plain + random {
            let style =
                if attempt < plain { Wording::Plain(attempt) } else { Wording::Varied(&mut rng) };
            let word = template.make(style);
            if !found.iter().any(|known| known.1 == word) {
                found.extend(self.rank(token, &word).map(|rank| (rank, word)));
            }
            if found.iter().filter(|known| known.0 == 0).count() == TEXTS_KEPT {
                break;
            }
        }
        if found.is_empty() {
            let witness =
                witnesses.get_or_insert_with(|| self.lexer.witnesses())[token.index()].take();
            let word = witness.and_then(|bytes| String::from_utf8(bytes).ok());
            found.extend(word.and_then(|word| Some((self.rank(token, &word)?, word))));
        }
        found.sort_by_key(|(rank, word)| (*rank, word.contains(['\n', '\r']), word.len()));
        found.into_iter().take(TEXTS_KEPT).map(|(_, word)| word).collect()
    }

    /// Which reading of `word` the token is, if any: 0 unless a soft token comes before it. A pattern
    /// that looks around may need something next to it, and then ranks last.
    fn rank(&self, token: TokenId, word: &str) -> Option<usize> {
        let within = |before: &str, after: &str| {
            let text = [before, word, after].concat();
            let wanted = (token, before.len()..before.len() + word.len());
            let readings = Scanner::new(self.lexer, &text).readings_here(before.len());
            readings.iter().position(|reading| *reading == wanted)
        };
        within("", "").or_else(|| {
            let [befores, afters] = [true, false].map(|before| self.neighbours(token, before));
            let fits = |before: &String| afters.iter().any(|after| within(before, after).is_some());
            befores.iter().any(fits).then_some(usize::MAX)
        })
    }

    /// The texts to try on one side of `token`, the empty one first.
    fn neighbours(&self, token: TokenId, before: bool) -> Vec<String> {
        let own = self.templates[token.index()].iter().flat_map(|own| own.neighbours(before));
        [String::new()].into_iter().chain(own).collect()
    }

    /// The shortest sentences over the tokens that it can write. The end of input, which a Yacc rule may
    /// read but nothing may follow, counts as two so that it is avoided.
    pub fn shortest(&self) -> Shortest {
        let weight =
            |token| self.can_spell(token).then_some(1 + usize::from(token == TokenId::END));
        Shortest::weighted(self.grammar(), weight)
    }

    /// The grammar.
    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The plainest text of a token, unless the lexer never gives it.
    pub fn word(&self, token: TokenId) -> Option<&str> {
        self.words.get(token.index())?.first().map(String::as_str)
    }

    /// Whether sentences may have this token. Yacc's `error` is not input, and the end of input, which
    /// a Yacc rule may read, is written as nothing.
    pub fn can_spell(&self, token: TokenId) -> bool {
        token == TokenId::END
            || (self.word(token).is_some() && !self.grammar[token].skip && !self.is_error(token))
    }

    /// Whether it is Yacc's `error`.
    pub fn is_error(&self, token: TokenId) -> bool {
        let own = &self.grammar[token];
        self.grammar.notation == Notation::Yacc && !own.anonymous && own.name == "error"
    }

    /// The plainest text of `tokens`, with one space between them if the grammar skips spaces. There is
    /// none if a token has no text, or if neighbours always run together.
    pub fn spell(&self, tokens: &[TokenId]) -> Option<String> {
        self.spell_as(tokens.iter().map(|&token| (token, None)))
    }

    /// Like [`Speller::spell`], with a random text for each token that has several.
    pub fn spell_varied(&self, tokens: &[TokenId], rng: &mut Rng) -> Option<String> {
        let mut vary = |&token: &TokenId| {
            let template =
                self.templates[token.index()].as_ref().filter(|template| !template.is_fixed())?;
            let word = template.make(Wording::Varied(rng));
            let breaks_line = |word: &str| word.contains(['\n', '\r']);
            let fits = !breaks_line(&word) || self.word(token).is_some_and(breaks_line);
            (fits && self.rank(token, &word) == Some(0)).then_some(word)
        };
        let words: Vec<_> = tokens.iter().map(&mut vary).collect();
        self.spell_as(tokens.iter().copied().zip(words.iter().map(Option::as_deref)))
            .or_else(|| self.spell(tokens))
    }

    /// Like [`Speller::spell`], with the given text for a token wherever that lexes back.
    pub fn spell_as<'w>(
        &self,
        tokens: impl IntoIterator<Item = (TokenId, Option<&'w str>)>,
    ) -> Option<String> {
        let mut tokens: Vec<_> = tokens.into_iter().collect();
        while tokens.last().is_some_and(|last| last.0 == TokenId::END) {
            tokens.pop();
        }
        let mut draft = Draft::default();
        for &(token, given) in &tokens {
            draft.push(&self.gaps[0], token, given.or_else(|| self.word(token))?);
        }
        if draft.lexes_back(self.lexer, 0) { Some(draft.text) } else { self.search(&tokens) }
    }

    /// Tries other gaps and texts from left to right, and backs up where none fits.
    fn search(&self, tokens: &[(TokenId, Option<&str>)]) -> Option<String> {
        let mut draft = Draft::default();
        let mut taken: Vec<usize> = Vec::new();
        let mut choice = 0;
        for _ in 0..(tokens.len() + 16) * self.gaps.len() * (TEXTS_KEPT + 1) {
            let &(token, given) = tokens.get(taken.len())?;
            let gaps = if taken.is_empty() { &self.gaps[..1] } else { &self.gaps };
            let mut words =
                given.into_iter().chain(self.words[token.index()].iter().map(String::as_str));
            let Some(word) = words.nth(choice / gaps.len()) else {
                choice = taken.pop()? + 1;
                draft.pop();
                continue;
            };
            draft.push(&gaps[choice % gaps.len()], token, word);
            let is_last = taken.len() + 1 == tokens.len();
            let first = if is_last { 0 } else { taken.len().saturating_sub(4) };
            // What a token looks ahead for may come with the next one.
            let afters = if is_last { vec![String::new()] } else { self.neighbours(token, false) };
            if afters.iter().any(|after| draft.lexes_back_before(after, self.lexer, first)) {
                if is_last {
                    return Some(draft.text);
                }
                taken.push(std::mem::take(&mut choice));
            } else {
                draft.pop();
                choice += 1;
            }
        }
        None
    }
}

/// A text, and the tokens that it is meant to be.
#[derive(Default)]
struct Draft {
    text: String,
    meant: Vec<Lexeme>,
}

impl Draft {
    fn push(&mut self, gap: &str, token: TokenId, word: &str) {
        self.text.push_str(if self.meant.is_empty() { "" } else { gap });
        self.meant.push((token, self.text.len()..self.text.len() + word.len()));
        self.text.push_str(word);
    }

    fn pop(&mut self) {
        self.meant.pop();
        self.text.truncate(self.meant.last().map_or(0, |last| last.1.end));
    }

    fn lexes_back_before(&mut self, after: &str, lexer: &Lexer, first: usize) -> bool {
        self.text.push_str(after);
        let fits = self.lexes_back(lexer, first);
        self.text.truncate(self.text.len() - after.len());
        fits
    }

    /// Whether the tokens from the one at `first` on are read as they are meant.
    fn lexes_back(&self, lexer: &Lexer, first: usize) -> bool {
        let mut scanner = Scanner::new(lexer, &self.text);
        (first..self.meant.len()).all(|index| {
            let from = index.checked_sub(1).map_or(0, |before| self.meant[before].1.end);
            scanner.readings(from).contains(&self.meant[index])
        })
    }
}

#[cfg(test)]
mod tests {
    use billhook_grammar::{Limits, Symbol};

    use super::*;

    fn shortest_text(source: &str) -> Option<String> {
        let limits = Limits::default();
        let grammar = Arc::new(billhook_grammar::bh::read(source, &limits).unwrap());
        let lexer = Lexer::new(&grammar, &limits, true).unwrap();
        let speller = Speller::new(&grammar, &lexer);
        speller.spell(&speller.shortest().sentence(&[Symbol::Nonterminal(grammar.start)])?)
    }

    #[test]
    fn makes_up_a_text_for_each_kind_of_token() {
        let source = r#"%skip /\s+/ ; %token NAME /[\p{L}_]\w*/ ; %token NUM /[0-9]+(\.[0-9]+)?/ ;
            %token TEXT /"[^"]*"/ ; %token NOTE nested("(*", "*)") ; %token LONG until(/\[(=+)\[/, "]$1]") ;
            s : "a" NAME NUM TEXT NOTE LONG "If"i ;"#;
        assert_eq!(shortest_text(source).unwrap(), r#"a b 1 "" (**) [=[]=] If"#);
    }

    #[test]
    fn keeps_neighbours_apart_with_what_the_grammar_skips() {
        let text = |source| shortest_text(source).unwrap();
        assert_eq!(text(r#"%token N /[0-9]+/ ; s : N "+" N ;"#), "1+1");
        assert_eq!(text(r#"%skip "," ; %token N /[0-9]+/ ; s : N N "+" ;"#), "1,1+");
        assert_eq!(text(r#"%skip /\s+/ ; %token C /#.*/ ; s : C "x" "x" ;"#), "#\nx x");
        assert_eq!(text(r#"%token A /a+|b+/ ; s : A A A ;"#), "aba");
    }

    #[test]
    fn has_no_text_for_tokens_that_never_lex_back() {
        assert_eq!(shortest_text("%token N /[0-9]+/ ; s : N N ;"), None);
        assert_eq!(shortest_text("%token A /a+/ ; %token B /aa/ ; s : B ;"), None);
        assert_eq!(
            shortest_text(r#"%token A /a+/ ; %token B /aa/ ; s : B | "x" "y" ;"#).unwrap(),
            "xy"
        );
    }
}
