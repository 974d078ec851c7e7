"""Translates a mask into a solver's problem: limits on a polynomial that widen with one number t."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from maskfit._base.arrays import NEPERS_PER_DB, Floats
from maskfit._base.tolerances import LIMIT_ROUNDING, PEAK_ROUNDING
from maskfit._model.mask import Level, Mask, MaskBand
from maskfit._model.one_pass import for_one_pass
from maskfit._model.pieces import Piece, pieces_of, seam_of
from maskfit._model.sizes import nulls_of, unknowns_of
from maskfit._numerics.solvers.problem import Energy, Fit, Law, Levels, Problem, Slope, Strip
from maskfit._spec.sizes import Size
from maskfit._spec.units import DB_PER_OCTAVE

# "objective" minimises what the spec asks. "margin" ignores that: t = 1 is the hard limits, and less leaves a margin.
Aim = Literal["objective", "margin"]
LEAST_MARGIN_T = 1e-6  # a margin of 99.9999% is all of it
_LAWS = {"ripple_db": Law.RATIO, "average_db": Law.RATIO, "ripple_squared": Law.SQUARED}


def aim_of(mask: Mask) -> Aim:
    return "objective" if mask.minimizes else "margin"


def problem_for(mask: Mask, size: Size, aim: Aim) -> Problem:
    mask = for_one_pass(mask)
    pieces = pieces_of(mask)
    minimised = [piece for piece in pieces if piece.band.goal and aim == "objective"]
    energies = [piece for piece in minimised if piece.band.goal == "energy"]
    fitted = [piece for piece in minimised if piece.band.float_db or piece.band.goal == "average_db"]
    strips = [strip for piece in pieces for strip in _limit_strips(mask, piece, aim)]
    strips += [goal_strip(piece) for piece in minimised if piece not in energies and piece not in fitted]
    groups = mask.float_groups if aim == "objective" else []
    slopes = [slope for piece in pieces for slope in _slopes(piece)]
    if size == (1,):  # one tap has no slope, and so could not keep a margin from a limit of zero
        slopes = [slope for slope in slopes if not slope.least <= 0 <= slope.most]
    return Problem(
        circle=mask.circle,
        power=not mask.symmetric,
        size=unknowns_of(mask, size),
        strips=tuple(strips),
        top=mask.top,
        caps=caps_of(mask, aim),
        nulls=nulls_of(mask, size),
        start=seam_of(mask),
        least_t=LEAST_MARGIN_T if aim == "margin" else 0.0,
        slopes=tuple(slopes),
        energies=tuple(map(_energy, energies)),
        fits=tuple(_fit(band, fitted, groups) for band in dict.fromkeys(piece.band for piece in fitted)),
        float_bounds=tuple(_float_range(members[0]) for members in groups),
        norm=mask.max_norm,
        nyquist=mask.spec.nyquist,
    )


def _strip(
    piece: Piece, levels: tuple[Level | None, Level | None], build: Callable[[Any, Any], Levels], law: Law, soft: bool
) -> Strip:
    """The strip that `build` makes from the values of two of the band's levels."""
    band = piece.band
    if all(level is None or level.constant is not None for level in levels):
        constant = build(*(None if level is None else level.constant for level in levels))
        return Strip(piece.start, piece.end, constant, law, band.sign, soft=soft, band=band.number)

    def varying(w: Floats) -> Levels:
        return build(*(None if level is None else piece.level(level, w) for level in levels))

    return Strip(piece.start, piece.end, varying, law, band.sign, piece.knots, soft, band=band.number)


def _limit_strips(mask: Mask, piece: Piece, aim: Aim) -> Iterator[Strip]:
    band = piece.band
    if band.has_limits:
        widens = aim == "margin" and not (band.exact and band.is_point)
        build: Callable[[Any, Any], Levels] = _margin if widens else _hard
        if band.exact and not band.is_point:
            build = _within_rounding(build, PEAK_ROUNDING * mask.top)
        yield _strip(piece, (band.lower, band.upper), build, Law.LINEAR, widens)
    if mask.symmetric and band.slope_has_sign and band.lower is None:
        yield Strip(piece.start, piece.end, (0.0, math.inf, 0.0, 0.0), sign=band.sign, band=band.number)


def _hard(lower: Any, upper: Any) -> Levels:
    """Limits that do not move with t."""
    return -math.inf if lower is None else lower, math.inf if upper is None else upper, 0.0, 0.0


