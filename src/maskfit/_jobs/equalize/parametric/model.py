"""The error of a bank of peaks and shelves against the aim, with its derivatives, as a least-squares problem.

A filter's parameters are its log frequency, its gain in dB and its log Q. With W = tan(w/2) / tan(w0/2) and
A = 10^(gain/40), the power responses of the cookbook's filters are

    peak:       ((1 - W^2)^2 + (W A / Q)^2) / ((1 - W^2)^2 + (W / (A Q))^2),
    low shelf:  A^2 ((A - W^2)^2 + A W^2 / Q^2) / ((1 - A W^2)^2 + A W^2 / Q^2),

and the high shelf is the low one in 1 / W.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, Floats, Integers
from maskfit._base.errors import SpecError
from maskfit._curves.response import level_at
from maskfit._jobs.equalize.aim import Aim
from maskfit._jobs.equalize.brief import Brief
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.smoothing import log_grid

FREQUENCY, GAIN, Q = 0, 1, 2  # the columns of the parameters
PEAK, LOW_SHELF, HIGH_SHELF = 0, 1, -1
TYPE_NAMES = {PEAK: "PK", LOW_SHELF: "LSC", HIGH_SHELF: "HSC"}
_PER_OCTAVE = 32  # points, which shows a peak with a Q of 10
_PER_UNIT_Q = 3  # points an octave, for higher Qs
_EDGE_PER_OCTAVE, _EDGE_BELOW, _EDGE_ABOVE = 16, 19, 11  # the points just outside the range, where the gain fades
_FAR_BELOW = 30  # the factor under the range, down to which the limits are kept
_FAR_STRIDE = 12  # through the usual grid, which leaves 8 points an octave further out
_NEAR_NYQUIST = 0.4999  # of the sample rate: the last point, since tan(w/2) has a pole at Nyquist
_RADIUS_ROOM = 1.1  # times the least distance of a pole from the circle, for rounding to steps
_BEYOND = 1.15  # the factor by which a filter's frequency may lie outside the range
_HIGHEST = 0.47  # of the sample rate: nearer to Nyquist, a section's poles are too near the circle
_MARGIN_DB = 0.08  # under a limit on the gain, for rounding to steps
_SINGLE_DB = 6e-7  # over tan(w/2)^2: what rounding to float32 does to a section of low frequency
_OUTSIDE = 0.1  # on the weight outside the range, where the exact way back to unity is not worth a filter
_LIMIT_WEIGHT = 3.0  # on each point that passes a limit, beside a weight of 1 on the rms error
_OPPOSED_DB = 4.0  # the boost that may be undone by a cut at the same frequency, before that counts as an error
_OPPOSED_WEIGHT = 0.05
_GAIN_WEIGHT = 0.012  # of the rms error, for each dB of a filter's gain: a large gain must earn its place
_SHELF_WEIGHT = 0.2  # of the rms error, for each neper by which a shelf's Q is over 1 and so overshoots
_STEP = 1e-6  # for the derivatives


@dataclass(frozen=True)
class Bank:
    types: Integers
    parameters: Floats  # a row a filter

    def __len__(self) -> int:
        return len(self.types)

    def without(self, *indices: int) -> "Bank":
        return Bank(np.delete(self.types, indices), np.delete(self.parameters, indices, axis=0))

    def joined(self, other: "Bank") -> "Bank":
        return Bank(np.append(self.types, other.types), np.vstack((self.parameters, other.parameters)))


def _frequencies(brief: Brief, highest_q: float) -> Floats:
    """Close in the range, less so just outside it, and sparse beyond."""
    last = _NEAR_NYQUIST * brief.shape.fs
    octaves = max(math.log2(brief.high / brief.low), 2)
    inside = np.geomspace(brief.low, brief.high, int(max(_PER_OCTAVE, _PER_UNIT_Q * highest_q) * octaves))
    below = brief.low * 2 ** (-np.arange(1, _EDGE_BELOW + 1) / _EDGE_PER_OCTAVE)
    above = brief.high * 2 ** (np.arange(1, _EDGE_ABOVE + 1) / _EDGE_PER_OCTAVE)
    far = log_grid(brief.low / _FAR_BELOW, last)[::_FAR_STRIDE]
    far = far[(far < below.min()) | (far > above.max())]
    return np.unique(np.concatenate((inside, below, above, far, [last])).clip(None, last))


def _bounds(brief: Brief, limits: FilterLimits) -> tuple[Floats, Floats]:
    """The least and the most of a filter's parameters."""
    lowest, highest = limits.frequency
    low = max(lowest, brief.low / _BEYOND)
    high = min(highest, brief.high * _BEYOND, _HIGHEST * brief.shape.fs)
    if low > high:
        raise SpecError(
            f"the filters may lie from {lowest:g} to {highest:g} Hz, all outside the range; move one of them",
            field="peq_frequency",
        )
    least = np.array([math.log(low), limits.gain_db[0], math.log(limits.q[0])])
    most = np.array([math.log(high), limits.gain_db[1], math.log(limits.q[1])])
    return least, most


