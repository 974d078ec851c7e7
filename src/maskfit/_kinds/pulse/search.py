"""The lowest stopband of one length, by a sequence of cone programs.

The interference is the autocorrelation at whole symbols, which is quadratic in the taps, so the problem is not convex.
Each program holds the norm of its tangent under the limit. That norm is a chain of cones of three dimensions, each of
which takes in one more symbol.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint
from maskfit._kinds.pulse.raised_cosine import root_raised_cosine
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.cones import ConeProgram, solve_cones
from maskfit._numerics.solvers.waves import Waves

_MOST_STEPS, _LAST_STEPS = 60, 12
_FLOOR = 1e-11
_INSIDE = 1 - 2e-4  # of the limit, at which the tangent is held
_SETTLED = 1e-3  # the share by which a step must lower the stopband
_LEAST_MODES, _MODES_A_SYMBOL = 64, 6  # of a long pulse: faster cosines would only shape a stopband that is low already
_SPARE_MODES = 8  # by whose lobes the stopband that is looked at passes the fastest cosine
_POINTS_A_MODE = 14
_CROWDING = 1.3  # the power by which those points crowd towards the edge, as the lobes do
_GAP = 1e-6  # to which each program is solved
_DAMPING = 1.0  # on the squared length of a step, beside the stopband as a share of the last
_MORE_DAMPING, _LESS_DAMPING = 4.0, 0.7  # the factors on it after a step that goes astray, and after any other
_STILL_FALLING = 0.9  # of the last stopband: a step that gets under this is worth its excess


def lowest_stopband(mask: Mask, count: int) -> Floats | None:
    """Taps of unit energy, or None if none were found that keep the interference."""
    samples = mask.samples_per_symbol
    limit = mask.isi or 1.0
    taps = root_raised_cosine(mask, count)
    basis, stopband = _basis(mask, count), _Stopband(mask, count)
    moves = basis.shape[1]
    if moves == 0:
        return taps if _interference(taps, samples) <= limit else None

    best = None
    lowest = math.inf
    level = float(np.abs(stopband.of(taps)).max() / taps.sum())
    excess = math.inf  # of the interference, as a share of its limit
    damping = _DAMPING
    for step in range(_MOST_STEPS):
        last_level, last_excess = level, excess
        program = _program(taps, basis, stopband, level * taps.sum(), samples, limit * _INSIDE, damping)
        taps = taps + basis @ solve_cones(program, _GAP).x[:moves]
        taps = (taps + taps[::-1]) / np.linalg.norm(taps + taps[::-1])
        level = max(float(np.abs(stopband.of(taps)).max() / abs(taps.sum())), _FLOOR)
        excess = _interference(taps, samples) / limit - 1
        if excess <= 0 and level < lowest:
            best, lowest = taps, level
        if not math.isfinite(level) or (excess <= 0 and abs(last_level - level) < _SETTLED * level):
            break
        # A long step leaves its square in the interference. Shorter ones bring that back under the limit.
        no_progress = excess > last_excess / 2 and level > _STILL_FALLING * last_level
        astray = excess > 0 and (no_progress or step > _MOST_STEPS - _LAST_STEPS)
        damping *= _MORE_DAMPING if astray else _LESS_DAMPING
    return best


def _modes(mask: Mask, count: int) -> int:
    return min((count + 1) // 2, max(_LEAST_MODES, _MODES_A_SYMBOL * count // mask.samples_per_symbol))


def _basis(mask: Mask, count: int) -> Floats:
    """The cosines along which the taps move, each of which sums to 0."""
    time = np.arange(count) - (count - 1) / 2
    basis: Floats = np.cos(2 * np.pi * np.outer(time, np.arange(1, _modes(mask, count))) / count) * math.sqrt(2 / count)
    return basis


class _Stopband:
    """The amplitude at its points."""

    def __init__(self, mask: Mask, count: int) -> None:
        modes = _modes(mask, count)
        lobes = modes + _SPARE_MODES
        start = mask.bands[0].start
        end = min(start + 2 * np.pi * lobes / count, np.pi)
        w = start + (end - start) * np.linspace(0, 1, _POINTS_A_MODE * lobes) ** _CROWDING
        self._waves = Waves(w, np.exp(0.5j * (count - 1) * w)[:, None, None], count)
        # A cosine's amplitude is the kernel sin(count x / 2) / sin(x / 2) about its frequency and about minus that.
        # The angles count in lobes, whose whole part only gives a sign.
        place = w * count / (2 * np.pi)
        nearest = np.rint(place)
        sine = (np.sin(np.pi * (place - nearest)) * (-1) ** nearest)[:, None]
        mode = np.arange(1, modes)
        self.of_the_basis = np.zeros((len(w), len(mode)))
        for distance in (place[:, None] - mode, place[:, None] + mode):
            checkpoint()
            kernel = sine * (-1.0) ** mode / np.sin(np.pi / count * distance)
            self.of_the_basis += np.where(distance == 0, count, kernel) / math.sqrt(2 * count)

    def of(self, taps: Floats) -> Floats:
        return self._waves.times(taps)[:, 0]


def _interference(taps: Floats, samples: int) -> float:
    return math.sqrt(2 * sum(float(taps[lag:] @ taps[:-lag]) ** 2 for lag in range(samples, len(taps), samples)))


def _program(
    taps: Floats, basis: Floats, stopband: _Stopband, level: float, samples: int, limit: float, damping: float
) -> ConeProgram:
    """The unknowns are the step, each cone's radius over the limit, and the stopband over its last `level`."""
    lags = range(samples, len(taps), samples)
    moves = basis.shape[1]
    unknowns = moves + len(lags) + 1
    scale = math.sqrt(2) / limit

    # Each cone's radius is at least the norm of its own symbol's interference and the radius of the cone before.
    discs = np.zeros((len(lags), 3, unknowns))
    disc_limits = np.zeros((len(lags), 3))
    for k, lag in enumerate(lags):
        checkpoint()
        discs[k, 0, moves + k] = -1
        discs[k, 1, :moves] = -2 * scale * (taps[lag:] @ basis[:-lag])
        disc_limits[k, 1] = scale * taps[lag:] @ taps[:-lag]
        if k > 0:
            discs[k, 2, moves + k - 1] = -1

    # The last radius keeps the limit, which is a share of the energy.
    last_radius = np.zeros(unknowns)
    if lags:
        last_radius[-2] = 1
        last_radius[:moves] = -2 * taps @ basis

    peak = np.zeros(unknowns)
    peak[-1] = 1
    peaks = np.pad(stopband.of_the_basis / level, ((0, 0), (0, len(lags) + 1))), -stopband.of(taps) / level
    squares = math.sqrt(damping) * np.eye(moves, unknowns)
    return ConeProgram(peak, discs, disc_limits, last_radius[None], np.ones(1), squares, np.zeros(moves), peaks)
