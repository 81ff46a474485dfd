"""The data-frame and SQL functions, against statsmodels on the rows and against known truth."""

import inspect

import duckdb
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from scipy import linalg

from tests.gulf import gulf_settings
from udfs.cpue import sql
from udfs.cpue.frames import soak_curve, standardised_index
from udfs.errors import EstimationError

FORMULA = "0 + C(year) + C(month)"
AS_PUBLISHED = {"family": "lognormal", "vessel_effect": False}
TRUTH = np.array([1.4, 1.0, 0.6, 1.0])


@pytest.fixture(scope="module")
def hauls():
    """Eight vessels of unequal size, each with good and bad years."""
    rng = np.random.default_rng(3)
    n = 900
    year, vessel = rng.integers(0, 4, n), rng.choice(8, n, p=np.arange(3, 11) / 52)
    month = rng.integers(5, 8, n)
    mean = 4 * TRUTH[year] * rng.lognormal(0, 0.3, (4, 8))[year, vessel] * 0.8 ** (month - 5)
    columns = {"year": 2001 + year, "vessel_id": vessel, "month": month, "traps": 1}
    return pd.DataFrame(columns).assign(catch_kg=mean * rng.lognormal(0, 0.3, n), mean=mean)


@pytest.fixture(scope="module")
def pots(hauls):
    counts = np.random.default_rng(1).negative_binomial(1, 1 / (1 + hauls["mean"]))
    return hauls.drop(columns="catch_kg").assign(catch_count=counts)


def index_and_slopes(fit):
    effects = np.exp(fit.params.to_numpy()[:4])
    slopes = np.zeros((4, len(fit.params)))
    slopes[:, :4] = np.eye(4) - effects / effects.sum()
    return effects / effects.mean(), slopes


def fired(result):
    return set(result.checks.query("status != 'pass'")["check_name"])


def test_clustered_errors_are_bell_and_mccaffreys_on_the_rows(hauls):
    plain = smf.ols(f"np.log(catch_kg) ~ {FORMULA}", hauls).fit()
    index, slopes = index_and_slopes(plain)
    design, bread = plain.model.exog, plain.normalized_cov_params.to_numpy()
    moves = []
    for rows in hauls.groupby("vessel_id").indices.values():
        left = np.eye(len(rows)) - design[rows] @ bread @ design[rows].T
        residuals = np.linalg.solve(linalg.sqrtm(left), plain.resid.to_numpy()[rows])
        moves.append(slopes @ bread @ design[rows].T @ residuals)
    ours = standardised_index(hauls, **AS_PUBLISHED).index
    assert list(ours["standardised"]) == pytest.approx(index)
    assert list(ours["log_se"]) == pytest.approx(np.sqrt(np.square(moves).sum(axis=0)))
    published = standardised_index(hauls, intervals="published", **AS_PUBLISHED).index
    independent = np.sqrt(np.diag(slopes @ plain.cov_params().to_numpy() @ slopes.T))
    assert list(published["log_se"]) == pytest.approx(independent)
    assert (ours["log_se"] > 2 * independent).all()
    assert set(ours["statistic"]) == {"median"}


def test_many_small_clusters_give_statsmodels_sandwich(hauls):
    many = pd.concat([hauls.assign(vessel_id=hauls["vessel_id"] + 8 * k) for k in range(20)])
    plain = smf.glm(f"catch_kg ~ {FORMULA}", many, family=sm.families.Tweedie(var_power=1.5)).fit(
        cov_type="cluster", cov_kwds={"groups": many["vessel_id"]}
    )
    _, slopes = index_and_slopes(plain)
    theirs = np.sqrt(np.diag(slopes @ plain.cov_params().to_numpy() @ slopes.T))
    ours = standardised_index(many, family="tweedie", vessel_effect=False).index
    assert list(ours["log_se"]) == pytest.approx(theirs, rel=0.1)


def test_weeks_that_the_fleet_shares_add_their_variance():
    rng = np.random.default_rng(6)
    year, week, vessel = np.indices((12, 8, 6)).reshape(3, -1)
    luck = rng.normal(0, 0.3, (12, 8))
    days = pd.to_timedelta(7 * (52 * year + week), "D")
    rows = pd.DataFrame(
        {"year": year, "vessel_id": vessel, "landing_date": pd.Timestamp("2001-05-07") + days}
    ).assign(traps=1, catch_kg=np.exp(luck[year, week] + rng.normal(0, 0.05, len(year))))
    dated, undated = (
        standardised_index(r).index for r in (rows, rows.drop(columns="landing_date"))
    )
    added = dated["log_se"] ** 2 - undated["log_se"] ** 2
    assert added.mean() == pytest.approx(luck.var(axis=1, ddof=1).mean() / 8 * 11 / 12, rel=0.1)


