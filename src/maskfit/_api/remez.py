"""`remez`, with the signature of SciPy's."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.arguments import check_edges, count_of, floats_of, rate_of, refuse_negative
from maskfit._base.arrays import Floats, decibels
from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.keywords import checking_keywords
from maskfit._base.repeatable import repeatable
from maskfit._engine.design import design
from maskfit._kinds.fir.kind import Fir
from maskfit._kinds.fir.mirrored import with_every_other_tap_zero
from maskfit._model.mask import Mask, MaskBand
from maskfit._model.resolving import resolve
from maskfit._model.result import Result
from maskfit._spec.band import Band
from maskfit._spec.spec import Spec

_BACKOFF = 1e-7  # no hard limit needs more, and the error should not lose to SciPy's even where its grid is lucky
_PEAK = 1.12  # a gap that rises 1 dB over the bands is worth a warning
_SAME_EDGE = 1e-15
_NEAR_ZERO = 1e-3  # of a grid step, where a relative error has long reached its limit at 0 Hz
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
        raise SpecError(f"type is {type!r}; use 'bandpass', 'differentiator' or 'hilbert'", field="type")
    count = count_of(numtaps)
    rate = rate_of(fs, 1.0)
    edges = floats_of(bands, "bands")
    gains = floats_of(desired, "desired")
    weights = np.ones(len(gains)) if weight is None else floats_of(weight, "weight")
    _check_sizes(count, grid_density, len(edges), len(gains), len(weights))
    check_edges(edges, rate / 2)
    refuse_negative(weights, "weight")
    if not (gains * weights).any():
        return np.zeros(count)

    grid_step = 0.5 / (grid_density * max(count // 2, 1))  # SciPy's, in cycles a sample
    mask = []
    drawn_back = False
    for (first, last), gain, band_weight in zip((edges / rate).reshape(-1, 2).tolist(), gains, weights, strict=True):
        if band_weight == 0:
            continue
        start, end = _clear_of_zeros(first, last, gain, type, count, grid_step)
        drawn_back |= end < last or start >= first + grid_step / 2
        mask.append(_band(start, end, gain, band_weight, type, grid_step))
    spec = Spec(mask, fs=1, taps=count, phase="linear" if type == "bandpass" else "antisymmetric", gaps="free")
    with repeatable():
        result = design(Fir(_BACKOFF), resolve(spec))

    expected_peak = 0.0
    if drawn_back:  # which has had its warning
        expected_peak = np.inf
    elif type == "differentiator":  # it may go on rising beyond its band
        expected_peak = np.abs(gains).max() / 2
    warn(*_warnings(result, rate, expected_peak))
    if type == "differentiator":
        return result.filter.values
    return _with_exact_zeros(result.filter.values, edges / rate, gains, weights, type == "hilbert")


def _check_sizes(count: int, grid_density: int, edges: int, gains: int, weights: int) -> None:
    if count < 2:
        raise SpecError(f"numtaps is {count}; use at least 2", field="numtaps")
    if grid_density < 1:
        raise SpecError(f"grid_density is {grid_density}; use at least 1", field="grid_density")
    if not edges == 2 * gains == 2 * weights > 0:
        raise SpecError(
            f"there are {edges} edges, {gains} desired values and {weights} weights; "
            "give two edges for each of the others"
        )


def _with_exact_zeros(taps: Floats, edges: Floats, gains: Floats, weights: Floats, antisymmetric: bool) -> Floats:
    """Where the bands mirror each other about a quarter of the rate: with the same gains, or as a half-band's do."""
    if len(taps) % 2 == 0 or np.abs(edges + edges[::-1] - 0.5).max() > _SAME_EDGE or (weights != weights[::-1]).any():
        return taps
    if (gains == gains[::-1]).all():
        return with_every_other_tap_zero(taps, antisymmetric)
    sums = gains + gains[::-1]
    if antisymmetric or (sums != sums[0]).any():
        return taps
    half_band = taps - with_every_other_tap_zero(taps, antisymmetric=False)
    half_band[len(taps) // 2] = sums[0] / 2
    return half_band


def _warnings(result: Result, fs: float, expected_peak: float) -> Iterator[MaskfitWarning]:
    """Bare taps carry no status and no report, so whatever those would say of them is said here."""
    objective = result.figures.objective or 0.0
    if not result.verdict.settled:
        why = result.verdict.notes[-1]
        yield MaskfitWarning(f"the taps reach a weighted error of {objective:.6g}, but are not proven optimal. {why}")
    highest = max(band.gain.highest + objective / band.weight.lowest for band in result.mask.bands if band.gain)
    for check in result.figures.checks:
        if check.kind == "gaps" and check.worst > _PEAK * max(highest, expected_peak):
            at = check.frequency or 0.0
            yield MaskfitWarning(
                f"the response peaks at {decibels(check.worst):+.1f} dB at {at * fs:.6g}, outside the bands; "
                f"{_remedy_for_peak(result.mask, at)}, or use maskfit.design, which caps the gaps",
                field="bands",
            )
    for before, after in itertools.pairwise(result.mask.bands):
        edge = before.edges[1]
        if edge != after.edges[0]:
            continue
        below, above = _signed_gain(before, edge), _signed_gain(after, edge)
        if abs(below - above) > _STEP * max(abs(below), abs(above)):
            yield MaskfitWarning(
                f"two bands touch at {edge * fs:.6g} with gains of {below:.4g} and {above:.4g}, so "
                "their errors there add up to that step at any length; leave a transition band between them",
                field="bands",
            )


def _signed_gain(band: MaskBand, frequency: float) -> float:
    return float(band.sign * band.gain.at(np.array([frequency]))[0]) if band.gain else 0.0


def _remedy_for_peak(mask: Mask, frequency: float) -> str:
    if not mask.bands[0].edges[1] <= frequency <= mask.bands[-1].edges[0]:
        return "add a band there"
    widths = [after.edges[0] - before.edges[1] for before, after in itertools.pairwise(mask.bands)]
    return "make the transition bands equally wide" if max(widths) > _PEAK * min(widths) else "change the length by one"


def _clear_of_zeros(start: float, end: float, gain: float, kind: str, count: int, step: float) -> tuple[float, float]:
    """A band that wants gain is drawn back by a step from a zero that the symmetry forces. It is in cycles a sample."""
    zero_at_nyquist = count % 2 == 0 if kind == "bandpass" else count % 2 == 1
    at_zero = kind == "hilbert" and start < step
    at_nyquist = zero_at_nyquist and end > 0.5 - step
    if gain == 0 or not (at_zero or at_nyquist):
        return start, end
    caution = (
        f"{count} taps of this symmetry force a zero at {'0' if at_zero else 'Nyquist'}, where {gain:g} is "
        "desired, so the error is large; end the band short of it, or for Nyquist use one tap more"
    )
    warn(MaskfitWarning(caution, field="bands"))
    start, end = np.clip([start, end], step if at_zero else 0.0, 0.5 - step if at_nyquist else 0.5).tolist()
    return start, end


def _band(start: float, end: float, gain: float, weight: float, kind: str, step: float) -> Band:
    keys: dict[str, Any] = {"gain": abs(gain), "weight": weight, "sign": -1 if gain < 0 else 1, "minimize": "ripple"}
    if kind == "differentiator" and gain:
        if gain >= _RELATIVE_FROM:
            start = max(start, _NEAR_ZERO * step)
            end = max(start, end)
            keys["weight"] = lambda f: weight / f
        keys["gain"] = abs(gain) * start, abs(gain) * end
    return Band(start, end, **keys)
