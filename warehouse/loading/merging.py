"""Merges an extract with the loads before it, and records what any load changed."""

from collections.abc import Sequence

from duckdb import DuckDBPyConnection

from loaders.roles import key_sql
from loaders.spec import FileKind
from warehouse.loading import seasons
from warehouse.loading.pairing import IS_UNPAIRED, PAIRS, ROWS, Pairing, is_within_file
from warehouse.loading.seasons import Part, season_sql
from warehouse.store.tables import fetch_value, quote_text

# A file with fewer rows than this share of those loaded for its dates is a patch, not an extract.
_EXTRACT_SHARE = 0.5


def take_effect(
    connection: DuckDBPyConnection,
    kind: FileKind,
    load_id: int,
    replaced: Sequence[Part],
    *,
    is_merge: bool,
    assessed: Sequence[str] = (),
) -> None:
    """Has a load that is in `raw` replace whole parts and, if it is a merge, single rows."""
    own = {part.season for part in seasons.select_parts(connection, "load_id = ?", load_id)}
    if is_merge and kind.merging and kind.merging.before_landing:
        # What is landed in January may have been reported at sea in December.
        query = f"""select distinct year({kind.merging.catch_day})::varchar
            from raw.{kind.table} where load_id = {load_id}"""
        own |= {year for (year,) in connection.execute(query).fetchall()}
    near = [p for p in seasons.current_parts(connection, kind) if p.season in own and is_merge]
    earlier = {part for part in (*replaced, *near) if part.load_id != load_id}
    if kind.merging and earlier:
        Pairing(connection, kind, load_id, _is_in(kind, [*earlier]), assessed).run()
    if kind.merging and kind.merging.landing_day:
        _Changes(connection, kind, load_id).record(bool(earlier), replaced, is_merge)
    if is_merge and earlier:
        paired = f"rowid in (select old_id from {PAIRS}) and not {_is_in(kind, replaced)}"
        seasons.retire_rows(connection, kind, paired, load_id)
    seasons.retire(connection, kind, replaced, load_id)


def remnants(
    connection: DuckDBPyConnection, kind: FileKind, load_id: int, parts: Sequence[Part]
) -> list[Part]:
    """What merges have left of the earlier extracts that this load issues again.

    Such rows may all be ones that the source has deleted, so that no key shows the reissue.
    """
    if not (parts and kind.merging and (day := kind.merging.landing_day)):
        return []
    key, season = f"hash({', '.join(key_sql(kind))})", season_sql(kind)
    own = f"from raw.{kind.table} where load_id = {load_id}"
    found = connection.execute(
        f"""select load_id, {season} from superseded.{kind.table}
        where merged_by_load_id is not null and {key} in (select {key} {own})
        except
        select load_id, {season} from raw.{kind.table}
        where {day} not between (select min({day}) {own}) and (select max({day}) {own})
            or {kind.species or "''"}::varchar not in (
                select coalesce({kind.species or "''"}::varchar, '') {own}
            )"""
    ).fetchall()
    return [part for part in parts if (part.load_id, part.season) in found]


def later_load_changed(connection: DuckDBPyConnection, kind: FileKind, load_id: int) -> int | None:
    """A load that goes on to later days, and whose values this merge has changed."""
    if not (kind.merging and (day := kind.merging.landing_day)):
        return None
    query = f"""select max(load_id) from raw.{kind.table}
        where {day} > (select max({day}) from raw.{kind.table} where load_id = $1)
            and load_id in (
                select old_load_id from meta.record_changes
                where load_id = $1 and change = 'changed'
            )"""
    found: int | None = fetch_value(connection, query, load_id)
    return found


def count_changes(connection: DuckDBPyConnection, load_id: int) -> dict[str, int]:
    """Rows, by what the load did to them."""
    query = """select change, count(distinct (line, old_load_id, old_line))
        from meta.record_changes where load_id = ? group by all order by all"""
    return dict(connection.execute(query, [load_id]).fetchall())


def _is_in(kind: FileKind, parts: Sequence[Part]) -> str:
    load_ids = ", ".join({str(part.load_id) for part in parts})
    names = ", ".join(quote_text(f"{part.load_id} {part.season}") for part in parts)
    is_named = f"load_id || ' ' || {season_sql(kind)} in ({names})"
    return f"(load_id in ({load_ids}) and {is_named})" if parts else "false"


class _Changes:
    """Writes meta.record_changes, from the tables that `Pairing` has filled."""

    def __init__(self, connection: DuckDBPyConnection, kind: FileKind, load_id: int) -> None:
        assert kind.merging
        self._connection, self._kind, self._load_id = connection, kind, load_id
        self._record = f"vessel_id, {kind.merging.landing_day} as landing_date, trip"
        self._catch_kg = kind.merging.catch_kg

    def record(self, is_paired: bool, replaced: Sequence[Part], is_merge: bool) -> None:
        unpaired = f"rowid in (select id from {ROWS} where {IS_UNPAIRED})" if is_paired else "true"
        self._whole_rows("added", f"load_id = {self._load_id} and {unpaired}")
        if not is_paired:
            return
        self._values()
        is_replaced = _is_in(self._kind, replaced)
        self._whole_rows("removed", f"{is_replaced} and {unpaired}")
        if is_merge:
            self._missing(f"not {is_replaced} and {unpaired}")

    def _missing(self, condition: str) -> None:
        """Files may also come by vessel or by region, and then lack each other's records."""
        expected = f"""select id from {ROWS}
            where not is_new and {is_within_file("landing_day")}
                and species in (select species from {ROWS} where is_new)
                and (
                    vessel in (select vessel from {ROWS} where is_new)
                    or load_id in (select load_id from {ROWS} join {PAIRS} on id = old_id)
                )"""
        is_extract = f"""select count(*) filter (is_new)
            >= {_EXTRACT_SHARE} * count(*) filter (id in ({expected})) from {ROWS}"""
        if fetch_value(self._connection, is_extract):
            self._whole_rows("missing", f"rowid in ({expected}) and {condition}")

    def _whole_rows(self, change: str, condition: str) -> None:
        catch = f"round({self._catch_kg}, 3)::varchar"
        columns = (
            f"line, {catch} as new_value"
            if change == "added"
            else f"load_id as old_load_id, line as old_line, {catch} as old_value"
        )
        self._insert(
            change,
            f"""select {self._record}, 'catch_kg' as column_name, {columns}
            from raw.{self._kind.table} where {condition}""",
        )

    def _values(self) -> None:
        names = [column.name for column in self._kind.columns]
        values = ", ".join(f'"{name}"::varchar' for name in names)
        sides = (
            f"""select old_id, load_id, line, {self._record}, [{values}] as texts
            from raw.{self._kind.table} join {PAIRS} on {self._kind.table}.rowid = {side}_id
            where not is_same"""
            for side in ("old", "new")
        )
        self._insert(
            "changed",
            f"""from (
                select later.vessel_id, later.landing_date, later.trip, later.line,
                    earlier.load_id as old_load_id, earlier.line as old_line,
                    unnest({names}) as column_name,
                    unnest(earlier.texts) as old_value, unnest(later.texts) as new_value
                from ({next(sides)}) as earlier join ({next(sides)}) as later using (old_id)
            ) where old_value is distinct from new_value order by line""",
        )

    def _insert(self, change: str, query: str) -> None:
        self._connection.execute(
            f"""insert into meta.record_changes by name
            select {self._load_id} as load_id, ? as kind, ? as change, * from ({query})""",
            [self._kind.name, change],
        )
