"""Advice for the made-up bank, from its landings and its survey."""

from pathlib import Path

from warehouse.demo.scenario import Scenario, Simulation

_SETTINGS = """
[stocks.snow_crab.production]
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
    ),
)
