"""A result in coefficients of limited precision: as many bits as the user asks, or as a format holds."""

import math
import numbers
from dataclasses import replace
from typing import Any

from maskfit._base.arrays import decibels
from maskfit._base.errors import MaskfitWarning, SolverError, SpecError
from maskfit._base.repeatable import repeatable
from maskfit._model.core import CoreOptions
from maskfit._model.filters import Chain, Taps
from maskfit._model.machines import FLOAT32, Q31, Q31_FINE, Machine, plain_machine
from maskfit._model.result import CHECKED, Result
from maskfit._targets.formats.catalogue import FORMATS, check_fits
from maskfit._targets.rounding.arithmetic import excess_db
from maskfit._targets.rounding.forms import quantiser_for
from maskfit._targets.rounding.quantiser import MOST_BITS, Quantiser
from maskfit._targets.rounding.words import Word
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.residuals import remeasured
from maskfit._verify.verifiers import verified

_FINER = {"cmsis-q31": Q31, "cmsis-q31-32x64": Q31_FINE, "cmsis-f32": FLOAT32}
_IMPULSE_ERROR = 1e-6  # what cutting off an impulse response, and rounding it to float32, may do to its gain
_SPARE_DB = 6.0  # by which a format that is recommended must clear the mask


def quantiser_of(result: Result, machine: Machine | None = None) -> Quantiser:
    return quantiser_for(result, machine)


def checked_word(result: Result, bits: Any, scale: Any) -> Word:
    """It has no bits if the fewest are asked for."""
    if scale is not None and not (isinstance(scale, numbers.Real) and 0 < float(scale) < math.inf):
        raise SpecError(f"scale is {scale!r}; give the positive number that stands for 1, such as 32768")
    scale = scale and float(scale)
    if scale and result.filter.recursive and not scale.is_integer():
        raise SpecError(f"scale is {scale!r}, but it is also a0 of each section; give a whole number")
    if bits == "fewest":
        return Word(None, scale)
    if isinstance(bits, bool) or not isinstance(bits, numbers.Integral) or not 2 <= int(bits) <= MOST_BITS:
        raise SpecError(f"bits is {bits!r}; give a whole number from 2 to {MOST_BITS}, or 'fewest'")
    return Word(int(bits), scale)


@repeatable()
def quantized(result: Result, bits: Any, scale: float | None, force: bool) -> Result:
    word, quantiser = checked_word(result, bits, scale), quantiser_of(result)
    rounded = quantiser.to_word(word, force) if word.bits else quantiser.to_fewest_bits(word.scale)
    return _run_on(rounded, plain_machine(rounded.filter.bits or MOST_BITS))


@repeatable()
def in_precision(result: Result, name: str, force: bool) -> Result:
    """The result as the format `name` will hold it."""
    check_fits(name, result.filter.form, result.filter.is_complex, result.equalisation is not None)
    if FORMATS[name].as_impulse and result.filter.recursive:
        result = _as_impulse(result, force)
    if FORMATS[name].needs_whole_factors(result.filter.form):
        from maskfit._jobs.resample.search import in_whole_factors
        from maskfit._targets.formats.write.cmsis import check_for_cmsis

        check_for_cmsis((result := in_whole_factors(result)).filter_as(Chain))
    if FORMATS[name].is_module:
        from maskfit._api.hardware import as_core

        return result if result.core else as_core(result, CoreOptions(), force=force)
    machine = FORMATS[name].machine_for(result.filter.form)
    return result if machine is None else _run_on(quantiser_of(result, machine).to_machine(force), machine)


def _as_impulse(result: Result, force: bool) -> Result:
    """Sections may lie right on a limit, as peaks do at 0 Hz. So the taps step back from it by more than they lose."""
    impulse, checks = result.filter.impulse_response(), [c for c in result.figures.checks if c.margin_db is not None]
    nearest = min(checks, key=lambda check: check.margin_db or 0.0, default=None)
    tight = nearest is not None and (nearest.margin_db or 0.0) < decibels(1 + _IMPULSE_ERROR)
    taps = Taps(impulse * (1 + _IMPULSE_ERROR * tight * (1 if nearest and nearest.kind == "lower" else -1)))
    if not (figures := verified(result.mask, taps)).holds and not force:
        raise SolverError("as an impulse response this filter breaks its mask; use a format that holds sections")
    return remeasured(
        replace(
            result,
            filter=taps,
            figures=figures,
            verdict=verdict_on_figures(figures),
            method=CHECKED,
            only_measured=True,
            core=None,
        )
    )


def _run_on(result: Result, machine: Machine) -> Result:
    """With the figures of that arithmetic, and a caution if they defeat the mask."""
    filter, mask, arithmetic_of = result.filter, result.mask, quantiser_of(result).arithmetic
    arithmetic = None if mask.spec.kind == "array" else arithmetic_of(filter, machine)
    if arithmetic is None or (excess := excess_db(mask, result.figures, arithmetic, machine.bits)) <= 0:
        return replace(result, arithmetic=arithmetic, core=None, cautions=())

    def serves(name: str, other: Machine) -> bool:
        own = arithmetic_of(filter, other) if FORMATS[name].holds(filter.form, False) else None
        return own is not None and excess_db(mask, result.figures, own, other.bits) < -_SPARE_DB

    serving = next((name for name, other in _FINER.items() if serves(name, other)), "c-source, which runs in doubles")
    what = "noise and offset are" if arithmetic.offset_lsb else "noise is"
    caution = (
        f"in {machine.words} the {what} {excess:.0f} dB too high for the mask to show in the signal; "
        f"use the format {serving}"
    )
    return replace(result, arithmetic=arithmetic, core=None, cautions=(MaskfitWarning(caution),))
