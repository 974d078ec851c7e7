"""`resampler`: the cheapest chain of stages that is found for a rate change within a mask."""

import itertools
import math
import operator
import os
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from maskfit._api.design import Design
from maskfit._api.origins import origin_of_a_chain
from maskfit._api.wrapping import design_of
from maskfit._base.arrays import Floats, decibels
from maskfit._base.errors import SpecError, blaming, blaming_only
from maskfit._base.options import files_named, takes, whole_of
from maskfit._base.progress import watched
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import advice, key
from maskfit._jobs.resample.any_ratio import head_ratio, with_a_farrow_stage, with_an_offer, with_one_split
from maskfit._jobs.resample.options import ResamplerOptions
from maskfit._jobs.resample.ratio import (
    ALL_THAT_FOLDS,
    LARGEST_FACTOR,
    classic_mask,
    common_rate,
    largest_term,
    rates_of,
    rebased,
    simple_ratio,
    with_images_limited,
)
from maskfit._jobs.resample.request import MOST_STAGES, Edges, Request, dc_gain_held, ratio_of, whole_step
from maskfit._jobs.resample.search import cheapest
from maskfit._model.filters import Stage, Taps
from maskfit._model.filters.chain import MOST_PATHS, stages_of
from maskfit._model.mask import Mask
from maskfit._model.resolving import resolve
from maskfit._model.result import Result
from maskfit._spec.base import changed
from maskfit._spec.load import as_spec
from maskfit._spec.rules.common import check_designable
from maskfit._spec.spec import Spec
from maskfit._targets.formats.read.coefficients import Choices, from_array
from maskfit._targets.formats.read.files import read_coefficients
from maskfit._verify.claims import refuse_contradictions

_DEEPEST = 1e-9  # of the passband: the stages' exchange works on a grid, and does not go as deep as `design`
_NO_GAIN = 1e-6  # of the greatest tap: a sum under this is a null at 0 Hz
_HIGHEST_CIC_ORDER, _LONGEST_CIC_DELAY = 12, 8  # well beyond those that are built


@takes(ResamplerOptions)
def resampler(options: ResamplerOptions) -> Design:
    """Design a decimator, an interpolator or a rational converter as a cheap chain of stages, verified on every tone.

    Parameters
    ----------
    fs_in, fs_out : float or str
        The rates. `fs_out` may also be a factor, such as ``"x4"`` or ``"x1/256"``.
    passband : float or str
        The passband's edge.
    stopband : float or str, optional
        Everything from here is attenuated; without it, only what would alias or image into the passband.
    ripple_db, attenuation_db : float
        Peak to peak about 0 dB, and a positive number. The second holds for each alias and image, and all that one
        passband tone leaves, summed in power, lies within 3 dB of it.
    spec : Spec, dict or path, optional
        A whole mask of hard limits, in place of the four figures above.
    phase : {"linear", "minimum", "any"}
        Of the stages that are designed. With "any", a factor of 2 may be a recursive pair of all-pass branches.
    minimize : {"multiplications", "folded", "coefficients", "delay"}
        Multiplications for each input sample, the same with symmetric taps folded, the taps that need a multiplier, or
        the delay. Outside linear phase, the last takes up to three times the taps.
    max_stages : int, optional
        Counting the given ones.
    factors : sequence, optional
        Of the stages to be designed, in signal order: whole numbers, which go the way of the whole change, or text such
        as ``"147/320"`` and ``"2/1"``.
    cic : sequence of int or "auto", optional
        A CIC at the fast end: its factor, its order and optionally its differential delay. With "auto" the search picks
        one if that is cheaper.
    given : sequence of pairs
        Fixed stages at the fast end, in signal order. Each is a factor and its taps, as an array or a file; they are
        scaled by the power of two that brings their gain nearest to 1.
    exact_dc : bool
        Whether a constant is to come out as the same constant, in integers too. Without it, a constant still comes
        out constant if the ratio is whole, but with the gain that the ripple leaves it.
    farrow : bool
        End in a Farrow stage, as a ratio that is no simple fraction always does. The stream of such a chain has a
        `ratio` that may be set between blocks. It takes no `factors`, `cic` or `given`.
    time_limit : float, optional
        The seconds after which to give up.
    progress : callable, optional
        It is called with a few words on each stage of the work.

    Returns
    -------
    Design
        Its `stages` are the chain, and its status is "feasible", since the search is not exhaustive.

    Raises
    ------
    SpecError
        An argument is not valid.
    SolverError
        No chain was found.

    Examples
    --------
    >>> import maskfit
    >>> d = maskfit.resampler("192k", "48k", "20k", ripple_db=0.1, attenuation_db=80)
    >>> [(stage.down, stage.kind) for stage in d.stages]
    [(2, 'half-band'), (2, 'half-band')]
    """
    rate, ratio = rates_of(options.fs_in, options.fs_out)
    simple = None if options.farrow else simple_ratio(rate, ratio)
    with watched(options.progress, options.time_limit), repeatable():
        if simple is None:
            result = for_any_ratio(options, compares_splits=True)
        else:
            mask = _mask(options, _stated(options, rate, simple, options.stopband), rate)
            request = _request(options, mask, rate, simple)
            result = with_an_offer(cheapest(mask, request), request)
    origin = origin_of_a_chain(options, stages_of(result.filter))
    return design_of(replace(result, origin=origin), files_named(options))


