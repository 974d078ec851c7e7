"""Filters a whole signal that is held in an array, with its channels and its gaps."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from maskfit._api.running import Ends, Handling, outputs_for, run_through, warn_if_off
from maskfit._api.samples import as_numbers, refuse_gaps, time_axis
from maskfit._api.stream import Processing, Side, channels_by_side, check_sides, samples_at_once, warn_of_the_axis
from maskfit._base.arrays import Numbers, slices_of
from maskfit._model.filters.base import Aligned

_PADDING_AT_ONCE = 1 << 22  # samples that runners may hold, over all the channels that run together


def filtered(sides: Sequence[Side], x: Any, axis: int, handling: Handling, delay: float | None = None) -> Numbers:
    """One side filters every channel. Of several, each has a channel of its own.

    The `delay` to take off is by default the one that the handling asks for.
    """
    axis = time_axis(x, axis)
    given = as_numbers(x, axis)
    if handling.nan_policy == "raise":
        refuse_gaps(given, can_omit=True)
    if len(sides) > 1:
        check_sides(given, axis, len(sides))
    elif given.size:
        warn_of_the_axis(given.shape, axis)
    samples = np.moveaxis(given, axis, -1)
    *channels, count = samples.shape
    rows = samples.reshape(int(np.prod(channels)), count)
    length = handling.length_for(sides[0][0], count, len(rows))
    if delay is None:
        sides = [(handling.to_run(filter), core) for filter, core in sides]
        delay = handling.delay_for(filter for filter, _ in sides)
    groups = channels_by_side(sides)
    if len(groups) == 1:
        output = _Job(sides[0], rows, handling, delay).output(length)
    else:
        outputs = [_Job(side, rows[group], handling, delay).output(length) for side, group in groups.items()]
        output = np.vstack(outputs)[np.argsort(np.concatenate(list(groups.values())))]
    return np.moveaxis(output.reshape(*channels, length), -1, axis)


class _Job:
    """The rows that share a filter."""

    def __init__(self, side: Side, rows: Numbers, handling: Handling, delay: float) -> None:
        self._filter = side[0]
        self._rows = rows
        self._handling = handling
        self._delay = delay
        self._processing = Processing.of(side, rows)

    def output(self, length: int) -> Numbers:
        output = np.zeros((len(self._rows), length), self._processing.output_type)
        if not self._rows.size:
            return output
        self._processing.warn_of_scale(self._rows)
        if self._handling.align:
            warn_if_off(self._aligned(0), self._filter)
        if self._handling.nan_policy == "omit" and not np.isfinite(self._rows).all():
            self._fill_between_gaps(output)
        else:
            self._fill(output, self._rows, 0)
        return output

    def _fill_between_gaps(self, output: Numbers) -> None:
        """Each run of finite samples gives the outputs whose times lie within it. Runs that are alike go together."""
        output[:] = np.nan
        up, down = self._filter.up, self._filter.down
        length = output.shape[1]
        alike: dict[tuple[int, int, int], list[tuple[int, int, int]]] = {}
        for row, samples in enumerate(self._rows):
            changes = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False))
            for start, stop in changes.reshape(-1, 2).tolist():
                first = outputs_for(self._filter, start)
                last = length if stop == len(samples) else min(outputs_for(self._filter, stop), length)
                if first < last:
                    offset = first * down - start * up
                    alike.setdefault((stop - start, last - first, offset), []).append((row, start, first))
        for (count, outputs, offset), places in alike.items():
            runs = np.stack([self._rows[row, start : start + count] for row, start, _ in places])
            parts = np.empty((len(places), outputs), output.dtype)
            self._fill(parts, runs, offset)
            for (row, _, first), part in zip(places, parts, strict=True):
                output[row, first : first + outputs] = part

    def _aligned(self, offset: int) -> Aligned:
        """The first output is `offset` after the first input, in steps of the input's period over `up`."""
        delay = self._delay + offset * self._filter.fineness / self._filter.up
        return self._filter.aligned_runner(self._processing.runner(), delay, settle=self._handling.padding != "zeros")

    def _fill(self, output: Numbers, rows: Numbers, offset: int) -> None:
        aligned = self._aligned(offset)
        together = max(_PADDING_AT_ONCE // aligned.reach, 1) if aligned.reach else len(rows)
        together += together % 2  # so that I and Q stay together
        for group in slices_of(len(rows), together):
            if group.start:
                aligned = self._aligned(offset)
            self._fill_together(output[group], rows[group], aligned)

    def _fill_together(self, output: Numbers, rows: Numbers, aligned: Aligned) -> None:
        working = self._processing.working_type
        step = samples_at_once(self._filter, len(rows))
        blocks: Iterator[Numbers] = (np.asarray(rows[:, part], working) for part in slices_of(rows.shape[1], step))
        pad = self._handling.padding
        # Only antireflection does sums, which the samples' own type may be too narrow for.
        ends = Ends(np.asarray(rows, working) if pad == "antireflect" else rows, pad, self._processing.as_input)
        made = 0
        for part in run_through(self._filter, aligned, blocks, ends, step, output.shape[1]):
            output[:, made : made + part.shape[1]] = part
            made += part.shape[1]
