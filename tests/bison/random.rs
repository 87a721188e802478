//! Seeded random grammars: operator grammars in both notations, and Yacc grammars of any shape.

use std::fmt::Write;

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0xbf58476d1ce4e5b9) >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.below(from.len())]
    }
}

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
    pub fn new(random: &mut Random) -> Self {
        let mut grammar = Operators { levels: Vec::new(), rules: Vec::new() };
        let mut unused = "+-*/^<>=&~!@#$%?:,.;[]_|".chars();
        let mut infix = Vec::new();
        // An `if` that binds tighter than an operator cannot hold it before its `else`: there
        // Yacc loses sentences, and priorities do not. So an `if` is a statement, or the loosest.
        let conditional = random.pick(&[None, Some('S'), Some('E')]);
        if conditional.is_some() {
            grammar.levels.push(("right", "t".to_owned()));
        }
        for _ in 0..1 + random.below(5) {
            let (level, mut tokens) = (grammar.levels.len(), String::new());
            for _ in 0..1 + random.below(2) {
                let (one, two) = (unused.next().unwrap(), unused.next().unwrap());
                let rhs = match random.below(7) {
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
            grammar.levels.push((random.pick(&["left", "left", "right", "nonassoc"]), tokens));
        }
        let mut add = |lhs, rhs: &str, level| {
            grammar.rules.push(Rule { lhs, rhs: rhs.to_owned(), level });
        };
        if let Some(lhs) = conditional {
            let level = random.below(grammar.levels.len());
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
    pub fn disturb(&mut self, random: &mut Random) {
        let rule = random.below(self.rules.len() - 3);
        self.rules[rule].level = Some(random.below(self.levels.len()));
    }

    pub fn bh(&self) -> String {
        let mut text = "%skip /\\s+/ ;\n%start S ;\n".to_owned();
        let mut groups = vec![Vec::new(); self.levels.len()];
        for (index, Rule { lhs, rhs, level }) in self.rules.iter().enumerate() {
            let symbol = |c: char| if c.is_uppercase() { format!(" {c}") } else { format!(" \"{c}\"") };
            writeln!(text, "{lhs} :{} ;", rhs.chars().map(symbol).collect::<String>()).unwrap();
            let alternative = self.rules[..=index].iter().filter(|rule| rule.lhs == *lhs).count();
            if let Some(level) = *level {
                groups[level].push(format!("{lhs}.{alternative}"));
            }
        }
        let steps = self.levels.iter().zip(groups).rev();
        let steps: Vec<_> = steps.map(|((kind, _), all)| format!("{kind}({})", all.join(", "))).collect();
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
            let symbol = |c: char| if c.is_uppercase() { format!(" {c}") } else { format!(" '{c}'") };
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
    pub fn sentence(&self, random: &mut Random) -> String {
        let mut form = "S".to_owned();
        for _ in 0..1 + random.below(8) {
            let open: Vec<_> = form.match_indices(['S', 'E']).map(|(at, _)| at).collect();
            let at = random.pick(&open);
            let fits = |rule: &&Rule| form[at..].starts_with(rule.lhs) && rule.rhs != "a";
            let rhs = &random.pick(&self.rules.iter().filter(fits).collect::<Vec<_>>()).rhs;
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
pub fn any_yacc(random: &mut Random) -> String {
    let mut text = "%token A B \"b\" C END 0\n".to_owned();
    let mut tokens = vec!["A", "\"b\"", "C", "'+'", "'*'", "error"];
    tokens.extend((random.below(8) == 0).then_some("END"));
    let mut unranked = tokens.clone();
    for _ in 0..random.below(5) {
        text += random.pick(&["%left", "%right", "%nonassoc", "%precedence"]);
        for _ in 0..1 + usize::from(unranked.len() > 3) * random.below(2) {
            write!(text, " {}", unranked.swap_remove(random.below(unranked.len()))).unwrap();
        }
        text.push('\n');
    }
    text += random.pick(&["%no-default-prec\n", "%define lr.keep-unreachable-state\n", "", "", "", ""]);
    text.push_str("%%\n");
    let names = &["s", "t", "u", "v"][..1 + random.below(4)];
    for rule in 0..names.len() + 1 + random.below(7) {
        write!(text, "{} :", names.get(rule).copied().unwrap_or_else(|| random.pick(names))).unwrap();
        for _ in 0..random.below(5) {
            let part = match random.below(12) {
                0 => "{ }",
                1..6 => random.pick(names),
                _ => random.pick(&tokens),
            };
            write!(text, " {part}").unwrap();
        }
        if random.below(3) == 0 {
            write!(text, " %prec {}", random.pick(&tokens)).unwrap();
        }
        text += random.pick(&[" ;\n", "\n"]);
    }
    text
}
