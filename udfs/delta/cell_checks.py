"""Flags the strata and depth classes whose hauls are few or missing."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from udfs.checks import Check
from udfs.delta.survey import Survey
from udfs.words import listed

# By the flag in marts.delta_cell: what was found, and how it is treated.
_FLAGS = {
    "area_not_surveyed": ("Areas not surveyed", "They are left out of these years' totals."),
    "depth_never_hauled": ("Depths never hauled", "They are left out of every total."),
    "area_without_catch": (
        "Areas with no catch",
        "Their density where present is the prior's: use their quantiles, which are near zero.",
    ),
    "no_haul": ("Strata with no haul", "The models predict them; the simple mean leaves them out."),
    "all_empty": ("Strata with only empty hauls", "The models rest on the area's other depths."),
    "one_positive": ("Strata with one positive haul", "Their spread comes from the other strata."),
    "none_empty": ("Strata with no empty haul", "Their occupancy is near 1, within its prior."),
}


def cell_checks(cells: pd.DataFrame) -> Iterator[Check]:
    for flag, (found, treatment) in _FLAGS.items():
        flagged = cells[cells["flag"] == flag]
        if names := _cell_names(flagged, by_depth=not flag.startswith("area_")):
            yield Check(flag, "warn", f"{found}: {listed(names)}. {treatment}", value=len(names))
    if names := _cell_names(cells[cells["n_hauls"] == 1]):
        message = (
            f"Strata with one haul: {listed(names)}. For the simple mean's standard error they "
            "take the variance pooled within the other strata of their area, else of their year."
        )
        yield Check("one_haul", "warn", message, subject="simple_mean", value=len(names))


def depth_checks(survey: Survey, cells: pd.DataFrame) -> Iterator[Check]:
    reference = survey.depth_classes[survey.reference]
    yield Check("reference_depth", "pass", f"Depth class {reference} has effect zero.")
    areas = cells[cells["n_hauls"] > 0].groupby("depth_class")["area"].unique()
    for depth_class, names in areas.items():
        if len(names) == 1 and cells["area"].nunique() > 1:
            message = f"It was hauled only in {names[0]}, so its effects rest on that area alone."
            yield Check("depth_in_one_area", "warn", message, subject=depth_class)
    for quantity, hauls, n_by_cell in (
        ("occupancy", "haul", survey.n_hauls),
        ("positive density", "catch", survey.n_positive),
    ):
        for column in np.flatnonzero(~survey.free_depths(n_by_cell)):
            if column != survey.reference:
                message = (
                    f"No {hauls} links it to depth class {reference} through a shared year and "
                    f"area, so its effect on {quantity} cannot be estimated and is set to zero."
                )
                yield Check("depth_unlinked", "warn", message, subject=survey.depth_classes[column])


def _cell_names(cells: pd.DataFrame, by_depth: bool = True) -> list[str]:
    columns = ["year", "area", "depth_class"] if by_depth else ["year", "area"]
    return [" ".join(map(str, row)) for row in cells[columns].drop_duplicates().to_numpy()]
