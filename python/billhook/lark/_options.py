"""Lark's options, checked and completed as Lark does it."""

from collections.abc import Collection
from typing import Any

from lark.exceptions import ConfigurationError, GrammarError
from lark.lark import LarkOptions

from ._errors import refuse

HONOURED = {
    *("parser", "lexer", "start", "ambiguity", "priority", "propagate_positions", "postlex"),
    *("maybe_placeholders", "keep_all_tokens", "transformer", "tree_class", "lexer_callbacks"),
    *("g_regex_flags", "regex", "import_paths", "source_path"),
}
WITHOUT_EFFECT = {"debug", "cache", "cache_grammar", "ordered_sets"}
LEXERS = {"lalr": ("contextual", "basic"), "earley": ("dynamic", "basic", "dynamic_complete")}


def require(name: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        raise ConfigurationError(f"here {name} is one of {choices}, not {value!r}")


def checked(given: dict[str, Any]) -> LarkOptions:
    options = LarkOptions(given)
    for name in given.keys() - HONOURED - WITHOUT_EFFECT:
        if given[name] and given[name] != LarkOptions._defaults[name]:
            refuse(f"the option {name}")
    if options.parser not in LEXERS:
        refuse(f"parser={options.parser!r}")
    if not isinstance(options.lexer, str):
        refuse(f"lexer={options.lexer!r}")
    if options.ambiguity == "forest":
        refuse("ambiguity='forest'")

    is_earley = options.parser == "earley"
    lexers = ("basic",) if is_earley and options.postlex is not None else LEXERS[options.parser]
    if options.lexer == "auto":
        options.options["lexer"] = lexers[0]
    if options.ambiguity == "auto" and is_earley:
        options.ambiguity = "resolve"
    if options.priority == "auto":
        options.priority = "normal"
    require("lexer", options.lexer, lexers)
    require("ambiguity", options.ambiguity, ("resolve", "explicit") if is_earley else ("auto",))
    require("priority", options.priority, ("normal", "invert", None))
    if options.lexer_callbacks and options.lexer in ("dynamic", "dynamic_complete"):
        raise GrammarError("a dynamic lexer takes no lexer_callbacks")
    return options
