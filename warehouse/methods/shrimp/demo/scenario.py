"""The made-up shrimp stock's five files, in the layout of the model's authors."""

from pathlib import Path

import numpy as np
import pandas as pd

from loaders.spec import ReadOptions
from warehouse.demo.scenario import Files, Scenario, Simulation
from warehouse.methods.shrimp.demo.stock import STAGES, TRUE_VALUES, sampled, simulate_shrimp_stock
from warehouse.store.tables import Field, Table

N_MEASURED = 1500
_HEADERS = {"year": "annee", "season": "saison", "primiparous": "primi", "multiparous": "multi"}

TRUE_POPULATION = Table(
    "true_shrimp_population",
    "One row per year of the simulated shrimp stock, at the start of spring.",
    (
        Field("year", "INTEGER", "Year."),
        Field("recruits", "DOUBLE", "Males of age 1."),
        Field("males", "DOUBLE", "Males of age 2 and over."),
        Field("primiparous", "DOUBLE", "Females that have just changed sex."),
        Field("multiparous", "DOUBLE", "Females that have spawned."),
        Field("natural_mortality", "DOUBLE", "Per year."),
        Field("l50_sex_mm", "DOUBLE", "Length at which half the males change sex."),
    ),
)
TRUE_PARAMETERS = Table(
    "true_shrimp_parameters",
    "One row per constant of the simulated shrimp stock.",
    (
        Field("parameter", "VARCHAR", "As in results.shrimp_parameters."),
        Field("truth", "DOUBLE", "Its true value."),
    ),
)


def simulate_shrimp(folder: Path, seed: int) -> Simulation:
    stock, rng = simulate_shrimp_stock(seed), np.random.default_rng([seed, 1])
    catch, survey = (sampled(each, N_MEASURED, rng).round() for each in (stock.catch, stock.survey))
    # The survey cannot tell the two stages of females apart.
    survey = survey.drop(columns=STAGES).assign(femelles=survey[STAGES].sum(axis=1))
    tables = {
        "catch": catch.astype(int),
        "survey": survey.astype(int),
        "effort": stock.effort.to_frame(),
        "catch-samples": pd.DataFrame({"nb": N_MEASURED * (stock.effort > 0)}),
        "survey-samples": pd.DataFrame({"nb": N_MEASURED}, survey.index),
    }
    files = []
    for name, table in tables.items():
        path = folder / f"shrimp_{name.replace('-', '_')}.csv"
        table = table.reset_index().rename(columns=lambda c: _HEADERS.get(c, str(c)))
        table.rename(columns=lambda c: c.replace(".", ",")).to_csv(path, sep=";", index=False)
        files.append(Files(f"shrimp-{name}", [path], ReadOptions(stock="shrimp")))
    constants = pd.DataFrame(TRUE_VALUES.items(), columns=TRUE_PARAMETERS.field_names)
    truth = {TRUE_POPULATION: stock.truth.reset_index(), TRUE_PARAMETERS: constants}
    return Simulation(files, truth)


SCENARIOS = (
    Scenario(
        position=60,
        simulate=simulate_shrimp,
        comparisons={
            "Shrimp, length at half selection (mm)": """
                select null as year, estimate, estimate - 1.96 * se as ci_low,
                    estimate + 1.96 * se as ci_high, truth
                from results.shrimp_parameters join demo.true_shrimp_parameters using (parameter)
                where parameter = 'l50_fishery_mm'
            """
        },
        settings="""
# Simulated samples follow the model, so they leave few local optima to hop between.
[stocks.shrimp.shrimp.search]
n_starts = 2
n_hops = 5
""",
    ),
)
