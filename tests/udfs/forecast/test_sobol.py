import numpy as np
from scipy.stats import qmc

from udfs.forecast.empirical import _sobol_pairs


def test_the_pairs_are_scipys_in_its_order():
    np.testing.assert_array_equal(_sobol_pairs(12), qmc.Sobol(2, scramble=False).random_base2(12))
