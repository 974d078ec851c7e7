"""The word in which coefficients are held, told from the numbers themselves, since many files do not state it."""

import numpy as np

from maskfit._base.arrays import Floats, Numbers

_FEWEST_STEPS = 2.0**6  # in the largest coefficient. Numbers as simple as 3/8 are meant exactly.
_MOST_STEPS = 2.0**32  # in the largest coefficient, since no word of integers is longer
_MANTISSA_BITS = 53  # of a double


def step_of(integers: Numbers, scale: float) -> float | None:
    """The step between coefficients that a file holds at this scale; None unless they are whole numbers there.

    Those of a short word may stand in a longer one, and are then all multiples of a power of two.
    """
    if scale <= 1 or (integers != integers.round()).any() or not integers.any():
        return None
    sizes = np.abs(np.append(integers.real, integers.imag))
    return _common_unit(sizes[sizes > 0]) / float(scale)


def steps_in(values: Floats, step: float | None) -> Floats:
    """The distance from each coefficient to the next that its word can hold; 0 for doubles, and for a zero."""
    sizes = np.abs(values)
    if step is not None:
        return np.where(sizes > 0, step, 0.0)
    unit = _common_unit(sizes[sizes > 0])
    if not sizes.max() >= _FEWEST_STEPS * unit:
        return 0 * sizes
    fixed_step = unit if sizes.max() <= _MOST_STEPS * unit else 0.0
    with np.errstate(over="ignore"):
        single = sizes.astype(np.float32)
    floating_step = np.spacing(single).astype(float) if (single == sizes).all() else 0.0
    return np.where(sizes > 0, np.maximum(floating_step, fixed_step), 0.0)


def _common_unit(sizes: Floats) -> float:
    """The greatest power of two of which all are whole multiples."""
    mantissas, exponents = np.frexp(sizes)
    digits = (mantissas * 2.0**_MANTISSA_BITS).astype(np.int64)
    lowest_set_bits = (digits & -digits).astype(float)
    return float(np.ldexp(lowest_set_bits, exponents - _MANTISSA_BITS).min(initial=np.inf))
