"""Turns the multipliers of a finite program into a bound that holds whatever the solver did.

Each row is an inequality that every filter within the limits obeys. Their weighted sum leaves a small residual on the
values at the nodes; the nodes have limits too, so adding those in cancels it exactly. What remains is 0 <= F(t), and
any t with F(t) < 0 is impossible.
"""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._arrays import EPSILON, Floats
from maskfit._polynomial.barycentric import Polynomial
from maskfit._solvers.constraints.base import Block, Stage
from maskfit._solvers.problem import Problem
from maskfit._solvers.scalar import proven_bound
from maskfit._solvers.solution import Proof, Terms

_QUADRATURE = 1e-7  # allowed for the error of the integrals, relative to them


@dataclass(frozen=True)
class Functional:
    """A multiple of the energy or the squared norm. In the amplitude it is quadratic, and its tangent stands in."""

    kind: str
    multiplier: float
    w: Floats
    weights: Floats
    value: float


@dataclass(frozen=True)
class Combination:
    stage: Stage
    parts: list[tuple[Block, Floats]]
    functionals: list[Functional]
    residual: Floats
    polynomial: Polynomial
    gains: Floats

    def proof(self, hair: float = 0.0, ceiling: float = math.inf) -> Proof:
        """The bound for the limits as stated or, with a `hair`, the t to aim at for limits drawn in by it.

        A `ceiling` on V stands in where nothing is stated: there even a residual of one rounding would prove nothing.
        """
        stage, problem = self.stage, self.stage.problem
        w, signed = stage.nodes.w, -self.residual / problem.factor(stage.nodes.w)
        others = [(block, multiplier) for block, multiplier in self.parts if block.kind != "level"]
        for block, multiplier in self.parts:
            if block.kind == "level":
                w, index = np.unique(np.concatenate((w, block.w)), return_inverse=True)
                signed = np.bincount(index, np.concatenate((signed, multiplier))).astype(float)
        w, signed = w[signed != 0], signed[signed != 0]
        sites, implied = stage.limits.at(w), _implied_by_energy(problem, w)
        drawn = hair * sum(float(np.abs(multiplier) @ block.unit) for block, multiplier in self.parts if block.side)
        bounds = np.array(problem.float_bounds).reshape(-1, 2) ** (2 if problem.power else 1)
        bounds = self.gains[:, None] if hair else bounds
        rounding = 4 * EPSILON * math.sqrt(len(stage.nodes)) * float(np.abs(signed) @ np.abs(self._values(w)))

        if ceiling < math.inf:  # the residual is itself known only to rounding
            rounding += (
                4 * EPSILON * math.sqrt(len(stage.nodes)) * ceiling * sum(float(np.abs(y).sum()) for _, y in self.parts)
            )

        def surplus(t: float) -> float:
            lower, upper = sites.limits(t, stated=not hair)
            most = np.minimum(
                implied * t * t if problem.power else np.sqrt(implied) * t,
                np.where(np.isinf(upper - lower), ceiling, np.inf),
            )
            total = float(signed @ np.where(signed > 0, np.minimum(upper, most), np.maximum(lower, -most)))
            on_gains = np.zeros(len(bounds))
            for block, multiplier in others:
                a, b = block.limit(t)
                total += float(multiplier @ b)
                if block.group is not None:
                    on_gains[block.group] += multiplier @ a
            for functional in self.functionals:
                limit = t * t * (1 + _QUADRATURE) if functional.kind == "energy" else (problem.norm or 0) ** 2
                total += functional.multiplier * (limit + (0 if problem.power else functional.value))
            return total + float((on_gains[:, None] * bounds).max(axis=1, initial=-np.inf).sum()) + rounding - drawn

        bound = proven_bound(surplus, stage.t)
        if hair:
            return Proof(bound)
        terms = [Terms("level", w, signed)]
        terms += [Terms(b.kind, b.w, multiplier, np.full(len(b.w), b.band), b.tangent) for b, multiplier in others]
        for functional in self.functionals:
            if problem.power:
                terms.append(Terms(functional.kind, np.zeros(1), np.array([functional.multiplier])))
            else:
                tangent = self._values(functional.w)
                terms.append(
                    Terms(functional.kind, functional.w, functional.multiplier * functional.weights, None, tangent)
                )
        return Proof(bound, tuple(terms), stage.nodes.w, ceiling)

    def _values(self, w: Floats) -> Floats:
        return self.polynomial(w) * self.stage.problem.factor(w)


def _implied_by_energy(problem: Problem, w: Floats) -> Floats:
    """K such that |H(w)|^2 <= K E, for w in a band of energy E.

    A polynomial of degree n that is not negative on [a, b] stays under (n + 2)^2 / (b - a) times its integral there
    (after Lukacs). Here the variable is cos w, or on the circle the cosine of the distance from the band's middle.
    """
    implied = np.full(len(w), np.inf)
    degree = problem.degree * (1 if problem.power else 2)
    for energy in problem.energies:
        half = (energy.end - energy.start) / 2
        width = 2 * math.sin(half / 2) ** 2 if problem.circle else 2 * math.sin(half) * math.sin(energy.start + half)
        weight = float(energy.weight(np.concatenate((np.linspace(energy.start, energy.end, 257), energy.knots))).min())
        inside = (w >= energy.start) & (w <= energy.end)
        implied[inside] = np.minimum(implied[inside], math.pi * (degree + 2) ** 2 / width / weight)
    return implied
