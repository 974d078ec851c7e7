"""An FIR filter's impulse response, or an array's weights."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.stored import validated
from maskfit._model.filters.base import Filter, Parts, as_pairs, multipliers_in
from maskfit._model.filters.restoring import refuse_overflow, restored_integers
from maskfit._model.filters.stored import StoredComplexTaps, StoredTaps
from maskfit._model.filters.word import step_of
from maskfit._model.response import FirResponse, Response
from maskfit._numerics.streams.convolution import Convolution
from maskfit._numerics.streams.polyphase import Polyphase
from maskfit._numerics.streams.runners import Runner


@dataclass(frozen=True, eq=False)
class Taps(Filter):
    values: Numbers
    form: ClassVar[str] = "taps"
    saved_key: ClassVar[str] = "taps"

    @property
    def named_size(self) -> dict[str, int]:
        return {"length": len(self.values)}

    @property
    def constant_delay(self) -> float | None:
        mirror = self.values[::-1].conj()
        linear = (self.values == mirror).all() or (self.values == -mirror).all()
        return (len(self.values) - 1) / 2 if linear else None

    @property
    def dc_gain(self) -> float:
        """The sum is rounded only once, so that taps which sum to a value exactly are seen to."""
        taps = self.values.ravel()
        return math.hypot(math.fsum(taps.real.tolist()), math.fsum(taps.imag.tolist()))

    def parts(self) -> Parts:
        return Parts(taps=self.values.copy())

    def response(self) -> Response:
        return FirResponse(self.values)

    def word_error(self, w: float) -> float:
        """The taps' errors add in power."""
        return float(np.linalg.norm(self.word_steps))

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return [(self.values, np.ones(1))]

    def impulse_response(self, length: int | None = None) -> Numbers:
        length = len(self.values) if length is None else length
        return np.pad(self.values[:length], (0, max(length - len(self.values), 0)))

    def cost(self, folded: bool = False) -> float:
        count = multipliers_in(self.values)
        in_pairs = folded and self.constant_delay is not None
        return math.ceil(count / 2) if in_pairs else count

    def times(self, gain: float) -> "Taps":
        return Taps(self.values * gain)

    def at_scale(self, scale: float) -> "Taps":
        return self if scale == 1 else Taps(self.values / scale, step=step_of(self.values, scale))

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        if up == down == 1:
            return Convolution(self.values)
        if (up, down) not in self._as_stages:
            self._as_stages[up, down] = Polyphase(self.values, up, down)
        return self._as_stages[up, down].runner()

    @cached_property
    def _as_stages(self) -> dict[tuple[int, int], Polyphase]:
        """They are kept, since laying the taps out takes as long as running a second of audio."""
        return {}

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        from maskfit._numerics.streams.integers import IntegerPolyphase

        if self.is_complex:
            raise SpecError("the taps are complex, and no exported code runs those in integers; give floats")
        return IntegerPolyphase(self.words, self.shift, largest or self.largest_sample, up, down)

    def saved(self) -> dict[str, Any]:
        return {"taps": as_pairs(self.values).tolist(), **self._saved_integers()}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        match keys.get("taps"):
            case [list(), *_]:
                pairs = np.array(validated(StoredComplexTaps, keys).taps)
                values = pairs[:, 0] + 1j * pairs[:, 1]
            case _:
                values = np.array(validated(StoredTaps, keys).taps)
        fixed_point = restored_integers(keys, values)
        refuse_overflow(fixed_point)
        return cls(values, fixed_point=fixed_point)


def lagrange_taps(count: int, delay: float) -> Floats:
    """Those that read the polynomial through so many samples, this far after the first."""
    places = np.arange(count)
    apart = places[:, None] - places
    factors = np.where(apart == 0, 1, (delay - places) / np.where(apart == 0, 1, apart))
    taps: Floats = factors.prod(axis=1)
    return taps
