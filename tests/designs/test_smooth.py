"""Transitions in which the gain falls once."""

import numpy as np
import pytest
import scipy.signal
import scipy.stats
from oracles import experience
from oracles.auditing import Wrong
from oracles.rechecking import shows

import maskfit

EEG = {"passband": [1, 40], "stopband": [0.2, 50], "ripple_db": 0.1, "attenuation_db": 60, "fs": 250}
RIPPLE = 10 ** (0.05 / 20) - 10 ** (-0.05 / 20)


def rise(taps, passband_edge, stopband_edge, fs=2):
    gain = np.abs(scipy.signal.freqz(taps, 1, np.linspace(passband_edge, stopband_edge, 20_000), fs=fs)[1])
    return (gain - np.minimum.accumulate(gain)).max()


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_a_wide_transition_falls_once_for_next_to_no_taps(phase):
    smooth = maskfit.bandpass(**EEG, phase=phase)
    capped = maskfit.bandpass(**EEG, phase=phase, gaps="capped")
    assert rise(smooth.taps, 40, 50, 250) <= 2 * RIPPLE < 0.9 < rise(capped.taps, 40, 50, 250)
    assert len(smooth.taps) <= len(capped.taps) + 2
    assert smooth.status == "optimal"
    assert "through a smooth corridor from 40 Hz to 50 Hz" in " ".join(smooth.notes)
    assert "gaps = 'smooth'" in " ".join(capped.notes)
    (check,) = (each for each in smooth.checks if each.kind == "rise")
    assert check.worst == pytest.approx(rise(smooth.taps, 40, 50, 250), rel=0.01)


def test_the_judge_of_whole_jobs_sees_the_lobes_and_their_echo():
    taps = maskfit.bandpass(**EEG, gaps="capped").taps
    with pytest.raises(Wrong, match="lobes"):
        experience.audit_selective(taps, passbands=1)
    with pytest.raises(Wrong, match="echo"):
        experience.audit_echo(taps)


def test_a_filter_with_lobes_fails_the_check_of_a_smooth_spec():
    smooth = maskfit.bandpass(**EEG)
    checked = maskfit.check(smooth.spec, maskfit.bandpass(**EEG, gaps="capped").taps)
    assert [each.kind for each in checked.checks if not each.holds] == ["rise"]


@pytest.mark.parametrize("keys", [{}, {"phase": "linear"}, {"kind": "iir"}, {"taps": 61}])
def test_one_transition_keeps_its_coefficients(keys):
    smooth, capped = (
        maskfit.lowpass(0.2, 0.3, ripple_db=0.5, attenuation_db=60, **keys, **gaps) for gaps in ({}, {"gaps": "capped"})
    )
    assert np.array_equal(smooth.impulse_response(99), capped.impulse_response(99))


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_lobes_do_not_move_into_the_other_transition_of_a_long_filter(phase):
    taps = maskfit.bandpass([0.234, 0.391], [0.129, 0.45], ripple_db=0.1, attenuation_db=60, taps=209, phase=phase).taps
    assert max(rise(taps, 0.234, 0.129), rise(taps, 0.391, 0.45)) <= 2 * RIPPLE


def test_a_size_that_cannot_be_smooth_is_capped_with_a_warning_whose_advice_serves():
    count = len(maskfit.bandpass(**EEG, gaps="capped").taps)
    with pytest.warns(maskfit.MaskfitWarning, match="lobes from 40 Hz to 50 Hz; give more taps"):
        assert maskfit.bandpass(**EEG, taps=count).holds
    assert rise(maskfit.bandpass(**EEG, taps=count + 5).taps, 40, 50, 250) <= 2 * RIPPLE


def corridor_limits(corridor, w):
    """By the formula in docs/certificates.md."""
    p = (corridor.upper - corridor.lower) / 2
    g = corridor.lower + p
    q = min(corridor.stop, p / 2)
    first, last = scipy.stats.norm.ppf([1 - p / g / 4, (corridor.stop - 0.75 * q) / g])
    width = corridor.stopband_edge - corridor.passband_edge
    limits = []
    for side in (-1, 1):
        x = np.clip((w - corridor.passband_edge) / width - side * corridor.play / abs(width), 0, 1)
        c = scipy.stats.norm.cdf(first + (last - first) * x)
        limits.append(np.clip(g * c + side * (p * c + q * (1 - c) + 4 * p * c * (1 - c)), 0, corridor.upper))
    return np.where(limits[0] > 3 * q, limits[0], 0), limits[1]


def test_the_proof_holds_with_the_corridor_that_it_names_and_not_without():
    design = maskfit.bandpass([0.1, 0.3], [0.07, 0.5], ripple_db=0.5, attenuation_db=50)
    (certificate,) = design.certificates
    (corridor,) = certificate.corridors
    bands = [
        {"range": [0, 0.07], "upper_db": -50},
        {"range": [0.1, 0.3], "lower_db": -0.25, "upper_db": 0.25},
        {"range": [0.5, 1], "upper_db": -50},
    ]
    w = np.concatenate([group.frequencies for group in certificate.inequalities])
    w = w[(w > corridor.passband_edge) & (w < corridor.stopband_edge)]
    points = [
        {"range": [at / np.pi] * 2, "lower": lower, "upper": upper}
        for at, lower, upper in zip(w, *corridor_limits(corridor, w), strict=True)
    ]
    assert certificate.size == (len(design.taps) - 1,)
    assert shows({"band": bands + points}, certificate, None)
    assert not shows({"band": bands}, certificate, None)


def test_the_last_band_of_a_shortcut_reaches_the_corners_of_the_plane():
    taps = maskfit.lowpass(0.3, 0.6, ripple_db=1, attenuation_db=40, kind="fir2d").taps
    frequency = np.fft.fftfreq(128, 0.5)
    assert np.abs(np.fft.fft2(taps, (128, 128)))[np.hypot(*np.meshgrid(frequency, frequency)) >= 0.6].max() < 0.01001


def test_a_size_with_taps_to_spare_spends_them_on_margin():
    taps = maskfit.bandpass([0.7, 35], [0.1, 48], ripple_db=0.2, attenuation_db=50, fs=250, taps=1001).taps
    assert np.abs(scipy.signal.freqz(taps, 1, np.linspace(48, 125, 9000), fs=250)[1]).max() < 10 ** (-66 / 20)
    assert rise(taps, 35, 48, 250) < 0.01


def test_a_size_that_is_too_small_is_told_one_that_falls_once():
    with pytest.raises(maskfit.InfeasibleError, match="599 meet the limits too, but with lobes") as refusal:
        maskfit.bandpass(**EEG, taps=300)
    assert refusal.value.needed == 600
    assert rise(maskfit.bandpass(**EEG, **refusal.value.remedies[0]).taps, 40, 50, 250) <= 2 * RIPPLE


def test_fewer_taps_are_not_advised_where_none_would_serve():
    bands = [{"range": [0.04, 0.333], "lower_db": -0.05, "upper_db": 0.05}, {"range": [0.6, 1], "upper_db": -80}]
    spec = {"phase": "antisymmetric", "band": bands}
    least = len(maskfit.design(spec).taps)
    with pytest.warns(maskfit.MaskfitWarning, match="narrow that transition"):
        maskfit.design(spec | {"taps": least, "gaps": "smooth"})
