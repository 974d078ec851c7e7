"""Rate changers, measured by what `scipy.signal.upfirdn` makes of tones and noise."""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import through

import maskfit

RADIO = {"fs_in": 2.4e6, "fs_out": 48e3, "passband": 15e3, "stopband": 19e3, "ripple_db": 0.1, "attenuation_db": 80}
FIGURES = {"ripple_db": 0.1, "attenuation_db": 70}


def tones_out(design, fs_in, frequency):
    """The level in dB of every line at the output for one complex tone, by its frequency in units of 100 Hz."""
    ratio = math.prod(Fraction(stage.up, stage.down) for stage in design.stages)
    count, settling = int(fs_in * ratio / 100), int(2 * design.to_dict()["delay"] * fs_in * ratio) * 4 + 50
    time = np.arange(int((count + settling) / ratio) + 2) / fs_in
    output = through(design, np.exp(2j * np.pi * frequency * time))[settling : settling + count]
    return 20 * np.log10(np.abs(np.fft.fft(output)) / count + 1e-20)


def assert_meets(design, fs_in, fs_out, passband, stopband, ripple_db, attenuation_db):
    """A tone in the passband comes out alone and at its level; one in the stopband does not come out."""
    rng = np.random.default_rng(0)
    for bin in [0, int(passband / 100), *rng.integers(1, passband / 100, 6)]:
        levels = tones_out(design, fs_in, 100.0 * bin)
        assert abs(levels[bin]) <= ripple_db / 2 + 1e-6
        # Where the ratio is no whole number, images that the filter holds under the limit land on lines of their own.
        assert np.delete(levels, bin).max() <= -attenuation_db + 1e-3
        assert 10 * np.log10((10 ** (np.delete(levels, bin) / 10)).sum()) <= 3 - attenuation_db + 1e-3
    if stopband < fs_in / 2:
        aliases = [k * fs_out + offset for k in range(1, 6) for offset in (-passband, 0, passband)]
        tones = [stopband, *rng.uniform(stopband, fs_in / 2, 8), *(f for f in aliases if stopband <= f <= fs_in / 2)]
        for frequency in tones:
            assert tones_out(design, fs_in, 100.0 * math.ceil(frequency / 100)).max() <= -attenuation_db + 1e-3


@pytest.fixture(scope="module")
def radio():
    return maskfit.resampler(**RADIO)


def test_a_decimator_beats_stages_designed_alone(radio):
    assert_meets(radio, **RADIO)
    assert (radio.status, radio.taps) == ("feasible", None)
    # Designed alone by the exchange, the stages 5, 5, 2 take 15, 29 and 93 taps, which is 6.02.
    rates = itertools.accumulate((Fraction(s.up, s.down) for s in radio.stages), lambda a, b: a * b)
    counts = (np.count_nonzero((s.taps != 0) & (s.taps != 0.5)) / s.up for s in radio.stages)
    assert radio.multiplications == pytest.approx(sum(n * rate for n, rate in zip(counts, rates, strict=True)))
    assert radio.multiplications < 5
    assert all(words in str(radio) for words in ("runners-up", "A single stage", "delay", "not exhaustive"))


def test_noise_outside_the_passband_does_not_fold_into_it(radio):
    spectrum = np.fft.rfft(np.random.default_rng(1).standard_normal(240_000))
    spectrum[np.fft.rfftfreq(240_000, 1 / 2.4e6) < 19e3] = 0
    noise = np.fft.irfft(spectrum)
    output = through(radio, np.tile(noise, 2))[4800:9600]
    assert 20 * np.log10(output.std() / noise.std()) < -80


@pytest.mark.parametrize(
    ("fs_in", "fs_out", "passband", "stopband"),
    [(48e3, 768e3, 20e3, 28e3), (44.1e3, 48e3, 16e3, 28.1e3), (48e3, 44.1e3, 16e3, 22.1e3), (192e3, 32e3, 12e3, 16e3)],
)
@pytest.mark.parametrize("phase", ["linear", "minimum"])
def test_interpolators_and_rational_converters(fs_in, fs_out, passband, stopband, phase):
    design = maskfit.resampler(fs_in, fs_out, passband, stopband, phase=phase, **FIGURES)
    assert_meets(design, fs_in, fs_out, passband, stopband, **FIGURES)
    assert all(np.allclose(stage.taps, stage.taps[::-1]) for stage in design.stages) == (phase == "linear")


def test_without_a_stopband_only_what_would_fold_is_stopped():
    loose, strict = (maskfit.resampler(384e3, 48e3, 10e3, stop, **FIGURES) for stop in (None, 24e3))
    assert loose.multiplications < strict.multiplications
    for frequency in (38e3, 48e3, 58e3, 86e3, 134e3, 154e3, 182e3):
        assert tones_out(loose, 384e3, frequency).max() <= -70


def test_each_cost_is_least_when_it_is_the_one_minimised():
    costs = ("multiplications", "coefficients", "delay")
    found = {cost: maskfit.resampler(768e3, 48e3, 15e3, 24e3, minimize=cost, **FIGURES).to_dict() for cost in costs}
    assert all(found[cost][cost] == min(each[cost] for each in found.values()) for cost in costs)
    assert found["delay"]["delay"] < found["multiplications"]["delay"]


