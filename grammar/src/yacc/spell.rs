//! Decides what text each token matches: its own names, or what a lexer file says.

use hashbrown::{HashMap, HashSet};

use super::symbols::Terminal;
use crate::bh::LexerFile;
use crate::text::shortened;
use crate::{Grammar, Matcher, Problem, Scope, Token, TokenId};

const SPACES: &str = r"[ \t\r\n\f\v]+";
const WORD: &str = r"[^ \t\r\n\f\v]+";

/// Adds the tokens to `grammar`, and returns the id of each of `terminals`.
pub(super) fn add_tokens(
    terminals: &[Terminal],
    lexer: Option<&LexerFile>,
    grammar: &mut Grammar,
) -> Vec<TokenId> {
    let is_string = |terminal: &&Terminal| terminal.name.is_none() && terminal.character.is_none();
    let strings = terminals.iter().filter(is_string).filter_map(Terminal::text).collect();
    let tokens =
        terminals.iter().map(|terminal| token_without_matcher(terminal, &strings)).collect();
    // Each token in the order that settles ties, with the terminal that it stands for.
    let ordered = match lexer {
        None => match_by_names(terminals, tokens),
        Some(lexer) => match_by_lexer(terminals, tokens, &lexer.tokens, &mut grammar.warnings),
    };
    let mut ids = vec![TokenId::END; terminals.len()];
    for (token, terminal) in ordered {
        match terminal {
            Some(index) if terminals[index].is_end() => continue,
            Some(index) => ids[index] = TokenId::new(grammar.tokens.len()),
            None => {}
        }
        grammar.tokens.push(token);
    }
    if lexer.is_some_and(|lexer| lexer.is_all_contextual) {
        grammar.make_tokens_contextual();
    }
    ids
}

/// `'+'` is shown as the literal `"+"`, unless the file has that too, as another token.
fn token_without_matcher(terminal: &Terminal, strings: &HashSet<String>) -> Token {
    let text = terminal.text().unwrap_or_default();
    let (name, anonymous) = match (terminal.name, terminal.character) {
        (Some(name), _) => (name.to_owned(), false),
        (None, Some(character)) if strings.contains(&text) => (in_quotes(character), false),
        _ => (text, true),
    };
    Token { anonymous, ..Token::new(name, Matcher::External, terminal.span.clone()) }
}

/// A character as Bison's reports write it.
fn in_quotes(character: char) -> String {
    match character {
        '\u{7}'..='\r' => format!("'\\{}'", char::from(b"abtnvfr"[character as usize - 7])),
        '\'' | '\\' => format!("'\\{character}'"),
        _ if character.is_control() => format!("'\\{:03o}'", character as u32),
        _ => format!("'{character}'"),
    }
}

fn literal(text: String) -> Matcher {
    Matcher::Literal { text, ignore_case: false }
}

/// The words that may stand for a token, the one with the best claim first.
fn spellings(terminal: &Terminal) -> [Option<String>; 6] {
    let visible =
        |text: &String| !text.is_empty() && text.trim() == text && !text.contains(char::is_control);
    let quoted = terminal.character.map(in_quotes);
    let invisible = terminal.character.filter(|character| character.is_control());
    [
        terminal.name.map(str::to_owned),
        terminal.character.map(String::from).filter(visible),
        quoted.clone(),
        terminal.string.as_ref().map(|(_, text)| text.clone()).filter(visible),
        terminal.string.as_ref().map(|(raw, _)| format!("\"{raw}\"")),
        invisible.and(quoted).map(|quoted| quoted.trim_matches('\'').to_owned()),
    ]
}

/// A word has one meaning: a name before a character, and that before an alias.
fn match_by_names(terminals: &[Terminal], tokens: Vec<Token>) -> Vec<(Token, Option<usize>)> {
    let mut offered: Vec<_> = terminals.iter().enumerate().collect();
    offered.retain(|(_, terminal)| !terminal.is_end());
    let mut claims: Vec<_> = offered
        .into_iter()
        .flat_map(|(index, terminal)| {
            let ranked = spellings(terminal).into_iter().enumerate();
            ranked.filter_map(move |(rank, word)| Some((rank, index, word?)))
        })
        .collect();
    claims.sort();
    let all: HashSet<&str> = claims.iter().map(|(.., word)| word.as_str()).collect();
    let mut taken = HashSet::new();
    let mut words = vec![Vec::new(); terminals.len()];
    for (_, index, word) in &claims {
        // The alias `not in` must not swallow the two tokens `not` and `in`.
        let swallows = !word.starts_with(['"', '\''])
            && word.split_once(' ').is_some_and(|(first, _)| all.contains(first));
        if !swallows && taken.insert(word) {
            words[*index].push(word.as_str());
        }
    }
    let mut ordered = Vec::new();
    for (index, (mut token, words)) in tokens.into_iter().zip(words).enumerate() {
        let escaped: Vec<_> = words.iter().map(|word| regex_syntax::escape(word)).collect();
        token.matcher = match words[..] {
            [] => Matcher::External,
            [only] => literal(only.to_owned()),
            _ => Matcher::Pattern(escaped.join("|")),
        };
        token.spelling = words.first().map(|&word| word.to_owned());
        ordered.push((token, Some(index)));
    }
    let spaces = Token::new("%skip", Matcher::Pattern(SPACES.to_owned()), 0..0);
    // No rule has this token. It keeps `NUMS` from being read as `NUM` and `S`.
    let unknown = Token::new(super::UNKNOWN_WORD, Matcher::Pattern(WORD.to_owned()), 0..0);
    ordered.extend([(Token { skip: true, ..spaces }, None), (unknown, None)]);
    ordered
}

