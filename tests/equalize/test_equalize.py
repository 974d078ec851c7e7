import itertools

import numpy as np
import pytest
import scipy.signal
from masks import ROOT
from oracles.grid_lp import room

import maskfit

MEASUREMENTS = ROOT.parent / "shared/measurements"
F = np.geomspace(100, 20000, 300)
DENSE = np.geomspace(200, 16000, 8000)
RAW = {"fs": 48000, "range": (200, 16000), "smooth": 0, "max_boost": np.inf}


def bump(centre, height, octaves=0.5):
    return height * np.exp(-((np.log2(F / centre) / octaves) ** 2))


SPEAKER = 80 + bump(900, 4) + bump(5000, -3)  # synthetic, as are all the curves here


def gain_db(design, frequency=DENSE):
    response = (
        scipy.signal.freqz(design.taps, worN=frequency, fs=48000)
        if design.sos is None
        else scipy.signal.sosfreqz(design.sos, frequency, fs=48000)
    )
    return 20 * np.log10(np.abs(response[1]))


def after(design, level, frequency=DENSE):
    return np.interp(np.log(frequency), np.log(F), level) + gain_db(design, frequency)


@pytest.mark.parametrize("phase", ["minimum", "linear"])
def test_the_raw_fit_is_the_minimax_optimum(phase):
    design = maskfit.equalize((F, SPEAKER), taps=21, level=80, phase=phase, **RAW)
    error = np.abs(after(design, SPEAKER) - 80).max()
    band = {
        "range": [200, 16000],
        "gain_db": lambda f: 80 - np.interp(np.log(f), np.log(F), SPEAKER),
        "minimize": "ripple_db",
    }
    assert design.status == "optimal"
    assert error == pytest.approx(design.objective, rel=1e-3)
    assert room({"fs": 48000, "phase": phase, "band": [band]}, 21, 0.98 * error) < 0
    assert design.residuals[0].after_db == pytest.approx(np.ptp(after(design, SPEAKER)) / 2, rel=1e-3)


@pytest.mark.parametrize("size", [{"taps": 512}, {"biquads": 6}])
def test_under_a_boost_limit_the_rest_is_still_fitted(size):
    dipped = SPEAKER + bump(2500, -15, 0.2)
    design = maskfit.equalize((F, dipped), level=80, **size, **{**RAW, "max_boost": 6})
    error = after(design, dipped) - 80
    assert design.objective == pytest.approx(80 - dipped.min() - 6, rel=1e-3)
    assert gain_db(design, np.linspace(0, 24000, 9999)).max() <= 6 + 1e-8
    assert np.abs(error[np.abs(np.log2(DENSE / 2500)) > 0.5]).max() < (0.3 if "taps" in size else 1)


def test_the_spread_between_seats_sets_the_optimum_but_not_the_rest():
    seats = [SPEAKER + bump(3000, 3, 0.2), SPEAKER - bump(3000, 3, 0.2)]
    design = maskfit.equalize([(F, seat) for seat in seats], taps=512, level=80, **RAW)
    assert design.objective == pytest.approx(bump(3000, 3, 0.2).max(), rel=1e-3)
    assert np.abs(after(design, SPEAKER) - 80).max() < 0.2


def test_the_defaults_ease_to_unity_and_limit_the_boost():
    design = maskfit.equalize((F, SPEAKER + bump(300, -12)), fs=48000, range=(300, 6000))
    assert np.abs(gain_db(design, np.r_[0:100:10, 13000:24000:10])).max() < 0.3
    assert design.to_dict()["headroom_db"] == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize("error", ["db", "squared"])
def test_floating_gains_absorb_a_difference_in_level(error):
    systems = [(F, SPEAKER), (F, SPEAKER - 4)]
    design = maskfit.equalize(systems, taps=96, floating="each", float_db=(-3, 3), error=error, **RAW)
    first, second = design.to_dict()["floating_gains_db"]
    assert design.status == "optimal"
    assert first - second == pytest.approx(4, abs=2 * design.residuals[0].after_db)
    assert max(residual.after_db for residual in design.residuals) < 0.1
    bounded = maskfit.equalize(systems, taps=96, floating="each", float_db=(-1, 1), **RAW)
    assert bounded.objective == pytest.approx(1 + design.residuals[0].after_db, abs=0.02)  # 1 dB each is left over


