"""From ZIFF files and logbooks to the index, and to what may be published of it."""

import json
import re

import duckdb
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from loaders.spec import ReadOptions
from tests.gulf import configure, gulf_settings, with_preset
from warehouse.loading.load import load_files
from warehouse.methods.cpue.demo.trap_fishery import as_ziff, simulate_trips
from warehouse.methods.cpue.disclosure import disclose
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

TRUTH = pd.Series([1.3, 1.5, 1.1, 0.8, 0.6, 0.7, 0.9, 1.1], range(2001, 2009))
# West edge and width of each area, in degrees. 25 lies inside 12.
AREAS = {"12": (-65, 1), "19": (-64, 1), "12E": (-63, 1), "17": (-62, 1), "25": (-64.4, 0.2)}
THIN_YEAR = 2004
SETTINGS = '[fishery.area_by_grid_square]\ngv23 = "17"\n'
ODD_ZIFF = """nbpc,no_voy,date_deb,engin,cod_esp,pds_vif,nb_engin,latit_gis,longit_gis,quadril
088001,1,2008-05-01,66,705,100,10,47.5,-61.5,
088001,2,2008-05-04,66,705,200,10,47.5,-61.5,
088001,3,2008-05-99,66,705,300,10,47.5,-61.5,
088001,4,2008-05-09,66,705,9000,10,45.0,-61.5,GV23
088001,5,2008-05-12,66,705,0,10,47.5,-64.3,
190001,6,2008-05-12,66,705,70,10,,,
088003,0007,2008-07-02,66,705,500,10,47.5,-61.5,
088003,0008,2008-07-10,66,705,600,10,47.5,-61.5,
088003,0009,2008-07-20,66,705,700,10,47.5,-61.5,
"""
LOGBOOK = """\
vessel,trip,landing date,set date,set time,haul date,haul time,soak hours,traps,lb,lat,lon,area
88001,2,,,,2008-05-03,,60,10,450,,,
88001,3,2008-05-06,,,,,,10,660,,,
88002,1,2008-06-01,,,,,,20,1000,4730.0,6130.0,
88002,2,2008-06-05,2008-06-03,06:00,2008-06-04,18:00,,20,1000,473000,613000,
88002,3,2008-06-09,,,,,,20,1000,,,17
88003,7,2008-07-01,,,,,48,10,1100,,,17
88003,5,2008-07-10,,,,,72,10,1320,,,17
88003,8,2008-07-12,,,,,48,10,2000,,,17
88003,,2008-07-19,,,,,48,10,1540,,,17
"""


def simulated_ziff():
    """Area 19 has three vessels in one year, and 12E always two. One vessel has its own gear."""
    rng = np.random.default_rng(7)
    fleets = []
    for number, (area, n_vessels) in enumerate({"12": 40, "19": 16, "12E": 2}.items()):
        trips = simulate_trips(TRUTH.to_dict(), n_vessels, 20, rng)
        if area == "19":
            trips = trips[(trips["date"].dt.year != THIN_YEAR) | (trips["vessel"] < 3)]
        if area == "12":
            trips.loc[(trips["vessel"] == 39) & (trips["date"].dt.year == 2002), "gear_code"] = 98
        place = {"longitude": AREAS[area][0] + 0.3, "latitude": 47.5}
        fleets.append(trips.assign(vessel=trips["vessel"] + 77_000 + 100 * number, **place))
    return as_ziff(pd.concat(fleets))


