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
from maskfit._jobs.equalize.parametric.limits import FilterLimits
from maskfit._jobs.equalize.smoothing import log_grid

PEAK, LOW_SHELF, HIGH_SHELF = 0, 1, -1
TYPE_NAMES = {PEAK: "PK", LOW_SHELF: "LSC", HIGH_SHELF: "HSC"}
_PER_OCTAVE = 32  # points, which shows a peak with a Q of 10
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


class Model:
    def __init__(self, aim: Aim, limits: FilterLimits) -> None:
        brief, self.fs = aim.brief, aim.brief.shape.fs
        outside = log_grid(brief.low / 30, 0.4999 * self.fs)[:: 96 // 8]
        inside = np.geomspace(
            brief.low, brief.high, int(max(_PER_OCTAVE, 3 * limits.q[1]) * max(math.log2(brief.high / brief.low), 2))
        )
        near = np.append(brief.low * 2 ** (-np.arange(1, 20) / 16), brief.high * 2 ** (np.arange(1, 12) / 16))
        others = np.concatenate((near, outside[(outside < near.min()) | (outside > near.max())], [0.4999 * self.fs]))
        self.frequency = np.unique(np.append(inside, others).clip(None, 0.4999 * self.fs))
        self._tangents = np.tan(np.pi * self.frequency / self.fs)
        self._inside = (self.frequency >= brief.low) & (self.frequency <= brief.high * (1 + brief.broad_top))
        weight = (
            aim.weight(self.frequency)
            * np.gradient(np.log(self.frequency))
            * np.where(self._inside | brief.anchored, 1, _OUTSIDE)
        )
        self._root_weight = np.sqrt(weight / weight[self._inside].sum())
        # Unless the level is given, any constant gain in the range is as good as none.
        self._level = self._root_weight * self._inside * (not brief.fixed)
        self._aim = level_at(aim.ideal, self.frequency)
        lower, upper = aim.limits_db(self.frequency)
        margin = _MARGIN_DB + np.minimum(_SINGLE_DB / self._tangents**2, 5 * _MARGIN_DB)
        self._lower, self._upper = np.minimum(lower + margin, 0), np.maximum(upper - margin, 0)
        self._radius = brief.shape.max_pole_radius
        low, high = (
            max(limits.frequency[0], brief.low / _BEYOND),
            min(limits.frequency[1], brief.high * _BEYOND, _HIGHEST * self.fs),
        )
        if low > high:
            raise SpecError(
                f"the filters may lie from {limits.frequency[0]:g} to {limits.frequency[1]:g} Hz, all outside the "
                "range; move one of them"
            )
        self.least = np.array([math.log(low), limits.gain_db[0], math.log(limits.q[0])])
        self.most = np.array([math.log(high), limits.gain_db[1], math.log(limits.q[1])])

    def gains(self, types: Integers, parameters: Floats) -> Floats:
        """In dB, a row for each filter. The parameters may have further axes in front."""
        frequency, gain, q = (parameters[..., index, None] for index in range(3))
        a, damping = np.exp(gain * (NEPERS_PER_DB / 2)), np.exp(-2 * q)
        square = (self._tangents / np.tan(np.pi / self.fs * np.exp(frequency))) ** 2
        peak, high = (types == PEAK)[:, None], (types == HIGH_SHELF)[:, None]
        # Both shapes are (c - W^2)^2 + d W^2 over the same in 1 / c; a high shelf is a low one of the opposite gain.
        corner = np.where(peak, 1, np.where(high, 1 / a, a))
        above, below = np.where(peak, a * a, corner) * damping, np.where(peak, 1 / (a * a), 1 / corner) * damping
        ratio = ((corner - square) ** 2 + above * square) / ((1 / corner - square) ** 2 + below * square)
        levels: Floats = np.log(ratio) / (2 * NEPERS_PER_DB) + gain * high
        return levels

    def weighted(self, levels: Floats) -> Floats:
        """Levels in dB, a row each, as terms of the error."""
        terms: Floats = levels * self._root_weight
        terms -= np.multiply.outer(terms @ self._level, self._level)
        return terms

    def error(self, bank: Bank) -> Floats:
        return self.weighted(self.gains(bank.types, bank.parameters).sum(axis=0) - self._aim)

    def linearised(self, bank: Bank, caution: float) -> tuple[Floats, Floats]:
        """Every term of the cost, and their derivatives with a row for each parameter.

        Large gains and overshooting shelves cost in proportion to `caution`, the rms error that is left anyway.
        """
        moved = bank.parameters + np.vstack((np.zeros(3), _STEP * np.eye(3)))[:, None, :]
        gains, own = self.gains(bank.types, moved), self._own_terms(bank.types, moved, caution)
        rates = ((gains[1:] - gains[0]) / _STEP).transpose(1, 0, 2)
        flat, total = rates.reshape(-1, len(self.frequency)), gains[0].sum(axis=0)
        passed = total - total.clip(self._lower, self._upper)
        opposed = (np.abs(gains[0]).sum(axis=0) - np.abs(total)) / 2 - _OPPOSED_DB
        at_limit, at_odds = np.flatnonzero(passed), np.flatnonzero(opposed > 0)
        against = (gains[0][:, at_odds] * total[at_odds] < 0) * np.sign(gains[0][:, at_odds])
        own_rates = np.einsum("pft,fg->fpgt", (own[1:] - own[0]) / _STEP, np.eye(len(bank)))
        terms = (
            self.weighted(total - self._aim),
            _LIMIT_WEIGHT * passed[at_limit],
            _OPPOSED_WEIGHT * opposed[at_odds],
            own[0].ravel(),
        )
        derivatives = (
            self.weighted(flat),
            _LIMIT_WEIGHT * flat[:, at_limit],
            _OPPOSED_WEIGHT * (rates[:, :, at_odds] * against[:, None]).reshape(len(flat), len(at_odds)),
            own_rates.reshape(len(flat), own[0].size),
        )
        return np.concatenate(terms), np.hstack(derivatives)

    def _own_terms(self, types: Integers, parameters: Floats, caution: float) -> Floats:
        """What each filter costs on its own."""
        terms = [
            caution * _GAIN_WEIGHT * parameters[..., 1],
            caution * _SHELF_WEIGHT * parameters[..., 2].clip(0) * (types != PEAK),
        ]
        if self._radius is not None:
            distance = (1 - self._pole_radii(types, parameters)).clip(1e-12)
            terms.append(_LIMIT_WEIGHT * np.log(1.1 * (1 - self._radius) / distance + 1e-12).clip(0))
        return np.stack(terms, axis=-1)

    def _pole_radii(self, types: Integers, parameters: Floats) -> Floats:
        a, q = np.exp(parameters[..., 1] * (NEPERS_PER_DB / 2)), np.exp(parameters[..., 2])
        corner = np.tan(np.pi / self.fs * np.exp(parameters[..., 0])) * a ** (-types / 2)
        half = 0.5 / np.where(types == PEAK, q * a, q) + 0j
        poles = corner * (np.array([1, -1]).reshape(2, *[1] * half.ndim) * np.sqrt(half * half - 1) - half)
        radii: Floats = np.abs((1 + poles) / (1 - poles)).max(axis=0)
        return radii
