"""`remez`, with the signature of SciPy's."""

import operator
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._arrays import Floats, decibels
from maskfit._designs.fir import design as fir
from maskfit._errors import MaskfitWarning, SpecError
from maskfit._model.mask import resolve
from maskfit._model.result import Result
from maskfit._spec.band import Band
from maskfit._spec.spec import Spec

_BACKOFF = 1e-7  # no hard limit needs more, and the error should not lose to SciPy's even where its grid is lucky
_PEAK = 1.12  # a gap that rises 1 dB over the bands is worth a warning
_RELATIVE_FROM = 1e-4  # as in SciPy, a differentiator's band with a slope above this has its relative error minimised


def _floats(values: ArrayLike, name: str) -> Floats:
    try:
        array = np.asarray(values, float).ravel()
    except (TypeError, ValueError):
        raise SpecError(f"{name} is {values!r:.60}; give a sequence of real numbers") from None
    if not np.isfinite(array).all():
        raise SpecError(f"{name} is {array.tolist()}; every value must be finite")
    return array


def remez(
    numtaps: int,
    bands: ArrayLike,
    desired: ArrayLike,
    *,
    weight: ArrayLike | None = None,
    type: str = "bandpass",
    maxiter: int = 25,
    grid_density: int = 16,
    fs: float | None = None,
) -> Floats:
    """Design the minimax linear-phase filter, as ``scipy.signal.remez`` does, but optimal at every frequency.

    Parameters
    ----------
    numtaps : int
        The length.
    bands : array_like
        The band edges, rising from 0 to at most ``fs / 2``.
    desired : array_like
        The gain in each band.
    weight : array_like, optional
        The weight of each band's error. By default they are equal.
    type : {"bandpass", "differentiator", "hilbert"}
        The last two have antisymmetric taps; a differentiator's gain is `desired` times the frequency.
    maxiter : int
        Accepted as in SciPy, and not needed.
    grid_density : int
        Says only how far a band is drawn back from a zero that the symmetry forces inside it.
    fs : float, optional
        The sample rate, 1 by default.

    Returns
    -------
    ndarray
        The taps.

    Raises
    ------
    SpecError
        An argument is not valid. It is a ``ValueError``, as SciPy's errors are.
    SolverError
        No verified filter was found.

    Warns
    -----
    MaskfitWarning
        If the response peaks in a transition band, a band wants gain where the symmetry forces a zero, or the taps
        are not proven optimal.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.remez(5, [0, 0.1, 0.4, 0.5], [1, 0]).round(3) + 0
    array([0.   , 0.276, 0.5  , 0.276, 0.   ])
    """
    if type not in ("bandpass", "differentiator", "hilbert"):
        raise SpecError(f"type is {type!r}; use 'bandpass', 'differentiator' or 'hilbert'")
    try:
        count = operator.index(numtaps)
    except TypeError:
        raise SpecError(f"numtaps is {numtaps!r}; give a whole number") from None
    rate, gains = _floats(1.0 if fs is None else fs, "fs"), _floats(desired, "desired")
    edges, weights = _floats(bands, "bands"), np.ones(len(gains)) if weight is None else _floats(weight, "weight")
    if count < 2 or len(rate) != 1 or rate[0] <= 0 or grid_density < 1:
        raise SpecError(f"numtaps is {count}, fs {fs} and grid_density {grid_density}; use at least 2, above 0, and 1")
    if not len(edges) == 2 * len(gains) == 2 * len(weights) > 0:
        raise SpecError(
            f"there are {len(edges)} edges, {len(gains)} desired values and {len(weights)} weights; "
            "give two edges for each of the others"
        )
    if (np.diff(edges) < 0).any() or edges[0] < 0 or edges[-1] > rate[0] / 2 or (weights < 0).any():
        raise SpecError(
            f"bands is {edges.tolist()} and weight {weights.tolist()}; the edges must rise from 0 to at most "
            f"fs/2 = {rate[0] / 2:g}, and no weight may be negative"
        )
    if not (gains * weights).any():
        return np.zeros(count)
    back = 0.5 / (grid_density * max(count // 2, 1))
    spans = (edges / rate[0]).reshape(-1, 2).tolist()
    mask = [
        _band(start, end, gain, w, type, count, back)
        for (start, end), gain, w in zip(spans, gains, weights, strict=True)
        if w
    ]
    spec = Spec(mask, fs=1, taps=count, phase="linear" if type == "bandpass" else "antisymmetric", gaps="free")
    with np.errstate(all="ignore"):
        result = fir.design(resolve(spec), _BACKOFF)
    for message in _warnings(result, rate[0]):
        warnings.warn(message, MaskfitWarning, stacklevel=2)
    return result.filter.values


def _warnings(result: Result, fs: float) -> Iterator[str]:
    """Bare taps carry no status and no report, so whatever those would say of them is said here."""
    objective = result.figures.objective or 0.0
    if not result.verdict.settled:
        yield f"the taps reach a weighted error of {objective:.6g}, but are not proven optimal. {result.notes[-1]}"
    highest = max(band.gain.highest + objective / band.weight.lowest for band in result.mask.bands if band.gain)
    for check in result.figures.checks:
        if check.kind == "gaps" and check.worst > _PEAK * highest:
            yield (
                f"the response peaks at {decibels(check.worst):+.1f} dB at {(check.frequency or 0) * fs:.6g}, "
                "outside the bands; make the transition bands equally wide, or use maskfit.design, which caps them"
            )


def _band(start: float, end: float, gain: float, weight: float, kind: str, count: int, back: float) -> Band:
    """In cycles a sample."""
    anti = kind != "bandpass"
    at_zero, at_nyquist = kind == "hilbert" and start < back, (count % 2 == 1) == anti and end > 0.5 - back
    if gain and (at_zero or at_nyquist):
        warnings.warn(
            f"{count} taps of this symmetry force a zero at {'0' if at_zero else 'Nyquist'}, where {gain:g} is "
            "desired, so the error is large; end the band short of it, or for Nyquist use one tap more",
            MaskfitWarning,
            stacklevel=4,
        )
        start, end = np.clip([start, end], back * at_zero, 0.5 - back * at_nyquist).tolist()
    keys: dict[str, Any] = {"gain": abs(gain), "weight": weight, "sign": -1 if gain < 0 else 1, "minimize": "ripple"}
    if kind == "differentiator" and gain:
        if gain >= _RELATIVE_FROM:
            start = max(start, 1e-3 * back)  # the relative error has long reached its limit there
            end, keys["weight"] = max(start, end), lambda f: weight / f
        keys["gain"] = abs(gain) * start, abs(gain) * end
    return Band(start, end, **keys)
