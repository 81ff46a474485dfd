"""The combined index: on the demo's surveys, on a small awkward pair of surveys, on real sets."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from loaders.spec import ReadOptions
from tests.gulf import configure, gulf_settings
from warehouse.demo import sea
from warehouse.demo.build import load_simulation
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.methods.biomass.demo import simulate_survey
from warehouse.methods.combined.demo import SCENARIOS
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

pytestmark = pytest.mark.slow

JOINED = """
[combined.survey_tows]
include = true
vessels = {Early = [2011, 2011], Late = [2012, 2013]}
[combined.variants]
one_boat = [["Early", "Late"]]
assumed = [["Stranger", "Teleost"]]
misspelt = [["Erly", "Late"]]
"""
AWKWARD = """\
RV;2011;unknown;west;;;Teleost;12:00;1,75;;5;
RV;2011;ashore;;-66,9;46,1;Teleost;12:00;1,75;;5;
RV;2011;swapped;;47,5;-62,9;Teleost;12:00;1,75;;5;
RV;2011;clock;north;;;Teleost;25:61;1,75;;5;
RV;2011;metres;north;;;Teleost;12:00;3241;;5;
RV;2011;blank;north;;;Teleost;12:00;1,75;;;
RV;2011;rejected;north;;;Teleost;12:00;1,75;0;5;
RV;2011;dusk;north;;;Teleost;19:00;3,5;0,25;20;
RV;2011;dawn;north;;;Teleost;0700;1,75;;31;
RV;2011;pair;north;;;Teleost;06:59;1,75;;50;
RV;2011;pair;north;;;Teleost;18:59;1,75;;40;oui
RV;2009;a;north;;;Stranger;12:00;1,75;;12;
RV;2009;b;south;;;Stranger;12:00;1,75;;30;
rv;2010;a;north;;;Teleost;12:00;1,75;;12;
"""


def run_combined(workspace):
    (run,) = run_jobs(workspace, ["combined"])
    assert run.status == "succeeded", run.message
    return workspace


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    workspace = Workspace.create(folder / "workspace", "gulf")
    configure(workspace, '[combined.variants]\nconstrained = [["SCS4", "SCS5"]]\n')
    load_simulation(workspace, SCENARIOS[0].simulate(folder, 2))
    return run_combined(workspace)


@pytest.fixture(scope="module")
def joined(tmp_path_factory):
    """The workspace's own tows of 2011-2014, and a research vessel placed by position."""
    folder, rng = tmp_path_factory.mktemp("joined"), np.random.default_rng(0)
    workspace = Workspace.create(folder / "workspace", "gulf")
    configure(workspace, JOINED)
    survey = simulate_survey(folder, seed=3, years=range(2011, 2015))
    survey.files[-1].paths.remove(folder / "crabs_2013.csv")
    load_simulation(workspace, survey)
    halves = {"north": sea.outline_km(0, 0.5), "south": sea.outline_km(0.5, 1)}
    polygons = sea.write_polygons(folder / "strata.geojson", halves)
    load_files(workspace, "polygons", [polygons], ReadOptions(set_name="strata", name_field="name"))
    places = sea.degrees(sea.CENTRE_KM + rng.uniform(-60, 60, (120, 2)))
    lines = [
        f"RV;{2011 + i % 2};{i};;{x:.4f};{y:.4f};Teleost;{i // 5}:30;1,75;;{rng.poisson(30)};\n"
        for i, (x, y) in enumerate(places)
    ]
    header = "relevé;année;site;strate;lon;lat;navire;heure;distance nm;ratio;nombre;étalonnage\n"
    text = header + "".join(lines).replace(".", ",") + AWKWARD
    (folder / "sets.csv").write_text(text, encoding="cp1252")
    (folder / "strata.csv").write_text("stratum,area_km2\nnorth,18000\nsouth,18500\nTotal,36500\n")
    load_files(workspace, "sets", [folder / "sets.csv"], ReadOptions())
    load_files(workspace, "set-strata", [folder / "strata.csv"], ReadOptions())
    return run_combined(workspace)


def test_the_index_follows_the_truth_through_the_unmeasured_years(simulated, rows):
    early, late = rows(
        simulated,
        """select count(*) as n, median(density_per_km2 / truth) as ratio,
            avg((truth between ci_low and ci_high)::integer) as coverage,
            avg(cv_proportion) as cv_proportion
        from results.combined_index join demo.true_combined_index using (year)
        where model = 'full' group by year >= 2001 order by year >= 2001""",
    )
    assert (early["n"], late["n"]) == (21, 13)
    for years in (early, late):
        assert years["ratio"] == pytest.approx(1, abs=0.25)
        assert years["coverage"] > 0.75
    assert early["cv_proportion"] > 2 * late["cv_proportion"] > 0
    assert rows(simulated, "from meta.checks where status = 'fail'") == []


def test_the_corrected_model_leads(simulated, rows):
    series = "select year, estimate from results.index_series where series = '{}' order by year"
    preferred = rows(simulated, series.format("preferred"))
    assert len(preferred) == 34
    assert preferred == rows(simulated, series.format("corrected"))
    assert preferred != rows(simulated, series.format("full"))


def test_a_variant_is_tested_against_the_full_model(simulated, rows):
    constrained, corrected, full = rows(simulated, "from results.combined_models order by model")
    ratio = 2 * (constrained["negative_log_likelihood"] - full["negative_log_likelihood"])
    assert ratio > 0 and constrained["degrees_of_freedom"] == 1
    assert constrained["p_value"] == pytest.approx(chi2.sf(ratio, 1))
    assert (corrected["single_tows"], corrected["p_value"]) == ("exact", None)
    assert full["n_sets"] - full["n_sites"] == 394


