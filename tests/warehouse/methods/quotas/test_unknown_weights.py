"""A sum of the logbooks that lacks some of its records is never given as the landings."""

import pytest

from tests.gulf import configure
from tests.warehouse.stocks.files import load
from warehouse.loading.load import load_files
from warehouse.report.output import write_reports
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long


def trips(year, **spoiled):
    """Ten vessels land 300 kg on each of ten days: 15 t in each area. Four of A's are spoiled."""
    return [
        {"vessel": v, "date": f"{year}-05-{day + 10}", "traps": 50 + day, "area": "AB"[v % 2]}
        | {"kg": 300, "count": None, "species": "crab"}
        | (spoiled if v == 4 and day >= 6 else {})
        for v in range(10)
        for day in range(10)
    ]


def by_year(workspace, rows, table, where="true", column="landings_t"):
    query = f"select year, {column} as value from marts.{table} where {where} order by all"
    return {row["year"]: row["value"] for row in rows(workspace, query)}


def test_each_way_to_lose_a_weight_makes_only_its_own_totals_unknown(workspace, rows):
    configure(workspace, 'preset = "none"\nfishery.species_names = ["crab"]')
    faults = {
        2011: {"kg": 9999},
        2012: {"kg": None},
        2013: {"kg": "3OO"},
        2014: {"date": "the 12th"},
        2015: {"vessel": None},
        2016: {"kg": None, "count": 400},
    }
    harmless = {
        2017: {"kg": None, "count": 0},
        2018: {"kg": "3OO", "species": "whelk"},
        2019: {"traps": "5O"},
    }
    years = {2010: {}, **faults, **harmless, 2020: {"area": None}, 2021: {}}
    load(workspace, "logbooks", [row for y, bad in years.items() for row in trips(y, **bad)])
    load(workspace, "quotas", [{"year": y, "area": a, "quota_t": 16} for y in years for a in "AB"])
    runs = {run.job: run for run in run_jobs(workspace, ["quotas", "season", "cpue"])}
    assert {run.status for run in runs.values()} == {"succeeded"}

    of_a = dict.fromkeys(years, 15) | dict.fromkeys(faults) | {2017: 13.8, 2018: 13.8, 2020: None}
    of_b = dict.fromkeys(years, 15) | {2020: None}
    of_stock = {year: tonnes and tonnes + 15 for year, tonnes in of_a.items()}
    for table in ("stock_landings", "annual_landings"):
        assert by_year(workspace, rows, table) == pytest.approx(of_stock)
    last_week = "true qualify week_ending = max(week_ending) over (partition by year, area)"
    for area, right in {"A": of_a, "B": of_b}.items():
        where = f"area = '{area}'"
        assert by_year(workspace, rows, "zone_landings", where) == pytest.approx(right)
        used = by_year(workspace, rows, "quota_use", f"{where} and {last_week}", "left_t")
        assert used == pytest.approx({year: t and 16 - t for year, t in right.items()})
        # These two give the records with no area a row of their own.
        right |= {2020: 13.8 if area == "A" else 15}
        for table in ("fishing_season", "landings_by_gear"):
            assert by_year(workspace, rows, table, where) == pytest.approx(right)
    assert by_year(workspace, rows, "annual_landings", column="known_t")[2011] == pytest.approx(
        28.8
    )
    partial = {check.year for check in runs["quotas"].checks if check.name == "landings_partial"}
    assert partial == {*faults, 2020}


def test_a_later_extract_makes_good_the_rows_set_aside(workspace, rows, tmp_path):
    configure(workspace, 'preset = "none"')
    header = "nbpc,date_deb,cod_esp,engin,pds_vif,nb_engin,tail_esp"

    def merge(*lines):
        (path := tmp_path / "ziff.csv").write_text("\n".join([header, *lines]))
        load_files(workspace, "ziff", [path], on_overlap="merge")
        run_jobs(workspace, ["season"])
        (row,) = rows(workspace, "from marts.stock_landings")
        return row["landings_t"]

    sound = [f"{v},2023-05-{day},705,68,500,50,1" for v in (1, 2, 3) for day in (13, 14)]
    assert merge(*sound, "1,2023-05-15,705,68,5OO,50,1", "Source: the dock") is None
    (week,) = rows(workspace, "from marts.quota_use where area = 'all' order by week_ending desc")[
        :1
    ]
    assert (week["landings_to_date_t"], week["known_t"]) == (None, 3)
    assert merge("1,2023-05-15,705,68,500,50,1") == 3.5
    # One of a landing's two sizes has no weight, so it has no catch rate either.
    assert merge("2,2023-05-16,705,68,500,50,1", "2,2023-05-16,705,68,,50,2") is None
    query = "select excluded_reason from marts.fishing_activity where day(landing_date) = 16"
    assert rows(workspace, query) == [{"excluded_reason": "no_catch"}]


