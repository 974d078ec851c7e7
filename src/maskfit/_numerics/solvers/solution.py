"""What solvers return, and the ways in which they stop."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.gram import GramPair
from maskfit._numerics.polynomial.barycentric import Polynomial

Enough = Callable[[float, float], bool]  # may the solver stop early, if the optimum is this t, at this violation?


@dataclass(frozen=True, eq=False)
class Terms:
    """Multiples of one kind of inequality. `Certificate` documents the kinds."""

    kind: str
    w: Floats
    multiplier: Floats  # of a level, it is positive on the upper limit and negative on the lower
    band: Integers | None = None
    tangent: Floats | None = None


@dataclass(frozen=True, eq=False)
class Proof:
    """Inequalities whose weighted sum cannot hold for any t under `bound`; infinity means for no t at all."""

    bound: float
    terms: tuple[Terms, ...] = ()
    anchors: Floats = field(default_factory=lambda: np.empty(0))  # points whose values fix the polynomial
    gain_limit: float = math.inf  # on the polynomial, assumed where no limit is stated


NO_PROOF = Proof(0.0)


@dataclass(frozen=True, eq=False)
class Solution:
    polynomial: Polynomial  # P; it may have fewer values than the problem allows, when fewer reach the least t
    t: float  # the limits hold at this t
    proof: Proof
    method: str
    room: Floats  # at each node, the constraint scale: what errors in Q P are measured against
    gram: tuple[GramPair, ...] = ()
    gain_limit: float | None = None  # on the polynomial, if the solver's own limit on the free gaps binds
    provisional: bool = False  # whether only the verifier can tell that it keeps every limit


class ProvenInfeasible(Exception):
    """The proof shows that the hard limits cannot all hold."""

    def __init__(self, proof: Proof) -> None:
        super().__init__("the limits cannot all hold")
        self.proof = proof


class Stalled(Exception):
    """The method did not settle. The best that it had, if anything, comes along."""

    def __init__(self, reason: str, best: Solution | None = None, proof: Proof | None = None) -> None:
        super().__init__(reason)
        self.best = best
        if proof is None:
            proof = best.proof if best else NO_PROOF
        self.proof: Proof = proof


class Overlong(Stalled):
    """The least t leaves so much room that rounding steers the method. About `size` unknowns should be enough."""

    def __init__(self, size: int) -> None:
        super().__init__("the filter is far longer than the floor needs")
        self.size = size


class OutOfRange(Stalled):
    """The hard limits can be met only with a gain elsewhere so huge that rounding would break them again."""
