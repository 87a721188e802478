"""Finds what a grammar imports, where Lark would.

The native reader knows only paths. So each loader, and the package that the grammar came from, gets
a made-up folder, and the paths in it are turned back into calls.
"""

import os
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from lark.load_grammar import PackageResource, stdlib_loader

Loader = Callable[[Any, str], tuple[Any, str]]

BUILT_IN = ("common.lark", "unicode.lark")
LARKS_FOLDER = "<lark>"


def folder_of(source: Any) -> Any:
    """What Lark gives a loader as the base of a relative import in this file."""
    if isinstance(source, PackageResource):
        return PackageResource(source.pkg_name, os.path.dirname(source.path))
    return os.path.dirname(source)


class Imports:
    def __init__(self, text: str, source: Any, import_paths: Sequence[Any]) -> None:
        self.texts = [text]
        self.failure: Exception | None = None
        """What a loader raised, other than that it has no such file."""
        self.folders = [
            f"<loader {number}>" if callable(path) else os.fspath(path)
            for number, path in enumerate(import_paths)
        ]
        pairs = zip(self.folders, import_paths, strict=True)
        self.loaders: dict[str, Loader] = {name: path for name, path in pairs if callable(path)}
        self.folders.append(LARKS_FOLDER)
        if source == "<string>":
            script = getattr(sys.modules.get("__main__"), "__file__", None) or ""
            source = os.path.join(os.path.dirname(script), source)
        is_packaged = isinstance(source, PackageResource)
        self.name = (
            os.path.join(f"<{source.pkg_name}>", source.path) if is_packaged else str(source)
        )
        self.bases = {PurePath(self.name).parent: folder_of(source if is_packaged else self.name)}

    def read(self, path: str) -> str:
        try:
            source, text = self.find(PurePath(path))
        except Exception as error:
            if not isinstance(error, OSError):
                self.failure = error
            raise
        self.texts.append(text)
        self.bases[PurePath(path).parent] = folder_of(source)
        return text

    def find(self, path: PurePath) -> tuple[Any, str]:
        folder, inner = path.parts[0], os.path.join("", *path.parts[1:])
        loader = stdlib_loader if folder == LARKS_FOLDER else self.loaders.get(folder)
        is_built_in = folder == LARKS_FOLDER and inner in BUILT_IN
        if loader and not is_built_in and self.is_imported_by_full_name(inner):
            return loader(None, inner)
        for parent in path.parents if self.loaders else ():
            for own in self.loaders.values() if parent in self.bases else ():
                with suppress(OSError):
                    return own(self.bases[parent], str(path.relative_to(parent)))
        if loader:
            raise FileNotFoundError(f"{folder} has no {inner}")
        with open(path, encoding="utf8") as file:
            return str(path), file.read()

    def is_imported_by_full_name(self, path: str) -> bool:
        """Whether some `%import` names this file without a leading dot."""
        module = r"\s*\.\s*".join(map(re.escape, PurePath(path).with_suffix("").parts))
        return any(re.search(rf"%import\s*{module}\b", text) for text in self.texts)
