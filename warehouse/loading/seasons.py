"""Moves a load's seasons between schemas `raw` and `superseded`. No row is ever deleted."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from duckdb import DuckDBPyConnection

from loaders.roles import is_amount
from loaders.spec import FileKind
from warehouse.store.meta import LOAD_SEASONS
from warehouse.store.tables import fetch_records, insert_rows

# What the names of a season's other measures start with.
_SUM, _DIGEST = "sum of ", "digest of "


@dataclass(frozen=True)
class Part:
    """The rows of one load in one season."""

    load_id: int
    season: str
    n_rows: int
    file_name: str
    sha256: str

    @property
    def description(self) -> str:
        return f"load {self.load_id} ({self.file_name})"

    @property
    def season_label(self) -> str:
        return "this kind of data" if self.season == "all" else self.season


@dataclass(frozen=True)
class SeasonChange:
    """A season's rows and totals, by unit, before and after a command."""

    season: str
    before: dict[str, float]
    after: dict[str, float]
    # Before and after, for each column of amounts whose sum has changed.
    sums: dict[str, tuple[float, float]] = field(default_factory=dict)
    # The other columns whose values are not the same, though the rows are as many.
    altered: tuple[str, ...] = ()


def season_sql(kind: FileKind) -> str:
    return f"coalesce(cast({kind.season} as varchar), 'unknown')"


def split_season(season: str) -> tuple[int | None, str]:
    """Its year if it has one, and the rest of its name, such as a stock or a species."""
    years = list(re.finditer(r"(?<!species )\b(1[89]|2[01])[0-9]{2}\b", season))
    if not years:
        return None, season
    return int(years[-1][0]), season[: years[-1].start()] + season[years[-1].end() :]


def select_parts(connection: DuckDBPyConnection, condition: str, *values: object) -> list[Part]:
    query = f"""
        select load_id, season, n_rows, file_name, sha256
        from meta.load_seasons join meta.loads using (load_id)
        where {condition} order by load_id, season
    """
    return [Part(**record) for record in fetch_records(connection, query, *values)]


def current_parts(connection: DuckDBPyConnection, kind: FileKind) -> list[Part]:
    return select_parts(connection, "is_current and kind = ?", kind.name)


def season_totals(
    connection: DuckDBPyConnection, kind: FileKind, seasons: Collection[str], without: int = 0
) -> dict[str, dict[str, float]]:
    """Rows, the kind's totals and a measure of each column, by season, `without` one load."""
    measures = {"rows": "count(*)", **kind.totals}
    for column in kind.columns:
        if is_amount(column):
            measures[_SUM + column.name] = f'fsum("{column.name}")'
        if column.type != "geometry":
            measures[_DIGEST + column.name] = f'sum(hash("{column.name}") >> 44)'
    totals = {season: dict.fromkeys(measures, 0.0) for season in sorted(seasons)}
    if seasons:
        query = f"""
            select {season_sql(kind)} as in_season, {", ".join(measures.values())}
            from raw.{kind.table} where in_season in (from unnest(?)) and load_id <> ?
            group by in_season
        """
        for season, *values in connection.execute(query, [list(seasons), without]).fetchall():
            totals[season] = {u: float(v or 0) for u, v in zip(measures, values, strict=True)}
    return totals


def changes_since(
    connection: DuckDBPyConnection, kind: FileKind, before: dict[str, dict[str, float]]
) -> tuple[SeasonChange, ...]:
    after = season_totals(connection, kind, before)
    return tuple(_change(season, before[season], after[season]) for season in before)


def _change(season: str, before: dict[str, float], after: dict[str, float]) -> SeasonChange:
    def differing(prefix: str, tolerance: float) -> list[str]:
        names = [name for name in before if name.startswith(prefix)]
        names = [n for n in names if not math.isclose(before[n], after[n], rel_tol=tolerance)]
        return [name.removeprefix(prefix) for name in names]

    sums = {name: (before[_SUM + name], after[_SUM + name]) for name in differing(_SUM, 1e-12)}
    altered = [name for name in differing(_DIGEST, 0) if name not in sums]
    totals = [name for name in before if not name.startswith((_SUM, _DIGEST))]
    return SeasonChange(
        season,
        {name: before[name] for name in totals},
        {name: after[name] for name in totals},
        sums,
        tuple(altered) if before["rows"] == after["rows"] else (),
    )


