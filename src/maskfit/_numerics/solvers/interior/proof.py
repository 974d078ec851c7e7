"""Turns the multipliers of a finite program into a bound on t.

Once the residual is cancelled (see `farkas`), the weighted sum of the rows says 0 <= F(t), where the Farkas residual F
is the same sum of their limits. Any t with F(t) < 0 is impossible.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.farkas import cancelled
from maskfit._numerics.solvers.interior.constraints.base import Block, Stage
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.scalar import proven_bound
from maskfit._numerics.solvers.solution import Proof, Terms

_QUADRATURE = 1e-7  # allowed for the error of the integrals, relative to them


@dataclass(frozen=True)
class Functional:
    """A multiple of the energy or the squared norm. In the amplitude it is quadratic, and its tangent stands in."""

    kind: str
    multiplier: float
    w: Floats
    weights: Floats
    errors: Floats  # where the tangent touches: the amplitude less its target
    constant: float  # what the tangent adds to the limit


@dataclass(frozen=True)
class Combination:
    """The rows' signed multipliers, and what their sum leaves on each node's value."""

    stage: Stage
    parts: list[tuple[Block, Floats]]
    functionals: list[Functional]
    residual: Floats
    polynomial: Polynomial
    gains: Floats

    def proof(self, gain_limit: float = math.inf) -> Proof:
        """The bound for the limits as stated.

        A `gain_limit` on V stands in where nothing is stated: there even a residual of one rounding proves nothing.
        """
        problem = self.stage.problem
        gain_ranges = np.array(problem.float_bounds).reshape(-1, 2) ** problem.order
        bound = proven_bound(self._farkas_residual(True, gain_ranges, gain_limit), self.stage.t)
        terms = [self._levels, *(Terms(b.kind, b.w, y, np.full(len(b.w), b.band), b.tangent) for b, y in self._others)]
        return Proof(bound, (*terms, *map(self._terms_of, self.functionals)), self.stage.nodes.w, gain_limit)

    def tightened_bound(self, backoff: float) -> float:
        """The same bound for the limits as the program holds them, which is the t to aim at next."""
        scales = sum(float(np.abs(multiplier) @ block.scale) for block, multiplier in self.parts if block.side)
        residual = self._farkas_residual(False, self.gains[:, None], math.inf)
        return proven_bound(lambda t: residual(t) - backoff * scales, self.stage.t)

    @property
    def _rounding(self) -> float:
        return 4 * EPSILON * math.sqrt(len(self.stage.nodes))

    @cached_property
    def _levels(self) -> Terms:
        own = [(block.w, multiplier) for block, multiplier in self.parts if block.kind == "level"]
        w, multipliers = own[0] if own else np.empty((2, 0))
        return cancelled(self.stage.problem, w, multipliers, self.stage.nodes.w, self.residual)

    @cached_property
    def _others(self) -> list[tuple[Block, Floats]]:
        return [(block, multiplier) for block, multiplier in self.parts if block.kind != "level"]

    def _farkas_residual(self, stated: bool, gain_ranges: Floats, gain_limit: float) -> Callable[[float], float]:
        problem, w, signed = self.stage.problem, self._levels.w, self._levels.multiplier
        gain_limit = min(gain_limit, 1.0) if problem.nyquist and problem.power else gain_limit
        bounds, (implied, targeted) = self.stage.limits.at(w), _implied_by_energy(problem, w)
        rounding = self._rounding * float(np.abs(signed) @ np.abs(self._values(w)))

        def residual(t: float) -> float:
            lower, upper = bounds.limits(t, stated)
            most = implied * t * t if problem.power else np.sqrt(implied) * (t + targeted)
            most = np.minimum(most, np.where(np.isinf(upper - lower), gain_limit, np.inf))
            total = float(signed @ np.where(signed > 0, np.minimum(upper, most), np.maximum(lower, -most)))
            on_gains = np.zeros(len(gain_ranges))
            for block, multiplier in self._others:
                per_gain, fixed = block.limit(t)
                total += float(multiplier @ fixed)
                if block.group is not None:
                    on_gains[block.group] += multiplier @ per_gain
            for functional in self.functionals:
                limit = t * t * (1 + _QUADRATURE) if functional.kind == "energy" else (problem.norm or 0) ** 2
                total += functional.multiplier * (limit + functional.constant)
            return total + float((on_gains[:, None] * gain_ranges).max(axis=1, initial=-np.inf).sum()) + rounding

        return residual

    def _terms_of(self, functional: Functional) -> Terms:
        if self.stage.problem.power:
            return Terms(functional.kind, np.zeros(1), np.array([functional.multiplier]))
        multipliers = functional.multiplier * functional.weights
        return Terms(functional.kind, functional.w, multipliers, None, functional.errors)

    def _values(self, w: Floats) -> Floats:
        return self.polynomial(w) * self.stage.problem.factor(w)


def _implied_by_energy(problem: Problem, w: Floats) -> tuple[Floats, Floats]:
    """K and c such that |H(w)|^2 <= K (sqrt(E) + c)^2, for w in a band of energy E; c comes from its target.

    A polynomial of degree n that is not negative on [a, b] stays under (n + 2)^2 / (b - a) times its integral there
    (after Lukacs). Here the variable is cos w, or on the circle the cosine of the distance from the band's middle.
    """
    implied, targeted = np.full(len(w), np.inf), np.zeros(len(w))
    degree = problem.degree * (1 if problem.power else 2)
    for energy in problem.energies:
        half = (energy.end - energy.start) / 2
        width = 2 * math.sin(half / 2) ** 2 if problem.circle else 2 * math.sin(half) * math.sin(energy.start + half)
        samples = np.concatenate((np.linspace(energy.start, energy.end, 257), energy.knots))
        weight = float(energy.weight(samples).min())
        inside = (w >= energy.start) & (w <= energy.end)
        implied[inside] = np.minimum(implied[inside], math.pi * (degree + 2) ** 2 / width / weight)
        if energy.target is not None:
            targeted[inside] = np.abs(energy.target(samples)).max() * math.sqrt(2 * half * weight / math.pi)
    return implied, targeted