def test_a_zone_that_lost_all_its_records_has_not_landed_nothing(workspace, rows):
    configure(workspace, 'preset = "none"')
    records = [row | {"kg": "3OO"} if row["area"] == "B" else row for row in trips(2023)]
    load(workspace, "logbooks", records)
    load(workspace, "quotas", [{"year": 2023, "area": area, "quota_t": 16} for area in "AB"])
    assert {run.status for run in run_jobs(workspace, ["quotas", "season"])} == {"succeeded"}
    last = rows(workspace, "from marts.quota_use qualify week_ending = max(week_ending) over ()")
    used = {row["area"]: row["landings_to_date_t"] for row in last}
    assert used == pytest.approx({"A": 15, "B": None, "all": None})
    assert write_reports(workspace)[0].exists()


def test_positions_in_no_polygon_leave_the_landings_unknown(workspace, rows):
    configure(workspace, 'preset = "none"')
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    outlines = [
        {"name": name, "longitude": west + x, "latitude": 47 + y}
        for name, west in {"A": -64, "B": -62}.items()
        for x, y in corners
    ]
    load(workspace, "polygons", outlines, set_name="fishing", crs="EPSG:4326")

    def season(year, change, n_vessels=10):
        """Vessel 0 alone fishes B. Each lands 3 t."""
        return [
            {"vessel": v + 1, "date": f"{year}-05-{day + 10}", "traps": 50 + day, "kg": 300}
            | {"longitude": -63.5 if v else -61.5, "latitude": 47.5, "area": None}
            | change(v, day)
            for v in range(n_vessels)
            for day in range(10)
        ]

    astray = {"latitude": 45.7}
    records = [
        *season(2010, lambda v, day: {}),
        *season(2011, lambda v, day: astray if v == 4 else {}),
        # Its unit and its position agree that it is of another area.
        *season(2012, lambda v, day: astray | {"area": "C"} if v == 4 else {}),
        # Under 1% of the records: a fifth of B, and then 3% of the weight.
        *season(2013, lambda v, day: astray if v == 0 and day < 2 else {}, 30),
        *season(2014, lambda v, day: astray | {"kg": 2700} if v == day == 4 else {}, 30),
    ]
    load(workspace, "logbooks", records)
    assert {run.status for run in run_jobs(workspace, ["season"])} == {"succeeded"}
    of_a = {2010: 27, 2011: None, 2012: 24, 2013: 87, 2014: None}
    of_b = {2010: 3, 2011: None, 2012: 3, 2013: None, 2014: None}
    for area, right in {"A": of_a, "B": of_b}.items():
        assert by_year(workspace, rows, "zone_landings", f"area = '{area}'") == pytest.approx(right)
    assert by_year(workspace, rows, "stock_landings") == pytest.approx(
        {2010: 30, 2011: None, 2012: 27, 2013: 89.4, 2014: None}
    )


@pytest.mark.parametrize("spoiled", ["2023-05-20,705,68,5OO", "the 20th,705,68,500"])
def test_an_extract_that_kept_nothing_of_a_stock_still_owes_it_a_record(
    workspace, rows, tmp_path, spoiled
):
    stocks = "stocks.crab.species = [705]\nstocks.lobster.species = [700]"
    configure(workspace, f'preset = "none"\n{stocks}')

    def merge(*lines):
        header = "nbpc,date_deb,cod_esp,engin,pds_vif,nb_engin"
        (path := tmp_path / "ziff.csv").write_text("\n".join([header, *lines]))
        load_files(workspace, "ziff", [path], on_overlap="merge")

    def week(day, species):
        return [f"{species}{v},2023-05-{day},{species},68,{400 + 50 * v},50" for v in (1, 2, 3)]

    merge(*week(13, 705), *week(13, 700))
    run_jobs(workspace, ["season"])
    merge(*week(20, 700), f"7051,{spoiled},50")
    run_jobs(workspace, ["season"])
    landed = {
        row["stock"]: row["landings_t"] for row in rows(workspace, "from marts.stock_landings")
    }
    assert landed == {"crab": None, "lobster": 3}


def test_a_season_that_is_replaced_takes_its_lost_records_with_it(workspace, rows, tmp_path):
    configure(workspace, 'preset = "none"')

    def load_ziff(name, lines, **options):
        header = "nbpc,date_deb,cod_esp,engin,pds_vif,nb_engin"
        (path := tmp_path / name).write_text("\n".join([header, *lines]))
        load_files(workspace, "ziff", [path], **options)

    old = [f"{v},{y}-05-13,705,68,{400 + 50 * v},50" for y in (2022, 2023) for v in (1, 2, 3)]
    load_ziff("both.csv", [*old, *(f"1,{y}-05-20,705,68,5OO,50" for y in (2022, 2023))])
    load_ziff("corrected.csv", old[3:], on_overlap="replace")
    run_jobs(workspace, ["season"])
    assert by_year(workspace, rows, "stock_landings") == {2022: None, 2023: 1.5}
