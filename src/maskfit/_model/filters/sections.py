"""An IIR filter's second-order sections, in SciPy's layout."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._model.filters.base import Filter, Parts, multipliers_in, restored_integers, restored_values
from maskfit._model.response import IirResponse, Response
from maskfit._numerics.streams.runners import AtItsOwnRate, Biquads, Runner

THROUGH = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)  # the section that changes nothing

_SETTLED = 1e-9  # of the sum of the impulse response's magnitudes: what may be left out at its end
_LONGEST = 1 << 25  # samples, unless more are asked for


@dataclass(frozen=True, eq=False)
class Sections(Filter):
    values: Floats
    form: ClassVar[str] = "sections"
    saved_key: ClassVar[str] = "sos"
    recursive: ClassVar[bool] = True

    @property
    def named_size(self) -> dict[str, int]:
        halves = [len(np.trim_zeros(half[1:], "b")) for half in self.values.reshape(-1, 3)]
        return {"zeros": sum(halves[::2]), "poles": sum(halves[1::2])}

    @property
    def pole_radius(self) -> float:
        a1, a2 = (self.values[:, 4:] / self.values[:, 3:4]).astype(np.longdouble).T
        discriminant = a1 * a1 - 4 * a2
        radii = np.where(discriminant < 0, np.sqrt(np.abs(a2)), (np.abs(a1) + np.sqrt(np.abs(discriminant))) / 2)
        return float(radii.max())

    def parts(self) -> Parts:
        return Parts(sos=self.values.copy())

    def response(self) -> Response:
        return IirResponse(self.values)

    def word_error(self, w: float) -> float:
        """Half a step in each coefficient of the numerators, which the poles nearby magnify."""
        errors = self.word_steps[:, :3].sum(axis=1) / 2
        if not errors.any():
            return 0.0
        halves = np.abs(self.values.reshape(-1, 3) @ np.exp(-1j * w * np.arange(3)))
        with np.errstate(all="ignore"):
            return float(np.prod((halves[::2] + errors) / halves[1::2]) - np.prod(halves[::2] / halves[1::2]))

    def denominator_power(self, w: Floats) -> Floats:
        poles_alone = np.hstack((np.tile(THROUGH[:3], (len(self.values), 1)), self.values[:, 3:]))
        return IirResponse(poles_alone).magnitude(w) ** -2

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return [(np.trim_zeros(section[:3], "b"), np.trim_zeros(section[3:], "b")) for section in self.values]

    @property
    def duration(self) -> int:
        """Until it has fallen by about 50 dB, or 20,000 samples."""
        return int(6 / max(1 - self.pole_radius, 3e-4)) + 16

    def impulse_response(self, length: int | None = None) -> Numbers:
        if length is not None:
            return self.runner()(np.eye(1, length))[0] if length else np.empty(0)
        # Poles that lie together decay more slowly than one alone, so only the response itself tells when it is over.
        needed = -math.log(_SETTLED) / (1 - self.pole_radius) if self.is_stable else math.inf
        needed += 2 * len(self.values)
        while (needed := 2 * needed) <= _LONGEST:
            impulse = self.impulse_response(int(needed))
            left = np.cumsum(np.abs(impulse[::-1]))[::-1]
            if (kept := int(np.count_nonzero(left > _SETTLED * left[0]))) < 0.75 * needed:
                return impulse[: max(kept, 1)]
        raise SpecError(
            f"with a pole of radius {self.pole_radius:.9g} the response does not settle within {_LONGEST // 2:,} "
            "samples; give n, the number that you want"
        )

    def cost(self, folded: bool = False) -> float:
        shared = self.values[self.values[:, 0] == self.values[:, 2], 0]
        return multipliers_in(self.values) - folded * multipliers_in(shared)

    def runs(self, up: int, down: int) -> float:
        """Feedback needs every sample at the fast rate."""
        return up

    def times(self, gain: float) -> "Sections":
        values = self.values.copy()
        values[0, :3] *= gain
        return Sections(values)

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        return _between(Biquads(self.values), up, down)

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        from maskfit._numerics.streams.integers import IntegerBiquads

        return _between(IntegerBiquads(self.words, self.shift, largest or self.largest_sample), up, down)

    def saved(self) -> dict[str, Any]:
        return {"sos": self.values.tolist(), **self._saved_integers()}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        values = restored_values(keys["sos"]).reshape(len(keys["sos"]), 6)
        return cls(values, fixed_point=restored_integers(keys, values))


def _between(run: Runner, up: int, down: int) -> Runner:
    return run if up == down == 1 else AtItsOwnRate(run, up, down)
