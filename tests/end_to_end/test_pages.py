"""The walks and examples of the manual, run as they are printed."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import opilio

pytestmark = pytest.mark.long

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DOCS / "examples", tmp_path / "examples"))


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def totals_by_hand():
    """Cochran's stratified total and its standard error, in tonnes."""
    hauls = pd.read_csv("hauls.csv", sep=";", decimal=",", skiprows=1)
    swept_km2 = hauls["Distance (nm)"] * 1.852 * hauls["Net Width (m)"] / 1000
    area_km2 = hauls["Area"].map(pd.read_csv("areas.csv").groupby("Area")["Sq km"].sum())
    raised_t = hauls["Legal males (lb)"] * 0.45359237e-3 / swept_km2 * area_km2
    by_stratum = raised_t.groupby([hauls["Start Time"].str[6:10], hauls["Area"]])
    se = (by_stratum.sem() ** 2).groupby(level=0).sum() ** 0.5
    return by_stratum.mean().groupby(level=0).sum().tolist(), se.tolist()


def test_the_gulf_goes_from_raw_files_to_the_word_advice(shared, tmp_path, monkeypatch, cli):
    survey, maps = shared / "data/gulf-survey", shared / "data/gulf-maps"
    years = [survey / f"scs.{k}.{year}.csv" for k in ("set", "bio") for year in range(1995, 2013)]
    for path in (*years, survey / "landings.csv", maps / "bathymetry.csv", *maps.glob("scs.kr*")):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)
    script = "".join(blocks("gulf.md", "sh")).replace("\\\n", "")
    printed = []
    for command in re.split(r"^opilio ", script, flags=re.MULTILINE)[1:]:
        words = [
            sorted(Path().glob(w)) if w.startswith("scs") else [w] for w in shlex.split(command)
        ]
        printed.append(cli(*(word for group in words for word in group)).stdout)
    assert re.search(r"1996 gulf: 17% of the polygon", printed[-4])
    assert re.search(r"2012 +7[345]\d\d\d\.", printed[-3])
    assert "harvest_rule" in printed[-2]
    assert Path("reports/advice-fr.docx").is_file()


def test_six_commands_give_a_biomass_and_a_report(folder, cli):
    commands = [shlex.split(block.replace("\\\n", "")) for block in blocks("own-data.md", "sh")]
    printed = [cli(*arguments).stdout for _, *arguments in commands]
    assert len(commands) <= 6
    assert all(drafted in printed[1] for drafted in commands[2][5:14:2])
    totals = opilio.open().sql("from results.stratified_index where stratum = 'all' order by year")
    estimates, errors = totals_by_hand()
    assert totals["estimate"].tolist() == pytest.approx(estimates)
    assert totals["se"].tolist() == pytest.approx(errors)
    page = (DOCS / "own-data.md").read_text(encoding="utf-8")
    for row in totals.itertuples():
        assert f"| {row.year} | {row.estimate:.0f} | {row.se:.0f} |" in page
    assert f"{estimates[-1]:.0f}" in Path("reports/report-en.html").read_text(encoding="utf-8")


def test_the_python_examples(folder):
    matplotlib.use("agg")
    names = {}
    exec("\n".join(blocks("python.md", "python")), names)
    for totals in names["totals"], names["result"].totals:
        assert totals["estimate"].tolist() == pytest.approx(totals_by_hand()[0])
    assert names["jobs"].set_index("job").loc["stratified", "state"] == "current"
    assert all(path.exists() for path in (*names["reports"], names["snapshot"]))
    assert names["axes"].lines
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    functions = [name for name in dir(opilio) if name.islower()]
    assert [name for name in functions if f"{name}(" not in page] == []


def test_three_weeks_of_a_season(folder, cli):
    page = " ".join((DOCS / "season.md").read_text(encoding="utf-8").split())
    weeks = blocks("season.md", "sh")
    said = ["", "Records: 12 added, 1 changed", "94% of the quota was landed by 2024-05-18"]
    files = [pd.read_csv(f"week{number}.csv") for number in (1, 2, 3)]
    for number, (week, words) in enumerate(zip(weeks, said, strict=True), start=1):
        printed = ""
        for program, *arguments in map(shlex.split, week.splitlines()):
            printed += shutil.copy(*arguments) if program == "cp" else cli(*arguments).stdout
        landed = pd.concat(files[:number]).drop_duplicates(["vessel", "date landed"], keep="last")
        tonnes = f"{(landed['weight (kg)'].sum() - (21000 - 2100) * (number == 3)) / 1000:.1f}"
        status = Path("status/status-en.html").read_text(encoding="utf-8")
        assert f">{tonnes}<" in status
        assert f"{tonnes} t" in page
        assert words in printed
        assert words in page
        assert f"Suspect records ({int(number == 2)})" in status
