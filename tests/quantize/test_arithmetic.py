"""The predictions of overflow, noise and offset against CMSIS-DSP itself, and the C source against SciPy."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from oracles import cmsis, compiling

import maskfit

JOBS = {
    "lowpass": "lowpass --fs 8k --pass 300 --stop 500 --ripple 1 --attenuation 40 --kind iir",
    "highpass": "highpass --fs 8k --pass 400 --stop 200 --ripple 1 --attenuation 40 --kind iir",
    "bandpass": "bandpass --fs 8k --pass 1000 1300 --stop 800 1600 --ripple 1 --attenuation 35 --kind iir",
    "notch": "notch --fs 1k --at 50 --width 6 --attenuation 30 --ripple 1 --harmonics 2",
    "fir": "lowpass --fs 8k --pass 1k --stop 1.5k --ripple 1 --attenuation 40",
}
LOW = "lowpass --fs 8k --pass 50 --stop 100 --ripple 1 --attenuation 40 --kind iir"
NOISE = np.random.default_rng(1).uniform(-1, 1, 60_000)
needs_gcc = pytest.mark.skipif(not compiling.HAS_GCC, reason="gcc is not installed")


def ideal(keys, signal):
    return scipy.signal.sosfilt(keys["sos"], signal) if "sos" in keys else scipy.signal.lfilter(keys["taps"], 1, signal)


@needs_gcc
@pytest.mark.parametrize("name", ["cmsis-q15", "cmsis-q31", "cmsis-q31-32x64"])
@pytest.mark.parametrize("job", JOBS)
def test_the_predictions_are_what_cmsis_does(cli, job, name):
    code, out, _ = cli(f"{JOBS[job]} --format {name} -o f.h --json")
    if (job, name) == ("fir", "cmsis-q31-32x64"):
        assert code == 2
        return
    keys = json.loads(out)
    header = compiling.header("f.h")
    one, safe = 2.0 ** (keys["bits"] - 1), keys["safe_input"]
    signal = np.trunc(safe * NOISE * one) / one
    error = (cmsis.run(header, name, signal) - ideal(keys, signal))[5000:]
    assert 20 * np.log10(error.std()) == pytest.approx(keys["noise_dbfs"], abs=0.7)
    assert error.mean() * one == pytest.approx(keys["offset_lsb"], rel=0.03, abs=0.1)
    # The worst input has the signs of the impulse response, reversed.
    worst = np.trunc(np.sign(ideal(keys, np.eye(1, 4000)[0]))[::-1] * safe * one) / one
    assert cmsis.run(header, name, worst) == pytest.approx(ideal(keys, worst), abs=0.01)
    assert ideal(keys, worst)[-1] > 0.97
    assert f"safe input {safe:.3g}" in Path("f.h").read_text()


@needs_gcc
@pytest.mark.parametrize("job", ["lowpass", "highpass", "bandpass", "notch"])
def test_the_noise_of_float32_is_that_of_the_worst_tone(cli, job):
    keys = json.loads(cli(f"{JOBS[job]} --format cmsis-f32 -o f.h --json")[1])
    assert keys["sos"] == np.float32(keys["sos"]).tolist()
    header = compiling.header("f.h")
    tones = [np.float32(np.sin(w * np.arange(20_000))).astype(float) for w in np.geomspace(0.0513, 3, 40)]
    worst = max((cmsis.run(header, "cmsis-f32", tone) - ideal(keys, tone)).std() for tone in tones)
    assert 20 * np.log10(worst) == pytest.approx(keys["noise_dbfs"], abs=3)


def test_arithmetic_that_defeats_the_mask_brings_a_warning_and_a_format_that_serves(cli):
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        assert "use --format cmsis-q31" in cli(f"{LOW} --format cmsis-q15 -o f.h")[2]
        assert cli(f"{LOW} --format cmsis-q31 -o f.h")[2] == ""


def test_the_arrangement_is_quieter_than_the_designs_own():
    design = maskfit.bandpass([1000, 1300], [900, 1450], ripple_db=0.5, attenuation_db=60, fs=8000, kind="iir")
    own, arranged = (each.quantize(24).to_dict() for each in (maskfit.check(design.spec, design.sos), design))
    assert arranged["noise_dbfs"] < own["noise_dbfs"]
    assert arranged["safe_input"] >= 0.99 * own["safe_input"]


def test_rounding_that_cannot_succeed_names_the_word_that_would(cli):
    code, _, err = cli(
        "highpass --fs 48k --pass 30 --stop 10 --ripple 3 --attenuation 18 --kind iir --format cmsis-q15"
    )
    assert (code, "as cmsis-q31 has" in err) == (4, True)


def in_integers(keys, signal, bits):
    rows = [(row[:3], row[4:]) for row in keys["integers"]] if "sos" in keys else [(keys["integers"], [])]
    scale, x = int(keys["scale"]), signal.tolist()
    for b, a in rows:
        y = []
        for n in range(len(x)):
            total = sum(c * x[n - k] for k, c in enumerate(b) if k <= n) - sum(
                c * y[n - k] for k, c in enumerate(a, 1) if k <= n
            )
            y.append(min(max((total + scale // 2) // scale, -(1 << bits - 1)), (1 << bits - 1) - 1))
        x = y
    return x


@needs_gcc
@pytest.mark.parametrize("job", ["lowpass", "fir"])
@pytest.mark.parametrize(
    ("options", "sample"),
    [("", "double"), ("--format c-source-float", "float"), ("--bits 16", "int16_t"), ("--bits 24", "int32_t")],
)
def test_the_c_source_runs_as_scipy_and_as_the_integer_model(cli, tmp_path, job, options, sample):
    keys = json.loads(cli(f"{JOBS[job]} {options} -o f.c --json")[1])
    signal = np.concatenate((0.4 * NOISE[:1500], np.ones(100), -np.ones(100)))  # the steps overshoot, and saturate
    if sample.startswith("int"):
        bits = int(sample[3:5])
        words = (signal * (2 ** (bits - 1) - 1)).astype(f"int{bits}")
        assert compiling.run_source(tmp_path / "f.c", words).tolist() == in_integers(keys, words, bits)
    else:
        output = compiling.run_source(tmp_path / "f.c", signal.astype({"double": float, "float": np.float32}[sample]))
        assert output == pytest.approx(ideal(keys, signal), abs=1e-12 if sample == "double" else 3e-5)
