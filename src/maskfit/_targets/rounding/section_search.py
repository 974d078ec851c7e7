"""Second-order sections on a grid of steps: rounding, then a walk downhill that keeps the poles inside."""

import itertools
from typing import NamedTuple

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._base.progress import checkpoint
from maskfit._targets.rounding.grid_score import GridScore, high_power_sums
from maskfit._targets.rounding.numerators import Numerator
from maskfit._targets.rounding.words import Grid

_WALK = 25  # sweeps; one that is still going then is creeping along a valley that ends far from the mask
_WORTH_A_SWEEP = 0.98  # of the 16th power of the error, which is about 0.1% of the error itself
_SQUARINGS = 4  # which make that power
_MOST_PENALTY = 1e15  # whose power is still finite
_DENOMINATOR_MOVES = np.array([(0, *move) for move in itertools.product((-2, -1, 0, 1, 2), repeat=2) if any(move)])
_NEAREST_FIRST = _DENOMINATOR_MOVES[np.abs(_DENOMINATOR_MOVES).sum(axis=1).argsort(kind="stable")]


def _inside(denominators: Floats, radius: float) -> Flags:
    """Whether each row's poles lie within the radius, by the triangle of stability."""
    a1 = denominators[:, 1] / radius
    a2 = denominators[:, 2] / radius**2
    inside: Flags = (np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)
    return inside


def _numerators(sos: Floats, grid: Grid) -> list[Numerator]:
    return [Numerator.of(section[:3], steps[:3]) for section, steps in zip(sos, grid.steps, strict=True)]


class Kept(NamedTuple):
    """What rounding must leave as it is."""

    radius: float  # within which the poles lie
    dc_gains: bool  # whether each section keeps its gain at 0 Hz


def rounded(sos: Floats, grid: Grid, kept: Kept) -> Floats:
    """With the zeros that lie on the circle still there, and any pole that rounding has pushed out brought back."""
    found = grid.nearest(sos)
    for section, exact, steps in zip(found, sos, grid.steps, strict=True):
        options = section[3:] + np.vstack((np.zeros(3), _NEAREST_FIRST)) * steps[3:]
        section[3:] = options[_inside(options, kept.radius).argmax()]
        numerator = Numerator.of(exact[:3], steps[:3])
        section[:3] = numerator.rounded(grid.largest)
        if kept.dc_gains:
            summing = numerator.summing_to(section[3:].sum() * exact[:3].sum() / exact[3:].sum())
            if grid.fits(summing):
                section[:3] = summing
    return found


def searched(sos: Floats, grid: Grid, score: GridScore, kept: Kept) -> list[Floats]:
    """Candidates, the best first."""
    walk = _Walk(sos, grid, score, kept)
    # Where all holds already, a walk would only spend the room that the nulls can use.
    if not (score.hard.all() and len(score.pinned) and score.holds(walk.magnitudes)):
        walk.descend()
    walked = walk.sections()
    if walk.deepen_nulls():
        return [walk.sections(), walked]
    return [walked, rounded(sos, grid, kept)]


def _is_denominator(half: int) -> bool:
    return half % 2 == 1


class _Walk:
    """It changes one half of a section at a time. The halves are numbered in order, from the first numerator."""

    def __init__(self, sos: Floats, grid: Grid, score: GridScore, kept: Kept) -> None:
        self._exact = sos
        self._grid = grid
        self._score = score
        self._kept = kept
        self._numerators = _numerators(sos, grid)

        phases = np.outer([-1, 0, 1], score.w)
        self._cosines, self._sines = np.cos(phases), np.sin(phases)

        self._nulls = score.pinned[score.middle[score.pinned] == 0]
        self._notches: dict[int, Floats] = {}  # by half, the other coefficients that it could have
        for section, numerator in enumerate(self._numerators):
            if len(self._nulls) and numerator.is_notch and not kept.dc_gains:
                self._notches[2 * section] = numerator.truer_notches()

        self._halves = rounded(sos, grid, kept).reshape(-1, 3)
        self._factors = np.vstack([self._factors_of(half, row[None]) for half, row in enumerate(self._halves)])

    def sections(self) -> Floats:
        return self._halves.reshape(-1, 6).copy()

    @property
    def magnitudes(self) -> Floats:
        magnitudes: Floats = self._factors.prod(axis=0)
        return magnitudes

    def _put(self, half: int, coefficients: Floats, factor: Floats) -> None:
        self._halves[half] = coefficients
        self._factors[half] = factor

    def _factors_of(self, half: int, options: Floats) -> Floats:
        """By which each row of coefficients would multiply the magnitude."""
        sizes: Floats = np.sqrt(np.square(options @ self._cosines) + np.square(options @ self._sines) + 1e-300)
        return 1 / sizes if _is_denominator(half) else sizes

    def _others(self, half: int) -> Floats:
        others: Floats = self._factors[:half].prod(axis=0) * self._factors[half + 1 :].prod(axis=0)
        return others

    def _options(self, half: int) -> Floats:
        """Rows of coefficients that it could move to."""
        section = half // 2
        if _is_denominator(half):
            stays_zero = self._exact[section, 3:] == 0
            moves = _DENOMINATOR_MOVES[~_DENOMINATOR_MOVES[:, stays_zero].any(axis=1)]
            if self._kept.dc_gains:
                moves = moves[moves.sum(axis=1) == 0]
            options = self._halves[half] + moves * self._grid.steps[section, 3:]
            options = options[_inside(options, self._kept.radius)]
            in_words = options[:, 1:]  # a0 is the scale
        else:
            numerator = self._numerators[section]
            options = self._halves[half] + (
                numerator.moves_that_keep_the_sum if self._kept.dc_gains else numerator.moves
            )
            if half in self._notches:
                options = np.vstack((options, self._notches[half]))
            in_words = options
        fitting: Floats = options[np.abs(in_words).max(axis=1) <= self._grid.largest]
        return fitting

    def _errors(self, magnitudes: Floats) -> Floats:
        return high_power_sums(np.fmin(self._score.penalties(magnitudes), _MOST_PENALTY), _SQUARINGS)

    def descend(self) -> None:
        least = float(self._errors(self.magnitudes))
        for _ in range(_WALK):
            before = least
            for half in range(len(self._halves)):
                checkpoint()
                options = self._options(half)
                factors = self._factors_of(half, options)
                errors = self._errors(factors * self._others(half))
                if len(errors) and errors.min() < least:
                    best = errors.argmin()
                    least = float(errors[best])
                    self._put(half, options[best], factors[best])
            if least >= _WORTH_A_SWEEP * before:
                break

    def deepen_nulls(self) -> bool:
        """Spend the room that the mask has left on each notch's gain, to bring its zero nearer. Whether any moved."""
        objective = self._objective(self.magnitudes)
        moved = False
        for half, notches in self._notches.items():
            others = self._others(half)
            null = self._nulls[self._factors[half, self._nulls].argmin()]
            fitting = notches[np.abs(notches).max(axis=1) <= self._grid.largest]
            for notch in fitting[::-1]:  # the truest first
                factor = self._factors_of(half, notch[None])[0]
                is_deeper = factor[null] < self._factors[half, null]
                if is_deeper and self._objective(factor * others) <= objective and self._score.holds(factor * others):
                    self._put(half, notch, factor)
                    moved = True
                    break
        return moved

    def _objective(self, magnitudes: Floats) -> float:
        """As a share of the exact design's; 0 if nothing is minimised."""
        return float(self._score.shares(magnitudes)[~self._score.hard].max(initial=0))
