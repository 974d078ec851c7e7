"""The predictions of overflow, noise and offset against CMSIS-DSP itself, and the C source against SciPy."""

import json
import re
import shutil
import subprocess
import warnings
from pathlib import Path

import cmsisdsp
import numpy as np
import pytest
import scipy.signal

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


def on_cmsis(header, name, signal):
    """The output of the header's filter, as a share of full scale."""
    text, suffix = Path(header).read_text(), name.split("-")[1]
    dtype, one = {"q15": (np.int16, 2.0**15), "q31": (np.int32, 2.0**31), "f32": (np.float32, 1.0)}[suffix]
    words = np.array([float(word.rstrip("f")) for word in re.findall(r"[-+.\w]+", text.split("= {")[-1].split("}")[0])])
    macros = {key: int(value) for key, value in re.findall(r"#define FILTER_(\w+) (\d+)", text)}
    if "NUM_TAPS" in macros:
        count, stem, instance = macros["NUM_TAPS"], "arm_fir", getattr(cmsisdsp, f"arm_fir_instance_{suffix}")()
        arguments = count, words[:count].astype(dtype), np.zeros(count + len(signal), dtype)
    else:
        fine = name.endswith("32x64")
        stem = "arm_biquad_cas_df1_32x64" if fine else "arm_biquad_cascade_df1"
        instance = getattr(cmsisdsp, f"{stem}_ins_q31" if fine else f"arm_biquad_casd_df1_inst_{suffix}")()
        state = np.zeros(macros["STATE_SIZE"], np.int64 if fine else dtype)
        arguments = macros["NUM_STAGES"], words.astype(dtype), state, *[macros.get("POST_SHIFT")] * (one > 1)
    getattr(cmsisdsp, f"{stem}_init_{suffix}")(instance, *arguments)
    return getattr(cmsisdsp, f"{stem}_{suffix}")(instance, (signal * one).astype(dtype)) / one


def ideal(keys, signal):
    return scipy.signal.sosfilt(keys["sos"], signal) if "sos" in keys else scipy.signal.lfilter(keys["taps"], 1, signal)


@pytest.mark.parametrize("name", ["cmsis-q15", "cmsis-q31", "cmsis-q31-32x64"])
@pytest.mark.parametrize("job", JOBS)
def test_the_predictions_are_what_cmsis_does(cli, job, name):
    code, out, _ = cli(f"{JOBS[job]} --format {name} -o f.h --json")
    if (job, name) == ("fir", "cmsis-q31-32x64"):
        assert code == 2
        return
    keys = json.loads(out)
    one, safe = 2.0 ** (keys["bits"] - 1), keys["safe_input"]
    signal = np.trunc(safe * NOISE * one) / one
    error = (on_cmsis("f.h", name, signal) - ideal(keys, signal))[5000:]
    assert 20 * np.log10(error.std()) == pytest.approx(keys["noise_dbfs"], abs=0.7)
    assert error.mean() * one == pytest.approx(keys["offset_lsb"], rel=0.03, abs=0.1)
    # The worst input has the signs of the impulse response, reversed.
    worst = np.trunc(np.sign(ideal(keys, np.eye(1, 4000)[0]))[::-1] * safe * one) / one
    assert on_cmsis("f.h", name, worst) == pytest.approx(ideal(keys, worst), abs=0.01)
    assert ideal(keys, worst)[-1] > 0.97
    assert f"safe input {safe:.3g}" in Path("f.h").read_text()


@pytest.mark.parametrize("job", ["lowpass", "highpass", "bandpass", "notch"])
def test_the_noise_of_float32_is_that_of_the_worst_tone(cli, job):
    keys = json.loads(cli(f"{JOBS[job]} --format cmsis-f32 -o f.h --json")[1])
    assert keys["sos"] == np.float32(keys["sos"]).tolist()
    tones = [np.float32(np.sin(w * np.arange(20_000))).astype(float) for w in np.geomspace(0.0513, 3, 40)]
    worst = max((on_cmsis("f.h", "cmsis-f32", tone) - ideal(keys, tone)).std() for tone in tones)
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


def run_in_c(folder, sample, signal):
    """In two blocks, in place."""
    (folder / "main.c").write_text(
        f'#include <stdio.h>\n#include "f.c"\nstatic {sample} x[{len(signal)}];\n'
        f"int main(void) {{ filter_state s; size_t n = fread(x, sizeof *x, {len(signal)}, stdin); filter_init(&s);\n"
        "filter_process(&s, x, x, 7); filter_process(&s, x + 7, x + 7, n - 7);\n"
        "fwrite(x, sizeof *x, n, stdout); return 0; }\n"
    )
    flags = ["-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-O2"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main"], cwd=folder, check=True)
    return np.frombuffer(subprocess.check_output([folder / "main"], input=signal.tobytes()), signal.dtype)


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


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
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
        assert run_in_c(tmp_path, sample, words).tolist() == in_integers(keys, words, bits)
    else:
        output = run_in_c(tmp_path, sample, signal.astype({"double": float, "float": np.float32}[sample]))
        assert output == pytest.approx(ideal(keys, signal), abs=1e-12 if sample == "double" else 3e-5)