def box(name, west, width):
    ring = [[west, 47], [west + width, 47], [west + width, 48], [west, 48], [west, 47]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


@pytest.fixture(scope="module")
def fishery(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("fishery")
    (folder / "opilio.toml").write_text(with_preset(SETTINGS))
    workspace = Workspace.create(folder, "gulf")
    features = [box(name, *edges) for name, edges in AREAS.items()]
    (folder / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    simulated_ziff().to_csv(folder / "ziff.csv", index=False)
    (folder / "odd.csv").write_text(ODD_ZIFF)
    (folder / "logbook_88002.csv").write_text(LOGBOOK)
    load_files(workspace, "polygons", [folder / "a.geojson"], ReadOptions(set_name="fishing"))
    load_files(workspace, "ziff", [folder / "ziff.csv", folder / "odd.csv"], on_overlap="add")
    load_files(workspace, "logbooks", [folder / "logbook_88002.csv"])
    cli("-w", folder, "run")
    return workspace


@pytest.fixture(scope="module")
def private(fishery, rows):
    return lambda query: pd.DataFrame(rows(fishery, query))


@pytest.fixture(scope="module")
def snapshot(fishery, cli):
    cli("-w", fishery.root, "publish")
    with duckdb.connect(next(fishery.published.rglob("*.duckdb")), read_only=True) as connection:
        yield connection


@pytest.fixture(scope="module")
def public(snapshot):
    return lambda query: snapshot.sql(query).df()


def test_the_index_recovers_the_abundance_where_the_raw_rate_does_not(private):
    index = private("from results.cpue_index where area = '12' order by year").set_index("year")
    raw = index["raw_kg_per_trap"] / index["raw_kg_per_trap"].mean()
    assert (index["standardised"] / TRUTH - 1).abs().mean() < 0.04
    assert (raw / TRUTH - 1).abs().mean() > 0.2
    assert TRUTH.between(index["ci_low"], index["ci_high"]).sum() >= 7


def test_the_index_and_residuals_are_those_of_statsmodels_on_the_rows(private):
    rows = private(
        """select a.*, f.catch_kg, f.traps, f.soak_days, intercept_kg, gain_kg, rate_per_day
        from results.cpue_activity a join marts.fishing_activity f using (load_id, line)
        join results.cpue_soak_curve c
            on (c.area, c.gear_code, c.year) = (a.area, a.gear_code, a.year)
        where a.area = '12'"""
    )

    def curve(days):
        return rows["intercept_kg"] + rows["gain_kg"] * (1 - np.exp(-rows["rate_per_day"] * days))

    rows["effort"] = rows["traps"] * curve(rows["soak_days"]) / curve(1)
    formula = "I(catch_kg / effort) ~ 0 + C(year) + C(gear_code) + C(month) + C(vessel_id)"
    plain = smf.glm(formula, rows, family=sm.families.Gamma(sm.families.links.Log())).fit(tol=1e-13)
    index = private("from results.cpue_index where area = '12' order by year")
    effects = np.exp(plain.params.filter(like="year").to_numpy())
    assert list(index["standardised"]) == pytest.approx(effects / effects.mean())
    residuals = plain.resid_deviance / np.sqrt(plain.scale)
    assert list(rows["residual"]) == pytest.approx(list(residuals), abs=1e-6)
    sums = rows.groupby("year")[["catch_kg", "effort"]].sum()
    assert list(index["corrected_kg_per_trap"]) == pytest.approx(
        list(sums["catch_kg"] / sums["effort"])
    )


def test_odd_records_and_trips_in_both_sources(fishery, rows):
    query = """select source, area, area_source, round(catch_kg), soak_days, soak_source,
            excluded_reason, is_outside_areas and has_absurd_catch
        from marts.fishing_activity where load_id > 2 and vessel_id <> '088003'
        order by load_id, line"""
    assert [tuple(row.values()) for row in rows(fishery, query)] == [
        ("ziff", "17", "position", 100, None, None, "first_of_season", False),
        ("both", "17", "position", 200, 2.5, "recorded", None, False),
        ("ziff", "17", "position", 300, None, None, "unknown_day", False),
        ("ziff", "17", "grid_square", 9000, 5, "landing_dates", None, True),
        ("ziff", "25", "position", 0, 3, "landing_dates", "no_catch", False),
        ("ziff", None, None, 70, None, None, "supplementary_slip", False),
        ("logbook", "17", "position", 454, None, None, "first_of_season", False),
        ("logbook", "17", "position", 454, 1.5, "set_and_haul", None, False),
        ("logbook", "17", "management_unit", 454, 4, "landing_dates", None, False),
    ]
    warned = rows(fishery, "select check_name, subject from meta.checks where status = 'warn'")
    assert {"check_name": "enough_data", "subject": "17"} in warned
    flags = {"position_outside_areas", "absurd_catch", "unknown_day", "gear_assumed"}
    assert flags <= {row["check_name"] for row in warned}


def test_a_trip_dated_apart_is_matched_by_its_number_or_else_warned_of(fishery, rows):
    query = """select day(landing_date), source, round(catch_kg), soak_days
        from marts.fishing_activity where vessel_id = '088003' order by landing_date"""
    assert [tuple(row.values()) for row in rows(fishery, query)] == [
        (2, "both", 500, 2),
        (10, "both", 600, 3),
        # It has the number of the landing above, which another trip has matched by its date.
        (12, "logbook", 907, 2),
        (19, "logbook", 699, 2),
        (20, "ziff", 700, 10),
    ]
    query = "select value, message from meta.checks where check_name = 'trips_counted_twice'"
    (warning,) = rows(fishery, query)
    assert warning["value"] == 1
    assert "line 10 of load 4" in warning["message"]


def test_a_logbook_vessel_that_ziff_lacks_is_warned_of(fishery, rows):
    query = "select year, value from meta.checks where check_name = 'vessels_not_in_ziff'"
    assert rows(fishery, query) == [{"year": 2008, "value": 3}]


def test_annual_landings_are_those_of_the_stocks_areas(private):
    ziff = simulated_ziff()
    tonnes = ziff.groupby(pd.to_datetime(ziff["date_deb"]).dt.year)["pds_vif"].sum() / 1000
    annual = private("from marts.annual_landings order by year")
    assert list(annual["landings_t"]) == pytest.approx(list(tonnes))
    assert list(annual["no_area_t"]) == [0] * 7 + [0.07]


def test_no_vessel_position_or_activity_is_published(public):
    columns = public(
        "select schema_name || '.' || table_name as name, column_name from duckdb_columns()"
    )
    ours = columns[columns["name"].str.contains("cpue|fishing|landings_by|ziff|logbook")]
    assert "results.cpue_index" in set(ours["name"])
    assert not ours["name"].str.contains("activit|ziff|logbook").any()
    assert not ours["column_name"].str.contains("vessel_id|itude|traps|activities").any()
    for name in {*ours["name"], "meta.checks", "meta.loads"} - {"marts.fishing_area"}:
        text = public(f"from {name}").select_dtypes(exclude="number").to_csv()
        assert not re.search(r"\b0?(77[012]\d\d|8800[12])\b|_88002", text), name
    assert public("from meta.checks where job = 'cpue'")["value"].isna().all()


def test_figures_from_few_vessels_keep_their_row_and_lose_their_values(public, private):
    index = public("from results.cpue_index")
    assert len(index) == len(private("from results.cpue_index"))
    thin = index[
        index["area"].isin(["12E", "17"]) | ((index["area"] == "19") & (index["year"] == THIN_YEAR))
    ]
    assert set(thin["status"]) == {"withheld"}
    assert list(thin.index) == list(index.index[index["is_withheld"]])
    for table in (
        "cpue_index",
        "cpue_step",
        "cpue_influence",
        "cpue_soak_curve",
        "cpue_soak_point",
    ):
        rows = public(f"from results.{table}").merge(thin[["area", "year"]])
        assert len(rows) and rows.select_dtypes("float").isna().all(axis=None), table
    for table in ("cpue_model", "cpue_coefficient", "cpue_residual"):
        rows = public(f"from results.{table} where area = '12E'")
        assert len(rows) and rows.select_dtypes("float").isna().all(axis=None), table


def test_no_subtraction_of_landings_leaves_fewer_than_five_vessels(public, private):
    """The attacker is granted the stock's totals, and solves for each small cell."""
    cells = private("from marts.landings_by_gear where area in ('12', '19', '12E', '25')")
    by_gear = public("from marts.landings_by_gear where landings_t is not null")
    by_area = public("from marts.fishing_season where landings_t is not null")
    assert len(by_gear) > 10
    for year, own in cells.groupby("year"):
        known = [np.ones(len(own), bool)]
        known += [own["area"] == area for area in by_area.query("year == @year")["area"]]
        for row in by_gear.query("year == @year").itertuples():
            known.append((own["area"] == row.area) & (own["gear_code"] == row.gear_code))
        sums = np.array(known, float)
        # Every sum of cells that the published figures settle must rest on five vessels.
        for choice in range(1, 2 ** len(own)):
            chosen = (choice >> np.arange(len(own))) & 1
            if len(set().union(*own["vessel_ids"][chosen == 1])) < 5:
                rank = np.linalg.matrix_rank(np.vstack([sums, chosen]))
                assert rank > np.linalg.matrix_rank(sums), (year, own[chosen == 1])


def test_the_mean_of_the_index_does_not_give_a_withheld_year_away(public, private):
    for table, where in (
        ("cpue_index", "true"),
        ("cpue_step", "step = 1"),
        ("cpue_step", "step = 3"),
    ):
        query = f"select year, standardised from results.{table} where area = '19' and {where}"
        true, shown = (read(query).set_index("year")["standardised"] for read in (private, public))
        assert len(true) - true.drop(THIN_YEAR).sum() == pytest.approx(true[THIN_YEAR])
        assert len(shown) - shown.sum() == pytest.approx(1)
        others = true.drop(THIN_YEAR)
        assert shown.dropna().to_dict() == pytest.approx((others / others.mean()).to_dict())


def test_published_intervals_are_those_of_the_series_shown(public, private):
    query = """select standardised, ci_low, ci_high, log_se from results.cpue_index
        where area = '12' order by year"""
    np.testing.assert_allclose(public(query), private(query))
    pairs = private("from results.cpue_covariance where area = '19'")
    covariance = pairs.pivot(index="year", columns="other_year", values="covariance")
    shown = public("from results.cpue_index where area = '19' and not is_withheld order by year")
    years = list(shown["year"])
    rng = np.random.default_rng(0)
    draws = np.exp(
        rng.multivariate_normal(np.log(shown["standardised"]), covariance.loc[years, years], 20_000)
    )
    spread = np.log(draws / draws.mean(axis=1, keepdims=True)).std(axis=0)
    assert list(shown["log_se"]) == pytest.approx(spread, rel=0.03)


def test_the_threshold_is_a_setting_that_needs_no_new_run(fishery):
    def years_shown(least):
        settings = gulf_settings(f"[confidentiality]\nmin_vessels = {least}")
        with fishery.read() as connection:
            query = disclose(connection, settings)["results.cpue_index"]
            return connection.sql(query).df()["standardised"].count()

    assert [years_shown(least) for least in (2, 3, 5, 17, 100)] == [24, 16, 15, 8, 0]


def test_the_report_has_the_papers_figures_and_names_no_vessel(fishery, cli):
    cli("-w", fishery.root, "report")
    pages = [path.read_text(encoding="utf-8") for path in fishery.reports.rglob("*.html")]
    assert len(pages) == 2
    assert not any(re.search(r"\b0(77[012]\d\d|8800[12])\b", page) for page in pages)
    assert any("masqué" in page for page in pages)
    figures = {"cpue_index", "soak_curves", "mean_soak_time", "cpue_steps", "cpue_influence"}
    assert figures <= {path.stem for path in fishery.reports.rglob("*.svg")}


def test_no_vessel_effect_is_published(fishery):
    with fishery.read() as connection:
        queries = disclose(connection, fishery.settings())
        for name in ("results.cpue_coefficient", "results.cpue_influence"):
            assert set(connection.sql(f"from {name}").df()["term"]) == {"gear", "month", "vessel"}
            assert set(connection.sql(queries[name]).df()["term"]) == {"gear", "month"}


def test_the_papers_model_gives_a_median_with_no_vessel_effect(fishery, tmp_path):
    copy = Workspace(tmp_path)
    copy.database_path.write_bytes(fishery.database_path.read_bytes())
    configure(copy, SETTINGS + '[cpue]\nfamily = "lognormal"\nvessel_effect = false\n')
    assert [run.status for run in run_jobs(copy, ["cpue"])] == ["succeeded"]
    with copy.read() as connection:
        index = connection.sql("from results.cpue_index where area = '12' order by year").df()
        assert set(connection.sql("from results.cpue_influence").df()["term"]) == {"gear", "month"}
    assert set(index["statistic"]) == {"median"}
    assert np.abs(index["standardised"] / TRUTH.to_numpy() - 1).mean() < 0.04
