"""Zero phase, from the spec to the files. The oracles are SciPy's `sosfiltfilt`, `sosfreqz` and `ellipord`."""

import json
import warnings

import numpy as np
import pytest
import soundfile
from scipy import signal

import maskfit

FIGURES = {"ripple_db": 0.1, "attenuation_db": 60, "fs": 250, "phase": "zero"}
TWICE = {"kind": "iir", "phase": "zero", "fs": 250}
PASSBAND, STOPBAND = np.linspace(0, 30, 4000), np.linspace(40, 125, 4000)


@pytest.fixture(scope="module")
def fir():
    return maskfit.lowpass(30, 40, **FIGURES)


@pytest.fixture(scope="module")
def iir():
    return maskfit.lowpass(30, 40, kind="iir", **FIGURES)


def both_passes(sos, frequencies):
    return np.abs(signal.sosfreqz(sos, frequencies, fs=250)[1]) ** 2


def noise(*shape):
    return np.random.default_rng(2).standard_normal(shape)


def forwards_and_backwards(sos, x):
    padded = np.pad(x, 3000, mode="reflect", reflect_type="odd")
    return signal.sosfiltfilt(sos, padded)[3000:-3000]


def test_taps_are_odd_and_symmetric_and_leave_an_impulse_in_place(fir):
    half = len(fir.taps) // 2
    assert (fir.status, len(fir.taps) % 2) == ("optimal", 1)
    assert np.array_equal(fir.taps, fir.taps[::-1])
    assert fir.filter(np.eye(1, 401, 200)[0])[200 - half : 201 + half] == pytest.approx(fir.taps)
    assert fir.filter(noise(300), align=False) == pytest.approx(signal.lfilter(fir.taps, 1, noise(300)))
    assert fir.response([5, 20]) == pytest.approx([1, 1], abs=0.006)
    assert fir.group_delay([5, 20]) == pytest.approx(0)


@pytest.mark.parametrize("attenuation", [30, 60, 120])
def test_the_order_is_the_elliptic_one_for_half_the_decibels(attenuation):
    design = maskfit.lowpass(30, 40, ripple_db=0.1, attenuation_db=attenuation, **TWICE)
    order, _ = signal.ellipord(30, 40, 0.05, attenuation / 2 + 0.025, fs=250)
    assert (design.status, design.to_dict()["poles"]) == ("optimal", order)
    assert design.certificates
    assert np.abs(20 * np.log10(both_passes(design.sos, PASSBAND))).max() <= 0.05
    assert both_passes(design.sos, STOPBAND).max() <= 10 ** (-attenuation / 20)
    assert design.response(PASSBAND) == pytest.approx(both_passes(design.sos, PASSBAND))


@pytest.mark.parametrize("goal", ["peak", "ripple", "ripple_db"])
def test_an_objective_and_its_bound_are_those_of_both_passes(goal):
    if goal == "peak":
        bands = [maskfit.Band(0, 30, lower=3.9, upper=4.1), maskfit.Band(40, 125, minimize=goal, weight=3)]
    else:
        bands = [maskfit.Band(0, 30, gain=4, minimize=goal, weight=3), maskfit.Band(40, 125, upper=0.01)]
    design = maskfit.design(maskfit.Spec(bands, zeros=4, poles=4, **TWICE))
    passed = both_passes(design.sos, PASSBAND)
    errors = {"peak": both_passes(design.sos, STOPBAND), "ripple": passed - 4, "ripple_db": 20 * np.log10(passed / 4)}
    assert design.status == "optimal"
    assert [design.objective, design.bound] == pytest.approx([3 * np.abs(errors[goal]).max()] * 2, rel=1e-3)


@pytest.mark.parametrize("count", [1, 5, 20_000])
def test_sections_run_forwards_and_backwards(iir, count):
    x = noise(count)
    assert iir.filter(x) == pytest.approx(forwards_and_backwards(iir.sos, x), abs=1e-9)


def test_the_impulse_response_is_what_an_impulse_gives(iir):
    assert iir.impulse_response(41) == pytest.approx(iir.filter(np.eye(1, 41, 20)[0], pad="zeros"), abs=1e-9)


@pytest.mark.parametrize("kind", ["fir", "iir"])
def test_an_offset_with_a_drift_comes_through(kind):
    x = 1e4 + np.arange(2000) / 250
    assert np.abs(maskfit.lowpass(30, 40, kind=kind, exact_dc=True, **FIGURES).filter(x) - x).max() < 1e-6


def test_what_cannot_be_done_is_refused(fir, iir):
    calls = (fir.stream, iir.stream, iir.hardware, lambda: iir.quantize(16))
    for call in (*calls, lambda: maskfit.lowpass(30, 40, zeros=4, poles=4, **TWICE)):
        with pytest.raises(maskfit.SpecError) as caught:
            call()
        assert caught.value.field == ("phase",)
    with pytest.raises(maskfit.SpecError, match="odd length"):
        maskfit.lowpass(30, 40, taps=80, **FIGURES)


def test_check_runs_plain_sections_twice(iir):
    assert maskfit.check(iir.spec, iir.sos).holds
    assert not maskfit.check(maskfit.Spec(iir.spec.bands, kind="iir", fs=250), iir.sos).holds


@pytest.mark.parametrize("name", ["json", "csv", "mat", "c", "c-source", "cmsis-f32", "camilladsp"])
def test_an_export_says_that_it_is_run_twice_and_apply_does_so(iir, cli, tmp_path, name):
    with pytest.warns(maskfit.MaskfitWarning, match="forwards and then backwards"):
        iir.save("filter.out", name)
    x = 0.1 * noise(70_000)
    soundfile.write("in.wav", x, 250, "DOUBLE")
    assert cli("apply filter.out in.wav out.wav --gain -6")[0] == 0
    assert np.abs(soundfile.read("out.wav")[0] - forwards_and_backwards(iir.sos, x) * 10 ** (-6 / 20)).max() < 1e-5


@pytest.mark.parametrize("name", ["text", "npy", "sox", "minidsp"])
def test_a_format_with_no_comments_still_warns(iir, tmp_path, name):
    with pytest.warns(maskfit.MaskfitWarning, match="twice"):
        iir.save(tmp_path / "filter.out", name)


@pytest.mark.parametrize("kind", ["fir", "iir"])
def test_the_command_saves_a_design_that_opens_as_it_was(cli, tmp_path, kind):
    command = f"lowpass --fs 250 --pass 30 --stop 40 --ripple 0.1 --attenuation 60 --kind {kind} --phase zero"
    assert cli(f"{command} -o z.json --plot z.png")[0] == 0
    assert json.loads((tmp_path / "z.json").read_text())["format_version"] == 5
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        design = maskfit.load("z.json")
    x = np.cos(0.3 * np.arange(2000))
    np.save("in.npy", x)
    assert (design.status, cli("apply z.json in.npy out.npy")[0]) == ("optimal", 0)
    assert np.abs(np.load("out.npy") - x)[200:-200].max() < 0.006
    assert np.load("out.npy") == pytest.approx(design.filter(x))
