"""Parametric equalisers, and their files. Every curve is synthetic."""

import json
import re

import numpy as np
import pytest
import scipy.signal
import soundfile
import yaml
from oracles.cookbook import RAW, F, cookbook_db, level_of, ten_peaks

import maskfit

NEED = cookbook_db("LSC", 105, 5, 0.7) + cookbook_db("PK", 1234, -4, 2) + cookbook_db("HSC", 8000, -3, 0.7)


def sos_db(sos, f=F):
    return 20 * np.log10(np.abs(scipy.signal.sosfreqz(sos, f, fs=48000)[1]))


@pytest.fixture(scope="module")
def three():
    return maskfit.equalize((F, -NEED), fs=48000, peq=4, level=0, **RAW)


@pytest.mark.parametrize("seed", [101, 102])
def test_ten_filters_undo_ten_filters(seed):
    design = maskfit.equalize((F, -ten_peaks(seed)), fs=48000, peq=10, **RAW)
    levels = np.array([level_of([each]) for each in design.filters])
    assert (levels.sum(axis=0) - ten_peaks(seed)).std() < 0.05
    assert design.residuals[0].after_rms_db == pytest.approx((levels.sum(axis=0) - ten_peaks(seed)).std(), abs=2e-3)
    assert np.minimum(levels.clip(0).sum(axis=0), -levels.clip(None, 0).sum(axis=0)).max() < 5


def test_the_filters_are_the_cookbooks_and_spare_ones_pass_the_signal(three):
    assert three.status == "feasible"
    assert [(each.type, each.gain_db) for each in three.filters] == [("LSC", 5), ("PK", -4), ("HSC", -3), ("PK", 0)]
    assert sos_db(three.sos) == pytest.approx(level_of(three.filters), abs=1e-7)
    assert three.sos[-1].tolist() == [1, 0, 0, 1, 0, 0]
    assert -1e-9 <= -three.preamp_db - sos_db(three.sos, np.linspace(0, 24000, 50000)).max() < 0.1 + 1e-9


def test_limits_steps_and_devices_are_kept():
    curve = (F, -2 * ten_peaks(3))
    own = {"peq_gain": (-4, 2), "peq_q": (1, 3), "peq_frequency": (100, "8k"), "peq_steps": (10, 0.5, 0.25)}
    for each in maskfit.equalize(curve, fs=48000, peq=4, **own).filters:
        assert (-4 <= each.gain_db <= 2, 1 <= each.q <= 3, 100 <= each.frequency <= 8000) == (True,) * 3
        assert each.frequency % 10 == each.gain_db % 0.5 == each.q % 0.25 == 0
    design = maskfit.equalize(curve, fs=48000, peq=5, device="moondrop-free-dsp")
    assert design.preamp_db == 0
    assert all(each.type == "PK" and each.frequency >= 40 and each.gain_db <= 3 for each in design.filters)


def test_the_list_and_camilladsp_hold_the_values_as_reported(three, tmp_path):
    for name in ("eq.txt", "eq.yml", "eq.json"):
        three.save(tmp_path / name)
    text, expected = (tmp_path / "eq.txt").read_text(), [(f.frequency, f.gain_db, f.q) for f in three.filters]
    assert text.startswith(f"Preamp: {three.preamp_db:.1f} dB\nFilter 1: ON LSC Fc 105 Hz Gain 5.0 dB Q 0.70\n")
    assert [tuple(map(float, row)) for row in re.findall(r"Fc (\S+) Hz Gain (\S+) dB Q (\S+)", text)] == expected
    preamp, *biquads = (
        each["parameters"] for each in yaml.safe_load((tmp_path / "eq.yml").read_text())["filters"].values()
    )
    assert preamp == {"gain": three.preamp_db}
    assert [(each["freq"], each["gain"], each["q"]) for each in biquads] == expected
    assert [each["type"] for each in biquads] == ["Lowshelf", "Peaking", "Highshelf", "Peaking"]
    again = maskfit.load(tmp_path / "eq.json")
    assert (again.filters, again.preamp_db, str(again)) == (three.filters, three.preamp_db, str(three))


@pytest.mark.parametrize("name", ["eq.txt", "eq.yml", "eq.json"])
def test_check_and_apply_read_them_back(three, cli, tmp_path, name):
    three.save(tmp_path / name)
    assert sos_db(maskfit.check(three.spec, tmp_path / name).sos) == pytest.approx(sos_db(three.sos), abs=1e-7)
    noise = np.random.default_rng(0).uniform(-0.2, 0.2, 4000)
    soundfile.write(tmp_path / "in.wav", noise, 48000, "DOUBLE")
    assert cli(f"apply {name} in.wav out.wav")[0] == 0
    expected = scipy.signal.sosfilt(three.sos, noise) * 10 ** (three.preamp_db / 20)
    assert soundfile.read(tmp_path / "out.wav")[0] == pytest.approx(expected, abs=1e-9)


def test_the_command_prints_the_filters_as_json(cli, tmp_path):
    np.savetxt(tmp_path / "curve.txt", np.column_stack((F, -NEED)))
    code, out, _ = cli("equalize curve.txt --fs 48k --peq 3 --no-shelves --json --format minidsp -o eq.txt")
    keys = json.loads(out)
    assert (code, len(keys["sos"]), keys["preamp_db"] <= -sos_db(keys["sos"]).max()) == (0, 3, True)
    assert [(each["type"], *each) for each in keys["filters"]] == [("PK", "type", "frequency", "gain_db", "q")] * 3


@pytest.mark.parametrize(("fit", "count"), [("squares", 10), ("worst", 4)])
def test_sections_for_subwoofers_stay_in_the_bass_and_fit_float32(tmp_path, fit, count):
    f = np.geomspace(10, 500, 300)
    subs = [
        (f, cookbook_db("PK", 45, 8, 4, f) + cookbook_db("PK", 70 + 9 * seat, 4 - 3 * seat, 5, f)) for seat in range(3)
    ]
    design = maskfit.equalize(subs, fs=48000, biquads=count, range=(20, 120), fit=fit)
    poles = np.concatenate([np.roots(section[3:]) for section in design.sos])
    assert len(design.sos) == count
    assert not [pole for pole in poles if abs(pole) > 0.99 and abs(np.angle(pole)) > 2 * np.pi * 1000 / 48000]
    design.save(tmp_path / "subs.txt", "minidsp")
    assert maskfit.check(design.spec, tmp_path / "subs.txt").holds
