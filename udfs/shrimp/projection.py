"""The years after the data, under a given catch or effort."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize.elementwise import find_root

from udfs.shrimp import dynamics
from udfs.shrimp.assessment import Assessment
from udfs.shrimp.dynamics import PRIMIPAROUS, Design, Parameters, Rates, Sampled
from udfs.shrimp.growth import Growth, length_shares
from udfs.shrimp.population import stages
from udfs.types import FloatArray

# A catch that would need more than this fishing mortality on females in a year is not reached.
MOST_FISHING = 5.0


@dataclass(frozen=True)
class Scenario:
    control: Literal["catch", "effort"]
    # By year. The last holds for the years that remain.
    values: tuple[float, ...]
    # The values are multiples of the recent mean.
    is_relative: bool = False


@dataclass(frozen=True)
class Horizon:
    n_years: int
    n_draws: int
    # The last years with fishing, which give the recent means and the seasons' shares of effort.
    n_recent_years: int


@dataclass(frozen=True)
class _Future:
    """Draws of all that does not depend on the fishing to come."""

    # By draw, in the first spring.
    numbers: FloatArray
    # By year and then by draw, with one year more than is projected.
    parameters: list[Parameters]
    mean_length_mm: FloatArray


def project(
    fit: Assessment,
    scenarios: Mapping[str, Scenario],
    horizon: Horizon,
    seed: int,
    corrections: FloatArray | None = None,
) -> list[dict[str, Any]]:
    """Every scenario meets the same draws, so that they differ by their fishing alone.

    `corrections` multiply the cohorts that the projection starts from, by year of recruitment.
    """
    if not scenarios:
        return []
    future = _draw_future(fit, horizon, corrections, np.random.default_rng(seed))
    rows = []
    for name, scenario in scenarios.items():
        years = _run(fit, future, scenario, horizon)
        for year, (quantities, share_short) in enumerate(years, fit.stock.years[-1] + 1):
            for quantity, draws in quantities.items():
                quantiles = np.quantile(draws, [0.025, 0.25, 0.5, 0.75, 0.975])
                rows.append(
                    {"scenario": name, "year": year, "quantity": quantity}
                    | dict(zip(("q025", "q25", "median", "q75", "q975"), quantiles, strict=True))
                    | {"p_catch_not_reached": share_short}
                )
    return rows


def _draw_future(
    fit: Assessment, horizon: Horizon, corrections: FloatArray | None, rng: np.random.Generator
) -> _Future:
    assert fit.optimum.covariance is not None
    stock, space, growth = fit.stock, fit.space, fit.growth_fit.growth
    assumptions, shape = stock.assumptions, (horizon.n_years + 1, horizon.n_draws)
    free, points = ~fit.optimum.is_held, np.tile(fit.optimum.point, (horizon.n_draws, 1))
    spread = np.linalg.cholesky(fit.optimum.covariance[np.ix_(free, free)])
    points[:, free] += rng.normal(size=(horizon.n_draws, free.sum())) @ spread.T
    points = np.clip(points, space.lower, space.upper)
    # The fit holds the last year's sex change where it was, having no data on it.
    last_change = space.where("sex_change_deviation")[-1]
    points[:, last_change] = rng.normal(0, assumptions.sex_change_sd, horizon.n_draws)

    drawn = [fit.parameters_at(point) for point in points]
    pasts = (dynamics.run_model(each, fit.design) for each in drawn)
    ends = [(past.numbers[-1, -1], past.rates.changing_sex[-1]) for past in pasts]
    past = Parameters(*map(np.array, zip(*drawn, strict=True)))

    # Each future cohort repeats a past one, in number and in length.
    model_year = rng.integers(stock.n_years, size=shape)
    recruits = past.recruits[np.arange(horizon.n_draws), model_year]
    recruit_lengths_mm = growth.first_length_mm[assumptions.n_ages - 1 + model_year[:-1]]
    growths = (Growth.from_vector(np.r_[growth.vector, each]) for each in recruit_lengths_mm.T)
    lengths_mm = [each.mean_length_mm(assumptions)[stock.n_years :] for each in growths]

    def walk(last: FloatArray, sd: float) -> FloatArray:
        return last * np.exp(rng.normal(0, sd, shape).cumsum(axis=0))

    yearly = {
        "recruits": recruits,
        "natural_mortality": assumptions.natural_mortality
        * np.exp(rng.normal(0, assumptions.natural_mortality_sd, shape)),
        "catchability": walk(past.catchability[:, -1], assumptions.catchability_sd),
        "l50_sex_mm": walk(past.l50_sex_mm[:, -1], assumptions.sex_change_sd),
    }
    survivors, changing_sex = map(np.array, zip(*ends, strict=True))
    if corrections is not None:
        survivors[:, :PRIMIPAROUS] *= corrections[::-1][: assumptions.n_ages]
    return _Future(
        dynamics.next_spring(survivors, changing_sex, recruits[0]),
        [past._replace(**{k: v[year] for k, v in yearly.items()}) for year in range(shape[0])],
        np.stack(lengths_mm, axis=1),
    )


def _run(
    fit: Assessment, future: _Future, scenario: Scenario, horizon: Horizon
) -> Iterator[tuple[dict[str, FloatArray], float | None]]:
    stock, in_spring = fit.stock, future.numbers
    recent = np.flatnonzero(stock.effort.any(axis=1))[-horizon.n_recent_years :]
    recent_effort = stock.effort[recent].mean(axis=0)
    recent_mean = (
        recent_effort.sum() if scenario.control == "effort" else _catch(fit)[recent].mean()
    )
    shares = recent_effort / recent_effort.sum()
    for year, means_mm in enumerate(future.mean_length_mm):
        at_length = length_shares(stock.lengths_mm, means_mm, fit.growth_fit.growth.length_cv)
        design = fit.design._replace(effort=shares, at_length=at_length)
        fishery = _Fishery(in_spring, future.parameters[year], design)
        given = scenario.values[min(year, len(scenario.values) - 1)]
        given *= recent_mean if scenario.is_relative else 1
        effort, share_short = np.full(horizon.n_draws, given), None
        if scenario.control == "catch":
            effort, share_short = fishery.effort_for(given)
        rates, numbers, catch = fishery.fish(effort)
        males, _, _, females = catch.totals.sum(axis=1).T
        quantities = stages(in_spring) | {
            "catch": males + females,
            "effort": effort,
            "fishing_mortality": effort * fishery.mortality_per_effort,
            "harvest_rate_females": females / in_spring[:, PRIMIPAROUS:].sum(axis=1),
        }
        yield quantities, share_short
        recruits = future.parameters[year + 1].recruits
        in_spring = dynamics.next_spring(numbers[:, -1], rates.changing_sex, recruits)


def _catch(fit: Assessment) -> FloatArray:
    """By year: as observed, and as fitted where it was not."""
    observed, fitted = fit.stock.catch.totals, fit.trajectory.catch.totals
    males, primiparous, multiparous, _ = np.where(np.isnan(observed), fitted, observed).T
    females = observed[..., -1].T
    return (males + np.where(np.isnan(females), primiparous + multiparous, females)).sum(axis=0)


@dataclass(frozen=True)
class _Fishery:
    """One year, by draw. The design's effort is each season's share of the year's."""

    in_spring: FloatArray
    parameters: Parameters
    design: Design

    @property
    def mortality_per_effort(self) -> FloatArray:
        return self.parameters.catchability * (self.design.effort @ self.design.season_years)

    def fish(self, effort: FloatArray) -> tuple[Rates, FloatArray, Sampled]:
        design = self.design._replace(effort=effort[:, None] * self.design.effort)
        rates = dynamics.year_rates(self.parameters, design)
        numbers = dynamics.through_year(self.in_spring, dynamics.surviving_since_spring(rates))
        return rates, numbers, dynamics.baranov_catch(numbers, rates, design)

    def effort_for(self, catch: float) -> tuple[FloatArray, float]:
        """The effort that takes the catch, and the share of the draws in which none does."""
        most = MOST_FISHING / self.mortality_per_effort
        if catch == 0:
            return np.zeros_like(most), 0.0

        def excess(tried: FloatArray, draws: FloatArray) -> FloatArray:
            effort, places = np.zeros_like(most), draws.astype(int)
            effort[places] = tried
            taken = sum(part.sum(axis=(1, 2)) for part in self.fish(effort)[2])
            return taken[places] / catch - 1

        draws = np.arange(len(most), dtype=float)
        found = find_root(excess, (0 * most, most), args=(draws,), tolerances={"fatol": 1e-9})
        return np.where(found.success, found.x, most), float(np.mean(~found.success))
