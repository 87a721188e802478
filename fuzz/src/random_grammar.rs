//! Turns the fuzzer's bytes into a small grammar with declarations, and inputs that it mostly derives.

use std::fmt::Write;

/// `ab` may be soft, and is then also `a` and `b`, or a `WORD`.
const TOKENS: [&str; 6] = ["\"a\"", "\"b\"", "\"+\"", "\"*\"", "\"ab\"", "WORD"];
const TEXTS: [&str; 6] = ["a", "b", "+", "*", "ab", "xy"];
const GUARDS: [&str; 6] =
    ["%newline", "!%newline", "%space", "!%space", "&\"a\"", "!(\"b\" | %end)"];
const NONTERMINALS: [&str; 4] = ["s", "e", "t", "_h"];
const MAX_TOKENS: usize = 12;

/// The fuzzer's bytes, read as choices. When they run out, every choice is 0.
pub struct Choices<'a>(pub std::slice::Iter<'a, u8>);

impl Choices<'_> {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % bound)
    }
}

#[derive(Clone, Copy)]
enum Symbol {
    Token(usize),
    Nonterminal(usize),
}

/// A nonterminal, and symbols that may each have a suffix such as `?`.
struct Alternative(usize, Vec<(Symbol, &'static str)>);

pub struct RandomGrammar {
    alternatives: Vec<Alternative>,
    pub source: String,
}

impl RandomGrammar {
    pub fn new(choices: &mut Choices) -> Self {
        let nonterminals = 1 + choices.below(NONTERMINALS.len());
        let alternatives = (0..nonterminals + choices.below(7)).map(|number| {
            let own = if number < nonterminals { number } else { choices.below(nonterminals) };
            let symbols = (0..choices.below(6)).map(|_| {
                let symbol = match choices.below(2) {
                    0 => Symbol::Token(choices.below(TOKENS.len())),
                    _ => Symbol::Nonterminal(choices.below(nonterminals)),
                };
                (symbol, ["?", "*", "+"].get(31 - choices.below(32)).copied().unwrap_or(""))
            });
            Alternative(own, symbols.collect())
        });
        let mut grammar =
            RandomGrammar { alternatives: alternatives.collect(), source: String::new() };
        let mut source = String::from("%skip /\\s/ ;\n%token WORD /ab|xy/ ;\n");
        for (number, Alternative(own, symbols)) in grammar.alternatives.iter().enumerate() {
            write!(source, "{} :", NONTERMINALS[*own]).unwrap();
            for &(symbol, suffix) in symbols {
                let name = match symbol {
                    Symbol::Token(token) => TOKENS[token],
                    Symbol::Nonterminal(nonterminal) => NONTERMINALS[nonterminal],
                };
                let guard = GUARDS.get(47 - choices.below(48)).unwrap_or(&"");
                write!(source, " {name}{suffix} {guard}").unwrap();
            }
            writeln!(source, "{} -> p{number} ;", if symbols.is_empty() { " %empty" } else { "" })
                .unwrap();
        }
        // Declarations and inputs may use any token.
        writeln!(source, "unused : {} ;", TOKENS.join(" ")).unwrap();
        for _ in 0..choices.below(7) {
            writeln!(source, "{} ;", grammar.declaration(choices)).unwrap();
        }
        grammar.source = source;
        grammar
    }

    fn declaration(&self, choices: &mut Choices) -> String {
        let [p, q] = [(); 2].map(|()| choices.below(self.alternatives.len()));
        let side = ["left", "right", "nonassoc"][choices.below(3)];
        match choices.below(14) {
            0 => format!("%priority {side}(p{p})"),
            1 => format!("%priority p{p} > p{q}"),
            2 => format!("%{side} p{p} : p{q}"),
            3 => format!("%forbid {}", self.pattern(p, 2, choices)),
            4 => format!("%nofollow p{p} : {}", TOKENS.get(choices.below(7)).unwrap_or(&"%end")),
            5 => format!("%reject p{p}"),
            6 => format!("%prefer p{p}"),
            7 => format!("%avoid p{p}"),
            8 => format!("%longest p{p}"),
            9 => format!("%weight p{p} : {}", choices.below(5) as i32 - 2),
            10 => format!("%contextual {}", TOKENS.get(choices.below(7)).unwrap_or(&"")),
            11 => format!("%immediate {}", TOKENS[choices.below(6)]),
            _ => "%soft \"ab\"".into(),
        }
    }

    fn pattern(&self, alternative: usize, depth: usize, choices: &mut Choices) -> String {
        let argument = |&(symbol, suffix): &(Symbol, &str)| match (symbol, suffix) {
            (Symbol::Nonterminal(inner), "") if depth > 0 && choices.below(2) == 1 => {
                Some(self.pattern(self.alternative_of(inner, choices), depth - 1, choices))
            }
            (Symbol::Token(_), "" | "?") => None,
            _ => Some("_".into()),
        };
        let arguments: Vec<_> =
            self.alternatives[alternative].1.iter().filter_map(argument).collect();
        match arguments.is_empty() {
            true => format!("p{alternative}"),
            false => format!("p{alternative}({})", arguments.join(", ")),
        }
    }

    fn alternative_of(&self, nonterminal: usize, choices: &mut Choices) -> usize {
        let all = 0..self.alternatives.len();
        let own: Vec<_> =
            all.filter(|&number| self.alternatives[number].0 == nonterminal).collect();
        own[choices.below(own.len())]
    }

    /// A sentence, unless it grows too long and is cut short, or is given a stray token.
    pub fn input(&self, choices: &mut Choices) -> String {
        let mut words = Vec::new();
        let mut todo = vec![Symbol::Nonterminal(0)];
        for _ in 0..100 {
            match todo.pop() {
                Some(Symbol::Token(token)) if words.len() < MAX_TOKENS => words.push(TEXTS[token]),
                Some(Symbol::Nonterminal(nonterminal)) => {
                    let Alternative(_, symbols) =
                        &self.alternatives[self.alternative_of(nonterminal, choices)];
                    for &(symbol, suffix) in symbols.iter().rev() {
                        let times = match suffix {
                            "?" => choices.below(2),
                            "*" => choices.below(3),
                            "+" => 1 + choices.below(3),
                            _ => 1,
                        };
                        todo.extend(std::iter::repeat_n(symbol, times));
                    }
                }
                _ => break,
            }
        }
        if choices.below(8) == 7 {
            words.insert(
                choices.below(words.len() + 1),
                TEXTS.get(choices.below(7)).unwrap_or(&"?"),
            );
        }
        let gaps = [[" "; 3], [""; 3], [" ", "", "\n"]][choices.below(3)];
        words.iter().flat_map(|word| [word, gaps[choices.below(3)]]).collect()
    }
}
