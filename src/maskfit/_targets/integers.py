"""A result in integers of as many bits as the user asks, with what a machine's arithmetic does to its signal."""

import math
import numbers
from dataclasses import replace
from typing import Any

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import key, setting
from maskfit._model.machines import Machine, plain_machine
from maskfit._model.origin import Rounding
from maskfit._model.result import Result
from maskfit._targets.formats.catalogue import FORMATS
from maskfit._targets.rounding.arithmetic import excess_db
from maskfit._targets.rounding.forms import quantiser_for
from maskfit._targets.rounding.quantiser import MOST_BITS, Quantiser
from maskfit._targets.rounding.words import Word

_FINER_FORMATS = ("cmsis-q31", "cmsis-q31-32x64", "cmsis-f32")  # that are recommended, the cheapest first
_SPARE_DB = 6.0  # by which such a format must clear the mask


def checked_word(quantiser: Quantiser, bits: Any, scale: Any) -> Word:
    """It has no bits if the fewest are asked for."""
    scale = None if scale is None else _checked_scale(quantiser, scale)
    if bits == "fewest":
        return Word(None, scale)
    if isinstance(bits, bool) or not isinstance(bits, numbers.Integral) or not 2 <= int(bits) <= MOST_BITS:
        raise SpecError(
            f"{key('bits')} is {bits!r}; give a whole number from 2 to {MOST_BITS}, or 'fewest'", field="bits"
        )
    return Word(int(bits), scale)


def _checked_scale(quantiser: Quantiser, scale: Any) -> float:
    stated = f"{key('scale')} is {scale!r}"
    if not (isinstance(scale, numbers.Real) and 0 < float(scale) < math.inf):
        raise SpecError(f"{stated}; give the positive number that stands for 1, such as 32768", field="scale")
    if quantiser.scale_is_a0 and not float(scale).is_integer():
        raise SpecError(f"{stated}, but it is also a0 of each section; give a whole number", field="scale")
    return float(scale)


@repeatable()
def quantized(result: Result, bits: Any, scale: float | None, force: bool) -> Result:
    quantiser = quantiser_for(result)
    word = checked_word(quantiser, bits, scale)
    rounded = quantiser.to_word(word, force) if word.bits else quantiser.to_fewest_bits(word.scale)
    rounded = replace(rounded, rounding=Rounding.asked(bits, scale, force))
    return run_on(rounded, plain_machine(rounded.filter.bits or MOST_BITS))


def run_on(result: Result, machine: Machine) -> Result:
    """With the figures of that arithmetic, and a caution if they defeat the mask. An array's weights run on none."""
    arithmetic = None if result.mask.spec.kind == "array" else quantiser_for(result).arithmetic(result.filter, machine)
    result = replace(result, arithmetic=arithmetic, core=None, cautions=())
    if arithmetic is None or (excess := excess_db(result.mask, result.figures, arithmetic, machine.bits)) <= 0:
        return result
    what = "noise and offset are" if arithmetic.offset_lsb else "noise is"
    caution = (
        f"in {machine.words} the {what} {excess:.0f} dB too high for the mask to show in the signal; "
        f"use {_quieter_format(result)}"
    )
    return replace(result, cautions=(MaskfitWarning(caution),))


def _quieter_format(result: Result) -> str:
    for name in _FINER_FORMATS:
        machine = FORMATS[name].machine
        if machine is None or not FORMATS[name].holds(result.filter.form, complex_taps=False):
            continue
        arithmetic = quantiser_for(result).arithmetic(result.filter, machine)
        if arithmetic is not None and excess_db(result.mask, result.figures, arithmetic, machine.bits) < -_SPARE_DB:
            return setting("format", name)
    return f"{setting('format', 'c-source')}, which runs in doubles"
