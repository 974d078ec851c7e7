"""`check`: measures anyone's coefficients against a spec."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api import check_plane
from maskfit._api.design import Design
from maskfit._api.designed import results_of
from maskfit._api.stereo import Stereo
from maskfit._api.wrapping import wrapped
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._base.keywords import checking_keywords
from maskfit._base.repeatable import repeatable
from maskfit._base.tolerances import LIMIT_ROUNDING
from maskfit._jobs.resample.ratio import rebased
from maskfit._model.filters import Filter, Taps
from maskfit._model.mask import Mask, resolve
from maskfit._model.result import Result
from maskfit._spec.load import SpecLike, as_spec, has_two_sides
from maskfit._spec.spec import Spec
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.read.files import read_coefficients
from maskfit._targets.formats.saved import read_results
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.nulls import nulls_reached
from maskfit._verify.verifiers import verified

_Given = Design | Stereo | PathLike | ArrayLike
_LEAST_SCALE = 6  # integer taps whose gain is less than this many times the mask's are taken as they stand


@overload
def check(
    spec: Spec | Mapping[str, Any], coefficients: _Given, *, scale: float | None = None, channel: int | None = None
) -> Design: ...
@overload  # a file may hold two sides, and a union would fail every program that opens only one
def check(spec: PathLike, coefficients: _Given, *, scale: float | None = None, channel: int | None = None) -> Any: ...
@checking_keywords
def check(
    spec: SpecLike,
    coefficients: Design | Stereo | PathLike | ArrayLike,
    *,
    scale: float | None = None,
    channel: int | None = None,
) -> Any:
    """Measure any coefficients against a spec's mask.

    Parameters
    ----------
    spec : Spec, dict or path
        The mask. A saved design serves too.
    coefficients : array_like, Design or path
        Taps, second-order sections, or a file of them in any format that maskfit writes.
    scale : float, optional
        For integer coefficients, the integer that stands for 1. By default it is the one that the file states, or
        else the power of two that fits the mask best.
    channel : int, optional
        Counted from 1, in a file that has another filter for each channel.

    Returns
    -------
    Design or Stereo
        The second if the spec is a saved stereo equaliser, whose sides are measured on the first two channels.
        Its `holds` says whether the mask is met, and its status is "feasible" or "broken".

    Raises
    ------
    SpecError
        The spec or the coefficients cannot be read.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5]).holds
    True
    """
    if has_two_sides(spec):
        masks = dict(enumerate((resolve(each.mask.spec) for each in read_results(cast(PathLike, spec))), 1))
        if channel not in (None, *masks):
            raise SpecError(f"channel is {channel!r:.60}, but {spec} has two sides; give 1 or 2, or leave it out")
        cases: list[tuple[int | None, Mask]] = [case for case in masks.items() if channel in (None, case[0])]
    else:
        cases = [(channel, resolve(as_spec(spec)))]
    found = [
        (check_plane.measured if mask.kind.dimensions == 2 else measured)(mask, coefficients, scale, own)
        for own, mask in cases
    ]
    paths = spec, coefficients, *(path for _, files in found for path in files)
    return wrapped([result for result, _ in found], [path for path in paths if isinstance(path, str | os.PathLike)])


def measured(
    mask: Mask, coefficients: Any, scale: float | None, channel: int | None
) -> tuple[Result, Sequence[PathLike]]:
    """With the other files that were read."""
    given = _given(mask, coefficients, channel)
    return _measured(mask, given, scale), given.files


def _given(mask: Mask, coefficients: Design | Stereo | PathLike | ArrayLike, channel: int | None) -> Coefficients:
    if isinstance(coefficients, Stereo):
        if channel not in (1, 2):
            raise SpecError("the coefficients are those of two sides; give the channel, 1 or 2")
        coefficients = coefficients.left if channel == 1 else coefficients.right
    if isinstance(coefficients, Design):
        return Coefficients(results_of(coefficients)[0].filter, fs=coefficients.spec.fs)
    if isinstance(coefficients, str | os.PathLike):
        return read_coefficients(coefficients, mask.spec.fs, mask.circle, channel)
    return from_array(coefficients, "coefficients", pairs=mask.circle)


def _measured(mask: Mask, given: Coefficients, scale: float | None) -> Result:
    if rate := given.filter.own_rate:
        mask, given = resolve(rebased(mask.spec, rate)), replace(given, fs=rate)
    if given.filter.is_complex and not mask.circle:
        raise SpecError(
            "the taps are complex, but the spec is for real ones; set complex = true, with bands on both sides"
        )
    remarks = []
    if scale is None and given.unscaled and (scale := _likely_scale(mask, given.filter)) != 1:
        remarks.append(f"The taps are integers; {scale:.0f} was taken to stand for 1. Give the scale if it is another.")
    if given.headroom_db:
        remarks.append(f"The preamp of {-given.headroom_db:g} dB is headroom that maskfit added, and was left out.")
    filter = given.scaled(scale, given.preamp_db + given.headroom_db)
    if mask.circle and not (filter.recursive or filter.is_complex):
        filter = Taps(filter.values.astype(complex))
    with repeatable():
        figures = verified(mask, filter)
    remarks += (*_mismatches(mask, filter, given.fs), *nulls_reached(mask, filter))
    return Result.of_measured(mask, filter, figures, verdict_on_figures(figures), *remarks)


def _mismatches(mask: Mask, filter: Filter, fs: float | None) -> Iterator[str]:
    """What differs from the spec, beside the magnitude."""
    spec, values = mask.spec, filter.values
    if fs not in (None, spec.fs):
        yield f"The coefficients are for a sample rate of {fs:g}, but the spec's is {spec.fs:g}."
    if not filter.recursive and (asked := spec.taps or spec.elements) not in (None, len(values)):
        yield f"There are {len(values)} coefficients, where the spec asks for {asked}."
    mirror = values[::-1].conj() * (-1 if mask.antisymmetric else 1)
    if mask.symmetric and not np.allclose(values, mirror, rtol=0, atol=LIMIT_ROUNDING * np.abs(values).max()):
        yield f"The coefficients lack the symmetry of phase = '{spec.phase}'; only the magnitude was checked."


def _likely_scale(mask: Mask, taps: Filter) -> float:
    ratios, response = [], Taps(taps.values.astype(complex)).response()
    for band in mask.bands:
        levels = [band.gain] if band.gain else [band.lower, band.upper or band.lower] if band.lower else []
        if levels:
            frequency = np.linspace(*band.edges, 33)
            wanted = np.mean([level.at(frequency) for level in levels], axis=0)
            ratios += (response.magnitude(mask.axis.to_radians(frequency))[wanted > 0] / wanted[wanted > 0]).tolist()
    ratio = float(np.median(ratios)) if ratios else float(np.abs(taps.values.sum()))
    return 2.0 ** round(np.log2(ratio)) if ratio > _LEAST_SCALE else 1.0
