"""The `Design` of a rate changer that ends in a Farrow stage, whose stream can follow a drifting clock."""

import numbers
from fractions import Fraction

from maskfit._api.design import Design
from maskfit._api.samples import LAST_AXIS
from maskfit._api.stream import Block, FilterStream
from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._base.keywords import checking_keywords
from maskfit._numerics.streams.any_ratio import AnyRatio
from maskfit._numerics.streams.runners import Runner
from maskfit._spec.choices import Pad

_MOST_DRIFT = 0.05  # of the ratio. What folds into the passband moves by as much, and the mask does not.


class FarrowChainDesign(Design):
    __slots__ = ()

    @checking_keywords
    def stream(self, axis: int = LAST_AXIS, *, pad: Pad | None = None) -> "DriftingStream":
        """As `Design.stream`. Its `ratio` may be set between blocks."""
        return DriftingStream(self._filter(), axis, pad=pad)


class DriftingStream(FilterStream):
    def reset(self) -> None:
        """The ratio too returns to that of the design."""
        super().reset()
        self._ratio = self._filter.ratio

    @property
    def ratio(self) -> float:
        """Of the output's rate to the input's. A new one sets the step from the next output to the one after it."""
        return float(self._ratio)

    @ratio.setter
    def ratio(self, ratio: float) -> None:
        designed = float(self._filter.ratio)
        if not (isinstance(ratio, numbers.Real) and abs(ratio / designed - 1) <= _MOST_DRIFT):
            raise SpecError(
                f"ratio is {ratio!r:.60}, but the filter is made for {designed:.12g}, the output's rate over the "
                f"input's; stay within {_MOST_DRIFT:.0%} of that, or design another",
                field="ratio",
            )
        self._ratio = Fraction(str(float(ratio)))  # as it was typed
        if self._run is not None:
            self._set_on(self._run)

    def _start(self, block: Block, rows: Numbers) -> Runner:
        run = super()._start(block, rows)
        self._set_on(run)
        return run

    def _set_on(self, run: Runner) -> None:
        assert isinstance(run, AnyRatio)
        run.set_ratio(self._ratio)
