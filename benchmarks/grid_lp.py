"""An independent oracle for small FIR masks: a plain LP on a dense grid, in the coefficients, by HiGHS."""

import numpy as np
from measuring import level, radians
from scipy.optimize import linprog


def _basis(spec, taps, w):
    phase, on_circle = spec.get("phase", "minimum"), spec.get("complex") or spec.get("kind") == "array"
    symmetric = phase in ("linear", "antisymmetric")
    angles = np.outer(w, np.arange((taps - 1) / 2, -0.25, -1) if symmetric else np.arange(taps))
    if on_circle:
        return np.hstack((np.cos(angles), np.sin(angles)))
    return np.sin(angles) if phase == "antisymmetric" else np.cos(angles)


def _limits(spec, band, f, objective):
    lower, upper, gain = (level(band, key, f) for key in ("lower", "upper", "gain"))
    low = np.full(len(f), -np.inf) if lower is None else lower
    high = np.full(len(f), np.inf) if upper is None else upper
    if band.get("minimize") and objective is not None:
        error = objective / band.get("weight", 1)
        if band["minimize"] == "ripple_db":
            least, most = gain * 10 ** (-error / 20), gain * 10 ** (error / 20)
        else:
            least, most = (-np.inf, error + 0 * f) if gain is None else (gain - error, gain + error)
        low, high = np.maximum(low, least), np.minimum(high, most)
        return low, high, (most if upper is None else upper).max()
    return low, high, np.inf if band.get("minimize") and upper is None else 0 if upper is None else upper.max()


def room(spec, taps, objective=None, density=50):
    """The most by which some filter stays inside every limit on the grid, with minimised bands at `objective`.

    It is in units of the top level, or of its square for a power response, and negative if no filter can.
    """
    power = spec.get("phase", "minimum") in ("minimum", "maximum")
    on_circle = spec.get("complex") or spec.get("kind") == "array"
    groups, cap, floor, top = [], 0.0, 0.0, 0.0
    for band in spec["band"]:
        f = np.interp(-np.cos(np.linspace(0, np.pi, density * taps + 100)), [-1, 1], band["range"])
        low, high, ceiling = _limits(spec, band, f, objective)
        wanted = [value.max() for key in ("lower", "gain") if (value := level(band, key, f)) is not None]
        cap, top = max(cap, ceiling), max([top, *wanted])
        floor = max(floor, 0 if level(band, "lower", f) is None else wanted[0])
        if not power:
            low = np.where(np.isinf(low), -high, low)
            low, high = (low, high) if band.get("sign", 1) > 0 else (-high, -low)
        groups.append((radians(spec, f), low, high))
    w = np.linspace(-np.pi * bool(on_circle), np.pi, 2 * density * taps + 200)
    cap = cap if spec.get("gaps", "capped") == "capped" and cap > floor else np.inf
    groups.append((w, np.full(len(w), -cap), np.full(len(w), cap)))
    w, low, high = (np.concatenate(column) for column in zip(*groups, strict=True))
    low, high = (np.maximum(low / top, 0) ** 2, (high / top) ** 2) if power else (low / top, high / top)
    basis, limits = _basis(spec, taps, w), np.r_[high, -low]
    rows = np.column_stack((np.vstack((basis, -basis)), np.ones(len(limits))))[np.isfinite(limits)]
    cost = np.r_[np.zeros(basis.shape[1]), -1]
    result = linprog(cost, rows, limits[np.isfinite(limits)], bounds=[(-1e3, 1e3)] * basis.shape[1] + [(None, 1)])
    return -result.fun if result.status == 0 else np.nan
