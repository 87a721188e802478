//! Seeded random grammars: operator grammars in both notations, and Yacc grammars of any shape.

use std::fmt::Write;

use billhook_grammar::{Grammar, Symbol};

use crate::support::Rng;

/// Each symbol is one character: `S` and `E` are the nonterminals, and the rest are tokens.
struct Rule {
    lhs: char,
    rhs: String,
    level: Option<usize>,
}

pub struct Operators {
    /// The loosest first: an associativity, and the tokens that have it.
    levels: Vec<(&'static str, String)>,
    rules: Vec<Rule>,
}

impl Operators {
    /// Infix, prefix, postfix and ternary operators on levels in any order, and a dangling else.
    pub fn new(rng: &mut Rng) -> Self {
        let mut grammar = Operators { levels: Vec::new(), rules: Vec::new() };
        let mut unused = "+-*/^<>=&~!@#$%?:,.;[]_|".chars();
        let mut infix = Vec::new();
        // An `if` that binds tighter than an operator cannot hold it before its `else`: there
        // Yacc loses sentences, and priorities do not. So an `if` is a statement, or the loosest.
        let conditional = *rng.pick(&[None, Some('S'), Some('E')]);
        if conditional.is_some() {
            grammar.levels.push(("right", "t".to_owned()));
        }
        for _ in 0..1 + rng.below(5) {
            let (level, mut tokens) = (grammar.levels.len(), String::new());
            for _ in 0..1 + rng.below(2) {
                let (one, two) = (unused.next().unwrap(), unused.next().unwrap());
                let rhs = match rng.below(7) {
                    0 => format!("{one}E"),
                    1 => format!("{}E", infix.pop().unwrap_or(one)),
                    2 => format!("E{one}"),
                    3 => format!("E{one}E{two}E"),
                    _ => {
                        infix.push(one);
                        format!("E{one}E")
                    }
                };
                tokens.push(one);
                grammar.rules.push(Rule { lhs: 'E', rhs, level: Some(level) });
            }
            grammar.levels.push((*rng.pick(&["left", "left", "right", "nonassoc"]), tokens));
        }
        let mut add = |lhs, rhs: &str, level| {
            grammar.rules.push(Rule { lhs, rhs: rhs.to_owned(), level });
        };
        if let Some(lhs) = conditional {
            let level = rng.below(grammar.levels.len());
            grammar.levels[level].1.push('l');
            add(lhs, &format!("iEt{lhs}"), Some(0));
            add(lhs, &format!("iEt{lhs}l{lhs}"), Some(level));
        }
        add('E', "(E)", None);
        add('E', "a", None);
        add('S', "E", None);
        grammar
    }

    /// Gives one rule the `%prec` of any level, which priorities cannot always restate.
    pub fn disturb(&mut self, rng: &mut Rng) {
        let rule = rng.below(self.rules.len() - 3);
        self.rules[rule].level = Some(rng.below(self.levels.len()));
    }

    /// Swaps the loosest level with any other, so that an `if` may bind tighter than an operator.
    pub fn raise_conditional(&mut self, rng: &mut Rng) {
        let other = rng.below(self.levels.len());
        self.levels.swap(0, other);
        for level in self.rules.iter_mut().filter_map(|rule| rule.level.as_mut()) {
            *level = if *level == 0 { other } else { *level * usize::from(*level != other) };
        }
    }

    pub fn bh(&self) -> String {
        let mut text = "%skip /\\s+/ ;\n%start S ;\n".to_owned();
        let mut groups = vec![Vec::new(); self.levels.len()];
        for (index, Rule { lhs, rhs, level }) in self.rules.iter().enumerate() {
            let symbol =
                |c: char| if c.is_uppercase() { format!(" {c}") } else { format!(" \"{c}\"") };
            writeln!(text, "{lhs} :{} ;", rhs.chars().map(symbol).collect::<String>()).unwrap();
            let alternative = self.rules[..=index].iter().filter(|rule| rule.lhs == *lhs).count();
            if let Some(level) = *level {
                groups[level].push(format!("{lhs}.{alternative}"));
            }
        }
        let steps = self.levels.iter().zip(groups).rev();
        let steps: Vec<_> =
            steps.map(|((kind, _), all)| format!("{kind}({})", all.join(", "))).collect();
        text + &format!("%priority {} ;\n", steps.join(" > "))
    }

