"""Surveys with a known truth, on the design of Hvingel, Kingsley and Sundet (2012).

The strata are those of their Table 1, and crabs spread westward as in their account. The numbers
of hauls and all effects are made up to resemble theirs.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

from udfs.types import FloatArray

YEARS = range(2000, 2011)
DEPTH_CLASSES = ("0-90", "90-330", "330+")
SWEPT_AREA_KM2 = 0.008334
SIGMA, LAMBDA, ETA = 0.8, 0.4, 0.25

_PRESENCE_BY_DEPTH = np.array([-1.5, 0.0, 0.2])
_LOG_DENSITY_BY_DEPTH = np.array([-0.3, 0.0, 0.2])


@dataclass(frozen=True)
class _Fjord:
    area_km2: tuple[int, int, int]
    n_hauls: tuple[int, int, int]
    first_survey: int
    first_crabs: int
    peak_year: int


_FJORDS = {
    "Varanger": _Fjord((617, 2053, 198), (8, 48, 4), 2000, 2000, 2002),
    "Tana": _Fjord((228, 535, 0), (4, 18, 0), 2000, 2000, 2003),
    "Lakse": _Fjord((418, 801, 0), (4, 20, 0), 2000, 2002, 2006),
    "Porsanger": _Fjord((473, 859, 0), (4, 22, 0), 2005, 2006, 2006),
}


def true_cells() -> pd.DataFrame:
    """One row per year and stratum, with its hauls, occupancy, positive density and crabs."""
    rows = []
    for name, fjord in _FJORDS.items():
        for year in YEARS:
            decline = abs(year - fjord.peak_year)
            occupancy = special.expit(0.6 - 0.2 * decline + _PRESENCE_BY_DEPTH)
            rows.append(
                pd.DataFrame(
                    {
                        "year": year,
                        "area": name,
                        "depth_class": DEPTH_CLASSES,
                        "area_km2": fjord.area_km2,
                        "n_hauls": np.array(fjord.n_hauls) * (year >= fjord.first_survey),
                        "occupancy": occupancy * (year >= fjord.first_crabs),
                        "positive_per_km2": np.exp(6.2 - 0.07 * decline + _LOG_DENSITY_BY_DEPTH),
                    }
                )
            )
    cells = pd.concat(rows).query("area_km2 > 0").reset_index(drop=True)
    return cells.assign(crabs=cells["area_km2"] * cells["occupancy"] * cells["positive_per_km2"])


def true_totals() -> pd.DataFrame:
    """Crabs by year and surveyed area, and in area `all`."""
    by_area = true_cells().query("n_hauls > 0").groupby(["year", "area"], as_index=False)["crabs"]
    overall = by_area.sum().groupby("year", as_index=False)["crabs"].sum().assign(area="all")
    return pd.concat([by_area.sum(), overall], ignore_index=True)


def simulate_hauls(model: str, rng: np.random.Generator, exact_cv: bool = True) -> pd.DataFrame:
    """One survey series whose positive densities follow `model`. Counts are not rounded."""
    cells = true_cells()
    hauls = cells.loc[cells.index.repeat(cells["n_hauls"])].reset_index(drop=True)
    is_positive = rng.random(len(hauls)) < hauls["occupancy"]
    mean = hauls["positive_per_km2"].to_numpy()
    density = is_positive * _positive_densities(model, mean, rng, exact_cv)
    return hauls[["year", "area", "depth_class"]].assign(
        station=hauls.groupby(["year", "area"]).cumcount() + 1,
        swept_area_km2=SWEPT_AREA_KM2,
        count=density * SWEPT_AREA_KM2,
        density_per_km2=density,
    )


def _positive_densities(
    model: str, mean: FloatArray, rng: np.random.Generator, exact_cv: bool
) -> FloatArray:
    """Drawn with NumPy and SciPy, so as to share nothing with the likelihoods."""
    if model == "generalized_gamma":
        stacy = stats.gengamma(LAMBDA**-2, LAMBDA / SIGMA)
        return mean * stacy.rvs(len(mean), random_state=rng) / stacy.mean()
    cv = ETA * mean * SWEPT_AREA_KM2
    if model.startswith("gamma"):
        kappa = (cv if model == "gamma_cv" else SIGMA) ** -2
        return rng.gamma(kappa, mean / kappa)
    sigma = np.sqrt(np.log1p(cv**2)) if exact_cv else cv
    sigma = sigma if model == "lognormal_cv" else np.full_like(mean, SIGMA)
    return rng.lognormal(np.log(mean) - sigma**2 / 2, sigma)
