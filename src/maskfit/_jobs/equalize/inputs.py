"""The arguments of `equalize` as curves and numbers, checked. Each `option` is the name of the argument."""

import math
import numbers
import os
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import MaskfitWarning, SpecError, blaming, blaming_only
from maskfit._base.wording import advice, key
from maskfit._curves.recognition import FileKind
from maskfit._curves.response import (
    LISTS_OF_FILTERS,
    ReadResponse,
    Response,
    calibrated,
    level_at,
    response_in,
)
from maskfit._spec.levels import evaluate
from maskfit._spec.units import format_frequency, parse_argument, parse_frequency

Span = tuple[float, float]  # of frequency, in hertz
Edges = tuple[float | None, float | None]  # of a range that was asked for; one that is left to be found is None
Profile = float | Response  # a number, or a curve over frequency

_LOWEST_HEARD, _HIGHEST_HEARD = 20.0, 20_000.0
_LOWEST_AUDIO_RATE, _HIGHEST_AUDIO_RATE = 8_000, 768_000
_BEYOND_THE_DATA = 1.02  # a range may pass a curve's ends by this factor: "20k" for data that stop at 19,956 Hz
_NARROWEST_OCTAVES, _WIDEST_OCTAVES = 1 / 48, 20  # of the bands whose averages are equalised


def is_audio(fs: float) -> bool:
    return _LOWEST_AUDIO_RATE <= fs <= _HIGHEST_AUDIO_RATE


def frequency_of(option: str, value: Any) -> float:
    frequency = parse_argument(option, value, parse_frequency)
    if frequency <= 0:
        raise SpecError(f"{key(option)} has the frequency {frequency:g}; give one above 0", field=option)
    return frequency


