"""A quick score of candidate responses on a grid. It only guides the search: the verifier has the last word."""

from dataclasses import dataclass

import numpy as np

from maskfit._arrays import NEPERS_PER_DB, Floats, Numbers
from maskfit._results.design import Design
from maskfit._spec.spec import Spec
from maskfit._verify.gaps import cap_level, open_ranges
from maskfit._verify.response import response_of

_DENSITY = 12  # points a tap, over half the circle
_BREACH = 30.0  # breaking a hard limit by a share of its width counts this many times a like rise in the objective
_INSIDE = 0.985  # what the grid may use of a hard limit's width, since the peaks fall between its points


@dataclass(frozen=True)
class GridScore:
    """At each point, the magnitude should lie within `room` of `middle`."""

    w: Floats
    middle: Floats
    room: Floats
    hard: Numbers

    def shares(self, magnitudes: Floats) -> Floats:
        """How much of its room each point uses. Rows are candidates."""
        return np.abs(magnitudes - self.middle) / self.room

    def penalties(self, magnitudes: Floats) -> Floats:
        shares = self.shares(magnitudes)
        if self.hard.all():
            return shares
        return np.where(self.hard, (1 + _BREACH * (shares - _INSIDE)).clip(0) ** 2, shares)


def grid_score_for(spec: Spec, base: Design, finest: float) -> GridScore:
    """For the limits of `spec`, with minimised bands as wide as `base` needs them. No room is under `finest`."""
    coefficients, response = base._coefficients, response_of(base._coefficients)
    parts = []

    def points(start: float, end: float, density: float) -> Floats:
        if coefficients.ndim == 2:
            return np.concatenate(([start], response.grid(start, end), [end]))
        count = int(density * len(coefficients) * (end - start) / np.pi) + 1
        near = np.array([0.25, 0.5, 1.5]) * (end - start) / count
        return np.unique(
            np.concatenate((np.linspace(start, end, count + 1), start + near, end - near)).clip(start, end)
        )

    for band in spec.bands:
        w = points(spec._to_radians(band.range[0]), spec._to_radians(band.range[1]), _DENSITY)
        frequency, now = spec._from_radians(w), response.magnitude(w)
        if band._has("lower") or band._has("upper"):
            upper = band._level("upper", frequency) if band._has("upper") else 2 * now
            lower = band._level("lower", frequency) if band._has("lower") else -upper
            parts.append((w, (upper + lower) / 2, (upper - lower) / 2, True))
        if band.minimize in ("peak", "ripple", "ripple_db", "ripple_squared") and not band.float_db:
            gain = band._level("gain", frequency) if band._has("gain") else 0 * w
            unit = {"ripple_db": gain * NEPERS_PER_DB, "ripple_squared": gain / 2}.get(band.minimize, 1.0)
            # Stay near the design itself, which may be far better than its objective over most of the band.
            middle = now if base.residuals else gain
            parts.append((w, middle, (base.objective or 0) / band._level("weight", frequency) * unit, False))
        elif band.minimize:
            typical = np.sqrt(np.mean(now**2))
            parts.append(
                (
                    w,
                    now * (band.minimize != "energy"),
                    (now.max() if band.minimize == "energy" else 0.01 * typical) + 0 * w,
                    False,
                )
            )
    cap = cap_level(spec, base.objective)
    for span in open_ranges(spec):
        w = points(*span, _DENSITY / 2)
        limit = cap or 2 * base._figures.peak_gain
        parts.append((w, 0 * w, limit / _INSIDE + 0 * w, True))
    w, middle, room = (np.concatenate([part[column] for part in parts]) for column in range(3))
    return GridScore(
        w, middle, np.maximum(room, finest), np.concatenate([np.full(len(part[0]), part[3]) for part in parts])
    )
