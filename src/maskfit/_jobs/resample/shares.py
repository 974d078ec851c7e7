"""The limits that the whole mask leaves to one stage, once the others are fixed: the mask over their response.

A tone takes many paths through a chain, and each has a limit. Of the paths through one frequency of a stage, only the
tightest matters. The stages before it and those after it choose their parts of that path independently, so it is found
stage by stage from each end, in tables that are only as fine as that stage needs. Tables blur an edge, so the passband,
the transition and the edges are listed apart, on the paths that meet every stage at the same frequency.

Where paths land together, each gets only a share of the limit, and those that land on a passband tone move its own.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from maskfit._base.arrays import Flags, Floats, Integers, fast_size
from maskfit._base.progress import charge
from maskfit._jobs.resample import tables
from maskfit._jobs.resample.request import Request, Slot, excess, overlap, roomy_bands
from maskfit._model.filters import Chain, Stage
from maskfit._model.gaps import gap_cap
from maskfit._model.mask import Mask
from maskfit._numerics.solvers.exchange.discrete import PointLimits

SAME_FREQUENCY = 1 + 1e-9  # a factor on an edge, so that a point that was computed to lie on it is inside
_ON_NYQUIST = 1 + 1e-12  # the same for a Nyquist frequency, which only one division has rounded
_NEARLY_ZERO = 1e-30  # keeps a divisor from 0
_CEILING = 4.0  # on a stage's own gain, where the others leave it free
_HARD = 1e-3  # the constraint scale of a limit that should hardly give way
_CAP_SCALE = 1 / 8  # of the passband's: that of a cap beside it, which the response comes as near to
_DROOP_SCALE = 1 / 16  # of the room: a drooping passband needs little margin, as the keeper has the true limits

# The tables
_PER_TAP = 23  # points round the circle, for each estimated tap: a peak between them is missed by 0.3%
_FEW_CELLS, _MOST_CELLS = 1 << 15, 1 << 20  # a fast stage's table is as fine as the whole needs, if it has only few
_CELLS_TO_STOPBAND = 128  # and otherwise it has so many up to the stopband's edge
_BLUR = 3  # cells, by which a limit is drawn in from its edge before it goes into a table
_WORK = 200  # operations for each cell of a table that is passed on

# The listed frequencies
_IN_THE_PASSBAND, _IN_THE_TRANSITION = 256, 64  # at least
_MOST_GUARDED = 64  # bands that fold into the passband, for each stage
_ACROSS_A_BAND = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 9))  # in half widths, closer towards its edges
_FIRST_LOBES = np.linspace(0, 1.5, 40) ** 2  # in the widths of later lobes, closer towards the edge

# The points that a stage is fitted on
_POOLED_PER_TAP, _POOLED_PER_TAP_IF_SHORT = 4, 16
_LEAST_POOLED, _MOST_POOLED = 500, 8000  # the second ends what counts as short
_LEAST_KEPT = 200  # of those listed in the passband
_NEARLY_BINDING = 0.95  # of a limit

Levels = Mapping[int, Floats]  # for the stages that go up: the limits on their images, by Nyquist zone


@dataclass(frozen=True)
class Gain:
    """A stage's magnitude as a table, and at the listed frequencies."""

    table: Floats
    listed: Floats


Gains = Mapping[int, Gain]  # by the stage's index


