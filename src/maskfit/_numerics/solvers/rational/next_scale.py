"""From the answer to one rational program, the filter by which the next is scaled."""

from dataclasses import replace

import numpy as np

from maskfit._base.arrays import TINY, Floats
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.polynomial.extrema import merged, sample_grid
from maskfit._numerics.solvers.cutting import extrema
from maskfit._numerics.solvers.rational.program import Answer, Cut, Ratio, RatioProgram

_SHRUNK = 0.1  # a step that lowers B by this factor somewhere has moved a pole towards the circle
_AMPLE = 0.1  # a filter that keeps this share of the limits' width to spare is not pinned down by them
_DIP_PARTS = 8  # samples between two nodes
_DIP_ACCURACY = 1e-6  # of a lobe's height
_LEAST_DIP = 1e-9  # of B0: so much is filled even where B is not negative
_OVERFILLED = 3  # times the dip


def damped(program: RatioProgram, answer: Answer, cut: Cut) -> Ratio:
    """The answer with its poles moved away from the circle, at the cost of some of its margin.

    Without this, a pole beside a null creeps onto the circle from step to step, since a narrower notch always
    leaves the passband more margin.
    """
    ratio, relaxation = cut.ratio, cut.relaxation
    if len(program.limits.pins) or program.radius_constraint is not None or relaxation >= 0:
        return ratio
    growth = _growth(program, ratio, merged(program.w, ratio.points))
    if growth.min() < _SHRUNK * growth.max():  # mix in as much of the last filter as half of the margin allows
        _, heights = program.extrema(program.last_unknowns())
        breach = max(float(heights.max()), 0.0)
        share = relaxation / (relaxation - breach) / 2
        ratio = program.ratio_of((1 - share) * answer.x + share * program.last_unknowns(), ratio.points)
    return _lifted(program, ratio) if relaxation < -_AMPLE else ratio


def _lifted(program: RatioProgram, ratio: Ratio) -> Ratio:
    """With a constant added to B: half of what the lower limits leave room for."""
    w = program.limits.usable(merged(program.w, ratio.points))
    lower, _ = program.posed(w).limits
    w, lower = w[lower > 0], lower[lower > 0]
    b = ratio.denominator(w)
    room = np.minimum(ratio.numerator(w) * program.limits.problem.factor(w) / lower - b, b)
    added = max(float(room.min()), 0.0) / 2 if len(w) else 0.0
    return replace(ratio, denominator=replace(ratio.denominator, values=ratio.denominator.values + added))


def spread(program: RatioProgram, answer: Answer) -> float:
    """The ratio between the most and the least by which B has changed."""
    growth = _growth(program, answer.ratio, program.w)
    return float(growth.max() / max(growth.min(), TINY))


def _growth(program: RatioProgram, ratio: Ratio, w: Floats) -> Floats:
    return ratio.denominator(w) / program.last_denominator(w)


def rescaling(program: RatioProgram, answer: Answer) -> Ratio:
    """The answer with just enough of the last filter added to keep B positive."""
    new, last = answer.ratio, program.last
    peak = program.denominator_peak(answer.x)
    breaks = program.limits.breaks

    def dip(w: Floats) -> Floats:
        return (-peak * new.denominator(w) / program.last_denominator(w))[None, :]

    _, depths = extrema(dip, sample_grid(program.nodes, breaks, np.empty(0), _DIP_PARTS), breaks, _DIP_ACCURACY)
    share = _OVERFILLED * max(float(depths.max()), _LEAST_DIP) / peak

    def mixed(polynomial: Polynomial, added: Polynomial) -> Polynomial:
        return Polynomial(polynomial.nodes, polynomial.values + share * added(polynomial.nodes.w))

    return Ratio(mixed(new.numerator, last.numerator), mixed(new.denominator, last.denominator), last.points)
