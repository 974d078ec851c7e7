"""A finished, verified design."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from maskfit._arrays import Floats, Integers, Numbers
from maskfit._errors import SpecError
from maskfit._files import PathLike
from maskfit._results.certificate import Certificate
from maskfit._results.figures import Figures, LimitCheck
from maskfit._spec.spec import Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from maskfit._solvers.solution import GramPair

Status = Literal["optimal", "floor", "feasible", "broken"]


@dataclass(frozen=True, eq=False)
class FixedPoint:
    """Integer coefficients: each real one is `integers` / `scale`."""

    integers: Integers
    bits: int
    scale: float


@dataclass(frozen=True)
class Residual:
    """How far one measured system is from its target in the equalised range, in dB to either side."""

    name: str
    before_db: float
    after_db: float
    before_rms_db: float
    after_rms_db: float
    frequency: tuple[float, ...] = field(repr=False)
    deviation_db: tuple[float, ...] = field(repr=False)  # from the target, before equalising


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A filter with the figures measured on its coefficients. `print` gives the report.

    Attributes
    ----------
    spec
        What was asked; after a search on an edge, with that edge where it was found.
    status
        "optimal", "floor" or "feasible"; "broken" only from `check`, or where you asked to keep such a filter.
    bound
        No filter of this kind and size has a lower objective. None where nothing is minimised.
    certificates
        The proofs of the bound, and that nothing shorter serves.
    notes
        What the report says beyond the figures.
    fixed_point
        The integers, after `quantize`.
    gram
        With ``method="sdp"``, the Gram matrices of each limit on each interval.
    residuals
        For an equaliser, the error before and after for each system.
    """

    spec: Spec
    _coefficients: Numbers
    _figures: Figures
    status: Status
    bound: float | None = None
    method: str | None = None
    certificates: tuple[Certificate, ...] = ()
    notes: tuple[str, ...] = ()
    fixed_point: FixedPoint | None = None
    gram: tuple[GramPair, ...] = ()
    residuals: tuple[Residual, ...] = ()
    _inputs: tuple[str, ...] = ()  # the files that it came from, which `save` will not overwrite

    @property
    def taps(self) -> Numbers | None:
        """The impulse response, or an array's weights; None for an IIR design."""
        return self._coefficients.copy() if self._coefficients.ndim == 1 else None

    @property
    def sos(self) -> Floats | None:
        """Second-order sections in SciPy's layout; None for an FIR design."""
        return self._coefficients.copy() if self._coefficients.ndim == 2 else None

    @property
    def ba(self) -> tuple[Numbers, Floats]:
        """Numerator and denominator. For an IIR filter of high order these lose accuracy that `sos` keeps."""
        if self._coefficients.ndim == 1:
            return self._coefficients.copy(), np.ones(1)
        b, a = np.ones(1), np.ones(1)
        for section in self._coefficients:
            b, a = np.convolve(b, section[:3]), np.convolve(a, section[3:])
        return np.trim_zeros(b, "b"), np.trim_zeros(a, "b")

    @property
    def zpk(self) -> tuple[Numbers, Numbers, complex]:
        """Zeros, poles and gain. The shorter list is filled with roots at the origin, as SciPy expects."""
        rows = self._coefficients.reshape(-1, 3) if self._coefficients.ndim == 2 else [self._coefficients, np.ones(1)]
        roots = [np.roots(np.trim_zeros(row, "b")) for row in rows]
        zeros, poles = np.concatenate(roots[::2]), np.concatenate(roots[1::2])
        gain = np.prod([np.trim_zeros(row, "f")[0] for row in rows[::2]]).item()
        order = max(len(zeros), len(poles))
        return np.pad(zeros, (0, order - len(zeros))), np.pad(poles, (0, order - len(poles))), gain

    @property
    def objective(self) -> float | None:
        """The largest weighted term, or the weighted energy; None where nothing is minimised."""
        return self._figures.objective

    @property
    def checks(self) -> tuple[LimitCheck, ...]:
        """Each limit and each term of the objective at its worst point."""
        return self._figures.checks

    @property
    def holds(self) -> bool:
        """Whether every hard limit holds."""
        return self._figures.holds

    def magnitude(self, frequencies: ArrayLike) -> Floats:
        """|H| at frequencies in the spec's unit, or an array's pattern at angles in degrees."""
        from maskfit._verify.response import response_of

        try:
            given = np.asarray(frequencies, float)
        except (TypeError, ValueError):
            raise SpecError(f"frequencies are {frequencies!r:.60}; give numbers") from None
        w = (self.spec._to_radians(given.ravel()) + np.pi) % (2 * np.pi) - np.pi
        w = w if np.iscomplexobj(self._coefficients) else np.abs(w)
        return response_of(self._coefficients).magnitude(w).reshape(given.shape)

    def to_dict(self) -> dict[str, Any]:
        """The report's figures and the coefficients, as ``--json`` prints them."""
        from maskfit._results.summary import summary

        return summary(self)

    def save(
        self, path: PathLike, format: str | None = None, *, name: str = "filter", comment: str = "", force: bool = False
    ) -> None:
        """Write the coefficients, in the `format` named or else by the file's ending.

        A format that rounds them is verified after rounding, and refused if that breaks the mask, unless `force`.
        `name` and `comment` go into the formats that have room for them.
        """
        from maskfit._formats.export import export

        export(self, [(path, format)], name, comment, force)

    def quantize(self, bits: int | Literal["fewest"], *, scale: float | None = None, force: bool = False) -> Design:
        """A design with integer coefficients of `bits` bits that still meets the mask.

        `scale` is the integer that stands for 1; by default the power of two that fills the word. If the mask cannot
        be kept, `SolverError` says by how much and what would serve, unless `force` asks for the best found.
        """
        from maskfit._quantize.choose import quantize

        return quantize(self, bits, scale, force)

    def plot(self, path: PathLike | None = None) -> Figure:
        """The response over its mask, and the other views; saved as PNG, SVG or PDF if a path is given."""
        from maskfit._results.plot import plot

        return plot(self, path)

    def _repr_png_(self) -> bytes:
        from maskfit._results.plot import png

        return png(self)

    def __str__(self) -> str:
        from maskfit._results.report import report

        return report(self)

    def __repr__(self) -> str:
        from maskfit._results.report import headline

        return f"<Design: {headline(self)}>"