def test_the_squared_error_is_that_of_the_power():
    design = maskfit.equalize((F, SPEAKER), taps=32, level=80, error="squared", **RAW)
    assert np.abs(10 ** ((after(design, SPEAKER) - 80) / 10) - 1).max() == pytest.approx(design.objective, rel=1e-3)


def test_each_system_may_have_its_own_target():
    design = maskfit.equalize(
        [(F, SPEAKER), (F, SPEAKER + bump(2000, 5))], target=[(F, 0 * F), (F, bump(2000, 5))], taps=256, **RAW
    )
    assert design.objective < 0.02


@pytest.mark.parametrize("bands", [1.0, [200, 700, 3000, 16000]])
def test_band_averages_are_equalised_without_filling_a_notch(bands):
    notched = SPEAKER + bump(4000, -30, 0.03)
    design = maskfit.equalize((F, notched), taps=128, level=80, bands=bands, **RAW)
    for start, end in itertools.pairwise(bands if isinstance(bands, list) else np.geomspace(200, 16000, 7)):
        power = 10 ** ((after(design, notched, np.linspace(start, end, 20001)) - 80) / 10)
        assert np.trapezoid(power) / 20000 == pytest.approx(1, abs=1e-4)
    assert gain_db(design).max() < 6


def test_weights_and_limits_by_frequency():
    weighted = maskfit.equalize((F, SPEAKER), taps=24, level=80, weight=lambda f: np.where(f < 2000, 1, 20), **RAW)
    error = np.abs(after(weighted, SPEAKER) - 80)
    assert error[DENSE > 2100].max() < 0.06 * error.max()
    limited = maskfit.equalize(
        (F, SPEAKER), taps=256, level=80, max_cut=2, **{**RAW, "max_boost": ([2000, 4000], [6, 1])}
    )
    assert gain_db(limited).min() >= -2 - 1e-8
    assert gain_db(limited)[DENSE > 4000].max() <= 1 + 1e-8


def test_slope_and_norm_limits_hold():
    design = maskfit.equalize((F, SPEAKER), taps=64, level=80, max_slope=2, max_norm=0.95, **RAW)
    assert np.abs(np.diff(gain_db(design)) / np.diff(np.log2(DENSE))).max() <= 2 + 1e-4
    assert np.linalg.norm(design.taps) <= 0.95 + 1e-9


def test_too_few_taps_are_noted():
    assert "too few for 100 Hz" in str(maskfit.equalize((F, SPEAKER), fs=48000, taps=128)).replace("\n", " ")
    assert "too few" not in str(maskfit.equalize((F, SPEAKER), fs=48000, taps=128, range=(1000, 9000)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"range": (20, 1000)}, "covers only"),
        ({"range": (1000, 30000)}, "Nyquist"),
        ({"max_boost": -3}, "max_boost is -3"),
        ({"taps": 8, "biquads": 2}, "keep one"),
        ({"bands": 1, "phase": "linear"}, "not convex"),
        ({"target": [(F, F)] * 3}, "3 targets"),
    ],
)
def test_bad_options_are_refused(keys, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.equalize((F, SPEAKER), fs=48000, **keys)


@pytest.mark.skipif(not MEASUREMENTS.is_dir(), reason="the real measurements are not part of the project")
def test_a_real_loudspeaker():
    path = MEASUREMENTS / "angles_speaker_00deg.dat"
    frequency, level, _ = np.loadtxt(path, comments="*").T
    dense = np.union1d(DENSE, frequency[(frequency > 200) & (frequency < 16000)])
    before = np.interp(np.log(dense), np.log(frequency), level)
    assert np.ptp(before) / 2 == pytest.approx(2.70, abs=0.005)
    assert np.ptp(before + gain_db(maskfit.equalize(path, taps=256, **RAW), dense)) / 2 <= 0.149


def test_a_boost_limit_holds_where_it_pinches_the_fit():
    design = maskfit.equalize(ROOT / "examples/speaker.txt", fs=48000, fit="worst", taps=512, range=(100, 16000))
    assert design.status == "optimal"
    assert gain_db(design).max() <= 6 + 1e-8


def test_the_exchange_settles_a_long_minimax_fit_of_a_measured_curve(caplog):
    with caplog.at_level("INFO", "maskfit"):
        design = maskfit.equalize(ROOT / "examples/speaker.txt", fs=48000, taps=4096, range=(100, 16000), fit="worst")
    assert (design.status, "interior-point" in caplog.text) == ("optimal", False)
