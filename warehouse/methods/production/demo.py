"""Advice for the made-up bank, from its landings and its survey."""

from warehouse.demo.scenario import Scenario

_SETTINGS = """
[stocks.snow_crab.production]
indices = [
    { job = "biomass", series = "commercial", area = "bank", time_of_year = 0.7, name = "survey" },
]
"""

SCENARIOS = (Scenario(position=70, settings=_SETTINGS),)
