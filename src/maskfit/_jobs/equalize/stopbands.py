"""One rule for every finished equaliser: where its target stops a band, it stops that too, or it says that it does not.

A driver's own roll-off is no excuse. It hides the bass from the microphone, but the cone moves all the same.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Flags, Floats, finite_decibels
from maskfit._base.errors import MaskfitWarning
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.crossover.shapes import FALLEN_DB, TOP_OCTAVE_HZ, Crossover, level_of, passband_level
from maskfit._jobs.equalize.inputs import Span, is_audio
from maskfit._jobs.equalize.smoothing import log_grid
from maskfit._model.result import Result
from maskfit._spec.units import format_frequency

_MADE_UP_DB = 18.0  # by which the filter may lie over the target's fall, to make up for the system's own
_STOPPED_DB = -20.0  # a filter that is this far down stops a band, however deep the target is
_PASSED_DB = -6.0
_REACH = 1000  # the factor under the range and under any crossover, down to which the filter is looked at


class Obstacle(NamedTuple):
    """Why a filter cannot hold a crossover."""

    option: str
    words: str  # the cause and the remedy


@dataclass(frozen=True)
class Stopbands:
    target: Response | None  # the mean of the targets, as the user gave them
    falls: tuple[Crossover, ...]  # those that the user named, and those that are nearest to the target's ends
    obstacles: dict[str, Obstacle]  # by side, for each of those that the filter does not hold

    def cautions_on(self, result: Result) -> Iterator[MaskfitWarning]:
        assert result.equalisation is not None
        fs = result.mask.spec.fs
        low, high = result.equalisation.range
        frequency = log_grid(min([low, *(each.frequency for each in self.falls)]) / _REACH, fs / 2)
        if self.target is not None:
            frequency = np.union1d(frequency, self.target.frequency.clip(frequency[0], frequency[-1]))
        wanted = self._wanted_db(frequency, fs)
        gain = finite_decibels(result.magnitude(frequency))
        passed = (wanted > _PASSED_DB) & (frequency >= low) & (frequency <= high)
        if passed.any():
            gain = gain - np.median(gain[passed])

        too_high = gain > np.maximum(wanted + _MADE_UP_DB, _STOPPED_DB)
        for side, stopped in self._stopped(frequency, wanted, fs).items():
            if (stopped & too_high).any():
                span = float(frequency[stopped][0]), float(frequency[stopped][-1])
                yield self._caution(side, span, float(gain[stopped & too_high].max()), fs)

    def _wanted_db(self, frequency: Floats, fs: float) -> Floats:
        """Under its passband. A target that stops a band at one end goes on falling beyond that."""
        wanted = level_of([each for each in self.falls if each.named], frequency)
        if self.target is None:
            return wanted
        found = [each for each in self.falls if not each.named]
        inside = frequency.clip(*self.target.frequency[[0, -1]])
        beyond = (level_of(found, frequency) - level_of(found, inside)).clip(max=0)
        wanted += level_at(self.target, frequency) - passband_level(self.target, fs) + beyond
        return wanted

    def _stopped(self, frequency: Floats, wanted: Floats, fs: float) -> dict[str, Flags]:
        """Beyond each crossover, by its side; and in any notch, which has a passband on both sides."""
        deep = wanted <= -FALLEN_DB
        passing = wanted > _PASSED_DB
        has_passband_below = np.logical_or.accumulate(passing)
        has_passband_above = np.logical_or.accumulate(passing[::-1])[::-1]
        notched = deep & has_passband_below & has_passband_above
        if is_audio(fs):  # in the top octave a headphone's target dives and comes back
            notched &= frequency < TOP_OCTAVE_HZ
        stopped = {"notch": notched}
        for each in self.falls:
            beyond = frequency < each.frequency if each.side == "HP" else frequency > each.frequency
            stopped[each.side] = deep & beyond & ~notched
        return stopped

    def _caution(self, side: str, span: Span, gain_db: float, fs: float) -> MaskfitWarning:
        start, end = (format_frequency(edge, fs, 3) for edge in span)
        where = {"HP": f"all below {end}", "LP": f"all above {start}"}.get(side, f"a band between {start} and {end}")
        words = f"the target stops {where}, but this filter does not: it passes there at {gain_db:+.0f} dB"
        if side == "HP" and is_audio(fs):
            words += ", which can destroy a driver that is not made for bass"
        if (obstacle := self.obstacles.get(side)) is None:
            return MaskfitWarning(f"{words}; stop that band with another filter", field="target")
        return MaskfitWarning(f"{words}. The cause is that {obstacle.words}", field=obstacle.option)
