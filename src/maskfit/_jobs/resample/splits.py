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

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._jobs.resample.estimates import cics, estimated
from maskfit._jobs.resample.ratio import LARGEST_FACTOR, LARGEST_TERM, divisors
from maskfit._jobs.resample.request import EXCESS_EXPONENT, Request, Slot, excess, overlap
from maskfit._model.filters.chain import MOST_PATHS, Stage
from maskfit._spec.kinds import MAX_TAPS

_KEPT = 8  # of the splits through rates that divide the ratio, and as many of the others
_BRANCHES, _MOST_STEPS = 12, 5000  # that are followed from each rate, and in all
_MOST_RATES = 150  # of each sort
_ABOVE = 4  # times the slow rate: so high may a first step lead
_SIX_DB = 0.08  # about, as a share of the cost
_STAGE_COST = 1.01  # a factor for each stage, so that of equals the simpler chain wins


@dataclass(frozen=True)
class Split:
    estimate: float
    slots: tuple[Slot, ...]  # in signal order


def ranked_splits(request: Request) -> list[Split]:
    given = tuple(map(Slot.of, request.given))
    left = request.ratio / math.prod(Fraction(slot.up, slot.down) for slot in given)
    rising = request.ratio > 1
    start = request.fs_in if rising else request.rates(given)[-1]
    if request.factors or left == 1:
        splits = list(_of_factors(request, start, request.factors or (left,)))
    else:
        graph = _Graph(request, start, left)
        stages = request.max_stages - len(given)
        both = (*graph.best(stages, dividing=True), *graph.best(stages, dividing=False))
        splits = list({_key(split): split for split in both}.values())
    splits = [_completed(split, given, rising) for split in splits]
    followed = (split for split in splits if math.prod(slot.up for slot in split.slots) <= MOST_PATHS)
    return sorted(followed, key=lambda split: split.estimate)


def _completed(split: Split, given: tuple[Slot, ...], rising: bool) -> Split:
    slots = split.slots + given if rising else given + split.slots
    return Split(split.estimate * excess(slots) * (1 + _SIX_DB * overlap(slots)), slots)


def _key(split: Split) -> tuple[tuple[int, int, str], ...]:
    return tuple((slot.up, slot.down, slot.kind) for slot in split.slots)


def _of_factors(request: Request, start: float, factors: tuple[Fraction, ...]) -> Iterator[Split]:
    """Any of the stages may be the sharp one, and each of any kind that serves."""
    rates = np.array([start * float(math.prod(factors[:count])) for count in range(len(factors) + 1)])
    fast, numbers = rates[:-1] * [factor.numerator for factor in factors], np.arange(len(factors))
    for sharp in numbers:
        outer, inner = np.where(numbers > sharp, (rates[1:], rates[:-1]), (rates[:-1], rates[1:]))
        kinds = {kind: estimated(request, kind, outer, inner, fast, numbers == sharp) for kind in request.kinds}
        ways = [Split(0.0, ())]
        for number, factor in enumerate(factors):
            ways = [
                Split(way.estimate + cost[number], (*way.slots, slot))
                for kind, (cost, length) in kinds.items()
                if np.isfinite(cost[number]) and length[number] <= MAX_TAPS
                for slot in [Slot(*factor.as_integer_ratio(), kind, math.ceil(length[number]), bool(number == sharp))]
                for way in ways
            ]
            ways = sorted(ways, key=lambda way: way.estimate)[:_KEPT]
        yield from ways


def _likely_rates(fast: Fraction, least: float) -> tuple[list[Fraction], set[Fraction]]:
    """In units of the slow rate, and falling; and those of them that whole factors of the ratio's terms lead to."""
    factors = [factor for factor in divisors(fast.numerator) if factor < fast]
    smooth = sorted(2**i * 3**j * 5**k for i in range(20) for j in range(3) for k in range(4))
    dividing = [{*(fast / factor for factor in factors[:_MOST_RATES]), *map(Fraction, factors[:_MOST_RATES])}]
    shared = sorted(itertools.product(divisors(fast.numerator), divisors(fast.denominator)), key=math.prod)
    others = (
        [fast / factor for factor in smooth],
        [Fraction(factor) for factor in smooth if factor <= 4 * _ABOVE],
        [Fraction(*terms) for terms in shared],
    )
    highest = max(fast, _ABOVE)
    kept = ([rate for rate in sort if max(least, 1) < rate <= highest][:_MOST_RATES] for sort in (*dividing, *others))
    return sorted({*itertools.chain(*kept)} - {fast}, reverse=True), dividing[0]


