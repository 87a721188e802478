//! The server of `billhook play`, asked as its page asks it. `browser/` has the tests of the page.

mod answers;
mod files;
mod limits;
mod refusals;
mod server;
#[path = "../support/mod.rs"]
mod support;

const SUMS: &str = r#"%skip /\s+/ ;
%token NUM /[0-9]+/ ;
e : e "+" e -> add | e "*" e -> mul | NUM -> num ;
"#;
