"""Floating gains and band averages, as rows."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.constraints.base import Block, Stage, cut_violations, new_cuts
from maskfit._numerics.solvers.problem import Fit, Law, Strip

_EXACT = 1e-7  # an average with less room than this is held as an equality


def _fit_limit(strip: Strip, w: Floats, side: int, power: bool) -> Callable[[float], tuple[Floats, Floats]]:
    """A floating strip's limit on one side, as gain * a + b."""
    levels = strip.levels_at(w)
    ones = np.ones(len(w))

    def limit(t: float) -> tuple[Floats, Floats]:
        if strip.law is Law.SQUARED:
            return levels[0] * ones, side * levels[3] * (t if strip.frozen_at is None else strip.frozen_at) * ones
        magnitude = strip.widened(levels, t)[int(side * strip.sign > 0)] * ones
        return magnitude**2 if power else strip.sign * magnitude, 0 * ones

    return limit


class FloatingFamily:
    """A strip whose gain floats with its group."""

    def __init__(self, strip: Strip, group: int) -> None:
        self.strip, self.group = strip, group
        self.cuts = new_cuts()

    def _points(self, stage: Stage) -> Floats:
        return stage.within(
            merged(stage.base_grid(), self.strip.knots, self.cuts.points), self.strip.start, self.strip.end
        )

    def _span(self, stage: Stage, w: Floats) -> Floats:
        sides = (_fit_limit(self.strip, w, side, stage.problem.power)(stage.t) for side in (-1, 1))
        return np.array([stage.gains[self.group] * a + b for a, b in sides])

    def _scale(self, span: Floats) -> Floats:
        scale: Floats = (
            np.minimum(span[1] - span[0], 2 * np.abs(span))
            if self.strip.law is Law.RATIO
            else np.diff(span, axis=0)[[0, 0]]
        )
        return scale

    def blocks(self, stage: Stage) -> list[Block]:
        w = self._points(stage)
        return [
            Block(
                "floating",
                w,
                side,
                _fit_limit(self.strip, w, side, stage.problem.power),
                scale,
                None,
                self.group,
                self.strip.band,
            )
            for side, scale in zip((-1, 1), self._scale(self._span(stage, w)), strict=True)
        ]

    def add_cuts(self, stage: Stage) -> float:
        def excess(w: Floats) -> Floats:
            span = self._span(stage, w)
            passed: Floats = (stage.value(w) - span) * np.array([[-1], [1]]) / self._scale(span)
            return passed

        grid = stage.within(stage.search_grid(), self.strip.start, self.strip.end)
        return cut_violations(self.cuts, stage, excess, grid, self._points(stage))


class AverageFamily:
    """The mean of R / gain^2 over a band, held within a ratio of 1 or of its group's gain."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit

    def _quadrature(self, stage: Stage) -> tuple[Floats, Floats]:
        parts = [(strip, *stage.quadrature(strip.start, strip.end, strip.knots)) for strip in self.fit.pieces]
        width = sum(strip.end - strip.start for strip in self.fit.pieces)
        weights = [weights / strip.levels_at(w)[0] ** 2 / width for strip, w, weights in parts]
        return np.concatenate([w for _, w, _ in parts]), np.concatenate(weights)

    def _limit(self, side: int) -> Callable[[float], tuple[Floats, Floats]]:
        strip = self.fit.pieces[0]
        rate = float(np.ravel(strip.levels_at(np.array([strip.start]))[3])[0])

        def limit(t: float) -> tuple[Floats, Floats]:
            ratio = np.array([strip.widened((1.0, 1.0, rate, rate), t)[int(side > 0)] ** 2])
            return (0 * ratio, ratio) if self.fit.group is None else (ratio, 0 * ratio)

        return limit

    def _span(self, stage: Stage) -> Floats:
        gain = 1.0 if self.fit.group is None else stage.gains[self.fit.group]
        return np.array([gain * sum(self._limit(side)(stage.t)) for side in (-1, 1)]).ravel()

    def blocks(self, stage: Stage) -> list[Block]:
        row, strip = stage.integral_row(*self._quadrature(stage))[None, :], self.fit.pieces[0]
        low, high = self._span(stage)
        w, scale = np.array([strip.start]), np.array([min(high - low, 2 * low)])
        sides = (0,) if high - low < _EXACT * low else (-1, 1)
        return [Block("average", w, side, self._limit(side), scale, row, self.fit.group, strip.band) for side in sides]

    def add_cuts(self, stage: Stage) -> float:
        w, weights = self._quadrature(stage)
        mean, (low, high) = float(weights @ stage.value(w)), self._span(stage)
        if high - low < _EXACT * low:
            return 0.0
        return float(1 + max(low - mean, mean - high) / min(high - low, 2 * low) / stage.backoff)
