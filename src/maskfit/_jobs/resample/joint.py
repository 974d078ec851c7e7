"""Designs the stages of one split together. With the others fixed each stage's problem is convex, so they take turns.

One stage keeps the passband of the whole: the sharp one, or if that is a half-band, the nearest that is free to. The
others only stop what falls to them, and droop as they like.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint, metered
from maskfit._jobs.resample.all_pass import PairDesigner
from maskfit._jobs.resample.images import image_levels, shared
from maskfit._jobs.resample.request import Request, Slot
from maskfit._jobs.resample.shares import Gain, Levels, Shares, drooping, joined
from maskfit._jobs.resample.stage import StageDesigner
from maskfit._model.filters import Chain, Filter, Stage
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.exchange.discrete import PointLimits

MARGIN = 0.008  # of the tolerances: for the peaks that fall between the points of the grid
_AIM = 0.004  # by which the other stages stop more than that, since the keeper's turn will move them
_AT_FIRST = 0.96  # of the limit, for a stage that is designed before the keeper is known
_LEEWAY = 0.03  # by which a stage may pass more of what the keeper stops, since the keeper is fitted after it
_STOPS = 0.1  # a stage that must be under this is the one that stops the tone
_ROUNDING = 0.003  # between the points on which a stage is fitted and those on which the whole is judged
_DROOP = 0.25  # that the keeper makes up for in each other stage
_TURNS, _TURNS_WORK = 4, 2e10  # the second is in operations, and counts from the first chain that holds
_REFITS = 4
_HOPELESS = -1.0  # a margin that the other stages cannot win back
_SMOOTHER = 1.5  # how many times longer in time the keeper must be than a stage whose droop it makes up for
_LONGEST = 3.0  # times the estimate
_LEAST_SHARE = 0.02  # of the power of the images, that a stage is left whatever the others take
_CUTS = {"fir": (1, 2), "half-band": (4,), "all-pass": (1,)}  # by which a stage of each kind can be made shorter


class Joint:
    def __init__(
        self, mask: Mask, request: Request, slots: tuple[Slot, ...], droop: float, margin: float = MARGIN
    ) -> None:
        self.mask, self.request, self.slots, self.droop, self.margin = mask, request, slots, droop, margin
        self.shares = Shares(mask, request, slots)
        self.stages: dict[int, Stage] = {}
        self._gains: dict[int, Gain] = {}
        for index, slot in enumerate(slots):
            if slot.fixed:
                self.put(index, slot.fixed)
        self.sharp = next(index for index, slot in enumerate(slots) if slot.sharp)
        self.free = sorted((i for i, slot in enumerate(slots) if not slot.fixed), key=lambda i: -abs(i - self.sharp))
        self.keeper = next((index for index in self.free[::-1] if slots[index].kind == "fir"), self.sharp)
        self.others = [index for index in self.free if index != self.keeper]
        self._image_power = math.inf if mask.spec.images_db is None else 10 ** (mask.spec.images_db / 10)
        self._image_power /= self.shares.crowding**2
        self._allowances = self._first_allowances()

    def put(self, index: int, stage: Stage) -> None:
        self.stages[index], self._gains[index] = stage, self.shares.gain_of(index, stage)

    def put_filter(self, index: int, filter: Filter) -> None:
        self.put(index, Stage(self.slots[index].up, self.slots[index].down, filter, self.slots[index].kind))

    def take(self, chain: Chain) -> None:
        for index in self.free:
            self.put(index, chain.stages[index])

    def chain(self) -> Chain:
        return Chain(tuple(self.stages[index] for index in range(len(self.slots))), self.request.fs_in)

    def length(self, index: int) -> int:
        return len(self.stages[index].filter.values) if index in self.stages else self.slots[index].length

    @property
    def aim(self) -> float:
        """The margin that one stage is fitted to."""
        return self.margin + _ROUNDING

    @property
    def holds(self) -> bool:
        images_hold = not self._allowances or self._spare(self.shares.images(self._gains)) >= 0
        return images_hold and self.shares.margin(self._gains, self.sharp, self._interference()) >= self.margin

    def _interference(self) -> Floats:
        return self.shares.interference(self.chain())

    def _spare(self, images: dict[int, Floats]) -> float:
        return self._image_power * (1 - self.margin) ** 2 - float(np.max(sum(images.values())))

    def _first_allowances(self) -> dict[int, float]:
        """The power that each stage's images may have."""
        rising = [index for index, slot in enumerate(self.slots) if slot.up > 1 and self._image_power < math.inf]
        if not rising:
            return {}
        work = np.array([self.slots[i].length * self.shares.rates[i] / self.slots[i].down for i in rising])
        caps = np.array([self.slots[index].up - 1 for index in rising]) * self._image_power / 2
        return dict(
            zip(rising, shared(work / work.sum() + _LEAST_SHARE, caps, self._image_power).tolist(), strict=True)
        )

    def _reallot(self, index: int) -> None:
        """A stage may use what the others have left over. It gives some up only if the sum is too high."""
        if index in self._allowances and len(self._gains) == len(self.slots):
            images = self.shares.images(self._gains)
            left = self._spare({other: power for other, power in images.items() if other != index})
            least = self._allowances[index] if self._spare(images) >= 0 else _LEAST_SHARE * self._image_power
            self._allowances[index] = max(left, least)

    @property
    def _levels(self) -> Levels:
        return {i: image_levels(self.slots[i].up, power, self._image_power) for i, power in self._allowances.items()}

    def limits(self, index: int, exactly: bool = False) -> PointLimits:
        """What the others leave to this stage. Only the keeper has the passband's limits, unless asked `exactly`."""
        self._reallot(index)
        span, exactly = replace(self.slots[index], length=self.length(index)).span, exactly or index == self.keeper
        interference = float(np.abs(self._interference()).max()) if exactly and len(self._gains) == len(self.slots) else 0.0
        passband, rest = self.shares.left_to(index, self._gains, self._levels, span, exactly, interference)
        if exactly:
            return joined(passband, rest)
        upper = rest.upper * np.where(
            rest.upper < _STOPS, 1 - _AIM, 1 + (_LEEWAY if self.keeper == self.sharp else _ROUNDING)
        )
        return joined(self._loose(index, passband.w), PointLimits(rest.w, -upper, upper, rest.scale))

    def _loose(self, index: int, w: Floats) -> PointLimits:
        """The keeper can make up only for a stage that is much shorter in time, and so smoother, than itself."""
        own, keeper = (self.slots[each].span / self.shares.fast_rates[each] for each in (index, self.keeper))
        if self.droop and self.slots[self.keeper].kind == "fir" and _SMOOTHER * own < keeper:
            return drooping(w, self.droop)
        room = np.full(len(w), self.request.edges.ripple / len(self.free))
        return PointLimits(w, 1 - room, 1 + room, room)

    def _alone(self, index: int) -> PointLimits:
        """A stage's limits before there are others: it stops what would fold into the sharp one's band."""
        slot, edges, rate = self.slots[index], self.request.edges, self.shares.fast_rates[index]
        passband, guarded = (2 * math.pi * edge / rate for edge in (edges.passband, edges.stopband))
        copies = slot.down if index < self.sharp else slot.up
        spacing, grid = 2 * math.pi / copies, np.linspace(0, math.pi, max(8 * slot.span, 600))
        plain = slot.sharp or min(slot.up, slot.down) > 1  # then the stopband is all of one piece
        start = guarded if slot.sharp else spacing - guarded
        centres = spacing * np.arange(1, copies // 2 + 1)
        bands = np.array([start]) if plain else (centres[:, None] + guarded * np.linspace(-1, 1, 33)).ravel()
        w = np.union1d(grid[grid > passband], bands[(bands > passband) & (bands <= math.pi)])
        stopping = (
            w >= start if plain else np.abs(w - spacing * np.maximum(np.rint(w / spacing), 1)) <= guarded * (1 + 1e-9)
        )
        inside = self._loose(index, np.union1d(grid[grid < passband], np.linspace(0, passband, 60)))
        images = self.shares.image_weight(index, self._levels, w * rate / (2 * math.pi)) * self.mask.top
        upper = np.where(
            stopping,
            _AT_FIRST * inside.lower.min() * math.prod(self.shares.least_passed(g) for g in self._gains.values()) / np.maximum(self.shares.crowding / edges.stop, images),
            inside.upper.max(),
        )
        return joined(inside, PointLimits(w, -upper, upper, np.where(stopping, upper, inside.scale.min())))

    def designer(self, index: int, limits: PointLimits | None = None) -> StageDesigner | PairDesigner:
        limits, kind = limits or self.limits(index), self.slots[index].kind
        if kind == "all-pass":
            return PairDesigner(limits, self.aim)
        return StageDesigner(limits, self.aim, self.request.linear or kind == "half-band", kind == "half-band")

    def _shorten(self, index: int, limits: PointLimits | None = None, longest: int | None = None) -> bool:
        longest = longest or int(_LONGEST * self.slots[index].length) + 24
        fitted = self.designer(index, limits).shortest(self.length(index), longest)
        if fitted is not None:
            self.put_filter(index, fitted.filter(self.slots[index].up))
        return fitted is not None

    def _turn_of(self, index: int, longest: int | None) -> None:
        """A shorter stage droops more. The keeper will make up for that, and so raise what the stage lets through.

        So the stage is fitted again to the keeper as it will be, which takes far less than to design the keeper.
        """
        before = self.stages[index], dict(self._gains)
        for _ in range(_REFITS):
            earlier = self._gains[index]
            if not self._shorten(index, longest=longest):
                self.stages[index], self._gains = before
                return
            if self.slots[self.keeper].kind != "fir":
                return
            moved = self.shares.compensate(self.keeper, self._gains, earlier, self._gains[index])
            self._gains[self.keeper], change = moved
            if change < _AIM:
                return

    def start(self) -> bool:
        """Each stage alone, and then the keeper for what is left."""
        return all(self._shorten(index, self._alone(index)) for index in self.others) and self._shorten(self.keeper)

    def settled(self) -> Iterator[Chain]:
        """Each stage in turn as short as the others allow; the chains that hold on the way."""
        for _ in range(_TURNS):
            if held := self.holds:
                yield self.chain()
            lengths = list(map(self.length, self.free))
            for index in self.others:
                self._turn_of(index, self.length(index) if held else None)
            if (self.others or not held) and not self._shorten(self.keeper):
                self.put(self.keeper, self.stages[self.keeper])
            if lengths == list(map(self.length, self.free)) and (held or not self.others):
                break
        if self.holds:
            yield self.chain()

    def traded(self, best: Chain) -> Iterator[Chain]:
        """Ever cheaper chains: a fast stage is made shorter than the others allow, and they as long as it takes."""
        cost_of = self.request.cost_of
        for index in self.others:
            while True:
                checkpoint("trading taps between the stages")
                tried = (self._forced(best, index, fewer) for fewer in _CUTS[self.slots[index].kind])
                found = next((chain for chain in tried if chain and cost_of(chain) < cost_of(best)), None)
                if found is None:
                    break
                yield (best := found)

    def _affordable(self, index: int, budget: float) -> int:
        """The length at which this stage would use up what the chain now saves."""
        costs, length = self.request.stage_costs(self.chain()), self.length(index)
        return int(length * (1 + max(budget - sum(costs), 0) / costs[index])) + 2 if costs[index] else 8

    def _forced(self, chain: Chain, index: int, fewer: int) -> Chain | None:
        self.take(chain)
        if (length := self.length(index) - fewer) < 1 + (self.slots[index].kind != "all-pass"):
            return None
        for _ in range(2):
            fitted = self.designer(index).fit(length)
            if fitted.margin < _HOPELESS:
                return None
            self.put_filter(index, fitted.filter(self.slots[index].up))
            for other in (*(other for other in self.others if other != index), self.keeper):
                self._shorten(other, longest=self._affordable(other, self.request.cost_of(chain)))
            if self.holds:
                return self.chain()
        return None


def designed_jointly(
    mask: Mask, request: Request, slots: tuple[Slot, ...], margin: float = MARGIN
) -> tuple[Joint, list[Chain]] | None:
    joint = Joint(mask, request, slots, _DROOP, margin)
    turns = joint.settled()
    if not (joint.start() and (first := next(turns, None))):
        return None
    chains = [first]
    with metered(_TURNS_WORK):
        chains.extend(turns)
    return joint, chains


def slots_of(chain: Chain) -> tuple[Slot, ...]:
    """The sharp stage is the one that lasts longest."""
    slots = [Slot.of(s) if s.kind in ("cic", "given") else replace(Slot.of(s), fixed=None) for s in chain.stages]
    seconds = [0 if s.fixed else s.span / (rate * s.up) for s, rate in zip(slots, chain.rates, strict=False)]
    return tuple(replace(slot, sharp=index == np.argmax(seconds)) for index, slot in enumerate(slots))
