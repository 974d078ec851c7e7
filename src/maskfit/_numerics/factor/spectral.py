"""`spectral_factor`: checks r, lifts what rounding has pushed below zero, and calls a method."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import EPSILON, Numbers, power_of_two
from maskfit._base.errors import SolverError, SpecError, blaming
from maskfit._base.keywords import checking_keywords
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import key, setting
from maskfit._numerics.factor.autocorrelation import mismatch, precise_spectrum, spectrum_range
from maskfit._numerics.factor.bauer import bauer
from maskfit._numerics.factor.kolmogorov import kolmogorov, spectrum_samples
from maskfit._numerics.factor.riccati import riccati
from maskfit._numerics.factor.roots import inner_zeros, taps_from_zeros
from maskfit._numerics.factor.wilson import wilson
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial

METHODS = ("auto", "roots", "kolmogorov", "bauer", "wilson", "riccati")
_LONGEST = {"wilson": 4096, "riccati": 512}  # their steps cost O(n^3)

DIP_ROUNDING = 1e-13  # of the spectrum's peak: a dip no deeper than this is lifted, not refused
_IMAGINARY_ROUNDING = 1e-12  # of r[0]
_HIGHEST_FLOOR = 2e-14  # of r[0]: the spectrum is lifted a few roundings clear of zero, but never further than this
_UNPAIRED = 1e-4  # of the largest tap: a greater imaginary part shows that a conjugate pair was parted

# Errors in r, relative to r[0].
_EXACT = 2e-15  # leaves nothing to polish
_WORTH_POLISHING = 10 * _EXACT
_WORTH_A_LIFT = 20 * _EXACT
_FAILED = 1e-3

_QUICK_NEWTON = 64  # taps up to which Newton's method is the quickest way to full precision
_LONGEST_POLISHED = _LONGEST["wilson"] // 2
_POLISHING_STEPS = 2
_LIFTS = (0, 3e-14, 3e-13)  # of r[0], should rounding in the samples have made R dip again

_OVERSAMPLINGS = (16, 256, 4096)  # of the cepstrum, each tried in turn
_QUICK_OVERSAMPLINGS = (16, 128)  # where other methods are still to come
_FEWEST_TAPS = 64  # for which the cepstrum's grid is sized
_MOST_SAMPLES = 1 << 22
_DEEPEST_NOTCH = 40  # times under its neighbours: a sample right on a zero would outweigh all others in the logarithm
_LEAST_SAMPLE = 1e-18  # of r[0]

Choice = Callable[[Numbers], ArrayLike]  # for each zero, whether it goes outside the circle


def as_vector(values: ArrayLike, name: str) -> Numbers:
    """The argument of this name as finite numbers in one dimension, real unless one of them is not."""
    try:
        vector = np.atleast_1d(np.asarray(values))
        vector = vector.astype(complex if np.iscomplexobj(vector) else float)
    except (TypeError, ValueError):
        raise SpecError(f"{key(name)} is {values!r:.60}; give a sequence of numbers", field=name) from None
    if vector.ndim != 1 or not len(vector):
        raise SpecError(f"{key(name)} has the shape {vector.shape}; give one row of at least one number", field=name)
    if not np.isfinite(vector).all():
        index = int(np.isfinite(vector).argmin())
        raise SpecError(f"{key(name)}[{index}] is {vector[index]}; every value must be finite", field=(name, index))
    return vector


@checking_keywords
def spectral_factor(r: ArrayLike, method: str = "auto", *, outside: Choice | None = None) -> Numbers:
    """Find the minimum-phase taps h whose autocorrelation is r, with r[k] = sum h[i + k] conj(h[i]).

    Parameters
    ----------
    r : array_like
        r[0] to r[n - 1], real or complex.
    method : {"auto", "roots", "kolmogorov", "bauer", "wilson", "riccati"}
        "auto" picks one and polishes the result.
    outside : callable, optional
        For a mixed-phase factor: given the minimum-phase zeros, it says for each whether to mirror it outside the
        unit circle. The taps stay real if conjugate pairs go together.

    Returns
    -------
    ndarray
        The n taps.

    Raises
    ------
    SpecError
        r is no autocorrelation, or is too long for the method.
    SolverError
        The method does not give r back.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.spectral_factor([5, 2]).round(12)
    array([2., 1.])
    """
    _check_method(method, outside)
    lags = as_vector(r, "r")
    if not lags.any():
        return lags
    _check_autocorrelation(lags)
    with repeatable(), blaming("method"):
        h = factor_unchecked(lags, method, outside)
    error = mismatch(h, lags) / lags[0].real
    if not error < _FAILED:
        failure = f"{setting('method', method)} gives r back only to {error:.1e} of r[0]"
        if method == "auto":
            raise SolverError(failure, field="r")
        raise SolverError(f"{failure}; use {setting('method', 'auto')}", field="method")
    return h


def _check_method(method: str, outside: Choice | None) -> None:
    if method not in METHODS:
        raise SpecError(f"{key('method')} is {method!r}; use one of {', '.join(METHODS)}", field="method")
    if outside is not None and method not in ("auto", "roots"):
        raise SpecError(
            f"{key('outside')} chooses zeros, which {setting('method', method)} never finds; "
            f"use {setting('method', 'roots')}",
            field="method",
        )


def _check_autocorrelation(r: Numbers) -> None:
    if not r[0].real > 0 or abs(r[0].imag) > _IMAGINARY_ROUNDING * r[0].real:
        raise SpecError(
            f"r[0] is {r[0]:g}, but it is the energy of the taps, so it must be real and above 0", field=("r", 0)
        )
    least, w, peak = spectrum_range(r)
    if least < -DIP_ROUNDING * peak:
        raise SpecError(
            f"the spectrum of r is {least:.3g} at {w / np.pi:.6g} of Nyquist ({w:.6g} rad/sample), and no filter has a "
            f"negative power; give r[0] to r[n-1] only, or add {-least:.3g} to r[0]",
            field="r",
        )


def factor_unchecked(r: Numbers, method: str, outside: Choice | None = None) -> Numbers:
    """The factor of r, lifted by as much as its spectrum dips below zero.

    If r is too long for the method, the error names no field: the callers have their own names for that argument.
    """
    count = len(r)
    energy = r[0].real
    r = np.trim_zeros(r, "b") / energy
    if method in _LONGEST and len(r) > _LONGEST[method]:
        raise SpecError(f"the {method} method takes up to {_LONGEST[method]:,} taps, not {len(r):,}; use 'auto'")
    h = _lifted_factor(r, method, outside) if len(r) > 1 else np.ones(1, r.dtype)
    return np.pad(h * np.sqrt(energy), (0, count - len(h)))


def _lifted_factor(r: Numbers, method: str, outside: Choice | None) -> Numbers:
    """Of an r with r[0] = 1, which is changed in place."""
    spectrum = spectrum_range(r)
    floor = min(4 * EPSILON * spectrum.peak, _HIGHEST_FLOOR)
    r[0] = 1 + max(floor - spectrum.least, 0)
    lifted = r[0].real
    h = _METHODS[method](r / lifted) if outside is None else _by_roots(r / lifted, outside)
    # Half of the lift is scaled away again, which halves the error that it leaves in r[0].
    scaled: Numbers = np.sqrt((1 + lifted) / 2) * h
    return scaled


def _by_roots(r: Numbers, outside: Choice | None = None) -> Numbers:
    power = _as_polynomial(r)
    zeros = inner_zeros(power, np.ones(len(power.nodes)))
    if outside is not None:
        zeros = _mirrored(zeros, outside)
    h = taps_from_zeros(zeros, real=False)
    if not np.iscomplexobj(r) and np.abs(h.imag).max() < _UNPAIRED * np.abs(h).max():
        h = h.real
    return h / float(np.linalg.norm(h))


def _as_polynomial(r: Numbers) -> Polynomial:
    """The spectrum, by its values at evenly spaced nodes."""
    if np.iscomplexobj(r):
        count = 2 * len(r) - 1
        w = (np.arange(count) + 0.5) * 2 * np.pi / count - np.pi
        return Polynomial(Nodes(w, circle=True), precise_spectrum(r, w))
    nodes = Nodes((np.arange(len(r)) + 0.5) * np.pi / len(r), circle=False)
    # The values are taken at the angles for which the nodes' rounded coordinates are exact.
    sines, cosines = np.sqrt(np.array(nodes.coordinates, np.longdouble))
    w = np.where(sines < cosines, 2 * np.arcsin(sines), 2 * np.arccos(cosines))
    return Polynomial(nodes, precise_spectrum(r, w))


def _mirrored(zeros: Numbers, outside: Choice) -> Numbers:
    chosen = np.asarray(outside(zeros.copy()))
    if chosen.shape != zeros.shape or chosen.dtype != bool:
        raise SpecError(
            f"{key('outside')} returned {chosen!r:.60}; it must give True or False for each of {len(zeros)} zeros",
            field="outside",
        )
    return np.where(chosen & (zeros != 0), 1 / zeros.conj(), zeros)


def _by_cepstrum(r: Numbers, oversamplings: tuple[int, ...] = _OVERSAMPLINGS) -> Numbers:
    for oversampling in oversamplings:
        samples = spectrum_samples(r, min(power_of_two(oversampling * max(len(r), _FEWEST_TAPS)), _MOST_SAMPLES))
        neighbours = np.minimum(np.roll(samples, 1), np.roll(samples, -1))
        floor = np.maximum(neighbours / _DEEPEST_NOTCH, _LEAST_SAMPLE)
        h = kolmogorov(np.maximum(samples, floor), len(r), real=not np.iscomplexobj(r))
        if mismatch(h, r) < _EXACT:
            break
    return h


def _automatic(r: Numbers) -> Numbers:
    """The quick methods first, and the roots where those fall short."""
    h = _by_cepstrum(r, _QUICK_OVERSAMPLINGS)
    if mismatch(h, r) < _EXACT:
        return h
    if len(r) <= _QUICK_NEWTON:
        h = wilson(r)
        if mismatch(h, r) < _EXACT:
            return h
    for lift in _LIFTS:
        by_roots = _by_roots(r + lift * np.eye(1, len(r))[0])
        if mismatch(by_roots, r) < mismatch(h, r):
            h = by_roots
        if mismatch(h, r) < _WORTH_A_LIFT + 2 * lift:
            break
    if mismatch(h, r) > _WORTH_POLISHING and len(r) <= _LONGEST_POLISHED:
        return wilson(r, h, _POLISHING_STEPS)
    return h


_METHODS: dict[str, Callable[[Numbers], Numbers]] = {
    "auto": _automatic,
    "roots": _by_roots,
    "kolmogorov": _by_cepstrum,
    "bauer": bauer,
    "wilson": wilson,
    "riccati": riccati,
}
