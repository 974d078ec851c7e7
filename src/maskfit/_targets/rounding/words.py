"""The words that coefficients are rounded to: integers at a scale, or single-precision floats."""

import math
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.wording import setting
from maskfit._model.filters.base import Filter, FixedPoint, as_pairs

_FLOAT_HEADROOM = 1 + 1e-4  # a coefficient just under a power of two may be moved over it, where the steps double
_FINEST_ROOM = 1e-3  # of a step
_ROUNDS_DOWN = 0.49  # of a step


@dataclass(frozen=True)
class _Layout:
    finest_float: float  # of the greatest coefficient: smaller ones are searched in that one's steps
    a0_column: int | None = None  # which holds the scale itself, and so need not fit the word


_PLAIN = _Layout(finest_float=1e-4)  # finer steps gain nothing in a sum
_SECTIONS = _Layout(finest_float=0.0, a0_column=3)
_LAYOUTS = {"sections": _SECTIONS, "parametric": _SECTIONS}


@dataclass(frozen=True)
class Grid:
    """The values that one filter's coefficients may take: multiples of `steps`, up to `largest`."""

    steps: Floats
    largest: float
    bits: int | None = None
    scale: float = 1.0

    @property
    def finest_room(self) -> float:
        """The least that a score gives any point, so that an exact value has a finite weight."""
        return _FINEST_ROOM * float(self.steps.max())

    def nearest(self, values: Numbers) -> Numbers:
        return np.round(values / self.steps) * self.steps

    def fits(self, values: Numbers) -> bool:
        return bool(_sizes(values).max() <= self.largest)

    def rounded(self, filter: Filter) -> Filter:
        values = filter.values
        if self.bits is None:
            return filter.with_values(single(values))
        fixed = FixedPoint(np.rint(as_pairs(values) * self.scale).astype(np.int64), self.bits, self.scale)
        return filter.with_values(np.round(values * self.scale) / self.scale + 0.0, fixed)  # the sum turns -0 into 0


@dataclass(frozen=True)
class Word:
    """Integers of `bits` bits, at the `scale` given or the one that fills them; with no bits, float32."""

    bits: int | None
    scale: float | None = None
    most_scale: float = math.inf
    is_a_formats: bool = False  # so that the user can change neither the bits nor the scale

    def __str__(self) -> str:
        return f"{self.bits} bits" if self.bits else "float32"

    def grid_for(self, filter: Filter) -> Grid:
        layout = _LAYOUTS.get(filter.form, _PLAIN)
        values = filter.values
        sizes = _sizes(values)
        if self.bits is None:
            sizes = np.maximum(sizes * _FLOAT_HEADROOM, layout.finest_float * sizes.max())
            return Grid(np.spacing(sizes.astype(np.float32)).astype(float), math.inf)
        if layout.a0_column is not None:
            sizes = np.delete(sizes, layout.a0_column, axis=1)
        peak = float(sizes.max())
        top = 2 ** (self.bits - 1) - 1
        scale = self._scale_for(peak, top)
        if layout.a0_column is not None and scale < 1:
            raise SpecError(f"{self} cannot hold a0 = 1 beside a coefficient of {peak:.3g}; use more", field="bits")
        return Grid(np.full(values.shape, 1 / scale), top / scale, self.bits, scale)

    def _scale_for(self, peak: float, top: int) -> float:
        """The one given, or else the greatest power of two at which the peak rounds to at most the top."""
        if self.scale is None:
            return min(2.0 ** math.floor(math.log2((top + _ROUNDS_DOWN) / (peak or 1))), self.most_scale)
        if round(peak * self.scale) > top:
            cause = f"a coefficient of {peak:.6g} does not fit {self} at a scale of {self.scale:.12g}"
            if self.is_a_formats:
                remedy = f"lower the mask's gain, or use {setting('format', 'c-source')}, which chooses its own scale"
                raise SpecError(f"{cause}, which the format fixes; {remedy}", field="format")
            raise SpecError(f"{cause}; lower the scale or the mask's gain, or use more bits", field="scale")
        return self.scale


def _sizes(values: Numbers) -> Floats:
    """A complex coefficient takes two words, and the greater counts."""
    sizes: Floats = np.maximum(np.abs(values.real), np.abs(values.imag))
    return sizes


def single(values: Numbers) -> Numbers:
    return values.astype(np.complex64 if np.iscomplexobj(values) else np.float32).astype(values.dtype)
