"""What a spec for an FIR filter or an array may say."""

from maskfit._base.errors import SpecError
from maskfit._base.wording import advice, key, setting
from maskfit._spec.axis import Axis
from maskfit._spec.band import Band
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import (
    MAX_FACTORED_TAPS,
    axis_of,
    has_odd_length,
    is_symmetric,
    kind_of,
    size_of,
)
from maskfit._spec.rules.common import band_fault, check_frequencies


def check_fir(spec: SpecKeys) -> None:
    _check_length(spec)
    _check_symmetry(spec)
    check_frequencies(spec)


def check_array(spec: SpecKeys) -> None:
    if spec.phase == "zero":
        raise SpecError(
            f"{key('phase')} is 'zero', which is for filtering recordings; for an array {advice('phase', 'linear')}",
            field="phase",
        )
    if spec.phase == "free":
        raise SpecError(
            f"{key('phase')} is 'free', which is for FIR filters; an array's minimum phase is as good in magnitude",
            field="phase",
        )
    _check_length(spec)
    _check_symmetry(spec)
    for number, band in enumerate(spec.bands, 1):
        _check_sector(axis_of(spec), band, number)


def _check_length(spec: SpecKeys) -> None:
    (name,) = kind_of(spec).sizing.keys
    (count,) = size_of(spec)
    greatest = kind_of(spec).greatest(spec)
    if count is not None and count > greatest:
        other = f"leave {key('factorization')} out" if greatest == MAX_FACTORED_TAPS else "filter in several stages"
        raise SpecError(
            f"{key(name)} is {count:,}, over the {greatest:,} that this kind of design reaches; use fewer, or {other}",
            field=name,
        )


def _check_symmetry(spec: SpecKeys) -> None:
    if is_symmetric(spec) and spec.factorization != "auto":
        raise SpecError(
            f"{key('factorization')} is '{spec.factorization}', but linear phase needs none; remove it",
            field="factorization",
        )
    if spec.phase == "antisymmetric" and spec.taps == 1 and not spec.complex:
        raise SpecError(f"{key('taps')} is 1, and one antisymmetric tap is zero; use at least 2", field="taps")
    if spec.nyquist and spec.phase == "antisymmetric":
        raise SpecError(
            f"a Nyquist filter needs its centre tap, which antisymmetry makes zero; use {setting('phase', 'linear')}",
            field="phase",
        )
    if spec.odd_length and not is_symmetric(spec):
        raise SpecError(
            f"{key('odd_length')} gives linear phase a whole delay, but the phase is {spec.phase}; remove it, or "
            f"{advice('phase', 'linear')}",
            field="odd_length",
        )
    if has_odd_length(spec) and spec.taps and spec.taps % 2 == 0:
        raise SpecError(
            f"{key('taps')} is {spec.taps}, which puts the delay half way between two samples; use an odd length",
            field="taps",
        )
    if spec.nyquist and spec.phase == "linear" and spec.taps and spec.taps % 2 == 0:
        raise SpecError(
            f"{key('taps')} is {spec.taps}, but a Nyquist filter has a centre tap; use an odd length", field="taps"
        )


def _check_sector(axis: Axis, band: Band, number: int) -> None:
    start, end = band.range
    if start < axis.domain[0] or end > axis.domain[1]:
        raise band_fault(
            number, "range", f"runs from {start:g} to {end:g} degrees; angles from the axis lie in 0 to 180"
        )
    for name in ("tilt_db_per_octave", "slope_db_per_octave"):
        if getattr(band, name):
            raise band_fault(
                number, name, "speaks of octaves, which angles do not have; give its levels as [start, end]"
            )
    if start < end and axis.to_radians(start) == axis.to_radians(end):
        words = f", {start:g} to {end:g} degrees, is too narrow to resolve; make it one angle, or wider"
        raise band_fault(number, "range", words)
