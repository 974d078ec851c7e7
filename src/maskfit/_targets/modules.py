"""A result as a Verilog module holds it: in integers, with the figures of that module."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from maskfit._base.errors import MaskfitWarning, SpecError, blaming_only
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import key
from maskfit._model.core import Core, CoreOptions
from maskfit._model.filters import Filter
from maskfit._model.machines import Arithmetic
from maskfit._model.result import Result
from maskfit._targets.formats.catalogue import check_fits
from maskfit._targets.hardware.adders.multiplierless import with_fewest_adders
from maskfit._targets.hardware.adders.search import Scales
from maskfit._targets.hardware.module import Module
from maskfit._targets.integers import checked_word, quantized
from maskfit._targets.rounding.arithmetic import excess_db
from maskfit._targets.rounding.drift import as_good_as
from maskfit._targets.rounding.forms import quantiser_for
from maskfit._targets.rounding.quantiser import MOST_BITS
from maskfit._targets.rounding.words import Word

_USUAL_BITS = (16, 18, 24, 27, MOST_BITS)  # that the multipliers of common FPGAs take
_SLIGHTLY = 1.05  # by which a shorter word may raise the cost or the objective
_DB_A_BIT = 20 * math.log10(2)


@repeatable()
def as_core(result: Result, options: CoreOptions, bits: Any = None, scale: Any = None, force: bool = False) -> Result:
    with blaming_only():  # the user has asked for a module, and not for a format
        check_fits("verilog", result.filter.form, result.filter.is_complex, result.equalisation is not None)
    unshared_adders = None
    if options.multiplierless:
        result, rounding = _multiplierless(result, bits, scale, force)
        unshared_adders = Module(rounding, options).adders_unshared()
    else:
        result = _in_integers(result, bits, scale, force)
    module = Module(result.filter, options)
    core = replace(module.core(), signed_digit_adders=unshared_adders)
    arithmetic = module.arithmetic()
    cautions = (*_on_clocks(core, options), *_on_noise(result, arithmetic, options.data_bits))
    return replace(result, core=core, arithmetic=arithmetic, cautions=cautions)


def _multiplierless(result: Result, bits: Any, scale: Any, force: bool) -> tuple[Result, Filter]:
    """With the plain rounding that it is compared with."""
    quantiser = quantiser_for(result)
    free = scale == "free"
    if free and quantiser.scale_is_a0:
        raise SpecError("the scale of sections is also their a0, and cannot be free; leave it out", field="scale")
    word = checked_word(quantiser, "fewest" if bits is None else bits, None if free else scale)
    return with_fewest_adders(quantiser, Scales(word.bits or MOST_BITS, word.scale, free=free), force)


def _in_integers(result: Result, bits: Any, scale: Any, force: bool) -> Result:
    if scale == "free":
        raise SpecError(
            f"only the search for few adders has use for a free scale; add {key('multiplierless')}, or give a number",
            field="scale",
        )
    if bits is not None:
        return quantized(result, bits, scale, force)
    if scale is not None:
        raise SpecError(
            f"{key('scale')} is {scale!r:.60}, but no word length is given for it; add {key('bits')}", field="scale"
        )
    return result if result.filter.bits else _in_a_usual_word(result, force)


def _in_a_usual_word(exact: Result, force: bool) -> Result:
    quantiser = quantiser_for(exact)
    most_objective = max(_SLIGHTLY * (exact.figures.objective or 0.0), as_good_as(exact))
    for word in map(Word, _USUAL_BITS):
        found = quantiser.best(word)
        as_small = math.prod(found.filter.size) <= _SLIGHTLY * math.prod(exact.filter.size)
        if found.serves and as_small and (found.figures.objective or 0.0) <= most_objective:
            break
    if not (found.serves or force):
        raise quantiser.refusal(found, word)
    result = quantiser.as_result(found, word)
    remark = f"No word length was given, so coefficients of {word} were chosen."
    return replace(result, remarks=(*result.remarks, remark))


def _on_clocks(core: Core, asked: CoreOptions) -> Iterator[MaskfitWarning]:
    if core.clocks != asked.clocks:
        yield MaskfitWarning(
            f"the rate inside the chain is higher than at its ends, so the module needs {core.clocks} clock cycles for "
            f"each sample, not {asked.clocks}",
            field="clocks",
            remedies=[{"clocks": core.clocks}],
        )


def _on_noise(result: Result, arithmetic: Arithmetic, data_bits: int) -> Iterator[MaskfitWarning]:
    excess = excess_db(result.mask, result.figures, arithmetic, data_bits)
    if excess <= 0:
        return
    cause = f"with samples of {data_bits} bits the noise is {excess:.0f} dB too high for the mask to show in the signal"
    enough = data_bits + math.ceil(excess / _DB_A_BIT)
    if enough > MOST_BITS:
        yield MaskfitWarning(f"{cause}; no width of up to {MOST_BITS} bits serves", field="data_bits")
    else:
        yield MaskfitWarning(
            f"{cause}; {enough} data bits would serve", field="data_bits", remedies=[{"data_bits": enough}]
        )