def for_any_ratio(options: ResamplerOptions, compares_splits: bool) -> Result:
    """A chain that ends in a Farrow stage."""
    _refuse_fixed_rates(options)
    rate, ratio = rates_of(options.fs_in, options.fs_out)
    stated = _stated(options, rate, ratio, ALL_THAT_FOLDS if options.stopband is None else options.stopband)
    of_the_head = head_ratio(rate, stated)
    mask = _mask(options, rebased(stated, rate * of_the_head.numerator), rate)
    request = _request(options, mask, rate, of_the_head)
    if request.max_stages == 1:
        raise SpecError(
            f"this ratio takes a filter and then a Farrow stage; allow both: {advice('max_stages', 2)}",
            field="max_stages",
            remedies=[{"max_stages": 2}],
        )
    request = replace(request, max_stages=request.max_stages - 1)
    return with_a_farrow_stage(mask, request if compares_splits else with_one_split(request), ratio, compares_splits)


def _refuse_fixed_rates(options: ResamplerOptions) -> None:
    if options.factors is not None or options.cic is not None or len(options.given):
        name = _option_that_sets_rates(options)
        raise SpecError(
            f"the chain ends in a Farrow stage, and the rates ahead of that are chosen for it; leave {key(name)} out, "
            "or convert to a simple ratio first",
            field=name,
        )


def _stated(options: ResamplerOptions, rate: float, ratio: Fraction, stopband: Any) -> Spec:
    if options.spec is None:
        return classic_mask(rate, ratio, options.passband, stopband, options.ripple_db, options.attenuation_db)
    return rebased(as_spec(options.spec), common_rate(rate, ratio))


def _mask(options: ResamplerOptions, spec: Spec, rate: float) -> Mask:
    phase = "linear" if options.phase == "linear" else "minimum"
    spec = changed(spec, phase=phase, exact_dc=options.exact_dc or spec.exact_dc)
    mask = resolve(with_images_limited(spec, rate))
    check_designable(mask.spec)
    refuse_contradictions(mask)
    return mask


def _request(options: ResamplerOptions, mask: Mask, rate: float, ratio: Fraction) -> Request:
    rising = ratio > 1
    picks_cic = isinstance(options.cic, str) and options.cic == "auto"
    taps = [_given(rising, each) for each in options.given]
    cics = [] if options.cic is None or picks_cic else [_cic(rising, options.cic)]
    given = (*taps, *cics) if rising else (*cics, *taps)

    most = MOST_STAGES
    if options.max_stages is not None:
        most = whole_of("max_stages", options.max_stages, 1, MOST_STAGES)
    factors = None
    if options.factors is not None:
        factors = tuple(_factor(rising, each) for each in _listed("factors", options.factors))

    with blaming(_option_that_sets_rates(options)):
        steps = _known_steps(ratio, given, factors)
        _check_steps(steps, most, bool(given))
        ratios = itertools.accumulate(steps, operator.mul, initial=Fraction(1))
        edges = Edges.of(mask, [rate * float(each) for each in ratios])
    _check_depth(options, edges)
    request = Request(rate, ratio, edges, options.phase, options.minimize, most, factors, given, picks_cic)
    return _with_what_becomes_of_a_constant(request, dc_gain_held(mask))


def _with_what_becomes_of_a_constant(request: Request, dc_gain: float | None) -> Request:
    """At a whole ratio it stays constant, unless a given stage makes a tone of it anyway."""
    can_be_steady = all(stage.is_steady for stage in request.given)
    if dc_gain is not None and not can_be_steady:
        raise SpecError(
            "a given stage turns a constant into a tone, since its branches have different sums, so the gain at 0 Hz "
            f"cannot be exact; give taps whose branches sum alike, or leave {key('exact_dc')} out",
            field="given",
        )
    is_whole = 1 in request.ratio.as_integer_ratio()
    return replace(request, steady=can_be_steady and (is_whole or dc_gain is not None), dc_gain=dc_gain)


def _option_that_sets_rates(options: ResamplerOptions) -> str:
    """Between the input and the output."""
    if options.factors is not None:
        return "factors"
    return "given" if len(options.given) else "cic"


