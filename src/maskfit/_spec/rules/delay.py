"""The checks of a spec with a delay, free phase or limits on samples, whose unknowns are the taps themselves."""

from maskfit._base.errors import SpecError
from maskfit._spec.band import Band, states
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import is_symmetric, kind_of
from maskfit._spec.levels import stated_values
from maskfit._spec.rules.fir import check_fir

_GOALS = (None, "peak", "ripple", "error", "energy")


def check_delay(spec: SpecKeys) -> None:
    if spec.delay is not None and spec.phase != "free":
        own = "half the length" if is_symmetric(spec) else "fixed by its magnitude"
        raise SpecError(f"delay is {spec.delay:g}, but in {spec.phase} phase the delay is {own}; remove one of the two")
    if abs(spec.delay or 0) > (greatest := kind_of(spec).greatest(spec)):
        raise SpecError(
            f"delay is {spec.delay:g} samples, beyond the {greatest:,} taps that such a filter can have; check its unit"
        )
    check_fir(spec)
    reason = "free phase" if spec.phase == "free" else "limits on samples"
    refuse_others(spec, reason)
    _check_samples(spec)
    for number, band in enumerate(spec.bands, 1):
        _check_band(spec, band, f"band {number}", reason)


def refuse_others(spec: SpecKeys, reason: str) -> None:
    for key in ("method", "factorization", "nyquist", "max_norm"):
        if getattr(spec, key) != type(spec).model_fields[key].default:
            raise SpecError(f"{key} does not go with {reason}, which another solver designs; remove it")
    for number, band in enumerate(spec.bands, 1):
        for key in (key for key in ("slope", "slope_db_per_octave", "stretch") if getattr(band, key)):
            raise SpecError(f"band {number}: {key} does not go with {reason}, which another solver designs; remove it")


def _check_samples(spec: SpecKeys) -> None:
    if spec.sample and spec.phase in ("minimum", "maximum"):
        raise SpecError(
            f"limits on samples are not convex in {spec.phase} phase, whose unknown is the power response; "
            "set phase = 'free' or 'linear', or give a delay"
        )
    if spec.sample and spec.complex:
        raise SpecError("limits on samples are on real numbers, and the taps are complex; remove one of the two")
    if spec.sample and is_symmetric(spec) and spec.taps is None:
        raise SpecError("in linear phase the pulse moves with the length, so limits on samples need one; give taps")
    for number, own in enumerate(spec.sample, 1):
        if (
            spec.taps
            and own.of == "impulse"
            and own.range[1] >= spec.taps
            and (own.excludes_zero or own.range[0] >= spec.taps)
        ):
            raise SpecError(
                f"sample limit {number} reaches index {own.range[1]}, and the last tap is {spec.taps - 1}; "
                "shorten its range, or use more taps"
            )


def _check_band(spec: SpecKeys, band: Band, name: str, reason: str) -> None:
    if band.minimize not in _GOALS:
        other = "error" if spec.phase == "free" else "ripple"
        raise SpecError(f"{name}: minimize = '{band.minimize}' is not convex with {reason}; use '{other}'")
    if band.max_delay_error is not None and spec.delay is None:
        raise SpecError(f"{name} has max_delay_error, but the spec has no delay; give one")
    if band.max_delay_error is not None and not (states(band, "lower") or (states(band, "gain") and band.gain != 0)):
        raise SpecError(f"{name} has max_delay_error, but a stopband has no delay to speak of; remove it, or add lower")
    has_target = band.max_error is not None or (band.minimize in ("error", "energy") and states(band, "gain"))
    if band.phase_deg != 0.0 and not has_target:
        raise SpecError(
            f"{name} has phase_deg, but nothing holds it to that; add gain, with max_error or minimize = 'error'"
        )
    no_room = 0.0 in stated_values(band.max_error) or any(
        getattr(band, f"lower{unit}") is not None and getattr(band, f"lower{unit}") == getattr(band, f"upper{unit}")
        for unit in ("", "_db")
    )
    if no_room and band.range[0] < band.range[1] and band.upper != 0:
        raise SpecError(
            f"{name} leaves no room at all, which can hold at single points only; leave some, or make it one point"
        )