def _to_pay(costs: Floats, stages: int) -> list[Floats]:
    """The least from each rate to the last, with at most 0, 1, 2... stages."""
    least = [np.append(np.full(costs.shape[1] - 1, np.inf), 0)]
    for _ in range(stages):
        least.append(np.minimum(least[0], (costs.min(axis=0) + least[-1]).min(axis=1)))
    return least


class _Graph:
    """Rate 0 is the fast end, and the last is the slow one."""

    def __init__(self, request: Request, start: float, ratio: Fraction) -> None:
        self._request, self._rising = request, ratio > 1
        slow, fast = start * min(float(ratio), 1), max(ratio, 1 / ratio)
        between, dividing = _likely_rates(fast, 2 * request.edges.stopband / slow)
        self._rates = [fast, *between, Fraction(1)]
        self._dividing = np.array([True, *(rate in dividing for rate in between), True])
        numerators, denominators = np.array([rate.as_integer_ratio() for rate in self._rates], np.int64).T
        ups, downs = np.outer(denominators, numerators), np.outer(numerators, denominators)
        self._ups, self._downs = ups // np.gcd(ups, downs), downs // np.gcd(ups, downs)
        hertz, numbers = slow * numerators / denominators, np.arange(len(self._rates))
        greater, whole = np.maximum(self._ups, self._downs), self._ups == 1
        allowed = (
            (numbers[:, None] < numbers)
            & (self._downs > 1)
            & (greater <= np.where(whole, LARGEST_FACTOR, LARGEST_TERM))
        )
        allowed &= whole | (not request.whole)
        stage = np.broadcast_arrays(hertz[:, None], hertz, hertz[:, None] * self._ups, numbers == numbers[-1])
        costs, self._lengths = np.array([estimated(request, kind, *stage) for kind in request.kinds]).swapaxes(0, 1)
        self._costs: Floats = np.where(allowed & (self._lengths <= MAX_TAPS), costs * _STAGE_COST, np.inf)
        # The search itself needs `excess` as a sum over the stages. Each bears that of its own terms.
        self._excess = EXCESS_EXPONENT * np.log(self._ups // np.gcd(self._ups, fast.denominator))

    def best(self, stages: int, dividing: bool) -> Iterator[Split]:
        """Best first, guided by the least that is still to pay from each rate with so many stages."""
        costs = np.where((self._dividing & (self._excess == 0)) | (not dividing), self._costs, np.inf)
        costs += self._excess * np.nan_to_num(_to_pay(costs, stages)[-1][0], posinf=0)
        to_pay = _to_pay(costs, stages)
        order, found = itertools.count(), 0
        starts = [(0, ()), *((at, (Slot.of(cic),)) for at, cic in self._cics() if stages > 1)]
        queue: list[tuple[float, int, float, float, int, tuple[Slot, ...]]] = sorted(
            (to_pay[stages - len(slots)][at], next(order), 0.0, 0.0, at, slots) for at, slots in starts
        )
        for _ in range(_MOST_STEPS):
            if not queue or found == _KEPT or math.isinf(queue[0][0]):
                return
            _, _, paid, estimate, at, slots = heapq.heappop(queue)
            if at == len(self._rates) - 1:
                found += 1
                yield Split(estimate, slots[::-1] if self._rising else slots)
                continue
            totals = paid + costs[:, at] + to_pay[stages - len(slots) - 1]
            for flat in totals.argsort(axis=None, kind="stable")[:_BRANCHES].tolist():
                kind, to = divmod(flat, len(self._rates))
                if math.isfinite(total := totals[kind, to]):
                    sums = paid + costs[kind, at, to], estimate + self._costs[kind, at, to]
                    heapq.heappush(queue, (total, next(order), *sums, to, (*slots, self._slot(kind, at, to))))

    def _slot(self, kind: int, at: int, to: int) -> Slot:
        up, down = (int(self._ups[at, to]), int(self._downs[at, to]))[:: -1 if self._rising else 1]
        length = math.ceil(self._lengths[kind, at, to])
        return Slot(up, down, self._request.kinds[kind], length, to == len(self._rates) - 1)

    def _cics(self) -> Iterator[tuple[int, Stage]]:
        """Each with the rate that it leads to."""
        if self._request.picks_cic and not self._request.given:
            whole = np.flatnonzero((self._ups[0] == 1) & (self._downs[0] <= LARGEST_FACTOR))
            leads_to = {int(self._downs[0, at]): int(at) for at in whole if 0 < at < len(self._rates) - 1}
            yield from ((leads_to[cic.up * cic.down], cic) for cic in cics(self._request, list(leads_to)))
