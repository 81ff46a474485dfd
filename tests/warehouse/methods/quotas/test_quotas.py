"""Landings beside their quotas, and what may be published of them."""

import shutil

import pandas as pd
import pytest

from warehouse.loading.load import load_files
from warehouse.methods.quotas import report
from warehouse.publish.public_database import write_public_database
from warehouse.report.language import Language
from warehouse.report.page import Page
from warehouse.running.run import run_jobs
from warehouse.store.database import open_database
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

# By year and area: vessels, each of which lands one tonne.
FLEETS = {
    2021: {"12": 9, "18": 6, "19": 7, "17A": 5},
    2022: {"12": 9, "18": 1, "19": 7},
    2023: {"19": 2},
}
QUOTAS = """Année;Zone;TAC (t);Débarquements (kg)
2020;;30;29000
2021;18 + 12;16;
2021;19;6;
2021;12F;1;500
2020;17a;4;
2022;12+18;12;
2023;19;1;
2023;Douze;4;
"""


@pytest.fixture(scope="module")
def fishery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quotas")
    workspace = Workspace.create(folder, "gulf")
    logbook = pd.DataFrame(
        {"vessel": f"{area}v{n}", "date": f"{year}-05-10", "traps": 50, "kg": 1000, "area": area}
        for year, areas in FLEETS.items()
        for area, size in areas.items()
        for n in range(size)
    )
    for kind, text in {"logbooks": logbook.to_csv(index=False), "quotas": QUOTAS}.items():
        (folder / f"{kind}.csv").write_text(text, encoding="utf-8")
        load_files(workspace, kind, [folder / f"{kind}.csv"])
    (run,) = run_jobs(workspace, ["quotas"])
    assert run.status == "succeeded", run.message
    return workspace


@pytest.fixture(scope="module")
def public(fishery):
    write_public_database(fishery, fishery.settings(), fishery.root / "public.duckdb")
    with open_database(fishery.root / "public.duckdb", read_only=True) as connection:
        yield connection


def test_a_zone_sums_its_areas_and_is_withheld_with_any_of_them(public):
    query = "select year, area, quota_t, landings_t, is_withheld from marts.zone_landings"
    assert sorted(public.sql(query).fetchall()) == [
        (2020, "17A", 4, None, False),
        (2021, "12+18", 16, 15, False),
        (2021, "12F", 1, 0.5, False),
        (2021, "17A", None, 5, False),
        (2021, "19", 6, 7, False),
        # Area 18 has one vessel, and 19 is its complement.
        (2022, "12+18", 12, None, True),
        (2022, "19", None, None, True),
        (2023, "19", 1, None, True),
        (2023, "Douze", 4, None, False),
    ]


def test_the_stock_has_a_quota_only_if_all_its_zones_have(public):
    query = "select year, landings_t, landings_source, quota_t from marts.stock_landings"
    assert public.sql(query).fetchall() == [
        (2020, 29, "quotas", 30),
        (2021, 22, "logbooks", 23),
        (2022, 17, "logbooks", None),
        (2023, None, "logbooks", 1),
    ]


def test_a_withheld_zones_overrun_is_warned_of_in_the_workspace_alone(fishery, public, rows):
    query = "select check_name, year, subject from meta.checks where status = 'warn'"
    shown = {
        ("over_quota", 2021, "19"),
        ("zone_without_landings", None, "Douze"),
        ("no_stock_quota", None, None),
    }
    assert set(public.sql(query).fetchall()) == shown
    private = {tuple(row.values()) for row in rows(fishery, query)}
    assert private - shown == {("over_quota", 2023, "19")}


def test_the_report_draws_every_zone(fishery, public, tmp_path):
    page = Page(public, fishery.settings(), Language("fr"), tmp_path)
    report.write(page)
    figure, *_, table = page.blocks
    assert figure.name == "zone_landings"
    assert ["Zone 19", 2021, 6, 7, pytest.approx(700 / 6), "journaux de bord"] in table.values


def test_an_area_under_two_quotas_stops_the_job(fishery, tmp_path):
    copy = Workspace(shutil.copytree(fishery.root, tmp_path / "copy"))
    (tmp_path / "more.csv").write_text("year,area,quota_t\n2021,18,3\n")
    load_files(copy, "quotas", [tmp_path / "more.csv"])
    (run,) = run_jobs(copy, ["quotas"])
    assert "Area 18 has more than one quota in 2021" in run.message
