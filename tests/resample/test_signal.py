"""Rate changers judged by what comes out: all of a tone's images, spurs, aliased noise and the delay."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
import soundfile
from masks import ROOT
from signals import through

import maskfit

FIGURES = {"ripple_db": 0.1, "attenuation_db": 80}


def lines_out(design, fs_in, frequency, step):
    """For one complex tone, the power of each line of the output. The lines are `step` apart."""
    ratio = math.prod(Fraction(stage.up, stage.down) for stage in design.stages)
    count, settling = int(fs_in * ratio / step), int(8 * design.to_dict()["delay"] * fs_in * ratio) + 400
    time = np.arange(int((count + settling) / ratio) + 2)
    output = through(design, np.exp(2j * np.pi * (frequency * time % fs_in) / fs_in))[settling : settling + count]
    return np.abs(np.fft.fft(output) / count) ** 2


def most_strays_db(design, fs_in, tones, step):
    return max(10 * np.log10(np.delete(lines_out(design, fs_in, f, step), f // step).sum() + 1e-40) for f in tones)


def test_the_images_of_a_tone_add_up_to_no_more_than_the_report_says():
    design = maskfit.resampler(44100, 48000, 18000, 22050, **FIGURES)
    (check,) = (check for check in design.checks if check.kind == "images")
    tones = [*range(0, 18001, 250), round(check.frequency / 10) * 10]
    assert most_strays_db(design, 44100, tones, 10) == pytest.approx(design.to_dict()["images_db"], abs=0.1)
    assert design.to_dict()["images_db"] <= -77


def test_an_equiripple_stage_breaks_the_limit_on_the_images(tmp_path):
    design = maskfit.resampler(3000, 16000, 1000, 1500, factors=["16/3"], **FIGURES)
    design.save(tmp_path / "chain.json")
    saved = json.loads((tmp_path / "chain.json").read_text())
    saved["stages"][0]["taps"] = (16 * maskfit.lowpass(1000, 1500, fs=48000, phase="linear", **FIGURES).taps).tolist()
    (tmp_path / "plain.json").write_text(json.dumps(saved))
    checked = maskfit.check(tmp_path / "chain.json", tmp_path / "plain.json")
    assert [check.kind for check in checked.checks if not check.holds] == ["images"]


def test_a_spur_that_no_one_filter_shows_is_found(tmp_path):
    """Down 2 and up 2 leave an image that both stages pass, though their product is a fine lowpass."""
    sharp = maskfit.lowpass(1000, 1500, fs=16000, phase="linear", **FIGURES).taps.tolist()
    stages = [{"up": 1, "down": 2, "taps": sharp}, {"up": 2, "down": 3, "taps": [2.0]}]
    (tmp_path / "chain.json").write_text(json.dumps({"fs_in": 16000, "stages": stages, "format_version": 3}))
    bands = [{"range": [0, 1000], "lower_db": -0.06, "upper_db": 0.06}, {"range": [1500, 8000], "upper_db": -80}]
    checked = maskfit.check({"fs": 16000, "band": bands}, tmp_path / "chain.json")
    (broken,) = (check for check in checked.checks if not check.holds)
    assert (broken.kind, broken.worst) == ("spurs", pytest.approx(1, abs=0.01))


@pytest.mark.parametrize(("fs_in", "passband", "stopband"), [(48000, 1600, 2000), (37000, 1500, 2400)])
def test_the_aliased_noise_is_that_of_a_signal(fs_in, passband, stopband):
    design = maskfit.resampler(fs_in, 4000, passband, stopband, ripple_db=0.1, attenuation_db=60)
    spectrum, own = np.fft.rfft(np.random.default_rng(0).standard_normal(20 * fs_in)), slice(20 * passband)
    inside = spectrum * (np.arange(len(spectrum)) <= 20 * passband)
    outputs = [through(design, np.tile(np.fft.irfft(part), 2))[80000:160000] for part in (inside, spectrum)]
    wanted, stray = (np.fft.rfft(part)[own] for part in (outputs[0], outputs[1] - outputs[0]))
    measured = 20 * np.log10(np.linalg.norm(stray) / np.linalg.norm(wanted))
    assert measured <= design.to_dict()["aliased_noise_db"] + 0.2  # the figure counts the passband's own images too
    assert measured >= design.to_dict()["aliased_noise_db"] - 2


@pytest.mark.parametrize(
    ("rates", "figures", "by_hand"),
    [((48000, 16000, 6725, 8000), (0.01, 80), 34.3), ((37000, 1000, 394, 500), (0.1, 100), 9.1)],
)
def test_rational_stages_inside_a_whole_ratio_beat_the_chains_made_by_hand(rates, figures, by_hand):
    design = maskfit.resampler(*rates, ripple_db=figures[0], attenuation_db=figures[1])
    assert design.multiplications < by_hand
    assert most_strays_db(design, rates[0], [0, rates[2] // 3, rates[2]], 1) <= 3 - figures[1]
    stopped = np.random.default_rng(0).integers(rates[3], rates[0] // 2, 12)
    assert max(lines_out(design, rates[0], int(f), 1).max() for f in stopped) <= 10 ** (-figures[1] / 10)


def test_the_fewest_coefficients_lie_through_a_rate_above_both_ends():
    keys = {"ripple_db": 0.1, "attenuation_db": 97, "minimize": "coefficients"}
    assert maskfit.resampler(44100, 48000, 17640, 22050, **keys).to_dict()["coefficients"] < 819


@pytest.mark.parametrize("factors", [["2/1", "1/6"], ["1/4", "4/3"], ["3/2", "2/9"], [1, 3], ["5/7", "7/15"]])
def test_any_factors_that_give_the_ratio_serve(factors):
    design = maskfit.resampler(48000, 16000, 5000, factors=factors, **FIGURES)
    assert [Fraction(s.up, s.down) for s in design.stages] == [1 / f if f == 3 else f for f in map(Fraction, factors)]
    assert most_strays_db(design, 48000, range(0, 5001, 1000), 100) <= -77
    for frequency in range(5100, 24000, 700):
        assert lines_out(design, 48000, frequency, 100)[np.r_[:51, -50:0]].max() <= 1e-8


def test_a_receiver_whose_whole_ratio_has_large_terms():
    design = maskfit.resampler("125M", "192k", "80k", cic=(250, 6), factors=["24/25", "2/5"], **FIGURES)
    assert [(stage.up, stage.down) for stage in design.stages] == [(1, 250), (24, 25), (2, 5)]
    assert most_strays_db(design, 125_000_000, [0, 44000, 80000], 4000) <= -77
    assert max(lines_out(design, 125_000_000, f, 4000).max() for f in (112000, 420000, 580000, 1_000_000)) <= 1e-8


def test_a_ratio_that_no_one_filter_could_hold():
    design = maskfit.resampler("125M", "1k", 400, cic="auto", **FIGURES)
    time = np.arange(8_000_000) / 125e6
    output = design.filter(np.cos(2 * np.pi * 250 * time) + np.cos(2 * np.pi * 1_000_100 * time))[-20:]
    levels = np.abs(np.fft.rfft(output)) / 10
    assert levels[5] == pytest.approx(1, abs=0.006)
    assert np.delete(levels, 5).max() < 1e-4


def test_all_pass_half_bands_cost_a_fifth():
    design = maskfit.resampler(9600, 1200, 540, 660, phase="any", **FIGURES)
    assert design.multiplications <= 2.5
    for stage, keys in zip(design.stages, design.to_dict()["stages"], strict=True):
        z, (first, second) = np.exp(1j * np.linspace(0, np.pi, 500)), keys["branches"]
        branches = [math.prod((a * z**2 + 1) / (z**2 + a) for a in branch) for branch in (first, second)]
        assert (stage.taps, keys["taps"]) == (None, None)
        assert scipy.signal.sosfreqz(keys["sos"], np.angle(z))[1] == pytest.approx(
            (branches[0] + branches[1] / z) / 2, abs=1e-12
        )
    assert max(lines_out(design, 9600, f, 20).max() for f in range(660, 4800, 60)) <= 1e-8


def test_the_least_delay_uses_the_room_in_the_gaps():
    design = maskfit.resampler(4000, 1000, 100, ripple_db=1, attenuation_db=90, phase="minimum", minimize="delay")
    for each, top in ((design, 100), (design.quantize(16), 0)):
        (stage,) = each.stages
        assert scipy.signal.group_delay((stage.taps, 1), np.linspace(0, top, 50), fs=4000)[1].max() / 4000 < 0.98e-3
        assert max(lines_out(each, 4000, f, 10).max() for f in (*range(900, 1101, 10), *range(1900, 2000, 10))) <= 1e-9


@pytest.mark.parametrize(
    ("rates", "phase"), [((44100, 48000), "linear"), ((48000, 8000), "linear"), ((8000, 32000), "any")]
)
@pytest.mark.filterwarnings("ignore:the delay is no whole number")
def test_apply_lines_the_output_up_with_the_input(cli, tmp_path, rates, phase):
    def burst(rate):
        time = np.arange(rate // 2) / rate
        return np.sin(2 * np.pi * 40 * time) * np.sin(2 * np.pi * time) ** 2 / 2

    maskfit.resampler(*rates, 3000, ripple_db=0.001, attenuation_db=90, phase=phase).save(tmp_path / "chain.json")
    soundfile.write(tmp_path / "in.wav", burst(rates[0]), rates[0], "DOUBLE")
    code, _, warning = cli("apply chain.json in.wav out.wav --align")
    half_a_sample = np.pi * 40 / max(rates) / 2 * bool(warning)
    assert (code, soundfile.read(tmp_path / "out.wav")[0]) == (
        0,
        pytest.approx(burst(rates[1]), abs=2e-4 + half_a_sample),
    )


def test_a_chain_of_version_2_still_holds_and_is_measured():
    path = ROOT / "tests/data/version-2-chain.json"
    checked = maskfit.check(path, path)
    assert (checked.holds, checked.spec.images_db) == (True, None)
    assert checked.to_dict()["aliased_noise_db"] < -20
