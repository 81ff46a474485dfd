"""Refuses a file if its values jump from one season to the next by the ratio of two units."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from duckdb import DuckDBPyConnection

from loaders.roles import is_amount
from loaders.spec import FileKind
from loaders.units import UNITS, Unit, quantity_of, unit_of
from warehouse.errors import OpilioError
from warehouse.loading.arrival import Arrival
from warehouse.loading.seasons import Part, season_sql, split_season
from warehouse.loading.species import species_sql

# For a column's unit: those that its values are sometimes in.
_MISTAKEN = {
    "mm": ("cm", "inches"),
    "m": ("fathoms", "ft"),
    "fathoms": ("m", "ft"),
    "nm": ("km", "m"),
    "g": ("kg",),
    "kg": ("lb", "t", "g"),
    "lb": ("kg",),
    "t": ("kg", "kt", "lb"),
    "kt": ("t", "kg"),
    "m2": ("km2", "ha", "nm2"),
    "km2": ("m2", "ha", "nm2"),
    "days": ("hours",),
    "hours": ("days", "minutes"),
    "millions": ("thousands",),
}
# A catch is compared for each of the first of these that its row has, since that is steadier.
_PER = {"count": "animal", "catch_count": "animal", "traps": "trap"}
# With the species and the parts of a catch, these say which rows are alike.
_LABELS = ("category", "gear", "gear_code", "size_code", "form_code", "grade_code")
# No stock changes so much, whatever the unit.
_ANY_UNIT_RATIO = 300
_SAMPLE_ROWS = 50_000
# A jump is judged if it has this many rows on each side or, in a yearly series, as many others.
_FEWEST = 3
# On a log scale. It tells 2.2 from a plain doubling.
_LEAST_TOLERANCE = 0.09


@dataclass(frozen=True)
class _Quantity:
    name: str
    unit: Unit | None
    sql: str
    # A yearly total or a swept area. Within one file the reader has judged its steps already.
    is_steady: bool


@dataclass(frozen=True, eq=False)
class _Level:
    year: int
    is_new: bool
    season: str
    typical: float
    n_rows: int
    log_sd: float


@dataclass(frozen=True)
class _Jump:
    odd: _Level
    usual: _Level
    unit_name: str


def refuse_other_units(
    connection: DuckDBPyConnection, arrival: Arrival, staying: list[Part], vouched: Collection[int]
) -> None:
    """`staying` are the earlier parts that the file does not replace. `vouched` are years."""
    quantities = list(_quantities(arrival.kind))
    if not quantities or not (staying or len(arrival.rows_by_season) > 1):
        return
    rows = _typical_values(connection, arrival, staying, quantities)
    for place, quantity in enumerate(quantities):
        series = defaultdict(list)
        for season, labels, is_new, *values in rows:
            (year, rest), (typical, n_rows, log_sd) = split_season(season), values[place]
            if year is not None and n_rows:
                level = _Level(year, is_new, season, typical, int(n_rows), log_sd)
                series[rest, labels].append(level)
        jumps = {
            jump.odd: jump
            for levels in series.values()
            for jump in reversed(list(_jumps(quantity, levels, arrival)))
            if not {jump.odd.year, jump.usual.year} & {*vouched}
        }
        # Among many species, some jump by chance. A unit is that of most of a season's rows.
        margins = Counter[tuple[object, bool]]()
        for level in (level for levels in series.values() for level in levels):
            margins[_whole_season(level, arrival)] += level.n_rows * (1 if level in jumps else -1)
        for odd in sorted(jumps, key=lambda level: (level.year, -level.n_rows)):
            if margins[_whole_season(odd, arrival)] > 0:
                raise _refusal(arrival, quantity, jumps[odd])


def _whole_season(level: _Level, arrival: Arrival) -> tuple[object, bool]:
    """ZIFF has a season for each species."""
    has_species = arrival.kind.merging and arrival.kind.merging.species
    return level.year if has_species else level.season, level.is_new


def _refusal(arrival: Arrival, quantity: _Quantity, jump: _Jump) -> OpilioError:
    odd, usual, unit = jump.odd, jump.usual, f" {quantity.unit.name}" if quantity.unit else ""
    where = "its earlier rows" if usual.season == odd.season else usual.season
    return OpilioError(
        f"{arrival.file_name}: the typical {quantity.name} of {odd.season} is {odd.typical:,.6g}"
        f"{unit}, against {usual.typical:,.6g}{unit} in {where}, so it may be in {jump.unit_name}. "
        f"Nothing was loaded. Correct the unit, or pass --vouch {odd.year} if the values are right."
    )


def _typical_values(
    connection: DuckDBPyConnection,
    arrival: Arrival,
    staying: list[Part],
    quantities: list[_Quantity],
) -> list[tuple[Any, ...]]:
    """By season, labels and whether the rows are new: each quantity's median, rows and log SD."""
    kind = arrival.kind
    sizes = Counter({arrival.load_id: sum(arrival.rows_by_season.values())})
    for part in staying:
        sizes[part.load_id] += part.n_rows
    steps = " ".join(f"when {load} then {1 + n // _SAMPLE_ROWS}" for load, n in sizes.items())
    levels = ", ".join(
        f"[median({x}), count({x}), stddev_pop(ln({x}))]"
        for x in (f"if({each.sql} > 0, {each.sql}, null)" for each in quantities)
    )
    names = (*_LABELS, *(kind.one_row.parts if kind.one_row and kind.caught else ()))
    labels = [f'"{column.name}"' for column in kind.columns if column.name in names]
    labels.append(species_sql(kind, arrival.assessed))
    day = "0"
    if arrival.on_overlap == "merge" and kind.merging and kind.merging.landing_day:
        # Catch rates fall through a season, so an extract is held against the same weeks.
        day = f"dayofyear({kind.merging.landing_day})"
    return connection.execute(
        f"""with sample as (
            select *, {season_sql(kind)} as in_season, {day} as in_day from raw.{kind.table}
            where hash(line) % (case load_id {steps} end)::ubigint = 0
        )
        select in_season, hash({", ".join(labels)}), load_id = $1, {levels}
        from sample, (
            select min(in_day) - 14 as first_day, max(in_day) + 14 as last_day
            from sample where load_id = $1
        )
        where in_day between first_day and last_day
            and (load_id = $1 or load_id || ' ' || in_season in (from unnest($2::varchar[])))
        group by all order by all""",
        [arrival.load_id, [f"{part.load_id} {part.season}" for part in staying]],
    ).fetchall()


