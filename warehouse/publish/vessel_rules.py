"""Whether a figure of the commercial fishery may be shown. For the jobs' disclosure functions.

The answers come from the marts. They hold for a job's results because `withholding` lets a job
leave only if it read the loads from which the marts were built.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from duckdb import DuckDBPyConnection

from warehouse.publish.ledger import ledger_in_use
from warehouse.publish.overlapping_stocks import IS_OF_THE_STOCK, years_left_to_others
from warehouse.publish.suppression import WHOSE, Cell, VesselRule, withheld_cells
from warehouse.settings import Settings
from warehouse.settings.sections.confidentiality import ConfidentialitySettings
from warehouse.store.tables import quote_text, table_names

USABLE = "excluded_reason is null"
_LANDED = """(
    select *, coalesce(area in (select area from marts.fishing_season where is_in_stock), false)
        as is_in_stock
    from marts.fishing_activity
) where catch_kg > 0"""


def withheld_landings(connection: DuckDBPyConnection, settings: Settings) -> set[int]:
    """The years of marts.annual_landings that may not be shown."""
    rules = VesselRules(connection, settings)
    if not rules.is_built("marts.annual_landings"):
        return set()
    query = f"select year from marts.annual_landings where {rules.hidden_years()}"
    return {year for (year,) in connection.execute(query).fetchall()}


def withheld_index(connection: DuckDBPyConnection, settings: Settings) -> set[tuple[str, int]]:
    """The areas and years whose catch rates may not be shown.

    An index averages 1, so its other years would give such a year away.
    """
    rules = VesselRules(connection, settings)
    if not rules.is_built("marts.fishing_activity"):
        return set()
    query = f"""select distinct area, year from marts.fishing_activity where {USABLE}"""
    hidden = rules.hidden(["area", "year"], USABLE)
    return set(connection.execute(f"from ({query}) where {hidden}").fetchall())


@dataclass(frozen=True)
class Figures:
    """Sums of the activities by `keys`. Those that agree in `total` add up to a public figure."""

    # Names these figures from one release to the next.
    name: str
    keys: Sequence[str]
    # A table and a `where` clause.
    activities: str
    total: str | None = None
    catch: str = "catch_kg"
    size: str = "sum(catch_kg)"

    @property
    def label(self) -> str:
        return f"to_json([{', '.join(f'{key}::varchar' for key in self.keys)}])::varchar"


class VesselRules:
    """Gives SQL conditions that are true for the rows to withhold."""

    def __init__(self, connection: DuckDBPyConnection, settings: Settings) -> None:
        self.connection = connection
        self.rule = VesselRule(**settings.section(ConfidentialitySettings).model_dump())
        self._settings = settings

    @cached_property
    def _may_be_shown(self) -> str:
        """Of several stocks, each shows only its own areas, in the years that it can."""
        is_own = IS_OF_THE_STOCK if len(self._settings.stocks) > 1 else "true"
        return f"{is_own} and not {self._is_left_to_others}"

    @cached_property
    def _is_left_to_others(self) -> str:
        if not self.is_built("marts.fishing_activity"):
            return "false"
        years = years_left_to_others(self.connection, self._settings, self.rule)
        return f"list_contains({sorted(years)}::integer[], year)"

    def is_built(self, table: str) -> bool:
        return table in table_names(self.connection)

    def hidden(
        self, keys: Sequence[str], where: str, total: str | None = None, columns: str = "*"
    ) -> str:
        """For the catch rates, by `keys`, of the activities that meet `where`.

        Cells that agree in `total` make up a figure that is public. `columns` can add keys.
        """
        activities = f"(select {columns} from marts.fishing_activity where {self._may_be_shown})"
        family = f"{columns} by {keys} in {total} where {where}"
        rows = f"{activities} where {where}"
        return self.hidden_cells(Figures(family, keys, rows, total, "catch_amount", "count(*)"))

    def hidden_landings(
        self, keys: Sequence[str], total: str | None = None, where: str = "true"
    ) -> str:
        """As `hidden`, for landed weights. `total` may also name is_in_stock."""
        return self.hidden_cells(self._landings(keys, total, where))

    def hidden_years(self) -> str:
        return self.hidden_cells(self.stock_landings)

    def hidden_areas(self) -> str:
        return self.hidden_cells(self.area_landings)

    @property
    def stock_landings(self) -> Figures:
        rows = f"{_LANDED} and is_in_stock and not {self._is_left_to_others}"
        return Figures("landings by year", ["year"], rows)

    @property
    def area_landings(self) -> Figures:
        """The stock's total is public, and so may be that of the other areas."""
        return self._landings(["area", "year"], "year, is_in_stock, area is null", "true")

    def _landings(self, keys: Sequence[str], total: str | None, where: str) -> Figures:
        rows = f"{_LANDED} and {where} and {self._may_be_shown}"
        return Figures(f"landings by {keys} in {total} where {where}", keys, rows, total)

    def totals(self, figures: Figures, where: str = "true") -> dict[tuple[str, str], list[Cell]]:
        """The cells of each total, by its key in the ledger."""
        keys = ", ".join(figures.keys)
        query = f"""
            select in_total, {figures.label}, sum(size),
                list((vessel, caught) order by vessel) filter (is_real_vessel)
            from (
                select to_json(row({figures.total or keys}))::varchar as in_total,
                    {keys}, {WHOSE} as vessel, is_real_vessel,
                    round(coalesce(sum({figures.catch}), 0), 4) as caught, {figures.size} as size
                from {figures.activities} and {where} group by all
            ) group by all order by all
        """
        totals: defaultdict[tuple[str, str], list[Cell]] = defaultdict(list)
        for group, key, size, catches in self.connection.execute(query).fetchall():
            cell = Cell(key, dict(catches or ()), size)
            totals[self._settings.stock, f"{figures.name}: {group}"].append(cell)
        return totals

    def hidden_cells(self, figures: Figures, where: str = "true") -> str:
        # A model's effects are of all years together, and no sum that could be subtracted.
        ledger, shown = ledger_in_use() if "year" in figures.keys else None, list[str]()
        for key, cells in self.totals(figures, where).items():
            allowed = {cell.key for cell in cells} - withheld_cells(cells, self.rule)
            shown += sorted(ledger.shown(key, cells, allowed, self.rule) if ledger else allowed)
        # By naming what is shown, a row that was not weighed here stays private.
        listed = ", ".join(map(quote_text, shown))
        return f"({figures.label} not in ({listed}))" if shown else "true"


def unless(condition: str, columns: Collection[str]) -> str:
    """The columns, NULL where the condition holds."""
    return ", ".join(f"if({condition}, null, {name}) as {name}" for name in columns)


def masked_table(source: str, labels: str, figures: Collection[str], withheld: str) -> str:
    """Every row keeps its labels. Those withheld lose their figures, and say so in is_withheld."""
    return f"""
        select {labels}, {unless("is_withheld", figures)}, is_withheld
        from (select *, ({withheld}) is not false as is_withheld from {source})
        order by {labels}
    """
