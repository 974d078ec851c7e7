"""Filters with a stated delay, beside CVXPY with Clarabel on a grid of the same cones."""

from functools import partial

import numpy as np
from oracles.shaped import measured
from timing import apart, rounded, shown, table

import maskfit

_PASS = {"range": [0, 0.2], "gain": 1}
CASES = {
    "31 taps": {"taps": 31, "delay": 10, "band": [_PASS | {"minimize": "error"}, {"range": [0.3, 1], "upper": 0.01}]},
    "120 taps, -162 dB": {
        "taps": 120,
        "delay": 40,
        "band": [_PASS | {"max_error": 0.001}, {"range": [0.32, 1], "minimize": "peak"}],
    },
    "400 taps": {
        "taps": 400,
        "delay": 120,
        "band": [_PASS | {"minimize": "error"}, {"range": [0.22, 1], "minimize": "peak", "weight": 10}],
    },
}
_POINTS_A_TAP = 8


def _by_cvxpy(spec):
    import cvxpy

    taps, t, limits = cvxpy.Variable(spec["taps"]), cvxpy.Variable(), []
    for band in spec["band"]:
        w = np.pi * np.linspace(*band["range"], int(_POINTS_A_TAP * spec["taps"] * np.ptp(band["range"])) + 2)
        waves, target = (
            np.exp(-1j * np.outer(w, np.arange(spec["taps"]))),
            band.get("gain", 0) * np.exp(-1j * w * spec["delay"]),
        )
        radius = t / band.get("weight", 1) if "minimize" in band else band.get("upper", band.get("max_error"))
        limits.append(
            cvxpy.norm(cvxpy.vstack([waves.real @ taps - target.real, waves.imag @ taps - target.imag]), axis=0)
            <= radius
        )
    cvxpy.Problem(cvxpy.Minimize(t), limits).solve(solver="CLARABEL")
    return taps.value


def _by_maskfit(spec):
    return maskfit.design(spec).taps


def _reached(spec, taps):
    """The objective, and by how much a hard limit is passed between the points of the grid."""
    objective = measured(
        spec
        | {
            "band": [
                {k: v for k, v in b.items() if k not in ("upper", "max_error")} for b in spec["band"] if "minimize" in b
            ]
        },
        taps,
    )
    hard = [(b, b.get("upper", b.get("max_error"))) for b in spec["band"] if "minimize" not in b]
    shares = [
        measured(spec | {"band": [{"range": b["range"], "gain": b.get("gain", 0), "minimize": "error"}]}, taps) / most
        for b, most in hard
    ]
    return f"{objective:.4g}" + (f", limit passed by {max(shares) - 1:.1%}" if max(shares, default=0) > 1 else "")


def _row(name, spec):
    spec = spec | {"gaps": "free"}
    (ours, seconds, _), (theirs, their_seconds, _) = (apart(partial(solve, spec)) for solve in (_by_maskfit, _by_cvxpy))
    peer = [theirs, ""] if their_seconds is None else [_reached(spec, theirs), rounded(seconds / their_seconds)]
    return [name, _reached(spec, ours), shown(seconds), *peer]


def delays():
    table(
        "A stated delay",
        ["Design", "maskfit", "Time", "CVXPY", "Ratio"],
        (_row(*case) for case in CASES.items()),
    )
