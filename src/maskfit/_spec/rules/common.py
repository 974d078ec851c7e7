"""The checks that hold for every kind."""

import math

from maskfit._base.errors import MaskfitWarning, SpecError, warn
from maskfit._base.prose import listed
from maskfit._base.wording import advice, if_offered, key, setting
from maskfit._spec.band import LEVEL_KEYS, Band, stated_level, states
from maskfit._spec.base import is_given
from maskfit._spec.keys import SpecKeys
from maskfit._spec.kinds import KINDS, axis_of, is_symmetric, kind_of, size_of
from maskfit._spec.levels import stated_values

_SUSPECT_DB = 19.0  # a lone upper limit this far above every passband is probably an attenuation


def band_fault(number: int, name: str, words: str) -> SpecError:
    """An error about the key `name` of a band, whose words follow "band 2"."""
    separator = "" if words[0] in ":," else " "
    return SpecError(f"band {number}{separator}{words}", field=("bands", number - 1, name))


def _size_keys(spec: SpecKeys) -> str:
    return listed(map(key, kind_of(spec).sizing.keys))


def check_designable(spec: SpecKeys) -> None:
    """What a design needs of a spec, beyond what measuring a given filter does."""
    if not _passes_something(spec):
        level = if_offered("band", "lower or gain", "a lower limit")
        raise SpecError(
            f"no band asks for any gain, so the best filter is zero; add a passband with {level}", field="bands"
        )
    if None in size_of(spec) and not any(states(band, "lower", "upper", "max_error") for band in spec.bands):
        raise SpecError(
            f"with no hard limit, a longer filter is always better; give {_size_keys(spec)}, or {key('lower')} and "
            f"{key('upper')}",
            field=kind_of(spec).sizing.keys[0],
        )


def _passes_something(spec: SpecKeys) -> bool:
    if spec.nyquist or spec.samples_per_symbol or any(limit.excludes_zero for limit in spec.sample):
        return True
    return any(map(wants_gain, spec.bands))


def wants_gain(band: Band) -> bool:
    return states(band, "lower") or (states(band, "gain") and band.gain != 0)


def check_keys(spec: SpecKeys) -> None:
    """Refuse those that belong to another kind."""
    own = kind_of(spec)
    if isinstance(spec.taps, tuple) and own.dimensions == 1:
        raise SpecError(
            f"{key('taps')} is {list(spec.taps)}; give one length, or for rows and columns {advice('kind', 'fir2d')}",
            field="taps",
        )
    for kind_name, kind in KINDS.items():
        for name in kind.keys:
            if name not in own.keys and is_given(spec, name):
                raise SpecError(
                    f"{key(name)} has no meaning for {setting('kind', spec.kind)}; remove it, or "
                    f"{advice('kind', kind_name)}",
                    field=name,
                )
        for number, band in enumerate(spec.bands, 1):
            for name in kind.band_keys:
                if name not in own.band_keys and is_given(band, name):
                    words = f"has {name}, which is for {setting('kind', kind_name)}; remove it, or set that kind"
                    raise band_fault(number, name, words)


def check_frequencies(spec: SpecKeys) -> None:
    axis = axis_of(spec)
    least, most = axis.domain
    for number, band in enumerate(spec.bands, 1):
        start, end = band.range
        if end > most:
            beyond = f"ends at {axis.name(end, 12)}, above Nyquist ({axis.name(most, 12)})"
            raise band_fault(number, "range", f"{beyond}; raise {key('fs')} or lower the edge")
        if start < least:
            remedy = "raise the edge" + if_offered("complex", f", or {advice('complex', True)}")
            if spec.complex:
                remedy = f"raise {key('fs')} or the edge"
            raise band_fault(number, "range", f"starts at {axis.name(start)}, below {axis.name(least)}; {remedy}")


def check_target(spec: SpecKeys, band: Band, number: int) -> None:
    """Only free phase can aim at a phase."""
    if spec.phase == "free":
        return
    remedy = "give the spec a delay" if spec.kind == "fir" else f"it is for {setting('kind', 'fir')}, with a delay"
    cause = f"which speaks of the phase, and that is {spec.phase}"
    if band.minimize == "error":
        raise band_fault(number, "minimize", f"has {setting('minimize', 'error')}, {cause}; {remedy}")
    for name in ("max_error", "max_delay_error", "phase_deg"):
        if is_given(band, name):
            raise band_fault(number, name, f"has {key(name)}, {cause}; {remedy}")


