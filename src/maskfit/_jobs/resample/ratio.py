"""The ratio of two rates as integers, and the mask of a rate change on the axis of its one filter."""

import math
import re
from fractions import Fraction
from typing import Any

from maskfit._base.arrays import decibels
from maskfit._base.errors import SpecError
from maskfit._model.filters.chain import MOST_PATHS
from maskfit._model.mask import resolve
from maskfit._spec.band import Band, states
from maskfit._spec.base import changed
from maskfit._spec.kinds import taps_are_unknowns
from maskfit._spec.shortcuts.classic import level_keys
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_frequency

LARGEST_TERM, LARGEST_FACTOR = 8192, 65_536  # of one stage: of a fraction, and of a whole factor
_STEEPEST_FALL = 1 << 27
_SUMMED_DB = 3.0  # by which all of a tone's images together may pass the limit on each
_SAME = 1e-9  # relative: rates that were typed to nine digits
_NEAR = 1e-4  # how near a simple ratio should be, to be offered
_MOST_BANDS = 400  # that alias into the passband; from there on, one stopband covers them all


def rates_of(fs_in: Any, fs_out: Any) -> tuple[float, Fraction]:
    """The input rate and the ratio. The output rate may be a factor, such as "x4" or "x1/256"."""
    rate = parse_argument("fs_in", fs_in, parse_frequency)
    factor = re.fullmatch(r"x([1-9]\d{0,9})(?:/([1-9]\d{0,9}))?", fs_out) if isinstance(fs_out, str) else None
    wanted = (
        rate * int(factor[1]) / int(factor[2] or 1) if factor else parse_argument("fs_out", fs_out, parse_frequency)
    )
    if not (rate > 0 and wanted > 0):
        raise SpecError(f"the rates are {rate:g} and {wanted:g}; both must be above 0")
    if abs(wanted / rate - 1) < _SAME:
        raise SpecError(f"both rates are {format_frequency(rate, rate)}, so there is nothing to convert; use lowpass")
    if not 1 / _STEEPEST_FALL <= wanted / rate <= MOST_PATHS:
        most = MOST_PATHS if wanted > rate else _STEEPEST_FALL
        raise SpecError(f"the rates differ by a factor of over {most:,}; convert in two steps")
    fractions = [_nearest(wanted / rate, 1 << bits) for bits in range(LARGEST_TERM.bit_length())]
    fractions = [
        each
        for each in fractions
        if each != 1 and (1 in (terms := each.as_integer_ratio()) or max(terms) <= LARGEST_TERM)
    ]
    errors = [abs(float(each) * rate / wanted - 1) for each in fractions]
    exact = Fraction(int(factor[1]), int(factor[2] or 1)) if factor else Fraction(str(wanted)) / Fraction(str(rate))
    simplest = fractions[errors.index(min(errors))] if errors and min(errors) < _SAME else exact
    if _can_be_split(simplest):
        return rate, simplest
    near = (each for each, error in zip(fractions, errors, strict=True) if error <= max(_NEAR, min(errors)))
    simple = next(near, Fraction(LARGEST_TERM, LARGEST_TERM - 1) ** (1 if wanted > rate else -1))
    while not _can_be_split(simple):  # a whole factor with a huge prime in it
        simple = simple + 1 if simple > 1 else 1 / (1 / simple + 1)
    raise SpecError(
        f"the ratio of {wanted:.12g} to {rate:.12g} does not split into stages with integers up to {LARGEST_TERM:,}; "
        f"the nearest simple one is {simple.numerator}/{simple.denominator}, so give the output rate as "
        f"{float(simple) * rate:.12g} or as x{simple.numerator}/{simple.denominator}"
    )


