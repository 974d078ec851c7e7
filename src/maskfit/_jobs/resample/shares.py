"""The limits that the whole mask leaves to one stage, once the others are fixed: the mask over their response.

A tone takes many paths through a chain, and each has a limit. Of the paths through one frequency of a stage, only the
tightest matters. The stages before it and those after it choose their parts of that path independently, so it is found
stage by stage from each end, in tables that are only as fine as that stage needs. Tables blur an edge, so the passband,
the transition and the edges are listed apart, on the paths that meet every stage at the same frequency.

Where paths land together, each gets only a share of the limit.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from maskfit._base.arrays import Floats, fast_size
from maskfit._base.progress import charge
from maskfit._jobs.resample import tables
from maskfit._jobs.resample.request import Request, Slot, excess, overlap
from maskfit._model.filters import Chain, Stage
from maskfit._model.gaps import gap_cap
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.exchange.discrete import PointLimits

_PER_TAP = 23  # points round the circle, for each estimated tap: a peak between them is missed by 0.3%
_FEW_CELLS, _MOST_CELLS = 1 << 15, 1 << 20  # a fast stage's table is as fine as the whole needs, if it has only few
_CELLS_TO_STOPBAND = 128  # and otherwise it has so many up to the stopband's edge
_LEAST_LISTED, _MOST_GUARDED = 256, 64  # points in the passband; bands that fold into it, for each stage
_BLUR = 3  # cells, by which a limit is drawn in from its edge before it goes into a table
CEILING = 4.0  # on a stage's own gain, where the others leave it free
_HARD = 1e-3  # the constraint scale of a limit that should hardly give way
_POOLED_PER_TAP, _LEAST_POOLED, _MOST_POOLED = 4, 500, 8000
_NEARLY_BINDING = 0.95  # of a limit
_WORK = 200  # operations for each cell of a table that is passed on

Levels = Mapping[int, Floats]  # for the stages that go up: the limits on their images, by Nyquist zone


@dataclass(frozen=True)
class Gain:
    """A stage's magnitude as a table, and at the listed frequencies."""

    table: Floats
    listed: Floats


