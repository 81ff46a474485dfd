"""A fishery of the summer alone, in a workspace that assumes nothing of the Gulf."""

from pathlib import Path

import pytest

from tests.gulf import configure
from warehouse.loading.load import load_files
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long

FILES = {
    "catch": "catch",
    "survey": "survey",
    "effort": "effort",
    "catch-samples": "samples",
    "survey-samples": "samples",
}
BIOLOGY = """
[shrimp]
model = { n_ages = 4, asymptotic_length_mm = 28, natural_mortality = 0.5 }
search = { n_starts = 1, n_hops = 2 }
n_recruit_peels = 0
"""


def test_biology_is_asked_for_and_spring_targeting_is_fixed(workspace, rows):
    configure(workspace, 'preset = "none"\n')
    for kind, name in FILES.items():
        load_files(workspace, f"shrimp-{kind}", [Path(__file__).parent / "files" / f"{name}.csv"])
    (refused,) = run_jobs(workspace, ["shrimp"])
    assert refused.status == "failed"
    assert "n_ages, asymptotic_length_mm, natural_mortality" in refused.message

    configure(workspace, f'preset = "none"\n{BIOLOGY}')
    (run,) = run_jobs(workspace, ["shrimp"])
    found = {row["parameter"]: row for row in rows(workspace, "from results.shrimp_parameters")}
    assert [name for name, row in found.items() if row["is_fixed"]] == ["spring_targeting"]
    assert (found["spring_targeting"]["estimate"], found["spring_targeting"]["se"]) == (1, None)
    assert 0 < found["l50_fishery_mm"]["se"] < 1
    assert any(c.name == "not_informed" and "spring_targeting" in c.message for c in run.checks)
    assert rows(workspace, "from results.shrimp_projection")
