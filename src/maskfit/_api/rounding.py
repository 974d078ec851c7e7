"""A result in coefficients of limited precision: as many bits as the user asks, or as a format holds."""

import math
import numbers
from typing import Any

from maskfit._api.dispatch import design_mask
from maskfit._errors import SpecError
from maskfit._formats.catalogue import FORMATS, check_fits
from maskfit._model.filters import Sections
from maskfit._model.result import Result
from maskfit._quantize.search import MOST_BITS, Quantiser
from maskfit._quantize.words import Word


def quantized(result: Result, bits: Any, scale: float | None, force: bool) -> Result:
    if scale is not None and not (isinstance(scale, numbers.Real) and 0 < scale < math.inf):
        raise SpecError(f"scale is {scale!r}; give the positive number that stands for 1, such as 32768")
    if scale is not None and isinstance(result.filter, Sections) and not float(scale).is_integer():
        raise SpecError(f"scale is {scale!r}, but it is also a0 of each section; give a whole number")
    if bits == "fewest":
        return Quantiser(result, design_mask).to_fewest_bits(scale)
    if isinstance(bits, bool) or not isinstance(bits, numbers.Integral) or not 2 <= int(bits) <= MOST_BITS:
        raise SpecError(f"bits is {bits!r}; give a whole number from 2 to {MOST_BITS}, or 'fewest'")
    return Quantiser(result, design_mask).to_word(Word(int(bits), scale and float(scale)), force)


def in_precision(result: Result, name: str, force: bool) -> Result:
    """The result as the format `name` will hold it."""
    check_fits(name, result.filter.form, result.filter.is_complex)
    precision, quantiser = FORMATS[name].precision_for(result.filter.form), Quantiser(result, design_mask)
    if precision == "as designed":
        return result
    return (
        quantiser.to_float32(force) if precision == "float32" else quantiser.to_fraction(int(precision[1:]) + 1, force)
    )
