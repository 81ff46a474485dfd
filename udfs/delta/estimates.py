"""Occupancy, density and numbers for each stratum, and for its sums over depths and areas.

`cells` is a frame with one row per year and stratum, hauled or not, as marts.delta_cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from udfs.delta.fit import Fit
from udfs.delta.survey import Survey
from udfs.types import BoolArray, FloatArray, IntArray

ALL = "all"
QUANTITIES = ("crabs", "density_per_km2", "occupancy", "positive_density_per_km2")
QUANTILES = {"q025": 0.025, "q25": 0.25, "median": 0.5, "q75": 0.75, "q975": 0.975}
STATISTICS = ("mean", "sd", "cv", "quartile_cv", *QUANTILES)


@dataclass(frozen=True)
class Sums:
    """One year's strata, and the ways to add them up."""

    cells: pd.DataFrame
    # Where each cell is in the survey's table, or -1.
    row: np.ndarray
    column: np.ndarray
    # Cells whose year-area caught nothing.
    has_no_catch: BoolArray
    # By cell and sum: the extent that counts, which is zero for a cell with no estimate.
    weights_km2: FloatArray
    # For each sum: what it is of, and how complete it is.
    labels: pd.DataFrame
    # For each haul with a catch: its cell, and what it adds to that cell's mean density.
    cell_of_catch: IntArray
    catch_per_km2: FloatArray

    def rows(self, quantity: str, statistics: dict[str, Any]) -> pd.DataFrame:
        values = pd.DataFrame({name: statistics.get(name, np.nan) for name in STATISTICS})
        values.loc[self.labels["status"] == "not_surveyed"] = np.nan
        return pd.concat([self.labels.assign(quantity=quantity), values], axis=1)


def yearly_sums(survey: Survey, cells: pd.DataFrame, *, modelled: bool) -> list[Sums]:
    """A model also estimates the depths that were not hauled in an area that was."""
    cells = cells.assign(
        row=survey.year_areas.get_indexer(pd.MultiIndex.from_frame(cells[["year", "area"]])),
        column=survey.depth_classes.get_indexer(cells["depth_class"]),
    )
    is_known = (cells["row"] >= 0) & (cells["column"] >= 0)
    place = (cells["row"], cells["column"])
    cells["n_hauls"] = is_known * survey.n_hauls[place].astype(int)
    cells["n_positive"] = is_known * survey.n_positive[place].astype(int)
    cells["has_no_catch"] = is_known & ~survey.has_catch[cells["row"]]
    cells["counts"] = is_known if modelled else cells["n_hauls"] > 0
    return [_sums(int(year), of_year, survey.positives) for year, of_year in cells.groupby("year")]


def _sums(year: int, cells: pd.DataFrame, catches: Survey) -> Sums:
    values = {name: cells[name].to_numpy() for name in cells}
    members, labels = [], []
    for area in [*np.unique(values["area"]), ALL]:
        for depth_class in [*np.unique(values["depth_class"]), ALL]:
            is_member = (values["area"] == area) | (area == ALL)
            is_member &= (values["depth_class"] == depth_class) | (depth_class == ALL)
            if is_member.any():
                members.append(is_member)
                about = _completeness({name: x[is_member] for name, x in values.items()})
                labels.append({"year": year, "area": area, "depth_class": depth_class, **about})
    weights_km2 = (np.array(members) * values["counts"] * values["area_km2"]).T.astype(float)
    place = (values["row"], values["column"], values["has_no_catch"])
    catch, cell = np.nonzero(
        (catches.row[:, None] == values["row"]) & (catches.column[:, None] == values["column"])
    )
    shares_per_km2 = catches.density_per_km2[catch] / values["n_hauls"][cell]
    return Sums(cells, *place, weights_km2, pd.DataFrame(labels), cell, shares_per_km2)


def _completeness(cells: dict[str, np.ndarray]) -> dict[str, Any]:
    counts, n_positive = cells["counts"], cells["n_positive"].sum()
    names = np.where(cells["row"] < 0, cells["area"], cells["area"] + " " + cells["depth_class"])
    remarks = {
        "Not surveyed, and left out": names[~counts],
        "No catch": cells["area"][counts & cells["has_no_catch"]],
        "Not hauled, but predicted": names[counts & (cells["n_hauls"] == 0)],
    }
    note = " ".join(f"{k}: {', '.join(np.unique(v))}." for k, v in remarks.items() if len(v))
    statuses = {
        "not_surveyed": not counts.any(),
        "no_catch": cells["has_no_catch"][counts].all(),
        "partial": not counts.all(),
        "thin": n_positive <= 1,
        "ok": True,
    }
    return {
        "status": next(status for status, applies in statuses.items() if applies),
        "note": note or None,
        "area_km2": float(cells["area_km2"][counts].sum()),
        "n_hauls": int(cells["n_hauls"].sum()),
        "n_positive": int(n_positive),
    }


