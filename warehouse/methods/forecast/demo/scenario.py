"""Landings from the made-up stock, and the recruitment that it goes on to have."""

from pathlib import Path

from loaders.spec import ReadOptions
from udfs.forecast.series import YEARS_AHEAD
from warehouse.demo.crab_stock import YEARS, simulate_stock
from warehouse.demo.scenario import Files, Scenario, Simulation
from warehouse.store.tables import Field, Table

TRUTH = Table(
    "true_stages",
    "Simulated truth: one row per year and stage, including the years after the last survey.",
    (
        Field("year", "INTEGER", "Survey year."),
        Field("stage", "VARCHAR", "r4, r3, r2 or r1."),
        Field("truth", "DOUBLE", "The true total: tonnes for r1, and crabs for the others."),
    ),
)


def simulate_landings(folder: Path, seed: int) -> Simulation:
    stock = simulate_stock(seed, range(YEARS.start, YEARS.stop + YEARS_AHEAD))
    path = folder / "landings.csv"
    stock.loc[list(YEARS), "landings"].round().rename("landings_t").to_csv(path)
    stages = stock.rename(columns={"recruitment": "r1"})[["r4", "r3", "r2", "r1"]]
    truth = stages.reset_index().melt("year", var_name="stage", value_name="truth")
    return Simulation([Files("landings", [path], ReadOptions(stock="snow_crab"))], {TRUTH: truth})


SCENARIOS = (
    Scenario(
        position=15,
        simulate=simulate_landings,
        comparisons={
            "Snow crab recruits, forecast (t)": """
                select year, median as estimate, q025 as ci_low, q975 as ci_high, truth
                from results.recruitment_forecast join demo.true_stages using (year, stage)
                where stage = 'r1' and period = 'forecast' qualify year = min(year) over ()
            """
        },
    ),
)
