"""The equations, against a simulator and densities that share no code with them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from benchmarks.shrimp_data import simulated, true_growth
from udfs.shrimp import diagnostics, population
from udfs.shrimp.curvature import covariance_of
from udfs.shrimp.dynamics import Parameters, run_model
from udfs.shrimp.growth import length_shares
from udfs.shrimp.likelihood import Likelihood
from udfs.shrimp.modal_analysis import mixture_weights
from udfs.shrimp.optimiser import descend
from warehouse.methods.shrimp.demo.stock import LENGTHS_MM, STAGES, TRUE_VALUES

pytestmark = pytest.mark.slow


def test_the_true_parameters_give_the_simulators_catches_and_survey(true_shrimp):
    truth = true_shrimp.truth
    values = {name: np.array(value) for name, value in TRUE_VALUES.items()}
    values |= {name: truth[name].to_numpy() for name in truth}
    values["catchability"] = values["fishery_catchability"]
    values["first_numbers"] = np.r_[true_shrimp.first_males, truth[STAGES].iloc[0]]
    parameters = Parameters(*(values[name] for name in Parameters._fields))
    design = true_growth(true_shrimp).design(simulated(true_shrimp, 1000, seed=None))
    fitted = run_model(parameters, design)
    np.testing.assert_allclose(np.dstack(fitted.catch).reshape(76, -1), true_shrimp.catch, 1e-9)
    np.testing.assert_allclose(np.dstack(fitted.survey)[:, 1], true_shrimp.survey, 1e-9)
    np.testing.assert_allclose(fitted.numbers[:, 0, -2:], truth[STAGES], 1e-9)


def test_19_years_and_4_ages_have_the_papers_24_and_87_parameters(shrimp_fit):
    assert population.parameters(shrimp_fit)["phase"].value_counts().to_dict() == {1: 24, 2: 87}


def test_numbers_are_conserved_and_a_leak_would_show(shrimp_fit):
    numbers = population.numbers(shrimp_fit)
    assert diagnostics.conservation(numbers).value < 1e-12
    changing = numbers.groupby("year")["changing_sex"].sum()
    np.testing.assert_allclose(changing[:-1], shrimp_fit.trajectory.numbers[1:, 0, -2])
    fates = ["number", "catch", "natural_deaths", "survivors"]
    for columns in (["catch"], fates):
        leaking = numbers.copy()
        leaking.loc[50, columns] *= 1.001
        assert diagnostics.conservation(leaking).status == "fail"


def test_the_likelihood_is_made_of_gamma_and_robust_normal_or_multinomial_densities(shrimp_fit):
    catch, fitted = shrimp_fit.stock.catch, shrimp_fit.trajectory.catch
    assumptions = replace(shrimp_fit.stock.assumptions, weighting="published")
    stock = replace(shrimp_fit.stock, assumptions=assumptions, estimated=None)
    vector = shrimp_fit.space.vector(shrimp_fit.optimum.point)
    published = Likelihood(stock, shrimp_fit.growth_fit.growth).components(vector)
    seen, expected = catch.totals[catch.is_fitted], fitted.totals[catch.is_fitted]
    perfect, actual = (stats.gamma.logpdf(seen, 100, scale=m / 100) for m in (seen, expected))
    assert published["catch_totals"] == pytest.approx((perfect - actual).sum())

    males = fitted.males_at_length[catch.is_sampled]
    shares = males / males.sum(axis=1, keepdims=True)
    sd = np.sqrt((shares * (1 - shares) + 0.1 / 40) / 1500)
    normal = stats.norm.pdf(catch.shares[catch.is_sampled], shares, sd) * np.sqrt(2 * np.pi)
    robust = np.log(normal + 1e-6 / sd).sum()
    assert published["catch_lengths"] == pytest.approx(-robust)

    found = catch.shares[catch.is_sampled]
    divergence = stats.entropy(found + 1e-4, shares + 1e-4, axis=1).sum() * (1 + 38e-4)
    size = 1500 * shrimp_fit.stock.weights.catch_sample_weight
    assert shrimp_fit.components["catch_lengths"] == pytest.approx(size * divergence)

    steps = np.diff(np.log(shrimp_fit.parameters.catchability)) / 0.05
    assert shrimp_fit.components["catchability_deviation"] == pytest.approx(steps @ steps / 2)
    logs = np.log(shrimp_fit.parameters.recruits)
    steps = np.array([logs[y] - logs[max(y - 3, 0) : y].mean() for y in range(1, len(logs))]) / 0.6
    assert shrimp_fit.components["recruitment_deviation"] == pytest.approx(steps @ steps / 2)
    assert published["recruitment_deviation"] == 0
    assert sum(shrimp_fit.components.values()) == pytest.approx(shrimp_fit.optimum.value)


def test_the_gradient_matches_finite_differences(shrimp_fit):
    likelihood = Likelihood(shrimp_fit.stock, shrimp_fit.growth_fit.growth)
    rng = np.random.default_rng(0)
    vector = shrimp_fit.space.vector(shrimp_fit.optimum.point)
    vector += rng.normal(0, 0.01, len(vector))
    for step in 1e-7 * rng.normal(size=(5, len(vector))):
        ahead, behind = (sum(likelihood.components(vector + s).values()) for s in (step, -step))
        slope = likelihood.with_gradient(vector)[1] @ step
        assert slope == pytest.approx((ahead - behind) / 2, rel=1e-5)


def test_a_standard_error_is_where_the_profile_rises_by_a_half(shrimp_fit):
    (place,), optimum = shrimp_fit.space.where("spring_targeting"), shrimp_fit.optimum
    held = optimum.point[place] + np.sqrt(optimum.covariance[place, place])
    objective = Likelihood(shrimp_fit.stock, shrimp_fit.growth_fit.growth).with_gradient
    found = descend(
        objective, shrimp_fit.space.fixing("spring_targeting", held), optimum.point, 1e-4
    )
    assert found.value - optimum.value == pytest.approx(0.5, abs=0.02)


def test_em_finds_the_weights_that_a_general_optimiser_does():
    modes = length_shares(LENGTHS_MM, np.array([10.0, 15.0, 20.0, 21.0]), 0.07)
    shares = np.random.default_rng(0).multinomial(800, np.array([0.1, 0.4, 0.3, 0.2]) @ modes) / 800
    direct = optimize.minimize(
        lambda weights: weights.sum() - shares @ np.log(weights @ modes),
        np.full(4, 0.25),
        bounds=[(1e-9, 1)] * 4,
        tol=1e-14,
    )
    found = mixture_weights(shares[None], modes[None], np.full((1, 4), 0.25))
    np.testing.assert_allclose(found[0], direct.x, atol=1e-4)


def test_a_flat_or_saddled_hessian_gives_no_covariance():
    both = np.array([True, True])
    assert covariance_of(np.array([[1.0, 2.0], [2.0, 4.0]]), both) is None
    assert covariance_of(np.array([[1.0, 3.0], [3.0, 4.0]]), both) is None
    held = covariance_of(np.array([[4.0, 3.0], [3.0, -1.0]]), np.array([True, False]))
    np.testing.assert_allclose(held, [[0.25, 0], [0, 0]])


def test_a_bad_optimum_is_marked_and_has_no_standard_errors(shrimp_fit):
    optimum = shrimp_fit.optimum
    flat = replace(shrimp_fit, optimum=replace(optimum, covariance=None))
    steep = replace(shrimp_fit, optimum=replace(optimum, gradient=optimum.gradient + 1))
    for fit, status, name in (
        (flat, "not_identified", "hessian"),
        (steep, "not_converged", "gradient"),
    ):
        assert set(population.population(fit)["status"]) == {status}
        assert [c.name for c in diagnostics.convergence_checks(fit) if c.status == "fail"] == [name]
    parameters, correlations = population.parameters(flat), population.correlations(flat)
    assert parameters.loc[parameters["phase"] == 2, "se"].isna().all()
    assert correlations.empty
    assert [c.name for c in diagnostics.parameter_checks(parameters, correlations)] == ["bounds"]
