"""The forecast on the series of Wade et al. (2013), as published and made awkward."""

import csv
import io
import math

import pandas as pd
import pytest
from scipy import stats

from tests.warehouse.methods.forecast.contexts import KRIGED, RISKS, flagged, result, save_results
from udfs.errors import EstimationError
from warehouse.methods.forecast.demo.published import TABLE_6
from warehouse.methods.forecast.disclosure import disclose
from warehouse.methods.forecast.run import run
from warehouse.methods.forecast.settings import ForecastSettings
from warehouse.methods.forecast.zones import share_among_zones

pytestmark = pytest.mark.slow


def test_table_6_is_reproduced_with_no_divergence(gulf, rows):
    query = "from results.recruitment_forecast where stage = 'r1' and year = {}"
    for year, mean, sd, low, high in TABLE_6:
        (ours,) = rows(gulf, query.format(year))
        assert ours["mean"] == pytest.approx(mean, rel=0.015)
        assert ours["sd"] == pytest.approx(sd, rel=0.08)
        assert [ours["q025"], ours["q975"]] == pytest.approx([low, high], rel=0.04)
    checks = rows(gulf, "from meta.checks where job = 'forecast'")
    (warning,) = (check for check in checks if check["status"] != "pass")
    assert (warning["check_name"], warning["year"]) == ("survival_over_one", 2011)
    assert warning["value"] == pytest.approx(1.24, abs=0.01)
    assert [c["value"] for c in checks if c["check_name"] == "divergences"] == [0, 0]


def test_backcasts_reach_as_far_as_the_surveyed_cohorts(gulf, rows):
    query = """select stage, min(year) as first from results.recruitment_forecast
        where period = 'backcast' group by stage"""
    assert dict(row.values() for row in rows(gulf, query)) == {"r4": 1994, "r3": 1995, "r2": 1996}


def test_next_years_removal_risk_is_the_surveys_own_lognormal(gulf, rows):
    risk = pd.DataFrame(rows(gulf, "from results.quota_risk where fishery_year = 2013"))
    spread = 1 + (5750**2 + 2210**2) / 74_980**2
    survey = stats.lognorm(math.log(spread) ** 0.5)
    expected = survey.cdf(risk["quota_t"] / 0.346 / (74_980 / spread**0.5))
    assert risk["p_exceed_removal"].to_numpy() == pytest.approx(expected, abs=2e-4)


def test_each_coming_year_has_a_fine_grid_and_the_harvest_rules_quota(gulf, rows):
    risk = pd.DataFrame(rows(gulf, "from results.quota_risk order by fishery_year, quota_t"))
    by_year = risk.groupby("fishery_year")
    assert by_year["is_harvest_rule"].sum().to_dict() == dict.fromkeys(range(2013, 2017), 1)
    assert by_year["quota_t"].diff().max() <= 500
    assert by_year[RISKS].diff().min(axis=None) >= 0
    assert risk.query("is_harvest_rule")["quota_t"].iloc[0] == pytest.approx(29_914, abs=1)


def test_later_quotas_follow_the_survey_and_so_risk_less_than_a_tonnage(gulf, rows):
    query = "from results.{} where fishery_year = 2015 and {}"
    (following,) = rows(gulf, query.format("quota_advice", "basis = 'harvest_rule'"))
    (tonnage,) = rows(gulf, query.format("quota_risk", "is_harvest_rule"))
    assert following["quota_t"] == tonnage["quota_t"]
    assert following["p_below_blim"] < tonnage["p_below_blim"]
    assumed = rows(gulf, "from results.quota_advice where basis = 'assumed'")
    assert [row["p_exceed_removal"] for row in assumed] == pytest.approx([0.5] * 4, abs=0.001)


