"""The public `Design`: a result, with the methods that present, round and write it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from maskfit._api.signals import Signals
from maskfit._base.arrays import Floats, Numbers
from maskfit._base.cookbook import Biquad
from maskfit._base.errors import warn
from maskfit._base.files import PathLike, picture_format, refuse_overwriting, write_all, write_bytes
from maskfit._base.gram import GramPair
from maskfit._model.certificate import Certificate
from maskfit._model.core import CoreOptions
from maskfit._model.figures import LimitCheck
from maskfit._model.filters import FixedPoint, Stage
from maskfit._model.result import Residual, Result
from maskfit._model.verdict import Status
from maskfit._present.report import headline, report
from maskfit._present.summary import summary
from maskfit._spec.spec import Spec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Design(Signals):
    """A filter, with the figures measured on its coefficients and what is proven of it.

    `design`, the shortcuts, `equalize`, `check` and `load` return one; it is not made directly. It cannot be changed,
    and can be pickled. ``print`` gives its report, and a notebook shows its plot.

    Attributes
    ----------
    taps, sos : ndarray or None
        The coefficients. One of the two is None, and for a rate changer both are.
    ba, zpk : tuple
        The same filter as polynomials, and as zeros, poles and gain.
    status : {"optimal", "floor", "feasible", "broken"}
        What is proven.
    objective, bound : float or None
        What was reached, and what no filter can beat.
    holds : bool
        Whether every hard limit holds.
    checks : tuple of LimitCheck
        Each limit at its worst point.
    notes : tuple of str
        The claims in words, with what they assume, and whatever else the report says.
    spec : Spec
        What was asked.
    method : str or None
        The solver that found the filter.
    certificates : tuple of Certificate
        The proofs.
    gram : tuple of GramPair
        The Gram matrices of ``method="sdp"``.
    fixed_point : FixedPoint or None
        The integers, after `quantize`.
    residuals : tuple of Residual
        An equaliser's errors before and after.
    filters : tuple of Biquad or None
        A parametric equaliser's type, frequency, gain and Q for each filter.
    stages : tuple of Stage or None
        A rate changer's, in signal order, each with `up`, `down` and `taps`.
    multiplications : float or None
        That rate changer's, for each input sample.
    preamp_db : float or None
        The gain to set ahead of those filters.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40)
    <Design: optimal: FIR, 15 taps, minimum phase>
    """

    __slots__ = ("_inputs",)

    def __init__(self, result: Result, inputs: Iterable[PathLike] = ()) -> None:
        self._result = result
        self._inputs = tuple(map(os.path.abspath, inputs))  # the files that it came from, which are never overwritten

    @property
    def taps(self) -> Numbers | None:
        """The impulse response, or an array's weights; None for an IIR design."""
        return self._result.filter.parts().taps

    @property
    def sos(self) -> Floats | None:
        """Second-order sections in SciPy's layout; None for an FIR design."""
        return self._result.filter.parts().sos

    @property
    def ba(self) -> tuple[Numbers, Floats]:
        """Numerator and denominator. For an IIR filter of high order these lose accuracy that `sos` keeps."""
        return self._result.filter.polynomials()

    @property
    def zpk(self) -> tuple[Numbers, Numbers, complex]:
        """Zeros, poles and gain. The shorter list is filled with roots at the origin, as SciPy expects."""
        return self._result.filter.roots()

    @property
    def status(self) -> Status:
        """One of "optimal", "floor" and "feasible"; "broken" only from `check`, or by `force`."""
        return self._result.verdict.status

    @property
    def objective(self) -> float | None:
        """The largest weighted term, or the weighted energy; None where nothing is minimised."""
        return self._result.figures.objective

    @property
    def bound(self) -> float | None:
        """No filter of this kind and size has a lower objective, under the assumptions that `notes` states."""
        return self._result.verdict.bound

    @property
    def holds(self) -> bool:
        """Whether every hard limit holds."""
        return self._result.figures.holds

    @property
    def checks(self) -> tuple[LimitCheck, ...]:
        """Each limit and each term of the objective at its worst point."""
        return self._result.figures.checks

    @property
    def notes(self) -> tuple[str, ...]:
        """What the report says beyond the figures."""
        return self._result.notes

    @property
    def spec(self) -> Spec:
        """What was asked; after a search on an edge, with that edge where it was found."""
        return self._result.mask.spec

    @property
    def method(self) -> str | None:
        """The solver that found the filter."""
        return self._result.method

    @property
    def certificates(self) -> tuple[Certificate, ...]:
        """The proofs of the bound, and that nothing smaller serves."""
        return self._result.verdict.certificates

    @property
    def gram(self) -> tuple[GramPair, ...]:
        """With ``method="sdp"``, the Gram matrices of each limit on each interval."""
        return self._result.gram

    @property
    def fixed_point(self) -> FixedPoint | None:
        """The integers, after `quantize`."""
        return self._result.filter.fixed_point

    @property
    def residuals(self) -> tuple[Residual, ...]:
        """For an equaliser, the error before and after for each system."""
        return self._result.equalisation.residuals if self._result.equalisation else ()

    @property
    def filters(self) -> tuple[Biquad, ...] | None:
        """A parametric equaliser's peaks and shelves, which `sos` holds as sections; None for any other design."""
        return self._result.filter.parts().filters

    @property
    def preamp_db(self) -> float | None:
        """The gain to set ahead of a parametric equaliser's filters, so that they cannot clip; None for any other."""
        return self._result.filter.parts().preamp_db

    @property
    def stages(self) -> tuple[Stage, ...] | None:
        """A rate changer's stages, as ``scipy.signal.upfirdn`` takes them; None for any other design."""
        return self._result.filter.parts().stages

    @property
    def multiplications(self) -> float | None:
        """A rate changer's, for each input sample, with zeros and powers of two free; None for any other design."""
        return self._result.filter.parts().multiplications

    def to_dict(self) -> dict[str, Any]:
        """Give the report's figures and the coefficients as plain data.

        Returns
        -------
        dict
            The object that ``--json`` prints; docs/api.md lists its keys.

        Examples
        --------
        >>> import maskfit
        >>> maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40).to_dict()["length"]
        15
        """
        return summary(self._result)

    def save(
        self, path: PathLike, format: str | None = None, *, name: str = "filter", comment: str = "", force: bool = False
    ) -> None:
        """Write the coefficients to a file, atomically. A format that rounds them is verified after rounding.

        Parameters
        ----------
        path : path
            The file.
        format : str, optional
            One of the names in docs/formats.md. By default the file's ending tells.
        name, comment : str
            For the formats that have room for them.
        force : bool
            Write the filter even if it breaks its mask.

        Raises
        ------
        SpecError
            The format cannot hold this filter, or the file is one of the design's inputs or cannot be written.
        SolverError
            No rounding to the format's precision was found that meets the mask.

        Examples
        --------
        >>> import maskfit
        >>> maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40).save("smooth.h", name="smooth")
        """
        from maskfit._api.export import exported

        write_all(exported([self._result], [(path, format)], self._inputs, name, comment, force).files)

    def quantize(self, bits: int | Literal["fewest"], *, scale: float | None = None, force: bool = False) -> Design:
        """Find integer coefficients that still meet the mask.

        Parameters
        ----------
        bits : int or "fewest"
            The word length with the sign, from 2 to 32, or the fewest that the search can make work.
        scale : float, optional
            The integer that stands for 1. By default it is the power of two that fills the word.
        force : bool
            Return the best found even if it breaks the mask.

        Returns
        -------
        Design
            Measured on the integers, which `fixed_point` holds. If the size was left open, it may be larger.

        Raises
        ------
        SpecError
            The word length or the scale cannot hold the coefficients.
        SolverError
            The mask could not be kept; the message says by how much, and how many bits would serve.

        Examples
        --------
        >>> import maskfit
        >>> maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40).quantize(12).fixed_point.scale
        4096.0
        """
        from maskfit._api.rounding import quantized

        return self._with(quantized(self._result, bits, scale, force))

    def hardware(
        self,
        bits: int | Literal["fewest"] | None = None,
        *,
        data_bits: int = 16,
        clocks: int = 1,
        multiplierless: bool = False,
        scale: float | Literal["free"] | None = None,
        force: bool = False,
    ) -> Design:
        """Build the filter as a Verilog module, which `save` then writes.

        Parameters
        ----------
        bits : int or "fewest", optional
            The coefficients' word length. By default it is the design's own, or else a usual one that serves.
        data_bits : int
            The width of the signed samples in and out, from 4 to 32.
        clocks : int
            There are at least so many clock cycles for each sample at the faster rate, so multipliers may be shared.
        multiplierless : bool
            Search for the coefficients that take the fewest adders, within `bits` if that is given, and use no
            multiplier.
        scale : float or "free", optional
            The integer that stands for 1. If it is free, the search for few adders chooses it.
        force : bool
            Return the best found even if it breaks the mask.

        Returns
        -------
        Design
            Its report gives the module's multipliers, adders, registers, latency, safe input and noise. Its `filter`
            runs integer samples bit for bit as the module does.

        Raises
        ------
        SpecError
            An option is out of range, or no module can hold this filter.
        SolverError
            No integers were found that meet the mask.

        Examples
        --------
        >>> import maskfit
        >>> core = maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40).hardware(12, clocks=8)
        >>> core.to_dict()["multipliers"]
        2
        >>> core.save("smooth.v", name="smooth")
        """
        from maskfit._api.hardware import as_core

        return self._with(as_core(self._result, CoreOptions(data_bits, clocks, multiplierless), bits, scale, force))

    def _with(self, result: Result) -> Design:
        warn(*result.cautions)
        return type(self)(result, self._inputs)

    def plot(self, path: PathLike | None = None, *, ax: Axes | None = None) -> Figure:
        """Draw the response over its mask, with the other views that suit the design.

        Parameters
        ----------
        path : path, optional
            A .png, .svg or .pdf file to save the picture to.
        ax : matplotlib.axes.Axes, optional
            Draw only the magnitude, in dB and labelled for a legend, on these axes. Designs can so be laid over each
            other. For a logarithmic frequency axis, set that scale first.

        Returns
        -------
        matplotlib.figure.Figure
            That of `ax`, or else a new one, made without pyplot so that it needs no display.

        Raises
        ------
        SpecError
            The file's ending is no picture format, or it cannot be written.

        Examples
        --------
        >>> import maskfit
        >>> len(maskfit.lowpass(0.2, 0.4, ripple_db=1, attenuation_db=40).plot().axes)
        5
        """
        from maskfit._present.figure import figure_of, figure_with

        return pictured(figure_of(self._result) if ax is None else figure_with(ax, self._result), path, self._inputs)

    def _repr_png_(self) -> bytes:
        from maskfit._present.figure import rendered

        return rendered(self.plot(), "png")

    def __str__(self) -> str:
        return report(self._result)

    def __repr__(self) -> str:
        return f"<Design: {headline(self._result)}>"


def result_of(design: Design) -> Result:
    """The plain result under a design, for the packages that sit beside it."""
    return design._result  # noqa: SLF001


def pictured(figure: Figure, path: PathLike | None, inputs: Iterable[PathLike]) -> Figure:
    """The figure, saved if there is a path."""
    from maskfit._present.figure import rendered

    if path is not None:
        refuse_overwriting([path], inputs)
        write_bytes(path, rendered(figure, picture_format(path)))
    return figure
