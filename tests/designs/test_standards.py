"""Notches and standard curves."""

import re

import numpy as np
import pytest
import scipy.signal
from masks import level_db

import maskfit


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


@pytest.mark.parametrize(("fs", "harmonics", "attenuation"), [(44100, 12, None), (192000, 20, None), (48000, 8, 60)])
def test_hum_notches_take_a_section_each_at_any_rate(fs, harmonics, attenuation):
    design = maskfit.notch(50, fs=fs, width=1, harmonics=harmonics, attenuation_db=attenuation)
    centres = 50 * np.arange(1, harmonics + 1)
    assert (design.status, len(design.sos)) == ("optimal", harmonics)
    assert level_db(design, centres).max() < -(attenuation or 140)
    assert level_db(design, np.append(centres - 0.5, centres + 0.5)).min() > -3


def test_notches_beyond_reach_are_refused_with_the_cause():
    with pytest.raises(maskfit.SpecError, match="two of the 40 orders"):
        maskfit.notch(50, fs=48000, width=1, harmonics=300)
    comb = [{"range": [f, f], "upper_db": -60} for f in range(50, 10001, 50)]
    comb += [{"range": [f + 5, f + 45], "lower_db": -1, "upper_db": 1} for f in range(0, 10001, 50)]
    with pytest.raises(maskfit.SpecError, match="order of at least 400"):
        maskfit.design({"kind": "iir", "fs": 48000, "band": comb})
    with pytest.raises(maskfit.SpecError, match="double precision can resolve"):
        maskfit.notch(0.001, fs=64000, width=0.001)
    with pytest.raises(maskfit.SpecError, match="double precision") as refusal:
        maskfit.notch(50, fs=64000, width=0.001)
    advised = int(re.search(r"attenuation of (\d+) dB", str(refusal.value))[1])
    assert maskfit.notch(50, fs=64000, width=0.001, attenuation_db=advised).status == "optimal"


@pytest.mark.parametrize("fs", [16000, 44100, 48000, 96000])
def test_k_weighting_has_the_response_of_the_standards_sections_at_any_rate(fs, tmp_path):
    from scipy.signal import sosfreqz

    standard = [  # ITU-R BS.1770, tables 1 and 2, at 48 kHz
        [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585],
        [1, -2, 1, 1, -1.99004745483398, 0.99007225036621],
    ]
    design = maskfit.curve("k-weighting", fs=fs)
    f = np.geomspace(20, min(20000, 0.45 * fs), 300)
    assert abs(sosfreqz(design.sos, f, fs=fs)[1]) == pytest.approx(abs(sosfreqz(standard, f, fs=48000)[1]), rel=1e-4)
    assert 20 * np.log10(design.magnitude(997)) == pytest.approx(0.691, abs=1e-3)  # which the standard takes off
    assert "k-weighting" in str(design)
    design.save(tmp_path / "k.json")
    assert maskfit.load(tmp_path / "k.json").status == design.status
