"""The blocks of a `program` as rows in its unknowns, each scaled to about unit length."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg

from maskfit._base.arrays import TINY, Floats
from maskfit._numerics.polynomial.extrema import merged
from maskfit._numerics.solvers.interior.cauchy import SHORTEST_ROW, StackedRows, value_rows
from maskfit._numerics.solvers.interior.constraints.base import Block, with_rows
from maskfit._numerics.solvers.interior.stage import Basis, Stage
from maskfit._numerics.solvers.mehrotra import product

HARDNESS = 1e-3  # how far a hard limit gives way, in its scales, when a soft one doubles
LEAST_RELAXATION = -2.0
ROUNDING_ROW = 1e-14  # of a limit: a row that is shorter than this is rounding, and is not scaled up any further
_T_STEPS = 1000  # the rate at which t widens a limit is taken over one part in so many
_SHORTEST_BESIDE_ITS_ROOM = 1e-6  # so that no row's limit, or its entry for lambda, is over a million
_NARROWEST_GAIN_RANGE = 1e-9  # an interior point needs an interior
_RANK = 1e-11  # singular values of the scaled equalities under this are rounding
_CONFLICT = 1e-9  # of an equality's terms: a greater misfit is not rounding


@dataclass(frozen=True)
class Inequalities:
    """The pointwise blocks, then the dense ones, then the bounds on the gains and on lambda."""

    blocks: list[Block]
    rows: StackedRows
    limits: Floats
    units: Floats  # the constraint scales
    lengths: Floats  # by which the blocks' rows were divided


def inequalities_of(stage: Stage, basis: Basis, blocks: list[Block], relaxed: bool) -> Inequalities:
    """If they are not `relaxed`, lambda has no part in them."""
    pointwise = [block for block in blocks if block.matrix is None]
    blocks = pointwise + [block for block in blocks if block.matrix is not None]
    w = np.concatenate([block.w for block in pointwise])
    distinct = merged(w)
    point = distinct.searchsorted(w)
    factor = stage.problem.factor(w)
    values = value_rows(stage.nodes, basis.free, basis.scale, basis.centre, distinct)
    matrix = _stacked_matrices(stage, blocks)
    dense = basis.in_unknowns(matrix)
    side, scale, limit, extra = _right_sides(stage, blocks, relaxed)

    at_centre = np.concatenate((values.at_centre[point] * factor, product(matrix, basis.centre)))
    room = side * (limit - at_centre) - stage.backoff * scale
    lengths = np.concatenate((values.lengths[point] * np.abs(factor), np.linalg.norm(dense, axis=1)))
    lengths = np.maximum(lengths, np.abs(extra[:, :-1]).max(axis=1, initial=0))
    lengths = np.maximum(lengths, _SHORTEST_BESIDE_ITS_ROOM * np.maximum(np.abs(room), -extra[:, -1]))
    lengths = np.maximum(lengths, SHORTEST_ROW)
    on_points, on_dense = np.split(side / lengths, [len(w)])

    box_rows, box_limits = _box(stage)
    rows = StackedRows(
        values,
        point,
        multiple=values.lengths[point] * factor * on_points,
        dense=np.vstack((dense * on_dense[:, None], np.zeros((len(box_rows), dense.shape[1])))),
        extra=np.vstack((extra / lengths[:, None], box_rows)),
    )
    units = np.append(scale / lengths + SHORTEST_ROW, np.ones(len(box_limits)))
    return Inequalities(blocks, rows, np.append(room / lengths, box_limits), units, lengths)


def _stacked_matrices(stage: Stage, blocks: list[Block]) -> Floats:
    return np.vstack([np.empty((0, len(stage.nodes))), *(block.matrix for block in blocks if block.matrix is not None)])


class _RightSides(NamedTuple):
    side: Floats
    scale: Floats
    limit: Floats  # at the stage's t and gains
    extra: Floats  # the columns of the gains and of lambda, which move it


def _right_sides(stage: Stage, blocks: list[Block], relaxed: bool) -> _RightSides:
    side = np.concatenate([np.full(len(block.w), block.side) for block in blocks])
    scale = np.concatenate([block.scale for block in blocks])
    limit, rate = np.empty((2, len(side)))
    extra = np.zeros((len(side), len(stage.gains) + 1))
    for block, rows in with_rows(blocks):
        gain = block.gain_in(stage)
        per_gain, fixed = block.limit(stage.t)
        wider_per_gain, wider_fixed = block.limit(stage.t * (1 + 1 / _T_STEPS))
        limit[rows] = gain * per_gain + fixed
        rate[rows] = (gain * (wider_per_gain - per_gain) + (wider_fixed - fixed)) * _T_STEPS
        if block.group is not None:
            extra[rows, block.group] = -block.side * gain * per_gain
    if relaxed:
        extra[:, -1] = -np.maximum(side * rate, HARDNESS * scale)
    return _RightSides(side, scale, limit, extra)


def _box(stage: Stage) -> tuple[Floats, Floats]:
    """Rows and limits: upper bounds on the gains' relative changes, then lower bounds on those and on lambda."""
    least, most = stage.problem.gain_ranges.T / stage.gains - 1
    identity = np.eye(len(stage.gains) + 1)
    limits = np.concatenate((np.maximum(most, least + _NARROWEST_GAIN_RANGE), -least, [-LEAST_RELAXATION]))
    return np.vstack((identity[:-1], -identity)), limits


class Equalities:
    """Equalities on the nodes' values, solved by their singular values, since they need not be independent."""

    def __init__(self, stage: Stage, basis: Basis, blocks: list[Block]) -> None:
        self._others = len(stage.gains) + 1  # unknowns, which they leave free
        matrix = _stacked_matrices(stage, blocks)
        target = np.concatenate([[block.gain_in(stage), 1] @ np.array(block.limit(0)) for block in blocks])
        rows = basis.in_unknowns(matrix)
        self._sizes = np.abs(matrix) @ np.abs(basis.centre) + np.abs(target)
        self._lengths = np.maximum(np.linalg.norm(rows, axis=1), ROUNDING_ROW * self._sizes + SHORTEST_ROW)
        self._wanted = (target - product(matrix, basis.centre)) / self._lengths
        left, singular, right = scipy.linalg.svd(rows / self._lengths[:, None], lapack_driver="gesvd")
        rank = int(np.count_nonzero(singular > _RANK))
        self._left, self._singular, self._right = left[:, :rank], singular[:rank], right[:rank]
        self._null_space = right[rank:].T

    def conflict(self) -> Floats | None:
        """If they cannot all hold, multipliers with which their left sides cancel and their right sides do not."""
        misfit = self._wanted - self._left @ (self._left.T @ self._wanted)
        if not (np.abs(misfit) * self._lengths > _CONFLICT * self._sizes + TINY).any():
            return None
        multipliers: Floats = -misfit / self._lengths
        return multipliers

    def point(self) -> Floats:
        """The shortest unknowns that meet them."""
        return np.pad(self._right.T @ (self._left.T @ self._wanted / self._singular), (0, self._others))

    def span(self) -> Floats:
        """Orthonormal columns for the directions that keep to them."""
        return np.ascontiguousarray(scipy.linalg.block_diag(self._null_space, np.eye(self._others)))

    def multipliers(self, pull: Floats) -> Floats:
        """Those that cancel as much as they can of a pull on the unknown values."""
        multipliers: Floats = -(self._left @ (self._right @ pull / self._singular)) / self._lengths
        return multipliers
