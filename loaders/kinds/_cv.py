"""A CV is a share, unless its header says that it is in percent."""

from duckdb import DuckDBPyConnection

from loaders.errors import LoadError
from loaders.spec import KEPT_TABLE, FileKind, ReadOptions

_LARGEST_CV = 3
_LEAST_PERCENT = 0.01


def check_cv(
    connection: DuckDBPyConnection,
    file_name: str,
    kind: FileKind,
    header: list[str],
    options: ReadOptions,
) -> None:
    """Refuses values that do not fit the header."""
    from loaders.table.headers import match_header

    match = match_header(kind, header, options.ignore)
    for name in () if options.plain else match.positions.keys() & {"cv", "index_cv"}:
        ((largest,),) = connection.execute(f"select max({name}) from {KEPT_TABLE}").fetchall()
        cell = header[match.positions[name][0]]
        # A spreadsheet stores a cell that shows 15% as 0.15.
        if name in match.units and 0 < (largest or 0) < _LEAST_PERCENT:
            raise LoadError(
                f'{file_name}: column "{cell}" seems to hold shares, and its header says percent. '
                f"""Correct the header, or read it as it is: --column '{name} = "{cell}"'."""
            )
        if (largest or 0) > _LARGEST_CV:
            raise LoadError(
                f'{file_name}: column "{cell}" reaches {largest:.0%}, and seems to be in percent. '
                f"""Correct it, or convert it: --column '{name} = "{cell}" / 100'."""
            )