def record(connection: DuckDBPyConnection, load_id: int, by_season: dict[str, int]) -> None:
    rows = [
        dict.fromkeys(LOAD_SEASONS.field_names)
        | {"load_id": load_id, "season": season, "n_rows": n_rows, "is_current": True}
        for season, n_rows in by_season.items()
    ]
    insert_rows(connection, "meta", LOAD_SEASONS, rows)


def count_rows(connection: DuckDBPyConnection, kind: FileKind, load_id: int) -> dict[str, int]:
    """By season. Each season is named once, which is quicker than naming every row's."""
    named = set(re.findall(r"\w+", kind.season))
    columns = [f'"{column.name}"' for column in kind.columns if column.name in named]
    query = f"""
        select {season_sql(kind)}, sum(n_alike)::bigint from (
            select {", ".join(["load_id", *columns])}, count(*) as n_alike
            from raw.{kind.table} where load_id = {load_id} group by all
        ) group by 1 order by 1
    """
    return dict(connection.execute(query).fetchall())


def retire(
    connection: DuckDBPyConnection, kind: FileKind, parts: Iterable[Part], by_load_id: int | None
) -> None:
    _move(connection, kind, parts, is_current=False, by_load_id=by_load_id)


def restore(connection: DuckDBPyConnection, kind: FileKind, parts: Iterable[Part]) -> None:
    _move(connection, kind, parts, is_current=True, by_load_id=None)


def retire_rows(
    connection: DuckDBPyConnection, kind: FileKind, condition: str, by_load_id: int
) -> None:
    """For a merge. A part that loses its last row is superseded."""
    rows = f"from raw.{kind.table} where {condition}"
    _recount(connection, kind, rows, "-")
    connection.execute(
        f"""insert into superseded.{kind.table} by name
        select *, {by_load_id} as merged_by_load_id {rows}; delete {rows}"""
    )
    emptied = [part for part in current_parts(connection, kind) if not part.n_rows]
    retire(connection, kind, emptied, by_load_id)


def merged_rows(kind: FileKind, load_id: int) -> str:
    """A query for the rows that a merge replaced."""
    return f"from superseded.{kind.table} where merged_by_load_id = {load_id}"


def restore_rows(connection: DuckDBPyConnection, kind: FileKind, by_load_id: int) -> None:
    rows = merged_rows(kind, by_load_id)
    _recount(connection, kind, rows, "+")
    connection.execute(
        f"""insert into raw.{kind.table} by name select * exclude (merged_by_load_id) {rows};
        delete {rows}"""
    )


def _recount(connection: DuckDBPyConnection, kind: FileKind, rows: str, sign: str) -> None:
    connection.execute(
        f"""update meta.load_seasons set n_rows = n_rows {sign} n_moved
        from (
            select load_id, {season_sql(kind)} as in_season, count(*) as n_moved {rows} group by all
        ) as moved
        where (load_seasons.load_id, season) = (moved.load_id, in_season)"""
    )


def _move(
    connection: DuckDBPyConnection,
    kind: FileKind,
    parts: Iterable[Part],
    *,
    is_current: bool,
    by_load_id: int | None,
) -> None:
    source, target = ("superseded", "raw") if is_current else ("raw", "superseded")
    rows = (
        f"from {source}.{kind.table} where load_id = ? and {season_sql(kind)} in (from unnest(?))"
    )
    rows += " and merged_by_load_id is null" * is_current
    columns = "* exclude (merged_by_load_id)" if is_current else "*"
    seasons_by_load = defaultdict(list)
    for part in parts:
        seasons_by_load[part.load_id].append(part.season)
    for identity in seasons_by_load.items():
        connection.execute(
            f"insert into {target}.{kind.table} by name select {columns} {rows}", identity
        )
        connection.execute(f"delete {rows}", identity)
        connection.execute(
            """update meta.load_seasons set is_current = ?, superseded_by_load_id = ?
            where load_id = ? and list_contains(?, season)""",
            [is_current, by_load_id, *identity],
        )
        connection.execute(
            """update meta.loads set status = (
                select if(bool_or(is_current), 'current', 'superseded')
                from meta.load_seasons where load_id = $1
            ) where load_id = $1""",
            identity[:1],
        )
