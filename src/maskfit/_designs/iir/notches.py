"""Masks of narrow notches. Their poles can be told in advance: one pair beside each notch.

A program sees only filters within some decades of its scale. Narrow notches lie hundreds of decades from a flat start.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._arrays import EPSILON, Floats, clustered, decibels
from maskfit._errors import SpecError
from maskfit._model.mask import Mask, MaskBand
from maskfit._polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._solvers.problem import Problem
from maskfit._solvers.rational.program import Ratio
from maskfit._tolerances import NULL_ROUNDING

_NARROWER = 0.7  # than the passbands would allow one notch alone
_AROUND = np.array([-30, -10, -3, -1, -0.3, 0, 0.3, 1, 3, 10, 30])  # in depths of its poles: where a notch is sampled


@dataclass(frozen=True)
class Notch:
    band: MaskBand  # of one point
    depth: float  # of its poles under the circle

    @property
    def order(self) -> int:
        return 2 if 0 < self.band.start < math.pi else 1

    def power(self, w: Floats, depth: float) -> Floats:
        """Of a factor with its roots so far under the circle."""
        sides = (w - self.band.start, w + self.band.start)[: self.order]
        power: Floats = np.prod([depth**2 + 4 * (1 - depth) * np.sin(side / 2) ** 2 for side in sides], axis=0)
        return power


def notches_of(mask: Mask) -> list[Notch]:
    """Empty unless the notches by themselves come near to meeting the mask."""
    passing = [band for band in mask.bands if band.lower and band.upper and band.lower.highest < band.upper.highest]
    lowest = min((band.lower.lowest for band in passing if band.lower), default=0.0)
    stopping = [band for band in mask.bands if band.upper and band.upper.highest < lowest]
    points = {band.start: band for band in stopping if band.is_point}
    notches = [Notch(band, _NARROWER * min(_widest(band, other) for other in passing)) for band in points.values()]
    for band in stopping:
        w = np.linspace(band.start, band.end, 9)
        gain = np.sqrt(math.prod(each.power(w, 0) / each.power(w, each.depth) for each in notches))
        if not band.is_point and band.upper and np.any(gain * mask.top > 3 * band.upper.highest):
            return []
    return notches if all(each.depth > 0 for each in notches) else []


def _widest(notch: MaskBand, passing: MaskBand) -> float:
    """At a distance x from a notch whose poles have the depth d, the power is x^2 / (x^2 + d^2)."""
    assert passing.lower is not None
    assert passing.upper is not None
    distance = max(passing.start - notch.start, notch.start - passing.end, 0.0)
    return min(distance * math.sqrt((passing.upper.highest / max(passing.lower.lowest, 1e-300)) ** 2 - 1), 0.5)


def notch_ratio(mask: Mask, notches: list[Notch], problem: Problem) -> Ratio:
    """The notches one after another. The problem's factor holds those that are exact nulls."""
    near = np.concatenate([each.band.start + each.depth * _AROUND for each in notches])
    count = sum(each.order for each in notches) + 1
    w = np.unique(np.append(near, clustered(0, np.pi, 4 * count)).clip(0, np.pi))
    deep = [each for each in notches if each.band.start not in problem.nulls]

    def polynomial(factors: list[Notch], under: float, gain: float) -> Polynomial:
        def power(w: Floats, share: float) -> Floats:
            return math.prod((each.power(w, share * each.depth) for each in factors), start=np.ones(len(w)))

        nodes = np.sort(leja_points(w, power(w, 1), sum(each.order for each in factors) + 1, False))
        return Polynomial(Nodes(nodes, False), gain * power(nodes, under))

    gain = mask.top**2 * math.prod((1 - each.depth) ** each.order for each in notches)
    return Ratio(polynomial(deep, 0, gain), polynomial(notches, 1, 1), np.empty(0))


def refuse_too_narrow(mask: Mask) -> None:
    """A section holds 2 cos w to a rounding, so it places a zero only to within eps / sin w."""
    for notch in (each for each in notches_of(mask) if each.order == 2):
        reached = EPSILON / 4 / math.sin(notch.band.start) / notch.depth
        wanted = (notch.band.upper.highest / mask.top if notch.band.upper else 0.0) or NULL_ROUNDING
        if reached > wanted:
            depth = math.floor(-decibels(10 * reached))
            raise SpecError(
                f"the notch at {mask.axis.name(notch.band.edges[0])} is too narrow for this sample rate: in double "
                f"precision it is only about {max(-decibels(reached), 0):.0f} dB deep; "
                f"{f'ask for an attenuation of {depth} dB, ' * (depth >= 10)}widen it, or decimate first"
            )
