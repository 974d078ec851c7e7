"""Small synthetic files of the kinds that users bring."""

import numpy as np
import pytest
import scipy.signal
import soundfile
from masks import ROOT
from oracles.cookbook import cookbook_db

import maskfit

FILES = ROOT / "tests/data/inputs"
ANY_TAPS = {"band": [{"range": [0, 0.1], "lower": 1e-6}]}


@pytest.mark.parametrize(
    ("name", "column", "count", "first"),
    [
        ("graphic-eq.txt", None, 8, (20, -3)),
        ("table.json", None, 4, (20, 90)),
        ("units-in-cells.csv", None, 4, (20.5, 71.25)),
        ("two-like-names.txt", "Sound Power", 3, (20.5, 55.5)),
    ],
)
def test_tables(name, column, count, first):
    curve = maskfit.read_response(FILES / name, column=column)
    assert (len(curve.frequency), (curve.frequency[0], curve.magnitude_db[0])) == (count, first)


def test_a_list_of_filters_is_read_as_their_response(tmp_path):
    lines = ["Preamp: -3,5 dB", "Filter 1: ON PK Fc 1.200 Hz Gain 4 dB Q 2", "Filter 2: OFF PK Fc 50 Hz Gain 9 dB Q 1"]
    (tmp_path / "eq.txt").write_text(
        "\n".join([*lines, "Filter 3: ON LSC Fc 105 Hz Gain -2.5 dB Q 0.7", "Filter 4: ON None"])
    )
    curve = maskfit.read_response(tmp_path / "eq.txt", fs=44100)
    f = curve.frequency[:-1]
    expected = cookbook_db("PK", 1200, 4, 2, f, 44100) + cookbook_db("LSC", 105, -2.5, 0.7, f, 44100) - 3.5
    assert curve.magnitude_db[:-1] == pytest.approx(expected, abs=1e-6)


def test_an_impulse_response_as_text_is_transformed():
    curve = maskfit.read_response(FILES / "impulse-as-text.txt")
    samples = [float(line) for line in (FILES / "impulse-as-text.txt").read_text().splitlines()[-8:]]
    expected = 20 * np.log10(np.abs(scipy.signal.freqz(samples, worN=curve.frequency, fs=48000)[1]))
    assert curve.magnitude_db == pytest.approx(expected, abs=1e-6)


def test_a_damaged_first_row_is_no_title():
    with pytest.raises(maskfit.SpecError, match="line 2"):
        maskfit.read_response(FILES / "damaged-first-row.csv")
    with pytest.raises(maskfit.SpecError, match="line 2"):
        maskfit.check(ANY_TAPS, FILES / "taps-empty-first-cell.csv")
    assert len(maskfit.check(ANY_TAPS, FILES / "taps-with-remarks.csv").taps) == 16


def test_a_recorded_sweep_gets_a_warning_and_a_long_reverberation_does_not(tmp_path, recwarn):
    time = np.arange(96000) / 48000
    hall = np.random.default_rng(0).normal(0, 0.1, len(time)) * 10 ** (-3 * time / 2)
    soundfile.write(tmp_path / "hall.wav", hall, 48000)
    maskfit.read_response(tmp_path / "hall.wav")
    assert not recwarn
    soundfile.write(tmp_path / "sweep.wav", 0.5 * scipy.signal.chirp(time, 20, 2, 20000, "log"), 48000)
    with pytest.warns(maskfit.MaskfitWarning, match="not an impulse response"):
        maskfit.read_response(tmp_path / "sweep.wav")


def test_every_equalizer_apo_file_has_a_preamp_that_check_leaves_out(tmp_path, audio_fir, audio_iir):
    for design in (audio_fir, audio_iir):
        design.save(tmp_path / "eq.txt", "apo")
        (preamp,) = (
            float(line.split()[1])
            for line in (tmp_path / "eq.txt").read_text().splitlines()
            if line.startswith("Preamp:")
        )
        assert -0.1 < preamp + 20 * np.log10(design.magnitude(np.linspace(0, 24000, 9999)).max()) <= 0
        assert maskfit.check(design.spec, tmp_path / "eq.txt").holds
