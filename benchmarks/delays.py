"""Filters with a stated delay, beside CVXPY with Clarabel on a grid of the same cones."""

from functools import partial

import numpy as np
import peers
from oracles.shaped import measured
from timing import apart, best_time, rounded, shown, table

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


def _minimax(taps):
    bands = [_PASS | {"minimize": "error"}, {"range": [0.2 + 10 / taps, 1], "minimize": "peak"}]
    return maskfit.design({"taps": taps, "delay": round(0.3 * taps), "band": bands}).status


def _held(taps):
    bands = [_PASS | {"max_error": 0.01}, {"range": [0.2 + 10 / taps, 1], "minimize": "peak"}]
    return maskfit.design({"taps": taps, "delay": round(0.3 * taps), "band": bands}).status


def _pulse(taps):
    return maskfit.pulse(32, 0.1, taps=taps).status


def _equaliser(taps):
    hz = np.geomspace(20, 20000, 400)
    curve = maskfit.Response(hz, np.sin(3 * np.log(hz)), phase_deg=-50 * np.log(hz / 20))  # synthetic
    return maskfit.equalize(curve, fs=48000, taps=taps, fit="worst", phase="mixed").status


LONG = {
    "A lowpass of 2,000 taps": partial(_minimax, 2000),
    "A lowpass of 4,096 taps": partial(_minimax, 4096),
    "A lowpass of 2,000 taps, with a hard limit on its passband": partial(_held, 2000),
    "A pulse of 2,049 taps": partial(_pulse, 2049),
    "A minimax equaliser of 1,024 taps, in mixed phase": partial(_equaliser, 1024),
}


def long_delays():
    unit = best_time(partial(peers.scipy_remez, 8191), 1)[1]

    def row(name, call):
        status, seconds, memory = apart(call, 900, partial(_minimax, 200))
        return [name, status] + ([shown(seconds), rounded(seconds / unit), f"{memory:.0f} MB"] if seconds else [""] * 3)

    header = ["Design", "Status", "Time", "Ratio", "Process memory"]
    table("Long filters of free phase", header, (row(*case) for case in LONG.items()))
