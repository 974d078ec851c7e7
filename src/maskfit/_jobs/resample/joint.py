"""Designs the stages of one split together. With the others fixed each stage's problem is convex, so they take turns.

One stage, the keeper, keeps the passband of the whole: the sharp one, or if that is a half-band, the nearest that is
free to. The others only stop what falls to them, and droop as they like.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._base.progress import checkpoint, metered
from maskfit._jobs.resample.all_pass import PairDesigner
from maskfit._jobs.resample.images import image_levels, shared
from maskfit._jobs.resample.request import FIXED_KINDS, Request, Slot
from maskfit._jobs.resample.shares import SAME_FREQUENCY, Gain, Levels, Shares, drooping, joined
from maskfit._jobs.resample.stage import AtDc, StageDesigner, much_longer_than
from maskfit._model.filters import Chain, Filter, Stage
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.exchange.discrete import PointLimits

MARGIN = 0.008  # of the tolerances: for the peaks that fall between the points of the grid
_ROUNDING = 0.003  # between the points on which a stage is fitted and those on which the whole is judged
_DRIFT = 0.004  # by which the other stages stop more than they must, since the keeper's turn will move them
_AT_FIRST = 0.96  # of the limit, for a stage that is designed before the keeper is known
_LEEWAY = 0.03  # by which a stage may pass more of what the keeper stops, since the keeper is fitted after it
_STOPS = 0.1  # a stage that must be under this is the one that stops the tone
_DROOP = 0.25  # at the passband's edge, that the keeper makes up for in each other stage
_SMOOTHER = 1.5  # how many times longer in time the keeper must be than a stage whose droop it makes up for
_LEAST_SHARE = 0.02  # of the power of the images, that a stage is left whatever the others take

_TURNS = 4  # that each stage gets; later ones save next to nothing
_TURNS_WORK = 2e10  # operations, counted from the first chain that holds
_REFITS = 4  # of one stage within its turn
_LONGEST, _SPARE_TAPS = 3.0, 24  # a stage may take so many times its estimate, and so many taps more

# A stage's first limits lie on so many points
_POINTS_A_TAP, _LEAST_POINTS = 8, 600  # from 0 to pi,
_IN_THE_PASSBAND, _IN_A_STOPBAND = 60, 33  # and on these besides, as the bands may be narrow.

# When taps are traded,
_CUTS = {"fir": (1, 2), "half-band": (4,), "all-pass": (1,)}  # a stage of each kind is made shorter by so many;
_HOPELESS = -1.0  # the other stages cannot win back this margin;
_TRADING_TURNS = 4  # they get so many turns to try;
_COSTLESS_TAPS = 8  # and one that costs nothing as it is may grow to this length.


class Joint:
    """The stages as they stand. If they `may_droop`, the keeper makes up for the others' passbands."""

    def __init__(
        self, mask: Mask, request: Request, slots: tuple[Slot, ...], *, may_droop: bool, margin: float = MARGIN
    ) -> None:
        self.mask = mask
        self.request = request
        self.slots = slots
        self.margin = margin
        self._may_droop = may_droop
        self.shares = Shares(mask, request, slots)

        self.stages: dict[int, Stage] = {}
        self._gains: dict[int, Gain] = {}
        for index, slot in enumerate(slots):
            if slot.fixed:
                self.put(index, slot.fixed)

        self.sharp = next(index for index, slot in enumerate(slots) if slot.sharp)
        free = [index for index, slot in enumerate(slots) if not slot.fixed]
        self.free = sorted(free, key=lambda index: -abs(index - self.sharp))  # from the outside in
        plain = [index for index in self.free if slots[index].kind == "fir"]
        self.keeper = plain[-1] if plain else self.sharp
        self.others = [index for index in self.free if index != self.keeper]

        self._image_power = math.inf
        if mask.spec.images_db is not None:
            self._image_power = 10 ** (mask.spec.images_db / 10) / self.shares.crowding**2
        self._allowances = self._first_allowances()

    @classmethod
    def of(cls, chain: Chain, mask: Mask, request: Request) -> "Joint":
        """A finished chain, to change stage by stage."""
        joint = cls(mask, request, slots_of(chain), may_droop=False)
        joint.take(chain)
        return joint

    def put(self, index: int, stage: Stage) -> None:
        self.stages[index] = stage
        self._gains[index] = self.shares.gain_of(index, stage)

    def put_filter(self, index: int, filter: Filter) -> None:
        slot = self.slots[index]
        self.put(index, Stage(slot.up, slot.down, filter, slot.kind))

    def take(self, chain: Chain) -> None:
        for index in self.free:
            self.put(index, chain.stages[index])

    def chain(self) -> Chain:
        return Chain(tuple(self.stages[index] for index in range(len(self.slots))), self.request.fs_in)

    def length(self, index: int) -> int:
        """The estimate, until the stage has been designed."""
        return len(self.stages[index].filter.values) if index in self.stages else self.slots[index].length

    @property
    def aim(self) -> float:
        """The margin that one stage is fitted to."""
        return self.margin + _ROUNDING

    @property
    def holds(self) -> bool:
        if self._allowances and self._spare_power(self.shares.images(self._gains)) < 0:
            return False
        interference = self.shares.interference(self.chain())
        return self.shares.margin(self._gains, self.sharp, interference) >= self.margin

    @property
    def _is_complete(self) -> bool:
        return len(self.stages) == len(self.slots)

    @property
    def _keeper_can_compensate(self) -> bool:
        return self.slots[self.keeper].kind == "fir"

    def _spare_power(self, images: dict[int, Floats]) -> float:
        return self._image_power * (1 - self.margin) ** 2 - float(np.max(sum(images.values())))

    def _first_allowances(self) -> dict[int, float]:
        """The power that each stage's images may have. The dearer stages get more."""
        rising = {index: slot for index, slot in enumerate(self.slots) if slot.up > 1}
        if not rising or math.isinf(self._image_power):
            return {}
        costs = np.array([slot.length * self.shares.rates[index] / slot.down for index, slot in rising.items()])
        caps = np.array([slot.up - 1 for slot in rising.values()]) * self._image_power / 2
        allowances = shared(costs / costs.sum() + _LEAST_SHARE, caps, self._image_power)
        return dict(zip(rising, allowances.tolist(), strict=True))

    def _reallot(self, index: int) -> None:
        """A stage may use what the others have left over. It gives some up only if the sum is too high."""
        if index not in self._allowances or not self._is_complete:
            return
        images = self.shares.images(self._gains)
        left = self._spare_power({other: power for other, power in images.items() if other != index})
        least = self._allowances[index] if self._spare_power(images) >= 0 else _LEAST_SHARE * self._image_power
        self._allowances[index] = max(left, least)

    @property
    def _levels(self) -> Levels:
        return {
            index: image_levels(self.slots[index].up, power, self._image_power)
            for index, power in self._allowances.items()
        }

    def limits(self, index: int, exactly: bool = False) -> PointLimits:
        """What the others leave to this stage. Only the keeper has the passband's limits, unless asked `exactly`."""
        self._reallot(index)
        span = replace(self.slots[index], length=self.length(index)).span
        if exactly or index == self.keeper:
            interference = self.shares.interference(self.chain()) if self._is_complete else None
            passband, rest = self.shares.left_to(
                index, self._gains, self._levels, span, whole_passband=True, interference=interference
            )
            return joined(passband, rest)

        passband, rest = self.shares.left_to(index, self._gains, self._levels, span, whole_passband=False)
        leeway = _LEEWAY if self.keeper == self.sharp else _ROUNDING
        upper = rest.upper * np.where(rest.upper < _STOPS, 1 - _DRIFT, 1 + leeway)
        return joined(self._loose_passband(index, passband.w), PointLimits(rest.w, -upper, upper, rest.scale))

    def _seconds(self, index: int) -> float:
        """For which the stage's impulse response lasts, by its estimate."""
        return self.slots[index].span / self.shares.fast_rates[index]

    def _loose_passband(self, index: int, w: Floats) -> PointLimits:
        """The keeper can make up only for a stage that is much shorter in time, and so smoother, than itself."""
        is_smooth = _SMOOTHER * self._seconds(index) < self._seconds(self.keeper)
        if self._may_droop and self._keeper_can_compensate and is_smooth:
            return drooping(w, _DROOP)
        room = np.full(len(w), self.request.edges.ripple / len(self.free))
        return PointLimits(w, 1 - room, 1 + room, room)

    def _first_limits(self, index: int) -> PointLimits:
        """A stage's limits before there is a keeper: it stops what would fold into the sharp one's band.

        The keeper will raise that by as much as this stage droops, and those outside it, which are designed before it.
        """
        rate = self.shares.fast_rates[index]
        passband = 2 * math.pi * self.request.edges.passband / rate
        grid = np.linspace(0, math.pi, max(_POINTS_A_TAP * self.slots[index].span, _LEAST_POINTS))
        in_the_passband = np.union1d(grid[grid < passband], np.linspace(0, passband, _IN_THE_PASSBAND))
        inside = self._loose_passband(index, in_the_passband)

        w, stopping = self._first_stopbands(index, grid, passband)
        of_images = self.shares.image_weight(index, self._levels, w * rate / (2 * math.pi)) * self.mask.top
        weight = np.maximum(self.shares.crowding / self.request.edges.stop, of_images)
        passed_outside = math.prod(self.shares.least_passed(gain) for gain in self._gains.values())
        stopped = _AT_FIRST * inside.lower.min() * passed_outside / weight

        upper = np.where(stopping, stopped, inside.upper.max())
        scale = np.where(stopping, stopped, inside.scale.min())
        return joined(inside, PointLimits(w, -upper, upper, scale))

    def _first_stopbands(self, index: int, grid: Floats, passband: float) -> tuple[Floats, Flags]:
        """The points above the passband, and which of them the stage must stop."""
        slot = self.slots[index]
        guarded = 2 * math.pi * self.request.edges.stopband / self.shares.fast_rates[index]
        copies = slot.down if index < self.sharp else slot.up
        spacing = 2 * math.pi / copies

        def grid_with(more: Floats) -> Floats:
            return np.union1d(grid[grid > passband], more[(more > passband) & (more <= math.pi)])

        if slot.sharp or slot.is_rational:  # then the stopband is all of one piece
            start = guarded if slot.sharp else spacing - guarded
            w = grid_with(np.array([start]))
            return w, w >= start
        centres = spacing * np.arange(1, copies // 2 + 1)
        w = grid_with((centres[:, None] + guarded * np.linspace(-1, 1, _IN_A_STOPBAND)).ravel())
        nearest_centre = spacing * np.maximum(np.rint(w / spacing), 1)
        return w, np.abs(w - nearest_centre) <= guarded * SAME_FREQUENCY

    def designer(self, index: int, limits: PointLimits | None = None) -> StageDesigner | PairDesigner:
        limits = limits or self.limits(index)
        kind = self.slots[index].kind
        if kind == "all-pass":
            return PairDesigner(limits, self.aim)
        half_band = kind == "half-band"
        linear = self.request.linear or half_band
        return StageDesigner(limits, self.aim, self.at_dc(index), linear=linear, half_band=half_band)

    def at_dc(self, index: int) -> AtDc:
        """The keeper sets the gain of the whole. In another stage a sum of 1 may make a short branch a mere copy."""
        branches = self.slots[index].up if self.request.steady else 1
        is_exact = self.request.dc_gain is not None
        if index != self.keeper:
            return AtDc(branches, 1.0 if is_exact or branches > 1 else None)
        if self.request.dc_gain is None:
            return AtDc(branches)
        given = (self.stages[other] for other, slot in enumerate(self.slots) if slot.kind == "given")
        return AtDc(branches, self.request.dc_gain / math.prod(stage.filter.dc_gain / stage.up for stage in given))

    def _shorten(self, index: int, limits: PointLimits | None = None, longest: int | None = None) -> bool:
        """Make the stage as short as its limits allow, which may be longer than it was. Whether any length serves."""
        longest = longest or int(_LONGEST * self.slots[index].length) + _SPARE_TAPS
        fitted = self.designer(index, limits).shortest(self.length(index), longest)
        if fitted is None:
            return False
        self.put_filter(index, fitted.filter(self.slots[index].up))
        return True

    def _turn_of(self, index: int, longest: int | None) -> None:
        """A shorter stage droops more. The keeper will make up for that, and so raise what the stage lets through.

        So the stage is fitted again to the keeper as it will be, which takes far less than to design the keeper.
        """
        first_stage = self.stages[index]
        first_gains = dict(self._gains)
        for _ in range(_REFITS):
            before = self._gains[index]
            if not self._shorten(index, longest=longest):
                self.stages[index] = first_stage
                self._gains = first_gains
                return
            if not self._keeper_can_compensate:
                return
            compensated, rise = self.shares.compensate(self.keeper, self._gains, before, self._gains[index])
            self._gains[self.keeper] = compensated
            if rise < _DRIFT:
                return

    def start(self) -> bool:
        """Each stage alone, and then the keeper for what is left. Whether all were found."""
        for index in self.others:
            if not self._shorten(index, self._first_limits(index)):
                return False
        return self._shorten(self.keeper)

    def settled(self) -> Iterator[Chain]:
        """Each stage in turn as short as the others allow; the chains that hold on the way."""
        for _ in range(_TURNS):
            held = self.holds
            if held:
                yield self.chain()
                if not self.others:
                    return
            lengths = self._free_lengths()
            for index in self.others:
                self._turn_of(index, longest=self.length(index) if held else None)
            # What the keeper could mend only with many more taps is left to the others' next turn.
            if not self._shorten(self.keeper, longest=much_longer_than(self.length(self.keeper))):
                self.put(self.keeper, self.stages[self.keeper])  # its true gain, in place of the one foreseen
            if lengths == self._free_lengths() and (held or not self.others):
                break
        if self.holds:
            yield self.chain()

    def _free_lengths(self) -> list[int]:
        return [self.length(index) for index in self.free]

    def traded(self, best: Chain) -> Iterator[Chain]:
        """Ever cheaper chains: a fast stage is made shorter than the others allow, and they as long as it takes."""
        for index in self.others:
            while (cheaper := self._cheaper_by_cutting(best, index)) is not None:
                best = cheaper
                yield best

    def _cheaper_by_cutting(self, chain: Chain, index: int) -> Chain | None:
        checkpoint("trading taps between the stages")
        for fewer in _CUTS[self.slots[index].kind]:
            found = self._cut(chain, index, fewer)
            if found is not None and self.request.cost_of(found) < self.request.cost_of(chain):
                return found
        return None

    def _cut(self, chain: Chain, index: int, fewer: int) -> Chain | None:
        """With so many fewer taps in one stage, if the others can afford to make up for that."""
        self.take(chain)
        length = self.length(index) - fewer
        if length < (1 if self.slots[index].kind == "all-pass" else max(self.at_dc(index).branches, 2)):
            return None
        the_rest = [other for other in (*self.others, self.keeper) if other != index]
        for _ in range(_TRADING_TURNS):
            fitted = self.designer(index).fit(length)
            if fitted.margin < _HOPELESS:
                return None
            self.put_filter(index, fitted.filter(self.slots[index].up))
            for other in the_rest:
                self._shorten(other, longest=self._affordable(other, self.request.cost_of(chain)))
            if self.holds:
                return self.chain()
        return None

    def _affordable(self, index: int, budget: float) -> int:
        """The length at which this stage would use up what the chain saves, rounded up in either parity."""
        costs = self.request.stage_costs(self.chain())
        if not costs[index]:
            return _COSTLESS_TAPS
        saved = max(budget - sum(costs), 0)
        return int(self.length(index) * (1 + saved / costs[index])) + 2


@dataclass(frozen=True)
class JointDesign:
    joint: Joint
    chains: list[Chain]  # that hold, in the order of the turns


def designed_jointly(
    mask: Mask, request: Request, slots: tuple[Slot, ...], margin: float = MARGIN
) -> JointDesign | None:
    joint = Joint(mask, request, slots, may_droop=True, margin=margin)
    if not joint.start():
        return None
    turns = joint.settled()
    if (first := next(turns, None)) is None:
        return None
    chains = [first]
    with metered(_TURNS_WORK):
        chains.extend(turns)
    return JointDesign(joint, chains)


def slots_of(chain: Chain) -> tuple[Slot, ...]:
    """To design it again. The sharp stage is the free one that lasts longest."""
    slots = []
    seconds = []
    for stage, rate in zip(chain.stages, chain.rates, strict=False):
        slot = Slot.of(stage)
        if stage.kind in FIXED_KINDS:
            slots.append(slot)
            seconds.append(0.0)
        else:
            slots.append(replace(slot, fixed=None))
            seconds.append(slot.span / (rate * slot.up))
    sharp = int(np.argmax(seconds))
    slots[sharp] = replace(slots[sharp], sharp=True)
    return tuple(slots)
