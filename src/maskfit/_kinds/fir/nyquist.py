"""Makes the Nyquist condition exact on the taps, at no cost to a deep stopband.

Rounding in a flat passband is amplified a hundred million times inside the transition band, where it does no harm.
Setting the zero taps outright would spread it over every frequency, so the other taps must make up for them.
"""

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._numerics.polynomial.series import series_at

_STEPS = 4
_ROUNDING = 10 * EPSILON
_EXACT = 1e-13  # of the centre: what may be left of the lags that should be zero


def with_zero_taps(taps: Numbers, factor: int, w: Floats, room: Floats) -> Numbers:
    """Linear phase: the Nyquist filter whose amplitude at `w` is nearest, in units of the `room` there."""
    centre = len(taps) // 2
    room = room + EPSILON
    exact = taps.copy()
    exact[centre % factor :: factor] = 0
    exact[centre] = 1 / factor
    lags = np.flatnonzero(np.arange(centre + 1) % factor)  # of the taps that are free
    miss = (series_at(taps, w).real - series_at(exact, w).real) / room
    if np.abs(miss).max() < 1 or not len(lags):
        return exact
    angles = np.outer(w, lags)
    if np.iscomplexobj(taps):
        parts = _fitted(2 * np.hstack((np.cos(angles), np.sin(angles))) / room[:, None], miss)
        change = parts[: len(lags)] + 1j * parts[len(lags) :]
    else:
        change = _fitted(2 * np.cos(angles) / room[:, None], miss)
    exact[centre + lags] += change
    exact[centre - lags] += change.conj()
    return exact


def with_zero_lags(taps: Numbers, factor: int, w: Floats, room: Floats) -> Numbers:
    """Any other phase: the nearest taps whose autocorrelation is a Nyquist filter, by Gauss and Newton's method."""
    count = len(taps)
    lags = np.arange(0, count, factor)
    wanted_lags = np.zeros(len(lags))
    wanted_lags[0] = 1 / factor
    directions = np.array([1, 1j] if np.iscomplexobj(taps) else [1])  # in which each tap can move
    waves = np.kron(directions, np.exp(-1j * np.outer(w, np.arange(count))))
    wanted_power = np.abs(waves[:, :count] @ taps) ** 2
    room = room + EPSILON * np.abs(series_at(taps, w))
    for _ in range(_STEPS):
        error = wanted_lags - np.correlate(taps, taps, "full")[count - 1 :: factor]
        if np.abs(error).max() < _EXACT:
            break
        response = waves[:, :count] @ taps
        padded = np.pad(taps, count)
        index = count + np.arange(count)
        on_lags = np.kron(directions, padded[index - lags[:, None]].conj())
        on_lags += np.kron(directions.conj(), padded[index + lags[:, None]])
        # The power changes by 2 Re(conj(H) dH) + |dH|^2, and each part must stay within the room.
        on_power = 2 * (response.conj()[:, None] * waves).real
        rows = _in_parts(on_lags / _ROUNDING, on_power / room[:, None], waves / np.sqrt(room)[:, None])
        right = _in_parts(error / _ROUNDING, (wanted_power - np.abs(response) ** 2) / room, np.zeros(len(w)))
        taps = taps + directions @ _fitted(rows, right).reshape(len(directions), count)
    return taps


def _in_parts(*blocks: Numbers) -> Floats:
    """Complex equations as real ones."""
    return np.concatenate([part for block in blocks for part in (block.real, block.imag)])


def _fitted(rows: Floats, right: Floats) -> Numbers:
    return np.linalg.lstsq(rows, right, rcond=_ROUNDING)[0]
