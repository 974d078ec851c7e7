"""Weighted Remez on bands of constant level, in compiled steps. See `plain`.

A row of `bands` is a start, an end, a level and the half width of the limits about it. Each array of frequencies comes
with an array of the band that each lies in, and errors are in half widths. The loops fill arrays that they are given.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.compile import kernel
from maskfit._base.parallel import in_pieces
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.compiled import interval_sums, leja_steps

START, END, LEVEL, HALF_WIDTH = range(4)  # the columns of `bands`

_MAX_STEPS = 30
_SETTLED = 0.1 * OPTIMAL_GAP  # the share by which the worst error may pass the levelled one; the last move squares it
_NEAR = 1.2  # times the levelled error: with the worst under this, the points already lie on the extrema
_FAR = 4  # with the worst over this, they need be placed only roughly
_WORTH_ROUGH_STEPS = 500  # points from which evaluation outweighs the calls to it
_LOST = 1e-3  # of the least error that can be resolved

_CANDIDATES = 3  # for each point of the first reference
_CANDIDATES_A_BAND = 36  # more, however narrow it is
_EDGE_MERIT = 1e30  # so that the edges beside gaps are chosen first
_AT_AN_END = 1e-3  # radians: an edge this near to 0 or pi has no gap beside it

_SAMPLES = 3  # for each lobe
_INSIDE_AN_EDGE = 1e-3  # of the way to the next point
_STENCIL_STEPS = 32  # from an extremum to the nearer sample
_LONGEST_SHIFT = 16  # in those steps: the top of a parabola is not trusted further off


def settle(points: Floats, band: Integers, bands: Floats, nulls: Floats, least: float) -> float:
    """Move the points to the optimal reference, and return its error; 0 if that fails.

    It gives up where the error is far under the `least` that it can resolve.
    """
    count = points.size
    x, terms, products = np.empty((3, count))
    exponent = np.empty(count, np.int64)
    ones = np.ones(count)
    room = 2 * _SAMPLES * (count + 2 * len(bands))
    grid, grid_band = np.empty(room), np.empty(room, np.int64)
    stencil, stencil_band = np.empty(3 * room), np.empty(3 * room, np.int64)

    def errors_at(w: Floats, band: Integers, power: int) -> Floats:
        error = np.empty(len(w))
        in_pieces(lambda s: _errors(w[s], band[s], error[s], x, terms, power, bands, nulls), len(w), count // 2)
        return error

    near = False
    far = count > _WORTH_ROUGH_STEPS
    for _ in range(_MAX_STEPS):
        np.cos(points, out=x)
        in_pieces(lambda s: interval_sums(x[s], x, ones, products[s], exponent[s]), count, count // 2)
        levelled, power = _level(points, band, products, exponent, terms, bands, nulls)
        if not levelled > _LOST * least:
            break
        used = _sample(points, bands, grid, grid_band)
        error = errors_at(grid[:used], grid_band, power)
        used = _stencils(grid[:used], grid_band, error, stencil, stencil_band, near)
        if far:  # the middle of each stencil places its extremum well enough
            error = errors_at(stencil[1:used:3].copy(), stencil_band[1:used:3].copy(), power).repeat(3)
        else:
            error = errors_at(stencil[:used], stencil_band, power)
        worst = _alternating(stencil, stencil_band, error, points, band)
        if not worst > 0:
            break
        if not far and worst < levelled * (1 + _SETTLED):
            return levelled
        near = worst < _NEAR * levelled
        far = far and worst > _FAR * levelled
    return 0.0


@kernel()
def _factor(w: float, nulls: Floats) -> float:
    """Q at w."""
    product = 1.0
    for k in range(nulls.size):
        product *= 2 * math.sin(0.5 * (w - nulls[k]))
    return product


@kernel()
def _errors(
    w: Floats, band: Integers, error: Floats, x: Floats, terms: Floats, power: int, bands: Floats, nulls: Floats
) -> None:
    """Fill `error` for the polynomial with the barycentric `terms` over 2^power at the nodes x."""
    cosine = np.empty(w.size)
    exponent = np.empty(w.size, np.int64)
    for i in range(w.size):
        cosine[i] = math.cos(w[i])
    interval_sums(cosine, x, terms, error, exponent)
    for i in range(w.size):
        value = math.ldexp(error[i], exponent[i] - power) * _factor(w[i], nulls)
        error[i] = (value - bands[band[i], LEVEL]) / bands[band[i], HALF_WIDTH]


@kernel()
def _level(
    w: Floats, band: Integers, weights: Floats, exponent: Integers, terms: Floats, bands: Floats, nulls: Floats
) -> tuple[float, int]:
    """Fill `terms` for the polynomial whose error alternates at w; return that error's size, and the power.

    The `weights` come as the nodes' products of differences, over 2^exponent.
    """
    power = exponent[0]
    levels = widths = 0.0
    for j in range(w.size):
        weights[j] = math.ldexp(1 / weights[j], power - exponent[j]) / _factor(w[j], nulls)
        levels += weights[j] * bands[band[j], LEVEL]
        widths += abs(weights[j]) * bands[band[j], HALF_WIDTH]
    for j in range(w.size):
        terms[j] = weights[j] * bands[band[j], LEVEL] - abs(weights[j]) * bands[band[j], HALF_WIDTH] * levels / widths
    return abs(levels / widths), power


@kernel()
def _sample(points: Floats, bands: Floats, w: Floats, band: Integers) -> int:
    """Fill w with a grid through the points and the edges, with a sample just inside each edge; return its length."""
    used = following = 0
    for b in range(len(bands)):
        first = used
        left, end = bands[b, START], bands[b, END]
        while left < end:
            while following < points.size and points[following] <= left:
                following += 1
            right = min(points[following], end) if following < points.size else end
            parts = max(_SAMPLES, int(_SAMPLES * (right - left) * points.size / math.pi))
            for part in range(parts):
                w[used] = left + (right - left) * part / parts
                used += 1
                if part == 0 and left == bands[b, START]:
                    w[used] = left + (right - left) * _INSIDE_AN_EDGE
                    used += 1
            if right == end:
                w[used] = end - (right - left) * _INSIDE_AN_EDGE
                w[used + 1] = end
                used += 2
            left = right
        for i in range(first, used):
            band[i] = b
    return used


@kernel()
def _stencils(w: Floats, band: Integers, error: Floats, stencil: Floats, stencil_band: Integers, near: bool) -> int:
    """Fill in three close points about each extremum, or three times an edge that is one; return how many."""
    towards_the_top = 0.0 if near else 1.0  # of the parabola through three samples; once near, the middle one is better
    used = 0
    for i in range(w.size):
        is_first = i == 0 or band[i - 1] != band[i]
        is_last = i == w.size - 1 or band[i + 1] != band[i]
        sign = math.copysign(1.0, error[i])
        rise = 1.0 if is_first else sign * (error[i] - error[i - 1])
        fall = 1.0 if is_last else sign * (error[i] - error[i + 1])
        if not (rise > 0 and fall >= 0):
            continue
        centre = w[i]
        step = 0.0
        if not (is_first or is_last):
            before, after = w[i] - w[i - 1], w[i + 1] - w[i]
            centre += towards_the_top * 0.5 * (rise * after**2 - fall * before**2) / (rise * after + fall * before)
            step = min(centre - w[i - 1], w[i + 1] - centre) / _STENCIL_STEPS
        for k in range(3):
            stencil[used] = centre + (k - 1) * step
            stencil_band[used] = band[i]
            used += 1
    return used


@kernel()
def _alternating(stencil: Floats, stencil_band: Integers, error: Floats, points: Floats, band: Integers) -> float:
    """Move the points to the worst extrema that alternate. Return the worst error, or 0 if there are too few."""
    extrema = _to_extrema(stencil, stencil_band, error)
    if extrema < points.size:
        return 0.0
    _trim(stencil, stencil_band, error, extrema, points.size)
    worst = 0.0
    for j in range(points.size):
        points[j] = stencil[j]
        band[j] = stencil_band[j]
        worst = max(worst, abs(error[j]))
    return worst


@kernel()
def _to_extrema(w: Floats, band: Integers, error: Floats) -> int:
    """Overwrite the stencils with their tops, keeping the worst of each run of one sign; return how many are left."""
    kept = 0
    for i in range(1, error.size, 3):
        slope = 0.5 * (error[i + 1] - error[i - 1])
        bend = 2 * error[i] - error[i - 1] - error[i + 1]
        shift = slope / bend if bend * error[i] > 0 and abs(slope) < _LONGEST_SHIFT * abs(bend) else 0.0
        top = error[i] + 0.5 * slope * shift
        if kept > 0 and top * error[kept - 1] > 0:
            if abs(top) <= abs(error[kept - 1]):
                continue
            kept -= 1
        w[kept] = w[i] + shift * (w[i + 1] - w[i])
        band[kept] = band[i]
        error[kept] = top
        kept += 1
    return kept


@kernel()
def _trim(w: Floats, band: Integers, error: Floats, kept: int, count: int) -> None:
    """Drop the least errors until `count` are left: an end at a time or in neighbouring pairs, so they alternate."""
    while kept > count:
        least = 0
        for i in range(kept):
            if abs(error[i]) < abs(error[least]):
                least = i
        if kept == count + 1 or least == 0 or least == kept - 1:
            dropped = 1
            first = 0 if abs(error[0]) < abs(error[kept - 1]) else kept - 1
        else:
            dropped = 2
            first = least - 1 if abs(error[least - 1]) < abs(error[least + 1]) else least
        kept -= dropped
        for i in range(first, kept):
            w[i], band[i], error[i] = w[i + dropped], band[i + dropped], error[i + dropped]


@kernel()
def first_reference(bands: Floats, nulls: Floats, points: Floats, band: Integers) -> None:
    """Fill the points with weighted Leja points, in order."""
    room = _CANDIDATES * points.size + (_CANDIDATES_A_BAND + 1) * len(bands)
    w, candidate_band = np.empty(room), np.empty(room, np.int64)
    merit = np.empty(room)
    used = _candidates(bands, nulls, points.size, w, candidate_band, merit)
    sines, cosines = np.empty(used), np.empty(used)  # squared, of the half angles
    best = 0
    for i in range(used):
        sines[i] = math.sin(0.5 * w[i]) ** 2
        cosines[i] = 1 - sines[i]
        if merit[i] > merit[best]:
            best = i
    chosen = np.empty(points.size, np.int64)
    leja_steps(sines, cosines, merit[:used], chosen, best)
    is_chosen = np.zeros(used, np.bool_)
    for j in range(chosen.size):
        is_chosen[chosen[j]] = True
    taken = 0
    for i in range(used):
        if is_chosen[i]:
            points[taken], band[taken] = w[i], candidate_band[i]
            taken += 1
    for j in range(taken, points.size):  # too few distinct candidates, which `settle` then fails on
        points[j], band[j] = w[0], 0


@kernel()
def _candidates(bands: Floats, nulls: Floats, count: int, w: Floats, band: Integers, merit: Floats) -> int:
    """Fill in candidates for so many points, crowding towards each edge; return how many."""
    covered = 0.0
    for b in range(len(bands)):
        covered += bands[b, END] - bands[b, START]
    used = 0
    for b in range(len(bands)):
        start, end = bands[b, START], bands[b, END]
        steps = int(_CANDIDATES * count * (end - start) / covered) + _CANDIDATES_A_BAND
        for step in range(steps + 1):
            w[used] = end if step == steps else start + (end - start) * math.sin(0.5 * math.pi * step / steps) ** 2
            band[used] = b
            merit[used] = abs(_factor(w[used], nulls)) / bands[b, HALF_WIDTH]
            if (step == 0 or step == steps) and _AT_AN_END < w[used] < math.pi - _AT_AN_END:
                merit[used] *= _EDGE_MERIT
            used += 1
    return used
