"""Limits on a filter's magnitude as limits that are linear in its distinct taps.

With symmetric taps the amplitude is linear already. Otherwise a passband is held along the design's own phase, with
little error across it, and a stopband within an octagon. With the response turned so that the design's own is real:

    |Re H - middle| <= c room,   and |Im H| <= sqrt(2 (1 - c) room middle)        in a passband,
    |Re H|, |Im H| <= c room,    and the same for H turned by 45 degrees          in a stopband,

where c = cos(pi / 8). An error e across a gain g adds e^2 / 2g to it, which takes the rest of a passband's room.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._targets.hardware.adders.beam import Limits
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.tap_search import Structure

_OCTAGON = math.cos(math.pi / 8)  # the distance of its sides, if its corners lie on the limit
_CAP = 0.3  # of the peak gain: an upper limit over this stops nothing, and only caps a transition
_BALANCED = 1e-4  # of the greatest tap: the room of a sum that must be zero
_PINNED = 1e-7  # of a tap that must keep its value


class _Part(NamedTuple):
    """|columns' x - targets| <= rooms."""

    columns: Floats
    targets: Floats
    rooms: Floats


@dataclass(frozen=True)
class Linearised:
    taps: Floats  # of a design that keeps the limits
    structure: Structure
    coarse: GridScore  # on which the search runs
    fine: GridScore  # on which its results are tried

    @cached_property
    def _spread(self) -> Integers:
        """The matrix that takes the distinct taps to all of them, with a row for each in the order of fixing."""
        distinct = self._in_order_of_fixing()
        rows = range(len(distinct))
        spread = np.zeros((len(distinct), len(self.taps)), np.int64)
        spread[rows, len(self.taps) - 1 - distinct] = self.structure.mirror
        spread[rows, distinct] = 1
        return spread

    def _in_order_of_fixing(self) -> Integers:
        """The distinct taps' indices. The small ones come first, but a Nyquist filter's centre sets the scale."""
        count = len(self.taps)
        if self.structure.mirror > 0:
            count = (count + 1) // 2
        elif self.structure.mirror < 0:  # a centre tap is zero
            count //= 2
        indices = np.abs(self.taps[:count]).argsort(kind="stable")
        if self.structure.nyquist:
            centre = len(self.taps) // 2
            indices = np.append(centre, indices[(indices - centre) % self.structure.nyquist != 0])
        return indices

    @property
    def unknowns(self) -> int:
        return len(self._spread)

    def _effects(self, w: Floats) -> Numbers:
        """The effect of each distinct tap on the response."""
        effects: Numbers = self._spread @ np.exp(-1j * np.outer(np.arange(len(self.taps)), w))
        return effects

    @cached_property
    def _sums(self) -> Floats:
        """The effect of each distinct tap on each sum that is to be exact."""
        if self.structure.sums is None:
            return np.zeros((self.unknowns, 0))
        sums: Floats = (self.structure.sums.dealing(len(self.taps)) @ self._spread.T).T
        return sums

    @property
    def _balances(self) -> Floats:
        """Likewise on what must be zero at any scale: the sums, or else their differences."""
        is_a_null = self.structure.sums is not None and self.structure.sums.value == 0
        return self._sums if is_a_null else np.diff(self._sums)

    @cached_property
    def limits(self) -> Limits:
        uses = np.abs(self._spread).sum(axis=1)
        distinct = self._spread @ self.taps / uses
        effects = self._effects(self.coarse.w)
        response = distinct @ effects
        middle, room = _recentred(self.coarse, np.abs(response))
        turned = effects * np.exp(-1j * self._phase_of(response))
        parts = [_Part(turned.real, middle, room)] if self.structure.mirror else _in_the_plane(turned, middle, room)
        if self.structure.nyquist:
            parts.append(_Part(np.eye(len(uses), 1), distinct[:1], _PINNED * distinct[:1]))
        if len(balances := self._balances.T):
            room = np.full(len(balances), _BALANCED * np.abs(distinct).max())
            parts.append(_Part(balances.T, np.zeros(len(balances)), room))
        columns = np.hstack([part.columns for part in parts])
        targets = np.hstack([part.targets for part in parts])
        rooms = np.hstack([part.rooms for part in parts])
        return Limits(np.ascontiguousarray(columns / rooms), targets / rooms, uses)

    def _phase_of(self, response: Numbers) -> Floats:
        """The design's phase. Where it is linear that is used exactly, since the angle of a zero says nothing."""
        angle: Floats = np.angle(response)
        if not self.structure.mirror:
            return angle
        at_zero = np.pi / 2 if self.structure.mirror < 0 else 0.0
        linear = at_zero - self.coarse.w * (len(self.taps) - 1) / 2
        return np.where(np.cos(angle - linear) < 0, linear + np.pi, linear)

    @cached_property
    def _fine_effects(self) -> Numbers:
        return self._effects(self.fine.w)

    def tried(self, values: Integers, scale: float | None) -> list[tuple[Integers, float]]:
        """All the taps of those that keep the fine limits, each with that scale, or else the one that suits it best."""
        gains = np.abs(values @ self._fine_effects)
        lower = self.fine.middle - self.fine.room
        upper = self.fine.middle + self.fine.room
        least_scales = (gains / upper).max(axis=1)
        most_scales = (gains[:, lower > 0] / lower[lower > 0]).min(axis=1, initial=np.inf)
        gain_at_dc = self.structure.sums.value if self.structure.sums else None
        if scale is not None:
            scales = np.full(len(values), scale)
        elif gain_at_dc:
            scales = values @ self._sums[:, 0] / gain_at_dc.real
        elif self.structure.nyquist:
            scales = values[:, 0] / self.taps[len(self.taps) // 2]
        else:
            scales = (least_scales + most_scales) / 2
        kept = (least_scales <= scales) & (scales <= most_scales) & np.isfinite(scales) & (least_scales > 0)
        kept &= ~(values @ self._balances).any(axis=1)
        return list(zip(values[kept] @ self._spread, scales[kept].tolist(), strict=True))


def _in_the_plane(turned: Numbers, middle: Floats, room: Floats) -> list[_Part]:
    """The limits on a complex response: along the design's phase, across it, and in stopbands on the diagonals."""
    stops = middle <= 0
    across = np.where(stops, _OCTAGON * room, np.sqrt(2 * (1 - _OCTAGON) * room * np.abs(middle)))
    diagonal = turned[:, stops] * np.exp(0.25j * np.pi)
    zeros = np.zeros(len(middle))
    return [
        _Part(turned.real, middle, _OCTAGON * room),
        _Part(turned.imag, zeros, across),
        _Part(diagonal.real, zeros[stops], across[stops]),
        _Part(diagonal.imag, zeros[stops], across[stops]),
    ]


def _recentred(score: GridScore, magnitude: Floats) -> tuple[Floats, Floats]:
    """The middle and the room at each point, with a cap that the design is near to made into a band about the design.

    Beside a passband a cap is always nearly reached, which would hide how much room the other limits have left.
    """
    is_a_cap = (score.middle <= 0) & (score.room > _CAP * magnitude.max())
    capped = is_a_cap & (magnitude > score.room / 2)
    passband_room = score.room[score.middle > 0].min(initial=score.room.max() / 2)
    room = np.maximum(score.room - magnitude, passband_room)
    return np.where(capped, score.room - room, score.middle), np.where(capped, room, score.room)
