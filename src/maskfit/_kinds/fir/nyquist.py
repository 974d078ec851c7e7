"""Makes the Nyquist condition exact on the taps, at no cost to a deep stopband.

Rounding in a flat passband is amplified a hundred million times inside the transition band, where it does no harm.
Setting the zero taps outright would spread it over every frequency, so the other taps must make up for them.
"""

import numpy as np

from maskfit._base.arrays import EPSILON, Floats, Numbers
from maskfit._numerics.polynomial.series import series_at

_STEPS = 4
_EXACT = 1e-13  # of the centre: what may be left of the lags that should be zero


def with_zero_taps(taps: Numbers, factor: int, w: Floats, room: Floats) -> Numbers:
    """Linear phase: the Nyquist filter whose amplitude at `w` is nearest, in units of the `room` there."""
    centre, wanted, room = len(taps) // 2, series_at(taps, w).real, room + EPSILON
    exact = taps.copy()
    exact[centre % factor :: factor] = 0
    exact[centre] = 1 / factor
    lags = np.flatnonzero(np.arange(centre + 1) % factor)
    miss = (wanted - series_at(exact, w).real) / room
    if np.abs(miss).max() < 1 or not len(lags):
        return exact
    angles, complex_taps = np.outer(w, lags), np.iscomplexobj(taps)
    basis = 2 * np.hstack((np.cos(angles), *[np.sin(angles)] * complex_taps)) / room[:, None]
    step = np.linalg.lstsq(basis, miss, rcond=10 * EPSILON)[0]
    change = step[: len(lags)] + 1j * step[len(lags) :] if complex_taps else step
    exact[centre + lags] += change
    exact[centre - lags] += change.conj()
    return exact


def with_zero_lags(taps: Numbers, factor: int, w: Floats, room: Floats) -> Numbers:
    """Any other phase: the nearest taps whose autocorrelation is a Nyquist filter, by Gauss and Newton's method."""
    count, complex_taps = len(taps), np.iscomplexobj(taps)
    lags, directions = np.arange(0, count, factor), np.array([1, 1j][: 1 + complex_taps])
    wanted, room = None, room + EPSILON * np.abs(series_at(taps, w))
    for _ in range(_STEPS):
        error = np.eye(1, len(lags))[0] / factor - np.correlate(taps, taps, "full")[count - 1 :: factor]
        if np.abs(error).max() < _EXACT:
            break
        waves = np.kron(directions, np.exp(-1j * np.outer(w, np.arange(count))))
        response = waves[:, :count] @ taps
        wanted = np.abs(response) ** 2 if wanted is None else wanted
        padded, index = np.pad(taps, count), count + np.arange(count)
        on_lags = np.kron(directions, padded[index - lags[:, None]].conj())
        on_lags += np.kron(directions.conj(), padded[index + lags[:, None]])
        # The power changes by 2 Re(conj(H) dH) + |dH|^2, and each part must stay within the room.
        groups = (
            (on_lags / (10 * EPSILON), error / (10 * EPSILON)),
            (2 * (response.conj()[:, None] * waves).real / room[:, None], (wanted - np.abs(response) ** 2) / room),
            (waves / np.sqrt(room)[:, None], np.zeros(len(w))),
        )
        rows, right = (
            np.concatenate([part(group[side]) for group in groups for part in (np.real, np.imag)]) for side in (0, 1)
        )
        step = directions @ np.linalg.lstsq(rows, right, rcond=10 * EPSILON)[0].reshape(len(directions), count)
        taps = taps + (step if complex_taps else step.real)
    return taps
