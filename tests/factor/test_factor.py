import numpy as np
import pytest
import scipy.signal
from masks import PAPER, verified

import maskfit

METHODS = ["auto", "roots", "kolmogorov", "bauer", "wilson", "riccati"]


def autocorrelation(h):
    return np.array([np.vdot(h[: len(h) - k], h[k:]) for k in range(len(h))])


def error(r, method="auto", **keys):
    return np.abs(autocorrelation(maskfit.spectral_factor(r, method, **keys)) - r).max() / r[0].real


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("zeros", [[0.5, -0.8, 0.6 + 0.6j, 0.6 - 0.6j], [0.9j, 0.3 - 0.2j, -0.5], [], [0.5, 0, 0]])
def test_each_method_finds_the_minimum_phase_factor(method, zeros):
    h = 3 * np.atleast_1d(np.poly(zeros))
    found = maskfit.spectral_factor(autocorrelation(h), method)
    assert found == pytest.approx(h, abs=1e-11)
    assert np.iscomplexobj(found) == np.iscomplexobj(h)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shift", [0, 0.3j])
def test_each_method_takes_zeros_on_the_circle(method, shift):
    h = scipy.signal.remez(25, [0, 0.2, 0.3, 0.5], [1, 0]) * np.exp(shift * np.arange(25))
    assert error(autocorrelation(h), method) < 1e-9


@pytest.mark.parametrize(
    ("count", "edge", "width"), [(64, 0.2, 6), (301, 0.4, 12), (1000, 0.2, 3), (1000, 0.2, 8.2), (1000, 0.01, 10)]
)
def test_auto_gives_equiripple_filters_back_to_rounding(count, edge, width):
    h = scipy.signal.remez(count, [0, edge, edge + width / count, 1], [1, 0], fs=2)
    assert error(autocorrelation(h)) < 1e-13


def test_a_negative_spectrum_is_refused_with_its_frequency():
    with pytest.raises(maskfit.SpecError, match=r"-0.2 at 0.5 of Nyquist"):
        maskfit.spectral_factor([1, 0, 0.6])


@pytest.mark.parametrize("r", [[], [[1, 2]], [1, np.nan], [-1, 0], "text", [1j, 0]])
def test_what_is_no_autocorrelation_is_refused(r):
    with pytest.raises(maskfit.SpecError):
        maskfit.spectral_factor(r)


def test_chosen_zeros_go_outside():
    r = autocorrelation(np.poly([0.5, 0.6 + 0.6j, 0.6 - 0.6j]))
    h = maskfit.spectral_factor(r, "roots", outside=lambda zeros: np.abs(zeros) < 0.6)
    assert np.sort_complex(np.roots(h)) == pytest.approx([0.6 - 0.6j, 0.6 + 0.6j, 2])
    assert autocorrelation(h) == pytest.approx(r)


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_design_can_name_its_method(method):
    assert verified({"taps": 20, "band": PAPER, "factorization": method})[1] == pytest.approx(
        verified({"taps": 20, "band": PAPER})[1], rel=1e-3
    )


def test_minimum_phase_lifts_the_amplitude_and_takes_its_root():
    h = scipy.signal.remez(101, [0, 0.2, 0.25, 0.5], [1, 0])
    w, response = scipy.signal.freqz(h, worN=1 << 15)
    amplitude, root = (response * np.exp(50j * w)).real, maskfit.minimum_phase(h)
    assert len(root) == len(scipy.signal.minimum_phase(h))
    lift = np.abs(scipy.signal.freqz(root, worN=w)[1]) ** 2 - amplitude
    assert np.ptp(lift) < 1e-13
    assert lift[0] == pytest.approx(-amplitude.min(), rel=1e-3)  # the grid misses the very bottom


