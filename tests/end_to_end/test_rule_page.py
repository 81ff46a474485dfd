"""The walk of docs/advice-by-rule.md, run as it is printed."""

import re
import shlex
import shutil
from pathlib import Path

import docx
import pandas as pd
import pytest

import opilio
from udfs.rule.sql import register

pytestmark = pytest.mark.long

DOCS = Path(__file__).resolve().parents[2] / "docs"


def totals_by_hand(species):
    """Cochran's stratified total and its standard error, in tonnes."""
    tows = pd.read_csv("stations.csv").merge(pd.read_csv("strata.csv"))
    tows = tows[tows["species"] == species]
    raised_t = tows["weight_kg"] / 1000 / tows["swept_area_km2"] * tows["area_km2"]
    strata = raised_t.groupby([tows["year"], tows["stratum"]])
    totals = pd.DataFrame({"estimate_t": strata.mean(), "se": strata.sem() ** 2}).groupby("year")
    return totals.sum().eval("se = sqrt(se)")


def test_a_surveys_stations_give_the_word_advice_for_two_stocks(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(shutil.copytree(DOCS / "examples", tmp_path / "examples"))
    page = (DOCS / "advice-by-rule.md").read_text(encoding="utf-8")
    walk = page.partition("## A settings block")[0]
    for language, text in re.findall(r"^```(sh|toml)\n(.*?)^```", walk, re.DOTALL | re.MULTILINE):
        if language == "toml":
            Path("opilio.toml").write_text(text, encoding="utf-8")
        for command in text.splitlines() if language == "sh" else ():
            cli(*shlex.split(command)[1:])
    query = "from results.rule_status join results.rule_advice using (stock)"
    found = opilio.open().sql(query).set_index("stock")

    means_t = totals_by_hand("Tanner crab")["estimate_t"].rolling(2).mean()
    share = means_t[2024] / means_t.loc[2014:2019].mean()
    rate = 0.05 + (0.25 - 0.05) * (share - 0.4) / (0.8 - 0.4)
    assert found.loc["tanner", "catch_t"] == pytest.approx(rate * means_t[2024])
    king = opilio.rule_advice(
        totals_by_hand("King crab").reset_index(),
        smoother="random_walk",
        reference={"years": [2013, 2024], "statistic": "mean"},
        tier_4={"natural_mortality": 0.18, "years_to_fishery": 0.625},
    )
    assert found.loc["king", "rule_catch_t"] == pytest.approx(king.advice["catch_t"].item())

    front = Path("reports/report-en.html").read_text(encoding="utf-8")
    for stock, row in found.iterrows():
        figures = row[["estimate", "reference", "rule_catch_t", "catch_t"]]
        assert f"| {stock} | {' | '.join(f'{each:,.0f}' for each in figures)} |" in page
        sentence = f"The advised catch for 2025 is {row['catch_t']:.0f}\u00a0t"
        word = docx.Document(f"reports/{stock}/advice-en.docx")
        assert sentence in front
        assert any(paragraph.text.startswith(sentence) for paragraph in word.paragraphs)
        assert float(word.tables[0].rows[-1].cells[3].text) == pytest.approx(row["catch_t"], 1e-5)


def test_the_examples_on_any_table(connection):
    page, names = (DOCS / "methods/rule.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["result"].advice["catch_t"].item() == pytest.approx(120)
    register(connection)
    connection.register("my_index", names["index"])
    advice = connection.sql(re.search(r"```sql\n(.*?)```", page, re.DOTALL)[1]).df()
    assert advice[["year", "form"]].to_numpy().tolist() == [[2025, "tier_4"]]
