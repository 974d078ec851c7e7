"""Accuracy beside the alternatives: integer taps against rounding, and the ways to factor."""

import warnings
from functools import partial

import numpy as np
import scipy.signal
from oracles.measuring import measure
from timing import best_time, shown, table

import maskfit

_QUANTISED = [  # phase, taps, bits, and the edges of alternating pass and stop bands
    ("linear", 35, 8, [0, 0.4, 0.5, 1]),
    ("linear", 45, 8, [0, 0.4, 0.5, 1]),
    ("linear", 64, 12, [0, 0.1, 0.2, 1]),
    ("linear", 119, 16, [0, 0.293, 0.38, 1]),
    ("linear", 125, 14, [0, 0.24, 0.34, 0.68, 0.78, 1]),
    ("linear", 255, 16, [0, 0.2, 0.24, 1]),
    ("linear", 511, 18, [0, 0.05, 0.072, 1]),
    ("antisymmetric", 64, 12, [0.06, 1]),
    ("minimum", 30, 8, [0, 0.12, 0.24, 1]),
    ("minimum", 60, 12, [0, 0.12, 0.24, 1]),
    ("minimum", 100, 14, [0, 0.3, 0.38, 1]),
]


def _quantised(phase, taps, bits, edges):
    goals = [{"gain": 1, "minimize": "ripple"}, {"minimize": "peak", "weight": 10}]
    bands = [{"range": edges[i : i + 2], **goals[i // 2 % 2]} for i in range(0, len(edges), 2)]
    spec = {"phase": phase, "taps": taps, "band": bands}
    exact = maskfit.design(spec)
    fixed = exact.quantize(bits).fixed_point
    candidates = exact.taps, np.round(exact.taps * fixed.scale) / fixed.scale, fixed.integers / fixed.scale
    errors = [20 * np.log10(measure(spec, h)[0]) for h in candidates]
    return [
        phase,
        taps,
        bits,
        ", ".join(map(str, edges)),
        *(f"{error:.1f}" for error in errors),
        f"{errors[1] - errors[2]:.1f}",
    ]


def quantised():
    header = ["Phase", "Taps", "Bits", "Edges", "Exact", "Rounded", "maskfit", "Gain"]
    table("Integer taps: the weighted error in dB", header, (_quantised(*case) for case in _QUANTISED))


def _factored(method, r):
    try:
        if method.startswith("SciPy"):
            call = partial(scipy.signal.minimum_phase, np.r_[r[:0:-1], r], method.split()[1])
        else:
            call = partial(maskfit.spectral_factor, r, method)
        h, seconds = best_time(call, 0.3)
    except maskfit.MaskfitError:
        return "refused"
    return f"{np.abs(np.correlate(h, h, 'full')[len(h) - 1 :] - r).max() / r[0]:.0e}, {shown(seconds)}"


def factoring():
    warnings.simplefilter("ignore")
    filters = [np.random.default_rng(0).normal(size=100) * 0.9 ** np.arange(100)]
    filters += [scipy.signal.remez(taps, [0, 0.2, 0.2 + 8.2 / taps, 1], [1, 0], fs=2) for taps in (100, 1000)]
    spectra = [np.correlate(h, h, "full")[len(h) - 1 :] for h in filters]
    methods = ["auto", "roots", "kolmogorov", "bauer", "wilson", "riccati", "SciPy homomorphic", "SciPy hilbert"]
    rows = ([method, *(_factored(method, r) for r in spectra)] for method in methods)
    table(
        "Factorisation: the error in r over r[0], and the time",
        ["Method", "Smooth, 100 taps", "Equiripple, 100", "Equiripple, 1,000"],
        rows,
    )
