"""Bands whose lower and upper limits are equal."""

import numpy as np
import pytest

import maskfit


@pytest.mark.parametrize("size", [{}, {"taps": 6}])
@pytest.mark.parametrize("phase", ["minimum", "linear"])
@pytest.mark.parametrize(
    ("level", "end", "taps"),
    [
        (lambda f: np.cos(np.pi * f / 2), 1, [0.5, 0.5]),
        (lambda f: np.cos(np.pi * f / 2), 0.5, [0.5, 0.5]),
        (lambda f: np.cos(np.pi * f / 2) ** 3, 1, [0.125, 0.375, 0.375, 0.125]),
    ],
)
def test_equal_limits_that_a_filter_follows_give_that_filter(size, phase, level, end, taps):
    design = maskfit.design({**size, "phase": phase, "band": [{"range": [0, end], "lower": level, "upper": level}]})
    assert np.trim_zeros(design.taps) == pytest.approx(taps, abs=1e-12)
    assert design.status == ("feasible" if size else "optimal")


def test_equal_limits_that_no_filter_follows_are_refused_with_a_proof():
    with pytest.raises(maskfit.InfeasibleError) as caught:
        maskfit.design({"taps": 4, "band": [{"range": [0, 0.5], "lower": [1, 0.5], "upper": [1, 0.5]}]})
    assert caught.value.certificate.size == (4,)


def test_a_complex_antisymmetric_filter_may_be_constant():
    spec = {"complex": True, "phase": "antisymmetric", "band": [{"range": [-1, 1], "exact": 1}]}
    assert maskfit.design({**spec, "taps": 3}).taps.tolist() == [0, 1j, 0]
    with pytest.raises(maskfit.InfeasibleError, match="symmetry"):
        maskfit.design({**spec, "taps": 4, "band": [{"range": [0, 0.5], "exact": 1}]})
