"""Second-order sections on a grid of steps: rounding, then a walk downhill that keeps the poles inside."""

import itertools

import numpy as np

from maskfit._base.arrays import Flags, Floats
from maskfit._base.progress import checkpoint
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.numerators import Numerator
from maskfit._targets.rounding.words import Grid

_WALK = 25  # sweeps; one that is still going then is creeping along a valley that ends far from the mask
_WORTH_A_SWEEP = 0.98  # of the 16th power of the error, which is about 0.1% of the error itself
_DENOMINATOR_MOVES = np.array([(0, *move) for move in itertools.product((-2, -1, 0, 1, 2), repeat=2) if any(move)])
_NEAREST_FIRST = _DENOMINATOR_MOVES[np.abs(_DENOMINATOR_MOVES).sum(axis=1).argsort(kind="stable")]


def _inside(denominators: Floats, radius: float) -> Flags:
    a1, a2 = denominators[:, 1] / radius, denominators[:, 2] / radius**2
    inside: Flags = (np.abs(a2) < 1) & (np.abs(a1) < 1 + a2)
    return inside


def _numerators(sos: Floats, grid: Grid) -> list[Numerator]:
    return [Numerator.of(section[:3], steps[:3]) for section, steps in zip(sos, grid.steps, strict=True)]


def rounded(sos: Floats, grid: Grid, radius: float) -> Floats:
    """With the zeros that lie on the circle still there, and any pole that rounding has pushed out brought back."""
    found = np.round(sos / grid.steps) * grid.steps
    found[:, :3] = [numerator.rounded(grid.largest) for numerator in _numerators(sos, grid)]
    for section, steps in zip(found, grid.steps, strict=True):
        options = section[3:] + np.vstack((np.zeros(3), _NEAREST_FIRST)) * steps[3:]
        section[3:] = options[_inside(options, radius).argmax()]
    return found


def searched(sos: Floats, grid: Grid, score: GridScore, radius: float) -> list[Floats]:
    """Candidates, the best first."""
    walk = _Walk(sos, grid, score, radius)
    if not (score.hard.all() and len(score.pinned) and score.holds(walk.magnitudes)):
        walk.descend()
    walked = walk.halves.reshape(-1, 6).copy()
    return [walk.halves.reshape(-1, 6), walked] if walk.deepen_nulls() else [walked, rounded(sos, grid, radius)]


class _Walk:
    """It changes one half at a time. The numerators are the even halves, and the denominators the odd ones."""

    def __init__(self, sos: Floats, grid: Grid, score: GridScore, radius: float) -> None:
        self._exact, self._grid, self._score, self._radius = sos, grid, score, radius
        self._numerators, lags = _numerators(sos, grid), np.outer([-1, 0, 1], score.w)
        self._cosines, self._sines = np.cos(lags), np.sin(lags)
        self._nulls = score.pinned[score.middle[score.pinned] == 0]
        has_nulls = len(self._nulls) > 0
        self._notches = {2 * n: b.truer_notches() for n, b in enumerate(self._numerators) if has_nulls and b.is_notch}
        self.halves = rounded(sos, grid, radius).reshape(-1, 3)
        self._factors = np.vstack([self._factors_of(index, half[None]) for index, half in enumerate(self.halves)])

    @property
    def magnitudes(self) -> Floats:
        magnitudes: Floats = self._factors.prod(axis=0)
        return magnitudes

    def _factors_of(self, index: int, options: Floats) -> Floats:
        sizes: Floats = np.sqrt(np.square(options @ self._cosines) + np.square(options @ self._sines) + 1e-300)
        return 1 / sizes if index % 2 else sizes

    def _others(self, index: int) -> Floats:
        others: Floats = self._factors[:index].prod(axis=0) * self._factors[index + 1 :].prod(axis=0)
        return others

    def _options(self, index: int) -> Floats:
        if index % 2:
            moves = _DENOMINATOR_MOVES[~_DENOMINATOR_MOVES[:, self._exact[index // 2, 3:] == 0].any(axis=1)]
            options = self.halves[index] + moves * self._grid.steps[index // 2, 3:]
            options = options[_inside(options, self._radius)]
        else:
            options = self.halves[index] + self._numerators[index // 2].moves
            options = np.vstack((options, self._notches.get(index, options[:0])))
        fitting: Floats = options[np.abs(options[:, index % 2 :]).max(axis=1) <= self._grid.largest]
        return fitting

    def _norms(self, magnitudes: Floats) -> Floats:
        penalties = np.fmin(self._score.penalties(magnitudes), 1e15)
        total: Floats = np.square(np.square(np.square(np.square(penalties)))).sum(axis=-1)
        return total

    def descend(self) -> None:
        least = float(self._norms(self.magnitudes))
        for _ in range(_WALK):
            before = least
            for index in range(len(self.halves)):
                checkpoint()
                trials = self._factors_of(index, options := self._options(index))
                scores = self._norms(trials * self._others(index))
                if len(scores) and scores[best := scores.argmin()] < least:
                    least, self.halves[index], self._factors[index] = float(scores[best]), options[best], trials[best]
            if least >= _WORTH_A_SWEEP * before:
                break

    def deepen_nulls(self) -> bool:
        """Spend the room that the mask has left on each notch's gain, to bring its zero nearer. Whether any moved."""
        moved, score = False, self._score
        soft = score.shares(self.magnitudes)[~score.hard].max(initial=0)
        for index, notches in self._notches.items():
            others = self._others(index)
            own = self._nulls[self._factors[index, self._nulls].argmin()]
            for notch in notches[np.abs(notches).max(axis=1) <= self._grid.largest][::-1]:
                trial = self._factors_of(index, notch[None])[0]
                costs_nothing = score.shares(trial * others)[~score.hard].max(initial=0) <= soft
                if trial[own] < self._factors[index, own] and costs_nothing and score.holds(trial * others):
                    self.halves[index], self._factors[index], moved = notch, trial, True
                    break
        return moved
