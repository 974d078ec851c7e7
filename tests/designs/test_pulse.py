"""Root-Nyquist pulses, in a modem and in a channeliser."""

import numpy as np
import pytest
import scipy.signal

import maskfit


def stopband_db(taps, samples, rolloff):
    level = np.abs(scipy.signal.freqz(taps, 1, np.linspace((1 + rolloff) * np.pi / samples, np.pi, 20000))[1])
    return 20 * np.log10(level.max() / taps.sum())


def test_symbols_come_back_with_the_interference_that_is_stated():
    design, symbols = maskfit.pulse(4, 0.35, taps=33), np.random.default_rng(0).choice([-1.0, 1.0], 40000)
    received = design.filter(scipy.signal.upfirdn(design.taps, symbols, 4))[32::4][: len(symbols)]
    assert 10 * np.log10(np.mean((received - symbols) ** 2)) == pytest.approx(-40, abs=0.2)
    figures = design.to_dict()
    assert stopband_db(design.taps, 4, 0.35) == pytest.approx(figures["stopband_db"], abs=0.01)
    assert figures["stopband_db"] < -42.3
    time = (np.arange(33) - 16) / 4 + 1e-7
    usual = (np.sin(0.65 * np.pi * time) + 1.4 * time * np.cos(1.35 * np.pi * time)) / (time * (1 - (1.4 * time) ** 2))
    assert stopband_db(usual, 4, 0.35) == pytest.approx(figures["root_raised_cosine"]["stopband_db"], abs=0.01)


def test_a_channelisers_powers_sum_flat():
    taps = maskfit.pulse(32, 0.5, taps=256, isi_db=60).taps
    total = (np.abs(np.fft.fft(taps, 32 * 256)) ** 2).reshape(32, -1).sum(axis=0)
    assert (np.ptp(total) / total.mean() < 0.006, stopband_db(taps, 32, 0.5) < -55) == (True, True)


def test_an_attenuation_asks_for_few_taps_which_are_rounded_saved_and_drawn(cli, tmp_path):
    assert cli("pulse --samples 4 --rolloff 0.35 --attenuation 50 --bits 12 -o p.json --plot p.png")[0] == 0
    taps = maskfit.load(tmp_path / "p.json").taps
    assert (len(taps) < 45, stopband_db(taps, 4, 0.35) <= -50, (taps == taps[::-1]).all()) == (True, True, True)
    assert cli("check p.json p.json")[0] == 0
    assert not maskfit.check(tmp_path / "p.json", scipy.signal.firwin(61, 0.25)).holds


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"samples": 1}, "at least 2"),
        ({"rolloff": 0}, "excess bandwidth"),
        ({"taps": None}, "either taps"),
        ({"isi_db": -40}, "positive"),
    ],
)
def test_bad_input_is_explained(keys, words):
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.pulse(**{"samples": 4, "rolloff": 0.35, "taps": 33} | keys)


def test_the_report_gives_the_adjacent_channels_power_and_the_interference_with_a_standard_receiver():
    design = maskfit.pulse(4, 0.35, taps=33, isi_db=40)
    frequency = np.fft.fftfreq(1 << 18, 1 / 4)  # in symbol rates
    spectrum = np.abs(np.fft.fft(design.taps, len(frequency)))
    adjacent = (spectrum[(frequency > 0.675) & (frequency < 2.025)] ** 2).sum()
    own = (spectrum[np.abs(frequency) < 0.675] ** 2).sum()
    standard = np.cos(np.pi / 2 * ((np.abs(frequency) - 0.325) / 0.35).clip(0, 1))
    symbols = np.fft.ifft(spectrum * standard).real[::4]
    report = design.to_dict()
    assert report["adjacent_power_db"] == pytest.approx(10 * np.log10(adjacent / own), abs=0.02)
    assert report["standard_isi_db"] == pytest.approx(20 * np.log10(np.linalg.norm(symbols[1:]) / symbols[0]), abs=0.05)
