"""The ratio of two rates as integers, and the mask of a rate change on the axis of its one filter."""

import math
import re
from fractions import Fraction
from typing import Any

from maskfit._base.arrays import decibels
from maskfit._base.errors import SpecError
from maskfit._base.prose import listed
from maskfit._base.wording import if_offered, key, setting
from maskfit._model.filters.chain import MOST_PATHS
from maskfit._model.resolving import resolve
from maskfit._spec.band import Band, states
from maskfit._spec.base import changed
from maskfit._spec.kinds import taps_are_unknowns
from maskfit._spec.shortcuts.classic import level_keys
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_frequency

ALL_THAT_FOLDS = object()
LARGEST_TERM = 8192  # of one stage's fraction
LARGEST_FACTOR = 65_536  # of one stage, if it is whole
_STEEPEST_FALL = 1 << 27  # of the rate, in all
_LARGEST_DIVIDED = 16 * _STEEPEST_FALL  # a term of the whole ratio, whose divisors must be listed
_SUMMED_DB = 3.0  # by which all of a tone's images together may pass the limit on each
_SAME = 1e-9  # relative: rates that were typed to nine digits
_LAST_DIGITS = 1e-15  # the same of rates that were worked out in doubles
_MOST_BANDS = 400  # that alias into the passband; from there on, one stopband covers them all
_FACTOR = re.compile(r"x([1-9]\d{0,9})(?:/([1-9]\d{0,9}))?")


def rates_of(fs_in: Any, fs_out: Any) -> tuple[float, Fraction]:
    """The input rate and the ratio. The output rate may be a factor, such as "x4" or "x1/256"."""
    rate = parse_argument("fs_in", fs_in, parse_frequency)
    if isinstance(fs_out, str) and (factor := _FACTOR.fullmatch(fs_out)):
        up, down = int(factor[1]), int(factor[2] or 1)
        _check_rates(rate, rate * up / down)
        return rate, Fraction(up, down)
    wanted = parse_argument("fs_out", fs_out, parse_frequency)
    _check_rates(rate, wanted)
    exact = Fraction(str(wanted)) / Fraction(str(rate))
    return rate, _simplest_within(exact, _LAST_DIGITS)


def _simplest_within(ratio: Fraction, error: float) -> Fraction:
    """The fraction that fits one stage and lies so near, relatively; or else the ratio itself."""
    near = (_nearest(float(ratio), 1 << bits) for bits in range(LARGEST_TERM.bit_length()))
    fitting = [each for each in near if 1 in each.as_integer_ratio() or max(each.as_integer_ratio()) <= LARGEST_TERM]
    nearest = min(fitting, key=lambda each: abs(each / ratio - 1), default=ratio)
    return nearest if abs(nearest / ratio - 1) < error else ratio


def simple_ratio(rate: float, ratio: Fraction) -> Fraction | None:
    """That which whole and rational stages would have; None if it takes a Farrow stage."""
    simple = _simplest_within(ratio, _SAME)
    if simple == 1:
        raise SpecError(
            f"both rates are {format_frequency(rate, rate)}, so there is nothing to convert; use lowpass, or "
            f"{setting('farrow', True)} to follow a drifting clock",
            field="fs_out",
        )
    return simple if _can_be_split(simple) else None


def _check_rates(rate: float, wanted: float) -> None:
    if not (rate > 0 and wanted > 0):
        name, value = ("fs_out", wanted) if rate > 0 else ("fs_in", rate)
        raise SpecError(f"{key(name)} is {value:.12g}; give a rate above 0, such as 48k", field=name)
    if not 1 / _STEEPEST_FALL <= wanted / rate <= MOST_PATHS:
        most = MOST_PATHS if wanted > rate else _STEEPEST_FALL
        raise SpecError(f"the rates differ by a factor of over {most:,}; convert in two steps", field="fs_out")


def largest_term(ratio: Fraction) -> int:
    """That one stage may have, if its ratio is of this sort."""
    return LARGEST_FACTOR if 1 in ratio.as_integer_ratio() else LARGEST_TERM