def divisors(number: int) -> list[int]:
    small = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*small, *(number // each for each in small)})


def _can_be_split(ratio: Fraction) -> bool:
    lesser, greater = sorted(ratio.as_integer_ratio())
    if ratio.numerator > MOST_PATHS or lesser > MOST_PATHS or greater > 16 * _STEEPEST_FALL:
        return False
    return _greatest_prime(lesser) <= LARGEST_TERM and _greatest_prime(greater) <= (
        LARGEST_FACTOR if lesser == 1 else LARGEST_TERM
    )


def _greatest_prime(number: int) -> int:
    while len(found := divisors(number)) > 2:
        number = found[-2]
    return number


def _nearest(ratio: float, smaller_term: int) -> Fraction:
    return (
        Fraction(ratio).limit_denominator(smaller_term)
        if ratio > 1
        else 1 / Fraction(1 / ratio).limit_denominator(smaller_term)
    )


def classic_mask(
    fs_in: float, ratio: Fraction, passband: Any, stopband: Any, ripple_db: Any, attenuation_db: Any
) -> Spec:
    if None in (passband, ripple_db, attenuation_db):
        raise SpecError("give the passband, the ripple and the attenuation, or else a spec")
    fs_out, top = fs_in * float(ratio), fs_in * ratio.numerator
    edge, lowest = parse_argument("passband", passband, parse_frequency), min(fs_in, fs_out)
    passes, stops = level_keys(ripple_db, attenuation_db, sized=False)
    if not 0 < edge < lowest / 2:
        raise SpecError(
            f"the passband ends at {format_frequency(edge, fs_in)}; end it above 0 and under the lower Nyquist "
            f"frequency, {format_frequency(lowest / 2, fs_in)}"
        )
    if stopband is None:
        spans = _folding_bands([rate for rate in (fs_in, fs_out) if rate < top], edge, top / 2)
    else:
        start = parse_argument("stopband", stopband, parse_frequency)
        if not edge < start <= (lowest - edge) * (1 + _SAME):
            raise SpecError(
                f"the stopband starts at {format_frequency(start, fs_in)}; start it above the passband, and at most at "
                f"{format_frequency(lowest - edge, fs_in)}, from where signals fold into the passband"
            )
        spans = [(start, top / 2)]
    return Spec([Band(0, edge, **passes), *(Band(*span, **stops) for span in spans)], fs=top)


def _folding_bands(rates: list[float], edge: float, end: float) -> list[tuple[float, float]]:
    centres = sorted(rate * k for rate in rates for k in range(1, min(int((end + edge) / rate), _MOST_BANDS) + 1))
    spans: list[tuple[float, float]] = []
    for centre in centres[:_MOST_BANDS]:
        start = spans.pop()[0] if spans and centre - edge <= spans[-1][1] else centre - edge
        spans.append((start, min(centre + edge, end)))
    if len(centres) >= _MOST_BANDS:
        spans[-1] = spans[-1][0], end
    return [span for span in spans if span[0] < span[1]]


def rebased(spec: Spec, top: float) -> Spec:
    """A spec's limits on the axis of the whole filter. A stopband that reaches its Nyquist goes on to the end."""
    if (
        spec.kind == "array"
        or spec.complex
        or taps_are_unknowns(spec)
        or any(b.minimize or b.slope or b.slope_db_per_octave for b in spec.bands)
    ):
        raise SpecError("a rate changer's mask has only hard limits on the level of a real filter; remove the rest")
    bands = []
    for band in (band for band in spec.bands if band.range[0] <= top / 2):
        goes_on = band.range[1] >= min(spec.fs, top) / 2 and not states(band, "lower")
        bands.append(changed(band, range=(band.range[0], top / 2 if goes_on else band.range[1])))
    return Spec(bands, fs=top, gaps=spec.gaps, images_db=spec.images_db)


def with_images_limited(spec: Spec, fs_in: float) -> Spec:
    """Unless the spec says otherwise, by the highest limit that the first image or a later one meets."""
    bands = resolve(spec).bands
    first = min(fs_in - max((band.edges[1] for band in bands if band.passes), default=0.0), spec.fs / 2)
    limits = [band.upper.highest for band in bands if band.upper and not band.passes and band.edges[1] >= first]
    limits = limits or [band.upper.highest for band in bands if band.upper and not band.passes]
    if spec.images_db is not None or not any(limits):
        return spec
    return changed(spec, images_db=round(float(decibels(max(limits))) + _SUMMED_DB, 9))
