"""The word in which coefficients are held, told from the numbers themselves, since many files do not state it."""

import numpy as np

from maskfit._base.arrays import Floats

_FEWEST_STEPS, _MOST_STEPS = 2.0**6, 2.0**32  # in the largest coefficient. Numbers as simple as 3/8 are meant exactly.


def steps_in(values: Floats, step: float | None) -> Floats:
    """The distance from each coefficient to the next that its word can hold; 0 for doubles, and for a zero."""
    sizes = np.abs(values)
    if step is not None:
        return np.where(sizes > 0, step, 0.0)
    mantissas, exponents = np.frexp(sizes[sizes > 0])
    digits = (mantissas * 2.0**53).astype(np.int64)
    unit = float(np.ldexp((digits & -digits).astype(float), exponents - 53).min(initial=np.inf))
    if not sizes.max() >= _FEWEST_STEPS * unit:
        return 0 * sizes
    with np.errstate(over="ignore"):
        single = sizes.astype(np.float32)
    floating = np.spacing(single).astype(float) if (single == sizes).all() else 0.0
    return np.where(sizes > 0, np.maximum(floating, unit * (sizes.max() <= _MOST_STEPS * unit)), 0.0)
