"""Sections that are run forwards and then backwards, so that the response is their power and the phase is zero."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.stored import damage
from maskfit._model.filters.base import Aligned, Filter
from maskfit._model.filters.sections import Sections
from maskfit._model.response import Response, TwoPassResponse
from maskfit._numerics.streams.runners import Backwards, Runner, Skipping


@dataclass(frozen=True, eq=False)
class TwoPasses(Sections):
    """Its coefficients, size, roots and plain runner are those of one pass. Its responses are those of both."""

    saved_key: ClassVar[str] = "passes"
    passes: ClassVar[int] = 2

    @property
    def _one_pass(self) -> Sections:
        return Sections(self.values, step=self.step)

    @property
    def constant_delay(self) -> float:
        return 0.0

    def response(self) -> Response:
        return TwoPassResponse(self._one_pass.response())

    def word_error(self, w: float) -> float:
        error = self._one_pass.word_error(w)
        return error * (error + 2 * float(self._one_pass.response().magnitude(np.array([w]))[0]))

    @property
    def duration(self) -> int:
        return 2 * self._one_pass.duration + 1

    def impulse_response(self, length: int | None = None) -> Numbers:
        """It reaches both ways, so the impulse stands at the middle sample."""
        from scipy.signal import correlate

        forwards = self._one_pass.impulse_response()
        whole: Numbers = correlate(forwards, forwards)
        if length is None:
            return whole
        padded = np.pad(whole, length)
        start = len(padded) // 2 - length // 2
        return padded[start : start + length]

    def cost(self, folded: bool = False) -> float:
        return self.passes * self._one_pass.cost(folded)

    def times(self, gain: float) -> "TwoPasses":
        return TwoPasses(self._one_pass.times(math.sqrt(gain)).values)

    def aligned_runner(self, run: Runner, delay: float, settle: bool = True) -> Aligned:
        """There is no delay to take off. The second pass settles in the padding after the signal."""
        lead = self.settling if settle else 0
        both = Backwards(Skipping(run, lead), self.values, self.settling)
        return Aligned(both, lead, both.reach)

    def saved(self) -> dict[str, Any]:
        return {**super().saved(), "passes": self.passes}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        if keys["passes"] != cls.passes:
            raise damage(("passes",), f"is {keys['passes']!r:.60}, but can only be {cls.passes}")
        if "integers" in keys:
            raise damage(("integers",), "are there, but a filter of two passes has none")
        return super().restored(keys)


def run_twice(filter: Filter) -> Filter:
    """Sections as zero phase runs them. Any other form stays as it is."""
    return TwoPasses(filter.values, step=filter.step) if isinstance(filter, Sections) else filter