def test_too_few_vessels_fall_back_on_trips_and_say_so(hauls):
    trips = hauls.assign(trip=hauls["vessel_id"].astype(str) + hauls["year"].astype(str))
    result = standardised_index(trips.assign(vessel_id=1))
    published = standardised_index(trips, intervals="published")
    assert "few_vessels" in fired(result) - fired(published)
    assert (result.index["log_se"] > 2 * published.index["log_se"]).all()


def test_common_empty_pots_make_it_statsmodels_tweedie(pots):
    result = standardised_index(pots, intervals="published", vessel_effect=False)
    plain = smf.glm(f"catch_count ~ {FORMULA}", pots, family=sm.families.Tweedie(var_power=1.5))
    fit = plain.fit(tol=1e-12)
    index, slopes = index_and_slopes(fit)
    assert list(result.index["standardised"]) == pytest.approx(index)
    errors = np.sqrt(np.diag(slopes @ fit.cov_params().to_numpy() @ slopes.T))
    assert list(result.index["log_se"]) == pytest.approx(errors)
    assert result.steps["r_squared"].iloc[-1] == pytest.approx(1 - fit.deviance / fit.null_deviance)
    means = pots.groupby("year")["catch_count"].mean()
    assert list(result.index["raw_count_per_trap"]) == pytest.approx(list(means))
    assert set(result.index["family"]) == {"tweedie"}
    assert "empty_hauls" in fired(result)


def test_a_rare_empty_haul_counts_in_the_raw_rate_alone(hauls):
    one_empty = hauls.assign(catch_kg=hauls["catch_kg"].mask(hauls.index == 0, 0))
    ours, without = (standardised_index(rows).index for rows in (one_empty, hauls.drop(0)))
    assert list(ours["standardised"]) == pytest.approx(list(without["standardised"]))
    means = one_empty.groupby("year")["catch_kg"].mean()
    assert list(ours["raw_kg_per_trap"]) == pytest.approx(list(means))


def test_a_year_or_a_vessel_that_caught_nothing_costs_the_others_nothing(pots):
    is_blank = (pots["year"] == 2003) | (pots["vessel_id"] == 0)
    rows = pots.assign(
        catch_count=pots["catch_count"].mask(is_blank, 0), soak_days=pots.index % 5 + 1
    )
    index = standardised_index(rows, vessel_effect=True).index
    assert list(index["status"]) == ["ok", "ok", "no_catch", "ok"]
    assert index["raw_count_per_trap"][2] == 0


def test_a_spread_that_changes_is_warned_of(hauls):
    assert "spread_by_year" not in fired(standardised_index(hauls, **AS_PUBLISHED))
    noise = np.random.default_rng(2).lognormal(-0.32, 0.8, len(hauls))
    rows = hauls.assign(catch_kg=hauls["catch_kg"] * np.where(hauls["year"] == 2002, noise, 1))
    checks = standardised_index(rows, **AS_PUBLISHED).checks
    (check,) = checks.query("check_name == 'spread_by_year'").itertuples()
    assert (check.status, check.year) == ("warn", 2002)
    residuals = smf.ols(f"np.log(catch_kg) ~ {FORMULA}", rows).fit().resid
    variances = residuals.groupby(rows["year"]).var()
    shift = np.expm1((variances[2002] - variances.mean()) / 2)
    assert check.value == pytest.approx(shift, rel=0.01)


def flat_stock(first_vessels, spread=0.3):
    """Thirty vessels a year, of which those with higher numbers are better."""
    year, place, _ = np.indices((len(first_vessels), 30, 60)).reshape(3, -1)
    vessel = np.array(first_vessels)[year] + place
    sd = np.broadcast_to(spread, len(first_vessels))[year]
    catch_kg = np.exp(vessel / 60) * np.random.default_rng(5).lognormal(-(sd**2) / 2, sd)
    return pd.DataFrame({"year": year, "vessel_id": vessel, "traps": 1, "catch_kg": catch_kg})


