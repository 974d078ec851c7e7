"""An energy or a squared norm as a function of the nodes' values: linear in a power, and quadratic in an amplitude."""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats, slices_of
from maskfit._base.progress import checkpoint
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.interior.constraints.whole import circle_mean
from maskfit._numerics.solvers.interior.proof import Functional
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.mehrotra import gram, product

_ENTRIES_AT_ONCE = 4_000_000  # of the basis


@dataclass(frozen=True)
class EnergyForm:
    """The sum of `weights` times V, or times (V - targets)^2, at `w`.

    It is taken as a function of how far the values have `moved` from their centre, so that an error far under the
    target keeps its digits.
    """

    stage: Stage
    w: Floats
    weights: Floats
    targets: Floats
    errors: Floats  # V - targets, at the centre
    slope: Floats  # the gradient at the centre
    matrix: Floats | None  # half of the Hessian

    def gradient(self, moved: Floats) -> Floats:
        return self.slope if self.matrix is None else self.slope + 2 * product(self.matrix, moved)

    def value(self, moved: Floats) -> float:
        errors = self._errors(moved)
        return float(self.weights @ (errors if self.matrix is None else errors**2))

    def functional(self, kind: str, multiplier: float, moved: Floats) -> Functional:
        """For a proof: the form itself or, if it is quadratic, its tangent."""
        errors = self._errors(moved)
        constant = 0.0 if self.matrix is None else float(self.weights @ (errors * (errors + 2 * self.targets)))
        return Functional(kind, multiplier, self.w, self.weights, errors, constant)

    def _errors(self, moved: Floats) -> Floats:
        return self.errors + Polynomial(self.stage.nodes, moved)(self.w) * self.stage.problem.factor(self.w)


def energy_form(stage: Stage, centre: Floats) -> EnergyForm:
    """The sum of the problem's energies."""
    points, weights, targets = [], [], []
    for energy in stage.problem.energies:
        w, rule = stage.quadrature(energy)
        points.append(w)
        weights.append(rule * energy.weight(w) / math.pi)
        targets.append(np.zeros(len(w)) if energy.target is None else energy.target(w))
    return _form(stage, centre, np.concatenate(points), np.concatenate(weights), np.concatenate(targets))


def norm_form(stage: Stage, centre: Floats) -> EnergyForm:
    """The squared norm of the taps."""
    w, weights = circle_mean(stage.problem)
    return _form(stage, centre, w, weights, np.zeros(len(w)))


def _form(stage: Stage, centre: Floats, w: Floats, weights: Floats, targets: Floats) -> EnergyForm:
    errors = Polynomial(stage.nodes, centre)(w) * stage.problem.factor(w) - targets
    if stage.problem.power:
        return EnergyForm(stage, w, weights, targets, errors, stage.integral_row(w, weights), None)
    count = len(stage.nodes)
    slope = np.zeros(count)
    triangle = np.zeros((count, count))
    for part in slices_of(len(w), max(1, _ENTRIES_AT_ONCE // count)):
        checkpoint()
        rows = stage.value_rows(w[part])
        triangle += gram(rows, weights[part])
        slope += 2 * product(rows, weights[part] * errors[part], transposed=True)
    matrix = np.ascontiguousarray(np.triu(triangle) + np.triu(triangle, 1).T)
    return EnergyForm(stage, w, weights, targets, errors, slope, matrix)