def check_convexity(spec: SpecKeys, band: Band, number: int) -> None:
    if is_symmetric(spec):
        if band.minimize == "average_db" or (band.minimize == "ripple_squared" and band.float_db):
            raise band_fault(
                number,
                "minimize",
                f"bounds a power from below ({band.minimize}), which is not convex in linear phase; use minimum phase, "
                f"or {setting('minimize', 'ripple_db')}",
            )
        return
    if band.sign != 1:
        raise band_fault(
            number,
            "sign",
            f"has sign = -1, but only a linear-phase amplitude has a sign; remove it, or set {key('phase')}",
        )
    if band.slope and not band.slope[0] <= 0 <= band.slope[1]:
        raise band_fault(
            number,
            "slope",
            f"has slope = {list(band.slope)}, which is not convex outside linear phase unless it includes 0; widen it, "
            f"use {key('slope_db_per_octave')}, or {advice('phase', 'linear')}",
        )
    if band.minimize == "energy" and spec.phase != "free" and states(band, "gain") and band.gain != 0:
        raise band_fault(
            number,
            "minimize",
            f"minimises the energy about a gain, which needs a signed amplitude; {advice('phase', 'linear')} or a "
            "delay, or give the band lower and upper limits",
        )


def check_objective(spec: SpecKeys) -> None:
    goals = {band.minimize for band in spec.bands if band.minimize}
    if "energy" in goals and len(goals) > 1:
        other = min(goals - {"energy"})
        raise SpecError(
            f"the spec mixes {setting('minimize', 'energy')} with '{other}'; turn one of them into a hard limit",
            field="bands",
        )
    first_of_group: dict[str, Band] = {}
    for index, band in enumerate(spec.bands):
        if band.float_group is None:
            continue
        first = first_of_group.setdefault(band.float_group, band)
        same_error = (band.minimize == "ripple_squared") == (first.minimize == "ripple_squared")
        if band.float_db != first.float_db or not same_error:
            raise SpecError(
                f"the bands of float_group '{band.float_group}' differ in float_db or minimize; match them",
                field=("bands", index, "float_group"),
            )


def check_stretch(spec: SpecKeys) -> None:
    stretched = [index for index, band in enumerate(spec.bands) if band.stretch]
    if not stretched:
        return
    band, field = spec.bands[stretched[-1]], ("bands", stretched[-1], "stretch")
    if len(stretched) > 1:
        raise SpecError(
            f"{len(stretched)} bands have stretch, but one edge can be searched at a time; keep one", field=field
        )
    if None in size_of(spec):
        raise SpecError(f"stretch finds the edge that a given size allows; give {_size_keys(spec)}", field=field)
    if not states(band, "lower", "upper"):
        raise SpecError(
            "the band with stretch has no hard limit, so nothing stops its edge; give it lower or upper", field=field
        )
    if band.tilt_db_per_octave or any(isinstance(stated_level(band, name)[0], tuple) for name in LEVEL_KEYS):
        raise SpecError(
            "the band with stretch has levels tied to its edges; give constant levels, or a table", field=field
        )


def warn_of_slips(spec: SpecKeys) -> None:
    suspect_db = _highest_wanted_db(spec) + _SUSPECT_DB
    for index, band in enumerate(spec.bands):
        lone = not states(band, "lower", "gain") and band.range != axis_of(spec).domain
        if lone and isinstance(band.upper_db, float) and band.upper_db >= suspect_db:
            stated, meant = setting("upper_db", band.upper_db), setting("upper_db", -band.upper_db)
            words = f"band {index + 1} has {stated}, a gain; for an attenuation write {meant}"
            warn(MaskfitWarning(words, field=("bands", index, "upper_db")))
        elif band.weight != 1.0 and band.minimize is None:
            words = f"band {index + 1} has a weight, which does nothing without minimize; remove it"
            warn(MaskfitWarning(words, field=("bands", index, "weight")))


def _highest_wanted_db(spec: SpecKeys) -> float:
    """Of the lower limits and the targets, and at least 0."""
    wanted = [0.0]
    for band in spec.bands:
        wanted += [*stated_values(band.lower_db), *stated_values(band.gain_db)]
        wanted += [20 * math.log10(value) for value in (*stated_values(band.lower), *stated_values(band.gain)) if value]
    return max(wanted)
