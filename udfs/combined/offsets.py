"""Puts the proportion of large males into the offsets of the sets that were not measured."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.combined.proportion import (
    MIN_MEASURED_YEARS,
    ProportionCurve,
    fit_proportion,
    stratum_proportions,
)
from udfs.errors import EstimationError
from udfs.result import ResultBuilder


def with_proportions(
    result: ResultBuilder, sets: pd.DataFrame, degree: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sets that can be used, and under the same index the errors of their offsets."""
    sets = sets.assign(proportion=1.0)
    is_measured, no_errors = sets["catch_record"] == "measured", pd.DataFrame(index=sets.index)
    unmeasured, measured = sets[~is_measured], sets[is_measured & sets["mean_mass_kg"].notna()]
    # Among measured sets, an empty net has no large male whether or not the file says so.
    needs_curve = (unmeasured["catch_record"] != "empty").groupby(
        [unmeasured["survey"], unmeasured["year"]]
    )
    unmeasured = unmeasured[needs_curve.transform("any").astype(bool)]
    if unmeasured.empty:
        return sets, no_errors
    try:
        curve = fit_proportion(measured, degree)
    except EstimationError as error:
        message = f"{len(unmeasured):,} sets that were not measured are left out. {error}"
        result.record(Check("proportion", "fail", message, value=len(unmeasured)))
        return sets.drop(unmeasured.index), no_errors

    proportions, errors = stratum_proportions(unmeasured, curve)
    sets.loc[unmeasured.index, "proportion"] = proportions["proportion"]
    sets["log_offset"] -= np.log(sets["proportion"])
    strata = proportions.drop_duplicates(["survey", "year", "stratum", "is_calibration_only"])
    result.add("proportion_curve", curve.table())
    result.add("proportions", strata)
    result.record(_checks(curve, len(measured), unmeasured, strata))
    return sets, pd.DataFrame(errors, unmeasured.index).reindex(sets.index, fill_value=0.0)


def _checks(
    curve: ProportionCurve, n_measured: int, unmeasured: pd.DataFrame, strata: pd.DataFrame
) -> Iterator[Check]:
    message = (
        f"A curve from {n_measured:,} measured sets is applied to {len(unmeasured):,} others. "
    )
    if curve.year_sd is None:
        message += (
            f"With fewer than {MIN_MEASURED_YEARS} measured years, the intervals cannot allow for "
            "whole years that stray from it."
        )
        yield Check("proportion", "warn", message)
    else:
        message += f"Whole years stray from it by {curve.year_sd:.1%}, which the intervals include."
        yield Check("proportion", "pass", message, value=curve.year_sd)
    low_kg, high_kg = curve.mass_range_kg
    if outside := int((~unmeasured["mean_mass_kg"].dropna().between(low_kg, high_kg)).sum()):
        message = (
            f"{outside:,} sets have a mean mass outside the measured {low_kg:.3g} to {high_kg:.3g} "
            "kg, and take the proportion at the nearer end."
        )
        yield Check("mean_mass_range", "warn", message, value=outside)
    if borrowed := int((strata["source"] != "stratum").sum()):
        message = (
            f"{borrowed:,} stratum-years have only zeros, whose offsets take a wider average "
            "proportion. See source in results.combined_proportions."
        )
        yield Check("proportion_without_catch", "pass", message, value=borrowed)
