"""Finds the rows that a reissue has moved to another year, which would otherwise count twice."""

import re
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from loaders.roles import key_sql, year_sql
from loaders.spec import FileKind
from warehouse.loading.seasons import Part, season_sql, split_season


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
    # The same values under another stock, survey or species are other records.
    series = {split_season(part.season)[1] for part in replaced}
    left = {name: part for name, part in left.items() if split_season(part.season)[1] in series}
    if not left or year_sql(kind) is None:
        return []

    def found(columns: list[str]) -> dict[str, tuple[int, int]]:
        query = f"""
            with records as (
                select load_id, line, load_id || ' ' || {season_sql(kind)} as part,
                    row({", ".join(columns)}) as record
                from raw.{kind.table} where list_contains(?, load_id)
            ), gained as (
                select record from records where load_id = ?
                except select record from records where part in (from unnest(?))
            )
            select part, count(*), min(line) from records semi join gained using (record)
            where part in (from unnest(?)) group by part
        """
        values = [load_id, *largest], load_id, list(map(_name, replaced)), list(left)
        return {name: (n, line) for name, n, line in connection.execute(query, values).fetchall()}

    whole_row, by_day = _identities(kind)
    same_rows = found(whole_row)
    same_days = same_rows if by_day == whole_row else found(by_day)
    moved = []
    for name, part in left.items():
        n_rows, first_line = same_days.get(name, (0, 0))
        if n_rows == part.n_rows and 2 * n_rows <= largest[part.load_id]:
            moved.append(Moved(part, n_rows, first_line, True))
        elif name in same_rows:
            moved.append(Moved(part, *same_rows[name], False))
    return moved


def _identities(kind: FileKind) -> tuple[list[str], list[str]]:
    """SQL that tells a row whatever its year: by all its values, and by its day and key alone.

    Other years have a first tow on 15 July too, so the second serves only for a whole small part.
    """
    if kind.key_without_year:
        return [*kind.key_without_year], [*kind.key_without_year]
    without_year = {
        column.name: f"strftime({column.name}, '%m-%d %H:%M')"
        if column.type in ("date", "timestamp")
        else f'"{column.name}"'
        for column in kind.columns
        if column.name != "year"
    }
    in_key = set(re.findall(r"\w+", " ".join(key_sql(kind))))
    days = [c.name for c in kind.columns if c.type == "date" and c.name in in_key]
    whole_row = list(without_year.values())
    if not days:
        return whole_row, whole_row
    by_day = [sql for name, sql in without_year.items() if name in {*in_key, kind.species}]
    # A row with no day has nothing but its values to be known by.
    undated = f"if(coalesce({', '.join(days)}) is null, hash({', '.join(whole_row)}), 0)"
    return whole_row, [*by_day, undated]


def _name(part: Part) -> str:
    return f"{part.load_id} {part.season}"