def test_sql_gives_the_stored_risks_with_the_macros_and_without(gulf, rows, cli):
    def asked(query):
        output = cli("-w", gulf.root, "sql", query, "--format", "csv").stdout
        return [[float(cell) for cell in row] for row in list(csv.reader(io.StringIO(output)))[1:]]

    stored = rows(gulf, "from results.quota_risk where quota_t = 25000 order by fishery_year")
    for ours, row in zip(asked("from risk_of_quota(25000)"), stored, strict=True):
        assert ours == pytest.approx(list(row.values())[:5])
    plain = """select avg(case when 25000 > quota_at_blim_t then 1.0 else 0.0 end) as p
        from results.quota_draws where fishery_year = 2013"""
    assert rows(gulf, plain) == [{"p": pytest.approx(stored[0]["p_below_blim"])}]
    advice = "from results.quota_advice where fishery_year = 2013 and risk = 0.05"
    by_basis = {row["basis"]: row["quota_t"] for row in rows(gulf, advice)}
    expected = [by_basis[basis] for basis in ("removal", "blim", "busr")]
    assert asked("from quota_at_risk(0.05)")[0][2:] == pytest.approx(expected)
    refused = cli("-w", gulf.root, "sql", "from quota_at_risk(5)", fails=True)
    assert "between 0 and 1" in refused.stderr


def test_status_has_the_zones_of_the_published_series(gulf, rows):
    query = "select year, zone from results.stock_status where zone <> 'healthy'"
    found = dict(row.values() for row in rows(gulf, query))
    assert found == {2000: "critical", 2009: "cautious", 2010: "cautious"}


def test_the_hindcast_scores_every_category(gulf, rows):
    found = {row["category"]: row for row in rows(gulf, "from results.forecast_hindcast")}
    assert len(found) == len(rows(gulf, "from results.forecast_skill where mase > 0")) == 6
    assert (found["r1"]["observed"], found["r1"]["naive"]) == (48_960, 29_390)


def test_landings_cannot_move_recruitment_but_a_planned_catch_moves_later_risks(gulf, altered):
    context = altered(
        "update marts.stock_landings set landings_t = landings_t * 1.1",
        "quota.planned_catch_t = { 2013 = 40000 }",
    )
    run(context)
    stored = context.read("results.recruitment_forecast", order_by=["stage", "year"])
    ours = result(context, "recruitment_forecast").sort_values(["stage", "year"])
    assert list(ours["mean"]) == list(stored["mean"])
    chosen = "is_chosen and fishery_year == 2014"
    before_t = context.read("results.quota_advice").query(chosen)["quota_t"].item()
    assert result(context, "quota_advice").query(chosen)["quota_t"].item() < before_t - 3000


def test_missed_surveys_are_filled_in_even_the_last(altered):
    context = altered("delete from marts.stage_series where year in (2003, 2012)")
    run(context)
    r1 = result(context, "recruitment_forecast").query("stage == 'r1'").set_index("year")
    assert list(r1.index[r1["period"] == "missed"]) == [2003, 2012]
    stored = context.read("results.recruitment_forecast").query("stage == 'r1' and year == 2003")
    assert r1.loc[2003, "q025"] < stored["median"].item() < r1.loc[2003, "q975"]
    assert r1.loc[2003, "sd"] > stored["sd"].item()
    assert result(context, "quota_risk")["fishery_year"].min() == 2013
    assert {("missed_survey", 2003), ("advice_without_survey", 2012)} <= flagged(context)


@pytest.mark.parametrize(
    ("sql", "cause"),
    [
        ("delete from marts.stock_landings where year > 2000", "Load the landings"),
        ("update marts.stock_landings set landings_t = 1000 * landings_t", "Check their unit"),
        (
            "update marts.stage_series set estimate = 0 where year = 2012 and category = 'r1'",
            "zero",
        ),
    ],
)
def test_doubtful_data_give_a_forecast_but_no_advice(altered, sql, cause):
    context = altered(sql)
    run(context)
    (failure,) = (check for check in context.checks if check.status == "fail")
    assert cause in failure.message
    assert "recruitment_forecast" in context.frames
    assert not [name for name in context.frames if name.startswith("quota")]


def test_an_unconverged_fit_fails_the_job(altered):
    context = altered(settings="sampler.target_acceptance = 0.01")
    with pytest.raises(EstimationError, match="did not converge, so this run gives no advice"):
        run(context)
    assert ("divergences", None) in flagged(context, "fail")


