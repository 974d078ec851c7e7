"""The user's signal as an array of numbers, and the axis along which its time runs."""

import numbers
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maskfit._base.arrays import Numbers
from maskfit._base.errors import SpecError


class _UsualAxis(int):
    """The default of an `axis`, which differs from the same number given by the user in that labels overrule it."""


LAST_AXIS: int = _UsualAxis(-1)
FIRST_AXIS: int = _UsualAxis(0)


def checked_axis(axis: int) -> int:
    if isinstance(axis, bool) or not isinstance(axis, numbers.Integral):
        raise SpecError(f"axis is {axis!r:.60}; give the number of the axis along which time runs", field="axis")
    return axis if isinstance(axis, _UsualAxis) else int(axis)


def time_axis(x: Any, axis: int) -> int:
    """pandas and xarray are known by their members, so that neither is imported."""
    if isinstance(checked_axis(axis), _UsualAxis):
        if _is_of_pandas(x):
            return 0
        names = getattr(x, "dims", ())
        if isinstance(names, tuple) and "time" in names:
            return names.index("time")
    return int(axis)


def _is_of_pandas(x: Any) -> bool:
    return hasattr(x, "iloc") and hasattr(x, "to_numpy")


def as_signal(x: ArrayLike, axis: int, argument: str = "x") -> Numbers:
    """An array whose samples are all finite."""
    signal = as_numbers(x, axis, argument)
    refuse_gaps(signal, argument=argument)
    return signal


def as_numbers(x: Any, axis: int, argument: str = "x") -> Numbers:
    signal = None
    with suppress(TypeError, ValueError):
        signal = np.asarray(np.where(x.mask, np.nan, x.data) if np.ma.is_masked(x) else x)
        if signal.dtype == object and _is_of_pandas(x):  # its columns differ in type, or mark gaps in their own way
            signal = x.to_numpy(dtype=float, na_value=np.nan)
    if signal is None or signal.dtype.kind not in "biufc" or not signal.ndim:
        raise SpecError(
            f"the signal is {x!r:.60}; give an array of real or complex numbers, with rows of one length",
            field=argument,
        )
    if not -signal.ndim <= axis < signal.ndim:
        raise SpecError(
            f"axis is {axis}, but the signal has the shape {signal.shape}; give the axis along which time runs, "
            f"from {-signal.ndim} to {signal.ndim - 1}",
            field="axis",
        )
    return signal


def refuse_gaps(signal: Numbers, *, argument: str = "x", can_omit: bool = False) -> None:
    finite = np.isfinite(signal)
    if finite.all():
        return
    at = np.unravel_index(finite.argmin(), signal.shape)
    otherwise = ", or give nan_policy='omit' to filter round the gaps" if can_omit else ""
    raise SpecError(
        f"sample {[int(index) for index in at]} is {signal[at]}, which would spoil the output after it; "
        f"replace what is not finite, for example with numpy.nan_to_num{otherwise}",
        field=argument,
        remedies=[{"nan_policy": "omit"}] if can_omit else [],
    )