@pytest.mark.parametrize("count", [150, 151])
def test_minimum_phase_of_full_length_keeps_a_deep_stopband(count):
    h = scipy.signal.firwin(count, 0.3, window=("kaiser", 19))
    found = maskfit.minimum_phase(h, half=False)
    assert np.abs(np.fft.rfft(found, 4096)) == pytest.approx(np.abs(np.fft.rfft(h, 4096)), abs=1e-11)
    assert (np.cumsum(found**2) >= np.cumsum(h**2) - 1e-12).all()


@pytest.mark.parametrize(("count", "method"), [(50, "homomorphic"), (51, "homomorphic"), (51, "hilbert")])
def test_minimum_phase_has_the_length_and_about_the_response_of_scipys(count, method):
    h = scipy.signal.remez(count, [0, 0.2, 0.3, 0.5], [1, 0])
    ours, theirs = maskfit.minimum_phase(h, method), scipy.signal.minimum_phase(h, method)
    assert len(ours) == len(theirs)
    assert np.abs(np.fft.rfft(ours, 512)) == pytest.approx(np.abs(np.fft.rfft(theirs, 512)), abs=0.03)


def test_a_factorisation_that_loses_the_design_gives_way_to_the_roots():
    design, _ = verified({"taps": 90, "band": PAPER, "factorization": "kolmogorov"})
    assert "'kolmogorov' was not accurate enough" in " ".join(design.notes)


def test_minimum_phase_keeps_a_windows_deep_stopband():
    taps = scipy.signal.firwin(101, 0.3)
    ours, theirs = (np.abs(np.fft.rfft(tool.minimum_phase(taps), 2000))[600:].max() for tool in (maskfit, scipy.signal))
    assert ours <= theirs


def test_minimum_phase_can_be_assigned_over_scipys(monkeypatch):
    taps = scipy.signal.firwin(50, 0.3)
    theirs = scipy.signal.minimum_phase(taps)
    monkeypatch.setattr(scipy.signal, "minimum_phase", maskfit.minimum_phase)
    assert scipy.signal.minimum_phase(taps) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"r": "text"}, ("r",)),
        ({"r": [1, np.nan]}, ("r", 1)),
        ({"r": [-1, 0]}, ("r", 0)),
        ({"r": [1, 0, 0.6]}, ("r",)),
        ({"r": [5, 2], "method": "newton"}, ("method",)),
        ({"r": [5, 2], "method": "bauer", "outside": np.isreal}, ("method",)),
        ({"r": [5, 2], "outside": np.abs}, ("outside",)),
        ({"r": 0.5 ** np.arange(600), "method": "riccati"}, ("method",)),
    ],
)
def test_a_refused_factorisation_names_the_argument(arguments, field):
    with pytest.raises(maskfit.SpecError) as caught:
        maskfit.spectral_factor(**arguments)
    assert caught.value.field == field


@pytest.mark.parametrize(
    ("changes", "field", "remedies"),
    [
        ({"h": [1j, 2, 1j]}, "h", 0),
        ({"h": [1, 1]}, "h", 0),
        ({"method": "cepstral"}, "method", 0),
        ({"method": "hilbert", "half": False}, "half", 2),
        ({"method": "hilbert", "half": False, "n_fft": 2}, "half", 0),
        ({"n_fft": 2}, "n_fft", 1),
    ],
)
def test_minimum_phase_names_the_argument_and_its_remedies_serve(changes, field, remedies):
    arguments = {"h": [2, 5, 2]} | changes
    with pytest.raises(maskfit.SpecError) as caught:
        maskfit.minimum_phase(**arguments)
    assert (caught.value.field, len(caught.value.remedies)) == ((field,), remedies)
    for remedy in caught.value.remedies:
        assert maskfit.minimum_phase(**arguments | remedy).any()


def test_minimum_phase_factors_a_half_band_to_rounding():
    h = scipy.signal.remez(51, [0, 0.2, 0.3, 0.5], [1, 0])
    w, response = scipy.signal.freqz(h, worN=1 << 15)
    power = np.abs(scipy.signal.freqz(maskfit.minimum_phase(h), worN=w)[1]) ** 2
    assert np.ptp(power - (response * np.exp(25j * w)).real) < 1e-13
