"""Lark's exceptions, made of what the native parser knows when it is stuck."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from lark.exceptions import (
    ConfigurationError,
    GrammarError,
    LarkError,
    LexError,
    UnexpectedCharacters,
    UnexpectedEOF,
    UnexpectedInput,
    UnexpectedToken,
)

from lark import Token

from .._errors import Error
from .._errors import GrammarError as OwnGrammarError

END = "$END"


class NotSupported(ConfigurationError, NotImplementedError, AttributeError):
    """An option, a method or an attribute of Lark's that billhook does not have."""

    __module__ = "billhook.lark"


def refuse(what: str) -> NoReturn:
    raise NotSupported(f"billhook.lark does not support {what}; use lark.Lark for that")


def translated(error: Error) -> LarkError:
    return (GrammarError if isinstance(error, OwnGrammarError) else LarkError)(str(error))


@dataclass(frozen=True)
class State:
    """An error's `state` and `interactive_parser`: enough for `accepts` and `match_examples`."""

    position: tuple[int, int]
    expected: Sequence[str] = field(compare=False)
    acceptable: Sequence[str] = field(compare=False)
    last_token: Token | None = field(compare=False)

    def accepts(self) -> set[str]:
        return set(self.acceptable)

    def allowed(self) -> set[str]:
        return set(self.expected) - {END} or {"<END-OF-FILE>"}

    def attach(self, error: Any) -> LarkError:
        error.state = error.interactive_parser = self
        return error  # type: ignore[no-any-return]

    def __getattr__(self, name: str) -> NoReturn:
        refuse(f"InteractiveParser.{name}")


def no_terminal(place: tuple[str, int, int, int], state: State) -> LarkError:
    history = state.last_token and [state.last_token]
    return state.attach(UnexpectedCharacters(*place, state.allowed(), token_history=history))


def out_of_context(token: Token, state: State) -> LarkError:
    return state.attach(UnexpectedToken(token, state.allowed(), token_history=[state.last_token]))


def no_action(token: Token, state: State) -> LarkError:
    return state.attach(UnexpectedToken(token, set(state.expected)))


def early_end(last: Token | None, state: State) -> LarkError:
    end = Token.new_borrow_pos(END, "", last) if last else Token(END, "", 0, 1, 1)
    return no_action(end, state)


def not_a_token(value: object) -> LarkError:
    return LexError(f"a lexer callback must return a token, not {value!r}")


class Stuck(Exception):
    """Where the Earley parser gave up: at a character or a token, or with None at the end."""

    def __init__(self, index: int | None, expected: list[str]) -> None:
        self.index = index
        self.expected = expected

    def in_lark(self, text: str, tokens: Sequence[Token] | None) -> UnexpectedInput:
        index, expected, state = self.index, set(self.expected), frozenset(self.expected)
        if index is None:
            return UnexpectedEOF(self.expected, state)
        if tokens is not None:
            return UnexpectedToken(tokens[index], expected, state=state)
        line, column = text.count("\n", 0, index) + 1, index - text.rfind("\n", 0, index)
        return UnexpectedCharacters(text, index, line, column, expected, state=state)
