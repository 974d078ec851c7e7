"""`firls`, with the signature of SciPy's."""

import numpy as np
from numpy.typing import ArrayLike

from maskfit._api.arguments import check_edges, count_of, floats_of, rate_of, refuse_negative
from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.keywords import checking_keywords
from maskfit._base.repeatable import repeatable
from maskfit._numerics.solvers.toeplitz import least_squares

_MOST_TAPS = 1_048_575


@checking_keywords
def firls(
    numtaps: int, bands: ArrayLike, desired: ArrayLike, *, weight: ArrayLike | None = None, fs: float | None = None
) -> Floats:
    """Design the least-squares linear-phase filter, as ``scipy.signal.firls`` does, but with no matrix.

    Parameters
    ----------
    numtaps : int
        The length, which must be odd.
    bands : array_like
        Pairs of band edges, rising from 0 to at most ``fs / 2``.
    desired : array_like
        The gain at each edge; it is a straight line in between.
    weight : array_like, optional
        The weight of each band's squared error. By default they are equal.
    fs : float, optional
        The sample rate, 2 by default.

    Returns
    -------
    ndarray
        The taps.

    Raises
    ------
    SpecError
        An argument is not valid. It is a ``ValueError``, as SciPy's errors are.

    Examples
    --------
    >>> import maskfit
    >>> maskfit.firls(3, [0, 0.5, 0.5, 1], [1, 1, 0, 0]).round(4)
    array([0.3183, 0.5   , 0.3183])
    """
    nyquist = rate_of(fs, 2.0) / 2
    count = count_of(numtaps)
    edges = floats_of(bands, "bands")
    gains = floats_of(desired, "desired")
    weights = np.ones(len(edges) // 2) if weight is None else floats_of(weight, "weight")
    if count % 2 == 0 or not 0 < count <= _MOST_TAPS:
        raise SpecError(f"numtaps is {count}; it must be odd, and from 1 to {_MOST_TAPS:,}", field="numtaps")
    if not len(edges) == len(gains) == 2 * len(weights) > 0:
        raise SpecError(
            f"there are {len(edges)} edges, {len(gains)} desired values and {len(weights)} weights; "
            "give pairs of edges, a desired value for each edge, and a weight for each pair"
        )
    check_edges(edges, nyquist)
    if (edges[::2] == edges[1::2]).any():
        raise SpecError(f"bands is {edges.tolist()}; each must have a width", field="bands")
    refuse_negative(gains, "desired")
    refuse_negative(weights, "weight")
    with repeatable():
        return least_squares(count, edges.reshape(-1, 2) / nyquist, gains.reshape(-1, 2), weights)
