"""Runs a filter over a whole signal: the padding ahead of it, its blocks, and padding until the output is complete.

`Design.filter` and the command `apply` both come here, the one with an array and the other with a file's blocks.
"""

import numbers
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np

from maskfit._base.arrays import Numbers, divided_up
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.wording import key
from maskfit._model.filters import Filter
from maskfit._model.filters.base import Aligned
from maskfit._numerics.streams.padding import extended
from maskfit._spec.choices import NanPolicy, Pad

_LINED_UP = 0.05  # samples
_MOST_BEYOND = 1 << 26  # samples in all that a length may add to a signal, unless the signal itself has more


@dataclass(frozen=True)
class Handling:
    """The options of a run, as the user gave them. The docstring of `Design.filter` explains each."""

    align: bool | None = None
    pad: Pad | None = None
    length: int | None = None
    nan_policy: NanPolicy = "raise"

    def __post_init__(self) -> None:
        if not isinstance(self.align, bool | np.bool_ | None):
            raise SpecError(f"{key('align')} is {self.align!r:.60}; give True or False", field="align")
        if self.pad is not None:
            _check_word("pad", self.pad, get_args(Pad))
        _check_word("nan_policy", self.nan_policy, get_args(NanPolicy))
        length: Any = self.length
        if length is not None and (isinstance(length, bool) or not isinstance(length, numbers.Integral) or length < 0):
            raise SpecError(
                f"{key('length')} is {length!r:.60}; give a whole number of samples, or leave it out", field="length"
            )

    def for_phase(self, is_zero: bool) -> "Handling":
        """A filter of zero phase is aligned unless the user says otherwise."""
        return replace(self, align=is_zero) if self.align is None else self

    @property
    def padding(self) -> Pad:
        return self.pad or ("antireflect" if self.align else "zeros")

    def to_run(self, filter: Filter) -> Filter:
        return filter.with_a_whole_delay() if self.align else filter

    def delay_for(self, filters: Iterable[Filter]) -> float:
        """What is taken off. It is the least of the delays, so that the channels keep their distances in time."""
        return min((filter.bulk_delay for filter in filters), default=0.0) if self.align else 0.0

    def length_for(self, filter: Filter, count: int, channels: int) -> int:
        """The samples of each channel's output, for so many of input."""
        natural = outputs_for(filter, count)
        if self.length is None:
            return natural
        spare = max(_MOST_BEYOND // max(channels, 1), count)  # at the faster of the two rates
        most = natural + min(spare, outputs_for(filter, spare))
        if self.length > most:
            raise SpecError(
                f"{key('length')} is {self.length:,}, but the signal gives {natural:,} samples and the rest would be "
                f"made of padding alone; give at most {most:,}, or leave it out",
                field="length",
                remedies=[{"length": natural}],
            )
        return int(self.length)


def _check_word(name: str, word: object, words: Sequence[str]) -> None:
    if not isinstance(word, str) or word not in words:
        raise SpecError(f"{key(name)} is {word!r:.60}; use one of {', '.join(map(repr, words))}", field=name)


def outputs_for(filter: Filter, count: int) -> int:
    return divided_up(count * filter.up, filter.down)


def inputs_for(filter: Filter, count: int) -> int:
    return divided_up(count * filter.down, filter.up)


def warn_if_off(aligned: Aligned, filter: Filter) -> None:
    if abs(aligned.late) <= _LINED_UP:
        return
    words = f"the delay is no whole number of samples, so the output stays {abs(aligned.late):.2g} of a sample "
    words += "late" if aligned.late > 0 else "early"
    if filter.up != filter.down:
        words += ", at the faster rate"
    warn(MaskfitWarning(words, field="align"))


@dataclass(frozen=True)
class Ends:
    """What lies beyond a signal, in the type that the runner takes."""

    signal: Numbers  # a row for each channel; its middle may be cut out, where no padding is made from that
    pad: Pad
    as_input: Callable[[Numbers], Numbers] = np.asarray

    def before(self, count: int, step: int) -> Iterator[Numbers]:
        for start in range(-count, 0, step):
            yield self._between(start, min(start + step, 0))

    def after(self, start: int, count: int) -> Numbers:
        """From so many samples past the end."""
        first = self.signal.shape[1] + start
        return self._between(first, first + count)

    def _between(self, start: int, stop: int) -> Numbers:
        return self.as_input(extended(self.signal, start, stop, self.pad))


def run_through(
    filter: Filter, aligned: Aligned, blocks: Iterable[Numbers], ends: Ends, step: int, length: int | None
) -> Iterator[Numbers]:
    """The output in blocks. Without a `length` it has the duration of the input, which need not be known ahead."""
    read = 0
    made = 0

    def output_for(block: Numbers, end: int) -> Numbers:
        nonlocal made
        output = aligned.run(block)[:, : end - made]
        made += output.shape[1]
        return output

    for block in ends.before(aligned.lead, step):
        aligned.run(block)  # no output is due before the signal's first sample
    for block in blocks:
        read += block.shape[1]
        yield output_for(block, outputs_for(filter, read) if length is None else length)
        if made == length:
            return
    end = outputs_for(filter, read) if length is None else length
    padded = 0
    while made < end:
        missing = inputs_for(filter, end) + aligned.reach - read - padded
        count = min(step, max(missing, 0) + 1)
        yield output_for(ends.after(padded, count), end)
        padded += count
