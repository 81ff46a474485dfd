"""Two surveys and ten vessels over 34 years, with the design and parameters of the paper."""

from pathlib import Path

import numpy as np
import pandas as pd

from udfs.combined.simulate import (
    FIRST_MEASURED_YEAR,
    TABLE_4,
    Truth,
    simulate_sets,
    with_small_crabs,
)
from warehouse.demo.scenario import Files, Scenario, Simulation
from warehouse.store.tables import Field, Table

TRUE_INDEX = Table(
    "true_combined_index",
    "Simulated truth: one row per year.",
    (
        Field("year", "INTEGER", "Survey year."),
        Field("truth", "DOUBLE", "Area-weighted density, in crabs per km²."),
    ),
)
TRUE_PARAMETERS = Table(
    "true_combined_parameters",
    "Simulated truth: one row per parameter.",
    (
        Field("parameter", "VARCHAR", "As in results.combined_parameters."),
        Field("truth", "DOUBLE", "The value that the sets were drawn with."),
    ),
)


def simulate_surveys(folder: Path, seed: int) -> Simulation:
    rng = np.random.default_rng([seed, 2014])
    truth = Truth.draw(rng)
    sets = with_small_crabs(simulate_sets(truth, rng), rng).rename(columns={"site_id": "site"})
    paths = [folder / name for name in ("sets_rv.csv", "sets_cs.csv", "set_strata.csv")]
    _research_vessel_file(sets[sets["survey"] == "RV"], rng).to_csv(paths[0], index=False)
    columns = ["survey", "year", "site", "stratum", "vessel", "swept_area_km2", "count"]
    sets.loc[sets["survey"] == "CS", columns].round(7).to_csv(paths[1], index=False)
    truth.areas_km2.rename_axis("stratum").rename("area_km2").to_csv(paths[2])
    return Simulation(
        [Files("sets", paths[:2]), Files("set-strata", paths[2:])],
        {
            TRUE_INDEX: truth.index.rename_axis("year").reset_index(name="truth"),
            TRUE_PARAMETERS: pd.DataFrame(TABLE_4.items(), columns=TRUE_PARAMETERS.field_names),
        },
    )


def _research_vessel_file(sets: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Distances and times; in the early years only totals, and a few of those incomplete."""
    is_early = sets["year"] < FIRST_MEASURED_YEAR
    hour, minute = np.divmod(rng.integers(7 * 60, 19 * 60, len(sets)) + 720 * sets["is_night"], 60)
    is_uncounted = is_early & (rng.random(len(sets)) < 0.04)
    is_too_light = is_early & (sets["total_mass_kg"] < 0.1) & ~is_uncounted
    return sets[["survey", "year", "site", "stratum", "vessel"]].assign(
        time=[f"{h % 24:02}:{m:02}" for h, m in zip(hour, minute, strict=True)],
        tow_distance_nm=(sets["swept_area_km2"] / 0.0405028 * 1.75).round(3),
        count=sets["count"].mask(is_early).astype("Int64"),
        total_count=sets["total_count"].mask(is_uncounted).astype("Int64"),
        total_mass_kg=sets["total_mass_kg"].mask(is_too_light).round(2),
        calibration_only=sets["is_calibration_only"].astype(int),
    )


SCENARIOS = (
    Scenario(
        position=50,
        simulate=simulate_surveys,
        comparisons={
            "Rock crab, two surveys (crabs/km²)": """
                from results.index_series join demo.true_combined_index using (year)
                where job = 'combined' and series = 'preferred'
            """
        },
    ),
)
