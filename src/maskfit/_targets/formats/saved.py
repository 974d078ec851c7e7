"""The saved design: JSON with the spec, the coefficients, the proofs and a format version."""

import json
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from maskfit._base.cookbook import WITH_GAIN
from maskfit._base.errors import SpecError, inside, marked_message
from maskfit._base.files import PathLike, read_text
from maskfit._base.gram import GramPair
from maskfit._base.repeatable import repeatable
from maskfit._base.stored import damage, validated
from maskfit._base.version import VERSION
from maskfit._model.certificate import Certificate, Corridor, Inequalities
from maskfit._model.core import Core
from maskfit._model.figures import Figures, FractionCheck, LimitCheck, PointCheck, SampleCheck
from maskfit._model.filters import Chain, Filter, Parametric, Sections, Taps, TwoPasses
from maskfit._model.filters.chain import stages_of
from maskfit._model.filters.farrow import Farrow
from maskfit._model.filters.farrow_chain import FarrowChain
from maskfit._model.filters.plane import Plane
from maskfit._model.filters.restoring import restored_as_one_of
from maskfit._model.machines import Arithmetic
from maskfit._model.mask import Mask
from maskfit._model.origin import Origin, Rounding
from maskfit._model.resolving import labelled, resolve
from maskfit._model.result import CHECKED, SIDES, Curve, DirectSound, Equalisation, Residual, Result, Timing
from maskfit._model.verdict import Verdict
from maskfit._present.sides import summary_of
from maskfit._present.summary import summary
from maskfit._spec.kinds import kind_of
from maskfit._spec.load import as_spec, parse_json, spec_to_dict
from maskfit._targets.formats import stored
from maskfit._targets.hardware.buildable import buildable
from maskfit._verify.reopening import reopened

FORMAT_VERSION = 6  # the newest; a design is saved in the oldest that holds all of it
_STEREO_VERSION = 3  # the first that holds two sides

# The forms that a saved filter may have, by its spec's dimensions. Each comes before any whose keys it has too.
# A kind does not settle the form: a rate changer, or another's filter that was checked, has an FIR filter's spec.
FORMS: dict[int, tuple[type[Filter], ...]] = {
    1: (FarrowChain, Chain, Farrow, Parametric, TwoPasses, Sections, Taps),
    2: (Plane,),
}


def certificate_keys(certificate: Certificate) -> dict[str, Any]:
    """The certificate as plain data. `asdict` would copy a million numbers one by one."""
    keys = vars(certificate) | {"inequalities": tuple(dict(vars(group)) for group in certificate.inequalities)}
    if certificate.seam is None:  # which version 1 does not know
        del keys["seam"]
    keys["corridors"] = [asdict(corridor) for corridor in certificate.corridors]
    if not certificate.corridors:  # which version 4 does not know
        del keys["corridors"]
    return keys


