"""An independent oracle for small FIR masks: a plain LP on a dense grid, in the coefficients, by HiGHS."""

import numpy as np
from scipy.optimize import linprog

from oracles.measuring import cap, extremes, knots, level, radians


def _basis(spec, taps, w):
    phase, on_circle = spec.get("phase", "minimum"), spec.get("complex") or spec.get("kind") == "array"
    symmetric = phase in ("linear", "antisymmetric")
    angles = np.outer(w, np.arange((taps - 1) / 2, -0.25, -1) if symmetric else np.arange(taps))
    if on_circle:
        return np.hstack((np.cos(angles), np.sin(angles)))
    return np.sin(angles) if phase == "antisymmetric" else np.cos(angles)


class NoAnswer(Exception):
    """The LP was not solved, which says nothing either way."""


def _limits(band, f, objective):
    lower, upper, gain = (level(band, key, f) for key in ("lower", "upper", "gain"))
    low = np.full(len(f), -np.inf) if lower is None else lower
    high = np.full(len(f), np.inf) if upper is None else upper
    if not band.get("minimize") or objective is None:
        return low, high
    error = objective / level(band, "weight", f)
    if band["minimize"] == "ripple_db":
        least, most = gain * 10 ** (-error / 20), gain * 10 ** (error / 20)
    elif band["minimize"] == "ripple_squared":
        least, most = gain * np.sqrt(np.maximum(1 - error, 0)), gain * np.sqrt(1 + error)
    else:
        least, most = (-np.inf, error) if gain is None else (gain - error, gain + error)
    return np.maximum(low, least), np.minimum(high, most)


def room(spec, taps, objective=None, density=50, cut=None):
    """The most by which some filter stays inside every limit on the grid, with minimised bands at `objective`.

    It is in units of the top level, or of its square for a power response, and negative if no filter can. The circle
    is taken from the `cut`, which is where a complex amplitude of even length changes sign.
    """
    power = spec.get("phase", "minimum") in ("minimum", "maximum")
    on_circle = spec.get("complex") or spec.get("kind") == "array"
    groups, top = [], max(extremes(band, key)[1] for band in spec["band"] for key in ("lower", "gain"))
    for band in spec["band"]:
        f = np.union1d(
            np.interp(-np.cos(np.linspace(0, np.pi, density * taps + 100)), [-1, 1], band["range"]), knots(band)
        )
        low, high = _limits(band, f, objective)
        if not power:
            low = np.where(np.isinf(low), -high, low)
            low, high = (low, high) if band.get("sign", 1) > 0 else (-high, -low)
        groups.append((radians(spec, f) if cut is None else cut + (radians(spec, f) - cut) % (2 * np.pi), low, high))
    w = np.linspace(-np.pi * bool(on_circle), np.pi, 2 * density * taps + 200)
    groups.append((w, np.full(len(w), -cap(spec, objective)), np.full(len(w), cap(spec, objective))))
    w, low, high = (np.concatenate(column) for column in zip(*groups, strict=True))
    low, high = (np.maximum(low / top, 0) ** 2, (high / top) ** 2) if power else (low / top, high / top)
    basis, limits = _basis(spec, taps, w), np.r_[high, -low]
    rows = np.column_stack((np.vstack((basis, -basis)), np.ones(len(limits))))[np.isfinite(limits)]
    cost, bounds = np.r_[np.zeros(basis.shape[1]), -1], [(-1e3, 1e3)] * basis.shape[1] + [(None, 1)]
    for method in ("highs-ds", "highs-ipm"):
        if (result := linprog(cost, rows, limits[np.isfinite(limits)], bounds=bounds, method=method)).status == 0:
            return -result.fun
    raise NoAnswer(f"HiGHS did not solve the LP: {result.message}")
