"""`check`: with_scales anyone's coefficients against a spec."""

import os

import numpy as np
from numpy.typing import ArrayLike

from maskfit._arrays import Numbers
from maskfit._errors import SpecError
from maskfit._files import PathLike
from maskfit._formats.coefficients import Coefficients, from_array, read_coefficients
from maskfit._results.design import Design, Status
from maskfit._spec.load import SpecLike, as_spec
from maskfit._spec.spec import Spec
from maskfit._verify.measure import measure
from maskfit._verify.response import response_of


def check(spec: SpecLike, coefficients: Design | PathLike | ArrayLike, *, scale: float | None = None) -> Design:
    """Measure coefficients against a spec's mask. The result's `holds` says whether they meet it.

    Parameters
    ----------
    coefficients
        Taps, second-order sections, a `Design`, or the path of a file of them.
    scale
        For integer coefficients, the integer that stands for 1. By default it is the one that the file states, or
        else the power of two that fits the mask best.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5]).holds
    True
    """
    parsed = as_spec(spec)
    inputs = tuple(os.path.abspath(path) for path in (spec, coefficients) if isinstance(path, str | os.PathLike))
    if isinstance(coefficients, Design):
        given = Coefficients(coefficients._coefficients, fs=coefficients.spec.fs)
    elif isinstance(coefficients, str | os.PathLike):
        given = read_coefficients(coefficients, pairs=parsed._on_circle)
    else:
        given = from_array(coefficients, "coefficients", pairs=parsed._on_circle)
    if np.iscomplexobj(given.values) and not parsed._on_circle:
        raise SpecError(
            "the taps are complex, but the spec is for real ones; set complex = true, with bands on both sides"
        )
    notes = []
    if scale is None and given.unscaled and (scale := _likely_scale(parsed, given.values)) != 1:
        notes.append(f"The taps are integers; {scale:.0f} was taken to stand for 1. Give the scale if it is another.")
    values = given.scaled(scale)
    values = values.astype(complex) if parsed._on_circle and values.ndim == 1 else values
    if given.fs not in (None, parsed.fs):
        notes.append(f"The coefficients are for a sample rate of {given.fs:g}, but the spec's is {parsed.fs:g}.")
    if values.ndim == 1 and parsed._size not in (None, len(values)):
        notes.append(f"There are {len(values)} coefficients, where the spec asks for {parsed._size}.")
    mirror = values[::-1].conj() * (-1 if parsed.phase == "antisymmetric" else 1)
    if parsed._symmetric and not np.allclose(values, mirror, rtol=0, atol=1e-9 * np.abs(values).max()):
        notes.append(f"The coefficients lack the symmetry of phase = '{parsed.phase}'; only the magnitude was checked.")
    with np.errstate(all="ignore"):
        figures = measure(parsed, values)
    status: Status = "feasible" if figures.holds else "broken"
    return Design(parsed, values, figures, status, None, "check", (), tuple(notes), _inputs=inputs)


def _likely_scale(spec: Spec, taps: Numbers) -> float:
    ratios = []
    response = response_of(taps.astype(complex))
    for band in spec.bands:
        frequency = np.linspace(*band.range, 33)
        names = ["gain"] if band._has("gain") else ["lower", "upper"][: 1 + band._has("upper")] * band._has("lower")
        if names:
            wanted = np.mean([band._level(name, frequency) for name in names], axis=0)
            ratios += (response.magnitude(spec._to_radians(frequency))[wanted > 0] / wanted[wanted > 0]).tolist()
    ratio = float(np.median(ratios)) if ratios else float(np.abs(taps.sum()))
    return 2.0 ** round(np.log2(ratio)) if ratio > 6 else 1.0
