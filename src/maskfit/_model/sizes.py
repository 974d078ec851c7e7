"""The filters of one size, as a linear space: the zeros that all of them share, and the values that are left free."""

import math

from maskfit._model.mask import Mask
from maskfit._model.pieces import stated_nulls
from maskfit._spec.sizes import Size


def numerator_length(mask: Mask, size: Size) -> int:
    """The number of taps, or of an IIR numerator's coefficients."""
    return size[0] + 1 if mask.kind.has_poles else size[0]


def nulls_of(mask: Mask, size: Size) -> tuple[float, ...]:
    """The angles of the zeros that the mask and the symmetry force on every filter of this size."""
    asked = stated_nulls(mask)
    if mask.circle:
        return tuple(asked)
    inner = [sign * w for w in asked if 0 < w < math.pi for sign in (1, -1)]
    if not mask.symmetric:
        return (*inner, *(w for w in asked if w in (0, math.pi)))
    # At 0 and pi the symmetry forces a simple zero, or else allows only a double one.
    forced = symmetry_zeros(mask, size[0])
    at_the_ends = []
    for w in (0.0, math.pi):
        if w in forced:
            at_the_ends += [w]
        elif w in asked:
            at_the_ends += [w, w]
    return (*inner, *at_the_ends)


def symmetry_zeros(mask: Mask, count: int) -> list[float]:
    """Where every real filter of this symmetry and parity vanishes."""
    if mask.circle or not mask.symmetric:
        return []
    odd = count % 2 == 1
    if mask.antisymmetric:
        return [0.0, math.pi] if odd else [0.0]
    return [] if odd else [math.pi]


def unknowns_of(mask: Mask, size: Size) -> int:
    """The number of values that fix the amplitude or the power (of an IIR filter's numerator), given its nulls."""
    free = max(numerator_length(mask, size) - len(nulls_of(mask, size)), 0)
    if mask.circle:
        return free if mask.symmetric else max(2 * free - 1, 0)
    return (free + 1) // 2 if mask.symmetric else free


def contains(mask: Mask, larger: Size, smaller: Size) -> bool:
    return mask.kind.sizing.contains(larger, smaller, mask.symmetric)


def just_smaller(mask: Mask, size: Size) -> list[Size]:
    return mask.kind.sizing.just_smaller(mask.size, size, mask.symmetric)


def size_asked(mask: Mask, reached: Size) -> Size:
    return mask.kind.sizing.claimed(mask.size, reached)


def sizes_up_to(mask: Mask, size: Size) -> list[Size]:
    """It, and those of the smaller sizes that it does not contain."""
    return [size, *(smaller for smaller in just_smaller(mask, size) if not contains(mask, size, smaller))]
