"""A filter that runs on the user's arrays: any shape, axis and type, checked, with its state kept between blocks."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.running import Ends, Handling
from maskfit._api.samples import as_signal, checked_axis, time_axis
from maskfit._base.arrays import Numbers, divided_up, slices_of
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._model.core import Core
from maskfit._model.filters import Filter
from maskfit._model.machines import plain_machine
from maskfit._numerics.streams.runners import Runner
from maskfit._spec.choices import Pad

Side = tuple[Filter, Core | None]  # with a core, integers run as in that module

_LIKE_CHANNELS = (8, 64), (256, 512)  # a last axis this short is probably the channels', beside another this long
_MUCH_LONGER = 8  # and this many times as long
_BITS_IN_A_ROW = 16  # samples of only two values, from which a block is taken for a stream of single bits
_IN_THE_CACHE = 60_000  # samples. Rows a power of two apart would share too few of its lines.
_LEAST_AT_ONCE = 4500  # of each channel
_SPANS_AT_ONCE = 32  # of the filter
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


@dataclass(frozen=True)
class Processing:
    """The arithmetic in which a filter runs some samples, and the type of what comes out."""

    filter: Filter
    core: Core | None
    in_integers: bool
    output_type: np.dtype[Any]

    @classmethod
    def of(cls, side: Side, samples: Numbers, earlier: "Processing | None" = None) -> "Processing":
        """`earlier` is that of a stream's last block."""
        filter, core = side
        in_integers = filter.bits is not None and samples.dtype.kind in "iu"
        if earlier is not None and not samples.size:  # an empty list has no type of its own
            in_integers = earlier.in_integers
        if earlier is not None and in_integers != earlier.in_integers:
            now, before = ("integers", "floats") if in_integers else ("floats", "integers")
            raise SpecError(
                f"the block holds {now} and the earlier ones held {before}, which run in another arithmetic; "
                "keep to one type, or call reset() for a new signal",
                field="x",
            )
        if in_integers:
            if core and filter.is_complex:
                _check_pairs(samples)
            kind = _module_type(samples, core) if core else _sample_type(samples, filter.bits or 0)
            return cls(filter, core, True, kind)
        single = samples.dtype.char in "efF"
        was_complex = earlier is not None and earlier.output_type.kind == "c"
        if was_complex or filter.is_complex or samples.dtype.kind == "c":
            return cls(filter, core, False, np.dtype(np.complex64 if single else complex))
        return cls(filter, core, False, np.dtype(np.float32 if single else float))

    @property
    def working_type(self) -> type:
        if self.in_integers:
            return np.int64
        if self.filter.in_singles:
            return self.output_type.type
        return complex if self.output_type.kind == "c" else float

    @property
    def _sample_bits(self) -> int:
        return self.core.data_bits if self.core else np.iinfo(self.output_type).bits

    def as_input(self, padding: Numbers) -> Numbers:
        """Integers saturate, since antireflection may leave their word."""
        samples: Numbers = np.asarray(padding, self.working_type)
        if not self.in_integers:
            return samples
        full_scale = 1 << (self._sample_bits - 1)
        return samples.clip(-full_scale, full_scale - 1)

    def runner(self) -> Runner:
        if not self.in_integers:
            return self.filter.runner()
        if self.core is None:
            return self.filter.integer_runner()
        from maskfit._targets.hardware.module import Module

        return Module.of(self.filter, self.core).runner()

    def warn_of_scale(self, samples: Numbers) -> None:
        if self.in_integers and _is_a_bit_stream(samples):
            warn(MaskfitWarning(_too_small_a_scale(samples, self._sample_bits), field="x"))


class ChannelStream(Stream):
    """A filter for each channel of a signal that has two axes. Channels that share a filter run together."""

    def __init__(self, sides: Sequence[Side], axis: int = 0, pad: Pad | None = None) -> None:
        self._axis = checked_axis(axis)
        self._count = len(sides)
        channels = channels_by_side(sides)
        self._groups = [(FilterStream(filter, 0, core, pad), group) for (filter, core), group in channels.items()]
        self._order = np.argsort(np.concatenate(list(channels.values())))

    def reset(self) -> None:
        for stream, _ in self._groups:
            stream.reset()

    def __call__(self, x: ArrayLike) -> Numbers:
        axis = time_axis(x, self._axis)
        signal = as_signal(x, axis)
        check_sides(signal, axis, self._count)
        block = np.moveaxis(signal, axis, 0)
        admitted = [(stream, stream.admitted(block[:, group])) for stream, group in self._groups]
        output = np.hstack([stream.output_for(part) for stream, part in admitted])[:, self._order]
        return np.moveaxis(output, 0, axis)


def channels_by_side(sides: Sequence[Side]) -> dict[Side, list[int]]:
    channels: dict[Side, list[int]] = {}
    for channel, side in enumerate(sides):
        channels.setdefault(side, []).append(channel)
    return channels


def check_sides(signal: Numbers, axis: int, count: int) -> None:
    if np.moveaxis(signal, axis, 0).shape[1:] != (count,):
        lines = "columns" if axis in (0, -2) else "rows"
        number = "two" if count == 2 else count
        raise SpecError(
            f"the signal has the shape {signal.shape}; give {number} {lines}, the left one first", field="x"
        )


