"""Equalisers: their time, and parametric ones beside AutoEq's optimiser. Errors are measured here, by SciPy.

The curves that are made here are synthetic. HEADPHONES may name pairs of real files, as MEASUREMENT:TARGET,...
"""

import os
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
import scipy.signal
from timing import apart, best_time, shown, table

import maskfit

FS, F = 48000, np.geomspace(20, 20000, 695)
SPEAKER = Path(__file__).parent.parent / "examples/speaker.txt"
RAW = {"range": (20, 20000), "smooth": 0, "max_boost": np.inf}


def cookbook_db(kind, frequency, gain_db, q, f=F, fs=FS):
    """The level of a peak or a shelf, by the formulas of Bristow-Johnson's cookbook as printed."""
    a, w = 10 ** (gain_db / 40), 2 * np.pi * frequency / fs
    c, alpha = np.cos(w), np.sin(w) / (2 * q)
    if kind == "PK":
        section = [1 + alpha * a, -2 * c, 1 - alpha * a], [1 + alpha / a, -2 * c, 1 - alpha / a]
    else:
        sign, root = 1 if kind == "LSC" else -1, 2 * np.sqrt(a) * alpha
        upper, lower = (a + 1) - sign * (a - 1) * c, (a + 1) + sign * (a - 1) * c
        section = (
            [a * (upper + root), 2 * a * (sign * (a - 1) - (a + 1) * c), a * (upper - root)],
            [lower + root, -2 * (sign * (a - 1) + (a + 1) * c), lower - root],
        )
    return 20 * np.log10(np.abs(scipy.signal.freqz(*section, worN=f, fs=fs)[1]))


def level_of(filters, f=F, fs=FS):
    return sum(cookbook_db(each.type, each.frequency, each.gain_db, each.q, f, fs) for each in filters)


def ten_peaks(seed):
    """A curve that ten filters made, with gains of 1 to 5 dB and Qs of 0.6 to 5."""
    random = np.random.default_rng(seed)
    frequencies, qs = (np.exp(random.uniform(*np.log(span), 10)) for span in ((30, 15000), (0.6, 5)))
    gains = random.uniform(1, 5, 10) * random.choice([-1, 1], 10)
    return sum(cookbook_db("PK", *values) for values in zip(frequencies, gains, qs, strict=True))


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
