"""A Farrow filter: taps that are polynomials in the fraction u of a sample by which it delays."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.stored import validated
from maskfit._model.filters.base import Filter, Parts, multipliers_in
from maskfit._model.filters.plane import offsets
from maskfit._model.filters.restoring import refuse_overflow, restored_integers
from maskfit._model.filters.stored import StoredFarrow
from maskfit._model.filters.taps import Taps
from maskfit._model.response import Response
from maskfit._numerics.streams.runners import Runner

HALF = 0.5  # the fractions run from minus this to this


@dataclass(frozen=True, eq=False)
class Farrow(Filter):
    """Where no fraction is named, it stands for its taps at a fraction of 0."""

    values: Floats  # a row of taps for each power of u, from u^0
    form: ClassVar[str] = "farrow"
    saved_key: ClassVar[str] = "farrow"

    @property
    def named_size(self) -> dict[str, int]:
        powers, length = self.values.shape
        return {"length": length, "degree": powers - 1}

    def taps_at(self, fraction: float) -> Taps:
        return Taps(np.asarray(np.polynomial.polynomial.polyval(fraction, self.values)))

    def responses(self, w: Floats, fractions: Floats) -> Numbers:
        """About the centre tap, at each pair of a frequency and a fraction. The two are broadcast together."""
        distinct, which = np.unique(w, return_inverse=True)  # a search has many fractions at each frequency
        of_each_power = self.values @ np.exp(-1j * np.outer(offsets(self.size[0]), distinct))
        response = np.zeros(np.broadcast_shapes(w.shape, fractions.shape), complex)
        for of_a_power in of_each_power[::-1]:
            response *= fractions
            response += of_a_power[which.reshape(w.shape)]
        return response

    def errors(self, w: Floats, fractions: Floats) -> Numbers:
        """From the ideal delay."""
        errors: Numbers = self.responses(w, fractions) - np.exp(-1j * w * fractions)
        return errors

    def parts(self) -> Parts:
        return Parts(farrow=self.values.copy())

    @property
    def constant_delay(self) -> float | None:
        return self.taps_at(0).constant_delay

    @property
    def dc_gain(self) -> float:
        return self.taps_at(0).dc_gain

    def response(self) -> Response:
        return self.taps_at(0).response()

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return self.taps_at(0).factors()

    def impulse_response(self, length: int | None = None) -> Numbers:
        return self.taps_at(0).impulse_response(length)

    def cost(self, folded: bool = False) -> float:
        """With one more for each step of Horner's rule."""
        counts = [multipliers_in(row) for row in self.values]
        of_the_rows = sum(math.ceil(count / 2) for count in counts) if folded else sum(counts)
        return of_the_rows + len(counts) - 1

    def times(self, gain: float) -> "Farrow":
        return Farrow(self.values * gain)

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        return self.taps_at(0).runner()

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        return self.runner()

    def saved(self) -> dict[str, Any]:
        return {"farrow": self.values.tolist()} | self._saved_integers()

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        values = np.array(validated(StoredFarrow, keys).farrow)
        fixed_point = restored_integers(keys, values)
        refuse_overflow(fixed_point)
        return cls(values, fixed_point=fixed_point)
