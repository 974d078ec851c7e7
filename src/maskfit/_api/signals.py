"""The methods of a result that say what its filter does to a signal, and that do it."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from maskfit._api.recordings import filtered
from maskfit._api.running import Handling
from maskfit._api.samples import LAST_AXIS
from maskfit._api.stream import FilterStream, Side, Stream
from maskfit._base.arrays import Floats, Numbers
from maskfit._base.errors import SpecError, blaming
from maskfit._base.keywords import checking_keywords
from maskfit._model.result import Result
from maskfit._spec.choices import NanPolicy, Pad

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOST_SAMPLES = 1 << 31  # of an impulse response


class Signals:
    __slots__ = ("_results",)
    _results: tuple[Result, ...]  # one, or the left and the right

    @checking_keywords
    def filter(
        self,
        x: ArrayLike,
        axis: int = LAST_AXIS,
        *,
        align: bool | None = None,
        pad: Pad | None = None,
        length: int | None = None,
        nan_policy: NanPolicy = "raise",
    ) -> Numbers:
        """Filter a whole signal. By default the filter starts from rest, and its delay stays.

        Parameters
        ----------
        x : array_like
            Real or complex. A design in integers runs integer samples bit for bit as its c-source export does: as
            int16 for up to 16 bits, and otherwise as int32. After `hardware`, it runs them as its module does.
        axis : int
            Along which time runs. If it is left out, a pandas object runs down its rows, and an xarray one along
            ``time`` if it has that.
        align : bool, optional
            Take the delay off, so that the output lines up with the input to its very end. The delay is that of linear
            phase, a rate changer's at 0 Hz, or else that of the impulse response's peak. It is on for zero phase.
        pad : {"zeros", "edge", "reflect", "antireflect", "wrap"}, optional
            What lies beyond the ends: zeros; the end sample; the signal mirrored about that; mirrored and turned over,
            which keeps its level and its slope; or its other end. The default is zeros, or "antireflect" when aligned.
        length : int, optional
            The number of samples to give. Those past the signal's end come from the padding.
        nan_policy : {"raise", "omit"}
            With "omit", each run of finite samples is filtered by itself, and the gaps stay where they are, as NaN.

        Returns
        -------
        ndarray
            By default, what ``lfilter`` or ``sosfilt`` gives, and in float32 if `x` is. A rate changer gives what
            ``upfirdn`` does stage by stage, cut to ceil(n up / down) samples. A parametric equaliser's preamp is left
            out, as in `sos`.

        Raises
        ------
        SpecError
            An option is not valid, a sample is not finite, or an integer does not fit the samples' word.

        Warns
        -----
        MaskfitWarning
            If `axis` is -1, and the last axis looks like that of the channels; or if aligning leaves part of a sample.

        Examples
        --------
        >>> import maskfit
        >>> mean = maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5])
        >>> mean.filter([2, 4, 0])
        array([1., 3., 2.])
        >>> mean.filter([2, 4, 0], pad="edge", length=4)
        array([2., 3., 2., 0.])
        """
        return self._filtered(x, axis, Handling(align, pad, length, nan_policy))

    def _filtered(self, x: ArrayLike, axis: int, handling: Handling) -> Numbers:
        return filtered(self._sides(), x, axis, handling.for_phase(self._results[0].is_zero_phase))

    def _sides(self) -> list[Side]:
        return [(result.running_filter, result.core) for result in self._results]

    @checking_keywords
    def stream(self, axis: int = LAST_AXIS, *, pad: Pad | None = None) -> Stream:
        """Start a filter that keeps its state from one block of a signal to the next.

        Parameters
        ----------
        axis : int
            Along which time runs, as for `filter`.
        pad : {"zeros", "edge"}, optional
            With "edge" it starts in the steady state of its first sample, and otherwise from rest.

        Returns
        -------
        Stream
            It takes blocks of any size, empty ones too, whose outputs join to what `filter` gives for the whole. Its
            ``reset()`` returns it to rest.

        Raises
        ------
        SpecError
            The filter has zero phase, or the padding needs samples that have not come.

        Examples
        --------
        >>> import maskfit
        >>> mean = maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5])
        >>> run = mean.stream()
        >>> run([2, 4]), run([0])
        (array([1., 3.]), array([2.]))
        """
        (result,) = self._results
        if result.is_zero_phase:
            raise SpecError(
                "the filter has zero phase, so each output needs samples that a stream has not had yet; give the "
                "whole signal to filter(), or design it with another phase",
                field="phase",
            )
        return FilterStream(result.running_filter, axis, result.core, pad)

    def magnitude(self, frequencies: ArrayLike) -> Floats:
        """Evaluate the magnitude response.

        Parameters
        ----------
        frequencies : array_like
            In the unit of the spec's ``fs``; for an array, angles in degrees.

        Returns
        -------
        ndarray
            The linear magnitude, in the same shape.

        Raises
        ------
        SpecError
            The frequencies are not numbers.

        Examples
        --------
        >>> import maskfit
        >>> maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5]).magnitude([0, 0.5]).round(3)
        array([1.   , 0.707])
        """
        return self._at(frequencies, Result.magnitude)

    def response(self, frequencies: ArrayLike) -> Numbers:
        """Evaluate the complex response.

        Parameters
        ----------
        frequencies : array_like
            As for `magnitude`.

        Returns
        -------
        ndarray
            What ``freqz`` gives, in the same shape. A rate changer's is that of its stages as one filter. With zero
            phase it is what `filter` does: it has no delay, and is that of both passes of an IIR filter.

        Examples
        --------
        >>> import maskfit
        >>> mean = maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5])
        >>> mean.response([0.5]).round(3)
        array([0.5-0.5j])
        """
        return self._at(frequencies, _response_of)

    def group_delay(self, frequencies: ArrayLike) -> Floats:
        """Evaluate the group delay.

        Parameters
        ----------
        frequencies : array_like
            As for `magnitude`.

        Returns
        -------
        ndarray
            In samples at ``spec.fs``, which for a rate changer is the least common multiple of its rates. Unless
            the phase is linear, it is NaN where the response is exactly zero.

        Examples
        --------
        >>> import maskfit
        >>> mean = maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5])
        >>> mean.group_delay([0, 0.5])
        array([0.5, 0.5])
        """
        return self._at(
            frequencies, lambda result, f: result.filter.group_delay(result.mask.axis.to_radians(f)) - result.advance
        )

    def impulse_response(self, n: int | None = None) -> Numbers:
        """Give the response to a unit impulse.

        Parameters
        ----------
        n : int, optional
            The number of samples. By default it goes on until what is left sums to under 1e-9 of the whole.

        Returns
        -------
        ndarray
            At ``spec.fs``. A rate changer's is that of its stages as one filter, with a gain of 1. With zero phase,
            the impulse stands at the middle of the taps, or for two passes at the middle of the result.

        Raises
        ------
        SpecError
            `n` is no count or is over 2^31, or is left out for a filter that does not settle.

        Examples
        --------
        >>> import maskfit
        >>> mean = maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5])
        >>> mean.impulse_response(3)
        array([0.5, 0.5, 0. ])
        """
        if n is not None and (isinstance(n, bool) or not isinstance(n, numbers.Integral) or n < 0):
            raise SpecError(f"n is {n!r:.60}; give a whole number of samples, or leave it out", field="n")
        if n is not None and n > _MOST_SAMPLES:
            raise SpecError(
                f"n is {n:,}, which would take {8 * n / 1e9:,.0f} GB; give at most {_MOST_SAMPLES:,}, or leave it out",
                field="n",
            )
        with blaming("n"):
            impulses = [result.filter.impulse_response(None if n is None else int(n)) for result in self._results]
        if n is None:  # two sides may settle at different times; a copy of a given length could double gigabytes
            longest = max(map(len, impulses))
            impulses = [np.pad(impulse, (0, longest - len(impulse))) for impulse in impulses]
        return _side_by_side(impulses)

    def step_response(self, n: int | None = None) -> Numbers:
        """Give the response to a unit step.

        Parameters
        ----------
        n : int, optional
            As for `impulse_response`.

        Returns
        -------
        ndarray
            The running sum of the impulse response.

        Examples
        --------
        >>> import maskfit
        >>> mean = maskfit.check({"band": [{"range": [0, 0.2], "lower": 0.9}]}, [0.5, 0.5])
        >>> mean.step_response(3)
        array([0.5, 1. , 1. ])
        """
        return np.cumsum(self.impulse_response(n), axis=0)

    def _at(self, frequencies: ArrayLike, evaluate: Callable[[Result, Floats], Numbers]) -> Numbers:
        """In the shape of the frequencies, and NaN where they are not finite."""
        try:
            given = np.asarray(frequencies, float)
        except (TypeError, ValueError):
            raise SpecError(f"frequencies are {frequencies!r:.60}; give numbers", field="frequencies") from None
        finite = np.isfinite(given)
        flat = np.where(finite, given, 0).ravel()
        values = (evaluate(result, flat).reshape(given.shape) for result in self._results)
        return _side_by_side([np.where(finite, side, np.nan) for side in values])


def _response_of(result: Result, frequencies: Floats) -> Numbers:
    w = result.mask.axis.to_radians(frequencies)
    response = result.filter.at(w)
    return response * np.exp(1j * w * result.advance) if result.advance else response


def _side_by_side(sides: list[Numbers]) -> Numbers:
    """Two sides get a last axis."""
    return sides[0] if len(sides) == 1 else np.stack(sides, axis=-1)
