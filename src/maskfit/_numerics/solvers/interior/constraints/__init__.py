"""The families of constraints that the interior-point method handles."""

import math

from maskfit._numerics.solvers.interior.constraints.base import LOWER, UPPER, Family
from maskfit._numerics.solvers.interior.constraints.fits import AverageFamily, FloatingFamily
from maskfit._numerics.solvers.interior.constraints.slopes import SlopeFamily
from maskfit._numerics.solvers.interior.constraints.whole import NormFamily, NyquistFamily
from maskfit._numerics.solvers.problem import Problem


def families_beside_levels(problem: Problem) -> list[Family]:
    families: list[Family] = []
    for slope in problem.slopes:
        if math.isfinite(slope.least) and slope.least != slope.most:  # one family holds an exact slope
            families.append(SlopeFamily(slope, LOWER))
        if math.isfinite(slope.most):
            families.append(SlopeFamily(slope, UPPER))
    for fit in problem.fits:
        if fit.average:
            families.append(AverageFamily(fit))
        elif fit.group is not None:
            families += [FloatingFamily(strip, fit.group) for strip in fit.pieces]
    if problem.norm:
        families.append(NormFamily())
    if problem.nyquist:
        families.append(NyquistFamily())
    return families
