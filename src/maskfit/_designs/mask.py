"""Translates a spec's bands, in the user's units, into a solver's problem in rad/sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from maskfit._arrays import NEPERS_PER_DB, Floats
from maskfit._solvers.problem import Energy, Fit, Law, Levels, Problem, Slope, Strip
from maskfit._spec.band import DB_PER_OCTAVE, Band
from maskfit._spec.spec import Spec

# "objective" minimises what the spec asks. "margin" ignores that: t = 1 is the hard limits, and less is room to spare.
Aim = Literal["objective", "margin"]
_TURN = 2 * math.pi
_SAME_EDGE = 1e-13  # edges that differ by less, after wrapping round the circle, are one edge
_LEAST_MARGIN_T = 1e-6  # a margin of 99.9999% is all of it
_Getter = Callable[[str], Any]


@dataclass(frozen=True)
class _Piece:
    """A band, or the part of it that one turn of the circle holds."""

    spec: Spec
    index: int
    start: float
    end: float
    shift: float

    @property
    def band(self) -> Band:
        return self.spec.bands[self.index]

    def level(self, name: str, w: Floats) -> Floats:
        return self.band._level(name, self.spec._from_radians(w - self.shift))

    @property
    def knots(self) -> Floats:
        knots = self.spec._to_radians(np.array(self.band._knots(), float)) + self.shift
        return knots[(knots > self.start + _SAME_EDGE) & (knots < self.end - _SAME_EDGE)]

    def strip(self, names: tuple[str, ...], build: Callable[[_Getter], Levels], law: Law, soft: bool) -> Strip:
        """The strip whose levels `build` makes from the band's levels called `names`."""
        constants = {name: self.band._constant(name) for name in names if self.band._has(name)}
        if None not in constants.values():
            return Strip(self.start, self.end, build(constants.get), law, self.band.sign, soft=soft, band=self.index)

        def levels(w: Floats) -> Levels:
            return build(lambda name: self.level(name, w) if name in constants else None)

        return Strip(self.start, self.end, levels, law, self.band.sign, self.knots, soft, band=self.index)


def _hard(get: _Getter) -> Levels:
    lower, upper = get("lower"), get("upper")
    return -math.inf if lower is None else lower, math.inf if upper is None else upper, 0.0, 0.0


def _margin(get: _Getter) -> Levels:
    lower, upper = get("lower"), get("upper")
    if lower is None:
        return -math.inf, 0.0 * upper, 0.0, upper
    if upper is None:
        return 2 * lower, math.inf, lower, 0.0
    middle, half = (upper + lower) / 2, (upper - lower) / 2
    return middle, middle, half, half


def _goal(goal: str | None) -> tuple[Callable[[_Getter], Levels], Law]:
    def build(get: _Getter) -> Levels:
        gain, rate = get("gain"), 1 / get("weight")
        if gain is None or (isinstance(gain, float) and gain == 0):
            return -math.inf, 0.0 * rate, 0.0, rate
        if goal == "ripple_squared":
            gain = gain**2
            rate = rate * gain
        elif goal != "ripple":
            rate = rate * NEPERS_PER_DB
        return gain, gain, rate, rate

    laws = {"ripple_db": Law.RATIO, "average_db": Law.RATIO, "ripple_squared": Law.SQUARED}
    return build, laws.get(goal or "", Law.LINEAR)


def seam(spec: Spec) -> float:
    """Where the circle is cut open: at Nyquist, unless a passband or a point lies there."""
    if not spec._on_circle:
        return 0.0
    spans = [(spec._to_radians(band.range[0]), spec._to_radians(band.range[1]), band) for band in spec.bands]

    def taken(w: float) -> int:
        return sum(
            (band._has("lower") or band._has("gain") or start == end)
            and (w - start + 1e-9) % _TURN <= end - start + 2e-9
            for start, end, band in spans
        )

    if not taken(math.pi):
        return -math.pi
    edges = sorted({(w + math.pi) % _TURN - math.pi for start, end, _ in spans for w in (start, end)})
    gaps = zip(edges, [*edges[1:], edges[0] + _TURN], strict=True)
    start, end = min(gaps, key=lambda gap: (gap[1] - gap[0] < 1e-6, taken(sum(gap) / 2), gap[0] - gap[1]))
    return (start + end) / 2 - _TURN


def pieces(spec: Spec) -> list[_Piece]:
    start = seam(spec)
    end = start + (_TURN if spec._on_circle else math.pi)
    edges = {round(w / _SAME_EDGE): w for w in (start, end)}

    def snapped(w: float) -> float:
        key = round(w / _SAME_EDGE)
        return edges.setdefault(next((near for near in (key, key - 1, key + 1) if near in edges), key), w)

    found = []
    for index, band in enumerate(spec.bands):
        low, high = (float(spec._to_radians(edge)) for edge in band.range)
        turns = (
            range(math.ceil((start - high) / _TURN), math.floor((end - low) / _TURN) + 1) if spec._on_circle else [0]
        )
        for shift in (turn * _TURN for turn in turns):
            first, last = snapped(max(low + shift, start)), snapped(min(high + shift, end))
            if first < last or (first == last and high - low <= 2 * _SAME_EDGE):
                found.append(_Piece(spec, index, first, last, shift))
    return found