def number_of(option: str, value: Any, least: float, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        allowed = f"of {least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        raise SpecError(f"{key(option)} is {value!r:.60}; give a number {allowed}", field=option)
    return float(value)


def is_sequence(given: Any) -> bool:
    """A list, a tuple or an array, and not text."""
    return hasattr(given, "__len__") and not isinstance(given, str)


def _is_one_curve(given: Any) -> bool:
    if isinstance(given, Response) or not is_sequence(given):
        return True
    return len(given) == 2 and all(_is_row_of_numbers(row) for row in given)


def _is_row_of_numbers(row: Any) -> bool:
    return is_sequence(row) and len(row) > 0 and isinstance(row[0], numbers.Number)


def _curve_of(name: str, given: Any, **reading: Any) -> Response:
    """From a file, a `Response`, or a pair of arrays: frequencies and levels in dB. Arrays get the `name`."""
    if isinstance(given, str | os.PathLike):
        return response_in(given, **reading)
    if not isinstance(given, Response):
        if not (is_sequence(given) and len(given) == 2):
            raise SpecError(f"{name} is {given!r:.60}; give a file, a Response, or (frequencies, levels in dB)")
        with blaming_only():
            given = Response(given[0], given[1], name)
    return calibrated(given, reading.get("calibration"))


def curves_of(option: str, given: Any, **reading: Any) -> list[Response]:
    name = "response" if option == "responses" else option
    if _is_one_curve(given):
        with blaming(option):
            return [_curve_of(name, given, **reading)]
    if len(given) == 0:
        raise SpecError(f"no {name} was given; give at least one", field=option)
    curves = []
    for index, item in enumerate(given):
        with blaming(option, index):
            curves.append(_curve_of(f"{name} {index + 1}", item, **reading))
    return curves


def profile_of(option: str, given: Any, whole: Floats) -> Profile:
    """A function is sampled at the frequencies `whole`."""
    if isinstance(given, numbers.Number):
        return number_of(option, given, 0)
    with blaming(option), blaming_only():
        if callable(given):
            return Response(whole, evaluate(given, (whole[0], whole[-1]), whole), option)
        curve = _curve_of(option, given)
    lowest = curve.magnitude_db.min()
    if lowest < 0:
        raise SpecError(f"{key(option)} goes down to {lowest:g}; it must not be negative", field=option)
    return curve


def profile_at(profile: Profile, frequency: Floats) -> Floats:
    return level_at(profile, frequency) if isinstance(profile, Response) else np.full(len(frequency), profile)


def edges_of(given: Any) -> Edges:
    if given is None:
        return None, None
    if not is_sequence(given) or len(given) != 2:
        raise SpecError(
            f"{key('range')} is {given!r:.60}; give two frequencies, the lower first, of which one may be 'auto'",
            field="range",
        )
    low, high = given
    return _edge_of(low), _edge_of(high)


def _edge_of(edge: Any) -> float | None:
    if edge is None or (isinstance(edge, str) and edge.lower() == "auto"):
        return None
    return frequency_of("range", edge)


def range_covered(fs: float, curves: list[Response]) -> Span:
    low = max(curve.frequency[0] for curve in curves)
    high = min(fs / 2, *(curve.frequency[-1] for curve in curves))
    if is_audio(fs) and low < _HIGHEST_HEARD and high > _LOWEST_HEARD:
        low = max(low, _LOWEST_HEARD)
        high = min(high, _HIGHEST_HEARD)
    if low >= high:
        raise SpecError(
            f"the curves share no frequencies under Nyquist ({format_frequency(fs / 2, fs)}); check {key('fs')} and "
            "their units",
            field="fs",
        )
    return float(low), float(high)


def range_of(asked: Edges, found: Span, fs: float, curves: list[Response]) -> Span:
    """The edges that were asked, and for the others those that were `found`."""
    low = asked[0] or found[0]
    high = asked[1] or found[1]
    shown = f"{format_frequency(low, fs)} to {format_frequency(high, fs)}"
    if low >= high:
        remedy = "put the lower edge first" if all(asked) else "one edge is automatic, so give both"
        raise SpecError(f"the range {shown} is empty or reversed; {remedy}")
    if high > fs / 2:
        nyquist = format_frequency(fs / 2, fs)
        raise SpecError(f"the range {shown} passes Nyquist ({nyquist}); raise {key('fs')} or lower the edge")
    for curve in curves:
        first, last = curve.frequency[[0, -1]]
        if first > low * _BEYOND_THE_DATA or last < high / _BEYOND_THE_DATA:
            covered = f"{format_frequency(first, fs)} to {format_frequency(last, fs)}"
            raise SpecError(f"the range is {shown}, but {curve.name} covers only {covered}; narrow the range")
    return low, high


def band_edges(bands: Any, low: float, high: float) -> Floats:
    """From a width in octaves, the nearest whole number of equal bands; or the edges as given."""
    if not isinstance(bands, numbers.Number):
        return given_edges(bands)
    width = number_of("bands", bands, _NARROWEST_OCTAVES, _WIDEST_OCTAVES)
    count = max(1, round(math.log2(high / low) / width))
    return np.geomspace(low, high, count + 1)


def given_edges(bands: Any) -> Floats:
    if not is_sequence(bands):
        raise SpecError(f"{key('bands')} is {bands!r:.60}; give a width in octaves, or a list of edges", field="bands")
    edges = np.array([frequency_of("bands", edge) for edge in bands])
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise SpecError(f"the bands' edges are {edges.tolist()}; give at least two, rising", field="bands")
    return edges


def doubts_about(option: str, curves: list[Response], uses_phase: bool) -> list[MaskfitWarning]:
    """What is lost, or may be a slip, in the files that are given as measurements."""
    doubts = []
    for curve in curves:
        kind = curve.kind if isinstance(curve, ReadResponse) else None
        if kind is FileKind.TOUCHSTONE and not uses_phase:
            ignored = f"{curve.name} has a phase too, which is ignored; {advice('phase', 'mixed')} to correct it"
            doubts.append(MaskfitWarning(ignored, field="phase"))
        elif kind in LISTS_OF_FILTERS:
            undone = (
                f"{curve.name} is a list of filters and no measurement, so this equaliser undoes those filters; "
                "to copy them instead, give the list as the target of a flat response"
            )
            doubts.append(MaskfitWarning(undone, field=option))
    return doubts


def how_taken(curves: list[Response]) -> list[str]:
    """A remark on each file that could have been taken in another way."""
    read = [curve for curve in curves if isinstance(curve, ReadResponse) and curve.taken]
    return [f"The levels of {curve.name} are from {curve.taken}." for curve in read]
