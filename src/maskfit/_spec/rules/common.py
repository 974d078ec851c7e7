"""The checks that hold for every kind."""

import itertools
import math
import warnings

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._spec.band import LEVEL_KEYS, Band, stated_level, states
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import KINDS, axis_of, is_symmetric, kind_of, size_of
from maskfit._spec.levels import stated_values

_SUSPECT_DB = 20.0  # a lone upper limit this far above every passband is probably an attenuation


def check_designable(spec: SpecKeys) -> None:
    """What a design needs of a spec, beyond what measuring a given filter does."""
    if not _passes_something(spec):
        raise SpecError("no band asks for any gain, so the best filter is zero; add a passband with lower or gain")
    if None in size_of(spec) and not any(states(band, "lower", "upper", "max_error") for band in spec.bands):
        size_key = " and ".join(kind_of(spec).sizing.keys)
        raise SpecError(f"with no hard limit, a longer filter is always better; give {size_key}, or lower and upper")


def check_keys(spec: SpecKeys) -> None:
    own = kind_of(spec)
    if isinstance(spec.taps, tuple) and own.dimensions == 1:
        raise SpecError(f"taps is {list(spec.taps)}; give one length, or for rows and columns set kind = 'fir2d'")
    for kind, keys in KINDS.items():
        for key in keys.keys:
            foreign = key in spec.model_fields_set and key not in own.keys
            if foreign and getattr(spec, key) != type(spec).model_fields[key].default:
                raise SpecError(f"{key} has no meaning for kind = '{spec.kind}'; remove it, or set kind = '{kind}'")
        for (number, band), key in itertools.product(enumerate(spec.bands, 1), keys.band_keys):
            if key not in own.band_keys and getattr(band, key) != Band.model_fields[key].default:
                raise SpecError(f"band {number} has {key}, which is for kind = '{kind}'; remove it, or set that kind")


def check_frequencies(spec: SpecKeys) -> None:
    axis = axis_of(spec)
    least, most = axis.domain
    for number, (start, end) in enumerate((band.range for band in spec.bands), 1):
        if end > most:
            raise SpecError(
                f"band {number} ends at {axis.name(end, 12)}, above Nyquist ({axis.name(most, 12)}); "
                "raise fs or lower the edge"
            )
        if start < least:
            remedy = "raise fs or the edge" if spec.complex else "raise the edge, or set complex = true"
            raise SpecError(f"band {number} starts at {axis.name(start)}, below {axis.name(least)}; {remedy}")


def check_target(spec: SpecKeys, band: Band, name: str) -> None:
    stated = {
        "minimize = 'error'": band.minimize == "error",
        "max_error": band.max_error is not None,
        "max_delay_error": band.max_delay_error is not None,
        "phase_deg": band.phase_deg != 0.0,
    }
    if spec.phase != "free" and (key := next((key for key, given in stated.items() if given), None)):
        remedy = "give the spec a delay" if spec.kind == "fir" else "it is for kind = 'fir', with a delay"
        raise SpecError(f"{name} has {key}, which speaks of the phase, and that is {spec.phase}; {remedy}")


def check_convexity(spec: SpecKeys, band: Band, name: str) -> None:
    symmetric = is_symmetric(spec)
    if band.sign != 1 and not symmetric:
        raise SpecError(f"{name} has sign = -1, but only a linear-phase amplitude has a sign; remove it, or set phase")
    if band.slope and not symmetric and not band.slope[0] <= 0 <= band.slope[1]:
        raise SpecError(
            f"{name} has slope = {list(band.slope)}, which is not convex outside linear phase unless it includes 0; "
            "widen it, use slope_db_per_octave, or set phase = 'linear'"
        )
    if band.minimize == "energy" and spec.phase in ("minimum", "maximum") and states(band, "gain") and band.gain != 0:
        raise SpecError(
            f"{name} minimises the energy about a gain, which needs a signed amplitude; set phase = 'linear' or a "
            "delay, or give the band lower and upper limits"
        )
    if symmetric and (band.minimize == "average_db" or (band.minimize == "ripple_squared" and band.float_db)):
        raise SpecError(
            f"{name} bounds a power from below ({band.minimize}), which is not convex in linear phase; "
            "use minimum phase, or minimize = 'ripple_db'"
        )


def check_objective(spec: SpecKeys) -> None:
    goals = {band.minimize for band in spec.bands} - {None}
    if "energy" in goals and len(goals) > 1:
        other = min(str(goal) for goal in goals - {"energy"})
        raise SpecError(f"the spec mixes minimize = 'energy' with '{other}'; turn one of them into a hard limit")
    bounds: dict[str, tuple[tuple[float, float] | None, bool]] = {}
    for band in spec.bands:
        own = band.float_db, band.minimize == "ripple_squared"
        if band.float_group is not None and bounds.setdefault(band.float_group, own) != own:
            raise SpecError(f"the bands of float_group '{band.float_group}' differ in float_db or minimize; match them")


def _passes_something(spec: SpecKeys) -> bool:
    return (
        bool(spec.nyquist or spec.samples_per_symbol)
        or any(own.excludes_zero for own in spec.sample)
        or any(states(band, "lower") or (states(band, "gain") and band.gain != 0) for band in spec.bands)
    )


def check_search(spec: SpecKeys) -> None:
    sized, size_key = None not in size_of(spec), " and ".join(kind_of(spec).sizing.keys)
    stretched = [band for band in spec.bands if band.stretch]
    if len(stretched) > 1:
        raise SpecError(f"{len(stretched)} bands have stretch, but one edge can be searched at a time; keep one")
    if stretched and not sized:
        raise SpecError(f"stretch finds the edge that a given size allows; give {size_key}")
    if stretched and not states(stretched[0], "lower", "upper"):
        raise SpecError("the band with stretch has no hard limit, so nothing stops its edge; give it lower or upper")
    if any(
        band.tilt_db_per_octave or isinstance(stated_level(band, key)[0], tuple)
        for band in stretched
        for key in LEVEL_KEYS
    ):
        raise SpecError("the band with stretch has levels tied to its edges; give constant levels, or a table")


def warn_of_slips(spec: SpecKeys) -> None:
    wanted = [0.0]
    for band in spec.bands:
        wanted += [*stated_values(band.lower_db), *stated_values(band.gain_db)]
        wanted += [20 * math.log10(value) for value in (*stated_values(band.lower), *stated_values(band.gain)) if value]
    for number, band in enumerate(spec.bands, 1):
        lone = not states(band, "lower", "gain") and band.range != axis_of(spec).domain
        if lone and isinstance(band.upper_db, float) and band.upper_db >= max(wanted) + _SUSPECT_DB - 1:
            message = f"upper_db = {band.upper_db:g}, a gain; for an attenuation write upper_db = {-band.upper_db:g}"
        elif band.weight != 1.0 and band.minimize is None:
            message = "a weight, which does nothing without minimize; remove it"
        else:
            continue
        warnings.warn(f"band {number} has {message}", MaskfitWarning, stacklevel=4)
