"""The checks that need the whole spec, and the documented limits on its size."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING

from maskfit._errors import MaskfitWarning, SpecError
from maskfit._spec.band import LEVEL_KEYS
from maskfit._spec.levels import stated_values

if TYPE_CHECKING:
    from maskfit._spec.band import Band
    from maskfit._spec.spec import Spec

MAX_BANDS = 1000
MAX_LINEAR_TAPS = 131_072
MAX_FACTORED_TAPS = 32_768
MAX_COMPLEX_TAPS = 8_192
MAX_IIR_ORDER = 40
_SUSPECT_DB = 20.0  # a lone upper limit this far above every passband is probably an attenuation
_KEYS_OF_KINDS = {
    "taps": ("fir",),
    "complex": ("fir", "array"),
    "nyquist": ("fir",),
    "zeros": ("iir",),
    "poles": ("iir",),
    "max_pole_radius": ("iir",),
    "elements": ("array",),
    "spacing": ("array",),
    "factorization": ("fir", "array"),
}


def greatest_length(spec: Spec) -> int:
    if spec._on_circle:
        return MAX_COMPLEX_TAPS
    return MAX_LINEAR_TAPS if spec._symmetric else MAX_FACTORED_TAPS


def check_spec(spec: Spec) -> None:
    _check_kind(spec)
    for number, band in enumerate(spec.bands, 1):
        _check_edges(spec, band, f"band {number}")
        _check_convexity(spec, band, f"band {number}")
    _check_objective(spec)
    _check_search(spec)
    _warn_of_slips(spec)


def _check_kind(spec: Spec) -> None:
    for key, kinds in _KEYS_OF_KINDS.items():
        if getattr(spec, key) != type(spec).model_fields[key].default and spec.kind not in kinds:
            raise SpecError(f"{key} has no meaning for kind = '{spec.kind}'; remove it, or set kind = '{kinds[0]}'")
    if spec._size and spec._size > greatest_length(spec):
        raise SpecError(
            f"{spec._size_key} is {spec._size:,}, over the {greatest_length(spec):,} that this kind of design reaches; "
            "use fewer, or filter in several stages"
        )
    if spec._symmetric and spec.factorization != "auto":
        raise SpecError(f"factorization is '{spec.factorization}', but linear phase needs none; remove it")
    if spec.phase == "antisymmetric" and spec.taps == 1 and not spec.complex:
        raise SpecError("taps is 1, and one antisymmetric tap is zero; use at least 2")
    if spec.nyquist and spec.phase == "antisymmetric":
        raise SpecError("a Nyquist filter needs its centre tap, which antisymmetry makes zero; use phase = 'linear'")
    if spec.nyquist and spec.phase == "linear" and spec.taps and spec.taps % 2 == 0:
        raise SpecError(f"taps is {spec.taps}, but a Nyquist filter has a centre tap; use an odd length")
    if spec.kind != "iir":
        return
    if spec.phase != "minimum":
        raise SpecError(f"phase is '{spec.phase}', but IIR designs are minimum phase; remove it, or use kind = 'fir'")
    if spec.method == "exchange":
        raise SpecError("method = 'exchange' designs FIR filters only; use 'auto', 'interior' or 'sdp'")
    if spec.max_norm is not None:
        raise SpecError(_not_convex_for_iir("max_norm"))
    if max(spec.zeros or 0, spec.poles or 0) > MAX_IIR_ORDER:
        raise SpecError(f"zeros is {spec.zeros} and poles is {spec.poles}; the greatest IIR order is {MAX_IIR_ORDER}")


def _not_convex_for_iir(what: str) -> str:
    return (
        f"{what} is not convex for an IIR filter, whose power response is a ratio of two unknown polynomials, "
        "so no optimum could be proven; use pointwise limits, or kind = 'fir'"
    )


def _check_edges(spec: Spec, band: Band, name: str) -> None:
    (start, end), (least, most) = band.range, spec._domain
    if spec.kind == "array":
        if start < least or end > most:
            raise SpecError(f"{name} runs from {start:g} to {end:g} degrees; angles from the axis lie in 0 to 180")
        if band.tilt_db_per_octave or band.slope_db_per_octave:
            raise SpecError(f"{name} speaks of octaves, which angles do not have; give its levels as [start, end]")
        if start < end and spec._to_radians(start) == spec._to_radians(end):
            raise SpecError(
                f"{name}, {start:g} to {end:g} degrees, is too narrow to resolve; make it one angle, or wider"
            )
    elif end > most:
        raise SpecError(
            f"{name} ends at {spec._name(end, 12)}, above Nyquist ({spec._name(most, 12)}); raise fs or lower the edge"
        )
    elif start < least:
        remedy = "raise fs or the edge" if spec.complex else "raise the edge, or set complex = true"
        raise SpecError(f"{name} starts at {spec._name(start)}, below {spec._name(least)}; {remedy}")


def _check_convexity(spec: Spec, band: Band, name: str) -> None:
    if band.sign != 1 and not spec._symmetric:
        raise SpecError(f"{name} has sign = -1, but only a linear-phase amplitude has a sign; remove it, or set phase")
    if spec.kind == "iir":
        if band.slope or band.slope_db_per_octave:
            raise SpecError(_not_convex_for_iir(f"{name}: a slope limit"))
        if band.minimize in ("energy", "average_db") or band.float_db:
            raise SpecError(_not_convex_for_iir(f"{name}: {'a floating gain' if band.float_db else band.minimize}"))
    if band.slope and not spec._symmetric and not band.slope[0] <= 0 <= band.slope[1]:
        raise SpecError(
            f"{name} has slope = {list(band.slope)}, which is not convex outside linear phase unless it includes 0; "
            "widen it, use slope_db_per_octave, or set phase = 'linear'"
        )
    if spec._symmetric and (band.minimize == "average_db" or (band.minimize == "ripple_squared" and band.float_db)):
        raise SpecError(
            f"{name} bounds a power from below ({band.minimize}), which is not convex in linear phase; "
            "use minimum phase, or minimize = 'ripple_db'"
        )


def _check_objective(spec: Spec) -> None:
    goals = {band.minimize for band in spec.bands} - {None}
    if "energy" in goals and len(goals) > 1:
        other = min(str(goal) for goal in goals - {"energy"})
        raise SpecError(f"the spec mixes minimize = 'energy' with '{other}'; turn one of them into a hard limit")
    if not _passes_something(spec):
        raise SpecError("no band asks for any gain, so the best filter is zero; add a passband with lower or gain")
    bounds: dict[str, tuple[tuple[float, float] | None, bool]] = {}
    for band in spec.bands:
        own = band.float_db, band.minimize == "ripple_squared"
        if band.float_group is not None and bounds.setdefault(band.float_group, own) != own:
            raise SpecError(f"the bands of float_group '{band.float_group}' differ in float_db or minimize; match them")


def _passes_something(spec: Spec) -> bool:
    return bool(spec.nyquist) or any(
        band._has("lower") or (band._has("gain") and band.gain != 0) for band in spec.bands
    )


def _check_search(spec: Spec) -> None:
    sized = spec._size is not None or (spec.zeros is not None and spec.poles is not None)
    size_key = "zeros and poles" if spec.kind == "iir" else spec._size_key
    stretched = [band for band in spec.bands if band.stretch]
    if len(stretched) > 1:
        raise SpecError(f"{len(stretched)} bands have stretch, but one edge can be searched at a time; keep one")
    if stretched and not sized:
        raise SpecError(f"stretch finds the edge that a given size allows; give {size_key}")
    if stretched and not (stretched[0]._has("lower") or stretched[0]._has("upper")):
        raise SpecError("the band with stretch has no hard limit, so nothing stops its edge; give it lower or upper")
    if any(band.tilt_db_per_octave or isinstance(band._given(key), tuple) for band in stretched for key in LEVEL_KEYS):
        raise SpecError("the band with stretch has levels tied to its edges; give constant levels, or a table")
    if not sized and not any(band._has("lower") or band._has("upper") for band in spec.bands):
        raise SpecError(f"with no hard limit, a longer filter is always better; give {size_key}, or lower and upper")


def _warn_of_slips(spec: Spec) -> None:
    wanted = [0.0]
    for band in spec.bands:
        wanted += [*stated_values(band.lower_db), *stated_values(band.gain_db)]
        wanted += [20 * math.log10(value) for value in (*stated_values(band.lower), *stated_values(band.gain)) if value]
    for number, band in enumerate(spec.bands, 1):
        lone = not band._has("lower") and not band._has("gain") and band.range != spec._domain
        if lone and isinstance(band.upper_db, float) and band.upper_db >= max(wanted) + _SUSPECT_DB - 1:
            message = f"upper_db = {band.upper_db:g}, a gain; for an attenuation write upper_db = {-band.upper_db:g}"
        elif band.weight != 1.0 and band.minimize is None:
            message = "a weight, which does nothing without minimize; remove it"
        else:
            continue
        warnings.warn(f"band {number} has {message}", MaskfitWarning, stacklevel=4)
