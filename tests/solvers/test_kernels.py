import mpmath as mp
import numpy as np
import pytest
import scipy.interpolate

from maskfit._numerics.polynomial.barycentric import Nodes
from maskfit._numerics.solvers.interior.cauchy import CauchyRows


@pytest.mark.parametrize("count", [9, 111, 301])
@pytest.mark.parametrize("circle", [False, True])
def test_interpolation_reproduces_a_series(count, circle):
    rng = np.random.default_rng(count)
    even = (np.arange(count) + 0.5 + rng.uniform(-0.2, 0.2, count)) / count
    nodes = Nodes(np.pi * (2 * even - 1 if circle else even), circle)
    orders = np.arange((count + 1) // 2 if circle else count)
    amplitudes, shifts = rng.normal(size=len(orders)), rng.uniform(0, 6, len(orders)) * circle

    def series(w, derivative=0):
        return np.cos(np.outer(w, orders) + shifts + derivative * np.pi / 2) @ (amplitudes * orders**derivative)

    w = np.r_[rng.uniform(-np.pi * circle, np.pi, 700), nodes.w[:3], 0, np.pi]
    assert nodes.interpolate(series(nodes.w), w) == pytest.approx(series(w), abs=1e-10)
    assert nodes.basis(w, derivative=True) @ series(nodes.w) == pytest.approx(series(w, 1), abs=1e-7)


def test_weights_keep_their_digits_near_both_ends():
    w = np.r_[np.linspace(0, 1e-6, 70), np.pi - np.linspace(1e-6, 1e-7, 70)]
    with mp.workdps(60):
        exact = [1 / mp.fprod(mp.cos(b) - mp.cos(a) for b in w if b != a) for a in w]
        expected = [float(weight / exact[30]) for weight in exact]
    weights = Nodes(w, False).weights
    assert weights / weights[30] == pytest.approx(expected, rel=1e-11)


def test_the_fast_normal_matrix_equals_the_plain_product():
    rng = np.random.default_rng(1)
    nodes = Nodes((np.arange(200) + 0.5) * np.pi / 200, False)
    w = np.sort(np.r_[rng.uniform(0, np.pi, 900), nodes.w[1::3]])
    scale = rng.uniform(0.5, 2, 199)
    rows = CauchyRows(nodes, np.arange(1, 200), scale, np.zeros(200), w)
    matrix = scipy.interpolate.BarycentricInterpolator(np.cos(nodes.w), np.eye(200))(np.cos(w))[:, 1:] * scale
    matrix /= np.maximum(np.linalg.norm(matrix, axis=1), 1e-20)[:, None]
    weights, normal = 10 ** rng.uniform(-3, 3, len(w)), np.zeros((199, 199), order="F")
    rows.normal(weights, False, normal)
    assert normal == pytest.approx(np.triu(matrix.T @ (weights[:, None] * matrix)), abs=1e-6)
    assert rows.times(scale) == pytest.approx(matrix @ scale, abs=1e-9)
    assert rows.transposed_times(weights) == pytest.approx(weights @ matrix, abs=1e-6)
