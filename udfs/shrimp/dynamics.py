"""The population, its catches and its survey (Drouineau et al. 2012, eq. 2-14).

Written once for NumPy and JAX: JAX differentiates the likelihood, and NumPy gives results and
projections with nothing to compile. Leading axes are years, or the draws of a projection. The
groups are the male ages, then primiparous females, then multiparous females.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from udfs.shrimp.inputs import AUTUMN, N_SEASONS

# An array of NumPy or of JAX.
Array = Any
PRIMIPAROUS, MULTIPAROUS = -2, -1
_IS_SPRING = np.arange(N_SEASONS) == 0
_HAS_SPAWNED = np.arange(N_SEASONS + 1) >= AUTUMN


class Parameters(NamedTuple):
    """The second phase's parameters, with every random walk summed into a value by year."""

    first_numbers: Array  # by group, without the recruits
    recruits: Array
    natural_mortality: Array
    catchability: Array
    l50_sex_mm: Array
    range_sex_mm: Array
    l50_fishery_mm: Array
    range_fishery_mm: Array
    spring_targeting: Array
    l50_survey_mm: Array
    range_survey_mm: Array
    survey_catchability: Array


class Design(NamedTuple):
    lengths_mm: Array
    season_years: Array
    effort: Array
    # Share of each age in each class, when each season begins and when the year ends.
    at_length: Array


class Rates(NamedTuple):
    """What one year does to a shrimp, by season."""

    fishing_at_length: Array
    fishing_of_females: Array
    # Shares of those alive when the season begins.
    caught_at_length: Array
    caught_of_females: Array
    survival: Array  # by group
    # By age, at the end of the year.
    changing_sex: Array


class Sampled(NamedTuple):
    """A catch or a survey, by season."""

    males_at_length: Array
    # Primiparous, then multiparous.
    females: Array

    @property
    def totals(self) -> Array:
        """As in `TOTALS`."""
        males, females = (part.sum(axis=-1, keepdims=True) for part in self)
        return males.__array_namespace__().concat([males, self.females, females], axis=-1)


class Trajectory(NamedTuple):
    rates: Rates
    # By group, when each season begins and when the year ends, before sex change.
    numbers: Array
    catch: Sampled
    survey: Sampled


def ogive(lengths_mm: Array, l50_mm: Array, range_mm: Array) -> Array:
    """A logistic curve that rises from 25% to 75% over `range_mm` (eq. 3, 6 and 13)."""
    xp = l50_mm.__array_namespace__()
    logit = 2 * math.log(3) * (lengths_mm - l50_mm[..., None]) / range_mm[..., None]
    # Capped where the curve is nil anyway, so that its derivatives cannot overflow.
    return 1 / (1 + xp.exp(xp.minimum(-logit, 100.0)))


def year_rates(parameters: Parameters, design: Design) -> Rates:
    xp = parameters.catchability.__array_namespace__()
    full = (parameters.catchability[..., None] * design.effort)[..., None]
    selectivity = ogive(design.lengths_mm, parameters.l50_fishery_mm, parameters.range_fishery_mm)
    targeting = xp.where(_IS_SPRING, parameters.spring_targeting[..., None], 1.0)
    of_males = full * selectivity[..., None, :]
    of_females = full * xp.stack([xp.ones_like(targeting), targeting], axis=-1)

    def fates(fishing: Array) -> tuple[Array, Array]:
        total = parameters.natural_mortality[..., None, None] + fishing
        surviving = xp.exp(-total * design.season_years[:, None])
        return surviving, fishing / total * (1 - surviving)

    males_surviving, males_caught = fates(of_males)
    females_surviving, females_caught = fates(of_females)
    by_age = by_age_from_lengths(males_surviving, design.at_length[..., :N_SEASONS, :, :])
    sex_ogive = ogive(design.lengths_mm, parameters.l50_sex_mm, parameters.range_sex_mm)
    changing = by_age_from_lengths(sex_ogive, design.at_length[..., N_SEASONS, :, :])
    is_oldest = np.arange(changing.shape[-1]) == changing.shape[-1] - 1
    return Rates(
        of_males,
        of_females,
        males_caught,
        females_caught,
        xp.concat([by_age, females_surviving], axis=-1),
        xp.where(is_oldest, 1.0, changing),
    )


