"""A result as a Verilog module holds it: in integers, with the figures of that module."""

import math
from dataclasses import replace
from typing import Any

from maskfit._api.rounding import checked_word, quantiser_of, quantized
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.repeatable import repeatable
from maskfit._model.core import CoreOptions
from maskfit._model.result import Result
from maskfit._targets.formats.catalogue import check_fits
from maskfit._targets.hardware.adders.multiplierless import with_fewest_adders
from maskfit._targets.hardware.adders.search import Scales
from maskfit._targets.hardware.module import Module
from maskfit._targets.rounding.arithmetic import excess_db
from maskfit._targets.rounding.drift import as_good_as
from maskfit._targets.rounding.quantiser import MOST_BITS
from maskfit._targets.rounding.words import Word

_USUAL_BITS = (16, 18, 24, 27, MOST_BITS)  # that the multipliers of common FPGAs take
_SLIGHTLY = 1.05  # by which a shorter word may raise the cost or the objective
_DB_A_BIT = 20 * math.log10(2)


@repeatable()
def as_core(result: Result, options: CoreOptions, bits: Any = None, scale: Any = None, force: bool = False) -> Result:
    check_fits("verilog", result.filter.form, result.filter.is_complex, result.equalisation is not None)
    if scale == "free" and not options.multiplierless:
        raise SpecError("only the search for few adders has use for a free scale; add multiplierless, or give a number")
    rounding = None
    if options.multiplierless:
        if scale == "free" and result.filter.recursive:
            raise SpecError("the scale of sections is also their a0, and cannot be free; leave it out")
        word = checked_word(result, "fewest" if bits is None else bits, None if scale == "free" else scale)
        scales = Scales(word.bits or MOST_BITS, word.scale, free=scale == "free")
        result, rounding = with_fewest_adders(quantiser_of(result), scales, force)
    elif bits is not None:
        result = quantized(result, bits, scale, force)
    elif scale is not None:
        raise SpecError(f"scale is {scale!r:.60}, but no word length is given for it; add bits")
    elif not result.filter.bits:
        result = _in_a_usual_word(result, force)
    module = Module(result.filter, options)
    core = replace(module.core(), signed_digit_adders=Module(rounding, options).adders_unshared() if rounding else None)
    result = replace(result, core=core, arithmetic=module.arithmetic())
    return replace(result, cautions=tuple(map(MaskfitWarning, _cautions(result, options))))


def _in_a_usual_word(exact: Result, force: bool) -> Result:
    quantiser, objective = quantiser_of(exact), max(_SLIGHTLY * (exact.figures.objective or 0.0), as_good_as(exact))
    for word in map(Word, _USUAL_BITS):
        found = quantiser.best(word)
        as_small = math.prod(found.filter.size) <= _SLIGHTLY * math.prod(exact.filter.size)
        if found.serves and as_small and (found.figures.objective or 0.0) <= objective:
            break
    if not (found.serves or force):
        raise quantiser.refusal(found, word)
    result = quantiser.as_result(found, word)
    return replace(
        result, remarks=(*result.remarks, f"No word length was given, so coefficients of {word} were chosen.")
    )


def _cautions(result: Result, asked: CoreOptions) -> tuple[str, ...]:
    assert result.core is not None and result.arithmetic is not None
    cautions = []
    if result.core.clocks != asked.clocks:
        cautions.append(
            f"the rate inside the chain is higher than at its ends, so the module needs {result.core.clocks} clock "
            f"cycles for each sample, not {asked.clocks}"
        )
    if (excess := excess_db(result.mask, result.figures, result.arithmetic, asked.data_bits)) > 0:
        enough = asked.data_bits + math.ceil(excess / _DB_A_BIT)
        remedy = f"{enough} data bits would serve" if enough <= MOST_BITS else "no width of up to 32 bits serves"
        cautions.append(
            f"with samples of {asked.data_bits} bits the noise is {excess:.0f} dB too high for the mask to show in the "
            f"signal; {remedy}"
        )
    return tuple(cautions)
