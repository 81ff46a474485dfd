"""Advice for the northern area of the made-up bank, from its own logbooks."""

from pathlib import Path

from warehouse.demo.scenario import Scenario, Simulation

_SETTINGS = """
# Fourteen years at one level of effort cannot tell a stock's productivity, so priors must.
[production.stocks.north]
landings = "logbooks"
areas = ["north"]
indices = [{ job = "cpue", area = "north", time_of_year = 0.4 }]
fixed = { shape = 2.0 }
priors = { growth_rate = { low = 0.4, high = 1.0 }, initial_depletion = { low = 0.35, high = 0.7 } }
"""


def _nothing_more(folder: Path, seed: int) -> Simulation:
    return Simulation([], {})


def warm_up() -> None:
    import pandas as pd

    from udfs.production.frames import fit_production

    index = [9.0, 8.1, 7.4, 6.0, 5.2, 5.5, 6.3, 6.6, 7.6, 7.7]
    catch = [10, 14, 18, 16, 11, 6, 5, 5, 7, 8]
    fit_production(pd.DataFrame({"year": range(2001, 2011), "catch": catch, "index": index}))


SCENARIOS = (
    Scenario(
        position=70,
        simulate=_nothing_more,
        settings=_SETTINGS,
        warm_up=f"{__name__}:warm_up",
        comparisons={
            "Catch options for the simulated north, from its catch per trap and landings": """
                select rule, year, round(catch) as catch_t, round(next_b_bmsy, 2) as next_b_bmsy,
                    round(p_below_limit, 3) as p_below_limit, verdict
                from results.production_advice
                qualify year = min(year) over () order by catch
            """
        },
    ),
)
