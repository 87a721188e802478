//! Turns tokens into text. Unless a function says otherwise, that has been lexed back to the same tokens,
//! with the parser's say in them for as far as the parser gets.

use std::sync::Arc;

use billhook_glr::cells::Cells;
use billhook_grammar::{Gap, Grammar, LayoutRole, Shortest, TokenId};
use billhook_lexer::{Cursor, IndentState, Lexeme, Lexer, Scanner, TokenReadings};

use super::draft::Draft;
use super::gaps::GapTexts;
use super::lexemes::{TokenTemplate, Wording};
use super::slots::slots;
use super::{GapSet, Rng, Sentence};
use crate::{Layout, Pipeline};

/// How many texts are kept for a token, for when the first would run into its neighbour.
pub(super) const TEXTS_KEPT: usize = 6;
/// How many random texts are tried for a token whose plain ones all go to other tokens.
const ATTEMPTS: usize = 200;
/// The rank of a text that is only read as its token because the parser has a say.
const IN_CONTEXT: usize = usize::MAX - 1;

/// Writes the tokens of one grammar.
#[derive(Debug)]
pub struct Speller<'l> {
    grammar: Arc<Grammar>,
    pub(super) lexer: &'l Lexer,
    /// The parser's table, if guards or contextual tokens give it a say.
    cells: Option<&'l Cells>,
    templates: Vec<Option<TokenTemplate>>,
    /// For each token, texts that lex as it, the plainest first.
    pub(super) words: Vec<Vec<String>>,
    pub(super) gaps: GapTexts,
}

impl<'l> Speller<'l> {
    /// For the grammar and the start symbol of `pipeline`.
    pub fn of(pipeline: &'l Pipeline) -> Self {
        let (grammar, lexer) = (pipeline.grammar(), pipeline.lexer());
        let has_say = grammar.has_guards() || lexer.follows_parser();
        let cells = has_say.then(|| pipeline.cells(Layout::Pruned).ok()).flatten();
        Speller { cells, ..Speller::new(grammar, lexer) }
    }

