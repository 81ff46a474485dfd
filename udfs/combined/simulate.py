"""Surveys with a known truth, after the design and Table 4 of Benoît and Cadigan (2014)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from udfs.types import FloatArray

TABLE_4 = {
    "q_Needler": 1.035,
    "q_Hammond": 1.347 * 1.035,
    "q_Prince": 0.412 * 1.347 * 1.035,
    "q_Templeman": 0.616,
    "q_SCS1": 11.938,
    "q_SCS2": 23.362,
    "q_SCS3": 30.726,
    "q_SCS4": 17.740,
    "q_SCS5": 11.830,
    "night": 1.332,
    "k": 1.055,
    "k_p": 3.847,
}
YEARS = np.arange(1980, 2014)
FIRST_MEASURED_YEAR = 2001
# Each vessel's first year. The Needler is back in 2004 and 2005 for comparative fishing only.
_VESSELS = {
    "RV": {1980: "Prince", 1985: "Hammond", 1992: "Needler", 2003: "Templeman", 2004: "Teleost"},
    "CS": {1988: "SCS1", 1991: "SCS2", 1999: "SCS3", 2003: "SCS4", 2013: "SCS5"},
}
_SITES_A_YEAR = {"RV": 142, "CS": 279}
_SWEPT_AREA_KM2 = {"RV": 0.0405, "CS": 0.0027}
# The year, the second vessel, and the number of sites: 394 in all. The paper gives only the total.
_REPEATS = [
    (1985, "Prince", 62),
    (1988, "Hammond", 64),
    (1992, "Hammond", 66),
    (2004, "Needler", 90),
    (2005, "Needler", 112),
]
_CALIBRATION_YEAR = 1992


@dataclass(frozen=True)
class Truth:
    areas_km2: pd.Series
    # Crabs per km², a row for each year and a column for each stratum.
    densities: FloatArray

    @classmethod
    def draw(cls, rng: np.random.Generator, n_strata: int = 24) -> "Truth":
        """About 100 crabs per km², in cycles, with some strata nearly empty."""
        areas = pd.Series(rng.lognormal(7.8, 0.6, n_strata).round(), np.arange(n_strata) + 415)
        habitat = rng.permutation(np.log(np.linspace(0.08, 1.7, n_strata) ** 2))
        cycle = np.log(90) + 0.5 * np.sin((YEARS - 1980) * 2 * np.pi / 11)
        noise = rng.normal(0, 0.4, (len(YEARS), n_strata))
        return cls(areas, np.exp(cycle[:, None] + habitat + noise))

    @property
    def index(self) -> pd.Series:
        return pd.Series(self.densities @ self.areas_km2 / self.areas_km2.sum(), YEARS)


def simulate_sets(truth: Truth, rng: np.random.Generator) -> pd.DataFrame:
    """About 500 sites for each stratum, with `count` the large males in every set."""
    sets = pd.concat(
        [
            _sites(truth, s, int(year), rng)
            for s in _VESSELS
            for year in YEARS
            if year >= min(_VESSELS[s])
        ],
        ignore_index=True,
    )
    sets = _with_repeats(sets, truth, rng)
    k, k_p, n_sets = TABLE_4["k"], TABLE_4["k_p"], len(sets)
    sets["site_id"] = sets.index
    is_rv = sets["survey"] == "RV"
    sets["is_night"] = is_rv & (sets["year"] >= 1985) & (rng.random(n_sets) < 0.5)
    sets["swept_area_km2"] = sets["survey"].map(_SWEPT_AREA_KM2) * rng.lognormal(0, 0.12, n_sets)
    sets["log_offset"] = np.log(sets["swept_area_km2"])
    sets["expected"] = (
        truth.densities[sets["year"] - YEARS[0], truth.areas_km2.index.get_indexer(sets["stratum"])]
        # The calibration cruise fished in another month, when the crabs were elsewhere.
        * np.where(sets["is_calibration_only"], 3.0, 1.0)
        * sets["vessel"].map(lambda vessel: TABLE_4.get(f"q_{vessel}", 1.0))
        * np.where(sets["is_night"], TABLE_4["night"], 1.0)
        * sets["swept_area_km2"]
        * rng.gamma(k, 1 / k, n_sets)[sets["site_id"]]
        * rng.gamma(k_p, 1 / k_p, n_sets)
    )
    return sets.assign(count=rng.poisson(sets["expected"])).reset_index(drop=True)


def with_small_crabs(sets: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Adds the number and mass of all crabs to the research vessels' sets.

    Mean mass varies by stratum, year and set. Whole years stray from the curve that links it to
    the proportion of large males, as they do when a strong year class passes.
    """
    cells, years = sets.groupby(["year", "stratum"]).ngroup(), sets["year"] - YEARS[0]
    log_mass = rng.normal(np.log(0.16), 0.35, cells.max() + 1)[cells]
    log_mass += rng.normal(0, 0.1, len(sets))
    logit = 1.6 + 1.7 * log_mass + rng.normal(0, 0.12, len(YEARS))[years]
    total = sets["count"] + rng.poisson(sets["expected"] * (1 / expit(logit) - 1))
    total = total.where(sets["survey"] == "RV")
    return sets.assign(total_count=total, total_mass_kg=total * np.exp(log_mass))


def _sites(truth: Truth, survey: str, year: int, rng: np.random.Generator) -> pd.DataFrame:
    """Two sites in each stratum for the research vessel, and the rest in proportion to area."""
    areas, least = truth.areas_km2, 2 if survey == "RV" else 0
    n_sites = round(_SITES_A_YEAR[survey] * len(areas) / 24)
    numbers = least + rng.multinomial(n_sites - least * len(areas), areas / areas.sum())
    vessel = _VESSELS[survey][max(first for first in _VESSELS[survey] if first <= year)]
    fixed = {"survey": survey, "year": year, "vessel": vessel, "is_calibration_only": False}
    return pd.DataFrame({"stratum": areas.index.repeat(numbers), **fixed})


def _with_repeats(sets: pd.DataFrame, truth: Truth, rng: np.random.Generator) -> pd.DataFrame:
    """A repeat tow has the index of the first tow at its site."""
    for year, vessel, n_sites in _REPEATS:
        sites = sets[(sets["survey"] == "RV") & (sets["year"] == year)]
        if year == _CALIBRATION_YEAR:
            sites = sites[sites["stratum"].isin(truth.areas_km2.nlargest(13).index)]
            sites = sites.sample(n_sites, replace=True, random_state=rng)
            sites = sites.assign(is_calibration_only=True)
            sites.index = sets.index.max() + 1 + np.arange(n_sites)
            sets = pd.concat([sets, sites])
        else:
            sites = sites.sample(min(n_sites, len(sites)), random_state=rng)
        sets = pd.concat([sets, sites.assign(vessel=vessel)])
    return sets