def dumps(*results: Result) -> str:
    """The text of one saved result, or of a left and a right. Each key has a line of its own."""
    version = max(map(_version_for, results))
    if len(results) == 1:
        content = _content(results[0])
    else:
        version = max(version, _STEREO_VERSION)
        content = summary_of(results)
        for side, result in zip(SIDES, results, strict=True):
            content[side] = _content(result)
    content = {"format_version": version, "maskfit_version": VERSION} | content
    if origin := _origin_to_save(results[0]):
        content["origin"] = origin.saved()
    lines = (f" {json.dumps(key)}: {json.dumps(value, default=np.ndarray.tolist)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _origin_to_save(result: Result) -> Origin | None:
    if result.origin is None or result.equalisation is None:
        return result.origin
    from maskfit._targets.formats.measurements import numbers_only

    return numbers_only(result.origin, result.mask.spec.fs)


def _version_for(result: Result) -> int:
    """The oldest version that holds all of the result."""
    spec = result.mask.spec
    has_a_key_of_5 = spec.gaps == "smooth" or spec.exact_dc or spec.odd_length or spec.phase == "zero"
    if result.core and _needs_version_6(result.core, result.filter):
        version = 6
    elif has_a_key_of_5 or result.is_zero_phase or isinstance(result.filter, FarrowChain):
        version = 5
    elif result.core:
        version = 4
    elif _needs_version_3(result):
        version = 3
    elif _needs_version_2(result):
        version = 2
    else:
        version = 1
    return max(version, kind_of(spec).format_version)


def _needs_version_6(core: Core, filter: Filter) -> bool:
    """It brought the further options of a module, its narrowed words, and modules for a Farrow filter."""
    has_other_ports = core.lanes > 1 or core.out_width != core.data_bits or core.reload or core.byte_lanes
    return has_other_ports or core.changes_rate or core.guard_bits is not None or isinstance(filter, Farrow)


def _needs_version_3(result: Result) -> bool:
    """It brought crossovers, mixed phase, limits on phase, time and images, and all-pass stages."""
    equalisation = result.equalisation
    if equalisation and (equalisation.keeps_level or equalisation.timing):
        return True
    biquads = result.filter.parts().filters or ()
    if any(biquad.type not in WITH_GAIN for biquad in biquads):
        return True
    if result.mask.taps_are_unknowns or result.mask.spec.images_db is not None:
        return True
    return bool(result.filter.own_rate and result.filter.pole_radius)


def _needs_version_2(result: Result) -> bool:
    """It brought an equaliser's curves, the arithmetic's figures, proofs with a seam, and rate changers."""
    has_a_seam = any(certificate.seam is not None for certificate in result.verdict.certificates)
    return bool(result.equalisation or result.arithmetic or has_a_seam or result.filter.own_rate)


def _content(result: Result) -> dict[str, Any]:
    content = {"spec": spec_to_dict(result.mask.spec), **summary(result)}
    content["certificates"] = [certificate_keys(certificate) for certificate in result.verdict.certificates]
    if equalisation := result.equalisation:
        content["residuals"] = [asdict(residual) for residual in equalisation.residuals]
        content["curves"] = [asdict(curve) for curve in equalisation.curves]
        content["labels"] = [band.label for band in result.mask.stated_bands]
        if equalisation.keeps_level:
            content["keeps_level"] = True
        if equalisation.timing:
            content["sounds"] = [asdict(sound) for sound in equalisation.timing.sounds]
    if result.filter.step:  # by which a null is judged
        content["step"] = result.filter.step
    if result.rounding:
        content["rounding"] = asdict(result.rounding)
    if result.gram:
        content["gram"] = [asdict(pair) for pair in result.gram]
    return content


def read_results(path: PathLike) -> list[Result]:
    """The one result of a saved design, or its left and its right. Each has been measured again."""
    content = parse_json(read_text(path), path)
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        raise SpecError(f"{path} is not a saved design, as it has no format_version; for a spec, use design()")
    if version > FORMAT_VERSION:
        raise SpecError(
            f"{path} has format version {version}, and this maskfit reads up to {FORMAT_VERSION}; upgrade it"
        )
    try:
        results = _results(content)
    except SpecError as error:
        message = f"{path} is damaged ({marked_message(error)}); undo any edit there, or save the design again"
        raise SpecError(message, field=error.field) from None
    names = [f"the {side} side of {path}" for side in SIDES] if len(results) > 1 else [str(path)]
    with repeatable(), np.errstate(all="ignore"):  # edited coefficients may overflow, and then break the mask
        return [reopened(result, name) for result, name in zip(results, names, strict=True)]


def _results(content: dict[str, Any]) -> list[Result]:
    origin = None
    if "origin" in content:
        with inside("origin", "origin"):
            origin = Origin.restored(content["origin"])
    if not any(side in content for side in SIDES):
        return [_result(content, origin)]
    results = []
    for side, keys in validated(stored.StoredSides, content):
        with inside(side, side):
            results.append(_result(keys, origin))
    left, right = results
    if (left.filter.form, left.mask.spec.fs) != (right.filter.form, right.mask.spec.fs):
        raise damage(("right",), "has another form of filter or another spec.fs than left")
    if (left.equalisation is None) != (right.equalisation is None):
        raise damage(("right", "residuals"), "and left.residuals should both be there, or neither")
    return results


def _result(content: dict[str, Any], origin: Origin | None) -> Result:
    keys = validated(stored.StoredResult, content)
    mask = _mask(keys)
    filter = restored_as_one_of(FORMS[kind_of(mask.spec).dimensions], content)
    _refuse_mismatch(mask, filter, keys.fs_out)
    if content.get("fs", mask.spec.fs) != mask.spec.fs:  # `apply` goes by this one
        raise damage(("fs",), f"is {content['fs']!r:.40}, but spec.fs is {mask.spec.fs:.12g}")
    return Result(
        mask,
        replace(filter, step=keys.step),
        _figures(content),
        _verdict(content),
        method=keys.method,
        gram=tuple(map(_gram_pair, keys.gram)),
        equalisation=_equalisation(content, mask, filter),
        arithmetic=_arithmetic(content),
        core=_core(content, filter),
        origin=origin,
        rounding=_rounding(content),
        only_measured=keys.method == CHECKED,
    )


def _mask(keys: stored.StoredResult) -> Mask:
    with inside("spec", "spec"):
        mask = resolve(as_spec(keys.spec))
    if keys.labels is None:
        return mask
    if len(keys.labels) != len(mask.stated_bands):
        raise damage(("labels",), f"has {len(keys.labels)} entries, but spec.band has {len(mask.stated_bands)}")
    return labelled(mask, keys.labels)


def _refuse_mismatch(mask: Mask, filter: Filter, fs_out: float | None) -> None:
    """Raise unless the filter can be measured against the mask."""
    fs = mask.spec.fs
    if filter.own_rate and not math.isclose(filter.own_rate, fs):
        raise damage(("fs_in",), f"and the stages give a rate of {filter.own_rate:.12g}, but spec.fs is {fs:.12g}")
    if isinstance(filter, Chain | FarrowChain) and fs_out and not math.isclose(filter.rates[-1], fs_out):
        raise damage(("stages",), f"end at a rate of {filter.rates[-1]:.12g}, but fs_out is {fs_out:.12g}")
    if filter.is_complex and not mask.circle:
        raise damage(("taps",), "are complex, but the spec is for real ones")
    if filter.form == "taps" and mask.circle and not filter.is_complex:
        raise damage(("taps",), "are real, but the spec is for complex ones")
    if mask.runs_twice and filter.form == "sections" and filter.passes == 1:
        raise damage(("passes",), "is missing, but the spec is for zero phase")
    if isinstance(filter, Parametric):
        filter.refuse_other_settings(fs)


def _figures(content: dict[str, Any]) -> Figures:
    keys = validated(stored.StoredFigures, content)
    checks = []
    for number, check in enumerate(keys.checks):
        with inside(f"checks[{number}]", "checks", number):
            checks.append(_check(check))
    return Figures(
        objective=keys.objective,
        checks=tuple(checks),
        gap_peak=keys.gap_peak,
        group_delay=keys.group_delay,
        peak_gain=keys.peak_gain,
        floating_gains_db=keys.floating_gains_db,
        pole_radius=keys.pole_radius,
        images=_linear(keys.images_db),
        aliased_noise=_linear(keys.aliased_noise_db),
    )


def _check(keys: dict[str, Any]) -> LimitCheck:
    if "sample" in keys:
        return SampleCheck(**dict(validated(stored.StoredSampleCheck, keys)))
    if "second_frequency" in keys:
        return PointCheck(**dict(validated(stored.StoredPointCheck, keys)))
    if "fraction" in keys:
        return FractionCheck(**dict(validated(stored.StoredFractionCheck, keys)))
    return LimitCheck(**dict(validated(stored.StoredCheck, keys)))


def _linear(level_db: float | None) -> float | None:
    return None if level_db is None else 10 ** (level_db / 20)


def _verdict(content: dict[str, Any]) -> Verdict:
    keys = validated(stored.StoredVerdict, content)
    return Verdict(keys.status, keys.bound, tuple(map(_certificate, keys.certificates)), keys.notes)


def _certificate(keys: stored.StoredCertificate) -> Certificate:
    inequalities = tuple(Inequalities(**dict(group)) for group in keys.inequalities)
    corridors = tuple(Corridor(**dict(corridor)) for corridor in keys.corridors)
    fields: dict[str, Any] = dict(keys, inequalities=inequalities, corridors=corridors)
    return Certificate(**fields)


def _gram_pair(keys: stored.StoredGramPair) -> GramPair:
    nodes = tuple(map(np.array, keys.nodes))
    return GramPair(keys.interval, keys.side, keys.circle, nodes, tuple(map(np.array, keys.matrices)))


def _arithmetic(content: dict[str, Any]) -> Arithmetic | None:
    if "arithmetic" not in content:
        return None
    keys = validated(stored.StoredArithmetic, content)
    return Arithmetic(keys.arithmetic, keys.noise_dbfs, keys.safe_input, keys.offset_lsb)


def _rounding(content: dict[str, Any]) -> Rounding | None:
    if "rounding" not in content:
        return None
    with inside("rounding", "rounding"):
        return Rounding.restored(content["rounding"])


def _core(content: dict[str, Any], filter: Filter) -> Core | None:
    if "data_bits" not in content:
        return None
    if not filter.bits:
        raise damage(("integers",), "are missing, but a module needs them")
    core = Core(**dict(validated(stored.StoredCore, content)))
    buildable(core, filter.form, filter.is_complex)
    if core.guard_bits is not None and len(core.guard_bits) != len(stages := stages_of(filter)):
        raise damage(("guard_bits",), f"has {len(core.guard_bits)} entries, but there are {len(stages)} stages")
    return replace(core, out_bits=core.out_width)


def _equalisation(content: dict[str, Any], mask: Mask, filter: Filter) -> Equalisation | None:
    if content.get("residuals", []) == []:
        return None
    keys = validated(stored.StoredEqualisation, content)
    if filter.own_rate or mask.kind.dimensions > 1:
        raise damage(("residuals",), "belong to an equaliser, and this filter is none")
    if keys.curves and len(keys.curves) != len(keys.residuals):
        raise damage(("curves",), f"has {len(keys.curves)} entries, but residuals has {len(keys.residuals)}")
    for number, residual in enumerate(keys.residuals):
        if residual.frequency[-1] > mask.spec.fs:
            cause = f"reaches {residual.frequency[-1]:g}, but spec.fs is only {mask.spec.fs:g}"
            raise damage(("residuals", number, "frequency"), cause)
    return Equalisation(
        fit=keys.fit,
        residuals=tuple(Residual(**dict(residual)) for residual in keys.residuals),
        curves=tuple(Curve(**dict(curve)) for curve in keys.curves),
        headroom_db=keys.headroom_db,
        level_db=keys.level_db,
        keeps_level=keys.keeps_level,
        timing=_timing(content),
    )


def _timing(content: dict[str, Any]) -> Timing | None:
    if content.get("sounds", []) == []:
        return None
    keys = validated(stored.StoredTiming, content)
    return Timing(
        delay=content["delay"],  # as it was written, since a whole number stays one in the JSON
        sounds=tuple(DirectSound(**dict(sound)) for sound in keys.sounds),
        swing_before=keys.delay_swing_before,
        swing_after=keys.delay_swing_after,
        pre_echo_db=keys.pre_echo_db,
    )
