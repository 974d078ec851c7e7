"""Rows that are held without a matrix, beside the same rows written out from their definition."""

import numpy as np
import pytest

from maskfit._numerics.solvers.waves import Waves

COUNT, POINTS = 37, 50


@pytest.mark.parametrize("responses", [1, 2], ids=["plain", "with a group delay"])
@pytest.mark.parametrize("parts", [1, 2], ids=["real", "complex"])
def test_the_products_and_the_normal_matrix_are_those_of_the_rows(responses, parts):
    random = np.random.default_rng(0)
    w = np.r_[0, np.pi, random.uniform(-np.pi, np.pi, POINTS - 2)]
    factors = random.normal(size=(POINTS, 3, responses, 2)) @ [1, 1j]
    k = np.arange(COUNT)
    rows = sum(factors[:, :, [power]] * k**power for power in range(responses)) * np.exp(-1j * w[:, None, None] * k)
    waves = Waves(w, factors, COUNT)

    taps, weights = random.normal(size=(COUNT, 2)) @ [1, 1j], random.normal(size=(POINTS, 3))
    assert waves.times(taps) == pytest.approx((rows @ taps).real, abs=1e-10)
    assert waves.transposed_times(weights) == pytest.approx(np.tensordot(weights, rows), abs=1e-10)

    mixing, normal = random.normal(size=(POINTS, 3, 3)), np.empty((parts * COUNT, parts * COUNT))
    waves.gram(mixing, normal)
    mixed = (mixing @ np.concatenate((rows.real, -rows.imag)[:parts], axis=2)).reshape(-1, parts * COUNT)
    assert np.abs(normal - mixed.T @ mixed).max() < 1e-13 * np.abs(normal).max()