def test_logbook_landings_of_few_vessels_are_used_but_not_disclosed(altered):
    context = altered(
        f"""{KRIGED};
        create or replace table marts.annual_landings as
        select year, landings_t, if(year = 2010, 4, 5) as n_vessels, 0 as no_area_t
        from marts.reported_landings;
        insert into marts.fishing_season (area, year, is_in_stock) values ('12', 2010, true);
        insert into marts.fishing_activity (area, year, vessel_id, is_real_vessel, catch_kg)
        select '12', year, unnest(range(n_vessels)), true, 1 from marts.annual_landings;
        update marts.stock_landings set landings_source = 'logbooks'""",
        available=["job:biomass", "ziff"],
    )
    run(context)
    save_results(context)
    assert ("logbook_landings", None) in flagged(context)
    assert result(context, "forecast_landings").query("year == 2010")["landings_t"].item() == 9549
    public = {
        name: context.connection.sql(query).df()
        for name, query in disclose(context.connection, context.settings).items()
    }
    landings = public["results.forecast_landings"].set_index("year").drop(columns="source")
    assert list(landings.index[landings["landings_t"].isna()]) == [2010]
    assert list(landings.loc[2010].dropna().index) == ["run_id"]
    survival_years = set(public["results.forecast_parameters"]["year"].dropna())
    assert survival_years == set(range(1998, 2013)) - {2010}
    assert len(public["results.quota_risk"])


LOADED = """create or replace table marts.loaded_recruitment as
    select 2013 as year, {} as r1_t, 5000.0::double as se_t"""


def test_a_loaded_forecast_lets_the_empirical_projection_advise_on_a_short_series(altered):
    settings = (
        "projection = 'empirical'\nfirst_year = 2009\nquota.zone_shares = { a = 0.75, b = 0.25 }"
    )
    context = altered(LOADED.format("3e4"), settings, ["stage-series", "recruitment-forecast"])
    run(context)
    (used,) = result(context, "quota_projections").itertuples()
    assert (used.projection, used.recruitment_source) == ("empirical", "file")
    assert used.expected_residual_t == pytest.approx(used.survival * 74_980 - 29_914, rel=0.001)
    assert used.expected_commercial_t - used.expected_residual_t == pytest.approx(3e4, rel=0.001)
    assert flagged(context) >= {("no_comparison", None), ("survival_years", None)}
    zones = result(context, "quota_by_zone").query("basis == 'harvest_rule'")
    assert list(zones["quota_t"]) == pytest.approx([22_435.5, 7478.5], abs=1)
    with pytest.raises(EstimationError, match="Check its unit"):
        run(altered(LOADED.format("3e1"), settings, ["stage-series", "recruitment-forecast"]))


@pytest.mark.parametrize(
    ("south_km", "zones", "shares", "warned"),
    [
        (4, [], [0.2, 0.6, 0.2], set()),
        (4, ["zone", "zone2"], [0.25, 0.75], {("zones_leave_gaps", 2012)}),
        (2, [], None, {("zones_not_shared", None)}),
    ],
)
def test_zones_share_the_quota_by_biomass_unless_they_overlap(
    altered, south_km, zones, shares, warned
):
    sql = f"""{KRIGED};
        insert into marts.kriging_polygon
        values ('zone2', false, null, st_makeenvelope(0, {south_km}, 9, 9));
        insert into results.survey_biomass (year, category, polygon, estimate) values
            (2012, 'commercial', 'gulf', 100), (2012, 'commercial', 'zone', 20),
            (2012, 'commercial', 'zone2', 60)"""
    context = altered(sql, f"quota.zones = {zones}", ["job:biomass"])
    advice = pd.DataFrame({"fishery_year": [2013], "basis": "x", "risk": 0.5, "quota_t": 1.0})
    share_among_zones(context, context.settings.section(ForecastSettings), advice)
    if shares:
        assert list(result(context, "quota_by_zone")["quota_t"]) == shares
    assert flagged(context) == warned
