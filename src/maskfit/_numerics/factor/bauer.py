"""Bauer's factorisation: the rows of the Cholesky factor of r's banded Toeplitz matrix tend to the taps.

The Schur recursion gives one row after another in O(n). With zeros on the circle the error falls only as 1/rows.
"""

import math

import numpy as np

from maskfit._base.arrays import EPSILON, Numbers
from maskfit._base.progress import checkpoint

_MAX_ROWS = 200_000
_BETWEEN_CHECKS = 256  # rows


def bauer(r: Numbers) -> Numbers:
    """The factor of an r with r[0] = 1."""
    row = r.copy()
    rest = np.append(r[1:], 0)  # throughout, r is the autocorrelation of `row` less that of `rest`
    for count in range(_MAX_ROWS):
        if count % _BETWEEN_CHECKS == 0:
            checkpoint()
            if np.linalg.norm(rest) ** 2 < EPSILON:
                break
        reflection = rest[0] / row[0]
        if abs(reflection) >= 1:
            break
        scale = 1 / math.sqrt(1 - abs(reflection) ** 2)
        next_row = scale * (row - reflection.conjugate() * rest)
        rest[:-1] = scale * (rest[1:] - reflection * row[1:])
        row = next_row
    return row
