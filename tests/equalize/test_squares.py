"""The default fit, on synthetic loudspeakers and rooms."""

import numpy as np
import pytest
import scipy.optimize
import scipy.signal
from oracles.cookbook import cookbook_db

import maskfit
from maskfit._jobs.equalize.squares.solver import Series, fit

F = np.geomspace(10, 23900, 900)


def system(seed, corner=55.0):
    """A fourth-order bass roll-off and a few resonances; with an odd seed, a room's modes too."""
    random = np.random.default_rng(seed)
    level = 85 - 10 * np.log10(1 + (corner / F) ** 8)
    for count, span, gains, qs in (
        (5, (200, 12000), (-4, 4), (0.7, 3)),
        (4 * (seed % 2), (70, 300), (-15, 10), (3, 9)),
    ):
        for frequency in np.exp(random.uniform(*np.log(span), count)):
            level += cookbook_db("PK", frequency, random.uniform(*gains), random.uniform(*qs), F)
    return F, level


def gain_db(taps, frequency):
    grid, response = scipy.signal.freqz(taps, worN=1 << 19, fs=48000)
    return np.interp(frequency, grid, 20 * np.log10(np.abs(response) + 1e-30))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("taps", "phase"), [(1024, "minimum"), (4096, "linear"), (4095, "linear"), ("auto", "minimum")]
)
def test_the_default_flattens_without_an_echo_or_too_much_boost(seed, taps, phase):
    (f, level), inside = system(seed), (F > 100) & (F < 5000)
    design = maskfit.equalize((f, level), fs=48000, taps=taps, phase=phase)
    h = design.taps
    assert (design.status, design.bound, design.to_dict()["fit"]) == ("feasible", None, "squares")
    assert (level + gain_db(h, f))[inside].std() < 0.7 * level[inside].std()
    assert gain_db(h, np.linspace(0, 24000, 100_000)).max() <= 6 + 1e-6
    assert np.abs(h[len(h) * (3 if phase == "linear" else 2) // 4 :]).max() < 0.01 * np.abs(h).max()
    assert phase != "linear" or (h == h[::-1]).all()


def test_both_rolloffs_are_found_and_left_alone():
    level = 80 - 10 * np.log10((1 + (100 / F) ** 8) * (1 + (F / 6000) ** 8))  # 6 dB down at 87 Hz and 6.88 kHz
    design = maskfit.equalize((F, level), fs=48000, taps="auto")
    assert design.to_dict()["range"] == pytest.approx([87, 6880], rel=0.04)
    assert "rolls off below" in str(design)
    assert gain_db(design.taps, np.array([10, 25, 40, 10000, 20000])).max() <= 0.5
    told = maskfit.equalize((F, level), fs=48000, taps=8192, range=(40, 12000))
    assert gain_db(told.taps, np.array([45, 11000])).min() > 5.5


def test_the_treble_is_smoothed_more_unless_a_width_is_given():
    ripple = 80 + 2 * np.sin(2 * np.pi * 2 * np.log2(F))
    for smooth, least, most in ((None, 0, 0.4), (1 / 6, 0.9, 1.1)):
        taps = maskfit.equalize((F, ripple), fs=48000, taps=4096, smooth=smooth).taps
        middle, treble = (np.ptp(gain_db(taps, np.geomspace(low, 1.5 * low, 200))) for low in (1000, 12000))
        assert least < treble / middle < most


@pytest.mark.parametrize(
    "keys", [{"taps": 1}, {"taps": 3, "phase": "linear"}, {"taps": 16}, {"level": 200}, {"max_boost": 0, "max_cut": 0}]
)
def test_it_is_never_worse_than_no_filter(keys):
    (residual,) = maskfit.equalize(system(1), fs=48000, **keys).residuals
    assert residual.after_rms_db <= residual.before_rms_db + 1e-9


def test_the_longest_filter_keeps_tight_limits_for_several_systems():
    design = maskfit.equalize([system(1), system(3)], fs=48000, taps=131072, phase="linear", max_boost=2, max_cut=3)
    gain = gain_db(design.taps, np.linspace(0, 23990, 1 << 19))
    assert (gain.min(), gain.max()) == pytest.approx((-3, 2), abs=0.03)
    assert -3 - 1e-6 <= gain.min() < gain.max() <= 2 + 1e-6


def test_the_solver_finds_the_constrained_least_squares():
    w = (np.arange(128) + 0.5) * np.pi / 128
    cosines, aim, weight = np.cos(np.outer(w, range(8))), 1 + 3 * (w < 0.7), 1 / (w + 0.2)
    series, ones = Series(8, 128, halves=False), np.ones(128)
    ours = series.values(fit(series, aim, weight, np.zeros(8), 0.9 * ones, 3.5 * ones, 1e-5 * ones))
    limits = scipy.optimize.LinearConstraint(cosines, 0.9, 3.5)
    best = scipy.optimize.minimize(lambda x: weight @ (cosines @ x - aim) ** 2, np.eye(8)[0], constraints=limits)
    assert ours == pytest.approx(cosines @ best.x, abs=2e-3)


def test_a_minimax_fit_that_combs_is_warned_of():
    with pytest.warns(maskfit.MaskfitWarning, match="combs .* echo"):
        maskfit.equalize(system(0), fs=48000, taps=128, fit="worst")


def test_band_averages_of_several_systems_do_not_swing():
    f, level = system(0, corner=20)
    seats = [(f, level + tilt * np.sin(3 * np.log2(f))) for tilt in (-1.5, 0, 1.5)]
    keys = {"fs": 48000, "taps": 64, "range": (500, 16000)}
    averaged, smooth = maskfit.equalize(seats, bands=1, **keys), maskfit.equalize(seats, **keys)
    dense = np.geomspace(500, 16000, 4000)
    assert np.ptp(gain_db(averaged.taps, dense)) < np.ptp(gain_db(smooth.taps, dense)) + 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fit": "squares", "bands": 1}, "bands belongs to the fit 'worst'"),
        ({"fit": "best"}, "'squares' or 'worst'"),
        ({"taps": "many"}, "taps is 'many'"),
        ({"taps": 131073}, "from 1 to 131,072"),
        ({"peq": 5, "taps": 64}, "keep one"),
        ({"peq": 5, "fit": "worst"}, "leave out fit"),
        ({"peq_q": (1, 2)}, "add peq"),
        ({"peq": 11, "device": "qudelix-5k"}, "has 10 filters"),
        ({"peq": 3, "peq_gain": (1, 5)}, "include 0"),
        ({"peq": 3, "peq_q": (1.1, 1.2), "peq_steps": (1, 1, 1)}, "finer step"),
    ],
)
def test_options_that_cannot_work_are_explained(keys, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.equalize(system(0), fs=48000, **keys)
