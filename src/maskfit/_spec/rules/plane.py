"""What a spec in two dimensions may say."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import advice, key, setting
from maskfit._spec.band import LEVEL_KEYS, Band, constant_level, stated_level
from maskfit._spec.base import is_given
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import (
    MAX_PLANE_SIDE,
    size_of,
)
from maskfit._spec.rules.common import band_fault

CORNER = {"circle": 2**0.5, "diamond": 2.0, "square": 1.0}  # its distance from the origin, in units of Nyquist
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
            f"{key('phase')} is '{spec.phase}', but in two dimensions no other than zero phase can be optimal; "
            "remove it",
            field="phase",
        )
    if spec.method not in ("auto", "interior"):
        raise SpecError(
            f"{key('method')} is '{spec.method}', which needs a polynomial in one variable; use 'auto'", field="method"
        )
    if spec.gaps == "smooth":
        raise SpecError(
            f"{setting('gaps', 'smooth')} follows the gain along one axis, and the plane has many; "
            f"{advice('gaps', 'capped')}",
            field="gaps",
        )
    if spec.max_norm is not None:
        raise SpecError(
            f"{key('max_norm')} is not taken in two dimensions; remove it, or cap the gain with an upper limit",
            field="max_norm",
        )
    if spec.taps is not None:
        _check_sides(list(size_of(spec)))
    for number, band in enumerate(spec.bands, 1):
        _check_keys(band, number)
        _check_region(band, number, spec.fs / 2)


def _check_sides(sides: list[int | None]) -> None:
    stated = f"{key('taps')} is {sides}"
    if len(sides) != 2 or not all(side and side % 2 for side in sides):
        raise SpecError(f"{stated}, but zero phase needs a centre tap; give [rows, columns], both odd", field="taps")
    if any(side and side > MAX_PLANE_SIDE for side in sides):
        raise SpecError(f"{stated}, over the {MAX_PLANE_SIDE} on a side that designs reach; use fewer", field="taps")


def _check_keys(band: Band, number: int) -> None:
    for name, reason in _FOREIGN.items():
        if is_given(band, name):
            raise band_fault(number, name, f"has {name}, which has no meaning in two dimensions: {reason}; remove it")
    if band.minimize not in (None, "peak", "ripple"):
        words = f"minimises '{band.minimize}', which is no linear program here; use 'peak' or 'ripple'"
        raise band_fault(number, "minimize", words)
    for name in (*LEVEL_KEYS, "weight"):
        level, in_db = stated_level(band, name)
        if not isinstance(level, float | None):
            words = f"has a {name} that varies, but in two dimensions it is one number; use several bands"
            raise band_fault(number, f"{name}_db" if in_db else name, words)


def _check_region(band: Band, number: int, nyquist: float) -> None:
    start, end = band.range
    corner = CORNER[band.shape] * nyquist
    if not 0 <= start <= corner:
        words = f"starts at {start:g}, but a {band.shape}'s distances run from 0 to {corner:.6g}; move it"
        raise band_fault(number, "range", words)
    if band.angle and band.angle[0] > band.angle[1]:
        raise band_fault(number, "angle", f"has angle = {list(band.angle)}; put the lesser first, as in [-30, 30]")
    lower, upper = constant_level(band, "lower"), constant_level(band, "upper")
    if end > 0 and upper is not None and upper == (lower or 0):
        words = f"allows only a gain of {upper:g}, which is kept at the origin alone; leave it some room"
        raise band_fault(number, "range", words)