def _quantities(kind: FileKind) -> Iterator[_Quantity]:
    """Columns that hold one thing in several units, such as a catch in kg or lb, count as one."""
    groups = defaultdict(list)
    for column in filter(is_amount, kind.columns):
        groups[quantity_of(column)].append(column)
    for name, columns in groups.items():
        unit = next(filter(None, map(unit_of, columns)), None)
        terms = []
        for column in columns:
            if unit and column.unit_in:
                cases = (f"when '{u.name}' then {u.size / unit.size}" for u in UNITS.values())
                terms.append(f'"{column.name}" * case {column.unit_in} {" ".join(cases)} end')
            elif (own := unit_of(column)) is None or unit is None:
                terms += [] if unit else [f'"{column.name}"::double']
            elif own.dimension == unit.dimension:
                terms.append(f'"{column.name}" * {own.size / unit.size}')
        sql = f"coalesce({', '.join(terms)})"
        whole = _Quantity(name.replace("_", " "), unit, sql, name in kind.largest_steps)
        is_catch = unit and unit.dimension == "mass" and not whole.is_steady
        for per in (n for n in _PER if is_catch and any(c.name == n for c in kind.columns)):
            ratio = f'{whole.sql} / nullif("{per}", 0)'
            yield replace(whole, name=f"{whole.name} per {_PER[per]}", sql=ratio)
            whole = replace(whole, sql=f'if("{per}" > 0, null, {whole.sql})')
        yield whole


def _jumps(quantity: _Quantity, levels: list[_Level], arrival: Arrival) -> Iterator[_Jump]:
    """Those that involve the file, stand out among the series' others, and fit a unit."""
    pairs = list(pairwise(sorted(levels, key=lambda level: (level.year, level.is_new))))
    if arrival.on_overlap != "merge":
        # Another leg of a survey may be in deeper water, or on richer ground.
        pairs = [(one, other) for one, other in pairs if one.year != other.year]
    sizes = [abs(math.log(later.typical / earlier.typical)) for earlier, later in pairs]
    for size, (earlier, later) in zip(sizes, pairs, strict=True):
        n_rows = sorted((earlier.n_rows, later.n_rows))
        is_series = n_rows[1] == 1 and len(sizes) > _FEWEST
        if not (earlier.is_new or later.is_new):
            continue
        if n_rows[0] < _FEWEST and not (is_series or quantity.is_steady):
            continue
        scatter, is_far = _scatter(size, sizes), size > math.log(_ANY_UNIT_RATIO)
        is_across_loads = earlier.is_new != later.is_new
        sides = [(later, earlier), (earlier, later)][:: 1 if later.is_new else -1]
        named = [
            _Jump(odd, usual, name)
            for odd, usual in sides[: 1 if is_far and is_across_loads else 2]
            for name in _fitting_units(quantity.unit, odd.typical / usual.typical, scatter)
        ]
        # The standard error of a difference of two medians.
        error = 1.25 * max(earlier.log_sd, later.log_sd) * math.sqrt(sum(1 / n for n in n_rows))
        # A fishery's catch rate is steadier than a survey's, and is often in pounds.
        stands_out = size > max((3 if arrival.kind.merging else 4) * scatter, 3 * error)
        if quantity.is_steady and is_far:
            # A fishery may open or close.
            stands_out = is_across_loads or (stands_out and bool(named))
        if stands_out and (named or is_far):
            yield named[0] if named else _Jump(*sides[0], "another unit")


def _scatter(size: float, sizes: list[float]) -> float:
    """A robust SD of a series' jumps, less the few like this one, since an odd season makes two."""
    others = sorted(each for each in sizes if abs(each - size) > 0.3 * size)
    if len(others) < 0.7 * len(sizes) - 2:
        others = sorted(sizes)
    return others[int(0.68 * len(others))] if others else 0


def _fitting_units(unit: Unit | None, ratio: float, scatter: float) -> Iterator[str]:
    for name in _MISTAKEN.get(unit.name, ()) if unit else ():
        assert unit is not None
        factor = math.log(unit.size / UNITS[name].size)
        # Nature doubles things too, so a small factor must be met closely.
        least = math.log(1.6) if abs(factor) > math.log(9) else _LEAST_TOLERANCE
        if abs(math.log(ratio) - factor) < max(least, min(3 * scatter, abs(factor) / 6)):
            yield name
