"""A result in coefficients of limited precision: as many bits as the user asks, or as a format holds."""

import math
import numbers
from dataclasses import replace
from typing import Any

from maskfit._api.dispatch import design_mask
from maskfit._errors import MaskfitError, SpecError, TimeLimitError
from maskfit._formats.catalogue import FORMATS, check_fits
from maskfit._model.chain import Chain
from maskfit._model.filters import Filter, Sections
from maskfit._model.machines import FLOAT32, Q15, Q31, Q31_FINE, Arithmetic, Machine, plain_machine
from maskfit._model.result import Result
from maskfit._quantize.arithmetic import arithmetic_of, excess_db
from maskfit._quantize.search import MOST_BITS, Quantiser
from maskfit._quantize.words import Word
from maskfit._repeatable import repeatable
from maskfit._resample.integers import chain_arithmetic, rounded_chain

_MACHINES = {"float32": FLOAT32, "q15": Q15, "q31": Q31, "q31, 32x64": Q31_FINE}
_FINER = {"cmsis-q31": Q31, "cmsis-q31-32x64": Q31_FINE, "cmsis-f32": FLOAT32}
_SPARE_DB = 6.0  # by which a format that is recommended must clear the mask


@repeatable()
def quantized(result: Result, bits: Any, scale: float | None, force: bool) -> Result:
    if scale is not None and not (isinstance(scale, numbers.Real) and 0 < scale < math.inf):
        raise SpecError(f"scale is {scale!r}; give the positive number that stands for 1, such as 32768")
    if scale is not None and isinstance(result.filter, Sections) and not float(scale).is_integer():
        raise SpecError(f"scale is {scale!r}, but it is also a0 of each section; give a whole number")
    if bits == "fewest" and isinstance(result.filter, Chain):
        return _plainly_run(_fewest_for_chain(result, scale))
    if bits == "fewest":
        return _plainly_run(Quantiser(result, design_mask).to_fewest_bits(scale))
    if isinstance(bits, bool) or not isinstance(bits, numbers.Integral) or not 2 <= int(bits) <= MOST_BITS:
        raise SpecError(f"bits is {bits!r}; give a whole number from 2 to {MOST_BITS}, or 'fewest'")
    word = Word(int(bits), scale and float(scale))
    if isinstance(result.filter, Chain):
        return _plainly_run(rounded_chain(result, word, force))
    return _plainly_run(Quantiser(result, design_mask).to_word(word, force))


def _fewest_for_chain(result: Result, scale: float | None) -> Result:
    low, high, best = 1, MOST_BITS + 1, None
    while high - low > 1:
        bits = (low + high) // 2
        try:
            high, best = bits, rounded_chain(result, Word(bits, scale), force=False)
        except TimeLimitError:
            raise
        except MaskfitError:
            low = bits
    return best or rounded_chain(result, Word(MOST_BITS, scale), force=False)


def _plainly_run(result: Result) -> Result:
    bits = result.filter.bits if isinstance(result.filter, Chain) else result.fixed_point and result.fixed_point.bits
    return _run_on(result, plain_machine(bits or MOST_BITS))


def _run_on(result: Result, machine: Machine) -> Result:
    """With the figures of that arithmetic, and a caution if they defeat the mask."""
    filter, mask, recursive = result.filter, result.mask, isinstance(result.filter, Sections)
    unstable = isinstance(filter, Sections) and filter.pole_radius >= 1
    if mask.spec.kind == "array" or unstable or not (recursive or machine.bits):
        return replace(result, arithmetic=None, cautions=())
    arithmetic = _figures(filter, machine, result.fixed_point.scale if result.fixed_point else 1.0)
    if (excess := excess_db(mask, result.figures, arithmetic, machine)) <= 0:
        return replace(result, arithmetic=arithmetic, cautions=())
    others = [(name, other) for name, other in _FINER.items() if recursive or other is Q31]
    serving = (
        name
        for name, other in others
        if excess_db(mask, result.figures, _figures(filter, other, 1.0), other) < -_SPARE_DB
    )
    what = "noise and offset are" if arithmetic.offset_lsb else "noise is"
    caution = (
        f"in {machine.words} the {what} {excess:.0f} dB too high for the mask to show in the signal; "
        f"use the format {next(serving, 'c-source, which runs in doubles')}"
    )
    return replace(result, arithmetic=arithmetic, cautions=(caution,))


def _figures(filter: Filter, machine: Machine, scale: float) -> Arithmetic:
    return chain_arithmetic(filter, machine) if isinstance(filter, Chain) else arithmetic_of(filter, machine, scale)


@repeatable()
def in_precision(result: Result, name: str, force: bool) -> Result:
    """The result as the format `name` will hold it."""
    check_fits(name, result.filter.form, result.filter.is_complex)
    precision = FORMATS[name].precision_for(result.filter.form)
    if precision == "as designed":
        return result
    machine = _MACHINES[precision]
    if isinstance(chain := result.filter, Chain):
        word = Word(machine.bits, machine.bits and 2.0 ** (machine.bits - 1))
        done = chain.bits == word.bits is not None and all(stage.scale == word.scale for stage in chain.stages)
        return _run_on(result if done else rounded_chain(result, word, force), machine)
    quantiser = Quantiser(result, design_mask, machine)
    return _run_on(quantiser.to_fraction(machine.bits, force) if machine.bits else quantiser.to_float32(force), machine)
