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
from maskfit._api.origins import origin_of
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._base.options import files_named, takes, whole_of
from maskfit._base.progress import watched
from maskfit._base.repeatable import repeatable
from maskfit._jobs.resample.options import ResamplerOptions
from maskfit._jobs.resample.ratio import (
    LARGEST_FACTOR,
    LARGEST_TERM,
    classic_mask,
    rates_of,
    rebased,
    with_images_limited,
)
from maskfit._jobs.resample.request import MOST_STAGES, Edges, Request
from maskfit._jobs.resample.search import cheapest
from maskfit._model.filters import Stage, Taps
from maskfit._model.filters.chain import MOST_PATHS
from maskfit._model.mask import Mask, resolve
from maskfit._spec.base import changed
from maskfit._spec.load import as_spec
from maskfit._spec.rules.common import check_designable
from maskfit._targets.formats.read.coefficients import from_array
from maskfit._targets.formats.read.files import read_coefficients
from maskfit._verify.claims import refuse_contradictions

_DEEPEST = 1e-9  # of the passband: the stages' exchange works on a grid, and does not go as deep as `design`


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
        An argument is not valid, or the ratio needs huge integers.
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
    if options.spec is None:
        figures = options.passband, options.stopband, options.ripple_db, options.attenuation_db
        limits = classic_mask(rate, ratio, *figures)
    else:
        limits = rebased(as_spec(options.spec), rate * ratio.numerator)
    mask = resolve(with_images_limited(changed(limits, phase=options.phase.replace("any", "minimum")), rate))
    check_designable(mask.spec)
    refuse_contradictions(mask)
    request = _request(options, mask, rate, ratio)
    with watched(options.progress, options.time_limit), repeatable():
        return Design([replace(cheapest(mask, request), origin=origin_of(options))], files_named(options))


def _request(options: ResamplerOptions, mask: Mask, rate: float, ratio: Fraction) -> Request:
    rising, picks = ratio > 1, isinstance(options.cic, str) and options.cic == "auto"
    fixed = [_given(rising, *_pair(each)) for each in options.given]
    combs = [] if options.cic is None or picks else [_cic(rising, options.cic)]
    stages = (*fixed, *combs) if rising else (*combs, *fixed)
    most = MOST_STAGES if options.max_stages is None else whole_of("max_stages", options.max_stages, 1, MOST_STAGES)
    factors = options.factors
    steps = None if factors is None else tuple(_factor(rising, each) for each in _listed("factors", factors))
    edges = Edges.of(mask, [rate * float(each) for each in _known_ratios(ratio, stages, steps, most)])
    if min(edges.stop, edges.ripple) < _DEEPEST:
        raise SpecError(f"the mask is finer than {20 * np.log10(_DEEPEST):.0f} dB, which a chain reaches; relax it")
    return Request(rate, ratio, edges, options.phase, options.minimize, most, steps, stages, picks)


def _known_ratios(
    ratio: Fraction, stages: tuple[Stage, ...], factors: tuple[Fraction, ...] | None, most: int
) -> list[Fraction]:
    """Of each rate that the options fix, to the input's."""
    given = [Fraction(stage.up, stage.down) for stage in stages]
    left = ratio / math.prod(given)
    if factors and (missing := left / math.prod(factors)) != 1:
        raise SpecError(
            f"the factors {', '.join(f'{f.numerator}/{f.denominator}' for f in factors)} do not lead to the ratio "
            f"{ratio}{' with the given stages' * bool(given)}; "
            f"add a factor of {missing.numerator}/{missing.denominator}, or change them"
        )
    steps = [*(factors or [left]), *given] if ratio > 1 else [*given, *(factors or [left])]
    if len(steps) > most:
        raise SpecError(
            f"the chain needs {len(steps)} stages{', counting the given ones' * bool(given)}, and at most {most} are "
            f"allowed; {'allow more' if most < MOST_STAGES else 'join some'}"
        )
    if (paths := math.prod(step.numerator for step in steps)) > MOST_PATHS:
        raise SpecError(
            f"the stages go up by {paths:,} in all, and a tone can be followed along only {MOST_PATHS:,} paths; "
            "use factors with smaller numerators"
        )
    return [Fraction(1), *itertools.accumulate(steps, operator.mul)]


def _listed(name: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not hasattr(given, "__len__") or not len(given):
        raise SpecError(f"{name} is {given!r:.60}; give a list")
    return list(given)


def _pair(given: Any) -> tuple[int, PathLike]:
    if len(pair := _listed("a given stage", given)) != 2:
        raise SpecError(f"a given stage is {given!r:.60}; give its factor and its taps")
    return whole_of("given", pair[0], 1, 65_536, "a given stage's factor"), pair[1]


def _factor(rising: bool, given: Any) -> Fraction:
    """A whole number is a factor in the direction of the whole change."""
    try:
        factor = Fraction(given)
        factor = factor if rising or "/" in str(given) else 1 / factor
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        factor = Fraction(0)
    if factor <= 0:
        raise SpecError(f"a factor is {given!r:.60}; give a whole number, or a ratio such as 147/320")
    lesser, greater = sorted(factor.as_integer_ratio())
    if greater > (most := LARGEST_FACTOR if lesser == 1 else LARGEST_TERM):
        raise SpecError(f"the factor {factor} has an integer over {most:,}, the limit for one stage; split it in two")
    return factor


def _cic(rising: bool, given: Any) -> Stage:
    if len(values := _listed("cic", given)) not in (2, 3):
        raise SpecError(
            f"cic is {given!r:.60}; give its factor, its order and optionally its differential delay, or 'auto'"
        )
    names = ("the CIC's factor", 2, 65_536), ("the CIC's order", 1, 12), ("the CIC's differential delay", 1, 8)
    factor, order, delay = (
        whole_of("cic", value, least, most, words)
        for (words, least, most), value in zip(names, (*values, 1), strict=False)
    )
    return Stage.of_cic(factor if rising else 1, 1 if rising else factor, order, delay)


def _given(rising: bool, factor: int, source: Any) -> Stage:
    found = (
        read_coefficients(source, 2.0) if isinstance(source, str | os.PathLike) else from_array(source, "a given stage")
    )
    taps, up = found.filter.values, factor if rising else 1
    if (
        not isinstance(found.filter, Taps)
        or found.filter.is_complex
        or abs(taps.sum()) < 1e-6 * np.abs(taps).max() + 1e-300
    ):
        raise SpecError(f"the given stage {source!r:.60} is no real FIR filter that passes 0 Hz; give a lowpass's taps")
    # A power of two keeps a chip's integers as they are; the stages that are designed make up for the rest.
    scale = np.copysign(2.0 ** round(np.log2(up / abs(taps.sum()))), taps.sum())
    return Stage(up, 1 if rising else factor, Taps(taps * scale), "given")
