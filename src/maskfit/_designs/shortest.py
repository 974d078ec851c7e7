"""The shortest filter that meets the hard limits, by search.

At each length the margin problem gives t, the share of the mask's width that the best filter needs; it falls about
exponentially with the length, so a secant on log t finds where it crosses 1. A filter padded with zeros is a longer
one, so one proof for each parity rules out every shorter length.
"""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from maskfit._designs.collisions import changes_sign, forced_zero
from maskfit._designs.fixed_length import AMPLE_MARGIN, BACKOFF, problem_for, too_long_for_method, with_points_nulled
from maskfit._designs.mask import pieces
from maskfit._errors import SpecError
from maskfit._progress import checkpoint
from maskfit._solvers.choose import solve
from maskfit._solvers.solution import Proof, ProvenInfeasible, Solution, Stalled
from maskfit._spec.rules import greatest_length
from maskfit._spec.spec import Spec

_SURE_OF_ESTIMATE = 1.3  # an estimate this far over the greatest length is not worth testing


@dataclass(frozen=True)
class Trial:
    serves: bool
    t: float | None = None
    solution: Solution | None = None
    proof: Proof | None = None  # that this length cannot serve


def try_length(spec: Spec, count: int, guess: float = 1.0, near: Solution | None = None) -> Trial:
    """Whether this length can meet the hard limits, with no more work than it takes to tell."""
    checkpoint(f"trying {count} {spec._size_key}")
    problem = problem_for(spec, count, "margin")
    if problem.size == 0:
        return Trial(False, proof=Proof(math.inf))
    if refusal := too_long_for_method(spec, problem):
        raise SpecError(refusal)

    def enough(t: float, worst: float) -> bool:
        return worst < 0.1 and (t > 1.002 or (problem.pointwise and t * (1 + 3 * worst) < 0.998))

    method = "auto" if spec.method == "sdp" else spec.method
    trial = Trial(False)
    # If the best margin cannot be found, any margin will tell.
    for backoff, posed in ((BACKOFF, problem), (1e-9, problem), (BACKOFF, replace(problem, least_t=AMPLE_MARGIN))):
        try:
            solution: Solution | None = solve(posed, method, backoff, guess, near, enough)
        except ProvenInfeasible as infeasible:
            return Trial(False, proof=infeasible.proof)
        except Stalled as stall:
            if stall.proof.bound > 1:
                return Trial(False, stall.proof.bound, proof=stall.proof)
            solution = stall.best
        if solution is None:
            continue
        proven = solution.proof.bound > 1
        trial = Trial(solution.t <= 1 and not proven, solution.t, solution, solution.proof if proven else None)
        if trial.serves or proven or 1.002 < solution.t < 1.1:
            break
    if not (trial.serves or trial.proof) and (nulled := with_points_nulled(spec)):
        return Trial(try_length(nulled, count).serves) if nulled.bands[-1] not in spec.bands else trial
    return trial


def estimate(spec: Spec) -> tuple[float, float]:
    """Kaiser's length for the hardest transition, and how fast log t falls with each tap."""
    edges = []
    for piece in pieces(spec):
        band, ends = piece.band, np.array([piece.start, piece.end])
        if band._has("lower") or band._has("upper"):
            lower = piece.level("lower", ends) if band._has("lower") else np.zeros(2)
            upper = piece.level("upper", ends) if band._has("upper") else 2 * lower
            edges += [
                edge for edge in zip(ends.tolist(), lower.tolist(), upper.tolist(), strict=True) if edge[2] > edge[1]
            ]
    length, rate = 1.0, 0.2
    edges.sort()
    for one, other in (pair for step in (1, 2, 3) for pair in zip(edges, edges[step:], strict=False)):
        (_, low, high), (_, floor, stop) = sorted((one, other), key=lambda edge: -edge[1])
        width = other[0] - one[0]
        if low <= stop or width <= 0:
            continue
        step, ripple = (low + high - floor - stop) / 2, (high - low) / 2
        depth = (stop - floor) / 2 if floor else stop
        if not spec._symmetric:  # the same design in the power, of twice the length
            step, ripple, depth, width = (
                step * (high + floor),
                (high**2 - low**2) / 2,
                (stop**2 - floor**2) / 2,
                2 * width,
            )
        decibels = -10 * math.log10(min(ripple / step, 1) * min(depth / step, 1))
        if (needed := max(decibels - 13, 3) / (2.32 * width) + 1) > length:
            length, rate = needed, 0.267 * width / (1 if spec._symmetric or floor else 1.5)
    return length, rate


