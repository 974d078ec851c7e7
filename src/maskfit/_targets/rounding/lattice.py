"""Integer points near a real one, in a metric that lets the error go where the mask has room."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint

_LOVASZ = 0.8  # the usual 3/4, a little raised for shorter vectors
_LARGEST_REDUCED = 200  # unknowns; reduction in Python would take longer than it is worth beyond this
_MOST_STEPS = 60  # times the square of the unknowns
_STEPS_A_CHECKPOINT = 512
_SIZE_REDUCED = 0.51  # of the diagonal: just over a half, so that rounding cannot undo a step for ever


def _reduced(triangle: Floats) -> tuple[Floats, Floats]:
    """An LLL-reduced basis: the whole-number matrix U, and the triangular factor R of `triangle` @ U."""
    count = len(triangle)
    r = triangle.copy()
    u = np.eye(count)
    if count > _LARGEST_REDUCED:
        return u, r
    k = 1  # the columns before this are reduced
    for step in range(_MOST_STEPS * count**2):
        if k >= count:
            break
        if step % _STEPS_A_CHECKPOINT == 0:
            checkpoint()
        _shorten(r, u, k, by=k - 1)
        above, diagonal = r[k - 1, k], r[k, k]
        if _LOVASZ * r[k - 1, k - 1] ** 2 > above * above + diagonal * diagonal:
            _swap_with_previous(r, u, k)
            k = max(k - 1, 1)
        else:
            while len(large := np.flatnonzero(np.abs(r[:k, k]) > _SIZE_REDUCED * np.abs(r.diagonal()[:k]))):
                _shorten(r, u, k, by=large[-1])
            k += 1
    return u, r


def _shorten(r: Floats, u: Floats, column: int, by: int) -> None:
    """Take from a column the nearest whole multiple of an earlier one."""
    multiple = round(r[by, column] / r[by, by])
    if multiple:
        r[: by + 1, column] -= multiple * r[: by + 1, by]
        u[:, column] -= multiple * u[:, by]


def _swap_with_previous(r: Floats, u: Floats, k: int) -> None:
    """Swap two columns, and make R triangular again by a rotation."""
    a, b = r[k - 1, k], r[k, k]
    r[:, [k - 1, k]] = r[:, [k, k - 1]]
    u[:, [k - 1, k]] = u[:, [k, k - 1]]
    r[k - 1 : k + 1, k - 1 :] = np.array([[a, b], [-b, a]]) @ r[k - 1 : k + 1, k - 1 :] / np.hypot(a, b)
    r[k, k - 1] = 0


def nearest_points(metric: Floats, target: Floats, width: int) -> tuple[Floats, Floats]:
    """Rows x of whole numbers with a small |metric (x - target)|, the nearest first; and the reduced basis, as rows.

    The `metric` is upper triangular. The search keeps `width` paths.
    """
    basis, triangle = _reduced(metric)
    in_the_basis = np.asarray(np.linalg.solve(basis, target), float)
    return _by_nearest_planes(triangle, in_the_basis, width) @ basis.T, basis.T


def _by_nearest_planes(triangle: Floats, target: Floats, width: int) -> Floats:
    """Babai's method, from the last unknown back. Each path goes on by the plane to either side."""
    errors = np.zeros((1, len(target)))
    costs = np.zeros(1)
    for k in reversed(range(len(target))):
        centre = target[k] - errors[:, k + 1 :] @ triangle[k, k + 1 :] / triangle[k, k]
        planes = np.floor(centre)[:, None] + [0, 1]
        totals = (costs[:, None] + (triangle[k, k] * (planes - centre[:, None])) ** 2).ravel()
        kept = np.argsort(totals)[:width]
        costs = totals[kept]
        errors = errors[kept // 2]
        errors[:, k] = planes.ravel()[kept] - target[k]
    points: Floats = np.rint(errors + target)
    return points
