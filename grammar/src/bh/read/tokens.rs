//! The lines that declare tokens, or say something of them.

use super::{Read, Reader};
use crate::bh::scan::Word;
use crate::bh::syntax::{File, TokenLine, Trait};
use crate::{LayoutRole, Matcher, Problem, Scope};

impl<'s> Reader<'s, '_> {
    /// The rest of a `%token`, `%skip` or `%join` that begins at `start`.
    pub(super) fn token_line(
        &mut self,
        directive: &str,
        start: usize,
        file: &mut File<'s>,
    ) -> Read<()> {
        let is_skip = directive != "token";
        let has_name = !is_skip || matches!(self.peek(), Word::Name(_)) && !self.second_is('(');
        let name = has_name.then(|| self.name("the token's name")).transpose()?;
        let is_external = !is_skip && self.peek() == &Word::Mark(';');
        let matcher = if is_external { Matcher::External } else { self.matchers()? };
        let role = (directive == "join").then_some(LayoutRole::Join);
        file.tokens.push(TokenLine { name, matcher, is_skip, role, span: self.since(start) });
        Ok(())
    }

    /// The rest of a `%soft`, `%contextual` or `%immediate`.
    pub(super) fn token_traits(&mut self, directive: &str, file: &mut File<'s>) -> Read<()> {
        let said = match directive {
            "soft" => Trait::Soft,
            "immediate" => Trait::Scope(Scope::Immediate),
            _ if self.peek() == &Word::Mark(';') => {
                file.is_all_contextual = true;
                return Ok(());
            }
            _ => Trait::Scope(Scope::Contextual),
        };
        let tokens = self.separated(',', Self::token)?;
        file.traits.extend(tokens.into_iter().map(|token| (token, said)));
        Ok(())
    }

    /// The rest of an `%indent` that begins at `start`.
    pub(super) fn indent(&mut self, start: usize, file: &mut File<'s>) -> Read<()> {
        const FORM: &str =
            "write it like this: %indent NEWLINE, INDENT, DEDENT except \"(\" \")\" ;";
        let names = self.separated(',', |reader| reader.name("a token's name"));
        let names = names.map_err(|problem| problem.help(FORM))?;
        if let Some(first) = file.tokens.iter().find(|line| line.role == Some(LayoutRole::Newline))
        {
            return Err(Problem::at(self.since(start), "there is a second `%indent`")
                .related(first.span.clone(), "the first is here"));
        }
        if names.len() != 3 {
            return Err(
                Problem::at(self.since(start), "`%indent` declares three tokens").help(FORM)
            );
        }
        let roles = [LayoutRole::Newline, LayoutRole::Indent, LayoutRole::Dedent];
        file.tokens.extend(names.into_iter().zip(roles).map(|(name, role)| TokenLine {
            span: name.span.clone(),
            name: Some(name),
            matcher: Matcher::External,
            is_skip: false,
            role: Some(role),
        }));
        if self.eat_word(&Word::Name("except")) {
            let pairs = self.separated(',', |reader| Ok((reader.token()?, reader.token()?)));
            for (open, close) in pairs.map_err(|problem| problem.help(FORM))? {
                file.traits.push((open, Trait::Role(LayoutRole::OpeningBracket)));
                file.traits.push((close, Trait::Role(LayoutRole::ClosingBracket)));
            }
        }
        Ok(())
    }
}
