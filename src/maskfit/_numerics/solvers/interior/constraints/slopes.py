"""Limits on the slope, as rows alpha V' + beta V <= b.

For the power, the absolute slope is R' <= 2 most sqrt(R). The root is concave, so its tangent at any rho^2 gives a
valid linear limit, R' <= most (R / rho + rho), which is exact where rho = |H|. The other slopes are linear as they are.
"""

import math
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import TINY, Floats
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.constraints.base import (
    EQUAL,
    LOWER,
    Block,
    cut_violations,
    fixed_limit,
    new_cuts,
)
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.problem import Slope

# A breach of this share of the level for each radian moves no level by as much as the floor, so it needs no backoff.
# In a monotone band that is nearly as flat, the backoff would add up from lobe to lobe and cost the optimum.
_UNSEEN = 1e-11
_LEAST_TIGHTENED = 0.03  # of the scale
_LEAST_VALUE = 1e-6  # of the swing: a tangent at a zero of R would be infinitely steep
_INSIDE_AN_END = 1e-3  # in lobes
_SLACK_TANGENT = 3  # backoffs: an earlier tangent with more to spare is dropped


class _Rows(NamedTuple):
    alpha: Floats
    beta: Floats
    b: Floats
    scale: Floats
    tightened: Floats  # the part of the scale to which the backoff applies


class SlopeFamily:
    """One side of a slope limit."""

    def __init__(self, slope: Slope, side: int) -> None:
        self.slope = slope
        self.side = side
        self.bound = slope.least if side == LOWER else slope.most
        self.cuts = new_cuts()
        # Rows of w and rho: the tangents of the last program, and those of them that still nearly bind.
        self._last_tangents = np.empty((2, 0))
        self._kept_tangents = np.empty((2, 0))

    def blocks(self, stage: Stage) -> list[Block]:
        problem, slope = stage.problem, self.slope
        w = self._points(stage)
        rho = self._magnitude(stage, w)
        if self._needs_tangents(stage):
            self._last_tangents = np.hstack(([w, rho], self._kept_tangents))
            w, rho = self._last_tangents
        rows = self._rows(stage, w, rho)
        matrix = stage.nodes.basis(w, derivative=True) * (rows.alpha * problem.factor(w))[:, None]
        matrix += stage.value_rows(w) * (rows.beta + rows.alpha * problem.factor_rate(w))[:, None]
        if not problem.circle and not problem.nulls and self.bound == 0:
            matrix[np.isin(w, (0, math.pi))] = 0  # the slope there is 0, and these rows would be rounding alone
        kind = ("log_slope" if slope.logarithmic else "slope") + ("_least" if self.side == LOWER else "_most")
        side = EQUAL if slope.least == slope.most else self.side
        return [Block(kind, w, side, fixed_limit(rows.b), rows.tightened, matrix, band=slope.band, tangent=rho)]

    def add_cuts(self, stage: Stage) -> float:
        current = self._points(stage)
        if self.slope.least == self.slope.most or (len(current) == 1 and self.bound == 0):
            return 0.0
        if self._needs_tangents(stage):
            binding = self._excess(stage, *self._last_tangents) > -_SLACK_TANGENT * stage.backoff
            self._kept_tangents = self._last_tangents[:, binding]

        def excess(w: Floats) -> Floats:
            return self._excess(stage, w, self._magnitude(stage, w))[None, :]

        grid = stage.within(stage.search_grid(), current[0], current[-1])
        return cut_violations(self.cuts, stage, excess, grid, current)

    def _needs_tangents(self, stage: Stage) -> bool:
        return stage.problem.power and not self.slope.logarithmic and self.bound != 0

    def _points(self, stage: Stage) -> Floats:
        w = stage.within(merged(stage.base_grid(), self.cuts.points), self.slope.start, self.slope.end)
        if stage.problem.circle or self.bound != 0 or self.slope.start == self.slope.end:
            return w
        # The slope at 0 and pi is 0 whatever the filter: the limit there is on the curvature, seen from just inside.
        step = _INSIDE_AN_END / (stage.problem.degree + 1)
        return merged(w.clip(step, math.pi - step))

    def _magnitude(self, stage: Stage, w: Floats) -> Floats:
        """The best guess at |H|: the stage's own or else the mask's middle, and no less than the limits allow."""
        lower, upper = stage.limits.at(w).limits(stage.t)
        value = np.abs((lower + upper) / 2 if stage.polynomial is None else stage.value(w))
        least = np.maximum(np.abs(np.clip(0, lower, upper)), _LEAST_VALUE * stage.swing(w) + TINY)
        value = np.maximum(value, least)
        magnitude: Floats = np.sqrt(value) if stage.problem.power else value
        return magnitude

    def _rows(self, stage: Stage, w: Floats, rho: Floats) -> _Rows:
        problem, slope = stage.problem, self.slope
        sign = 1 if problem.power else slope.sign
        ones, zeros = np.ones(len(w)), np.zeros(len(w))
        if slope.logarithmic:
            alpha = sign * (w - slope.origin)
            beta = -sign * problem.order * self.bound * ones
            b = zeros
        elif problem.power:
            alpha, beta, b = ones, -self.bound / rho, self.bound * rho
        else:
            alpha, beta, b = sign * ones, zeros, self.bound * ones
        scale = self._scale(stage, w, rho, alpha)
        unseen = _UNSEEN * problem.order * rho**problem.order * np.abs(alpha)
        return _Rows(alpha, beta, b, scale, np.maximum(scale - unseen / stage.backoff, _LEAST_TIGHTENED * scale))

    def _scale(self, stage: Stage, w: Floats, rho: Floats, alpha: Floats) -> Floats:
        """How far the row can swing, or the width between its two limits if that is less."""
        problem, slope = stage.problem, self.slope
        order = problem.order
        lobes = problem.degree + 1
        steepness = lobes * np.abs(alpha)
        if not problem.circle:  # a polynomial in cos w flattens towards 0 and pi
            steepness = steepness * np.minimum(lobes * np.abs(np.sin(w)), 1)
        unit = order * rho ** (order if slope.logarithmic else order - 1)  # a slope of 1, in the row's terms
        swing = np.minimum(stage.swing(w), rho**order * _floating_width(stage, w))
        scale: Floats = np.minimum(swing * steepness + abs(self.bound) * unit, (slope.most - slope.least) * unit)
        return scale

    def _excess(self, stage: Stage, w: Floats, rho: Floats) -> Floats:
        assert stage.polynomial is not None
        alpha, beta, b, scale, tightened = self._rows(stage, w, rho)
        rate = stage.polynomial.derivative(w) * stage.problem.factor(w)
        row = alpha * rate + (beta + alpha * stage.problem.factor_rate(w)) * stage.value(w)
        return (self.side * (row - b) - stage.backoff * (scale - tightened)) / (scale + TINY)


def _floating_width(stage: Stage, w: Floats) -> Floats:
    """As a share of the level, and 1 outside floating bands. In them the level may move far, but only as a whole."""
    share = np.ones(len(w))
    for strip in stage.problem.floating_strips:
        inside = strip.covers(w)
        low, high = strip.widened(strip.levels_at(w[inside]), stage.t)
        share[inside] = np.minimum(share[inside], 1 - low / high)
    return share
