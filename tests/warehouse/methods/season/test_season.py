"""Suspect records, quota use and the open season, in the workspace and as published."""

import html
import json
import math
import re
from datetime import date, timedelta

import duckdb
import openpyxl
import pandas as pd
import pytest

from tests.gulf import configure, scopes_of
from warehouse.errors import OpilioError
from warehouse.fishery.landings import read_stock_landings
from warehouse.loading.load import load_files
from warehouse.publish.snapshot import publish_snapshot
from warehouse.report.output import write_reports
from warehouse.running.context import JobContext
from warehouse.running.run import run_jobs
from warehouse.schedule.one_pass import run_pass
from warehouse.status_page.output import write_status_page

pytestmark = pytest.mark.slow

LAST_DAY = date(2024, 5, 11)


def suspects(workspace, rows):
    return {(r["rule"], r["vessel_id"]) for r in rows(workspace, "from marts.suspect_records")}


def test_planted_errors_are_found_and_clean_records_left_alone(fishery, records, rows):
    ziff, _, planted = records
    assert set(planted.items()) <= suspects(fishery, rows)
    clean = rows(fishery, "from marts.suspect_records where year < 2024")
    assert len(clean) < 0.01 * (ziff["date"].dt.year < 2024).sum()
    assert len(rows(fishery, "from marts.suspect_records where year = 2024")) <= len(planted) + 2


def test_quota_use_follows_the_named_unit_week_by_week(fishery, records, rows):
    ziff, logbook, _ = records
    unlanded = logbook[(logbook["vessel"] == 17006) & (logbook["trip"] == 3)]
    landed = pd.concat([ziff[ziff["date"].dt.year == 2024], unlanded])
    found = rows(fishery, "from marts.quota_use where year = 2024 order by week_ending")
    assert len(found) == 3 * 4
    for row in found:
        own = landed[(landed["area"] == row["area"]) | (row["area"] == "all")]
        tonnes = own.loc[own["date"].dt.date <= row["week_ending"], "kg"].sum() / 1000
        assert row["week_ending"].isoweekday() == 7
        assert row["landings_to_date_t"] == pytest.approx(tonnes)
        assert row["left_t"] == pytest.approx(
            {"17": 250, "19": 500, "all": 750}[row["area"]] - tonnes
        )
    first, *_, last = (row for row in found if row["area"] == "19")
    t_per_day = (last["landings_to_date_t"] - first["landings_to_date_t"]) / 20
    assert last["projected_date"] == LAST_DAY + timedelta(math.ceil(last["left_t"] / t_per_day))
    warned = rows(fishery, "select subject from meta.checks where check_name = 'quota_nearly_used'")
    assert warned == [{"subject": "17"}]


def test_no_model_takes_the_open_season_for_a_year(fishery, rows):
    query = "select year, landed_to from marts.annual_landings where is_open"
    assert rows(fishery, query) == [{"year": 2024, "landed_to": LAST_DAY}]
    with fishery.read() as connection:
        landings, checks = read_stock_landings(
            JobContext(connection, scopes_of(fishery)[0].settings)
        )
    assert landings["year"].tolist() == [2021, 2022, 2023]
    assert "season_open" in {check.name for check in checks}
    assert {row["year"] for row in rows(fishery, "from results.index_series")} == {2021, 2022, 2023}
    assert not rows(
        fishery, "from marts.fishing_season where is_open and day_85_percent_landed > 0"
    )


def test_the_report_gives_a_manager_every_area_in_plain_words(own_fishery):
    english, french = (path.read_text("utf-8") for path in write_reports(own_fishery)[:2])
    summary = html.unescape(english.split('id="contents"')[0])
    for area in ("17", "19"):
        assert re.search(
            rf"Area {area}, 2024 \(to 11 May\): \d+.t were landed. The catch was", summary
        )
        assert re.search(rf"Area {area}: \d+% of the quota of \d+.t was landed by 11 May", summary)
    assert "2024 (au 11 mai)" in french
    assert "017003" not in english


def test_the_page_sorts_filters_and_needs_nothing_else(own_fishery, browse):
    english, french = write_status_page(own_fishery, [], ["<img src=x> failed"])
    assert "Confidentiel" in french.read_text("utf-8")
    probe = """(() => {
        const table = document.getElementById('suspects'), box = document.querySelector('input');
        const column = (n) => [...table.tBodies[0].rows].filter((row) => !row.hidden)
            .map((row) => row.cells[n].dataset.value ?? row.cells[n].textContent);
        table.querySelectorAll('button')[7].click();
        const tonnes = column(7).map(Number);
        box.value = 'ON LAND'; box.dispatchEvent(new Event('input'));
        return JSON.stringify({tonnes, vessels: column(2), text: document.body.innerText,
            dots: document.querySelectorAll('circle:not(.hidden)').length,
            seasons: document.querySelectorAll('polyline').length,
            others: document.querySelectorAll('img, b, link, [src]').length});
    })()"""
    dumped = browse(english.read_text("utf-8"), probe)
    found = json.loads(html.unescape(re.search('data-found="(.*?)"', dumped)[1]))
    assert len(found["tonnes"]) >= 7
    assert found["tonnes"] == sorted(found["tonnes"])
    assert (found["vessels"], found["dots"], found["others"]) == (["017001"], 1, 0)
    assert found["seasons"] == 3 * 4
    assert found["text"].startswith("Confidential")
    assert "<img src=x> failed" in found["text"]


