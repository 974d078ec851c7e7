"""Numerators on a grid of steps that keep their zeros on the circle, and those at 0 Hz and Nyquist exactly there."""

import itertools
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import EPSILON, Floats

_MOVES = np.array([move for move in itertools.product((-1, 0, 1), (-2, -1, 0, 1, 2), (-1, 0, 1)) if any(move)])
_AT_DC, _AT_NYQUIST, _ON_THE_CIRCLE = np.array([[1, 1, 1], [1, -1, 1], [1, 0, -1]])  # each times b is zero
_GAIN_REACH, _GAINS = 0.01, 10_000  # how far a notch's gain may move to either side, and in how many strides at most


@dataclass(frozen=True)
class Numerator:
    exact: Floats
    steps: Floats
    ties: Floats  # rows whose products with b stay zero

    @classmethod
    def of(cls, exact: Floats, steps: Floats) -> "Numerator":
        ties = np.array([_AT_DC, _AT_NYQUIST, _ON_THE_CIRCLE])
        ties = ties[np.abs(ties @ exact) <= 4 * EPSILON * np.abs(exact).sum()]
        # Floats have a step each, but a sum of them is exact only in the coarsest.
        steps = np.full(3, steps.max()) if len(ties) else steps
        return cls(exact, steps, np.vstack((ties, np.eye(3)[exact == 0])))

    def _keeps(self, tie: Floats) -> bool:
        return bool((self.ties == tie).all(axis=1).any())

    @property
    def is_notch(self) -> bool:
        return self._keeps(_ON_THE_CIRCLE) and abs(self.exact[1]) < 2 * abs(self.exact[0])

    def rounded(self, largest: float) -> Floats:
        nearest = self._with_ends(np.round(self.exact / self.steps))
        return nearest if np.abs(nearest).max() <= largest else self._with_ends(np.trunc(self.exact / self.steps))

    def _with_ends(self, words: Floats) -> Floats:
        """The middle coefficient follows from the other two."""
        if self._keeps(_ON_THE_CIRCLE) and self.exact[0]:
            words[1:] = np.round(words[0] * self.exact[1] / self.exact[0]), words[0]
        elif self._keeps(_AT_DC) or self._keeps(_AT_NYQUIST):
            words[1] = (words[0] + words[2]) * (-1 if self._keeps(_AT_DC) else 1)
        return words * self.steps

    @property
    def moves(self) -> Floats:
        moves: Floats = _MOVES[~(_MOVES @ self.ties.T).any(axis=1)] * self.steps
        return moves

    def truer_notches(self) -> Floats:
        """With gains ever further off, each of which puts the zero nearer to its frequency than all before it."""
        first, ratio = np.round(self.exact[0] / self.steps[0]), self.exact[1] / self.exact[0]
        reach = int(_GAIN_REACH * abs(first))
        offsets = np.arange(0, reach + 1, reach // _GAINS + 1)
        ends = first + np.column_stack((-offsets, offsets)).ravel()
        misses = np.abs(ends * ratio - np.round(ends * ratio))
        ends = ends[np.append(True, misses[1:] < 0.7 * np.minimum.accumulate(misses)[:-1])]
        notches: Floats = np.column_stack((ends, np.round(ends * ratio), ends)) * self.steps
        return notches


def with_zero_at_dc(sos: Floats) -> Floats:
    """The zero that is nearest to 0 Hz, moved onto it."""
    nearest = int((np.abs(sos[:, :3].sum(axis=1)) / (np.abs(sos[:, :3]).sum(axis=1) + 1e-300)).argmin())
    moved = sos.copy()
    moved[nearest, 1] = -(sos[nearest, 0] + sos[nearest, 2])
    return moved
