"""Coefficients as a file or an array gives them: the one place where an array's shape decides what filter it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._model.filters import Filter, Sections, Taps

MAX_COEFFICIENTS = 1 << 20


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
        values = self.filter.values
        whole = not self.filter.recursive and bool((values == values.round()).all())
        return whole and self.scale is None and float(np.abs(values).max()) > 1

    def scaled(self, scale: float | None, gain_db: float = 0.0) -> Filter:
        """Sections have their scale as a0, and a chain has one for each stage."""
        if scale is not None and not 0 < scale < np.inf:
            raise SpecError(f"scale is {scale}; give the positive integer that stands for 1, such as 32768")
        filter, scale = self.filter, scale or self.scale or 1
        if isinstance(filter, Taps) and scale != 1:
            filter = Taps(filter.values / scale, step=_step_of(filter.values, scale))
        return filter.times(10 ** (gain_db / 20)) if gain_db else filter


def _step_of(words: Numbers, scale: float) -> float | None:
    return 1 / float(scale) if scale > 1 and (words == words.round()).all() else None


def from_array(given: Any, source: str, pairs: bool = False) -> Coefficients:
    """Taps from a row or column, complex taps from `pairs`, or sections from rows of six."""
    try:
        values = np.asarray(given)
        values = values.astype(complex if np.iscomplexobj(values) else float)
    except (TypeError, ValueError, OverflowError):
        raise SpecError(
            f"{source} is not a list of numbers; give taps, or second-order sections in rows of six"
        ) from None
    if not 0 < values.size <= MAX_COEFFICIENTS:
        raise SpecError(f"{source} has {values.size:,} numbers; give 1 to {MAX_COEFFICIENTS:,}")
    if not (np.abs(values) < 1e100).all():
        raise SpecError(f"{source} holds {values[~(np.abs(values) < 1e100)][0]}; every coefficient must be finite")
    values = values.real if not values.imag.any() else values
    real_rows = values.ndim == 2 and not np.iscomplexobj(values)
    if real_rows and values.shape[1] == 6 and values[:, 3].all():
        return Coefficients(Sections(values / values[:, 3:4], step=_step_of(values, np.abs(values[:, 3]).min())))
    if real_rows and values.shape[1] == 2 and pairs:
        return Coefficients(Taps(values[:, 0] + 1j * values[:, 1]))
    if values.size != max(values.shape, default=1):
        raise SpecError(
            f"{source} has the shape {values.shape}; give one row or column of taps, sections in rows of six, "
            "or for a complex spec [re, im] rows"
        )
    return Coefficients(Taps(values.ravel()))
