"""Runs the combined job."""

from dataclasses import fields

import pandas as pd

from udfs.combined.frames import SET_ORDER, Options, estimate_index
from warehouse.errors import OpilioError
from warehouse.methods.combined.data_checks import (
    data_checks,
    require_one_area_each,
    withheld_years,
)
from warehouse.methods.combined.settings import CombinedSettings
from warehouse.methods.combined.tables import BY_ATTRIBUTE
from warehouse.running.context import JobContext


def run(context: JobContext) -> None:
    strata = context.read("marts.combined_stratum", order_by=["stratum"])
    require_one_area_each(strata)
    withheld = withheld_years(context)
    context.record(data_checks(context))
    sets = context.read("marts.combined_catch", order_by=SET_ORDER)
    keys = pd.MultiIndex.from_arrays([sets["survey"].str.lower(), sets["year"]])
    sets.loc[keys.isin(withheld), "excluded_reason"] = "year_withheld"
    left_out = [check for check in context.checks if check.name == "sets_left_out"]
    if left_out and (sets["excluded_reason"].notna() | sets["is_calibration_only"]).all():
        raise OpilioError(f"No set can be used for the index. {left_out[-1].description}")
    options = options_from(context.settings.section(CombinedSettings))
    result = context.estimate(estimate_index, sets, strata, options, context.map)
    for name, table in BY_ATTRIBUTE.items():
        context.write(table, result.tables[name])


def options_from(settings: CombinedSettings) -> Options:
    return Options(**{each.name: getattr(settings, each.name) for each in fields(Options)})
