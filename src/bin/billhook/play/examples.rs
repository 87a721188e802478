//! The grammars that the page offers when it is given none. It starts on the first.

use serde_json::{Value, json};

macro_rules! starter {
    ($file:literal) => {
        ($file, include_str!(concat!("starters/", $file)))
    };
}

macro_rules! example {
    ($file:literal) => {
        ($file, include_str!(concat!("../../../../examples/", $file)))
    };
}

/// A title, a file's name and text, and an input.
type Example = (&'static str, (&'static str, &'static str), &'static str);

const AMBIGUOUS: &[Example] = &[
    ("Operators", starter!("operators.bh"), "1 + 2 * 3"),
    ("Dangling else", starter!("else.bh"), "if a then\n  if b then go\n  else stop"),
    ("English", starter!("english.bh"), "I saw the man\nwith the telescope"),
];

const LANGUAGES: &[Example] = &[
    ("Calculator", example!("calc.bh"), "-2 ^ 3 * (4 + 5)"),
    ("JSON", example!("json.bh"), "{\n  \"name\": \"billhook\",\n  \"tags\": [1, null]\n}"),
    ("TOML", example!("toml.bh"), "[server]\nhost = \"localhost\"\nports = [80, 443]\n"),
    (
        "Jinja",
        example!("jinja.bh"),
        "{% for user in users %}\n  Hi, {{ user.name }}!\n{% endfor %}",
    ),
    ("Lua", example!("lua.bh"), "function square(x)\n  return x ^ 2\nend"),
    ("Python", example!("python.bh"), "def greet(name):\n    return f\"Hi, {name}\"\n"),
    ("JavaScript", example!("javascript.bh"), "const half = x => x / 2\nlog(`${half(8)} left`)"),
    ("C11", example!("c11.bh"), "void f(void) {\n  T * x;\n}"),
    ("Queries", example!("query.bh"), "select name, count(*)\nfrom users\nwhere age > 17"),
    ("eqn", example!("eqn.bh"), "x sub i sup 2"),
];

const NOTATIONS: &[Example] = &[
    ("Yacc", starter!("sums.y"), "NUM + NUM * NUM"),
    ("Lark", starter!("commands.lark"), "print (x)"),
];

pub fn all() -> Value {
    let example = |(title, (name, grammar), input): &Example| {
        let notation = billhook::Grammar::reader().notation_of(name.as_ref());
        let notation = super::wire::notation_name(notation);
        json!({"title": title, "name": name, "notation": notation, "grammar": grammar, "input": input})
    };
    let group = |(title, members): (&str, &[Example])| json!({"title": title, "members": members.iter().map(example).collect::<Value>()});
    let groups =
        [("Ambiguous", AMBIGUOUS), ("Languages", LANGUAGES), ("Other notations", NOTATIONS)];
    groups.into_iter().map(group).collect()
}
