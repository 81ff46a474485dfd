import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from udfs.errors import EstimationError
from udfs.kriging.block import Block, BlockNodes
from udfs.kriging.independent import pykrige_mean
from udfs.kriging.predict import Neighbourhood, Points, plan_kriging
from udfs.kriging.variogram_model import VariogramModel

pytestmark = pytest.mark.slow

GRID = np.mgrid[0:100:4.0, 0:100:3.0].reshape(2, -1).T
DISC = GRID[np.hypot(*(GRID - 50).T) < 40]
MODELS = [
    VariogramModel("spherical", 0.5, 2, 30),
    VariogramModel("exponential", 0, 2, 10, slope_per_km=0.02),
    VariogramModel("gaussian", 0.3, 2, 15),
]


@pytest.fixture
def xy(samples):
    return samples[["x_km", "y_km"]].to_numpy()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("nodes", [DISC, DISC @ [[0.96, 0.28], [-0.28, 0.96]], DISC[:1], DISC[:3]])
def test_agrees_with_a_dense_solve_over_all_pairs(samples, xy, nodes, model):
    to_block = model.nugget + model.continuous_part(cdist(xy, nodes)).mean(axis=1)
    within = model.nugget + model.continuous_part(cdist(nodes, nodes)).mean()
    system = np.ones((121, 121)) - np.diag(np.arange(121) == 120)
    system[:120, :120] = model.semivariance(cdist(xy, xy))
    solution = np.linalg.solve(system, np.r_[to_block, 1])
    block = Block(xy, BlockNodes(nodes))
    mean, variance = block.ordinary(samples.density, model)
    assert mean == pytest.approx(solution[:120] @ samples.density, rel=1e-4)
    assert variance == pytest.approx(solution @ np.r_[to_block, 1] - within, rel=1e-4)
    assert block.error_variance(solution[:120], model) == pytest.approx(variance)


def test_a_pure_nugget_gives_the_plain_mean_and_its_variance(samples, xy):
    found = Block(xy, xy[:5]).ordinary(samples.density, VariogramModel("spherical", 3, 0, 1))
    assert found == pytest.approx((samples.density.mean(), 3 / 120))


def test_error_variance_is_that_of_simulated_fields(samples, xy):
    model = MODELS[0]
    plan = plan_kriging(Points(xy, samples.depth_m), Points(DISC, 60 + DISC[:, 0]), Neighbourhood())
    weights = plan.predict(samples.density, model, True, sum_weights=True).weight_sums / len(DISC)
    random = np.random.default_rng(0)
    everywhere = np.vstack([xy, DISC])
    covariance = model.partial_sill - model.continuous_part(cdist(everywhere, everywhere))
    fields = np.linalg.cholesky(covariance) @ random.normal(size=(len(everywhere), 5000))
    caught = fields[:120] + random.normal(0, model.nugget**0.5, (120, 5000))
    errors = weights @ caught - fields[120:].mean(axis=0)
    block = Block(xy, DISC)
    assert block.error_variance(weights, model) == pytest.approx(np.mean(errors**2), rel=0.06)
    assert block.error_variance(weights, model) > block.ordinary(samples.density, model)[1]


def test_matches_the_block_kriging_of_gstat(shared):
    """gstat 2.1, `krige(density ~ 1, block = nodes)`, with Wade et al.'s mean variogram."""
    tows = pd.read_csv(shared / "expected/kriging_samples.csv")
    grid = pd.read_csv(shared / "expected/kriging_nodes.csv")
    block = Block(tows[["x_km", "y_km"]], grid[["x_km", "y_km"]])
    model = VariogramModel("spherical", 1.32, 1.25, 24.698, 0.004036)
    assert block.ordinary(tows.density, model) == pytest.approx((1.310166, 0.00570327), rel=1e-4)


def test_refuses_what_it_cannot_use(samples, xy):
    with pytest.raises(EstimationError, match="singular"):
        Block(xy, DISC).ordinary(samples.density, VariogramModel("gaussian", 0, 1, 60))
    with pytest.raises(EstimationError, match="sum to 120"):
        Block(xy, DISC).error_variance(np.ones(120), MODELS[0])
    with pytest.raises(EstimationError, match="no node"):
        Block(xy, DISC[:0])


@pytest.mark.parametrize("drift", [True, False])
@pytest.mark.parametrize("model", MODELS)
def test_pykrige_agrees_with_our_kernel_when_both_use_every_sample(samples, xy, model, drift):
    tows, nodes = Points(xy, samples.depth_m), Points(DISC, 60 + DISC[:, 0])
    values = samples.density - 1
    ours = plan_kriging(tows, nodes, Neighbourhood(120, 1)).predict(values, model, drift).estimate
    assert ours.min() < 0
    assert pykrige_mean(tows, values, nodes, model, drift) == pytest.approx(ours.clip(0).mean())


def test_pykriges_coarser_grid_gives_nearly_the_mean_of_the_fine_one(samples, xy):
    fine = np.stack(np.meshgrid(*[np.arange(0.5, 100)] * 2), axis=-1).reshape(-1, 2)
    tows, nodes = Points(xy, samples.depth_m), Points(fine, 60 + fine[:, 0], 1 + fine[:, 1])
    values = samples.density.to_numpy()
    ours = plan_kriging(tows, nodes, Neighbourhood(120, 1)).predict(values, MODELS[0], True)
    expected = np.average(ours.estimate.clip(0), weights=1 + fine[:, 1])
    assert pykrige_mean(tows, values, nodes, MODELS[0], True) == pytest.approx(expected, rel=0.005)


def test_many_scattered_nodes_give_the_error_of_the_same_nodes_on_their_grid(samples):
    square = np.stack(np.meshgrid(*[np.arange(0.5, 101)] * 2), axis=-1).reshape(-1, 2)
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]]) @ np.array([[0.28, 0.96], [-0.96, 0.28]])
    xy, values = samples[["x_km", "y_km"]].to_numpy(), samples.density.to_numpy()
    turned = Block(xy @ turn, square @ turn).ordinary(values, MODELS[0])
    assert turned == pytest.approx(Block(xy, square).ordinary(values, MODELS[0]), rel=1e-3)