@pytest.mark.parametrize(
    ("rows", "published_change"),
    [(flat_stock([0, 10, 20, 30]), 1.65), (flat_stock([0] * 4, [0.4, 0.5, 0.65, 0.8]), 0.79)],
    ids=["the fleet renews", "catches grow more variable"],
)
def test_a_flat_stock_has_a_flat_index(rows, published_change):
    assert list(standardised_index(rows).index["standardised"]) == pytest.approx([1] * 4, abs=0.04)
    published = standardised_index(rows, **AS_PUBLISHED).index["standardised"]
    assert published[3] / published[0] == pytest.approx(published_change, rel=0.05)


def test_a_year_fished_only_by_strangers_has_no_index():
    index = standardised_index(flat_stock([0, 10, 20, 90])).index
    assert list(index["status"]) == ["ok", "ok", "ok", "confounded"]
    assert list(index["standardised"][:3]) == pytest.approx([1] * 3, abs=0.03)


def test_vessels_that_link_no_years_have_no_effect_in_their_own_area():
    unlinked, linked = flat_stock([0, 30, 60]), flat_stock([0, 10, 20])
    result = standardised_index(pd.concat([unlinked.assign(area="a"), linked.assign(area="b")]))
    assert set(result.index["status"]) == {"ok"}
    assert set(result.coefficients.query("term == 'vessel'")["area"]) == {"b"}
    assert list(result.checks.query("check_name == 'vessels_not_linked'")["subject"]) == ["a"]


@pytest.fixture(scope="module")
def soaked(hauls):
    days = hauls.index.to_numpy() % 6 + 1.0
    level = TRUTH[hauls["year"] - 2001]
    return hauls.assign(soak_days=days, catch_kg=level * (2 - 9 * np.expm1(-0.4 * days)))


def test_the_soak_curve_is_recovered_and_drawn(soaked):
    result = soak_curve(soaked)
    assert list(result.curves["gain_kg"]) == pytest.approx(9 * TRUTH, rel=1e-4)
    assert list(result.curves["rate_per_day"]) == pytest.approx([0.4] * 4, rel=1e-4)
    assert len(result.plot(Figure().subplots()).lines) == 8


def test_a_year_with_no_soak_times_takes_the_usual_power(soaked):
    result = standardised_index(
        soaked.assign(soak_days=soaked["soak_days"].mask(soaked["year"] == 2002))
    )
    assert list(result.index["standardised"]) == pytest.approx(TRUTH, rel=0.06)
    assert "soak_unknown" in fired(result)
    assert "<img" in result._repr_html_()


def test_sql_gives_the_frames_figures_with_their_warnings(soaked, pots):
    with duckdb.connect() as connection:
        sql.register(connection)
        connection.from_df(pots).create("pots")
        connection.from_df(soaked).create("soaked")
        index = connection.sql("from standardised_index('pots', vessel_effect := true)").df()
        curves = connection.sql("from soak_curve('soaked')").df()
        with pytest.raises(duckdb.Error, match="No haul has a soak time"):
            connection.sql("from soak_curve('pots')").fetchall()
    ours = standardised_index(pots, vessel_effect=True).index
    assert list(index["ci_low"]) == pytest.approx(list(ours["ci_low"]))
    assert index["raw_kg_per_trap"].isna().all()
    assert set(index["warnings"]) == {"empty_hauls, soak_unknown"}
    assert list(curves["gain_kg"]) == pytest.approx(9 * TRUTH, rel=1e-4)


def test_the_defaults_are_those_of_the_settings():
    settings = gulf_settings().value("cpue")
    soak = settings.pop("soak") | {"seed": gulf_settings().value("run")["seed"]}
    soak["min_curve_activities"] = soak.pop("min_activities")
    for function, declared in ((standardised_index, sql._INDEX), (soak_curve, sql._SOAK_CURVE)):
        _, *parameters = inspect.signature(function).parameters.values()
        for each in parameters:
            sql_type, default = declared.options[each.name].split(" := ")
            in_sql = duckdb.sql(f"select {default}::{sql_type}").fetchone()[0]
            assert each.default == in_sql == (settings | soak)[each.name]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"traps": 0}, "traps of the hauls is not above zero"),
        ({"catch_kg": -1}, "catch_kg of the hauls is negative"),
        ({"catch_kg": np.nan}, "catch_kg of the hauls is missing"),
        ({"soak_days": "long"}, "soak_days of the hauls is not a number"),
        ({"landing_date": "in May"}, "landing_date of the hauls is not a date"),
        ({"vessel_id": None}, "vessel_id of the hauls is missing"),
    ],
)
def test_bad_hauls_are_refused_by_name(hauls, change, cause):
    with pytest.raises(EstimationError, match=cause):
        standardised_index(hauls.assign(**change))
