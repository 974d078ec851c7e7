"""Designs the stages of one split together. With the others fixed each stage's problem is convex, so they take turns.

One stage, the slowest that is free to, keeps the passband of the whole. The others only stop what falls to them, and
droop as they like.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._arrays import Floats
from maskfit._model.filters import Taps
from maskfit._model.filters.chain import Chain, Stage, steps_of
from maskfit._model.mask import Mask
from maskfit._progress import checkpoint
from maskfit._resample.shares import Gain, Shares, drooping, joined
from maskfit._resample.splits import Request, Slot, stage_costs
from maskfit._resample.stage import StageDesigner
from maskfit._solvers.exchange.discrete import PointLimits

MARGIN = 0.008  # of the tolerances: for the peaks that fall between the points of the grid
_AIM = 0.004  # by which a stage aims over that, since the next one's turn will move it
_MORE_MARGIN, _MOST_MARGIN = 2.5, 0.2
_DROOPS = (0.25, 0.02, 0.0)  # that the keeper makes up for in the other stages: much, and if that fails, less
_TURNS = 4
_HOPELESS = -1.0  # a margin that the other stages cannot win back
_SMOOTHER = 1.5  # how many times longer in time the keeper must be than a stage whose droop it makes up for
_LONGEST = 3.0  # times the estimate


class Joint:
    def __init__(
        self, mask: Mask, request: Request, slots: tuple[Slot, ...], droop: float, margin: float = MARGIN
    ) -> None:
        self.mask, self.request, self.slots, self.droop, self.margin = mask, request, slots, droop, margin
        self.steps = steps_of([(slot.up, slot.down) for slot in slots])
        lengths = [len(slot.fixed.taps) if slot.fixed else slot.length for slot in slots]
        self.shares = Shares(mask, self.steps, 1.15 * float(np.dot(lengths, self.steps)))
        self.taps: dict[int, Floats] = {}
        self._gains: dict[int, Gain] = {}
        for index, slot in enumerate(slots):
            if slot.fixed:
                self.put(index, slot.fixed.taps / slot.up)
        fast_first = range(len(slots))[:: -1 if request.ratio > 1 else 1]
        self.free = [index for index in fast_first if not slots[index].fixed]
        self.keeper = next((index for index in self.free[::-1] if not slots[index].half_band), self.free[-1])
        self.others = [index for index in self.free if index != self.keeper]

    def put(self, index: int, taps: Floats) -> None:
        self.taps[index], self._gains[index] = taps, self.shares.gain_of(index, taps)

    def chain(self) -> Chain:
        stages = (
            slot.fixed
            or Stage(slot.up, slot.down, Taps(self.taps[index] * slot.up), "half-band" if slot.half_band else "fir")
            for index, slot in enumerate(self.slots)
        )
        return Chain(tuple(stages), self.request.fs_in)

    @property
    def holds(self) -> bool:
        return self.shares.margin(list(self._gains.values())) >= self.margin

    def limits(self, index: int, exactly: bool = False) -> PointLimits:
        """What the others leave to this stage. Only the keeper has the passband's limits, unless asked `exactly`."""
        length = len(self.taps.get(index, ())) or self.slots[index].length
        passband, rest = self.shares.left_to(index, self._gains, length)
        return joined(passband if exactly or index == self.keeper else self._loose(index, passband.w), rest)

    def _loose(self, index: int, w: Floats) -> PointLimits:
        """The keeper can make up only for a stage that is much shorter in time, and so smoother, than itself."""
        own, keeper = (self.slots[each].length * self.steps[each] for each in (index, self.keeper))
        if self.droop and not self.slots[self.keeper].half_band and _SMOOTHER * own < keeper:
            return drooping(w, self.droop)
        room = np.full(len(w), self.request.edges.ripple / len(self.free))
        return PointLimits(w, 1 - room, 1 + room, room)

    def _alone(self, index: int) -> PointLimits:
        """A stage's limits before there are others: it stops what would fold into the band that the last passes."""
        slot, edges, rate = self.slots[index], self.request.edges, self.mask.spec.fs / self.steps[index]
        passband, guarded = (2 * math.pi * edge / rate for edge in (edges.passband, edges.stopband))
        spacing, grid = 2 * math.pi / max(slot.up, slot.down), np.linspace(0, math.pi, max(16 * slot.length, 600))
        last = index == self.free[-1]
        plain = last or min(slot.up, slot.down) > 1  # then the stopband is all of one piece
        start = guarded if last else spacing - guarded
        centres = spacing * np.arange(1, max(slot.up, slot.down) // 2 + 1)
        bands = np.array([start]) if plain else (centres[:, None] + guarded * np.linspace(-1, 1, 33)).ravel()
        w = np.union1d(grid[grid > passband], bands[(bands > passband) & (bands <= math.pi)])
        stopping = (
            w >= start if plain else np.abs(w - spacing * np.maximum(np.rint(w / spacing), 1)) <= guarded * (1 + 1e-9)
        )
        inside = self._loose(index, np.union1d(grid[grid < passband], np.linspace(0, passband, 60)))
        upper = np.where(stopping, edges.stop * inside.lower.min(), inside.upper.max())
        return joined(inside, PointLimits(w, -upper, upper, np.where(stopping, upper, inside.scale.min())))

    def _designer(self, index: int, limits: PointLimits | None = None) -> StageDesigner:
        return StageDesigner(limits or self.limits(index), self.request.linear, self.slots[index].half_band)

    def _shorten(self, index: int, limits: PointLimits | None = None, longest: int | None = None) -> bool:
        estimate = self.slots[index].length
        guess, longest = len(self.taps.get(index, ())) or estimate, longest or int(_LONGEST * estimate) + 24
        if (fitted := self._designer(index, limits).shortest(guess, self.margin + _AIM, longest)) is not None:
            self.put(index, fitted.taps)
        return fitted is not None

    def start(self) -> bool:
        """Each stage alone, and then the keeper for what is left."""
        return all(self._shorten(index, self._alone(index)) for index in self.others) and self._shorten(self.keeper)

    def settled(self) -> Iterator[Chain]:
        """Each stage in turn as short as the others allow; the chains that hold on the way."""
        for _ in range(_TURNS):
            if held := self.holds:
                yield self.chain()
            lengths = [len(self.taps[index]) for index in self.free]
            for index in (*self.others, self.keeper) if self.others else ():
                self._shorten(index)
            if lengths == [len(self.taps[index]) for index in self.free] and (held or not self.others):
                return
        if self.holds:
            yield self.chain()

    def with_more_margin(self, chain: Chain) -> list[Chain]:
        self.margin *= _MORE_MARGIN
        self.take(chain)
        return list(self.settled()) if self.margin < _MOST_MARGIN else []

    def traded(self, best: Chain) -> Iterator[Chain]:
        """Ever cheaper chains: a fast stage is made shorter than the others allow, and they as long as it takes."""
        for index in self.others:
            while True:
                checkpoint("trading taps between the stages")
                cuts = (4,) if self.slots[index].half_band else (1, 2)
                tried = (self._forced(best, index, fewer) for fewer in cuts)
                found = next((chain for chain in tried if chain and self._cost(chain) < self._cost(best)), None)
                if found is None:
                    break
                yield (best := found)

    def _cost(self, chain: Chain) -> float:
        return sum(stage_costs(self.request.cost, chain))

    def _affordable(self, index: int, budget: float) -> int:
        """The length at which this stage would use up what the chain now saves."""
        costs, length = stage_costs(self.request.cost, self.chain()), len(self.taps[index])
        return int(length * (1 + max(budget - sum(costs), 0) / costs[index])) + 2 if costs[index] else 8

    def take(self, chain: Chain) -> None:
        for index in self.free:
            if not np.array_equal(taps := chain.stages[index].taps / chain.stages[index].up, self.taps.get(index, 0)):
                self.put(index, taps)

    def _forced(self, chain: Chain, index: int, fewer: int) -> Chain | None:
        if (length := len(chain.stages[index].taps) - fewer) < 2:
            return None
        self.take(chain)
        for _ in range(2):
            fitted = self._designer(index).fit(length)
            if fitted.margin < _HOPELESS:
                return None
            self.put(index, fitted.taps)
            for other in (*(other for other in self.others if other != index), self.keeper):
                self._shorten(other, longest=self._affordable(other, self._cost(chain)))
            if self.holds:
                return self.chain()
        return None


def designed_jointly(
    mask: Mask, request: Request, slots: tuple[Slot, ...], margin: float = MARGIN
) -> tuple[Joint, list[Chain]] | None:
    for droop in _DROOPS if len(slots) > 1 else _DROOPS[-1:]:
        joint = Joint(mask, request, slots, droop, margin)
        if joint.start() and (chains := list(joint.settled())):
            return joint, chains
    return None


def slots_of(chain: Chain) -> tuple[Slot, ...]:
    slots = (Slot(stage.up, stage.down, stage.kind == "half-band", len(stage.taps)) for stage in chain.stages)
    return tuple(
        replace(slot, fixed=s) if s.kind in ("cic", "given") else slot
        for slot, s in zip(slots, chain.stages, strict=True)
    )
