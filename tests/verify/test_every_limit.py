"""Each kind of limit holds just beyond a figure that is known in closed form, and is broken just short of it."""

import numpy as np
import pytest

import maskfit

HAIR = 1e-4
AVERAGE, DIFFERENCE = [0.5, 0.5], [0.5, -0.5]  # whose magnitudes are cos(w / 2) and sin(w / 2)
BLUR = np.outer([0.2, 0.6, 0.2], [0.2, 0.6, 0.2])  # whose amplitude is (0.6 + 0.4 cos w1) (0.6 + 0.4 cos w2)
AVERAGES_FALL = 20 * np.log10(2) * np.pi / 4  # in dB per octave, at half of Nyquist
ANY_GAIN = {"range": [0, 0.5], "lower": 1e-3}


def broken(spec, coefficients):
    checked = maskfit.check(spec, coefficients)
    kinds = [check.kind for check in checked.checks if not check.holds]
    assert checked.holds == (not kinds)
    return kinds


def pole_radius(room):
    return {"kind": "iir", "max_pole_radius": 0.9 * room, "band": [ANY_GAIN]}, [[0.1, 0, 0, 1, -0.9, 0]]


def norm(room):
    return {"max_norm": 0.5**0.5 * room, "band": [ANY_GAIN]}, AVERAGE


def gap_below(room):
    return {"band": [{"range": [0.4, 0.6], "lower": 0.1, "upper": room}]}, AVERAGE


def gap_above(room):
    return {"band": [{"range": [0.4, 0.6], "lower": 0.1, "upper": room}]}, DIFFERENCE


def too_early(room):
    return {"delay": 3, "band": [ANY_GAIN | {"upper": 2, "max_delay_error": room}]}, [0, 0, 1.0, 0, 0]


def too_late(room):
    return {"delay": 1, "band": [ANY_GAIN | {"upper": 2, "max_delay_error": room}]}, [0, 0, 1.0, 0, 0]


def fall_per_octave(room):
    return {"band": [ANY_GAIN | {"range": [0.1, 0.5], "slope_db_per_octave": [-AVERAGES_FALL * room, 0]}]}, AVERAGE


def interference(room):
    """Four equal taps leave half of a symbol at each of its two neighbours."""
    band = {"range": [0.75, 1], "minimize": "peak"}
    isi_db = 20 * np.log10(0.5**0.5 * room)
    return {"taps": 4, "phase": "linear", "samples_per_symbol": 2, "isi_db": isi_db, "band": [band]}, [0.5] * 4


def corner_in_the_plane(room):
    return {"kind": "fir2d", "band": [{"range": [0, 0.5], "shape": "square", "lower": 0.36 / room}]}, BLUR


def gap_in_the_plane(room):
    return {"kind": "fir2d", "band": [{"range": [0.4, 0.6], "lower": 0.1, "upper": room}]}, BLUR


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        (pole_radius, "pole_radius"),
        (norm, "norm"),
        (gap_below, "gaps"),
        (gap_above, "gaps"),
        (too_early, "max_delay_error"),
        (too_late, "max_delay_error"),
        (fall_per_octave, "least_slope_db_per_octave"),
        (interference, "isi"),
        (corner_in_the_plane, "lower"),
        (gap_in_the_plane, "gaps"),
    ],
)
def test_a_limit_is_broken_by_a_hair(case, kind):
    assert broken(*case(1 + HAIR)) == []
    assert broken(*case(1 - HAIR)) == [kind]


@pytest.mark.parametrize("index", [1, 3])
def test_a_half_bands_zeros_and_centre_are_exact(index):
    spec = {"phase": "linear", "nyquist": 2, "band": [{"range": [0.8, 1], "upper": 0.1}]}
    taps = np.array([-1, 0, 9, 16, 9, 0, -1]) / 32
    assert broken(spec, taps) == []
    taps[[index, -1 - index]] -= 1e-7
    assert broken(spec, taps) == ["nyquist"]