    /// Makes up texts for each token of `grammar`, whose lexer is `lexer`. It asks no parser.
    pub fn new(grammar: &Arc<Grammar>, lexer: &'l Lexer) -> Self {
        let templates = grammar.tokens.iter().map(TokenTemplate::of).collect();
        let (words, gaps) = (Vec::new(), GapTexts::default());
        let mut speller =
            Speller { grammar: grammar.clone(), lexer, cells: None, templates, words, gaps };
        let mut witnesses = None;
        speller.words = grammar.token_ids().map(|id| speller.invent(id, &mut witnesses)).collect();
        let skips = grammar.token_ids().filter(|&id| grammar[id].skip);
        let text = |id| Some((speller.word(id)?, grammar[id].role == Some(LayoutRole::Join)));
        speller.gaps = GapTexts::new(lexer, skips.filter_map(text));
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
            // An indenter's newline may need the one member of a class that is not readable.
            let mut words = word.into_iter().chain(["\n".to_owned()]);
            found.extend(words.find_map(|word| Some((self.rank(token, &word)?, word))));
        }
        found.sort_by_key(|(rank, word)| (*rank, word.contains(['\n', '\r']), word.len()));
        found.into_iter().take(TEXTS_KEPT).map(|(_, word)| word).collect()
    }

    /// Which reading of `word` the token is, if any: 0 unless a soft token comes before it. A pattern
    /// that looks around may need something next to it, and then ranks last.
    fn rank(&self, token: TokenId, word: &str) -> Option<usize> {
        // Lark's indenter crashes on a newline token with no line break, such as a comment alone.
        let indentation = self.grammar.lark.as_ref().and_then(|lark| lark.indentation);
        if indentation.is_some_and(|own| own.tokens[0] == token) && !word.contains('\n') {
            return None;
        }
        let within = |before: &str, after: &str| {
            let text = [before, word, after].concat();
            let wanted = (token, before.len()..before.len() + word.len());
            let readings = Scanner::new(self.lexer, &text).readings_here(before.len());
            readings.iter().position(|reading| *reading == wanted).or_else(|| {
                let readings = self.read_alone(token, &text, before.len())?;
                readings.iter().any(|own| (own.kind, own.span()) == wanted).then_some(IN_CONTEXT)
            })
        };
        within("", "").or_else(|| {
            let [befores, afters] = [true, false].map(|before| self.neighbours(token, before));
            let fits = |before: &String| afters.iter().any(|after| within(before, after).is_some());
            befores.iter().any(fits).then_some(usize::MAX)
        })
    }

    /// The readings at a place of `text` for a parser that can only take `token`, if it has a say.
    fn read_alone(&self, token: TokenId, text: &str, at: usize) -> Option<TokenReadings> {
        let read = || Scanner::new(self.lexer, text).next(within_line(at), &mut only(token));
        (self.lexer.follows_parser() || self.lexer.is_lark()).then(read)
    }

    /// Whether `token` takes a part of `next` wherever they touch, whichever of its texts each has.
    pub fn runs_into(&self, token: TokenId, next: TokenId) -> bool {
        let takes_more = |word: &String, other: &String| {
            let readings = self.read_alone(token, &format!("{word}{other}"), 0).unwrap_or_default();
            readings.iter().any(|own| own.kind == token && own.next.offset > word.len())
        };
        let [words, others] = [token, next].map(|id| &self.words[id.index()]);
        !words.is_empty() && words.iter().all(|word| others.iter().all(|own| takes_more(word, own)))
    }

    /// Whether it has a text for such a gap between two tokens.
    pub fn skips(&self, gap: Gap) -> bool {
        self.gaps.has(gap)
    }

    /// The texts to try on one side of `token`, the empty one first.
    pub(super) fn neighbours(&self, token: TokenId, before: bool) -> Vec<String> {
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
    /// a Yacc rule may read, is written as nothing. The tokens of `%indent` are written as gaps.
    pub fn can_spell(&self, token: TokenId) -> bool {
        token == TokenId::END
            || self.grammar[token].is_layout()
            || (self.word(token).is_some() && !self.grammar[token].skip && !self.is_error(token))
    }

    /// Whether it is Yacc's `error`.
    pub fn is_error(&self, token: TokenId) -> bool {
        self.grammar.is_error_token(token)
    }

    /// The plainest text of `tokens`, with one space between them where the grammar skips it and its guards
    /// allow it. They need not be a sentence. There is none if a token has no text, or if neighbours
    /// always run together.
    pub fn spell(&self, tokens: &[TokenId]) -> Option<String> {
        self.spell_as(tokens.iter().map(|&token| (token, None)))
    }

    /// Like [`Speller::spell`], with the gaps that `sentence` asks for, and only if its guards hold.
    pub fn spell_sentence(&self, sentence: &Sentence) -> Option<String> {
        self.write(sentence.iter().map(|&token| (token, None)).collect(), &sentence.gaps, true)
    }

    /// Like [`Speller::spell`], with the gaps that `sentence` asks for, and a random text for each token
    /// that has several.
    pub fn spell_varied(&self, sentence: &Sentence, rng: &mut Rng) -> Option<String> {
        let mut vary = |&token: &TokenId| {
            let template =
                self.templates[token.index()].as_ref().filter(|template| !template.is_fixed())?;
            let word = template.make(Wording::Varied(rng));
            let breaks_line = |word: &str| word.contains(['\n', '\r']);
            let fits = !breaks_line(&word) || self.word(token).is_some_and(breaks_line);
            let is_own = || match self.rank(token, &word) {
                Some(IN_CONTEXT) => {
                    self.word(token).and_then(|own| self.rank(token, own)) != Some(0)
                }
                rank => rank == Some(0),
            };
            (fits && is_own()).then_some(word)
        };
        let words: Vec<_> = sentence.iter().map(&mut vary).collect();
        let write = |is_varied: bool| {
            let words = words.iter().map(|word| word.as_deref().filter(|_| is_varied));
            self.write(sentence.iter().copied().zip(words).collect(), &sentence.gaps, false)
        };
        write(true).or_else(|| write(false))
    }

    /// Like [`Speller::spell`], with the given text for a token wherever that lexes back.
    pub fn spell_as<'w>(
        &self,
        tokens: impl IntoIterator<Item = (TokenId, Option<&'w str>)>,
    ) -> Option<String> {
        self.write(tokens.into_iter().collect(), &[], false)
    }

    /// The plainest texts and gaps, but with nothing between the tokens of `pair`, and the tokens that this
    /// is meant to be. It is not lexed back.
    pub fn spell_touching(
        &self,
        sentence: &Sentence,
        pair: Option<[TokenId; 2]>,
    ) -> Option<(String, Vec<Lexeme>)> {
        let tokens: Vec<_> = sentence.iter().map(|&token| (token, None)).collect();
        let (mut text, mut meant) = (String::new(), Vec::<Lexeme>::new());
        for (at, mut slot) in slots(&self.grammar, &tokens, &sentence.gaps)?.into_iter().enumerate()
        {
            meant.extend(
                sentence[slot.layout.clone()].iter().map(|&own| (own, text.len()..text.len())),
            );
            if meant.last().is_some_and(|last| pair == Some([last.0, slot.token])) {
                slot.gaps = slot.gaps.filter(|gap| !gap.has_space);
            }
            text += &self.gaps.before(&slot, at == 0).first()?.0;
            if slot.token != TokenId::END {
                let word = self.word(slot.token)?;
                meant.push((slot.token, text.len()..text.len() + word.len()));
                text += word;
            }
        }
        Some((text, meant))
    }

    fn write(
        &self,
        mut tokens: Vec<(TokenId, Option<&str>)>,
        gaps: &[GapSet],
        must_parse: bool,
    ) -> Option<String> {
        while tokens.last().is_some_and(|last| last.0 == TokenId::END) {
            tokens.pop();
        }
        if tokens.iter().any(|own| own.0 == TokenId::END) {
            return None;
        }
        let slots = slots(&self.grammar, &tokens, gaps)?;
        let draft = |cells| Draft::new(self, (&tokens, &slots), cells);
        let Some(pruned) = self.cells else { return draft(None)?.write() };
        // The pruned table is far quicker on a long sentence, and gives gaps that leave it a tree.
        let quick = draft(Some(pruned))?;
        if std::ptr::eq(pruned, pruned.raw()) {
            return (quick.is_sentence() || !must_parse).then(|| quick.write())?;
        }
        quick.is_sentence().then(|| quick.write()).flatten().or_else(|| {
            draft(Some(pruned.raw())).filter(|own| own.is_sentence() || !must_parse)?.write()
        })
    }
}

/// The answers of a parser that can take nothing but `token`.
pub(super) fn only(token: TokenId) -> impl FnMut(&[(TokenId, Gap)]) -> bool {
    move |tokens| tokens.last().is_some_and(|last| last.0 == token)
}

/// A place at which `%indent` takes no notice of line breaks.
pub(super) fn within_line(offset: usize) -> Cursor {
    Cursor {
        offset,
        indent: IndentState::default().after(Some(LayoutRole::OpeningBracket)),
        given: 0,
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
