"""Coefficients as a file or an array gives them: the one place where an array's shape decides what filter it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._base.wording import key
from maskfit._model.filters import Filter, Sections, Taps
from maskfit._model.filters.word import step_of

MAX_COEFFICIENTS = 1 << 20
_LARGEST = 1e100  # a coefficient so large counts as infinite, since products of a few would overflow


@dataclass(frozen=True)
class Coefficients:
    filter: Filter  # sections have a0 = 1
    scale: float | None = None  # by which the taps are still to be divided, if the file says
    fs: float | None = None
    preamp_db: float = 0.0  # a gain that the file puts ahead of the filter
    headroom_db: float = 0.0  # the part of that which maskfit took off, so that the filter cannot clip
    files: tuple[PathLike, ...] = ()  # the others that were read for it

    @property
    def unscaled(self) -> bool:
        """Whether these are integer taps of a scale that nobody has stated."""
        taps = self.filter.parts().taps
        if taps is None or self.scale is not None:
            return False
        return bool((taps == taps.round()).all() and np.abs(taps).max() > 1)

    def scaled(self, scale: float | None, gain_db: float = 0.0) -> Filter:
        """The filter at that scale, or else at the file's own, and with so much more gain."""
        if scale is not None and not 0 < scale < np.inf:
            raise SpecError(
                f"{key('scale')} is {scale}; give the positive integer that stands for 1, such as 32768",
                field="scale",
                remedies=[{"scale": self.scale}] if self.scale and 0 < self.scale < np.inf else [],
            )
        filter = self.filter.at_scale(scale or self.scale or 1)
        return filter.times(10 ** (gain_db / 20)) if gain_db else filter


def from_array(array: Any, source: str, pairs: bool = False) -> Coefficients:
    """Taps from a row or column, sections from rows of six, or if `pairs` are expected, complex taps from those."""
    values = _finite_numbers(array, source)
    if values.ndim == 2 and not np.iscomplexobj(values):
        columns = values.shape[1]
        if columns == 6 and values[:, 3].all():
            a0 = values[:, 3:4]
            return Coefficients(Sections(values / a0, step=step_of(values, np.abs(a0).min())))
        if columns == 2 and pairs:
            return Coefficients(Taps(values[:, 0] + 1j * values[:, 1]))
    if values.size != max(values.shape, default=1):
        raise SpecError(
            f"{source} has the shape {values.shape}; give one row or column of taps, sections in rows of six, "
            "or for a complex spec [re, im] rows"
        )
    return Coefficients(Taps(values.ravel()))


def from_added_feedback(rows: Numbers, a0: float, source: str) -> Coefficients:
    """Sections from rows of b0, b1, b2, -a1 and -a2, as CMSIS and miniDSP hold them."""
    return from_array(np.insert(rows * [1, 1, 1, -1, -1], 3, a0, axis=1), source)


def _finite_numbers(array: Any, source: str) -> Numbers:
    """The array as doubles, which are complex only if some imaginary part is not zero."""
    try:
        values = np.asarray(array)
        values = values.astype(complex if np.iscomplexobj(values) else float)
    except (TypeError, ValueError, OverflowError):
        raise SpecError(
            f"{source} is not a list of numbers; give taps, or second-order sections in rows of six"
        ) from None
    if not 0 < values.size <= MAX_COEFFICIENTS:
        raise SpecError(f"{source} has {values.size:,} numbers; give 1 to {MAX_COEFFICIENTS:,}")
    finite = np.abs(values) < _LARGEST
    if not finite.all():
        raise SpecError(f"{source} holds {values[~finite][0]}; every coefficient must be finite")
    return values if values.imag.any() else values.real
