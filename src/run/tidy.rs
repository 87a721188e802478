//! Makes a text that was saved on any system into the one that its grammar was written for.

use std::borrow::Cow;

use billhook_grammar::line_ends::without_mark;

use super::Run;

impl Run<'_, '_> {
    /// Parses this text as it is, even if the parser [tidies](crate::ParserBuilder::tidy).
    #[doc(hidden)]
    pub fn verbatim(mut self) -> Self {
        self.is_verbatim = true;
        self
    }

    pub(super) fn tidy(&mut self) {
        if let (false, Cow::Borrowed(text)) = (self.is_verbatim, &self.text) {
            self.text = self.parser.grammar.with_own_line_ends(without_mark(text));
        }
    }

    /// The text with a line feed after its last line, if it has none and that could matter.
    pub(super) fn with_last_line_ended(&self) -> Option<String> {
        let (grammar, lexer) = (&self.parser.grammar, self.parser.pipeline.lexer());
        let is_own = !self.is_verbatim && self.given.is_none();
        let is_open = is_own && !self.text.is_empty() && !self.text.ends_with('\n');
        let is_token = || lexer.lexemes("\n").iter().any(|lexeme| lexeme.0 != lexer.invalid());
        (is_open && (grammar.line_ends().are_needed || is_token()))
            .then(|| format!("{}\n", self.text))
    }
}
