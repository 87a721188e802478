"""A stand-in for Lark: `from billhook.lark import Lark`, and nothing else changes.

It gives Lark's own trees and tokens and raises Lark's own exceptions, so Lark must be installed.
Lark's other names, such as `Transformer`, can be imported from here too.
"""

from typing import Any

try:
    import lark as _original
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "billhook.lark gives Lark's own trees, so it needs Lark: pip install 'billhook[lark]'",
        name="lark",
    ) from error

from ._errors import NotSupported
from ._lark import Lark

__all__ = ["Lark", "NotSupported"]
__all__ += [name for name in _original.__all__ if name != "Lark"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(_original, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