class Shares:
    """Frequencies are in hertz. A weight is 1 over a limit, and a load is a gain times a weight."""

    def __init__(self, mask: Mask, request: Request, slots: Sequence[Slot]) -> None:
        self._mask, self._edges, self._slots = mask, request.edges, slots
        self.crowding = 1 + overlap(slots)
        self.rates = request.rates(slots)
        self.fast_rates = [rate * slot.up for rate, slot in zip(self.rates, slots, strict=False)]
        step = 1 / (_PER_TAP * sum(slot.span / rate for slot, rate in zip(slots, self.fast_rates, strict=True)))
        self._grids = [self._grid(slot, rate, step) for slot, rate in zip(slots, self.fast_rates, strict=True)]
        self._listed = self._listing(step)
        self._lower, self._upper = self._limits_at(self._listed)
        self._passing = self._lower > 0
        self._scale = np.where(self._passing, (self._upper - self._lower) / 2, self._upper)
        # Before the first stopband the response may lie as near to the cap as the passband does to its own limit.
        near_cap = ~self._passing & (self._listed < self._edges.stopband) & (self._upper > self._lower.max())
        self._scale[near_cap] = self._scale[self._passing].min() / 8
        self._direct = [(f >= self._edges.stopband) / self._limits_at(f)[1] for f in self._grids]
        self._weights = [_drawn_in(self._weight(index, request.ratio > 1)) for index in range(len(slots))]

    def _grid(self, slot: Slot, rate: float, step: float) -> Floats:
        enough = min(max(rate / 2 / self._edges.stopband * _CELLS_TO_STOPBAND, _FEW_CELLS), _MOST_CELLS)
        cells = max(min(rate / 2 / step, enough), _PER_TAP * slot.span / 2, _LEAST_POOLED)
        return np.linspace(0, rate / 2, fast_size(math.ceil(cells)) + 1)

    def _listing(self, step: float) -> Floats:
        passband, stopband = self._edges.passband, self._edges.stopband
        near = (
            np.linspace(0, passband, max(int(passband / step), _LEAST_LISTED)),
            np.linspace(passband, stopband, max(int((stopband - passband) / step), _LEAST_LISTED // 4)),
        )
        across = np.concatenate([edge * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 9)) for edge in (passband, stopband)])
        guarded = (
            (min(pair) * np.arange(1, min(slot.up * slot.down // 2, _MOST_GUARDED) + 1)[:, None] + across).ravel()
            for slot, *pair in zip(self._slots, self.rates, self.rates[1:], strict=False)
            if 1 in (slot.up, slot.down)
        )
        first_lobes = (  # which are narrow, beside each edge at which a stage may start to stop
            edge + np.linspace(0, 1.5, 40) ** 2 * fast / slot.span
            for slot, fast, *pair in zip(self._slots, self.fast_rates, self.rates, self.rates[1:], strict=False)
            for edge in ([stopband] if slot.sharp else [min(pair) - stopband, min(pair) - passband])
        )
        listed = np.unique(np.concatenate((*near, *guarded, *first_lobes, *(band.edges for band in self._mask.bands))))
        return listed[(listed >= 0) & (listed <= self._mask.spec.fs / 2)]

    def _limits_at(self, frequency: Floats) -> tuple[Floats, Floats]:
        own = _folded(frequency, self._mask.spec.fs)
        order = own.argsort(kind="stable")
        rising, lower, upper = own[order], np.zeros(len(own)), np.full(len(own), np.inf)
        for band in self._mask.bands:
            inside = order[rising.searchsorted(band.edges[0]) : rising.searchsorted(band.edges[1], "right")]
            lower[inside] = np.maximum(lower[inside], band.lower.at(own[inside]) if band.lower else 0)
            upper[inside] = np.minimum(upper[inside], band.upper.at(own[inside]) if band.upper else np.inf)
        upper = np.where(upper < self._mask.top, upper / self.crowding ** (lower == 0), upper) + 1e-300
        return lower, np.where(np.isinf(upper), gap_cap(self._mask, None) or CEILING * self._mask.top, upper)

    def _weight(self, index: int, rising: bool) -> Floats:
        """The mask holds at the fast end. A decimator's images and an interpolator's aliases get its deepest limit.

        So does whatever folds on its way through a chain that is not one filter, since that lands as a spur.
        """
        frequency, at_the_end = self._grids[index], index == (len(self._slots) - 1) * rising
        rate = self.rates[index + rising]
        if at_the_end and excess(self._slots) > 1:
            rate = min(rate, *self.rates[1:-1])
        strays = (frequency > rate / 2 * (1 + 1e-12)) & (frequency >= self._edges.stopband)
        return np.where(strays, self.crowding / (self._edges.stop * self._mask.top), self._direct[index] * at_the_end)

    def image_weight(self, index: int, levels: Levels, frequency: Floats) -> Floats:
        """A rational stage's stopband falls all along, which also keeps aliased noise down."""
        if index not in levels:
            return 0 * frequency
        rate, edges = self.rates[index], self._edges
        zone = np.minimum(2 * frequency // rate, self._slots[index].up - 1).astype(np.int64)
        imaged = _folded(frequency, rate) <= edges.passband * (1 + 1e-9)
        imaged |= (self._slots[index].down > 1) & (frequency >= max(edges.stopband, rate))
        return np.where(imaged & (zone > 0) & (frequency <= self.fast_rates[index] / 2), 1 / levels[index][zone - 1], 0)

    def gain_of(self, index: int, stage: Stage) -> Gain:
        grid, radians = self._grids[index], 2 * np.pi / self.fast_rates[index]
        if stage.taps is None:
            table = stage.response.magnitude(grid * radians)
        else:
            table = np.abs(np.fft.rfft(stage.taps, 2 * len(grid) - 2)) / stage.up
        return Gain(table, stage.response.magnitude(self._listed * radians))

    def compensate(self, keeper: int, gains: Mapping[int, Gain], before: Gain, after: Gain) -> tuple[Gain, float]:
        """The keeper's gain once it has made up for a change in another stage's, and the size of that change."""
        passband, rate = self._listed[self._passing], self.fast_rates[keeper]
        change = before.listed[self._passing] / after.listed[self._passing]

        def moved(gain: Floats, frequency: Floats) -> Floats:
            own = _folded(frequency, rate)
            return np.where(own < self._edges.stopband, gain * np.interp(own, passband, change), gain)

        table, listed = moved(gains[keeper].table, self._grids[keeper]), moved(gains[keeper].listed, self._listed)
        return Gain(table, listed), float(change.max() - 1)

    def _arriving(
        self, index: int, forward: bool, gains: Mapping[int, Gain], weights: Sequence[Floats]
    ) -> tuple[Floats, Floats]:
        """At a stage's frequencies: the greatest gain, and the greatest load, of the stages on one side of it."""
        gain, load = np.ones(2), np.zeros(2)
        for other in range(index + 1) if forward else range(len(self._slots) - 1, index - 1, -1):
            zones, copies = (self._slots[other].up, self._slots[other].down)[:: 1 if forward else -1]
            gain, load = (tables.spread(table, zones, len(self._grids[other]) - 1) for table in (gain, load))
            charge(_WORK * len(gain))
            if other != index:
                load = np.maximum(load, gain * weights[other])
                gain, load = (tables.folded(table * gains[other].table, copies) for table in (gain, load))
        return gain, load

    def _loads(self, index: int, gains: Mapping[int, Gain], levels: Levels) -> Floats:
        """1 over what is allowed to the stage, at its own frequencies."""
        images = [self.image_weight(each, levels, grid) for each, grid in enumerate(self._grids)]
        weights = [np.maximum(own, _drawn_in(more)) for own, more in zip(self._weights, images, strict=True)]
        (before, load_before), (after, load_after) = (
            self._arriving(index, way, gains, weights) for way in (True, False)
        )
        own = after * weights[index]
        if index in levels:
            own = np.maximum(own, np.sqrt(self._power_onward(index, gains)) * images[index])
        direct, rate = self._direct[index], self.fast_rates[index]
        for other in set(gains) - {index}:
            direct = direct * tables.sampled(gains[other].table, rate / self.fast_rates[other], len(direct) - 1)
        return reduce(np.maximum, (load_before * after, before * load_after, before * own, direct))

    def interference(self, chain: Chain) -> Floats:
        """At the listed frequencies: what the other paths that land on a passband tone add to its level."""
        added = np.zeros(len(self._listed))
        if self.crowding > 1:
            on_all_paths = chain.response().magnitude(2 * np.pi * self._listed[self._passing] / chain.own_rate)
            added[self._passing] = on_all_paths - _product(s.response.magnitude(2 * np.pi * self._listed[self._passing] / r) for s, r in zip(chain.stages, self.fast_rates, strict=True))
        return added

    def least_passed(self, gain: Gain) -> float:
        """A stage's lowest gain in the passband, as a share of its highest anywhere."""
        return float(gain.listed[self._passing].min() / gain.table.max())

    def margin(self, gains: Mapping[int, Gain], sharp: int, interference: Floats) -> float:
        """The whole chain's, as a share of the tolerances. The sharp stage's table sees every path most finely."""
        whole = _product(gain.listed for gain in gains.values()) + interference
        room = np.minimum(self._upper - whole, np.where(self._passing, whole - self._lower, np.inf))
        return min(
            float((room / self._scale).min()), 1 - float((self._loads(sharp, gains, {}) * gains[sharp].table).max())
        )

    def _power_onward(self, index: int, gains: Mapping[int, Gain]) -> Floats:
        """At a stage's frequencies: all the power that the later stages put out, on all their paths."""
        power = np.ones(2)
        for other in range(len(self._slots) - 1, index - 1, -1):
            power = tables.spread(power, self._slots[other].down, len(self._grids[other]) - 1)
            if other != index:
                power = tables.folded(power * gains[other].table ** 2, self._slots[other].up, summed=True)
        return power

    def images(self, gains: Mapping[int, Gain]) -> dict[int, Floats]:
        """The power that each tone of the passband leaves, by the stage at which its path first takes an image."""
        powers, tones = {}, self._listed[self._passing]
        for index, slot in enumerate(self._slots):
            if slot.up > 1:
                power = gains[index].table ** 2 * self._power_onward(index, gains)
                imaged = tables.folded(power * (self._grids[index] > self.rates[index] / 2), slot.up, summed=True)
                before = _product(gains[other].listed[self._passing] for other in range(index))
                powers[index] = before**2 * tables.at(imaged, 2 * tones / self.rates[index])
        return powers

    def left_to(
        self, index: int, gains: Mapping[int, Gain], levels: Levels, span: int, whole_passband: bool, interference: float
    ) -> tuple[PointLimits, PointLimits]:
        """In the stage's own radians, on its magnitude: for its passband, and for the rest.

        What falls on a repeat of its passband is left out, since only another stage can stop that.
        """
        grid, rate = self._grids[index], self.fast_rates[index]
        loads = self._loads(index, gains, levels)
        run = max(
            1, len(grid) // max(_POOLED_PER_TAP * span, min(4 * _POOLED_PER_TAP * span, _MOST_POOLED), _LEAST_POOLED)
        )
        # One point stands for each short run: the tightest, and beside it the one that the stage now comes nearest to.
        runs = np.minimum(np.arange(0, len(grid), run)[:, None] + np.arange(run), len(grid) - 1)
        rows = np.arange(len(runs))
        chosen = [runs[-1, -1:], runs[rows, loads[runs].argmax(axis=1)]]
        if index in gains:
            used = (gains[index].table * loads)[runs]
            chosen.append(runs[rows, used.argmax(axis=1)][used.max(axis=1) > _NEARLY_BINDING])
        points = np.unique(np.concatenate(chosen))
        allowed = 1 / np.maximum(loads[points], 1e-30)
        pooled = PointLimits(grid[points], 0 * allowed, allowed, allowed)
        listed = self._left_where_listed(index, gains, levels, run * grid[1], whole_passband, interference)
        both = joined(listed.where(listed.lower == 0), pooled)
        both = both.where(_folded(both.w, rate) > self._edges.passband * (1 + 1e-9))
        upper, radians = np.minimum(both.upper, CEILING), 2 * np.pi / rate
        rest = PointLimits(_folded(both.w, rate) * radians, -upper, upper, np.where(upper < CEILING, both.scale, _HARD))
        passband = listed.where(listed.lower > 0)
        return PointLimits(passband.w * radians, passband.lower, passband.upper, passband.scale), rest

    def _left_where_listed(
        self, index: int, gains: Mapping[int, Gain], levels: Levels, step: float, whole_passband: bool, interference: float
    ) -> PointLimits:
        """Up to the stopband they are thinned to about a point a `step`, which is too coarse to undo a droop."""
        listed, edges = self._listed, self._edges
        rest = _product(gain.listed for other, gain in gains.items() if other != index) + 1e-30
        images = reduce(np.maximum, (self.image_weight(each, levels, listed) for each in levels), 0 * listed)
        taken = np.where(self._passing, interference, 0)
        upper = np.minimum(self._upper, 1 / np.maximum(images, 1e-30)) - taken
        cells = listed // np.where(listed <= edges.passband, min(step, edges.passband / 200), step)
        kept = (np.diff(cells, prepend=-1) != 0) | (listed >= edges.stopband) | (self._passing & whole_passband)
        kept |= np.isin(listed, [edge for band in self._mask.bands for edge in band.edges])
        return PointLimits(listed, (self._lower + taken) / rest, upper / rest, np.minimum(self._scale, upper) / rest).where(kept)


def _folded(frequency: Floats, rate: float) -> Floats:
    folded: Floats = np.abs(frequency - rate * np.rint(frequency / rate))
    return folded


def _product(factors: Iterable[Floats]) -> Floats:
    return reduce(np.multiply, factors, np.ones(1))


def _drawn_in(weight: Floats) -> Floats:
    padded = np.pad(weight, _BLUR, "reflect")
    return reduce(np.minimum, (padded[shift : shift + len(weight)] for shift in range(2 * _BLUR + 1)))


def drooping(passband: Floats, droop: float) -> PointLimits:
    """A passband that starts at a gain of 1, and may fall or rise by this share at its edge."""
    room = _HARD + droop * (passband / passband.max()) ** 0.5
    return PointLimits(passband, 1 - room, 1 + room, room / 16)


def joined(*parts: PointLimits) -> PointLimits:
    fields = zip(*((part.w, part.lower, part.upper, part.scale) for part in parts), strict=True)
    return PointLimits(*map(np.concatenate, fields)).merged()
