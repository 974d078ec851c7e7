"""`spectral_factor`: checks r, lifts what rounding has pushed below zero, and calls a method."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import EPSILON, Floats, Numbers, power_of_two
from maskfit._base.errors import SolverError, SpecError
from maskfit._base.repeatable import repeatable
from maskfit._numerics.factor.bauer import bauer
from maskfit._numerics.factor.kolmogorov import kolmogorov, spectrum_samples
from maskfit._numerics.factor.riccati import riccati
from maskfit._numerics.factor.roots import inner_zeros, taps_from_zeros
from maskfit._numerics.factor.wilson import autocorrelation, wilson
from maskfit._numerics.polynomial.barycentric import Nodes, Polynomial
from maskfit._numerics.polynomial.extrema import local_maxima
from maskfit._numerics.polynomial.series import series_at

METHODS = ("auto", "roots", "kolmogorov", "bauer", "wilson", "riccati")
_LONGEST = {"wilson": 4096, "riccati": 512}  # their steps cost O(n^3)
_ROUNDING = 1e-13  # of the spectrum's peak: a dip no deeper than this is lifted, not refused
_GOOD = 2e-15  # an error in r, relative to r[0], that leaves nothing to polish
_QUICK_NEWTON = 64  # taps up to which Newton's method is the quickest way to full precision
_FAILED = 1e-3

Choice = Callable[[Numbers], ArrayLike]


def as_vector(values: ArrayLike, name: str) -> Numbers:
    """Finite numbers in one dimension, real unless one of them is not."""
    try:
        vector = np.atleast_1d(np.asarray(values))
        vector = vector.astype(complex if np.iscomplexobj(vector) else float)
    except (TypeError, ValueError):
        raise SpecError(f"{name} is {values!r:.60}; give a sequence of numbers") from None
    if vector.ndim != 1 or not len(vector):
        raise SpecError(f"{name} has the shape {vector.shape}; give one row of at least one number")
    if not np.isfinite(vector).all():
        index = int(np.isfinite(vector).argmin())
        raise SpecError(f"{name}[{index}] is {vector[index]}; every value must be finite")
    return vector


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
    if method not in METHODS:
        raise SpecError(f"method is {method!r}; use one of {', '.join(METHODS)}")
    if outside is not None and method not in ("auto", "roots"):
        raise SpecError(f"outside chooses zeros, which method = '{method}' never finds; use method = 'roots'")
    given = as_vector(r, "r")
    if not given.any():
        return given
    if not given[0].real > 0 or abs(given[0].imag) > 1e-12 * given[0].real:
        raise SpecError(f"r[0] is {given[0]:g}, but it is the energy of the taps, so it must be real and above 0")
    w, least, peak = lowest(given)
    if least < -_ROUNDING * peak:
        raise SpecError(
            f"the spectrum of r is {least:.3g} at {w / np.pi:.6g} of Nyquist ({w:.6g} rad/sample), and no filter has a "
            f"negative power; give r[0] to r[n-1] only, or add {-least:.3g} to r[0]"
        )
    with repeatable():
        h = factor_unchecked(given, method, outside)
    error = _error(h, given) / given[0].real
    if not error < _FAILED:
        raise SolverError(f"method = '{method}' gives r back only to {error:.1e} of r[0]; use method = 'auto'")
    return h


def lowest(r: Numbers) -> tuple[float, float, float]:
    """Where the spectrum is least, its value there, and its peak."""
    full = np.concatenate((r[:0:-1].conj(), r))
    samples = spectrum_samples(r, power_of_two(32 * len(r)))
    grid = np.arange(-1, len(samples) + 1, dtype=float) * (2 * np.pi / len(samples))
    sampled = -np.concatenate((samples[-1:], samples, samples[:1]))
    if not np.iscomplexobj(r):
        grid, sampled = grid[: len(samples) // 2 + 3], sampled[: len(samples) // 2 + 3]
    w, _, depth = local_maxima(lambda w: -series_at(full, w).real[None, :], grid, sampled[None, :], grid[[0, -1]], 1e-9)
    # The lift must be as small as it can be, so the deepest dips are measured again, with less rounding.
    w = w[np.argsort(-depth)[: max(8, 2_000_000 // len(r))]]
    depth = -_precisely(r, w)
    at = (float(w[depth.argmax()]) + np.pi) % (2 * np.pi) - np.pi
    return at if np.iscomplexobj(r) else abs(at), -float(depth.max()), float(samples.max())


def _precisely(r: Numbers, w: Floats) -> Floats:
    """The spectrum at w, summed in extended precision where the machine has it."""
    z = np.exp(-1j * w.astype(np.longdouble))
    total: Floats = (2 * np.polyval(r[::-1].astype(np.clongdouble), z).real - r[0].real).astype(float)
    return total


def _error(h: Numbers, r: Numbers) -> float:
    return float(np.nan_to_num(np.abs(autocorrelation(h) - r).max(), nan=np.inf))


def factor_unchecked(r: Numbers, method: str, outside: Choice | None = None) -> Numbers:
    """The factor of r, lifted by as much as its spectrum dips below zero."""
    count, energy = len(r), r[0].real
    r = np.trim_zeros(r, "b") / energy
    if len(r) > _LONGEST.get(method, len(r)):
        raise SpecError(f"the {method} method takes up to {_LONGEST[method]:,} taps, not {len(r):,}; use 'auto'")
    h = np.ones(1, r.dtype)
    if len(r) > 1:
        _, least, peak = lowest(r)
        r[0] = 1 + max(min(4 * EPSILON * peak, 2e-14) - least, 0)
        lifted = r[0].real
        # Half of the lift is scaled away again, which halves the error that it leaves in r[0].
        h = np.sqrt((1 + lifted) / 2) * (_by_roots(r / lifted, outside) if outside else _METHODS[method](r / lifted))
    return np.pad(h * np.sqrt(energy), (0, count - len(h)))


def _by_roots(r: Numbers, outside: Choice | None = None) -> Numbers:
    real, full = not np.iscomplexobj(r), 2 * len(r) - 1
    w = (np.arange(len(r)) + 0.5) * np.pi / len(r) if real else (np.arange(full) + 0.5) * 2 * np.pi / full - np.pi
    nodes = Nodes(w, not real)
    if real:  # the angles for which the nodes' rounded coordinates are exact
        sines, cosines = (np.sqrt(part.astype(np.longdouble)) for part in nodes.coordinates)
        w = np.where(sines < cosines, 2 * np.arcsin(sines), 2 * np.arccos(cosines))
    zeros = inner_zeros(Polynomial(nodes, _precisely(r, w)), np.ones(len(w)))
    if outside is not None:
        chosen = np.asarray(outside(zeros.copy()))
        if chosen.shape != zeros.shape or chosen.dtype != bool:
            raise SpecError(
                f"outside returned {chosen!r:.60}; it must give True or False for each of {len(zeros)} zeros"
            )
        zeros = np.where(chosen & (zeros != 0), 1 / zeros.conj(), zeros)
    h = taps_from_zeros(zeros, real=False)
    h = h.real if real and np.abs(h.imag).max() < 1e-4 * np.abs(h).max() else h
    return h / float(np.linalg.norm(h))


def _by_cepstrum(r: Numbers, oversampling: tuple[int, ...] = (16, 256, 4096)) -> Numbers:
    for factor in oversampling:
        samples = spectrum_samples(r, min(power_of_two(factor * max(len(r), 64)), 1 << 22))
        # A sample right on a zero would outweigh all the others in the logarithm.
        nearby = np.minimum(np.roll(samples, 1), np.roll(samples, -1))
        h = kolmogorov(np.maximum(samples, np.maximum(nearby / 40, 1e-18)), len(r), not np.iscomplexobj(r))
        if _error(h, r) < _GOOD:
            break
    return h


def _automatic(r: Numbers) -> Numbers:
    h = _by_cepstrum(r, (16, 128))
    if _error(h, r) < _GOOD:
        return h
    if len(r) <= _QUICK_NEWTON and _error(h := wilson(r), r) < _GOOD:
        return h
    for lift in (0, 3e-14, 3e-13):  # should rounding in the samples have made R dip again
        h = min(h, _by_roots(r + lift * np.eye(1, len(r))[0]), key=lambda taps: _error(taps, r))
        if _error(h, r) < 20 * _GOOD + 2 * lift:
            break
    return wilson(r, h, steps=2) if _error(h, r) > 10 * _GOOD and len(r) <= _LONGEST["wilson"] // 2 else h


_METHODS: dict[str, Callable[[Numbers], Numbers]] = {
    "auto": _automatic,
    "roots": _by_roots,
    "kolmogorov": _by_cepstrum,
    "bauer": bauer,
    "wilson": wilson,
    "riccati": riccati,
}