def _margin(lower: Any, upper: Any) -> Levels:
    """Limits that are the stated ones at t = 1, and draw in from there as t falls."""
    if lower is None:
        return -math.inf, 0.0 * upper, 0.0, upper
    if upper is None:
        return 2 * lower, math.inf, lower, 0.0
    middle, half = (upper + lower) / 2, (upper - lower) / 2
    return middle, middle, half, half


def _within_rounding(build: Callable[[Any, Any], Levels], least: float) -> Callable[[Any, Any], Levels]:
    """Equal limits over a whole band still leave the width that the verifier allows for rounding."""
    return lambda lower, upper: build(lower * (1 - LIMIT_ROUNDING) - least, upper * (1 + LIMIT_ROUNDING) + least)


def goal_strip(piece: Piece) -> Strip:
    """The strip within which a minimised band's weighted error is at most t."""
    goal = piece.band.goal
    return _strip(piece, (piece.band.target, piece.band.weight), _goal(goal), _law_of(goal), soft=True)


def _law_of(goal: str | None) -> Law:
    return _LAWS.get(goal or "", Law.LINEAR)


def _goal(goal: str | None) -> Callable[[Any, Any], Levels]:
    def build(gain: Any, weight: Any) -> Levels:
        rate = 1 / weight
        if gain is None:
            return -math.inf, 0.0 * rate, 0.0, rate
        if goal == "ripple_squared":
            gain = gain**2
            rate = rate * gain
        elif goal != "ripple":
            rate = rate * NEPERS_PER_DB
        return gain, gain, rate, rate

    return build


def caps_of(mask: Mask, aim: Aim) -> tuple[Strip, ...]:
    """The levels whose highest caps the gaps; none if that lies at or under a lower limit."""
    if mask.spec.gaps == "free":
        return ()
    caps = []
    widening = []
    for band in mask.bands:
        if band.upper is not None:
            highest = band.upper.highest
            caps.append(_fixed_cap(highest))
            if aim == "margin":  # past t = 1 the cap must widen with the bands
                lower = min(band.lower.highest, highest) if band.lower else None
                widening.append(Strip(0, 0, _margin(lower, highest), soft=True))
        elif band.limits_above and aim == "objective":
            gain = band.target.highest * _float_range(band)[1] if band.target else None
            caps.append(Strip(0, 0, _goal(band.goal)(gain, band.weight.lowest), _law_of(band.goal), soft=True))
        elif band.limits_above:
            if mask.gain_limit is None:
                return ()  # as high as the objective likes
            caps.append(_fixed_cap(mask.gain_limit))
    if max(map(_least_height, caps), default=0) <= mask.highest_lower:
        return ()
    return (*caps, *widening)


def _fixed_cap(level: float) -> Strip:
    return Strip(0, 0, (0.0, level, 0.0, 0.0))


def _least_height(cap: Strip) -> float:
    """A minimised band's cap is above its gain at any t over 0, so it counts as a rounding higher than that."""
    _, height = cap.widened(cap.constant_levels, 0.0)
    return float(height * (1 + 1e-15) if cap.soft else height)


def _float_range(band: MaskBand) -> tuple[float, float]:
    least, most = band.float_db or (0.0, 0.0)
    return 10 ** (least / 20), 10 ** (most / 20)


def _fit(band: MaskBand, pieces: list[Piece], groups: list[list[MaskBand]]) -> Fit:
    group = next((number for number, members in enumerate(groups) if band in members), None)
    return Fit(tuple(goal_strip(piece) for piece in pieces if piece.band is band), group, band.goal == "average_db")


def _energy(piece: Piece) -> Energy:
    weight = partial(piece.level, piece.band.weight)
    target = piece.target if piece.band.target else None
    return Energy(piece.start, piece.end, weight, piece.knots, piece.band.number, target)


def _slopes(piece: Piece) -> Iterator[Slope]:
    band = piece.band
    for pair, in_db in ((band.slope, False), (band.slope_db_per_octave, True)):
        if pair is not None and pair != (-math.inf, math.inf):
            unit = DB_PER_OCTAVE if in_db else 1.0
            least, most = pair[0] / unit, pair[1] / unit
            yield Slope(piece.start, piece.end, least, most, in_db, band.sign, piece.shift, band.number)


def with_points_nulled(mask: Mask) -> Mask | None:
    """The mask with a null at each stopband of one point, if it has any. That asks slightly more, and is exact."""
    points = [band for band in mask.bands if band.is_point and band.limits_above and not (band.passes or band.exact)]
    nulls = [
        MaskBand(band.number, band.edges, band.start, band.end, band.weight, upper=Level(mask.axis, band.edges, 0.0))
        for band in points
    ]
    return replace(mask, bands=(*mask.bands, *nulls)) if nulls and not mask.symmetric else None
