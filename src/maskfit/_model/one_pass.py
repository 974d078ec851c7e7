"""What a mask on two passes asks of each one.

Both together have the magnitude M = |H|^2, so a limit L on M is a limit sqrt(L) on H. The objectives become:

    peak        w M                 the square of  sqrt(w) |H|
    ripple      w (M - g)           w g (|H|^2 / g - 1), the ripple_squared about sqrt(g)
    ripple_db   w 20 log(M / g)     2 w 20 log(|H| / sqrt(g))

Only the designer uses this. The verifier measures M, and checks the proofs, against the mask as it was stated.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from maskfit._model.mask import Level, Mask, MaskBand


def for_one_pass(mask: Mask) -> Mask:
    """The mask itself, unless its filter is run twice."""
    if not mask.runs_twice:
        return mask
    return replace(
        mask,
        spec=mask.spec.model_copy(update={"phase": "minimum"}),
        bands=tuple(map(_band, mask.bands)),
        gain_limit=mask.gain_limit and math.sqrt(mask.gain_limit),
    )


def _band(band: MaskBand) -> MaskBand:
    rooted = replace(band, lower=_root(band.lower), upper=_root(band.upper), gain=_root(band.gain))
    if band.target is None:
        return replace(rooted, weight=_derived(np.sqrt, band.weight))
    if band.goal == "ripple":
        return replace(rooted, goal="ripple_squared", weight=_derived(np.multiply, band.weight, band.target))
    return replace(rooted, weight=_derived(lambda weight: 2 * weight, band.weight))


def _root(level: Level | None) -> Level | None:
    return level and _derived(np.sqrt, level)


def _derived(function: Callable[..., Any], *levels: Level) -> Level:
    """The level that is this function of others, at each frequency."""
    if all(level.constant is not None for level in levels):
        return replace(levels[0], source=float(function(*(level.constant for level in levels))))
    knots = tuple(sorted({knot for level in levels for knot in level.knots}))
    return replace(levels[0], source=lambda f: function(*(level.at(f) for level in levels)), knots=knots)
