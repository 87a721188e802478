//! Finds the tokens of a file: which names, characters and strings are one token, and which token
//! is the end of input.

use hashbrown::HashMap;

use super::syntax::{File, Mention, Part, TokenEntry, Written};
use crate::{GrammarError, Problem, Span};

/// A token with every way in which the file writes it.
#[derive(Clone, Debug, Default)]
pub(super) struct Terminal<'s> {
    pub name: Option<&'s str>,
    pub character: Option<char>,
    /// What stands between the quotes of its string, and the text that this means.
    pub string: Option<(&'s str, String)>,
    pub number: Option<u32>,
    pub in_a_rule: bool,
    pub span: Span,
}

impl<'s> Terminal<'s> {
    fn add(&mut self, written: &Written<'s>) {
        match written {
            Written::Name(name) => self.name = Some(name),
            Written::Character(character) => self.character = Some(*character),
            Written::String { raw, text } => self.string = Some((raw, text.clone())),
        }
    }

    pub fn is_end(&self) -> bool {
        self.number == Some(0)
    }

    /// The text that stands for it in the file: its character or its string.
    pub fn text(&self) -> Option<String> {
        self.character.map(String::from).or_else(|| Some(self.string.as_ref()?.1.clone()))
    }
}

#[derive(Default)]
pub(super) struct Terminals<'s> {
    pub all: Vec<Terminal<'s>>,
    index: HashMap<Written<'s>, usize>,
}

/// Bison has two names for the error token.
fn canonical<'s>(written: &Written<'s>) -> Written<'s> {
    if *written == Written::Name("YYerror") { Written::Name("error") } else { written.clone() }
}

impl<'s> Terminals<'s> {
    pub fn collect(source: &str, file: &mut File<'s>) -> Result<Self, GrammarError> {
        let mut terminals = Terminals::default();
        // Aliases come first: a string may be used before the line that makes it one.
        let (aliased, plain): (Vec<_>, Vec<_>) =
            file.tokens.iter().partition(|entry| entry.alias.is_some());
        for entry in aliased.into_iter().chain(plain) {
            file.warnings.extend(terminals.declare(entry, source)?);
        }
        let ruled: hashbrown::HashSet<_> =
            file.alternatives.iter().map(|a| &a.lhs.symbol).collect();
        for alternative in &file.alternatives {
            for part in &alternative.parts {
                let Part::Symbol(mention) = part else { continue };
                let implicit = match mention.symbol {
                    Written::Name("error" | "YYerror") => true,
                    Written::Name("YYEOF" | "YYUNDEF") => !ruled.contains(&mention.symbol),
                    Written::Name(_) => false,
                    _ => true,
                };
                if implicit || terminals.find(&mention.symbol).is_some() {
                    let index = terminals.intern(mention);
                    terminals.all[index].in_a_rule = true;
                }
            }
        }
        terminals.check_numbers()?;
        Ok(terminals)
    }

    pub fn find(&self, written: &Written<'s>) -> Option<usize> {
        self.index.get(&canonical(written)).copied()
    }

    fn intern(&mut self, mention: &Mention<'s>) -> usize {
        *self.index.entry(canonical(&mention.symbol)).or_insert_with_key(|written| {
            let number = match written {
                Written::Name("YYEOF") => Some(0),
                _ => None,
            };
            let mut terminal =
                Terminal { span: mention.span.clone(), number, ..Default::default() };
            terminal.add(written);
            self.all.push(terminal);
            self.all.len() - 1
        })
    }

    /// Bison lets an alias that clashes pass with a warning, and ignores it.
    fn declare(
        &mut self,
        entry: &TokenEntry<'s>,
        source: &str,
    ) -> Result<Option<Problem>, GrammarError> {
        let index = self.intern(&entry.mention);
        let token = &source[entry.mention.span.clone()];
        if let Some(number) = entry.number
            && self.all[index].number.replace(number).is_some_and(|earlier| earlier != number)
        {
            let message = format!("`{token}` is given two numbers");
            return Err(Problem::at(entry.mention.span.clone(), message)
                .related(self.all[index].span.clone(), "it is also declared here"));
        }
        let Some(alias) = &entry.alias else { return Ok(None) };
        let (message, other) = match self.find(&alias.symbol) {
            Some(owner) if owner == index => return Ok(None),
            Some(owner) => ("this alias already belongs to another token".to_owned(), owner),
            None if self.all[index].string.is_some() => {
                (format!("`{token}` already has an alias"), index)
            }
            None => {
                self.all[index].add(&alias.symbol);
                self.index.insert(alias.symbol.clone(), index);
                return Ok(None);
            }
        };
        let warning = Problem::at(alias.span.clone(), message);
        Ok(Some(*warning.related(self.all[other].span.clone(), "it is declared here")))
    }

    fn check_numbers(&self) -> Result<(), GrammarError> {
        let mut taken = HashMap::new();
        for terminal in self.all.iter().filter(|terminal| terminal.name != Some("YYEOF")) {
            let code = terminal.character.filter(char::is_ascii).map(u32::from);
            if let Some(number) = terminal.number.or(code)
                && let Some(earlier) = taken.insert(number, terminal.span.clone())
            {
                let message = format!("two tokens have the number {number}");
                return Err(Problem::at(terminal.span.clone(), message)
                    .related(earlier, "this is the other"));
            }
        }
        Ok(())
    }
}