@dataclass
class Search:
    spec: Spec
    trials: dict[int, Trial] = field(default_factory=dict)
    rate: float = 0.2
    estimate: float = 0.0  # of the length needed, where the search gave up

    @property
    def stride(self) -> int:
        return 2 if self.spec._symmetric else 1

    def firsts(self) -> list[int]:
        """The least length of each parity that the symmetry allows."""
        spec = self.spec
        if not spec._symmetric:
            return [1]
        firsts = [n for n in (1, 2) if not (forced_zero(spec, n) or changes_sign(spec, n) or (spec.nyquist and n == 2))]
        if not firsts:
            raise SpecError(forced_zero(spec, 2) or "no length allows this symmetry; use another phase")
        return firsts

    def run(self, longest: int | None = None) -> int | None:
        """The least length that serves; None if none does up to `longest`, by default the documented greatest."""
        spec, greatest = self.spec, longest or greatest_length(self.spec)
        guess, self.rate = estimate(spec)
        self.estimate = guess
        if guess > greatest * _SURE_OF_ESTIMATE:
            return None
        best = None
        for first in self.firsts():
            ceiling = greatest if best is None else best - 1
            found = self._least(first, ceiling - (ceiling - first) % self.stride, guess if best is None else best - 1)
            best = found or best
        return best

    def _least(self, first: int, last: int, guess: float) -> int | None:
        """Among first, first + stride, ..., last."""
        stride = self.stride
        for step in itertools.count():
            own = {n: trial for n, trial in self.trials.items() if (n - first) % stride == 0 and n <= last}
            high = min((n for n, trial in own.items() if trial.serves), default=last + stride)
            low = max((n for n, trial in own.items() if not trial.serves and n < high), default=first - stride)
            if high - low <= stride:
                return high if high <= last else None
            if high > last and (slow := self._slow_crossing()) is not None:
                if slow > last * _SURE_OF_ESTIMATE:
                    self.estimate = slow
                    return None
                guess = min(slow, 4 * low)
            elif own:
                guess = self._crossing(low, high, last)
            if step >= 5 and step % 2:  # the secant is misled: be sure of progress
                guess = (low + high) / 2 if high <= last else max(guess, 1.5 * low)
            count = first + stride * math.ceil((guess - first) / stride - 0.15)
            self._try(min(max(count, low + stride), high - stride))
        raise AssertionError

    def _slow_crossing(self) -> float | None:
        """Where t reaches 1 if it falls only as a power of the length, as it does for a mask with a corner."""
        failed = sorted((math.log(n), math.log(t.t)) for n, t in self.trials.items() if t.t and t.t > 1.1 and n > 50)
        if len(failed) < 3 or min(b[0] - a[0] for a, b in itertools.pairwise(failed[-3:])) < 0.3:
            return None
        earlier, later = ((a[1] - b[1]) / (b[0] - a[0]) for a, b in itertools.pairwise(failed[-3:]))
        return math.exp(min(failed[-1][0] + failed[-1][1] / later, 40)) if 0.2 < later < 1.15 * earlier else None

    def _crossing(self, low: int, high: int, last: int) -> float:
        known = sorted(
            ((n, math.log(t.t)) for n, t in self.trials.items() if t.t and t.t > 2e-6), key=lambda p: abs(p[1])
        )
        if not known or (low in self.trials and self.trials[low].t is None):
            return (low + high) / 2 if high <= last else 2 * low + 1
        count, log_t = known[0]
        apart = [(n, other) for n, other in known[1:] if abs(n - count) >= max(2, count // 50)]
        rate = (apart[0][1] - log_t) / (count - apart[0][0]) if apart else self.rate
        return min(count + log_t / max(rate, self.rate / 20), 2 * max(low, count) + 2)

    def _try(self, count: int) -> None:
        solved = [n for n, trial in self.trials.items() if trial.solution]
        nearest = min(solved, key=lambda n: abs(n - count) + (n - count) % self.stride, default=None)
        near, guess = None, 1.0
        if nearest is not None and abs(nearest - count) <= max(2, count // 10):
            near = self.trials[nearest].solution
            guess = (self.trials[nearest].t or 1.0) * math.exp(self.rate * (nearest - count))
        self.trials[count] = try_length(self.spec, count, guess, near)

    def held_back(self, count: int) -> bool:
        """Whether the lengths just under `count`, unless ruled out, failed on the guard that holds free gaps down."""
        near = [trial for n, trial in self.trials.items() if count - self.stride <= n < count and not trial.proof]
        return bool(near) and all(
            t.solution and t.solution.gain_limit is not None and t.solution.t > 1.001 for t in near
        )

    def proofs_below(self, count: int) -> dict[int, Proof] | None:
        """For each parity, a proof that covers the last length before `count`; None if one is missing."""
        proofs = {}
        for first in self.firsts():
            before = count - 1 - (count - 1 - first) % self.stride
            if before >= first:
                ruled_out = {
                    n: t.proof
                    for n, t in self.trials.items()
                    if t.proof and n >= before and (n - first) % self.stride == 0
                }
                if not ruled_out:
                    return None
                proofs[min(ruled_out)] = ruled_out[min(ruled_out)]
        return proofs
