"""Everyday jobs: notches, standard curves, Nyquist filters, least squares, and a sample of the everyday run."""

import time
import warnings

import numpy as np
import pytest
import scipy.signal
from everyday import judge
from everyday_masks import KINDS
from masks import lowpass_bands
from measuring import measure

import maskfit


def level_db(design, frequency):
    response = scipy.signal.sosfreqz(design.sos, np.atleast_1d(frequency).astype(float), fs=design.spec.fs)[1]
    return 20 * np.log10(np.abs(response) + 1e-300)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_a_mask_round_one_of_scipys_filters_needs_no_larger_filter(kind, seed):
    _, verdict, words, _ = judge(seed, kind, time_limit=None)
    assert verdict == "settled", words


def test_deep_points_beside_narrow_notches_at_an_audio_rate_need_no_spare_order():
    _, verdict, words, _ = judge(636, time_limit=None)
    assert verdict == "settled", words


@pytest.mark.parametrize(
    ("fs", "frequency", "width", "harmonics"), [(1000, 50, 4, 3), (48000, 60, 2, 1), (250, 0, 1, 1)]
)
def test_a_notch_has_its_nulls_its_width_and_unity_gain(fs, frequency, width, harmonics):
    design = maskfit.notch(frequency, fs=fs, width=width, harmonics=harmonics)
    centres = frequency * np.arange(1, harmonics + 1)
    assert (design.status, len(design.sos)) == ("optimal", harmonics)
    assert level_db(design, centres).max() < -140
    assert -3 <= level_db(design, centres + width / 2).min() <= level_db(design, centres + width / 2).max() < -1
    assert level_db(design, fs / 2) == pytest.approx(0, abs=0.1)


def test_a_notchs_poles_stay_as_far_from_the_circle_as_its_width_allows():
    bands = [{"range": span, "lower_db": -3, "upper_db": 0.1} for span in ([0, 48], [52, 500])]
    design = maskfit.design({"kind": "iir", "fs": 1000, "band": [*bands, {"range": [50, 50], "upper_db": -100}]})
    assert 1 - np.abs(design.zpk[1]).max() > 0.3 * np.pi * 4 / 1000


@pytest.mark.parametrize(("order", "error"), [(2, 0.2239), (3, 0.01135), (4, 0.000578)])
def test_riaa_reaches_its_known_errors(order, error):
    design, f = maskfit.curve("riaa", fs=44100, zeros=order, poles=order), np.geomspace(20, 20000, 3000)
    analogue = np.abs(
        scipy.signal.freqs([318e-6, 1], np.convolve([3180e-6, 1], [75e-6, 1]), 2 * np.pi * np.r_[1000, f])[1]
    )
    assert design.status == "optimal"
    assert np.abs(level_db(design, f) - 20 * np.log10(analogue[1:] / analogue[0])).max() == pytest.approx(
        error, rel=3e-3
    )


@pytest.mark.parametrize(
    ("name", "fs", "table"),
    [
        ("a-weighting", 48000, {31.623: -39.4, 100: -19.1, 1000: 0, 10000: -2.5}),
        ("c-weighting", 44100, {31.623: -3.0, 1000: 0, 10000: -4.4}),
        ("itu-468", 96000, {100: -19.8, 6300: 12.2, 12500: 0.0, 20000: -22.2}),
    ],
)
def test_a_weighting_follows_its_table_and_blocks_dc(name, fs, table):
    design = maskfit.curve(name, fs=fs)
    assert level_db(design, list(table)) == pytest.approx(list(table.values()), abs=0.17)
    assert level_db(design, 0) < -120


def test_the_commands_state_a_notch_a_curve_and_two_attenuations(cli):
    assert cli("notch --fs 1k --at 50 --width 4 --harmonics 2")[1].startswith("optimal: IIR, 4 zeros and 4 poles")
    assert cli("curve pink --fs 44.1k --tolerance 0.5")[1].startswith("optimal: IIR")
    out = cli("bandpass --pass 0.4 0.6 --stop 0.3 0.7 --ripple 1 --attenuation 30 --attenuation 55")[1]
    assert out.index("<= -30.000 dB") < out.index("<= -55.000 dB")
    assert "a-weighting" in cli("curve b-weighting --fs 48k")[2]
    assert "fewer harmonics" in cli("notch --fs 250 --at 50 --width 4 --harmonics 3")[2]


def test_the_cost_of_the_cap_and_the_limits_that_bind_are_told():
    curve = {"range": [20, 20000], "gain": maskfit.curve("riaa", fs=44100, zeros=1, poles=1).spec.bands[1].gain}
    spec = {"kind": "iir", "fs": 44100, "zeros": 3, "poles": 3, "band": [curve | {"minimize": "ripple_db"}]}
    notes = " ".join(maskfit.design(spec).notes)
    assert "the objective would be 0.0113" in notes
    assert "gaps = 'free'" in notes
    slack = {"range": [0.9, 1], "upper": 0.5}
    notes = maskfit.design({"taps": 20, "band": [*lowpass_bands(0.2, 0.4, 0.05, minimize="peak"), slack]}).notes
    assert notes[-1] == "These limits bind: band 1 (lower and upper)."


