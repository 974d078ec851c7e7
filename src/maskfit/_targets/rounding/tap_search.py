"""Taps on a grid of steps that keep to the mask better than rounding does.

The error in the response is linear in the taps' errors. Weighted by the mask's room, its square is a lattice metric,
in which near points are found by reduction and Babai's nearest plane; the best of those is then walked downhill on the
worst error itself.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import checkpoint
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._targets.rounding.grid_score import GridScore, high_power_sums
from maskfit._targets.rounding.lattice import nearest_points
from maskfit._targets.rounding.metric import error_metric
from maskfit._targets.rounding.sums import Sums
from maskfit._targets.rounding.words import Grid

_MOST_UNKNOWNS = 1100  # beyond this the metric takes too much memory, and taps are only rounded
_FEW_UNKNOWNS = 300  # under which the search is wider, and is repeated with new weights
_WIDE, _NARROW = 256, 32  # paths that the search in the lattice keeps
_WALKED = 2  # of the points that it finds
_CANDIDATES = 3  # that are handed on to be verified, beside the taps as they round

# A null or an exact value
_PINNED = 0.02  # steps: how near the metric draws it
_OVER_THE_MISS, _LEAST_PINNED_ROOM = 1.1, 0.25  # its room in the score: times the nearest point's miss, and in steps

# The weights grow where the last point used much of its room.
_REWEIGHTINGS = 4
_SMOOTHED_OVER = 25  # points, which is about a lobe
_LEAST_REWEIGHT = 0.3  # added to that share, so that no weight vanishes

# The walk
_MOST_ENTRIES = 2e6  # points times taps, up to which there is one
_MOST_MOVES = 60
_WORST_POINTS, _MOVES_TRIED = 128, 48  # on which all moves are tried, and the best of those that are tried on all
_SQUARINGS = 5  # which make the 32nd power of the error
_WORTH_A_MOVE = 0.99  # of that power
_MOST_PENALTY = 100  # times the worst so far, which keeps the power finite


@dataclass(frozen=True)
class Structure:
    """What rounding must leave as it is."""

    mirror: int  # 1 for symmetric taps, -1 for antisymmetric ones, and otherwise 0
    nyquist: int | None = None  # every so many taps from the centre are fixed
    sums: Sums | None = None

    @classmethod
    def of(cls, mask: Mask, at_dc: complex | None) -> "Structure":
        """`at_dc` is what the taps must sum to, if anything."""
        sums = None if at_dc is None else Sums(value=at_dc)
        if not mask.symmetric:
            return cls(0, None, sums)
        if mask.antisymmetric:  # such taps sum to zero by themselves
            return cls(-1, mask.spec.nyquist)
        return cls(1, mask.spec.nyquist, sums)


def _directions(structure: Structure, taps: Numbers, steps: Floats) -> Any:
    """Sparse columns, a step long, that span the taps with their symmetry kept, and zero and centre taps left alone."""
    count = len(taps)
    index = np.arange(count)
    free = (index - count // 2) % structure.nyquist != 0 if structure.nyquist else taps != 0
    if structure.mirror:
        free &= index <= (count - 1) / 2
    sparse: Any = scipy.sparse
    units = sparse.identity(count, taps.dtype, format="csc")[:, index[free]]
    units = sparse.hstack((units, 1j * units), format="csr") if np.iscomplexobj(taps) else units.tocsr()
    if structure.mirror:
        units = units + units[::-1].conj() * structure.mirror
        units.eliminate_zeros()
        units.data /= np.abs(units.data)  # a centre tap was its own mirror image
    return sparse.csc_array(sparse.diags(steps) @ units[:, units.getnnz(axis=0) > 0])


@dataclass(frozen=True)
class _Lattice:
    """A point is a whole number of each direction, from the taps as they round."""

    exact: Numbers
    origin: Numbers
    directions: Any

    @cached_property
    def target(self) -> Floats:
        """Where the exact taps lie."""
        adjoint = self.directions.conj().T
        products = scipy.sparse.csc_array((adjoint @ self.directions).real)
        return np.atleast_1d(scipy.sparse.linalg.spsolve(products, (adjoint @ (self.exact - self.origin)).real))

    def taps_at(self, points: Floats) -> Numbers:
        """For one point, or for a row of each."""
        taps: Numbers = self.origin + (self.directions @ points.T).T
        return taps


def searched(taps: Numbers, structure: Structure, grid: Grid, score: GridScore) -> list[Numbers]:
    """Candidates, the best first."""
    directions = _directions(structure, taps, grid.steps)
    origin = grid.nearest(taps)
    if structure.sums and grid.bits and directions.shape[1]:
        step = 1 / grid.scale
        origin = structure.sums.moved_onto(taps, origin, directions, step)
        directions = structure.sums.kept_by(directions, step)
        score = score.without_pins_at(structure.sums.frequencies)
    lattice = _Lattice(taps, origin, directions)

    points = []
    if 0 < directions.shape[1] <= _MOST_UNKNOWNS:
        points = _near_points(lattice, score, symmetric=structure.mirror != 0)[:_CANDIDATES]
    candidates = [*(lattice.taps_at(point) for point in points), origin]
    return [candidate for candidate in candidates if grid.fits(candidate)] or [grid.nearest(taps)]


class _Scored(NamedTuple):
    worst: float  # of its penalties
    point: Floats


def _worst(scored: _Scored) -> float:
    return scored.worst


class _Responses:
    """At a score's frequencies: of the taps or, if the score is of the rounding error, of that."""

    def __init__(self, lattice: _Lattice, score: GridScore) -> None:
        self._lattice = lattice
        self._w = score.w
        self._subtracted = lattice.exact if score.of_error else 0.0
        self._waves = None
        if len(score.w) * len(lattice.exact) <= _MOST_ENTRIES:
            self._waves = np.exp(-1j * np.outer(score.w, np.arange(len(lattice.exact))))
        self.exact, self.at_the_origin = self._of(np.array([lattice.exact, lattice.origin]))

    def _of(self, rows: Numbers) -> Numbers:
        checkpoint()
        rows = rows - self._subtracted
        if self._waves is None:
            return np.array([Taps(row).at(self._w) for row in rows])
        return rows @ self._waves.T

    def magnitudes(self, points: Floats) -> Floats:
        return np.abs(self._of(self._lattice.taps_at(points)))

    def as_linear_map(self, symmetric: bool) -> "_LinearMap | None":
        """None if that would take too much memory."""
        if self._waves is None:
            return None
        lattice = self._lattice
        effect = self._waves @ lattice.directions
        if not symmetric:
            return _LinearMap(self.at_the_origin, effect)
        # The amplitude is real, which halves the work. Without its delay the response is real or imaginary, and the
        # real part of its product with 1 - j is the amplitude in either case.
        turn = np.exp(0.5j * self._w * (len(lattice.exact) - 1)) * (1 - 1j)
        at_the_origin = self._waves @ (lattice.origin - self._subtracted)
        return _LinearMap((at_the_origin * turn).real, (effect * turn[:, None]).real)


