"""`remez`, with the signature of SciPy's."""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.arguments import count_of, floats_of, rate_of
from maskfit._base.arrays import Floats, decibels
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.keywords import checking_keywords
from maskfit._base.repeatable import repeatable
from maskfit._engine.design import design
from maskfit._kinds.fir.kind import Fir
from maskfit._model.mask import Mask, resolve
from maskfit._model.result import Result
from maskfit._spec.band import Band
from maskfit._spec.spec import Spec

_BACKOFF = 1e-7  # no hard limit needs more, and the error should not lose to SciPy's even where its grid is lucky
_PEAK = 1.12  # a gap that rises 1 dB over the bands is worth a warning
_SAME_EDGE = 1e-15
_STEP = 0.01  # of the gain: a step this large between touching bands is worth a warning
_RELATIVE_FROM = 1e-4  # as in SciPy, a differentiator's band with a slope above this has its relative error minimised


@checking_keywords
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
        If the response peaks in a transition band, a band wants gain where the symmetry forces a zero, two bands
        touch with different gains, or the taps are not proven optimal.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.remez(5, [0, 0.1, 0.4, 0.5], [1, 0]).round(3) + 0
    array([0.   , 0.276, 0.5  , 0.276, 0.   ])
    """
    if type not in ("bandpass", "differentiator", "hilbert"):
        raise SpecError(f"type is {type!r}; use 'bandpass', 'differentiator' or 'hilbert'")
    count, rate, gains = count_of(numtaps), rate_of(fs, 1.0), floats_of(desired, "desired")
    edges, weights = floats_of(bands, "bands"), np.ones(len(gains)) if weight is None else floats_of(weight, "weight")
    if count < 2 or grid_density < 1:
        raise SpecError(f"numtaps is {count} and grid_density {grid_density}; use at least 2 and 1")
    if not len(edges) == 2 * len(gains) == 2 * len(weights) > 0:
        raise SpecError(
            f"there are {len(edges)} edges, {len(gains)} desired values and {len(weights)} weights; "
            "give two edges for each of the others"
        )
    if (np.diff(edges) < 0).any() or edges[0] < 0 or edges[-1] > rate / 2 or (weights < 0).any():
        raise SpecError(
            f"bands is {edges.tolist()} and weight {weights.tolist()}; the edges must rise from 0 to at most "
            f"fs/2 = {rate / 2:g}, and no weight may be negative"
        )
    if not (gains * weights).any():
        return np.zeros(count)
    back = 0.5 / (grid_density * max(count // 2, 1))
    spans = (edges / rate).reshape(-1, 2).tolist()
    mask = [
        _band(start, end, gain, w, type, count, back)
        for (start, end), gain, w in zip(spans, gains, weights, strict=True)
        if w
    ]
    used = [span for span, w in zip(spans, weights, strict=True) if w]
    spec = Spec(mask, fs=1, taps=count, phase="linear" if type == "bandpass" else "antisymmetric", gaps="free")
    with repeatable():
        result = design(Fir(_BACKOFF), resolve(spec))
    # A differentiator may go on rising beyond its band, and a zero forced inside a band has been warned of already.
    natural = np.abs(gains).max() / 2 if type == "differentiator" else 0.0
    forced = any(
        band.range[1] < end or band.range[0] >= start + back / 2 for band, (start, end) in zip(mask, used, strict=True)
    )
    for message in _warnings(result, rate, np.inf if forced else natural):
        warnings.warn(message, MaskfitWarning, stacklevel=2)
    taps = result.filter.values
    return (
        taps if type == "differentiator" else _with_exact_zeros(taps, edges / rate, gains, weights, type == "hilbert")
    )


def _with_exact_zeros(taps: Floats, edges: Floats, gains: Floats, weights: Floats, antisymmetric: bool) -> Floats:
    """Bands that mirror each other about a quarter of the rate make every other tap of the optimum zero.

    Setting those to zero averages the filter with its mirror image, which cannot raise the error.
    """
    if len(taps) % 2 == 0 or np.abs(edges + edges[::-1] - 0.5).max() > _SAME_EDGE or (weights != weights[::-1]).any():
        return taps
    lags, sums = np.arange(len(taps)) - len(taps) // 2, gains + gains[::-1]
    if (gains == gains[::-1]).all():
        return np.where(lags % 2 == antisymmetric, taps, 0.0)
    half_band = not antisymmetric and (sums == sums[0]).all()
    return np.where(lags % 2, taps, sums[0] / 2 * (lags == 0)) if half_band else taps


def _warnings(result: Result, fs: float, natural: float) -> Iterator[str]:
    """Bare taps carry no status and no report, so whatever those would say of them is said here."""
    objective = result.figures.objective or 0.0
    if not result.verdict.settled:
        why = result.verdict.notes[-1]
        yield f"the taps reach a weighted error of {objective:.6g}, but are not proven optimal. {why}"
    highest = max(band.gain.highest + objective / band.weight.lowest for band in result.mask.bands if band.gain)
    for check in result.figures.checks:
        if check.kind == "gaps" and check.worst > _PEAK * max(highest, natural):
            at = check.frequency or 0.0
            yield (
                f"the response peaks at {decibels(check.worst):+.1f} dB at {at * fs:.6g}, outside the bands; "
                f"{_remedy_for_peak(result.mask, at)}, or use maskfit.design, which caps the gaps"
            )
    for before, after in itertools.pairwise(result.mask.bands):
        ends = [b.sign * b.gain.at(np.array([before.edges[1]]))[0] if b.gain else 0 for b in (before, after)]
        if before.edges[1] == after.edges[0] and abs(ends[0] - ends[1]) > _STEP * max(map(abs, ends)):
            yield (
                f"two bands touch at {before.edges[1] * fs:.6g} with gains of {ends[0]:.4g} and {ends[1]:.4g}, so "
                "their errors there add up to that step at any length; leave a transition band between them"
            )


def _remedy_for_peak(mask: Mask, frequency: float) -> str:
    if not mask.bands[0].edges[1] <= frequency <= mask.bands[-1].edges[0]:
        return "add a band there"
    widths = [after.edges[0] - before.edges[1] for before, after in itertools.pairwise(mask.bands)]
    return "make the transition bands equally wide" if max(widths) > _PEAK * min(widths) else "change the length by one"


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
