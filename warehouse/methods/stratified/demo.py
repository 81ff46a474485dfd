"""Divides the made-up bank into strata, so that its survey also gives design-based totals."""

from pathlib import Path

import numpy as np
import pandas as pd

from loaders.spec import ReadOptions
from warehouse.demo import sea
from warehouse.demo.scenario import Files, Scenario, Simulation

_N_SECTORS = 8


def write_strata(folder: Path, seed: int) -> Simulation:
    """Sectors of the bank, which all have the same area. Each tow takes the one that it is in."""
    outlines = {
        f"S{number + 1}": np.vstack(
            [sea.CENTRE_KM, sea.outline_km(number / _N_SECTORS, (number + 1) / _N_SECTORS)]
        )
        for number in range(_N_SECTORS)
    }
    polygons = sea.write_polygons(folder / "survey_strata.geojson", outlines)
    area_km2 = round(np.pi * sea.HALF_AXES_KM.prod() / _N_SECTORS, 1)
    areas = folder / "survey_strata.csv"
    pd.DataFrame({"stratum": list(outlines), "area_km2": area_km2}).to_csv(areas, index=False)
    options = ReadOptions(set_name="strata", name_field="name")
    return Simulation([Files("polygons", [polygons], options), Files("strata", [areas])], {})


SCENARIOS = (
    Scenario(
        position=11,
        simulate=write_strata,
        comparisons={
            "Snow crab, stratified (t)": """
                from results.stratified_index join demo.true_biomass using (year, category)
                where stock = 'snow_crab' and category = 'commercial' and stratum = 'all'
                    and polygon = 'bank'
            """
        },
    ),
)
