"""`Stereo`: the equalisers of a left and a right side, as one result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.design import Design, pictured, result_of
from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike, write_all
from maskfit._model.result import Result
from maskfit._model.verdict import Status
from maskfit._present import stereo

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Stereo:
    """An equaliser for each side, at one level and with one preamp. `equalize`, `load` and `check` return it.

    Attributes
    ----------
    left, right : Design
        Each side's own.
    status : {"optimal", "floor", "feasible", "broken"}
        The weaker of the two.
    holds : bool
        Whether every hard limit holds on both.

    Examples
    --------
    >>> import maskfit
    >>> f = [100, 1000, 10000]
    >>> both = maskfit.equalize(left=(f, [80, 84, 79]), right=(f, [81, 82, 80]), fs=48000, taps=512)
    >>> len(both.left.taps), both.filter([[1, 1], [0, 0], [0, 0]]).shape
    (512, (3, 2))
    """

    __slots__ = ("_inputs", "_sides")

    def __init__(self, results: Sequence[Result], inputs: Iterable[PathLike] = ()) -> None:
        self._inputs = tuple(map(os.path.abspath, inputs))
        self._sides = tuple(Design(result, self._inputs) for result in results)

    @property
    def left(self) -> Design:
        """The first channel's."""
        return self._sides[0]

    @property
    def right(self) -> Design:
        """The second channel's."""
        return self._sides[1]

    @property
    def status(self) -> Status:
        """The weaker of the two sides'."""
        return stereo.status_of(results_of(self))

    @property
    def holds(self) -> bool:
        """Whether every hard limit holds on both sides."""
        return self.left.holds and self.right.holds

    def filter(self, x: ArrayLike) -> Numbers:
        """Filter a signal with a row for each sample, and a column for each side, from rest."""
        if (signal := np.asarray(x)).shape[1:] != (2,):
            raise SpecError(f"the signal has the shape {signal.shape}; give two columns, the left one first")
        return np.column_stack([side.filter(column) for side, column in zip(self._sides, signal.T, strict=True)])

    def quantize(self, bits: int | Literal["fewest"], *, scale: float | None = None, force: bool = False) -> Stereo:
        """Both sides in integers, as `Design.quantize` gives each."""
        return Stereo([result_of(side.quantize(bits, scale=scale, force=force)) for side in self._sides], self._inputs)

    def hardware(
        self,
        bits: int | Literal["fewest"] | None = None,
        *,
        data_bits: int = 16,
        clocks: int = 1,
        multiplierless: bool = False,
        scale: float | Literal["free"] | None = None,
        force: bool = False,
    ) -> Stereo:
        """Both sides as Verilog modules, as `Design.hardware` gives each."""
        sides = (
            side.hardware(
                bits, data_bits=data_bits, clocks=clocks, multiplierless=multiplierless, scale=scale, force=force
            )
            for side in self._sides
        )
        return Stereo(list(map(result_of, sides)), self._inputs)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints, with each side's own under "left" and "right"."""
        return stereo.summary(results_of(self))

    def save(
        self, path: PathLike, format: str | None = None, *, name: str = "filter", comment: str = "", force: bool = False
    ) -> None:
        """As `Design.save`. A format that has no channels gets two files, NAME-left and NAME-right."""
        from maskfit._api.export import exported

        write_all(exported(results_of(self), [(path, format)], self._inputs, name, comment, force).files)

    def plot(self, path: PathLike | None = None) -> Figure:
        """Draw both sides in one figure, and save it if there is a path."""
        from maskfit._present.figure import figure_of

        return pictured(figure_of(*results_of(self)), path, self._inputs)

    def _repr_png_(self) -> bytes:
        from maskfit._present.figure import rendered

        return rendered(self.plot(), "png")

    def __str__(self) -> str:
        return stereo.report(results_of(self))

    def __repr__(self) -> str:
        return f"<Stereo: {stereo.headline(results_of(self))}>"


def results_of(design: Design | Stereo) -> tuple[Result, ...]:
    """One, or the left and the right."""
    return (result_of(design),) if isinstance(design, Design) else (result_of(design.left), result_of(design.right))


def wrapped(results: Sequence[Result], inputs: Iterable[PathLike] = ()) -> Any:
    """A `Design` or a `Stereo`. A union would break the types of programs that only ever get the first."""
    from maskfit._api.images import PlaneDesign

    return (
        Stereo(results, inputs)
        if results[1:]
        else (PlaneDesign if results[0].mask.kind.dimensions == 2 else Design)(results[0], inputs)
    )
