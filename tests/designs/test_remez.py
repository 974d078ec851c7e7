import inspect
import warnings

import numpy as np
import pytest
import scipy.signal

import maskfit


def worst_error(taps, bands, desired, weight, relative):
    errors = []
    for (start, end), gain, factor in zip(np.reshape(bands, (-1, 2)), desired, weight, strict=True):
        f = np.linspace(max(start, 1e-4), end, 20001)
        magnitude = np.abs(scipy.signal.freqz(taps, worN=f, fs=1)[1]) / (f if relative and gain else 1)
        errors.append(factor * np.abs(magnitude - abs(gain)).max())
    return max(errors)


@pytest.mark.filterwarnings("ignore::maskfit.MaskfitWarning")
@pytest.mark.parametrize(
    ("count", "bands", "desired", "weight", "kind"),
    [
        (55, [0, 0.1, 0.15, 0.5], [1, 0], [1, 10], "bandpass"),
        (30, [0, 0.1, 0.2, 0.3, 0.4, 0.5], [1, -1, 0], [1, 1, 1], "bandpass"),
        (3, [0, 0.1, 0.4, 0.5], [1, 0], [1, 1], "bandpass"),
        (31, [0.05, 0.45], [1], [1], "hilbert"),
        (32, [0.05, 0.5], [1], [1], "hilbert"),
        (16, [0, 0.45], [1], [1], "differentiator"),
        (31, [0, 0.2, 0.3, 0.5], [2, 0], [1, 3], "differentiator"),
    ],
)
def test_it_matches_scipy_and_is_never_worse(count, bands, desired, weight, kind):
    ours, theirs = (module.remez(count, bands, desired, weight=weight, type=kind) for module in (maskfit, scipy.signal))
    errors = [worst_error(taps, bands, desired, weight, kind == "differentiator") for taps in (ours, theirs)]
    assert errors[0] <= errors[1] * (1 + 1e-6)
    assert ours == pytest.approx(theirs, abs=2e-3)


def test_it_converges_where_scipy_does_not():
    bands = [0, 0.155, 0.2, 0.5]
    assert worst_error(maskfit.remez(542, bands, [1, 0]), bands, [1, 0], [1, 1], False) < 1e-11


def test_a_peak_in_a_gap_is_warned_of():
    with pytest.warns(maskfit.MaskfitWarning, match=r"\+6\d\.\d dB .* maskfit.design"):
        maskfit.remez(200, [0, 0.29, 0.301, 0.36, 0.402, 0.5], [0, 1, 0])


@pytest.mark.parametrize("name", ["remez", "minimum_phase"])
def test_the_signature_is_scipys(name):
    ours, theirs = (inspect.signature(getattr(module, name)).parameters.values() for module in (maskfit, scipy.signal))
    assert [(p.name, p.kind, p.default) for p in ours] == [(p.name, p.kind, p.default) for p in theirs]


@pytest.mark.parametrize(
    "arguments", [(11, [0, 0.2, 0.1, 0.5], [1, 0]), (11, [0, 0.7], [1]), (11, [0, 0.2], [1, 0]), (1, [0, 0.2], [1])]
)
def test_bad_arguments_raise_value_errors(arguments):
    with pytest.raises(ValueError, match=";"):
        maskfit.remez(*arguments)


@pytest.mark.parametrize(
    ("arguments", "keys", "words"),
    [
        ((21, [0, 0.2, 0.2, 0.5], [1, 0]), {}, "leave a transition band"),
        ((16, [0.05, 0.2], [1]), {"type": "hilbert"}, "add a band there"),
    ],
)
def test_remez_gives_advice_that_fits(arguments, keys, words):
    with pytest.warns(maskfit.MaskfitWarning, match=words):
        maskfit.remez(*arguments, **keys)


def test_a_long_hilbert_transformer_that_passes_right_beside_its_nulls_is_proven():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        taps = maskfit.remez(22051, [10, 22040], [1], type="hilbert", fs=44100)
    level = np.abs(np.fft.rfft(taps, 44100 * 100))[1000:-1000]
    assert np.abs(level - 1).max() == pytest.approx(2.966e-8, rel=1e-3)  # the optimum, which its certificate proves