def _known_steps(ratio: Fraction, given: tuple[Stage, ...], factors: tuple[Fraction, ...] | None) -> list[Fraction]:
    """From each rate that the options fix to the next, in signal order."""
    left = ratio / ratio_of(given)
    if factors and (missing := left / math.prod(factors)) != 1:
        stated = ", ".join(f"{factor.numerator}/{factor.denominator}" for factor in factors)
        with_given = " with the given stages" if given else ""
        raise SpecError(
            f"the factors {stated} do not lead to the ratio {ratio}{with_given}; "
            f"add a factor of {missing.numerator}/{missing.denominator}, or change them",
            field="factors",
        )
    free = list(factors or [left])
    fixed = [Fraction(stage.up, stage.down) for stage in given]
    return free + fixed if ratio > 1 else fixed + free


def _check_steps(steps: list[Fraction], most: int, some_are_given: bool) -> None:
    if len(steps) > most:
        counting = ", counting the given ones" if some_are_given else ""
        too_many = f"the chain needs {len(steps)} stages{counting}, and at most {most} are allowed"
        if len(steps) > MOST_STAGES:
            raise SpecError(f"{too_many}; join some")
        raise SpecError(
            f"{too_many}; allow more: {advice('max_stages', len(steps))}",
            field="max_stages",
            remedies=[{"max_stages": len(steps)}],
        )
    if (paths := math.prod(step.numerator for step in steps)) > MOST_PATHS:
        raise SpecError(
            f"the stages go up by {paths:,} in all, and a tone can be followed along only {MOST_PATHS:,} paths; "
            "use factors with smaller numerators"
        )


def _check_depth(options: ResamplerOptions, edges: Edges) -> None:
    if min(edges.stop, edges.ripple) >= _DEEPEST:
        return
    if options.spec is not None:
        field = "spec"
    elif edges.stop < _DEEPEST:
        field = "attenuation_db"
    else:
        field = "ripple_db"
    raise SpecError(f"the mask is finer than {decibels(_DEEPEST):.0f} dB, which a chain reaches; relax it", field=field)


def _listed(name: str, value: Any, words: str | None = None) -> list[Any]:
    """The value of the option `name`, or of the part of it that the `words` name, checked."""
    if isinstance(value, str) or not hasattr(value, "__len__") or not len(value):
        raise SpecError(f"{words or key(name)} is {value!r:.60}; give a list", field=name)
    return list(value)


def _factor(rising: bool, value: Any) -> Fraction:
    """A whole number is a factor in the direction of the whole change."""
    try:
        factor = Fraction(value)
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        factor = None
    if factor is None or factor <= 0:
        raise SpecError(f"a factor is {value!r:.60}; give a whole number, or a ratio such as 147/320", field="factors")
    if not rising and "/" not in str(value):
        factor = 1 / factor
    if max(factor.as_integer_ratio()) > (most := largest_term(factor)):
        raise SpecError(
            f"the factor {factor} has an integer over {most:,}, the limit for one stage; split it in two",
            field="factors",
        )
    return factor


def _cic(rising: bool, value: Any) -> Stage:
    parts = _listed("cic", value)
    if len(parts) not in (2, 3):
        raise SpecError(
            f"a CIC takes two or three numbers, and {key('cic')} has {len(parts)}; give its factor, its order and "
            "optionally its differential delay, such as 8,4, or 'auto'",
            field="cic",
        )
    factor = whole_of("cic", parts[0], 2, LARGEST_FACTOR, "the CIC's factor")
    order = whole_of("cic", parts[1], 1, _HIGHEST_CIC_ORDER, "the CIC's order")
    delay = 1
    if len(parts) == 3:
        delay = whole_of("cic", parts[2], 1, _LONGEST_CIC_DELAY, "the CIC's differential delay")
    up, down = whole_step(factor, rising)
    return Stage.of_cic(up, down, order, delay)


def _given(rising: bool, value: Any) -> Stage:
    pair = _listed("given", value, "a given stage")
    if len(pair) != 2:
        raise SpecError(f"a given stage is {value!r:.60}; give its factor and its taps", field="given")
    factor = whole_of("given", pair[0], 1, LARGEST_FACTOR, "a given stage's factor")
    up, down = whole_step(factor, rising)
    taps = _given_taps(pair[1])
    # A power of two keeps a chip's integers as they are; the stages that are designed make up for the rest.
    scale = np.copysign(2.0 ** round(np.log2(up / abs(taps.sum()))), taps.sum())
    return Stage(up, down, Taps(taps * scale), "given")


def _given_taps(source: Any) -> Floats:
    with blaming("given"), blaming_only("given"):  # the readers blame the arguments of `check`
        if isinstance(source, str | os.PathLike):
            filter = read_coefficients(source, 2.0, Choices()).filter
        else:
            filter = from_array(source, "a given stage").filter
    taps = filter.values
    if not isinstance(filter, Taps) or filter.is_complex or abs(taps.sum()) <= _NO_GAIN * np.abs(taps).max():
        raise SpecError(
            f"the given stage {source!r:.60} is no real FIR filter that passes 0 Hz; give a lowpass's taps",
            field="given",
        )
    return taps
