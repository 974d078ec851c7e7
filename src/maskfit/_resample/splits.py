"""The ways to split a ratio into stages, ranked by Kaiser's estimate of their cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from maskfit._errors import SpecError
from maskfit._model.filters.chain import Chain, Stage
from maskfit._model.mask import Mask

COSTS = ("multiplications", "folded", "coefficients", "delay")
_KEPT = 12  # of the ways from each rate onward
_HIGHEST_CIC, _CIC_DROOP_DB = 7, 3.0
_STAGE_COST = 1.01  # a factor for each stage, so that of equals the simpler chain wins


@dataclass(frozen=True)
class Edges:
    """A mask in outline: frequencies in hertz, and linear levels."""

    passband: float
    stopband: float
    ripple: float
    stop: float  # the lowest limit on a stopband

    @classmethod
    def of(cls, mask: Mask, lowest_rate: float) -> "Edges":
        passing = [band for band in mask.bands if band.lower is not None]
        if min(band.edges[0] for band in passing) > 0 or not all(band.upper and not band.exact for band in passing):
            raise SpecError(
                "a rate changer's passband starts at 0 and has both limits, some way apart; change the mask"
            )
        end = max(band.edges[1] for band in passing)
        stopping = [(b.edges[0], b.upper.lowest) for b in mask.bands if b.upper and b.edges[0] > end and not b.exact]
        if not stopping or end >= lowest_rate / 2:
            raise SpecError(
                "the mask needs a passband under the lower Nyquist frequency, and a stopband above it; add them"
            )
        widths = (b.upper.at(b.samples(9)) / b.lower.at(b.samples(9)) - 1 for b in passing if b.upper and b.lower)
        start = min(min(stopping)[0], lowest_rate - end)
        return cls(
            end, start, min(float(width.min()) for width in widths) / 2, min(level for _, level in stopping) / mask.top
        )


@dataclass(frozen=True)
class Slot:
    """A stage that is still to be designed, or else a `fixed` one."""

    up: int
    down: int
    half_band: bool = False
    length: int = 1  # estimated
    fixed: Stage | None = None


@dataclass(frozen=True)
class Request:
    fs_in: float
    ratio: Fraction
    edges: Edges
    linear: bool
    cost: str
    max_stages: int
    factors: tuple[Fraction, ...] | None = None  # of the free stages, in signal order
    given: tuple[Stage, ...] = ()  # at the fast end, in signal order
    picks_cic: bool = False


def stage_costs(name: str, chain: Chain) -> list[float]:
    if name == "delay":
        return chain.delays()
    if name == "coefficients":
        return [stage.filter.cost() for stage in chain.stages]
    return chain.stage_costs(folded=name == "folded")


def ranked_splits(request: Request) -> list[tuple[float, tuple[Slot, ...]]]:
    """The splits are built from the fast end to the slow one, which for an interpolator is against the signal."""
    rising, ratio = request.ratio > 1, request.ratio
    given = request.given[::-1] if rising else request.given
    left = (1 / ratio if rising else ratio) / math.prod(_falling(stage.up, stage.down, rising) for stage in given)
    whole = Fraction(min(ratio, 1 / ratio))
    if left > 1 or whole.denominator % left.denominator or whole.numerator % left.numerator:
        raise SpecError(f"the given stages do not divide the ratio {ratio}; change their factors")
    search = _Search(request)
    fixed = tuple(Slot(stage.up, stage.down, fixed=stage) for stage in given)
    ways = [(cost, (*fixed, *slots)) for cost, slots in search.onward(left, request.max_stages - len(fixed), 0)]
    for cic in search.cics(left) if request.picks_cic and not given else ():
        onward = search.onward(left * cic.up * cic.down, request.max_stages - 1, 0)
        ways += [(cost, (Slot(cic.up, cic.down, fixed=cic), *slots)) for cost, slots in onward]
    if not ways and request.factors:
        raise SpecError(
            f"the factors {', '.join(map(str, request.factors))} do not lead to the ratio {ratio}, or pass through "
            "a rate too low for the mask, or are more than the stages allowed; change them"
        )
    if not ways:
        raise SpecError(f"the given stages leave none of the {request.max_stages} allowed to be designed; allow more")
    return [(cost, slots[::-1] if rising else slots) for cost, slots in sorted(ways, key=lambda way: way[0])]


def _falling(up: int, down: int, rising: bool) -> Fraction:
    return Fraction(down, up) if rising else Fraction(up, down)


class _Search:
    def __init__(self, request: Request) -> None:
        self.request, self.rising = request, request.ratio > 1
        self.slowest = request.fs_in * min(float(request.ratio), 1)
        self.onward = cache(self._onward)

    def _onward(self, left: Fraction, stages: int, placed: int) -> list[tuple[float, tuple[Slot, ...]]]:
        """The best ways to lower the rate by what is `left` of the ratio, after so many stages were `placed`."""
        ways: list[tuple[float, tuple[Slot, ...]]] = []
        for step in self._steps(left, placed) if stages > 0 else ():
            further = placed + (self.request.factors is not None)
            last = step == left and (self.request.factors is None or further == len(self.request.factors))
            rest = [(0.0, ())] if last else self.onward(left / step, stages - 1, further)
            for cost, slot in self._slots(self.slowest / float(left), step, last) if rest else ():
                ways += [(cost * _STAGE_COST + more, (slot, *slots)) for more, slots in rest]
        return sorted(ways, key=lambda way: way[0])[:_KEPT]

    def _steps(self, left: Fraction, placed: int) -> Iterator[Fraction]:
        """One stage takes all of the numerator or none of it. With nothing left, a stage may still compensate."""
        if (factors := self.request.factors) is not None:
            steps = [1 / factor for factor in factors[::-1]] if self.rising else list(factors)
            fitting = [step for step in steps[placed : placed + 1] if left <= step <= 1]
            yield from (s for s in fitting if left.denominator % s.denominator == 0 == left.numerator % s.numerator)
            return
        small = [d for d in range(1, math.isqrt(left.denominator) + 1) if left.denominator % d == 0]
        for down in {*small, *(left.denominator // d for d in small)}:
            steps = [Fraction(up, down) for up in {1, left.numerator}]
            yield from (step for step in steps if left <= step < 1 or left == step)

    def _slots(self, rate: float, step: Fraction, last: bool) -> Iterator[tuple[float, Slot]]:
        """The stage that takes this rate down by the step: as a plain filter, and if it can be as a half-band."""
        edges, request, slower = self.request.edges, self.request, rate * float(step)
        up, down = step.as_integer_ratio()[:: -1 if self.rising else 1]
        stop, fast = edges.stopband if last else slower - edges.stopband, rate * step.numerator
        if stop <= edges.passband:
            return
        # A stage whose droop a later one makes up for needs hardly any limit on its passband.
        kinds = [(False, stop - edges.passband, edges.ripple if last else 0.1)]
        if step == Fraction(1, 2) and request.linear and stop > slower / 2:
            kinds.append((True, min(2 * stop - slower, slower - 2 * edges.passband), min(edges.stop, edges.ripple)))
        for half_band, width, ripple in kinds:
            depth = -10 * math.log10(ripple * (ripple if half_band else edges.stop))
            length = max(depth - 13, 3) / 14.6 * fast / width * (1 if request.linear else 0.85) + 1
            count, runs = length / 2 + 0.5 if half_band else length, fast / up / down / request.fs_in
            costs = count * runs, count * runs / (1 + request.linear), count, length / 2 / fast
            yield costs[COSTS.index(request.cost)], Slot(up, down, half_band, math.ceil(length))

    def cics(self, left: Fraction) -> Iterator[Stage]:
        """For each factor, the least order that protects the band, if its droop can be made up for."""
        edges, fastest = self.request.edges, self.slowest / float(left)
        for factor in (f for f in range(2, left.denominator) if left.denominator % f == 0 and left * f < 1):
            droop, alias = (
                abs(math.sin(math.pi * f * factor / fastest) / factor / math.sin(math.pi * f / fastest))
                for f in (edges.passband, fastest / factor - edges.stopband)
            )
            order = math.ceil(math.log(edges.stop) / math.log(min(alias / droop, 0.9) + 1e-300))
            if order <= _HIGHEST_CIC and -20 * order * math.log10(droop) <= _CIC_DROOP_DB:
                yield Stage.of_cic(*((factor, 1) if self.rising else (1, factor)), order, 1)
