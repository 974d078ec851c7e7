"""Equalisers: their time, and parametric ones beside AutoEq's optimiser. Errors are measured here, by SciPy.

The curves that are made here are synthetic. HEADPHONES may name pairs of real files, as MEASUREMENT:TARGET,...
"""

import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
from oracles.cookbook import FS, RAW, F, level_of, ten_peaks
from timing import apart, best_time, shown, table

import maskfit

SPEAKER = Path(__file__).parent.parent / "examples/speaker.txt"


def _ours(need):
    return level_of(maskfit.equalize((F, -need), fs=FS, peq=10, **RAW).filters)


def _autoeq(need):
    """The better of its two presets of ten filters."""
    from autoeq.constants import PEQ_CONFIGS
    from autoeq.peq import PEQ

    banks = [PEQ.from_dict(PEQ_CONFIGS[name], F, FS, target=need) for name in ("10_PEAKING", "8_PEAKING_WITH_SHELVES")]
    for bank in banks:
        bank.optimize()
    return min((bank.fr for bank in banks), key=lambda level: np.std(level - need))


def _headphones():
    for pair in filter(None, os.environ.get("HEADPHONES", "").split(",")):
        curves = [maskfit.read_response(path) for path in pair.split(":")]
        measured, target = (np.interp(np.log(F), np.log(each.frequency), each.magnitude_db) for each in curves)
        yield curves[0].name, [target - measured - np.mean(target - measured)]


def _scored(tool, needs):
    started = time.perf_counter()
    try:
        errors = np.array([tool(need) - need for need in needs])
    except ImportError:
        return ["not installed", "", ""]
    seconds = (time.perf_counter() - started) / len(needs)
    spans = (
        dict.fromkeys(f"{x:.3f}" for x in np.quantile(part.std(axis=1), [0.5, 1]))
        for part in (errors, errors[:, F < 1e4])
    )
    return [*(" / ".join(span) for span in spans), shown(seconds)]


def parametric():
    rows = [
        [name, label, *_scored(tool, needs)]
        for name, needs in [("20 curves that ten peaks made", [ten_peaks(seed) for seed in range(20)]), *_headphones()]
        for label, tool in (("maskfit", _ours), ("AutoEq", _autoeq))
    ]
    table("Ten parametric filters", ["Curves", "Tool", "dB rms, median / worst", "Under 10 kHz", "Time"], rows)


def _equalised(keys):
    return maskfit.equalize(SPEAKER, fs=FS, **keys).status


def equaliser():
    remez, rows = best_time(partial(peers.scipy_remez, 4095))[1], []
    for name, keys in (
        ("Least squares, 4,096 taps", {"taps": 4096}),
        ("Least squares, 131,072 taps", {"taps": 131072}),
        ("Minimax, 4,096 taps, 100 Hz to 16 kHz", {"taps": 4096, "range": (100, 16000), "fit": "worst"}),
    ):
        status, seconds, memory = apart(partial(_equalised, keys))
        rows.append([name, status, shown(seconds), f"{seconds / remez:.1f}", f"{memory:.0f} MB"])
    table("FIR equalisers", ["Design", "Status", "Time", "Over SciPy's `remez` at 4,095", "Process memory"], rows)
