"""Shows long work on stderr, so that stdout holds results only."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from rich.console import Console

ItemT = TypeVar("ItemT")

# Without a terminal there is no bar: a line is written this often instead.
_LOG_INTERVAL_S = 10


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True)


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def track(items: Iterable[ItemT], label: str, total: int | None = None) -> Iterator[ItemT]:
    total = len(items) if isinstance(items, Sized) else total
    if sys.stderr.isatty():
        import rich.progress

        yield from rich.progress.track(items, label, total, console=_console(), transient=True)
        return
    last_line_s = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        if time.monotonic() - last_line_s > _LOG_INTERVAL_S:
            say(f"{label}: {done} of {total}")
            last_line_s = time.monotonic()


@contextmanager
def working(label: str) -> Iterator[None]:
    """For one long step that cannot be counted."""
    if sys.stderr.isatty():
        with _console().status(label):
            yield
    else:
        say(f"{label}...")
        yield
