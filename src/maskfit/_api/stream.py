"""A filter that runs on the user's arrays: any shape, axis and type, checked, with its state kept between blocks."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import Numbers, divided_up
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._model.core import CoreOptions
from maskfit._model.filters import Filter
from maskfit._model.machines import plain_machine
from maskfit._numerics.streams.runners import Runner

_FEW_CHANNELS, _MANY_SAMPLES = 8, 64  # a last axis this short beside another this long is probably the channels'
_BITS_IN_A_ROW = 16  # samples of only two values, from which a block is taken for a stream of single bits
_SAMPLES_AT_ONCE = 1 << 20  # bounds the temporaries of a long signal


class Stream(ABC):
    """A filter that keeps its state from one block of a signal to the next. `Design.stream` gives one.

    Call it with each block in turn. The outputs join to what `filter` gives for the whole signal, and a block that is
    refused leaves the state as it was.

    Examples
    --------
    >>> import maskfit
    >>> run = maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5]).stream()
    >>> isinstance(run, maskfit.Stream), run([2, 4]), run([0])
    (True, array([1., 3.]), array([2.]))
    """

    @abstractmethod
    def __call__(self, x: ArrayLike) -> Numbers: ...

    @abstractmethod
    def reset(self) -> None:
        """Return to rest. The next block may have other channels, or another type."""


class ChannelStream(Stream):
    """A filter for each channel of a signal that has two axes. Channels that share a filter run together."""

    def __init__(self, filters: Sequence[tuple[Filter, CoreOptions | None]], axis: int = 0) -> None:
        self._axis = _checked_axis(axis)
        self._count = len(filters)
        channels: dict[tuple[Filter, CoreOptions | None], list[int]] = {}
        for channel, filter_and_core in enumerate(filters):
            channels.setdefault(filter_and_core, []).append(channel)
        self._groups = [(FilterStream(filter, 0, core), group) for (filter, core), group in channels.items()]
        self._order = np.argsort(np.concatenate(list(channels.values())))

    def reset(self) -> None:
        for stream, _ in self._groups:
            stream.reset()

    def __call__(self, x: ArrayLike) -> Numbers:
        signal = as_signal(x, self._axis)
        block = np.moveaxis(signal, self._axis, 0)
        if block.shape[1:] != (self._count,):
            lines = "columns" if self._axis in (0, -2) else "rows"
            count = "two" if self._count == 2 else self._count
            raise SpecError(
                f"the signal has the shape {signal.shape}; give {count} {lines}, the left one first", field="x"
            )
        admitted = [(stream, stream.admitted(block[:, group])) for stream, group in self._groups]
        output = np.hstack([stream.output_for(part) for stream, part in admitted])[:, self._order]
        return np.moveaxis(output, 0, self._axis)


@dataclass(frozen=True)
class _Block:
    """A signal that a stream will take."""

    shape: tuple[int, ...]  # as it was given
    samples: Numbers  # with time along the last axis
    in_integers: bool
    output_type: np.dtype[Any]


class FilterStream(Stream):
    """One filter, for any number of channels. With a `core`, integers run as in that module."""

    def __init__(self, filter: Filter, axis: int = -1, core: CoreOptions | None = None) -> None:
        self._filter: Filter = filter
        self._core: CoreOptions | None = core
        self._axis: int = _checked_axis(axis)
        self.reset()

    def reset(self) -> None:
        self._run: Runner | None = None
        self._channels: tuple[int, ...] = ()
        self._in_integers = False
        self._complex = False

    def __call__(self, x: ArrayLike) -> Numbers:
        return self.output_for(self.admitted(x))

    def admitted(self, x: ArrayLike) -> _Block:
        """It raises whatever is to be raised, and leaves the state alone."""
        given = as_signal(x, self._axis)
        samples = np.moveaxis(given, self._axis, -1)
        in_integers = self._filter.bits is not None and samples.dtype.kind in "iu"
        if self._run is not None:
            if not samples.size:  # an empty list has no type of its own
                in_integers = self._in_integers
            self._refuse_change(given.shape, samples.shape[:-1], in_integers)
        return _Block(given.shape, samples, in_integers, self._output_type(samples, in_integers))

    def output_for(self, block: _Block) -> Numbers:
        *channels, length = block.samples.shape
        if not block.samples.size:
            outputs = divided_up(length * self._filter.up, self._filter.down)
            return np.moveaxis(np.empty((*channels, outputs), block.output_type), -1, self._axis)
        run = self._run or self._start(block)
        self._complex = block.output_type.kind == "c"
        working: type = complex if self._complex else float
        if block.in_integers:
            working = np.int64
        rows = block.samples.reshape(-1, length)
        step = max(_SAMPLES_AT_ONCE // len(rows), 1)
        parts = [
            run(np.asarray(rows[:, start : start + step], working)).astype(block.output_type, copy=False)
            for start in range(0, length, step)
        ]
        output = np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]
        return np.moveaxis(output.reshape(*channels, output.shape[1]), -1, self._axis)

    def _start(self, block: _Block) -> Runner:
        *channels, length = block.samples.shape
        self._run = self._integer_runner() if block.in_integers else self._filter.runner()
        self._channels = tuple(channels)
        self._in_integers = block.in_integers
        if self._axis == -1 and length <= _FEW_CHANNELS and max(channels, default=0) >= _MANY_SAMPLES:
            warn(MaskfitWarning(_wrong_axis(block.shape), field="axis"))
        if block.in_integers and _is_a_bit_stream(block.samples):
            bits = self._core.data_bits if self._core else np.iinfo(block.output_type).bits
            warn(MaskfitWarning(_too_small_a_scale(block.samples, bits), field="x"))
        return self._run

    def _integer_runner(self) -> Runner:
        if self._core is None:
            return self._filter.integer_runner()
        from maskfit._targets.hardware.module import Module

        return Module(self._filter, self._core).runner()

    def _refuse_change(self, shape: tuple[int, ...], channels: tuple[int, ...], in_integers: bool) -> None:
        if channels != self._channels:
            raise SpecError(
                f"the block has the shape {shape}, so its channels are {channels} where the earlier blocks' were "
                f"{self._channels}; check the axis, which is {self._axis}, or call reset() for a new signal",
                field="x",
            )
        if in_integers != self._in_integers:
            now, before = ("integers", "floats") if in_integers else ("floats", "integers")
            raise SpecError(
                f"the block holds {now} and the earlier ones held {before}, which run in another arithmetic; "
                "keep to one type, or call reset() for a new signal",
                field="x",
            )

    def _output_type(self, block: Numbers, in_integers: bool) -> np.dtype[Any]:
        if in_integers and self._core:
            return _module_type(block, self._core.data_bits)
        if in_integers:
            return _sample_type(block, self._filter.bits or 0)
        single = block.dtype.char in "efF"
        if self._complex or self._filter.is_complex or block.dtype.kind == "c":
            return np.dtype(np.complex64 if single else complex)
        return np.dtype(np.float32 if single else float)


def _checked_axis(axis: int) -> int:
    if isinstance(axis, bool) or not isinstance(axis, numbers.Integral):
        raise SpecError(f"axis is {axis!r:.60}; give the number of the axis along which time runs", field="axis")
    return int(axis)


def as_signal(x: ArrayLike, axis: int, argument: str = "x") -> Numbers:
    try:
        signal = np.asarray(x)
    except (TypeError, ValueError):
        signal = None
    if signal is None or signal.dtype.kind not in "biufc" or not signal.ndim:
        raise SpecError(f"the signal is {x!r:.60}; give an array of real or complex numbers", field=argument)
    if not -signal.ndim <= axis < signal.ndim:
        raise SpecError(
            f"axis is {axis}, but the signal has the shape {signal.shape}; give the axis along which time runs, "
            f"from {-signal.ndim} to {signal.ndim - 1}",
            field="axis",
        )
    if not (finite := np.isfinite(signal)).all():
        at = np.unravel_index(finite.argmin(), signal.shape)
        raise SpecError(
            f"sample {[int(index) for index in at]} is {signal[at]}, which would spoil the output after it; "
            "replace what is not finite, for example with numpy.nan_to_num",
            field=argument,
        )
    return signal


def _sample_type(block: Numbers, bits: int) -> np.dtype[Any]:
    """That of the exported C."""
    kind = np.dtype(f"int{plain_machine(bits).bits}")
    least, most = int(block.min(initial=0)), int(block.max(initial=0))
    if least < np.iinfo(kind).min or most > np.iinfo(kind).max:
        wider = ", quantize to more than 16 bits" if bits <= 16 else ""
        raise SpecError(
            f"the samples run from {least} to {most}, but coefficients of {bits} bits run on samples of {kind}; "
            f"shift them down{wider}, or give floats",
            field="x",
        )
    return kind


def _module_type(block: Numbers, bits: int) -> np.dtype[Any]:
    least, most = int(block.min(initial=0)), int(block.max(initial=0))
    if max(~least, most).bit_length() >= bits:
        raise SpecError(
            f"the samples run from {least} to {most}, but the module's have {bits} bits; "
            "shift them down, build it with more data_bits, or give floats",
            field="x",
        )
    return np.dtype(np.int16 if bits <= 16 else np.int32)


def _wrong_axis(shape: tuple[int, ...]) -> str:
    return (
        f"the signal has the shape {shape} and is filtered along its last axis, which looks like its channels; "
        f"give axis={int(np.argmax(shape))}, or axis={len(shape) - 1} if time does run along the last"
    )


def _is_a_bit_stream(samples: Numbers) -> bool:
    """As a PDM microphone gives it: 1 and -1, or 1 and 0."""
    if samples.shape[-1] < _BITS_IN_A_ROW or samples.max() != 1:
        return False
    return bool(samples.min() == 0 or (np.abs(samples) == 1).all())


def _too_small_a_scale(samples: Numbers, bits: int) -> str:
    full_scale = 2 ** (bits - 1)
    return (
        f"the samples are only {samples.min()} and 1, and in integers the output has the same steps, so rounding "
        f"leaves next to nothing of it; the filter expects a full scale of {full_scale}, so give the two values as "
        f"{-full_scale // 4} and {full_scale // 4}, or give floats"
    )
