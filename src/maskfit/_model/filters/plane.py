"""Taps in rows and columns, with the centre tap at the origin."""

from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn, Self

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.stored import validated
from maskfit._model.filters import Taps
from maskfit._model.filters.restoring import refuse_overflow, restored_integers
from maskfit._model.filters.stored import StoredPlane


def offsets(count: int) -> Numbers:
    """Of each tap from the centre."""
    return np.arange(count) - (count - 1) / 2


@dataclass(frozen=True, eq=False)
class Plane(Taps):
    form: ClassVar[str] = "plane"

    @property
    def named_size(self) -> dict[str, int]:
        return dict(zip(("rows", "columns"), self.values.shape, strict=True))

    def at_points(self, points: Numbers) -> Numbers:
        """The complex response at each w1 + j w2."""
        parts = zip((points.real, points.imag), self.values.shape, strict=True)
        rows, columns = (np.exp(-1j * w[..., None] * offsets(count)) for w, count in parts)
        response: Numbers = ((rows @ self.values) * columns).sum(axis=-1)
        return response

    def on_grid(self, first: Floats, second: Floats) -> Numbers:
        """The complex response, with a row for each w1 and a column for each w2."""
        parts = zip((first, second), self.values.shape, strict=True)
        rows, columns = (np.exp(-1j * np.outer(w, offsets(count))) for w, count in parts)
        response: Numbers = rows @ self.values @ columns.T
        return response

    def refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise SpecError(
            "the filter has two dimensions, and this is for filters of one; use its taps, filter or response"
        )

    response = factors = runner = integer_runner = impulse_response = group_delay = refuse

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        values = np.array(validated(StoredPlane, keys).taps)
        fixed_point = restored_integers(keys, values)
        refuse_overflow(fixed_point)
        return cls(values, fixed_point=fixed_point)
