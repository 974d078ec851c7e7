"""Taps on a grid of steps that keep to the mask better than rounding does.

The error in the response is linear in the taps' errors. Weighted by the mask's room, its square is a lattice metric,
in which near points are found by reduction and Babai's nearest plane; the best of those is then walked downhill on the
worst error itself.
"""

from dataclasses import dataclass

import numpy as np

from maskfit._arrays import Floats, Numbers
from maskfit._model.mask import Mask
from maskfit._progress import checkpoint
from maskfit._quantize.grid_score import GridScore
from maskfit._quantize.lattice import nearest_points, reduced
from maskfit._quantize.words import Grid

_MOST_UNKNOWNS = 1100  # beyond this the search's matrices pass 300 MB, and taps are only rounded
_REWEIGHTINGS = 4
_WALK = 60


@dataclass(frozen=True)
class Structure:
    """What rounding must leave as it is."""

    mirror: int  # 1 for symmetric taps, -1 for antisymmetric ones, and otherwise 0
    nyquist: int | None = None  # every so many taps from the centre are fixed

    @classmethod
    def of(cls, mask: Mask) -> "Structure":
        return cls(-1 if mask.antisymmetric else 1, mask.spec.nyquist) if mask.symmetric else cls(0)


def _directions(structure: Structure, taps: Numbers) -> Numbers:
    """Columns that span the taps with their symmetry kept, and their zero and centre taps left alone."""
    count, index = len(taps), np.arange(len(taps))
    free = (index - count // 2) % structure.nyquist != 0 if structure.nyquist else taps != 0
    free &= index <= (count - 1) / 2 if structure.mirror else True
    units = np.zeros((count, int(free.sum())), complex)
    units[index[free], np.arange(units.shape[1])] = 1
    units = np.hstack((units, 1j * units)) if np.iscomplexobj(taps) else units
    if structure.mirror:
        units = units + units[::-1].conj() * structure.mirror
        units = np.sign(units.real) + 1j * np.sign(units.imag)
    return units[:, units.any(axis=0)]


def searched(taps: Numbers, structure: Structure, grid: Grid, score: GridScore) -> list[Numbers]:
    """Candidates, the best first."""
    steps, symmetric = grid.steps, structure.mirror != 0
    start = np.round(taps / steps) * steps
    unknowns = np.count_nonzero(taps) * (1 + np.iscomplexobj(taps)) / (1 + symmetric)
    if unknowns > _MOST_UNKNOWNS or not (directions := _directions(structure, taps) * steps[:, None]).size:
        return [start]
    waves = np.exp(-1j * np.outer(score.w, np.arange(len(taps)) - (len(taps) - 1) / 2))
    effect, origin, ideal = waves @ directions, waves @ start, waves @ taps
    del waves
    if symmetric:
        effect, origin, ideal = (part.real + part.imag for part in (effect, origin, ideal))
    target = (directions.conj().T @ (taps - start)).real / (np.abs(directions) ** 2).sum(axis=0)
    # In a passband only the error along the response changes its magnitude.
    turned = effect * np.where(score.middle > 0, np.exp(-1j * np.angle(ideal)), 1)[:, None] if not symmetric else effect
    rows = [turned.real] if symmetric else [turned.real, turned.imag * np.where(score.middle > 0, 0.02, 1)[:, None]]
    weights, found = 1 / score.room**2, []
    for _ in range(_REWEIGHTINGS if len(target) < 300 else 1):
        checkpoint()
        stacked = np.vstack([part * np.sqrt(weights)[:, None] for part in rows])
        lengths = np.linalg.norm(stacked, axis=0)
        basis, triangle = reduced(np.asarray(np.linalg.qr(np.vstack((stacked, np.diag(3e-5 * lengths + 1e-300))), "r")))
        points = nearest_points(triangle, np.linalg.solve(basis, target), 256 if len(target) < 300 else 32) @ basis.T
        scores = score.penalties(np.abs(origin + points @ effect.T)).max(axis=1)
        for point in points[np.argsort(scores)[:2]]:
            found.append(_walked(score, origin, effect, basis.T, point))
        shares = score.shares(np.abs(origin + effect @ found[-2 if len(found) > 1 else -1][1]))
        weights = weights * (0.3 + np.convolve(shares / shares.max(), np.ones(25) / 25, "full")[12:-12]) ** 2
    found.append((float(score.penalties(np.abs(origin)).max()), 0 * target))
    candidates = [start + directions @ point for _, point in sorted(found, key=lambda pair: pair[0])]
    fitting = [c for c in candidates if max(np.abs(c.real).max(), np.abs(c.imag).max()) <= grid.largest]
    return [c if np.iscomplexobj(taps) else c.real for c in fitting[:3]] + [start]


def _walked(score: GridScore, origin: Numbers, effect: Numbers, moves: Floats, point: Floats) -> tuple[float, Floats]:
    """Take the move that lowers a high norm of the penalties, until none does; return the best worst case seen."""
    moves = np.vstack((moves, -moves))
    changes, response = moves @ effect.T, origin + effect @ point
    penalties = score.penalties(np.abs(response))
    best = float(penalties.max()), point
    for _ in range(_WALK if changes.size < 2e6 else 3):
        trials = score.penalties(np.abs(response + changes)) / (penalties.max() + 1e-300)
        norms = np.square(np.square(np.square(np.square(np.square(trials.clip(0, 100)))))).sum(axis=1)
        move = int(norms.argmin())
        if norms[move] >= ((penalties / (penalties.max() + 1e-300)) ** 32).sum():
            break
        point, response = point + moves[move], response + changes[move]
        penalties = score.penalties(np.abs(response))
        best = min(best, (float(penalties.max()), point), key=lambda pair: pair[0])
    return best