def test_the_stages_can_be_limited_or_fixed():
    assert len(maskfit.resampler(**RADIO, max_stages=2).stages) == 2
    assert [stage.down for stage in maskfit.resampler(**RADIO, factors=[2, 5, 5]).stages] == [2, 5, 5]


def test_a_cics_droop_is_made_up_for():
    design = maskfit.resampler(3072e3, 48e3, 16e3, 24e3, cic=(16, 5), **FIGURES)
    boxcar = np.ones(16) / 16
    assert design.stages[0].taps == pytest.approx(functools.reduce(np.convolve, [boxcar] * 5))
    assert_meets(design, 3072e3, 48e3, 16e3, 24e3, **FIGURES)
    assert design.to_dict()["stages"][0]["register_growth"] == 20  # 5 log2(16)


@pytest.mark.parametrize(("fs_in", "fs_out"), [(3072e3, 48e3), (48e3, 3072e3)])
def test_the_search_picks_a_cic_on_request(fs_in, fs_out):
    plain, picked = (maskfit.resampler(fs_in, fs_out, 10e3, 38e3, cic=cic, **FIGURES) for cic in (None, "auto"))
    assert picked.stages[0 if fs_in > fs_out else -1].kind == "cic"
    assert picked.multiplications < plain.multiplications / 2
    assert "registers of the input's bits +" in str(picked)
    assert_meets(picked, fs_in, fs_out, 10e3, 38e3, **FIGURES)


def test_a_chips_own_taps_stay_as_they_are(tmp_path):
    (tmp_path / "chip-1.txt").write_text("1 4 6 4 1")
    design = maskfit.resampler(768e3, 48e3, 18e3, 24e3, given=[(2, tmp_path / "chip-1.txt")], **FIGURES)
    assert (design.stages[0].taps * 16).tolist() == [1, 4, 6, 4, 1]
    assert_meets(design, 768e3, 48e3, 18e3, 24e3, **FIGURES)
    with pytest.raises(maskfit.SpecError, match="input"):
        design.save(tmp_path / "chip.txt", force=True)


def test_a_whole_mask_can_be_given():
    bands = [
        {"range": [0, "10k"], "lower_db": -0.1, "upper_db": 0.1},
        {"range": ["14k", "30k"], "upper_db": -30},
        {"range": ["30k", "192k"], "upper_db": -90},
    ]
    design = maskfit.resampler("384k", "48k", spec={"fs": "384k", "band": bands})
    assert_meets(design, 384e3, 48e3, 10e3, 30e3, 0.2, 90)
    assert -90 < tones_out(design, 384e3, 14e3).max() <= -30


@settings(max_examples=25)
@given(
    st.sampled_from([(1, n) for n in (2, 6, 9, 16, 25)] + [(4, 1), (12, 1), (3, 2), (2, 9), (5, 12)]),
    st.integers(40, 200),
    st.floats(0.3, 1),
    st.sampled_from([0.01, 0.1, 1]),
    st.integers(30, 120),
)
def test_random_rate_changes_hold_and_are_never_dearer_than_one_stage(ratio, edge, reach, ripple, attenuation):
    up, down = ratio
    fs_in, fs_out, passband = 48e3 * down, 48e3 * up, 100.0 * edge * min(ratio)
    stopband = passband + 100.0 * int(reach * (min(fs_in, fs_out) - 2 * passband) / 100)
    figures = {"ripple_db": ripple, "attenuation_db": attenuation}
    design = maskfit.resampler(fs_in, fs_out, passband, stopband, **figures)
    assert_meets(design, fs_in, fs_out, passband, stopband, **figures)
    if up <= 2:  # with more images, one stage needs more than the plain mask
        single = len(maskfit.lowpass(passband, stopband, fs=fs_in * up, phase="linear", **figures).taps) / down
    else:
        single = maskfit.resampler(
            fs_in, fs_out, passband, stopband, factors=[f"{up}/{down}"], **figures
        ).multiplications
    assert design.multiplications <= single + 1e-9


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fs_out": 2.4e6}, "nothing to convert"),
        ({"passband": 25e3}, "under the lower Nyquist frequency, 24 kHz"),
        ({"fs_out": 48000.7, "cic": (5, 4)}, "ends in a Farrow stage"),
        ({"stopband": 40e3}, "at most at 33 kHz"),
        ({"factors": [5, 3]}, "do not lead to the ratio 1/50; add a factor of 3/10"),
        ({"factors": [100, "2/1"]}, "a rate of 24 kHz, which cannot carry a passband up to 15 kHz"),
        ({"factors": [5, 5, 2], "max_stages": 2}, "needs 3 stages, and at most 2"),
        ({"factors": ["9001/9000", "180/9001"]}, "over 8,192, the limit for one stage"),
        ({"factors": [0]}, "give a whole number"),
        ({"cic": (90, 4)}, "cannot carry"),
        ({"cic": (5, 4), "max_stages": 1}, "allow more"),
        ({"given": [(2, [1, -1])]}, "passes 0 Hz"),
        ({"minimize": "power"}, "'folded'"),
    ],
)
def test_bad_input_is_explained(changes, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.resampler(**RADIO | changes)


def test_a_given_stage_that_lets_aliases_through_is_blamed():
    with pytest.raises(maskfit.SolverError, match=r"given stages stop .* by only 14.\d dB"):
        maskfit.resampler(**RADIO, cic=(25, 1))
