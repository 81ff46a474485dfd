"""Whether a figure of the commercial fishery may be shown. For the jobs' disclosure functions.

The answers come from the marts. They hold for a job's results because `selection` lets a job
leave only if it read the loads from which the marts were built.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property

from duckdb import DuckDBPyConnection

from warehouse.publish.overlapping_stocks import IS_OF_THE_STOCK, years_left_to_others
from warehouse.publish.suppression import Cell, VesselRule, withheld_cells
from warehouse.settings import Settings
from warehouse.settings.sections.confidentiality import ConfidentialitySettings
from warehouse.store.tables import quote_text, table_names

USABLE = "excluded_reason is null"


def withheld_landings(connection: DuckDBPyConnection, settings: Settings) -> set[int]:
    """The years of marts.annual_landings that may not be shown."""
    rules = VesselRules(connection, settings)
    if not rules.is_built("marts.annual_landings"):
        return set()
    query = f"select year from marts.annual_landings where {rules.breaks()}"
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


class VesselRules:
    """Gives SQL conditions that are true for the rows to withhold."""

    def __init__(self, connection: DuckDBPyConnection, settings: Settings) -> None:
        self.connection = connection
        self.rule = VesselRule(**settings.section(ConfidentialitySettings).model_dump())
        self._settings = settings

    @cached_property
    def _may_be_shown(self) -> str:
        """Of several stocks, each shows only its own areas, in the years that it can."""
        if len(self._settings.stocks) < 2:
            return "true"
        return f"{IS_OF_THE_STOCK} and not {self._is_left_to_others}"

    @cached_property
    def _is_left_to_others(self) -> str:
        if len(self._settings.stocks) < 2 or not self.is_built("marts.fishing_activity"):
            return "false"
        years = years_left_to_others(self.connection, self._settings, self.rule)
        return f"list_contains({sorted(years)}::integer[], year)"

    def is_built(self, table: str) -> bool:
        return table in table_names(self.connection)

    def breaks(self) -> str:
        """For a table whose rows have their own n_vessels and top_vessel_share."""
        too_few = f"coalesce(n_vessels, 0) < {self.rule.min_vessels} or {self._is_left_to_others}"
        if self.rule.max_vessel_share == 1:
            return f"({too_few})"
        return f"({too_few} or coalesce(top_vessel_share, 1) > {self.rule.max_vessel_share})"

    def hidden(self, keys: Sequence[str], where: str, total: str | None = None) -> str:
        """For the catch rates, by `keys`, of the activities that meet `where`.

        Cells that agree in `total` make up a figure that is public.
        """
        return self._hidden(
            keys,
            f"marts.fishing_activity where {where} and {self._may_be_shown}",
            total,
            "catch_amount",
            "count(*)",
        )

    def hidden_landings(
        self, keys: Sequence[str], total: str | None = None, where: str = "true"
    ) -> str:
        """As `hidden`, for landed weights. `total` may also name is_in_stock."""
        landed = f"""(
            select *, coalesce(area in (
                select area from marts.fishing_season where is_in_stock
            ), false) as is_in_stock
            from (select vessel_id, is_real_vessel, area, year, gear_code, landing_date, catch_kg
                from marts.fishing_activity where {self._may_be_shown})
        ) where catch_kg > 0 and {where}"""
        return self._hidden(keys, landed, total, "catch_kg", "sum(catch_kg)")

    def hidden_areas(self) -> str:
        """For landings by area and year. The stock's total is public, and so may be the rest's."""
        return self.hidden_landings(["area", "year"], "year, is_in_stock, area is null")

    def _hidden(
        self, keys: Sequence[str], activities: str, total: str | None, catch: str, size: str
    ) -> str:
        label = f"to_json([{', '.join(f'{key}::varchar' for key in keys)}])::varchar"
        query = f"""
            select in_total, {label}, sum(size),
                list((vessel_id, caught) order by vessel_id) filter (is_real_vessel)
            from (
                select ({total or ", ".join(keys)}) as in_total, {", ".join(keys)}, vessel_id,
                    is_real_vessel, coalesce(sum({catch}), 0) as caught, {size} as size
                from {activities} group by all
            ) group by all
        """
        totals: defaultdict[Hashable, list[Cell]] = defaultdict(list)
        for group, key, cell_size, catches in self.connection.execute(query).fetchall():
            totals[group].append(Cell(key, dict(catches or ()), cell_size))
        shown = [
            cell.key
            for group in totals.values()
            for withheld in [withheld_cells(group, self.rule)]
            for cell in group
            if cell.key not in withheld
        ]
        # By naming what is shown, a row that was not weighed here stays private.
        listed = ", ".join(map(quote_text, shown))
        return f"({label} not in ({listed}))" if shown else "true"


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
