"""`Stereo`: the equalisers of a left and a right side, as one result."""

from typing import Any

from numpy.typing import ArrayLike

from maskfit._api.design import Design
from maskfit._api.designed import Designed
from maskfit._api.running import Handling
from maskfit._api.samples import FIRST_AXIS
from maskfit._api.stream import ChannelStream, Stream
from maskfit._base.arrays import Floats, Numbers
from maskfit._base.cookbook import Biquad
from maskfit._base.keywords import checking_keywords
from maskfit._model.filters import FixedPoint
from maskfit._present import sides
from maskfit._spec.choices import NanPolicy, Pad
from maskfit._spec.spec import Spec


class Stereo(Designed):
    """An equaliser for each side, at one level and with one preamp. `equalize`, `load` and `check` return it.

    It has the members of a `Design`. Signals and responses have a last axis of two, with the left side first.

    Attributes
    ----------
    left, right : Design
        Each side's own.
    taps, sos, ba, zpk, filters, fixed_point, spec : pair or None
        The left side's and the right side's. It is None where a `Design` has None.
    status, objective, bound, holds
        Those of the worse side.
    checks, certificates, residuals, gram : tuple
        The left side's, and then the right side's.
    preamp_db, method, farrow, stages, multiplications
        As for either side.
    notes : tuple of str
        One that is not both sides' names its side.

    Examples
    --------
    >>> import maskfit
    >>> f = [100, 1000, 10000]
    >>> both = maskfit.equalize(left=(f, [80, 84, 79]), right=(f, [81, 82, 80]), fs=48000, taps=512)
    >>> len(both.left.taps), both.filter([[1, 1], [0, 0], [0, 0]]).shape, both.response(f).shape
    (512, (3, 2), (3, 2))
    """

    __slots__ = ()

    @property
    def left(self) -> Design:
        """The first channel's."""
        return Design(self._results[:1], self._inputs)

    @property
    def right(self) -> Design:
        """The second channel's."""
        return Design(self._results[1:], self._inputs)

    @property
    def taps(self) -> tuple[Numbers, Numbers] | Any:
        return _pair(self.left.taps, self.right.taps)

    @property
    def sos(self) -> tuple[Floats, Floats] | Any:
        return _pair(self.left.sos, self.right.sos)

    @property
    def ba(self) -> tuple[tuple[Numbers, Floats], tuple[Numbers, Floats]]:
        return self.left.ba, self.right.ba

    @property
    def zpk(self) -> tuple[tuple[Numbers, Numbers, complex], tuple[Numbers, Numbers, complex]]:
        return self.left.zpk, self.right.zpk

    @property
    def spec(self) -> tuple[Spec, Spec]:
        return self.left.spec, self.right.spec

    @property
    def fixed_point(self) -> tuple[FixedPoint, FixedPoint] | Any:
        return _pair(self.left.fixed_point, self.right.fixed_point)

    @property
    def filters(self) -> tuple[tuple[Biquad, ...], tuple[Biquad, ...]] | Any:
        return _pair(self.left.filters, self.right.filters)

    @checking_keywords
    def filter(
        self,
        x: ArrayLike,
        axis: int = FIRST_AXIS,
        *,
        align: bool | None = None,
        pad: Pad | None = None,
        length: int | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Numbers:
        """Filter a signal as a `Design` does. Time runs along `axis`, and the other axis holds the two sides."""
        return self._filtered(x, axis, Handling(align, pad, length, nan_policy))

    @checking_keywords
    def stream(self, axis: int = FIRST_AXIS, *, pad: Pad | None = None) -> Stream:
        """Start a `Stream` of such signals, which keeps each side's state from one block to the next."""
        return ChannelStream(self._sides(), axis, pad)

    def __repr__(self) -> str:
        return f"<Stereo: {sides.headline_of(self._results)}>"


def _pair(left: object, right: object) -> tuple[object, object] | None:
    return None if left is None and right is None else (left, right)
