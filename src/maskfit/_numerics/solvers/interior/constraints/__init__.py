"""The families of constraints that the interior-point method handles."""

import math

from maskfit._numerics.solvers.interior.constraints.base import Family
from maskfit._numerics.solvers.interior.constraints.fits import AverageFamily, FloatingFamily
from maskfit._numerics.solvers.interior.constraints.slopes import SlopeFamily
from maskfit._numerics.solvers.interior.constraints.whole import NormFamily, NyquistFamily
from maskfit._numerics.solvers.problem import Problem


def families_beside_levels(problem: Problem) -> list[Family]:
    found: list[Family] = []
    for slope in problem.slopes:
        sides = (1,) if slope.least == slope.most else (-1, 1)
        found += [SlopeFamily(slope, side) for side in sides if math.isfinite(slope.most if side > 0 else slope.least)]
    for fit in problem.fits:
        if fit.average:
            found.append(AverageFamily(fit))
        elif fit.group is not None:
            found += [FloatingFamily(strip, fit.group) for strip in fit.pieces]
    if problem.norm:
        found.append(NormFamily())
    if problem.nyquist:
        found.append(NyquistFamily())
    return found
