"""The greatest error and the greatest gain of a Farrow filter, over every frequency and every fraction.

With w = edge cos a and u = cos b / 2, either is the magnitude of a function of the two angles that is, to rounding, a
trigonometric polynomial of known degrees m and n. By Riesz's inequality, that keeps at least cos(m da + n db) of its
peak within da and db of it. So a cell whose centre is lower than that share of the best sample cannot hold the peak.
The other cells are halved, until the share is 1 to rounding.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Floats, decibels
from maskfit._base.progress import checkpoint
from maskfit._base.tolerances import LIMIT_ROUNDING, PEAK_ROUNDING
from maskfit._model.figures import Figures, FractionCheck, LimitCheck
from maskfit._model.filters import Filter
from maskfit._model.filters.farrow import HALF, Farrow
from maskfit._model.mask import Mask

_FIRST_REACH = 0.6  # radians of m da + n db, from the centre of one of the first cells to its corner
_SETTLED = 1e-10  # of the peak: what may still hide
_GAIN_SETTLED = 1e-5  # the same for the gain, which is level along whole ridges and which no limit holds
_MOST_CELLS = 100_000  # beyond which there is such a ridge, and what may still hide is added to the figure
_AT_ONCE = 20_000


class Peak(NamedTuple):
    bound: float  # that no point passes
    w: float
    fraction: float


def measure_farrow(mask: Mask, filter: Filter) -> Figures:
    assert isinstance(filter, Farrow)
    band, *at_dc = mask.bands
    gain = greatest_gain(filter)
    rounding = PEAK_ROUNDING * gain
    error = greatest_error(filter, band.end)
    where = float(mask.axis.from_radians(error.w))
    checks: list[LimitCheck] = []
    if band.max_error:
        limit = band.max_error.highest
        margin = float(decibels(limit) - decibels(error.bound + 1e-300))
        holds = error.bound <= limit * (1 + LIMIT_ROUNDING) + rounding
        checks.append(FractionCheck(1, "max_error", limit, error.bound, where, margin, holds, error.fraction))
    if band.goal:
        checks.append(FractionCheck(1, "error", None, error.bound, where, None, True, error.fraction))
    for point in at_dc:
        off = _off_at_dc(filter)
        checks.append(FractionCheck(point.number, "max_error", 0.0, off, 0.0, None, keeps_a_constant(filter), HALF))
    centre = (filter.size[0] - 1) / 2
    objective = error.bound if band.goal else None
    return Figures(objective, tuple(checks), gain, (centre - HALF, centre + HALF), gain, (), None)


def keeps_a_constant(filter: Farrow) -> bool:
    return _off_at_dc(filter) <= 10 * PEAK_ROUNDING


def _off_at_dc(filter: Farrow) -> float:
    """A bound, from the sum of each row."""
    sums = np.array([math.fsum(row) for row in filter.values.tolist()])
    sums[0] -= 1
    return float(np.abs(sums) @ HALF ** np.arange(len(sums)))


def greatest_error(filter: Farrow, edge: float) -> Peak:
    return _peak(lambda w, u: np.abs(filter.errors(w, u)), edge, filter, _SETTLED)


@functools.lru_cache(1)  # a chain is designed round it, and then measured with it
def greatest_gain(filter: Farrow) -> float:
    return _peak(lambda w, u: np.abs(filter.responses(w, u)), math.pi, filter, _GAIN_SETTLED).bound


def _degree_of_a_wave(turn: float) -> int:
    """Of the series for exp(j turn cos a). Its terms are Bessel functions, which are under 1e-17 from there on."""
    return math.ceil(turn + 12 * math.cbrt(turn)) + 4


def _peak(level: Callable[[Floats, Floats], Floats], edge: float, filter: Farrow, settled: float) -> Peak:
    """Real taps give the same level at -w, so the first angle ends at a quarter turn."""
    length, degree = filter.size
    degrees = np.array([_degree_of_a_wave(edge * length / 2), max(degree, _degree_of_a_wave(edge * HALF))])
    spans = np.array([math.pi / 2, math.pi])
    counts = np.ceil(spans * degrees / _FIRST_REACH).astype(int)
    half_widths = spans / counts / 2
    first, second = ((2 * np.arange(count) + 1) * half for count, half in zip(counts, half_widths, strict=True))
    values = level(edge * np.cos(first)[:, None], HALF * np.cos(second)).ravel()
    centres = np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1).reshape(-1, 2)
    while True:
        checkpoint()
        share = math.cos(float(degrees @ half_widths))
        suspects = centres[~(values < share * values.max())]  # a NaN is one too
        if 1 - share <= settled or len(suspects) > _MOST_CELLS:
            a, b = centres[values.argmax()].tolist()
            return Peak(float(values.max()) / share, edge * math.cos(a), HALF * math.cos(b))
        half_widths = half_widths / 2
        corners = half_widths * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        centres = (suspects[:, None] + corners).reshape(-1, 2)
        batches = np.array_split(centres, len(centres) // _AT_ONCE + 1)
        values = np.concatenate([level(edge * np.cos(each[:, 0]), HALF * np.cos(each[:, 1])) for each in batches])
