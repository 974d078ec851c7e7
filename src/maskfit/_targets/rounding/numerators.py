"""Numerators on a grid of steps that keep their zeros on the circle, and those at 0 Hz and Nyquist exactly there."""

import itertools
from dataclasses import dataclass

import numpy as np

from maskfit._base.arrays import EPSILON, Floats

_MOVES = np.array([move for move in itertools.product((-1, 0, 1), (-2, -1, 0, 1, 2), (-1, 0, 1)) if any(move)])

# The ties. The product of each with b is zero if a zero lies there.
_AT_DC = np.array([1, 1, 1])
_AT_NYQUIST = np.array([1, -1, 1])
_ON_THE_CIRCLE = np.array([1, 0, -1])
_TIED = 4 * EPSILON  # of the sum of |b|: the rounding of such a product

_GAIN_REACH, _GAINS = 0.01, 10_000  # how far a notch's gain may move to either side, and in how many strides at most
_TRUER = 0.7  # of the least miss so far: what is worth a gain that is further off


@dataclass(frozen=True)
class Numerator:
    exact: Floats
    steps: Floats
    ties: Floats  # rows whose products with b stay zero

    @classmethod
    def of(cls, exact: Floats, steps: Floats) -> "Numerator":
        ties = np.array([_AT_DC, _AT_NYQUIST, _ON_THE_CIRCLE])
        ties = ties[np.abs(ties @ exact) <= _TIED * np.abs(exact).sum()]
        if len(ties):  # floats have a step each, but a sum of them is exact only in the coarsest
            steps = np.full(3, steps.max())
        zero_coefficients = np.eye(3)[exact == 0]
        return cls(exact, steps, np.vstack((ties, zero_coefficients)))

    def _keeps(self, tie: Floats) -> bool:
        return bool((self.ties == tie).all(axis=1).any())

    @property
    def is_notch(self) -> bool:
        return self._keeps(_ON_THE_CIRCLE) and abs(self.exact[1]) < 2 * abs(self.exact[0])

    def rounded(self, largest: float) -> Floats:
        nearest = self._tied(np.round(self.exact / self.steps))
        return nearest if np.abs(nearest).max() <= largest else self._tied(np.trunc(self.exact / self.steps))

    def _tied(self, integers: Floats) -> Floats:
        """The coefficients for these numbers of steps, of which the later ones follow from the ties."""
        b0, b1, b2 = integers
        if self._keeps(_ON_THE_CIRCLE) and self.exact[0]:
            b1 = np.round(b0 * self.exact[1] / self.exact[0])
            b2 = b0
        elif self._keeps(_AT_DC):
            b1 = -(b0 + b2)
        elif self._keeps(_AT_NYQUIST):
            b1 = b0 + b2
        coefficients: Floats = np.array([b0, b1, b2]) * self.steps
        return coefficients

    def summing_to(self, total: float) -> Floats:
        """Scaled to that sum and rounded, with what is then left over in the middle coefficient."""
        b0, _, b2 = np.round(self.exact * (total / self.exact.sum()) / self.steps) * self.steps
        if self._keeps(_ON_THE_CIRCLE):
            b2 = b0
        return np.array([b0, round((total - b0 - b2) / self.steps[1]) * self.steps[1], b2])

    @property
    def moves_that_keep_the_sum(self) -> Floats:
        """A zero at Nyquist may leave it for them, since only a multiple of 4 steps could keep both."""
        ties = self.ties[~(self.ties == _AT_NYQUIST).all(axis=1)]
        breaks_a_tie = (_MOVES @ np.vstack((ties, _AT_DC)).T).any(axis=1)
        moves: Floats = _MOVES[~breaks_a_tie] * self.steps
        return moves

    @property
    def moves(self) -> Floats:
        breaks_a_tie = (_MOVES @ self.ties.T).any(axis=1)
        moves: Floats = _MOVES[~breaks_a_tie] * self.steps
        return moves

    def truer_notches(self) -> Floats:
        """With gains ever further off, each of which puts the zero nearer to its frequency than all before it."""
        nearest = np.round(self.exact[0] / self.steps[0])
        reach = int(_GAIN_REACH * abs(nearest))
        offsets = np.arange(0, reach + 1, reach // _GAINS + 1)
        b0 = nearest + np.column_stack((-offsets, offsets)).ravel()
        exact_b1 = b0 * (self.exact[1] / self.exact[0])
        b1 = np.round(exact_b1)
        misses = np.abs(exact_b1 - b1)
        is_truer = np.append(True, misses[1:] < _TRUER * np.minimum.accumulate(misses)[:-1])
        notches: Floats = np.column_stack((b0, b1, b0))[is_truer] * self.steps
        return notches


def with_zero_at_dc(sos: Floats) -> Floats:
    """The zero that is nearest to 0 Hz, moved onto it."""
    numerators = sos[:, :3]
    at_dc = np.abs(numerators.sum(axis=1)) / (np.abs(numerators).sum(axis=1) + 1e-300)
    nearest = int(at_dc.argmin())
    moved = sos.copy()
    moved[nearest, 1] = -(sos[nearest, 0] + sos[nearest, 2])
    return moved


def with_gain_shared_at_dc(sos: Floats, gain: float) -> Floats:
    """Each section has a gain of 1 at 0 Hz, so that its two sums can be one integer. The last has that of the whole."""
    gains = sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1)
    shared = sos.copy()
    shared[:, :3] /= gains[:, None]
    shared[-1, :3] *= gain * np.sign(gains.prod())
    return shared
