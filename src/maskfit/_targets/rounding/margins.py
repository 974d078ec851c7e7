"""Designs for ever tighter masks, which leave a margin for the rounding of their coefficients."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from maskfit._base.arrays import Floats
from maskfit._kinds.table import design_or_none
from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._spec.sample import Sample

SHARES = (0.002, 0.02, 0.06, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8)  # of each band's width, given up as margin


def with_more_margin(mask: Mask) -> Iterator[Result]:
    """Ever more, until there is no filter. Where the size was left open, they grow."""
    for share in SHARES:
        if (result := design_or_none(_tightened(mask, share))) is None:
            return
        yield result


def roomier_taps(exact: Result) -> Iterator[Result]:
    """Taps with nothing to minimise have the widest margin of their size already, so only larger ones are of use."""
    mask, size = exact.mask, exact.filter.size
    if not mask.has_limits or (mask.sized and not mask.minimizes):
        return
    for result in with_more_margin(mask):
        if mask.minimizes or result.filter.size != size:
            size = result.filter.size
            yield result


def _tightened(mask: Mask, share: float) -> Mask:
    bands = tuple(band if band.exact else _tightened_band(band, share) for band in mask.bands)
    norm, samples = (
        mask.max_norm and mask.max_norm * (1 - 0.01 * share),
        (_tightened_sample(own, share) for own in mask.samples),
    )
    return replace(mask, bands=bands, max_norm=norm, samples=tuple(samples), isi=mask.isi and mask.isi * (1 - share))


def _tightened_sample(own: Sample, share: float) -> Sample:
    ends = [abs(limit) for limit in (own.lower, own.upper) if limit]
    width = math.inf if own.lower is None or own.upper is None else own.upper - own.lower
    room = share * min([width, *ends]) / 10 if ends else 0.0
    return changed(
        own,
        lower=None if own.lower is None else own.lower + room,
        upper=None if own.upper is None else own.upper - room,
    )


def _tightened_band(band: MaskBand, share: float) -> MaskBand:
    """With a share of its width given up. A lone lower limit has no width, and rises by a little."""
    error, stray = band.max_error, band.max_delay_error
    band = replace(
        band, max_error=error and _mixed(error, 1, error, -share), max_delay_error=stray and stray * (1 - share)
    )
    lower, upper = band.lower, band.upper
    if lower is not None and upper is not None:
        own, other = 1 - share / 2, share / 2
        return replace(band, lower=_mixed(lower, own, upper, other), upper=_mixed(upper, own, lower, other))
    raised = lower and _mixed(lower, 1, lower, 0.02 * share)
    return replace(band, lower=raised, upper=upper and _mixed(upper, 1, upper, -share))


def _mixed(level: Level, factor: float, other: Level, other_factor: float) -> Level:
    if level.constant is not None and other.constant is not None:
        return replace(level, source=factor * level.constant + other_factor * other.constant)
    return replace(level, source=partial(_mixture, level, factor, other, other_factor), knots=level.knots + other.knots)


def _mixture(level: Level, factor: float, other: Level, other_factor: float, frequency: Floats) -> Floats:
    return factor * level.at(frequency) + other_factor * other.at(frequency)