def test_the_retrospective_ends_at_the_full_fit(simulated, rows):
    steps = rows(
        simulated, "from results.combined_retrospective where vessel = 'SCS4' order by all"
    )
    (final,) = rows(
        simulated, "from results.combined_parameters where model = 'full' and parameter = 'q_SCS4'"
    )
    assert [step["last_year"] for step in steps] == list(range(2004, 2014))
    assert steps[-1]["estimate"] == pytest.approx(final["estimate"])
    assert steps[0]["cv"] > 2 * steps[-1]["cv"]


def test_each_awkward_set_gets_its_reason(joined, rows):
    sets = rows(joined, "from marts.combined_catch where survey = 'RV' and year = 2011")
    assert {s["site"]: s["excluded_reason"] for s in sets if s["excluded_reason"]} == {
        "unknown": "unknown_stratum",
        "ashore": "outside_strata",
        "swapped": "swapped_position",
        "clock": "unreadable_time",
        "metres": "implausible_swept_area",
        "blank": "no_catch_record",
    }
    dusk, dawn = (next(s for s in sets if s["site"] == site) for site in ("dusk", "dawn"))
    assert (dusk["is_night"], dawn["is_night"]) == (True, False)
    assert dusk["log_offset"] == pytest.approx(np.log(2 * 0.25 * 0.0405028))
    pair = [(s["n_sets_at_site"], s["is_calibration_only"]) for s in sets if s["site"] == "pair"]
    assert pair == [(2, True), (2, True)]
    warned = {
        check["check_name"] for check in rows(joined, "from meta.checks where status = 'warn'")
    }
    assert {"sets_left_out", "rows_set_aside", "calibration_partner"} <= warned
    surveys = rows(joined, "select distinct survey from marts.combined_catch order by survey")
    assert [each["survey"] for each in surveys] == ["CS", "RV"]


def test_the_workspaces_own_tows_join_by_position_and_period(joined, rows):
    years = rows(
        joined,
        """select year, any_value(combined_catch.vessel) as vessel,
            mode(coalesce(combined_catch.excluded_reason, '')) as reason,
            avg(((combined_catch.stratum = 'north') = (y_km > 5260))::integer) as placed,
            sum(count) = sum(n_crabs) as is_whole
        from marts.combined_catch join marts.survey_tow using (load_id, line, year)
        left join (from marts.survey_density where category = 'commercial')
            using (year, date, tow_number, y_km)
        where layout = 'tows' group by year order by year""",
    )
    assert [(year["vessel"], year["reason"]) for year in years] == [
        ("Early", ""),
        ("Late", ""),
        ("Late", "no_crab_data"),
        (None, "no_vessel_period"),
    ]
    assert all(year["placed"] > 0.97 and year["is_whole"] for year in years[:2])


def test_what_cannot_be_estimated_is_withheld(joined, rows):
    index = rows(joined, "from results.combined_index where model = 'full' order by year")
    assert [year["year"] for year in index if year["density_per_km2"]] == [2011, 2012]
    assert [year["status"] for year in index[:3]] == ["not_estimated", "not_estimated", "ok"]
    failed = {
        c["subject"]: c["message"] for c in rows(joined, "from meta.checks where status = 'fail'")
    }
    assert "Nothing links Stranger (2009) to Teleost" in failed["Stranger"]
    assert "Erly has no usable set" in failed["misspelt"]
    models = {m["model"]: m for m in rows(joined, "from results.combined_models")}
    assert models["assumed"]["p_value"] is None and 0 < models["one_boat"]["p_value"] <= 1
    assumed = "from results.combined_index where model = 'assumed' and year = 2009"
    assert rows(joined, assumed)[0]["density_per_km2"] == pytest.approx(21.12 / 0.0405, rel=0.01)


def test_the_job_rests_on_the_survey_that_joins_it(joined, rows):
    (run,) = rows(joined, "from meta.runs where job = 'combined' order by run_id desc limit 1")
    assert {"load:tows", "load:crabs", "setting:survey.categories"} <= json.loads(
        run["reads"]
    ).keys()


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('variants.full = [["A", "B"]]', "built-in"),
        ('variants.alone = [["A"]]', "at least 2"),
        ("survey_tows.vessels = {A = [1990, 2000], B = [2000, 2005]}", "year in common"),
    ],
)
def test_bad_settings_are_refused(text, fault):
    with pytest.raises(OpilioError, match=fault):
        gulf_settings(f"[combined]\n{text}").checked()


def test_real_sets_give_what_glm_nb_gives(shared, workspace, rows):
    for kind, name in (("sets", "sets.csv"), ("set-strata", "strata.csv")):
        load_files(workspace, kind, [shared / "data/two-surveys" / name], ReadOptions())
    run_combined(workspace)
    for table in ("parameters", "index"):
        expected = pd.read_csv(shared / f"expected/two_surveys_{table}.csv", index_col=0).iloc[:, 0]
        found = rows(workspace, f"from results.combined_{table} where model = 'full'")
        ours = {row[expected.index.name]: row[expected.name] for row in found}
        assert ours == pytest.approx(expected.to_dict(), rel=1e-4)


def test_the_report_names_the_vessel_that_was_left_out(joined, cli):
    cli("-w", joined.root, "report")
    french = (joined.root / "reports/report-fr.html").read_text(encoding="utf-8")
    assert "faute de lien avec le Teleost" in french and "Stranger" in french
    assert (joined.root / "reports/figures/en/combined_index.png").exists()
