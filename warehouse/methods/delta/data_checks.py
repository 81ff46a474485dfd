"""Refuses strata that do not match the hauls, and flags what is thin or missing."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from udfs.checks import Check
from udfs.delta.survey import Survey
from warehouse.errors import OpilioError
from warehouse.store.tables import fetch_records

_PLACE = "arg_min(file_name || ', line ' || line, (load_id, line)) as place"
_NAMES_SHOWN = 8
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


def refuse_bad_strata(connection: DuckDBPyConnection) -> None:
    repeated = f"""
        select area, depth_class, {_PLACE} from marts.delta_stratum
        left join meta.loads using (load_id) where n_listings > 1 group by all order by all
    """
    for row in fetch_records(connection, repeated):
        raise OpilioError(
            f'{row["place"] or "The polygons"}: area "{row["area"]}", depth class '
            f'"{row["depth_class"]}" is listed '
            "more than once. Give each stratum one row, and load the strata again with --replace."
        )
    unmatched = f"""
        select area, depth_class, count(*) as n, {_PLACE}
        from marts.delta_haul join meta.loads using (load_id)
        where excluded_reason = 'no_stratum_area' group by all order by all
    """
    if not (rows := fetch_records(connection, unmatched)):
        return
    known = """select distinct area, depth_class from marts.delta_stratum where area_km2 > 0
        order by all"""
    first, names = rows[0], [" ".join(row) for row in connection.execute(known).fetchall()]
    others = _listed([f"{row['area']} {row['depth_class']}" for row in rows[1:]])
    raise OpilioError(
        f'{first["place"]}: the haul is in area "{first["area"]}", depth class '
        f'"{first["depth_class"]}", a stratum with no area in the strata (hauls there: '
        f"{first['n']:,}). {f'Nor has {others}. ' if others else ''}Give the stratum its area_km2, "
        "or correct the haul's labels, delta.depth_breaks_m or delta.depth_labels. The strata "
        f"with an area are: {_listed(names) or 'none'}."
    )


def haul_checks(connection: DuckDBPyConnection) -> Iterator[Check]:
    excluded = f"""
        select year, excluded_reason, count(*) as n, {_PLACE}
        from marts.delta_haul join meta.loads using (load_id)
        where excluded_reason in ('year_withheld', 'outside_strata') group by all order by all
    """
    for row in fetch_records(connection, excluded):
        if row["excluded_reason"] == "year_withheld":
            message = (
                "Too many hauls are faulty, so the year is not estimated. Correct them (an empty "
                "haul needs a count of 0), or raise delta.max_faulty_share."
            )
            yield Check("year_withheld", "fail", message, row["year"])
            continue
        message = (
            f"{row['n']} hauls were left out for {row['excluded_reason']}, the first at "
            f"{row['place']}. Correct the file, or the strata, and load it again."
        )
        yield Check("faulty_hauls", "warn", message, row["year"], value=row["n"])

    twins = f"""
        select year, count(*) as n, {_PLACE} from (
            from marts.delta_haul where station is not null and excluded_reason is null
            qualify row_number() over (
                partition by year, area, depth_class, station, swept_area_km2, n_crabs
                order by load_id, line
            ) > 1
        ) join meta.loads using (load_id) group by all order by all
    """
    for row in fetch_records(connection, twins):
        message = (
            f"{row['n']} hauls repeat another's station, swept area and count, the first at "
            f"{row['place']}. They are all used: remove any that were entered twice."
        )
        yield Check("repeated_hauls", "warn", message, row["year"], value=row["n"])


def cell_checks(cells: pd.DataFrame) -> Iterator[Check]:
    for flag, (found, treatment) in _FLAGS.items():
        flagged = cells[cells["flag"] == flag]
        if names := _cell_names(flagged, by_depth=not flag.startswith("area_")):
            yield Check(flag, "warn", f"{found}: {_listed(names)}. {treatment}", value=len(names))
    if names := _cell_names(cells[cells["n_hauls"] == 1]):
        message = (
            f"Strata with one haul: {_listed(names)}. For the simple mean's standard error they "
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


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
