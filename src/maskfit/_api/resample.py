"""`resample`: converts a signal to another rate in one call."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.recordings import filtered
from maskfit._api.resampler import for_any_ratio
from maskfit._api.running import Handling
from maskfit._api.samples import LAST_AXIS
from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError
from maskfit._base.keywords import checking_keywords
from maskfit._base.repeatable import repeatable
from maskfit._base.wording import key
from maskfit._jobs.resample.options import ResamplerOptions
from maskfit._jobs.resample.ratio import rates_of
from maskfit._model.filters import Filter, Taps
from maskfit._spec.choices import NanPolicy, Pad
from maskfit._spec.units import parse_argument, parse_finite

BANDWIDTH, RIPPLE_DB, ATTENUATION_DB = 0.9, 0.01, 120.0
_KEPT = 8  # designs
_WIDEST = 0.999  # of the bandwidth, at which the filter has about 30,000 taps


@checking_keywords
def resample(
    x: ArrayLike,
    fs_in: float | str,
    fs_out: float | str,
    *,
    axis: int = LAST_AXIS,
    bandwidth: float = BANDWIDTH,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
    pad: Pad | None = None,
    length: int | None = None,
    nan_policy: NanPolicy = "raise",
) -> Numbers:
    """Convert a signal to another rate, at any ratio: with no shift, and with a gain of exactly 1 at 0 Hz.

    The filter is designed and verified at the first call for these rates and limits, and the last few are kept.

    Parameters
    ----------
    x : array_like
        Real or complex.
    fs_in, fs_out : float or str
        The rates. Where they are equal, the signal passes as it is.
    axis, pad, length, nan_policy : optional
        As for `Design.filter`. The padding is "antireflect" by default.
    bandwidth : float
        The share of the lower Nyquist frequency that is kept. All above that frequency is stopped.
    ripple_db, attenuation_db : float
        Peak to peak in the band that is kept; and of each alias and image.

    Returns
    -------
    ndarray
        It has ceil(n fs_out / fs_in) samples, the first at the time of the input's first, in float32 if `x` is.

    Raises
    ------
    SpecError, SolverError
        As for `resampler` and `Design.filter`.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.resample([0, 3, 6, 9], 2, 3).round(3) + 0
    array([ 0.,  2.,  4.,  6.,  8., 10.])
    """
    handling = Handling(True, pad, length, nan_policy)
    return filtered([(converter(fs_in, fs_out, bandwidth, ripple_db, attenuation_db), None)], x, axis, handling)


def converter(
    fs_in: float | str,
    fs_out: float | str,
    bandwidth: float = BANDWIDTH,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
) -> Filter:
    rate, ratio = rates_of(fs_in, fs_out)
    share = parse_argument("bandwidth", bandwidth, parse_finite)
    if not 0 < share <= _WIDEST:
        raise SpecError(
            f"{key('bandwidth')} is {share:g}; give the share of the lower Nyquist frequency that is to be kept, "
            f"above 0 and at most {_WIDEST}",
            field="bandwidth",
        )
    levels = (
        parse_argument("ripple_db", ripple_db, parse_finite),
        parse_argument("attenuation_db", attenuation_db, parse_finite),
    )
    if ratio == 1:
        return Taps(np.ones(1))
    return _designed(rate, fs_out if isinstance(fs_out, str) else float(fs_out), share, *levels)


@functools.lru_cache(_KEPT)
def _designed(rate: float, fs_out: float | str, share: float, ripple_db: float, attenuation_db: float) -> Filter:
    _, ratio = rates_of(rate, fs_out)
    nyquist = rate * min(float(ratio), 1) / 2
    options = ResamplerOptions(
        rate, fs_out, share * nyquist, nyquist, ripple_db=ripple_db, attenuation_db=attenuation_db, exact_dc=True
    )
    with repeatable():
        return for_any_ratio(options, compares_splits=False).running_filter
