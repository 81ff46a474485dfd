"""Stocks for the shrimp model, as arrays: simulated, or from the authors' files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from udfs.shrimp.growth import Growth
from udfs.shrimp.inputs import Assumptions, Observations, Stock
from udfs.types import FloatArray
from warehouse.methods.shrimp.demo.stock import LENGTHS_MM, TRUE_VALUES, ShrimpStock, sampled
from warehouse.methods.shrimp.settings.shrimp import ShrimpSettings
from warehouse.settings import Settings

SETTINGS = Settings('preset = "gulf"').section(ShrimpSettings)
ASSUMPTIONS = Assumptions(**SETTINGS.model.model_dump())


def _by_season(table: pd.DataFrame, years: range) -> FloatArray:
    seasons = pd.MultiIndex.from_product([years, range(1, 5)])
    return table.reindex(seasons).to_numpy(float, copy=True).reshape(len(years), 4, -1)


def _observations(males: FloatArray, females: FloatArray, sizes: FloatArray) -> Observations:
    total = males.sum(axis=-1, keepdims=True)
    shares = np.nan_to_num(males / np.where(total > 0, total, np.nan))
    return Observations(np.dstack([total, females]), shares, np.nan_to_num(sizes) * shares.any(-1))


def simulated(true: ShrimpStock, n_measured: int, seed: int | None) -> Stock:
    """Without a seed, the observations are exact."""
    years, rng = range(true.truth.index[0], true.truth.index[-1] + 1), np.random.default_rng(seed)
    sources = []
    for numbers, first_pooled in ((true.catch, 2), (true.survey, 0)):
        seen = _by_season(numbers if seed is None else sampled(numbers, n_measured, rng), years)
        females = np.dstack([seen[..., -2:], seen[..., -2:].sum(axis=-1)])
        females[:, first_pooled:, :2] = females[:, :first_pooled, 2] = np.nan
        sources.append(_observations(seen[..., :-2], females, np.full(seen.shape[:2], n_measured)))
    effort = _by_season(true.effort.to_frame(), years)[..., 0]
    return Stock(np.array(years), LENGTHS_MM, effort, sources[0], sources[1], ASSUMPTIONS)


def as_published(stock: Stock, **changes: Any) -> Stock:
    return replace(stock, assumptions=replace(stock.assumptions, weighting="published", **changes))


def true_growth(true: ShrimpStock) -> Growth:
    lengths_mm = np.r_[true.first_length_mm[::-1], true.truth["recruit_length_mm"]]
    return Growth(TRUE_VALUES["growth_rate_per_year"], TRUE_VALUES["length_cv"], lengths_mm)


def sept_iles(shared: Path) -> Stock:
    years = range(1990, 2008)

    def read(name: str) -> FloatArray:
        path = shared / "data" / "shrimp" / f"{name}.csv"
        return _by_season(pd.read_csv(path, sep=";", decimal=",", index_col=[0, 1]), years)

    def source(name: str) -> Observations:
        numbers = read(f"dfl_{name}")
        return _observations(numbers[..., :-3], numbers[..., -3:], read(f"nbMes_{name}")[..., 0])

    effort = read("effort_comm")[..., 0]
    return Stock(np.array(years), LENGTHS_MM, effort, source("comm"), source("rel"), ASSUMPTIONS)
