"""The `Design` of a filter in two dimensions, whose signals are images and whose frequencies are pairs."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.design import Design
from maskfit._api.running import Handling
from maskfit._api.samples import as_signal
from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import MaskfitWarning, MemberError, SpecError, warn
from maskfit._model.filters.plane import Plane
from maskfit._numerics.streams.padding import extended

_COLOURS = 4  # a last axis of a stack that is this short probably holds them


def _absent(name: str) -> Any:
    def refuse(_: object) -> None:
        raise MemberError(
            f"the filter has two dimensions, and {name} is for filters of one; use its taps, filter or response"
        )

    return property(refuse)


class PlaneDesign(Design):
    __slots__ = ()

    ba = _absent("ba")
    zpk = _absent("zpk")
    stream = _absent("stream")  # each output needs rows that have not come yet
    group_delay = _absent("group_delay")
    step_response = _absent("step_response")

    def _filtered(self, x: ArrayLike, axis: int, handling: Handling) -> Numbers:
        """The image's two axes are `axis` and the one before that."""
        from scipy.signal import convolve

        _check_handling(handling)
        image = as_signal(x, -1)
        _check_axis(image, axis)
        kind = np.result_type(image, np.float32 if image.dtype.char in "efF" else float)
        if not image.size:
            return image.astype(kind)
        columns = axis % image.ndim
        shape = [1] * image.ndim
        shape[columns - 1 : columns + 1] = self._filter().values.shape
        in_doubles = image.astype(np.result_type(image, float))
        inside = [slice(None)] * image.ndim
        if handling.padding != "zeros":  # which the convolution takes for granted
            for along in (columns - 1, columns):
                margin, count = shape[along] // 2, image.shape[along]
                lines = extended(np.moveaxis(in_doubles, along, -1), -margin, count + margin, handling.padding)
                in_doubles = np.moveaxis(lines, -1, along)
                inside[along] = slice(margin, margin + count)
        filtered: Numbers = convolve(in_doubles, self._filter().values.reshape(shape), "same", "fft")
        return filtered[tuple(inside)].astype(kind)

    def response(self, frequencies: ArrayLike) -> Numbers:
        """At pairs (f1, f2), which the last axis holds."""
        if np.shape(np.asarray(frequencies, object))[-1:] != (2,):
            raise SpecError(
                f"frequencies are {frequencies!r:.60}; give pairs, such as [[0, 0], [0.5, 0.25]]", field="frequencies"
            )
        (result,) = self._results
        pairs = result.mask.axis.to_radians(as_signal(frequencies, -1, "frequencies"))
        return result.filter_as(Plane).at_points(pairs @ np.array([1, 1j]))

    def magnitude(self, frequencies: ArrayLike) -> Floats:
        """At pairs (f1, f2), which the last axis holds."""
        return np.abs(self.response(frequencies))

    def impulse_response(self, n: int | None = None) -> Numbers:
        """The taps, whose centre is the origin."""
        if n is not None:
            raise SpecError(f"n is {n!r:.60}, but the filter has two dimensions; leave it out", field="n")
        return self._filter().values.copy()


def _check_handling(handling: Handling) -> None:
    if handling.align is not None and not handling.align:
        raise SpecError("align is False, but an image is always filtered in place; leave it out", field="align")
    if handling.length is not None:
        raise SpecError(f"length is {handling.length}, but an image keeps its shape; leave it out", field="length")
    if handling.nan_policy == "omit":
        raise SpecError(
            "nan_policy is 'omit', but an image has no runs of samples to filter one by one; fill its gaps first",
            field="nan_policy",
        )


def _check_axis(image: Numbers, axis: int) -> None:
    if not isinstance(axis, numbers.Integral) or not (0 < axis < image.ndim or -image.ndim < axis < 0):
        raise SpecError(
            f"the image has the shape {image.shape} and axis is {axis!r:.20}; give the second of two axes", field="axis"
        )
    if axis == -1 and image.ndim == 3 and image.shape[-1] <= _COLOURS:
        message = f"the image has the shape {image.shape}, and its last axis looks like its colours; give axis=1"
        warn(MaskfitWarning(message, field="axis"))
