"""An energy or a squared norm as a function of the nodes' values: linear in a power, and quadratic in an amplitude."""

from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.interior.constraints.base import Stage
from maskfit._numerics.solvers.interior.proof import Functional
from maskfit._numerics.solvers.mehrotra import gram, product

_ENTRIES = 4_000_000  # of the basis, at once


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

    @classmethod
    def of(
        cls, stage: Stage, centre: Floats, w: Floats, weights: Floats, targets: Floats | None = None
    ) -> "EnergyForm":
        targets = 0 * w if targets is None else targets
        errors = Polynomial(stage.nodes, centre)(w) * stage.problem.factor(w) - targets
        if stage.problem.power:
            return cls(stage, w, weights, targets, errors, stage.integral_row(w, weights), None)
        step, upper, slope = max(1, _ENTRIES // len(stage.nodes)), np.zeros((len(centre),) * 2), 0 * centre
        for part in (slice(start, start + step) for start in range(0, len(w), step)):
            basis = stage.basis(w[part])
            upper += gram(basis, weights[part])
            slope += 2 * product(basis, weights[part] * errors[part], transposed=True)
        return cls(
            stage, w, weights, targets, errors, slope, np.ascontiguousarray(np.triu(upper) + np.triu(upper, 1).T)
        )

    def gradient(self, moved: Floats) -> Floats:
        return self.slope if self.matrix is None else self.slope + 2 * product(self.matrix, moved)

    def _errors(self, moved: Floats) -> Floats:
        return self.errors + Polynomial(self.stage.nodes, moved)(self.w) * self.stage.problem.factor(self.w)

    def value(self, moved: Floats) -> float:
        return float(self.weights @ self._errors(moved) ** (1 if self.matrix is None else 2))

    def functional(self, kind: str, multiplier: float, moved: Floats) -> Functional:
        """For a proof: the form itself or, if it is quadratic, its tangent."""
        errors = self._errors(moved)
        constant = 0.0 if self.matrix is None else float(self.weights @ (errors * (errors + 2 * self.targets)))
        return Functional(kind, multiplier, self.w, self.weights, errors, constant)
