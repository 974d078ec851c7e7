"""Integer points near a real one, in a metric that lets the error go where the mask has room."""

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.progress import checkpoint

_LOVASZ = 0.8
_LARGEST_REDUCED = 200  # unknowns; reduction in Python would take longer than it is worth beyond this


def reduced(triangle: Floats) -> tuple[Floats, Floats]:
    """An LLL-reduced basis: the whole-number matrix U, and the triangular factor of `triangle` @ U."""
    r, count = triangle.copy(), len(triangle)
    u, k = np.eye(count), 1
    for step in range(60 * count**2 if count <= _LARGEST_REDUCED else 0):
        if k >= count:
            break
        if step % 512 == 0:
            checkpoint()
        if multiple := round(r[k - 1, k] / r[k - 1, k - 1]):
            r[:k, k] -= multiple * r[:k, k - 1]
            u[:, k] -= multiple * u[:, k - 1]
        a, b = r[k - 1, k], r[k, k]
        if _LOVASZ * r[k - 1, k - 1] ** 2 > a * a + b * b:
            r[:, [k - 1, k]], u[:, [k - 1, k]] = r[:, [k, k - 1]], u[:, [k, k - 1]]
            r[k - 1 : k + 1, k - 1 :] = np.array([[a, b], [-b, a]]) @ r[k - 1 : k + 1, k - 1 :] / np.hypot(a, b)
            r[k, k - 1], k = 0, max(k - 1, 1)
            continue
        while len(large := np.flatnonzero(np.abs(r[:k, k]) > 0.51 * np.abs(r.diagonal()[:k]))):
            j = large[-1]
            multiple = round(r[j, k] / r[j, j])
            r[: j + 1, k] -= multiple * r[: j + 1, j]
            u[:, k] -= multiple * u[:, j]
        k += 1
    return u, r


def nearest_points(triangle: Floats, target: Floats, width: int) -> Floats:
    """Rows x of whole numbers with a small |triangle (x - target)|: Babai's nearest plane, keeping `width` paths."""
    count = len(target)
    errors, costs = np.zeros((1, count)), np.zeros(1)
    for k in reversed(range(count)):
        centre = target[k] - errors[:, k + 1 :] @ triangle[k, k + 1 :] / triangle[k, k]
        options = np.floor(centre)[:, None] + [0, 1]
        totals = (costs[:, None] + (triangle[k, k] * (options - centre[:, None])) ** 2).ravel()
        kept = np.argsort(totals)[:width]
        errors, costs = errors[kept // 2], totals[kept]
        errors[:, k] = options.ravel()[kept] - target[k]
    points: Floats = np.rint(errors + target)
    return points
