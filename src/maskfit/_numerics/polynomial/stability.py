"""Whether a denominator, with the very coefficients that it has, keeps its roots inside the unit circle.

Roots that lie close together move by far more than their coefficients' rounding, so the computed roots alone cannot
tell. Schur and Cohn's recursion can, in exact arithmetic: with k the last coefficient over the first, the polynomial is
stable if |k| < 1 and the polynomial less k times its reverse, which is of one degree less, is stable too.
"""

from fractions import Fraction

import numpy as np

from maskfit._base.arrays import Floats


def is_stable(denominator: Floats) -> bool:
    """One that is stable only in exact arithmetic does not count, since a filter runs with rounding."""
    if np.abs(np.roots(denominator)).max(initial=0) >= 1:
        return False
    coefficients = [Fraction(value) for value in denominator.tolist()]
    while len(coefficients) > 1:
        reflection = coefficients[-1] / coefficients[0]
        if abs(reflection) >= 1:
            return False
        mirrored = zip(coefficients[:-1], reversed(coefficients), strict=False)
        coefficients = [value - reflection * mirror for value, mirror in mirrored]
    return True
