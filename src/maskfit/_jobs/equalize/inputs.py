"""The arguments of `equalize` as curves and numbers, checked."""

import math
import numbers
import os
from pathlib import Path
from typing import Any

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._curves.response import Response, calibrated, is_touchstone, level_at, lists_filters, response_in
from maskfit._spec.levels import evaluate
from maskfit._spec.units import format_frequency, parse_argument, parse_frequency

_AUDIO = 20.0, 20_000.0
_AUDIO_RATES = 8_000, 768_000
_BEYOND_THE_DATA = 1.02  # a range may pass a curve's ends by this factor: "20k" for data that stop at 19,956 Hz


def is_audio(fs: float) -> bool:
    return _AUDIO_RATES[0] <= fs <= _AUDIO_RATES[1]


def count_of(name: str, value: Any, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value not in range(1, most + 1):
        raise SpecError(f"{name} is {value!r:.60}; give a whole number from 1 to {most:,}")
    return int(float(value))


def frequency_of(name: str, value: Any) -> float:
    frequency = parse_argument(name, value, parse_frequency)
    if frequency <= 0:
        raise SpecError(f"{name} is {frequency:g}; give a frequency above 0")
    return frequency


def number_of(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise SpecError(f"{name} is {value!r:.60}; give a number from {least:g} to {most:g}")
    return float(value)


def _is_one_curve(given: Any) -> bool:
    if isinstance(given, str | os.PathLike | Response) or not hasattr(given, "__len__"):
        return True
    return len(given) == 2 and all(
        hasattr(row, "__len__") and len(row) and isinstance(row[0], numbers.Number) for row in given
    )


def curve_of(name: str, given: Any, **reading: Any) -> Response:
    """From a file, a `Response`, or a pair of arrays: frequencies and levels in dB."""
    if isinstance(given, str | os.PathLike):
        return response_in(given, **reading)
    if not isinstance(given, Response):
        if not (hasattr(given, "__len__") and len(given) == 2):
            raise SpecError(f"{name} is {given!r:.60}; give a file, a Response, or (frequencies, levels in dB)")
        given = Response(given[0], given[1], name)
    return calibrated(given, reading.get("calibration"))


def curves_of(name: str, given: Any, **reading: Any) -> list[Response]:
    if _is_one_curve(given):
        return [curve_of(name, given, **reading)]
    if not len(given):
        raise SpecError(f"no {name} was given; give at least one")
    return [curve_of(f"{name} {number}", item, **reading) for number, item in enumerate(given, 1)]


def profile_of(name: str, given: Any, whole: Floats) -> float | Response:
    """A number, or a curve over frequency; a function is sampled at the frequencies `whole`."""
    if callable(given):
        return Response(whole, evaluate(given, (whole[0], whole[-1]), whole), name)
    profile = number_of(name, given, 0) if isinstance(given, numbers.Number) else curve_of(name, given)
    if isinstance(profile, Response) and profile.magnitude_db.min() < 0:
        raise SpecError(f"{name} goes down to {profile.magnitude_db.min():g}; it must not be negative")
    return profile


def profile_at(profile: float | Response, frequency: Floats) -> Floats:
    return level_at(profile, frequency) if isinstance(profile, Response) else np.full(len(frequency), profile)


def edges_of(given: Any) -> tuple[float | None, float | None]:
    """Of a range. One that is left to be found is None."""
    if given is None:
        return None, None
    if isinstance(given, str) or not hasattr(given, "__len__") or len(given) != 2:
        raise SpecError(f"range is {given!r:.60}; give two frequencies, the lower first, of which one may be 'auto'")
    low, high = (
        None if edge is None or (isinstance(edge, str) and edge.lower() == "auto") else frequency_of("range", edge)
        for edge in given
    )
    return low, high


def range_covered(fs: float, curves: list[Response]) -> tuple[float, float]:
    low, high = max(c.frequency[0] for c in curves), min(fs / 2, *(c.frequency[-1] for c in curves))
    if is_audio(fs) and low < _AUDIO[1] and high > _AUDIO[0]:
        low, high = max(low, _AUDIO[0]), min(high, _AUDIO[1])
    if low >= high:
        raise SpecError(
            f"the curves share no frequencies under Nyquist ({format_frequency(fs / 2, fs)}); check fs and their units"
        )
    return float(low), float(high)


def range_of(
    asked: tuple[float | None, float | None], found: tuple[float, float], fs: float, curves: list[Response]
) -> tuple[float, float]:
    """The edges that were asked, and for the others those that were `found`."""
    low, high = asked[0] or found[0], asked[1] or found[1]
    shown = f"{format_frequency(low, fs)} to {format_frequency(high, fs)}"
    if low >= high:
        remedy = "put the lower edge first" if all(asked) else "one edge is automatic, so give both"
        raise SpecError(f"the range {shown} is empty or reversed; {remedy}")
    if high > fs / 2:
        raise SpecError(
            f"the range {shown} passes Nyquist ({format_frequency(fs / 2, fs)}); raise fs or lower the edge"
        )
    for curve in curves:
        if curve.frequency[0] > low * _BEYOND_THE_DATA or curve.frequency[-1] < high / _BEYOND_THE_DATA:
            covered = " to ".join(format_frequency(edge, fs) for edge in curve.frequency[[0, -1]])
            raise SpecError(f"the range is {shown}, but {curve.name} covers only {covered}; narrow the range")
    return low, high


def band_edges(bands: Any, low: float, high: float) -> Floats:
    """From a width in octaves, the nearest whole number of equal bands; or the edges as given."""
    if isinstance(bands, numbers.Number):
        count = max(1, round(math.log2(high / low) / number_of("bands", bands, 1 / 48, 20)))
        return np.geomspace(low, high, count + 1)
    return given_edges(bands)


def given_edges(bands: Any) -> Floats:
    if isinstance(bands, str) or not hasattr(bands, "__len__"):
        raise SpecError(f"bands is {bands!r:.60}; give a width in octaves, or a list of edges")
    edges = np.array([frequency_of("a band's edge", edge) for edge in bands])
    if len(edges) < 2 or (np.diff(edges) <= 0).any():
        raise SpecError(f"the bands' edges are {edges.tolist()}; give at least two, rising")
    return edges


def doubts_about(given: Any, uses_phase: bool) -> list[str]:
    """What is lost, or may be a slip, in the files that are given as measurements."""
    doubts = []
    for path in (each for each in ([given] if _is_one_curve(given) else given) if isinstance(each, str | os.PathLike)):
        if is_touchstone(path):
            ignored = f"{Path(path).name} has a phase too, which is ignored; set the phase to mixed to correct it"
            doubts += [ignored] * (not uses_phase)
        elif lists_filters(path):
            doubts.append(
                f"{Path(path).name} is a list of filters and no measurement, so this equaliser undoes those filters; "
                "to copy them instead, give the list as the target of a flat response"
            )
    return doubts
