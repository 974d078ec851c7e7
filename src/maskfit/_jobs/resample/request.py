"""What is asked of a rate changer, in the terms in which its stages are chosen."""

import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from maskfit._base.errors import SpecError
from maskfit._model.filters.chain import Chain, Stage
from maskfit._model.mask import Mask
from maskfit._spec.units import format_frequency

MOST_STAGES = 16
_WORTH_A_RATIONAL, EXCESS_EXPONENT = 1.1, 0.03


@dataclass(frozen=True)
class Edges:
    """A mask in outline: frequencies in hertz, and linear levels."""

    passband: float
    stopband: float
    ripple: float
    stop: float  # the lowest limit on a stopband

    @classmethod
    def of(cls, mask: Mask, rates: Sequence[float]) -> "Edges":
        """`rates` are those that are known, from the input to the output. What folds at one between, unfolds after."""
        lowest_rate = min(rates[0], rates[-1])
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
        if (between := min(rates[1:-1], default=math.inf)) <= 2 * end:
            raise SpecError(
                f"the stages pass through a rate of {format_frequency(between, between)}, which cannot carry a "
                f"passband up to {format_frequency(end, between)}; change their order, or their factors"
            )
        start = min(min(stopping)[0], lowest_rate - end, between / 2 if between < lowest_rate else math.inf)
        return cls(
            end, start, min(float(width.min()) for width in widths) / 2, min(level for _, level in stopping) / mask.top
        )


@dataclass(frozen=True)
class Slot:
    """A stage that is still to be designed, or else a `fixed` one."""

    up: int
    down: int
    kind: str = "fir"
    length: int = 1  # estimated; of an all-pass stage, its coefficients
    sharp: bool = False  # whether it makes the transition of the whole
    fixed: Stage | None = None

    @classmethod
    def of(cls, stage: Stage) -> "Slot":
        return cls(stage.up, stage.down, stage.kind, len(stage.filter.values), fixed=stage)

    @property
    def span(self) -> int:
        """About the samples that its impulse response lasts."""
        return 4 * self.length**2 + 8 if self.kind == "all-pass" else self.length


@dataclass(frozen=True)
class Request:
    fs_in: float
    ratio: Fraction
    edges: Edges
    phase: str
    cost: str
    max_stages: int
    factors: tuple[Fraction, ...] | None = None  # of the free stages, in signal order
    given: tuple[Stage, ...] = ()  # at the fast end, in signal order
    picks_cic: bool = False
    whole: bool = False  # whether no stage may both go up and go down

    @classmethod
    def like(cls, chain: Chain, mask: Mask) -> "Request":
        """One that could have given this chain."""
        given = tuple(stage for stage in chain.stages if stage.kind in ("cic", "given"))
        linear = all(stage.filter.constant_delay is not None for stage in chain.stages if stage.kind == "fir")
        edges, phase = Edges.of(mask, chain.rates), "linear" if linear else "minimum"
        return cls(chain.fs_in, chain.ratio, edges, phase, "multiplications", MOST_STAGES, given=given)

    @property
    def linear(self) -> bool:
        """Whether plain FIR stages are symmetric. If the phase is free, that pays only where they are folded."""
        return self.phase == "linear" or (self.phase, self.cost) == ("any", "folded")

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("fir", "half-band", "all-pass")[: ("minimum", "linear", "any").index(self.phase) + 1]

    def rates(self, slots: Sequence[Slot]) -> list[float]:
        """At each stage's input, and at the output."""
        ratios = (math.prod(Fraction(s.up, s.down) for s in slots[:count]) for count in range(len(slots) + 1))
        return [self.fs_in * float(ratio) for ratio in ratios]

    def stage_costs(self, chain: Chain) -> list[float]:
        if self.cost == "delay":
            return chain.delays()
        if self.cost == "coefficients":
            return [stage.filter.cost() for stage in chain.stages]
        return chain.stage_costs(folded=self.cost == "folded")

    def cost_of(self, chain: Chain) -> float:
        return float(sum(self.stage_costs(chain)))


def overlap(slots: Sequence[Slot]) -> float:
    """By what share a leak may grow, because another path of the same tone lands on it.

    That happens where the stages give more paths than there are places to land. Each stage leaks on a path of its own,
    and the further apart their images lie, the more the stopband has fallen at the second.
    """
    ratios = list(itertools.accumulate((Fraction(slot.up, slot.down) for slot in slots), operator.mul))
    places = ratios[-1] * math.lcm(*(ratio.denominator for ratio in ratios))
    return min(1.0, 2 / int(places)) if math.prod(slot.up for slot in slots) > places else 0.0


def excess(slots: Sequence[Slot]) -> float:
    """A factor on the cost of a split whose rational stages have larger terms than its ratio needs.

    Whole factors run on every target and can be folded, so a rational stage must save clearly. And one of 24/25 takes
    hardly fewer multiplications than one of 4/5, with six times the coefficients, so each doubling must save 2% more.
    """
    common = math.gcd(math.prod(slot.up for slot in slots), math.prod(slot.down for slot in slots))
    return float(_WORTH_A_RATIONAL * common**EXCESS_EXPONENT) if common > 1 else 1.0