    /// A whole program, which prints the tree of each line of its input, or `rejected`.
    pub fn yacc(&self) -> String {
        let mut text = format!("%{{{PROLOGUE}%}}\n%define api.value.type {{char *}}\n%start S\n");
        for (kind, tokens) in &self.levels {
            let tokens: String = tokens.chars().map(|token| format!(" '{token}'")).collect();
            writeln!(text, "%{kind}{tokens}").unwrap();
        }
        text.push_str("%%\n");
        for Rule { lhs, rhs, level } in &self.rules {
            let symbol =
                |c: char| if c.is_uppercase() { format!(" {c}") } else { format!(" '{c}'") };
            let symbols: String = rhs.chars().map(symbol).collect();
            let prec = level.map(|level| format!(" %prec '{}'", &self.levels[level].1[..1]));
            let (holes, prec) = (" %s".repeat(rhs.len()), prec.unwrap_or_default());
            let values: String = (1..=rhs.len()).map(|child| format!(", ${child}")).collect();
            let action = format!("asprintf(&$$, \"({lhs}{holes})\"{values}); last = $$;");
            writeln!(text, "{lhs} :{symbols}{prec} {{ {action} }}").unwrap();
        }
        text + "%%" + EPILOGUE
    }

    /// A sentence of the grammar without its precedence.
    pub fn sentence(&self, rng: &mut Rng) -> String {
        let mut form = "S".to_owned();
        for _ in 0..1 + rng.below(8) {
            let open: Vec<_> = form.match_indices(['S', 'E']).map(|(at, _)| at).collect();
            let at = *rng.pick(&open);
            let fits = |rule: &&Rule| form[at..].starts_with(rule.lhs) && rule.rhs != "a";
            let rhs = &rng.pick(&self.rules.iter().filter(fits).collect::<Vec<_>>()).rhs;
            form.replace_range(at..=at, rhs);
        }
        form.replace(['S', 'E'], "a").chars().map(String::from).collect::<Vec<_>>().join(" ")
    }
}

const PROLOGUE: &str = r#"
#define _GNU_SOURCE
#include <stdio.h>
static char *at, *last;
static int yylex(void);
static void yyerror(const char *message) { (void) message; }
"#;

const EPILOGUE: &str = r#"
static int yylex(void) {
  while (*at == ' ') at++;
  if (*at == '\n') return 0;
  asprintf(&yylval, "\"%c\"", *at);
  return *at++;
}
int main(void) {
  static char line[4096];
  while ((at = fgets(line, sizeof line, stdin))) puts(yyparse() ? "rejected" : last);
}
"#;

/// A grammar of any shape, with every kind of precedence, mid-rule actions, useless rules, the
/// error token and, now and then, the end of input in a rule.
pub fn any_yacc(rng: &mut Rng) -> String {
    let mut text = "%token A B \"b\" C END 0\n".to_owned();
    let mut tokens = vec!["A", "\"b\"", "C", "'+'", "'*'", "error"];
    tokens.extend((rng.below(8) == 0).then_some("END"));
    let mut unranked = tokens.clone();
    for _ in 0..rng.below(5) {
        text += *rng.pick(&["%left", "%right", "%nonassoc", "%precedence"]);
        for _ in 0..1 + usize::from(unranked.len() > 3) * rng.below(2) {
            write!(text, " {}", unranked.swap_remove(rng.below(unranked.len()))).unwrap();
        }
        text.push('\n');
    }
    text +=
        *rng.pick(&["%no-default-prec\n", "%define lr.keep-unreachable-state\n", "", "", "", ""]);
    text.push_str("%%\n");
    let names = &["s", "t", "u", "v"][..1 + rng.below(4)];
    for rule in 0..names.len() + 1 + rng.below(7) {
        write!(text, "{} :", names.get(rule).copied().unwrap_or_else(|| *rng.pick(names))).unwrap();
        for _ in 0..rng.below(5) {
            let part = match rng.below(12) {
                0 => "{ }",
                1..6 => *rng.pick(names),
                _ => *rng.pick(&tokens),
            };
            write!(text, " {part}").unwrap();
        }
        if rng.below(3) == 0 {
            write!(text, " %prec {}", *rng.pick(&tokens)).unwrap();
        }
        text += *rng.pick(&[" ;\n", "\n"]);
    }
    text
}

/// A whole program like that of [`Operators::yacc`], whose few rules share their phrases between
/// contexts. That is where merging states does harm.
pub fn shared_phrases(rng: &mut Rng) -> String {
    let mut grammar = Operators { levels: Vec::new(), rules: Vec::new() };
    let mut unranked = vec!['a', 'b', 'c', 'd'];
    for _ in 0..rng.below(5) {
        let token = unranked.swap_remove(rng.below(unranked.len()));
        grammar.levels.push((*rng.pick(&["left", "left", "right", "nonassoc"]), token.into()));
    }
    let mut add = |rng: &mut Rng, lhs, shapes: &[&str]| {
        let mut rhs = String::new();
        for class in rng.pick(shapes).chars() {
            rhs.push(*rng.pick(match class {
                'N' => &['X', 'Y', 'Z'][..],
                'p' => &['a', 'a', 'b'],
                _ => &['a', 'b', 'c', 'd'],
            }));
        }
        let ranked = !grammar.levels.is_empty() && rng.below(4) == 0;
        let level = ranked.then(|| rng.below(grammar.levels.len()));
        grammar.rules.push(Rule { lhs, rhs, level });
    };
    for _ in 0..3 + rng.below(4) {
        add(rng, 'S', &["tNt", "tNt", "tNt", "tN", "tNN", "Nt"]);
    }
    for lhs in ['X', 'Y', 'Z'] {
        add(rng, lhs, &["p", "p", "pp", ""]);
        for _ in 0..rng.below(3) {
            add(rng, lhs, &["pt", "pN", "pN", "pNt", "NtN", "ppN"]);
        }
    }
    grammar.yacc()
}

/// A sentence of a Yacc grammar without its precedence, as token names.
pub fn sentence(grammar: &Grammar, rng: &mut Rng) -> String {
    // For each nonterminal, a production that needs only those that got theirs before.
    let mut ways_out = vec![None; grammar.nonterminals.len()];
    let mut found = true;
    while std::mem::take(&mut found) {
        for production in &grammar.productions {
            if ways_out[production.lhs.index()].is_none()
                && production.arguments().all(|child| ways_out[child.index()].is_some())
            {
                ways_out[production.lhs.index()] = Some(production);
                found = true;
            }
        }
    }
    let mut form = vec![Symbol::Nonterminal(grammar.start)];
    let mut choices = rng.below(grammar.productions.len().min(60) + 4);
    loop {
        let open = form.iter().enumerate().filter_map(|(at, s)| Some((at, s.nonterminal()?)));
        let open: Vec<_> = open.collect();
        if open.is_empty() {
            let words =
                form.iter().filter_map(|symbol| grammar[symbol.token()?].spelling.as_deref());
            return words.collect::<Vec<_>>().join(" ");
        }
        let (at, nonterminal) = *rng.pick(&open);
        let any = Some(&grammar[*rng.pick(&grammar[nonterminal].productions)]);
        let any = any.filter(|production| choices > 0 && grammar.productive(production));
        choices = choices.saturating_sub(1);
        form.splice(at..=at, any.or(ways_out[nonterminal.index()]).unwrap().rhs.iter().copied());
    }
}
