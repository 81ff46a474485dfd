"""Landings from the made-up stock, and the recruitment that it goes on to have."""

from pathlib import Path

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
    return Simulation([Files("landings", [path])], {TRUTH: truth})


SCENARIOS = (
    Scenario(
        position=15,
        simulate=simulate_landings,
        comparisons={
            "Recruitment on the simulated bank after the last survey: forecast, and true": """
                select year, round(median) as median_t, round(q025) as q025_t,
                    round(q975) as q975_t, round(truth) as true_t
                from results.recruitment_forecast join demo.true_stages using (year, stage)
                where stage = 'r1' and period = 'forecast' order by year
            """,
            "Quotas for the next simulated fishery, and their risks": """
                select fishery_year, basis, risk, round(quota_t) as quota_t,
                    round(p_exceed_removal, 2) as p_exceed_removal,
                    round(p_below_blim, 2) as p_below_blim, round(p_below_busr, 2) as p_below_busr
                from results.quota_advice where basis in ('harvest_rule', 'removal')
                qualify fishery_year = min(fishery_year) over () order by quota_t
            """,
        },
    ),
)
