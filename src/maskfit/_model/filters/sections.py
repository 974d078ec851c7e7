"""An IIR filter's second-order sections, in SciPy's layout."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.stored import validated
from maskfit._base.wording import if_offered, key
from maskfit._model.filters.base import Filter, Parts, multipliers_in
from maskfit._model.filters.restoring import refuse_overflow, restored_integers
from maskfit._model.filters.stored import StoredSections
from maskfit._model.response import IirResponse, Response
from maskfit._numerics.streams.runners import AtItsOwnRate, Biquads, Runner

THROUGH = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)  # the section that changes nothing

PLOTTED_TIME_CONSTANTS = 6  # of the slowest pole, after which an impulse response has fallen by about 50 dB

_WITHOUT_A0 = np.s_[:, [0, 1, 2, 4, 5]]  # which is the scale, and so a shift and no word
_SLOWEST_PLOTTED = 3e-4  # of 1 less the pole radius, so that no plot has much over 20,000 samples
_LEAST_PLOTTED = 16  # samples
_SETTLED = 1e-9  # of the sum of the impulse response's magnitudes: what may be left out at its end
_LONGEST = 1 << 25  # samples, unless more are asked for
_FORGOTTEN = 40  # time constants, after which a lone pole has fallen under the rounding of a double
_SURELY_OVER = 0.75  # of the samples that were run: a response that settles within these has not been cut short


@dataclass(frozen=True, eq=False)
class Sections(Filter):
    values: Floats
    form: ClassVar[str] = "sections"
    saved_key: ClassVar[str] = "sos"

    @property
    def named_size(self) -> dict[str, int]:
        orders = [len(np.trim_zeros(half[1:], "b")) for half in self.values.reshape(-1, 3)]
        return {"zeros": sum(orders[::2]), "poles": sum(orders[1::2])}

    @property
    def pole_radius(self) -> float:
        a1, a2 = (self.values[:, 4:] / self.values[:, 3:4]).astype(np.longdouble).T
        discriminant = a1 * a1 - 4 * a2
        of_a_pair = np.sqrt(np.abs(a2))
        of_real_poles = (np.abs(a1) + np.sqrt(np.abs(discriminant))) / 2
        return float(np.where(discriminant < 0, of_a_pair, of_real_poles).max())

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
        numerators, denominators = halves[::2], halves[1::2]
        with np.errstate(all="ignore"):
            return float(np.prod((numerators + errors) / denominators) - np.prod(numerators / denominators))

    def denominator_power(self, w: Floats) -> Floats:
        poles_alone = np.hstack((np.tile(THROUGH[:3], (len(self.values), 1)), self.values[:, 3:]))
        return IirResponse(poles_alone).magnitude(w) ** -2

    def factors(self) -> list[tuple[Numbers, Floats]]:
        return [(np.trim_zeros(section[:3], "b"), np.trim_zeros(section[3:], "b")) for section in self.values]

    @property
    def duration(self) -> int:
        return int(PLOTTED_TIME_CONSTANTS / max(1 - self.pole_radius, _SLOWEST_PLOTTED)) + _LEAST_PLOTTED

    @property
    def memory(self) -> float:
        """Poles that lie together decay more slowly than one alone, by under two time constants for each."""
        zeros, poles = self.size
        radius = self.pole_radius
        if radius >= 1:
            return math.inf
        time_constant = -1 / math.log(radius) if radius else 0.0
        return zeros + poles + (_FORGOTTEN + 2 * poles) * time_constant

    def impulse_response(self, length: int | None = None) -> Numbers:
        if length is None:
            return self._until_settled()
        if length == 0:
            return np.empty(0)
        response: Numbers = self.runner()(np.eye(1, length))[0]
        return response

    def _until_settled(self) -> Numbers:
        """Poles that lie together decay more slowly than one alone, so only the response tells when it is over."""
        one_pole = -math.log(_SETTLED) / (1 - self.pole_radius) if self.is_stable else math.inf
        tried = 2 * (one_pole + 2 * len(self.values))
        while tried <= _LONGEST:
            impulse = self.impulse_response(int(tried))
            remaining = np.cumsum(np.abs(impulse[::-1]))[::-1]
            kept = int(np.count_nonzero(remaining > _SETTLED * remaining[0]))
            if kept < _SURELY_OVER * tried:
                return impulse[: max(kept, 1)]
            tried *= 2
        raise SpecError(
            f"with a pole of radius {self.pole_radius:.9g} the response does not settle within {_LONGEST // 2:,} "
            "samples" + if_offered("n", f"; give {key('n')}, the number that you want")
        )

    def cost(self, folded: bool = False) -> float:
        """Folded, a section whose b0 and b2 are equal multiplies only once for both."""
        count = multipliers_in(self.values)
        if folded:
            b0, b2 = self.values[:, 0], self.values[:, 2]
            count -= multipliers_in(b0[b0 == b2])
        return count

    def runs(self, up: int, down: int) -> float:
        """Feedback needs every sample at the fast rate."""
        return up

    def times(self, gain: float) -> "Sections":
        values = self.values.copy()
        values[0, :3] *= gain
        return Sections(values)

    def runner(self, up: int = 1, down: int = 1) -> Runner:
        return _at_its_rate(Biquads(self.values), up, down)

    def integer_runner(self, up: int = 1, down: int = 1, largest: int | None = None) -> Runner:
        from maskfit._numerics.streams.integers import IntegerBiquads

        return _at_its_rate(IntegerBiquads(self.words, self.shift, largest or self.largest_sample), up, down)

    def saved(self) -> dict[str, Any]:
        return {"sos": self.values.tolist(), **self._saved_integers()}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        values = np.array(validated(StoredSections, keys).sos)
        fixed_point = restored_integers(keys, values)
        refuse_overflow(fixed_point, _WITHOUT_A0)
        return cls(values, fixed_point=fixed_point)


def _at_its_rate(run: Runner, up: int, down: int) -> Runner:
    """The runner between a rise and a fall of the rate, if there are any."""
    return run if up == down == 1 else AtItsOwnRate(run, up, down)
