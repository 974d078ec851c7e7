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


def _lagrange_matrix(nodes, w):
    if not nodes.circle:
        return scipy.interpolate.BarycentricInterpolator(np.cos(nodes.w), np.eye(len(nodes)))(np.cos(w))
    orders = np.arange(len(nodes)) - (len(nodes) - 1) / 2
    return (np.exp(1j * np.outer(w, orders)) @ np.linalg.inv(np.exp(1j * np.outer(nodes.w, orders)))).real


@pytest.mark.parametrize(("count", "circle"), [(200, False), (200, True), (201, True)])
def test_the_fast_normal_matrix_equals_the_plain_product(count, circle):
    """Some points lie on a node or next to one, and on the circle one lies a whole turn from a node."""
    rng = np.random.default_rng(1)
    nodes = Nodes(
        0.3 + np.arange(count) * 2 * np.pi / count if circle else (np.arange(200) + 0.5) * np.pi / 200, circle
    )
    ends = (0.3, 0.3 + 2 * np.pi) if circle else (0, np.pi)
    w = np.sort(np.r_[rng.uniform(*ends, 900), nodes.w[2::3], nodes.w[5:50:9] + 1e-14, ends])
    free, scale = np.delete(np.arange(count), 1), rng.uniform(0.5, 2, count - 1)
    rows = CauchyRows(nodes, free, scale, np.zeros(count), w)
    lagrange = _lagrange_matrix(nodes, w)
    assert nodes.combined(w, np.cos(w)) == pytest.approx(np.cos(w) @ lagrange, abs=1e-9)
    matrix = lagrange[:, free] * scale
    matrix /= np.maximum(np.linalg.norm(matrix, axis=1), 1e-20)[:, None]
    weights, normal = 10 ** rng.uniform(-3, 3, len(w)), np.zeros((count - 1, count - 1), order="F")
    rows.normal(weights, False, normal)
    assert normal == pytest.approx(np.triu(matrix.T @ (weights[:, None] * matrix)), abs=1e-6)
    assert rows.times(scale) == pytest.approx(matrix @ scale, abs=1e-9)
    assert rows.transposed_times(weights) == pytest.approx(weights @ matrix, abs=1e-6)
