"""A mask that gives up a share of each of its tolerances."""

from dataclasses import replace
from functools import partial

from maskfit._base.arrays import Floats
from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._spec.base import changed
from maskfit._spec.sample import Sample

# What stands for the width of a limit that has none, as a share of the limit
_NORM_WIDTH = 0.01
_LOWER_WIDTH = 0.02
_SAMPLE_PARTS = 10  # rounding moves a sample far less than a response, so it gives up one part in so many as much


def tightened(mask: Mask, share: float) -> Mask:
    bands = tuple(band if band.exact else _tightened_band(band, share) for band in mask.bands)
    samples = tuple(_tightened_sample(sample, share) for sample in mask.samples)
    mask = replace(mask, bands=bands, samples=samples)
    if mask.max_norm:
        mask = replace(mask, max_norm=mask.max_norm * (1 - _NORM_WIDTH * share))
    if mask.isi:
        mask = replace(mask, isi=mask.isi * (1 - share))
    return mask


def _tightened_sample(sample: Sample, share: float) -> Sample:
    lower, upper = sample.lower, sample.upper
    sizes = [abs(limit) for limit in (lower, upper) if limit]
    if not sizes:
        return sample
    if lower is not None and upper is not None:
        sizes.append(upper - lower)
    room = share * min(sizes) / _SAMPLE_PARTS
    return changed(
        sample,
        lower=None if lower is None else lower + room,
        upper=None if upper is None else upper - room,
    )


def _tightened_band(band: MaskBand, share: float) -> MaskBand:
    """With a share of its width given up. A lone lower limit has no width, and rises by a little."""
    if band.max_error:
        band = replace(band, max_error=_raised(band.max_error, -share))
    if band.max_delay_error:
        band = replace(band, max_delay_error=band.max_delay_error * (1 - share))
    lower, upper = band.lower, band.upper
    if lower is not None and upper is not None:
        half = share / 2
        return replace(band, lower=_mixed(lower, 1 - half, upper, half), upper=_mixed(upper, 1 - half, lower, half))
    if lower is not None:
        return replace(band, lower=_raised(lower, _LOWER_WIDTH * share))
    if upper is not None:
        return replace(band, upper=_raised(upper, -share))
    return band


def _raised(level: Level, share: float) -> Level:
    return _mixed(level, 1, level, share)


def _mixed(level: Level, factor: float, other: Level, other_factor: float) -> Level:
    """The sum of two levels, each times its factor."""
    if level.constant is not None and other.constant is not None:
        return replace(level, source=factor * level.constant + other_factor * other.constant)
    return replace(level, source=partial(_mixture, level, factor, other, other_factor), knots=level.knots + other.knots)


def _mixture(level: Level, factor: float, other: Level, other_factor: float, frequency: Floats) -> Floats:
    return factor * level.at(frequency) + other_factor * other.at(frequency)
