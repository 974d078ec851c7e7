"""What is asked of a rate changer, in the terms in which its stages are chosen."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from maskfit._base.errors import SpecError
from maskfit._model.filters.chain import Chain, Stage
from maskfit._model.mask import Mask, MaskBand
from maskfit._spec.units import format_frequency

MOST_STAGES = 16
FIXED_KINDS = ("cic", "given")  # of the stages that are not designed
EXCESS_EXPONENT = 0.03  # on the factor that the ups and the downs share, which makes 2% for each doubling
_WORTH_A_RATIONAL = 1.1  # times the cost of a split that has no such factor
_WIDTH_SAMPLES = 9  # at which a passband's width is taken, as its limits may be curves

_KINDS_BY_PHASE = {
    "minimum": ("fir",),
    "linear": ("fir", "half-band"),
    "any": ("fir", "half-band", "all-pass"),
}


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
        lowest_end = min(rates[0], rates[-1])
        lowest_between = min(rates[1:-1], default=math.inf)
        end, ripple = _passband(mask)
        stopbands = [(band, band.upper) for band in mask.bands if band.upper and band.edges[0] > end and not band.exact]
        if not stopbands or end >= lowest_end / 2:
            raise SpecError(
                "the mask needs a passband under the lower Nyquist frequency, and a stopband above it; add them",
                field="spec",
            )
        if lowest_between <= 2 * end:
            raise SpecError(
                f"the stages pass through a rate of {format_frequency(lowest_between, lowest_between)}, which cannot "
                f"carry a passband up to {format_frequency(end, lowest_between)}; change their order, or their factors"
            )
        start = min(lowest_end - end, *(band.edges[0] for band, _ in stopbands))
        if lowest_between < lowest_end:
            start = min(start, lowest_between / 2)
        return cls(end, start, ripple, min(upper.lowest for _, upper in stopbands) / mask.top)


def _holds_dc(band: MaskBand) -> bool:
    return band.exact and band.lower is not None and band.edges[0] == band.edges[1] == 0


def roomy_bands(mask: Mask) -> list[MaskBand]:
    """All but an exact gain at 0 Hz, which the stages are built round and so need not be fitted to."""
    return [band for band in mask.bands if not _holds_dc(band)]


def dc_gain_held(mask: Mask) -> float | None:
    """By `exact_dc`, or by a band of that one point."""
    return next((band.lower.lowest for band in mask.bands if band.lower and _holds_dc(band)), None)


def _passband(mask: Mask) -> tuple[float, float]:
    """Its edge, and half of its least width as a share of its level."""
    passbands = [band for band in roomy_bands(mask) if band.lower is not None]
    widths = []
    for band in passbands:
        if band.exact:
            raise SpecError(
                f"band {band.number} asks for an exact gain, which a rate changer can hold only at 0 Hz; give that "
                "band some room",
                field="spec",
            )
        if band.lower and band.upper:
            at = band.samples(_WIDTH_SAMPLES)
            widths.append(float((band.upper.at(at) / band.lower.at(at) - 1).min()))
    if len(widths) < len(passbands) or not any(band.edges[0] <= 0 for band in passbands):
        raise SpecError(
            "a rate changer's passband starts at 0 and has both limits, some way apart; change the mask", field="spec"
        )
    return max(band.edges[1] for band in passbands), min(widths) / 2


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
    def is_rational(self) -> bool:
        return self.up > 1 and self.down > 1

    @property
    def span(self) -> int:
        """About the samples that its impulse response lasts. An all-pass pair rings for the square of its order."""
        if self.kind == "all-pass":
            return 4 * self.length**2 + 8
        return self.length


def whole_step(factor: int, rising: bool) -> tuple[int, int]:
    """The up and the down of a stage with a whole factor."""
    return (factor, 1) if rising else (1, factor)


def ratio_of(stages: Iterable[Slot | Stage]) -> Fraction:
    """Of the rate after them to that before them."""
    return math.prod((Fraction(stage.up, stage.down) for stage in stages), start=Fraction(1))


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
    steady: bool = False  # whether a constant must come out constant
    dc_gain: float | None = None  # that is to be exact

    @classmethod
    def like(cls, chain: Chain, mask: Mask) -> "Request":
        """One that could have given this chain."""
        given = tuple(stage for stage in chain.stages if stage.kind in FIXED_KINDS)
        linear = all(stage.filter.constant_delay is not None for stage in chain.stages if stage.kind == "fir")
        phase = "linear" if linear else "minimum"
        edges = Edges.of(mask, chain.rates)
        request = cls(chain.fs_in, chain.ratio, edges, phase, "multiplications", MOST_STAGES, given=given)
        return replace(request, steady=all(stage.is_steady for stage in chain.stages), dc_gain=dc_gain_held(mask))

    @property
    def linear(self) -> bool:
        """Whether plain FIR stages are symmetric. If the phase is free, that pays only where they are folded."""
        return self.phase == "linear" or (self.phase == "any" and self.cost == "folded")

    @property
    def kinds(self) -> tuple[str, ...]:
        return _KINDS_BY_PHASE[self.phase]

    def rates(self, slots: Sequence[Slot]) -> list[float]:
        """At each stage's input, and at the output."""
        return [self.fs_in * float(ratio_of(slots[:count])) for count in range(len(slots) + 1)]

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
    ratios = [ratio_of(slots[: index + 1]) for index in range(len(slots))]
    places = ratios[-1] * math.lcm(*(ratio.denominator for ratio in ratios))
    paths = math.prod(slot.up for slot in slots)
    return min(1.0, 2 / int(places)) if paths > places else 0.0


def excess(slots: Sequence[Slot]) -> float:
    """A factor on the cost of a split whose rational stages have larger terms than its ratio needs.

    Whole factors run on every target and can be folded, so a rational stage must save clearly. And one of 24/25 takes
    hardly fewer multiplications than one of 4/5, with six times the coefficients, so each doubling must save 2% more.
    """
    common = math.gcd(math.prod(slot.up for slot in slots), math.prod(slot.down for slot in slots))
    return float(_WORTH_A_RATIONAL * common**EXCESS_EXPONENT) if common > 1 else 1.0
