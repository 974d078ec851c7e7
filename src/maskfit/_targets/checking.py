"""Anyone's coefficients as a result: scaled as they are meant, and measured against a mask."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.repeatable import repeatable
from maskfit._base.tolerances import LIMIT_ROUNDING
from maskfit._base.wording import advice, key, setting
from maskfit._jobs.resample.ratio import rebased
from maskfit._model.filters import Filter, Taps
from maskfit._model.filters.farrow import Farrow
from maskfit._model.filters.plane import Plane
from maskfit._model.filters.two_passes import run_twice
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.resolving import resolve
from maskfit._model.result import Result
from maskfit._spec.kinds import MAX_PLANE_SIDE
from maskfit._spec.sizes import MAX_FARROW_DEGREE, MAX_FARROW_TAPS, filled_in
from maskfit._targets.formats.read.coefficients import Choices, Coefficients
from maskfit._targets.formats.read.matrix import as_matrix, read_matrix
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.nulls import nulls_reached
from maskfit._verify.verifiers import verified

_LEAST_SCALE = 6  # integer taps whose gain is less than this many times the mask's are taken as they stand
_POINTS_A_BAND = 33  # at which that gain is sampled
_PLANE_GRID = 4 * MAX_PLANE_SIDE  # the same on each axis of the plane


def checked(mask: Mask, given: Coefficients, scale: float | None, is_a_file: bool) -> Result:
    if isinstance(given.filter, Farrow):
        raise SpecError(
            "this is a Farrow filter, and the spec is for a fixed one; give a Farrow filter's spec, or the first row "
            "of its taps, which are those at a fraction of 0"
        )
    if rate := given.filter.own_rate:
        mask = resolve(rebased(mask.spec, rate))
        given = replace(given, fs=rate)
    if given.filter.is_complex and not mask.circle:
        raise SpecError(
            f"the taps are complex, but the spec is for real ones; {advice('complex', True)}, with bands on both sides"
        )
    remarks = [f"The file was taken as {given.in_words}."] if is_a_file else []
    if scale is None and given.unscaled:
        scale = _likely_scale(_gain_over(mask, given.filter), remarks)
    if given.headroom_db:
        remarks.append(f"The preamp of {-given.headroom_db:g} dB is headroom that maskfit added, and was left out.")
    filter = given.scaled(scale, given.preamp_db + given.headroom_db)
    if mask.spec.phase == "zero":
        filter = run_twice(filter)
    if mask.circle and not (filter.has_poles or filter.is_complex):
        filter = Taps(filter.values.astype(complex))
    return _measured(mask, filter, [*remarks, *_mismatches(mask, filter, given.fs), *nulls_reached(mask, filter)])


def checked_as_a_matrix(mask: Mask, given: Any, choices: Choices, channel: int | None) -> Result:
    """Taps in two dimensions, or a Farrow filter. `given` is a file, or rows of numbers."""
    is_farrow = mask.spec.kind == "farrow"
    longest = MAX_FARROW_TAPS if is_farrow else MAX_PLANE_SIDE
    for name, value in ("channel", channel), ("column", choices.column), ("layout", choices.layout):
        if value is not None:
            raise SpecError(
                f"{key(name)} is {value}; give no {name} {'for a Farrow filter' if is_farrow else 'in two dimensions'}",
                field=name,
            )
    scale = choices.scale
    if scale is not None and not 0 < scale < math.inf:
        raise SpecError(f"{key('scale')} is {scale}; give a positive scale", field="scale")
    if isinstance(given, str | os.PathLike):
        taps, stated_scale = read_matrix(given, choices.array, longest)
        scale = scale or stated_scale
    else:
        taps = as_matrix(given, "the coefficients", longest)
    remarks: list[str] = []
    if not scale and (taps == taps.round()).all():
        peak = taps[0].sum() if is_farrow else np.abs(np.fft.fft2(taps, (_PLANE_GRID, _PLANE_GRID))).max()
        scale = _likely_scale(float(peak) / mask.top, remarks)
    filter = (Farrow if is_farrow else Plane)(taps / (scale or 1))
    if is_farrow and filter.size[1] > MAX_FARROW_DEGREE:
        raise SpecError(
            f"there are {len(taps)} rows, and a Farrow filter has one for each power up to {MAX_FARROW_DEGREE}; "
            "if its powers are the columns, transpose it"
        )
    if mask.sized and mask.size != filter.size:
        asked = mask.describe(filled_in(mask.size, 0))
        remarks.append(f"There are {mask.describe(filter.size)}, where the spec asks for {asked}.")
    return _measured(mask, filter, remarks)


def _measured(mask: Mask, filter: Filter, remarks: list[str]) -> Result:
    with repeatable():
        figures = verified(mask, filter)
    return Result.of_measured(mask, filter, figures, verdict_on_figures(figures), *remarks)


def _likely_scale(gain: float, remarks: list[str]) -> float:
    """For integers with so many times the mask's gain. A guess is owned up to in the `remarks`."""
    scale = 2.0 ** round(math.log2(gain)) if gain > _LEAST_SCALE else 1.0
    remarks.append(f"The taps are integers; {scale:.0f} was taken to stand for 1. Give the scale if it is another.")
    return scale


def _gain_over(mask: Mask, taps: Filter) -> float:
    """The median of their gain over the one that the passbands want; without any, their gain at 0 Hz."""
    response = Taps(taps.values.astype(complex)).response()
    ratios: list[float] = []
    for band in mask.bands:
        frequency = np.linspace(*band.edges, _POINTS_A_BAND)
        wanted = _wanted_gain(band, frequency)
        magnitude = response.magnitude(mask.axis.to_radians(frequency))
        ratios += (magnitude[wanted > 0] / wanted[wanted > 0]).tolist()
    return float(np.median(ratios)) if ratios else float(np.abs(taps.values.sum()))


def _wanted_gain(band: MaskBand, frequency: Floats) -> Floats:
    if band.gain:
        return band.gain.at(frequency)
    if band.lower:
        return (band.lower.at(frequency) + (band.upper or band.lower).at(frequency)) / 2
    return np.zeros(len(frequency))


def _mismatches(mask: Mask, filter: Filter, fs: float | None) -> Iterator[str]:
    """Where the coefficients differ from the spec, beside the magnitude."""
    spec, values = mask.spec, filter.values
    if fs not in (None, spec.fs):
        yield f"The coefficients are for a sample rate of {fs:g}, but the spec's is {spec.fs:g}."
    asked = spec.taps or spec.elements
    if not filter.has_poles and asked not in (None, len(values)):
        yield f"There are {len(values)} coefficients, where the spec asks for {asked}."
    if spec.phase == "zero" and not filter.has_poles and len(values) % 2 == 0:
        yield f"There are {len(values)} taps, and zero phase needs an odd number; only the magnitude was checked."
    mirror = values[::-1].conj() * (-1 if mask.antisymmetric else 1)
    if (
        mask.symmetric
        and filter.passes == 1
        and not np.allclose(values, mirror, rtol=0, atol=LIMIT_ROUNDING * np.abs(values).max())
    ):
        yield f"The coefficients lack the symmetry of {setting('phase', spec.phase)}; only the magnitude was checked."
