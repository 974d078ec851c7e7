"""`minimum_phase`, with the signature of SciPy's."""

import warnings
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError
from maskfit._base.keywords import checking_keywords
from maskfit._base.prose import counted
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import key
from maskfit._numerics.factor.autocorrelation import autocorrelation, spectrum_range
from maskfit._numerics.factor.roots import taps_from_zeros
from maskfit._numerics.factor.spectral import DIP_ROUNDING, as_vector, factor_unchecked
from maskfit._numerics.polynomial.barycentric import Nodes
from maskfit._numerics.polynomial.precise import circle_zeros
from maskfit._numerics.polynomial.series import series_at
from maskfit._numerics.polynomial.zeros import zeros_of

_SMALL_DIP = 0.5  # an amplitude that goes further below zero than this share of its peak has a negative passband
_EQUAL_LOBES = 1.25  # the factor within which the sidelobes of a filter designed on a grid still count as equal
_ENOUGH_LOBES = 4  # to tell that one of them is an exception
_SYMMETRY_ROUNDING = 1e-9  # of the largest tap
_LOBE_SAMPLES = 64  # round the circle for each tap, on which the sidelobes' depths are compared
_CHECK_SAMPLES = 16  # the same, on which two answers are


@checking_keywords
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
    _check_arguments(taps, method, n_fft, half)
    symmetric = _is_mirrored(taps, 1)
    linear_phase = symmetric or _is_mirrored(taps, -1)
    if not linear_phase:
        message = "h is not symmetric, so it is not linear phase; only its magnitude is used"
        warnings.warn(message, RuntimeWarning, stacklevel=2)  # SciPy's class, which its users filter
    if not taps.any():
        return taps[: (len(taps) + 1) // 2] if half else taps
    with repeatable():
        if not half:
            return _same_magnitude(taps, linear_phase)
        # Only the amplitude of an odd number of symmetric taps can be a power response of half the length.
        if symmetric and len(taps) % 2 == 1:
            root = _root_of_amplitude(taps[len(taps) // 2 :], method)
            if root is not None and (method == "hilbert" or not _buries_a_stopband(taps)):
                return root
        return _approximate(taps, method, n_fft)


def _check_arguments(taps: Numbers, method: str, n_fft: int | None, half: bool) -> None:
    if np.iscomplexobj(taps):
        raise SpecError(f"{key('h')} is complex, but minimum_phase takes real taps; use spectral_factor", field="h")
    if len(taps) <= 2:
        raise SpecError(f"{key('h')} has {counted(len(taps), 'tap')}; give at least 3", field="h")
    if method not in ("homomorphic", "hilbert"):
        raise SpecError(f"{key('method')} is {method!r}; use 'homomorphic' or 'hilbert'", field="method")
    too_few_points = n_fft is not None and int(n_fft) < len(taps)
    if method == "hilbert" and not half:
        raise SpecError(  # in SciPy's words
            "half=False is only supported when method='homomorphic'; change one of them",
            field="half",
            remedies=[] if too_few_points else [{"method": "homomorphic"}, {"half": True}],
        )
    if too_few_points:
        raise SpecError(
            f"{key('n_fft')} is {n_fft}, less than the {len(taps)} taps; raise it, or leave it out",
            field="n_fft",
            remedies=[{"n_fft": None}],
        )


def _is_mirrored(taps: Floats, sign: int) -> bool:
    return bool(np.abs(taps - sign * taps[::-1]).max() <= _SYMMETRY_ROUNDING * np.abs(taps).max())


def _buries_a_stopband(taps: Floats) -> bool:
    """Whether some sidelobes lie well under the lift, as a window's do. An equiripple filter's all reach it.

    But one of those may be short, and one may overshoot between the points of its designer's grid.
    """
    centre = len(taps) // 2
    zero_phase = np.roll(np.pad(taps, (0, (_LOBE_SAMPLES - 1) * len(taps))), -centre)
    amplitude = np.fft.rfft(zero_phase).real * np.copysign(1, taps[centre])
    padded = np.pad(amplitude, 1, mode="reflect")
    is_a_trough = (amplitude < padded[:-2]) & (amplitude <= padded[2:]) & (amplitude < 0)
    lift = -amplitude.min()
    depths = np.sort(-amplitude[1:-1][is_a_trough[1:-1]])  # a lobe that an end cuts off may have any depth
    if not len(depths) or lift <= DIP_ROUNDING * amplitude.max():
        return False
    if len(depths) < _ENOUGH_LOBES:
        return bool(lift > _EQUAL_LOBES * depths[0])
    return bool(depths[-2] > _EQUAL_LOBES * depths[1] or lift > _EQUAL_LOBES**2 * depths[-2])


def _approximate(taps: Floats, method: Literal["homomorphic", "hilbert"], n_fft: int | None) -> Floats:
    """SciPy's root of the magnitude. It follows every sidelobe down, though it is exact nowhere."""
    # From where it is defined, since programs assign this module's function over `scipy.signal.minimum_phase`.
    from scipy.signal._fir_filter_design import minimum_phase as scipys

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of a lack of symmetry, which has been told already
        root: Floats = scipys(taps, method, None if n_fft is None else int(n_fft))
    return root


def _root_of_amplitude(from_the_centre: Floats, method: str) -> Floats | None:
    """The factor of the lifted amplitude; None if that has a negative passband."""
    r = from_the_centre.copy() if from_the_centre[0] >= 0 else -from_the_centre
    least, _, peak = spectrum_range(r)
    if least < -_SMALL_DIP * peak:
        return None
    lift = max(-least, 0)
    r[0] += lift
    if method == "hilbert":  # the passband runs from 2 - peak to peak, and the mean of those roots is to be 1
        r *= 4 / (np.sqrt(peak + lift) + np.sqrt(max(2 - peak + lift, 0))) ** 2
    return factor_unchecked(r, "auto")


def _same_magnitude(taps: Floats, linear_phase: bool) -> Floats:
    """By factoring |H|^2 or, where that comes closer, by mirroring the zeros."""
    factored = factor_unchecked(autocorrelation(taps), "auto")
    core = np.trim_zeros(taps)
    if not linear_phase or len(core) == 1:
        return factored
    mirrored = np.pad(_with_zeros_inside(core), (0, len(taps) - len(core)))
    size = _CHECK_SAMPLES * len(taps)
    wanted = np.abs(np.fft.rfft(taps, size))

    def error(h: Floats) -> float:
        return float(np.nan_to_num(np.abs(np.abs(np.fft.rfft(h, size)) - wanted).max(), nan=np.inf))

    return min(factored, mirrored, key=error)


def _with_zeros_inside(taps: Floats) -> Floats:
    """Linear-phase taps with their outer zeros mirrored inward. That keeps stopbands below -160 dB, as |H|^2 cannot."""
    w = (np.arange(len(taps)) + 0.5) * 2 * np.pi / len(taps) - np.pi
    amplitude = series_at(taps, w)
    values = amplitude.real + amplitude.imag  # one of the two is zero
    # The zeros are found in y = tan(w/2), as `roots` finds them on the circle.
    y = zeros_of(np.tan(w / 2), Nodes(w, circle=True).weights * values / np.cos(w / 2))
    y = circle_zeros(y, np.tan(w / 2), values if len(w) % 2 == 1 else values * np.cos(w / 2))
    zeros = (1 + 1j * y) / (1 - 1j * y)
    inside = taps_from_zeros(np.where(np.abs(zeros) > 1, 1 / zeros.conj(), zeros), real=True)
    return inside * float(np.linalg.norm(taps)) / float(np.linalg.norm(inside))
