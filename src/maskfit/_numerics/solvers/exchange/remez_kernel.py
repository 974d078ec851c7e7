"""Weighted Remez on bands of constant level, in compiled steps. See `plain`.

A row of `bands` is a start, an end, a level and the half width of the limits about it.
"""

import math

import numpy as np

from maskfit._base.arrays import Floats, Integers
from maskfit._base.compile import kernel
from maskfit._base.parallel import in_pieces
from maskfit._base.tolerances import OPTIMAL_GAP
from maskfit._numerics.polynomial.compiled import interval_sums, leja_steps

_MAX_STEPS = 30
_SETTLED = 0.1 * OPTIMAL_GAP  # the share by which the worst error may pass the levelled one; the last move squares it
_CANDIDATES = 3  # for each point of the first reference
_SAMPLES = 3  # for each lobe
_WORTH_ROUGH_STEPS = 500  # points from which evaluation outweighs the calls to it


@kernel()
def _factor(w: float, nulls: Floats) -> float:
    product = 1.0
    for k in range(nulls.size):
        product *= 2 * math.sin(0.5 * (w - nulls[k]))
    return product


@kernel()
def _errors(
    w: Floats, band: Integers, error: Floats, x: Floats, terms: Floats, power: int, bands: Floats, nulls: Floats
) -> None:
    """Fill `error`, in half widths, for the polynomial with the barycentric `terms` over 2^power at the nodes x."""
    cosine, exponent = np.empty(w.size), np.empty(w.size, np.int64)
    for i in range(w.size):
        cosine[i] = math.cos(w[i])
    interval_sums(cosine, x, terms, error, exponent)
    for i in range(w.size):
        value = math.ldexp(error[i], exponent[i] - power) * _factor(w[i], nulls)
        error[i] = (value - bands[band[i], 2]) / bands[band[i], 3]


@kernel()
def _level(
    w: Floats, band: Integers, weights: Floats, exponent: Integers, terms: Floats, bands: Floats, nulls: Floats
) -> tuple[float, int]:
    """Fill `terms` for the polynomial whose error alternates at w; return that error's size, and the power.

    The `weights` come as the nodes' products of differences, over 2^exponent.
    """
    power, levels, widths = exponent[0], 0.0, 0.0
    for j in range(w.size):
        weights[j] = math.ldexp(1 / weights[j], power - exponent[j]) / _factor(w[j], nulls)
        levels += weights[j] * bands[band[j], 2]
        widths += abs(weights[j]) * bands[band[j], 3]
    for j in range(w.size):
        terms[j] = weights[j] * bands[band[j], 2] - abs(weights[j]) * bands[band[j], 3] * levels / widths
    return abs(levels / widths), power


@kernel()
def _sample(points: Floats, bands: Floats, w: Floats, band: Integers) -> int:
    """Fill w with a grid through the points and the edges, with a sample just inside each edge; return its length."""
    used = following = 0
    for b in range(len(bands)):
        left, end = bands[b, 0], bands[b, 1]
        while left < end:
            while following < points.size and points[following] <= left:
                following += 1
            right = min(points[following], end) if following < points.size else end
            parts = max(_SAMPLES, int(_SAMPLES * (right - left) * points.size / math.pi))
            for part in range(parts):
                w[used], band[used], used = left + (right - left) * part / parts, b, used + 1
                if part == 0 and left == bands[b, 0]:
                    w[used], band[used], used = left + (right - left) * 1e-3, b, used + 1
            if right == end:
                w[used], w[used + 1] = end - (right - left) * 1e-3, end
                band[used], band[used + 1], used = b, b, used + 2
            left = right
    return used


@kernel()
def _stencils(w: Floats, band: Integers, error: Floats, stencil: Floats, owner: Integers, near: bool) -> int:
    """Fill in three close points about each extremum; return how many. Once `near`, samples beat parabolas."""
    used = 0
    for i in range(w.size):
        first, last = i == 0 or band[i - 1] != band[i], i == w.size - 1 or band[i + 1] != band[i]
        sign = math.copysign(1.0, error[i])
        rise = 1.0 if first else sign * (error[i] - error[i - 1])
        fall = 1.0 if last else sign * (error[i] - error[i + 1])
        if rise > 0 and fall >= 0:
            centre, step = w[i], 0.0
            if not (first or last):
                before, after = w[i] - w[i - 1], w[i + 1] - w[i]
                centre += (0.0 if near else 0.5) * (rise * after**2 - fall * before**2) / (rise * after + fall * before)
                step = min(centre - w[i - 1], w[i + 1] - centre) / 32
            for k in range(3):
                stencil[used], owner[used], used = centre + (k - 1) * step, band[i], used + 1
    return used