def test_the_workbook_comes_back_as_corrections(own_fishery, records, rows):
    configure(own_fishery, 'preset = "none"\n[schedule]\nsettle_s = 0\nreport = false')
    write_status_page(own_fishery, [])
    path = own_fishery.status / "suspect-records-fr.xlsx"
    book = openpyxl.load_workbook(path)
    header, *lines = book.active.rows
    for line in lines:
        cells = {title.value: cell for title, cell in zip(header, line, strict=True)}
        assert cells["Provenance"].data_type == "s"
        edit = {
            ("017001", "latitude"): ("Nouvelle valeur", 47.5),
            ("017003", "live_weight_kg"): ("Nouvelle valeur", 1500),
            ("017004", "catch_date"): ("Action", "confirmer"),
            ("017007", "live_weight_kg"): ("Action", "retirer"),
        }.get((cells["Bateau"].value, cells["Colonne"].value))
        if edit:
            cells[edit[0]].value, cells["Raison"].value = edit[1], "Vérifié"
    book.save(own_fishery.inbox / "retour.xlsx")
    book.save(path)
    (own_fishery.inbox / "ziff/shopping.csv").write_text("item,price\nrope,12\n")
    with pytest.raises(OpilioError, match=r"^A file was rejected: .*shopping.csv.note.txt.$"):
        run_pass(own_fishery, print)

    assert [row["status"] for row in rows(own_fishery, "from marts.corrections")] == ["applied"] * 4
    left = {rule for rule, vessel in suspects(own_fishery, rows) if records[2][rule] == vessel}
    assert left == {"outside_unit", "weight_differs", "no_landing"}
    assert "shopping.csv was not loaded" in (own_fishery.status / "status-en.html").read_text(
        "utf-8"
    )
    (kept,) = own_fishery.status.glob("suspect-records-fr-edited-*.xlsx")
    assert "Vérifié" in {cell.value for row in openpyxl.load_workbook(kept).active for cell in row}
    with duckdb.connect(own_fishery.published / "latest/opilio.duckdb", read_only=True) as client:
        names = {
            name for (name,) in client.sql("select table_name from duckdb_tables()").fetchall()
        }
        assert client.sql("select count(withheld_reason) from meta.job_status").fetchone() == (0,)
    assert "quota_use" in names
    assert names.isdisjoint({"suspect_records", "corrections", "record_changes", "corrected_rows"})


def test_no_two_published_weeks_differ_by_a_few_vessels(workspace, tmp_path):
    def publish(name, *landings):
        lines = [
            f"{area}v{n},2024-05-{day},50,1000,{area}"
            for area, day, fleet in landings
            for n in fleet
        ]
        (tmp_path / name).write_text("\n".join(["vessel,date,traps,kg,area", *lines]))
        load_files(workspace, "logbooks", [tmp_path / name], on_overlap="merge")
        run_jobs(workspace, ["season"])
        with duckdb.connect(publish_snapshot(workspace).database_path, read_only=True) as client:
            query = """select area, list(landings_to_date_t order by week_ending)
                from marts.quota_use group by area"""
            return dict(client.sql(query).fetchall())

    six = range(6)
    # Weeks end on the 12th, 19th and 26th. In the first, area 12 would give away 19's one vessel.
    weeks = [("12", 10, six), ("19", 10, [0]), ("12", 17, six), ("19", 17, six), ("12", 24, six)]
    assert publish("a.csv", *weeks) == {
        "12": [None, 12, 18],
        "19": [None, 7, 7],
        "all": [7, 19, 25],
    }
    later = publish("b.csv", ("12", 31, [0]))
    assert later == {"12": [None, 12, 18, None], "19": [None, 7, 7, 7], "all": [7, 19, 25, None]}


def test_mistyped_dates_neither_prolong_nor_close_a_first_season(workspace, tmp_path, rows):
    lines = [f"v{n},2024-05-{day:02},50,1000,12" for day in range(1, 19) for n in range(6)]
    lines += ["v0,2024-12-05,50,1000,12", "v1,2014-05-05,50,1000,12"]
    files = {
        "logbooks": ["vessel,date,traps,kg,area", *lines],
        "landings": ["year,landings_t", "2022,400", "2023,420"],
        "quotas": ["year,area,quota_t", "2024,12,400"],
    }
    for kind, text in files.items():
        (tmp_path / f"{kind}.csv").write_text("\n".join(text))
        load_files(workspace, kind, [tmp_path / f"{kind}.csv"])
    run_jobs(workspace, ["season"])
    assert rows(workspace, "select year from marts.stock_landings where is_open") == [
        {"year": 2024}
    ]
    query = "from marts.quota_use where year = 2024 and area = '12' order by week_ending"
    last = rows(workspace, query)[-1]
    assert (last["landed_to"], last["landings_to_date_t"]) == (date(2024, 5, 18), 109)
    assert last["projected_date"] == date(2024, 5, 18) + timedelta(math.ceil(291 / (109 / 18)))
    with duckdb.connect(publish_snapshot(workspace).database_path, read_only=True) as client:
        assert client.sql(query).df()["landings_to_date_t"].tolist() == [30, 72, 109]
