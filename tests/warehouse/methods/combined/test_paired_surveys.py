"""Two vessels that fished side by side, each under its own survey's name, outside the Gulf."""

from pathlib import Path

import pandas as pd
import pytest

from tests.gulf import configure
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long

FILES = Path(__file__).parent / "files"


def test_shared_sites_are_named_and_a_setting_pairs_them(workspace, rows):
    load_files(workspace, "sets", [FILES / "sets.csv"])
    load_files(workspace, "set-strata", [FILES / "strata.csv"])

    def run(setting):
        configure(workspace, f'preset = "none"\n{setting}')
        (done,) = run_jobs(workspace, ["combined"])
        assert done.status == "succeeded", done.message
        checks = "from meta.checks where run_id = (select max(run_id) from meta.checks)"
        parameters = rows(workspace, "from results.combined_parameters where model = 'full'")
        messages = {check["check_name"]: check["message"] for check in rows(workspace, checks)}
        return messages, {row["parameter"] for row in parameters}

    messages, parameters = run("")
    assert "k_p" not in parameters
    assert "has the most sets" in messages["reference_vessel"]
    assert "at 30 sites" in messages["sites_not_paired"]
    advised = messages["sites_not_paired"].split(" set ")[1].removesuffix(".")
    messages, parameters = run(advised)
    assert "k_p" in parameters
    assert "sites_not_paired" not in messages


def test_catches_and_strata_join_as_a_survey(workspace, rows, tmp_path):
    sets = pd.read_csv(FILES / "sets.csv")
    is_own = sets["vessel"] != "Teleost"
    sets[~is_own].to_csv(tmp_path / "sets.csv", index=False)
    own = sets.loc[is_own, ["year", "stratum", "vessel", "swept_area_km2", "count"]]
    own = own.assign(longitude=28 + own.index / 100, latitude=70.5, category="king")
    own.to_csv(tmp_path / "catches.csv", index=False)
    configure(
        workspace,
        'preset = "none"\n[combined]\nreference_vessel = "Teleost"\nsurvey_tows.include = true',
    )
    load_files(workspace, "sets", [tmp_path / "sets.csv"])
    load_files(workspace, "catches", [tmp_path / "catches.csv"])
    load_files(workspace, "strata", [FILES / "strata.csv"])
    (done,) = run_jobs(workspace, ["combined"])
    assert done.status == "succeeded", done.message
    density = (sets["count"] / sets["swept_area_km2"]).groupby(is_own).mean()
    (q,) = rows(
        workspace, "from results.combined_parameters where model = 'full' and parameter ^@ 'q_'"
    )
    assert q["parameter"] == f"q_{own['vessel'].iloc[0]}"
    assert q["estimate"] == pytest.approx(density[True] / density[False])
