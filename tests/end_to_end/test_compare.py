import csv

import pytest

from tests.gulf import configure
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long


def test_compare_names_the_changed_setting_and_its_effect(surveyed, cli):
    assert (
        "two successful runs" in cli("-w", surveyed.root, "compare", "biomass", fails=True).stderr
    )
    configure(surveyed, "crab.weight.coefficient = 0.000533")
    assert "[crab] settings changed" in cli("-w", surveyed.root, "status").stdout
    run_jobs(surveyed, ["biomass"])
    summary = cli("-w", surveyed.root, "compare", "biomass").stdout
    assert "crab.weight.coefficient: 0.0002665 to 0.000533" in summary
    listed = cli(
        "-w", surveyed.root, "compare", 1, 2, "--table", "survey_biomass", "--format", "csv"
    )
    changes = [
        r for r in csv.DictReader(listed.stdout.splitlines()) if r["column_name"] == "estimate"
    ]
    # Three years, three polygons, and the three categories that are weighed.
    assert len(changes) == 27
    assert [float(row["change_percent"]) for row in changes] == pytest.approx([100] * 27, abs=0.01)
    assert "2021 / commercial / bank" in {row["row_key"] for row in changes}
