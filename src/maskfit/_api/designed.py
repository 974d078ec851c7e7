"""What every result has, whether it is one filter, a filter for images, or one for each of two sides."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self

from maskfit._api.signals import Signals
from maskfit._base.arrays import Floats
from maskfit._base.errors import blaming, warn
from maskfit._base.files import PathLike, picture_format, refuse_overwriting, write_all, write_bytes
from maskfit._base.gram import GramPair
from maskfit._base.keywords import checking_keywords
from maskfit._base.progress import watched
from maskfit._model.certificate import Certificate
from maskfit._model.core import CoreOptions
from maskfit._model.figures import LimitCheck
from maskfit._model.filters import Stage
from maskfit._model.result import Residual, Result
from maskfit._model.verdict import Status
from maskfit._present import sides
from maskfit._targets.both_sides import each_side

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Designed(Signals):
    """It wraps one result, or a left and a right. Its subclasses add the coefficients."""

    __slots__ = ("_inputs",)

    def __init__(self, results: Sequence[Result], inputs: Iterable[PathLike] = ()) -> None:
        self._results = tuple(results)
        self._inputs = tuple(map(os.path.abspath, inputs))  # the files that it came from, which are never overwritten

    @property
    def status(self) -> Status:
        """One of "optimal", "floor" and "feasible"; "broken" only from `check`, by `force`, or after an edit."""
        return sides.status_of(self._results)

    @property
    def objective(self) -> float | None:
        """The largest weighted term, or the weighted energy; None where nothing is minimised."""
        return _greatest(result.figures.objective for result in self._results)

    @property
    def bound(self) -> float | None:
        """No filter of this kind and size has a lower objective, under the assumptions that `notes` states."""
        return _greatest(result.verdict.bound for result in self._results)

    @property
    def holds(self) -> bool:
        """Whether every hard limit holds."""
        return sides.all_hold(self._results)

    @property
    def checks(self) -> tuple[LimitCheck, ...]:
        """Each limit and each term of the objective at its worst point."""
        return tuple(check for result in self._results for check in result.figures.checks)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the report says beyond the figures."""
        return sides.notes_of(self._results)

    @property
    def method(self) -> str | None:
        """The solver that found the filter."""
        return self._results[0].method

    @property
    def certificates(self) -> tuple[Certificate, ...]:
        """The proofs of the bound, and that nothing smaller serves."""
        return tuple(proof for result in self._results for proof in result.verdict.certificates)

    @property
    def gram(self) -> tuple[GramPair, ...]:
        """With ``method="sdp"``, the Gram matrices of each limit on each interval."""
        return tuple(pair for result in self._results for pair in result.gram)

    @property
    def residuals(self) -> tuple[Residual, ...]:
        """For an equaliser, the error before and after for each system."""
        equalisations = (result.equalisation for result in self._results if result.equalisation)
        return tuple(residual for equalisation in equalisations for residual in equalisation.residuals)

    @property
    def preamp_db(self) -> float | Any:
        """The gain to set ahead of a parametric equaliser's filters, so that they cannot clip; None for any other."""
        return self._results[0].filter.parts().preamp_db

    @property
    def farrow(self) -> Floats | Any:
        """A Farrow filter's taps, with a row for each power of the fraction from the 0th; None for other designs."""
        return self._results[0].filter.parts().farrow

    @property
    def stages(self) -> tuple[Stage, ...] | Any:
        """A rate changer's stages, as ``scipy.signal.upfirdn`` takes them; None for any other design."""
        return self._results[0].filter.parts().stages

    @property
    def multiplications(self) -> float | Any:
        """A rate changer's, for each input sample, with zeros and powers of two free; None for any other design."""
        return self._results[0].filter.parts().multiplications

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
        return sides.summary_of(self._results)

    @checking_keywords
    def save(
        self, path: PathLike, format: str | None = None, *, name: str = "filter", comment: str = "", force: bool = False
    ) -> None:
        """Write the coefficients to a file, atomically. A format that rounds them is verified after rounding.

        For two sides, a format that has no channels gets two files, NAME-left and NAME-right.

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
        from maskfit._targets.export import exported

        with blaming("path"):
            write_all(exported(self._results, [(path, format)], self._inputs, name, comment, force).files)

    @checking_keywords
    def quantize(
        self,
        bits: int | Literal["fewest"],
        *,
        scale: float | None = None,
        force: bool = False,
        time_limit: float | None = None,
    ) -> Self:
        """Find integer coefficients that still meet the mask.

        Parameters
        ----------
        bits : int or "fewest"
            The word length with the sign, from 2 to 32, or the fewest that the search can make work.
        scale : float, optional
            The integer that stands for 1. By default it is the power of two that fills the word.
        force : bool
            Return the best found even if it breaks the mask.
        time_limit : float, optional
            The seconds after which to give up with a `SolverError`.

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
        from maskfit._targets.integers import quantized

        with watched(None, time_limit):
            return self._with(each_side(self._results, lambda result: quantized(result, bits, scale, force)))

    @checking_keywords
    def hardware(
        self,
        bits: int | Literal["fewest"] | None = None,
        *,
        data_bits: int = 16,
        clocks: int = 1,
        multiplierless: bool = False,
        channels: int | None = None,
        out_bits: int | None = None,
        up: int = 1,
        down: int = 1,
        reload: bool = False,
        byte_lanes: bool = False,
        scale: float | Literal["free"] | None = None,
        force: bool = False,
        time_limit: float | None = None,
    ) -> Self:
        """Build the filter as a module for an FPGA, which `save` then writes in Verilog or VHDL.

        Parameters
        ----------
        bits : int or "fewest", optional
            The coefficients' word length. By default it is the design's own, or else a usual one that serves.
        data_bits : int
            The width of the signed samples, from 4 to 32.
        clocks : int
            There are at least so many clock cycles for each sample at the faster rate, so multipliers may be shared.
        multiplierless : bool
            Search for the coefficients that take the fewest adders, within `bits` if that is given, and use no
            multiplier.
        channels : int, optional
            The signals that share the taps, side by side on the ports. I and Q are two, which is the default for
            complex taps.
        out_bits : int, optional
            The width of the output, if it is not that of the input. Full scale stays full scale.
        up, down : int
            Run an FIR filter as a polyphase interpolator or decimator, as ``upfirdn`` does. `filter` then does so too.
        reload : bool
            Give an FIR filter a port through which its taps can be replaced while it runs.
        byte_lanes : bool
            Pad each word on the ports to whole bytes.
        scale : float or "free", optional
            The integer that stands for 1. If it is free, the search for few adders chooses it.
        force : bool
            Return the best found even if it breaks the mask.
        time_limit : float, optional
            The seconds after which to give up with a `SolverError`.

        Returns
        -------
        Design
            Its report gives the module's multipliers, DSP blocks, adders, registers, latency, safe input and noise.
            Its `filter` runs integer samples bit for bit as the module does; for complex taps, those are I and Q as two
            channels. A rate changer may have other stages, if their module is smaller.

        Raises
        ------
        SpecError
            An option is out of range, or no module with these options can hold this filter.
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
        from maskfit._targets.modules import as_core

        options = CoreOptions(data_bits, clocks, multiplierless, channels, out_bits, up, down, reload, byte_lanes)
        with watched(None, time_limit):
            return self._with(each_side(self._results, lambda result: as_core(result, options, bits, scale, force)))

    def _with(self, results: Sequence[Result]) -> Self:
        warn(*(caution for result in results for caution in result.cautions))
        return type(self)(results, self._inputs)

    @checking_keywords
    def plot(self, path: PathLike | None = None, *, ax: Axes | None = None) -> Figure:
        """Draw the response over its mask, with the other views that suit the design.

        Parameters
        ----------
        path : path, optional
            A .png, .svg or .pdf file to save the picture to.
        ax : matplotlib.axes.Axes, optional
            Draw only the magnitude, in dB and labelled for a legend, on these axes. Designs can so be laid over each
            other. For a logarithmic frequency axis, set that scale first. A filter in two
            dimensions draws its response over the plane.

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
        from maskfit._present.figure import figure_of, figure_with, rendered

        figure = figure_of(*self._results) if ax is None else figure_with(ax, *self._results)
        if path is not None:
            with blaming("path"):
                refuse_overwriting([path], self._inputs)
                write_bytes(path, rendered(figure, picture_format(path)))
        return figure

    def _repr_png_(self) -> bytes:
        from maskfit._present.figure import rendered

        return rendered(self.plot(), "png")

    def __str__(self) -> str:
        return sides.report_of(self._results)


def _greatest(figures: Iterable[float | None]) -> float | None:
    return max((figure for figure in figures if figure is not None), default=None)


def results_of(designed: Designed) -> tuple[Result, ...]:
    """The plain results under it, for the packages that sit beside it: one, or the left and the right."""
    return designed._results  # noqa: SLF001
