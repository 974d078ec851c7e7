"""What a spec in two dimensions may say. This module loads no NumPy."""

from typing import Any

from maskfit._base.errors import SpecError
from maskfit._spec.band import LEVEL_KEYS, Band, stated_level
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import MAX_PLANE_SIDE

_CORNER = {"circle": 2**0.5, "diamond": 2.0, "square": 1.0}  # its distance from the origin, in units of Nyquist
_NO_DIRECTION = "a slope needs a direction, and the plane has many"
_FOREIGN = {
    "slope": _NO_DIRECTION,
    "slope_db_per_octave": _NO_DIRECTION,
    "tilt_db_per_octave": "levels are constant over a band here",
    "float_db": "it belongs to errors in dB, and here they are linear",
    "stretch": "edges are not searched in two dimensions",
    "max_error": "the phase is zero, so lower and upper say the same",
    "max_delay_error": "the phase is zero",
    "phase_deg": "the phase is zero",
}


def check_plane(spec: SpecKeys) -> None:
    if spec.phase != "linear":
        raise SpecError(
            f"phase is '{spec.phase}', but in two dimensions no other than zero phase can be optimal; remove it"
        )
    if spec.method not in ("auto", "interior"):
        raise SpecError(f"method is '{spec.method}', which needs a polynomial in one variable; use 'auto'")
    if spec.max_norm is not None:
        raise SpecError("max_norm is not taken in two dimensions; remove it, or cap the gain with an upper limit")
    if spec.taps is not None:
        shape = spec.taps if isinstance(spec.taps, tuple) else (spec.taps, spec.taps)
        if len(shape) != 2 or not all(side and side % 2 for side in shape):
            raise SpecError(f"taps is {list(shape)}, but zero phase needs a centre tap; give [rows, columns], both odd")
        if max(shape) > MAX_PLANE_SIDE:
            raise SpecError(f"taps is {list(shape)}, over the {MAX_PLANE_SIDE} on a side that designs reach; use fewer")
    for number, band in enumerate(spec.bands, 1):
        _check_keys(band, f"band {number}")
        _check_region(band, f"band {number}", spec.fs / 2)


def _check_keys(band: Band, name: str) -> None:
    for key, reason in _FOREIGN.items():
        if getattr(band, key) != Band.model_fields[key].default:
            raise SpecError(f"{name} has {key}, which has no meaning in two dimensions: {reason}; remove it")
    if band.minimize not in (None, "peak", "ripple"):
        raise SpecError(f"{name} minimises '{band.minimize}', which is no linear program here; use 'peak' or 'ripple'")
    for key in (*LEVEL_KEYS, "weight"):
        if not isinstance(stated_level(band, key)[0], float | None):
            raise SpecError(
                f"{name} has a {key} that varies, but in two dimensions it is one number; use several bands"
            )


def _check_region(band: Band, name: str, nyquist: float) -> None:
    (start, end), corner = band.range, _CORNER[band.shape] * nyquist
    if not 0 <= start <= corner:
        raise SpecError(
            f"{name} starts at {start:g}, but a {band.shape}'s distances run from 0 to {corner:.6g}; move it"
        )
    if band.angle and band.angle[0] > band.angle[1]:
        raise SpecError(f"{name} has angle = {list(band.angle)}; put the lesser first, as in [-30, 30]")
    lower, upper = (10 ** (level / 20) if in_db and level is not None else level for level, in_db in _limits(band))
    if end > 0 and upper is not None and upper == (lower or 0):
        raise SpecError(
            f"{name} allows only a gain of {upper:g}, which is kept at the origin alone; leave it some room"
        )


def _limits(band: Band) -> list[tuple[Any, bool]]:
    return [stated_level(band, key) for key in ("lower", "upper")]
