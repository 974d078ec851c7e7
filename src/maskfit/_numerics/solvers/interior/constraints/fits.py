"""Floating gains and band averages, as rows."""

from functools import partial

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.constraints.base import (
    EQUAL,
    LOWER,
    UPPER,
    Block,
    Limit,
    cut_violations,
    new_cuts,
)
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.problem import Fit, Law, Strip

_EXACT = 1e-7  # an average with less room than this is held as an equality


class FloatingFamily:
    """A strip whose gain floats with its group."""

    def __init__(self, strip: Strip, group: int) -> None:
        self.strip = strip
        self.group = group
        self.cuts = new_cuts()

    def blocks(self, stage: Stage) -> list[Block]:
        w = self._points(stage)
        scales = self._scales(self._limits_now(stage, w))
        return [
            Block("floating", w, side, self._limit(stage, w, side), scale, group=self.group, band=self.strip.band)
            for side, scale in zip((LOWER, UPPER), scales, strict=True)
        ]

    def add_cuts(self, stage: Stage) -> float:
        def excess(w: Floats) -> Floats:
            limits = self._limits_now(stage, w)
            value = stage.value(w)
            passed: Floats = np.array([limits[0] - value, value - limits[1]]) / self._scales(limits)
            return passed

        grid = stage.within(stage.search_grid(), self.strip.start, self.strip.end)
        return cut_violations(self.cuts, stage, excess, grid, self._points(stage))

    def _points(self, stage: Stage) -> Floats:
        grid = merged(stage.base_grid(), self.strip.knots, self.cuts.points)
        return stage.within(grid, self.strip.start, self.strip.end)

    def _limit(self, stage: Stage, w: Floats, side: int) -> Limit:
        strip = self.strip
        levels = strip.levels_at(w)
        ones = np.ones(len(w))

        def in_the_power(t: float) -> tuple[Floats, Floats]:
            target, _, _, rate = levels
            return target * ones, side * rate * (t if strip.frozen_at is None else strip.frozen_at) * ones

        def in_proportion(t: float) -> tuple[Floats, Floats]:
            least, most = strip.widened(levels, t)
            magnitude = (most if side * strip.sign > 0 else least) * ones
            return magnitude**2 if stage.problem.power else strip.sign * magnitude, np.zeros(len(w))

        return in_the_power if strip.law is Law.SQUARED else in_proportion

    def _limits_now(self, stage: Stage, w: Floats) -> Floats:
        """Rows of the lower and the upper limit, at the stage's t and gain."""
        rows = []
        for side in (LOWER, UPPER):
            per_gain, fixed = self._limit(stage, w, side)(stage.t)
            rows.append(stage.gains[self.group] * per_gain + fixed)
        return np.array(rows)

    def _scales(self, limits: Floats) -> Floats:
        """The width; but limits in dB can lie decades apart, and then each is measured against its own level."""
        width = limits[1] - limits[0]
        if self.strip.law is not Law.RATIO:
            return np.array([width, width])
        scales: Floats = np.minimum(width, 2 * np.abs(limits))
        return scales


class AverageFamily:
    """The mean of R / gain^2 over a band, held within a ratio of 1 or of its group's gain."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self._strip = fit.pieces[0]  # all have one weight and one law
        _, _, _, rate = self._strip.levels_at(np.array([self._strip.start]))
        self._rate = float(np.ravel(rate)[0])

    def blocks(self, stage: Stage) -> list[Block]:
        row = stage.integral_row(*self._quadrature(stage))[None, :]
        low, high = self._limits_now(stage)
        w = np.array([self._strip.start])
        scale = np.array([min(high - low, 2 * low)])
        sides = [EQUAL] if high - low < _EXACT * low else [LOWER, UPPER]
        return [
            Block("average", w, side, partial(self._limit, side), scale, row, self.fit.group, self._strip.band)
            for side in sides
        ]

    def add_cuts(self, stage: Stage) -> float:
        w, weights = self._quadrature(stage)
        mean = float(weights @ stage.value(w))
        low, high = self._limits_now(stage)
        if high - low < _EXACT * low:
            return 0.0
        return float(1 + max(low - mean, mean - high) / min(high - low, 2 * low) / stage.backoff)

    def _quadrature(self, stage: Stage) -> tuple[Floats, Floats]:
        """Points, and weights on R there, that give the mean."""
        width = sum(strip.end - strip.start for strip in self.fit.pieces)
        points, weights = [], []
        for strip in self.fit.pieces:
            w, rule = stage.quadrature(strip)
            target, _, _, _ = strip.levels_at(w)
            points.append(w)
            weights.append(rule / target**2 / width)
        return np.concatenate(points), np.concatenate(weights)

    def _ratio(self, side: int, t: float) -> float:
        least, most = self._strip.widened((1.0, 1.0, self._rate, self._rate), t)
        return float((most if side == UPPER else least) ** 2)

    def _limit(self, side: int, t: float) -> tuple[Floats, Floats]:
        ratio = np.array([self._ratio(side, t)])
        return (np.zeros(1), ratio) if self.fit.group is None else (ratio, np.zeros(1))

    def _limits_now(self, stage: Stage) -> Floats:
        """The lower and the upper limit, at the stage's t and gain."""
        gain = 1.0 if self.fit.group is None else stage.gains[self.fit.group]
        return np.array([gain * self._ratio(side, stage.t) for side in (LOWER, UPPER)])