class Model:
    def __init__(self, aim: Aim, limits: FilterLimits) -> None:
        brief = aim.brief
        self.fs = brief.shape.fs
        self.least, self.most = _bounds(brief, limits)
        self.frequency = _frequencies(brief, limits.q[1])
        self._tangents = np.tan(np.pi * self.frequency / self.fs)
        self._aim = level_at(aim.ideal, self.frequency)
        self._radius = brief.shape.max_pole_radius

        top = 2 * brief.high if brief.broad_top else brief.high
        inside = (self.frequency >= brief.low) & (self.frequency <= top)
        weight = aim.weight(self.frequency) * np.gradient(np.log(self.frequency))
        if not brief.anchored:
            weight *= np.where(inside, 1, _OUTSIDE)
        self._root_weight = np.sqrt(weight / weight[inside].sum())
        # Unless the level is given, any constant gain in the range is as good as none, and is projected out.
        self._free_level = np.zeros(len(inside)) if brief.fixed else np.where(inside, self._root_weight, 0.0)

        lower, upper = aim.limits_db(self.frequency)
        margin = _MARGIN_DB + np.minimum(_SINGLE_DB / self._tangents**2, 5 * _MARGIN_DB)
        self._lower = np.minimum(lower + margin, 0)
        self._upper = np.maximum(upper - margin, 0)

    def gains(self, types: Integers, parameters: Floats) -> Floats:
        """In dB, a row for each filter. The parameters may have further axes in front."""
        gain = parameters[..., GAIN, None]
        a = np.exp(gain * (NEPERS_PER_DB / 2))
        damping = np.exp(-2 * parameters[..., Q, None])  # 1 / Q^2
        centre = np.tan(np.pi / self.fs * np.exp(parameters[..., FREQUENCY, None]))
        square = (self._tangents / centre) ** 2  # W^2
        peak = (types == PEAK)[:, None]
        high = (types == HIGH_SHELF)[:, None]
        # Both shapes are (c - W^2)^2 + d W^2 over the same in 1 / c; a high shelf is a low one of the opposite gain.
        corner = np.where(peak, 1, np.where(high, 1 / a, a))
        above = np.where(peak, a * a, corner) * damping
        below = np.where(peak, 1 / (a * a), 1 / corner) * damping
        ratio = ((corner - square) ** 2 + above * square) / ((1 / corner - square) ** 2 + below * square)
        levels: Floats = np.log(ratio) / (2 * NEPERS_PER_DB) + np.where(high, gain, 0.0)
        return levels

    def weighted(self, levels: Floats) -> Floats:
        """Levels in dB, a row each, as terms of the error."""
        terms: Floats = levels * self._root_weight
        terms -= np.multiply.outer(terms @ self._free_level, self._free_level)
        return terms

    def error(self, bank: Bank) -> Floats:
        return self.weighted(self.gains(bank.types, bank.parameters).sum(axis=0) - self._aim)

    def linearised(self, bank: Bank, caution: float) -> tuple[Floats, Floats]:
        """Every term of the cost, and their derivatives with a row for each parameter.

        Large gains and overshooting shelves cost in proportion to `caution`, the rms error that is left anyway.
        """
        # The parameters as they are, and then with each of the three moved a step in every filter.
        moved = bank.parameters + np.vstack((np.zeros(3), _STEP * np.eye(3)))[:, None, :]
        moved_gains = self.gains(bank.types, moved)
        gains = moved_gains[0]
        total = gains.sum(axis=0)
        rates = ((moved_gains[1:] - gains) / _STEP).transpose(1, 0, 2)  # by filter, parameter and frequency
        count = bank.parameters.size
        total_rates = rates.reshape(count, len(self.frequency))

        passed = total - total.clip(self._lower, self._upper)
        at_limit = np.flatnonzero(passed)

        # The gain of the filters that work against the total is cancelled by as much of the others'.
        opposed = (np.abs(gains).sum(axis=0) - np.abs(total)) / 2 - _OPPOSED_DB
        at_odds = np.flatnonzero(opposed > 0)
        against = np.where(gains[:, at_odds] * total[at_odds] < 0, np.sign(gains[:, at_odds]), 0.0)
        opposed_rates = (rates[:, :, at_odds] * against[:, None]).reshape(count, len(at_odds))

        own = self._own_terms(bank.types, moved, caution)
        own_rates = np.einsum("pft,fg->fpgt", (own[1:] - own[0]) / _STEP, np.eye(len(bank)))  # none on another's terms

        terms = (
            self.weighted(total - self._aim),
            _LIMIT_WEIGHT * passed[at_limit],
            _OPPOSED_WEIGHT * opposed[at_odds],
            own[0].ravel(),
        )
        derivatives = (
            self.weighted(total_rates),
            _LIMIT_WEIGHT * total_rates[:, at_limit],
            _OPPOSED_WEIGHT * opposed_rates,
            own_rates.reshape(count, own[0].size),
        )
        return np.concatenate(terms), np.hstack(derivatives)

    def _own_terms(self, types: Integers, parameters: Floats, caution: float) -> Floats:
        """What each filter costs on its own."""
        terms = [
            caution * _GAIN_WEIGHT * parameters[..., GAIN],
            caution * _SHELF_WEIGHT * np.where(types == PEAK, 0.0, parameters[..., Q].clip(0)),
        ]
        if self._radius is not None:
            distance = (1 - self._pole_radii(types, parameters)).clip(1e-12)
            terms.append(_LIMIT_WEIGHT * np.log(_RADIUS_ROOM * (1 - self._radius) / distance + 1e-12).clip(0))
        return np.stack(terms, axis=-1)

    def _pole_radii(self, types: Integers, parameters: Floats) -> Floats:
        """The analogue poles, through the bilinear transform. A shelf's type is the sign of their shift."""
        a = np.exp(parameters[..., GAIN] * (NEPERS_PER_DB / 2))
        q = np.exp(parameters[..., Q])
        corner = np.tan(np.pi / self.fs * np.exp(parameters[..., FREQUENCY])) * a ** (-types / 2)
        damping = 0.5 / np.where(types == PEAK, q * a, q) + 0j
        root = np.sqrt(damping * damping - 1)
        poles = corner * np.array([root - damping, -root - damping])
        radii: Floats = np.abs((1 + poles) / (1 - poles)).max(axis=0)
        return radii
