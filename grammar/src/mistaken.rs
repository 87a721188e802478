//! Tells a file that is in another notation from one that is only broken. It is asked after an error.

use crate::{GrammarError, Limits, Notation, Problem, Span, bh, lark};

/// Each line with its place.
fn lines(source: &str) -> impl Iterator<Item = (Span, &str)> + Clone {
    source.split_inclusive('\n').scan(0, |start, line| {
        let at = std::mem::replace(start, *start + line.len());
        Some((at..at + line.trim_end().len(), line.trim_end()))
    })
}

fn first_word(line: &str) -> &str {
    line.split([' ', '\t', '<']).next().unwrap_or_default()
}

fn separator(source: &str) -> Option<Span> {
    lines(source).find(|(_, line)| line.starts_with("%%")).map(|(span, _)| span)
}

/// The error for a scanner that is written for Lex or flex.
fn as_flex(source: &str) -> Option<GrammarError> {
    let separator = separator(source)?;
    let declarations = lines(source).take_while(|(span, _)| span.start < separator.start);
    let declaring = |words: &[&str]| {
        declarations.clone().find(|(_, line)| words.contains(&first_word(line))).map(|own| own.0)
    };
    let rules = lines(source).skip_while(|(span, _)| span.start <= separator.start);
    let mut rules = rules.take_while(|(_, line)| !line.starts_with("%%"));
    let starts_rule = |line: &str| {
        let in_name = |c: char| c.is_alphanumeric() || "_.- \t".contains(c);
        line.trim_start_matches(in_name).starts_with(':') && !line.starts_with([' ', '\t'])
    };
    if declaring(&["%token", "%type", "%left", "%right", "%nonassoc", "%union"]).is_some() {
        return None;
    }
    let evidence = declaring(&["%option", "%x", "%s", "%top{"]).or_else(|| {
        let is_pattern = |line: &str| line.starts_with(['[', '"', '\\', '<', '^', '(', '.']);
        let has_rule = rules.clone().any(|(_, line)| starts_rule(line));
        rules.find(|(_, line)| !has_rule && is_pattern(line)).map(|own| own.0)
    })?;
    Some(Problem::at(evidence, "this is a scanner for flex, not a grammar").help(
        "give the Yacc file that goes with it; for real text, restate its patterns as `%token` \
         and `%skip` lines and give that file to `--lexer`",
    ))
}

/// Where a file shows itself to be in billhook's notation.
fn bh_evidence(source: &str, limits: &Limits) -> Option<Span> {
    let own = ["%skip", "%priority", "%import", "%fragment", "%contextual", "%indent"];
    let has_sections = separator(source).is_some();
    let mut lines = lines(source).filter(|_| !has_sections);
    let is_own = |line: &str| own.contains(&first_word(line)) && line.contains(';');
    lines.find(|(_, line)| is_own(line)).map(|(span, _)| span).or_else(|| {
        // With a missing `%%`, rules over names alone can be read as Yacc's too.
        let grammar = bh::read(source, limits).ok()?;
        let has_text = |token: &&crate::Token| token.matcher != crate::Matcher::External;
        grammar.tokens.iter().find(has_text).map(|token| token.span.clone())
    })
}

/// The error for a file that could not be read in the notation `tried`, if it is in another.
pub fn other_notation(source: &str, tried: Notation, limits: &Limits) -> Option<GrammarError> {
    let as_notation = |notation| {
        let (evidence, owner, ending, flag) = match notation {
            Notation::Yacc => (separator(source)?, "Yacc", "y", "yacc"),
            Notation::Lark => (lark::evidence(source, limits)?, "Lark", "lark", "lark"),
            Notation::Bh => (bh_evidence(source, limits)?, "billhook", "bh", "bh"),
        };
        let problem = Problem::at(evidence, format!("this file is in {owner}'s notation"));
        Some(problem.help(format!("give it the ending `.{ending}`, or use `--notation {flag}`")))
    };
    let is_lark = tried == Notation::Lark && lark::evidence(source, limits).is_some();
    let others = [Notation::Yacc, Notation::Lark, Notation::Bh].into_iter();
    as_flex(source).or_else(|| others.filter(|&own| own != tried && !is_lark).find_map(as_notation))
}
