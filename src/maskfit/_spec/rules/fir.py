"""What a spec for an FIR filter or an array may say."""

from maskfit._base.errors import SpecError
from maskfit._spec.axis import Axis
from maskfit._spec.band import Band
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import MAX_FACTORED_TAPS, axis_of, is_symmetric, kind_of, size_of
from maskfit._spec.rules.common import check_frequencies


def _check_taps(spec: SpecKeys) -> None:
    (key,), (count,), greatest = kind_of(spec).sizing.keys, size_of(spec), kind_of(spec).greatest(spec)
    if count and count > greatest:
        other = "leave factorization out" if greatest == MAX_FACTORED_TAPS else "filter in several stages"
        raise SpecError(
            f"{key} is {count:,}, over the {greatest:,} that this kind of design reaches; use fewer, or {other}"
        )
    if is_symmetric(spec) and spec.factorization != "auto":
        raise SpecError(f"factorization is '{spec.factorization}', but linear phase needs none; remove it")
    if spec.phase == "antisymmetric" and spec.taps == 1 and not spec.complex:
        raise SpecError("taps is 1, and one antisymmetric tap is zero; use at least 2")
    if spec.nyquist and spec.phase == "antisymmetric":
        raise SpecError("a Nyquist filter needs its centre tap, which antisymmetry makes zero; use phase = 'linear'")
    if spec.nyquist and spec.phase == "linear" and spec.taps and spec.taps % 2 == 0:
        raise SpecError(f"taps is {spec.taps}, but a Nyquist filter has a centre tap; use an odd length")


def check_fir(spec: SpecKeys) -> None:
    _check_taps(spec)
    check_frequencies(spec)


def check_array(spec: SpecKeys) -> None:
    if spec.phase == "free":
        raise SpecError("phase is 'free', which is for FIR filters; an array's minimum phase is as good in magnitude")
    _check_taps(spec)
    for number, band in enumerate(spec.bands, 1):
        _check_sector(axis_of(spec), band, f"band {number}")


def _check_sector(axis: Axis, band: Band, name: str) -> None:
    start, end = band.range
    if start < axis.domain[0] or end > axis.domain[1]:
        raise SpecError(f"{name} runs from {start:g} to {end:g} degrees; angles from the axis lie in 0 to 180")
    if band.tilt_db_per_octave or band.slope_db_per_octave:
        raise SpecError(f"{name} speaks of octaves, which angles do not have; give its levels as [start, end]")
    if start < end and axis.to_radians(start) == axis.to_radians(end):
        raise SpecError(f"{name}, {start:g} to {end:g} degrees, is too narrow to resolve; make it one angle, or wider")