def summarise(draws: FloatArray) -> dict[str, FloatArray]:
    """The mean, standard deviation and quantiles of each column."""
    # Sorting contiguous rows is several times quicker than selecting in columns.
    ordered = np.sort(np.ascontiguousarray(draws.T), axis=1)
    position = np.array(list(QUANTILES.values())) * (len(draws) - 1)
    below, above = (
        ordered[:, np.floor(position).astype(int)],
        ordered[:, np.ceil(position).astype(int)],
    )
    quantiles = (below + position % 1 * (above - below)).T
    return {**_moments(draws), **dict(zip(QUANTILES, quantiles, strict=True))}


def _moments(draws: FloatArray) -> dict[str, FloatArray]:
    return {"mean": draws.mean(axis=0), "sd": draws.std(axis=0, ddof=1)}


def is_total(estimates: pd.DataFrame) -> pd.Series:
    return estimates.eval(f"quantity == 'crabs' and area == depth_class == '{ALL}'")


def paired_predictors(presence: Fit, positive: Fit) -> tuple[FloatArray, FloatArray]:
    predictors = (presence.predictor, positive.predictor)
    # A part that was sampled again has more draws. Being independent, they pair in any order.
    n_draws = max(map(len, predictors))
    logit, log_density = (each[np.arange(n_draws) % len(each)] for each in predictors)
    return logit, log_density


def model_estimates(presence: Fit, positive: Fit, years: list[Sums]) -> pd.DataFrame:
    """Every sum is taken within each draw."""
    logit, log_density = paired_predictors(presence, positive)
    with np.errstate(divide="ignore", invalid="ignore"):
        frames = [frame for sums in years for frame in _model_year(logit, log_density, sums)]
    return pd.concat(frames, ignore_index=True)


def _model_year(logit: FloatArray, log_density: FloatArray, sums: Sums) -> Iterator[pd.DataFrame]:
    occupancy = special.expit(logit[:, sums.row, sums.column])
    density = occupancy * np.exp(log_density[:, sums.row, sums.column])
    draws = quantities(occupancy, density, sums.weights_km2)
    # With no catch the positive density is the prior's, whose mean is set by its upper limit.
    informed = quantities(
        occupancy * ~sums.has_no_catch, density * ~sums.has_no_catch, sums.weights_km2
    )
    is_uninformed = (sums.labels["status"] == "no_catch").to_numpy()
    for quantity in QUANTITIES:
        is_conditional = quantity == "positive_density_per_km2"
        found = summarise((informed if is_conditional else draws)[quantity])
        if quantity != "occupancy":
            for name, values in _moments(informed[quantity]).items():
                found[name] = np.where(is_uninformed, np.nan, values)
        found["cv"] = found["sd"] / found["mean"]
        log_sd = np.log(found["q75"] / found["q25"]) / (2 * special.ndtri(0.75))
        found["quartile_cv"] = np.where(is_uninformed, np.nan, np.sqrt(np.expm1(log_sd**2)))
        yield sums.rows(quantity, found)


def quantities(
    occupancy: FloatArray, density_per_km2: FloatArray, weights_km2: FloatArray
) -> dict[str, FloatArray]:
    """From values whose last axis is by cell, to each of `QUANTITIES` by sum."""
    crabs, occupied_km2 = density_per_km2 @ weights_km2, occupancy @ weights_km2
    area_km2 = weights_km2.sum(axis=0)
    values = (crabs, crabs / area_km2, occupied_km2 / area_km2, crabs / occupied_km2)
    return dict(zip(QUANTITIES, values, strict=True))


def withheld_estimates(years: list[Sums], reason: str) -> pd.DataFrame:
    """The rows of a model that has no numbers to offer."""
    labels = pd.concat([sums.labels for sums in years]).assign(status="failed", note=reason)
    rows = labels.merge(pd.DataFrame({"quantity": QUANTITIES}), how="cross")
    return rows.assign(**dict.fromkeys(STATISTICS, np.nan))