def divisors(number: int) -> list[int]:
    small = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*small, *(number // each for each in small)})


def _can_be_split(ratio: Fraction) -> bool:
    lesser, greater = sorted(ratio.as_integer_ratio())
    if ratio.numerator > MOST_PATHS or lesser > MOST_PATHS or greater > _LARGEST_DIVIDED:
        return False
    return _greatest_prime(lesser) <= LARGEST_TERM and _greatest_prime(greater) <= largest_term(ratio)


def _greatest_prime(number: int) -> int:
    while len(found := divisors(number)) > 2:
        number = found[-2]
    return number


def _nearest(ratio: float, smaller_term: int) -> Fraction:
    if ratio > 1:
        return Fraction(ratio).limit_denominator(smaller_term)
    return 1 / Fraction(1 / ratio).limit_denominator(smaller_term)


def common_rate(fs_in: float, ratio: Fraction) -> float:
    """On whose axis a mask is stated. Between equal rates, the first images must still lie on it."""
    return fs_in * (2 if ratio == 1 else ratio.numerator)


def classic_mask(
    fs_in: float, ratio: Fraction, passband: Any, stopband: Any, ripple_db: Any, attenuation_db: Any
) -> Spec:
    """A `stopband` of ALL_THAT_FOLDS is one band, from the first frequency that would fold into the passband."""
    needed = {"passband": passband, "ripple_db": ripple_db, "attenuation_db": attenuation_db}
    if missing := [name for name, value in needed.items() if value is None]:
        raise SpecError(f"give {listed(map(key, missing))}{if_offered('spec', ', or else a spec')}", field=missing[0])
    fs_out = fs_in * float(ratio)
    lowest = min(fs_in, fs_out)
    top = common_rate(fs_in, ratio)
    edge = parse_argument("passband", passband, parse_frequency)
    passes, stops = level_keys(ripple_db, attenuation_db, sized=False)
    if not 0 < edge < lowest / 2:
        raise SpecError(
            f"the passband ends at {format_frequency(edge, fs_in)}; end it above 0 and under the lower Nyquist "
            f"frequency, {format_frequency(lowest / 2, fs_in)}",
            field="passband",
        )
    if stopband is ALL_THAT_FOLDS:
        spans = [(lowest - edge, top / 2)]
    elif stopband is None:
        spans = _folding_bands([rate for rate in (fs_in, fs_out) if rate < top], edge, top / 2)
    else:
        start = parse_argument("stopband", stopband, parse_frequency)
        if not edge < start <= (lowest - edge) * (1 + _SAME):
            raise SpecError(
                f"the stopband starts at {format_frequency(start, fs_in)}; start it above the passband, and at most at "
                f"{format_frequency(lowest - edge, fs_in)}, from where signals fold into the passband",
                field="stopband",
                remedies=[{"stopband": lowest - edge}],
            )
        spans = [(start, top / 2)]
    return Spec([Band(0, edge, **passes), *(Band(*span, **stops) for span in spans)], fs=top)


def _folding_bands(rates: list[float], edge: float, end: float) -> list[tuple[float, float]]:
    """Those within the passband's `edge` of a multiple of either rate. Bands that meet are joined."""
    centres = []
    for rate in rates:
        count = min(int((end + edge) / rate), _MOST_BANDS)
        centres += [rate * multiple for multiple in range(1, count + 1)]
    spans: list[tuple[float, float]] = []
    for centre in sorted(centres)[:_MOST_BANDS]:
        start = centre - edge
        if spans and start <= spans[-1][1]:
            start, _ = spans.pop()
        spans.append((start, min(centre + edge, end)))
    if len(centres) >= _MOST_BANDS:
        start, _ = spans.pop()
        spans.append((start, end))
    return [(start, stop) for start, stop in spans if start < stop]


def rebased(spec: Spec, top: float) -> Spec:
    """A spec's limits on the axis of the whole filter. A stopband that reaches its Nyquist goes on to the end."""
    more_than_limits = any(band.minimize or band.slope or band.slope_db_per_octave for band in spec.bands)
    if spec.kind == "array" or spec.complex or taps_are_unknowns(spec) or more_than_limits:
        raise SpecError(
            "a rate changer's mask has only hard limits on the level of a real filter; remove the rest", field="spec"
        )
    bands = []
    for band in spec.bands:
        start, end = band.range
        if start > top / 2:
            continue
        if end >= min(spec.fs, top) / 2 and not states(band, "lower"):
            end = top / 2
        bands.append(changed(band, range=(start, end)))
    gaps = "capped" if spec.gaps == "smooth" else spec.gaps  # its one transition sets its size, and falls by itself
    return Spec(bands, fs=top, gaps=gaps, images_db=spec.images_db, exact_dc=spec.exact_dc)


def with_images_limited(spec: Spec, fs_in: float) -> Spec:
    """Unless the spec says otherwise, by the highest limit that the first image or a later one meets."""
    if spec.images_db is not None:
        return spec
    bands = resolve(spec).bands
    passband = max((band.edges[1] for band in bands if band.passes), default=0.0)
    first_image = min(fs_in - passband, spec.fs / 2)
    stopbands = [band for band in bands if band.upper and not band.passes]
    met = [band for band in stopbands if band.edges[1] >= first_image] or stopbands
    highest = max((band.upper.highest for band in met if band.upper), default=0.0)
    if not highest:
        return spec
    return changed(spec, images_db=round(float(decibels(highest)) + _SUMMED_DB, 9))