@kernel()
def _alternating(stencil: Floats, owner: Integers, error: Floats, points: Floats, band: Integers) -> float:
    """Move the points to the worst extrema that alternate. Return the worst error, or 0 if there are too few."""
    kept, count, worst = 0, points.size, 0.0
    for i in range(1, error.size, 3):
        slope, bend = 0.5 * (error[i + 1] - error[i - 1]), 2 * error[i] - error[i - 1] - error[i + 1]
        shift = slope / bend if bend * error[i] > 0 and abs(slope) < 16 * abs(bend) else 0.0
        top = error[i] + 0.5 * slope * shift
        if kept and top * error[kept - 1] > 0:
            if abs(top) <= abs(error[kept - 1]):
                continue
            kept -= 1
        stencil[kept] = stencil[i] + shift * (stencil[i + 1] - stencil[i])
        owner[kept], error[kept], kept = owner[i], top, kept + 1
    while kept > count:
        least, dropped = 0, 2
        for i in range(kept):
            least = i if abs(error[i]) < abs(error[least]) else least
        if kept == count + 1 or least == 0 or least == kept - 1:
            least, dropped = 0 if abs(error[0]) < abs(error[kept - 1]) else kept - 1, 1
        elif abs(error[least - 1]) < abs(error[least + 1]):
            least -= 1
        kept -= dropped
        for i in range(least, kept):
            stencil[i], owner[i], error[i] = stencil[i + dropped], owner[i + dropped], error[i + dropped]
    for j in range(count if kept == count else 0):
        points[j], band[j], worst = stencil[j], owner[j], max(worst, abs(error[j]))
    return worst


@kernel()
def first_reference(bands: Floats, nulls: Floats, points: Floats, band: Integers) -> None:
    """Weighted Leja points, among candidates that crowd towards each edge. The edges beside gaps are favoured."""
    covered = 0.0
    for b in range(len(bands)):
        covered += bands[b, 1] - bands[b, 0]
    room = _CANDIDATES * points.size + 40 * len(bands)
    w, owner, used = np.empty(room), np.empty(room, np.int64), 0
    low, high, merit = np.empty(room), np.empty(room), np.empty(room)
    for b in range(len(bands)):
        width = bands[b, 1] - bands[b, 0]
        steps = int(_CANDIDATES * points.size * width / covered) + 36
        for step in range(steps + 1):
            w[used], owner[used] = bands[b, 0] + width * math.sin(0.5 * math.pi * step / steps) ** 2, b
            w[used] = bands[b, 1] if step == steps else w[used]
            low[used] = math.sin(0.5 * w[used]) ** 2
            high[used], merit[used] = 1 - low[used], abs(_factor(w[used], nulls)) / bands[b, 3]
            if step % steps == 0 and 1e-3 < w[used] < math.pi - 1e-3:
                merit[used] *= 1e30
            used += 1
    chosen, best = np.empty(points.size, np.int64), 0
    for i in range(used):
        best = i if merit[i] > merit[best] else best
    leja_steps(low[:used], high[:used], merit[:used], chosen, best)
    for i in range(used):
        merit[i] = 0.0
    for j in range(chosen.size):
        merit[chosen[j]] = 1.0
    taken = 0
    for i in range(used):
        if merit[i]:
            points[taken], band[taken], taken = w[i], owner[i], taken + 1
    for j in range(taken, points.size):  # too few distinct candidates, which `settle` then fails on
        points[j], band[j] = w[0], 0


def settle(points: Floats, band: Integers, bands: Floats, nulls: Floats, least: float) -> float:
    """Move the points to the optimal reference, and return its error in half widths; 0 if that fails.

    It gives up where the error is far under the `least` that it can resolve.
    """
    count = points.size
    x, terms, ones = np.empty(count), np.empty(count), np.ones(count)
    products, exponent = np.empty(count), np.empty(count, np.int64)
    room = 2 * _SAMPLES * (count + 2 * len(bands))
    w, within = np.empty(room), np.empty(room, np.int64)
    stencil, owner, error = np.empty(3 * room), np.empty(3 * room, np.int64), np.empty(3 * room)

    def evaluate(w: Floats, band: Integers, used: int, power: int) -> Floats:
        at, own = w[:used], error[:used]
        in_pieces(lambda s: _errors(at[s], band[s], own[s], x, terms, power, bands, nulls), used, count // 2)
        return own

    near, far = False, count > _WORTH_ROUGH_STEPS
    for _ in range(_MAX_STEPS):
        np.cos(points, out=x)
        in_pieces(lambda s: interval_sums(x[s], x, ones, products[s], exponent[s]), count, count // 2)
        levelled, power = _level(points, band, products, exponent, terms, bands, nulls)
        if not levelled > 1e-3 * least:
            break
        used = _sample(points, bands, w, within)
        used = _stencils(w[:used], within, evaluate(w, within, used, power), stencil, owner, near)
        if far:  # the middle of each stencil places its extremum well enough
            found = evaluate(stencil[1:used:3].copy(), owner[1:used:3].copy(), used // 3, power).repeat(3)
        else:
            found = evaluate(stencil, owner, used, power)
        worst = _alternating(stencil, owner, found, points, band)
        if not worst > 0:
            break
        if not far and worst < levelled * (1 + _SETTLED):
            return levelled
        near, far = worst < 1.2 * levelled, far and worst > 4 * levelled
    return 0.0
