"""The `Design` of a filter in two dimensions, whose signals are images and whose frequencies are pairs."""

from __future__ import annotations

import numbers
import warnings
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from maskfit._api.design import Design, pictured
from maskfit._api.stream import as_signal
from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.files import PathLike
from maskfit._model.filters.plane import Plane

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

_COLOURS = 4  # a last axis of a stack that is this short probably holds them


class PlaneDesign(Design):
    __slots__ = ()

    def filter(self, x: ArrayLike, axis: int = -1) -> Numbers:
        """Filter an image, with zeros beyond its edges. Its two axes are `axis` and the one before that."""
        from scipy.signal import convolve

        image = as_signal(x, -1)
        if not isinstance(axis, numbers.Integral) or not (0 < axis < image.ndim or -image.ndim < axis < 0):
            raise SpecError(
                f"the image has the shape {image.shape} and axis is {axis!r:.20}; give the second of two axes"
            )
        if axis == -1 and image.ndim == 3 and image.shape[-1] <= _COLOURS:
            message = f"the image has the shape {image.shape}, and its last axis looks like its colours; give axis=1"
            warnings.warn(message, MaskfitWarning, stacklevel=2)
        taps, kind = (
            self._result.filter.values,
            np.result_type(image, np.float32 if image.dtype.char in "efF" else float),
        )
        taps = taps.reshape(*[1] * (axis % image.ndim - 1), *taps.shape, *[1] * (-1 - axis % image.ndim + image.ndim))
        filtered: Numbers = convolve(image + np.zeros(1), taps, "same", "fft") if image.size else image
        return filtered.astype(kind)

    def response(self, frequencies: ArrayLike) -> Numbers:
        """At pairs (f1, f2), which the last axis holds."""
        pairs = as_signal(frequencies, -1) if np.shape(np.asarray(frequencies, object))[-1:] == (2,) else None
        if pairs is None:
            raise SpecError(f"frequencies are {frequencies!r:.60}; give pairs, such as [[0, 0], [0.5, 0.25]]")
        return self._result.filter_as(Plane).at_points(self._result.mask.axis.to_radians(pairs) @ np.array([1, 1j]))

    def magnitude(self, frequencies: ArrayLike) -> Floats:
        """At pairs (f1, f2), which the last axis holds."""
        return np.abs(self.response(frequencies))

    def stream(self, axis: int = -1) -> NoReturn:
        """An image is filtered whole."""
        self._result.filter_as(Plane).refuse()

    def plot(self, path: PathLike | None = None, *, ax: Axes | None = None) -> Figure:
        """With `ax`, only the response over the plane is drawn, on those axes."""
        from matplotlib.axes import Axes

        from maskfit._kinds.plane.plot import response

        if not isinstance(ax, Axes):
            return super().plot(path, ax=ax)
        response(ax, self._result)
        return pictured(ax.figure.figure, path, self._inputs)
