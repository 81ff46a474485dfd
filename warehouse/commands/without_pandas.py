"""Spares a load of text files the import of pandas, a fifth of the time that a small one takes.

DuckDB and Arrow import it, if they can, only to see whether a value is one of its own.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from pathlib import Path

from loaders.errors import LoadError
from loaders.table.signatures import is_stored

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


class _NoPandas(MetaPathFinder):
    def find_spec(self, name: str, *_: object) -> None:  # type: ignore[override]
        if name == "pandas":
            raise ModuleNotFoundError("No module named 'pandas'", name=name)


@contextmanager
def without_pandas_for(files: Sequence[Path]) -> Iterator[None]:
    """For a process that ends afterwards, since Arrow remembers that it found none."""
    finder = _NoPandas()
    if is_spared := bool(files) and all(map(_is_plain_text, files)):
        sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        if is_spared:
            sys.meta_path.remove(finder)


def _is_plain_text(path: Path) -> bool:
    """R's files need pandas, and are known by their content whatever their name."""
    try:
        return path.suffix.lower() in _TEXT_SUFFIXES and path.is_file() and not is_stored(path)
    except (OSError, LoadError):
        return False  # The load will say what is wrong.