def top_of(spec: Spec) -> float:
    """The greatest magnitude that the mask asks for."""
    wanted = [band._highest(name) for band in spec.bands for name in ("lower", "gain") if band._has(name)]
    return max([*wanted, 1.0 if spec.nyquist else 0.0])


def caps(spec: Spec, aim: Aim, at: float = 0.0) -> tuple[Strip, ...]:
    """The levels whose highest caps the gaps; none if that lies at or under a lower limit when t is `at`."""
    if spec.gaps == "free":
        return ()
    found, rises = [], []
    for band in spec.bands:
        if band._has("upper"):
            highest = band._highest("upper")
            found.append(Strip(0, 0, (0.0, highest, 0.0, 0.0)))
            if aim == "margin":  # past t = 1 the cap must widen with the bands
                lower = min(band._highest("lower"), highest) if band._has("lower") else None
                rises.append(Strip(0, 0, _margin({"lower": lower, "upper": highest}.get), soft=True))
        elif band.minimize not in (None, "energy", "average_db"):
            if aim == "margin":
                return ()  # as high as the objective likes
            gain = band._highest("gain") * 10 ** ((band.float_db or (0, 0))[1] / 20) if band._has("gain") else None
            build, law = _goal(band.minimize)
            found.append(Strip(0, 0, build({"gain": gain, "weight": band._lowest("weight")}.get), law, soft=True))
    lowest_cap = max(
        (strip.widened(strip.levels_at(np.empty(0)), at)[1] * (1 + 1e-15 * strip.soft) for strip in found), default=0
    )
    highest_lower = max([band._highest("lower") for band in spec.bands if band._has("lower")], default=0)
    return (*found, *rises) if lowest_cap > max(highest_lower, 1.0 if spec.nyquist else 0.0) else ()


def build_problem(spec: Spec, aim: Aim) -> Problem:
    """The problem for any size: `size` and `nulls` are for the caller to set."""
    strips, slopes, energies = [], [], []
    fitted: dict[int, list[Strip]] = {}
    for piece in pieces(spec):
        band = piece.band
        if band._has("lower") or band._has("upper"):
            widens = aim == "margin" and not band._exact
            strips.append(piece.strip(("lower", "upper"), _margin if widens else _hard, Law.LINEAR, widens))
        slopes += _slopes(piece)
        if spec._symmetric and _slope_needs_sign(band) and not band._has("lower"):
            strips.append(Strip(piece.start, piece.end, (0.0, math.inf, 0.0, 0.0), sign=band.sign, band=piece.index))
        if aim == "margin" or band.minimize is None:
            continue
        if band.minimize == "energy":
            energies.append(Energy(piece.start, piece.end, _weight_of(piece), piece.knots, piece.index))
            continue
        strip = piece.strip(("gain", "weight"), *_goal(band.minimize), soft=True)
        if band.float_db or band.minimize == "average_db":
            fitted.setdefault(piece.index, []).append(strip)
        else:
            strips.append(strip)
    groups = spec._float_groups() if aim == "objective" else []
    group_of = {index: number for number, members in enumerate(groups) for index in members}
    bounds = [spec.bands[members[0]].float_db or (0, 0) for members in groups]
    problem = Problem(
        circle=spec._on_circle,
        power=not spec._symmetric,
        size=1,
        strips=tuple(strips),
        top=top_of(spec),
        caps=caps(spec, aim),
        start=seam(spec),
        slopes=tuple(slopes),
        energies=tuple(energies),
        fits=tuple(Fit(tuple(s), group_of.get(i), spec.bands[i].minimize == "average_db") for i, s in fitted.items()),
        float_bounds=tuple((10 ** (low / 20), 10 ** (high / 20)) for low, high in bounds),
        norm=spec.max_norm,
        nyquist=spec.nyquist,
    )
    return replace(problem, least_t=_LEAST_MARGIN_T) if aim == "margin" else problem


def _weight_of(piece: _Piece) -> Callable[[Floats], Floats]:
    return lambda w: piece.level("weight", w)


def _slope_needs_sign(band: Band) -> bool:
    """The slope of |A| is that of A only while A keeps its sign, unless the limits are the same either way."""
    return band.slope_db_per_octave is not None or (band.slope is not None and band.slope[0] != -band.slope[1])


def _slopes(piece: _Piece) -> list[Slope]:
    band, found = piece.band, []
    for pair, unit in ((band.slope, 1.0), (band.slope_db_per_octave, DB_PER_OCTAVE)):
        if pair is not None and pair != (-math.inf, math.inf):
            least, most = pair[0] / unit, pair[1] / unit
            found.append(Slope(piece.start, piece.end, least, most, unit != 1, band.sign, piece.shift, piece.index))
    return found


def user_nulls(spec: Spec) -> list[float]:
    """The angles at which an upper limit is zero."""
    found = set()
    for piece in pieces(spec):
        if piece.band._has("upper") and piece.band._constant("upper") in (None, 0):
            edges = np.array([piece.start, piece.end])
            found.update(edges[piece.level("upper", edges) == 0].tolist())
    return sorted(found)
