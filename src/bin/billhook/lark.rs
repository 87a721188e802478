//! The flags that stand for the options of Lark's constructor.

use std::path::PathBuf;

use billhook::lark::{Indenter, Lexer, Options};
use clap::{Args, ValueEnum};

#[derive(Args)]
pub struct LarkOptions {
    /// Look for the imports of a Lark grammar in this folder; may be repeated
    #[arg(long, value_name = "FOLDER", help_heading = "Lark")]
    pub import_path: Vec<PathBuf>,
    /// Make tokens for indentation: `python`, or NEWLINE,INDENT,DEDENT and then pairs of brackets
    #[arg(long, value_name = "TERMINALS", value_parser = indenter, help_heading = "Lark")]
    indent: Option<Indenter>,
    /// With --indent, count a tab as this many spaces
    #[arg(long, value_name = "N", default_value = "8", requires = "indent", help_heading = "Lark")]
    tab_len: usize,
    /// Use this one of Lark's lexers [default: dynamic, or contextual with --engine lr]
    #[arg(long, value_name = "LEXER", help_heading = "Lark")]
    lark_lexer: Option<LexerName>,
    /// Filter no token out of a tree
    #[arg(long, help_heading = "Lark")]
    keep_all_tokens: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum LexerName {
    Basic,
    Contextual,
    Dynamic,
    #[value(alias = "dynamic_complete")]
    DynamicComplete,
}

impl LarkOptions {
    pub fn get(&self) -> Options {
        let lexer = self.lark_lexer.map(|name| match name {
            LexerName::Basic => Lexer::Basic,
            LexerName::Contextual => Lexer::Contextual,
            LexerName::Dynamic => Lexer::Dynamic,
            LexerName::DynamicComplete => Lexer::DynamicComplete,
        });
        let options = Options::default().keep_all_tokens(self.keep_all_tokens);
        let options = lexer.into_iter().fold(options, Options::lexer);
        let indenter = self.indent.clone().map(|own| own.tab_len(self.tab_len));
        self.import_path
            .iter()
            .fold(indenter.into_iter().fold(options, Options::indenter), Options::import_path)
    }
}

fn indenter(text: &str) -> Result<Indenter, String> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        ["python"] => Ok(Indenter::python()),
        [newline, indent, dedent, ref brackets @ ..] if brackets.len() % 2 == 0 => {
            let side = |first| brackets.iter().copied().skip(first).step_by(2);
            Ok(Indenter::new(newline, indent, dedent).brackets(side(0), side(1)))
        }
        _ => Err("write `python`, or terminals such as _NL,_INDENT,_DEDENT,LPAR,RPAR".to_owned()),
    }
}
