"""What the forms of filter share in coming back from a saved design."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maskfit._base.arrays import Numbers
from maskfit._base.stored import damage, validated
from maskfit._model.filters.base import Filter, FixedPoint, as_pairs
from maskfit._model.filters.stored import StoredIntegerRows, StoredIntegers

_SAME_VALUE = 1e-14  # of a coefficient: what dividing its integer by the scale may leave


def restored_as_one_of(forms: Sequence[type[Filter]], keys: dict[str, Any]) -> Filter:
    """The saved filter, in the first of the forms whose key it has. With none, the last says what is missing."""
    for form in forms:
        if form.saved_key in keys:
            return form.restored(keys)
    return forms[-1].restored(keys)


def restored_integers(keys: dict[str, Any], values: Numbers) -> FixedPoint | None:
    """Files for a device hold the integers, and the verifier measures the values, so the two must be one filter."""
    if "integers" not in keys:
        return None
    pairs = as_pairs(values)
    stored = validated(StoredIntegers, keys) if pairs.ndim == 1 else validated(StoredIntegerRows, keys)
    integers = np.array(stored.integers, np.int64)
    if integers.shape != pairs.shape:
        raise damage(("integers",), f"has the shape {integers.shape}, but the coefficients have {pairs.shape}")
    differs = ~np.isclose(integers / stored.scale, pairs, rtol=_SAME_VALUE, atol=0)
    if differs.any():
        at = tuple(np.argwhere(differs)[0].tolist())
        cause = (
            f"is {integers[at]}, but at a scale of {stored.scale:.12g} that is not the coefficient, {pairs[at]:.12g}"
        )
        raise damage(("integers", *at), cause)
    return FixedPoint(integers, stored.bits, stored.scale)


def refuse_overflow(fixed: FixedPoint | None, held: Any = ...) -> None:
    """Raise unless the saved integers fit their word. `held` is the index of those that a device holds in it."""
    if fixed is None:
        return
    integers = fixed.integers[held]
    needed = max(int(integers.max()), -int(integers.min()) - 1).bit_length() + 1
    if needed > fixed.bits:
        raise damage(("bits",), f"is {fixed.bits}, but the integers need {needed}")
