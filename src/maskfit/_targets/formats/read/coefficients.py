"""Coefficients as a file or an array gives them: the one place where an array's shape decides what filter it is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._base.prose import counted
from maskfit._base.wording import key
from maskfit._model.filters import Filter, Sections, Taps
from maskfit._model.filters.two_passes import run_twice
from maskfit._model.filters.word import step_of

MAX_COEFFICIENTS = 1 << 20
_HIGHEST_ORDER = 200  # of a numerator and a denominator; long before that, their roots say little
_LARGEST = 1e100  # a coefficient so large counts as infinite, since products of a few would overflow


@dataclass(frozen=True)
class Choices:
    """What the user says of a file that does not settle it. The docstring of `check` explains each."""

    array: str | None = None
    column: str | int | None = None
    layout: str | None = None
    scale: float | None = None
    pairs: bool = False  # whether complex taps are expected, so that two columns are their parts


@dataclass(frozen=True)
class Coefficients:
    filter: Filter  # sections have a0 = 1
    scale: float | None = None  # by which the taps are still to be divided, if the file says
    fs: float | None = None
    preamp_db: float = 0.0  # a gain that the file puts ahead of the filter
    headroom_db: float = 0.0  # the part of that which maskfit took off, so that the filter cannot clip
    files: tuple[PathLike, ...] = ()  # the others that were read for it
    clauses: tuple[str, ...] = ()  # on how the file was taken, such as "with CMSIS signs"
    is_zero_phase: bool = False  # whether the file says that it is run with no delay

    def taken(self, *clauses: str) -> "Coefficients":
        return replace(self, clauses=(*self.clauses, *clauses))

    def in_zero_phase(self) -> "Coefficients":
        """Sections are then run twice, and taps with their delay taken off."""
        if self.is_zero_phase:
            return self
        how = "run forwards and backwards" if self.filter.has_poles else "with zero phase"
        return replace(self, filter=run_twice(self.filter), is_zero_phase=True).taken(how)

    @property
    def in_words(self) -> str:
        """How the file was taken."""
        parts = self.filter.parts()
        if parts.stages:
            what = f"a rate changer of {counted(len(parts.stages), 'stage')}"
        elif parts.sos is not None:
            what = counted(len(parts.sos), "section")
        else:
            what = counted(len(self.filter.values), "complex tap" if self.filter.is_complex else "tap")
        return ", ".join((what, *self.clauses))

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
    values = finite_numbers(array, source)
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


def from_ratio(numerator: Any, denominator: Any, source: str) -> Coefficients:
    """Sections with the roots of two polynomials in 1/z; or taps, if the denominator is one number."""
    b = finite_numbers(numerator, source).ravel()
    a = np.trim_zeros(finite_numbers(denominator, source).ravel(), "b")
    if not len(a) or a[0] == 0 or not b.any():
        raise SpecError(f"{source} has a numerator of zeros, or a denominator that starts with 0; correct it")
    if len(a) == 1:
        return Coefficients(Taps(b / a[0]), scale=1.0 if a[0] != 1 else None)
    if np.iscomplexobj(b) or np.iscomplexobj(a) or max(len(a), len(b)) > _HIGHEST_ORDER + 1:
        raise SpecError(f"{source} is complex, or of an order over {_HIGHEST_ORDER}; export it as real sections")
    if max(len(a), len(b)) <= 3:
        return from_array([[*b, *[0] * (3 - len(b)), *a, *[0] * (3 - len(a))]], source)
    from scipy.signal import zpk2sos

    delay = int(np.flatnonzero(b)[0])
    roots: Any = np.roots
    sos = zpk2sos(roots(b[delay:]), roots(a), b[delay] / a[0])
    delays = [[0, 0, 1, 1, 0, 0]] * (delay // 2) + [[0, 1, 0, 1, 0, 0]] * (delay % 2)
    return from_array([*sos.tolist(), *delays], source).taken("from a numerator and a denominator")


def finite_numbers(array: Any, source: str) -> Numbers:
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