class _LinearMap(NamedTuple):
    """The response at a point is  at_the_origin + effect @ point."""

    at_the_origin: Numbers
    effect: Numbers


def _near_points(lattice: _Lattice, score: GridScore, symmetric: bool) -> list[Floats]:
    """The best first."""
    unknowns = len(lattice.target)
    searches, paths = (_REWEIGHTINGS, _WIDE) if unknowns < _FEW_UNKNOWNS else (1, _NARROW)
    step = float(abs(lattice.directions).max())
    responses = _Responses(lattice, score)
    linear = responses.as_linear_map(symmetric)
    along = _along(score, responses.exact, symmetric)
    at_an_end = np.isin(score.w[score.pinned], (0, np.pi))  # where a sum of integers can be exact
    weights = 1 / score.with_pinned_room(np.where(at_an_end, 0, _PINNED * step)).room ** 2

    found: list[_Scored] = []
    for search in range(searches):
        metric = error_metric(score.w, weights, along, lattice.directions)
        points, short_moves = nearest_points(metric, lattice.target, paths)
        magnitudes = responses.magnitudes(points)
        if search == 0:  # the nearest point shows how close the word comes to the pinned values
            misses = np.abs(magnitudes[0] - score.middle)[score.pinned]
            score = score.with_pinned_room(np.maximum(_OVER_THE_MISS * misses, _LEAST_PINNED_ROOM * step))
        worst = score.penalties(magnitudes).max(axis=1)
        best = [_Scored(float(worst[index]), points[index]) for index in np.argsort(worst)[:_WALKED]]
        if linear is not None:
            best = [_walked(score, linear, short_moves, each.point) for each in best]
        found += best
        weights = weights * _reweighting(score.shares(responses.magnitudes(best[0].point[None])[0]))

    at_the_origin = responses.at_the_origin if linear is None else linear.at_the_origin
    found.append(_Scored(float(score.penalties(np.abs(at_the_origin)).max()), np.zeros(unknowns)))
    return [each.point for each in sorted(found, key=_worst)]


def _along(score: GridScore, response: Numbers, symmetric: bool) -> Numbers:
    """In a passband only the error along the response changes its magnitude. Symmetric taps have no other."""
    if symmetric:
        return np.zeros(len(response), complex)
    along = np.where(score.middle > 0, np.exp(-1j * np.angle(response)), 0)
    along[score.pinned] = 0  # there even the second order would count
    return along


def _reweighting(shares: Floats) -> Floats:
    half = _SMOOTHED_OVER // 2
    smoothed = np.convolve(shares / (shares.max() or 1), np.ones(_SMOOTHED_OVER) / _SMOOTHED_OVER, "full")[half:-half]
    factors: Floats = (_LEAST_REWEIGHT + smoothed) ** 2
    return factors


def _walked(score: GridScore, linear: _LinearMap, moves: Floats, point: Floats) -> _Scored:
    """Take the move that lowers a high norm of the penalties, until none does; return the best point seen."""
    moves = np.vstack((moves, -moves))
    changes = moves @ linear.effect.T
    response = linear.at_the_origin + linear.effect @ point
    penalties = score.penalties(np.abs(response))
    best = _Scored(float(penalties.max()), point)
    for _ in range(_MOST_MOVES):
        checkpoint()
        unit = penalties.max() + 1e-300
        # Nearly every move spoils one of the worst points, so only the few that do not are tried on all of them.
        worst = np.argsort(-penalties)[:_WORST_POINTS]
        rough = _errors(score.at(worst).penalties(np.abs(response[worst] + changes[:, worst])) / unit)
        tried = np.argsort(rough, kind="stable")[:_MOVES_TRIED]
        errors = _errors(score.penalties(np.abs(response + changes[tried])) / unit)
        if errors.min() >= _WORTH_A_MOVE * _errors(penalties / unit):
            break
        move = tried[errors.argmin()]
        point = point + moves[move]
        response = response + changes[move]
        penalties = score.penalties(np.abs(response))
        best = min(best, _Scored(float(penalties.max()), point), key=_worst)
    return best


def _errors(penalties: Floats) -> Floats:
    return high_power_sums(penalties.clip(0, _MOST_PENALTY), _SQUARINGS)
