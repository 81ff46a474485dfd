"""File writes that a crash cannot leave half done."""

import os
from pathlib import Path


def move_into_place(finished: Path, target: Path) -> None:
    """Flush a file to disk, then give it its final name in one step."""
    with finished.open("rb+") as stream:
        os.fsync(stream.fileno())
    finished.replace(target)


def write_whole(target: Path, text: str) -> None:
    partial = target.with_name(f".{target.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8", newline="\n")
        move_into_place(partial, target)
    finally:
        partial.unlink(missing_ok=True)
