"""The other files of a command that its query joins to. They are archived beside each original."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePath

from loaders.errors import LoadError
from loaders.files import file_hash
from loaders.spec import ReadOptions


def table_names(file_name: str) -> list[str]:
    """What a query may call "Swept areas.csv": swept_areas, "swept areas" or its whole name."""
    stem = PurePath(file_name).stem.lower()
    return [re.sub(r"\W+", "_", stem), stem, file_name.lower()]


def joined_tables(query: str) -> list[str]:
    """The tables that a query reads beside `file`. None if it does not read that."""
    from loaders.table.mapping.statement import MAIN_TABLE, parse_query, tables_read

    read = dict.fromkeys(tables_read(parse_query(query, "--query")))
    return [table for table in read if table != MAIN_TABLE and MAIN_TABLE in read]


def split_joined(paths: Sequence[Path], query: str | None) -> tuple[list[Path], list[Path]]:
    """The files to load, and those that the query only reads by name."""
    if not query or len(paths) < 2:
        return list(paths), []
    from loaders.table.mapping.statement import MAIN_TABLE, parse_query, tables_read

    read = tables_read(parse_query(query, "--query"))
    by_table = {
        table: [path for path in paths if table in table_names(path.name)]
        for table in read
        if table != MAIN_TABLE
    }
    for table, fitting in by_table.items():
        if len(fitting) > 1:
            raise LoadError(
                f'--query reads "{table}", which names both {fitting[0]} and {fitting[1]}. '
                "Rename one."
            )
    named = [path for path in paths if [path] in by_table.values()]
    others = [path for path in paths if path not in named]
    if MAIN_TABLE in read and others:
        return others, named
    if named and others:
        raise LoadError(f"--query does not read {others[0].name}. Call it `file`, or leave it out.")
    return (named[:1], named[1:]) if named else (others, [])


def archived_name(name: str, sha256: str) -> str:
    return f"joined-{sha256[:16]}-{name}"


def joined_files(original: Path, options: ReadOptions) -> dict[str, Path]:
    """The copies beside an original, by the names that they came with."""
    paths = {n: original.with_name(archived_name(n, sha)) for n, sha in options.joined.items()}
    for name, path in paths.items():
        if not path.is_file() or file_hash(path) != options.joined[name]:
            raise LoadError(
                f"{path} is missing, or is no longer the file that {original.name} was joined to. "
                "Nothing was changed. Restore it from a backup."
            )
    return paths
