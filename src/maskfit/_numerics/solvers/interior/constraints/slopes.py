"""Limits on the slope, as rows."""

from __future__ import annotations

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.constraints.base import Block, Stage, cut_violations, fixed_limit, new_cuts
from maskfit._numerics.solvers.problem import Slope

# A breach of this share of the level for each radian moves no level by as much as the floor, so it needs no backoff.
# In a monotone band that is nearly as flat, the backoff would add up from lobe to lobe and cost the optimum.
_UNSEEN = 1e-11
_LEAST_TIGHTENED = 0.03  # of the scale


def _floating_width(stage: Stage, w: Floats) -> Floats:
    """As a share of the level, and 1 outside floating bands. In them the level may move far, but only as a whole."""
    share = np.ones(len(w))
    for strip in (strip for fit in stage.problem.fits if not fit.average for strip in fit.pieces):
        inside = (w >= strip.start) & (w <= strip.end)
        low, high = strip.widened(strip.levels_at(w[inside]), stage.t)
        share[inside] = np.minimum(share[inside], 1 - low / high)
    return share


class SlopeFamily:
    """One side of a slope limit, as alpha V' + beta V <= b.

    For the power, the absolute slope is R' <= 2 most sqrt(R). The root is concave, so its tangent at any rho^2 gives
    a valid linear limit, R' <= most (R / rho + rho), which is exact where rho = |H|.
    """

    def __init__(self, slope: Slope, side: int) -> None:
        self.slope, self.side = slope, side
        self.bound = slope.least if side < 0 else slope.most
        self.cuts = new_cuts()
        self.kept = np.empty((2, 0))  # earlier points with their tangents
        self._last = self.kept

    def _curved(self, stage: Stage) -> bool:
        return stage.problem.power and not self.slope.logarithmic and self.bound != 0

    def _magnitude(self, stage: Stage, w: Floats) -> Floats:
        lower, upper = stage.limits.at(w).limits(stage.t)
        value = np.abs(stage.value(w) if stage.polynomial else (lower + upper) / 2)
        value = np.maximum(value, np.maximum(np.abs(np.clip(0, lower, upper)), 1e-6 * stage.size(w) + 1e-300))
        magnitude: Floats = np.sqrt(value) if stage.problem.power else value
        return magnitude

    def _terms(self, stage: Stage, w: Floats, rho: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """alpha, beta, b, the scale, and the part of it to which the backoff applies."""
        problem, slope, ones = stage.problem, self.slope, np.ones(len(w))
        order, sign = (2, 1) if problem.power else (1, slope.sign)
        if slope.logarithmic:
            alpha, beta, b = sign * (w - slope.origin), -sign * order * self.bound * ones, 0 * ones
        elif problem.power:
            alpha, beta, b = ones, -self.bound / rho, self.bound * rho
        else:
            alpha, beta, b = sign * ones, 0 * ones, self.bound * ones
        lobes = problem.degree + 1
        steep = lobes * np.abs(alpha) * (1 if problem.circle else np.minimum(lobes * np.abs(np.sin(w)), 1))
        one = order * rho ** (order if slope.logarithmic else order - 1)  # a slope of 1, in the row's terms
        swing = np.minimum(stage.size(w), rho**order * _floating_width(stage, w))
        scale = np.minimum(swing * steep + abs(self.bound) * one, (slope.most - slope.least) * one)
        unseen = _UNSEEN * order * rho**order * np.abs(alpha)
        return alpha, beta, b, scale, np.maximum(scale - unseen / stage.backoff, _LEAST_TIGHTENED * scale)

    def _points(self, stage: Stage) -> Floats:
        w = stage.within(merged(stage.base_grid(), self.cuts.points), self.slope.start, self.slope.end)
        if stage.problem.circle or self.bound != 0 or self.slope.start == self.slope.end:
            return w
        # The slope at 0 and pi is 0 whatever the filter: the limit there is on the curvature, seen from just inside.
        step = 1e-3 / (stage.problem.degree + 1)
        return merged(w.clip(step, math.pi - step))

    def blocks(self, stage: Stage) -> list[Block]:
        w = self._points(stage)
        rho = self._magnitude(stage, w)
        if self._curved(stage):
            w, rho = np.hstack(([w, rho], self.kept))
            self._last = np.array([w, rho])
        alpha, beta, b, _, scale = self._terms(stage, w, rho)
        problem = stage.problem
        matrix = stage.nodes.basis(w, derivative=True) * (alpha * problem.factor(w))[:, None]
        matrix += stage.basis(w) * (beta + alpha * problem.factor_rate(w))[:, None]
        if not problem.circle and not problem.nulls and self.bound == 0:
            matrix[np.isin(w, (0, math.pi))] = 0
        kind = ("log_slope" if self.slope.logarithmic else "slope") + ("_least" if self.side < 0 else "_most")
        side = 0 if self.slope.least == self.slope.most else self.side
        return [Block(kind, w, side, fixed_limit(b), scale, matrix, band=self.slope.band, tangent=rho)]

    def _excess(self, stage: Stage, w: Floats, rho: Floats) -> Floats:
        assert stage.polynomial is not None
        alpha, beta, b, scale, tightened = self._terms(stage, w, rho)
        rate = stage.polynomial.derivative(w) * stage.problem.factor(w)
        row = alpha * rate + (beta + alpha * stage.problem.factor_rate(w)) * stage.value(w)
        return (self.side * (row - b) - stage.backoff * (scale - tightened)) / (scale + 1e-300)

    def add_cuts(self, stage: Stage) -> float:
        current = self._points(stage)
        if self.slope.least == self.slope.most or (len(current) == 1 and self.bound == 0):
            return 0.0
        if self._curved(stage):
            self.kept = self._last[:, self._excess(stage, *self._last) > -3 * stage.backoff]
        grid = stage.within(stage.search_grid(), current[0], current[-1])
        return cut_violations(
            self.cuts,
            stage,
            lambda w: self._excess(stage, w, self._magnitude(stage, w))[None, :],
            grid,
            current,
        )
