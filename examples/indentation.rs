//! Blocks by indentation. A scanner adds NEWLINE, INDENT and DEDENT; the grammar's lexer reads the rest.
//!
//! `cargo run --example indentation [FILE]`

use billhook::{Error, Grammar, Parser, Scan, Tree};

const GRAMMAR: &str = r#"
    %token NEWLINE ;
    %token INDENT ;
    %token DEDENT ;
    %token NAME /\w+/ ;
    %skip /[ \t]+|#[^\r\n]*/ ;
    program : stmt* ;
    stmt : e NEWLINE                                      -> run
         | "while" e ":" NEWLINE INDENT body=stmt+ DEDENT -> while ;
    e : NAME -> var | NAME "(" {e ","}* ")" -> call ;
"#;

const SAMPLE: &str = "\
while hungry:
    while cooking(rice,
                  beans):
        stir()   # inside brackets, lines do not count

    eat()
sleep()
";

#[derive(Default)]
struct Layout {
    /// The indentation of each open block.
    blocks: Vec<String>,
    brackets: usize,
    /// Whether the current line has had a token.
    is_in_line: bool,
}

impl Layout {
    fn scan(&mut self, scan: &mut Scan) -> Result<(), Error> {
        match scan.rest().chars().next() {
            Some(' ' | '\t' | '#') => {}
            Some('\n' | '\r') => {
                self.end_line(scan)?;
                scan.skip(1)?;
            }
            None => {
                self.end_line(scan)?;
                self.blocks.drain(..).try_for_each(|_| scan.token("DEDENT", 0))?;
            }
            Some(first) => {
                if !std::mem::replace(&mut self.is_in_line, true) {
                    self.begin_line(scan)?;
                }
                self.brackets += usize::from(first == '(');
                self.brackets = self.brackets.saturating_sub(usize::from(first == ')'));
            }
        }
        Ok(())
    }

    fn end_line(&mut self, scan: &mut Scan) -> Result<(), Error> {
        if self.brackets == 0 && std::mem::take(&mut self.is_in_line) {
            scan.token("NEWLINE", 0)?;
        }
        Ok(())
    }

    /// Indentation is compared as text, so tabs and spaces are never taken for each other.
    fn begin_line(&mut self, scan: &mut Scan) -> Result<(), Error> {
        let own = scan.text()[..scan.offset()].rsplit(['\n', '\r']).next().unwrap_or_default();
        if own.len() > self.innermost().len() && own.starts_with(self.innermost()) {
            self.blocks.push(own.to_owned());
            return scan.token("INDENT", 0);
        }
        if !own.is_empty() && !self.blocks.iter().any(|block| block == own) {
            return Err(scan.error(0, "this line is indented like no block around it"));
        }
        while self.innermost() != own {
            self.blocks.pop();
            scan.token("DEDENT", 0)?;
        }
        Ok(())
    }

    fn innermost(&self) -> &str {
        self.blocks.last().map_or("", String::as_str)
    }
}

pub(crate) fn parse(text: &str) -> Result<Tree<'_>, Error> {
    let parser = Parser::new(&Grammar::new(GRAMMAR)?)?;
    let mut layout = Layout::default();
    parser.run(text).scanner(move |scan| layout.scan(scan)).tree()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).map_or(Ok(SAMPLE.to_owned()), std::fs::read_to_string)?;
    println!("{}", parse(&text)?);
    Ok(())
}
