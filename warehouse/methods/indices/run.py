"""Runs the indices job."""

import math

import pandas as pd

from loaders.kinds.indices import QUANTITIES, as_written, header_unit
from loaders.units import unit_named
from loaders.words import listed
from udfs.checks import Check
from udfs.lognormal import lognormal_interval
from udfs.rule.units import standard_unit
from warehouse.errors import OpilioError
from warehouse.methods.indices import OUTSIDE_INDEX
from warehouse.running.context import JobContext
from warehouse.store.series import CV_OF_INTERVAL
from warehouse.store.tables import fetch_value

# Of two spellings of one label, the first that was loaded is kept.
_ROWS = f"""
    with written as (
        select load_id, line, lower(stock) as stock, year, cv, unit,
            {header_unit("estimate")} as header_unit,
            coalesce(series, 'index') as series, coalesce(area, 'all') as area,
            coalesce({", ".join(map(header_unit, QUANTITIES))}) as any_header_unit,
            {", ".join(f"{as_written(name)} as {name}" for name in QUANTITIES)}
        from raw.indices
    )
    select * replace (
        first(series) over (partition by lower(series) order by load_id, line) as series,
        first(area) over (partition by lower(area) order by load_id, line) as area,
        coalesce(se, estimate * coalesce(cv, {CV_OF_INTERVAL})) as se
    )
    from written where estimate is not null order by series, area, year
"""
_SET_ASIDE = """select sum(rows_rejected) from meta.loads
    where kind = 'indices' and status = 'current'"""


def run(context: JobContext) -> None:
    rows = context.connection.execute(_ROWS).to_arrow_table().to_pandas()
    _require_one_value_a_year(rows)
    for (series, _), own in rows.groupby(["series", "area"]):
        rows.loc[own.index, "unit"] = _one_unit(str(series), own)
    limits = [
        lognormal_interval(estimate, se) if se > 0 else (math.nan, math.nan)
        for estimate, se in zip(rows["estimate"], rows["se"], strict=True)
    ]
    rows = rows.fillna(pd.DataFrame(limits, columns=["ci_low", "ci_high"]))
    context.write(OUTSIDE_INDEX, rows[OUTSIDE_INDEX.field_names])
    if count := fetch_value(context.connection, _SET_ASIDE):
        message = (
            f"Rows set aside on loading: {count}. Their years are missing from the index. See "
            "meta.rejected_rows, correct the file and load it again."
        )
        context.record(Check("index_rows_set_aside", "warn", message, value=count))


def _require_one_value_a_year(rows: pd.DataFrame) -> None:
    if rows.empty:
        raise OpilioError("No row of the indices has an estimate. Load a file that has some.")
    if len(stocks := sorted(rows["stock"].dropna().unique())) > 1:
        raise OpilioError(
            f"The indices are of several stocks ({listed(stocks)}), and opilio.toml declares none. "
            "Give each a table [stocks.NAME]."
        )
    for row in rows[rows.duplicated(["series", "area", "year"])].itertuples():
        raise OpilioError(
            f"The series {row.series} has more than one value in {row.year}, one of them on line "
            f"{row.line} of load {row.load_id}. `opilio unload` the file that is out of date."
        )


def _one_unit(series: str, rows: pd.DataFrame) -> str:
    """A row that states no unit is not taken to have that of the others."""
    in_column = [(unit_named(text) if isinstance(text, str) else None) for text in rows["unit"]]
    written = pd.Series([u.name if u else None for u in in_column], rows.index).fillna(rows["unit"])
    stated = [*written.fillna(rows["header_unit"]), *rows["any_header_unit"].dropna()]
    if len(units := sorted(set(map(standard_unit, stated)))) > 1:
        raise OpilioError(
            f"The series {series} is in several units, by its headers and its column unit: "
            f"{', '.join(units)}. Give all its rows one unit, and load it again."
        )
    return units[0]
