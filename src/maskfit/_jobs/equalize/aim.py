"""The gain that a least-squares equaliser aims at, how much each frequency counts, and the limits that it must keep."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.brief import Brief, Labelled, table
from maskfit._jobs.equalize.inputs import profile_at
from maskfit._jobs.equalize.smoothing import blurred, fading, log_grid
from maskfit._model.mask import Mask
from maskfit._spec.band import Band

NEED_PER_OCTAVE = 192  # points
FADE_BELOW, FADE_ABOVE = 2.0, 1.4  # the factors in frequency beyond the range within which the gain returns to unity
_NO_BOOST_DB = 0.5  # what the ripple about unity may reach, further out than that
_OUTSIDE_WEIGHT = 0.1  # of the weight inside the range
_UNSMOOTHED_OUTSIDE_WEIGHT = 1e-4  # the same where nothing is asked outside the range: enough to keep the fit regular
_LEAST_WEIGHT = 1e-6  # of the greatest, for the same reason
_FADE_SHARE = 0.7  # of the way to where the limit on the boost begins: the fade ends here, and leaves room for a ripple
_CLEARANCE = 1.002  # the factor in frequency between the range and the first point outside it
_SPARE_DB = 12.0  # over the highest gain aimed at: the limit where the boost has none
_DETAIL = 0.2  # of the resolution: the width over which the aim is averaged, since finer detail only makes ripple


@dataclass(frozen=True)
class Aim:
    brief: Brief

    @cached_property
    def need(self) -> Response:
        """In the range: the gain that puts the systems, in the mean, on their targets, as far as the limits allow."""
        brief = self.brief
        frequency = log_grid(brief.low, brief.high, NEED_PER_OCTAVE)
        return Response(frequency, brief.within_limits(frequency, brief.need_at(frequency)))

    @cached_property
    def ideal(self) -> Response:
        """Everywhere: the need, faded out outside the range, with no more detail than the filter can follow."""
        brief = self.brief
        whole = brief.whole_grid()
        outside = whole[(whole < brief.low / _CLEARANCE) | (whole > brief.high * _CLEARANCE)]
        frequency = np.union1d(self.need.frequency, outside)
        gain = level_at(self.need, frequency)
        if not brief.smoothed:
            return Response(frequency, gain)
        gain = brief.eased(frequency, gain, self._fade(frequency))
        if brief.shape.taps:
            gain = blurred(frequency, gain, _DETAIL * brief.shape.resolution)
        return Response(frequency, gain)

    def _fade(self, frequency: Floats) -> Floats:
        """1 in the range, and falling to 0 outside it."""
        below = np.log(self.brief.low / frequency) / (_FADE_SHARE * math.log(FADE_BELOW))
        above = np.log(frequency / self.brief.high) / (_FADE_SHARE * math.log(FADE_ABOVE))
        return fading(np.maximum(below, above))

    def weight(self, frequency: Floats) -> Floats:
        """On the squared error, for equal steps of log frequency."""
        brief = self.brief
        inside = (frequency >= brief.low) & (frequency <= brief.high)
        own = profile_at(brief.weight, frequency.clip(brief.low, brief.high)) ** 2
        own = (own / own.max()).clip(_LEAST_WEIGHT) if own.any() else np.ones(len(own))
        outside_weight = _OUTSIDE_WEIGHT if brief.smoothed else _UNSMOOTHED_OUTSIDE_WEIGHT
        return np.where(inside, own, own * outside_weight)

    @cached_property
    def mask(self) -> Mask:
        """The limits, and the need as a band whose error is only measured."""
        brief, need = self.brief, self.need
        fit = Band(brief.low, brief.high, gain_db=table(need.frequency, need.magnitude_db), minimize="ripple_db")
        highest_db = max(float(need.magnitude_db.max()), 0)
        return brief.shape.mask([("the fit", fit), *brief.limits(highest_db + _SPARE_DB), *self._limits_outside()])

    def _limits_outside(self) -> list[Labelled]:
        brief = self.brief
        if not brief.smoothed:
            return []
        spans = [(0.0, brief.low / FADE_BELOW)]
        if not brief.broad_top:
            spans.append((brief.high * FADE_ABOVE, brief.shape.fs / 2))
        label = "the limit on boost outside the range"
        return [(label, Band(start, end, upper_db=_NO_BOOST_DB)) for start, end in spans if start < end]

    def limits_db(self, frequency: Floats) -> tuple[Floats, Floats]:
        """The mask's hard limits at sorted frequencies. The points just outside a band count as inside."""
        lower, upper = np.full(len(frequency), -np.inf), np.full(len(frequency), np.inf)
        for band in self.mask.bands:
            first, last = frequency.searchsorted(band.edges).tolist()
            part = slice(max(first - 1, 0), last + 1)
            if band.lower is not None:
                lower[part] = np.maximum(lower[part], decibels(band.lower.at(frequency[part])))
            if band.upper is not None:
                upper[part] = np.minimum(upper[part], decibels(band.upper.at(frequency[part])))
        return lower, upper
