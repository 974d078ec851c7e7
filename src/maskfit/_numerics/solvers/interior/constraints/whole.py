"""Limits on the filter as a whole: its norm, and the Nyquist condition."""

import math

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import leja_points
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.constraints.base import EQUAL, UPPER, Block, fixed_limit
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.problem import Problem

NORM_SCALE = 0.01  # the optimum can be very sensitive to the norm, so that limit is tightened less


def circle_mean(problem: Problem) -> tuple[Floats, Floats]:
    """Points and weights that give the mean of |H|^2 over the circle, which is the squared norm, exactly."""
    count = math.ceil(problem.power_degree if problem.circle else problem.power_degree / 2) + 1
    return problem.start + (np.arange(count) + 0.5) * (problem.end - problem.start) / count, np.full(count, 1 / count)


class NormFamily:
    """The squared norm. It is linear in the power; for an amplitude, the solver takes it as a quadratic."""

    def blocks(self, stage: Stage) -> list[Block]:
        assert stage.problem.norm is not None
        if not stage.problem.power:
            return []
        squared = np.array([stage.problem.norm**2])
        row = stage.integral_row(*circle_mean(stage.problem))
        return [Block("norm", np.zeros(1), UPPER, fixed_limit(squared), squared * NORM_SCALE, row[None, :])]

    def add_cuts(self, stage: Stage) -> float:
        assert stage.problem.norm is not None
        w, weights = circle_mean(stage.problem)
        power = stage.value(w) if stage.problem.power else stage.value(w) ** 2
        return 1 + (float(weights @ power) / stage.problem.norm**2 - 1) / NORM_SCALE / stage.backoff


def aliases(problem: Problem, w: Floats) -> Floats:
    """A row for each k, of w + 2 pi k / M brought into the domain."""
    assert problem.nyquist is not None
    shifted = w + 2 * np.pi * np.arange(problem.nyquist)[:, None] / problem.nyquist
    if problem.circle:
        return problem.start + (shifted - problem.start) % (2 * np.pi)
    return np.abs((shifted + np.pi) % (2 * np.pi) - np.pi)


class NyquistFamily:
    """Every M-th coefficient but the centre is 0 exactly when V's M aliases sum to 1 at every frequency."""

    def blocks(self, stage: Stage) -> list[Block]:
        w = self._points(stage)
        matrix = np.sum([stage.value_rows(alias) for alias in aliases(stage.problem, w)], axis=0)
        return [Block("nyquist", w, EQUAL, fixed_limit(np.ones(len(w))), np.zeros(len(w)), matrix)]

    def add_cuts(self, stage: Stage) -> float:
        return 0.0

    def _points(self, stage: Stage) -> Floats:
        """As many as the sum has free values. They lie where V is best known: at aliases of the nodes."""
        problem = stage.problem
        assert problem.nyquist is not None
        degree = int(problem.degree // problem.nyquist)
        count = 2 * degree + 1 if problem.circle else degree + 1
        period = 2 * np.pi / problem.nyquist
        folded = stage.base_grid(2) % period
        if not problem.circle:
            folded = np.minimum(folded, period - folded)
        folded = merged(folded, np.linspace(0, period / 2, 2 * count + 1))
        swing = stage.swing(aliases(problem, folded).ravel()).reshape(problem.nyquist, -1).max(axis=0)
        return leja_points(folded * problem.nyquist, swing, count, problem.circle) / problem.nyquist
