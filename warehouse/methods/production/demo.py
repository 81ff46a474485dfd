"""Advice for the made-up bank, from its landings and its catch rates."""

from pathlib import Path

from warehouse.demo.scenario import Scenario, Simulation

_SETTINGS = """
# Fourteen years at one level of effort cannot tell a stock's productivity, so priors must.
[production]
indices = [
    { job = "cpue", area = "north", time_of_year = 0.4 },
    { job = "cpue", area = "south", time_of_year = 0.4 },
]
fixed = { shape = 2.0 }
priors = { growth_rate = { low = 0.4, high = 1.0 }, initial_depletion = { low = 0.35, high = 0.7 } }
"""


def _nothing_more(folder: Path, seed: int) -> Simulation:
    return Simulation([], {})


SCENARIOS = (
    Scenario(
        position=70,
        simulate=_nothing_more,
        settings=_SETTINGS,
        comparisons={
            "Catch options for the simulated bank, from its catch per trap and landings": """
                select rule, year, round(catch) as catch_t, round(next_b_bmsy, 2) as next_b_bmsy,
                    round(p_below_limit, 3) as p_below_limit, verdict
                from results.production_advice
                qualify year = min(year) over () order by catch
            """
        },
    ),
)
