"""A result as a module for an FPGA holds it: in integers, with the figures of that module."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from maskfit._base.errors import MaskfitWarning, SolverError, SpecError
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import key, setting
from maskfit._model.core import BYTE, MOST_SAMPLE_BITS, Core, CoreOptions, check_use_of_scale
from maskfit._model.filters import Filter
from maskfit._model.machines import Arithmetic
from maskfit._model.origin import Rounding
from maskfit._model.result import Result, as_it_runs
from maskfit._targets.hardware.adders.multiplierless import with_fewest_adders
from maskfit._targets.hardware.adders.search import Scales
from maskfit._targets.hardware.buildable import buildable
from maskfit._targets.hardware.chain_choice import with_a_smaller_module
from maskfit._targets.hardware.module import Module
from maskfit._targets.hardware.narrowing import narrowed
from maskfit._targets.integers import checked_word, quantized
from maskfit._targets.rounding.arithmetic import excess_db
from maskfit._targets.rounding.drift import as_good_as
from maskfit._targets.rounding.forms import quantiser_for
from maskfit._targets.rounding.quantiser import MOST_BITS
from maskfit._targets.rounding.words import Word

_USUAL_BITS = (16, 18, 24, 27, MOST_BITS)  # that the multipliers of common FPGAs take
_SLIGHTLY = 1.05  # by which a shorter word may raise the cost or the objective
_DB_A_BIT = 20 * math.log10(2)
_SPARE_DB = 6.0  # by which the noise of narrowed words must clear the mask
_NOT_IN_BYTES = (
    "Not every word on the ports fills whole bytes, which AXI4-Stream demands and some tools insist on; "
    f"{key('byte_lanes')} pads them."
)


@repeatable()
def as_core(result: Result, options: CoreOptions, bits: Any = None, scale: Any = None, force: bool = False) -> Result:
    options = _checked(result, options)
    check_use_of_scale(scale, bits, options)
    if result.open_choice and not result.filter.bits:
        word = Word(
            _USUAL_BITS[0] if bits in (None, "fewest") else checked_word(quantiser_for(result), bits, None).bits
        )
        rival = with_a_smaller_module(result, options, word, partial(_module_of, options=options))
        if rival is not result:
            with suppress(SolverError, SpecError):  # stages that the word cannot hold are no rival
                return _built(rival, options, bits, scale, force=False)
    return _built(result, options, bits, scale, force)


def _module_of(result: Result, options: CoreOptions) -> Module:
    wide = Module(as_it_runs(result.filter, options, result.mask.spec.fs), options)
    return narrowed(wide, lambda arithmetic: _excess_db(result, arithmetic, options) <= -_SPARE_DB)


def _built(result: Result, options: CoreOptions, bits: Any, scale: Any, force: bool) -> Result:
    fs = result.mask.spec.fs
    unshared_adders = None
    keeps_its_integers = bool(result.filter.bits) and bits is None and not options.multiplierless
    if options.multiplierless:
        result, rounding = _multiplierless(result, bits, scale, force)
        unshared_adders = Module(as_it_runs(rounding, options, fs), options).adders_unshared()
    else:
        result = _in_integers(result, bits, scale, force)
    if not keeps_its_integers:
        result = replace(result, rounding=Rounding.asked(bits, scale, force))
    module = _module_of(result, options)
    core = replace(module.core(), signed_digit_adders=unshared_adders)
    arithmetic = module.arithmetic()
    cautions = (*_on_clocks(core, options), *_on_rise(result, options), *_on_noise(result, arithmetic, options))
    remarks = (*(remark for remark in result.remarks if remark != _NOT_IN_BYTES), *_on_bytes(result, options))
    return replace(result, core=core, arithmetic=arithmetic, cautions=cautions, remarks=remarks)


def _checked(result: Result, options: CoreOptions) -> CoreOptions:
    filter = result.filter
    if result.mask.spec.kind == "array" and filter.is_complex:
        raise SpecError(
            "a module cannot hold complex taps that are an array's weights, since those filter no signal in time; "
            f"use {setting('format', 'c')}"
        )
    return buildable(options, filter.form, filter.is_complex)


def with_its_figures(result: Result) -> Result:
    """A module that an earlier version saved does the same arithmetic today, but may have other registers."""
    assert result.core is not None
    core = Module.of(result.running_filter, result.core).core()
    core = replace(core, signed_digit_adders=result.core.signed_digit_adders)
    return result if core == result.core else replace(result, core=core)


def _multiplierless(result: Result, bits: Any, scale: Any, force: bool) -> tuple[Result, Filter]:
    """With the plain rounding that it is compared with."""
    quantiser = quantiser_for(result)
    free = scale == "free"
    if free and quantiser.scale_is_a0:
        raise SpecError("the scale of sections is also their a0, and cannot be free; leave it out", field="scale")
    word = checked_word(quantiser, "fewest" if bits is None else bits, None if free else scale)
    return with_fewest_adders(quantiser, Scales(word.bits or MOST_BITS, word.scale, free=free), force)


def _in_integers(result: Result, bits: Any, scale: Any, force: bool) -> Result:
    if bits is not None:
        return quantized(result, bits, scale, force)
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


def _on_bytes(result: Result, options: CoreOptions) -> Iterator[str]:
    widths = [options.data_bits, options.out_width, (result.filter.bits or 0) if options.reload else 0]
    if any(options.lane_for(bits) % BYTE for bits in widths):
        yield _NOT_IN_BYTES


def _on_clocks(core: Core, asked: CoreOptions) -> Iterator[MaskfitWarning]:
    if core.clocks != asked.clocks:
        yield MaskfitWarning(
            f"the rate inside the chain is higher than at its ends, so the module needs {core.clocks} clock cycles for "
            f"each sample, not {asked.clocks}",
            field="clocks",
            remedies=[{"clocks": core.clocks}],
        )


def _on_rise(result: Result, options: CoreOptions) -> Iterator[MaskfitWarning]:
    if options.up > (count := len(result.filter.words)):
        yield MaskfitWarning(
            f"{key('up')} is {options.up}, but there are only {count} taps, so some outputs of every input are always "
            "zero; design the filter for the fast rate",
            field="up",
        )


def _excess_db(result: Result, arithmetic: Arithmetic, options: CoreOptions) -> float:
    return excess_db(result.mask, result.figures, arithmetic, options.out_width)


def _on_noise(result: Result, arithmetic: Arithmetic, options: CoreOptions) -> Iterator[MaskfitWarning]:
    """The output's width is the samples', unless it was given."""
    excess = _excess_db(result, arithmetic, options)
    if excess <= 0:
        return
    field, what, unit = ("out_bits", "an output", "output") if options.out_bits else ("data_bits", "samples", "data")
    bits = options.out_width
    cause = f"with {what} of {bits} bits the noise is {excess:.0f} dB too high for the mask to show in the signal"
    enough = bits + math.ceil(excess / _DB_A_BIT)
    if enough > MOST_SAMPLE_BITS:
        yield MaskfitWarning(f"{cause}; no width of up to {MOST_SAMPLE_BITS} bits serves", field=field)
        return
    remedies = [{name: enough} for name in dict.fromkeys((field, "out_bits"))]
    alone = "" if options.out_bits else f", or as many for the output alone with {key('out_bits')}"
    yield MaskfitWarning(f"{cause}; {enough} {unit} bits would serve{alone}", field=field, remedies=remedies)
