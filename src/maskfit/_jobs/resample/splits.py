"""The ways to split a ratio into stages, ranked by their estimated cost.

They are paths from the fast end to the slow one, through a set of likely rates. The stage at the slow end is the sharp
one. The first step may also lead up, to a rate above both ends.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._jobs.resample.estimates import cics, estimated
from maskfit._jobs.resample.ratio import LARGEST_FACTOR, LARGEST_TERM, divisors
from maskfit._jobs.resample.request import EXCESS_EXPONENT, Request, Slot, excess, overlap, ratio_of
from maskfit._model.filters.chain import MOST_PATHS, Stage
from maskfit._spec.kinds import MAX_TAPS

_KEPT = 8  # of the splits through rates that divide the ratio, and as many of the others
_BRANCHES = 12  # that are followed from each rate
_MOST_STEPS = 5000  # in all
_MOST_RATES = 150  # of each sort
_ABOVE = 4  # times the slow rate: so high may a first step lead
_MOST_TIMES_SLOW = 16  # the highest smooth multiple of the slow rate that is tried
_SIX_DB = 0.08  # about, as a share of the cost
_STAGE_COST = 1.01  # a factor for each stage, so that of equals the simpler chain wins
_SMOOTH = sorted(2**twos * 3**threes * 5**fives for twos in range(20) for threes in range(3) for fives in range(4))


@dataclass(frozen=True)
class Split:
    estimate: float
    slots: tuple[Slot, ...]  # in signal order

    @property
    def key(self) -> tuple[tuple[int, int, str], ...]:
        return tuple((slot.up, slot.down, slot.kind) for slot in self.slots)


def _estimate(split: Split) -> float:
    return split.estimate


def ranked_splits(request: Request) -> list[Split]:
    given = tuple(Slot.of(stage) for stage in request.given)
    left = request.ratio / ratio_of(given)
    rising = request.ratio > 1
    start = request.fs_in if rising else request.rates(given)[-1]
    if request.factors or left == 1:
        splits = list(_of_factors(request, start, request.factors or (left,)))
    else:
        graph = _Graph(request, start, left)
        stages = request.max_stages - len(given)
        both = (*graph.best(stages, dividing=True), *graph.best(stages, dividing=False))
        splits = list({split.key: split for split in both}.values())
    splits = [_completed(split, given, rising) for split in splits]
    verifiable = [split for split in splits if math.prod(slot.up for slot in split.slots) <= MOST_PATHS]
    return sorted(verifiable, key=_estimate)


def _completed(split: Split, given: tuple[Slot, ...], rising: bool) -> Split:
    """With the given stages at its fast end, and with what its rational stages add to its price."""
    slots = split.slots + given if rising else given + split.slots
    return Split(split.estimate * excess(slots) * (1 + _SIX_DB * overlap(slots)), slots)


def _of_factors(request: Request, start: float, factors: tuple[Fraction, ...]) -> Iterator[Split]:
    """Any of the stages may be the sharp one, and each of any kind that serves."""
    rates = np.array([start * float(math.prod(factors[:count])) for count in range(len(factors) + 1)])
    inputs, outputs = rates[:-1], rates[1:]
    fast = inputs * [factor.numerator for factor in factors]
    indices = np.arange(len(factors))
    for sharp in range(len(factors)):
        outer = np.where(indices > sharp, outputs, inputs)
        inner = np.where(indices > sharp, inputs, outputs)
        by_kind = {kind: estimated(request, kind, outer, inner, fast, indices == sharp) for kind in request.kinds}
        so_far = [Split(0.0, ())]
        for index, factor in enumerate(factors):
            extended = []
            for kind, (costs, lengths) in by_kind.items():
                if np.isfinite(costs[index]) and lengths[index] <= MAX_TAPS:
                    slot = Slot(factor.numerator, factor.denominator, kind, math.ceil(lengths[index]), index == sharp)
                    extended += [Split(split.estimate + costs[index], (*split.slots, slot)) for split in so_far]
            so_far = sorted(extended, key=_estimate)[:_KEPT]
        yield from so_far


def _dividing_rates(fast: Fraction) -> set[Fraction]:
    """In units of the slow rate: those that a whole factor of the ratio leads to, from either end."""
    factors = [factor for factor in divisors(fast.numerator) if factor < fast][:_MOST_RATES]
    return {*(fast / factor for factor in factors), *(Fraction(factor) for factor in factors)}


def _likely_rates(fast: Fraction, least: float) -> list[Fraction]:
    """Those to pass through, in units of the slow rate, and falling."""
    of_the_terms = sorted(itertools.product(divisors(fast.numerator), divisors(fast.denominator)), key=math.prod)
    sorts = (
        _dividing_rates(fast),
        [fast / factor for factor in _SMOOTH],
        [Fraction(factor) for factor in _SMOOTH if factor <= _MOST_TIMES_SLOW],
        [Fraction(up, down) for up, down in of_the_terms],
    )
    lowest, highest = max(least, 1), max(fast, Fraction(_ABOVE))
    likely: set[Fraction] = set()
    for sort in sorts:
        usable = [rate for rate in sort if lowest < rate <= highest]
        likely.update(usable[:_MOST_RATES])
    return sorted(likely - {fast}, reverse=True)


def _to_pay(costs: Floats, stages: int) -> list[Floats]:
    """The least from each rate to the last, with at most 0, 1, 2... stages."""
    of_the_best_kind = costs.min(axis=0)
    with_none = np.append(np.full(costs.shape[1] - 1, np.inf), 0)
    least = [with_none]
    for _ in range(stages):
        least.append(np.minimum(with_none, (of_the_best_kind + least[-1]).min(axis=1)))
    return least


class _Path(NamedTuple):
    """The first stages of a split, from the fast end. Paths are compared by their first two fields."""

    total: float  # the least price of a split that begins so
    serial: int  # of equals, the earlier goes first
    paid: float  # the price of these stages
    estimate: float  # their cost, which leaves out their excess
    at: int  # the rate that they lead to
    slots: tuple[Slot, ...]


class _Graph:
    """Rate 0 is the fast end, and the last is the slow one.

    Its arrays are by kind of stage, if they depend on that, then by the rate that a stage leaves, and then by the rate
    that it leads to. Ups and downs are those of a decimator, and an interpolator is the same in reverse.
    """

    def __init__(self, request: Request, start: float, ratio: Fraction) -> None:
        self._request = request
        self._rising = ratio > 1
        slow = start * min(float(ratio), 1)
        fast = max(ratio, 1 / ratio)
        between = _likely_rates(fast, 2 * request.edges.stopband / slow)
        rates = [fast, *between, Fraction(1)]
        self._last = len(rates) - 1
        dividing = _dividing_rates(fast)
        self._dividing = np.array([True, *(rate in dividing for rate in between), True])

        numerators, denominators = np.array([rate.as_integer_ratio() for rate in rates], np.int64).T
        ups = np.outer(denominators, numerators)
        downs = np.outer(numerators, denominators)
        common = np.gcd(ups, downs)
        self._ups = ups // common
        self._downs = downs // common

        hertz = slow * numerators / denominators
        is_sharp = np.arange(len(rates)) == self._last
        outer, inner, running, sharp = np.broadcast_arrays(hertz[:, None], hertz, hertz[:, None] * self._ups, is_sharp)
        estimates = [estimated(request, kind, outer, inner, running, sharp) for kind in request.kinds]
        self._lengths = np.array([estimate.length for estimate in estimates])
        costs = np.array([estimate.cost for estimate in estimates]) * _STAGE_COST
        self._costs: Floats = np.where(self._allowed() & (self._lengths <= MAX_TAPS), costs, np.inf)
        # The search itself needs `excess` as a sum over the stages. Each bears that of its own terms.
        self._excess = EXCESS_EXPONENT * np.log(self._ups // np.gcd(self._ups, fast.denominator))

    def _allowed(self) -> Flags:
        indices = np.arange(self._last + 1)
        onward = (indices[:, None] < indices) & (self._downs > 1)
        whole = self._ups == 1
        fits = np.maximum(self._ups, self._downs) <= np.where(whole, LARGEST_FACTOR, LARGEST_TERM)
        allowed: Flags = onward & fits
        if self._request.whole:
            allowed &= whole
        return allowed

    def _prices(self, stages: int, dividing: bool) -> Floats:
        """Each stage's cost, and its excess as a share of the cheapest split's."""
        costs = np.where(self._dividing & (self._excess == 0), self._costs, np.inf) if dividing else self._costs
        cheapest = _to_pay(costs, stages)[-1][0]
        prices: Floats = costs + self._excess * np.nan_to_num(cheapest, posinf=0)
        return prices

    def best(self, stages: int, dividing: bool) -> Iterator[Split]:
        """Best first, guided by the least that is still to pay from each rate with so many stages."""
        prices = self._prices(stages, dividing)
        to_pay = _to_pay(prices, stages)
        serials = itertools.count()
        queue = [_Path(to_pay[stages][0], next(serials), 0.0, 0.0, 0, ())]
        if stages > 1:
            for at, cic in self._cics():
                heapq.heappush(queue, _Path(to_pay[stages - 1][at], next(serials), 0.0, 0.0, at, (Slot.of(cic),)))
        found = 0
        for _ in range(_MOST_STEPS):
            if not queue or found == _KEPT or math.isinf(queue[0].total):
                return
            path = heapq.heappop(queue)
            if path.at == self._last:
                found += 1
                yield Split(path.estimate, path.slots[::-1] if self._rising else path.slots)
            else:
                for longer in self._branches(path, prices, to_pay[stages - len(path.slots) - 1], serials):
                    heapq.heappush(queue, longer)

    def _branches(self, path: _Path, prices: Floats, to_pay: Floats, serials: Iterator[int]) -> Iterator[_Path]:
        """The most promising paths with one more stage."""
        totals = path.paid + prices[:, path.at] + to_pay
        for flat in totals.argsort(axis=None, kind="stable")[:_BRANCHES].tolist():
            kind, to = divmod(flat, self._last + 1)
            if math.isfinite(totals[kind, to]):
                paid = path.paid + prices[kind, path.at, to]
                estimate = path.estimate + self._costs[kind, path.at, to]
                slots = (*path.slots, self._slot(kind, path.at, to))
                yield _Path(totals[kind, to], next(serials), paid, estimate, to, slots)

    def _slot(self, kind: int, at: int, to: int) -> Slot:
        up, down = int(self._ups[at, to]), int(self._downs[at, to])
        if self._rising:
            up, down = down, up
        return Slot(up, down, self._request.kinds[kind], math.ceil(self._lengths[kind, at, to]), sharp=to == self._last)

    def _cics(self) -> list[tuple[int, Stage]]:
        """Each with the rate that it leads to."""
        if not self._request.picks_cic or self._request.given:
            return []
        leads_to = {}  # by factor
        for at in range(1, self._last):
            if self._ups[0, at] == 1 and self._downs[0, at] <= LARGEST_FACTOR:
                leads_to[int(self._downs[0, at])] = at
        return [(leads_to[cic.up * cic.down], cic) for cic in cics(self._request, list(leads_to))]