def test_a_pole_that_cancels_a_zero_on_the_circle_is_avoided_or_warned_of():
    gain = maskfit.curve("a-weighting", fs=48000, zeros=2, poles=2).spec.bands[2].gain
    band = {"range": [20, 20000], "gain": gain, "minimize": "ripple_db"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = maskfit.design({"kind": "iir", "fs": 48000, "zeros": 6, "poles": 6, "band": [band]})
    assert (np.abs(design.zpk[1]).max() > 0.99999) == any("nearly cancels" in str(each.message) for each in caught)


def test_a_half_band_filter_has_half_the_ripple_of_the_one_band_filter():
    design = maskfit.design(
        {"taps": 63, "phase": "linear", "nyquist": 2, "band": [{"range": [0.55, 1], "minimize": "peak"}]}
    )
    one_band = scipy.signal.remez(32, [0, 0.9], [1], fs=2, grid_density=64)
    ripple = np.abs(np.abs(scipy.signal.freqz(one_band, worN=np.linspace(0, 0.9 * np.pi, 20000))[1]) - 1).max()
    assert (design.status, design.method) == ("optimal", "exchange")
    assert design.objective == pytest.approx(ripple / 2, rel=0.02)
    assert not np.delete(design.taps[1::2], 15).any()


@pytest.mark.parametrize(("taps", "phase", "below"), [(257, "linear", 1.68e-10), (129, "minimum", 1.835e-5)])
def test_nyquist_filters_go_deep(taps, phase, below):
    spec = {"taps": taps, "phase": phase, "nyquist": 4, "band": [{"range": [0.3, 1], "minimize": "peak"}]}
    design = maskfit.design(spec)
    objective, broken = measure(spec, design.taps)
    assert (design.status, broken, objective < below) == ("optimal", [], True)


def least_squares(taps, edge, **passband):
    bands = [
        {"range": [0, 0.2], "gain": 1, "minimize": "energy", **passband},
        {"range": [edge, 1], "minimize": "energy", "weight": 10},
    ]
    return {"taps": taps, "phase": "linear", "gaps": "free", "band": bands}


@pytest.mark.parametrize(("taps", "edge"), [(31, 0.3), (101, 0.3), (301, 0.22)])
def test_an_energy_about_a_gain_is_scipys_least_squares(taps, edge):
    spec, theirs = least_squares(taps, edge), scipy.signal.firls(taps, [0, 0.2, edge, 1], [1, 1, 0, 0], weight=[1, 10])
    design = maskfit.design(spec)
    assert design.status == "optimal"
    assert design.objective == pytest.approx(measure(spec, theirs)[0], rel=1e-3)
    assert maskfit.check(spec, -design.taps).objective == pytest.approx(design.objective)


def test_hard_limits_hold_beside_least_squares():
    spec = least_squares(30, 0.3, lower=0.98, upper=1.02)
    design, free = maskfit.design(spec), maskfit.design(least_squares(30, 0.3))
    assert (design.status, measure(spec, design.taps)[1]) == ("optimal", [])
    assert measure(spec, free.taps)[1]
    assert design.objective > free.objective
    with pytest.raises(maskfit.SpecError, match="phase = 'linear'"):
        maskfit.design(spec | {"phase": "minimum"})


def test_firls_is_scipys_and_reaches_further():
    arguments = (33, [0, 1, 2, 4, 4.5, 5], [0, 0, 1, 0.7, 0, 0])
    keys = {"weight": [100, 1, 3], "fs": 10}
    assert maskfit.firls(*arguments, **keys) == pytest.approx(scipy.signal.firls(*arguments, **keys), abs=1e-8)
    level = np.abs(np.fft.rfft(maskfit.firls(23221, [0, 0.1, 0.102, 1], [1, 1, 0, 0]), 200_000))
    assert max(np.abs(level[:10000] - 1).max(), level[10201:].max()) < 1e-6
    with pytest.raises(ValueError, match="must be odd"):
        maskfit.firls(10, [0, 1], [1, 1])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stopband": 0.2000001, "attenuation_db": 200, "kind": "iir"}, "order of at least"),
        ({"stopband": 0.3, "attenuation_db": 300}, "beyond double precision"),
    ],
)
def test_what_is_plainly_beyond_reach_is_refused(keys, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.lowpass(0.2, ripple_db=0.001, **keys)


def test_a_length_that_the_solvers_lose_falls_back_on_a_shorter_filter(monkeypatch):
    from maskfit._designs.fir import design as fir
    from maskfit._designs.fir import padding
    from maskfit._designs.fir.fixed_length import Outcome

    real = fir.design_length
    monkeypatch.setattr(
        fir, "design_length", lambda mask, n, **keys: Outcome(None) if n > 30 else real(mask, n, **keys)
    )
    monkeypatch.setattr(padding, "design_length", fir.design_length)
    spec = {"taps": 60, "phase": "maximum", "band": lowpass_bands(0.2, 0.4, 0.05, upper=0.01)}
    design = maskfit.design(spec)
    assert (design.status, measure(spec, design.taps)[1]) == ("feasible", [])
    assert "padded with zeros" in str(design)


def test_the_time_limit_reaches_inside_clarabel(monkeypatch):
    real, clock = time.monotonic, [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: real() + clock[0])
    spec = {"taps": 20, "method": "sdp", "band": lowpass_bands(0.2, 0.4, 0.05, minimize="peak")}
    from maskfit._solvers.sdp import squares

    solved = squares._solved  # noqa: SLF001

    def late(solver):
        clock[0] = 1e6
        with pytest.raises(maskfit.SolverError, match="time limit"):
            solved(solver)
        assert solver.get_info().iterations <= 1
        raise KeyboardInterrupt

    monkeypatch.setattr(squares, "_solved", late)
    with pytest.raises(KeyboardInterrupt):
        maskfit.design(spec, time_limit=1000)


def test_minimum_phase_keeps_a_windows_deep_stopband():
    taps = scipy.signal.firwin(101, 0.3)
    ours, theirs = (np.abs(np.fft.rfft(tool.minimum_phase(taps), 2000))[600:].max() for tool in (maskfit, scipy.signal))
    assert ours <= theirs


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


def test_a_notch_that_the_widest_margin_narrows_too_far_keeps_its_order():
    _, verdict, words, _ = judge(1445, time_limit=None)
    assert verdict == "settled", words
