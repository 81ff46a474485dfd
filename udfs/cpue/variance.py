"""Variance of log catch rate explained by each factor and interaction (Tables 2 and 3)."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from udfs.cpue.model import Fit, fit_model, merge_cells

FACTORS = ("year", "month", "gear")


def variance_table(cells: pd.DataFrame) -> Iterator[dict[str, Any]]:
    """A row for each model. A factor with a single level is in none of them."""
    cells = merge_cells(cells, FACTORS)
    factors = [name for name in FACTORS if cells[name].nunique() > 1]
    main = fit_model(cells, factors)
    for name in factors:
        yield _row("factor", [name], fit_model(cells, [name]))
    if len(factors) == len(FACTORS):
        for name in factors[1:]:
            yield _row("partial", ["year", name], fit_model(cells, ["year", name]))
    yield _row("main_effects", factors, main)
    for pair in combinations(factors, 2):
        crossed = cells.assign(pair=cells.groupby(list(pair)).ngroup())
        fit = fit_model(crossed, ["pair", *(name for name in factors if name not in pair)])
        yield _row("interaction", [*factors, ":".join(pair)], fit, main)
    if len(factors) > 1:
        complete = fit_model(cells.assign(cell=np.arange(len(cells))), ["cell"])
        yield _row("complete", [" * ".join(factors)], complete, main)


def _row(model: str, terms: list[str], fit: Fit, within: Fit | None = None) -> dict[str, Any]:
    return {
        "model": model,
        "terms": " + ".join(terms),
        "r_squared": fit.explained,
        "n_parameters": fit.n_parameters,
        "p_value": _f_test(within, fit) if within else np.nan,
    }


def _f_test(smaller: Fit, larger: Fit) -> float:
    added = larger.n_parameters - smaller.n_parameters
    if added == 0 or not larger.dispersion > 0:
        return np.nan
    ratio = (smaller.deviance - larger.deviance) / added / larger.dispersion
    return float(special.fdtrc(added, larger.freedom, max(ratio, 0)))
