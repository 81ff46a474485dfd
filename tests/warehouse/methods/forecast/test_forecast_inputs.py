"""Which surveys and landings the forecast reads, and what it says of them."""

import math

import pytest

from tests.gulf import gulf_settings
from tests.warehouse.methods.forecast.contexts import KRIGED, flagged, inputs, result, save_results
from udfs.errors import EstimationError
from warehouse.errors import OpilioError
from warehouse.methods.forecast import FORECAST
from warehouse.methods.forecast.report.basis import scaled_years
from warehouse.methods.forecast.run import run
from warehouse.methods.forecast.tables import TABLES
from warehouse.report.language import Language
from warehouse.report.page import Page

pytestmark = pytest.mark.slow


def test_kriged_totals_are_read_for_the_whole_stock_and_screened(altered):
    settings = """first_year = 1998
        last_year = 2011
        exclude_years = [2005]
        survey = { min_coverage = 0.7, standard_error = "se" }"""
    surveys, landings = inputs(altered(KRIGED, settings, ["job:biomass", "landings"]))
    r1 = surveys.xs("r1", level="category")
    assert list(r1.loc[2010, ["estimate", "se", "source", "polygon"]]) == [
        *(20_350, 5660, "biomass", "gulf")
    ]
    assert r1["excluded_reason"].dropna().to_dict() == {
        1997: "before_first_year",
        1998: "low_coverage",
        2005: "excluded_year",
        2012: "after_last_year",
    }
    assert list(landings["year"]) == list(range(1999, 2012))


def test_the_status_keeps_the_upper_limit_of_a_kriged_total(altered):
    widened = "update results.survey_biomass set ci_high = 3 * estimate where year = 2010"
    scaled = "scaled_years.2010 = { factor = 0.5, reason = 'A new trawl.' }"
    context = altered(f"{KRIGED}; {widened}", scaled, ["job:biomass", "landings"])
    run(context)
    status = result(context, "stock_status").set_index("year")
    ratios = status["residual_ci_high_t"] / status["residual_t"]
    assert ratios.pop(2010) == pytest.approx(3)
    assert ratios.between(1, 2.5).all()


@pytest.mark.parametrize(
    ("sql", "settings", "cause"),
    [
        ("update marts.kriging_polygon set is_outermost = true", "", "one of gulf, zone"),
        ("select 1", "survey.categories.r2 = 'residual'", "summed in crabs"),
        ("select 1", "first_year = 2050", "Check first_year"),
        ("insert into raw.stage_series from raw.stage_series", "", "1997 more than once.*line 2"),
    ],
)
def test_unusable_inputs_are_explained(altered, sql, settings, cause):
    with pytest.raises(OpilioError, match=cause):
        inputs(altered(f"{KRIGED}; {sql}", settings, ["job:biomass"]))


def test_every_repair_and_conflict_is_recorded(altered):
    context = altered(
        """update marts.stage_series set se = null where year = 2001 and category = 'r3';
        update marts.stock_landings set landings_t = 30000, files_disagree = true where year = 2002;
        insert into marts.stock_landings (year, landings_t, landings_source)
        values (2013, 26000, 'landings')"""
    )
    surveys, landings = inputs(context)
    assert surveys.loc[(2001, "r3"), "se"] == pytest.approx(0.083 * 229.18e6, rel=0.06)
    assert landings.set_index("year").loc[2002, "landings_t"] == 30_000
    assert flagged(context) == {
        ("missing_standard_error", 2001),
        ("landings_disagree", 2002),
        ("later_landings", None),
    }


def test_a_short_survey_fails_the_run_only_if_a_file_was_loaded_for_the_forecast(altered):
    context = altered(KRIGED, "first_year = 2009", ["job:biomass", "ziff"])
    run(context)
    assert flagged(context, "fail") == {("no_forecast", None)}
    assert not context.frames
    with pytest.raises(EstimationError, match="Load more years"):
        run(altered(settings="first_year = 2009"))


def test_a_stated_factor_scales_a_year_and_the_report_says_why(altered):
    settings = """scaled_years.2011 = { factor = 0.8, reason = "A <new> trawl." }
        survey.year_effect_cv = 0.1"""
    context = altered(settings=settings)
    surveys, landings = inputs(context)
    r1 = surveys.xs("r1", level="category")
    assert list(r1.loc[2011, ["estimate", "scale_reason"]]) == [0.8 * 29_390, "A <new> trawl."]
    assert r1.loc[2010, "se"] / 20_350 == pytest.approx(math.hypot(2830 / 20_350, 0.1), rel=0.005)
    assert landings.set_index("year").loc[2011, "apparent_survival"] > 1
    assert ("survey_scaled", 2011) in flagged(context)
    context.write(TABLES[0], surveys.reset_index()[TABLES[0].field_names])
    save_results(context)
    page = Page(context.connection, context.settings, Language("en"), None)
    assert list(scaled_years(page)) == [
        "The 2011 survey was multiplied by 0.800. Reason: A <new> trawl."
    ]
    with pytest.raises(OpilioError, match="names 2030, which has no survey"):
        inputs(altered(settings="scaled_years.2030 = { factor = 2, reason = 'x' }"))


def test_both_sources_keep_the_kriged_years_and_fill_the_rest_from_the_file(altered):
    sql = f"""{KRIGED};
        delete from results.survey_biomass where year < 2005;
        update results.survey_biomass set estimate = null where (year, category) = (2008, 'r3');
        update results.survey_biomass set estimate = 2 * estimate where category = 'r4';
        delete from marts.stage_series where year = 2012"""
    context = altered(sql, "series = 'both'", ["job:biomass", "stage-series"])
    surveys, _ = inputs(context)
    sources = surveys.groupby("year")["source"].agg(set)
    assert [year for year, each in sources.items() if each == {"biomass"}] == [
        *(2005, 2006, 2007, 2009, 2010, 2011, 2012)
    ]
    assert sources[1997] == sources[2008] == {"stage-series"}
    assert surveys["excluded_reason"].isna().all()
    assert [(c.name, c.subject) for c in context.checks if c.status == "warn"] == [
        ("sources_disagree", "r4")
    ]
    alone = altered(available=["job:biomass", "stage-series"])
    inputs(alone)
    assert ("newer_survey", 2012) in flagged(alone)


def test_with_no_preset_the_reference_points_are_asked_for_by_name():
    missing = FORECAST.missing({"stage-series"}, gulf_settings('preset = "none"'))
    assert "forecast.reference_points.blim_t" in missing
    assert "forecast.quota.harvest_rule" in missing
