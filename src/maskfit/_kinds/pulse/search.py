"""The lowest stopband of one length, by a sequence of cone programs.

The interference is the autocorrelation at whole symbols, which is quadratic in the taps, so the problem is not convex.
Each program holds the norm of its tangent under the limit. That norm is a chain of cones of three dimensions, each of
which takes in one more symbol.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._kinds.pulse.raised_cosine import root_raised_cosine
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.cones import ConeProgram, solve_cones

_MOST_STEPS, _LAST_STEPS = 60, 12
_FLOOR = 1e-11
_INSIDE = 1 - 2e-4  # of the limit, at which the tangent is held
_SETTLED = 1e-3  # the share by which a step must lower the stopband
_LEAST_MODES, _MODES_A_SYMBOL = 64, 6  # of a long pulse: faster cosines would only shape a stopband that is low already
_POINTS_A_MODE = 14
_DAMPING, _MORE_DAMPING = 1.0, 4.0  # on the squared length of a step, beside the stopband as a share of the last


def lowest_stopband(mask: Mask, count: int) -> Floats | None:
    """Taps of unit energy, or None if none were found that keep the interference."""
    samples, limit, time = mask.samples_per_symbol, mask.isi or 1.0, np.arange(count) - (count - 1) / 2
    modes = min((count + 1) // 2, max(_LEAST_MODES, _MODES_A_SYMBOL * count // samples))
    basis = np.cos(2 * np.pi * np.outer(time, np.arange(1, modes)) / count) * math.sqrt(2 / count)  # each sums to 0
    start = mask.bands[0].start
    end = min(start + 2 * np.pi * (modes + 8) / count, np.pi)
    w = start + (end - start) * np.linspace(0, 1, _POINTS_A_MODE * (modes + 8)) ** 1.3
    waves = np.cos(np.outer(w, time))
    taps, best, lowest = root_raised_cosine(mask, count), None, math.inf
    level = float(np.abs(waves @ taps).max() / taps.sum())
    damping, excess = _DAMPING, math.inf
    for step in range(_MOST_STEPS if modes > 1 else 0):
        program = _program(taps, basis, waves, level * taps.sum(), samples, limit * _INSIDE, damping)
        taps = taps + basis @ solve_cones(program, 1e-6).x[: modes - 1]
        taps = (taps + taps[::-1]) / np.linalg.norm(taps + taps[::-1])
        before, level = level, max(float(np.abs(waves @ taps).max() / abs(taps.sum())), _FLOOR)
        earlier, excess = excess, _interference(taps, samples) / limit - 1
        if excess <= 0 and level < lowest:
            best, lowest = taps, level
        if not math.isfinite(level) or (excess <= 0 and abs(before - level) < _SETTLED * level):
            break
        # A long step leaves its square in the interference. Shorter ones bring that back under the limit.
        astray = excess > 0 and ((excess > earlier / 2 and level > 0.9 * before) or step > _MOST_STEPS - _LAST_STEPS)
        damping *= _MORE_DAMPING if astray else 0.7
    return taps if best is None and _interference(taps, samples) <= limit else best


def _interference(taps: Floats, samples: int) -> float:
    return math.sqrt(2 * sum(float(taps[lag:] @ taps[:-lag]) ** 2 for lag in range(samples, len(taps), samples)))


def _program(
    taps: Floats, basis: Floats, waves: Floats, level: float, samples: int, limit: float, damping: float
) -> ConeProgram:
    """The unknowns are the step, each cone's radius over the limit, and the stopband over its last `level`."""
    lags, moves = range(samples, len(taps), samples), basis.shape[1]
    unknowns, scale = moves + len(lags) + 1, math.sqrt(2) / limit
    discs, disc_limits = np.zeros((len(lags), 3, unknowns)), np.zeros((len(lags), 3))
    for k, lag in enumerate(lags):
        discs[k, 0, moves + k], discs[k, 2, moves + k - 1] = -1, -1 * (k > 0)
        discs[k, 1, :moves], disc_limits[k, 1] = (
            -2 * scale * taps[lag:] @ basis[:-lag],
            scale * taps[lag:] @ taps[:-lag],
        )
    stopband = np.pad(waves @ basis / level, ((0, 0), (0, len(lags) + 1)))
    peak, whole = np.eye(1, unknowns, unknowns - 1), np.zeros((1, unknowns))
    whole[0, -2] = bool(lags)
    whole[0, :moves] -= 2 * taps @ basis * bool(lags)  # the limit is a share of the energy
    lines, now = np.vstack((stopband - peak, -stopband - peak, whole)), waves @ taps / level
    squares = math.sqrt(damping) * np.eye(moves, unknowns)
    return ConeProgram(peak[0], discs, disc_limits, lines, np.concatenate((-now, now, [1])), squares, np.zeros(moves))
