//! Sentences of a grammar, as text.

use std::collections::HashSet;
use std::time::Instant;

use billhook_analysis::sentences::{Generator, Rng};
use billhook_glr::Failure;
use billhook_grammar::{Deadline, Symbol};
use billhook_runtime::Layout;

use crate::message::{Message, counted};
use crate::{Error, Parser};

/// How many readings a parse may make only to vet a sentence.
const MAX_READINGS: usize = 1 << 20;
/// How many rounds of attempts fail in a row before a series of sentences ends.
const MAX_ATTEMPTS: usize = 5;

/// Makes sentences of a [`Parser`]'s grammar.
///
/// Each is real text that lexes back to the tokens it was made from, with one space between tokens if
/// the grammar skips spaces, and the line breaks and indentation that its guards and `%indent` ask for.
/// The same seed and size give the same sentences.
///
/// ```
/// # use billhook::{Grammar, Parser, Sentences};
/// let parser = Parser::new(&Grammar::new(r#"s : "(" s ")" s | %empty ;"#)?)?;
/// let sentences = Sentences::new(&parser)?;
/// assert_eq!(Vec::from_iter(sentences.exhaustive(4)), ["", "()", "(())", "()()"]);
/// assert!(sentences.random().take(50).all(|text| parser.parse(&text).is_ok()));
/// assert!(sentences.invalid().take(50).all(|text| parser.parse(&text).is_err()));
/// # Ok::<(), billhook::Error>(())
/// ```
#[derive(Debug)]
pub struct Sentences<'p> {
    parser: &'p Parser,
    generator: Generator<'p>,
    seed: u64,
    size: usize,
}

impl<'p> Sentences<'p> {
    #[doc(hidden)]
    pub const USUAL_SIZE: usize = Generator::USUAL_SIZE;
    #[doc(hidden)]
    pub const MAX_SIZE: usize = Generator::MAX_SIZE;

    /// Prepares for sentences of the parser's start symbol.
    ///
    /// # Errors
    /// If none can be written, as when each needs a token that the lexer never gives.
    pub fn new(parser: &'p Parser) -> Result<Self, Error> {
        let generator = Generator::new(&parser.pipeline);
        generator.check().map_err(|problem| parser.grammar.error(&problem))?;
        Ok(Sentences { parser, generator, seed: 0, size: Generator::USUAL_SIZE })
    }

    /// Sets the seed of the random sentences and the near misses. The default is 0.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Sentences { seed, ..self }
    }

    /// Sets the number of tokens to aim at, from 1 to a million. The default is 12.
    #[must_use]
    pub fn size(self, tokens: usize) -> Self {
        Sentences { size: tokens.clamp(1, Generator::MAX_SIZE), ..self }
    }

    /// Random sentences that the parser's declarations leave a tree for. They may repeat, and they only
    /// end if no more can be found.
    pub fn random(&self) -> impl Iterator<Item = String> {
        self.series(move |rng| {
            let mut failures = 0;
            let candidate = |rng: &mut Rng| {
                // The declarations may reject nearly all long sentences.
                let size = self.size >> (failures / 4).min(20);
                failures += 1;
                self.generator.random(size - size / 2 + rng.below(size | 1), rng)
            };
            self.generator.write(rng, candidate, |text| self.may_have_tree(text))
        })
    }

    /// Near misses: sentences with a token or two dropped, added, changed or swapped, which the grammar
    /// rejects even without its declarations. They only end if no more can be found.
    pub fn invalid(&self) -> impl Iterator<Item = String> {
        self.series(move |rng| {
            let candidate = |rng: &mut Rng| self.generator.near_miss(self.size, rng);
            let pipeline = &self.parser.pipeline;
            let is_invalid = |text: &str| pipeline.rejects(text, &pipeline.budget(), MAX_READINGS);
            self.generator.write(rng, candidate, is_invalid)
        })
    }

    /// Every sentence of at most `tokens` tokens, once each and shortest first, with one text for each
    /// kind of token. Declarations are ignored.
    pub fn exhaustive(&self, tokens: usize) -> impl Iterator<Item = String> {
        self.listed(tokens).flatten()
    }

    /// A small set of sentences whose trees use every production and go through every conflict of the
    /// table, settled or not. Declarations are ignored.
    pub fn cover(&self) -> Vec<String> {
        self.generator.cover(Deadline::default()).sentences
    }

    /// [`Sentences::exhaustive`], with `None` for each sequence of tokens that no text is read as.
    #[doc(hidden)]
    pub fn listed(&self, tokens: usize) -> impl Iterator<Item = Option<String>> {
        // Only soft tokens let one text be two sequences of tokens.
        let has_soft = self.parser.grammar.model().tokens.iter().any(|token| token.soft);
        let mut seen = HashSet::new();
        let texts = self
            .generator
            .exhaustive(tokens)
            .map(|own| self.generator.speller().spell_sentence(&own.into()));
        texts.filter(move |text| !has_soft || text.is_none() || seen.insert(text.clone()))
    }

    /// A warning for each token that no text is read as.
    #[doc(hidden)]
    pub fn unwritable(&self) -> Vec<Message> {
        let (model, document) = (self.parser.grammar.model(), self.parser.grammar.document());
        let warning = |token| {
            let name = model.symbol_text(Symbol::Token(token));
            Message::new("warning", format!("no sentence has {name}: no text is read as it"))
                .at(document.place(model[token].span.clone()))
        };
        self.generator.unwritable().into_iter().map(warning).collect()
    }

    /// [`Sentences::cover`], with warnings about the productions and conflicts that it misses.
    #[doc(hidden)]
    pub fn cover_with_gaps(&self, deadline: Option<Instant>) -> (Vec<String>, Vec<Message>) {
        let (model, document) = (self.parser.grammar.model(), self.parser.grammar.document());
        let cover = self.generator.cover(Deadline(deadline));
        let missed = |count, noun| {
            let title = format!("no sentence could be written for {}", counted(count, noun));
            Message::new("warning", title)
        };
        let productions = cover.missed_productions.first().map(|&first| {
            let place = document.place(model[first].span.clone()).label("the first");
            missed(cover.missed_productions.len(), "production").at(place)
        });
        let conflicts =
            (cover.missed_conflicts > 0).then(|| missed(cover.missed_conflicts, "conflict"));
        (cover.sentences, productions.into_iter().chain(conflicts).collect())
    }

    fn series(&self, make: impl Fn(&mut Rng) -> Option<String>) -> impl Iterator<Item = String> {
        (0..).map_while(move |number| {
            let mut rng = Rng::new(self.seed, number);
            (0..MAX_ATTEMPTS).find_map(|_| make(&mut rng))
        })
    }

    /// Whether the filters leave `text` a tree, or that costs too much to find out.
    fn may_have_tree(&self, text: &str) -> bool {
        let pipeline = &self.parser.pipeline;
        match pipeline.forest(Layout::Pruned, text.into(), &pipeline.budget(), MAX_READINGS) {
            Ok(forest) => !forest.is_empty(),
            Err(failure) => !matches!(failure, Failure::Syntax(_)),
        }
    }
}
