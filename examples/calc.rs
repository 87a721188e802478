//! A calculator: `calc.bh` is read straight into an enum, which evaluates itself.
//!
//! `cargo run --example calc --features serde -- '2 ^ 3 ^ 2 / (1 + 3)'`

use billhook::{Error, Grammar, Parser, Spanned};
use serde::Deserialize;

/// A variant for each label. Children can be taken in order, or by their fields.
#[derive(Deserialize)]
enum Expr {
    Add(Box<Expr>, Box<Expr>),
    Sub(Box<Expr>, Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
    Div { left: Box<Expr>, right: Spanned<Box<Expr>> },
    Pow(Box<Expr>, Box<Expr>),
    Lt(Box<Expr>, Box<Expr>),
    Neg(Box<Expr>),
    Group(Box<Expr>),
    Num(f64),
}

impl Expr {
    fn value(&self, text: &str) -> Result<f64, Error> {
        Ok(match self {
            Expr::Add(left, right) => left.value(text)? + right.value(text)?,
            Expr::Sub(left, right) => left.value(text)? - right.value(text)?,
            Expr::Mul(left, right) => left.value(text)? * right.value(text)?,
            Expr::Div { left, right } => match (left.value(text)?, right.value(text)?) {
                (_, 0.0) => {
                    return Err(Error::custom("input", text, right.span(), "division by zero"));
                }
                (dividend, divisor) => dividend / divisor,
            },
            Expr::Pow(base, exponent) => base.value(text)?.powf(exponent.value(text)?),
            Expr::Lt(left, right) => f64::from(left.value(text)? < right.value(text)?),
            Expr::Neg(operand) => -operand.value(text)?,
            Expr::Group(inner) => inner.value(text)?,
            Expr::Num(number) => *number,
        })
    }
}

pub(crate) fn calculate(text: &str) -> Result<f64, Error> {
    let parser = Parser::new(&Grammar::new(include_str!("calc.bh"))?)?;
    parser.deserialize::<Expr>(text)?.value(text)
}

fn main() -> Result<(), Error> {
    let text = std::env::args().nth(1).unwrap_or("2 ^ 3 ^ 2 / (1 + 3)".to_owned());
    println!("{text} = {}", calculate(&text)?);
    Ok(())
}
