"""Zeros, poles and gain give the whole complex response, with any delay at the start."""

import numpy as np
import pytest
import scipy.signal

import maskfit

ANYTHING = {"band": [{"range": [0, 0], "upper": 1e6}]}
W = np.linspace(0, np.pi, 50)


@pytest.mark.parametrize(
    "taps", [[0, 0, 1, 0.5], [0, 1, 0.5, 0, 0], [0, 0, 0, -0.5], [1, 0.5], [0.25, 0, 0.5, 0], [0, 0]]
)
def test_taps(taps):
    zpk = maskfit.check(ANYTHING, taps).zpk
    assert scipy.signal.freqz_zpk(*zpk, W)[1] == pytest.approx(scipy.signal.freqz(taps, 1, W)[1])


def test_complex_taps():
    """SciPy's function takes only a real gain."""
    taps = [0, 0.5j, 0.2]
    zeros, poles, gain = maskfit.check(ANYTHING | {"complex": True}, taps).zpk
    assert gain * scipy.signal.freqz_zpk(zeros, poles, 1, W)[1] == pytest.approx(scipy.signal.freqz(taps, 1, W)[1])


@pytest.mark.parametrize(
    "sos",
    [
        [[0, 1, 0.5, 1, -0.5, 0.25]],
        [[0, 0, 2, 1, -0.5, 0], [1, 2, 1, 1, 0.2, 0.3]],
        [[0, 1, 0, 1, -0.5, 0.25], [0, 0.5, 0.1, 1, 0.1, 0.4], [1, 0, 0, 1, 0.3, 0.2]],
        [[1, 1, 0, 1, -0.5, 0.25]],
    ],
)
def test_sections(sos):
    zpk = maskfit.check(ANYTHING, sos).zpk
    assert scipy.signal.freqz_zpk(*zpk, W)[1] == pytest.approx(scipy.signal.sosfreqz(sos, W)[1])


def test_the_poles_outnumber_the_zeros_by_the_delay():
    zeros, poles, gain = maskfit.check(ANYTHING, [0, 0, 1, 0.5]).zpk
    assert (zeros.tolist(), poles.tolist(), gain) == ([-0.5], [0, 0, 0], 1)
    zeros, poles, gain = maskfit.check(ANYTHING, [[2, 2, 0, 1, 0, 0.25]]).zpk
    assert (zeros.tolist(), len(poles), gain) == ([-1, 0], 2, 2)


def _long_taps(name):
    rng = np.random.default_rng(1)
    return {
        "a stopband under rounding": lambda: scipy.signal.firwin(1201, 0.3, window=("kaiser", 45)),
        "a half-band": lambda: scipy.signal.firwin(1201, 0.5),
        "double zeros": lambda: np.convolve(np.ones(600), np.ones(600)) / 2**19,
        "a delay and a decay": lambda: np.r_[0, 0, rng.normal(size=1100) * 0.98 ** np.arange(1100)],
        "complex": lambda: rng.normal(size=1100) + 1j * rng.normal(size=1100),
    }[name]()


@pytest.mark.parametrize(
    "name", ["a stopband under rounding", "a half-band", "double zeros", "a delay and a decay", "complex"]
)
def test_the_zeros_of_a_long_filter_multiply_out_to_it(name):
    taps = _long_taps(name)
    zeros, poles, gain = maskfit.check(ANYTHING | {"complex": name == "complex"}, taps).zpk
    response = gain * scipy.signal.freqz_zpk(zeros, poles, 1, W + 0.01)[1]
    expected = scipy.signal.freqz(taps, 1, W + 0.01)[1]
    assert response == pytest.approx(expected, abs=1e-10 * np.abs(expected).max())
    assert name == "complex" or np.array_equal(np.sort_complex(zeros), np.sort_complex(zeros.conj()))


def test_scipy_gets_the_taps_back_from_the_zeros():
    taps = scipy.signal.remez(101, [0, 0.1, 0.14, 0.5], [1, 0])
    assert scipy.signal.zpk2tf(*maskfit.check(ANYTHING, taps).zpk)[0] == pytest.approx(taps, abs=1e-10)
