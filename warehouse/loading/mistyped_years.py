"""Finds the rows that a reissue has moved to another year, which would otherwise count twice."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from loaders.spec import FileKind
from warehouse.loading.seasons import Part, season_sql


@dataclass(frozen=True)
class Moved:
    """The rows of an earlier part that the new file has under another year."""

    part: Part
    n_rows: int
    first_line: int
    # Every row has moved, and the part is too small to be a season in its own right.
    is_whole_part: bool

    @property
    def message(self) -> str:
        where = f"{self.part.description} for {self.part.season_label}"
        if self.is_whole_part:
            return f"This file has every row of {where} under another year, so they are replaced."
        return (
            f"This file has {self.n_rows:,} of the rows of {where} under another year, the first "
            f"from line {self.first_line}. They count twice until that season is replaced too."
        )


def moved_rows(
    connection: DuckDBPyConnection,
    kind: FileKind,
    load_id: int,
    loaded: list[Part],
    replaced: list[Part],
) -> list[Moved]:
    """Looks in what is left of the loads that `load_id` replaces."""
    largest = {part.load_id: part.n_rows for part in sorted(replaced, key=lambda p: p.n_rows)}
    left = {_name(p): p for p in loaded if p.load_id in largest and p not in replaced}
    if not (kind.key_without_year and left):
        return []
    query = f"""
        with records as (
            select load_id, line, load_id || ' ' || {season_sql(kind)} as part,
                row({", ".join(kind.key_without_year)}) as record
            from raw.{kind.table} where list_contains(?, load_id)
        ), gained as (
            select record from records where load_id = ?
            except select record from records where list_contains(?, part)
        )
        select part, count(*), min(line) from records semi join gained using (record)
        where list_contains(?, part) group by part order by part
    """
    values = [load_id, *largest], load_id, list(map(_name, replaced)), list(left)
    found = connection.execute(query, values).fetchall()
    moved = []
    for name, n_rows, first_line in found:
        part = left[name]
        is_whole_part = n_rows == part.n_rows and 2 * n_rows <= largest[part.load_id]
        moved.append(Moved(part, n_rows, first_line, is_whole_part))
    return moved


def _name(part: Part) -> str:
    return f"{part.load_id} {part.season}"
