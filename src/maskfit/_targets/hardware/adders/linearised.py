"""Limits on a filter's magnitude as limits that are linear in its distinct taps.

With symmetric taps the amplitude is linear already. Otherwise a passband is held along the design's own phase, with
little error across it, and a stopband within an octagon.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, Integers, Numbers
from maskfit._targets.hardware.adders.beam import Limits
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.tap_search import Structure

_OCTAGON = math.cos(math.pi / 8)  # the distance of its sides, if its corners lie on the limit
_CAP = 0.3  # of the peak gain: an upper limit over this stops nothing, and only caps a transition
_PINNED = 1e-7  # of a tap that must keep its value


@dataclass(frozen=True)
class Linearised:
    taps: Floats  # of a design that keeps the limits
    structure: Structure
    coarse: GridScore  # on which the search runs
    fine: GridScore  # on which its results are tried

    @cached_property
    def _spread(self) -> Integers:
        """From the distinct taps to all. The small ones come first, but a Nyquist filter's centre sets the scale."""
        count, mirror, nyquist = len(self.taps), self.structure.mirror, self.structure.nyquist
        index = np.arange((count + (mirror > 0)) // 2 if mirror else count)
        index = index[np.abs(self.taps[index]).argsort(kind="stable")]
        if nyquist:
            index = np.append(count // 2, index[(index - count // 2) % nyquist != 0])
        spread = np.zeros((len(index), count), np.int64)
        spread[range(len(index)), count - 1 - index] = mirror
        spread[range(len(index)), index] = 1
        return spread

    @property
    def unknowns(self) -> int:
        return len(self._spread)

    def _effects(self, w: Floats) -> Numbers:
        """Of each distinct tap on the response."""
        effects: Numbers = self._spread @ np.exp(-1j * np.outer(np.arange(len(self.taps)), w))
        return effects

    @cached_property
    def limits(self) -> Limits:
        score, uses = self.coarse, np.abs(self._spread).sum(axis=1)
        effects, distinct = self._effects(score.w), self._spread @ self.taps / uses
        now = distinct @ effects
        middle, room = _recentred(score, np.abs(now))
        along = np.angle(now)
        if self.structure.mirror:  # at a zero of the response, its angle says nothing
            linear = (self.structure.mirror < 0) * np.pi / 2 - score.w * (len(self.taps) - 1) / 2
            along = linear + np.pi * (np.cos(along - linear) < 0)
        effects = effects * np.exp(-1j * along)
        if self.structure.mirror:
            parts = [(effects.real, middle, room)]
        else:
            # An error e across a gain g adds e^2 / 2g to it.
            across = np.where(middle > 0, np.sqrt(2 * (1 - _OCTAGON) * room * np.abs(middle)), _OCTAGON * room)
            stops = effects[:, middle <= 0] * np.exp(0.25j * np.pi)
            parts = [(effects.real, middle, _OCTAGON * room), (effects.imag, 0 * middle, across)]
            parts += [(part, 0 * across[middle <= 0], across[middle <= 0]) for part in (stops.real, stops.imag)]
        if self.structure.nyquist:
            parts.append((np.eye(len(uses), 1), distinct[:1], _PINNED * distinct[:1]))
        columns, targets, rooms = (np.concatenate(own, axis=-1) for own in zip(*parts, strict=True))
        return Limits(np.ascontiguousarray(columns / rooms), targets / rooms, uses)

    @cached_property
    def _fine_effects(self) -> Numbers:
        return self._effects(self.fine.w)

    def tried(self, values: Integers, scale: float | None) -> list[tuple[Integers, float]]:
        """All the taps of those that keep the fine limits, each with that scale, or else the one that suits it best."""
        gains, score = np.abs(values @ self._fine_effects), self.fine
        lower, upper = score.middle - score.room, score.middle + score.room
        least = (gains / upper).max(axis=1)
        most = (gains[:, lower > 0] / lower[lower > 0]).min(axis=1, initial=np.inf)
        if scale is not None:
            scales = np.full(len(values), scale)
        elif self.structure.nyquist:
            scales = values[:, 0] / self.taps[len(self.taps) // 2]
        else:
            scales = (least + most) / 2
        kept = (least <= scales) & (scales <= most) & np.isfinite(scales) & (least > 0)
        return list(zip(values[kept] @ self._spread, scales[kept].tolist(), strict=True))


def _recentred(score: GridScore, now: Floats) -> tuple[Floats, Floats]:
    """Beside a passband a cap is always nearly reached, which would hide how much room the other limits have left."""
    capped = (score.middle <= 0) & (score.room > _CAP * now.max()) & (now > score.room / 2)
    room = np.maximum(score.room - now, score.room[score.middle > 0].min(initial=score.room.max() / 2))
    return np.where(capped, score.room - room, score.middle), np.where(capped, room, score.room)
