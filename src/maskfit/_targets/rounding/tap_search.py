"""Taps on a grid of steps that keep to the mask better than rounding does.

The error in the response is linear in the taps' errors. Weighted by the mask's room, its square is a lattice metric,
in which near points are found by reduction and Babai's nearest plane; the best of those is then walked downhill on the
worst error itself.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import checkpoint
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._targets.rounding.grid_score import GridScore
from maskfit._targets.rounding.lattice import nearest_points, reduced
from maskfit._targets.rounding.metric import error_metric
from maskfit._targets.rounding.words import Grid

_MOST_UNKNOWNS = 1100  # beyond this the metric takes too much memory, and taps are only rounded
_FEW_UNKNOWNS = 300  # under which the search is wider, and is repeated with new weights
_MOST_ENTRIES = 2e6  # points times taps, up to which there is a walk
_PINNED = 0.02  # steps: how near the metric draws a null or an exact value
_REWEIGHTINGS = 4
_WALK, _WORST_POINTS, _MOVES_TRIED = 60, 128, 48
_WORTH_A_MOVE = 0.99  # of the 32nd power of the error


@dataclass(frozen=True)
class Structure:
    """What rounding must leave as it is."""

    mirror: int  # 1 for symmetric taps, -1 for antisymmetric ones, and otherwise 0
    nyquist: int | None = None  # every so many taps from the centre are fixed
    zero_at_dc: bool = False

    @classmethod
    def of(cls, mask: Mask, zero_at_dc: bool) -> "Structure":
        mirror = (-1 if mask.antisymmetric else 1) * mask.symmetric
        return cls(mirror, mask.spec.nyquist if mirror else None, zero_at_dc and mirror >= 0)


def _directions(structure: Structure, taps: Numbers, steps: Floats) -> Any:
    """Sparse columns, a step long, that span the taps with their symmetry kept, and zero and centre taps left alone."""
    count, index = len(taps), np.arange(len(taps))
    free = (index - count // 2) % structure.nyquist != 0 if structure.nyquist else taps != 0
    free &= index <= (count - 1) / 2 if structure.mirror else True
    sparse: Any = scipy.sparse
    units = sparse.identity(count, taps.dtype, format="csc")[:, index[free]]
    units = sparse.hstack((units, 1j * units), format="csr") if np.iscomplexobj(taps) else units.tocsr()
    if structure.mirror:
        units = units + units[::-1].conj() * structure.mirror
        units.eliminate_zeros()
        units.data /= np.abs(units.data)
    return sparse.csc_array(sparse.diags(steps) @ units[:, units.getnnz(axis=0) > 0])


def searched(taps: Numbers, structure: Structure, grid: Grid, score: GridScore) -> list[Numbers]:
    """Candidates, the best first."""
    directions = _directions(structure, taps, grid.steps)
    if not directions.shape[1]:
        return [np.round(taps / grid.steps) * grid.steps]
    blocks_dc = structure.zero_at_dc and grid.bits is not None
    if blocks_dc:
        taps = taps - taps.sum() * (movable := abs(directions).sum(axis=1) > 0) / movable.sum()
        score = score.with_null_at_dc(1e-3 * float(grid.steps[0]))
    start = np.round(taps / grid.steps) * grid.steps
    target = (directions.conj().T @ (taps - start)).real / abs(directions).power(2).sum(axis=0)
    searchable = len(target) <= _MOST_UNKNOWNS
    points = _near_points(taps, start, directions, target, score, structure.mirror != 0) if searchable else []
    points = [_without_dc(start, directions, p, target) if blocks_dc else p for p in (*points[:3], 0 * target)]
    candidates = [start + directions @ point for point in points]
    return [c for c in candidates if max(np.abs(c.real).max(), np.abs(c.imag).max()) <= grid.largest] or [start]


def _near_points(
    taps: Numbers, start: Numbers, directions: Any, target: Floats, score: GridScore, symmetric: bool
) -> list[Floats]:
    """Whole numbers of each direction, the best first."""
    step, few = float(abs(directions).max()), len(target) < _FEW_UNKNOWNS
    at_an_end = np.isin(score.w[score.pinned], (0, np.pi))  # where a sum of integers can be exact
    weights = 1 / score.with_pinned_room(np.where(at_an_end, 0, _PINNED * step)).room ** 2
    small = len(score.w) * len(taps) <= _MOST_ENTRIES
    waves = np.exp(-1j * np.outer(score.w, np.arange(len(taps)))) if small else None

    def responses(rows: Numbers) -> Numbers:
        checkpoint()
        rows = rows - taps * score.of_error
        return np.array([Taps(row).at(score.w) for row in rows]) if waves is None else rows @ waves.T

    # In a passband only the error along the response changes its magnitude.
    ideal, origin = responses(np.array([taps, start]))
    along = np.where(score.middle > 0, np.exp(-1j * np.angle(ideal)), 0) * (not symmetric)
    along[score.pinned] = 0  # there even the second order would count
    found: list[tuple[float, Floats]] = []
    loose = score
    for _ in range(_REWEIGHTINGS if few else 1):
        basis, triangle = reduced(error_metric(score.w, weights, along, directions))
        points = (
            nearest_points(triangle, np.asarray(np.linalg.solve(basis, target), float), 256 if few else 32) @ basis.T
        )
        magnitudes = np.abs(responses(start + (directions @ points.T).T))
        if not found:  # the nearest point shows how close the word comes to the pinned values
            misses = np.abs(magnitudes[0] - score.middle)[score.pinned]
            loose = score.with_pinned_room(np.maximum(1.1 * misses, step / 4))
        scores = loose.penalties(magnitudes).max(axis=1)
        best = [(float(scores[index]), points[index]) for index in np.argsort(scores)[:2]]
        if waves is not None:
            effect = waves @ directions
            if symmetric:  # the amplitude is real, which halves the work
                turn = np.exp(0.5j * score.w * (len(taps) - 1)) * (1 - 1j)
                effect, origin = (effect * turn[:, None]).real, ((waves @ (start - taps * score.of_error)) * turn).real
            best = [_walked(loose, origin, effect, basis.T, point) for _, point in best]
        found += best
        shares = loose.shares(np.abs(responses((start + directions @ best[0][1])[None])[0]))
        weights = weights * (0.3 + np.convolve(shares / (shares.max() or 1), np.ones(25) / 25, "full")[12:-12]) ** 2
    found.append((float(loose.penalties(np.abs(origin)).max()), 0 * target))
    return [point for _, point in sorted(found, key=lambda pair: pair[0])]


def _without_dc(start: Floats, directions: Any, point: Floats, target: Floats) -> Floats:
    """Whatever the taps still sum to is taken from those that were rounded furthest that way."""
    point, sums = point.copy(), directions.sum(axis=0)
    left = float(start.sum() + sums @ point)
    for index in np.argsort((target - point) * np.sign(left), kind="stable"):
        if abs(left) > 0.9 * sums[index]:
            point[index] -= np.sign(left)
            left -= np.sign(left) * sums[index]
    return point


def _walked(score: GridScore, origin: Numbers, effect: Numbers, moves: Floats, point: Floats) -> tuple[float, Floats]:
    """Take the move that lowers a high norm of the penalties, until none does; return the best worst case seen."""
    moves = np.vstack((moves, -moves))
    changes, response = moves @ effect.T, origin + effect @ point
    penalties = score.penalties(np.abs(response))
    best = float(penalties.max()), point
    for _ in range(_WALK):
        checkpoint()
        # Nearly every move spoils one of the worst points, so only the few that do not are tried on all of them.
        worst, unit = np.argsort(-penalties)[:_WORST_POINTS], penalties.max() + 1e-300
        rough = _norms(score.at(worst).penalties(np.abs(response[worst] + changes[:, worst])) / unit)
        tried = np.argsort(rough, kind="stable")[:_MOVES_TRIED]
        norms = _norms(score.penalties(np.abs(response + changes[tried])) / unit)
        if norms.min() >= _WORTH_A_MOVE * _norms(penalties / unit):
            break
        move = tried[norms.argmin()]
        point, response = point + moves[move], response + changes[move]
        penalties = score.penalties(np.abs(response))
        best = min(best, (float(penalties.max()), point), key=lambda pair: pair[0])
    return best


def _norms(penalties: Floats) -> Floats:
    norms: Floats = np.square(np.square(np.square(np.square(np.square(penalties.clip(0, 100)))))).sum(axis=-1)
    return norms
