//! The billhook way to say what other tools' directives say.

const MODES: &str = "there are no modes: `%contextual NAME ;` lets a token compete only where the parser can \
                     take it, and `%immediate NAME ;` also keeps skipped text away from it";

/// Advice for a directive of flex, Bison, Lark, ANTLR, tree-sitter or Lezer.
pub(super) fn advice(directive: &str) -> Option<&'static str> {
    Some(match &*directive.to_ascii_lowercase() {
        "ignore" | "extras" | "extra" | "whitespace" | "layout" | "trivia" | "hidden" => {
            r"text between tokens is declared with `%skip /\s+/ ;`"
        }
        "comment" | "comments" | "channel" | "channels" => {
            "a skip with a name can be listed from the tree: `%skip COMMENT /#.*/ ;`"
        }
        "mode" | "modes" | "x" | "s" | "state" | "states" | "xstate" | "begin" | "push" | "pop"
        | "pushmode" | "popmode" | "local" | "context" => MODES,
        "keyword" | "keywords" | "word" | "reserved" | "specialize" | "fallback" => {
            "a literal is reserved; `%contextual \"word\" ;` reserves it only where it could stand, and \
             `%soft \"word\" ;` lets it be a name too"
        }
        "declare" | "external" | "externals" | "extern" => {
            "`%token NAME ;` declares a token that your own scanner supplies; for indentation there is \
             `%indent NEWLINE, INDENT, DEDENT ;`"
        }
        "define" | "macro" | "let" | "regex" => {
            "`%fragment NAME /…/ ;` names a piece of a pattern, for use as `(?&NAME)`"
        }
        "conflicts" | "expect" | "glr" => {
            "conflicts need no declaration: every reading is followed"
        }
        "prec" | "precedence" | "precedences" => {
            "priorities are between productions: `%priority left(mul) > left(add) ;`"
        }
        "inline" => "a rule whose name starts with `_` makes no node",
        "newline" | "space" => "this is a guard, which stands in a rule: `stmt : e %newline ;`",
        _ => return None,
    })
}
