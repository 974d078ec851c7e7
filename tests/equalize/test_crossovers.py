"""Targets that stop a band, and the ways of a loudspeaker."""

import numpy as np
import pytest
import scipy.signal
from loudspeakers import FS, ROOM, TWEETER, WOOFER, F, butterworth, db, gain_of, measured, resonances, within

import maskfit

SIZES = [{}, {"taps": 2047, "phase": "linear"}, {"peq": 6}, {"biquads": 5}, {"taps": 200, "fit": "worst"}]


def digital(side, frequency, order):
    sos = scipy.signal.butter(order, frequency, side, fs=FS, output="sos")
    return scipy.signal.sosfreqz(sos, F, fs=FS)[1]


@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize("named", [True, False])
def test_a_tweeters_filter_follows_its_crossover_and_keeps_the_bass_stopped(size, named):
    shape = digital("high", 2000, 2) ** 2
    aim = {"highpass": "LR4:2k"} if named else {"target": (F, db(shape))}
    design = maskfit.equalize(measured(TWEETER), fs=FS, **aim, **size)
    assert within(db(gain_of(design)), 10, 200).max() < -55
    assert within(db(gain_of(design) * TWEETER / shape), 1100, 14000).std() < 0.3
    assert design.sos is None or len(design.sos) == next(iter(size.values())) + 2 * named


@pytest.mark.parametrize(("slope", "order", "times"), [("bw1", 1, 1), ("bw5", 5, 1), ("lr2", 1, 2), ("lr6", 3, 2)])
def test_each_slope_is_scipys(slope, order, times):
    with pytest.warns(maskfit.MaskfitWarning, match="does nothing"):
        design = maskfit.equalize((F, 0 * F), fs=FS, lowpass=f"{slope}:500", peq=1)
    assert gain_of(design) == pytest.approx(digital("low", 500, order) ** times, abs=1e-5)


def test_a_subwoofer_is_corrected_in_its_passband_and_keeps_the_treble_stopped():
    shape, room = butterworth("low", 80) ** 2, butterworth("high", 20) * resonances((45, 7, 3), (70, -5, 3))
    design = maskfit.equalize(measured(room), fs=FS, target=(F, db(shape)))
    assert within(db(gain_of(design) * room / shape), 30, 120).std() < 0.3
    assert within(db(gain_of(design)), 1000, 22000).max() < -60


@pytest.mark.parametrize("size", [{"taps": 4096}, {"peq": 6}], ids=str)
@pytest.mark.parametrize("name", ["apo", "camilladsp"])
def test_two_ways_at_one_level_sum_flat_in_their_players(size, name, tmp_path, cli):
    import soundfile

    soundfile.write("in.wav", np.eye(FS // 4, 1) / 4, FS, "DOUBLE")
    whole = 0
    for driver, way in ((WOOFER, {"lowpass": "lr4:2.5k"}), (TWEETER, {"highpass": "lr4:2.5k"})):
        maskfit.equalize(measured(driver), fs=FS, level=85, **way, **size).save(tmp_path / "way", name)
        assert cli("apply way in.wav out.wav")[0] == 0
        whole += scipy.signal.freqz(4 * soundfile.read("out.wav")[0], 1, F, fs=FS)[1] * driver
    assert np.abs(within(db(whole), 150, 15000)).max() < 0.6


def test_a_crossover_that_the_filter_cannot_hold_is_refused_or_warned_of():
    for keys, words in (
        ({"highpass": "lr3:2k"}, "such as lr4:2k"),
        ({"highpass": "lr4:30k"}, "Nyquist"),
        ({"highpass": "lr4:2k", "lowpass": "lr4:1k"}, "nothing to pass"),
        ({"highpass": "lr4:80", "taps": 256}, "set taps = 'auto'"),
    ):
        with pytest.raises(maskfit.SpecError, match=words):
            maskfit.equalize(measured(ROOM), fs=FS, **keys)
    with pytest.warns(maskfit.MaskfitWarning, match="miss the shape"):
        maskfit.equalize(measured(ROOM), fs=FS, lowpass="lr4:80", taps=512)


def test_a_filter_that_lets_the_bass_through_fails_a_tweeters_check_and_the_plot_shows_it_all():
    design = maskfit.equalize(measured(TWEETER), fs=FS, highpass="lr4:2k")
    assert not maskfit.check(design.spec, design.taps + 0.01 / len(design.taps)).holds
    assert design.plot().axes[1].get_xlim() == pytest.approx((10, FS / 2))
