"""The paper's four fjords, simulated, with every awkward cell that it had and some more."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import udfs.delta.fit
from tests.gulf import configure, gulf_settings
from udfs.delta.families import FAMILIES
from udfs.delta.model import PARTS
from udfs.delta.simulate import SIGMA, simulate_hauls, true_cells, true_totals
from warehouse.errors import OpilioError
from warehouse.methods.delta.run import run
from warehouse.running.context import JobContext
from warehouse.running.run import run_jobs
from warehouse.store.workspace import Workspace

SETTINGS = "[delta]\nsampler = {chains = 2, warmup = 300}\n"
pytestmark = pytest.mark.slow

# Years that `awkward_hauls` leaves as they were simulated.
UNTOUCHED = "year < 2008"
LOGNORMAL_TOTALS = (
    "from results.delta_index where model = 'lognormal' and area = 'all' order by year"
)


def awkward_hauls():
    hauls = simulate_hauls("lognormal", np.random.default_rng(1)).drop(columns="density_per_km2")
    hauls.loc[hauls.query("year == 2010 and area == 'Tana' and count > 0").index[1:], "count"] = 0
    hauls.loc[hauls.query("year == 2009 and area == 'Tana' and count == 0").index, "count"] = 3
    hauls = hauls.drop(hauls.query("year == 2008 and depth_class == '330+'").index)
    blank_zeros = hauls.query("year == 2007").assign(year=2011).replace({"count": {0: np.nan}})
    return pd.concat([hauls, blank_zeros]).sample(frac=1, random_state=1)


@pytest.fixture(scope="module")
def fjords(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("fjords")
    workspace = Workspace.create(folder / "workspace", "gulf")
    configure(workspace, f"{SETTINGS}models = {list(FAMILIES)}\nexact_lognormal_cv = false\n")
    awkward_hauls().to_csv(folder / "hauls.csv", index=False)
    strata = true_cells()[["area", "depth_class", "area_km2"]].drop_duplicates()
    strata.loc[-1] = ("Tana", "330+", 0)
    strata.to_csv(folder / "strata.csv", index=False)
    cli("-w", folder / "workspace", "load", "hauls", folder / "hauls.csv")
    cli("-w", folder / "workspace", "load", "haul-strata", folder / "strata.csv")
    assert [each.status for each in run_jobs(workspace, ["delta"])] == ["succeeded"]
    return workspace


@pytest.fixture(scope="module")
def table(fjords, rows):
    return lambda query: pd.DataFrame(rows(fjords, query))


@pytest.fixture
def rerun(fjords):
    """Runs the job again on the built marts, after any `change` to them, and keeps nothing."""

    def again(settings="", change="select 1"):
        with fjords.connect() as connection:
            connection.begin()
            connection.execute(change)
            context = JobContext(
                connection, gulf_settings(settings).of_stock("default", "hauls", "hauls")
            )
            run(context)
        frames = {name: pd.concat(each) for name, each in context.frames.items()}
        return frames, context.checks

    return again


def test_the_truth_is_recovered(table):
    index = table(f"from results.delta_index where model = 'lognormal' and {UNTOUCHED}")
    both = index.merge(true_totals()).query("crabs > 0")
    assert len(both) == 32
    assert both["crabs"].between(both["q025"], both["q975"]).mean() > 0.85
    assert abs(np.log(both["median"] / both["crabs"]).mean()) < 0.1
    sigma = table("from results.delta_parameters where model = 'lognormal' and parameter = 'sigma'")
    assert sigma["median"].item() == pytest.approx(SIGMA, abs=0.07)


def test_every_model_has_every_total(table):
    totals = table("from results.delta_index where area = 'all' and year < 2011")
    assert totals.groupby("model").size().to_dict() == dict.fromkeys([*FAMILIES, "simple_mean"], 11)
    assert (np.diff(totals[["q025", "q25", "median", "q75", "q975"]]) > 0).all()
    assert (totals["cv"] > 0).all()
    assert (totals["q975"] < 3 * totals["median"])[totals["year"] < 2010].all()


def test_the_cv_models_are_fitted_only_when_asked_for():
    assert gulf_settings("").value("delta.models") == ["lognormal", "gamma", "generalized_gamma"]


def test_one_setting_gives_the_papers_intervals(rerun, table):
    frames, _ = rerun(SETTINGS + 'models = ["lognormal"]\nwiden_intervals = false')
    plain = frames["delta_index"].query("model == 'lognormal' and area == 'all'")
    both = table(LOGNORMAL_TOTALS).merge(plain, on="year").dropna(subset="median_x")
    assert both["median_x"].tolist() == both["median_y"].tolist()
    assert (both["q025_x"] <= both["q025_y"]).all()
    assert (both["q975_x"] >= both["q975_y"]).all() and (both["q975_x"] > both["q975_y"]).any()


def test_years_that_missed_a_fjord_stay_out_of_the_series_of_all_fjords(table):
    series = table("from results.index_series where job = 'delta' and series = 'lognormal'")
    assert series.query("area == 'all'")["year"].tolist() == list(range(2005, 2011))
    assert series.query("area == 'Tana'")["year"].tolist() == list(range(2000, 2011))


def test_totals_are_summed_within_draws(table):
    crabs = table("""
        from results.delta_estimate where model = 'gamma' and year = 2003 and quantity = 'crabs'
    """).dropna(subset="mean")
    cells = crabs.query("area != 'all' and depth_class != 'all'")
    total = crabs.query("area == 'all' and depth_class == 'all'").iloc[0]
    assert total["mean"] == pytest.approx(cells["mean"].sum())
    assert total["q975"] < 0.9 * cells["q975"].sum()


def test_empty_and_unsurveyed_fjords_are_flagged_and_break_no_total(table):
    index = table("from results.delta_index where model = 'gamma' and year = 2000")
    lakse, porsanger, total = (
        index.set_index("area").loc[name] for name in ("Lakse", "Porsanger", "all")
    )
    assert (lakse["status"], porsanger["status"]) == ("no_catch", "not_surveyed")
    assert lakse["q75"] < 0.01 * total["median"]
    assert np.isnan([lakse["mean"], lakse["cv"], porsanger["median"]]).all()
    assert (total["status"], total["area_km2"]) == ("partial", 6182 - 1332)
    assert total["note"] == "Not surveyed, and left out: Porsanger. No catch: Lakse."


def test_thin_cells_are_flagged(table):
    checks = table("from meta.checks where status = 'warn'").groupby("check_name")["message"].sum()
    assert "2000 Porsanger" in checks["area_not_surveyed"]
    assert "2001 Lakse" in checks["area_without_catch"]
    assert "2009 Tana 90-330" in checks["none_empty"]
    assert "only in Varanger" in checks["depth_in_one_area"]
    assert "2008 Varanger 330+" in checks["no_haul"]
    assert "one_positive" in checks
    statuses = table("""
        select status from results.delta_index
        where model in ('gamma', 'simple_mean')
            and (year = 2008 and area = 'Varanger' or year = 2010 and area = 'Tana')
        order by model, year
    """)
    assert list(statuses["status"]) == ["ok", "thin", "partial", "thin"]


def test_a_year_whose_zeros_are_blank_is_withheld(table):
    year = table("select distinct status, median from results.delta_index where year = 2011")
    assert year.to_dict("records") == [{"status": "withheld", "median": None}]
    failed = table("select check_name, year from meta.checks where status = 'fail'")
    assert set(failed["check_name"]) == {"year_withheld", "catch_not_recorded"}
    assert set(failed["year"]) == {2011}


def test_the_criteria_prefer_the_true_distribution(table):
    models = table("from results.delta_model").set_index("model")
    assert models.loc["lognormal", "dic"] < models.loc["gamma", "dic"] - 10
    assert models.loc["gamma", "elpd_difference"] < -2 * models.loc["gamma", "elpd_difference_se"]
    assert models.loc["lognormal", "pit_distance"] < models.loc["gamma", "pit_distance"]
    # Two sets of 39 year-areas and 2 depths, less those that the hauls say little about.
    assert 68 < models.loc["lognormal", "pd"] < 83
    # An area with a single catch cannot predict it once it is left out.
    assert "Pareto k" in models.loc["lognormal", "loo_warning"]


def test_the_deviance_at_the_posterior_mean_by_scipy(table):
    means = table("from results.delta_parameters")
    hauls = table("from marts.delta_haul where excluded_reason is null")
    cells = table("from marts.delta_cell where n_hauls > 0")

    def predictor(model, rows):
        own = means[means["model"] == model]
        by_area = own.dropna(subset="year").set_index(["year", "area"])["mean"]
        by_depth = own.dropna(subset="depth_class").set_index("depth_class")["mean"]
        effects = [by_area[key] for key in zip(rows["year"], rows["area"], strict=True)]
        return effects + rows["depth_class"].map(by_depth).fillna(0)

    occupancy = special.expit(predictor("presence", cells))
    presence = stats.binom.logpmf(cells["n_positive"], cells["n_hauls"], occupancy).sum()
    positives = hauls.query("n_crabs > 0")
    cv = means.query("model == 'gamma' and parameter == 'sigma'")["mean"].item()
    scale = np.exp(predictor("gamma", positives)) * cv**2
    density = stats.gamma.logpdf(positives["density_per_km2"], cv**-2, scale=scale).sum()
    gamma = table("from results.delta_model where model = 'gamma'").iloc[0]
    assert gamma["mean_deviance"] - gamma["pd"] == pytest.approx(-2 * (presence + density))


def test_an_unconverged_model_is_withheld_and_costs_the_others_nothing(rerun, table, monkeypatch):
    sample = udfs.delta.fit.sample

    def with_a_stray_chain(model, data, **options):
        posterior = sample(model, data, **options)
        posterior.by_chain["sigma"][0] += PARTS[data["part"]] == "gamma"
        return posterior

    monkeypatch.setattr(udfs.delta.fit, "sample", with_a_stray_chain)
    reordered = "create or replace table marts.delta_haul as from marts.delta_haul order by -line"
    frames, checks = rerun(SETTINGS + 'models = ["gamma", "lognormal"]', reordered)
    assert list(frames["delta_model"]["status"]) == ["failed", "ok"]
    assert ("sampled_again", "gamma") in {(check.name, check.subject) for check in checks}
    gamma = frames["delta_index"].query("model == 'gamma' and year < 2011")
    assert set(gamma["status"]) == {"failed"} and gamma["median"].isna().all()
    assert set(frames["delta_parameters"]["model"]) == {"presence", "lognormal"}
    # To the last digit, whatever the order of the hauls and of the models.
    first = table(LOGNORMAL_TOTALS)
    again = frames["delta_index"].query("model == 'lognormal' and area == 'all'")
    np.testing.assert_array_equal(again["median"], first["median"])


def test_a_part_that_converges_the_second_time_is_used(rerun, table, monkeypatch):
    sample = udfs.delta.fit.sample

    def diverging_at_first(model, data, **options):
        posterior = sample(model, data, **options)
        posterior.diverged[:] |= PARTS[data["part"]] == "presence" and len(posterior.diverged) == 2
        return posterior

    monkeypatch.setattr(udfs.delta.fit, "sample", diverging_at_first)
    frames, checks = rerun(SETTINGS + 'models = ["lognormal"]')
    assert ("sampled_again", "presence") in {(check.name, check.subject) for check in checks}
    first = table(LOGNORMAL_TOTALS)
    again = frames["delta_index"].query("model == 'lognormal' and area == 'all'")
    np.testing.assert_allclose(again["median"], first["median"], rtol=0.03)


def test_densities_beyond_the_prior_are_refused(rerun):
    denser = "update marts.delta_haul set density_per_km2 = density_per_km2 * 300"
    frames, _ = rerun(SETTINGS + 'models = ["lognormal"]', denser)
    assert "Raise delta.priors.effect_limit" in frames["delta_model"]["note"].item()
    assert frames["delta_index"].query("model == 'lognormal'")["median"].isna().all()


def test_a_survey_with_no_catch_has_no_model(rerun):
    frames, checks = rerun(change="update marts.delta_haul set density_per_km2 = 0")
    assert set(frames["delta_model"]["status"]) == {"failed"}
    assert "no_catch" in {check.name for check in checks}


def test_a_stratum_listed_twice_is_an_error(rerun):
    with pytest.raises(OpilioError, match=r"strata.csv, line \d+: .* listed more than once"):
        rerun(change="update marts.delta_stratum set n_listings = 2 where area = 'Tana'")


def test_a_haul_in_a_stratum_with_no_area_is_an_error(fjords, cli, tmp_path):
    copy = shutil.copytree(fjords.settings_path.parent, tmp_path / "copy")
    late = tmp_path / "late.csv"
    late.write_text(
        "year,area,depth_m,swept_area_m2,count\n2012,Tana,80,8334,1\n2012,Tana,330,8334,2"
    )
    cli("-w", copy, "load", "hauls", late)
    (outcome,) = run_jobs(Workspace(copy), ["delta"])
    assert outcome.status == "failed"
    assert outcome.message.startswith(
        'late.csv, line 3: the haul is in area "Tana", depth class "330+"'
    )


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("depth_breaks_m = [330, 90]", "greater than the one before"),
        ('depth_labels = ["shallow", "deep"]', "makes 3 classes"),
        ("priors.min_log_lambda = -1", "must be under -1.386"),
    ],
)
def test_bad_settings_are_explained(setting, fault):
    with pytest.raises(OpilioError, match=fault):
        gulf_settings(f"[delta]\n{setting}").checked()


def test_hierarchical_priors_pull_an_areas_years_together(rerun, table):
    frames, _ = rerun(SETTINGS + 'models = ["lognormal"]\npriors.effects = "hierarchical"')
    chosen = "model == 'lognormal' and parameter == 'year_area_effect'"
    flat, pooled = (
        each.query(chosen)
        for each in (table("from results.delta_parameters"), frames["delta_parameters"])
    )
    assert pooled["sd"].mean() < 0.9 * flat["sd"].mean()
    assert pooled["mean"].mean() == pytest.approx(flat["mean"].mean(), abs=0.1)
