"""The order that a mask needs at the least, and the masks that are plainly beyond sections in double precision."""

import itertools
import math

from maskfit._base.arrays import EPSILON
from maskfit._base.errors import SpecError
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.one_pass import for_one_pass

_MEAN_STEPS = 14  # of the arithmetic-geometric mean, which is enough for any double
_SHARE_OF_RIPPLE = 0.01  # for one rounding, since every section has several and sharp poles magnify them
_LEAST_APART = 20 * EPSILON  # in cos w: the roundings that must fit into a transition


def refuse_too_high_an_order(mask: Mask) -> None:
    steepness = whole_elliptic_order(mask)
    changes = alternations(mask)
    needed = max(steepness, changes)
    if needed > mask.greatest_size:
        remedy = "widen the narrowest transition" if steepness > changes else "use fewer stopbands"
        raise SpecError(
            f"this mask needs an order of at least {needed}, over the {mask.greatest_size} that IIR designs reach; "
            f"{remedy}, or filter in several stages"
        )


def refuse_too_fine_a_transition(mask: Mask, failed: bool = False) -> None:
    """A section holds 2 cos w of its roots, so it cannot tell frequencies apart whose cosines are all but equal.

    A rounding also moves the gain beside a transition by about its share of that. Once a design has `failed`, that is
    the cause if it takes much of the passband's ripple.
    """
    for (one, passes), (other, next_passes) in itertools.pairwise(passing_and_stopping(mask)):
        apart = 2 * math.sin((one.end + other.start) / 2) * math.sin((other.start - one.end) / 2)
        least = _LEAST_APART
        if failed:
            least = max(least, EPSILON / (_SHARE_OF_RIPPLE * _ripple_of(one if passes else other)))
        if passes != next_passes and 0 < apart < least:
            raise SpecError(
                f"the transition from {mask.axis.name(one.edges[1], 12)} to {mask.axis.name(other.edges[0], 12)} is "
                f"finer than sections in double precision can resolve at a rate of {mask.axis.name(mask.spec.fs)}; "
                "decimate first, or widen it",
                field="fs",
            )


def _ripple_of(band: MaskBand) -> float:
    """As a share of its level; 1 if it is not held on both sides."""
    if band.lower is None or band.upper is None or band.exact:
        return 1.0
    return 1 - band.lower.lowest / band.upper.highest


def passing_and_stopping(mask: Mask) -> list[tuple[MaskBand, bool]]:
    """The bands that lie over or under one level, from 0 up, and whether each is over it."""
    level = min((band.lower.lowest for band in mask.bands if band.lower and band.lower.lowest), default=0.0)
    passing = [(band, True) for band in mask.bands if band.lower and band.lower.lowest]
    stopping = [(band, False) for band in mask.bands if band.upper and band.upper.highest < level]
    return sorted(passing + stopping, key=lambda pair: pair[0].start + pair[0].end)


def alternations(mask: Mask) -> int:
    """A ratio crosses a level no more often than its order."""
    return sum(one[1] != other[1] for one, other in itertools.pairwise(passing_and_stopping(mask)))


def elliptic_order(mask: Mask) -> float:
    """The order that an elliptic filter needs for the hardest pair of a passband and a stopband. No IIR needs less."""
    limited = [band for band in for_one_pass(mask).bands if band.upper is not None and not band.is_point]
    return max((_order_between(*pair) for pair in itertools.permutations(limited, 2)), default=0.0)


def whole_elliptic_order(mask: Mask) -> int:
    """Rounded up, unless it is whole but for rounding, as for a mask that was drawn round an elliptic filter."""
    return math.ceil(elliptic_order(mask) - 1e-6)


def _order_between(passing: MaskBand, stopping: MaskBand) -> float:
    """Zolotarev's bound, from the cross ratios of the edges in cos w and of the limits on the power."""
    if passing.lower is None or passing.upper is None or stopping.upper is None:
        return 0.0
    low = passing.lower.lowest**2
    high = passing.upper.highest**2
    stop = stopping.upper.highest**2
    (a, b), (c, d) = sorted((band.start, band.end) for band in (passing, stopping))
    if not (0 < stop < low < high and b < c):
        return 0.0

    def apart(one: float, other: float) -> float:
        return math.sin((one + other) / 2) * math.sin((other - one) / 2)

    across = apart(a, c) * apart(b, d)
    levels = (high - stop) * low
    edges = _period_ratio(apart(a, b) * apart(c, d) / across, apart(b, c) * apart(a, d) / across)
    return _period_ratio((high - low) * stop / levels, (low - stop) * high / levels) / edges


def _period_ratio(parameter: float, complement: float) -> float:
    """K'/K, by the arithmetic-geometric mean. The two arguments sum to 1, and each has its own digits."""
    means = []
    for square in (complement, parameter):
        a, b = 1.0, math.sqrt(square)
        for _ in range(_MEAN_STEPS):
            a, b = (a + b) / 2, math.sqrt(a * b)
        means.append(a)
    return means[0] / means[1]
