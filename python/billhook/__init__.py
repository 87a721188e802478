"""A fast GLR parser for ambiguous grammars.

>>> import billhook
>>> parser = billhook.Parser('e : e "+" e -> add | "1" -> one ; %priority left(add) ;')
>>> print(parser.parse("1+1"))
(add (one "1") "+" (one "1"))

`billhook.lark.Lark` stands in for `lark.Lark`.
"""

from ._errors import AmbiguityError, Error, Fix, GrammarError, LimitError, ParseError, Repair
from ._native import Forest, Node, Tree, __version__
from ._parser import Parser
from ._records import Comment, Part, Reading, Recovered
from ._reports import Ambiguity, CheckReport, Difference, DiffReport, Finding, Proof

__all__ = [
    "Ambiguity",
    "AmbiguityError",
    "CheckReport",
    "Comment",
    "DiffReport",
    "Difference",
    "Error",
    "Finding",
    "Fix",
    "Forest",
    "GrammarError",
    "LimitError",
    "Node",
    "ParseError",
    "Parser",
    "Part",
    "Proof",
    "Reading",
    "Recovered",
    "Repair",
    "Tree",
    "__version__",
]
