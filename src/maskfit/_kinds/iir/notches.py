"""Masks of narrow notches. Their poles can be told in advance: one pair beside each notch.

A program sees only filters within some decades of its scale. Narrow notches lie hundreds of decades from a flat start.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, clustered, decibels
from maskfit._base.errors import SpecError
from maskfit._base.tolerances import NULL_ROUNDING
from maskfit._kinds.iir.reach import passing_and_stopping
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.one_pass import for_one_pass
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial, leja_points
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.rational.program import Ratio

_NARROWER = 0.7  # than the passbands would allow one notch alone
_NEARLY = 3.0  # times its limit, to which the notches must hold a stopband
_POINTS_ACROSS = 9  # a stopband, at which that is looked at
_DEEPEST = 0.5  # under the circle, for the poles of a notch
_WORTH_ASKING_DB = 10  # the least attenuation that is offered in place of a null
_AROUND = np.array([-30, -10, -3, -1, -0.3, 0, 0.3, 1, 3, 10, 30])  # in depths of its poles: where a notch is sampled


@dataclass(frozen=True)
class Notch:
    band: MaskBand  # its deepest
    w: float
    depth: float  # of its poles under the circle

    @property
    def order(self) -> int:
        return 2 if 0 < self.w < math.pi else 1

    def power(self, w: Floats, depth: float) -> Floats:
        """Of a factor with its roots so far under the circle."""
        sides = [w - self.w, w + self.w] if self.order == 2 else [w - self.w]
        power: Floats = np.prod([depth**2 + 4 * (1 - depth) * np.sin(side / 2) ** 2 for side in sides], axis=0)
        return power


def notches_of(mask: Mask) -> list[Notch]:
    """One between each two passbands. Empty unless those by themselves come near to meeting the stopbands."""
    mask = for_one_pass(mask)
    bands = passing_and_stopping(mask)
    passing = [band for band, passes in bands if passes]
    runs = [[band for band, _ in run] for passes, run in itertools.groupby(bands, lambda pair: pair[1]) if not passes]
    if not any(band.is_point for run in runs for band in run):
        return []
    notches = []
    for run in runs:
        band = min(run, key=lambda band: (not band.is_point, band.upper.lowest if band.upper else 0))
        w = _centre_of(band)
        notches.append(Notch(band, w, _NARROWER * min(_widest(w, other, mask.top) for other in passing)))
    if not all(each.depth > 0 for each in notches):
        return []
    for band in itertools.chain(*runs):
        across = np.linspace(band.start, band.end, _POINTS_ACROSS)
        gain = np.sqrt(np.prod([each.power(across, 0) / each.power(across, each.depth) for each in notches], axis=0))
        if band.upper and np.any(gain * mask.top > _NEARLY * band.upper.highest):
            return []
    return notches


def _centre_of(band: MaskBand) -> float:
    if band.start == 0:
        return 0.0
    if band.end == math.pi:
        return math.pi
    return (band.start + band.end) / 2


def _widest(w: float, passing: MaskBand, top: float) -> float:
    """At a distance x from a notch whose poles have the depth d, the power is x^2 / (x^2 + d^2)."""
    assert passing.lower is not None
    highest = passing.upper.highest if passing.upper else 2 * top
    distance = max(passing.start - w, w - passing.end, 0.0)
    return min(distance * math.sqrt(max((highest / passing.lower.lowest) ** 2 - 1, 0)), _DEEPEST)


def notch_ratio(mask: Mask, notches: list[Notch], problem: Problem) -> Ratio:
    """The notches one after another. The problem's factor holds those that are exact nulls."""
    near = np.concatenate([each.w + each.depth * _AROUND for each in notches])
    count = sum(each.order for each in notches) + 1
    w = np.unique(np.append(near, clustered(0, np.pi, 4 * count)).clip(0, np.pi))
    deep = [each for each in notches if each.w not in problem.nulls]

    def polynomial(factors: list[Notch], under: float, gain: float) -> Polynomial:
        def power(w: Floats, share: float) -> Floats:
            return math.prod((each.power(w, share * each.depth) for each in factors), start=np.ones(len(w)))

        nodes = np.sort(leja_points(w, power(w, 1), sum(each.order for each in factors) + 1, False))
        return Polynomial(Nodes(nodes, False), gain * power(nodes, under))

    gain = problem.top**2 * math.prod((1 - each.depth) ** each.order for each in notches)
    return Ratio(polynomial(deep, 0, gain), polynomial(notches, 1, 1), np.empty(0))


def refuse_too_narrow(mask: Mask) -> None:
    """A section holds 2 cos w to a rounding, so it places a zero only to within eps / sin w."""
    for notch in (each for each in notches_of(mask) if each.order == 2):
        reached = EPSILON / 4 / math.sin(notch.w) / notch.depth
        wanted = (notch.band.upper.highest / for_one_pass(mask).top if notch.band.upper else 0.0) or NULL_ROUNDING
        if reached > wanted:
            if mask.runs_twice:
                reached **= 2
            safe_db = math.floor(-decibels(10 * reached))
            remedy = "widen it, or decimate first"
            if safe_db >= _WORTH_ASKING_DB:
                remedy = f"ask for an attenuation of {safe_db} dB, {remedy}"
            raise SpecError(
                f"the notch at {mask.axis.name(notch.band.edges[0])} is too narrow for this sample rate: in double "
                f"precision it is only about {max(-decibels(reached), 0):.0f} dB deep; {remedy}",
                field=("bands", notch.band.number - 1),
            )
