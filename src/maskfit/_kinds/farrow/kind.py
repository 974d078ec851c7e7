"""Farrow filters. The error at each frequency and fraction is a cone in the coefficients, so the optimum is global."""

import math
from dataclasses import replace

from maskfit._engine.passes import search_of
from maskfit._engine.rounds import KindByRounds
from maskfit._engine.search import Sizes, Trial
from maskfit._kinds.farrow.program import FarrowProgram
from maskfit._kinds.farrow.view import FARROW
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._model.sizes import just_smaller
from maskfit._spec.sizes import MAX_FARROW_DEGREE, MAX_FARROW_TAPS, Size
from maskfit._verify.cases import ruling_out
from maskfit._verify.certificates.proven import Proven

_FALL_A_DEGREE = 2.5  # of log t, about


class VariableDelay(KindByRounds):
    view = FARROW
    program = FarrowProgram

    def sizes(self, mask: Mask) -> Sizes:
        """Of the taps or, if those are given, of the degree."""
        taps, _ = mask.size
        if taps is not None:
            return Sizes((0,), MAX_FARROW_DEGREE, 1, _least_degree(mask), _FALL_A_DEGREE)
        return Sizes((2, 1), MAX_FARROW_TAPS, 2, estimated_size(mask)[0], _fall_a_tap(mask))

    def trial(self, mask: Mask, size: Size, near: Trial | None = None) -> Trial:
        taps, degree = size
        return super().trial(mask, (taps, min(degree, MAX_FARROW_DEGREE)))

    def outright(self, mask: Mask) -> Result | None:
        """With neither part given, it starts from the least degree that serves, and then tries all that is cheaper."""
        if mask.size != (None, None) or (first := self._of_least_degree(mask)) is None:
            return None
        size, proofs = first
        while (cheaper := self._cheaper(mask, size, proofs)) is not None:
            size = cheaper
        outcome = self.solve(mask, size)
        return None if outcome.best is None else outcome.best.result(mask, (*proofs, *outcome.proofs))

    def _of_least_degree(self, mask: Mask) -> tuple[Size, list[Proven]] | None:
        proofs: list[Proven] = []
        for degree in range(_least_degree(mask), MAX_FARROW_DEGREE + 1):
            of_one_degree = replace(mask, size=(None, degree))
            sizes = self.sizes(of_one_degree)
            search = search_of(self, of_one_degree, replace(sizes, last=min(2 * round(sizes.guess), sizes.last)))
            taps = search.least()
            proofs += search.proofs
            if taps is not None:
                return (taps, degree), proofs
        return None

    def _cheaper(self, mask: Mask, size: Size, proofs: list[Proven]) -> Size | None:
        """A size with fewer coefficients that serves. The proofs for those that do not are added to the others."""
        for smaller in just_smaller(mask, size):
            if ruling_out(mask, [smaller], proofs) is None:
                trial = self.trial(mask, smaller)
                if trial.serves:
                    return smaller
                proofs += trial.proofs
        return None


def estimated_size(mask: Mask) -> tuple[int, int]:
    taps = round(-math.log(_limit(mask)) / _fall_a_tap(mask))
    return min(max(taps, 2), MAX_FARROW_TAPS), _least_degree(mask)


def _fall_a_tap(mask: Mask) -> float:
    """Of the logarithm of the error of the best delay by half a sample."""
    return -math.log(math.tan(mask.bands[0].end / 4))


def _limit(mask: Mask) -> float:
    max_error = mask.bands[0].max_error
    assert max_error is not None  # or no size would be sought
    return max_error.highest


def _least_degree(mask: Mask) -> int:
    """About. At the band's edge a polynomial must follow exp(-j w u), and misses it by the next term of its series."""
    turn = mask.bands[0].end / 4
    misses = (2 * turn ** (degree + 1) / math.factorial(degree + 1) for degree in range(MAX_FARROW_DEGREE))
    return sum(miss > _limit(mask) for miss in misses)
