"""The gain that a least-squares equaliser aims at, how much each frequency counts, and the limits that it must keep."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize.brief import Brief, Labelled, table
from maskfit._jobs.equalize.inputs import profile_at
from maskfit._jobs.equalize.smoothing import blurred, log_grid
from maskfit._model.mask import Mask
from maskfit._spec.band import Band

FADE_BELOW, FADE_ABOVE = 2.0, 1.4  # the factors in frequency beyond the range within which the gain returns to unity
_NO_BOOST_DB = 0.5  # what the ripple about unity may reach, further out than that
_OUTSIDE_WEIGHT = 0.1  # of the weight inside the range
_SPARE_DB = 12.0  # over the highest gain aimed at: the limit where the boost has none
_DETAIL = 0.2  # of the resolution: the width over which the aim is averaged, since finer detail only makes ripple


@dataclass(frozen=True)
class Aim:
    brief: Brief

    @cached_property
    def need(self) -> Response:
        """In the range: the gain that puts the systems, in the mean, on their targets, as far as the limits allow."""
        brief = self.brief
        frequency = log_grid(brief.low, brief.high, 192)
        gain = brief.level - np.mean([level_at(curve, frequency) for curve in brief.deviations], axis=0)
        return Response(frequency, gain.clip(-profile_at(brief.cut, frequency), profile_at(brief.boost, frequency)))

    @cached_property
    def ideal(self) -> Response:
        """Everywhere: the need, faded out outside the range, with no more detail than the filter can follow."""
        brief, (below, above) = self.brief, self._fades
        outside = log_grid(brief.low / 8, brief.shape.fs / 2, 96)
        frequency = np.union1d(
            self.need.frequency, outside[(outside < brief.low / 1.002) | (outside > brief.high * 1.002)]
        )
        distance = np.maximum(np.log(brief.low / frequency) / below, np.log(frequency / brief.high) / above)
        share = np.cos(np.pi / 2 * distance.clip(0, 1) * brief.smoothed) ** 2
        gain = brief.eased(frequency, level_at(self.need, frequency), share)
        width = _DETAIL * brief.shape.resolution
        return Response(frequency, blurred(frequency, gain, width) if width and brief.smoothed else gain)

    @property
    def _fades(self) -> tuple[float, float]:
        """In nepers of frequency. They end before the limit on the boost begins, which leaves room for a ripple."""
        return 0.7 * math.log(FADE_BELOW), 0.7 * math.log(FADE_ABOVE)

    def weight(self, frequency: Floats) -> Floats:
        """On the squared error, for equal steps of log frequency."""
        brief = self.brief
        inside = (frequency >= brief.low) & (frequency <= brief.high)
        own = profile_at(brief.weight, frequency.clip(brief.low, brief.high)) ** 2
        own = (own / own.max()).clip(1e-6) if own.any() else np.ones(len(own))
        return np.where(inside, own, own * (_OUTSIDE_WEIGHT if brief.smoothed else 1e-4))

    @cached_property
    def mask(self) -> Mask:
        """The limits, and the need as a band whose error is only measured."""
        brief, shape, need = self.brief, self.brief.shape, self.need
        bands: list[Labelled] = [
            (
                "the fit",
                Band(brief.low, brief.high, gain_db=table(need.frequency, need.magnitude_db), minimize="ripple_db"),
            )
        ]
        bands += brief.limits(max(float(need.magnitude_db.max()), 0) + _SPARE_DB)
        for start, end in ((0, brief.low / FADE_BELOW), (brief.high * FADE_ABOVE, shape.fs / 2))[: 2 - brief.broad_top]:
            if brief.smoothed and start < end:
                bands.append(("the limit on boost outside the range", Band(start, end, upper_db=_NO_BOOST_DB)))
        return shape.mask(bands)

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
