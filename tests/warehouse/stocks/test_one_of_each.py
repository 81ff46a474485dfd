"""Every layout of a survey feeds the same marts, and every job reads the same landings."""

import numpy as np
import pytest

from tests.gulf import configure, states_by_job
from tests.warehouse.stocks.files import load
from warehouse.errors import OpilioError
from warehouse.report.output import write_reports
from warehouse.running.run import run_jobs

pytestmark = pytest.mark.long

STRATA = {"stratum": ["A", "All Saints Bay"], "area_km2": [100, 300]}


def tows(year, times, **more):
    """Ten tows a stratum, whose means are 4.5 and 14.5 crabs."""
    return [
        {"year": year, "haul": n, "stratum": STRATA["stratum"][n // 10], "count": n * times} | more
        for n in range(20)
    ]


def totals(workspace, rows):
    found = rows(workspace, "from results.stratified_index where stratum = 'all'")
    return {row["survey"]: (pytest.approx(row["estimate"]), row["unit"]) for row in found}


def test_hauls_pots_and_hours_are_surveys_beside_the_tows(workspace, rows):
    configure(workspace, 'preset = "none"\nsurvey.months = [9]\ndelta.models = []')
    load(workspace, "catches", tows(2023, 1, swept_area_km2=0.01))
    load(workspace, "catches", tows(2023, 2, pots=4), survey="pots")
    weighed = [row | {"weight_kg": row["count"] / 2} for row in tows(2023, 1, hours_fished=0.5)]
    load(workspace, "catches", weighed, survey="hours")
    load(workspace, "set-strata", STRATA)
    hauls = {"date": "2023-05-01", "area": "Tana", "depth_class": "deep", "swept_area_km2": 0.01}
    load(workspace, "hauls", [hauls | {"count": n} for n in (0, 0, 2, 6)])
    load(workspace, "haul-strata", [{"area": "Tana", "depth_class": "deep", "area_km2": 50}])
    done = {(run.job, run.status) for run in run_jobs(workspace)}
    assert done == {("biomass", "waiting"), ("delta", "succeeded"), ("stratified", "succeeded")}
    mean = (100 * 4.5 + 300 * 14.5) / 400
    assert totals(workspace, rows) == {
        "default": (400 * mean / 0.01, "crabs"),
        "pots": (2 * mean / 4, "crabs/pot"),
        "hours": (mean, "kg/hour"),
        "hauls": (50 * 2 / 0.01, "crabs"),
    }
    (simple,) = rows(workspace, "from results.delta_index where area = 'all'")
    assert (simple["survey"], simple["median"]) == ("hauls", pytest.approx(10_000))


def test_sizes_add_up_over_the_strata(workspace, rows):
    configure(workspace, 'preset = "none"')
    load(
        workspace,
        "tows",
        [{k: v for k, v in r.items() if k != "count"} for r in tows(2023, 1, swept_area_km2=0.01)],
    )
    crabs = [(1, 1, 80.2), (2, 1, 80.9), (11, 1, 80.5), (12, 2, 60.0), (13, 3, 40.0)]
    columns = ("haul", "sex", "carapace_width_mm")
    load(workspace, "crabs", [{"year": 2023, **dict(zip(columns, c, strict=True))} for c in crabs])
    load(workspace, "strata", STRATA)
    run_jobs(workspace, ["stratified"])
    found = rows(workspace, "from results.stratified_size_distribution")
    # A crab stands for its stratum's area, over the 0.1 km² that ten tows swept.
    assert {(row["sex"], row["width_mm"]): row["crabs"] for row in found} == pytest.approx(
        {(1, 80): 2 * 1000 + 3000, (2, 60): 3000, (None, 40): 3000}
    )
    assert "Numbers by 1 mm class" in write_reports(workspace)[0].read_text("utf-8")


def test_the_surveys_that_a_stock_names_are_combined_and_each_makes_it_stale(workspace, rows):
    configure(
        workspace,
        'preset = "none"\ncombined.reference_vessel = "a"\nstocks.king.surveys = ["a", "b"]',
    )
    load(workspace, "catches", tows(2022, 1, swept_area_km2=0.01), survey="a")
    load(workspace, "catches", tows(2022, 3, swept_area_km2=0.01), survey="b")
    load(workspace, "strata", STRATA)

    def index():
        assert [run.message for run in run_jobs(workspace, ["combined"])] == [None]
        query = "from results.combined_index where model = 'full' order by year"
        return [row["density_per_km2"] for row in rows(workspace, query)]

    assert index() == pytest.approx([1200], rel=1e-4)
    load(workspace, "catches", tows(2023, 6, swept_area_km2=0.01), survey="b")
    with workspace.read(spatial=False) as connection:
        assert states_by_job(connection, workspace.settings())["combined"].name == "stale"
    assert index() == pytest.approx([1200, 2400], rel=1e-4)


def test_an_index_of_a_second_survey_is_made_before_the_job_that_reads_it(workspace, rows):
    configure(
        workspace, 'preset = "none"\nproduction.indices = [{ job = "stratified", survey = "B" }]'
    )
    for survey, times in (("a", 1), ("b", 3)):
        load(workspace, "catches", tows(2022, times, swept_area_km2=0.01), survey=survey)
    load(workspace, "strata", STRATA)
    load(workspace, "landings", {"year": [2022], "landings_t": 5})
    assert [run.job for run in run_jobs(workspace, ["production"])] == [
        *["stratified"] * 2,
        "production",
    ]
    data = rows(workspace, "select observed from results.production_data order by observed")
    assert [row["observed"] for row in data] == pytest.approx([5, 3 * 480_000])
    load(workspace, "catches", tows(2023, 1, swept_area_km2=0.01), survey="b")
    runs = run_jobs(workspace, ["production"])
    assert [(run.job, run.survey) for run in runs] == [("stratified", "b"), ("production", None)]


def test_logbooks_that_hold_a_part_are_never_the_years_catch(workspace, rows):
    """They hold a fifth of 2019, and all of 2022."""
    configure(workspace, 'preset = "none"')
    load(
        workspace,
        "logbooks",
        [
            {"vessel": v, "date": f"{year}-05-02", "area": "north", "traps": 50, "kg": 2000}
            for year in range(2018, 2024)
            for v in range(5)
        ],
    )
    load(workspace, "landings", {"year": [2019, 2022], "landings_t": [50, 10]})
    load(workspace, "quotas", {"year": [2019], "quota_t": 60, "landings_t": 55})
    (run,) = run_jobs(workspace, ["quotas"])
    found = rows(workspace, "from marts.stock_landings order by year")
    assert [(row["landings_t"], row["landings_source"]) for row in found] == [
        (None, "part"),
        (50, "landings"),
        (None, "part"),
        (10, "logbooks"),
        (10, "landings"),
        (10, "logbooks"),
    ]
    assert {(check.name, check.year) for check in run.checks if check.status == "warn"} >= {
        ("landings_partial", 2018),
        ("landings_partial", 2020),
        ("landings_disagree", 2019),
        ("logbook_share", None),
    }


def test_several_species_get_a_draft_of_their_stocks_that_works(workspace, rows):
    configure(workspace, 'preset = "none"')
    load(workspace, "tows", {"year": 2023, "haul": [1, 2], "stratum": "A", "swept_area_km2": 0.01})
    species = ["Snow crab", "Snow crab", 'Crabe "commun"']
    load(
        workspace,
        "crabs",
        {"year": 2023, "haul": [1, 2, 2], "species": species, "sex": 1, "carapace_width_mm": 90},
    )
    load(workspace, "strata", {"stratum": ["A"], "area_km2": 1})
    (failed,) = run_jobs(workspace, ["stratified"])
    configure(workspace, 'preset = "none"' + failed.message.partition("opilio.toml:")[2])
    run_jobs(workspace, ["stratified"])
    found = rows(workspace, "from results.stratified_index where stratum = 'all'")
    assert {row["stock"]: row["estimate"] for row in found} == {
        "snow_crab": 100,
        "crabe_commun": 50,
    }


def test_too_many_categories_are_refused_before_anything_is_built(workspace, rows):
    names = [f"c{n}" for n in np.arange(1001)]
    load(
        workspace,
        "catches",
        {"year": 2023, "haul": 1, "stratum": "A", "category": names, "density_t_per_km2": 1},
    )
    with pytest.raises(OpilioError, match="1,001 categories, over the limit of 1,000"):
        run_jobs(workspace)
    assert not rows(workspace, "from meta.builds")
