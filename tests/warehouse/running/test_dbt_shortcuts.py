"""What dbt's process keeps between runs never changes what it builds."""

import subprocess
import sys
from importlib.metadata import version

import pytest

from warehouse.loading.load import load_files
from warehouse.running import dbt_shortcuts
from warehouse.running.dbt import STANDBY
from warehouse.running.run import run_jobs

LOGBOOK = "vessel,date,traps,kg,area\n1,2020-05-01,10,100,A\n1,2020-05-04,10,900,A\n"


def test_the_installed_mashumaro_is_the_one_whose_work_can_be_deferred():
    assert version("mashumaro").startswith(dbt_shortcuts._KNOWN_MASHUMARO)


@pytest.mark.slow
def test_an_empty_a_warm_and_a_damaged_cache_all_follow_the_settings(
    workspace, rows, tmp_path, monkeypatch
):
    monkeypatch.setenv("OPILIO_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "log.csv").write_text(LOGBOOK)
    load_files(workspace, "logbooks", [tmp_path / "log.csv"])

    def n_absurd(kg_per_trap):
        workspace.settings_path.write_text(f"fishery.absurd_kg_per_trap = {kg_per_trap}")
        run_jobs(workspace, ["cpue"])
        return len(rows(workspace, "from marts.fishing_activity where has_absurd_catch"))

    assert n_absurd(50) == 1
    (manifest,), (templates,), (classes,) = (
        (tmp_path / "cache" / "dbt").glob(name) for name in ("*.manifest", "*.templates", "datac*")
    )
    written_ns = manifest.stat().st_mtime_ns
    assert n_absurd(5) == 2
    assert manifest.stat().st_mtime_ns == written_ns
    for path in (manifest, templates, classes):
        path.write_bytes(path.read_bytes()[:1000])
    STANDBY.dismiss()
    assert n_absurd(500) == 0
    assert min(path.stat().st_size for path in (manifest, templates, classes)) > 1000


@pytest.mark.slow
def test_importing_dbt_runs_nothing_that_was_postponed():
    program = """
import sys
from warehouse.running.dbt_process import import_dbt
import_dbt()
print({"urllib3", "leather.chart", "dbt_semantic_interfaces.validations"} & sys.modules.keys())
import requests
print(requests.codes.ok, "urllib3" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.splitlines() == ["set()", "200 True"]
