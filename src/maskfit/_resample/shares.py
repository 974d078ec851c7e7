"""The limits that the whole mask leaves to one stage, once the others are fixed: the mask over their response.

All responses are held on one even grid round the circle of the whole filter, on which each stage's repeats exactly, and
at the bands' edges beside it.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._arrays import Floats, Integers, fast_size
from maskfit._errors import SpecError
from maskfit._model.gaps import gap_cap
from maskfit._model.mask import Mask
from maskfit._polynomial.series import series_at
from maskfit._solvers.exchange.discrete import PointLimits

_PER_TAP = 20  # grid points: a peak between them is missed by 0.3%
_LEAST_PERIOD = 512
MOST_POINTS = 12_000_000
CEILING = 4.0  # on a stage's own gain, where the others leave it free
_HARD = 1e-3  # the constraint scale of a limit that should hardly give way
_POOLED_PER_TAP, _LEAST_POOLED = 16, 500
_NEARLY_BINDING = 0.95  # of a limit


@dataclass(frozen=True)
class Gain:
    """A stage's magnitude over one of its periods on the grid, and at the edges."""

    period: Floats
    edges: Floats


class Shares:
    def __init__(self, mask: Mask, steps: list[int], length: float) -> None:
        unit = 2 * math.lcm(*steps)
        wanted = max(_PER_TAP * length, _LEAST_PERIOD * max(steps))
        self.steps, self.size = steps, unit * fast_size(math.ceil(min(wanted, MOST_POINTS) / unit))
        if self.size < _PER_TAP * length / 3:
            raise SpecError(
                f"as one filter this chain would have about {length:,.0f} taps, too many to design; "
                "widen the transition, or convert in two steps"
            )
        half = self.size // 2 + 1
        self.edges = np.unique([w for band in mask.bands for w in (band.start, band.end)])
        self.w = np.append(np.arange(half) * (2 * np.pi / self.size), self.edges)
        self.lower, self.upper = np.zeros(len(self.w)), np.full(len(self.w), np.inf)
        for band in mask.bands:
            on_grid = np.arange(*self.w[:half].searchsorted([band.start, band.end + 1e-15]))
            inside = np.append(on_grid, half + np.flatnonzero((self.edges >= band.start) & (self.edges <= band.end)))
            self.lower[inside] = np.maximum(self.lower[inside], band.lower(self.w[inside]) if band.lower else 0)
            self.upper[inside] = np.minimum(self.upper[inside], band.upper(self.w[inside]) if band.upper else np.inf)
        gap, self.passing = np.isinf(self.upper), np.flatnonzero(self.lower)
        self.upper[gap] = gap_cap(mask, None) or CEILING * mask.top
        self.scale = np.where(self.lower > 0, (self.upper - self.lower) / 2, self.upper)
        # Before the first stopband the response may lie as near to the cap as the passband does to its own limit.
        stopping = self.w[~gap & (self.w > self.w[self.passing].max())]
        self.scale[gap & (self.w < stopping.min(initial=np.pi))] = self.scale[self.passing].min() / 8

    def gain_of(self, index: int, taps: Floats) -> Gain:
        period = self.size // self.steps[index]
        wrapped = np.pad(taps, (0, -len(taps) % period)).reshape(-1, period).sum(axis=0)
        half = np.abs(np.fft.rfft(wrapped))
        return Gain(np.append(half, half[-2:0:-1]), np.abs(series_at(taps, self._folded(index, self.edges))))

    def _folded(self, index: int, w: Floats) -> Floats:
        return np.abs((w * self.steps[index] + np.pi) % (2 * np.pi) - np.pi)

    def product(self, gains: list[Gain]) -> Floats:
        product, half = np.ones(len(self.w)), self.size // 2 + 1
        for gain in gains:
            whole = half // len(gain.period) * len(gain.period)
            product[:whole].reshape(-1, len(gain.period))[:] *= gain.period
            product[whole:half] *= gain.period[: half - whole]
            product[half:] *= gain.edges
        return product

    def margin(self, gains: list[Gain]) -> float:
        """The whole chain's, as a share of the tolerances."""
        whole, own = self.product(gains), self.passing
        return float(
            min(((self.upper - whole) / self.scale).min(), ((whole[own] - self.lower[own]) / self.scale[own]).min())
        )

    def _tightest(self, index: int, allowed: Floats) -> Integers:
        """For each of the stage's own frequencies, the tightest of the points of the grid that fold onto it."""
        period = self.size // self.steps[index]
        own = np.arange(period // 2 + 1)
        if period == self.size:
            return own
        laid = np.pad(allowed, (0, -len(allowed) % period), constant_values=np.inf).reshape(-1, period)
        tightest, least = laid.argmin(axis=0) * period + np.arange(period), np.append(laid.min(axis=0), np.inf)
        points: Integers = np.where(least[own] <= least[period - own], tightest[own], tightest[-own])
        return points

    def left_to(self, index: int, gains: dict[int, Gain], length: int) -> tuple[PointLimits, PointLimits]:
        """In the stage's own radians, on its magnitude: for its passband, and for the rest.

        What falls on a repeat of its passband is left out, since only another stage can stop that.
        """
        rest = self.product([gain for other, gain in gains.items() if other != index]) + 1e-30
        half, allowed = self.size // 2 + 1, self.upper / rest
        points = self._tightest(index, allowed[:half])
        run = max(1, len(points) // max(_POOLED_PER_TAP * length, _LEAST_POOLED))
        # One point stands for each short run: the tightest, and beside it the one that the stage now comes nearest to.
        runs = np.pad(points, (0, -len(points) % run), mode="edge").reshape(-1, run)
        rows, chosen = np.arange(len(runs)), [points[-1:], np.arange(half, len(rest))]
        chosen.append(runs[rows, allowed[runs].argmin(axis=1)])
        if index in gains:
            used = gains[index].period[runs % len(gains[index].period)] / allowed[runs]
            chosen.append(runs[rows, used.argmax(axis=1)][used.max(axis=1) > _NEARLY_BINDING])
        points = np.concatenate(chosen)
        passing = self.passing[:: max(1, min(len(self.passing) // 200, run))]
        passing = np.union1d(passing, self.passing[self.passing >= half])
        w, edge = self._folded(index, self.w[points]), self.w[passing].max() * self.steps[index]
        points, w = points[w > edge + 1e-9], w[w > edge + 1e-9]
        upper, scale = (
            np.minimum(allowed[points], CEILING),
            np.where(allowed[points] < CEILING, self.scale[points] / rest[points], _HARD),
        )
        inside = (each[passing] / rest[passing] for each in (self.lower, self.upper, self.scale))
        return PointLimits(self.w[passing] * self.steps[index], *inside), PointLimits(w, -upper, upper, scale)


def drooping(passband: Floats, droop: float) -> PointLimits:
    """A passband that starts at a gain of 1, and may fall or rise by this share at its edge."""
    room = _HARD + droop * (passband / passband.max()) ** 0.5
    return PointLimits(passband, 1 - room, 1 + room, room / 16)


def joined(*parts: PointLimits) -> PointLimits:
    fields = zip(*((part.w, part.lower, part.upper, part.scale) for part in parts), strict=True)
    return PointLimits(*map(np.concatenate, fields)).merged()
