"""A design's curves for a screen. Each column of pixels gets its highest and its lowest point, so no lobe is lost."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from maskfit._base.arrays import Flags, Floats, Integers, decibels, finite_decibels
from maskfit._model.result import Result
from maskfit._views.equalisers import curves_of

Line = dict[str, list[float | None]]  # x and y, with None where the line is broken

MOST_ROOTS = 600  # finding the zeros of taps costs the cube of their number
_PER_LOBE = 16
_PROBES = np.linspace(0, 1, 9)  # across an extremum's bracket, which they narrow fourfold
_ROUNDS = 10
_MOST_OF_A_CHAIN = 200_000  # samples: as one filter it may have a billion lobes
_POINTS, _DELAY_POINTS = 2000, 200  # where no screen gives the columns
_PASSED_DB = 0.1  # under the peak: the passband of a mask that states none
DELAY_DECIMALS = 6  # so that a constant delay is drawn as one, and not as its rounding


class Traces:
    def __init__(self, result: Result) -> None:
        self._result = result
        self._axis = result.mask.axis
        self._response = result.filter.response()

    def _radians(self, frequency: Floats) -> Floats:
        return self._result.filter.folded(self._axis.to_radians(frequency))[0]

    def _level(self, frequency: Floats) -> Floats:
        level: Floats = finite_decibels(self._response.magnitude(self._radians(frequency)))
        return level

    def _samples(self, columns: Floats) -> Floats:
        """Close enough to see every lobe, and with the bands' edges."""
        filter = self._result.filter
        start, end = self._axis.to_radians(columns[[0, -1]]).tolist()
        if filter.has_poles:
            w = self._response.grid(start, end)
        else:
            count = int(_PER_LOBE * filter.size[0] * (end - start) / (2 * np.pi))
            if filter.own_rate:
                count = min(count, _MOST_OF_A_CHAIN)
            w = np.linspace(start, end, count + 2)
        edges = [edge for band in self._result.mask.bands for edge in band.edges]
        return np.unique(np.concatenate((columns, self._axis.from_radians(w), edges)).clip(columns[0], columns[-1]))

    def columns(self, start: float, end: float, count: int, log: bool) -> Floats:
        low, high = np.clip(sorted([start, end]), *self._axis.domain)
        return np.geomspace(low, high, count + 1) if log and low > 0 else np.linspace(low, high, count + 1)

    def magnitude(self, columns: Floats) -> Line:
        """In dB."""
        x = self._samples(columns)
        y = self._level(x)
        kept = _extremes(x, y, columns)
        inner = kept[(kept > 0) & (kept < len(x) - 1)]
        turns = inner[(y[inner] - y[inner - 1]) * (y[inner + 1] - y[inner]) < 0]
        found = _sharpened(self._level, x[turns - 1], x[turns + 1], np.sign(y[turns] - y[turns - 1]))
        x = np.union1d(x[kept], found)
        return _line(x, self._level(x))

    def delay(self, columns: Floats) -> Line:
        """In samples, in the passbands."""
        x = self._samples(columns)
        with np.errstate(all="ignore"):
            y = -self._response.log_derivative(self._radians(x)).imag.round(DELAY_DECIMALS)
        y[~self._passes(x)] = np.nan
        kept = _extremes(x, np.nan_to_num(y), columns)
        return _line(x[kept], y[kept])

    def _passes(self, x: Floats) -> Flags:
        if self.passbands:
            return within_any(x, self.passbands)
        return self._level(x) > float(decibels(self._result.figures.peak_gain)) - _PASSED_DB

    @cached_property
    def passbands(self) -> list[tuple[float, float]]:
        mask = self._result.mask
        stated = [band.edges for band in mask.bands if band.passes and not band.is_point]
        if stated or not mask.spec.nyquist or mask.circle:
            return stated
        # A Nyquist filter's passband mirrors its stopband.
        end = mask.spec.fs / mask.spec.nyquist - min(band.edges[0] for band in mask.bands)
        return [(0.0, end)] if 0 < end < mask.spec.fs / 2 else []

    def passband(self) -> dict[str, list[float]]:
        """The frequencies, the levels and the delays that a view of the passband must span."""
        x = self._samples(self.columns(*self._axis.domain, _POINTS, log=False))
        x = x[self._passes(x)] if self._passes(x).any() else x
        line = self.delay(np.linspace(x[0], x[-1], _DELAY_POINTS))
        delays = [each for each in line["y"] if each is not None] or [0.0]
        spans = {"x": x, "level": self._level(x), "delay": np.array(delays)}
        return {key: [float(values.min()), float(values.max())] for key, values in spans.items()}

    def in_time(self, count: int, step: bool) -> list[Line]:
        """The impulse or the step response: its real part and, if there is one, its imaginary part."""
        values = self._result.filter.impulse_response(self._result.filter.duration)
        if step:
            values = np.cumsum(values)
        x = np.arange(len(values), dtype=float)
        parts = [values.real, values.imag] if self._result.filter.is_complex else [values.real]
        kept = [_extremes(x, part, np.linspace(0, len(x), count + 1)) for part in parts]
        return [_line(x[own], part[own]) for part, own in zip(parts, kept, strict=True)]

    def roots(self) -> list[Line]:
        """The zeros and the poles; nothing for a filter that is too long."""
        if len(self._result.filter.values) > MOST_ROOTS:
            return []
        zeros, poles, _ = self._result.filter.roots()
        return [_line(roots.real, roots.imag) for roots in (zeros[zeros != 0], poles[poles != 0])]

    def equalised(self) -> list[dict[str, Line]]:
        """Each system before and after, and its target."""
        systems = []
        for curve in curves_of(self._result):
            x = np.geomspace(curve.frequency[0], curve.frequency[-1], _POINTS)
            before = np.interp(np.log(x), np.log(curve.frequency), curve.measured_db)
            target = np.interp(np.log(x), np.log(curve.frequency), curve.target_db)
            levels = {"before": before, "after": before + self._level(x), "target": target}
            systems.append({name: _line(x, level) for name, level in levels.items()})
        return systems


def within_any(x: Floats, spans: list[tuple[float, float]]) -> Flags:
    inside = np.zeros(len(x), bool)
    for start, end in spans:
        inside |= (x >= start) & (x <= end)
    return inside


def _extremes(x: Floats, y: Floats, columns: Floats) -> Integers:
    """The indices of the lowest and the highest point in each column, and of the two ends."""
    starts = np.unique(x.searchsorted(columns[:-1]).clip(max=len(x) - 1))
    column = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(x)))
    found = [np.array([0, len(x) - 1])]
    for pick in (np.minimum, np.maximum):
        reaching = np.flatnonzero(y == pick.reduceat(y, starts)[column])
        found.append(reaching[np.diff(column[reaching], prepend=-1) > 0])
    return np.unique(np.concatenate(found))


def _sharpened(level: Callable[[Floats], Floats], low: Floats, high: Floats, sign: Floats) -> Floats:
    """Where the level times the sign peaks in each bracket."""
    if len(low) == 0:
        return low
    for _ in range(_ROUNDS):
        probes = low[:, None] + (high - low)[:, None] * _PROBES
        best = (level(probes.ravel()).reshape(probes.shape) * sign[:, None]).argmax(axis=1)
        rows = np.arange(len(best))
        low = probes[rows, (best - 1).clip(0)]
        high = probes[rows, (best + 1).clip(max=len(_PROBES) - 1)]
    return (low + high) / 2


def _line(x: Floats, y: Floats) -> Line:
    return {"x": x.tolist(), "y": [value if math.isfinite(value) else None for value in y.tolist()]}
