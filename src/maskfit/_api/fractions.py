"""The `Design` of a Farrow filter, which runs with a fraction of a sample that may change at every sample."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.design import Design
from maskfit._api.recordings import filtered
from maskfit._api.running import Handling
from maskfit._api.samples import LAST_AXIS, as_numbers, time_axis
from maskfit._api.stream import FilterStream, Processing, Stream
from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.keywords import checking_keywords
from maskfit._model.core import Core
from maskfit._model.filters import Taps
from maskfit._model.filters.farrow import HALF, Farrow
from maskfit._numerics.streams.padding import extended
from maskfit._spec.choices import NanPolicy, Pad


class FarrowDesign(Design):
    __slots__ = ()

    @checking_keywords
    def filter(
        self,
        x: ArrayLike,
        axis: int = LAST_AXIS,
        *,
        fraction: ArrayLike = 0.0,
        align: bool | None = None,
        pad: Pad | None = None,
        length: int | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Numbers:
        """Delay a signal by (taps - 1) / 2 samples and the `fraction`: one number, or one for each output sample.

        The other arguments are those of `Design.filter`. Aligning leaves only the fraction, if the taps are odd.
        After `hardware`, integer samples run as in the module, and each fraction is rounded to its word.
        """
        farrow = self._results[0].filter_as(Farrow)
        handling = Handling(align, pad, length, nan_policy)
        axis = time_axis(x, axis)
        signal = as_numbers(x, axis)
        fractions = _fractions(fraction, signal, axis, signal.shape[axis] if length is None else length)
        delay = (farrow.size[0] - 1) / 2 if align else 0.0
        core = self._results[0].core
        if core and signal.dtype.kind in "iu":
            samples = np.moveaxis(signal, axis, -1)
            return np.moveaxis(_whole_through_the_module(farrow, core, samples, fractions.ravel(), handling), -1, axis)

        def through(taps: Taps) -> Numbers:
            return filtered([(taps, None)], signal, axis, handling, delay)

        if not fractions.ndim:
            return through(farrow.taps_at(float(fractions)))
        return _by_horner(lambda power: through(Taps(farrow.values[power])), len(farrow.values), fractions)

    @checking_keywords
    def stream(self, axis: int = LAST_AXIS, *, pad: Pad | None = None) -> "FarrowStream":
        """As `Design.stream`. Each call takes a block, and its `fraction`."""
        return FarrowStream(self._results[0].filter_as(Farrow), self._results[0].core, axis, pad)


class FarrowStream(Stream):
    def __init__(self, farrow: Farrow, core: Core | None, axis: int, pad: Pad | None) -> None:
        self._axis = axis
        self._side = farrow, core
        self._of_each_power = [FilterStream(Taps(row), axis, pad=pad) for row in farrow.values]
        self._module = FilterStream(farrow, -1, core, pad)
        self._processing: Processing | None = None

    def reset(self) -> None:
        for stream in (*self._of_each_power, self._module):
            stream.reset()
        self._processing = None

    def __call__(self, x: ArrayLike, fraction: ArrayLike = 0.0) -> Numbers:
        axis = time_axis(x, self._axis)
        signal = as_numbers(x, axis)
        fractions = _fractions(fraction, signal, axis, signal.shape[axis])
        _, core = self._side
        processing = Processing.of(self._side, signal, self._processing) if core else None
        if core and processing and processing.in_integers:
            output = _through_the_module(self._module, core, np.moveaxis(signal, axis, -1), fractions.ravel())
            output = np.moveaxis(output, -1, axis)
        else:
            output = _by_horner(lambda power: self._of_each_power[power](x), len(self._of_each_power), fractions)
        if signal.size:
            self._processing = processing
        return output


def _through_the_module(module: FilterStream, core: Core, samples: Numbers, fractions: Floats) -> Numbers:
    """Time runs along the last axis. The module's model takes the fractions' words as one more channel."""
    *channels, count = samples.shape
    full_scale = 1 << (core.data_bits - 1)
    words = np.rint(fractions * (full_scale / HALF)).clip(max=full_scale - 1).astype(np.int64)
    rows = samples.reshape(math.prod(channels), count).astype(np.int64)
    return module(np.vstack((rows, np.broadcast_to(words, count))))[:-1].reshape(samples.shape)


def _whole_through_the_module(
    farrow: Farrow, core: Core, samples: Numbers, fractions: Floats, handling: Handling
) -> Numbers:
    """The same from rest, with enough of the padding ahead of the signal to fill the taps."""
    processing = Processing.of((farrow, core), samples)
    lead = farrow.size[0] - 1
    first = lead // 2 if handling.align else 0
    length = handling.length_for(farrow, samples.shape[-1], math.prod(samples.shape[:-1]))
    padded = processing.as_input(extended(samples.astype(np.int64), first - lead, first + length, handling.padding))
    fractions = np.pad(np.broadcast_to(fractions, length), (lead, 0))
    return _through_the_module(FilterStream(farrow, -1, core), core, padded, fractions)[..., lead:]


def _by_horner(output_of: Callable[[int], Numbers], powers: int, fractions: Floats) -> Numbers:
    total = output_of(powers - 1)
    for power in reversed(range(powers - 1)):
        total *= fractions
        total += output_of(power)
    return total


def _fractions(fraction: ArrayLike, signal: Numbers, axis: int, count: int) -> Floats:
    """One, or `count` of them along the signal's axis."""
    try:
        fractions = np.asarray(fraction).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise SpecError(f"fraction is {fraction!r:.60}; give real numbers", field="fraction") from None
    if fractions.shape not in ((), (count,)):
        raise SpecError(
            f"fraction has the shape {fractions.shape}, and there are {count:,} samples; give one number, or one for "
            "each sample",
            field="fraction",
        )
    for outside in fractions[~(np.abs(fractions) <= HALF)][:1]:
        raise SpecError(
            f"a fraction is {outside:g}, but the filter is right only from -0.5 to 0.5; shift the signal by whole "
            "samples for the rest",
            field="fraction",
        )
    later_axes = signal.ndim - 1 - axis % signal.ndim
    return fractions.reshape(count, *[1] * later_axes) if fractions.ndim else fractions
