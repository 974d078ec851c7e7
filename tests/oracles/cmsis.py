"""A header for CMSIS-DSP: what it holds, and what Arm's own library makes of it. It uses none of maskfit.

Each function takes a `compiling.Header`, and the name of its format.
"""

import cmsisdsp
import numpy as np

from oracles.auditing import need
from oracles.compiling import BLOCK
from oracles.held import Held, stated

_WORDS = {"f32": (np.float32, 1.0), "q15": (np.int16, 2.0**15), "q31": (np.int32, 2.0**31)}  # with what stands for 1


def _suffix(name):
    return name.split("-")[1]


def step_of(name):
    """Between two samples, as a share of full scale; None for floats."""
    return None if name == "cmsis-f32" else 1 / _WORDS[_suffix(name)][1]


def held_in(header, name):
    values = header.arrays["coeffs"] / _WORDS[_suffix(name)][1]
    fs = stated(header.text, "fs")
    if "NUM_TAPS" in header.macros:
        taps = values[: header.macros["NUM_TAPS"]][::-1]
        need(not taps[header.macros["LENGTH"] :].any(), "the taps are padded with more than zeros")
        return Held(taps[: header.macros["LENGTH"]], fs=fs)
    rows = values.reshape(header.macros["NUM_STAGES"], -1) * 2.0 ** header.macros.get("POST_SHIFT", 0)
    if name == "cmsis-q15":
        rows = np.delete(rows, 1, axis=1)  # a zero, with which the processor multiplies in pairs
    return Held(np.column_stack((rows[:, :3], np.ones(len(rows)), -rows[:, 3:])), fs=fs)


def stages_in(header, name):
    """Each with the gain that the file tells its user to restore."""
    stages = []
    for number in range(1, header.macros["STAGES"] + 1):
        gain = 2.0 ** header.macros.get(f"{number}_SHIFT", 0) / _WORDS[_suffix(name)][1]
        taps = header.arrays[f"{number}_taps"][: header.macros[f"{number}_NUM_TAPS"]][::-1] * gain
        stages.append({"up": header.macros[f"{number}_UP"], "down": header.macros[f"{number}_DOWN"], "taps": taps})
    return stages


def run(header, name, signal):
    """The signal goes through in one block. It and the output are shares of full scale."""
    word, one = _WORDS[_suffix(name)]
    samples = (signal * one).astype(word)
    if "STAGES" in header.macros:
        for number in range(1, header.macros["STAGES"] + 1):
            samples = _run_stage(header, number, _suffix(name), samples)
    elif "NUM_TAPS" in header.macros:
        samples = _run_taps(header, _suffix(name), samples)
    else:
        samples = _run_sections(header, name, samples)
    return samples / one


def _call(function, instance, suffix, arguments, samples):
    """Makes the instance, initialises it with the arguments, and runs the function on it."""
    state = getattr(cmsisdsp, f"{instance}_{suffix}")()
    status = getattr(cmsisdsp, f"{function}_init_{suffix}")(state, *arguments)
    need(not status, f"{function}_init_{suffix} gives the status {status}")
    return getattr(cmsisdsp, f"{function}_{suffix}")(state, samples).astype(samples.dtype)


def _run_taps(header, suffix, samples):
    count = header.macros["NUM_TAPS"]
    need(suffix != "q15" or count % 2 == 0, "arm_fir_q15 takes only an even number of taps")
    taps = header.arrays["coeffs"][:count].astype(samples.dtype)
    need(header.macros["STATE_SIZE"] >= count + BLOCK, "the state has too little room")
    state = np.zeros(count + len(samples), samples.dtype)
    return _call("arm_fir", "arm_fir_instance", suffix, (count, taps, state), samples)


def _run_sections(header, name, samples):
    if name == "cmsis-q31-32x64":
        function, instance = "arm_biquad_cas_df1_32x64", "arm_biquad_cas_df1_32x64_ins"
        state = np.zeros(header.macros["STATE_SIZE"], np.int64)
    else:
        function, instance = "arm_biquad_cascade_df1", "arm_biquad_casd_df1_inst"
        state = np.zeros(header.macros["STATE_SIZE"], samples.dtype)
    need(len(state) >= 4 * header.macros["NUM_STAGES"], "the state has too little room")
    arguments = [header.macros["NUM_STAGES"], header.arrays["coeffs"].astype(samples.dtype), state]
    if name != "cmsis-f32":
        arguments.append(header.macros["POST_SHIFT"])
    return _call(function, instance, _suffix(name), arguments, samples)


def _run_stage(header, number, suffix, samples):
    up, down, count = (header.macros[f"{number}_{key}"] for key in ("UP", "DOWN", "NUM_TAPS"))
    taps = header.arrays[f"{number}_taps"].astype(samples.dtype)
    samples = samples[: len(samples) // down * down]
    need(header.macros[f"{number}_STATE_SIZE"] >= count // up + BLOCK - 1, "the state has too little room")
    state = np.zeros(count // up + len(samples) - 1, samples.dtype)
    if up > 1:
        function, arguments = "arm_fir_interpolate", (up, count, taps, state)
    else:
        function, arguments = "arm_fir_decimate", (count, down, taps, state)
    output = _call(function, f"{function}_instance", suffix, arguments, samples)
    return output * 2 ** header.macros.get(f"{number}_SHIFT", 0)