class Shares:
    """Frequencies are in hertz. A weight is 1 over a limit, and a load is a gain times a weight."""

    def __init__(self, mask: Mask, request: Request, slots: Sequence[Slot]) -> None:
        self._mask = mask
        self._edges = request.edges
        self._slots = slots
        self.crowding = 1 + overlap(slots)
        self.rates = request.rates(slots)
        self.fast_rates = [rate * slot.up for rate, slot in zip(self.rates, slots, strict=False)]

        seconds = sum(slot.span / rate for slot, rate in zip(slots, self.fast_rates, strict=True))
        step = 1 / (_PER_TAP * seconds)
        self._grids = [self._grid(slot, rate, step) for slot, rate in zip(slots, self.fast_rates, strict=True)]
        self._direct = [self._direct_weight(grid) for grid in self._grids]
        self._weights = [_drawn_in(self._weight(index, request.ratio > 1)) for index in range(len(slots))]

        self._listed = self._listing(step)
        self._lower, self._upper = self._limits_at(self._listed)
        self._passing = self._lower > 0
        self._scale = self._listed_scales()

    def _grid(self, slot: Slot, rate: float, step: float) -> Floats:
        nyquist = rate / 2
        enough = min(max(nyquist / self._edges.stopband * _CELLS_TO_STOPBAND, _FEW_CELLS), _MOST_CELLS)
        for_the_whole = min(nyquist / step, enough)
        cells = max(for_the_whole, _PER_TAP * slot.span / 2, _LEAST_POOLED)
        return np.linspace(0, nyquist, fast_size(math.ceil(cells)) + 1)

    def _listing(self, step: float) -> Floats:
        passband, stopband = self._edges.passband, self._edges.stopband
        parts = [
            np.linspace(0, passband, max(int(passband / step), _IN_THE_PASSBAND)),
            np.linspace(passband, stopband, max(int((stopband - passband) / step), _IN_THE_TRANSITION)),
            *(np.array(band.edges) for band in self._mask.bands),
        ]
        across = np.concatenate((passband * _ACROSS_A_BAND, stopband * _ACROSS_A_BAND))
        for index, slot in enumerate(self._slots):
            slow = min(self.rates[index], self.rates[index + 1])
            if not slot.is_rational:
                centres = slow * np.arange(1, min(slot.up * slot.down // 2, _MOST_GUARDED) + 1)
                parts.append((centres[:, None] + across).ravel())
            # The lobes are narrow beside each edge at which the stage may start to stop.
            edges = [stopband] if slot.sharp else [slow - stopband, slow - passband]
            parts += [edge + _FIRST_LOBES * self.fast_rates[index] / slot.span for edge in edges]
        listed = np.unique(np.concatenate(parts))
        return listed[(listed >= 0) & (listed <= self._mask.spec.fs / 2)]

    def _listed_scales(self) -> Floats:
        scale = np.where(self._passing, (self._upper - self._lower) / 2, self._upper)
        in_the_transition = ~self._passing & (self._listed < self._edges.stopband)
        only_capped = self._upper > self._lower.max()
        scale[in_the_transition & only_capped] = scale[self._passing].min() * _CAP_SCALE
        return scale

    def _limits_at(self, frequency: Floats) -> tuple[Floats, Floats]:
        """The mask's lower and upper limits on one path."""
        mask = self._mask
        folded = _folded(frequency, mask.spec.fs)
        order = folded.argsort(kind="stable")
        rising = folded[order]
        lower = np.zeros(len(folded))
        upper = np.full(len(folded), np.inf)
        for band in roomy_bands(mask):
            inside = order[rising.searchsorted(band.edges[0]) : rising.searchsorted(band.edges[1], "right")]
            if band.lower:
                lower[inside] = np.maximum(lower[inside], band.lower.at(folded[inside]))
            if band.upper:
                upper[inside] = np.minimum(upper[inside], band.upper.at(folded[inside]))
        stopping = (upper < mask.top) & (lower == 0)
        upper = np.where(stopping, upper / self.crowding, upper) + 1e-300
        cap = gap_cap(mask, None) or _CEILING * mask.top
        return lower, np.where(np.isinf(upper), cap, upper)

    def _direct_weight(self, frequency: Floats) -> Floats:
        """In the stopband, of the path that meets every stage at the same frequency."""
        _, upper = self._limits_at(frequency)
        return np.where(frequency >= self._edges.stopband, 1 / upper, 0)

    def _weight(self, index: int, rising: bool) -> Floats:
        """The mask holds at the fast end. A decimator's images and an interpolator's aliases get its deepest limit.

        So does whatever folds on its way through a chain that is not one filter, since that lands as a spur.
        """
        frequency = self._grids[index]
        if rising:
            at_the_fast_end = index == len(self._slots) - 1
            rate = self.rates[index + 1]
        else:
            at_the_fast_end = index == 0
            rate = self.rates[index]
        if at_the_fast_end and excess(self._slots) > 1:
            rate = min(rate, *self.rates[1:-1])
        strays = (frequency > rate / 2 * _ON_NYQUIST) & (frequency >= self._edges.stopband)
        deepest = self.crowding / (self._edges.stop * self._mask.top)
        return np.where(strays, deepest, self._direct[index] if at_the_fast_end else 0)

    def image_weight(self, index: int, levels: Levels, frequency: Floats) -> Floats:
        """A rational stage's stopband falls all along, which also keeps aliased noise down."""
        if index not in levels:
            return np.zeros(len(frequency))
        slot, rate = self._slots[index], self.rates[index]
        zone = np.minimum(2 * frequency // rate, slot.up - 1).astype(np.int64)
        limited = _folded(frequency, rate) <= self._edges.passband * SAME_FREQUENCY
        if slot.down > 1:
            limited |= frequency >= max(self._edges.stopband, rate)
        limited &= (zone > 0) & (frequency <= self.fast_rates[index] / 2)
        return np.where(limited, 1 / levels[index][zone - 1], 0)

    def gain_of(self, index: int, stage: Stage) -> Gain:
        grid = self._grids[index]
        radians = 2 * np.pi / self.fast_rates[index]
        if stage.taps is None:
            table = stage.response.magnitude(grid * radians)
        else:
            table = np.abs(np.fft.rfft(stage.taps, 2 * len(grid) - 2)) / stage.up
        return Gain(table, stage.response.magnitude(self._listed * radians))

    def least_passed(self, gain: Gain) -> float:
        """A stage's lowest gain in the passband, as a share of its highest anywhere."""
        return float(gain.listed[self._passing].min() / gain.table.max())

    def compensate(self, keeper: int, gains: Gains, before: Gain, after: Gain) -> tuple[Gain, float]:
        """The keeper's gain once it has made up for a change in another stage's, and the share by which it rises."""
        passband = self._listed[self._passing]
        change = before.listed[self._passing] / after.listed[self._passing]

        def moved(gain: Floats, frequency: Floats) -> Floats:
            folded = _folded(frequency, self.fast_rates[keeper])
            return np.where(folded < self._edges.stopband, gain * np.interp(folded, passband, change), gain)

        table = moved(gains[keeper].table, self._grids[keeper])
        listed = moved(gains[keeper].listed, self._listed)
        return Gain(table, listed), float(change.max() - 1)

    def _arriving(self, index: int, gains: Gains, weights: Sequence[Floats], forward: bool) -> tuple[Floats, Floats]:
        """At a stage's frequencies: the greatest gain, and the greatest load, of the stages before it or after it."""
        gain = np.ones(2)
        load = np.zeros(2)
        for other in range(index + 1) if forward else range(len(self._slots) - 1, index - 1, -1):
            slot = self._slots[other]
            zones, copies = (slot.up, slot.down) if forward else (slot.down, slot.up)
            cells = len(self._grids[other]) - 1
            gain = tables.spread(gain, zones, cells)
            load = tables.spread(load, zones, cells)
            charge(_WORK * len(gain))
            if other != index:
                load = np.maximum(load, gain * weights[other])
                gain = tables.folded(gain * gains[other].table, copies)
                load = tables.folded(load * gains[other].table, copies)
        return gain, load

    def _loads(self, index: int, gains: Gains, levels: Levels) -> Floats:
        """1 over what is allowed to the stage, at its own frequencies."""
        of_images = [self.image_weight(each, levels, grid) for each, grid in enumerate(self._grids)]
        weights = [np.maximum(own, _drawn_in(more)) for own, more in zip(self._weights, of_images, strict=True)]
        gain_before, load_before = self._arriving(index, gains, weights, forward=True)
        gain_after, load_after = self._arriving(index, gains, weights, forward=False)

        load_here = gain_after * weights[index]
        if index in levels:
            load_here = np.maximum(load_here, np.sqrt(self._power_onward(index, gains)) * of_images[index])

        direct = self._direct[index]
        for other in sorted(set(gains) - {index}):
            zones = self.fast_rates[index] / self.fast_rates[other]
            direct = direct * tables.sampled(gains[other].table, zones, len(direct) - 1)

        # A path has its limit from an earlier stage, from a later one or from this one, or it is the direct one.
        return reduce(np.maximum, (load_before * gain_after, gain_before * load_after, gain_before * load_here, direct))

    def interference(self, chain: Chain) -> Floats:
        """At the listed frequencies: what the other paths that land on a passband tone add to its level."""
        added = np.zeros(len(self._listed))
        if self.crowding > 1:
            tones = 2 * np.pi * self._listed[self._passing]
            on_all_paths = chain.response().magnitude(tones / chain.own_rate)
            stages = zip(chain.stages, self.fast_rates, strict=True)
            on_the_direct_path = _product(stage.response.magnitude(tones / rate) for stage, rate in stages)
            added[self._passing] = on_all_paths - on_the_direct_path
        return added

    def margin(self, gains: Gains, sharp: int, interference: Floats) -> float:
        """The whole chain's, as a share of the tolerances. The sharp stage's table sees every path most finely."""
        whole = _product(gain.listed for gain in gains.values()) + interference
        room = np.minimum(self._upper - whole, np.where(self._passing, whole - self._lower, np.inf))
        where_listed = float((room / self._scale).min())
        in_the_table = 1 - float((self._loads(sharp, gains, {}) * gains[sharp].table).max())
        return min(where_listed, in_the_table)

    def _power_onward(self, index: int, gains: Gains) -> Floats:
        """At a stage's frequencies: all the power that the later stages put out, on all their paths."""
        power = np.ones(2)
        for other in range(len(self._slots) - 1, index - 1, -1):
            power = tables.spread(power, self._slots[other].down, len(self._grids[other]) - 1)
            if other != index:
                power = tables.folded(power * gains[other].table ** 2, self._slots[other].up, summed=True)
        return power

    def images(self, gains: Gains) -> dict[int, Floats]:
        """The power that each tone of the passband leaves, by the stage at which its path first takes an image."""
        tones = self._listed[self._passing]
        powers = {}
        for index, slot in enumerate(self._slots):
            if slot.up == 1:
                continue
            power = gains[index].table ** 2 * self._power_onward(index, gains)
            is_an_image = self._grids[index] > self.rates[index] / 2
            of_images = tables.folded(np.where(is_an_image, power, 0), slot.up, summed=True)
            gain_before = _product(gains[other].listed[self._passing] for other in range(index))
            powers[index] = gain_before**2 * tables.at(of_images, 2 * tones / self.rates[index])
        return powers

    def left_to(
        self,
        index: int,
        gains: Gains,
        levels: Levels,
        span: int,
        *,
        whole_passband: bool,
        interference: Floats | None = None,
    ) -> tuple[PointLimits, PointLimits]:
        """In the stage's own radians, on its magnitude: for its passband, and for the rest.

        What falls on a repeat of its passband is left out, since only another stage can stop that. Unless the
        `whole_passband` is asked for, its points are too few to undo a droop.
        """
        grid, rate = self._grids[index], self.fast_rates[index]
        if_short = min(_POOLED_PER_TAP_IF_SHORT * span, _MOST_POOLED)
        run = max(1, len(grid) // max(_POOLED_PER_TAP * span, if_short, _LEAST_POOLED))

        loads = self._loads(index, gains, levels)
        points = _pooled(loads, gains.get(index), run)
        allowed = 1 / np.maximum(loads[points], _NEARLY_ZERO)
        pooled = PointLimits(grid[points], np.zeros(len(points)), allowed, allowed)

        kept = self._thinned(run * grid[1])
        if whole_passband:
            kept |= self._passing
        listed = self._left_where_listed(index, gains, levels, interference).where(kept)

        radians = 2 * np.pi / rate
        passband = listed.where(listed.lower > 0)
        rest = joined(listed.where(listed.lower == 0), pooled)
        rest = rest.where(_folded(rest.w, rate) > self._edges.passband * SAME_FREQUENCY)
        upper = np.minimum(rest.upper, _CEILING)
        scale = np.where(upper < _CEILING, rest.scale, _HARD)
        return (
            replace(passband, w=passband.w * radians),
            PointLimits(_folded(rest.w, rate) * radians, -upper, upper, scale),
        )

    def _thinned(self, step: float) -> Flags:
        """Of the listed frequencies: about one a `step` up to the stopband, all from there on, and the bands' edges."""
        listed, edges = self._listed, self._edges
        cells = listed // np.where(listed <= edges.passband, min(step, edges.passband / _LEAST_KEPT), step)
        first_in_its_cell = np.diff(cells, prepend=-1) != 0
        on_an_edge = np.isin(listed, [edge for band in self._mask.bands for edge in band.edges])
        kept: Flags = first_in_its_cell | on_an_edge | (listed >= edges.stopband)
        return kept

    def _left_where_listed(self, index: int, gains: Gains, levels: Levels, interference: Floats | None) -> PointLimits:
        of_images = np.zeros(len(self._listed))
        for rising in levels:
            of_images = np.maximum(of_images, self.image_weight(rising, levels, self._listed))
        lower = self._lower
        upper = np.minimum(self._upper, 1 / np.maximum(of_images, _NEARLY_ZERO))
        if interference is not None:
            lower = lower - interference
            upper = upper - interference
        others = _product(gain.listed for other, gain in gains.items() if other != index) + _NEARLY_ZERO
        return PointLimits(self._listed, lower / others, upper / others, np.minimum(self._scale, upper) / others)


def _pooled(loads: Floats, gain: Gain | None, run: int) -> Integers:
    """The cells that stand for each `run` of them: the tightest, and the one that the stage comes nearest to."""
    last = len(loads) - 1
    runs = np.minimum(np.arange(0, len(loads), run)[:, None] + np.arange(run), last)
    rows = np.arange(len(runs))
    chosen = [np.array([last]), runs[rows, loads[runs].argmax(axis=1)]]
    if gain is not None:
        used = (gain.table * loads)[runs]
        nearest = runs[rows, used.argmax(axis=1)]
        chosen.append(nearest[used.max(axis=1) > _NEARLY_BINDING])
    return np.unique(np.concatenate(chosen))


def _folded(frequency: Floats, rate: float) -> Floats:
    folded: Floats = np.abs(frequency - rate * np.rint(frequency / rate))
    return folded


def _product(factors: Iterable[Floats]) -> Floats:
    return reduce(np.multiply, factors, np.ones(1))


def _drawn_in(weight: Floats) -> Floats:
    """The least within `_BLUR` cells of each."""
    padded = np.pad(weight, _BLUR, "reflect")
    return reduce(np.minimum, (padded[shift : shift + len(weight)] for shift in range(2 * _BLUR + 1)))


def drooping(passband: Floats, droop: float) -> PointLimits:
    """A passband that starts at a gain of 1, and may fall or rise by this share at its edge."""
    room = _HARD + droop * (passband / passband.max()) ** 0.5
    return PointLimits(passband, 1 - room, 1 + room, room * _DROOP_SCALE)


def joined(*parts: PointLimits) -> PointLimits:
    return PointLimits(
        np.concatenate([part.w for part in parts]),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
        np.concatenate([part.scale for part in parts]),
    ).merged()
