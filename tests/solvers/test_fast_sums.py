"""The near-linear sums against direct ones, which are written out here in extended precision."""

import numpy as np
import pytest

from maskfit._numerics.polynomial.barycentric import ManyNodes
from maskfit._numerics.polynomial.equilibrium import Equilibrium, panel_edges
from maskfit._numerics.polynomial.multipole import FastNodes, product_of_sines
from maskfit._numerics.polynomial.series import series_at
from maskfit._verify.certificates.many_anchors import ManyAnchors

JITTER = np.random.default_rng(0).uniform(-0.2, 0.2, 900)
NODES = {
    "even, with both ends": np.linspace(0, np.pi, 901),
    "jittered": (np.arange(900) + 0.5 + JITTER) * np.pi / 900,
    "empty boxes": np.r_[np.linspace(1e-9, 1, 300), np.linspace(1.35, np.pi, 600)],
    "a crowded box": np.sort(np.r_[np.linspace(0, np.pi, 800), 1 + np.arange(50) * 3e-4]),
}


def differences(x, w):
    """A row a point. They are four times those of sin^2(w/2), so that their products stay in range."""
    x, w = np.asarray(x, np.longdouble)[:, None], np.asarray(w, np.longdouble)
    return 4 * np.sin((x - w) / 2) * np.sin((x + w) / 2)


def lagrange(x, w):
    own, across = differences(w, w) + np.eye(len(w)), differences(x, w)
    across[across == 0] = np.finfo(np.longdouble).tiny ** 0.5
    return across.prod(axis=1)[:, None] / across / own.prod(axis=1)


def points(w, count=200):
    return np.r_[np.random.default_rng(1).uniform(0, np.pi, count), w[[0, 1, 400, -2, -1]], 0, 1e-3, 1.00123, np.pi]


@pytest.mark.parametrize("w", NODES.values(), ids=NODES)
def test_the_interpolant_is_as_accurate_as_its_terms(w):
    values, x = np.random.default_rng(2).normal(size=len(w)), points(w)
    terms = lagrange(x, w) * values
    error = ManyNodes(w, False).interpolate(values, x) - terms.sum(axis=1)
    assert (np.abs(error) < 3e-12 * np.abs(terms).sum(axis=1)).all()


@pytest.mark.parametrize("end", [0, -1])
def test_a_weight_beside_an_end_keeps_its_digits_far_away(end):
    """There a node and its mirror image nearly cancel."""
    count = 40_000
    w, weights, x = (np.arange(count) + 0.5) * np.pi / count, np.zeros(count), np.linspace(0.3, 2.8, 7)
    weights[end] = 1
    total, exponent = FastNodes(w).sums(weights)(x)
    wanted = differences(x, np.delete(w, end))
    wanted = np.exp(np.log(np.abs(wanted)).sum(axis=1)) * np.sign(wanted).prod(axis=1)
    assert np.ldexp(total, exponent + 2 * (count - 1)) == pytest.approx(wanted.astype(float), rel=5e-13, abs=0)


def test_the_product_over_complex_zeros():
    rng, x = np.random.default_rng(3), (np.arange(2048) + 0.5) * np.pi / 2048
    zeros = np.sort(rng.uniform(0, np.pi, 1000)) + 1j * rng.uniform(0, 2e-3, 1000)
    logs = np.log(4 * np.sin((x[:, None] - zeros) / 2) * np.sin((x[:, None] + zeros.conj()) / 2)).sum(axis=1)
    level, turn = product_of_sines(zeros, len(x))
    assert level == pytest.approx(logs.real, abs=2e-11)
    assert turn == pytest.approx(np.exp(1j * logs.imag), abs=2e-11)


@pytest.mark.parametrize("count", [3500, 3501])
def test_a_long_series_at_any_points(count):
    rng = np.random.default_rng(4)
    taps, w = rng.normal(size=count) / count, np.r_[0, np.pi, rng.uniform(0, np.pi, 3100)]
    wanted = np.exp(-1j * w[:100, None] * (np.arange(count) - (count - 1) / 2)) @ taps
    assert series_at(taps, w)[:100] == pytest.approx(wanted, abs=1e-13)


def test_the_quantiles_on_one_band_are_chebyshev_points():
    count, edge = 5000, 2.0
    measure = Equilibrium(panel_edges(np.array([0, edge, np.pi]), count))
    gap = measure.middles > edge
    found = measure.points(np.where(gap, 1e5, 0.0), gap, count)
    wanted = 2 * np.arcsin(np.sin(edge / 2) * np.sin(np.linspace(0, np.pi / 2, count)))
    index = np.interp(found, wanted, np.arange(count))
    assert np.abs(index - np.arange(count)).max() < 0.002 * count


@pytest.mark.parametrize("w", NODES.values(), ids=NODES)
@pytest.mark.parametrize("count", [1, 200])
@pytest.mark.parametrize("nulls", [(), (2.5,)])
def test_the_verifiers_sums_keep_within_the_error_that_they_state(w, count, nulls):
    x = points(w, count)[: 1 if count == 1 else None]
    on_value = np.random.default_rng(5).normal(size=len(x))
    factor = [differences(at, nulls).prod(axis=1) for at in (x, w)]
    terms = (on_value * factor[0])[:, None] * lagrange(x, w) / factor[1]
    anchors = ManyAnchors(w, nulls, 1)
    total, size = anchors.combination(x, on_value)
    assert anchors.epsilon < 1e-11
    moved = 4 * np.finfo(np.longdouble).eps / np.diff(w).min()  # the sums are those of points moved by a rounding
    assert (np.abs(total - terms.sum(axis=0)) <= (anchors.epsilon + anchors.rounding + moved) * size).all()
    assert (size >= np.abs(terms).sum(axis=0) * (1 - 1e-9)).all()
