"""The delta-GLM on a survey loaded as catches in kilograms, with strata."""

import numpy as np
import pandas as pd
import pytest

from tests.gulf import configure
from udfs.delta.simulate import simulate_hauls, true_cells
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long

SETTINGS = """
preset = "none"
[delta]
models = ["lognormal", "gamma_cv"]
sampler = {chains = 2, warmup = 300}
"""


def test_a_survey_in_tonnes_is_modelled_on_request(workspace, rows, cli, tmp_path):
    rng = np.random.default_rng(1)
    hauls = simulate_hauls("lognormal", rng)
    strata = true_cells()[["area", "depth_class", "area_km2"]].drop_duplicates()
    catches = pd.DataFrame(
        {
            "year": hauls["year"],
            "longitude": rng.uniform(26, 30, len(hauls)),
            "latitude": rng.uniform(70, 71, len(hauls)),
            "stratum": hauls["area"] + "/" + hauls["depth_class"],
            "category": "king",
            # Two kilograms a crab.
            "density_kg_per_km2": 2 * hauls["density_per_km2"],
        }
    )
    configure(workspace, SETTINGS)
    for kind, table in (("catches", catches), ("strata", strata)):
        table.to_csv(tmp_path / f"{kind}.csv", index=False)
        load_files(workspace, kind, [tmp_path / f"{kind}.csv"])
    assert "delta" not in {run.job for run in run_jobs(workspace, [])}
    (run,) = run_jobs(workspace, ["delta"])
    assert run.status == "succeeded", run.message

    means = hauls.groupby(["year", "area", "depth_class"])["density_per_km2"].mean().reset_index()
    cells = means.merge(strata)
    by_hand_t = (0.002 * cells["density_per_km2"] * cells["area_km2"]).groupby(cells["year"]).sum()
    # The earlier years lack a fjord, and are not in the series.
    by_hand_t = by_hand_t.loc[2005:]
    query = "from results.index_series where job = 'delta' and area = 'all' order by year"
    series = pd.DataFrame(rows(workspace, query))
    assert set(series["unit"]) == {"t"}
    found = dict(iter(series.groupby("series")["estimate"]))
    np.testing.assert_allclose(found["simple_mean"], by_hand_t)
    np.testing.assert_allclose(found["lognormal"], by_hand_t, rtol=0.15)
    np.testing.assert_array_equal(found["preferred"], found["lognormal"])
    cli("-w", workspace.root, "report")
    assert "“Lognormal” leads" in (workspace.root / "reports/report-en.html").read_text("utf-8")
