"""The passes over the activities. All that leaves SQL is cells, and the table of residuals."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
from duckdb import DuckDBPyConnection

from udfs.cpue.activity_figures import CURVE_PARAMETERS, corrected, with_figures

# With fewer, the spread between vessels cannot be measured, and trips are the clusters.
MIN_CLUSTER_VESSELS = 4

_CORRECTED = corrected(
    """(select *, gear_code as gear, vessel_id as vessel from activities)
    join curves using (area, gear_code, year)"""
)
_PARAMETERS = ["area", "gear_code", "year", *CURVE_PARAMETERS]


@dataclass(frozen=True)
class Activities:
    """Usable activities, which stay in the database.

    `query` gives area, year, month, gear_code, vessel_id, trip_id, traps, caught, landing_date,
    soak_days and soak_day. The last three may be NULL. Here and in all that follows, "kg" in a name
    stands for the unit of `caught`.
    """

    connection: DuckDBPyConnection
    query: str

    def totals(self) -> pd.DataFrame:
        """By area, gear and year."""
        query = """
            select area, gear_code, year, count(*) as n_activities,
                count(distinct vessel_id) as n_vessels, count(*) - count(soak_days) as n_no_soak
            from activities group by all order by all
        """
        return self._run(query).to_pandas()

    def soak_points(self) -> pd.DataFrame:
        query = """
            select area, gear_code, year, soak_day,
                weighted_avg(soak_days, traps) as mean_soak_days,
                sum(caught) / sum(traps) as kg_per_trap,
                stddev_samp(caught / traps) / nullif(avg(caught / traps), 0) as cv,
                count(*) as n_activities,
                count(distinct vessel_id) as n_vessels
            from activities where soak_day is not null group by all order by all
        """
        return self._run(query).to_pandas()

    def cells(
        self, curves: pd.DataFrame, terms: Sequence[str], tweedie_power: float
    ) -> pd.DataFrame:
        """Sums of the soak-corrected activities, by area, level of each term, cluster and week."""
        query = f"""
            select
                area, {", ".join(terms)}, clustered_by,
                if(clustered_by = 'vessel', vessel_id, vessel_id || '|' || trip_id) as cluster,
                ((landing_date - date '1900-01-01') // 7)::double as week,
                count(*) as n,
                count(*) - count(log_rate) as n_empty,
                sum(rate) as sum_rate,
                sum(rate * rate) as sum_rate_squared,
                sum(pow(rate, 2 - {float(tweedie_power)!r}::double)) as sum_rate_power,
                coalesce(sum(log_rate), 0) as sum_log,
                coalesce(sum(log_rate * log_rate), 0) as sum_log_squared,
                sum(caught) as caught,
                sum(traps)::double as traps,
                sum(corrected_traps) as corrected_traps
            from ({_CORRECTED}) join (
                select area,
                    if(count(distinct vessel_id) < {MIN_CLUSTER_VESSELS}, 'trip', 'vessel')
                        as clustered_by
                from activities group by area
            ) using (area)
            group by all order by area, {", ".join(terms)}, cluster, week
        """
        return self._run(query, curves=curves[_PARAMETERS]).to_pandas()

    def with_residuals(self, cells: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """`cells` are the rows of results.cpue_cell."""
        query = f"select {', '.join(columns)} from ({with_figures('activities', 'cells')})"
        return self._run(query, cells=cells).to_pandas(types_mapper=pd.ArrowDtype)

    def residual_bins(self, residuals: pd.DataFrame, n_bins: int) -> pd.DataFrame:
        query = f"""
            select
                area, bin, avg(residual) as mean_residual, count(distinct vessel_id) as n_vessels,
                count(*) as n
            from (
                select area, vessel_id, residual,
                    ntile({n_bins}) over (partition by area order by residual) as bin
                from residuals where residual is not null
            )
            group by all order by all
        """
        return self._run(query, residuals=residuals).to_pandas()

    def _run(self, query: str, **frames: pd.DataFrame) -> pa.Table:
        with self.connection.cursor() as cursor:
            for name, frame in frames.items():
                cursor.register(name, frame)
            # As a relation, whose rows all threads collect. `execute` would stream them on one.
            rows = cursor.sql(f"with activities as not materialized ({self.query}) {query}")
            return rows.to_arrow_table()
