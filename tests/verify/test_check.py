import tracemalloc

import numpy as np
import pytest
import scipy.optimize
import scipy.signal

import maskfit


def peak_of(taps, start, end):
    f = np.linspace(start, end, 20001)
    at = f[np.abs(scipy.signal.freqz(taps, worN=f, fs=2)[1]).argmax()]
    found = scipy.optimize.minimize_scalar(
        lambda x: -abs(np.polyval(taps, np.exp(1j * np.pi * x))),
        bounds=(max(at - 1e-4, start), min(at + 1e-4, end)),
        options={"xatol": 1e-12},
    )
    return found.x, -found.fun


@pytest.mark.parametrize("seed", range(6))
def test_a_breach_between_samples_is_found(seed):
    taps = np.random.default_rng(seed).normal(size=40 + 17 * seed)
    where, peak = peak_of(taps, 0.1, 0.9)
    for limit, holds in ((peak * (1 + 1e-8), True), (peak * (1 - 1e-8), False)):
        result = maskfit.check(
            {"gaps": "free", "band": [{"range": [0, 0], "lower": 1e-9}, {"range": [0.1, 0.9], "upper": limit}]}, taps
        )
        assert result.holds == holds
        assert result.checks[1].frequency == pytest.approx(where, abs=1e-4)


def test_the_figures_of_a_two_tap_average():
    bands = [{"range": [0, 0.5], "lower": 0.5, "slope": [-0.3, 0]}, {"range": [0.5, 1], "minimize": "energy"}]
    result = maskfit.check({"taps": 2, "band": bands}, [0.5, 0.5])
    lower, least, *_ = result.checks
    assert (lower.worst, lower.frequency, lower.margin_db) == pytest.approx((0.5**0.5, 0.5, 10 * np.log10(2)))
    assert (least.worst, least.holds) == (pytest.approx(-(0.5**1.5)), False)
    assert result.objective == pytest.approx(0.25 - 0.5 / np.pi)
    assert result.to_dict()["group_delay"] == pytest.approx([0.5, 0.5])
    assert result.status == "broken"


def test_an_unstable_filter_breaks_any_mask():
    assert not maskfit.check({"kind": "iir", "band": [{"range": [0, 1], "lower": 0.1}]}, [[1, 0, 0, 1, -1.5, 0]]).holds


def test_a_sharp_resonance_is_not_stepped_over():
    sos = [[1, -2 * 0.9999 * np.cos(1), 0.9999**2, 1, -2 * 0.99999 * np.cos(1), 0.99999**2]]
    result = maskfit.check({"kind": "iir", "band": [{"range": [0, 1], "lower": 0.5, "upper": 2}]}, sos)
    assert result.checks[1].worst == pytest.approx(10, rel=1e-3)


def test_a_response_that_follows_a_curved_limit_exactly_is_measured_in_bounded_memory():
    def level(f):
        return np.cos(np.pi * f / 2) ** 3

    tracemalloc.start()
    results = [
        maskfit.check({"band": [{"range": [0, 1], "lower": level, "upper": level}]}, np.array([1, 3, 3, 1]) / 8 * gain)
        for gain in (1, 1 + 2e-9)
    ]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [result.holds for result in results] == [True, False]
    assert peak < 30e6
