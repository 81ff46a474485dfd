"""Names a season whose values differ from those of its neighbours by the ratio of two units."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median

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
# No stock changes so much, whatever the unit.
_ANY_UNIT_RATIO = 300
_NEIGHBOURS = 6
_SAMPLE_ROWS = 50_000
# Of one season against one other, a doubling tells something only with so many rows.
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class _Quantity:
    name: str
    unit: Unit | None
    sql: str


@dataclass(frozen=True)
class _Level:
    season: str
    year: int
    typical: float
    n_rows: int
    is_new: bool


def unit_doubts(connection: DuckDBPyConnection, arrival: Arrival, staying: list[Part]) -> list[str]:
    """`staying` are the earlier parts that the file does not replace."""
    kind, quantities = arrival.kind, _quantities(arrival.kind)
    if not quantities or len({*arrival.rows_by_season, *(p.season for p in staying)}) < 2:
        return []
    sizes = Counter({arrival.load_id: sum(arrival.rows_by_season.values())})
    for part in staying:
        sizes[part.load_id] += part.n_rows
    steps = " ".join(f"when {load} then {1 + n // _SAMPLE_ROWS}" for load, n in sizes.items())
    levels = ", ".join(
        f"[median({q.sql}) filter ({q.sql} > 0), count(*) filter ({q.sql} > 0)]" for q in quantities
    )
    rows = connection.execute(
        f"""select in_season, {species_sql(kind, arrival.assessed)}, load_id = $1, {levels}
        from (
            select *, {season_sql(kind)} as in_season from raw.{kind.table}
            where hash(line) % (case load_id {steps} end)::ubigint = 0
        )
        where load_id = $1 or load_id || ' ' || in_season in (from unnest($2::varchar[]))
        group by all order by all""",
        [arrival.load_id, [f"{part.load_id} {part.season}" for part in staying]],
    ).fetchall()
    doubts = []
    for place, quantity in enumerate(quantities):
        series = defaultdict(list)
        for season, species, is_new, *values in rows:
            (year, rest), (typical, n_rows) = split_season(season), values[place]
            if year is not None and n_rows:
                series[rest, species].append(_Level(season, year, typical, int(n_rows), is_new))
        found = [each for group in series.values() for each in _odd_seasons(quantity, group)]
        is_steady = quantity.name.replace(" ", "_") in kind.largest_steps
        for doubt, is_far in found if is_steady and arrival.on_overlap == "detect" else ():
            if is_far:
                raise OpilioError(
                    f"{arrival.file_name}: {doubt} Nothing was loaded. Correct the unit in its "
                    "header, or pass --add or --replace if the values are right."
                )
        more = f" So may {len(found) - 1} more of the seasons." if found[1:] else ""
        doubts += [f"{first}{more} It was loaded as it stands." for first, _ in found[:1]]
    return doubts


def _quantities(kind: FileKind) -> list[_Quantity]:
    """Columns that hold one thing in several units, such as a catch in kg or lb, count as one."""
    groups = defaultdict(list)
    for column in filter(is_amount, kind.columns):
        groups[quantity_of(column)].append(column)
    quantities = []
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
        quantities.append(_Quantity(name.replace("_", " "), unit, f"coalesce({', '.join(terms)})"))
    return quantities


def _odd_seasons(quantity: _Quantity, levels: list[_Level]) -> Iterator[tuple[str, bool]]:
    """With whether a new season is far beyond the earlier loads, in any unit."""
    for level in sorted(levels, key=lambda each: not each.is_new):
        others = sorted(levels, key=lambda other: abs(other.year - level.year))
        others = [other for other in others if other.season != level.season][:_NEIGHBOURS]
        # An earlier season was examined when it came, unless it had nothing to be held against.
        if not others or not (level.is_new or 2 * sum(o.is_new for o in others) > len(others)):
            continue
        if name := _likely_unit(quantity.unit, level, others):
            unit = f" {quantity.unit.name}" if quantity.unit else ""
            usual = median(other.typical for other in others)
            where = "the seasons near it" if others[1:] else others[0].season
            is_far = _size(level.typical / usual) > _ANY_UNIT_RATIO
            doubt = (
                f"The typical {quantity.name} of {level.season} is {level.typical:,.6g}{unit}, "
                f"against {usual:,.6g}{unit} in {where}: that season may be in {name}."
            )
            yield doubt, is_far and level.is_new and not all(other.is_new for other in others)
            if len(others) == 1:
                return


def _likely_unit(unit: Unit | None, level: _Level, others: list[_Level]) -> str | None:
    ratios = [level.typical / other.typical for other in others]
    needed = 2 * len(others) / 3
    has_evidence = len(others) > 1 or min(level.n_rows, others[0].n_rows) >= _FEWEST_ROWS
    for name in _MISTAKEN.get(unit.name, ()) if unit else ():
        assert unit is not None
        factor = unit.size / UNITS[name].size
        # Nature doubles things too, so a small factor must be met closely.
        slack = 1.6 if _size(factor) > 9 else 1.2
        is_met = sum(_size(ratio / factor) < slack for ratio in ratios) >= needed
        if is_met and (has_evidence or _size(factor) > 9):
            return name
    is_far = sum(_size(ratio) > _ANY_UNIT_RATIO for ratio in ratios) >= needed
    return "another unit" if is_far else None


def _size(ratio: float) -> float:
    return max(ratio, 1 / ratio)
