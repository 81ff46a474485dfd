"""A method is a folder: dropped into a copy of the source, it runs and is reported."""

import os
import shutil

import pytest

from warehouse.store.versions import SOURCE_ROOT

pytestmark = pytest.mark.slow

METHOD = {
    "__init__.py": """
from warehouse.methods.tally.settings import TallySettings
from warehouse.running.job import Job, lacking
from warehouse.store.tables import Field, Table

TALLY = Table("tally", "One row.", (Field("score", "INTEGER", "Tows times the factor."),))
JOBS = (
    Job(
        name="tally",
        summary="counts tows",
        entry="warehouse.methods.tally.run:run",
        inputs=("tows",),
        missing=lambda available, _: lacking(available, "tows"),
        models=(),
        tables=(TALLY,),
    ),
)
""",
    "run.py": """
from udfs.checks import Check
from warehouse.methods.tally import TALLY, TallySettings

def run(context):
    factor = context.settings.section(TallySettings).factor
    context.write(TALLY, [{"score": factor * len(context.read("raw.tows"))}])
    context.record(Check("gradient", "warn", "Only two tows."))
""",
    "settings.py": """
from warehouse.settings.base import Section

class TallySettings(Section):
    key = "tally"
    position = 99
    factor: int

SECTIONS = (TallySettings,)
""",
    "settings.toml": "[tally]\nfactor = 21\n",
    # The shrimp method has a check of this name too.
    "check_titles.toml": 'gradient = ["A thin tally", "Un maigre décompte"]\n',
    "report.py": """
from warehouse.report.page import ReportSection

def write(page):
    page.paragraph(f"Score: {page.query('from results.tally')['score'].item()}.")

REPORT_SECTIONS = (ReportSection(99, ("The tally", "Le décompte"), write, "tally"),)
""",
}


def test_a_new_folder_is_set_run_and_reported_with_no_other_file_edited(cli, tmp_path):
    source, workspace, tows = tmp_path / "source", tmp_path / "workspace", tmp_path / "tows.csv"
    shutil.copytree(SOURCE_ROOT / "warehouse", source / "warehouse")
    (folder := source / "warehouse/methods/tally").mkdir()
    for name, text in METHOD.items():
        (folder / name).write_text(text, encoding="utf-8")
    tows.write_text(
        "date,tow_number,longitude,latitude,swept_area_m2\n"
        "2020-07-15,1,-63.5,47.2,2500\n2020-07-15,2,-63.6,47.3,2500\n"
    )
    environment = os.environ | {"PYTHONPATH": str(source)}

    cli("init", workspace, env=environment)
    assert "factor = 21" in cli("settings", "tally", env=environment).stdout
    for command in (["load", "tows", tows], ["run", "tally"], ["report"]):
        cli("-w", workspace, *command, env=environment)

    english, french = (
        (workspace / f"reports/report-{code}.html").read_text("utf-8") for code in ("en", "fr")
    )
    assert all(words in english for words in ("The tally", "Score: 42.", "A thin tally"))
    assert all(words in french for words in ("Le décompte", "Un maigre décompte"))