fn with_traits_of(line: &Token, token: Token) -> Token {
    Token { soft: line.soft, scope: line.scope, role: line.role, ..token }
}

/// A line of the lexer stands for the token of its name, else of that alias, else of its text.
fn match_by_lexer(
    terminals: &[Terminal],
    tokens: Vec<Token>,
    lexer: &[Token],
    warnings: &mut Vec<Problem>,
) -> Vec<(Token, Option<usize>)> {
    let lines: Vec<_> = lexer.iter().filter(|line| !line.anonymous).collect();
    let mut free: Vec<_> = tokens.into_iter().map(Some).collect();
    let mut claimed: Vec<Option<(Token, usize)>> = vec![None; lines.len()];
    let indexed = || terminals.iter().enumerate().rev();
    let names: HashMap<_, _> = indexed().filter_map(|(at, t)| Some((t.name?, at))).collect();
    let texts: HashMap<_, _> = indexed().filter_map(|(at, t)| Some((t.text()?, at))).collect();
    let by_text = |line: &Token| match &line.matcher {
        Matcher::Literal { text, .. } => texts.get(text),
        _ => None,
    };
    for way in 0..3 {
        for (line, claim) in lines.iter().zip(&mut claimed).filter(|(l, c)| !l.skip && c.is_none())
        {
            let found = [names.get(line.name.as_str()), texts.get(&line.name), by_text(line)][way];
            *claim = found.and_then(|&index| Some((free[index].take()?, index)));
        }
    }
    let mut ordered = Vec::new();
    let mut strangers = Vec::new();
    for (line, claim) in lines.into_iter().zip(claimed) {
        ordered.push(match claim {
            Some((token, index)) => (
                Token { matcher: line.matcher.clone(), ..with_traits_of(line, token) },
                Some(index),
            ),
            None => {
                strangers.extend((!line.skip).then_some(line.name.as_str()));
                (Token { span: 0..0, ..line.clone() }, None)
            }
        });
    }
    let mut missing = Vec::new();
    for (index, token) in free.into_iter().enumerate() {
        let (Some(mut token), terminal) = (token, &terminals[index]) else { continue };
        match terminal.text().filter(|text| !text.is_empty()) {
            Some(text) => token.matcher = literal(text),
            None if terminal.in_a_rule && !terminal.is_end() && token.name != "error" => {
                missing.push((token.name.clone(), token.span.clone()));
            }
            None => {}
        }
        if let Some(line) =
            lexer.iter().find(|line| line.anonymous && line.matcher == token.matcher)
        {
            token = with_traits_of(line, token);
        }
        ordered.push((token, Some(index)));
    }
    let is_unknown = |line: &&Token| line.anonymous && by_text(line).is_none();
    let has_traits =
        |line: &&Token| line.soft || line.scope != Scope::Everywhere || line.role.is_some();
    strangers
        .extend(lexer.iter().filter(is_unknown).filter(has_traits).map(|line| line.name.as_str()));
    let list = |names: &[&str]| shortened(&names.join(", "), 200);
    if let Some((_, span)) = missing.first() {
        let names: Vec<_> = missing.iter().map(|(name, _)| name.as_str()).collect();
        let message = format!("the lexer never gives these tokens: {}", list(&names));
        let help = format!("add a line such as `%token {} /…/ ;` to the lexer", names[0]);
        warnings.push(*Problem::at(span.clone(), message).help(help));
    }
    if !strangers.is_empty() {
        let message = format!("the lexer has tokens that the grammar lacks: {}", list(&strangers));
        warnings.push(*Problem::at(0..0, message).help("input that has one of them is rejected"));
    }
    ordered
}
