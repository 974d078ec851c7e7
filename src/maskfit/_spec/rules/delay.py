"""What a spec with a delay, free phase or limits on samples may say. Its unknowns are the taps themselves."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import advice, key, setting
from maskfit._spec.band import Band, states
from maskfit._spec.base import is_given
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import (
    is_symmetric,
    kind_of,
)
from maskfit._spec.levels import stated_values
from maskfit._spec.rules.common import band_fault, wants_gain
from maskfit._spec.rules.fir import check_fir

_GOALS = (None, "peak", "ripple", "error", "energy")


def check_delay(spec: SpecKeys) -> None:
    if spec.delay is not None and spec.phase != "free":
        forced = "half the length" if is_symmetric(spec) else "fixed by its magnitude"
        raise SpecError(
            f"{key('delay')} is {spec.delay:g}, but in {spec.phase} phase the delay is {forced}; remove one of the two",
            field="delay",
        )
    greatest = kind_of(spec).greatest(spec)
    if spec.delay is not None and abs(spec.delay) > greatest:
        raise SpecError(
            f"{key('delay')} is {spec.delay:g} samples, beyond the {greatest:,} taps that such a filter can have; "
            "check its unit",
            field="delay",
        )
    check_fir(spec)
    reason = "free phase" if spec.phase == "free" else "limits on samples"
    refuse_others(spec, reason)
    if spec.sample:
        _check_samples(spec)
    for number, band in enumerate(spec.bands, 1):
        _check_band(spec, band, number, reason)


def refuse_others(spec: SpecKeys, reason: str) -> None:
    """The keys that only the solvers of a magnitude take."""
    words = f"does not go with {reason}, which another solver designs; remove it"
    for name in ("method", "factorization", "nyquist", "max_norm"):
        if is_given(spec, name):
            raise SpecError(f"{key(name)} {words}", field=name)
    for number, band in enumerate(spec.bands, 1):
        for name in ("slope", "slope_db_per_octave", "stretch"):
            if getattr(band, name):
                raise band_fault(number, name, f": {key(name)} {words}")


def _check_samples(spec: SpecKeys) -> None:
    if spec.phase in ("minimum", "maximum"):
        raise SpecError(
            f"limits on samples are not convex in {spec.phase} phase, whose unknown is the power response; "
            f"{advice('phase', 'free')} or 'linear', or give a delay",
            field="phase",
        )
    if spec.complex:
        raise SpecError(
            "limits on samples are on real numbers, and the taps are complex; remove one of the two", field="sample"
        )
    if spec.taps is None:
        if is_symmetric(spec):
            raise SpecError(
                f"in linear phase the pulse moves with the length, so limits on samples need one; give {key('taps')}",
                field="taps",
            )
        return
    for index, limit in enumerate(spec.sample):
        first, last = limit.range
        if limit.of == "impulse" and last >= spec.taps and (limit.excludes_zero or first >= spec.taps):
            raise SpecError(
                f"sample limit {index + 1} reaches index {last}, and the last tap is {spec.taps - 1}; shorten its "
                "range, or use more taps",
                field=("sample", index, "range"),
            )


def _check_band(spec: SpecKeys, band: Band, number: int, reason: str) -> None:
    if band.minimize not in _GOALS:
        other = "error" if spec.phase == "free" else "ripple"
        words = f": {setting('minimize', str(band.minimize))} is not convex with {reason}; use '{other}'"
        raise band_fault(number, "minimize", words)
    if band.max_delay_error is not None:
        has = f"has {key('max_delay_error')}"
        if spec.delay is None:
            raise band_fault(number, "max_delay_error", f"{has}, but the spec has no delay; give one")
        if not wants_gain(band):
            words = f"{has}, but a stopband has no delay to speak of; remove it, or add {key('lower')}"
            raise band_fault(number, "max_delay_error", words)
    has_target = band.max_error is not None or (band.minimize in ("error", "energy") and states(band, "gain"))
    if band.phase_deg != 0.0 and not has_target:
        words = "has phase_deg, but nothing holds it to that; add gain, with max_error or minimize = 'error'"
        raise band_fault(number, "phase_deg", words)
    if _leaves_no_room(band) and band.range[0] < band.range[1] and band.upper != 0:
        words = "leaves no room at all, which can hold at single points only; leave some, or make it one point"
        raise band_fault(number, "range", words)


def _leaves_no_room(band: Band) -> bool:
    pairs = (band.lower, band.upper), (band.lower_db, band.upper_db)
    return 0.0 in stated_values(band.max_error) or any(lower is not None and lower == upper for lower, upper in pairs)
