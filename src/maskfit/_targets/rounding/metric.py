"""The weighted square of the error E that a change in the taps makes in the response, as a quadratic form.

Where only the part of E along a unit number u counts, (Re E u)^2 = (|E|^2 + Re (E u)^2) / 2. Summed over frequency, the
first term is a Toeplitz form in the taps and the second a Hankel form, so no matrix of frequencies by taps is needed.
"""

import math
from typing import Any

import numpy as np
import scipy.linalg

from maskfit._base.arrays import Floats, Numbers
from maskfit._base.progress import checkpoint

_ACROSS = 4e-4  # the weight of an error across the response, which changes the magnitude in the second order only
_RIDGE = 1e-9  # of the diagonal: it keeps the taps from straying far in the directions that no band sees


def error_metric(w: Floats, weights: Floats, along: Numbers, directions: Any) -> Floats:
    """The upper triangular root of the form, in the sparse `directions`. Where `along` is 0, all of E counts."""
    count = directions.shape[0]
    lags = _sums(w, weights * np.where(along == 0, 1, (1 + _ACROSS) / 2), count)
    if not np.iscomplexobj(directions):
        lags = lags.real
    form = (directions.conj().T @ scipy.linalg.toeplitz(lags.conj(), lags) @ directions).real
    if along.any():
        sums = _sums(w, weights * along**2 * (1 - _ACROSS) / 2, 2 * count - 1)
        form += (directions.T @ scipy.linalg.hankel(sums[:count], sums[count - 1 :]) @ directions).real
    checkpoint()
    root: Floats = scipy.linalg.cholesky(form + np.diag(_RIDGE * form.diagonal() + 1e-300), check_finite=False)
    return root


def _sums(w: Floats, weights: Numbers, count: int) -> Numbers:
    """Of weights exp(-j w k), for each k under `count`. With k split in two, they are one product of matrices."""
    checkpoint()
    digits = np.arange(math.isqrt(count) + 1)
    coarse = np.exp(-1j * np.outer(w, digits * len(digits)))
    fine = np.exp(-1j * np.outer(w, digits))
    sums: Numbers = ((coarse.T * weights) @ fine).ravel()[:count]
    return sums
