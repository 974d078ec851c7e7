"""A filter that runs on the user's arrays: any shape, axis and type, checked, with its state kept between blocks."""

import math
import numbers
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import Numbers
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._model.core import CoreOptions
from maskfit._model.filters import Filter
from maskfit._model.machines import plain_machine
from maskfit._numerics.streams.runners import Runner

_FEW_CHANNELS, _MANY_SAMPLES = 8, 64  # a last axis this short beside another this long is probably the channels'
_SAMPLES_AT_ONCE = 1 << 20  # bounds the temporaries of a long signal


class Stream:
    """Call it with each block in turn; the outputs join to what `Design.filter` gives for the whole signal."""

    def __init__(self, filter: Filter, axis: int = -1, core: CoreOptions | None = None) -> None:
        if isinstance(axis, bool) or not isinstance(axis, numbers.Integral):
            raise SpecError(f"axis is {axis!r:.60}; give the number of the axis along which time runs")
        self._filter: Filter = filter
        self._core: CoreOptions | None = core
        self._axis: int = int(axis)
        self.reset()

    def reset(self) -> None:
        """Return to rest. The next block may have other channels, or another type."""
        self._run: Runner | None = None
        self._channels: tuple[int, ...] = ()
        self._in_integers = self._complex = False

    def __call__(self, x: ArrayLike) -> Numbers:
        return self.output_for(x, stacklevel=3)

    def output_for(self, x: ArrayLike, stacklevel: int) -> Numbers:
        """A block that is refused leaves the state as it was."""
        given = as_signal(x, self._axis)
        block = np.moveaxis(given, self._axis, -1)
        channels, in_integers = block.shape[:-1], self._filter.bits is not None and block.dtype.kind in "iu"
        if self._run is not None:
            in_integers = in_integers if block.size else self._in_integers
            self._refuse_change(given.shape, channels, in_integers)
        kind = self._output_type(block, in_integers)
        if not block.size:
            length = -(-block.shape[-1] * self._filter.up // self._filter.down)
            return np.moveaxis(np.empty((*channels, length), kind), -1, self._axis)
        if self._run is None:
            self._run = self._integer_runner() if in_integers else self._filter.runner()
            self._channels, self._in_integers = channels, in_integers
            if self._axis == -1 and block.shape[-1] <= _FEW_CHANNELS and max(channels, default=0) >= _MANY_SAMPLES:
                warnings.warn(_wrong_axis(given.shape), MaskfitWarning, stacklevel=stacklevel)
        self._complex = kind.kind == "c"
        rows, step = block.reshape(-1, block.shape[-1]), max(_SAMPLES_AT_ONCE // math.prod(channels), 1)
        working = np.int64 if in_integers else complex if self._complex else float
        parts = [
            self._run(np.asarray(rows[:, start : start + step], working)).astype(kind, copy=False)
            for start in range(0, rows.shape[1], step)
        ]
        output = np.concatenate(parts, axis=1) if parts[1:] else parts[0]
        return np.moveaxis(output.reshape(*channels, output.shape[1]), -1, self._axis)

    def _integer_runner(self) -> Runner:
        if self._core is None:
            return self._filter.integer_runner()
        from maskfit._targets.hardware.module import Module

        return Module(self._filter, self._core).runner()

    def _refuse_change(self, shape: tuple[int, ...], channels: tuple[int, ...], in_integers: bool) -> None:
        if channels != self._channels:
            raise SpecError(
                f"the block has the shape {shape}, so its channels are {channels} where the earlier blocks' were "
                f"{self._channels}; check the axis, which is {self._axis}, or call reset() for a new signal"
            )
        if in_integers != self._in_integers:
            now, before = ("integers", "floats") if in_integers else ("floats", "integers")
            raise SpecError(
                f"the block holds {now} and the earlier ones held {before}, which run in another arithmetic; "
                "keep to one type, or call reset() for a new signal"
            )

    def _output_type(self, block: Numbers, in_integers: bool) -> np.dtype[Any]:
        if in_integers:
            return (
                _module_type(block, self._core.data_bits) if self._core else _sample_type(block, self._filter.bits or 0)
            )
        single = block.dtype.char in "efF"
        if self._complex or self._filter.is_complex or block.dtype.kind == "c":
            return np.dtype(np.complex64 if single else complex)
        return np.dtype(np.float32 if single else float)


def as_signal(x: ArrayLike, axis: int) -> Numbers:
    try:
        signal = np.asarray(x)
    except (TypeError, ValueError):
        signal = None
    if signal is None or signal.dtype.kind not in "biufc" or not signal.ndim:
        raise SpecError(f"the signal is {x!r:.60}; give an array of real or complex numbers")
    if not -signal.ndim <= axis < signal.ndim:
        raise SpecError(
            f"axis is {axis}, but the signal has the shape {signal.shape}; give the axis along which time runs, "
            f"from {-signal.ndim} to {signal.ndim - 1}"
        )
    if not (finite := np.isfinite(signal)).all():
        at = np.unravel_index(finite.argmin(), signal.shape)
        raise SpecError(
            f"sample {[int(index) for index in at]} is {signal[at]}, which would spoil the output after it; "
            "replace what is not finite, for example with numpy.nan_to_num"
        )
    return signal


def _sample_type(block: Numbers, bits: int) -> np.dtype[Any]:
    """That of the exported C."""
    kind = np.dtype(f"int{plain_machine(bits).bits}")
    least, most = int(block.min(initial=0)), int(block.max(initial=0))
    if least < np.iinfo(kind).min or most > np.iinfo(kind).max:
        raise SpecError(
            f"the samples run from {least} to {most}, but coefficients of {bits} bits run on samples of {kind}; "
            f"shift them down{', quantize to more than 16 bits' * (bits <= 16)}, or give floats"
        )
    return kind


def _module_type(block: Numbers, bits: int) -> np.dtype[Any]:
    least, most = int(block.min(initial=0)), int(block.max(initial=0))
    if max(~least, most).bit_length() >= bits:
        raise SpecError(
            f"the samples run from {least} to {most}, but the module's have {bits} bits; "
            "shift them down, build it with more data_bits, or give floats"
        )
    return np.dtype(np.int16 if bits <= 16 else np.int32)


def _wrong_axis(shape: tuple[int, ...]) -> str:
    return (
        f"the signal has the shape {shape} and is filtered along its last axis, which looks like its channels; "
        f"give axis={int(np.argmax(shape))}, or axis={len(shape) - 1} if time does run along the last"
    )
