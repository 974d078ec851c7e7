"""Turns the multipliers of a finite program into a bound on t.

Once the residual is cancelled (see `farkas`), the weighted sum of the rows says 0 <= F(t), where the Farkas residual F
is the same sum of their limits. Any t with F(t) < 0 is impossible.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import EPSILON, Floats
from maskfit._numerics.polynomial.barycentric import Polynomial
from maskfit._numerics.solvers.farkas import cancelled
from maskfit._numerics.solvers.interior.constraints.base import EQUAL, Block
from maskfit._numerics.solvers.interior.stage import Stage
from maskfit._numerics.solvers.problem import Problem
from maskfit._numerics.solvers.scalar import proven_bound
from maskfit._numerics.solvers.solution import Proof, Terms

_QUADRATURE = 1e-7  # allowed for the error of the integrals, relative to them
_WEIGHT_SAMPLES = 257  # of an energy's weight and target, beside their knots


@dataclass(frozen=True)
class Functional:
    """A multiple of the energy or the squared norm. In the amplitude it is quadratic, and its tangent stands in."""

    kind: str
    multiplier: float
    w: Floats
    weights: Floats
    errors: Floats  # where the tangent touches: the amplitude less its target
    constant: float  # what the tangent adds to the limit


class Part(NamedTuple):
    block: Block
    multipliers: Floats  # positive on an upper limit, and negative on a lower


@dataclass(frozen=True)
class Combination:
    """The rows' multipliers, and what their sum leaves on each node's value."""

    stage: Stage
    levels: Part | None  # both sides in one; there is none where equalities alone conflict
    others: list[Part]
    functionals: list[Functional]
    residual: Floats
    polynomial: Polynomial
    gains: Floats

    def proof(self, gain_limit: float = math.inf) -> Proof:
        """The bound for the limits as stated.

        A `gain_limit` on V stands in where nothing is stated: there even a residual of one rounding proves nothing.
        """
        residual = self._farkas_residual(self.stage.problem.gain_ranges, gain_limit, stated=True)
        bound = proven_bound(residual, self.stage.t)
        terms = [self._cancelling_levels]
        for block, multipliers in self.others:
            terms.append(Terms(block.kind, block.w, multipliers, np.full(len(block.w), block.band), block.tangent))
        terms += [self._terms_of(functional) for functional in self.functionals]
        return Proof(bound, tuple(terms), self.stage.nodes.w, gain_limit)

    def tightened_bound(self, backoff: float) -> float:
        """The same bound for the limits as the program holds them, which is the t to aim at next."""
        assert self.levels is not None
        inequalities = [part for part in (self.levels, *self.others) if part.block.side != EQUAL]
        total_scale = sum(float(np.abs(multipliers) @ block.scale) for block, multipliers in inequalities)
        residual = self._farkas_residual(self.gains[:, None], math.inf, stated=False)
        return proven_bound(lambda t: residual(t) - backoff * total_scale, self.stage.t)

    @cached_property
    def _cancelling_levels(self) -> Terms:
        w, multipliers = np.empty((2, 0)) if self.levels is None else (self.levels.block.w, self.levels.multipliers)
        return cancelled(self.stage.problem, w, multipliers, self.stage.nodes.w, self.residual)

    def _farkas_residual(self, gain_ranges: Floats, gain_limit: float, stated: bool) -> Callable[[float], float]:
        """F as a function of t. Each floating gain is taken at whichever end of its range is worse for the proof."""
        problem = self.stage.problem
        w, signed = self._cancelling_levels.w, self._cancelling_levels.multiplier
        if problem.nyquist and problem.power:  # aliases that are not negative sum to 1
            gain_limit = min(gain_limit, 1.0)
        bounds = self.stage.limits.at(w)
        implied, from_target = _implied_by_energy(problem, w)
        values = self.polynomial(w) * problem.factor(w)
        rounding = 4 * EPSILON * math.sqrt(len(self.stage.nodes)) * float(np.abs(signed) @ np.abs(values))

        def of_levels(t: float) -> float:
            lower, upper = bounds.limits(t, stated)
            most = implied * t * t if problem.power else np.sqrt(implied) * (t + from_target)
            most = np.minimum(most, np.where(np.isinf(upper - lower), gain_limit, np.inf))
            return float(signed @ np.where(signed > 0, np.minimum(upper, most), np.maximum(lower, -most)))

        def residual(t: float) -> float:
            total = of_levels(t)
            on_gains = np.zeros(len(gain_ranges))
            for block, multipliers in self.others:
                per_gain, fixed = block.limit(t)
                total += float(multipliers @ fixed)
                if block.group is not None:
                    on_gains[block.group] += multipliers @ per_gain
            for functional in self.functionals:
                total += functional.multiplier * (self._limit_of(functional, t) + functional.constant)
            return total + float((on_gains[:, None] * gain_ranges).max(axis=1, initial=-np.inf).sum()) + rounding

        return residual

    def _limit_of(self, functional: Functional, t: float) -> float:
        if functional.kind == "energy":
            return t * t * (1 + _QUADRATURE)
        assert self.stage.problem.norm is not None
        return self.stage.problem.norm**2

    def _terms_of(self, functional: Functional) -> Terms:
        if self.stage.problem.power:
            return Terms(functional.kind, np.zeros(1), np.array([functional.multiplier]))
        multipliers = functional.multiplier * functional.weights
        return Terms(functional.kind, functional.w, multipliers, tangent=functional.errors)


def _implied_by_energy(problem: Problem, w: Floats) -> tuple[Floats, Floats]:
    """K and c such that |H(w)|^2 <= K (sqrt(E) + c)^2, for w in a band of energy E; c comes from its target.

    A polynomial of degree n that is not negative on [a, b] stays under (n + 2)^2 / (b - a) times its integral there
    (after Lukacs). Here the variable is cos w, or on the circle the cosine of the distance from the band's middle.
    """
    implied = np.full(len(w), np.inf)
    from_target = np.zeros(len(w))
    for energy in problem.energies:
        half = (energy.end - energy.start) / 2
        width = 2 * math.sin(half / 2) ** 2 if problem.circle else 2 * math.sin(half) * math.sin(energy.start + half)
        samples = np.concatenate((np.linspace(energy.start, energy.end, _WEIGHT_SAMPLES), energy.knots))
        weight = float(energy.weight(samples).min())
        inside = energy.covers(w)
        implied[inside] = np.minimum(implied[inside], math.pi * (problem.power_degree + 2) ** 2 / width / weight)
        if energy.target is not None:
            from_target[inside] = np.abs(energy.target(samples)).max() * math.sqrt(2 * half * weight / math.pi)
    return implied, from_target
