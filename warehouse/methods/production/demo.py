"""Advice for the made-up bank, from its landings and its survey."""

from pathlib import Path

from warehouse.demo.scenario import Scenario, Simulation

_SETTINGS = """
[production]
indices = [
    { job = "biomass", series = "commercial", area = "bank", time_of_year = 0.7, name = "survey" },
]
"""


def _nothing_more(folder: Path, seed: int) -> Simulation:
    return Simulation([], {})


SCENARIOS = (
    Scenario(
        position=70,
        simulate=_nothing_more,
        settings=_SETTINGS,
        comparisons={
            "Catch options for the simulated bank, from its survey and landings": """
                select rule, year, round(catch) as catch_t, round(next_b_bmsy, 2) as next_b_bmsy,
                    round(p_below_limit, 3) as p_below_limit, verdict
                from results.production_advice
                qualify year = min(year) over () order by catch
            """
        },
    ),
)
