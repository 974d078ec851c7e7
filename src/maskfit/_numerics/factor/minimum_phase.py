"""`minimum_phase`, with the signature of SciPy's."""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.repeatable import repeatable
from maskfit._numerics.factor.roots import taps_from_zeros
from maskfit._numerics.factor.spectral import as_vector, factor_unchecked, lowest
from maskfit._numerics.factor.wilson import autocorrelation
from maskfit._numerics.polynomial.barycentric import Nodes
from maskfit._numerics.polynomial.precise import circle_zeros
from maskfit._numerics.polynomial.series import series_at
from maskfit._numerics.polynomial.zeros import zeros_of

_SMALL_DIP = 0.5  # an amplitude that goes further below zero than this share of its peak has a negative passband
_EQUAL_LOBES = 1.25  # the factor within which the sidelobes of a filter designed on a grid still count as equal
_ROUNDING = 1e-13  # of the peak


def minimum_phase(
    h: ArrayLike,
    method: Literal["homomorphic", "hilbert"] = "homomorphic",
    n_fft: int | None = None,
    *,
    half: bool = True,
) -> Floats:
    """Convert a linear-phase filter to minimum phase, as ``scipy.signal.minimum_phase`` does, but by exact factoring.

    Parameters
    ----------
    h : array_like
        Real, symmetric taps.
    method : {"homomorphic", "hilbert"}
        With "hilbert" the result is scaled as in SciPy, so that the lifted passband swings about 1.
    n_fft : int, optional
        Checked as SciPy checks it, and not otherwise needed.
    half : bool
        If true, the result has half the length, and its power response is the amplitude of `h`, lifted by as much as
        that dips below zero; where the lift would bury lower sidelobes, it is the cepstral root.
        If false, it has the length and the magnitude of `h`.

    Returns
    -------
    ndarray
        The minimum-phase taps.

    Raises
    ------
    SpecError
        An argument is not valid. It is a ``ValueError``, as SciPy's errors are.

    Warns
    -----
    RuntimeWarning
        If `h` is not symmetric.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.minimum_phase([2, 5, 2]).round(12)
    array([2., 1.])
    """
    taps = as_vector(h, "h")
    if np.iscomplexobj(taps):
        raise SpecError("h is complex, but minimum_phase takes real taps; use spectral_factor")
    if len(taps) <= 2:
        raise SpecError(f"h has {len(taps)} taps; give at least 3")
    if method not in ("homomorphic", "hilbert"):
        raise SpecError(f"method is {method!r}; use 'homomorphic' or 'hilbert'")
    if method == "hilbert" and not half:
        raise SpecError("half=False is only supported when method='homomorphic'; change one of them")
    if n_fft is not None and int(n_fft) < len(taps):
        raise SpecError(f"n_fft is {n_fft}, less than the {len(taps)} taps; raise it, or leave it out")
    mirrored = [np.abs(taps - sign * taps[::-1]).max() <= 1e-9 * np.abs(taps).max() for sign in (1, -1)]
    if not any(mirrored):
        warnings.warn("h is not symmetric, so it is not linear phase; only its magnitude is used", RuntimeWarning, 2)
    if not taps.any():
        return taps[: (len(taps) + 1) // 2 if half else None]
    with repeatable():
        if not half:
            return _same_magnitude(taps, any(mirrored))
        if mirrored[0] and len(taps) % 2 and (root := _root_of_amplitude(taps[len(taps) // 2 :], method)) is not None:
            return root if method == "hilbert" or not _buries_a_stopband(taps) else _approximate(taps, method, n_fft)
        # The amplitude is no power response of half the length, so its root can only be approximated.
        return _approximate(taps, method, n_fft)


def _buries_a_stopband(taps: Floats) -> bool:
    """Whether some sidelobes lie well under the lift, as a window's do. An equiripple filter's all reach it."""
    centre = len(taps) // 2
    amplitude = np.fft.rfft(np.roll(np.pad(taps, (0, 63 * len(taps))), -centre)).real * np.copysign(1, taps[centre])
    padded = np.pad(amplitude, 1, mode="reflect")
    troughs = amplitude[(amplitude < padded[:-2]) & (amplitude <= padded[2:]) & (amplitude < 0)]
    return bool(len(troughs)) and troughs.min() < min(_EQUAL_LOBES * troughs.max(), -_ROUNDING * amplitude.max())


def _approximate(taps: Floats, method: Literal["homomorphic", "hilbert"], n_fft: int | None) -> Floats:
    """SciPy's root of the magnitude. It follows every sidelobe down, though it is exact nowhere."""
    # From where it is defined, since programs assign this module's function over `scipy.signal.minimum_phase`.
    from scipy.signal._fir_filter_design import minimum_phase as scipys

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of a lack of symmetry, which has been told already
        root: Floats = scipys(taps, method, n_fft and int(n_fft))
    return root


def _root_of_amplitude(r: Floats, method: str) -> Floats | None:
    r = r * (1 if r[0] >= 0 else -1)
    _, least, peak = lowest(r)
    if least < -_SMALL_DIP * peak:
        return None
    lift = max(-least, 0)
    r[0] += lift
    if method == "hilbert":
        r *= 4 / (np.sqrt(peak + lift) + np.sqrt(max(2 - peak + lift, 0))) ** 2
    return factor_unchecked(r, "auto")


def _same_magnitude(taps: Floats, symmetric: bool) -> Floats:
    """Mirror the outer zeros inward. Unlike factoring |H|^2, this keeps stopbands below -160 dB."""
    found = [factor_unchecked(autocorrelation(taps), "auto")]
    core = np.trim_zeros(taps)
    if symmetric and len(core) > 1:
        w = (np.arange(len(core)) + 0.5) * 2 * np.pi / len(core) - np.pi
        amplitude = series_at(core, w)
        values = amplitude.real + amplitude.imag  # one of the two is zero
        y = zeros_of(np.tan(w / 2), Nodes(w, True).weights * values / np.cos(w / 2))
        y = circle_zeros(y, np.tan(w / 2), values * (1 if len(w) % 2 else np.cos(w / 2)))
        zeros = (1 + 1j * y) / (1 - 1j * y)
        mirror = taps_from_zeros(np.where(np.abs(zeros) > 1, 1 / zeros.conj(), zeros), real=True)
        found.append(np.pad(mirror * np.linalg.norm(core) / np.linalg.norm(mirror), (0, len(taps) - len(core))))
    wanted = np.abs(np.fft.rfft(taps, 16 * len(taps)))
    return min(
        found, key=lambda h: np.nan_to_num(np.abs(np.abs(np.fft.rfft(h, 16 * len(taps))) - wanted).max(), nan=np.inf)
    )