def samples_at_once(filter: Filter, channels: int) -> int:
    """Of each channel. They stay in the cache, unless the filter is so long that more of them save work."""
    faster = min(filter.down / filter.up, 1)  # inputs for each sample at the faster rate
    past = 0 if filter.has_poles else filter.memory
    wanted = max(_IN_THE_CACHE * faster / channels, _LEAST_AT_ONCE, _SPANS_AT_ONCE * past)
    return max(int(min(wanted, _SAMPLES_AT_ONCE / channels)), 1)


@dataclass(frozen=True)
class Block:
    """A signal that a stream will take."""

    shape: tuple[int, ...]  # as it was given
    axis: int
    samples: Numbers  # with time along the last axis
    processing: Processing


class FilterStream(Stream):
    """One filter, for any number of channels. With a `core`, integers run as in that module."""

    def __init__(self, filter: Filter, axis: int = -1, core: Core | None = None, pad: Pad | None = None) -> None:
        self._filter: Filter = filter
        self._core: Core | None = core
        self._axis: int = checked_axis(axis)
        self._pad: Pad = Handling(pad=pad).padding
        if self._pad not in ("zeros", "edge"):
            raise SpecError(
                f"pad is {pad!r}, which is made of samples that a stream has not had yet; use 'edge', or give the "
                "whole signal to filter()",
                field="pad",
                remedies=[{"pad": "edge"}],
            )
        self.reset()

    def reset(self) -> None:
        self._run: Runner | None = None
        self._channels: tuple[int, ...] = ()
        self._processing: Processing | None = None

    def __call__(self, x: ArrayLike) -> Numbers:
        return self.output_for(self.admitted(x))

    def admitted(self, x: ArrayLike) -> Block:
        """It raises whatever is to be raised, and leaves the state alone."""
        axis = time_axis(x, self._axis)
        given = as_signal(x, axis)
        samples = _moved(given, axis, -1)
        if self._run is not None and samples.shape[:-1] != self._channels:
            raise SpecError(
                f"the block has the shape {given.shape}, so its channels are {samples.shape[:-1]} where the earlier "
                f"blocks' were {self._channels}; check the axis, which is {axis}, or call reset() for a new signal",
                field="x",
            )
        return Block(given.shape, axis, samples, Processing.of((self._filter, self._core), samples, self._processing))

    def output_for(self, block: Block) -> Numbers:
        *channels, length = block.samples.shape
        processing = block.processing
        if not block.samples.size:
            outputs = divided_up(length * self._filter.up, self._filter.down)
            return np.moveaxis(np.empty((*channels, outputs), processing.output_type), -1, block.axis)
        rows = block.samples.reshape(-1, length)
        run = self._run or self._start(block, rows)
        self._processing = processing
        parts = [
            run(np.asarray(rows[:, part], processing.working_type)).astype(processing.output_type, copy=False)
            for part in slices_of(length, self._at_once)
        ]
        output = np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]
        return _moved(output.reshape(*channels, output.shape[1]), -1, block.axis)

    def _start(self, block: Block, rows: Numbers) -> Runner:
        run = block.processing.runner()
        self._at_once = samples_at_once(self._filter, len(rows))
        if self._pad == "edge":
            aligned = self._filter.aligned_runner(run, 0.0)
            run = aligned.run
            ends = Ends(rows, self._pad, block.processing.as_input)
            for padding in ends.before(aligned.lead, self._at_once):
                run(padding)
        self._run = run
        self._channels = block.samples.shape[:-1]
        warn_of_the_axis(block.shape, block.axis)
        block.processing.warn_of_scale(block.samples)
        return run


def _moved(samples: Numbers, source: int, destination: int) -> Numbers:
    """Even where it does nothing, `moveaxis` takes as long as filtering a short block."""
    return samples if (source - destination) % samples.ndim == 0 else np.moveaxis(samples, source, destination)


def warn_of_the_axis(shape: tuple[int, ...], axis: int) -> None:
    *channels, length = shape
    longest = max(channels, default=0)
    if axis == -1 and any(
        length <= few and longest >= max(many, length * _MUCH_LONGER) for few, many in _LIKE_CHANNELS
    ):
        warn(MaskfitWarning(_wrong_axis(shape), field="axis"))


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


def _check_pairs(samples: Numbers) -> None:
    if samples.size and (samples.ndim < 2 or samples.shape[-2] % 2):
        raise SpecError(
            "the taps are complex, so the module takes I and Q, "
            f"but the integers have the channels {samples.shape[:-1]}; "
            "give I and Q as two channels, such as the rows of np.stack((i, q)), or give floats",
            field="x",
        )


def _module_type(block: Numbers, core: Core) -> np.dtype[Any]:
    bits = core.data_bits
    least, most = int(block.min(initial=0)), int(block.max(initial=0))
    if max(~least, most).bit_length() >= bits:
        raise SpecError(
            f"the samples run from {least} to {most}, but the module's have {bits} bits; "
            "shift them down, build it with more data_bits, or give floats",
            field="x",
        )
    return np.dtype(np.int16 if core.out_width <= 16 else np.int32)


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
