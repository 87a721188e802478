//! Parses the tokens of another lexer, here one made by logos.
//!
//! `cargo run --example own_tokens -- 'width = 4 * (2 + margin)'`

use billhook::{Error, Grammar, Parser, Tree};
use logos::Logos;

/// The grammar has no patterns and no `%skip`: its lexer is never run.
const GRAMMAR: &str = r#"
    %token NAME ;
    %token NUM ;
    assignment : NAME "=" e ;
    e : e "+" e -> add | e "*" e -> mul | "(" e ")" -> group | NAME -> var | NUM -> num ;
    %priority left(mul) > left(add) ;
"#;

#[derive(Logos)]
#[logos(skip r"[ \t\r\n]+")]
enum Token<'t> {
    #[regex("[a-zA-Z_][a-zA-Z0-9_]*")]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[regex(r"[=+*()]")]
    Sign(&'t str),
}

impl<'t> Token<'t> {
    /// What the grammar calls it: a token's name, or a literal's text.
    fn name(self) -> &'t str {
        match self {
            Token::Name => "NAME",
            Token::Number => "NUM",
            Token::Sign(text) => text,
        }
    }
}

pub(crate) fn parse(text: &str) -> Result<Tree<'_>, Error> {
    let parser = Parser::new(&Grammar::new(GRAMMAR)?)?;
    // Text that logos cannot read has no name, and becomes a syntax error.
    let tokens =
        Token::lexer(text).spanned().map(|(token, span)| (token.ok().map(Token::name), span));
    parser.run(text).tokens(tokens).tree()
}

fn main() -> Result<(), Error> {
    let text = std::env::args().nth(1).unwrap_or("width = 4 * (2 + margin)".to_owned());
    println!("{}", parse(&text)?);
    Ok(())
}
