"""Bauer's factorisation: the rows of the Cholesky factor of r's banded Toeplitz matrix tend to the taps.

The Schur recursion gives one row after another in O(n). With zeros on the circle the error falls only as 1/rows.
"""

import math

import numpy as np

from maskfit._base.arrays import EPSILON, Numbers
from maskfit._base.progress import checkpoint

_MAX_ROWS = 200_000


def bauer(r: Numbers) -> Numbers:
    """For r[0] = 1."""
    row, rest = r.copy(), np.append(r[1:], 0)
    for count in range(_MAX_ROWS):
        if count % 256 == 0:
            checkpoint()
            if np.linalg.norm(rest) ** 2 < EPSILON:  # r is the autocorrelation of `row` less that of `rest`
                break
        reflection = rest[0] / row[0]
        if abs(reflection) >= 1:
            break
        scale = 1 / math.sqrt(1 - abs(reflection) ** 2)
        row, rest[:-1] = scale * (row - reflection.conjugate() * rest), scale * (rest[1:] - reflection * row[1:])
    return row