def by_age_from_lengths(by_length: Array, at_length: Array) -> Array:
    """The mean, over each age's lengths, of something that depends on length."""
    return (at_length @ by_length[..., None])[..., 0]


def surviving_since_spring(rates: Rates) -> Array:
    """By the group that a shrimp was in at the start of the year."""
    xp = rates.survival.__array_namespace__()
    shares = [xp.ones_like(rates.survival[..., 0, :])]
    for season in range(N_SEASONS):
        shares.append(shares[-1] * rates.survival[..., season, :])
    return xp.stack(shares, axis=-2)


def through_year(in_spring: Array, since_spring: Array) -> Array:
    """Numbers when each season begins and when the year ends."""
    xp = since_spring.__array_namespace__()
    # Both stages die at one rate from autumn on, so they can be merged after the event.
    alive = in_spring[..., None, :] * since_spring
    spawned = alive[..., PRIMIPAROUS] * _HAS_SPAWNED
    females = xp.stack([alive[..., PRIMIPAROUS] - spawned, alive[..., MULTIPAROUS] + spawned], -1)
    return xp.concat([alive[..., :PRIMIPAROUS], females], axis=-1)


def next_spring(survivors: Array, changing_sex: Array, recruits: Array) -> Array:
    xp = survivors.__array_namespace__()
    males = survivors[..., :PRIMIPAROUS]
    groups = [
        recruits[..., None],
        (males * (1 - changing_sex))[..., :-1],
        (males * changing_sex).sum(axis=-1, keepdims=True),
        survivors[..., PRIMIPAROUS:].sum(axis=-1, keepdims=True),
    ]
    return xp.concat(groups, axis=-1)


def males_at_length(numbers: Array, design: Design) -> Array:
    by_age = numbers[..., :N_SEASONS, None, :PRIMIPAROUS]
    return (by_age @ design.at_length[..., :N_SEASONS, :, :])[..., 0, :]


def baranov_catch(numbers: Array, rates: Rates, design: Design) -> Sampled:
    return Sampled(
        males_at_length(numbers, design) * rates.caught_at_length,
        numbers[..., :N_SEASONS, PRIMIPAROUS:] * rates.caught_of_females,
    )


def loop(step: Callable[..., Any], state: Array, by_year: tuple[Array, ...]) -> tuple[Any, Any]:
    """What `jax.lax.scan` does."""
    outputs = []
    for inputs in zip(*by_year, strict=True):
        state, output = step(state, inputs)
        outputs.append(output)
    return state, np.stack(outputs)


def run_model(
    parameters: Parameters, design: Design, scan: Callable[..., Any] = loop
) -> Trajectory:
    xp = parameters.recruits.__array_namespace__()
    rates = year_rates(parameters, design)
    since_spring = surviving_since_spring(rates)

    def step(in_spring: Array, year: tuple[Array, ...]) -> tuple[Array, Array]:
        surviving, changing_sex, recruits = year
        return next_spring(in_spring * surviving, changing_sex, recruits), in_spring

    first = xp.concat([parameters.recruits[:1], parameters.first_numbers])
    # The recruits that follow the last year are never used.
    by_year = (since_spring[:, N_SEASONS], rates.changing_sex, xp.roll(parameters.recruits, -1))
    numbers = through_year(scan(step, first, by_year)[1], since_spring)

    selectivity = ogive(design.lengths_mm, parameters.l50_survey_mm, parameters.range_survey_mm)
    survey = Sampled(
        males_at_length(numbers, design) * (parameters.survey_catchability * selectivity),
        numbers[:, :N_SEASONS, PRIMIPAROUS:] * parameters.survey_catchability,
    )
    return Trajectory(rates, numbers, baranov_catch(numbers, rates, design), survey)
